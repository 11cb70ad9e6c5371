"""The search for the modes of the distribution. It is a sample, and can miss one.

A scout is a point that is moved along the chain's drift, in legs, until it comes to rest. One starts from
each of some samples of every region that the rules tell apart.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from symbolic.numeric.chain.instance import Instance
from symbolic.numeric.chain.points import Points, distances, first_places, united
from symbolic.numeric.chain.polyhedra import FARTHEST
from symbolic.numeric.stationary.drift import Drifts, Windows, jump_chances, lengths_of, outward_part

MAX_SCOUTS = 96
MAX_LEGS = 160  # of one scout
DISTANT = 2**30  # Here a drift of the order of 1/n is still above the rounding errors.


class Scouts:
    """`escape` is a far state from which the chain drifts ever outward, once one is found."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.escape = instance, None
        self.origin = instance.corners[:, :1]
        self.volume = (
            300 if instance.is_long.sum() > 3 else 1000 if instance.has_for else 4000
        )  # of a closer look
        for volume in (100, 1000, 4000):  # Where the states lie on a plane, most of a box holds none.
            self.small = Windows(instance, volume, 16)
            if len(self.small.states(self.origin)[0]) >= min(40, self.small.grid.shape[1] / 4):
                break

    @functools.cached_property
    def samples(self) -> Points:
        """Dense near each side of a region, and ever sparser away from it."""
        each = min(max(20_000 // len(self.instance.regions), 200), 500 if self.instance.has_for else 4000)

        def offsets(dimension: int) -> Any:
            count = round(each ** (1 / max(dimension, 1)))
            near = np.geomspace(1, 1e7 if dimension == 1 else 1e4, max(count * 4 // 5 - 1, 1))
            return np.unique(
                np.rint(np.r_[0, near, np.geomspace(FARTHEST, 1e5, count // 5)]).astype(np.int64)
            )

        return united(self.instance.corners, self.instance.samples(offsets))

    def ends(self, offset: int) -> Points:
        """States that far along the edges and diagonals of the regions."""
        points = self.instance.samples(lambda _: np.array([0, offset]))
        corners = self.instance.corners
        points = points[:, distances(points, self.origin) >= offset // 2]
        points = points[:, [distances(corners, point[:, None]).min() > offset // 8 for point in points.T]]
        ways = np.rint(8 * points[1:] / lengths_of(points[1:])).astype(np.int64)
        return points[:, first_places(np.r_[points[:1], ways])[:MAX_SCOUTS]]

    def closer_look(self, point: Points) -> Drifts:
        return Windows(self.instance, self.volume, 64, point).drifts(point, self.origin)

    def test_escape(self, points: Points) -> None:
        """Look for one of these states at which the drift points straight outward."""
        if self.instance.is_finite or not points.size:
            return
        outward = outward_part(self.small.drifts(points, self.origin).direction, points, self.origin)
        for k in np.argsort(-np.nan_to_num(outward))[:6]:
            if self.escape is None and outward[k] > -0.1:  # A small window's walls may mislead that much.
                drifts = self.closer_look(points[:, [k]])
                part = outward_part(drifts.direction, points[:, [k]], self.origin)[0]
                if part > max(0.995 * lengths_of(drifts.direction)[0], 1e-7 + drifts.doubt[0]):
                    self.escape = drifts.likeliest

    @functools.cached_property
    def far_drift(self) -> str:
        """Is "none" if it vanishes far out in some direction, as in a power tail; "unknown"; or "some"."""
        if not (points := self.ends(DISTANT)).size:
            return "some"
        drifts = self.small.drifts(points, self.origin)
        outward = outward_part(drifts.direction, points, self.origin)
        # Resets at a rate of the order of 1/n give a power tail too.
        if ((drifts.far_share > 1e-3 / DISTANT) & (drifts.far_share < 1e3 / DISTANT)).any():
            return "none"
        for k in np.argsort(abs(outward))[:4]:
            if abs(outward[k]) < 0.1 and not drifts.is_held[k]:
                direction = self.closer_look(points[:, [k]]).direction
                part = outward_part(direction, points[:, [k]], self.origin)[0]
                if abs(part) < 1e3 / DISTANT and lengths_of(direction)[0] < 1e-3:
                    return "none"
        return "unknown" if np.isnan(outward).any() else "some"

    def follow(
        self,
        points: Points,
        centre: Points,
        steps: Any,
        least: Any,
        is_home: Callable[[Points, Any], Any],
        windows: Windows | None = None,
    ) -> Points:
        """Where the scouts come to rest, which is when their `steps` have shrunk to the `least`.

        `is_home` takes states and the numbers of their scouts, and tells which of those have no more to do.
        """
        windows = windows or self.small
        count, side = points.shape[1], windows.sides.max()
        low, high = windows.low[:, None], windows.high[:, None]
        places, rests, headings = points.copy(), points.copy(), np.zeros(points[1:].shape)
        steps, least, growth = np.maximum(steps, side / 2), np.maximum(least, side / 4), np.full(count, 2.0)
        active, is_resting, bases = np.arange(count), np.ones(count, bool), points.copy()
        for _ in range(MAX_LEGS):
            if not len(active):
                break
            drifts = windows.drifts(places[:, active], centre)
            size = lengths_of(drifts.direction)
            is_lost = np.isnan(size)  # Such a scout tries a shorter step from where it was.
            heading = np.where(is_lost, headings[:, active], drifts.direction / np.maximum(size, 1e-300))
            located = active[~is_lost]
            bases[1:, located], bases[0, located] = places[1:, located], drifts.likeliest[0, ~is_lost]
            rests[:, located], here = drifts.likeliest[:, ~is_lost], bases[1:, active]

            # A leg ends at a side of the states. A short leg back to a side does not count as a turn.
            room = np.where(heading > 0, high - here, here - low)
            free = np.where(room > side, room / abs(heading), np.inf).min(axis=0)
            is_short = (free < steps[active] / 2) & ~is_lost
            turn = np.where(is_lost, -1, np.where(is_short, 0, (heading * headings[:, active]).sum(axis=0)))
            headings[:, active[~is_short]] = heading[:, ~is_short]
            growth[active[turn < 0]] = 1.25
            steps[active] *= np.where(turn < 0, 0.5, np.where(turn > 0.5, growth[active], 1))
            steps[active] = np.minimum(steps[active], distances(bases[:, active], centre) + side)
            step = np.minimum(steps[active], free)
            places[1:, active] = np.clip(here + np.rint(step * heading).astype(np.int64), low, high)
            places[0, active] = bases[0, active]
            is_still = drifts.is_held | (size < 1e-12) | (steps < least)[active] | ~heading.any(axis=0)
            is_still |= (places[1:, active] == here).all(axis=0)
            is_far = (distances(bases[:, active], centre) >= FARTHEST) & (
                outward_part(heading, bases[:, active], centre) > 0
            )
            self.test_escape(bases[:, active[is_far]])
            is_gone = is_far | is_home(rests[:, active], active)
            is_resting[active[is_gone]] = False
            active = active[~is_gone & ~is_still]
        return rests[:, is_resting]

    def first_mode(self) -> Points:
        """Where the drift leads from the state that is nearest to the origin."""
        self.test_escape(self.ends(FARTHEST))
        if self.escape is not None:
            return self.origin
        rest = self.origin
        for _ in range(3):  # A scout may stall on the way.
            steps = distances(rest, self.origin) / 8
            if not (
                rest := self.follow(rest, self.origin, steps, 0, lambda _, k: np.zeros(len(k), bool))
            ).size:
                break
            if self.attracts(rest, self.origin)[0]:
                return rest
            if distances(rest, self.origin)[0] <= self.small.sides.max():
                break
        rest = self.settled(self.origin, self.origin, lambda at: np.zeros(at.shape[1], bool))
        return rest if rest.size else self.origin

    def attracts(self, points: Points, centre: Points) -> Any:
        """Whether the chain is held at each point, or drifts to it from the centre's side and no further."""
        is_attracted = self.small.drifts(points, centre).is_held
        away = (points[1:] - centre[1:]) / np.maximum(lengths_of(points[1:] - centre[1:]), 1)
        distance = distances(points, centre)
        for gap in (self.small.sides.max(), distance / 50, distance / 8):
            if is_attracted.all():
                break
            shift = np.r_[np.zeros_like(points[:1]), np.rint(away * gap).astype(np.int64)]
            nearer, further = (self.small.drifts(points + sign * shift, centre) for sign in (-1, 1))
            is_lost = (further.direction * away).sum(axis=0) > 1e-11
            is_attracted |= ((nearer.direction * away).sum(axis=0) > 1e-11) & ~is_lost
        return is_attracted

    def outward_samples(self, centre: Points, is_solved: Callable[[Points], Any]) -> Points:
        """A choice among the samples whose own jumps do not lead inward on the whole."""
        points = self.samples[:, ~is_solved(self.samples)]
        if not (count := points.shape[1]):
            return points
        jumps, chances, is_known = jump_chances(self.instance, points)
        sources = points.take(jumps.sources, axis=1)
        steps = jumps.targets[1:] - sources[1:]
        net = np.bincount(jumps.sources, chances * outward_part(steps, sources, centre), count)
        outward = net / (np.bincount(jumps.sources, chances * lengths_of(steps), count) + 1e-300)
        order = np.argsort(-outward, kind="stable")
        points = points[:, order[(outward[order] > -1e-9) & is_known[order]]]
        away = points[1:] - centre[1:]
        sizes = np.log2(1 + abs(away))
        sizes = np.sign(away) * np.minimum(sizes, 20 + sizes / 10)
        most = min(max(6000 // self.small.grid.shape[1], 24), MAX_SCOUTS)
        for fineness in 16 / 1.5 ** np.arange(20):
            chosen = first_places(np.r_[points[:1], np.rint(sizes * fineness).astype(np.int64)])
            if len(chosen) <= most:
                break
        return points[:, chosen[:most]]

    def other_modes(self, centre: Points, is_solved: Callable[[Points], Any]) -> Points:
        """The places that attract the chain, apart from those that the solve has dealt with."""
        corners = self.instance.corners[:, ~is_solved(self.instance.corners)]
        starts = united(self.outward_samples(centre, is_solved), corners[:, : 2 * MAX_SCOUTS])
        if not starts.size:
            return starts
        halfway = distances(starts, centre) // 2  # A mode nearer than that has samples of its own.
        steps = np.array([distances(self.instance.corners, start[:, None]).min() / 8 for start in starts.T])
        rests = self.follow(
            starts,
            centre,
            steps,
            steps / 64,
            lambda at, k: is_solved(at) | (distances(at, centre) < halfway[k]),
        )
        if rests.size and (rests := rests[:, self.attracts(rests, centre)]).size:
            steps = np.array(
                [distances(self.instance.corners, rest[:, None]).min() / 256 for rest in rests.T]
            )
            rests = self.follow(rests, centre, steps, 0, lambda at, _: is_solved(at))
        modes = self.apart(rests[:, self.attracts(rests, centre)], centre) if rests.size else rests
        return self.apart(self.settled(modes, centre, is_solved), centre)

    def apart(self, points: Points, centre: Points) -> Points:
        """Without those that are near an earlier one."""
        kept = points[:, :0]
        for point in points.T:
            near = self.small.sides.max() + np.sqrt(distances(point[:, None], centre))
            if not ((kept[0] == point[0]) & (distances(kept, point[:, None]) <= near)).any():
                kept = np.c_[kept, point]
        return kept

    def settled(self, points: Points, centre: Points, is_solved: Callable[[Points], Any]) -> Points:
        """A scout can stall in a valley that is wider than its window. A wide window takes it further."""
        if self.instance.is_long.sum() < 2 or not points.size:
            return points
        wide = Windows(self.instance, self.volume, 64)
        goes_on = lengths_of(wide.drifts(points, centre).direction) > 0.9
        steps = np.zeros(np.count_nonzero(goes_on))
        rests = self.follow(points[:, goes_on], centre, steps, 0, lambda at, _: is_solved(at), wide)
        return np.hstack([points[:, ~goes_on], rests])
