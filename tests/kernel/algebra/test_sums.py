"""Sums are cut, reordered and exchanged only where that keeps their value."""

import pytest

from symbolic.kernel.algebra import sums, terms
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.cells.cells import Split, Stuck
from symbolic.kernel.cells.forms import Affine
from symbolic.search.proposals import Proposals
from tests.kernel.algebra.on_a_cell import OnACell, claim, k, n
from tests.proof.harness import accepts, rule


class NoOrder(Proposals):
    def coordinates(self, names, forms):
        return []


def total(on, text, constraints):
    node = on.node(text)
    return sums.total(
        on.context, "k", constraints, on.cell, lambda at, c: on.normal.value(node, {"k": at}, c)
    )


def test_a_sum_over_all_integers_is_taken_in_two_halves():
    on = OnACell()
    assert total(on, "1/2**abs(k)", []).rational() == on.ring.number(3)


def test_a_case_split_on_an_outer_variable_is_left_to_the_outer_cell():
    on = OnACell()
    with pytest.raises(Split) as raised:
        total(on, "sum(1 if 2*j <= n else 0, (j, 0, n))", [k, Affine.of("N") - k])
    assert (raised.value.form.names, raised.value.modulus) == (["n"], 2)


def test_a_sum_is_not_cut_without_end():
    on = OnACell()

    def ones(steps):
        def body(at, cell):
            cell.decide(at - next((step for step in range(steps) if not cell.holds(at - step)), 0))
            return Value.of(on.ring, on.ring.one)

        return sums.total(on.context, "k", [k, -k + 99], on.cell, body)

    assert ones(5) == on.value("100")
    with pytest.raises(Stuck, match="too many cases"):
        ones(70)


def test_a_divergent_sum_has_no_value_even_if_it_is_multiplied_by_zero():
    assert accepts(claim("0*sum(1/(k + 1)**2, (k, 0, oo)) == 0"))
    assert not accepts(claim("0*sum(1/(k + 1), (k, 0, oo)) == 0"))


def test_infinite_sums_are_exchanged_only_if_their_terms_have_one_sign():
    on = OnACell()
    assert terms.depth(on.value("sum(sum(1/(j + 1), (j, 0, k))/2**k, (k, 0, oo))")) < 2
    with pytest.raises(Stuck, match="not shown to converge"):
        on.value("sum(sum(1/(j + 1), (j, 0, k))/(-2)**k, (k, 0, oo))")


@pytest.mark.parametrize("search", [Proposals, NoOrder])
def test_a_double_sum_that_closes_in_no_order_keeps_the_order_that_it_has(search):
    on = OnACell(search=search())
    (outer,) = on.value("sum(f(k)*sum(1/(j + a), (j, 0, k)), (k, 0, n))").atoms()
    assert {atom.op for atom in outer.body.atoms()} == {"function", "sum"}


def test_a_multiple_sum_with_no_order_has_no_value():
    on = OnACell(search=NoOrder())
    with pytest.raises(Stuck, match="no order"):
        sums.multiple(on.context, ["k"], [k, n - k], [], on.cell, lambda at, cell: on.value("1"))


@pytest.mark.parametrize(("offset", "extra", "is_true"), [("N", "0", True), ("k'", "N + 1", False)])
def test_a_change_of_variables_cannot_bring_in_the_index_of_an_inner_sum(offset, extra, is_true):
    """With i - k' for i, the two equal sums over k' would differ by N + 1."""

    class Shifted(Proposals):
        def coordinates(self, names, forms):
            return [[Affine.of(name) + Affine.of(offset) for name in names]]

    document = {
        "integers": ["N"],
        "states": {"A()": "true", "B()": "true"},
        "transition": [
            rule("A()", "B()", "1 + sum(i, (k, 0, N))", "0 <= i <= N", ["i"]),
            rule("B()", "A()", f"1 + sum(i, (k, 1, N + 1)) + {extra}", "0 <= i <= N", ["i"]),
        ],
        "solution": {"A()": "1", "B()": "1"},
    }
    assert accepts(document, Shifted()) == is_true
