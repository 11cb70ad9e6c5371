"""Sets of states. A state is a column of whole numbers: the number of its family, and then its indices."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

Points = Any


class Lookup:
    """Finds states among `points`, which are all different."""

    def __init__(self, points: Points) -> None:
        self.low = points.min(axis=1, initial=2**61).tolist()
        self.high = points.max(axis=1, initial=-(2**61)).tolist()
        self.volume = math.prod(max(high - low + 1, 0) for low, high in zip(self.low, self.high, strict=True))
        self.point_keys = self.keys(points)
        self.table: Any = None

    def keys(self, points: Points) -> Any:
        """A key for each state in the bounding box."""
        if not 0 < self.volume < 2**62:
            return np.ascontiguousarray(points.T).view(f"V{8 * len(points)}").ravel()
        keys = np.zeros(points.shape[1], np.int64)
        for row, low, high in zip(points, self.low, self.high, strict=True):
            if high > low:
                keys = keys * (high - low + 1) + (row - low)
        return keys

    def find(self, points: Points) -> Any:
        """The place of each state, or -1."""
        if not self.volume:
            return np.full(points.shape[1], -1)
        inside = np.ones(points.shape[1], bool)
        for row, low, high in zip(points, self.low, self.high, strict=True):
            inside &= (low <= row) & (row <= high)
        keys = self.keys(points)
        if self.volume <= 8 * len(self.point_keys) + 4096:
            if self.table is None:
                self.table = np.full(self.volume, -1)
                self.table[self.point_keys] = np.arange(len(self.point_keys))
            return np.where(inside, self.table.take(keys, mode="clip"), -1)
        if self.table is None:
            order = self.point_keys.argsort()
            self.table = order, self.point_keys[order]
        order, ordered = self.table
        at = np.minimum(ordered.searchsorted(keys), len(order) - 1)
        return np.where(inside & (ordered[at] == keys), order[at], -1)


def first_places(points: Points) -> Any:
    """Where each different state first stands."""
    return np.unique(Lookup(points).point_keys, return_index=True)[1]


def united(*sets: Points) -> Points:
    points = np.concatenate(sets, axis=1)
    return points.take(first_places(points), axis=1)


def distances(points: Points, others: Points) -> Any:
    """The largest difference in an index. `others` has as many states, or one."""
    return np.abs(points[1:] - others[1:]).max(axis=0, initial=0)


def nearest_of(points: Points, centres: Points) -> tuple[Any, Any]:
    """For each state, which of a few centres is nearest, and how far that is."""
    which, least = np.zeros(points.shape[1], np.int64), distances(points, centres[:, :1])
    for k in range(1, centres.shape[1]):
        away = distances(points, centres[:, [k]])
        which, least = np.where(away < least, k, which), np.minimum(away, least)
    return which, least
