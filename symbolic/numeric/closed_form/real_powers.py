"""Exponentials and real powers of terms, as terms. What has no such form raises `NoForm`."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import sympy

from symbolic.kernel.cells import Affine, Cell
from symbolic.kernel.language import Node
from symbolic.numeric.closed_form.terms import (
    EXPONENTIAL,
    INDEX,
    Expr,
    NoForm,
    Opaque,
    RangeProduct,
    Term,
    expression,
    factored,
    names_in,
    power_of,
    tidy,
    to_tree,
    with_index_shifted,
)


def constant_exp(x: Expr) -> Expr:
    return Opaque(Node("exp", (to_tree(x),))) if (x := tidy(x)) != 0 else sympy.S.One


def constant_power(base: Expr, exponent: Expr) -> Expr:
    base, exponent = tidy(base), tidy(exponent)
    if base == 1 or exponent == 0:
        return sympy.S.One
    if base.is_negative:
        raise NoForm
    return Opaque(Node("pow", (to_tree(base), to_tree(exponent))))


def constant_log(x: Expr) -> Expr:
    if isinstance(x, Opaque) and x.node.op == "exp":
        return Opaque(x.node.args[0])
    return Opaque(Node("log", (to_tree(tidy(x)),)))


class RealPowers(NamedTuple):
    """On `cell`. The names `positive` are real and not negative, and the variables `sizes` are no indices."""

    cell: Cell
    positive: Collection[str]
    sizes: Collection[str]

    @property
    def indices(self) -> list[str]:
        return [name for name in self.cell.variables if name not in self.sizes]

    def varies(self, expr: Expr) -> bool:
        return bool(names_in(expr) & {*self.indices})

    def power(self, base: Term, exponent: Expr) -> Term:
        if not self.varies(exponent):
            return self._raised(base, exponent)
        if not base.is_rational or self.varies(base.rational):
            raise NoForm
        return self._of_quadratic(
            exponent, lambda x: constant_power(base.rational, x), constant_log(base.rational)
        )

    def exp(self, exponent: Expr) -> Term:
        return self._of_quadratic(exponent, constant_exp, sympy.S.One)

    def _of_quadratic(self, exponent: Expr, power: Callable[[Expr], Expr], log: Expr) -> Term:
        """A constant to the `exponent`, given its powers and its log."""
        symbols = [sympy.Symbol(name) for name in self.indices if name in names_in(exponent)]
        if not symbols:
            return Term(power(exponent))
        if not exponent.is_polynomial(*symbols) or sympy.Poly(exponent, *symbols).total_degree() > 2:
            raise NoForm
        terms = sympy.Poly(exponent, *symbols).terms()
        squares = [c * sympy.Mul(*map(pow, symbols, powers)) for powers, c in terms if sum(powers) == 2]
        if any(len(names_in(square) & {*self.indices}) > 1 for square in squares):
            squares = [sympy.Add(*squares)]
        raised = []
        for square in squares:  # x**2 is 2*(1 + ... + x) - x.
            (root, count), *others = [pair for pair in factored(square) if self.varies(pair[0])]
            if others or count != 2 or (form := self._form(root)) is None:
                raise NoForm
            multiple = tidy(tidy(square) / root**2)
            raised.append(RangeProduct(EXPONENTIAL, Affine(1), form, 2 * multiple * log))
            exponent -= multiple * root * (root + 1)
        line = sympy.Poly(sympy.cancel(exponent), *symbols)
        powers = (power_of(power(line.coeff_monomial(x)), Affine.of(x.name)) for x in symbols)
        return math.prod(powers, start=Term(power(line.coeff_monomial(1)), raised=tuple(raised)))

    def _form(self, polynomial: Expr) -> Affine | None:
        """The polynomial as an integer-affine form, if it is one."""
        form = Affine()
        for monomial, multiple in polynomial.as_coefficients_dict().items():
            is_variable = monomial.is_Symbol and monomial.name in self.cell.variables
            if not multiple.is_Integer or not (is_variable or monomial == 1):
                return None
            form += (Affine.of(monomial.name) if is_variable else Affine(1)) * int(multiple)
        return form

    def _raised(self, term: Term, exponent: Expr) -> Term:
        """The power of each factor. Those that vary must be seen to be positive."""
        content, products = sympy.S.One, [*term.products]
        for base, power in factored(term.rational):
            if not self.varies(base):
                content *= base**power
            elif (form := self._form(base)) is not None:
                if not self.cell.decide(form - 1):
                    form, content = -form, content * (-1) ** abs(power)
                products.append(RangeProduct(INDEX, form, form, power))
            else:
                first = next(sympy.Symbol(name) for name in self.indices if name in names_in(base))
                moved = sympy.expand(base.xreplace({first: first + INDEX}))
                polynomial, place = with_index_shifted(moved, self.cell.variables)
                products.append(RangeProduct(polynomial, place, place, power))
        if not all(map(self._is_positive, products)) or any(self.varies(base) for base, _ in term.powers):
            raise NoForm
        raised = tuple(p._replace(power=p.power * exponent) for p in (*products, *term.raised))
        powers = (power_of(constant_power(base, exponent), form) for base, form in term.powers)
        return math.prod(powers, start=Term(constant_power(content, exponent), raised=raised))

    def _is_positive(self, product: RangeProduct) -> bool:
        """Whether its factors are, from 1 on; or from 0 on, even where the parameters are 0."""
        polynomial = sympy.expand(product.polynomial)
        if self._is_never_negative(polynomial) and polynomial.as_coeff_Add()[0] > 0:
            return self.cell.decide(product.low)
        from_one = sympy.expand(polynomial.xreplace({INDEX: INDEX + 1}))
        is_positive = self._is_never_negative(from_one) and from_one.xreplace({INDEX: 0}) != 0
        return is_positive and self.cell.decide(product.low - 1)

    def _is_never_negative(self, polynomial: Expr) -> bool:
        """Where INDEX is not."""

        def is_known(symbol: Expr) -> bool:
            if isinstance(symbol, Opaque):
                return symbol.node.op in ("sqrt", "exp", "pow")
            if symbol.name in self.cell.variables:
                return self.cell.holds(Affine.of(symbol.name))
            return symbol == INDEX or symbol.name in self.positive

        multiples = polynomial.as_coefficients_dict().values()
        return all(multiple > 0 for multiple in multiples) and all(map(is_known, polynomial.free_symbols))

    def product(self, term: Term, index: str, low: Affine, high: Affine) -> Term:
        """The product of the powers in `term`, for `index` from `low` to `high`; not of its rational part."""
        if term.products or term.others:
            raise NoForm
        raised, result = [], Term()
        for base, form in term.powers:
            rest = form.without(index)
            if index in names_in(base) or self.varies(base) or self.varies(expression(rest)):
                raise NoForm
            if form[index]:
                if not all(self._is_never_negative(sympy.expand(factor)) for factor, _ in factored(base)):
                    raise NoForm
                raised.append(RangeProduct(EXPONENTIAL, low, high, form[index] * constant_log(base)))
            if rest != Affine():
                result *= power_of(Opaque(Node("**", (to_tree(base), rest.node()))), high - low + 1)
        for polynomial, first, last, power in term.raised:
            if first != last or first[index] != 1 or index in names_in(polynomial):
                raise NoForm
            shift = first.without(index)
            raised.append(RangeProduct(polynomial, low + shift, high + shift, power))
        return result * Term(raised=tuple(raised))
