"""The public `Market`."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from symbolic import files
from symbolic.markets import drawing, figures, product_form, reader, simulation
from symbolic.model.model import Model


class Market:
    """Types of supply and demand, which demand accepts which supply, and how long each will wait.

    `supply` and `demand` are the tables of a market file, as dicts. A type's `patience` may also be
    a frozen continuous distribution of `scipy.stats`.
    """

    def __init__(self, supply: Mapping[Any, Any], demand: Mapping[Any, Any], *, title: str = "") -> None:
        self._graph = reader.read({"title": title, "supply": supply, "demand": demand}, "Market")

    @classmethod
    def from_graph(cls, accepts: Iterable[Iterable[int]], *, title: str = "") -> "Market":
        """The one-sided market in which each demand type accepts the given supply types, numbered from 1.

        The types are s1, s2, ... and d1, d2, ..., and every rate is 1.
        The W-system is `Market.from_graph([{1, 3}, {2, 3}])`.
        """
        return cls(*reader.numbered(accepts), title=title)

    def model(self) -> Model:
        """The chain of a one-sided market with one reneging rate, and its conjectured product form."""
        return product_form.build(self._graph)

    def solve(self) -> figures.Figures[float]:
        """The long-run performance measures, to a relative 1e-7. The method is numerical, and not proved."""
        return figures.solve(self._graph)

    def simulate(
        self, arrivals: int = 200_000, *, seed: int = 0, confidence: float = 0.95
    ) -> figures.Figures[simulation.Estimate]:
        """The same measures from a simulation, each with its interval at this `confidence`."""
        return simulation.simulate(self._graph, arrivals, seed, confidence)

    def draw(self, ax: Any = None) -> Any:
        """Draw the graph on Matplotlib axes, or on new ones, and return them."""
        return drawing.draw(self._graph, ax)

    def __repr__(self) -> str:
        graph = self._graph
        supply, demand = (", ".join(repr(k.name) for k in graph.side(side)) for side in ("supply", "demand"))
        return f"<Market{f' {graph.title!r}' if graph.title else ''}: supply {supply}; demand {demand}>"


def load_market(path: str | os.PathLike[str]) -> Market:
    """The market in a file.

    >>> with open("rides.toml", "w") as file:
    ...     print("supply.driver = { rate = 1, reneging = 1 }", file=file)
    ...     print("demand.rider = { rate = 1, reneging = inf, accepts = ['driver'] }", file=file)
    >>> round(symbolic.load_market("rides.toml").solve().empty, 6)  # 1/(e - 1)
    0.581977
    """
    market = Market.__new__(Market)
    market._graph = reader.read(files.read_toml(files.as_path(path)), os.fspath(path))
    return market
