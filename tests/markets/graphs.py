"""Graphs for the tests: what each demand type accepts, of supply types 1, 2, ..."""

import math

from symbolic import Market

NAMED = {
    "N": [{1}, {1, 2}],
    "W": [{1, 3}, {2, 3}],
    "M": [{1}, {2}, {1, 2}],
    "nested": [{1}, {1, 2}, {1, 2, 3}],
    "ring": [{1, 2}, {2, 3}, {1, 3}],
    "zigzag": [{1}, {1, 2}, {2, 3}],
}


def one_sided(accepts, supply_types=0):
    """The market of a graph, with rates that have no coincidences."""
    count = supply_types or max(set().union(*accepts))
    supply = {f"s{c}": {"rate": f"{2 * c + 3}/7", "reneging": "9/11"} for c in range(1, count + 1)}
    demand = {
        f"d{d}": {"rate": f"{3 * d + 4}/13", "reneging": math.inf, "accepts": [f"s{c}" for c in accepted]}
        for d, accepted in enumerate(accepts, 1)
    }
    return Market(supply, demand)
