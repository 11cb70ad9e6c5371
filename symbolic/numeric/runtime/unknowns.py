"""The one solution of `satisfy`. The unknowns are found in blocks, each of which may use the earlier ones."""

import copy
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.runtime.interface import Solution, Stability, as_float
from symbolic.numeric.runtime.numbers import UNDEFINED, Ball, Exact, Real, number
from symbolic.numeric.runtime.real_roots import InUnknown, Sparse, roots_above_zero
from symbolic.numeric.runtime.results import Figures, Imprecise
from symbolic.numeric.runtime.work import WORK

Vector = list[Real]
Admits = Callable[[Vector], bool]


class Unsolved(ArithmeticError):
    """`satisfy` has no solution, or several."""


def may_be_zero(x: Real) -> bool:
    return x.is_defined and (x.is_zero or (type(x) is Ball and abs(x.value) <= x.error))


def agree(left: Real, right: Real) -> bool:
    """An equation that is not needed to find the unknowns."""
    if may_be_zero(gap := number(left - right)) and not gap.is_zero:
        WORK.doubts.append(
            "a spare equation for the unknowns holds to within rounding, and is not shown to hold"
        )
    return may_be_zero(gap)


def all_hold(conditions: Sequence[Callable[[], bool]]) -> bool:
    """One that fails settles it, even if another is too near to tell."""
    is_open = False
    for condition in conditions:
        try:
            if not condition():
                return False
        except ZeroDivisionError:
            return False
        except Imprecise:
            is_open = True
    if is_open:
        raise Imprecise
    return True


def the_solution(names: Sequence[str], blocks: Sequence[tuple[Any, Callable[..., Any]]]) -> Vector:
    """Each block comes with the conditions that can be tested once it is solved."""
    if "unknowns" not in WORK.kept:
        try:
            with WORK.more_digits(30):  # Near a double root, half the digits are lost.
                found = list(solutions_of(blocks, []))
            if not found:
                raise Unsolved(
                    f"`satisfy` has no solution{' that a search finds' if 'searched' in WORK.kept else ''}"
                )
            if len(found) > 1:
                first, second = (
                    ", ".join(f"{name} = {x.ball().value:.6g}" for name, x in zip(names, own, strict=True))
                    for own in found[:2]
                )
                raise Unsolved(f"`satisfy` has more than one solution, such as {first} and {second}")
        except Unsolved as problem:
            if not WORK.at_zero and number(WORK.nudge).is_zero:
                raise ArithmeticError(problem) from None
            WORK.cause, found = str(problem), [[UNDEFINED] * len(names)]  # Nearby values may give a limit.
        WORK.kept["unknowns"] = found[0]
    return WORK.kept["unknowns"]


def solutions_of(blocks: Sequence[tuple[Any, Callable[..., Any]]], known: Vector) -> Iterator[Vector]:
    if not blocks:
        yield known
        return
    block, conditions = blocks[0]
    for own in block.solutions(known, lambda own: all_hold(conditions(*known, *own))):
        yield from solutions_of(blocks[1:], [*known, *own])


class Roots(NamedTuple):
    """One unknown, at which a rational function is 0. If it is `positive`, no negative root is sought."""

    equation: Callable[..., Real]
    positive: bool = False

    def solutions(self, known: Vector, admits: Admits) -> list[Vector]:
        function = InUnknown.of(self.equation(*known, InUnknown({1: Exact(1)})))
        if not function.bottom or not all(c.is_defined for c in function.top.values()):
            raise Unsolved(WORK.cause or "an equation of `satisfy` divides by 0")
        if not (polynomial := function.top):
            raise Unsolved("an equation of `satisfy` holds whatever its unknown is")
        roots = [*([] if 0 in polynomial else [Exact(0)]), *roots_on_side(polynomial, 1)]
        roots += [] if self.positive else roots_on_side(polynomial, -1)
        return [[x] for x in roots if admits([x]) and number(self.equation(*known, x)).is_defined]


def roots_on_side(polynomial: Sparse, side: int) -> Vector:
    """Those of one sign. Unknowns with the same equation get the same balls, and so are seen to be equal."""
    mirrored = {power: c * side if power % 2 else c for power, c in polynomial.items()}
    if not all(type(c) is Exact for c in polynomial.values()):
        return [root * side for root in roots_above_zero(mirrored)]
    exact = {power: Fraction(c.top, c.bottom) for power, c in polynomial.items()}
    lead = exact[max(exact)]
    if (key := (side, frozenset((power, c / lead) for power, c in exact.items()))) not in WORK.kept:
        WORK.kept[key] = [root * side for root in roots_above_zero(mirrored)]
    return WORK.kept[key]


def linear_solve(rows: Sequence[Vector]) -> list[Vector]:
    """From the rows of A beside B, the rows of X such that A X = B."""
    rows = [list(map(number, row)) for row in rows]
    if not all(x.is_defined for row in rows for x in row):
        raise Unsolved(WORK.cause or "an equation of `satisfy` divides by 0")
    for k in range(len(rows)):
        best = max(range(k, len(rows)), key=lambda at: abs(rows[at][k].ball().value))
        pivot, rows[best] = rows[best], rows[k]
        if pivot[k] == 0:
            raise Unsolved("the equations of `satisfy` are singular: they have no solution, or many")
        rows[k] = pivot = [x / pivot[k] for x in pivot]
        for at, row in enumerate(rows):
            if at != k and not row[k].is_zero:
                rows[at] = [x - row[k] * y for x, y in zip(row, pivot, strict=True)]
    return [row[len(rows) :] for row in rows]


def unit_vectors(count: int) -> list[Vector]:
    return [[Exact(1 if i == j else 0) for j in range(count)] for i in range(count)]


class Linear(NamedTuple):
    """So many unknowns, in as many linear equations."""

    size: int
    equations: Callable[..., Vector]

    def solutions(self, known: Vector, admits: Admits) -> list[Vector]:
        start = self.equations(*known, *[Exact(0)] * self.size)
        moved = [self.equations(*known, *unit) for unit in unit_vectors(self.size)]
        rows = [[*(column[k] - value for column in moved), -value] for k, value in enumerate(start)]
        found = [x for (x,) in linear_solve(rows)]
        return [found] if admits(found) else []


def unknown_values(
    solution: Solution, solved: Callable[..., Vector], names: Sequence[str], given: Sequence[Any]
) -> Figures:
    """The unknowns as floats. `solved` takes the parameters, and gives them in the order of `names`."""
    solution = copy.copy(solution)
    solution.stability = Stability()  # They do not rest on it.

    def at(values: Sequence[Exact]) -> list[float]:
        problem = solution.problem(lambda _, near, name: solved(*near)[names.index(name)])
        return [as_float(*item) for item in problem.solved(values, names).items()]

    shape, points = solution.parameters.points(given)
    rows = [solution.at_point(values, at) for values in points]
    columns = np.transpose(rows).reshape(len(names), *shape) if shape else rows[0]
    return Figures(zip(names, columns, strict=True))
