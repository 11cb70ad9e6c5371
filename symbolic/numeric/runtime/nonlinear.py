"""Unknowns in nonlinear equations: by elimination where that is possible, and otherwise by a search."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from symbolic.numeric.runtime.numbers import Ball, Exact, Real, number
from symbolic.numeric.runtime.real_roots import simplest_in
from symbolic.numeric.runtime.results import Imprecise, TooLong
from symbolic.numeric.runtime.unknowns import (
    Admits,
    Roots,
    Unsolved,
    Vector,
    all_hold,
    linear_solve,
    may_be_zero,
    unit_vectors,
)
from symbolic.numeric.runtime.work import WORK


def overlap(a: Vector, b: Vector) -> bool:
    return all(may_be_zero(x - y) for x, y in zip(a, b, strict=True))


def centre_of(x: Real) -> Ball:
    return Ball(number(x).ball().value, Decimal(0))


def reach_of(x: Real) -> Decimal:
    return abs(number(x).ball().value) + number(x).ball().error


class Nonlinear(NamedTuple):
    """So many unknowns, in any equations.

    In every solution, each unknown is among its `candidates`. Without those, solutions are searched for, from
    fixed points and from beside the `bounds` that `satisfy` sets.
    """

    size: int
    equations: Callable[..., Vector]
    jacobian: Callable[..., list[Vector]]
    candidates: Sequence[Roots]
    bounds: Vector

    def solutions(self, known: Vector, admits: Admits) -> list[Vector]:
        steps = WORK.steps
        if self.candidates:
            with suppress(Unsolved, TooLong):
                return self.isolated(known, admits)
        found: list[Vector] = []
        cause, WORK.kept["searched"] = WORK.cause, True
        for start in self.starts():
            WORK.steps, near = steps, None
            with suppress(ArithmeticError):
                near = self.settled(known, start)
            if near and not any(overlap(near, other) for other in found):
                enclosed = self.enclosed(known, near)
                if admits(enclosed or near) and not any(overlap(enclosed or near, other) for other in found):
                    found.append(enclosed or self.unproved(near))
        WORK.cause = cause
        WORK.doubts.append("the unknowns' root was searched for, and is not shown to be the only one")
        return found

    def isolated(self, known: Vector, admits: Admits) -> list[Vector]:
        if self.size == 1:
            return self.candidates[0].solutions(known, admits)
        options = [[x for (x,) in roots.solutions(known, lambda _: True)] for roots in self.candidates]

        def may_solve(point: Vector) -> bool:
            def fits() -> bool:
                return all(may_be_zero(number(x)) for x in self.equations(*known, *point))

            return all_hold([fits, lambda: admits(point)])

        points = [list(point) for point in product(*options)]
        found = list(filter(may_solve, points))
        for point in found:  # A solution near this point is this one, if no other is as near.
            enclosed = self.enclosed(known, point)
            if not enclosed or sum(1 for other in points if overlap(enclosed, other)) > 1:
                self.unproved(point)
        return found

    def unproved(self, point: Vector) -> Vector:
        if WORK.digits < 400:
            raise Imprecise
        WORK.doubts.append(
            "the unknowns' equations hold to within rounding, but are not shown to have a root there"
        )
        return point

    def starts(self) -> list[Vector]:
        places = [Exact(k, 1000) for k in (500, 10, 950, 2000, 30_000, -500, -3000)]
        bounds = [x for x in map(number, self.bounds) if x.is_defined and not x.is_zero]
        places += [bound * Exact(k, 10) for bound in bounds for k in (5, 9, 11)]
        strides = (0, 1, 3) if self.size > 1 else (0,)
        count = len(places)
        return [
            [places[(k + stride * i) % count] for i in range(self.size)]
            for stride in strides
            for k in range(count)
        ]

    def settled(self, known: Vector, start: Vector) -> Vector | None:
        """Balls about where Newton's method settles, if it does. Their radii are only a guess."""
        point, before, setbacks, steps = (
            list(map(centre_of, start)),
            Decimal("Infinity"),
            0,
            [Exact(0)] * self.size,
        )
        for _ in range(4 * WORK.digits):
            values = list(map(number, self.equations(*known, *point)))
            pairs = zip(self.jacobian(*known, *point), values, strict=True)
            try:
                steps = [x for (x,) in linear_solve([[*row, value] for row, value in pairs])]
            except Imprecise:
                if not all(map(may_be_zero, values)):
                    return None
            if all(map(may_be_zero, values)):
                radii = (8 * reach_of(step) for step in steps)
                return [x.widened(radius) for x, radius in zip(point, radii, strict=True)]
            point = [centre_of(x - step) for x, step in zip(point, steps, strict=True)]
            if (size := max(map(reach_of, steps))) > before * Decimal("0.8") and (
                setbacks := setbacks + 1
            ) > 20:
                return None
            before = size
        return None

    def enclosed(self, known: Vector, near: Vector) -> Vector | None:
        """A solution in fractions, or balls that hold one by Krawczyk's test."""
        with suppress(ArithmeticError):
            guess = [x if type(x) is Exact else simplest_in(x) for x in near]
            if all(x is not None for x in guess) and all(
                number(x).is_zero for x in self.equations(*known, *guess)
            ):
                return guess
        with suppress(ArithmeticError):
            centre, units = list(map(centre_of, near)), unit_vectors(self.size)
            rows = [[*row, *unit] for row, unit in zip(self.jacobian(*known, *centre), units, strict=True)]
            inverse = [list(map(centre_of, row)) for row in linear_solve(rows)]
            steps = [inner_product(row, self.equations(*known, *centre)) for row in inverse]
            radii = [reach_of(step) + reach_of(x) * WORK.unit for x, step in zip(centre, steps, strict=True)]
            for _ in range(5):
                radii = [2 * radius + max(radii) * WORK.unit for radius in radii]
                box = [x.widened(radius) for x, radius in zip(centre, radii, strict=True)]
                columns = list(zip(*self.jacobian(*known, *box), strict=True))
                reaches = [
                    reach_of(step)
                    + sum(
                        reach_of(e - inner_product(row, c)) * r
                        for e, c, r in zip(unit, columns, radii, strict=True)
                    )
                    for step, row, unit in zip(steps, inverse, units, strict=True)
                ]
                if all(
                    reach < radius * Decimal("0.99") for reach, radius in zip(reaches, radii, strict=True)
                ):
                    return box
                radii = list(map(max, reaches, radii))
        return None


def inner_product(a: Sequence[Real], b: Sequence[Real]) -> Real:
    return sum(x * y for x, y in zip(a, b, strict=True))
