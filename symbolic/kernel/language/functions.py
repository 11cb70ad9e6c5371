"""The functions of the language, and what each takes.

Each meaning of an expression has a table `FUNCTIONS` with these keys. docs/architecture.md lists them.
"""

from typing import Literal, NamedTuple


class Signature(NamedTuple):
    """An `affine` argument is integer-affine, and a `number` is any number."""

    arguments: tuple[Literal["number", "affine"], ...]
    repeats: bool = False  # whether the last argument may be given more than once
    is_affine: bool = False  # whether the value is integer-affine, piece by piece
    counts_factors: bool = False  # whether the value is a product of as many factors as its last argument


FUNCTIONS = {
    "min": Signature(("affine", "affine"), repeats=True, is_affine=True),
    "max": Signature(("affine", "affine"), repeats=True, is_affine=True),
    "abs": Signature(("affine",), is_affine=True),
    "factorial": Signature(("affine",), counts_factors=True),
    "binomial": Signature(("number", "affine"), counts_factors=True),
    "rf": Signature(("number", "affine"), counts_factors=True),
}
