"""Cuts each family into the regions on which the same flows come in and go out."""

from typing import NamedTuple

from symbolic.kernel.balance import Flow, Flows, Region
from symbolic.kernel.cells import Affine, Cell, Split, cases, coalesced, span


class Range(NamedTuple):
    """The values of a summation variable; None is no end."""

    name: str
    low: Affine | None
    high: Affine | None

    @property
    def constraints(self) -> list[Affine]:
        return [(Affine.of(self.name) - end) * sign for end, sign in ((self.low, 1), (self.high, -1)) if end]


def regions(flows: Flows) -> list[Region]:
    """The interior of each family comes before its boundary."""
    return [Region(family, cell) for family in flows.states for cell in _cut(flows, family)]


def _cut(flows: Flows, family: str) -> list[Cell]:
    every = (*flows.outflows[family], *flows.inflows[family])

    def present(cell: Cell) -> tuple[bool, ...]:
        return tuple(laid_out(flow, cell) is not None for flow in every)

    def fits(cell: Cell) -> bool:
        try:
            present(cell.settled())
        except Split:
            return False
        return True

    groups: dict[tuple[bool, ...], list[Cell]] = {}
    for whole in flows.states[family]:
        for cell, key in cases(whole, present):
            groups.setdefault(key, []).append(cell)
    cells = [cell.settled() for group in groups.values() for cell in coalesced(group, fits)]
    indices = flows.chain.states[family].indices
    return sorted(
        cells,
        key=lambda c: (len(c.solved), [i in c.solved for i in indices], [c.point({})[i] for i in indices]),
    )


def laid_out(flow: Flow, cell: Cell) -> tuple[Flow, list[Range]] | None:
    """The flow on `cell`, with a range for each of its sums, outermost first; None if it is absent there.

    Constraints that the ranges do not express stay in the flow.
    """
    found = flow.on(cell)
    if found is None or not found.names:
        return found and (found, [])
    if len(found.names) > 1:
        return _nested(found, cell)
    name = found.names[0]
    ends = span(name, found.constraints, cell)
    if ends is None:
        return None
    if ends[0] is not None and ends[0] == ends[1]:
        return found._replace(constraints=()).subs({name: ends[0]}, ()), []
    return found._replace(constraints=()), [Range(name, *ends)]


def _nested(flow: Flow, cell: Cell) -> tuple[Flow, list[Range]]:
    whole = cell.extended(*flow.names).where(*flow.constraints)
    settled = whole.settled()
    if (
        all(name in flow.names for name in settled.solved.keys() - cell.solved.keys())
        and settled.variables == whole.variables
    ):
        flow, whole = (
            flow.subs(settled.solved, tuple(n for n in flow.names if n not in settled.solved)),
            settled,
        )
    forms = [form for form in whole.pruned() if any(form[name] for name in flow.names)]
    ranges, rest = list[Range](), list[Affine]()
    for name in reversed(flow.names):
        own = [form for form in dict.fromkeys(forms) if form[name]]
        lows, highs = ([form for form in own if form[name] == sign] for sign in (1, -1))
        implied = ((a * -b[name] + b * a[name]).tight() for a in own for b in own if a[name] > 0 > b[name])
        forms = [form for form in (*forms, *implied) if not form[name]]
        chosen = [min(side, key=lambda form: len(form.terms), default=None) for side in (lows, highs)]
        ranges.insert(0, Range(name, *(form and form.solve(name) for form in chosen)))
        rest += [form for form in own if form not in chosen]
    for form in forms:  # What is left holds wherever there is a term.
        cell.decide(form)
    inside = cell.extended(*flow.names).where(*(form for r in ranges for form in r.constraints))
    return flow._replace(constraints=tuple(form for form in rest if not inside.holds(form))), ranges
