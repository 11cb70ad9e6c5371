"""More states: a breadth-first search from the jumps that leave a set, which strides along each jump."""

from __future__ import annotations

from typing import Any

import numpy as np

from symbolic.numeric.chain.finite import FiniteChain
from symbolic.numeric.chain.instance import FIRST_FOR_LIMIT, Instance
from symbolic.numeric.chain.points import Lookup, Points, distances, first_places

MAX_LAYERS = 1000  # of one search


def farthest_going(points: Points, budgets: Any) -> Any:
    """For each different state, the place at which it has the largest budget."""
    order = np.argsort(-budgets, kind="stable")
    return order[first_places(points.take(order, axis=1))]


def along_rays(targets: Points, steps: Any, budgets: Any, costs: Any, most: int) -> tuple[Points, Any]:
    """The targets, and about `most` points beyond them, with what is left of their budgets.

    A ray repeats the step that led to its target, or one index's part of that step.
    """
    steps = steps * (costs > 0)
    rays, owners = [steps], [np.arange(len(budgets))]
    is_slanted = np.count_nonzero(steps, axis=0) > 1
    for axis in range(len(steps)):
        owners.append(np.flatnonzero(is_slanted & (steps[axis] != 0)))
        rays.append(np.zeros((len(steps), len(owners[-1])), np.int64))
        rays[-1][axis] = np.sign(steps[axis][owners[-1]])
    ray, owner = np.hstack(rays), np.concatenate(owners)
    strides = np.abs(ray * costs).max(axis=0, initial=0)
    counts = np.where(strides > 0, np.maximum(budgets[owner], 0) // strides, 0)
    counts = (counts * min(1, most / max(counts.sum(dtype=float), 1))).astype(np.int64) + 1
    which = np.repeat(np.arange(len(counts)), counts)
    repeats = np.arange(len(which)) - (counts.cumsum() - counts)[which]
    points = targets.take(owner[which], axis=1)
    points[1:] += ray.take(which, axis=1) * repeats
    return points, budgets[owner[which]] - strides[which] * repeats


def grown(
    chain: FiniteChain, exits: Any, budgets: Any, most: int, costs: Any = None, solved: Points = None
) -> Points:
    """At most `most` new states, each within the budget of one of the `exits`.

    `costs` is a column with what a step of each index takes from a budget. The search passes through
    states of the chain that are not among the `solved`, if those are given.
    """
    costs = chain.instance.is_long[:, None] * 1.0 if costs is None else costs
    instance, targets = chain.instance, chain.exits.targets.take(exits, axis=1)
    steps = targets[1:] - chain.points[1:].take(chain.exits.sources[exits], axis=1)
    added, known = targets[:, :0], [chain.lookup if solved is None else Lookup(solved)]

    def is_new(points: Points) -> Any:
        return np.logical_and.reduce([lookup.find(points) < 0 for lookup in known])

    for _ in range(MAX_LAYERS):
        at = farthest_going(targets, budgets)
        points, budgets = along_rays(
            targets.take(at, axis=1), steps.take(at, axis=1), budgets[at], costs, 2 * most
        )
        at = farthest_going(points, budgets)
        at = at[is_new(fresh := points.take(at, axis=1)) & instance.contains(fresh)]
        if len(at) > (room := most - added.shape[1]):
            return np.hstack([added, points.take(at[np.argsort(-budgets[at], kind="stable")[:room]], axis=1)])
        added = np.hstack([added, points.take(at, axis=1)])
        known[1:] = [Lookup(added)]
        at = at[budgets[at] > 0]
        points, budgets = points.take(at, axis=1), budgets[at]
        parts = [
            j.only(~j.is_tail & is_new(j.targets))
            for _, j in instance.jumps(points, FIRST_FOR_LIMIT // 4, glance=True)
        ]
        if not len((jumps := instance.together(parts)).sources):
            break
        targets, steps = jumps.targets, jumps.targets[1:] - points[1:].take(jumps.sources, axis=1)
        budgets = budgets[jumps.sources] - np.abs(steps * costs).max(axis=0, initial=0)
    return added


def corridor(instance: Instance, start: Points, end: Points) -> Points:
    """The states of every family on the straight line between two."""
    length = int(distances(start, end)[0])
    line = start + np.rint((end - start) * np.linspace(0, 1, length + 1)).astype(np.int64)
    parts = []
    for family in range(len(instance.families)):
        line[0] = family
        parts.append(line[:, instance.contains(line)])
    return np.hstack([*parts, start, end])
