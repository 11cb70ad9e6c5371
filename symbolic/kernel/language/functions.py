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
    is_irrational: bool = False  # The name of such a function is free for a model to declare.


FUNCTIONS = {
    "min": Signature(("affine", "affine"), repeats=True, is_affine=True),
    "max": Signature(("affine", "affine"), repeats=True, is_affine=True),
    "abs": Signature(("affine",), is_affine=True),
    "factorial": Signature(("affine",), counts_factors=True),
    "binomial": Signature(("number", "affine"), counts_factors=True),
    "rf": Signature(("number", "affine"), counts_factors=True),
    "sqrt": Signature(("number",), is_irrational=True),
    "exp": Signature(("number",), is_irrational=True),
    "log": Signature(("number",), is_irrational=True),
    "pow": Signature(("number", "number"), is_irrational=True),  # x**y, where y is not integer-affine
}
IRRATIONAL = tuple(op for op, signature in FUNCTIONS.items() if signature.is_irrational)
