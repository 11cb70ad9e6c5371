"""Regions and points, which the search proposes, and the check of a point."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol, cast

from symbolic.kernel.algebra.certificates import Certificates
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.reals import Reals
from symbolic.kernel.cells.cells import Cell
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.hypotheses import admits


class Region(NamedTuple):
    family: str
    cell: Cell


class Search(Certificates, Protocol):
    def candidates(self, normal: Normaliser, cell: Cell, turn: int, reals: Reals | None) -> Iterable[Values]:
        """Values for the parameters and the cell's variables; `reals` is what else they should meet."""


def points(
    normal: Normaliser, cell: Cell, tries: int, first: int = 0, reals: Reals | None = None
) -> Iterator[Values]:
    """Admitted points of `cell`: at most one for each of `tries` turns, counted from `first`."""
    search = cast(Search, normal.context.search)
    for turn in range(first, first + tries):
        for values in search.candidates(normal, cell, turn, reals):
            if _lies_in(cell, values) and admits(normal.chain, values):
                yield values
                break


def _lies_in(cell: Cell, values: Values) -> bool:
    point = {name: int(values[name]) for name in cell.variables}
    return all(values[n] == at for n, at in point.items()) and all(f.at(point) >= 0 for f in cell.unsolved())
