"""Hypergeometric terms, and the SymPy expressions in them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import sympy

from symbolic.kernel.cells import Affine
from symbolic.kernel.language import Node, tree

Expr = Any  # a SymPy expression in plain symbols
INDEX = sympy.Symbol("#")  # the index of every `RangeProduct`
EXPONENTIAL = sympy.Symbol("#exp")  # stands for exp(INDEX), as the polynomial of a `RangeProduct`
NUDGE = sympy.Symbol("#nudge")  # 0, except on the way to a limit
UNROLL = 6  # the longest product or power that is written out


class NoForm(Exception):
    """The expression is not a single term."""


class Opaque(sympy.Symbol):
    """A constant that is no rational function, such as a root. It is computed as its `node` is written."""

    __slots__ = ("node",)
    node: Node

    def __new__(cls, node: Node) -> Any:
        symbol = sympy.Symbol.__xnew__(cls, f"#({tree.text(node)})")
        symbol.node = node
        return symbol

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.node)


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
    power: Expr  # an int, unless the product is among a term's `raised`


@dataclass(frozen=True)
class Term:
    """A rational function times powers, products (some `raised` to real powers) and `others` of no form."""

    rational: Expr = sympy.S.One
    powers: tuple[tuple[Expr, Affine], ...] = ()
    products: tuple[RangeProduct, ...] = ()
    others: tuple[Node, ...] = ()
    raised: tuple[RangeProduct, ...] = ()  # Their factors are positive.

    def __mul__(self, other: "Term") -> "Term":
        return Term(
            self.rational * other.rational,
            self.powers + other.powers,
            self.products + other.products,
            self.others + other.others,
            self.raised + other.raised,
        )

    def __pow__(self, power: int) -> "Term":
        return Term(
            self.rational**power,
            tuple((base, form * power) for base, form in self.powers),
            tuple(product._replace(power=product.power * power) for product in self.products),
            tuple(Node("**", (node, tree.number(power))) for node in self.others),
            tuple(product._replace(power=product.power * power) for product in self.raised),
        )

    @property
    def is_rational(self) -> bool:
        return not (self.powers or self.products or self.others or self.raised)

    def subs(self, values: Mapping[str, Affine]) -> "Term":
        symbols = {sympy.Symbol(name): expression(form) for name, form in values.items()}
        nodes = {name: form.node() for name, form in values.items()}
        term = Term(
            self.rational.xreplace(symbols),
            others=tuple(tree.substitute(n, nodes) for n in self.others),
            raised=tuple(
                RangeProduct(polynomial.xreplace(symbols), low.subs(values), high.subs(values), power)
                for polynomial, low, high, power in self.raised
            ),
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


def with_index_shifted(polynomial: Expr, variables: Collection[str]) -> tuple[Expr, Affine]:
    """INDEX takes up the variables that move with it: a + m + INDEX becomes a + INDEX, shifted by m."""
    shift = Affine()
    for name in sorted(names_in(polynomial) & {*variables}):
        multiple = sympy.cancel(polynomial.diff(sympy.Symbol(name)) / polynomial.diff(INDEX))
        if multiple.is_Integer:
            polynomial = polynomial.xreplace({sympy.Symbol(name): 0})
            shift += Affine.of(name) * int(multiple)
    return polynomial, shift


def to_tree(expr: Expr) -> Node:
    """The tree of a rational function, in the order in which people write it."""
    if expr.is_Rational:
        return tree.number(Fraction(int(expr.p), int(expr.q)))
    if expr.is_Symbol:
        return expr.node if isinstance(expr, Opaque) else tree.name(expr.name)
    if expr.is_Add:
        terms = sorted(expr.as_ordered_terms(), key=lambda term: term.as_coeff_Mul()[0].is_negative is True)
        return Node("+", tuple(map(to_tree, terms)))
    if expr.is_Atom:  # SymPy's result of a division by zero
        return Node("/", (tree.ZERO, tree.ZERO))
    number, rest = expr.as_coeff_Mul()
    above, below = (
        [tree.number(whole)] if whole != 1 else [] for whole in (abs(int(number.p)), int(number.q))
    )
    for base, power in (factor.as_base_exp() for factor in rest.as_ordered_factors()):
        side = above if power > 0 else below
        side.append(
            to_tree(base) if abs(power) == 1 else Node("**", (to_tree(base), tree.number(abs(int(power)))))
        )
    node = Node("/", (tree.apply("*", *above), tree.apply("*", *below))) if below else tree.apply("*", *above)
    return Node("neg", (node,)) if number < 0 else node
