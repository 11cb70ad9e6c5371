"""An expression is shown to be defined only if it is, and no sign that it takes is left out."""

import pytest

from symbolic.kernel.algebra import zero_test
from symbolic.kernel.algebra.definedness import SignFinder, Undefined, signs_by_case
from symbolic.kernel.algebra.signs import ANY, NOT_NEGATIVE, NOT_ZERO, POSITIVE, of_cases
from symbolic.kernel.cells import Stuck
from tests.kernel.algebra.hypotheses import Under


def by_case(text, *assume):
    under = Under(assume=list(assume))
    return signs_by_case(under.normal, under.node(text), under.cell, sharp=True)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("1/(a - b)", "a > b"),
        ("rf(1/(a - b), 0)", "a > b"),
        ("exp(1/(a - b))", "a > b"),
        ("log(a - b)", "a > b + 1"),
        ("sqrt(a - b)", "a >= b"),
        ("factorial(N - 1)", "N >= 1"),
        ("rf(a, N - 1)", "N >= 1"),
    ],
)
def test_an_expression_is_defined_only_under_the_assumption_that_it_needs(text, remedy):
    assert of_cases(by_case(text, remedy)) <= NOT_NEGATIVE
    with pytest.raises(Undefined):
        by_case(text)


@pytest.mark.parametrize(
    ("text", "assume", "signs"),
    [
        ("(-1)**n", [], NOT_ZERO),
        ("1 - a**n", ["a < 1"], NOT_NEGATIVE),
        ("1 - a**n/2", ["a < 1"], POSITIVE),
        ("1 - exp(-a*n*n)", [], NOT_NEGATIVE),
        ("1 - log(n + 2)", [], ANY),
        ("1 - a**n*b**m", ["a < 1", "b > 1"], ANY),
        ("1 - f(n)", [], ANY),
        ("1 - product(f(i), (i, 1, n))", [], ANY),
        ("1 - (1 + a**n)**(a - b)", [], ANY),
        ("1 - exp(-a*n*n)*exp(b*m*m)", [], ANY),
        ("1 - 2*exp(-a*n*n)", [], ANY),
    ],
)
def test_no_sign_that_occurs_is_left_out(text, assume, signs):
    assert of_cases(by_case(text, *assume)) == signs


@pytest.mark.parametrize(
    "text", ["1 - (-2*a)**n", "1 - a**n*(2*a)**m", "1 - (a - b)**9/(a - b)**4/(a - b)**5*a**n"]
)
def test_a_power_is_monotonic_only_with_one_positive_base_and_no_pole(text):
    under = Under(assume=["a < 1", "2*a > 1"])
    assert SignFinder(under.normal, sharp=False).of_value(under.value(text), under.cell) == ANY


def test_terms_of_both_signs_may_add_up_to_zero():
    under = Under()
    node = under.node("sum((-1)**k*f(k), (k, 0, n))")
    assert of_cases(signs_by_case(under.normal, node, under.cell)) == ANY


def test_a_sharp_finder_cuts_the_cell_where_a_coefficient_changes_sign():
    assert {tuple(signs) for _, signs in by_case("n*a**n - 3*a**n")} == {(-1,), (0,), (1,)}


def test_denominators_that_are_not_cleared_leave_the_sign_open(monkeypatch):
    assert of_cases(by_case("1 - a**n/(1 + a**n)")) == POSITIVE
    monkeypatch.setattr(zero_test, "_MAX_REWRITES", 0)
    assert of_cases(by_case("1 - a**n/(1 + a**n)")) == ANY


def test_an_infinite_sum_is_defined_only_if_it_converges():
    assert of_cases(by_case("sum(a**k, (k, 0, oo))", "a < 1")) == POSITIVE
    with pytest.raises(Stuck, match="converge"):
        by_case("sum(a**k, (k, 0, oo))")
