import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symbolic.script.checker.products import whole_part
from symbolic.script.checker.verdict import Failure
from symbolic.script.checker.zero import vanishes

x, y = sp.symbols("x y", positive=True)
HIDDEN_ZERO = (x + 1) ** 2 - x * (x + 2) - 1
rational_functions = st.recursive(
    st.sampled_from([x, y, x + 1, x - y, sp.Rational(-2, 3)]),
    lambda parts: (
        st.builds(sp.Add, parts, parts)
        | st.builds(sp.Mul, parts, parts)
        | st.builds(sp.Pow, parts.filter(lambda part: sp.cancel(part) != 0), st.sampled_from([-2, -1, 2]))
    ),
    max_leaves=5,
)


@settings(max_examples=40)
@given(rational_functions, rational_functions)
def test_a_difference_vanishes_just_if_sympy_cancels_it(one, other):
    assume(sp.cancel(other) != 0)
    assert vanishes(one - sp.cancel(one))
    assert not vanishes(one + other - sp.cancel(one))


def test_a_hidden_zero_vanishes_as_a_factor_and_fails_as_a_divisor():
    assert vanishes(HIDDEN_ZERO * y / (x + y) + HIDDEN_ZERO**2)
    assert not vanishes(HIDDEN_ZERO * y + x)
    with pytest.raises(Failure, match="divides by zero"):
        vanishes((HIDDEN_ZERO * y + HIDDEN_ZERO * x) / HIDDEN_ZERO)


@pytest.mark.parametrize("start", [sp.S.Zero, sp.Rational(-1, 2), x / y, (x + 3 * y) / y, x / (x + 1)])
def test_arguments_that_differ_by_a_whole_number_have_one_fractional_part(start):
    parts = {shift: whole_part(start + shift) for shift in (-2, 0, 3)}
    assert len({fractional for fractional, _ in parts.values()}) == 1
    assert all(sp.cancel(sum(parts[shift]) - start - shift) == 0 for shift in parts)
