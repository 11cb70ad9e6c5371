"""Shows, case by case, that some parts add up to zero at every point of a cell."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from symbolic.kernel.algebra import relations, terms, zero_test
from symbolic.kernel.algebra.certificates import Closure, Context
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.cells.cells import Cell, Split, Stuck, cases

Parts = Callable[[Cell], Iterable[tuple[Any, Value]]]  # each part, with the caller's tag for it
Alarm = Callable[[Cell], None]  # is told where terms do not cancel; it may raise, to end the work early
MAX_SLICES = 256


class Part(NamedTuple):
    tag: Any
    value: Value
    closures: tuple[Closure, ...]  # how the sums in it were closed
    cancelled: Value  # multiplier * value, rewritten so that like terms show


class Case(NamedTuple):
    """The parts add up to zero on `cell`. The `relations` between unevaluated sums were used to see it."""

    cell: Cell
    parts: tuple[Part, ...]
    multiplier: Value
    relations: tuple[Closure, ...]
    rest: Value  # what the parts add up to in the normal form: zero, if need be by the equations of the roots


class Gap(NamedTuple):
    """The parts are not shown to add up to zero on `cell`."""

    cell: Cell
    reason: str
    residual: Value | None = None


def outcomes(
    context: Context, cell: Cell, parts: Parts, alarm: Alarm = lambda _: None
) -> Iterator[Case | Gap]:
    """Cases and gaps whose cells cover `cell`."""
    try:
        for _, outcome in cases(cell, partial(_attempt, context, parts, alarm)):
            yield outcome
    except Stuck as stuck:
        yield Gap(cell, str(stuck))


def gaps(context: Context, cell: Cell, value: Callable[[Cell], Value]) -> Iterator[Gap]:
    """Where one value is not shown to be zero."""
    covering = outcomes(context, cell, lambda part: [(None, value(part))])
    return (outcome for outcome in covering if isinstance(outcome, Gap))


def _attempt(context: Context, parts: Parts, alarm: Alarm, cell: Cell) -> Case | Gap:
    def logged() -> tuple[Closure, ...]:
        closures, context.log[:] = tuple(context.log), []
        return closures

    context.log.clear()
    try:
        tagged = [(tag, value, logged()) for tag, value in parts(cell)]
        cancelled, multiplier = zero_test.cancel(context, [value for _, value, _ in tagged], cell)
        residual = terms.total(context.ring, cancelled)
        if not residual or relations.vanishes(context, residual, cell):
            done = tuple(Part(*a, b) for a, b in zip(tagged, cancelled, strict=True))
            return Case(cell, done, multiplier, logged(), residual)
        gap = Gap(cell, "terms are left that do not cancel", residual)
    except Stuck as stuck:
        gap = Gap(cell, str(stuck))
    alarm(cell)
    # Across a thin cell, a function can vanish although its normal form does not.
    if form := cell.thin(MAX_SLICES):
        raise Split(form - 1)
    return gap
