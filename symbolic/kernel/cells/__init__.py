"""Integer-affine forms, and the sets of integer points that they bound."""

from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.cells import Cell, Split, Stuck, cases, coalesced, inverted, joined, span
from symbolic.kernel.cells.conditions import (
    Bindings,
    affine,
    assumed,
    domain,
    is_zero,
    pieces,
    truth,
)
from symbolic.kernel.cells.forms import Affine

__all__ = [
    "Affine", "Bindings", "Cell", "Split", "Stuck", "affine", "assumed", "cases", "coalesced", "domain",
    "integer_sets", "inverted", "is_zero", "joined", "pieces", "span", "truth",
]  # fmt: skip
