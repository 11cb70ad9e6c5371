"""A ball that leaves a sign open decides nothing, and a value outside a domain is not defined."""

import pytest
from flint import arb, fmpq

from symbolic.kernel.exact import numbers
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach, OutsideDomain

ABOUT_ZERO, HALF = arb(1, 2), fmpq(1, 2)


def test_a_ball_around_zero_has_no_sign():
    assert [numbers.sign(x) for x in (arb(-3, 1), ABOUT_ZERO, arb(0), arb(3, 1))] == [-1, None, 0, 1]


@pytest.mark.parametrize(
    ("function", "args", "error"),
    [
        (numbers.power, (fmpq(0), -1), NotDefined),
        (numbers.power, (ABOUT_ZERO, -1), OutOfReach),
        (numbers.real_power, (fmpq(-8), arb(2)), OutsideDomain),
        (numbers.real_power, (ABOUT_ZERO, fmpq(2)), OutOfReach),
        (numbers.real_power, (fmpq(0), ABOUT_ZERO), OutOfReach),
        (numbers.real_power, (fmpq(0), -HALF), NotDefined),
        (numbers.log, (ABOUT_ZERO,), OutOfReach),
        (numbers.log, (fmpq(0),), OutsideDomain),
        (numbers.exp, (fmpq(10**9),), OutOfReach),
    ],
)
def test_no_value_is_given_where_it_is_undefined_or_may_be(function, args, error):
    with pytest.raises(error):
        function(*args)
