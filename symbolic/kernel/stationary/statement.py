"""A printed condition is the checked one: its words are proposed, and here shown to say the same."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from math import prod
from typing import NamedTuple

from symbolic.kernel.algebra.definedness import signs_by_case
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.signs import POSITIVE
from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.cells import Cell, Split, Stuck
from symbolic.kernel.cells.conditions import pieces
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.functions import IRRATIONAL
from symbolic.kernel.language.scope import is_integer_condition, scope_of
from symbolic.kernel.language.tree import Node
from symbolic.kernel.stationary.stability import Condition


class Words(NamedTuple):
    """One of `exempt` holds, which are on the integer parameters; or `left < right`, in the ring's names."""

    exempt: tuple[Node, ...]
    comparison: Node | None


Wordings = Callable[[Normaliser, Condition, Cell], Iterable[Words]]


def stated(normal: Normaliser, condition: Condition, sizes: Cell, wordings: Wordings) -> Node:
    """A formula that is true just where `condition` is, at the admitted values with those `sizes`."""
    for exempt, comparison in wordings(normal, condition, sizes):
        with suppress(Split, Stuck):
            if _are_the_rest(
                normal.chain, tree.apply("or", *exempt), condition.guard, sizes
            ) and _is_the_same(normal, comparison, condition):
                last = [normal.constants.written(comparison)] if comparison else []
                return tree.apply("or", *exempt, *last)
    raise Stuck("it needs a condition that could not be written down")


def written_out(chain: Chain, node: Node) -> Node:
    """`node` without its shorthands."""
    return scope_of(chain).formula(node, chain.origin, "any").full


def _are_the_rest(chain: Chain, exempt: Node, guard: Cell, sizes: Cell) -> bool:
    """Whether, among `sizes`, `exempt` holds just outside `guard`."""
    if not is_integer_condition(exempt, chain.reals):
        return False
    said = integer_sets.union(
        cell.shadow(chain.integers) for cell in pieces(tree.apply("not", exempt), {}, sizes)
    )
    meant = guard.where(*sizes.given).shadow(chain.integers)
    return integer_sets.is_covered(said, [meant]) and integer_sets.is_covered(meant, [said])


def _is_the_same(normal: Normaliser, comparison: Node | None, condition: Condition) -> bool:
    """On the guard, right - left has to be a positive multiple of the margin. None stands for false."""
    (margin, guard), reals = condition, normal.context.reals
    whole = normal.ring.whole(
        margin.top * margin.bottom
    )  # It is positive where the margin is defined and is.
    if comparison is None:
        return 1 not in reals.of(whole, guard)
    if comparison.op != "<":
        return False
    difference, chain = tree.minus(*reversed(comparison.args)), normal.chain
    # A name that the model declares hides the function of that name, so its text would say something else.
    declared = (*chain.constants, *chain.shorthands, *chain.states, *chain.functions)
    if tree.holds_any(written := normal.constants.written(difference), {*declared} & {*IRRATIONAL}):
        return False
    signs_by_case(normal, written_out(chain, written), guard)  # It must be defined.
    return reals.of(_rational(normal, difference, guard) / whole, guard) == POSITIVE


def _rational(normal: Normaliser, node: Node, guard: Cell) -> Rational:
    """Of a polynomial in shorthands and the ring's names. A parameter that a power gives stays as it is."""
    ring = normal.ring
    if node.op == "name":
        return normal.fixed.get(node.name, ring.variable(node.name))
    if node.op == "+":
        return sum((_rational(normal, arg, guard) for arg in node.args), ring.zero)
    if node.op == "*":
        return prod((_rational(normal, arg, guard) for arg in node.args), start=ring.one)
    if node.op == "neg":
        return -_rational(normal, node.args[0], guard)
    if node.op == "**" and node.args[1].op == "num" and node.args[1].number.denominator == 1:
        return _rational(normal, node.args[0], guard) ** int(node.args[1].number)
    if (value := normal.value(written_out(normal.chain, node), {}, guard).rational()) is None:
        raise Stuck("a condition is not rational")
    return value
