"""A chain on finitely many states: its generator, its exits and its rewards. A solver needs nothing else.

The states are all those of a finite chain, or some of a larger one. A jump that leaves them is an exit, and
each solver says what becomes of it.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from symbolic.numeric.chain.columns import ROUNDING, Column, sums_by
from symbolic.numeric.chain.instance import MAX_JUMPS, TOO_DENSE, Instance
from symbolic.numeric.chain.points import Lookup, Points
from symbolic.numeric.chain.rules import BeyondLimit
from symbolic.numeric.runtime.arrays import Scaled, joined


class Edges(NamedTuple):
    """A finite chain on `size` states. No edge is a loop, and two may join the same states."""

    size: int
    sources: Any
    targets: Any
    rates: Scaled

    def matrix(self, values: Any) -> Any:
        """With a row for each source. The values of edges that join the same states are added."""
        ends = self.sources.astype(np.int32), self.targets.astype(np.int32)
        return csr_array((values, ends), shape=(self.size, self.size))

    def pattern(self) -> Any:
        return self.matrix(np.ones(len(self.sources)))

    def only(self, mask: Any) -> Edges:
        at = np.flatnonzero(mask)
        return Edges(self.size, self.sources[at], self.targets[at], self.rates[at])

    def among(self, members: Any) -> Edges:
        """The chain on some states, which are given in order and which no edge leaves."""
        if len(members) == self.size:
            return self
        places = np.full(self.size, -1)
        places[members] = np.arange(len(members))
        kept = self.only(places[self.sources] >= 0)
        return Edges(len(members), places[kept.sources], places[kept.targets], kept.rates)


class FiniteChain:
    """The chain on the states `points`. A state's place among them is its row in each array.

    `edges` are the jumps among them. `exits` are those that leave them, and the tails of `for` rules.
    """

    def __init__(self, instance: Instance, points: Points, for_limit: float = math.inf) -> None:
        self.instance, self.points, self.for_limit = instance, points, for_limit
        self.size, self.lookup = points.shape[1], Lookup(points)
        self.error = 0.0  # a bound on the relative error of each rate
        self.flows: dict[str, Column] = {}
        none = np.zeros(0, np.int64)
        sources, targets, rates, exits, all_jumps = [none], [none], [Scaled.of(np.zeros(0))], [], []
        for move, jumps in instance.jumps(points, for_limit):
            self.error = max(self.error, jumps.error)
            places = np.where(jumps.is_tail, -1, self.lookup.find(jumps.targets))
            if (places < 0).any():
                exits.append(jumps.only(places < 0))
                instance.check_targets(move, points, exits[-1])
            inner = np.flatnonzero((places >= 0) & (places != jumps.sources))
            sources.append(jumps.sources[inner])
            targets.append(places[inner])
            rates.append(jumps.rates[inner])
            if sum(map(len, sources)) > MAX_JUMPS:
                raise BeyondLimit(TOO_DENSE)
            if move.flow:
                self.add_flow(move.flow, jumps.sources, jumps.rates, jumps.error)
            if instance.rules.is_discrete:
                all_jumps.append(jumps)
        instance.check_totals(points, instance.together(all_jumps))
        self.edges = Edges(self.size, np.concatenate(sources), np.concatenate(targets), joined(rates))
        self.exits = instance.together(exits)

    def add_flow(self, name: str, sources: Any, rates: Scaled, error: float) -> None:
        total = sums_by(sources, rates, self.size)
        errors = error + ROUNDING * (np.bincount(sources, minlength=self.size) + 1)
        if name in self.flows:
            total, errors = total + self.flows[name].values, errors + self.flows[name].errors
        self.flows[name] = Column(total, errors)

    @property
    def exit_rates(self) -> Scaled:
        """For each state, the total rate of its exits."""
        return sums_by(self.exits.sources, self.exits.rates, self.size)

    @functools.cached_property
    def generator(self) -> Any:
        """Q, as a sparse array of floats; P - I in discrete time. A row adds up to minus its exit rate."""
        jumps = self.edges.matrix(self.edges.rates.as_floats())
        return jumps - diags_array(jumps.sum(axis=1) + self.exit_rates.as_floats())

    def rewards(self, name: str, places: Any = slice(None)) -> Column:
        """A measure's value or a flow's rate in each state, or in those at some `places`."""
        if name in self.flows:
            return Column(self.flows[name].values[places], self.flows[name].errors[places])
        return self.instance.rewards(name, self.points[:, places], self.for_limit)

    @functools.cached_property
    def pattern(self) -> Any:
        return self.edges.pattern()

    @functools.cached_property
    def components(self) -> Any:
        """For each state, the number of the set of those that it reaches and is reached from."""
        return connected_components(self.pattern, connection="strong")[1]

    @functools.cached_property
    def is_sink(self) -> Any:
        """For each component, whether no edge leads to another."""
        before, after = self.components[self.edges.sources], self.components[self.edges.targets]
        return np.bincount(before[before != after], minlength=self.components.max() + 1) == 0

    def reached(self, start: int) -> Any:
        """The places of the states that can be reached from one, in order."""
        return np.sort(breadth_first_order(self.pattern, start, return_predecessors=False)).astype(np.int64)
