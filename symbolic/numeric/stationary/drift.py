"""Where the chain tends to go from a place, which may be very far away.

One state's own drift misleads where the chain switches between phases, or slides along a side of its states.
So the chain is solved in a small window, whose walls stop each index on its own. What they stop is the drift.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.csgraph import breadth_first_order

from symbolic.numeric.chain.columns import sums_by
from symbolic.numeric.chain.elimination import eliminated
from symbolic.numeric.chain.finite import Edges
from symbolic.numeric.chain.instance import Instance, Jumps
from symbolic.numeric.chain.points import Lookup, Points, distances
from symbolic.numeric.chain.rules import NoResult
from symbolic.numeric.chain.visits import Singular, factored
from symbolic.numeric.runtime.arrays import Scaled, joined

GLANCE_JUMPS = 500_000  # of `for` rules, in one glance
MAX_FOR_LIMIT = 5000  # It is raised in a glance until about here,
SMALL_TAIL = 1e-6  # or until the tail of each `for` rule has at most this probability.
UNKNOWN_TAIL = 0.1  # With more in the tail, a state's jumps are not known.
FAR_JUMP_SHARE = 0.01  # A far jump changes the distance by this share,
FAR_JUMP_STEPS = 100  # and by so many steps.
SLOW_PACE = 1e-3  # An index that moves this much more rarely than another is seen on its own time scale.
HELD = 1e-4  # A window holds the chain if less than this probability is at its walls.
RAREST_FACTORED = 1e-7  # A factorisation would lose a rarer jump.
# A run in a window ends at such a rate for each jump. If rounding loses one, the matrix is singular.
END_RATES = (1e-13, 1e-10, 1e-7)


class Drifts(NamedTuple):
    """One entry for each window."""

    likeliest: Points
    direction: Any  # the net flow against the walls, as a share of the gross; NaN if it is not known
    doubt: Any  # the share of that which comes from samples of a `for` rule
    is_held: Any  # whether the chain stays away from the walls
    far_share: Any  # the rate of jumps of the order of the distance, beside that of short ones at the walls


def jump_chances(instance: Instance, points: Points, most: int = GLANCE_JUMPS) -> tuple[Jumps, Any, Any]:
    """The jumps from states that may be far, their probabilities, and whether each state's are known."""
    count, for_limit = points.shape[1], instance.for_limit
    while True:
        jumps = instance.glance(points, for_limit)
        jumps = jumps.only((jumps.targets != points.take(jumps.sources, axis=1)).any(axis=0))
        chances = (jumps.rates / sums_by(jumps.sources, jumps.rates, count)[jumps.sources]).as_floats()
        tails = np.bincount(jumps.sources, chances * jumps.is_tail + jumps.is_open, count)
        if not (tails > SMALL_TAIL).any() or 4 * len(chances) > most or for_limit > MAX_FOR_LIMIT:
            return jumps, np.nan_to_num(chances), tails < UNKNOWN_TAIL
        for_limit *= 4


def lengths_of(vectors: Any) -> Any:
    return np.sqrt(np.square(vectors, dtype=float).sum(axis=0))


def outward_part(vectors: Any, points: Points, centre: Points) -> Any:
    """The part of each vector that points away from the centre."""
    away = (points[1:] - centre[1:]).astype(float)
    return (vectors * away).sum(axis=0) / np.maximum(lengths_of(away), 1)


class Windows:
    """Boxes of about `volume` places, with sides of at most `longest`. They span each short range.

    If they are for one far `place` at a side of the states, they are thin along that side and deep across it.
    """

    def __init__(self, instance: Instance, volume: int, longest: int, place: Points = None) -> None:
        self.instance, (self.low, self.high) = instance, instance.bounding_box
        spans, self.sides = np.maximum(self.high - self.low + 1, 1), np.ones(instance.width, np.int64)
        self.ray = None  # the shortest step that leads away from the origin, at the `place`
        if place is not None:
            ray = np.rint(6 * place[1:] / abs(place[1:]).max()).astype(np.int64)
            self.ray = ray // np.gcd.reduce(ray.ravel())
            is_near = np.minimum(place[1:, 0] - self.low, self.high - place[1:, 0]) < longest
            if (is_near & (spans > longest)).any() and not is_near.all():
                spans, longest = np.where(is_near, spans, 4), volume
        is_spanned = False  # whether a short range has taken much of the volume
        for done, axis in enumerate(spans.argsort()):
            spanned = math.prod(self.sides.tolist())
            if spans[axis] <= 4 * longest and spanned * spans[axis] <= volume and done < instance.width - 1:
                self.sides[axis], is_spanned = spans[axis], True
            else:
                side = (4 * volume if is_spanned and spanned > volume / 8 else volume) / spanned
                self.sides[axis] = min(
                    spans[axis], longest, max(round(side ** (1 / (instance.width - done))), 2)
                )
        shape = len(instance.families), *self.sides
        self.grid = np.indices(shape).reshape(len(shape), -1)

    def states(self, points: Points) -> tuple[Any, Points, Points]:
        """For each state in the window round each point: the window's number, the state, the corner."""
        last = (self.high - self.sides + 1)[:, None]
        corners = np.maximum(np.minimum(points[1:] - self.sides[:, None] // 2, last), self.low[:, None])
        corners = np.r_[np.zeros((1, points.shape[1]), np.int64), corners]
        states = (corners[:, :, None] + self.grid[:, None, :]).reshape(len(points), -1)
        kept = np.flatnonzero(self.instance.contains(states))
        owners = kept // self.grid.shape[1]
        return owners, states.take(kept, axis=1), corners.take(owners, axis=1)

    def drifts(self, points: Points, centre: Points) -> Drifts:
        count, (owners, states, corners) = points.shape[1], self.states(points)
        if not (size := len(owners)):
            nothing = np.zeros(count)
            return Drifts(points, np.full(points[1:].shape, math.nan), nothing, nothing > 0, nothing)
        jumps, chances, is_known = jump_chances(self.instance, states, GLANCE_JUMPS // 5)
        sources, window = jumps.sources, owners[jumps.sources]
        stopped = jumps.targets - corners.take(sources, axis=1)
        if self.ray is not None:  # A slanted window's ends must not disturb what happens across it.
            beyond = (stopped[1:] - np.clip(stopped[1:], 0, self.sides[:, None] - 1)) * np.sign(self.ray)
            ahead, behind = (
                np.ceil(x / np.maximum(abs(self.ray), 1)).max(axis=0).clip(0, 8) for x in (beyond, -beyond)
            )
            stopped[1:] -= self.ray * (ahead - behind).astype(np.int64)
        stopped[1:] = np.clip(stopped[1:], 0, self.sides[:, None] - 1)
        places = Lookup(np.r_[[owners], states - corners]).find(np.r_[[window], stopped])
        places = np.where(places < 0, sources, places)
        edges = Edges(size, sources, places, Scaled.of(chances)).only((places != sources) & (chances > 0))

        def best(scores: Any) -> Any:
            """The place of the highest score in each window that has a state."""
            order = np.lexsort([-scores, owners])
            return order[np.diff(owners[order], prepend=-1) != 0]

        asked = points.take(owners, axis=1)
        visits = long_run(edges, best(-distances(states, asked) - 10_000 * (states[0] != asked[0])))
        visits /= np.bincount(owners, visits, count)[owners]

        rest = jumps.targets[1:] - states[1:].take(places, axis=1)
        before, after = (
            1 + lengths_of(x[1:] - centre[1:]) for x in (states.take(sources, axis=1), jumps.targets)
        )
        change = after / before - 1
        is_far = (abs(change) > FAR_JUMP_SHARE) & (lengths_of(rest) > FAR_JUMP_STEPS)
        flows = visits[sources] * chances
        # A long jump counts by the log of the distance, or rare doublings would outweigh frequent resets.
        pushes = rest * flows * np.where(is_far, np.log(after / before) / change, 1)
        moves = abs(jumps.targets[1:] - states[1:].take(sources, axis=1)).clip(0, 1) * flows
        paces = np.array([np.bincount(window, row, count) for row in moves])
        is_slow = (paces > 0) & (paces < SLOW_PACE * paces.max(axis=0))
        pushes *= np.where(is_slow, paces.max(axis=0) / paces, 1)[:, window]
        gross = np.bincount(window, lengths_of(pushes), count)
        direction = np.array([np.bincount(window, row, count) for row in pushes]) / np.where(
            gross > 0, gross, 1
        )
        is_unknown = (np.bincount(owners, ~is_known, count) > 0) | (np.bincount(owners, None, count) == 0)
        direction[:, is_unknown] = math.nan
        at_wall = np.bincount(sources, rest.any(axis=0), size) > 0
        likeliest, top = points.copy(), best(visits)
        likeliest[:, owners[top]] = states[:, top]
        return Drifts(
            likeliest,
            direction,
            np.bincount(window, lengths_of(pushes) * jumps.is_tail, count) / gross,
            (np.bincount(owners, visits * at_wall, count) < HELD) & ~np.isnan(direction).any(axis=0),
            np.bincount(window, flows * is_far, count)
            / np.bincount(window, flows * rest.any(axis=0) * ~is_far, count),
        )


def long_run(edges: Edges, starts: Any) -> Any:
    """Multiples of where the chain is, long after each of the `starts`. It need not be irreducible."""
    size, matrix = edges.size, edges.matrix(edges.rates.as_floats())
    if (rarest := matrix.data.min(initial=1)) < RAREST_FACTORED:
        # The runs start anew from one more state, far more rarely.
        ends = (
            np.r_[edges.sources, np.arange(size), [size] * len(starts)],
            np.r_[edges.targets, [size] * size, starts],
        )
        rates = [edges.rates, Scaled.of(np.full(size, rarest), -50), Scaled.of(np.ones(len(starts)))]
        whole = Edges(size + 1, *ends, joined(rates))
        members = np.sort(breadth_first_order(whole.pattern(), size, return_predecessors=False))
        if solved := eliminated(whole.among(members), most=1_000_000):
            visits = np.zeros(size + 1)
            visits[members] = (solved[0] / solved[0].sum()).as_floats()
            return visits[:-1]
    counts = np.bincount(starts, minlength=size).astype(float)
    for rate in END_RATES:
        with suppress(Singular):
            factors = factored(diags_array(matrix.sum(axis=1) + rate) - matrix.T)
            if np.isfinite(visits := abs(factors.solve(factors.solve(counts)))).all():
                return visits
    raise NoResult("the drift of the chain cannot be computed", "Choose rates that are nearer to each other.")
