"""The stationary distribution of a truncated chain, and what the truncation may cost."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from symbolic.numeric.chain.columns import ROUNDING, log_total, sums_by
from symbolic.numeric.chain.elimination import merged
from symbolic.numeric.chain.finite import Edges, FiniteChain
from symbolic.numeric.chain.points import Points, distances, nearest_of
from symbolic.numeric.chain.weights import stationary_weights
from symbolic.numeric.runtime.arrays import Scaled, joined, log_sizes

LOG_SHALLOW = -550.0  # Below this, weights near underflow, and need a deep solve: one in several units.
SUMMING = 64 * ROUNDING  # the relative error of NumPy's pairwise sum of positive terms
BULK_DEPTH = 7.0  # how far the logs of the weights fall within the bulk round a mode
POWER_RADIUS = 128  # With less, the inner shells, each half as far out as the last, hold too few states.
POWER_GAP = 0.15  # A power is steady if two inner shells agree on it to within this,
POWER_SHARE = 0.05  # plus this share of it,
OUTER_POWER_GAP = 0.75  # and the outer ones, which the truncation bends, to within this.
ROUND_GROWTH = 4  # About so many times the states are the most that one round asks for,
LEAST_STRETCH = 3  # apart from some steps, which get a small set going.
SPARE_LENGTH = 1.1  # The slope may flatten beyond the edge.
WIDTH_DEPTH = 6  # The mass is as wide as the states whose logs are within this of their mode's.


class Average(NamedTuple):
    """A mean in the truncated chain."""

    value: Scaled
    terms: Scaled
    log_size: float  # of the sum of the terms' absolute values
    log_rounding: float  # of a bound on the error of `value`, apart from that of the truncation
    log_largest: float  # of the largest value of which it is the mean


class Distribution:
    """On the states that `anchor` reaches. A jump that leaves them lands on the nearest mode instead.

    `anchor` and `modes` are places in the chain. `members` has the place of each entry of the arrays here.
    """

    def __init__(self, chain: FiniteChain, anchor: int, modes: Any, *, deep: bool) -> None:
        self.chain, self.members, self.anchor = chain, chain.reached(anchor), anchor
        self.size, self.points = len(self.members), chain.points.take(self.members, axis=1)
        self.places = np.full(chain.size + 1, -1)  # The last is for a state that the chain lacks.
        self.places[self.members] = np.arange(self.size)
        modes = modes[(chain.components[modes] == chain.components[anchor]) & (modes != anchor)]
        self.modes = self.places[np.r_[anchor, modes]]
        self.exits = np.flatnonzero(self.places[chain.exits.sources] >= 0)
        self.leaving, self.exit_rates = (
            self.places[chain.exits.sources[self.exits]],
            chain.exits.rates[self.exits],
        )
        self.edges = edges = chain.edges.among(self.members)
        self.homes, self.distances = nearest_of(self.points, self.points[:, self.modes])
        self.radius = int(self.distances.max())
        if len(self.exits):
            rates = sums_by(self.leaving, self.exit_rates, self.size)
            back = Edges(self.size, np.arange(self.size), self.modes[self.homes], rates)
            back = back.only((rates.mantissa > 0) & (back.sources != back.targets))
            ends = np.r_[edges.sources, back.sources], np.r_[edges.targets, back.targets]
            edges = Edges(self.size, *ends, joined([edges.rates, back.rates]))
        pins = self.modes.tolist() if len(self.exits) or len(modes) else []
        section = self.size / (np.ptp(self.points[1:], axis=1).max(initial=0) + 1)
        weights, errors, self.is_deep = stationary_weights(
            edges, chain.error, pins, deep=deep, section=section
        )
        total = weights.sum()
        self.chances = weights / total
        self.errors = (errors + weights * (errors.sum() / total + SUMMING)) / total
        self.logs = log_sizes(self.chances + self.errors)
        self.averages: dict[str, Average] = {}

    def find(self, points: Points) -> Any:
        """The entry of each state, or -1."""
        return self.places[self.chain.lookup.find(points)]

    @functools.cached_property
    def bulk(self) -> Any:
        """Whether each entry is likely, and joined to a mode by likely ones. The last is for the entry -1.

        Any other state may belong to a mode that is not known yet. The exits drain such a mode, even one
        that is kept, so the weights there say nothing.
        """
        is_likely = self.logs > self.logs[self.modes[self.homes]] - BULK_DEPTH
        edges = self.edges.only(is_likely[self.edges.sources] & is_likely[self.edges.targets])
        _, labels = connected_components(edges.pattern(), directed=False)
        return np.r_[np.isin(labels, labels[self.modes]), False]

    def is_in_bulk(self, points: Points) -> Any:
        return self.bulk[self.find(points)]

    def average(self, reward: str) -> Average:
        if reward not in self.averages:
            values, errors = self.chain.rewards(reward, self.members)
            terms = values * self.chances
            rounding = abs(values) * self.errors + abs(terms) * (errors + SUMMING)
            largest = float(log_sizes(values).max())
            self.averages[reward] = Average(
                terms.sum(), terms, log_total(terms), log_total(rounding), largest
            )
        return self.averages[reward]

    @functools.cached_property
    def leaks(self) -> Any:
        """The log of the flow through each exit."""
        return self.logs[self.leaving] + log_sizes(self.exit_rates)

    def losses(self, slowest: float) -> Any:
        """For each exit, the log of an estimate of the probability that lies beyond it.

        That is its flow, times the time to come back: as long as a walk with no drift takes to cross the
        states, plus as many steps of the slowest rule. The log of the time of one is `slowest`, or
        else that of the time to cross a trough.
        """
        rates, span = self.exit_rates, math.log(self.radius + 2)
        if self.chain.instance.has_for:  # A long jump is rare, but the way back from it is not slow.
            totals = sums_by(self.edges.sources, self.edges.rates, self.size)
            rates = (totals + sums_by(self.leaving, rates, self.size))[self.leaving]
        slowest = max(slowest, self.escape_time)
        return self.leaks + span + np.logaddexp(slowest, span - log_sizes(rates))

    @functools.cached_property
    def barriers(self) -> Any:
        """For each state, the log of the least flow on the widest path between it and the first mode."""
        edges, _ = merged(self.edges)
        flows = self.logs[edges.sources] + log_sizes(edges.rates)
        tree = minimum_spanning_tree(edges.matrix(flows.max() + 1 - flows))
        tree = tree.maximum(tree.T)
        _, parents = breadth_first_order(tree, self.modes[0])
        parents[self.modes[0]] = self.modes[0]
        narrowest = tree[np.arange(self.size), parents]
        for _ in range(self.size.bit_length()):  # Each round doubles the stretch of the path that is covered.
            narrowest, parents = np.maximum(narrowest, narrowest[parents]), parents[parents]
        return flows.max() + 1 - narrowest

    @property
    def bottleneck(self) -> float:
        """The log of the least flow between two modes. A leak must be small beside it."""
        return float(self.barriers[self.modes[1:]].min()) if len(self.modes) > 1 else math.inf

    @functools.cached_property
    def escape_time(self) -> float:
        """The log of about the longest time that the chain takes to leave a peak of the weights."""
        sources, targets = self.edges.sources, self.edges.targets
        is_peak = self.is_deep | (self.logs > LOG_SHALLOW)
        is_peak[np.where(self.logs[sources] < self.logs[targets], sources, targets)] = False
        is_peak[self.modes[0]] = False
        if not is_peak.any():
            return -math.inf
        return float((self.logs - self.barriers)[is_peak].max()) + math.log(self.size)

    def power_of(self, terms: Scaled, centre: Points) -> float | None:
        """The p for which the terms at a distance n, taken together, go as n**-p; None if there is none."""
        away = distances(self.points, centre)
        if (radius := away.max()) < POWER_RADIUS:
            return None
        shells = np.minimum(np.log2(radius / (away + 0.5)).clip(0), 7).astype(np.int64)
        logs = log_sizes(sums_by(shells, abs(terms), 8)) / math.log(2)
        # The truncation bends the outer shells, so they only confirm what the inner ones show.
        outer, *inner = 1 + np.array([(logs[3] - logs[1]) / 2, logs[4] - logs[3], logs[5] - logs[4]])
        is_steady = abs(inner[0] - inner[1]) < POWER_GAP + POWER_SHARE * abs(inner[0])
        return float(inner[0]) if is_steady and abs(outer - inner[0]) < OUTER_POWER_GAP else None

    def budgets(self, exits: Any, drops: Any) -> tuple[Any, Any]:
        """How far to go beyond some of the exits, for their flows to fall by the logs `drops`.

        Gives a budget for each, and a column with the cost of a step in each index.
        """
        is_long, at = self.chain.instance.is_long[:, None], self.leaving[exits]
        offsets = (self.points[1:] - self.points[1:].take(self.modes[self.homes], axis=1)) * is_long
        sources, home, away = (
            self.points.take(at, axis=1),
            self.modes[self.homes[at]],
            offsets.take(at, axis=1),
        )
        steps = (self.chain.exits.targets[1:].take(self.exits[exits], axis=1) - sources[1:]) * is_long
        # A change of phase or family counts as a step outward.
        steps = np.where(
            steps.any(axis=0), steps, np.sign(away) * (abs(away) == abs(away).max(axis=0, initial=0))
        )
        strides = np.abs(steps).max(axis=0, initial=1)
        along = np.minimum(abs((away * (steps / strides)).sum(axis=0)), self.distances[at])
        slopes = (self.logs[home] - self.logs[at]) / np.maximum(along, 1)
        for repeats in (np.full(len(at), 2), np.maximum(along // (4 * strides), 2).astype(np.int64)):
            near, far = (self.find(np.r_[sources[:1], sources[1:] - k * repeats * steps]) for k in (1, 2))
            local = (self.logs[far] - self.logs[near]) / (repeats * strides)
            slopes = np.where((near >= 0) & (far >= 0) & (near != far), local, slopes)
        stretch, deepest = ROUND_GROWTH ** (1 / self.dimension) - 1, drops.max(initial=1)
        forecast = SPARE_LENGTH * drops / np.maximum(slopes, 1e-30)
        lengths = np.fmin(forecast, (stretch * along + LEAST_STRETCH) * drops / deepest) + 1
        # A search spreads little along an index in which the mass is narrow, or the states are few so far.
        widths = np.ptp(offsets[:, self.logs > self.logs[self.modes[self.homes]] - WIDTH_DEPTH], axis=1) + 1
        longest = stretch * abs(offsets).max(axis=1) + LEAST_STRETCH
        costs = is_long * np.maximum(WIDTH_DEPTH / widths, deepest / longest)[:, None]
        return np.maximum(lengths * (abs(steps * costs) / strides).max(axis=0, initial=0), 1e-9), costs

    def depth_at(self, stretch: float, *, is_power: bool) -> float:
        """How far the logs of the weights may have fallen at `stretch` times the radius, at the most."""
        top = self.logs.max()
        half, quarter = (
            top - self.logs[self.distances >= self.radius * share].max() for share in (0.5, 0.25)
        )
        if is_power:
            return float(half + 2 * max(half - quarter, 0) * math.log2(2 * stretch))
        # The weights of a geometric tail fall with the distance, and those of a normal one with its square.
        return float(
            max(half, 0.1) * (2 * stretch) ** np.clip(np.log2(max(half, 0.1) / max(quarter, 0.01)), 1, 2)
        )

    @property
    def dimension(self) -> float:
        """Roughly, the number of directions in which the states extend."""
        return max(math.log(self.size) / math.log(self.radius + 2), 1)

    def surrounds(self, points: Points) -> Any:
        """Whether each point is much nearer to the states here than to any exit."""
        if nearest_of(points, self.points[:, self.modes])[1].min() > 2 * self.radius:
            return np.zeros(points.shape[1], bool)
        from scipy.spatial import cKDTree

        inner, outer = (
            cKDTree(states[1:].T, balanced_tree=False).query(points[1:].T, p=math.inf)[0]
            for states in (
                self.points,
                self.chain.exits.targets[:, self.exits[~self.chain.exits.is_tail[self.exits]]],
            )
        )
        return outer > 2 * inner + 16
