"""The signs behind the side conditions: no divisor is zero, and no rate is negative.

The checker has shown both. This asks its test for the sign of each part at which a reader would stop: a
divisor, and a difference. No verdict depends on this module.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from symbolic.equations.to_sympy import Expressions, in_full
from symbolic.kernel.algebra import Normaliser, Signs, binder_range, signs, signs_by_case
from symbolic.kernel.balance import Checker
from symbolic.kernel.cells import Cell, Split, Stuck, cases, pieces
from symbolic.kernel.language import FUNCTIONS, Node, tree

# These are not zero by their nature, or because their parts are not.
_PLAIN_DIVISORS = ("num", "neg", "*", "/", "**", "factorial", "product", "if", "call", "function")
_RELATIONS = {frozenset(found): op for op, found in tree.SIGNS.items()}


class Sign(NamedTuple):
    """Wherever `part` occurs in a rate or weight, `part relation 0`. It equals `value`, if there is one."""

    part: Node
    relation: str | None  # None if it may have any sign
    value: Any
    is_divisor: bool


class _Part(NamedTuple):
    written: Node
    node: Node  # the same, with the bound indices under the names that they have in `cell`
    cell: Cell
    is_divisor: bool


def signs_needed(checker: Checker) -> list[Sign]:
    chain, flows, normal = checker.chain, checker.flows, checker.normal
    formulas = [(rule.rate.written, cells) for rule, cells in zip(chain.rules, flows.stands, strict=True)]
    for family, entry in chain.solution.items():
        own = dict(zip(entry.indices, map(tree.name, chain.states[family].indices), strict=True))
        formulas.append((tree.substitute(entry.formula.written, own), flows.states[family]))
    found: dict[tuple[Node, bool], Signs] = {}
    for formula, cells in formulas:
        for part in (part for cell in cells for part in _parts(checker, formula, {}, cell)):
            own_signs = signs.ANY
            with suppress(Stuck):
                full = in_full(chain, part.node)
                own_signs = signs.of_cases(signs_by_case(normal, full, part.cell, sharp=True))
            if part.is_divisor:  # The checker has shown that it is not zero.
                own_signs -= signs.ZERO
            key = part.written, part.is_divisor
            found[key] = found.get(key, frozenset()) | own_signs
    return [
        Sign(part, _RELATIONS.get(known), _value(normal, part), is_divisor)
        for (part, is_divisor), known in found.items()
    ]


def _parts(
    checker: Checker, node: Node, bound: dict[str, Node], cell: Cell, *, is_divisor: bool = False
) -> Iterator[_Part]:
    chain, op, args = checker.chain, node.op, node.args

    def inside(arg: Node, where: Cell = cell, *, is_divisor: bool = False) -> Iterator[_Part]:
        return _parts(checker, arg, bound, where, is_divisor=is_divisor)

    def full(arg: Node) -> Node:
        return in_full(chain, tree.substitute(arg, bound))

    is_difference = op == "+" and any(arg.op == "neg" or arg.number < 0 for arg in args)
    is_plain = op in _PLAIN_DIVISORS or (op == "name" and node.name in chain.parameters)
    if is_difference or (is_divisor and not is_plain):
        yield _Part(node, tree.substitute(node, bound), cell, is_divisor)
    if op == "call":
        entry = chain.shorthands[node.name]
        body = tree.substitute(entry.formula.written, dict(zip(entry.indices, args, strict=True)))
        yield from inside(body, is_divisor=is_divisor)
    elif op == "if":
        for test, branch in ((args[0], args[1]), (tree.apply("not", args[0]), args[2])):
            for part in pieces(full(test), {}, cell):
                yield from inside(branch, part, is_divisor=is_divisor)
    elif op in tree.BINDERS:
        for part, (name, limits) in cases(
            cell, lambda part: binder_range(full(node), {}, part), settle=False
        ):
            if not (inner := part.extended(name).where(*limits)).is_empty:
                names = {**bound, node.name: tree.name(name)}
                yield from _parts(checker, args[0], names, inner, is_divisor=is_divisor and op == "product")
    elif op == "/":
        yield from inside(args[0], is_divisor=is_divisor)
        yield from inside(args[1], is_divisor=True)
    elif op == "**":
        divides = Node("!=" if is_divisor else "<", (full(args[1]), tree.ZERO))
        for part in pieces(divides, {}, cell):
            yield from inside(args[0], part, is_divisor=True)
        for part in pieces(tree.apply("not", divides), {}, cell):
            yield from inside(args[0], part)
    elif op in ("*", "+", "neg"):
        for arg in args:
            yield from inside(arg, is_divisor=is_divisor and op != "+")
    elif op in FUNCTIONS:
        for arg, kind in zip(args, FUNCTIONS[op].arguments, strict=False):
            if kind == "number":
                yield from inside(arg)


def _value(normal: Normaliser, part: Node) -> Any:
    """Written out and factored, if it holds a shorthand that hides its sign."""
    chain, full = normal.chain, in_full(normal.chain, part)
    if full != part and tree.free_names(full) <= {*chain.parameters, *chain.integers}:
        with suppress(Split, Stuck):
            if value := normal.value(full, {}, normal.context.reals.base).rational():
                return Expressions(normal).rational(value)
    return None
