"""`satisfy` -> blocks of unknowns that can be solved one after another."""

import math
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import Chain, Node, conjuncts, constant, tree

_SOLUTIONS = 32  # the most, by Bezout's bound, of a system whose unknowns are eliminated
_TERMS = 300  # of a polynomial on the way


class Block(NamedTuple):
    """Unknowns, as many expressions that are 0, and the conditions to test once they are solved."""

    names: tuple[str, ...]
    zeros: tuple[Node, ...]
    conditions: tuple[Node, ...]

    def bounds(self) -> Iterator[tuple[str, Node, set[int]]]:
        """Each comparison of an unknown with something else, and the signs that their difference may have."""
        for part in (part for part in self.conditions if part.op in tree.COMPARISONS):
            for (own, other), side in ((part.args, 1), (part.args[::-1], -1)):
                if own.op == "name" and own.name in self.names and not tree.free_names(other) & {*self.names}:
                    yield own.name, other, {side * sign for sign in tree.SIGNS[part.op]}

    def is_never_negative(self, name: str) -> bool:
        bounds = (constant(other) for own, other, signs in self.bounds() if own == name and -1 not in signs)
        return any(bound is not None and bound >= 0 for bound in bounds)


def blocks(chain: Chain) -> list[Block]:
    parts = [part for formula in chain.satisfy for part in conjuncts(formula.full)]
    left, found = list(chain.unknowns), []
    while left:
        equations = [part for part in parts if part.op == "==" and tree.free_names(part) & {*left}]
        groups = sorted((tree.free_names(equation) & {*left} for equation in equations), key=len)
        for names in (*groups, {*left}):
            own = [equation for equation in equations if tree.free_names(equation) & {*left} <= names]
            if len(own) >= len(names):
                break
        else:
            raise Stuck(f"`satisfy` has too few equations outside an `or` to fix {', '.join(left)}")
        solved, left = tuple(n for n in left if n in names), [n for n in left if n not in names]
        own = own[: len(names)]
        conditions = [part for part in parts if part not in own and not tree.free_names(part) & {*left}]
        found.append(Block(solved, tuple(tree.minus(*equation.args) for equation in own), tuple(conditions)))
        parts = [part for part in parts if part not in own and part not in conditions]
    return found


def is_rational_in(node: Node, names: Collection[str]) -> bool:
    if not tree.free_names(node) & {*names}:
        return True
    is_plain = node.op in ("name", "+", "*", "/", "neg", "**", "if", *tree.BINDERS)
    return is_plain and all(arg.op != "oo" and is_rational_in(arg, names) for arg in node.args)


def degree_in(node: Node, names: Collection[str]) -> float:
    """A bound on the degree of a polynomial. It is infinite if none is seen."""
    if not tree.free_names(node) & {*names}:
        return 0
    degrees = [degree_in(arg, names) for arg in node.args]
    if node.op in ("+", "neg", "if", "sum") or (node.op == "/" and not degrees[1]):
        return max(degrees)
    if node.op == "**" and (count := constant(node.args[1])) and count > 0:
        return degrees[0] * int(count)
    return {"name": 1, "*": sum(degrees)}.get(node.op, math.inf)


def has_long_powers(node: Node, name: str) -> bool:
    """Whether it may have very many terms, when it is multiplied out in `name`."""
    return any(
        name in tree.free_names(part)
        and (
            part.op in tree.BINDERS
            or (part.op == "**" and part.args[0].op != "name" and degree_in(part, [name]) > 20)
        )
        for part in tree.walk(node)
    )


class _TooLarge(Exception):
    """The system is no small polynomial one."""


def eliminants(block: Block) -> list[Node]:
    """For each unknown, a polynomial in it alone that is 0 in every solution. Empty if none is found."""
    leaves = list(dict.fromkeys([*map(tree.name, block.names), *_leaves(block.zeros, block.names)]))
    ring = fmpq_mpoly_ctx.get(("x", len(leaves)))

    def fraction(node: Node) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        top = bottom = ring.constant(1)
        if node in leaves:
            return ring.gen(leaves.index(node)), bottom
        if (value := constant(node)) is not None:
            return top * fmpq(value.numerator, value.denominator), bottom
        if node.op == "**" and (count := constant(node.args[1])) is not None and abs(count) <= _SOLUTIONS:
            node = tree.apply("*", *[node.args[0]] * abs(int(count)))
            return fraction(node if count >= 0 else Node("/", (tree.ONE, node)))
        if node.op not in ("+", "*", "/", "neg"):
            raise _TooLarge
        (top, bottom), *rest = map(fraction, node.args)
        for above, below in rest:
            if node.op == "+":
                top, bottom = top * below + above * bottom, bottom * below
            else:
                top, bottom = (
                    (top * above, bottom * below) if node.op == "*" else (top * below, bottom * above)
                )
            _small(top), _small(bottom)
        return -top if node.op == "neg" else top, bottom

    try:
        system, count = [fraction(zero)[0] for zero in block.zeros], len(block.names)
        if math.prod(max((sum(m[:count]) for m in p.monoms()), default=0) for p in system) > _SOLUTIONS:
            raise _TooLarge
        return [_as_tree(_eliminant(system, kept), leaves) for kept in range(count)]
    except _TooLarge:
        return []


def _leaves(nodes: Sequence[Node], names: Collection[str]) -> Iterator[Node]:
    """The largest parts that hold no unknown, and are no numbers."""
    for node in nodes:
        if tree.free_names(node) & {*names}:
            yield from _leaves(node.args, names)
        elif constant(node) is None:
            yield node


def _small(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    if len(polynomial) > _TERMS:
        raise _TooLarge
    return polynomial


def _eliminant(system: list[fmpq_mpoly], kept: int) -> fmpq_mpoly:
    """A resultant is a combination of its two polynomials, so it is 0 wherever they both are."""
    for gone in (at for at in range(len(system)) if at != kept):
        holding = sorted((p for p in system if p.degrees()[gone] > 0), key=lambda p: p.degrees()[gone])
        if any(
            p.degrees()[gone] * holding[0].degrees()[gone] * len(p) * len(holding[0]) > 5000
            for p in holding[1:]
        ):
            raise _TooLarge
        system = [p for p in system if p not in holding] + [
            _small(holding[0].resultant(p, gone)) for p in holding[1:]
        ]
    if not (useful := [p for p in system if p.degrees()[kept] > 0]):
        raise _TooLarge
    return useful[0]


def _as_tree(polynomial: fmpq_mpoly, leaves: Sequence[Node]) -> Node:
    """The product of its distinct factors."""

    def term(powers: Sequence[int], multiple: fmpq) -> Node:
        pairs = zip(leaves, powers, strict=True)
        factors = [Node("**", (leaf, tree.number(int(k)))) if k > 1 else leaf for leaf, k in pairs if k]
        return tree.apply("*", tree.number(Fraction(int(multiple.p), int(multiple.q))), *factors)

    sums = (
        tree.apply("+", *(term(*pair) for pair in factor.terms())) for factor, _ in polynomial.factor()[1]
    )
    return tree.apply("*", *sums)
