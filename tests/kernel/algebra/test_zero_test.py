"""Each rewriting keeps the value, and applies only where it brings like terms together."""

import pytest

from symbolic.kernel.algebra import zero_test
from symbolic.kernel.cells.cells import Stuck
from symbolic.kernel.cells.forms import Affine
from tests.kernel.algebra.on_a_cell import Forger, OnACell, claim
from tests.proof.harness import accepts


def harmonic(last):
    return f"sum(1/(k + a), (k, 0, {last}))"


def calls(first, last):
    return f"product(f(i), (i, {first}, {last}))"


@pytest.mark.parametrize(
    ("left", "true", "false"),
    [
        (harmonic("n"), f"{harmonic('n + 1')} - 1/(n + 1 + a)", "1/a"),
        (harmonic("n + 1"), f"{harmonic('n')} + 1/(n + 1 + a)", f"{harmonic('n')}/(n + 1 + a)"),
        (harmonic(100), f"{harmonic(99)} + 1/(100 + a)", harmonic(99)),
        ("f(2*n)*f(n)", "f(n)*f(n + n)", "f(n)**3"),
        ("product(i + a, (i, -2*n - 1, 0))", "(a - 2*n - 1)*product(i + a, (i, -2*n, 0))", "1"),
        ("factorial(2*n)", "4**n*factorial(n)*rf(1/2, n)", "4**n*factorial(n)**2"),
        ("sqrt(factorial(n + 1))", "sqrt(n + 1)*sqrt(factorial(n))", "sqrt(factorial(n))"),
        (
            f"{calls(1, 'n + 1')}*{harmonic('n + 1')}",
            f"{calls(1, 'n')}*f(n + 1)*({harmonic('n')} + 1/(n + 1 + a))",
            f"{calls(1, 'n')}*{harmonic('n')}",
        ),
    ],
)
def test_an_expression_equals_its_other_wording_and_not_a_near_one(left, true, false):
    assert accepts(claim(f"{left} == {true}"))
    assert not accepts(claim(f"{left} == {false}"))


@pytest.mark.parametrize(
    ("text", "when"),
    [
        ("sum(1/(k + 1)**2, (k, 0, oo)) + factorial(n)", "n >= 0"),
        (f"{calls(1, 'n')} + sqrt(n) + exp(n**2) + factorial(n)", "n >= 1"),
        (f"{calls(1, 'n + 1')} + product(f(2*i), (i, 1, n))", "n >= 1"),
        (f"{calls(1, 'n + 1')} + {calls(1, 'N')}", "n >= 1"),
        (f"{calls(1, 'n')} + {calls('2 - N', 'n')}", "n >= 1"),
        ("exp(factorial(n + 1)) + exp(factorial(n))", "n >= 0"),
        ("sum(1/((k + 1)*(k + n + 1)), (k, 0, N))", "n >= 1"),
        ("sum(1/(k + a), (k, 0, n)) + sum(1/(k + b), (k, 0, n))", "n >= 0"),
        ("factorial(13*n)", "n >= 0"),
    ],
)
def test_atoms_that_have_nothing_in_common_are_left_as_they_are(text, when):
    on = OnACell(when)
    value = on.value(text)
    assert zero_test.cancel(on.context, [value], on.cell)[0] == [value]


def test_a_relation_with_a_pole_inside_the_range_is_not_used():
    on = OnACell("0 <= n <= 3")
    value = on.value("sum(1/(k + 1), (k, 0, n)) + sum(1/(k - 5), (k, 0, n))")
    assert zero_test.with_sums_related(on.context, value, on.cell) == value


def test_a_sum_is_split_where_another_ends():
    first, later, whole = (f"sum(1/(k + 1), (k, {ends}))" for ends in ("0, n", "n + 1, N", "0, N"))
    assert accepts(claim(f"{first} + {later} == {whole}", "0 <= n < N"))
    assert not accepts(claim(f"{first} + {later} == {whole}", "0 <= n"))


@pytest.mark.parametrize("name", ["k'", "j'"])
def test_a_sum_is_not_split_at_a_variable_that_its_cell_lacks(name):
    search = Forger()
    search.sum_splits = lambda *_: [Affine.of(name)]
    on = OnACell(search=search)
    assert not zero_test.vanishes(on.context, on.value(f"{harmonic('n')} - {harmonic('N')}"), on.cell)


def test_the_search_is_not_asked_to_relate_a_sum_to_no_other():
    on = OnACell(search=(search := Forger()))
    value, search.requests = on.value(harmonic("n")), 0
    assert zero_test.with_sums_related(on.context, value, on.cell) == value
    assert not search.requests


def test_ranges_that_differ_by_many_terms_are_not_written_out():
    on = OnACell()
    with pytest.raises(Stuck, match="too many terms"):
        zero_test.vanishes(on.context, on.value(f"{calls(1, 'n + 100')} - {calls(1, 'n')}"), on.cell)
