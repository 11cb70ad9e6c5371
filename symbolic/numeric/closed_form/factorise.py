"""A term -> a constant times one sequence for each linear form, such as f(m) and g(m + n)."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import lcm
from typing import Any, NamedTuple

import sympy

from symbolic.kernel.cells import Affine, Cell, Stuck
from symbolic.kernel.language import Node, tree
from symbolic.numeric.closed_form.terms import (
    EXPONENTIAL,
    INDEX,
    UNROLL,
    Expr,
    Opaque,
    Term,
    expression,
    factored,
    names_in,
    tidy,
)

T = sympy.Symbol("#t")  # the value of a form
_FLOOR = sympy.Function("floor_of")  # the floor of the quotient of its arguments
_MAX_CONSTRAINTS = 500


class Call(NamedTuple):
    """A call of the runtime. An argument is a `Call`, a number, an expression, a tree, or a tuple of such."""

    function: str
    args: tuple[Any, ...]
    note: Expr = None  # for the reader: the ratio of successive terms


class Product(NamedTuple):
    """A product of expressions, trees and calls. It counts only where the conditions `guards` hold."""

    factors: tuple[Any, ...]
    guards: tuple[Node, ...] = ()


class Factor(NamedTuple):
    """The sequence weight(T) * a(T), where a(first) = 1 and a(T + 1) = ratio(T) * a(T).

    The ratio is also multiplied by base**power for each pair in `raised`, where EXPONENTIAL stands for e.
    """

    ratio: Expr
    weight: Expr
    first: Expr
    last: Expr  # oo if there is none
    raised: tuple[tuple[Expr, Expr], ...] = ()

    def call(self) -> Call:
        ends: tuple[Expr, ...] = (self.first, self.last)
        if self.last == sympy.oo:
            ends = () if self.first == 0 else (self.first,)
        terms = Call("Terms", (*polynomials(self.ratio), *ends), self.ratio)
        if self.raised:
            powers = tuple((*polynomials(base), power) for base, power in self.raised if base != EXPONENTIAL)
            line = (*coefficients(dict(self.raised).get(EXPONENTIAL, sympy.S.Zero)), 0)[:2]
            terms = Call("RealTerms", (*polynomials(self.ratio), powers, line, *ends))
        return terms if self.weight == 1 else Call("Weighted", (terms, *polynomials(self.weight)))


def coefficients(polynomial: Expr, variable: Expr = T) -> tuple[Expr, ...]:
    """From the constant term up."""
    return tuple(reversed(sympy.Poly(polynomial, variable).all_coeffs()))


def polynomials(rational: Expr) -> tuple[tuple[tuple[Expr, ...], ...], ...]:
    """The polynomials above and below the line; all that is free of T is one of those above."""
    varying = [(base, power) for base, power in factored(rational) if base.has(T)]
    scale = sympy.Mul(*(base**power for base, power in factored(rational) if not base.has(T)))
    above = [coefficients(base) for base, power in varying for _ in range(power)]
    below = [coefficients(base) for base, power in varying for _ in range(-power)]
    return (*([(scale,)] if scale != 1 else []), *above), tuple(below)


def primitive(form: Affine, variables: Collection[str]) -> Affine:
    """The part of `form` in `variables`, in lowest terms and with its first multiple positive."""
    part = Affine(0, [term for term in form.terms if term[0] in variables])
    return part // (part.content if part.terms[0][1] > 0 else -part.content) if part.terms else part


@cache
def direction(polynomial: Expr, variables: tuple[str, ...]) -> Affine | None:
    """The form in `variables` through which alone `polynomial` depends on them; None if there is none."""
    slopes = {v: polynomial.diff(sympy.Symbol(v)) for v in variables if v in names_in(polynomial)}
    if len(slopes) < 2:
        return Affine(0, [(v, 1) for v in slopes])
    ratios = {v: sympy.cancel(slope / next(iter(slopes.values()))) for v, slope in slopes.items()}
    if not all(ratio.is_Rational for ratio in ratios.values()):
        return None
    scale = lcm(*(int(ratio.q) for ratio in ratios.values()))
    return primitive(Affine(0, [(v, int(ratio * scale)) for v, ratio in ratios.items()]), variables)


def survey(term: Term, variables: tuple[str, ...]) -> tuple[list[Affine], list[str]]:
    """The forms that the products and denominators of `term` need, and the variables that fit no form."""
    products = (*term.products, *term.raised)
    forms = [primitive(end, variables) for product in products for end in (product.low, product.high)]
    odd = set().union(
        *map(tree.free_names, term.others),
        *(names_in(base) for base, _ in term.powers),
        *(names_in(product.polynomial) for product in products),
    )
    for base, power in factored(term.rational):
        if power < 0 and (form := direction(base, variables)):
            forms.append(form)
        elif power < 0:
            odd |= names_in(base)
    return [form for form in dict.fromkeys(forms) if form.terms], [v for v in variables if v in odd]


def multiplied_out(
    term: Term, variables: tuple[str, ...], kept: Collection[Affine] | None = None
) -> list[Term]:
    """Terms that add up to `term`, whose numerators are each a function of one form (of `kept`, if given)."""
    whole, mixed = list[Expr](), list[Expr]()
    for base, power in factored(term.rational):
        form = direction(base, variables)
        fits = form is not None and (kept is None or form in kept or len(form.terms) < 2)
        if fits or power < 0:
            whole.append(base**power)
        else:
            mixed.append(base**power)
    if not mixed:
        return [term]
    polynomial = sympy.Poly(sympy.Mul(*mixed), *map(sympy.Symbol, variables))
    return [
        replace(term, rational=sympy.Mul(multiple, *whole, *map(pow, polynomial.gens, powers)))
        for powers, multiple in polynomial.terms()
    ]


def shadow(constraints: Sequence[Affine], names: Sequence[str]) -> list[Affine]:
    """What `constraints` imply once `names` are eliminated, by Fourier and Motzkin's method."""
    found = list(constraints)
    for name in names:
        pairs = ((a, b) for a in found if a[name] > 0 for b in found if b[name] < 0)
        joined = [(a * -b[name] + b * a[name]).tight() for a, b in pairs]
        found = [form for form in dict.fromkeys([*(f for f in found if not f[name]), *joined]) if form.terms]
        if len(found) > _MAX_CONSTRAINTS:
            raise Stuck("its states have too many constraints")
    return found


def extent(form: Affine, cell: Cell, variables: Sequence[str]) -> tuple[Expr, Expr]:
    """Bounds on `form` over `cell`, free of `variables`; -oo or oo where there is none."""
    value = Affine.of(T.name)
    found = [f for f in shadow([*cell.constraints, value - form, form - value], variables) if f[T.name]]
    # A bound may rest on these, for a sum is guarded by them.
    found = [*shadow(cell.constraints, variables), *found]
    lows, highs = [], []
    for bound in Cell((*cell.variables, T.name), tuple(found)).pruned() if len(found) > 1 else found:
        if multiple := bound[T.name]:
            rest = expression(bound.without(T.name))
            floor = rest if abs(multiple) == 1 else _FLOOR(rest, abs(multiple))
            if multiple > 0:
                lows.append(-floor)
            else:
                highs.append(floor)
    return sympy.Max(*lows, evaluate=False), sympy.Min(*highs, evaluate=False)


def separate(
    term: Term, variables: tuple[str, ...], ranges: Mapping[Affine, tuple[Expr, Expr]]
) -> tuple[Expr, list[Any], dict[Affine, Factor]]:
    """`term` as a rational constant, other constants, and a factor for each form.

    `ranges` has each variable and each form that the term needs.
    """
    ratios, weights = dict.fromkeys(ranges, sympy.S.One), dict.fromkeys(ranges, sympy.S.One)

    def locate(form: Affine) -> tuple[Affine, int, Expr] | None:
        """`form` as a multiple of one of the forms, plus a rest."""
        own = primitive(form, variables)
        for key in (own, -own):
            if key in ranges:
                multiple = form[key.terms[0][0]] // key.terms[0][1]
                return key, multiple, expression(form - key * multiple)
        return None

    scale, constants = sympy.S.One, []
    for base, power in factored(term.rational):
        if found := locate(direction(base, variables) or Affine()):
            (name, multiple), *_ = found[0].terms
            along = {sympy.Symbol(v): T / multiple if v == name else 0 for v in variables}
            weights[found[0]] *= base.xreplace(along) ** power
        else:
            scale *= base**power
    for base, exponent in term.powers:
        apart = [exponent] if locate(exponent) else [Affine.of(v) * exponent[v] for v in variables]
        start = expression(exponent)
        for key, multiple, _ in filter(None, map(locate, apart)):
            ratios[key] *= base**multiple
            start += multiple * (ranges[key][0] - expression(key))
        if (start := sympy.expand(start)).is_Integer and abs(start) <= UNROLL:
            scale *= base**start
        else:
            constants.append(Call("power", (tidy(base), start)))
    for polynomial, low, high, power in term.products:
        ends = []
        for end, sign in ((low - 1, -power), (high, power)):
            ends.append(expression(end))
            if found := locate(end):
                key, multiple, rest = found
                ratios[key] *= _short_product(polynomial, multiple * T + rest, multiple) ** sign
                ends[-1] = multiple * ranges[key][0] + rest
        if (count := sympy.expand(ends[1] - ends[0])).is_Integer and abs(count) <= UNROLL:
            scale *= _short_product(polynomial, ends[0], int(count)) ** power
        else:
            constants.append(product_call(polynomial, ends[0] + 1, ends[1], power))
    # For each form: the base that goes with each exponent, and the exponent of e.
    bases: dict[Affine, dict[Expr, Expr]] = {key: {} for key in ranges}
    lines = dict.fromkeys(ranges, sympy.S.Zero)
    for polynomial, low, high, power in term.raised:
        ends, flip = [], -1 if power.could_extract_minus_sign() else 1
        for end, sign in ((low - 1, -1), (high, 1)):
            ends.append(expression(end))
            if found := locate(end):
                key, multiple, rest = found
                if polynomial == EXPONENTIAL:
                    lines[key] += sign * power * _short_sum(multiple * T + rest, multiple)
                else:
                    ratio = _short_product(polynomial, multiple * T + rest, multiple) ** (sign * flip)
                    bases[key][flip * power] = bases[key].get(flip * power, 1) * ratio
                ends[-1] = multiple * ranges[key][0] + rest
        if polynomial != EXPONENTIAL:
            constants.append(Call("raised_size", (product_call(polynomial, ends[0] + 1, ends[1], 1), power)))
        elif (total := power * _short_sum(ends[0], ends[1] - ends[0])) != 0:
            constants.append(Call("exp_of", (total,)))
    factors = {}
    for key, (first, last) in ranges.items():
        for base, power in factored(ratios[key]) if lines[key] != 0 else ():
            if isinstance(base, Opaque) and base.node.op == "exp":  # In one exponent, the two cancel exactly.
                ratios[key] /= base**power
                lines[key] += power * Opaque(base.node.args[0])
        powers = tuple((tidy(base), power) for power, base in bases[key].items() if tidy(base) != 1)
        powers += ((EXPONENTIAL, tidy(lines[key])),) if tidy(lines[key]) != 0 else ()
        own, factors[key] = _simplest(Factor(tidy(ratios[key]), tidy(weights[key]), first, last, powers))
        scale *= own
    return tidy(scale), [*constants, *term.others], factors


def product_call(polynomial: Expr, low: Expr, high: Expr, power: int) -> Call:
    """The product of `polynomial**power` for INDEX from `low` to `high`."""
    call = Call("polynomial_product", (coefficients(polynomial, INDEX), low, high))
    if (polynomial, low) == (INDEX, 1):
        call = Call("factorial", (high,))
    return call if power == 1 else Call("power", (call, sympy.Integer(power)))


def _short_product(polynomial: Expr, after: Expr, count: int) -> Expr:
    """The product of `polynomial` over the `count` numbers that follow `after`, which may go backwards."""
    places = range(1, count + 1) if count >= 0 else range(count + 1, 1)
    values = (sympy.expand(polynomial.xreplace({INDEX: after + k})) for k in places)
    return sympy.Mul(*values) ** (1 if count >= 0 else -1)


def _short_sum(after: Expr, count: Expr) -> Expr:
    """The sum of the `count` numbers that follow `after`."""
    return count * (2 * after + count + 1) / 2


def _simplest(factor: Factor) -> tuple[Expr, Factor]:
    """A constant and a factor with the same product, in which (t + 1) / (t + 1)! has become 1 / t!."""
    scale = sympy.Mul(*(base**power for base, power in factored(factor.weight) if not base.has(T)))
    ratio, weight = factor.ratio, factor.weight / scale
    for base in _positive_lines(weight, factor.first):
        folded = tidy(ratio * base.xreplace({T: T + 1}) / base)
        if _size(folded) <= _size(ratio):
            ratio, weight, scale = folded, weight / base, scale * base.xreplace({T: factor.first})
    return scale, factor._replace(ratio=ratio, weight=weight)


def _positive_lines(weight: Expr, first: Expr) -> Iterator[Expr]:
    """The factors T + k of `weight`, or their reciprocals, that are positive from `first` on."""
    for base, power in sorted(factored(weight), key=lambda pair: str(pair[0]), reverse=True):
        if (start := base - T + first).is_Integer and start > 0:
            yield from [base ** (1 if power > 0 else -1)] * abs(power)


def _size(ratio: Expr) -> int:
    return sum(abs(power) for base, power in factored(ratio) if base.has(T))


def growth(ratio: Expr) -> tuple[int, Expr]:
    """The degree d and the constant c such that `ratio` behaves as c * T**d."""
    leading = [(coefficients(base), power) for base, power in factored(ratio)]
    degree = sum((len(own) - 1) * power for own, power in leading)
    return degree, sympy.Mul(*(own[-1] ** power for own, power in leading))
