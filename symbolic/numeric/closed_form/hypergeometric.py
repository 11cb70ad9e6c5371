"""An expression on a cell -> a sum of hypergeometric terms, each on a cell that decides its conditions.

Unlike the prover's normal form, this one never divides by a parameter that the user did not divide
by, so that it stays defined where a parameter is 0.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import sympy

from symbolic.kernel.cells.affine import Affine
from symbolic.kernel.cells.cells import Cell, cases, span
from symbolic.kernel.cells.conditions import Bindings, affine, pieces, truth
from symbolic.kernel.language import tree
from symbolic.kernel.language.size_limits import constant
from symbolic.kernel.language.tree import Node

Expr = Any  # a SymPy expression in plain symbols
INDEX = sympy.Symbol("#")  # the index of every `RangeProduct`
NUDGE = sympy.Symbol("#nudge")  # 0, except on the way to a limit
UNROLL = 6  # the longest product or power that is written out
_DEGREE = 24  # the highest power of an index that counts as a polynomial


def expression(form: Affine) -> Expr:
    return sympy.Add(form.constant, *(multiple * sympy.Symbol(name) for name, multiple in form.terms))


def names_in(expr: Expr) -> set[str]:
    return {symbol.name for symbol in expr.free_symbols}


@cache
def factored(expr: Expr) -> tuple[tuple[Expr, int], ...]:
    """The irreducible factors of a rational function, with their powers. The first may be a number."""
    if expr.is_Mul:
        return tuple(pair for part in expr.args for pair in factored(part))
    if expr.is_Pow:
        return tuple((base, power * int(expr.exp)) for base, power in factored(expr.base))
    if not expr.is_Add:
        return ((expr, 1),) if expr != 1 else ()
    found = []
    for side, sign in zip(expr.as_numer_denom(), (1, -1), strict=True):
        number, factors = sympy.factor_list(side)
        if number != 1:
            found.append((number, sign))
        found += [(base, int(power) * sign) for base, power in factors]
    return tuple(found)


def tidy(expr: Expr) -> Expr:
    """`expr` in lowest terms."""
    return sympy.Mul(*(base**power for base, power in factored(sympy.sympify(expr))))


class RangeProduct(NamedTuple):
    """The product of `polynomial**power` for INDEX from `low` to `high`."""

    polynomial: Expr
    low: Affine
    high: Affine
    power: int


@dataclass(frozen=True)
class Term:
    """A rational function times powers, products and `others`, which are factors of no known form."""

    rational: Expr = sympy.S.One
    powers: tuple[tuple[Expr, Affine], ...] = ()
    products: tuple[RangeProduct, ...] = ()
    others: tuple[Node, ...] = ()

    def __mul__(self, other: "Term") -> "Term":
        return Term(
            self.rational * other.rational,
            self.powers + other.powers,
            self.products + other.products,
            self.others + other.others,
        )

    def __pow__(self, power: int) -> "Term":
        return Term(
            self.rational**power,
            tuple((base, form * power) for base, form in self.powers),
            tuple(product._replace(power=product.power * power) for product in self.products),
            tuple(Node("**", (node, tree.number(power))) for node in self.others),
        )

    @property
    def is_rational(self) -> bool:
        return not (self.powers or self.products or self.others)

    def subs(self, values: Mapping[str, Affine]) -> "Term":
        symbols = {sympy.Symbol(name): expression(form) for name, form in values.items()}
        nodes = {name: form.node() for name, form in values.items()}
        term = Term(
            self.rational.xreplace(symbols), others=tuple(tree.substitute(n, nodes) for n in self.others)
        )
        for base, form in self.powers:
            term *= power_of(base.xreplace(symbols), form.subs(values))
        for polynomial, low, high, power in self.products:
            term *= range_product(polynomial.xreplace(symbols), low.subs(values), high.subs(values)) ** power
        return term


def power_of(base: Expr, exponent: Affine) -> Term:
    if base == 1 or (not exponent.terms and abs(exponent.constant) <= UNROLL):
        return Term(base**exponent.constant)
    return Term(powers=((base, exponent),))


def range_product(polynomial: Expr, low: Affine, high: Affine) -> Term:
    """The product of `polynomial`; where high < low - 1, the reciprocal of that over the numbers between."""
    count = high - low + 1
    if count.terms or abs(count.constant) > UNROLL:
        return Term(products=(RangeProduct(polynomial, low, high, 1),))
    start, power = (low, 1) if count.constant >= 0 else (high + 1, -1)
    factors = (polynomial.xreplace({INDEX: expression(start + k)}) for k in range(abs(count.constant)))
    return Term(sympy.Mul(*factors) ** power)


class _NoForm(Exception):
    """The expression is not a single hypergeometric term."""


def _is_rational(node: Node) -> bool:
    """Whether it is arithmetic on names and on integer-affine expressions."""
    plain: tuple[str, ...] = ("num", "name", "+", "*", "/", "neg", "if", *tree.CONDITIONS)
    plain += tuple(name for name, expansion in FUNCTIONS.items() if expansion is Expander._affine)
    return all(n.op in plain or (n.op == "**" and constant(n.args[1]) is not None) for n in tree.walk(node))


def _may_vanish(polynomial: Expr) -> bool:
    return any(multiple < 0 for multiple in sympy.expand(polynomial).as_coefficients_dict().values())


class Expander:
    """`reals` are the real parameters. Any other name is a variable of the cell, or is bound to a form."""

    def __init__(self, reals: tuple[str, ...]) -> None:
        self.reals = reals

    def terms(self, node: Node, bound: Bindings, cell: Cell) -> Iterator[tuple[Cell, Term]]:
        """Terms whose sums over their cells add up to that of `node`. An inner sum adds a variable."""
        op, args = node.op, node.args
        count = constant(args[1]) if op == "**" else None
        if op == "if":
            for test, branch in ((args[0], args[1]), (tree.apply("not", args[0]), args[2])):
                for part in pieces(test, bound, cell):
                    yield from self.terms(branch, bound, part)
        elif op == "+" and not _is_rational(node):
            for arg in args:
                yield from self.terms(arg, bound, cell)
        elif op == "neg":
            yield from self.terms(Node("*", (tree.number(-1), args[0])), bound, cell)
        elif op == "/" and args[0] != tree.ONE:
            yield from self.terms(Node("*", (args[0], Node("/", (tree.ONE, args[1])))), bound, cell)
        elif count and 0 < count <= UNROLL and not _is_rational(node):
            yield from self.terms(tree.apply("*", *[args[0]] * int(count)), bound, cell)
        elif op == "*":
            for part, first in self.terms(args[0], bound, cell):
                rest = self.terms(tree.apply("*", *args[1:]), bound, part)
                yield from ((smaller, first * term) for smaller, term in rest)
        elif op == "sum":
            index = Affine.of(cell.fresh(node.name))
            inside = [Node("<=", (args[1], index.node()))]
            inside += [Node("<=", (index.node(), args[2]))] if args[2].op != "oo" else []
            for part in pieces(tree.apply("and", *inside), bound, cell.extended(*index.names)):
                yield from self.terms(args[0], {**bound, node.name: index}, part)
        else:
            found = cases(cell, partial(self._factor, node, bound), settle=False)
            yield from ((part, term) for part, term in found if term.rational != 0)

    def _factor(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        try:
            return self._single(node, bound, cell)
        except _NoForm:
            return Term(others=(tree.substitute(node, {name: form.node() for name, form in bound.items()}),))

    def _rational(self, node: Node, bound: Bindings, cell: Cell) -> Expr:
        term = self._single(node, bound, cell)
        if not term.is_rational:
            raise _NoForm
        return term.rational

    def _single(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return _EXPANSIONS[node.op](self, node, bound, cell)

    def _number(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return Term(sympy.Rational(node.number.numerator, node.number.denominator))

    def _name(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        is_real = node.name in self.reals and node.name not in bound
        return Term(sympy.Symbol(node.name)) if is_real else self._affine(node, bound, cell)

    def _affine(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return Term(expression(affine(node, bound, cell)))

    def _choice(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        test, then, otherwise = node.args
        return self._single(then if truth(test, bound, cell) else otherwise, bound, cell)

    def _plus(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return Term(sympy.Add(*(self._rational(arg, bound, cell) for arg in node.args)))

    def _times(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return math.prod((self._single(arg, bound, cell) for arg in node.args), start=Term())

    def _negative(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        return Term(sympy.Integer(-1)) * self._single(node.args[0], bound, cell)

    def _quotient(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        above, below = (self._single(arg, bound, cell) for arg in node.args)
        if tidy(below.rational) == 0:
            raise _NoForm
        return above * below**-1

    def _power(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        count = affine(node.args[1], bound, cell)
        if not count.terms and abs(count.constant) <= UNROLL:
            term = self._single(node.args[0], bound, cell)
            if count.constant < 0 and tidy(term.rational) == 0:
                raise _NoForm
            return term**count.constant
        base = self._rational(node.args[0], bound, cell)
        is_polynomial = (
            not count.terms and abs(count.constant) <= _DEGREE and names_in(base) & {*cell.variables}
        )
        return Term(base**count.constant) if is_polynomial else power_of(base, count)

    def _factorial(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        if not cell.decide(count := affine(node.args[0], bound, cell)):
            raise _NoForm
        return range_product(INDEX, Affine(1), count)

    def _rising(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        if not cell.decide(count := affine(node.args[1], bound, cell)):
            raise _NoForm
        return self._over(self._rational(node.args[0], bound, cell) + INDEX - 1, Affine(1), count, cell)

    def _binomial(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        if not cell.decide(count := affine(node.args[1], bound, cell)):
            return Term(sympy.S.Zero)
        factor = self._rational(node.args[0], bound, cell) - expression(count) + INDEX
        return self._over(factor, Affine(1), count, cell) * range_product(INDEX, Affine(1), count) ** -1

    def _no_form(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        raise _NoForm

    def _product(self, node: Node, bound: Bindings, cell: Cell) -> Term:
        low, high = (affine(end, bound, cell) for end in node.args[1:])
        name = cell.fresh(node.name)
        index = Affine.of(name)
        inner, result = cell.extended(name).where(index - low, high - index), Term()
        found = list(
            cases(inner, partial(self._rational, node.args[0], {**bound, node.name: index}), settle=False)
        )
        if len(found) > 1:
            # With the empty product apart, a special first factor needs no further case.
            cell.decide(high - low)
        for part, rational in found:
            if part.variables != inner.variables:
                raise _NoForm
            if ends := span(name, part.given[len(cell.given) :], cell, slack=1):
                assert ends[0] and ends[1]
                result *= self._over(rational.xreplace({sympy.Symbol(name): INDEX}), ends[0], ends[1], cell)
        return result

    def _over(self, rational: Expr, low: Affine, high: Affine, cell: Cell) -> Term:
        """The product of a rational function of INDEX, for high >= low - 1."""
        result, content = Term(), sympy.S.One
        for base, power in factored(rational):
            if INDEX not in base.free_symbols:
                content *= base**power
                continue
            # Shift the index so that it takes up the other variables: a + m + i becomes a + i.
            shift = Affine()
            for name in sorted(names_in(base) & {*cell.variables}):
                multiple = sympy.cancel(base.diff(sympy.Symbol(name)) / base.diff(INDEX))
                if multiple.is_Integer:
                    base, shift = (
                        base.xreplace({sympy.Symbol(name): 0}),
                        shift + Affine.of(name) * int(multiple),
                    )
            if sympy.LC(base, INDEX).could_extract_minus_sign():
                base, content = -base, content * (-1) ** abs(power)
            if power > 0 and (root := INDEX - base).is_Integer:
                start = shift - int(root)
                if not cell.decide(low + start - 1) and cell.decide(high + start):
                    return Term(sympy.S.Zero)
            # A zero that leaves a moving range is passed by a limit, so something real must move it.
            sizes, moves = names_in(base) - {INDEX.name}, low.terms or high.terms or shift.terms
            if power > 0 and moves and sizes and not sizes & {*self.reals} and _may_vanish(base):
                base += NUDGE
            result *= range_product(base, low + shift, high + shift) ** power
        return result * power_of(content, high - low + 1)


# How each function of the model language becomes a single term, and each other operation.
FUNCTIONS = {
    "min": Expander._affine,
    "max": Expander._affine,
    "abs": Expander._affine,
    "factorial": Expander._factorial,
    "rf": Expander._rising,
    "binomial": Expander._binomial,
}
_EXPANSIONS = FUNCTIONS | {
    "num": Expander._number,
    "name": Expander._name,
    "if": Expander._choice,
    "+": Expander._plus,
    "*": Expander._times,
    "neg": Expander._negative,
    "/": Expander._quotient,
    "**": Expander._power,
    "product": Expander._product,
    "sum": Expander._no_form,  # `terms` expands the sums that are not inside a divisor or a product.
}
