"""Where the states, arrows and rates of a diagram go.

Families with at most one index are rows of one picture. A family with two is a lattice, on which one state
of each kind shows its transitions.
"""

import cmath
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import product

from symbolic.kernel.language import Node, tree
from symbolic.latex import statements
from symbolic.latex.diagram.arrow_placement import Drawing, unit
from symbolic.latex.diagram.window import State, Window
from symbolic.latex.line_breaking import Piece
from symbolic.latex.pages import Page
from symbolic.latex.pictures import Arrow, Dot, Picture

_ROW, _LATTICE = (6, 8), (8, 7)  # states in a row, as a rule and at most; columns and rows of a lattice
_LONG_ARROWS = 5  # in a row, above which one state alone shows them
_KINDS, _STUBS = 6, 4  # the most states of a lattice that show arrows; and arrows from one to other pictures
_ROUNDS = 3  # in which each kind chooses its state again, given the others
_DROP = 6.5  # from one family's row to the next
_MARGIN = 2.6  # from a lattice to its axes
_RISE = 3.6  # from one row of a lattice to the next


def rows(page: Page, window: Window, families: Sequence[str]) -> Picture:
    """A family without an index stands to the left of the others."""
    indexed = [family for family in families if window.chain.states[family].indices]
    span = _span(window, indexed)
    columns = len(span) + 1 if len(indexed) < len(families) else len(span)
    step = min(7.0, (page.width - 5) / columns)
    places = {
        state: complex((index - span[0]) * step, -_DROP * row)
        for row, family in enumerate(indexed)
        for index in span
        if window.is_state(state := State(family, (index,)))
    }
    single = [State(family, ()) for family in families if family not in indexed]
    left, middle = min((at.real for at in places.values()), default=0), -_DROP / 2 * max(len(indexed) - 1, 0)
    for count, state in enumerate(single):
        offset = count - (len(single) - 1) / 2
        places[state] = (
            complex(left - step * 1.2, middle - _DROP * offset)
            if indexed
            else 5 * cmath.exp(2j * cmath.pi * count / len(single))
        )
    drawing = Drawing(page, window, places, 1.0)
    for state, at in places.items():
        drawing.picture.dots.append(Dot(at, 1.0, None))
        if state.indices:
            drawing.label(at, page.formula(state.indices[0]))
        else:
            drawing.label(at - 1.3, drawing.name(state), align=-1)
    for row, family in enumerate(indexed):
        for side, end in ((-1, span[0]), (1, span[-1])):
            if window.is_state(State(family, (end + side,))):
                drawing.label(
                    complex((end - span[0]) * step + side * 2.2, -_DROP * row), [Piece(r"\cdots", 1.2)]
                )
        if families[1:]:
            drawing.label(
                complex((len(span) - 1) * step + 3.2, -_DROP * row),
                [page.printer.names.label(family)],
                align=1,
            )

    targets = {state: window.targets(state) for state in places}
    pairs = [(a, b) for a in places for b in targets[a] if b in places]
    far = [(a, b) for a, b in pairs if abs((places[a] - places[b]).real) > 1.3 * step]
    if len(far) > _LONG_ARROWS:
        shown = [
            max(
                (a for a in places if a.family == family), key=lambda a: sum(source == a for source, _ in far)
            )
            for family in families
            if any(a.family == family for a in places)
        ]
        pairs = [(a, b) for a, b in pairs if a in shown or (a.family == b.family and (a, b) not in far)]
    for source, target in pairs:
        length, level = abs(places[source] - places[target]), places[source].imag == places[target].imag
        if level:
            bend = 0.7 + 2.1 * max(length / step - 1, 0)
        else:
            bend = 0.7 if (target, source) in pairs or length > 12 else 0.0
        drawing.connect(
            source, target, bend, 1 + families.index(source.family) if (source, target) in far else 0
        )
    for source in places:
        for target in [t for t in targets[source] if t.family not in families][:_STUBS]:
            drawing.stub(source, target, 5.0)
    return drawing.finished()


def _span(window: Window, families: Sequence[str]) -> range:
    """The indices in view: all of them if they are few."""

    def present(index: int) -> bool:
        return any(window.is_state(State(family, (index,))) for family in families)

    corners = [corner[0] for family in families if (corner := window.corner(family))]
    low = high = min(corners, key=abs, default=0)
    usual, most = _ROW
    while high - low + 1 < most and (present(low - 1) or present(high + 1) or present(high + 2)):
        downwards = present(low - 1) and (abs(low) < high or not present(high + 1))
        low, high = (low - 1, high) if downwards else (low, high + 1)
    while high - low + 1 > usual and (present(low - 1) or present(high + 1) or present(high + 2)):
        low, high = (low + 1, high) if abs(low) >= high else (low, high - 1)
    return range(low, high + 1)


def lattice(page: Page, window: Window, family: str) -> Picture:
    corner = window.corner(family)
    assert corner is not None
    near = product(*(range(at - size + 1, at + size) for at, size in zip(corner, _LATTICE, strict=True)))
    states = [state for indices in near if window.is_state(state := State(family, indices))]
    spans = [
        _nearest([state.indices[axis] for state in states], corner[axis], _LATTICE[axis]) for axis in (0, 1)
    ]
    states = [
        state for state in states if all(i in span for i, span in zip(state.indices, spans, strict=True))
    ]
    targets = {state: window.targets(state) for state in states}
    chosen = _one_of_each_kind(targets)
    used = [s.indices for source in chosen for s in (source, *targets[source]) if s in targets]
    boxes = [range(min(values) - 1, max(values) + 2) for values in zip(*used, strict=True)]
    states = [state for state in states if all(i in box for i, box in zip(state.indices, boxes, strict=True))]
    spans = [sorted({*values}) for values in zip(*(state.indices for state in states), strict=True)]
    step = min(6.0, (page.width - 6) / (spans[0][-1] - spans[0][0] + 1))
    first = complex(spans[0][0], spans[1][0])

    def place(across: float, up: float) -> complex:
        return complex((across - first.real) * step, (up - first.imag) * _RISE)

    places = {state: place(*state.indices) for state in states}
    drawing = Drawing(page, window, places, 0.35)
    for state, at in places.items():
        drawing.picture.dots.append(
            Dot(at, 0.25, 1 + chosen.index(state)) if state in chosen else Dot(at, 0.1, 0)
        )

    names, last = (
        tuple(map(tree.name, window.chain.states[family].indices)),
        place(spans[0][-1], spans[1][-1]),
    )
    for index in spans[0]:
        drawing.label(complex(place(index, 0).real, -_MARGIN), page.formula(index))
    for index in spans[1]:
        drawing.label(complex(-_MARGIN, place(0, index).imag), page.formula(index))
    drawing.label(complex(last.real + 1.5, -_MARGIN), page.formula(names[0]), align=1)
    drawing.label(complex(-_MARGIN, last.imag + 1.8), page.formula(names[1]))
    if len(window.chain.states) > 1:
        drawing.label(
            complex(last.real / 2, last.imag + 2.4), statements.place(page, Node("state", names, family))
        )

    for colour, source in enumerate(chosen, 1):
        for target in (target for target in targets[source] if target in places):
            least_bend = 0.45 if target in chosen and source in targets[target] else 0.0
            drawing.connect(source, target, max(0.9 * (_steps(source, target) - 1), least_bend), colour)
    for colour, source in enumerate(chosen, 1):
        for target in [t for t in targets[source] if t.family != family][:_STUBS]:
            drawing.stub(source, target, 3.8, colour)
    return drawing.finished()


def _nearest(values: Iterable[int], centre: int, size: int) -> list[int]:
    return sorted({*values}, key=lambda value: (abs(value - centre), -value))[:size]


def _one_of_each_kind(targets: Mapping[State, Mapping[State, set[int]]]) -> list[State]:
    """States are of one kind if the same rules lead from them to the same families."""
    kinds: dict[frozenset, list[State]] = {}
    for state, found in targets.items():
        kinds.setdefault(
            frozenset((t.family, rule) for t, rules in found.items() for rule in rules), []
        ).append(state)
    groups = sorted(sorted(kinds.values(), key=len, reverse=True)[:_KINDS], key=len)
    traces = {state: _trace(state, [t for t in found if t in targets]) for state, found in targets.items()}

    def cost(state: State, others: Sequence[State]) -> float:
        outside = sum(target.family == state.family and target not in targets for target in targets[state])
        clashes = sum(any(abs(a - b) < 1.1 for b in traces[other]) for other in others for a in traces[state])
        # An index of 0 or 1 would hide how the rates depend on it.
        plain = sum(max(2 - abs(index), 0) for index in state.indices)
        return (
            50 * outside
            + 3 * clashes
            + 10 * plain
            + len(targets[state]) / 2
            + abs(complex(*state.indices)) / 9
        )

    chosen: dict[int, State] = {}
    for _, at in product(range(_ROUNDS), range(len(groups))):
        others = [state for other, state in chosen.items() if other != at]
        chosen[at] = min(groups[at], key=partial(cost, others=others))
    return list(chosen.values())


def _trace(source: State, targets: Sequence[State]) -> list[complex]:
    """Points along the arrows from `source`, in steps of the lattice."""
    start, points = complex(*source.indices), []
    for target in targets:
        end = complex(*target.indices)
        arrow = Arrow(
            start, (start + end) / 2 + 0.45j * (_steps(source, target) - 1) * unit(end - start), end
        )
        points += [arrow.at(t / 3) for t in (1, 2, 3)]
    return [start, *points]


def _steps(source: State, target: State) -> int:
    return max(abs(a - b) for a, b in zip(source.indices, target.indices, strict=True))
