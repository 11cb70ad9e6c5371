"""A name is read as what it stands for where it stands, whatever was read before."""

import pytest

from symbolic.kernel.cells.cells import Stuck
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node
from tests.kernel.algebra.on_a_cell import OnACell, claim
from tests.proof.harness import accepts


@pytest.mark.parametrize("is_read_before", [False, True])
def test_an_index_hides_the_parameter_of_its_name(is_read_before):
    """The reader renames such an index, but a substitution may make one."""
    on = OnACell()
    term = on.node("a + 1")
    if is_read_before:
        assert on.normal.value(term, {}, on.cell) == on.value("a + 1")
    total = Node("sum", (term, tree.ZERO, tree.name("n")), "a")
    assert on.normal.value(total, {}, on.cell) == on.value("(n + 1)*(n + 2)/2")


def test_an_integer_takes_the_value_that_its_cell_gives_it():
    assert accepts(claim("n == 3", "n == 3"))
    assert not accepts(claim("n == 3", "3 <= n <= 4"))


def test_a_parameter_takes_the_value_that_an_equation_gives_it():
    on = OnACell(assume=["a == 2*b"])
    assert on.value("a") == on.value("2*b")


def test_for_a_negative_count_a_binomial_is_zero_and_a_rising_factorial_is_undefined():
    on = OnACell("n <= -1")
    assert not on.value("binomial(a, n)")
    with pytest.raises(Stuck, match="undefined"):
        on.value("rf(a, n)")


@pytest.mark.parametrize("text", ["rf({}, 0) == 1", "binomial({}, -1) == 0"])
def test_an_argument_must_converge_even_if_no_factor_uses_it(text):
    assert accepts(claim(text.format("sum(1/2**k, (k, 0, oo))")))
    assert not accepts(claim(text.format("sum(2**k, (k, 0, oo))")))


def test_a_product_is_remembered_with_its_cell_and_its_indices():
    on = OnACell()
    node, n = on.node("product(2 if n >= 3 else 1, (i, 1, k))"), on.cell.constraints[-1]
    early, late = on.cell.where(-n + 2), on.cell.where(n - 3)
    values = [on.normal.value(node, {"k": k}, cell) for k, cell in ((n, early), (n, late), (n + 1, late))]
    assert values == [on.value(text) for text in ("1", "2**n", "2**(n + 1)")]


def test_a_product_that_converges_under_a_supposition_is_not_remembered_without_it():
    on = OnACell("n >= 1")
    node = on.node("product(sum(a**k/(k + b), (k, 0, oo)), (i, 1, n))")
    with on.context.supposing(on.context.reals.assuming(on.value("1 - a").rational(), frozenset({1}))):
        assert on.normal.value(node, {}, on.cell)
    with pytest.raises(Stuck, match="not shown to converge"):
        on.normal.value(node, {}, on.cell)
