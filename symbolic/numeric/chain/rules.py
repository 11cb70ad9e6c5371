"""A model's rules as text and numbers, which an exported module can hold; and why they may give no result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class States(NamedTuple):
    """A family. `axes` gives each index its row in a state, so that indices of one name share a row."""

    name: str
    indices: Sequence[str]
    axes: Sequence[int]
    condition: str


class Move(NamedTuple):
    """A rule with one target. `family` and `to` number the families, and `each` has the `for` names."""

    place: str
    family: int
    indices: Sequence[str]
    to: int
    target: Sequence[str]
    rate: str
    when: str = "true"
    each: Sequence[str] = ()
    flow: str = ""


class Mean(NamedTuple):
    """A measure's formula on one family."""

    name: str
    family: int
    indices: Sequence[str]
    formula: str


class Rules(NamedTuple):
    """A model as text, with its shorthands written out. `rewards` names the measures and the flows."""

    families: Sequence[States]
    moves: Sequence[Move]
    rewards: Sequence[str] = ()
    means: Sequence[Mean] = ()
    derived: Mapping[str, str] = {}
    assume: Mapping[str, str] = {}  # each condition as it was written, and in full
    weights: Sequence[str] = ()  # the [solution] for each family; it serves only for the normaliser
    is_discrete: bool = False
    unknowns: Sequence[Any] = ()  # their names, and a function from the parameters to their values
    matrix: Sequence[Any] = ()  # in place of moves: arrays of sources, targets and rates, in the one family


class Unspecified(NamedTuple):
    """One of the model's `functions`. `example` is its value, as text, if the caller gives none."""

    name: str
    arguments: Sequence[str]
    example: str | None = None


class NoResult(ArithmeticError):
    """The chain gives no result. If one `reward` is at fault, the others may have theirs."""

    def __init__(self, cause: str, remedy: str, reward: str = "") -> None:
        self.cause, self.remedy, self.reward = cause, remedy, reward


class BeyondLimit(NoResult):
    """A limit on size is the cause."""

    def __init__(self, cause: str, reward: str = "") -> None:
        super().__init__(cause, "Choose a smaller or less loaded system.", reward)
