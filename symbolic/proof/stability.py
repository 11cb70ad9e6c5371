"""Conditions on the parameters under which the weights, and their outflows, have finite sums."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from symbolic.algebra import signs
from symbolic.algebra.rational import Rational
from symbolic.algebra.signs import POSITIVE, Reals
from symbolic.algebra.terms import Term, Value
from symbolic.model import integer_sets, tree
from symbolic.model.affine import Affine
from symbolic.model.cells import Cell, Split, Stuck, cases
from symbolic.model.conditions import assumed, describe
from symbolic.model.scope import scope_of
from symbolic.model.tree import Node
from symbolic.proof import growth
from symbolic.proof.checker import Checker, Theorem

_LONG = 70  # characters, above which a condition is written in the model's shorthands


class Diverges(Exception):
    """At all admitted values, the weights have no finite sum."""


class Condition(NamedTuple):
    """`margin > 0`, wherever the integer parameters meet the constraints of `guard`."""

    margin: Rational
    guard: Cell
    node: Node  # all that, in the model's language


class Stability:
    """`conditions`, and in `reals` what is known of the parameters where they hold."""

    def __init__(self, checker: Checker, theorem: Theorem) -> None:
        self.chain, self.normal, self.ring = checker.chain, checker.normal, checker.normal.ring
        self.reals = self.normal.work.reals
        self.conditions: list[Condition] = []
        self._scope = scope_of(self.chain)
        self._necessary = True  # whether the sum is infinite wherever a condition so far fails
        work, integers = self.normal.work, self.chain.integers
        needs = [
            (cell, below, len(value.terms) == 1 and self._is_geometric(term, cell))
            for whole, value in self._weights(checker)
            for cell, term, below in growth.bounds(work, value, whole, integers)
        ]
        # Exponential decay outweighs a rate that grows like a polynomial; a power law does not.
        slow = any(below.power for _, below, _ in needs)
        for case in (case for found in theorem.cases for case in found):
            rate, outflow = case.parts[0][:2]
            if slow or not self._is_tame(rate, case.cell):
                needs += [
                    (c, below, False) for c, _, below in growth.bounds(work, outflow, case.cell, integers)
                ]
        for need in sorted(needs, key=lambda need: len(self._guard(need[0]).given)):
            self._require(*need)
        for condition in list(self.conditions):
            others = [other for other in self.conditions if other is not condition]
            if others and self._knowing(others).of(condition.margin, condition.guard) == POSITIVE:
                self.conditions = others

    def _weights(self, checker: Checker) -> Iterator[tuple[Cell, Value]]:
        for family, cells in checker.flows.states.items():
            indices = list(map(Affine.of, self.chain.states[family].indices))
            for cell in cells:
                yield from cases(cell, partial(self.normal.weight, family, indices))

    def _is_tame(self, rate: Value, cell: Cell) -> bool:
        """Whether the rate is bounded by a polynomial."""
        plain, work = rate.rational(), self.normal.work
        return plain is not None and all(
            growth.stays_away_from_zero(work, factor, cell, cell.free)
            for factor, _ in self.ring.factors(plain.bottom)
        )

    def _guard(self, cell: Cell) -> Cell:
        """Constraints on the integer parameters alone that hold on `cell`, and that `assume` does not give."""
        base = self.reals.base
        own = [
            form
            for form in cell.unsolved()
            if {*form.names} <= {*self.chain.integers} and not base.holds(form)
        ]
        return base.where(*own)

    def _is_geometric(self, term: Term, cell: Cell) -> bool:
        """Whether the term is a positive constant times powers, on a cell that exists for all admitted values."""
        integers = self.chain.integers
        return (
            not term.atoms
            and {*self.ring.names(term.coefficient.bottom)} <= {*self.ring.reals, *integers}
            and all(
                0 not in self.normal.work.reals.of(part, cell)
                for part in (term.coefficient, *(b.rational for b in term.powers))
            )
            and all(
                integer_sets.is_covered(whole.shadow(integers), [cell.shadow(integers)])
                for whole in assumed(self.chain)
            )
        )

    def _require(self, cell: Cell, below: growth.Below, necessary: bool) -> None:
        sums = [self.ring.zero]
        for rate in below.rates:
            found = POSITIVE if below.power else self.reals.of(rate, cell)
            sums = [
                total + rate * self.ring.number(sign)
                for total in sums
                for sign in sorted(found - signs.ZERO, reverse=True) or [1]
            ]
        for total in sums:
            margin, guard = self.ring.one - total, self._guard(cell)
            if {*self.ring.names(margin.top * margin.bottom)} - {*self.ring.reals, *self.chain.integers}:
                raise Stuck("the weights' rate of decay depends on the state")
            found = self.reals.of(margin, guard)
            if found == POSITIVE:
                continue
            self._necessary &= necessary and len(sums) == 1
            if 1 not in found:
                if self._necessary:
                    raise Diverges
                raise Stuck(
                    "no admitted values were found at which the weights and their outflows have finite sums"
                )
            self.conditions.append(Condition(margin, guard, self._written(total, guard)))
            self.reals = self._knowing(self.conditions)

    def _knowing(self, conditions: Sequence[Condition]) -> Reals:
        reals = self.normal.work.reals
        for condition in conditions:
            if condition.guard.given == reals.base.given:
                reals = reals.assuming(condition.margin, POSITIVE)
        return reals

    def _written(self, total: Rational, guard: Cell) -> Node:
        """`total < 1` for a reader: with the factors of known sign dropped, and no minus sign."""
        ring, margin = self.ring, self.ring.one - total
        poly = ring.one.top
        for factor, count in ring.factored(margin):
            found = signs.powered(self.normal.work.reals.of_poly(factor.poly, guard), count)
            poly *= sum(found) if found in (POSITIVE, signs.NEGATIVE) else factor.poly ** abs(count)
        node = Node("<", (ring.node(poly, -1), ring.node(poly, 1)))
        if len(tree.text(node)) > _LONG:
            node = next(
                (Node("<", (base, tree.ONE)) for base, value in self._bases(guard) if value == total), node
            )
        if limits := describe(guard.settled(), hide=[self.reals.base]):
            return tree.apply("or", tree.apply("not", tree.apply("and", *limits)), node)
        return node

    def _bases(self, guard: Cell) -> Iterator[tuple[Node, Rational | None]]:
        """The bases of the powers in the solution, as written."""
        chain = self.chain
        for node in (node for entry in chain.solution.values() for node in tree.walk(entry.formula.written)):
            if node.op == "**" and tree.free_names(node.args[0]) <= {*chain.parameters, *chain.integers}:
                with suppress(Split, Stuck):
                    yield node.args[0], self.normal.value(self.full(node.args[0]), {}, guard).rational()

    def full(self, node: Node) -> Node:
        """`node` with its shorthands written out."""
        return self._scope.formula(node, self.chain.origin, "any").full
