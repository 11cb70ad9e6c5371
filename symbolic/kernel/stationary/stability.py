"""Conditions on the parameters under which the weights, and their outflows, have finite sums."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.reals import Reals
from symbolic.kernel.algebra.signs import POSITIVE
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.balance.checker import Checker, Theorem
from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.stationary.real_growth import is_tame
from symbolic.kernel.stationary.summability import Below, Decay, decays


class Diverges(Exception):
    """At all admitted values, the weights have no finite sum."""


class Condition(NamedTuple):
    """`margin > 0`, wherever the integer parameters meet the constraints of `guard`."""

    margin: Rational
    guard: Cell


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
        self.is_necessary = True  # whether a geometric term diverges wherever a condition so far fails
        context, needs = self.normal.context, []
        self.values = list(self._weights(checker))  # the normal form of the weights, case by case
        for family, whole, value in self.values:
            for decay in decays(context, value, whole, self.chain.integers):
                self.weights.append((family, decay))
                for below in decay.needs:
                    needs.append(_Need(decay.cell, below, self._is_geometric(value, decay.cell)))
        # Exponential decay outweighs a rate that grows like a polynomial; a power law does not.
        slow = any(need.below.power for need in needs) or any(decay.is_supposed for _, decay in self.weights)
        self.by_drift = slow and not self.chain.is_discrete and is_regular()
        # In discrete time no outflow is larger than its weight.
        regions = () if self.by_drift or self.chain.is_discrete else theorem.cases
        for case in (case for region in regions for case in region):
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
        base, integers = self.reals.base, {*self.chain.integers}
        return base.where(*(f for f in cell.unsolved() if {*f.names} <= integers and not base.holds(f)))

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
        signs = self.reals.of(margin, guard)
        if signs == POSITIVE:
            return
        self.is_necessary &= necessary
        if 1 not in signs and guard.given == self.reals.base.given:
            if self.is_necessary:
                raise Diverges("the weights have an infinite sum at all admitted parameter values")
            raise Stuck(
                "no admitted values were found at which the weights and their outflows have finite sums"
            )
        if parts := self.reals.constants.roots and self.reals.without_root(margin, guard):
            for part in parts:
                self._require_positive(part, guard, necessary)
            return
        self.conditions.append(Condition(margin, guard))
        if guard.given == self.reals.base.given:
            self.reals = self.reals.assuming(margin, POSITIVE)

    def knowing(self, conditions: Sequence[Condition]) -> Reals:
        reals = self.normal.context.reals
        for condition in conditions:
            if condition.guard.given == reals.base.given:
                reals = reals.assuming(condition.margin, POSITIVE)
        return reals
