"""The stationary weights of a finite irreducible chain, each with a bound on its error.

A likely state is pinned to the weight 1, and SuperLU finds the others. Where the chain lingers far from that
state, the factors lose their digits. More states are then pinned, and the small chain on those is eliminated.
"""

from __future__ import annotations

import bisect
import math
import random
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from symbolic.numeric.chain.columns import ROUNDING, sums_by
from symbolic.numeric.chain.elimination import eliminated
from symbolic.numeric.chain.finite import Edges
from symbolic.numeric.chain.rules import NoResult
from symbolic.numeric.chain.visits import Singular, VisitEquations
from symbolic.numeric.runtime.arrays import Scaled, joined, log_sizes

MAX_PINS = 16  # Each costs a solve. A chain with no more states than this is eliminated at once.
MAX_STAGES = 30  # each of which goes down by STAGE_FLOOR
MAX_WIDTH = 4000  # of a chain that is factored: the most states at one distance from a pin
STAGE_FLOOR = 1e-200  # Fewer visits than this are found again in another stage, in smaller units.
ACCEPTED = 4e-9  # the relative error of a weight; twice that, after normalising, is within the tolerance
HUB_RATIO = 20  # A hub has so many times the mean number of jumps into it,
HUB_DEGREE = 1000  # and at least so many; fewer add little to the factors.
NARROW_WIDTH = 20  # Elimination is quick in a chain no wider than this,
NARROW_DEGREE = 20  # with so many jumps from a state,
NARROW_WORK = 20_000_000  # and so many jumps times its width.
FILLING_SECTION = 120  # With fewer states across it, no chain's factors fill in much.


class Weights(NamedTuple):
    values: Scaled
    errors: Scaled  # absolute
    is_deep: bool  # whether those far below the range of a float are accurate too


class Lingers(Exception):
    """The chain stays too long near the state in the argument, so the error has no useful bound."""


def chain_width(edges: Edges, start: int) -> int:
    """The most states that are equally many jumps from `start`. The factors fill in as its square."""
    steps = dijkstra(edges.pattern(), indices=start, unweighted=True)
    return int(np.bincount(steps[np.isfinite(steps)].astype(np.int64)).max())


def likely_state(edges: Edges, chances: Any) -> int:
    """The state that a short run of the chain visits most, towards its end."""
    matrix, draw = edges.matrix(chances), random.Random(0).random
    starts, targets = matrix.indptr.data, matrix.indices.data
    totals = np.r_[0, matrix.data.cumsum()].data
    state, path = 0, []
    for _ in range(min(10 * edges.size, 10_000 + edges.size // 10)):
        first, last = starts[state], starts[state + 1]
        state = targets[bisect.bisect(totals, totals[first] + draw(), first + 1, last) - 1]
        path.append(state)
    return Counter(path[-len(path) // 4 :]).most_common(1)[0][0]


class Pinned:
    """Solves by visits: a weight is the visits to its state, over the rate of leaving it."""

    def __init__(self, edges: Edges, error: float) -> None:
        self.edges, self.error = edges, error + ROUNDING
        # Any positive scale would serve, so the rounding of these totals does not count.
        self.totals = sums_by(edges.sources, edges.rates, edges.size)
        self.shares = edges.rates / self.totals[edges.sources]
        self.chances = self.shares.as_floats()
        self.is_direct = True

    def equations(self, free: Any) -> VisitEquations:
        return VisitEquations(self.edges, self.chances, free, self.error, is_direct=self.is_direct)

    def entering(self, visits: Scaled, into: Any) -> Scaled:
        """The flow from the `visits` to each of the states in the mask `into`."""
        at = np.flatnonzero(into[self.edges.targets] & (visits.mantissa != 0)[self.edges.sources])
        flows = visits[self.edges.sources[at]] * self.shares[at]
        return sums_by(self.edges.targets[at], flows, self.edges.size)[into]

    def excursions(self, pin: int, free: Any, system: VisitEquations, *, deep: bool) -> tuple[Scaled, Scaled]:
        """The visits from a pin until the next visit to any pin, and their errors."""
        visits, errors = (Scaled.of(np.zeros(len(free))) for _ in range(2))
        visits.mantissa[pin], visits.exponent[pin], inherited = 0.5, 1, 0.0
        for stage in range(MAX_STAGES):
            sources = self.entering(visits, free)
            if not sources.mantissa.any():
                return visits, errors
            system, unit, places = (
                self.equations(free) if stage else system,
                sources.exponent.max(),
                np.flatnonzero(free),
            )
            x, bound = system.visits(Scaled(sources.mantissa, sources.exponent - unit).as_floats())
            is_large = x > STAGE_FLOOR
            worst = (
                (bound[is_large] / x[is_large]).max(initial=0) if np.isfinite(x + bound).all() else math.inf
            )
            if not worst <= max(ACCEPTED, 4 * system.size * self.error):  # No pin mends the rates' errors.
                raise Lingers(int(places[np.nan_to_num(abs(system.solve(np.ones(len(x))))).argmax()]))
            kept = is_large if deep else slice(None)
            for whole, part in ((visits, x), (errors, bound + inherited * x)):
                scaled = Scaled.of(part[kept], unit)
                whole.mantissa[places[kept]], whole.exponent[places[kept]] = scaled.mantissa, scaled.exponent
            free, inherited = free.copy(), inherited + worst + system.degrees.max() * ROUNDING + self.error
            free[places[kept]] = False
        raise Lingers(pin)

    def weights(self, pins: Sequence[int], *, deep: bool) -> Weights:
        is_pin = np.zeros(self.edges.size, bool)
        is_pin[pins] = True
        pins, system, deep = sorted(pins), self.equations(~is_pin), deep or len(pins) > 1
        runs = [self.excursions(pin, ~is_pin, system, deep=deep) for pin in pins]
        visits, errors = runs[0]
        if len(pins) > 1:
            rates = joined([self.entering(visits, is_pin) for visits, _ in runs])
            doubts = joined([self.entering(errors, is_pin) for _, errors in runs])
            sources, targets = np.divmod(np.arange(len(rates)), len(pins))
            used = (sources != targets) & (rates.mantissa > 0)
            share = (doubts[used] / rates[used]).as_floats().max() + self.error
            share += ROUNDING * np.bincount(self.edges.targets)[pins].max()
            heights, error = eliminated(Edges(len(pins), sources, targets, rates).only(used))  # type: ignore[misc]
            visits, errors = (
                sum((run[part] * heights[[k]] for k, run in enumerate(runs)), Scaled.of(np.zeros(1)))
                for part in (0, 1)
            )
            errors = errors + visits * (error + 2 * len(pins) * (share + ROUNDING))
        return Weights(visits / self.totals, (errors + visits * ROUNDING) / self.totals, deep)


def by_elimination(edges: Edges, error: float) -> Weights | None:
    if (solved := eliminated(edges)) is None:
        return None
    weights, rounding = solved
    return Weights(weights, weights * (rounding + 2 * edges.size * error), is_deep=True)


def stationary_weights(
    edges: Edges, error: float, modes: Sequence[int] = (), *, deep: bool = False, section: float = 1
) -> Weights:
    """`error` is the relative one of the rates. `modes` are likely states, if any are known.

    Unless `deep`, a weight below 1e-280 of the largest may have a large relative error. `section` is the
    mean number of states for each value of the longest index.
    """
    if edges.size <= MAX_PINS and (weights := by_elimination(edges, error)):
        return weights
    solver = Pinned(edges, error)
    # A state that most others lead to would fill the factors, unless it is pinned.
    inward = np.bincount(edges.targets)
    is_hub = inward > max(HUB_RATIO * inward.mean(), edges.size / HUB_RATIO, HUB_DEGREE)
    hubs = np.flatnonzero(is_hub)[: MAX_PINS // 2].tolist()
    pins = sorted({*hubs, *(modes if len(modes) > 1 or not hubs else ())})
    pins = pins or [likely_state(edges, solver.chances)]
    width = chain_width(edges, pins[0])
    degree = len(edges.sources) / edges.size
    is_narrow = (
        width <= NARROW_WIDTH and degree <= NARROW_DEGREE and len(edges.sources) * width <= NARROW_WORK
    )
    # The factors of a plane stay sparse, but not those of a chain in three dimensions.
    would_fill = max(section, width / 2) > max(FILLING_SECTION, 2 * degree, math.sqrt(5 * edges.size))
    solver.is_direct = width <= MAX_WIDTH and not would_fill
    may_move = len(pins) == 1 and not hubs
    while len(pins) <= MAX_PINS:
        if is_narrow and (deep or len(pins) > 1):
            break
        try:
            return solver.weights(pins, deep=deep)
        except Lingers as lingers:
            state = lingers.args[0]
        except Singular:
            break
        if state in pins or (not may_move and not solver.is_direct):
            if solver.is_direct or width > MAX_WIDTH:
                break
            solver.is_direct = True
        else:
            pins, may_move = [state] if may_move else [*pins, state], False
    if weights := by_elimination(edges, error):
        return weights
    spread = np.ptp(log_sizes(edges.rates)) / math.log(10)
    raise NoResult(
        f"the linear solve cannot bound its error on {edges.size:,} states, "
        f"whose rates span {spread:.0f} orders of magnitude",
        "Choose a smaller system, or rates that are nearer to each other.",
    )
