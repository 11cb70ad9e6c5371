"""That `satisfy` has a solution at all the values that `assume` admits."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from symbolic.kernel.algebra import signs, terms
from symbolic.kernel.algebra.definedness import signs_by_case
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.signs import NEGATIVE, POSITIVE, ZERO, Signs
from symbolic.kernel.algebra.terms import Term
from symbolic.kernel.cells.cells import Split, Stuck
from symbolic.kernel.cells.conditions import assumed
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language import tree
from symbolic.kernel.language.calculus import NoDerivative, derivative
from symbolic.kernel.language.chain import Formula
from symbolic.kernel.language.tree import Node, conjuncts


def is_shown(normal: Normaliser) -> bool:
    chain = normal.chain
    parts = [part for formula in chain.satisfy for part in conjuncts(formula.full)]
    if not chain.unknowns:
        return True
    # Signs are read without asking whether an infinite sum converges.
    if any(part.op not in tree.COMPARISONS or tree.holds_any(part, ["oo"]) for part in parts):
        return False
    bare = Normaliser(replace(chain, satisfy=()), normal.context.search)
    for solution in normal.solutions:
        with suppress(Stuck):
            # Where a formula is undefined and the parts are not, they do not depend on its unknown.
            if all(_signs(bare, tree.minus(*p.args), solution) <= tree.SIGNS[p.op] for p in parts):
                return True
    with suppress(Split, Stuck, NoDerivative):
        return _changes_sign(bare, chain.unknowns[0], parts)
    return False


def _signs(bare: Normaliser, node: Node, values: Mapping[str, Node]) -> Signs:
    """Raises `Stuck` unless `node` is defined wherever `assume` holds."""
    node = tree.substitute(node, values)
    found = (signs_by_case(bare, node, cell, sharp=True) for cell in assumed(bare.chain))
    return signs.of_cases(case for cases in found for case in cases)


def _changes_sign(bare: Normaliser, name: str, parts: list[Node]) -> bool:
    """The intermediate value theorem, for one equation and a bound on one or on both sides."""
    equations = [tree.minus(*part.args) for part in parts if part.op == "=="]
    lows, highs = list(_bounds(name, parts, 1)), list(_bounds(name, parts, -1))
    if len(equations) != 1 or max(len(lows), len(highs)) > 1 or len(equations + lows + highs) != len(parts):
        return False
    if lows and highs and _signs(bare, tree.minus(highs[0], lows[0]), {}) != POSITIVE:
        return False
    (zero,) = equations
    unknown = tree.name(name)
    limits = [tree.apply("<=", low, unknown) for low in lows] + [tree.apply("<=", unknown, h) for h in highs]
    closed = replace(bare.chain, satisfy=tuple(Formula(limit, limit, "") for limit in limits))
    # It is defined, and so continuous, from one end to the other.
    _signs(Normaliser(closed, bare.context.search), zero, {})

    def beside(ends: list[Node], direction: int) -> Signs:
        """The signs just inside one end."""
        if not ends:
            return _far_out(bare, zero, name, -direction)
        if (found := _signs(bare, zero, {name: ends[0]})) != ZERO:
            return found
        return signs.multiplied(
            [_signs(bare, derivative(zero, name), {name: ends[0]}), frozenset({direction})]
        )

    return signs.multiplied([beside(lows, 1), beside(highs, -1)]) == NEGATIVE


def _bounds(name: str, parts: list[Node], side: int) -> Iterator[Node]:
    """The bounds b with side*(name - b) > 0, or >= 0."""
    for part in parts:
        for (own, other), sign in ((part.args, side), (part.args[::-1], -side)):
            if own == tree.name(name) and name not in tree.free_names(other):
                yield from [other] if tree.SIGNS[part.op] - {0} == {sign} else []


def _far_out(bare: Normaliser, node: Node, name: str, direction: int) -> Signs:
    """As `name` grows without bound in `direction`, the term of the highest degree decides."""
    ring, reals, base = bare.ring, bare.context.reals, bare.context.reals.base
    value, ((own, _),) = bare.value(node, {}, base), ring.factors(ring.variable(name).top)
    if any(name in tree.free_names(constant) for constant in bare.constants.nodes.values()):
        return signs.ANY
    leading: list[tuple[Affine, Signs]] = []
    for term in value.terms:
        top, bottom = (ring.coefficients(p, name) for p in (term.coefficient.top, term.coefficient.bottom))
        degree = len(top) - len(bottom)
        lead = Rational(top[-1] * direction ** abs(degree), bottom[-1])
        rest = Term(lead, {b: e for b, e in term.powers.items() if b is not own or direction < 0}, term.atoms)
        if terms.mentions(ring, rest, name) or 0 in reals.of_poly(bottom[-1], base):
            return signs.ANY
        leading.append((term.powers.get(own, Affine()) + degree, reals.of_term(rest, base)))
    for at, (highest, found) in enumerate(leading):
        others = leading[:at] + leading[at + 1 :]
        if all(base.holds(highest - lower - 1) and own_signs != signs.ANY for lower, own_signs in others):
            return found
    return signs.ANY
