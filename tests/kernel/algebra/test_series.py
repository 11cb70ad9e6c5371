"""A series is used only where it converges and its closed form has no pole."""

import pytest

from symbolic.kernel.algebra import series, sums
from symbolic.kernel.cells.forms import Affine
from tests.kernel.algebra.on_a_cell import OnACell, claim
from tests.proof.harness import accepts


def closed(on, text, low=0, span="k >= 0"):
    return series.closed(on.context, on.term(text, span), "k", Affine(low), on.cell, sums.total)


@pytest.mark.parametrize(
    ("term", "total", "strong", "weak"),
    [
        ("(a - b)**k/factorial(k + 1)", "(exp(a - b) - 1)/(a - b)", ["a < b"], ["a <= b"]),
        ("1/((a - b)**k*factorial(k))", "exp(1/(a - b))", ["a < b"], ["a <= b"]),
        ("rf(b, k)*(-a)**k/factorial(k)", "(1 + a)**(-b)", ["a < 1"], ["a < 2"]),
        ("(1 - a)**k/(k + 1)", "-log(a)/(1 - a)", ["a < 1"], ["a <= 1"]),
    ],
)
def test_a_series_has_its_sum_only_where_that_is_defined_and_it_converges(term, total, strong, weak):
    on = OnACell(assume=strong)
    assert not closed(on, term) - on.value(total)
    assert closed(OnACell(assume=weak), term) is None


@pytest.mark.parametrize("term", ["f(k)", "a**k/factorial(k)**2", "a**k/(factorial(k)*(k + b))"])
def test_a_term_that_is_like_no_series_is_not_summed_by_one(term):
    assert closed(OnACell(assume=["a < 1"]), term) is None


def test_a_series_has_no_terms_before_its_first():
    assert closed(OnACell(), "a**k/rf(b, k)", low=-2) is None


def test_a_binomial_series_that_has_ended_is_not_used():
    """The ratio k/(k + 1) is that of rf(0, k)/k!, which is 0 from k = 1 on."""
    term = "a**k*factorial(k - 1)/factorial(k)*(a*k/(k + 1) - 1)"
    assert closed(OnACell(assume=["a < 1"]), term, low=1, span="k >= 1") is None


def test_a_factor_that_is_free_of_the_index_is_taken_out_of_a_series():
    total = "sum(a**k/(f(n)*factorial(k)), (k, 0, oo))"
    assert accepts(claim(f"{total} == exp(a)/f(n)"))
    assert not accepts(claim(f"{total} == exp(a)"))
