"""The laws of exp, log and real powers are used only where they hold."""

import pytest

from symbolic.kernel.algebra import real_powers
from symbolic.kernel.algebra.constants import Constants
from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import tree
from tests.kernel.algebra.hypotheses import Under


@pytest.mark.parametrize(
    "text",
    ["a**(1/(a - b))", "exp(1/(a - b))", "0**(a - b)", "log(a - b)", "sqrt(a**n - b**n)", "log(a - a)"],
)
def test_an_operand_that_may_leave_its_domain_has_no_normal_form(text):
    with pytest.raises(Stuck, match="positive|zero denominator"):
        Under().value(text)


@pytest.mark.parametrize(
    ("left", "right", "are_equal"),
    [
        ("log(exp(a))", "a", True),
        ("log(exp(n*n))", "n*n", True),
        ("log(b - a) + log(1/(b - a))", "0", True),
        ("exp(log(n + 1))", "n + 1", True),
        ("exp(exp(n*n))", "n*n", False),
        ("exp(factorial(n))", "exp(n)", False),
        ("exp(a*n)", "exp(a)**n", True),
        ("exp(a*n*n)", "exp(a)**n", False),
    ],
)
def test_two_wordings_have_one_normal_form_only_if_they_are_equal(left, right, are_equal):
    under = Under(assume=["a < b"])
    assert (under.value(left) == under.value(right)) == are_equal


def test_a_power_that_is_not_geometric_in_a_size_is_one_constant():
    assert Under().value("exp(a*N*N)").rational() is not None


def test_a_call_in_normal_form_is_not_spelled_again():
    under = Under()
    (call,) = under.value("exp(a*n*n)").atoms()
    assert real_powers.respelled(under.context, call, under.cell) is None


@pytest.mark.parametrize(("exponent", "is_constant"), [("2*a*N", True), ("2*a + 3*b", False), ("a*n", False)])
def test_only_a_monomial_with_no_index_gives_a_constant_power(exponent, is_constant):
    under = Under()
    constant = real_powers.as_constant(under.context, None, under.value(exponent).rational())
    assert (constant is not None) == is_constant


def test_a_ring_with_no_room_takes_no_more_constants():
    with pytest.raises(Stuck, match="too many"):
        Constants(Under().ring).new(tree.ONE)
