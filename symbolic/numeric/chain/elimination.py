"""Stationary weights by the elimination of Grassmann, Taksar and Heyman, which never subtracts.

Each round takes out states of low degree, no two of them neighbours, and passes their flows on. It keeps
every digit however stiff the rates or deep the troughs, but is slow unless the chain is small or narrow.
"""

from __future__ import annotations

import numpy as np

from symbolic.numeric.chain.columns import ROUNDING, sums_by
from symbolic.numeric.chain.finite import Edges
from symbolic.numeric.runtime.arrays import Scaled, joined

MAX_ELIMINATION = 100_000_000  # edges, over all rounds


def merged(edges: Edges) -> tuple[Edges, int]:
    """The edges in order, with one for each pair of states; and the most that were added into one."""
    keys = edges.sources * edges.size + edges.targets
    order = keys.argsort(kind="stable")
    is_new = np.diff(keys[order], prepend=-1) != 0
    groups, first = is_new.cumsum() - 1, order[is_new]
    rates = sums_by(groups, edges.rates[order], len(first))
    return Edges(edges.size, edges.sources[first], edges.targets[first], rates), np.bincount(groups).max(
        initial=0
    )


def eliminated(edges: Edges, most: int = MAX_ELIMINATION) -> tuple[Scaled, float] | None:
    """The weights of an irreducible chain and a bound on their relative error; None past the limit on work.

    If each rate of a chain of n states changes by a share d, its probabilities change by at most about 2nd
    (O'Cinneide, Numerische Mathematik 65, 1993). Each round's roundings are such a change.
    """
    rounds, roundings, work, random = [], 0.0, 0, np.random.default_rng(0)
    edges, added = merged(edges)
    while edges.size > 1:
        size, sources, targets, rates = edges
        outward, inward = np.bincount(sources, minlength=size), np.bincount(targets, minlength=size)
        cost = outward * inward * (1 + random.random(size))
        chosen = cost <= 4 * np.median(cost)
        chosen[np.where(cost[sources] > cost[targets], sources, targets)] = False
        into, passing = edges.only(chosen[targets]), ~chosen[sources] & ~chosen[targets]
        counts = outward[into.targets]
        work += len(sources) + counts.sum()
        if work > most or counts.sum() > MAX_ELIMINATION / 5:
            return None
        totals = sums_by(sources, rates, size)
        shares = into.rates / totals[into.targets]
        before = np.repeat(np.arange(len(counts)), counts)
        after = ((outward.cumsum() - outward)[into.targets] - (counts.cumsum() - counts))[before]
        after += np.arange(len(before))
        places = (~chosen).cumsum() - 1
        rounds.append((chosen, places[into.sources], into.targets, shares))
        roundings += 2 * size * (added + outward[chosen].max() + 2) + 2 * inward[chosen].max()
        edges = Edges(
            size - int(chosen.sum()),
            places[np.r_[sources[passing], into.sources[before]]],
            places[np.r_[targets[passing], targets[after]]],
            joined([rates[passing], shares[before] * rates[after]]),
        )
        edges, added = merged(edges.only(edges.sources != edges.targets))
    weights = Scaled.of(np.ones(1))
    for chosen, sources, targets, shares in reversed(rounds):
        earlier = sums_by(targets, weights[sources] * shares, len(chosen))
        earlier.mantissa[~chosen], earlier.exponent[~chosen] = weights.mantissa, weights.exponent
        weights = earlier
    return weights, (roundings + 2) * ROUNDING
