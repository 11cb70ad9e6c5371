"""Conditions on the parameters under which the weights, and their outflows, have finite sums."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from symbolic.kernel.algebra import signs
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.reals import Reals
from symbolic.kernel.algebra.signs import POSITIVE
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.balance.checker import Checker, Theorem
from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.cells import Cell, Split, Stuck, cases
from symbolic.kernel.cells.conditions import describe
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language import tree
from symbolic.kernel.language.scope import scope_of
from symbolic.kernel.language.tree import Node, conjuncts
from symbolic.kernel.stationary.real_growth import is_tame
from symbolic.kernel.stationary.summability import Below, Decay, decays

_ARITHMETIC = ("num", "name", "+", "*", "/", "neg", "**")
_LONG = 70  # characters, above which a condition is written in the model's shorthands


class Diverges(Exception):
    """At all admitted values, the weights have no finite sum."""


class Condition(NamedTuple):
    """`margin > 0`, wherever the integer parameters meet the constraints of `guard`."""

    margin: Rational
    guard: Cell
    node: Node  # all that, in the model's language


class _Need(NamedTuple):
    cell: Cell
    below: Below
    necessary: bool  # whether the sum is infinite where it fails


class Stability:
    """`conditions`, and in `reals` what is known of the parameters where they hold.

    `is_regular` tells whether the outflows may be left out, because explosion is excluded otherwise.
    They then are, `by_drift`, if the weights fall only as a power.
    """

    def __init__(self, checker: Checker, theorem: Theorem, is_regular: Callable[[], bool]) -> None:
        self.chain, self.normal, self.ring = checker.chain, checker.normal, checker.normal.ring
        self.reals = self.normal.context.reals
        self.conditions: list[Condition] = []
        self.weights: list[tuple[str, Decay]] = []  # each with its family
        self.outflows: list[Decay] = []  # those that the weights' decay does not settle
        self._scope = scope_of(self.chain)
        self.is_necessary = True  # whether a geometric term diverges wherever a condition so far fails
        context, needs = self.normal.context, []
        self.values = list(self._weights(checker))  # the normal form of the weights, case by case
        for family, whole, value in self.values:
            for decay in decays(context, value, whole, self.chain.integers):
                self.weights.append((family, decay))
                needs += [
                    _Need(decay.cell, below, self._is_geometric(value, decay.cell)) for below in decay.needs
                ]
        # Exponential decay outweighs a rate that grows like a polynomial; a power law does not.
        slow = any(need.below.power for need in needs) or any(decay.is_supposed for _, decay in self.weights)
        self.by_drift = slow and not self.chain.is_discrete and is_regular()
        # In discrete time no outflow is larger than its weight.
        for case in (
            ()
            if self.by_drift or self.chain.is_discrete
            else (case for found in theorem.cases for case in found)
        ):
            rate, outflow = case.parts[0].tag.rational(), case.parts[0].value
            if slow or rate is None or not is_tame(context, rate, case.cell):
                self.outflows += decays(context, outflow, case.cell, self.chain.integers)
        needs += [_Need(d.cell, below, necessary=False) for d in self.outflows for below in d.needs]
        for need in sorted(needs, key=lambda need: len(self._guard(need.cell).given)):
            self._require(*need)
        for condition in list(self.conditions):
            others = [other for other in self.conditions if other is not condition]
            if others and self.knowing(others).of(condition.margin, condition.guard) == POSITIVE:
                self.conditions = others

    def _weights(self, checker: Checker) -> Iterator[tuple[str, Cell, Value]]:
        for family, cells in checker.flows.states.items():
            indices = list(map(Affine.of, self.chain.states[family].indices))
            for cell in cells:
                for part, value in cases(cell, partial(self.normal.weight, family, indices)):
                    yield family, part, value

    def _guard(self, cell: Cell) -> Cell:
        """Constraints on the integer parameters alone that hold on `cell` and that `assume` lacks."""
        base = self.reals.base
        own = [
            form
            for form in cell.unsolved()
            if {*form.names} <= {*self.chain.integers} and not base.holds(form)
        ]
        return base.where(*own)

    def _is_geometric(self, value: Value, cell: Cell) -> bool:
        """Whether it is a polynomial times powers, never zero, on a cell that always has a point."""
        integers, reals, (term, *others) = self.chain.integers, self.normal.context.reals, value.terms
        factors = (term.coefficient, *(base.rational for base in term.powers))
        return (
            not (others or term.atoms)
            and {*self.ring.names(term.coefficient.bottom)} <= {*self.ring.reals, *integers}
            and all(0 not in reals.of(self.ring.subs(factor, cell.solved), cell) for factor in factors)
            and integer_sets.is_covered(reals.base.shadow(integers), [cell.shadow(integers)])
        )

    def _require(self, cell: Cell, below: Below, necessary: bool) -> None:
        sums = below.totals(self.reals, cell)
        for total in sums:
            margin, guard = self.ring.one - total, self._guard(cell)
            if {*self.ring.names(margin.top * margin.bottom)} - {*self.ring.reals, *self.chain.integers}:
                raise Stuck("the weights' rate of decay depends on the state")
            self._require_positive(margin, guard, necessary and len(sums) == 1)

    def _require_positive(self, margin: Rational, guard: Cell, necessary: bool) -> None:
        found = self.reals.of(margin, guard)
        if found == POSITIVE:
            return
        self.is_necessary &= necessary
        if 1 not in found and guard.given == self.reals.base.given:
            if self.is_necessary:
                raise Diverges("the weights have an infinite sum at all admitted parameter values")
            raise Stuck(
                "no admitted values were found at which the weights and their outflows have finite sums"
            )
        if parts := self.reals.constants.roots and self.reals.without_root(margin, guard):
            for part in parts:
                self._require_positive(part, guard, necessary)
            return
        node = self._in_parameters(margin, guard) or self._written(self.ring.one - margin, guard)
        self.conditions.append(Condition(margin, guard, self.reals.constants.written(node)))
        if guard.given == self.reals.base.given:
            self.reals = self.reals.assuming(margin, POSITIVE)

    def _in_parameters(self, margin: Rational, guard: Cell) -> Node | None:
        """A condition such as r < 1 on an unknown, as one on the parameter that `satisfy` ties to it."""
        ring, known = self.ring, self.normal.context.reals
        unknowns = [name for name in self.chain.unknowns if ring.mentions(margin, name)]
        if len(unknowns) != 1 or len(parts := ring.coefficients(margin.top, unknowns[0])) != 2:
            return None
        for name, value in self.normal.fixed.items() if guard.given == known.base.given else ():
            with suppress(Stuck):
                edge = Rational(-parts[0], parts[1])
                bound = ring.compose(value.top, unknowns[0], edge) / ring.compose(
                    value.bottom, unknowns[0], edge
                )
                is_plain = name in self.chain.parameters and not any(
                    ring.mentions(bound, u) for u in self.chain.unknowns
                )
                if is_plain and (found := known.of((bound - value) / margin, guard)) in (
                    POSITIVE,
                    signs.NEGATIVE,
                ):
                    same = (bound - ring.variable(name)) * ring.number(sum(found))
                    if 0 not in known.of_poly(same.bottom * margin.bottom, guard):
                        return self._written(ring.one - same, guard)
        return None

    def knowing(self, conditions: Sequence[Condition]) -> Reals:
        reals = self.normal.context.reals
        for condition in conditions:
            if condition.guard.given == reals.base.given:
                reals = reals.assuming(condition.margin, POSITIVE)
        return reals

    def _written(self, total: Rational, guard: Cell) -> Node:
        """`total < 1` for a reader: with the factors of known sign dropped, and no minus sign."""
        ring, margin = self.ring, self.ring.one - total
        poly = ring.one.top
        for factor, count in ring.factored(margin):
            found = signs.powered(self.normal.context.reals.of_poly(factor.poly, guard), count)
            poly *= sum(found) if found in (POSITIVE, signs.NEGATIVE) else factor.poly ** abs(count)
        node = Node("<", (ring.node(poly, -1), ring.node(poly, 1)))
        if len(tree.text(node)) > _LONG:
            node = min([node, *self._in_shorthands(total, guard)], key=lambda option: len(tree.text(option)))
        if limits := describe(guard.settled(), hide=[self.reals.base]):
            outside = [conjuncts(tree.apply("not", limit))[0] for limit in limits]
            return tree.apply("or", *outside, *([] if 1 not in self.reals.of(margin, guard) else [node]))
        return node

    def _in_shorthands(self, total: Rational, guard: Cell) -> Iterator[Node]:
        """`total < 1` as shorthand*top < bottom, where bottom is plainly positive."""
        ring = self.ring
        for name, entry in self.chain.shorthands.items():
            if not entry.indices and all(node.op in _ARITHMETIC for node in tree.walk(entry.formula.full)):
                with suppress(Split, Stuck):
                    rest = total / (self.normal.value(entry.formula.full, {}, guard).rational() or ring.zero)
                    positive = (
                        self.normal.context.reals.of_poly(rest.bottom, guard)
                        if len(rest.bottom) < 4
                        else None
                    )
                    if positive == POSITIVE and min([*rest.top.coeffs(), *rest.bottom.coeffs()]) > 0:
                        factors = [
                            Node("call", name=name),
                            *([] if rest.top.is_one() else [ring.node(rest.top, 1)]),
                        ]
                        yield Node("<", (tree.apply("*", *factors), ring.node(rest.bottom, 1)))

    def full(self, node: Node) -> Node:
        """`node` with its shorthands written out."""
        return self._scope.formula(node, self.chain.origin, "any").full
