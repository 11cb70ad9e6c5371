"""The jumps among a finite set of states, and those that leave it."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from symbolic.numeric.chain.columns import ROUNDING, Column, sums_by
from symbolic.numeric.chain.points import Lookup, Points
from symbolic.numeric.chain.rules import MAX_JUMPS, TOO_DENSE, Instance, beyond_limit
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


class Graph:
    """`edges` stay among the states `points`. `exits` leave them, or lie beyond the reach of a `for` rule."""

    def __init__(self, chain: Instance, points: Points, reach: float) -> None:
        self.chain, self.points, self.reach = chain, points, reach
        self.size, self.lookup = points.shape[1], Lookup(points)
        self.error = 0.0  # a bound on the relative error of each rate
        self.columns: dict[str, Column] = {}
        none = np.zeros(0, np.int64)
        sources, targets, rates, exits, all_jumps = [none], [none], [Scaled.of(np.zeros(0))], [], []
        for move, jumps in chain.jumps(points, reach):
            self.error = max(self.error, jumps.error)
            places = np.where(jumps.is_tail, -1, self.lookup.find(jumps.targets))
            if (places < 0).any():
                exits.append(jumps.only(places < 0))
                chain.check_targets(move, points, exits[-1])
            inner = np.flatnonzero((places >= 0) & (places != jumps.sources))
            sources.append(jumps.sources[inner])
            targets.append(places[inner])
            rates.append(jumps.rates[inner])
            if sum(map(len, sources)) > MAX_JUMPS:
                raise beyond_limit(TOO_DENSE)
            if move.flow:
                self.add_flow(move.flow, jumps.sources, jumps.rates, jumps.error)
            if chain.rules.is_discrete:
                all_jumps.append(jumps)
        chain.check_totals(points, chain.together(all_jumps))
        self.edges = Edges(self.size, np.concatenate(sources), np.concatenate(targets), joined(rates))
        self.exits = chain.together(exits)

    def add_flow(self, name: str, sources: Any, rates: Scaled, error: float) -> None:
        total = sums_by(sources, rates, self.size)
        errors = error + ROUNDING * (np.bincount(sources, minlength=self.size) + 1)
        if name in self.columns:
            total, errors = total + self.columns[name].values, errors + self.columns[name].errors
        self.columns[name] = Column(total, errors)

    def values(self, figure: str, members: Any) -> Column:
        """What a figure is the mean of, at the states in the places `members`."""
        if figure in self.columns:
            return Column(self.columns[figure].values[members], self.columns[figure].errors[members])
        return self.chain.values(figure, self.points.take(members, axis=1), self.reach)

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
        own, other = self.components[self.edges.sources], self.components[self.edges.targets]
        return np.bincount(own[own != other], minlength=self.components.max() + 1) == 0

    def reached(self, start: int) -> Any:
        """The places of the states that can be reached from one, in order."""
        return np.sort(breadth_first_order(self.pattern, start, return_predecessors=False)).astype(np.int64)
