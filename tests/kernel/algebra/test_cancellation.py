"""Parts cancel on each case of a cell, or the cell has a gap."""

from symbolic.kernel.algebra.cancellation import outcomes
from tests.kernel.algebra.on_a_cell import OnACell, claim
from tests.proof.harness import accepts


def test_a_polynomial_is_zero_across_a_thin_cell_only_if_it_is_at_each_point():
    assert accepts(claim("n*(n - 1) == 0", "0 <= n <= 1"))
    assert not accepts(claim("n*(n - 1) == 0", "0 <= n <= 2"))


def test_a_case_records_only_the_sums_that_were_closed_for_it():
    on = OnACell()
    earlier = on.value("sum(k, (k, 0, n))")
    (case,) = outcomes(on.context, on.cell, lambda cell: [("zero", earlier - earlier)])
    assert case.parts[0].closures == ()
