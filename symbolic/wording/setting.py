"""What is worded: weights that are proposed, in the setting of a model."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, Protocol

from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.language import Chain, Node


class Proposal(NamedTuple):
    """A weight for each family, in the indices of [states]; and the new names that those use."""

    weights: Mapping[str, Node]
    how: str  # completes "Found by METHOD: ..."
    define: Mapping[str, Node] = {}  # by the key in [define]
    unknowns: tuple[str, ...] = ()
    satisfy: tuple[str, ...] = ()
    provided: tuple[Node, ...] = ()  # conditions such as p != q. A proposal with any is a last resort.


class Setting(Protocol):
    """The model whose formulas are worded."""

    chain: Chain
    normal: Normaliser

    @property
    def sample(self) -> dict[str, Any]:
        """Admitted values of the parameters, with no relation among them."""

    @property
    def sizes(self) -> dict[str, int]:
        """Admitted values of the integer parameters that are generic: large, and far from each other."""

    def indices(self, family: str) -> tuple[str, ...]: ...

    def fresh(self, wanted: Collection[str], more: Collection[str] = ()) -> str:
        """The first of the names `wanted` that neither the file nor `more` has."""
