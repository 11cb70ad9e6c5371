"""A diagram in the making: arrows between given places, with each rate where it hides least."""

import cmath
from collections.abc import Mapping
from itertools import product
from typing import Any

from symbolic.kernel.language import Node, tree
from symbolic.latex import line_breaking, statements
from symbolic.latex.diagram.window import State, Window
from symbolic.latex.line_breaking import Formula
from symbolic.latex.pages import Page
from symbolic.latex.pictures import FONT, Arrow, Label, Picture

_WIDEST_LABEL = 9.0
_HEIGHT = 1.05  # of a label


class Drawing:
    def __init__(self, page: Page, window: Window, places: Mapping[State, complex], radius: float) -> None:
        self.page, self.window, self.places, self.radius = page, window, places, radius
        self.picture = Picture()
        self._curves: list[list[complex]] = []
        self._rates: list[tuple[Arrow, Any]] = []

    def label(self, at: complex, formula: Formula, colour: int = 0, align: int = 0) -> None:
        """With `align` 1 it starts at the point, and with -1 it ends there."""
        width = FONT * line_breaking.width(formula)
        self.picture.labels.append(Label(at + align * width / 2, line_breaking.tex(formula), width, colour))

    def name(self, state: State) -> Formula:
        return statements.place(
            self.page, Node("state", tuple(map(tree.number, state.indices)), state.family)
        )

    def connect(self, source: State, target: State, bend: float, colour: int = 0) -> None:
        """An arrow that leaves the straight line by `bend`, to its left."""
        if (rate := self.window.rate(source, target)) != 0:
            start, end = self.places[source], self.places[target]
            control = (start + end) / 2 + 2j * bend * unit(end - start)
            start, end = (at + self.radius * unit(control - at) for at in (start, end))
            self._add(Arrow(start, control, end, colour), rate)

    def stub(self, source: State, target: State, length: float, colour: int = 0) -> None:
        """An arrow to a state of another picture, in the direction with most room."""
        if (rate := self.window.rate(source, target)) == 0:
            return
        name, start = self.name(target), self.places[source]
        half = FONT * line_breaking.width(name) / 2

        def centre(way: complex) -> complex:
            return start + way * length + complex(way.real * (half + 0.2), way.imag * 0.8)

        def crowding(way: complex) -> float:
            return self._covered(centre(way), 2 * half + 2) + self._covered(start + way * length * 0.7, 1.5)

        way = min(
            (cmath.exp(1j * cmath.pi * turn / 12) for turn in (3, -3, 9, -9, 2, -2, 10, -10, 4, -4, 8, -8)),
            key=crowding,
        )
        self.label(centre(way), name)
        self._add(
            Arrow(start + way * self.radius, start + way * length / 2, start + way * length, colour), rate
        )

    def _add(self, arrow: Arrow, rate: Any) -> None:
        self.picture.arrows.append(arrow)
        self._curves.append([arrow.at(t / 30) for t in range(31)])
        self._rates.append((arrow, rate))

    def _covered(self, at: complex, width: float) -> float:
        """How much a label there would hide."""

        def near(other: complex, half: complex) -> bool:
            gap = other - at
            return abs(gap.real) < width / 2 + half.real and abs(gap.imag) < _HEIGHT / 2 + half.imag

        picture = self.picture
        curves = sum(any(near(point, 0) for point in curve) for curve in self._curves)
        dots = sum(dot.radius for dot in picture.dots if near(dot.at, dot.radius * (1 + 1j)))
        return (
            curves
            + 4 * dots
            + 3 * sum(near(b.at, complex(b.width / 2 + 0.3, _HEIGHT / 2)) for b in picture.labels)
        )

    def _spot(self, arrow: Arrow, width: float) -> tuple[float, complex]:
        spots = []
        for turn, (side, t) in enumerate(product((1j, -1j), (0.5, 0.62, 0.38, 0.74, 0.26, 0.85))):
            normal = side * unit(arrow.at(t + 0.01) - arrow.at(t))
            reach = abs(normal.real) * width / 2 + abs(normal.imag) * _HEIGHT / 2 + 0.15
            at = arrow.at(t) + normal * reach
            # Beside a slanting arrow, a wide label would stand far off; so it moves by its corner.
            if reach > 1.2 and abs(normal.imag) > 0.3:
                at = arrow.at(t) + complex(
                    _sign(normal.real) * (width / 2 + 0.1), _sign(normal.imag) * (_HEIGHT / 2 + 0.1)
                )
            spots.append((self._covered(at, width) + turn / 100, at))
        return min(spots, key=lambda spot: spot[0])

    def _label_rates(self, keys: Mapping[Any, Formula]) -> Any:
        """Label each arrow by its rate or key. Stop at a rate that finds no room, and return it."""
        for arrow, rate in sorted(self._rates, key=lambda item: abs(item[0].end - item[0].start)):
            formula = keys.get(rate) or self.page.formula(rate, flat=True)
            width = FONT * line_breaking.width(formula)
            cost, at = self._spot(arrow, width)
            if rate not in keys and (width > _WIDEST_LABEL or (cost >= 1 and width > 1.5)):
                return rate
            self.label(at, formula, arrow.colour)
        return None

    def finished(self) -> Picture:
        """With its rates. One that finds no room gets a letter, which is explained below."""
        page, keys, fixed = self.page, dict[Any, Formula](), len(self.picture.labels)
        while (crowded := self._label_rates(keys)) is not None:
            keys[crowded] = page.symbol(page.letter("rsqw"), len(keys) + 1)
            del self.picture.labels[fixed:]
        notes = [page.relation(key, rate, flat=True) for rate, key in keys.items()]
        notes += [page.relation(tree.name(name), value) for name, value in self.window.integers.items()]
        low, high = self.picture.bounds()
        at = low - 1.1j
        for note in notes:
            width = FONT * line_breaking.width(note)
            if at.real > low.real and at.real + width > high.real:
                at = complex(low.real, at.imag - 1.4)
            room = (page.width - 4) / FONT
            for count, line in enumerate(line_breaking.broken(note, room, room)):
                if count:
                    at -= 1.4j
                self.label(at, [line_breaking.Piece(line, min(line_breaking.width(note), room))], align=1)
            at += width + 1.5
        return self.picture


def unit(way: complex) -> complex:
    return way / abs(way)


def _sign(value: float) -> int:
    return 1 if value > 0 else -1
