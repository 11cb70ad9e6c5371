"""The public `Market`."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from symbolic import files
from symbolic.markets import product_form, reader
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

        Every rate is 1. The W-system is `Market.from_graph([{1, 3}, {2, 3}])`.
        """
        return cls(*reader.numbered(accepts), title=title)

    def model(self) -> Model:
        """The chain of a one-sided market with one reneging rate, and its conjectured product form."""
        return product_form.build(self._graph)


def load_market(path: str | os.PathLike[str]) -> Market:
    """The market in a file."""
    market = Market.__new__(Market)
    market._graph = reader.read(files.read_toml(Path(path)), os.fspath(path))
    return market
