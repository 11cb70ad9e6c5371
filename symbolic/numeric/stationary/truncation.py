"""The loop that widens the truncation until the estimate of each error that it causes meets the goal.

`pi` is the distribution on the states that are kept. Its radius is their greatest distance from a mode, and
a corner is a state at which the rules change. Nothing here is proved: the margins are rules of thumb, which
`tests/soak/sparse.py` tries.
"""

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

TRUNCATION_GOAL = 1e-9  # for the estimated relative error; a tenth of the tolerance, as it is an estimate
LOG_UNDERFLOW = -750.0  # Anything smaller is 0 as a float,
LOG_OVERFLOW = 715.0  # and anything larger is infinite.
MAX_ROUNDS = 80  # far more than it takes to grow to the limit on states

# The estimate of the error.
LOG_CANCELLED = 14  # A mean that cancels is judged against a millionth of its terms, or 0 would never do.
LOG_NOTICED = 21  # Rounding counts from 1e-9 of a mean's terms.
NEAR_CORNER = 2000  # At a corner that is further out, a rate may be too small to wait for,
LOG_LONGEST_WAIT = 140  # so the time that it takes counts only up to this.
SUMMABLE = 1.15  # Terms that fall as a lower power of n are not told from those with no finite sum.
POWER_SPAN = 8  # A power tail is extrapolated from the terms beyond the radius over this.
ROUGH = 1e-3  # A heavy tail may leave this much error, with a warning.
EDGE_RADII = 4  # A measure's growth near the edge, which is within so many radii,
FAR_RADII = 1000  # is compared with its growth beyond so many.
POWER_SHOWS = 64  # With no drift far out, a tail's power shows at so many times the last corner's distance,
POWER_SHOWS_PLUS = 16  # to which this is added, since it may be 0.

# The early refusal.
LARGE = 100_000  # From so many states on, the tail's form is taken to show whether the limit will do.
DENSE = 400_000  # the same, in jumps,
DENSE_DEGREE = 50  # where each state has at least so many.
DENSE_STRETCH = 4  # Their number goes as the square of the radius, so about this much more is in the limit.
HOPELESS = 0.7  # The forecast is rough, so only one below this share of the needed fall is refused.
TOO_SLOW = "as its weights fall too slowly (or not at all, if it is not stable)"

# The widening.
LOG_BLIND_FALL = 20  # the least fall of the loss that is aimed at, where nothing tells how far to go
OVERSHOOT = 4  # The aim is this much below the goal, to spare another round.
FOR_LIMIT_RADII = 8  # The `for` limit need not outrun the states further, unless it loses more than they do.


class Need(NamedTuple):
    """What the truncation does to one result."""

    reward: str  # empty for the probabilities
    log_error: float  # absolute
    log_allowed: float
    log_size: float = 0.0
    power: float | None = None  # the p of terms that fall as n**-p

    @property
    def excess(self) -> float:
        return self.log_error - self.log_allowed if self.log_error > -math.inf else -math.inf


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
        is_near, logs = distances(corners, corners[:, :1]) <= NEAR_CORNER, [-math.inf]
        for move, jumps in self.instance.jumps(corners, FIRST_FOR_LIMIT, glance=True):
            times = -log_sizes(jumps.rates)
            times = np.where(is_near[jumps.sources], times, np.minimum(times, LOG_LONGEST_WAIT))
            logs.append(
                np.fmin.reduce(times, initial=math.inf)
                if move.each
                else np.fmax.reduce(times, initial=-math.inf)
            )
        return max(time for time in logs if time < math.inf)

    def is_never_reached(self, pi: Distribution, points: Points) -> Any:
        """Whether each state is transient: it and every change of the rules lie well inside the edge."""
        if self.kept.is_whole or not len(pi.exits):
            return np.ones(points.shape[1], bool)
        corners = self.instance.corners[:, pi.find(self.instance.corners) < 0]
        inside = pi.surrounds(np.hstack([points, corners]))
        return inside[: points.shape[1]] & inside[points.shape[1] :].all()

    def tail_need(self, pi: Distribution, need: Need, terms: Any) -> Need:
        """With what a tail that falls as a power adds beyond the edge, which may be without end."""
        if self.kept.is_whole or (power := pi.power_of(terms, self.kept.origin)) is None:
            return need
        if power <= SUMMABLE:
            return need._replace(log_error=math.inf, power=power)
        away = distances(pi.points, self.kept.origin)
        beyond = (
            log_total(terms[away > away.max() / POWER_SPAN])
            - (power - 1) * math.log(POWER_SPAN)
            - math.log1p(-(POWER_SPAN ** (1 - power)))
        )
        return need._replace(log_error=max(need.log_error, beyond), power=power)

    def reward_need(self, pi: Distribution, reward: str, loss: float, goal: float) -> Need:
        average = pi.average(reward)
        log_size = max(float(log_sizes(average.value)), average.log_size - LOG_CANCELLED)
        if loss == -math.inf:
            return Need(reward, loss, max(log_size + goal, LOG_UNDERFLOW), log_size)
        log_largest = average.log_largest
        for points in [] if self.kept.is_whole else (self.instance.corners, self.kept.scouts.samples):
            logs = log_sizes(self.instance.rewards(reward, points, FIRST_FOR_LIMIT, glance=True).values)
            counted = np.flatnonzero((logs > -math.inf) & (pi.find(points) < 0))
            # The nearest sample stands for a reward that is 0 at every corner.
            if points is not self.instance.corners:
                counted = counted[distances(points[:, counted], self.kept.origin).argsort()[:1]]
            if len(counted) and (
                log_size > -math.inf or not self.is_never_reached(pi, points[:, counted]).all()
            ):
                log_largest = max(log_largest, min(logs[counted].max(), LOG_OVERFLOW))
            if len(counted) or log_largest > -math.inf:
                break
        need = Need(reward, loss + log_largest, max(log_size + goal, LOG_UNDERFLOW), log_size)
        return self.tail_need(pi, need, average.terms)

    def needs(self, pi: Distribution, rewards: Sequence[str], goal: float) -> list[Need]:
        """The first is that of the probabilities as a whole."""
        if not len(pi.exits):
            return [
                Need("", -math.inf, goal),
                *(self.reward_need(pi, reward, -math.inf, goal) for reward in rewards),
            ]
        loss = float(np.logaddexp.reduce(pi.losses(self.slowest)))
        crossing = np.logaddexp.reduce(pi.leaks) + math.log(pi.radius + 2) - pi.bottleneck
        whole = self.tail_need(pi, Need("", max(loss, crossing), goal), pi.chances)
        needs = [whole, *(self.reward_need(pi, reward, loss, goal) for reward in rewards)]
        return [whole, *(n._replace(log_error=max(n.log_error, n.log_size + crossing)) for n in needs[1:])]

    def state_need(self, pi: Distribution, states: Points, goal: float, floor: float) -> Need:
        """That of the least likely of some states, whose probability counts only down to the log `floor`."""
        places = pi.find(states)
        least = log_sizes(pi.chances[places[places >= 0]]).min(initial=0)
        if (places < 0).any() and not self.is_never_reached(pi, states[:, places < 0]).all():
            least = -math.inf
        loss = float(np.logaddexp.reduce(pi.losses(self.slowest))) if len(pi.exits) else -math.inf
        return Need("", loss, max(least + goal, floor), least)

    def outgrowing(self, pi: Distribution) -> list[str]:
        """The measures whose values grow faster than any exponential, which no fall of the weights bounds."""
        if self.kept.is_whole or not len(pi.exits) or self.instance.is_finite:
            return []
        samples, names = self.kept.scouts.samples, []
        away = distances(samples, pi.points[:, pi.modes[:1]]) + 1
        for reward in dict.fromkeys(mean.name for mean in self.instance.rules.means):
            logs = log_sizes(self.instance.rewards(reward, samples, FIRST_FOR_LIMIT, glance=True).values)
            slopes = np.nan_to_num((logs - max(pi.average(reward).log_size, 0)) / away, neginf=0)
            near = slopes[(away > pi.radius / 2) & (away < EDGE_RADII * pi.radius)].max(initial=0)
            if slopes[away > FAR_RADII * pi.radius].max(initial=0) > 2 * near + 1 / pi.radius:
                names.append(reward)
        return names

    def must_go_on(self, pi: Distribution) -> bool:
        """Where the drift vanishes far out, the edge must lie far beyond the last change of the rules."""
        if self.kept.is_whole or not len(pi.exits) or pi.size >= LARGE:
            return False
        last = distances(self.instance.corners, self.kept.origin).max()
        return bool(pi.radius < POWER_SHOWS * (last + POWER_SHOWS_PLUS)) and self.has_no_far_drift

    def settle(
        self,
        rewards: Sequence[str],
        states: Points = None,
        floor: float = LOG_UNDERFLOW,
        goal: float = TRUNCATION_GOAL,
    ) -> tuple[Distribution, list[Need]]:
        """A distribution that serves for the rewards and the states, and what `needs` gives for it.

        The need of the states comes last. It, or that of a heavy tail, may be unmet.
        """
        kept = self.kept
        for _ in range(MAX_ROUNDS):
            self.report(f"{kept.chain.size:,} states")
            pi = self.latest = self.latest or kept.solve(deep=self.deep)
            needs = self.needs(pi, rewards, math.log(goal))
            if states is not None:
                needs.append(self.state_need(pi, states, math.log(goal), floor))
            must_go_on = self.must_go_on(pi)
            excess = math.inf if must_go_on else max(need.excess for need in needs)
            is_converged = needs[0].excess <= 0 and not must_go_on
            if not kept.is_settled(pi, is_converged=is_converged):
                self.latest = None
                continue
            if not pi.is_deep and self.is_shallow(pi, needs, states):
                self.latest, self.deep = None, True
                continue
            is_transient = kept.move_anchor(pi)
            if excess <= 0 and not is_transient:
                return pi, needs
            try:
                if not must_go_on:
                    self.refuse_hopeless(pi, needs)
                self.widen(pi, [need.excess for need in needs] + [excess])
            except BeyondLimit:
                if self.will_do(needs[: 1 + len(rewards)]) and kept.has_sought_modes:
                    return pi, needs
                raise
            self.latest = None
        raise BeyondLimit(
            f"the values have not settled after {MAX_ROUNDS} truncations, the last of {pi.size:,} states"
        )

    def is_shallow(self, pi: Distribution, needs: Sequence[Need], states: Points) -> bool:
        """Whether weights that underflow may matter."""
        if pi.logs.min() > LOG_SHALLOW:
            return False
        is_truncated_there = len(pi.exits) and pi.logs[pi.leaving].max() < LOG_SHALLOW
        if is_truncated_there and (any(need.excess > 0 for need in needs) or self.has_no_far_drift):
            return True
        averages = [pi.average(need.reward) for need in needs if need.reward]
        if any(
            average.log_rounding > max(average.log_size - LOG_NOTICED, LOG_UNDERFLOW) for average in averages
        ):
            return True
        places = pi.find(states) if states is not None else np.zeros(0, np.int64)
        return bool((pi.logs[places[places >= 0]] < LOG_SHALLOW).any())

    @property
    def has_no_far_drift(self) -> bool:
        return not self.kept.is_whole and self.kept.scouts.far_drift == "none"

    def will_do(self, needs: Sequence[Need]) -> bool:
        """Whether each need is met, or is that of a heavy tail and nearly met."""
        return all(
            n.excess <= 0 or (n.power is not None and n.log_error - n.log_size < math.log(ROUGH))
            for n in needs
        )

    def refuse_hopeless(self, pi: Distribution, needs: Sequence[Need]) -> None:
        """Refuse what no truncation within the limit will give, before the memory for one is taken."""
        for need in needs[1:]:
            if needs[0].excess <= 0 < need.excess and need.log_size > LOG_OVERFLOW:
                raise NoResult(
                    f"the mean {need.reward!r} is infinite, or beyond the range of a float",
                    "Leave it out.",
                    need.reward,
                )
        is_dense = len(pi.edges.sources) > DENSE and len(pi.edges.sources) > DENSE_DEGREE * pi.size
        if pi.size < LARGE and not is_dense:
            return
        # The factor by which the radius can still grow.
        room = DENSE_STRETCH if is_dense else (MAX_STATES / pi.size) ** (1 / pi.dimension)
        limit = TOO_DENSE if is_dense else TOO_MANY
        unmet = [need for need in needs if need.excess > 0]
        is_power = self.kept.is_whole or self.kept.scouts.far_drift != "some"
        if is_power or pi.size > MAX_STATES / 2 or (is_dense and self.kept.for_limit >= pi.radius):
            for need in sorted(
                (n for n in unmet if n.power is not None), key=lambda n: n.log_error < math.inf
            ):
                if not (is_power or need.reward or is_dense):
                    raise BeyondLimit(f"{limit}, {TOO_SLOW}")
                self.refuse_power(need, pi.radius, room, limit)
        # Beyond a change of the rules, the weights may fall in quite another way.
        away = distances(self.instance.corners, pi.points[:, pi.modes[:1]])
        if is_dense or len(pi.modes) > 1 or ((away > pi.radius / 2) & (away < room * pi.radius)).any():
            return
        for need in unmet:
            is_foreseen = need.log_size > -math.inf and (need.power is None or not is_power)
            needed = need.excess if need.log_error < math.inf else -math.log(TRUNCATION_GOAL)
            far, near = (pi.depth_at(stretch, is_power=self.has_no_far_drift) for stretch in (room, 1))
            if is_foreseen and far - near < HOPELESS * needed:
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

    def widen(self, pi: Distribution, excesses: Sequence[float]) -> None:
        """Go beyond each exit with more than its share of a loss that is smaller by the logs `excesses`."""
        kept, losses = self.kept, pi.losses(self.slowest)
        loss = np.logaddexp.reduce(losses, initial=-math.inf)
        blind_fall = max(LOG_BLIND_FALL, -2 * loss)  # The truncation goes three times as deep as it is.
        fall = max(1, *(excess if excess < math.inf else blind_fall for excess in excesses))
        allowed = loss - fall - math.log(OVERSHOOT)
        is_tail = kept.chain.exits.is_tail[pi.exits]
        beyond, near = (np.logaddexp.reduce(losses[part], initial=-math.inf) for part in (is_tail, ~is_tail))
        if beyond > allowed and (kept.for_limit < FOR_LIMIT_RADII * pi.radius or beyond > near):
            kept.for_limit *= 2
        drops = losses - allowed + math.log(len(losses))
        exits = np.flatnonzero((drops > 0) & ~is_tail)
        kept.grow(pi.exits[exits], *pi.budgets(exits, drops[exits]), pi.points)
