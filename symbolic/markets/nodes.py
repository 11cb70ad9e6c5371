"""A market's nodes and arcs.

A *node* is a set K of types that would be matched on arrival, given who waits. Read the queue from
its oldest unit to its youngest, starting at the empty node: a waiting unit of type c, which cannot
be in K, is an *arc* from K to K plus the partners of c. An arc that adds nothing is a *loop*.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symbolic.errors import InputError
from symbolic.markets.graph import Graph, Type

NODES = 5000
Indices = NDArray[np.intp]


class Arcs(NamedTuple):
    """Parallel arrays: a unit of type `kind` leads from the node `tail` to the node `head`."""

    tail: Indices
    head: Indices
    kind: Indices

    def where(self, chosen: NDArray[np.bool_] | Indices) -> "Arcs":
        return Arcs(self.tail[chosen], self.head[chosen], self.kind[chosen])


class Network:
    """One connected component of a market. Types go by their numbers, and the empty node is number 0."""

    def __init__(self, types: list[Type], origin: str) -> None:
        number = {kind.name: c for c, kind in enumerate(types)}
        self.types, self.origin = types, origin
        self.rates = np.array([float(kind.rate) for kind in types])
        self.partners = [[number[name] for name in kind.partners if name in number] for kind in types]
        self.patience = {c: kind.patience for c, kind in enumerate(types) if kind.patience}
        # The shortest time in which anything is likely to happen.
        self.instant = min([1 / self.rates.sum(), *(each.mean for each in self.patience.values())])

        nodes, self.arcs = self._explore()
        self.holds = np.array([[node >> c & 1 for c in range(len(types))] for node in nodes], dtype=bool)
        self.size = self.holds.sum(axis=1)
        self.taking = self.holds @ self.rates  # the total arrival rate of each node's types
        loops = self.arcs.where(self.arcs.tail == self.arcs.head)
        self.looping = np.zeros(self.holds.shape)  # the arrival rate of each type that loops at a node
        self.looping[loops.tail, loops.kind] = self.rates[loops.kind]

    def _explore(self) -> tuple[list[int], Arcs]:
        """The nodes, as sets of bits, and the arcs."""
        adds = {c: sum(1 << d for d in self.partners[c]) for c in self.patience}
        nodes, number, arcs = [0], {0: 0}, []
        for tail, node in enumerate(nodes):
            for c, partners in adds.items():
                if not node >> c & 1:
                    head = number.setdefault(node | partners, len(nodes))
                    if head == len(nodes):
                        nodes.append(node | partners)
                    arcs.append((tail, head, c))
            if len(nodes) > NODES:
                raise InputError(
                    f"the graph passes the limit of {NODES:,} nodes (sets of types that the waiting units "
                    "could match). Merge similar types, or use Market.simulate in Python.",
                    self.origin,
                )
        return nodes, Arcs(*np.array(arcs, dtype=np.intp).reshape(-1, 3).T)


def components(graph: Graph) -> Iterator[Network]:
    """The connected components, which are independent. A type that never arrives is in none."""
    unseen = {kind.name: kind for kind in graph.types if kind.rate}
    while unseen:
        component = [unseen.pop(next(iter(unseen)))]
        for kind in component:
            # Two types that never wait never meet.
            met = [n for n in kind.partners if n in unseen and (kind.patience or unseen[n].patience)]
            component += map(unseen.pop, met)
        yield Network(component, graph.origin)
