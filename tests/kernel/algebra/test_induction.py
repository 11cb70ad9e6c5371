"""An induction has a base case, and its step is checked all along a path that reaches the whole cell."""

from dataclasses import replace

import pytest

from symbolic.kernel.algebra import sums
from symbolic.kernel.algebra.certificates import Path, Telescoper
from symbolic.kernel.algebra.induction import by_induction, widened
from symbolic.kernel.cells.forms import Affine
from tests.kernel.algebra.on_a_cell import TWO_SUMS_OVER_K, Forger, OnACell, claim, n
from tests.proof.harness import accepts

BINOMIAL = "sum(binomial(n, k), (k, 0, n))"
FROM_ZERO = Path("n", Affine(), 1)


def test_a_sum_is_not_widened_to_a_pole():
    on = OnACell("n >= 1")

    def room(text):
        term = on.term(text, "1 <= k <= n")
        return [(before, after) for _, before, after in widened(on.context, term, "k", Affine(1), n, on.cell)]

    assert room("binomial(n, k)") == [(1, 0)]
    assert room("binomial(n, k)/k") == []


def test_a_path_that_stands_still_does_not_make_a_sum_its_base_case():
    assert accepts(claim(f"{BINOMIAL} == 2**n"), Forger(paths=[FROM_ZERO]))
    assert not accepts(claim(f"{BINOMIAL} == factorial(n)"), Forger(paths=[FROM_ZERO._replace(step=0)]))


def test_a_path_that_starts_beyond_the_cell_does_not_make_a_sum_its_base_case():
    late = Forger(paths=[Path("n", Affine(5), 1)])
    assert accepts(claim(f"{BINOMIAL} == 2**n", "n >= 5"), late)
    assert not accepts(claim(f"{BINOMIAL} == factorial(n)*2**5/factorial(5)", "0 <= n <= 4"), late)


def test_a_path_cannot_split_the_cell_on_the_index_of_a_later_sum():
    class Once(Forger):
        def paths(self, ring, term, last, cell):
            paths, self.given_paths = self.given_paths, []
            return paths

    false = claim(f"sum(1/(i + 1), (i, 0, n))*{TWO_SUMS_OVER_K} == 0")
    assert not accepts(false, Once(paths=[Path("k'", Affine(), 1)]))


@pytest.mark.parametrize(("start", "total", "is_true"), [(0, "2*n + 1", True), (-1, "0", False)])
def test_a_path_does_not_start_from_a_range_that_runs_backwards(start, total, is_true):
    """At n == -1 the sum is empty, though 2*n + 1 is not 0."""

    def by_ratio(ring, k, parts, honest):
        count = ring.affine((Affine.of("j'") + start) * 2 + 1)
        ratio = count / (count - ring.number(2))
        return Telescoper(k * (ring.one - ratio), (ratio,)) if len(parts) == 2 else None

    forger = Forger(by_ratio, paths=[Path("n", Affine(start), 1)])
    assert accepts(claim(f"sum(1, (k, 0, 2*n)) == {total}"), forger) == is_true


def test_a_false_ratio_proves_nothing():
    def tripling(ring, k, parts, honest):
        is_ratio = len(parts) == 2 and forger.requests == 2
        return honest._replace(multiples=(honest.multiples[0] * ring.number(3),)) if is_ratio else honest

    forger = Forger(tripling, paths=[FROM_ZERO])
    assert not accepts(claim(f"{BINOMIAL} == 6**n"), forger)


def test_a_path_does_not_start_where_the_term_is_undefined():
    assert accepts(claim("sum(binomial(n, k)/n, (k, 0, n)) == 2**n/n", "n >= 1"))


def test_a_sum_with_no_recurrence_of_first_order_is_kept_whole():
    cubes = "sum(binomial(n, k)**3, (k, 0, n))"
    assert accepts(claim(f"{cubes} == sum(binomial(n, k)**2*binomial(n, n - k), (k, 0, n))"))


def two_terms(text, search=None):
    """The sum of a term at k = 0 and k = 1, by induction on n."""
    on = OnACell("n >= 5", search=search)
    closure = by_induction(on.context, on.term(text), "k", Affine(1), FROM_ZERO, on.cell, sums._closed)
    return closure and closure.result.rational() == on.value(f"sum({text}, (k, 0, 1))").rational()


def test_a_ratio_with_a_pole_on_the_path_is_refused():
    assert two_terms("(n + 2)/(k + 1)")
    assert two_terms("(n - 2)/(k + 1)") is None


def test_a_ratio_in_a_foreign_variable_is_refused():
    """The sum is 0, so it has any ratio."""

    def ratio(name):
        return Forger(lambda ring, k, parts, t: t._replace(multiples=(ring.variable(name),) * len(parts[1:])))

    assert two_terms("(n + 1)*(2*k - 1)", ratio("a"))
    assert two_terms("(n + 1)*(2*k - 1)", ratio("v'")) is None


@pytest.mark.parametrize("path", [Path("n", Affine.of("v'"), 1), Path("v'", Affine(), 1)], ids=str)
def test_a_path_in_a_foreign_variable_is_refused_before_it_can_split_the_cell(path):
    on = OnACell("n >= 5")
    term = on.term("(n + 2)/(k + 1)")
    forged = Forger(lambda *_: pytest.fail("a certificate was asked for"))
    assert (
        by_induction(replace(on.context, search=forged), term, "k", Affine(1), path, on.cell, sums._closed)
        is None
    )
