"""The checker. Only this module makes a `Theorem`, and only a `Theorem` is reported as proved.

It is handed a cut into regions, one exact point and a search, and it believes none of them.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import InitVar, dataclass
from functools import cached_property, partial
from itertools import islice

from symbolic.kernel.algebra import signs, terms
from symbolic.kernel.algebra.cancellation import Alarm, Case, Gap, Parts, outcomes
from symbolic.kernel.algebra.definedness import Undefined, signs_by_case
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.balance import existence, validity
from symbolic.kernel.balance.flows import Flow, Flows
from symbolic.kernel.balance.proposals import Region, Search
from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.cells import Cell, Stuck
from symbolic.kernel.cells.conditions import domain
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.hypotheses import admits
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain, Claim
from symbolic.kernel.language.tree import Node

Watch = Callable[[str | Claim, Cell], None]  # an `Alarm` that is told the family or the identity too
_KEY = object()
_GAPS = 3  # looked for in one region


@dataclass(frozen=True)
class Theorem:
    """In `chain`, the identity `claim` holds; or, with no claim, the solution balances.

    For each region (or each cell of the identity's range), `cases` cover it, and in each all cancels.
    """

    chain: Chain
    claim: Claim | None
    cases: tuple[tuple[Case, ...], ...]
    # Unless `satisfy` is shown to have a solution at all admitted values, one point at which it has.
    instance: Values | None
    key: InitVar[object]

    def __post_init__(self, key: object) -> None:
        if key is not _KEY:
            raise TypeError("only the checker makes a Theorem")


class Unproved(Exception):
    """Each gap comes with the family that it lies in, or with "" in an identity."""

    def __init__(self, gaps: Iterable[tuple[str, Gap]]) -> None:
        self.gaps = list(gaps)


class Checker:
    def __init__(self, chain: Chain, search: Search, *, irrationals: int = 0) -> None:
        self.chain = chain
        self.normal = Normaliser(chain, search, irrationals=irrationals)
        self.flows = Flows(chain, whole_sums=True)
        self.doubts = validity.doubts(self.normal, self.flows)

    def balance(
        self, regions: Sequence[Region], point: tuple[str, Values], alarm: Watch = lambda *_: None
    ) -> Theorem:
        """At each state and all admitted values, outflow equals inflow. At `point` the weight is not zero."""
        chain, gaps = self.chain, []
        shown = []
        for family, cell in regions:
            self._require_region(family, cell)
            found, missing = self._cancelled(
                cell, partial(self._balance_parts, family), partial(alarm, family)
            )
            shown.append(found)
            gaps += [(family, gap) for gap in missing]
        for family, cells in self.flows.states.items():
            names = (*chain.integers, *chain.states[family].indices)
            cover = [region.cell.shadow(names) for region in regions if region.family == family]
            for cell in cells:
                gaps += [(family, gap) for gap in self.undefined(self.weight(family), cell)]
                if not integer_sets.is_covered(cell.shadow(names), cover):
                    gaps.append((family, Gap(cell, "the regions do not cover the states")))
        family, values = point
        if not (admits(chain, values, chain.states[family].indices) and self.has_weight(family, values)):
            gaps.append(("", Gap(Cell(()), "the solution may be zero everywhere")))
        if gaps or self.doubts:
            raise Unproved([*(("", Gap(Cell(()), doubt.reason)) for doubt in self.doubts), *gaps])
        return Theorem(chain, None, tuple(shown), self._instance(values), _KEY)

    def identity(self, claim: Claim, values: Values, alarm: Watch = lambda *_: None) -> Theorem:
        """Both sides are defined and equal wherever `when` holds, as it does at `values`."""

        def parts(cell: Cell) -> Iterator[tuple[str, Value]]:
            yield "left", self.normal.value(claim.left.full, {}, cell)
            yield "right", -self.normal.value(claim.right.full, {}, cell)

        shown, gaps = [], []
        for cell in domain(self.chain, claim.indices, claim.when.full):
            found, missing = self._cancelled(cell, parts, partial(alarm, claim))
            shown.append(found)
            gaps += self.undefined(claim.left.full, cell) + self.undefined(claim.right.full, cell) + missing
        if not (admits(self.chain, values, claim.indices) and evaluate.holds(claim.when.full, values)):
            gaps.append(Gap(Cell(()), "the hypotheses may contradict each other"))
        if gaps:
            raise Unproved(("", gap) for gap in gaps)
        return Theorem(self.chain, claim, tuple(shown), self._instance(values), _KEY)

    def _require_region(self, family: str, cell: Cell) -> None:
        """It may speak only of the integer parameters, the indices and fresh variables of its own."""
        names = {*self.chain.integers, *self.chain.states[family].indices}
        if {name for name in cell.variables if not name.endswith("'")} != names:
            raise Stuck("a region has other variables than its family")
        if not {name for form in cell.unsolved() for name in form.names} <= {*cell.variables}:
            raise Stuck("a region is not one of its own variables")

    @cached_property
    def is_solvable(self) -> bool:
        return existence.is_shown(self.normal)

    def _instance(self, values: Values) -> Values | None:
        return None if self.is_solvable else {name: values[name] for name in self.chain.constants}

    def weight(self, family: str) -> Node:
        """The solution, in the indices that [states] gives the family."""
        return self.chain.weight(family, tuple(map(tree.name, self.chain.states[family].indices)))

    def has_weight(self, family: str, values: Values) -> bool:
        with suppress(NotDefined, OutOfReach):
            return bool(numbers.sign(evaluate.value(self.weight(family), values)))
        return False

    def _cancelled(self, cell: Cell, parts: Parts, alarm: Alarm) -> tuple[tuple[Case, ...], list[Gap]]:
        found: list[Case] = []

        def gaps() -> Iterator[Gap]:
            for outcome in outcomes(self.normal.context, cell, parts, alarm):
                if isinstance(outcome, Gap):
                    yield outcome
                else:
                    found.append(outcome)

        missing = list(islice(gaps(), _GAPS))
        return tuple(found), missing

    def undefined(self, node: Node, cell: Cell) -> list[Gap]:
        try:
            signs_by_case(self.normal, node, cell)
        except Stuck as stuck:
            return [Gap(stuck.cell if isinstance(stuck, Undefined) else cell, str(stuck))]
        return []

    def _balance_parts(self, family: str, cell: Cell) -> Iterator[tuple[Flow | Value, Value]]:
        """The outflow, negated and tagged by the total rate; then each inflow, tagged by its flow."""
        normal = self.normal
        outflows = [found for flow in self.flows.outflows[family] if (found := flow.on(cell))]
        inflows = [found for flow in self.flows.inflows[family] if (found := flow.on(cell))]
        weight = normal.weight(
            family, [Affine.of(index) for index in self.chain.states[family].indices], cell
        )
        rate = terms.total(normal.ring, (flow.total(normal, cell) for flow in outflows))
        yield rate, -weight * rate
        for flow in inflows:
            self._require_any_order(flow, cell)
            yield flow, flow.total(normal, cell, normal.weight)

    def _require_any_order(self, flow: Flow, cell: Cell) -> None:
        """An infinite multiple sum may be taken in any order if its terms have one sign (Tonelli)."""
        if len(flow.names) < 2:
            return
        summed = cell.extended(*flow.names).where(*flow.constraints)
        directions = [Affine.of(name) * sign for name in flow.names for sign in (1, -1)]
        if all(summed.is_bounded(direction, cell.variables) for direction in directions):
            return
        weight = self.chain.solution[flow.rule.family].at(tuple(form.node() for form in flow.source))
        if signs.of_cases(signs_by_case(self.normal, weight, summed)) >= signs.NOT_ZERO:
            raise Stuck("the terms of an infinite multiple sum may differ in sign")
