"""Closed forms for sums over states. The normal form proposes each, and the checker proves it as written."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from symbolic.clock import OutOfTime, time_limit
from symbolic.equations.to_sympy import Expressions
from symbolic.errors import InputError
from symbolic.formulas.sums import Summand
from symbolic.kernel.algebra import Rational, Unevaluated, Value, cancel, terms
from symbolic.kernel.balance import Checker, Unproved
from symbolic.kernel.cells import Cell, Split, Stuck, assumed, cases
from symbolic.kernel.language import Chain, Claim, Formula, Node, parse, scope_of, tree
from symbolic.kernel.stationary import converges, summed
from symbolic.model.sympy_bridge import from_sympy
from symbolic.search.points import points
from symbolic.search.proposals import Proposals
from symbolic.search.witness import Spotter
from symbolic.wording.conditions import describe
from symbolic.wording.quotients import flattened

Judge = Callable[[Formula], bool]  # whether a formula is worth its proof
_WHOLE = sympy.Symbol("_the_normaliser")
_PLACE = "a formula"
_MAX_CASES, _MAX_TERMS, _MAX_BITS = 6, 2000, 256
_SECONDS_TO_SPOT = 0.3
_ALWAYS = Formula(tree.TRUE, tree.TRUE, _PLACE)


class Closer:
    """For a chain whose `assume` holds the stability conditions. Formulas use the names of `given`."""

    def __init__(self, chain: Chain, given: Chain, *, with_series: bool = False) -> None:
        self.chain, self._names = chain, given.shorthands
        self._checker = Checker(chain, Proposals(), irrationals=2 if with_series else 0)
        self.normal = self._checker.normal
        self._point = next((p for cell in assumed(chain) for p in points(self.normal, cell, 24)), None)
        self._show = Expressions(self.normal)
        self._show.chain = replace(chain, shorthands=given.shorthands)
        # The solver's unknowns are written out if they can be. If not, their equations are `implicit` in all.
        added = [name for name in chain.unknowns if name not in given.unknowns]
        solution = self.normal.solutions[0] if len(self.normal.solutions) == 1 else {}
        self._explicit = {name: solution[name] for name in added if solution}
        self.implicit = chain.satisfy[len(given.satisfy) :] if added and not solution else ()

    def read(self, node: Node) -> Formula:
        """Through its text, so that what is proved is what is printed."""
        return scope_of(self.chain).formula(parse(tree.text(node), _PLACE), _PLACE, "number")

    def definition(self, summands: Sequence[Summand]) -> Formula:
        """The sum, as it stands."""
        parts = (
            summed(self.chain, s.names, s.condition, flattened(self.in_known_names(s.written)))
            for s in summands
        )
        return self.read(tree.apply("+", *(part for part in parts if part != tree.ZERO)))

    def in_known_names(self, node: Node) -> Node:
        """With the other shorthands and unknowns written out."""
        node = node._replace(args=tuple(map(self.in_known_names, node.args)))
        is_unknown = node.op == "call" and node.name not in self._names
        node = self.chain.shorthands[node.name].at(node.args) if is_unknown else node
        return tree.substitute(node, self._explicit) if self._explicit else node

    def converges(self, summands: Sequence[Summand]) -> bool:
        return all(converges(self.normal, s.names, s.condition, s.term) for s in summands)

    def stays_open(self, formula: Formula) -> bool:
        """Whether its normal form holds a sum."""
        return any(
            terms.depth(value) for _, value in self._cases(partial(self.normal.value, formula.full, {}))
        )

    def poles(self, formula: Formula) -> list[Node]:
        """Conditions such as lambda != mu, without which the closed form of a sum would divide by zero."""
        ring, reals, found = self.normal.ring, self.normal.context.reals, []
        with suppress(Stuck):
            for cell, value in self._cases(partial(self.normal.value, formula.full, {})):
                for factor, _ in (f for term in value.terms for f in ring.factors(term.coefficient.bottom)):
                    if 0 in reals.of_poly(factor.poly, cell):
                        sides = (ring.node(factor.poly, sign) for sign in (1, -1))
                        found.append(self.normal.constants.written(tree.apply("!=", *sides)))
        return list(dict.fromkeys(found))

    def closed(self, formula: Formula, is_better: Judge) -> Formula | None:
        """A proved form of `formula` with its sums closed, as far as they close."""
        return self.quotient(formula, self.read(tree.ONE), is_better)

    def quotient(self, top: Formula, bottom: Formula, is_better: Judge) -> Formula | None:
        """A proved form of top/bottom, in which all that can cancels."""

        def propose(cell: Cell) -> Node:
            values = [self.normal.value(formula.full, {}, cell) for formula in (bottom, top)]
            # Each sum that does not close is expressed by the earlier ones, and divisors are cleared.
            (below, above), multiplier = cancel(self.normal.context, values, cell)
            is_named = multiplier.rational() == self.normal.ring.one and terms.depth(below) > 0
            options = _quotients(self._show.on(cell), above, below, _WHOLE if is_named else None)
            best = _tree(min(options, key=sympy.count_ops))
            return flattened(tree.substitute(best, {_WHOLE.name: bottom.written}), last=bottom.written)

        with suppress(Split, Stuck, InputError):
            for node in _by_cases(self._cases(propose), self.normal.context.reals.base):
                formula = self.read(node)
                if is_better(formula) and self._holds(top.full, tree.apply("*", formula.full, bottom.full)):
                    return formula
        return None

    def _cases(self, attempt: Callable[[Cell], Any]) -> list[tuple[Cell, Any]]:
        """The widest first."""
        found = []
        for case in (case for whole in assumed(self.chain) for case in cases(whole, attempt)):
            found.append(case)
            if len(found) > _MAX_CASES:
                raise Stuck("a formula has too many cases")
        return sorted(found, key=lambda case: (len(case[0].solved), case[0].thin(100) is not None))

    def _holds(self, left: Node, right: Node) -> bool:
        """By the checker, and then, if its numbers are small enough, at one point by exact arithmetic."""
        claim = Claim(_PLACE, (), _ALWAYS, Formula(left, left, _PLACE), Formula(right, right, _PLACE), _PLACE)
        if self._point is None:
            return False
        try:
            self._checker.identity(claim, self._point)
        except Unproved:
            return False
        spotter = Spotter(self.normal)
        with suppress(OutOfTime), time_limit(_SECONDS_TO_SPOT):
            return not (spotter.search([(claim, assumed(self.chain)[0])], 1, 0) or spotter.undefined)
        return True


def _tree(expression: Any) -> Node:
    """With a**x/b**x as (a/b)**x."""

    def joined(product: Any) -> Any:
        bases: dict[Any, Any] = {}
        for base, exponent in (factor.as_base_exp() for factor in product.args):
            sign = -1 if exponent.could_extract_minus_sign() else 1
            is_real = not exponent.is_integer and not exponent.is_number and base != sympy.E
            key, factor = (exponent * sign, base**sign) if is_real else (1, base**exponent)
            bases[key] = bases.get(key, 1) * factor
        powers = (
            sympy.Pow(base, exponent, evaluate=False) for exponent, base in bases.items() if exponent != 1
        )
        return sympy.Mul(bases.get(1, 1), *powers)

    if any(not (power.exp.is_integer or power.exp.is_number) for power in expression.atoms(sympy.Pow)):
        expression = expression.replace(lambda part: part.is_Mul, joined)
    return flattened(from_sympy(expression, _PLACE))


def _by_cases(found: Sequence[tuple[Cell, Node]], base: Cell) -> Iterator[Node]:
    """The general case alone, which often serves for all; and then with the special ones."""
    (_, node), *special = found
    yield node
    for cell, own in special:
        node = Node("if", (tree.apply("and", *describe(cell, hide=[base])), own, node))
    if special:
        yield node


def _quotients(show: Expressions, above: Value, below: Value, name: Any) -> Iterator[Any]:
    """Ways to write above/below. If `below` has a `name`, that stands for it."""
    ring = show.ring
    if len(below.terms) == 1 and all(map(terms.is_invertible, below.atoms())):
        yield _gathered(show, above * Value(ring, [terms.raised(ring, below.terms[0], -1)]))
        return
    whole = _gathered(show, below) if name is None else name
    yield _gathered(show, above) / whole
    # As a multiple of the normaliser, and a rest in which one of its terms is gone.
    for term, other in ((term, other) for term in below.terms for other in above.terms):
        if multiple := terms.quotient(ring, other, term):
            yield show.rational(multiple, fold=True) + _gathered(show, above - below * multiple) / whole


def _fewer_roots(show: Expressions, value: Rational) -> Rational:
    """With the square roots cleared from the denominator, if that is shorter."""
    ring, reals, cleared = show.ring, show.normal.context.reals, value
    while (parts := reals.constants.by_root(cleared.bottom)) and len(cleared.bottom) < 2000:
        a, b, name = parts
        root, square = ring.variable(name), reals.constants.roots[name].square
        cleared = ring.whole(cleared.top) * (a - b * root) / (a * a - b * b * square)
    for name, (square, _) in reversed(reals.constants.roots.items()):
        powers = enumerate(ring.coefficients(cleared.top, name))
        reduced = (ring.whole(c) * square ** (k // 2) * ring.variable(name) ** (k % 2) for k, c in powers)
        cleared = sum(reduced, ring.zero) / ring.whole(cleared.bottom)
    if cleared == value:
        return value
    return min(value, cleared, key=lambda option: sympy.count_ops(show.rational(option, fold=True)))


def _gathered(show: Expressions, value: Value) -> Any:
    """Term by term, or with their common rational factor in front."""
    ring = show.ring
    polys = [poly for term in value.terms for poly in (term.coefficient.top, term.coefficient.bottom)]
    if any(
        len(poly) > _MAX_TERMS or any(c.bit_length() > _MAX_BITS for c in poly.coeffs()) for poly in polys
    ):
        raise Stuck("it is too long to be of use")
    if (plain := value.rational()) is not None:
        return show.rational(_fewer_roots(show, plain), fold=True)
    if any(terms.depth(Value.of(ring, a)) > 2 for a in value.atoms() if isinstance(a, Unevaluated)):
        raise Stuck("its sums lie too deep in one another to be of use")
    top, bottom = ring.zero.top, ring.one.top
    for term in value.terms:
        top = top.gcd(term.coefficient.top)
        bottom *= term.coefficient.bottom / bottom.gcd(term.coefficient.bottom)
    common = Rational(top, bottom)
    options = [show.value(value, fold=True)]
    for factor in (common, -common):
        options.append(show.rational(factor, fold=True) * show.value(value * factor**-1, fold=True))
    return min(options, key=sympy.count_ops)
