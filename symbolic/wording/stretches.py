"""The states of a family whose one index lies between two thresholds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from symbolic.kernel.cells import Affine, Cell
from symbolic.wording.running_products import PLACE


def pinned(cell: Cell, sizes: Mapping[str, int]) -> Cell:
    """`cell` at these values. They decide conditions, but a formula that is read on it keeps their names."""
    zeros = [Affine.of(name) - size for name, size in sizes.items()]
    return cell.where(*zeros, *(-zero for zero in zeros))


@dataclass(frozen=True, eq=False)
class Stretch:
    """The index, PLACE, runs from `low` to `high`. None is no end.

    Conditions on the integer parameters are decided at their generic `sizes`.
    """

    family: str
    low: Affine | None
    high: Affine | None
    sizes: Mapping[str, int]

    @property
    def is_single(self) -> bool:
        return self.low is not None and self.low == self.high

    @property
    def count(self) -> int | None:
        """The number of states, if it is literal."""
        if self.low is None or self.high is None or (self.high - self.low).terms:
            return None
        return (self.high - self.low).constant + 1

    @cached_property
    def cell(self) -> Cell:
        solved = {PLACE: self.low} if self.low is not None and self.is_single else None
        return pinned(Cell((*self.sizes, PLACE), self.holding(Affine.of(PLACE)), solved), self.sizes)

    def holding(self, index: Affine) -> tuple[Affine, ...]:
        """The constraints that put `index` on the stretch."""
        ends = ((self.low, 1), (self.high, -1))
        return tuple((index - end) * sign for end, sign in ends if end is not None)

    def between(self, low: Affine | None, high: Affine | None) -> "Stretch":
        return replace(self, low=low, high=high)

    def singles(self) -> list["Stretch"]:
        """Its states one by one, if their number is literal."""
        if self.low is None or self.count is None:
            return []
        return [self.between(self.low + step, self.low + step) for step in range(self.count)]
