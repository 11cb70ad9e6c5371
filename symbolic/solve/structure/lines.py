"""A chain whose families have at most one index, cut into stretches on which its balance equation is one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from symbolic.clock import tick
from symbolic.kernel.algebra import Rational
from symbolic.kernel.balance import Flow
from symbolic.kernel.cells import Affine, Cell, Split, Stuck
from symbolic.solve.problem import GiveUp, Problem
from symbolic.wording.algebra import Algebra
from symbolic.wording.products import PLACE

T = TypeVar("T")
Over = tuple[str, Affine | None, Affine | None] | None  # the name of a sum, and its ends
_SHORT = 6  # states of a stretch that is taken state by state
_SHORT_IF_VARYING = 16  # the same, if its rates depend on the index
_MOST_STRETCHES = 60
_ROUNDS = 4  # in which a cut spreads to the stretches that it feeds
_HERE = Affine.of(PLACE)


class Stretch(Cell):
    """The states of a family whose index, PLACE, runs from `low` to `high`. None is no end.

    Conditions on the integer parameters are decided at their generic `sizes`.
    """

    def __init__(
        self, family: str, low: Affine | None, high: Affine | None, sizes: Mapping[str, int]
    ) -> None:
        super().__init__((), solved={PLACE: low} if low is not None and low == high else None)
        self.family, self.low, self.high, self.sizes = family, low, high, sizes

    @property
    def is_single(self) -> bool:
        return bool(self.solved)

    @property
    def count(self) -> int | None:
        """The number of states, if it is literal."""
        if self.low is None or self.high is None or (self.high - self.low).terms:
            return None
        return (self.high - self.low).constant + 1

    def holds(self, form: Affine) -> bool:
        if not {*form.names} <= {PLACE, *self.sizes}:
            raise Stuck("a rate has a choice on a `for` name")
        end = Affine() if not form[PLACE] else self.low if form[PLACE] > 0 else self.high
        return end is not None and form.subs({PLACE: end}).at(self.sizes) >= 0

    def where(self, *constraints: Affine) -> Cell:
        return self

    def between(self, low: Affine | None, high: Affine | None) -> "Stretch":
        return Stretch(self.family, low, high, self.sizes)

    def singles(self) -> list["Stretch"]:
        return [
            self.between(at, at) for step in range(self.count or 0) if (at := self.low and self.low + step)
        ]

    def cut(self, attempt: Callable[["Stretch"], T]) -> Iterator[tuple["Stretch", T]]:
        """Parts, in order, on each of which `attempt` goes through."""
        tick()
        try:
            result = attempt(self)
        except Split as split:
            form = split.form.tight()
            if split.modulus or abs(form[PLACE]) != 1:
                raise GiveUp("a threshold is not a whole number") from None
            last = form.solve(PLACE) - (1 if form[PLACE] > 0 else 0)
            yield from self.between(self.low, last).cut(attempt)
            yield from self.between(last + 1, self.high).cut(attempt)
        else:
            yield self, result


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
        if wide := [family for family in problem.chain.states if problem.indices(family)[1:]]:
            raise GiveUp(f"'{wide[0]}' has more than one long index")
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
        if not problem.indices(family):
            return [Stretch(family, Affine(), Affine(), problem.sizes)]
        here = {problem.indices(family)[0]: _HERE}
        cells = [[form.subs(here) for form in cell.given] for cell in problem.flows.states[family]]

        def is_inside(stretch: Stretch) -> bool:
            return any(all(map(stretch.decide, forms)) for forms in cells)

        return [part for part, inside in Stretch(family, None, None, problem.sizes).cut(is_inside) if inside]

    def _refine(self, is_wanted: Callable[[list[Stretch]], bool]) -> bool:
        """Cut stretches where their equation changes. Whether any was cut."""
        found = []
        for stretch in self.stretches:
            parts = dict(stretch.cut(self.terms))
            for part, terms in parts.items() if is_wanted(list(parts)) else ():
                varies = any(not t.over and self._varies(t.rate) for t in terms)
                if varies and (part.count or _MOST_STRETCHES) > _SHORT_IF_VARYING:
                    raise GiveUp(f"the rates of '{part.family}' depend on its index")
                found += part.singles() if varies or _is_short(part) else [part]
            if not is_wanted(list(parts)):
                found.append(stretch)
        if len(found) > _MOST_STRETCHES:
            raise GiveUp("it has too many thresholds")
        is_cut, self.stretches = len(found) > len(self.stretches), found
        return is_cut

    def _varies(self, rate: Rational) -> bool:
        """Other than by powers, which a geometric number of removals brings in."""
        names = (name for name in self.algebra.variables(rate) if name not in self.algebra.powers)
        return any(PLACE in self.algebra.names_in(name) for name in names)

    def terms(self, stretch: Stretch) -> list[Term]:
        """The inflows, less the outflow."""
        flows, algebra, found = self.problem.flows, self.algebra, list[Term]()
        out = algebra.zero
        for flow, over in self._present(flows.outflows, stretch):
            rate = algebra.read(flow.rule.rate.full, flow.bound, stretch, split=True)
            out += algebra.geometric_sum(rate, *over) if over else rate
        for flow, _ in self._present(flows.inflows, stretch):
            index = flow.source[0] if flow.source else Affine()
            for source in (own for own in self.stretches if own.family == flow.rule.family):
                inside = flow._replace(constraints=(*flow.constraints, *_inside(index, source)))
                for part, over in _summed(inside, stretch):
                    rate = algebra.read(flow.rule.rate.full, part.bound, stretch, split=True)
                    found.append(Term(rate, source, part.source[0] if part.source else Affine(), over))
        here = stretch.reduce(_HERE)
        own = (s for s in self.stretches if s.family == stretch.family)
        return [*found, Term(-out, next(s for s in own if all(map(stretch.decide, _inside(here, s)))), here)]

    def _present(self, flows: Mapping[str, list[Flow]], stretch: Stretch) -> Iterator[tuple[Flow, Over]]:
        here = dict.fromkeys(self.problem.indices(stretch.family), stretch.reduce(_HERE))
        for flow in flows[stretch.family]:
            moved = flow.subs(here, flow.names)
            for _, over in _summed(moved, stretch):
                yield moved, over


def _is_short(stretch: Stretch) -> bool:
    return stretch.count is not None and stretch.count <= _SHORT


def _inside(index: Affine, stretch: Stretch) -> list[Affine]:
    return [(index - end) * sign for end, sign in ((stretch.low, 1), (stretch.high, -1)) if end is not None]


def _summed(flow: Flow, stretch: Stretch) -> Iterator[tuple[Flow, Over]]:
    """The flow with the range of its sum, if it is present on the stretch."""
    if flow.names[1:]:
        raise GiveUp("a flow is a sum over several names")
    name = flow.names[0] if flow.names else ""
    forms = [form.tight() for form in flow.constraints]
    outer = [form for form in forms if not form[name]]
    if any(stretch.holds(~form) for form in outer) or not all(map(stretch.decide, outer)):
        return
    if any(abs(form[name]) > 1 for form in forms):
        raise GiveUp("a rule holds at every second or later state")
    low, high = (
        _tightest([form.solve(name) for form in forms if form[name] == sign], partial(_ahead, stretch, sign))
        for sign in (1, -1)
    )
    if low is None or high is None or stretch.decide(high - low):
        yield flow, (name, low, high) if name else None


def _ahead(stretch: Stretch, sign: int, left: Affine, right: Affine) -> bool:
    difference = (left - right) * sign
    return not stretch.holds(-difference) and stretch.decide(difference)


def _tightest(ends: Sequence[Affine], is_ahead: Callable[[Affine, Affine], bool]) -> Affine | None:
    best = None
    for end in ends:
        best = end if best is None or is_ahead(end, best) else best
    return best
