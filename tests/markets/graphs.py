"""Graphs for the tests: what each demand type accepts, of supply types 1, 2, ..."""

import math
import random

from symbolic import Market

NAMED = {
    "N": [{1}, {1, 2}],
    "W": [{1, 3}, {2, 3}],
    "M": [{1}, {2}, {1, 2}],
    "nested": [{1}, {1, 2}, {1, 2, 3}],
    "ring": [{1, 2}, {2, 3}, {1, 3}],
    "zigzag": [{1}, {1, 2}, {2, 3}],
}
# With the number of supply types.
ODD = {
    "one type each": ([{1}], 1),
    "a supply type with no partner": ([{1}, {1, 2}], 3),
    "a demand type that accepts nothing": ([set(), {1}, {1, 2}], 2),
    "no edges": ([set()], 2),
    "twin supply": ([{1, 2}, {1, 2, 3}], 3),
    "twin demand": ([{1}, {1}, {1, 2}], 2),
    "disconnected": ([{1}, {2}, {2, 3}], 3),
    "eleven supply types": ([{1, 2}, set(range(2, 12))], 11),
}
GRAPHS = {name: (accepts, 0) for name, accepts in NAMED.items()} | ODD


def one_sided(accepts, supply_types=0):
    """The market of a graph, with rates that have no coincidences."""
    count = supply_types or max(set().union(*accepts))
    supply = {f"s{c}": {"rate": f"{2 * c + 3}/7", "reneging": "9/11"} for c in range(1, count + 1)}
    demand = {
        f"d{d}": {"rate": f"{3 * d + 4}/13", "reneging": math.inf, "accepts": [f"s{c}" for c in accepted]}
        for d, accepted in enumerate(accepts, 1)
    }
    return Market(supply, demand)


def table(supply, demand, edges):
    """The market whose types are {name: (rate, patience)}.

    A patience is a reneging rate, None for a type that never waits, or a distribution.
    """

    def entry(rate, patience):
        if patience is None or isinstance(patience, int | float):
            return {"rate": rate, "reneging": math.inf if patience is None else patience}
        return {"rate": rate, "patience": patience}

    return Market(
        {name: entry(*kind) for name, kind in supply.items()},
        {d: entry(*kind) | {"accepts": [s for s, e in edges if e == d]} for d, kind in demand.items()},
    )


def random_types(seed, rate, patience, most=3):
    """The arguments of `table`, where `rate` and `patience` draw from a `random.Random`."""
    draw = random.Random(seed)
    supply, demand = (
        {f"{side}{i}": (rate(draw), patience(draw)) for i in range(draw.randint(1, most))} for side in "sd"
    )
    return supply, demand, [(s, d) for s in supply for d in demand if draw.random() < 0.7]


def n_system(lambda_1, lambda_2, mu_1, mu_2, theta_s, theta_d=None):
    """The paper's market, with types named as in the catalogue's measures."""
    return table(
        {"supply_1": (lambda_1, theta_s), "supply_2": (lambda_2, theta_s)},
        {"demand_1": (mu_1, theta_d), "demand_2": (mu_2, theta_d)},
        [("supply_1", "demand_1"), ("supply_1", "demand_2"), ("supply_2", "demand_2")],
    )


def measure(figures, name):
    """The figure that a model's measure, such as `supply_1_waiting`, stands for."""
    kind, _, figure = name.rpartition("_")
    return getattr(figures, figure)[kind] if kind else getattr(figures, figure)
