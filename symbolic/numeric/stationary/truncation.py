"""The loop that widens the cut until the estimate of each error that it causes meets the goal."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.chain.columns import log_total
from symbolic.numeric.chain.instance import FIRST_FOR_LIMIT, MAX_STATES, TOO_DENSE
from symbolic.numeric.chain.points import Points, distances
from symbolic.numeric.chain.rules import BeyondLimit, NoResult
from symbolic.numeric.runtime.arrays import log_sizes
from symbolic.numeric.stationary.distribution import LOG_SHALLOW, Distribution
from symbolic.numeric.stationary.kept import TOO_MANY, KeptStates

TRUNCATION_GOAL = 1e-9  # for the estimate of the relative error that the cut causes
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

    reward: str  # empty for the probabilities
    error: float  # absolute
    allowed: float
    size: float = 0.0
    power: float | None = None  # the p of terms that fall as n**-p

    @property
    def excess(self) -> float:
        return self.error - self.allowed if self.error > -math.inf else -math.inf


class Truncation:
    """One chain at some values. It keeps its states from one question to the next."""

    def __init__(self, kept: KeptStates, report: Callable[[str], None]) -> None:
        self.instance, self.kept, self.report = kept.instance, kept, report
        self.latest: Distribution | None = None
        self.deep = False

    @functools.cached_property
    def slowest(self) -> float:
        """The log of the longest time that a rule takes at a corner of its regions."""
        corners = self.instance.corners
        is_near, logs = distances(corners, corners[:, :1]) <= 2000, [-math.inf]
        for move, jumps in self.instance.jumps(corners, FIRST_FOR_LIMIT, glance=True):
            times = -log_sizes(jumps.rates)
            times = np.where(is_near[jumps.sources], times, np.minimum(times, 140))
            logs.append(
                np.fmin.reduce(times, initial=math.inf)
                if move.each
                else np.fmax.reduce(times, initial=-math.inf)
            )
        return max(time for time in logs if time < math.inf)

    def is_never_reached(self, distribution: Distribution, points: Points) -> Any:
        """Whether each state is transient: it and every change of the rules lie well inside the cut."""
        if self.kept.is_whole or not len(distribution.exits):
            return np.ones(points.shape[1], bool)
        corners = self.instance.corners[:, distribution.find(self.instance.corners) < 0]
        inside = distribution.surrounds(np.hstack([points, corners]))
        return inside[: points.shape[1]] & inside[points.shape[1] :].all()

    def tail_need(self, distribution: Distribution, need: Need, terms: Any) -> Need:
        """With what a tail that falls as a power adds beyond the cut, which may be without end."""
        if self.kept.is_whole or (power := distribution.power_of(terms, self.kept.origin)) is None:
            return need
        if power <= SUMMABLE:
            return need._replace(error=math.inf, power=power)
        away = distances(distribution.points, self.kept.origin)
        beyond = (
            log_total(terms[away > away.max() / 8])
            - (power - 1) * math.log(8)
            - math.log1p(-(8 ** (1 - power)))
        )
        return need._replace(error=max(need.error, beyond), power=power)

    def reward_need(self, distribution: Distribution, reward: str, loss: float, goal: float) -> Need:
        average = distribution.average(reward)
        size = max(float(log_sizes(average.value)), average.size - 14)  # unless its terms cancel
        if loss == -math.inf:
            return Need(reward, loss, max(size + goal, LOG_UNDERFLOW), size)
        largest = average.largest
        for points in [] if self.kept.is_whole else (self.instance.corners, self.kept.scouts.samples):
            logs = log_sizes(self.instance.rewards(reward, points, FIRST_FOR_LIMIT, glance=True).values)
            counted = np.flatnonzero((logs > -math.inf) & (distribution.find(points) < 0))
            if (
                points is not self.instance.corners
            ):  # The nearest stands for a figure that is 0 at every corner.
                counted = counted[distances(points[:, counted], self.kept.origin).argsort()[:1]]
            if len(counted) and (
                size > -math.inf or not self.is_never_reached(distribution, points[:, counted]).all()
            ):
                largest = max(largest, min(logs[counted].max(), LOG_OVERFLOW))
            if len(counted) or largest > -math.inf:
                break
        need = Need(reward, loss + largest, max(size + goal, LOG_UNDERFLOW), size)
        return self.tail_need(distribution, need, average.terms)

    def needs(self, distribution: Distribution, rewards: Sequence[str], goal: float) -> list[Need]:
        """The first is that of the probabilities as a whole."""
        if not len(distribution.exits):
            return [
                Need("", -math.inf, goal),
                *(self.reward_need(distribution, f, -math.inf, goal) for f in rewards),
            ]
        loss = float(np.logaddexp.reduce(distribution.losses(self.slowest)))
        crossing = (
            np.logaddexp.reduce(distribution.leaks)
            + math.log(distribution.radius + 2)
            - distribution.bottleneck
        )
        whole = self.tail_need(distribution, Need("", max(loss, crossing), goal), distribution.chances)
        needs = [whole, *(self.reward_need(distribution, reward, loss, goal) for reward in rewards)]
        return [whole, *(n._replace(error=max(n.error, n.size + crossing)) for n in needs[1:])]

    def state_need(self, distribution: Distribution, states: Points, goal: float, floor: float) -> Need:
        """That of the least likely of some states, whose probability counts only down to the log `floor`."""
        places = distribution.find(states)
        least = log_sizes(distribution.chances[places[places >= 0]]).min(initial=0)
        if (places < 0).any() and not self.is_never_reached(distribution, states[:, places < 0]).all():
            least = -math.inf
        loss = (
            float(np.logaddexp.reduce(distribution.losses(self.slowest)))
            if len(distribution.exits)
            else -math.inf
        )
        return Need("", loss, max(least + goal, floor), least)

    def outgrowing(self, distribution: Distribution) -> list[str]:
        """The measures whose values grow faster than any exponential, which no fall of the weights bounds."""
        if self.kept.is_whole or not len(distribution.exits) or self.instance.is_finite:
            return []
        samples, names = self.kept.scouts.samples, []
        away = distances(samples, distribution.points[:, distribution.modes[:1]]) + 1
        for reward in dict.fromkeys(mean.name for mean in self.instance.rules.means):
            logs = log_sizes(self.instance.rewards(reward, samples, FIRST_FOR_LIMIT, glance=True).values)
            slopes = np.nan_to_num((logs - max(distribution.average(reward).size, 0)) / away, neginf=0)
            near = slopes[(away > distribution.radius / 2) & (away < 4 * distribution.radius)].max(initial=0)
            if slopes[away > 1000 * distribution.radius].max(initial=0) > 2 * near + 1 / distribution.radius:
                names.append(reward)
        return names

    def must_go_on(self, distribution: Distribution) -> bool:
        """Where the drift vanishes far out, the cut must lie far beyond the last change of the rules."""
        if self.kept.is_whole or not len(distribution.exits) or distribution.size >= LARGE:
            return False
        last = distances(self.instance.corners, self.kept.origin).max()
        return bool(distribution.radius < 64 * (last + 16)) and self.has_no_far_drift

    def settle(
        self,
        rewards: Sequence[str],
        states: Points = None,
        floor: float = LOG_UNDERFLOW,
        goal: float = TRUNCATION_GOAL,
    ) -> tuple[Distribution, list[Need]]:
        """A distribution that serves for the figures and the states, and what `needs` gives for it.

        The need of the states comes last. It, or that of a heavy tail, may be unmet.
        """
        kept = self.kept
        for _ in range(MAX_ROUNDS):
            self.report(f"{kept.chain.size:,} states")
            distribution = self.latest = self.latest or kept.solve(deep=self.deep)
            needs = self.needs(distribution, rewards, math.log(goal))
            if states is not None:
                needs.append(self.state_need(distribution, states, math.log(goal), floor))
            must_go_on = self.must_go_on(distribution)
            excess = math.inf if must_go_on else max(need.excess for need in needs)
            is_converged = needs[0].excess <= 0 and not must_go_on
            if not kept.is_settled(distribution, is_converged=is_converged):
                self.latest = None
                continue
            if not distribution.is_deep and self.is_shallow(distribution, needs, states):
                self.latest, self.deep = None, True
                continue
            is_transient = kept.move_anchor(distribution)
            if excess <= 0 and not is_transient:
                return distribution, needs
            try:
                if not must_go_on:
                    self.refuse_hopeless(distribution, needs)
                self.widen(distribution, [need.excess for need in needs] + [excess])
            except BeyondLimit:
                if self.will_do(needs[: 1 + len(rewards)]) and kept.has_scouted:
                    return distribution, needs
                raise
            self.latest = None
        raise BeyondLimit(
            f"the figures have not settled after {MAX_ROUNDS} cuts, the last of {distribution.size:,} states"
        )

    def is_shallow(self, distribution: Distribution, needs: Sequence[Need], states: Points) -> bool:
        """Whether weights that underflow may matter."""
        if distribution.logs.min() > LOG_SHALLOW:
            return False
        is_truncated_there = (
            len(distribution.exits) and distribution.logs[distribution.leaving].max() < LOG_SHALLOW
        )
        if is_truncated_there and (any(need.excess > 0 for need in needs) or self.has_no_far_drift):
            return True
        averages = [distribution.average(need.reward) for need in needs if need.reward]
        if any(average.rounding > max(average.size - 21, LOG_UNDERFLOW) for average in averages):
            return True
        places = distribution.find(states) if states is not None else np.zeros(0, np.int64)
        return bool((distribution.logs[places[places >= 0]] < LOG_SHALLOW).any())

    @property
    def has_no_far_drift(self) -> bool:
        return not self.kept.is_whole and self.kept.scouts.far_drift == "none"

    def will_do(self, needs: Sequence[Need]) -> bool:
        """Whether each need is met, or is that of a heavy tail and nearly met."""
        return all(
            n.excess <= 0 or (n.power is not None and n.error - n.size < math.log(ROUGH)) for n in needs
        )

    def refuse_hopeless(self, distribution: Distribution, needs: Sequence[Need]) -> None:
        """Refuse what no cut within the limit will give, before the memory for such a cut is taken."""
        for need in needs[1:]:
            if needs[0].excess <= 0 < need.excess and need.size > LOG_OVERFLOW:
                raise NoResult(
                    f"the mean {need.reward!r} is infinite, or beyond the range of a float",
                    "Leave it out.",
                    need.reward,
                )
        is_dense = (
            len(distribution.edges.sources) > DENSE
            and len(distribution.edges.sources) > 50 * distribution.size
        )
        if distribution.size < LARGE and not is_dense:
            return
        room = (
            4 if is_dense else (MAX_STATES / distribution.size) ** (1 / distribution.dimension)
        )  # for the radius
        limit = TOO_DENSE if is_dense else TOO_MANY
        unmet = [need for need in needs if need.excess > 0]
        is_power = self.kept.is_whole or self.kept.scouts.far_drift != "some"
        if (
            is_power
            or distribution.size > MAX_STATES / 2
            or (is_dense and self.kept.for_limit >= distribution.radius)
        ):
            for need in sorted((n for n in unmet if n.power is not None), key=lambda n: n.error < math.inf):
                if not (is_power or need.reward or is_dense):
                    raise BeyondLimit(f"{limit}, {TOO_SLOW}")
                self.refuse_power(need, distribution.radius, room, limit)
        # Beyond a change of the rules, the weights may fall in quite another way.
        away = distances(self.instance.corners, distribution.points[:, distribution.modes[:1]])
        if (
            is_dense
            or len(distribution.modes) > 1
            or ((away > distribution.radius / 2) & (away < room * distribution.radius)).any()
        ):
            return
        for need in unmet:
            is_foreseen = need.size > -math.inf and (need.power is None or not is_power)
            needed = need.excess if need.error < math.inf else -math.log(TRUNCATION_GOAL)
            far, near = (
                distribution.depth_at(stretch, is_power=self.has_no_far_drift) for stretch in (room, 1)
            )
            if is_foreseen and far - near < 0.7 * needed:
                subject = f" for {need.reward!r}" if need.reward else ""
                raise BeyondLimit(f"{limit}{subject}, {TOO_SLOW}", need.reward)

    def refuse_power(self, need: Need, radius: int, room: float, limit: str) -> None:
        power = need.power or 0
        tail = f"go as n**{-round(power, 1) + 0:g} at a distance n, as far as {radius:,}"
        if power <= SUMMABLE and need.reward:
            raise NoResult(
                f"the mean {need.reward!r} appears to be infinite: its terms {tail}",
                "Leave it out.",
                need.reward,
            )
        if power <= SUMMABLE:
            raise NoResult(
                f"the chain appears to be unstable or null recurrent: its weights {tail}",
                "Choose a less loaded system.",
            )
        if (power - 1) * math.log(room) < need.excess:
            subject = f"the terms of {need.reward!r}" if need.reward else "its weights"
            raise BeyondLimit(f"{limit}, as its tail is heavy: {subject} {tail}", need.reward)

    def widen(self, distribution: Distribution, excesses: Sequence[float]) -> None:
        """Go beyond each exit with more than its share of a loss that is smaller by the logs `excesses`."""
        kept, losses = self.kept, distribution.losses(self.slowest)
        loss = np.logaddexp.reduce(losses, initial=-math.inf)
        # Where nothing tells how far to go, the cut goes some times as deep as it is.
        allowed = loss - max(1, *(x if x < math.inf else max(20, -2 * loss) for x in excesses)) - math.log(4)
        is_tail = kept.chain.exits.is_tail[distribution.exits]
        beyond, near = (np.logaddexp.reduce(losses[part], initial=-math.inf) for part in (is_tail, ~is_tail))
        # The reach need not outrun the states, unless it loses more than they do.
        if beyond > allowed and (kept.for_limit < 8 * distribution.radius or beyond > near):
            kept.for_limit *= 2
        drops = losses - allowed + math.log(len(losses))
        exits = np.flatnonzero((drops > 0) & ~is_tail)
        kept.grow(distribution.exits[exits], *distribution.budgets(exits, drops[exits]), distribution.points)
