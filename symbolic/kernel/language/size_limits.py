"""The value of plain arithmetic, and the limits that keep a short text from meaning a huge number."""

import operator
from fractions import Fraction
from math import prod

from symbolic import limits
from symbolic.errors import InputError, shorten
from symbolic.kernel.language import tree
from symbolic.kernel.language.functions import FUNCTIONS
from symbolic.kernel.language.tree import Node

Known = dict[int, Fraction | None]
_ARITHMETIC = {"+": operator.add, "*": operator.mul, "/": operator.truediv, "**": operator.pow}
_COUNTED = ("**", *(op for op, signature in FUNCTIONS.items() if signature.counts_factors))


def constant(node: Node, place: str = "", known: Known | None = None) -> Fraction | None:
    """The value of plain arithmetic on numbers; None if `node` is anything else, or undefined.

    `known` remembers, by identity, the nodes of one tree that were asked about before.
    """
    if node.op == "num":
        return node.number
    if node.op != "neg" and node.op not in _ARITHMETIC:
        return None
    known = {} if known is None else known
    if id(node) not in known:
        values = [value for arg in node.args if (value := constant(arg, place, known)) is not None]
        known[id(node)] = _combine(node, values, place) if len(values) == len(node.args) else None
    return known[id(node)]


def _combine(node: Node, values: list[Fraction], place: str) -> Fraction | None:
    result, power = values[0], node.op == "**"
    for value in values[1:]:
        if (node.op == "/" and not value) or (
            power and (value.denominator > 1 or (not result and value < 0))
        ):
            return None
        # A power is measured before it is computed: 9**9**9 would take minutes.
        too_long = power and _bits(result) * abs(value) > limits.BITS
        if too_long or _bits(result := _ARITHMETIC[node.op](result, value)) > limits.BITS:
            raise _too_large(node, f"{limits.DIGITS} digits", place)
    return -result if node.op == "neg" else result


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length()) - 1


def _too_large(node: Node, limit: str, place: str) -> InputError:
    remedy = "Use a smaller number or exponent, or a parameter in its place."
    return InputError(f"`{shorten(tree.text(node))}` passes the limit of {limit}. {remedy}", place)


def check_size(node: Node, place: str) -> None:
    """Refuse powers and products that would be huge even where every free index is 0 or 1."""
    _measure(node, place, {}, {})


def _measure(node: Node, place: str, known: Known, bound: dict[str, int]) -> tuple[int, int]:
    """Bounds on the value of `node`, if it is integer-affine, and on its factors when multiplied out."""
    if (value := constant(node, place, known)) is not None:
        return min(abs(int(value)), limits.FACTORS + 1), max(_bits(value), 1)
    if not node.args:
        return bound.get(node.name, 1), 1
    rest = [_measure(arg, place, known, bound) for arg in node.args[1:]]
    if node.op in tree.BINDERS:
        bound = {**bound, node.name: max(end for end, _ in rest)}
    values, factors = zip(_measure(node.args[0], place, known, bound), *rest, strict=True)
    if node.op in _COUNTED:
        if values[-1] > limits.EXPONENT and constant(node.args[-1], place, known) is not None:
            role = "an exponent" if node.op == "**" else f"the last argument of {node.op}"
            raise _too_large(node, f"{limits.EXPONENT:,} for {role}", place)
        count = values[-1] * (factors[0] if node.op == "**" else sum(factors))
    elif node.op == "product":
        count = factors[0] * sum(values[1:])
    else:
        count = sum(factors) if node.op in ("*", "/") else max(factors)
    if count > limits.FACTORS:
        raise _too_large(node, f"{limits.FACTORS:,} factors", place)
    most = prod(values) if node.op == "*" else sum(values) if node.op == "+" else max(values)
    return 1 if node.op in tree.CONDITIONS else min(most, limits.FACTORS + 1), max(count, 1)
