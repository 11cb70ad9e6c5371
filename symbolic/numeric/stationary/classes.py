"""The closed classes that a set of states shows, and how they are named."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.chain.finite import FiniteChain
from symbolic.numeric.chain.instance import Instance
from symbolic.numeric.chain.points import Points, united

NAMED = 4  # classes, and states of each
SUBSTANTIAL = 4  # A component with fewer states may be a scrap that the truncation has left.


class Classes(NamedTuple):
    anchors: Any  # the place of one state in each
    has_left: bool  # whether a set that holds a mode for long is seen to be transient


def closed_classes(chain: FiniteChain, modes: Any, seeds: Any) -> Classes:
    """`modes` and `seeds` are places. The mass may gather round a mode, and a seed is far from the exits.

    A truncation leaves many small components along its edge. So one that has exits counts only if it has a
    mode, or if it has a seed and most of its states have no exit.
    """
    labels, sizes = chain.components, np.bincount(chain.components)
    leaking = np.bincount(labels[np.unique(chain.exits.sources[~chain.exits.is_tail])], minlength=len(sizes))
    counts = chain.is_sink & (leaking == 0)
    seeded = labels[seeds]
    counts[seeded] |= (
        chain.is_sink[seeded] & (sizes[seeded] >= SUBSTANTIAL) & (2 * leaking[seeded] < sizes[seeded])
    )
    counts[labels[modes]] = True
    anchors = np.unique(labels, return_index=True)[1]
    for places in (seeds, modes):
        anchors[labels[places[::-1]]] = places[::-1]
    left = [
        label
        for label in np.flatnonzero(counts & ~chain.is_sink)
        if counts[np.unique(labels[chain.reached(anchors[label])])].sum() > 1
    ]
    counts[left] = False
    return Classes(np.sort(anchors[counts]), bool((sizes[left] >= SUBSTANTIAL).any()))


def set_text(instance: Instance, points: Points) -> str:
    """Those nearest to the origin stand for all."""
    nearest = united(points[:, np.abs(points[1:]).sum(axis=0).argsort(kind="stable")[:NAMED]])
    more = ", ..." if points.shape[1] > NAMED else ""
    return "{" + ", ".join(map(instance.text, nearest.T)) + more + "}"


def classes_text(chain: FiniteChain, anchors: Any) -> str:
    labels = chain.components
    sets = [
        set_text(chain.instance, chain.points[:, labels == labels[anchor]]) for anchor in anchors[: 2 * NAMED]
    ]
    return ", ".join(sets) + (f" and {len(anchors) - len(sets):,} more" if len(anchors) > len(sets) else "")
