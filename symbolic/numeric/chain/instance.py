"""The rules at some values: which points are states, the jumps from them, and the rewards at them.

The states may be infinitely many, and so may the values of a `for` name. Such a name takes `for_limit` values
from each end of its range one by one, and samples stand for the rest, which are its tail.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.chain.columns import ROUNDING, Column, Table, log_total, overlaid, stretched, sums_by
from symbolic.numeric.chain.points import Points, united
from symbolic.numeric.chain.polyhedra import ENDLESS, FARTHEST, CellPoints, Polyhedron, ladder, listed_cells
from symbolic.numeric.chain.rules import BeyondLimit, Move, NoResult
from symbolic.numeric.chain.values import RulesAtValues
from symbolic.numeric.runtime.arrays import Scaled, as_decimal, joined
from symbolic.numeric.runtime.results import TooLong

MAX_STATES = 2_000_000
MAX_JUMPS = 20_000_000
TOO_DENSE = f"the chain needs more than the limit of {MAX_JUMPS:,} jumps"
FIRST_FOR_LIMIT = 32  # It is doubled as needed.
PROBED = (16_384, 128, 0)  # how far every jump of one state is looked at, for one, two or more `for` names
TAIL_RUNGS = 24  # samples of a `for` name in its tail
OPEN_TAIL = 0.01  # A tail with this share of a state's rate may hide a peak between its samples.
EXACT_TAIL = 4  # Up to so many times the limit, a sample's rate must be defined; further out it is a glance.
LOG_DIVERGENT = 5  # If the farthest samples are within this of the total rate, it has no finite sum.
LOG_ROUNDING_MARGIN = 1e-13  # Two sums of the same rates may differ by this.
LOG_SAMPLING_MARGIN = 3  # The samples of a tail may be out by a factor of 20, and still miss no peak.
PHASE_RANGE = 64  # An index with so few values is a phase,
MAX_PHASES = 256  # while all the phases together are few enough to keep.
MAX_SAMPLES = 200_000  # of one region; one that has more is left out
CORNER_SEARCH = 50_000  # points of a region that are tried, if none next to its corners is a state
POOREST_RATE = 1e-3  # A rate with a larger relative error would leave no digit in the results.


class Jumps(NamedTuple):
    """Jumps from the states at the places `sources`.

    Where `is_tail`, a jump stands for several of a `for` rule's tail, and has their total rate.
    Where `is_open`, such jumps have much of their rule's rate, so that a peak may lie between the samples.
    """

    sources: Any
    targets: Points
    rates: Scaled
    is_tail: Any
    is_open: Any
    error: float = 0.0  # a bound on the relative error of each rate

    def only(self, mask: Any) -> Jumps:
        if mask.all():
            return self
        at = np.flatnonzero(mask)
        return Jumps(
            self.sources[at],
            self.targets.take(at, axis=1),
            self.rates[at],
            self.is_tail[at],
            self.is_open[at],
            self.error,
        )


class Instance:
    """The chain that the rules give at some values. It may be infinite."""

    def __init__(self, values: RulesAtValues) -> None:
        self.values, self.term = values, functools.cache(values.term)
        self.rules = rules = values.rules
        self.families = rules.families
        self.width = max(max(family.axes, default=0) for family in self.families)
        self.cells = [
            listed_cells(Polyhedron(family.indices).holding(self.term(family.condition)))
            for family in self.families
        ]
        self.is_finite = all(cell.is_bounded for cells in self.cells for cell in cells)
        self.has_for = any(move.each for move in rules.moves)
        self.for_limit = FIRST_FOR_LIMIT  # the least that is used
        self.stands: dict[int, list[Polyhedron]] = {}

    def text(self, point: Any) -> str:
        family = self.families[point[0]]
        return f"{family.name}({', '.join(str(point[axis]) for axis in family.axes)})"

    def placed(self, family: int, indices: Sequence[Any], count: int) -> Points:
        points = np.zeros((1 + self.width, count), np.int64)
        points[0] = family
        for axis, values in zip(self.families[family].axes, indices, strict=False):
            points[axis] = values
        return points

    def table(self, points: Points, family: int, names: Sequence[str], *, glance: bool) -> tuple[Any, Table]:
        """The places of a family's states among `points`, and their indices by these names."""
        at, axes = np.flatnonzero(points[0] == family), self.families[family].axes
        rows = [points[axis] if len(at) == points.shape[1] else points[axis][at] for axis in axes]
        return at, Table(dict(zip(names, rows, strict=True)), len(at), glance)

    def contains(self, points: Points) -> Any:
        inside = np.zeros(points.shape[1], bool)
        for k in np.flatnonzero(np.bincount(points[0])).tolist():
            family = self.families[k]
            at, table = self.table(points, k, family.indices, glance=False)
            inside[at] = table.plain(self.term(family.condition))
            for axis in {*range(1, 1 + self.width)} - {*family.axes}:
                inside[at] &= points[axis][at] == 0
        return inside

    def all_states(self, most: int) -> Points | None:
        """The states in order, if they are at most `most`."""
        if not self.is_finite:
            return None
        parts = [self.placed(0, [], 0)]
        for k, cells in enumerate(self.cells):
            for cell in cells:
                try:
                    spread = cell.spread([], 1, None, most - sum(points.shape[1] for points in parts))
                except TooLong:
                    return None
                parts.append(self.placed(k, spread.values, len(spread.origins)))
        return united(*parts)

    @functools.cached_property
    def bounding_box(self) -> tuple[Any, Any]:
        """The least and the greatest value in each row of a state."""
        low, high = np.full(self.width, ENDLESS), np.full(self.width, -ENDLESS)
        for family, cells in zip(self.families, self.cells, strict=True):
            for cell in cells:
                ends = np.zeros((2, 1 + self.width), np.int64)
                for k, axis in enumerate(family.axes):
                    first = Polyhedron(cell.names, [(f[k], *f[:k], *f[k + 1 :]) for f in cell.forms])
                    ends[:, axis] = np.ravel(first.ends([], 1))
                low, high = np.minimum(low, ends[0, 1:]), np.maximum(high, ends[1, 1:])
        return low, high

    @functools.cached_property
    def is_long(self) -> Any:
        """For each row of indices, whether its range is long. The others are phases, kept in full."""
        spans = self.bounding_box[1] - self.bounding_box[0] + 1.0
        order = spans.argsort()
        return np.isin(
            np.arange(self.width), order[(spans[order] > PHASE_RANGE) | (spans[order].cumprod() > MAX_PHASES)]
        )

    def cells_of(self, family: int, names: Sequence[str]) -> Iterator[Polyhedron]:
        """The family's cells, in other names for its indices, which further names may follow."""
        more = (0,) * (len(names) - len(self.families[family].indices))
        for cell in self.cells[family]:
            yield Polyhedron(names, [(*form[:-1], *more, form[-1]) for form in cell.forms])

    def standing(self, k: int) -> list[Polyhedron]:
        """Where move k stands, in cells on which its rate makes the same choices."""
        if k not in self.stands:
            move = self.rules.moves[k]
            wholes = self.cells_of(move.family, (*move.indices, *move.each))
            cells = (cell for whole in wholes for cell in whole.holding(self.term(move.when)))
            self.stands[k] = listed_cells(
                part for cell in cells for part in cell.pieces(self.term(move.rate))
            )
        return self.stands[k]

    @functools.cached_property
    def regions(self) -> list[tuple[int, Polyhedron]]:
        """Cells, with their families: those of the states, and those that a rule or measure tells apart."""
        regions = [(k, cell) for k, cells in enumerate(self.cells) for cell in cells]
        for k, move in enumerate(self.rules.moves):
            regions += [(move.family, cell) for cell in self.standing(k)]
            for whole in [] if move.each else self.cells_of(move.family, move.indices):
                regions += [
                    (move.family, cell) for cell in whole.holding(self.term(move.when), outcome=False)
                ]
        for mean in self.rules.means:
            for whole in self.cells_of(mean.family, mean.indices):
                regions += [(mean.family, cell) for cell in whole.pieces(self.term(mean.formula))]
        return list({(k, *map(frozenset, cell.levels)): (k, cell) for k, cell in regions}.values())

    def samples(self, offsets: Callable[[int], Any]) -> Points:
        """States in every region, at the offsets from its sides that are given for its dimension."""
        parts = [self.placed(0, [], 0)]
        for family, cell in self.regions:
            with suppress(TooLong):
                spread = cell.spread([], 1, offsets(len(cell.names)), MAX_SAMPLES)
                parts.append(self.placed(family, spread.values, len(spread.origins)))
        points = united(*parts)
        return points[:, self.contains(points)]

    @functools.cached_property
    def corners(self) -> Points:
        """The corners of the regions, the nearest to the origin first."""
        points = self.samples(lambda dimension: np.arange(2 if dimension <= 3 else 1))
        if not points.size:  # as where an equation has large multiples
            points = self.samples(
                lambda dimension: np.arange(round(CORNER_SEARCH ** (1 / max(dimension - 1, 1))))
            )
        return points[:, np.abs(points[1:]).sum(axis=0).argsort(kind="stable")]

    def jumps(
        self, points: Points, for_limit: float, *, glance: bool = False
    ) -> Iterator[tuple[Move, Jumps]]:
        """The jumps whose rate is not 0. In a `glance`, a rate that is not known is NaN."""
        if self.rules.matrix:  # Such a chain is always solved whole.
            sources, targets, rates = self.rules.matrix
            ends = self.placed(0, [targets], len(targets))
            never = np.zeros(len(rates), bool)
            jumps = Jumps(
                sources.astype(np.int64), ends, Scaled.of(rates.astype(float)), never, never, ROUNDING
            )
            yield Move("the matrix", 0, (), 0, (), ""), jumps
        room, present = MAX_JUMPS, {*np.flatnonzero(np.bincount(points[0])).tolist()}
        for k, move in enumerate(self.rules.moves):
            if move.family not in present:
                continue
            at, table = self.table(points, move.family, move.indices, glance=glance)
            if not move.each:
                if len(chosen := np.flatnonzero(table.plain(self.term(move.when)))):
                    table, is_tail = table.rows(chosen), np.zeros(len(chosen), bool)
                    rates = table.numbers(self.term(move.rate))
                    yield move, self.taken(move, points, at[chosen], table, rates, is_tail)
                continue
            offsets = ladder(int(for_limit), TAIL_RUNGS // len(move.each)) if for_limit < math.inf else None
            for cell in self.standing(k):
                try:
                    spread = cell.spread([*table.indices.values()], table.size, offsets, room)
                except TooLong:
                    raise BeyondLimit(TOO_DENSE) from None
                room -= len(spread.origins)
                named = Table(dict(zip(cell.names, spread.values, strict=True)), len(spread.origins), glance)
                if named.size:
                    rates = self.sampled_rates(move, named, spread, for_limit)
                    yield (
                        move,
                        self.taken(
                            move, points, at[spread.origins], named, rates, spread.offsets >= for_limit
                        ),
                    )

    def sampled_rates(self, move: Move, table: Table, spread: CellPoints, for_limit: float) -> Column:
        """In the tail, a sample has the rate of all the jumps for which it stands, roughly."""
        is_tail, is_far = spread.offsets >= for_limit, spread.offsets >= EXACT_TAIL * for_limit
        if not is_tail.any():
            return table.numbers(self.term(move.rate))
        column = stretched(np.int64(0), table.size)
        if len(near := np.flatnonzero(~is_far)):
            column = overlaid(column, near, table.rows(near).numbers(self.term(move.rate)))
        if len(far := np.flatnonzero(is_far)):
            values, _ = stretched(
                table.rows(far)._replace(glance=True).computed(self.term(move.rate)), len(far)
            )
            sizes = np.where(np.isfinite(values.mantissa), abs(values.mantissa), 0)
            column = overlaid(column, far, Column(Scaled(sizes, values.exponent), 0))
        rates = Scaled.of(column.values.mantissa * spread.counts, column.values.exponent)
        farthest = np.flatnonzero(spread.offsets > FARTHEST / 2)
        if not table.glance and log_total(rates[farthest]) > log_total(rates) - LOG_DIVERGENT:
            raise NoResult(
                f"{move.place}: its rates add up to infinity", "Make them fall faster, or bound `for`."
            )
        return Column(rates, np.where(is_tail, 0, column.errors))

    def taken(
        self, move: Move, points: Points, sources: Any, table: Table, column: Column, is_tail: Any
    ) -> Jumps:
        rates, errors = column
        unknown = ~(np.isfinite(rates.mantissa) & (errors < POOREST_RATE))
        faults = [("negative", (rates.mantissa < 0) & ~unknown)]
        if table.glance:
            rates = Scaled(np.where(unknown, math.nan, rates.mantissa), rates.exponent)
        else:
            is_undefined = ~np.isfinite(rates.mantissa) & ~np.isinf(errors)
            faults += [("undefined", is_undefined), ("too near 0 to be computed", unknown)]
        for fault, where in faults:
            if where.any():
                amount = "probability" if self.rules.is_discrete else "rate"
                state = self.text(points[:, sources[where.argmax()]])
                raise NoResult(
                    f"{move.place}: the {amount} is {fault} at {state}",
                    "Restrict the rule with `when`, or choose other values.",
                )
        is_open = is_tail
        if is_tail.any():
            beyond, total = (
                sums_by(sources, abs(rates) * part, points.shape[1]) for part in (is_tail * 1.0, 1.0)
            )
            is_open = is_tail & ((beyond / total).as_floats() > OPEN_TAIL)[sources]
        indices = [np.clip(table.plain(self.term(text)), -ENDLESS, ENDLESS) for text in move.target]
        jumps = Jumps(
            sources, self.placed(move.to, indices, table.size), abs(rates), is_tail, is_open, errors.max()
        )
        return jumps.only(rates.mantissa != 0)

    def least_for_limit(self, point: Points) -> int:
        """A `for` limit whose tail hides no peak of the rates, by all the jumps of one state."""
        most = (
            PROBED[min(max(len(move.each) for move in self.rules.moves), len(PROBED)) - 1]
            if self.has_for
            else 0
        )

        def totals(for_limit: int) -> Any:
            """The logs of the rate within the limit, and beyond it."""
            jumps = self.together([j for move, j in self.jumps(point, for_limit, glance=True) if move.each])
            jumps = jumps.only(~np.isnan(jumps.rates.mantissa))
            return np.array([log_total(jumps.rates[part]) for part in (~jumps.is_tail, jumps.is_tail)])

        for_limit = FIRST_FOR_LIMIT
        whole = totals(most)[0] if most > for_limit else 0
        while for_limit < most:
            listed, sampled = totals(for_limit)
            if not whole > np.logaddexp(listed + LOG_ROUNDING_MARGIN, sampled + LOG_SAMPLING_MARGIN):
                break
            for_limit *= 2
        return for_limit

    def check_targets(self, move: Move, points: Points, jumps: Jumps) -> None:
        outside = ~self.contains(jumps.targets) & ~np.isnan(jumps.rates.mantissa) & ~jumps.is_tail
        if outside.any():
            source, target = points[:, jumps.sources[outside.argmax()]], jumps.targets[:, outside.argmax()]
            raise NoResult(
                f"{move.place}: the rule leads from {self.text(source)} to {self.text(target)}, "
                "which is not a state",
                "Add a `when` that keeps it inside [states], or mend `to`.",
            )

    def check_totals(self, points: Points, jumps: Jumps) -> None:
        """In discrete time, the probabilities of each state add up to at most 1."""
        if self.rules.is_discrete and not self.rules.matrix:  # A matrix's rows were added up as it was read.
            jumps = jumps.only(~jumps.is_tail)
            totals = sums_by(jumps.sources, jumps.rates, points.shape[1])
            slack = (np.bincount(jumps.sources, minlength=points.shape[1]) + 8) * ROUNDING
            if (over := totals.as_floats() > 1 + slack + np.fmin(jumps.error, POOREST_RATE)).any():
                raise NoResult(
                    f"the probabilities at {self.text(points[:, over.argmax()])} add up to "
                    f"{float(as_decimal(totals[over.argmax()])):.15g}, which is over 1",
                    "Choose other values.",
                )

    def together(self, parts: Sequence[Jumps]) -> Jumps:
        none = Jumps(
            np.zeros(0, np.int64), self.placed(0, [], 0), Scaled.of(np.zeros(0)), *np.zeros((2, 0), bool)
        )
        sources, targets, rates, is_tail, is_open, errors = zip(none, *parts, strict=True)
        return Jumps(
            np.concatenate(sources),
            np.hstack(targets),
            joined(rates),
            np.concatenate(is_tail),
            np.concatenate(is_open),
            max(errors),
        )

    def glance(self, points: Points, for_limit: int) -> Jumps:
        """The jumps from states that may be far away. A fault that they show is refused."""
        parts = []
        for move, jumps in self.jumps(points, for_limit, glance=True):
            self.check_targets(move, points, jumps)
            parts.append(jumps)
        self.check_totals(points, jumps := self.together(parts))
        return jumps

    def rewards(self, reward: str, points: Points, for_limit: float, *, glance: bool = False) -> Column:
        """A measure's value, or a flow's rate, in each state."""
        column = stretched(np.int64(0), points.shape[1])
        means = [mean for mean in self.rules.means if mean.name == reward]
        if any(move.flow == reward for move in self.rules.moves):
            jumps = self.together(
                [j for m, j in self.jumps(points, for_limit, glance=glance) if m.flow == reward]
            )
            errors = jumps.error + ROUNDING * np.bincount(jumps.sources, minlength=points.shape[1])
            return Column(sums_by(jumps.sources, jumps.rates, points.shape[1]), errors)
        for mean in means:
            at, table = self.table(points, mean.family, mean.indices, glance=glance)
            if len(at):
                column = overlaid(column, at, table.numbers(self.term(mean.formula)))
        is_lost = np.isinf(column.errors)
        for fault, where, remedy in (
            (
                "is undefined",
                ~np.isfinite(column.values.mantissa) & ~is_lost,
                "Give it a value there with `if`.",
            ),
            ("has lost all its digits", is_lost, "Write it with no terms that cancel."),
        ):
            if not glance and where.any():
                raise NoResult(
                    f"{reward!r} {fault} at {self.text(points[:, where.argmax()])}", remedy, reward
                )
        return column
