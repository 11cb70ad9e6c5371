"""A chain with a level and no phases, split into stretches, on each of which one balance equation holds."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from symbolic.clock import tick
from symbolic.kernel.algebra import Rational
from symbolic.kernel.balance import Flow
from symbolic.kernel.cells import Affine, Split, Stuck
from symbolic.solve.problem import GiveUp, Problem
from symbolic.wording.algebra import Algebra
from symbolic.wording.running_products import PLACE
from symbolic.wording.stretches import Stretch

T = TypeVar("T")
Over = tuple[str, Affine | None, Affine | None] | None  # the name of a sum, and its ends
_SHORT = 6  # states of a stretch that is taken state by state
_SHORT_IF_VARYING = 16  # the same, if its rates depend on the index
_MOST_STRETCHES = 60
_ROUNDS = 4  # in which a split spreads to the stretches that it feeds
_HERE = Affine.of(PLACE)


def parts_of(stretch: Stretch, attempt: Callable[[Stretch], T]) -> Iterator[tuple[Stretch, T]]:
    """Parts, in order, on each of which `attempt` goes through."""
    tick()
    try:
        result = attempt(stretch)
    except Split as split:
        form = split.form.tight()
        if not {*form.names} <= {*stretch.cell.variables}:
            raise Stuck("a rate has a choice on a `for` name") from None
        if split.modulus or abs(form[PLACE]) != 1:
            raise GiveUp("a threshold is not a whole number") from None
        last = form.solve(PLACE) - (1 if form[PLACE] > 0 else 0)
        yield from parts_of(stretch.between(stretch.low, last), attempt)
        yield from parts_of(stretch.between(last + 1, stretch.high), attempt)
    else:
        yield stretch, result


class Term(NamedTuple):
    """`rate` times the weight at `place` in the stretch `source`; summed over a name, if there is one."""

    rate: Rational
    source: Stretch
    place: Affine
    over: Over = None


class Lines:
    """`stretches` cover the states. On each that is not single, the rates do not depend on the index."""

    def __init__(self, problem: Problem, algebra: Algebra) -> None:
        self.problem, self.algebra = problem, algebra
        self.levels = problem.levels()
        self.stretches = [stretch for family in problem.chain.states for stretch in self._whole(family)]
        self._refine(lambda parts: True)
        for _ in range(_ROUNDS):
            if not self._refine(lambda parts: sum(1 for p in parts if not _is_short(p)) > 1):
                break
        else:
            raise GiveUp("each threshold leads to another")
        self._refine(lambda parts: True)

    def _whole(self, family: str) -> list[Stretch]:
        problem = self.problem
        if family not in self.levels:
            return [Stretch(family, Affine(), Affine(), problem.sizes)]
        here = {self.levels[family]: _HERE}
        cells = [[form.subs(here) for form in cell.given] for cell in problem.flows.states[family]]

        def is_inside(stretch: Stretch) -> bool:
            return any(all(map(stretch.cell.decide, forms)) for forms in cells)

        line = Stretch(family, None, None, problem.sizes)
        return [part for part, inside in parts_of(line, is_inside) if inside]

    def _refine(self, is_wanted: Callable[[list[Stretch]], bool]) -> bool:
        """Split stretches where their equation changes. Whether any was split."""
        refined = []
        for stretch in self.stretches:
            parts = dict(parts_of(stretch, self.terms))
            for part, terms in parts.items() if is_wanted(list(parts)) else ():
                varies = any(not t.over and self._varies(t.rate) for t in terms)
                if varies and (part.count or math.inf) > _SHORT_IF_VARYING:
                    raise GiveUp(f"the rates of '{part.family}' depend on its index")
                refined += part.singles() if varies or _is_short(part) else [part]
            if not is_wanted(list(parts)):
                refined.append(stretch)
        if len(refined) > _MOST_STRETCHES:
            raise GiveUp("it has too many thresholds")
        is_split, self.stretches = len(refined) > len(self.stretches), refined
        return is_split

    def _varies(self, rate: Rational) -> bool:
        """Other than by powers, which a geometric number of removals brings in."""
        names = (name for name in self.algebra.variables(rate) if name not in self.algebra.powers)
        return any(PLACE in self.algebra.names_in(name) for name in names)

    def terms(self, stretch: Stretch) -> list[Term]:
        """The inflows, less the outflow."""
        flows, algebra, inflows = self.problem.flows, self.algebra, list[Term]()
        out = algebra.zero
        for flow, over in self._present(flows.outflows, stretch):
            rate = algebra.read(flow.rule.rate.full, flow.bound, stretch.cell, split=True)
            out += algebra.geometric_sum(rate, *over) if over else rate
        for flow, _ in self._present(flows.inflows, stretch):
            index = flow.source[0] if flow.source else Affine()
            for source in self._of_family(flow.rule.family):
                inside = flow._replace(constraints=(*flow.constraints, *source.holding(index)))
                for part, over in _summed(inside, stretch):
                    rate = algebra.read(flow.rule.rate.full, part.bound, stretch.cell, split=True)
                    inflows.append(Term(rate, source, part.source[0] if part.source else Affine(), over))
        here = stretch.cell.reduce(_HERE)
        around = (
            s for s in self._of_family(stretch.family) if all(map(stretch.cell.decide, s.holding(here)))
        )
        return [*inflows, Term(-out, next(around), here)]

    def _of_family(self, family: str) -> list[Stretch]:
        return [stretch for stretch in self.stretches if stretch.family == family]

    def _present(self, flows: Mapping[str, list[Flow]], stretch: Stretch) -> Iterator[tuple[Flow, Over]]:
        here = dict.fromkeys(self.problem.indices(stretch.family), stretch.cell.reduce(_HERE))
        for flow in flows[stretch.family]:
            moved = flow.subs(here, flow.names)
            for _, over in _summed(moved, stretch):
                yield moved, over


def _is_short(stretch: Stretch) -> bool:
    return stretch.count is not None and stretch.count <= _SHORT


def _summed(flow: Flow, stretch: Stretch) -> Iterator[tuple[Flow, Over]]:
    """The flow with the range of its sum, if it is present on the stretch."""
    if flow.names[1:]:
        raise GiveUp("a flow is a sum over several names")
    name = flow.names[0] if flow.names else ""
    forms = [form.tight() for form in flow.constraints]
    outer = [form for form in forms if not form[name]]
    if any(stretch.cell.holds(~form) for form in outer) or not all(map(stretch.cell.decide, outer)):
        return
    if any(abs(form[name]) > 1 for form in forms):
        raise GiveUp("a rule holds at every second or later state")
    low, high = (
        _tightest([form.solve(name) for form in forms if form[name] == sign], partial(_ahead, stretch, sign))
        for sign in (1, -1)
    )
    if low is None or high is None or stretch.cell.decide(high - low):
        yield flow, (name, low, high) if name else None


def _ahead(stretch: Stretch, sign: int, left: Affine, right: Affine) -> bool:
    difference = (left - right) * sign
    return not stretch.cell.holds(-difference) and stretch.cell.decide(difference)


def _tightest(ends: Sequence[Affine], is_ahead: Callable[[Affine, Affine], bool]) -> Affine | None:
    best = None
    for end in ends:
        best = end if best is None or is_ahead(end, best) else best
    return best
