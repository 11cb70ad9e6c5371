"""Which index of a family is its level, and which are its phases."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

from symbolic.kernel.cells import Affine, Cell

MOST_PHASES = 8  # of one family: few enough to give each its own formula


class Roles(NamedTuple):
    """The `long` indices; and the values of each other one, a phase, by its position."""

    long: tuple[str, ...]
    phases: Mapping[int, range]

    @property
    def level(self) -> str | None:
        """The long index, if there is just one."""
        return self.long[0] if len(self.long) == 1 else None


def roles_of(indices: Sequence[str], cells: Sequence[Cell]) -> Roles:
    """For a family whose states are `cells`. An index is a phase if it has few values at all sizes.

    There are phases only beside a long index, so a family's one index is its level, however short it is.

    >>> n, k = Affine.of("n"), Affine.of("k")
    >>> roles_of(("n", "k"), [Cell(("n", "k"), (n, k, -k + 2))])
    Roles(long=('n',), phases={1: range(0, 3)})
    """
    if len(indices) < 2 or not cells:
        return Roles(tuple(indices), {})
    cells, phases = [cell.settled() for cell in cells], dict[int, range]()
    for at, index in enumerate(map(Affine.of, indices)):
        if all(cell.is_bounded(index) and cell.is_bounded(-index) for cell in cells):
            low, high = min(cell.least(index) for cell in cells), max(-cell.least(-index) for cell in cells)
            if high - low < MOST_PHASES:
                phases[at] = range(low, high + 1)
    if len(phases) == len(indices) or prod(map(len, phases.values())) > MOST_PHASES:
        return Roles(tuple(indices), {})
    return Roles(tuple(index for at, index in enumerate(indices) if at not in phases), phases)
