"""Irrational constants, such as sqrt(d) or exp(a). Each is one more real variable of the ring.

The normal form takes them for independent, so what it proves holds whatever their values are. Only
the signs and `relations` use what ties them to the parameters.
"""

from collections.abc import Iterable
from typing import NamedTuple

from symbolic.kernel.algebra.rational import Poly, Rational, Ring
from symbolic.kernel.algebra.terms import Term
from symbolic.kernel.cells.cells import Stuck
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node

Step = tuple[str, Poly, Poly]  # put top/bottom for a variable


class Power(NamedTuple):
    """base**exponent; with no base, exp(exponent)."""

    base: Rational | None
    exponent: Rational


class Root(NamedTuple):
    """A square root of `square`: of either sign if `signed`, and else not negative."""

    square: Rational
    signed: bool


class Relation(NamedTuple):
    """`poly` is zero at all admitted values, where its leading coefficient in `name` is not."""

    name: str
    poly: Poly


def spare_names(count: int) -> list[str]:
    return [f"@{at}" for at in range(count)]


class Constants:
    """Those of one proof, with the unknowns. They are made as they are met."""

    def __init__(self, ring: Ring, spare: Iterable[str] = ()) -> None:
        self.ring, self._spare = ring, list(spare)[::-1]
        self.are_used = bool(self._spare)  # whether the model has any
        self.have_integers = False  # whether an integer parameter enters any
        self.nodes: dict[str, Node] = {}  # what each stands for, in the model's names
        self.named: dict[object, str] = {}  # the variable for each thing that was asked for
        self.powers: dict[str, Power] = {}
        self.logarithms: dict[str, Rational] = {}
        self.roots: dict[str, Root] = {}
        self.relations: list[Relation] = []
        self.units: list[Term] = []  # terms that are 1 at all admitted values, such as x**K/r
        # They precede those of `Hypotheses`. A variable with no step is positive, or `weak`: >= 0.
        self.steps: list[Step] = []
        self.weak: set[str] = set()

    def new(self, node: Node) -> str:
        name = self._spare_name()
        self.nodes[name] = node
        self.have_integers |= not tree.free_names(node) <= self.ring.reals
        return name

    def _spare_name(self) -> str:
        if not self._spare:
            raise Stuck("it would take too many roots, powers and logarithms")
        return self._spare.pop()

    def allow_either_sign(self, name: str) -> None:
        """Every real number is a difference of two positive ones."""
        difference = self.ring.variable(name) - self.ring.variable(self._spare_name())
        self.steps.append((name, difference.top, difference.bottom))

    def add_root(self, name: str, square: Rational, *, signed: bool) -> None:
        self.roots[name] = Root(square, signed)
        self.relations.append(Relation(name, (self.ring.variable(name) ** 2 - square).top))

    def by_root(self, poly: Poly) -> tuple[Rational, Rational, str] | None:
        """`poly` as a + b*root, for the latest square root in it."""
        ring = self.ring
        name = next((name for name in reversed(self.roots) if ring.has(poly, name)), None)
        if name is None:
            return None
        halves = [ring.zero, ring.zero]
        for degree, coefficient in enumerate(ring.coefficients(poly, name)):
            halves[degree % 2] += ring.whole(coefficient) * self.roots[name].square ** (degree // 2)
        return halves[0], halves[1], name

    def node(self, value: Rational) -> Node:
        """A rational function as a tree, in the model's names."""

        def whole(poly: Poly) -> Node:
            plus, minus = self.ring.node(poly, 1), self.ring.node(poly, -1)
            return plus if minus == tree.ZERO else tree.minus(plus, minus)

        top = whole(value.top)
        return self.written(top if value.bottom.is_one() else tree.apply("/", top, whole(value.bottom)))

    def written(self, node: Node) -> Node:
        return tree.substitute(node, self.nodes) if self.nodes else node
