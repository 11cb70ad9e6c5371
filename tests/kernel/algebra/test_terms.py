"""The normal form's own arithmetic."""

import pytest

from symbolic.kernel.algebra import terms
from symbolic.kernel.algebra.terms import Term, Value
from symbolic.kernel.cells.cells import Stuck
from symbolic.kernel.cells.forms import Affine
from tests.kernel.algebra.on_a_cell import OnACell


@pytest.fixture(scope="module")
def on():
    return OnACell("n >= 1")


def test_a_value_equals_only_a_value_with_the_same_terms(on):
    assert on.value("a + 2**n") == on.value("2**n + a")
    assert on.value("a + 2**n") != on.value("b + 2**n")
    assert on.value("1") != on.ring.one


@pytest.mark.parametrize("text", ["2**n", "1 + 2**n", "factorial(n)"])
def test_a_value_with_a_power_or_a_factorial_is_not_rational(on, text):
    assert on.value("factorial(n)/factorial(n - 1)").rational() == on.ring.variable("n")
    assert on.value(text).rational() is None


@pytest.mark.parametrize(
    ("text", "is_positive"),
    [
        ("f(n)", True),
        ("product(f(i), (i, 1, n))", True),
        ("product(f(i) - 1, (i, 1, n))", False),
        ("product(log(i), (i, 1, n))", False),
        ("log(n)", False),
        ("1/(2**n - 3)", False),
    ],
)
def test_an_atom_counts_as_positive_only_if_it_is(on, text, is_positive):
    (atom,) = on.value(text).atoms()
    assert terms.is_positive(atom) == is_positive


def test_the_depth_counts_the_sums_inside_one_another(on):
    assert terms.depth(on.value("factorial(n)")) == 0
    assert terms.depth(on.value("sum(1/factorial(k), (k, 0, n))")) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sum(f(k), (k, 1, 45))*sum(f(k), (k, 1, 45))", "too many unlike terms"),
        ("f(n)**401", "too high"),
        ("factorial(n + 401) + factorial(n)", "too many factors"),
    ],
)
def test_an_expression_that_would_grow_too_large_is_refused(on, text, cause):
    with pytest.raises(Stuck, match=cause):
        on.value(text)


@pytest.mark.parametrize(
    ("text", "cause"), [("n**N", "may be zero"), ("rf(a*n, N)", "change with the index")]
)
def test_a_substitution_that_would_spoil_a_base_or_a_run_is_refused(on, text, cause):
    assert on.value(text).subs({"N": Affine(0)}).rational() == on.ring.one
    with pytest.raises(Stuck, match=cause):
        on.value(text).subs({"n": Affine(0)})


def test_a_single_term_is_not_sorted_by_kind(on):
    """Most values are a single term, and finding its kind would be most of the cost of making one."""
    term = Term(on.ring.one, {}, {})
    assert Value(on.ring, [term]).terms == (term,)
    assert "kind" not in vars(term)
