"""An oracle: the chain whose state is the whole sequence of waiting types, solved as a linear system."""

from collections import Counter

import numpy as np
from scipy import sparse


def solve(supply, demand, edges, floor=1e-13):
    """Figures by name, from the sequences that may be likelier than `floor`. Arguments are as for `table`."""
    types = supply | demand
    compatible = {*edges, *((d, s) for s, d in edges)}

    def bound(queue):
        """Each unit had to arrive before any of those up to it reneged."""
        return np.prod([types[c][0] for c in queue] / np.cumsum([types[c][1] for c in queue]))

    def moves(queue):
        for place, kind in enumerate(queue):
            yield queue[:place] + queue[place + 1 :], types[kind][1], ("abandoned", kind)
        for kind, (rate, reneging) in types.items():
            place = next((i for i, other in enumerate(queue) if (kind, other) in compatible), None)
            if place is not None:
                pair = (kind, queue[place]) if kind in supply else (queue[place], kind)
                yield queue[:place] + queue[place + 1 :], rate, pair
            elif reneging is None:
                yield queue, rate, ("lost", kind)
            elif bound((*queue, kind)) > floor:
                yield (*queue, kind), rate, None

    states, number, flows = [()], {(): 0}, []
    for source, queue in enumerate(states):
        for target, rate, event in moves(queue):
            if target not in number:
                number[target] = len(states)
                states.append(target)
            flows.append((number[target], source, rate, event))
    targets, sources, rates, _ = zip(*flows, strict=True)
    inflow = sparse.csr_array((rates, (targets, sources)), shape=(len(states),) * 2)
    outflow = inflow.sum(axis=0)
    chances = np.eye(1, len(states))[0]
    while np.abs(change := inflow @ chances / outflow - chances).sum() > 1e-14:
        chances += change / 2
    chances /= chances.sum()

    figures = Counter({"empty": chances[0]})
    for _, source, rate, event in flows:
        figures[event] += chances[source] * rate
    for queue, chance in zip(states, chances, strict=True):
        for kind in queue:
            figures["waiting", kind] += chance
    return figures
