"""What the search proposes of a whole chain, and the check of a point."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol, cast

from symbolic.kernel.algebra.certificates import Certificates
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.reals import Reals
from symbolic.kernel.cells.cells import Cell
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.hypotheses import admits
from symbolic.kernel.language.chain import Chain


class Region(NamedTuple):
    family: str
    cell: Cell


class Search(Certificates, Protocol):
    def instances(self, normal: Normaliser, cell: Cell, reals: Reals) -> Iterable[Values]:
        """Points of `cell` that may meet all that `reals` knows."""

    def suspects(self, normal: Normaliser, cell: Cell, has_gap: bool) -> Iterable[Values]:
        """Points of `cell` at which detailed balance may fail."""

    def descents(self, chain: Chain) -> Iterable[tuple[int, int, int, int]]:
        """Each as the fields of a `Descent`."""

    def least_sizes(self, chain: Chain) -> Sequence[Mapping[str, int]]:
        """Lower bounds on integer parameters that may keep the states connected, the mildest first."""


def search_of(normal: Normaliser) -> Search:
    return cast(Search, normal.context.search)


def is_admitted(chain: Chain, cell: Cell, values: Values) -> bool:
    """Whether `values` are a point of `cell` that meets the hypotheses."""
    point = {name: int(values[name]) for name in cell.variables}
    is_whole = all(values[name] == at for name, at in point.items())
    return is_whole and all(form.at(point) >= 0 for form in cell.unsolved()) and admits(chain, values)
