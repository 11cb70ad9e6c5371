"""The validated market that the rest of this folder reads. `reader` alone builds one."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from symbolic.markets.patience import Patience


class Type(NamedTuple):
    """One type of supply or demand. Without `patience`, it leaves unless it is matched at once."""

    name: str
    side: str
    rate: Fraction
    patience: Patience | None
    partners: tuple[str, ...]


@dataclass(frozen=True)
class Graph:
    origin: str  # the path, for messages
    title: str
    types: tuple[Type, ...]

    def side(self, side: str) -> list[Type]:
        return [kind for kind in self.types if kind.side == side]
