"""The loop that widens the cut until the estimate of each error that it causes meets the goal."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.chain.columns import log_total
from symbolic.numeric.chain.points import Points, distances
from symbolic.numeric.chain.rules import (
    FIRST_REACH,
    MAX_STATES,
    TOO_DENSE,
    Beyond,
    Instance,
    NoFigures,
    beyond_limit,
)
from symbolic.numeric.runtime.arrays import log_sizes
from symbolic.numeric.stationary.distribution import LOG_SHALLOW, Distribution
from symbolic.numeric.stationary.region import TOO_MANY, Region

CUT_GOAL = 1e-9  # for the estimate of the relative error that the cut causes
LOG_UNDERFLOW = -750.0  # Anything smaller is 0 as a float.
LOG_OVERFLOW = 715.0
LARGE = 100_000  # From so many states on, the tail's form is taken to show whether the limit will do.
DENSE = 400_000  # the same, in jumps, where each state has many
TOO_SLOW = "as its weights fall too slowly (or not at all, if it is not stable)"
MAX_ROUNDS = 80
SUMMABLE = 1.15  # Terms that fall as a lower power of n are not told from those with no finite sum.
ROUGH = 1e-3  # A heavy tail may leave this much error, with a warning.


class Need(NamedTuple):
    """What the cut does to one result. The numbers are logs."""

    figure: str  # empty for the probabilities
    error: float  # absolute
    allowed: float
    size: float = 0.0
    power: float | None = None  # the p of terms that fall as n**-p

    @property
    def excess(self) -> float:
        return self.error - self.allowed if self.error > -math.inf else -math.inf


class Study:
    """One chain at some values. It keeps its states from one question to the next."""

    def __init__(self, chain: Instance, report: Callable[[str], None]) -> None:
        self.chain, self.region, self.report = chain, Region(chain), report
        self.latest: Distribution | None = None
        self.deep = False

    @functools.cached_property
    def slowest(self) -> float:
        """The log of the longest time that a rule takes at a corner of its regions."""
        corners = self.chain.corners
        is_near, logs = distances(corners, corners[:, :1]) <= 2000, [-math.inf]
        for move, jumps in self.chain.jumps(corners, FIRST_REACH, glance=True):
            times = -log_sizes(jumps.rates)
            times = np.where(is_near[jumps.sources], times, np.minimum(times, 140))
            logs.append(
                np.fmin.reduce(times, initial=math.inf)
                if move.each
                else np.fmax.reduce(times, initial=-math.inf)
            )
        return max(time for time in logs if time < math.inf)

    def is_never_reached(self, found: Distribution, points: Points) -> Any:
        """Whether each state is transient: it and every change of the rules lie well inside the cut."""
        if self.region.is_whole or not len(found.exits):
            return np.ones(points.shape[1], bool)
        corners = self.chain.corners[:, found.find(self.chain.corners) < 0]
        inside = found.surrounds(np.hstack([points, corners]))
        return inside[: points.shape[1]] & inside[points.shape[1] :].all()

    def tail_need(self, found: Distribution, need: Need, terms: Any) -> Need:
        """With what a tail that falls as a power adds beyond the cut, which may be without end."""
        if self.region.is_whole or (power := found.power_of(terms, self.region.origin)) is None:
            return need
        if power <= SUMMABLE:
            return need._replace(error=math.inf, power=power)
        away = distances(found.points, self.region.origin)
        beyond = (
            log_total(terms[away > away.max() / 8])
            - (power - 1) * math.log(8)
            - math.log1p(-(8 ** (1 - power)))
        )
        return need._replace(error=max(need.error, beyond), power=power)

    def figure_need(self, found: Distribution, figure: str, loss: float, goal: float) -> Need:
        average = found.average(figure)
        size = max(float(log_sizes(average.value)), average.size - 14)  # unless its terms cancel
        if loss == -math.inf:
            return Need(figure, loss, max(size + goal, LOG_UNDERFLOW), size)
        largest = average.largest
        for points in [] if self.region.is_whole else (self.chain.corners, self.region.scouts.samples):
            logs = log_sizes(self.chain.values(figure, points, FIRST_REACH, glance=True).values)
            counted = np.flatnonzero((logs > -math.inf) & (found.find(points) < 0))
            if points is not self.chain.corners:  # The nearest stands for a figure that is 0 at every corner.
                counted = counted[distances(points[:, counted], self.region.origin).argsort()[:1]]
            if len(counted) and (
                size > -math.inf or not self.is_never_reached(found, points[:, counted]).all()
            ):
                largest = max(largest, min(logs[counted].max(), LOG_OVERFLOW))
            if len(counted) or largest > -math.inf:
                break
        need = Need(figure, loss + largest, max(size + goal, LOG_UNDERFLOW), size)
        return self.tail_need(found, need, average.terms)

    def needs(self, found: Distribution, figures: Sequence[str], goal: float) -> list[Need]:
        """The first is that of the probabilities as a whole."""
        if not len(found.exits):
            return [
                Need("", -math.inf, goal),
                *(self.figure_need(found, f, -math.inf, goal) for f in figures),
            ]
        loss = float(np.logaddexp.reduce(found.losses(self.slowest)))
        crossing = np.logaddexp.reduce(found.leaks) + math.log(found.radius + 2) - found.bottleneck
        whole = self.tail_need(found, Need("", max(loss, crossing), goal), found.chances)
        needs = [whole, *(self.figure_need(found, figure, loss, goal) for figure in figures)]
        return [whole, *(n._replace(error=max(n.error, n.size + crossing)) for n in needs[1:])]

    def state_need(self, found: Distribution, states: Points, goal: float, floor: float) -> Need:
        """That of the least likely of some states, whose probability counts only down to the log `floor`."""
        places = found.find(states)
        least = log_sizes(found.chances[places[places >= 0]]).min(initial=0)
        if (places < 0).any() and not self.is_never_reached(found, states[:, places < 0]).all():
            least = -math.inf
        loss = float(np.logaddexp.reduce(found.losses(self.slowest))) if len(found.exits) else -math.inf
        return Need("", loss, max(least + goal, floor), least)

    def outgrowing(self, found: Distribution) -> list[str]:
        """The measures whose values grow faster than any exponential, which no fall of the weights bounds."""
        if self.region.is_whole or not len(found.exits) or self.chain.is_finite:
            return []
        samples, names = self.region.scouts.samples, []
        away = distances(samples, found.points[:, found.modes[:1]]) + 1
        for figure in dict.fromkeys(mean.figure for mean in self.chain.rules.means):
            logs = log_sizes(self.chain.values(figure, samples, FIRST_REACH, glance=True).values)
            slopes = np.nan_to_num((logs - max(found.average(figure).size, 0)) / away, neginf=0)
            near = slopes[(away > found.radius / 2) & (away < 4 * found.radius)].max(initial=0)
            if slopes[away > 1000 * found.radius].max(initial=0) > 2 * near + 1 / found.radius:
                names.append(figure)
        return names

    def must_go_on(self, found: Distribution) -> bool:
        """Where the drift vanishes far out, the cut must lie far beyond the last change of the rules."""
        if self.region.is_whole or not len(found.exits) or found.size >= LARGE:
            return False
        last = distances(self.chain.corners, self.region.origin).max()
        return bool(found.radius < 64 * (last + 16)) and self.has_no_far_drift

    def settle(
        self,
        figures: Sequence[str],
        states: Points = None,
        floor: float = LOG_UNDERFLOW,
        goal: float = CUT_GOAL,
    ) -> tuple[Distribution, list[Need]]:
        """A distribution that serves for the figures and the states, and what `needs` gives for it.

        The need of the states comes last. It, or that of a heavy tail, may be unmet.
        """
        region = self.region
        for _ in range(MAX_ROUNDS):
            self.report(f"{region.graph.size:,} states")
            found = self.latest = self.latest or region.solve(deep=self.deep)
            needs = self.needs(found, figures, math.log(goal))
            if states is not None:
                needs.append(self.state_need(found, states, math.log(goal), floor))
            must_go_on = self.must_go_on(found)
            excess = math.inf if must_go_on else max(need.excess for need in needs)
            is_converged = needs[0].excess <= 0 and not must_go_on
            if not region.is_settled(found, is_converged=is_converged):
                self.latest = None
                continue
            if not found.is_deep and self.is_shallow(found, needs, states):
                self.latest, self.deep = None, True
                continue
            is_transient = region.move_anchor(found)
            if excess <= 0 and not is_transient:
                return found, needs
            try:
                if not must_go_on:
                    self.refuse_hopeless(found, needs)
                self.widen(found, [need.excess for need in needs] + [excess])
            except Beyond:
                if self.will_do(needs[: 1 + len(figures)]) and region.has_scouted:
                    return found, needs
                raise
            self.latest = None
        raise beyond_limit(
            f"the figures have not settled after {MAX_ROUNDS} cuts, the last of {found.size:,} states"
        )

    def is_shallow(self, found: Distribution, needs: Sequence[Need], states: Points) -> bool:
        """Whether weights that underflow may matter."""
        if found.logs.min() > LOG_SHALLOW:
            return False
        is_cut_there = len(found.exits) and found.logs[found.leaving].max() < LOG_SHALLOW
        if is_cut_there and (any(need.excess > 0 for need in needs) or self.has_no_far_drift):
            return True
        averages = [found.average(need.figure) for need in needs if need.figure]
        if any(average.rounding > max(average.size - 21, LOG_UNDERFLOW) for average in averages):
            return True
        places = found.find(states) if states is not None else np.zeros(0, np.int64)
        return bool((found.logs[places[places >= 0]] < LOG_SHALLOW).any())

    @property
    def has_no_far_drift(self) -> bool:
        return not self.region.is_whole and self.region.scouts.far_drift == "none"

    def will_do(self, needs: Sequence[Need]) -> bool:
        """Whether each need is met, or is that of a heavy tail and nearly met."""
        return all(
            n.excess <= 0 or (n.power is not None and n.error - n.size < math.log(ROUGH)) for n in needs
        )

    def refuse_hopeless(self, found: Distribution, needs: Sequence[Need]) -> None:
        """Refuse what no cut within the limit will give, before the memory for such a cut is taken."""
        for need in needs[1:]:
            if needs[0].excess <= 0 < need.excess and need.size > LOG_OVERFLOW:
                raise NoFigures(
                    f"the mean {need.figure!r} is infinite, or beyond the range of a float", "Leave it out."
                )
        is_dense = len(found.edges.sources) > DENSE and len(found.edges.sources) > 50 * found.size
        if found.size < LARGE and not is_dense:
            return
        room = 4 if is_dense else (MAX_STATES / found.size) ** (1 / found.dimension)  # for the radius
        limit = TOO_DENSE if is_dense else TOO_MANY
        unmet = [need for need in needs if need.excess > 0]
        is_power = self.region.is_whole or self.region.scouts.far_drift != "some"
        if is_power or found.size > MAX_STATES / 2 or (is_dense and self.region.reach >= found.radius):
            for need in sorted((n for n in unmet if n.power is not None), key=lambda n: n.error < math.inf):
                if not (is_power or need.figure or is_dense):
                    raise beyond_limit(f"{limit}, {TOO_SLOW}")
                self.refuse_power(need, found.radius, room, limit)
        # Beyond a change of the rules, the weights may fall in quite another way.
        away = distances(self.chain.corners, found.points[:, found.modes[:1]])
        if (
            is_dense
            or len(found.modes) > 1
            or ((away > found.radius / 2) & (away < room * found.radius)).any()
        ):
            return
        for need in unmet:
            is_foreseen = need.size > -math.inf and (need.power is None or not is_power)
            needed = need.excess if need.error < math.inf else -math.log(CUT_GOAL)
            far, near = (found.depth_at(stretch, is_power=self.has_no_far_drift) for stretch in (room, 1))
            if is_foreseen and far - near < 0.7 * needed:
                subject = f" for {need.figure!r}" if need.figure else ""
                raise beyond_limit(f"{limit}{subject}, {TOO_SLOW}")

    def refuse_power(self, need: Need, radius: int, room: float, limit: str) -> None:
        power = need.power or 0
        tail = f"go as n**{-round(power, 1) + 0:g} at a distance n, as far as {radius:,}"
        if power <= SUMMABLE and need.figure:
            raise NoFigures(
                f"the mean {need.figure!r} appears to be infinite: its terms {tail}", "Leave it out."
            )
        if power <= SUMMABLE:
            raise NoFigures(
                f"the chain appears to be unstable or null recurrent: its weights {tail}",
                "Choose a less loaded system.",
            )
        if (power - 1) * math.log(room) < need.excess:
            subject = f"the terms of {need.figure!r}" if need.figure else "its weights"
            raise beyond_limit(f"{limit}, as its tail is heavy: {subject} {tail}")

    def widen(self, found: Distribution, excesses: Sequence[float]) -> None:
        """Go beyond each exit with more than its share of a loss that is smaller by the logs `excesses`."""
        region, losses = self.region, found.losses(self.slowest)
        loss = np.logaddexp.reduce(losses, initial=-math.inf)
        # Where nothing tells how far to go, the cut goes some times as deep as it is.
        allowed = loss - max(1, *(x if x < math.inf else max(20, -2 * loss) for x in excesses)) - math.log(4)
        is_tail = region.graph.exits.is_tail[found.exits]
        beyond, near = (np.logaddexp.reduce(losses[part], initial=-math.inf) for part in (is_tail, ~is_tail))
        # The reach need not outrun the states, unless it loses more than they do.
        if beyond > allowed and (region.reach < 8 * found.radius or beyond > near):
            region.reach *= 2
        drops = losses - allowed + math.log(len(losses))
        exits = np.flatnonzero((drops > 0) & ~is_tail)
        region.grow(found.exits[exits], *found.budgets(exits, drops[exits]), found.points)
