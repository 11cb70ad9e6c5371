"""Polynomials and rational functions in the parameters and the integer variables."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import comb, prod
from typing import Any

import flint

from symbolic.clock import interruptible, tick
from symbolic.kernel.cells.cells import Stuck
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node

Poly = Any  # a flint.fmpz_mpoly
MAX_TERMS = 300_000
MAX_DEGREE = 400
_MANY_TERMS, _HIGH_DEGREE = 5000, 30  # from which one call of FLINT may take long
_MAX_FACTORED = 20_000  # terms; a monomial or a linear polynomial is easy at any size
_TOO_LARGE = "a polynomial grew too large"


def times(left: Poly, right: Poly) -> Poly:
    if len(left) * len(right) > 1000:
        tick()
        if len(left) * len(right) > 50 * MAX_TERMS:
            raise Stuck(_TOO_LARGE)
    product = left * right
    if len(product) > MAX_TERMS:
        raise Stuck(_TOO_LARGE)
    return product


def power(base: Poly, exponent: int) -> Poly:
    if exponent > 1:
        unit = len(base) <= 1 and all(abs(c) == 1 for c in base.coeffs())
        if exponent > (10**9 if unit else 10**5 if len(base) == 1 else MAX_DEGREE):
            raise Stuck(_TOO_LARGE)
        if comb(len(base) + exponent - 1, exponent) > MAX_TERMS:
            result = base
            for _ in range(exponent - 1):
                result = times(result, base)
            return result
    return base**exponent


def _gcd(left: Poly, right: Poly) -> Poly:
    if len(left) < _MANY_TERMS or len(right) < _MANY_TERMS:
        return left.gcd(right)
    return left.context().from_dict(interruptible(lambda: left.gcd(right).to_dict()))


def _factorisation(poly: Poly) -> tuple[int, list[tuple[dict, int]]]:
    """Over the rationals, since python-flint's integer `factor` overflows on large coefficients."""
    content, parts = flint.fmpq_mpoly(poly).factor()
    return int(content.p), [({degrees: c.p for degrees, c in part.terms()}, n) for part, n in parts]


class _Key:
    """A polynomial as a key. Its text would serve, but python-flint leaks memory each time it prints one."""

    __slots__ = ("_hash", "poly")

    def __init__(self, poly: Poly) -> None:
        self.poly, self._hash = poly, hash((poly.degrees(), *poly.coeffs()))

    def __reduce__(self) -> tuple[object, ...]:
        return _Key, (self.poly,)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self.poly == other.poly


class Rational:
    """`top / bottom` in lowest terms."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Poly, bottom: Poly) -> None:
        if not bottom.is_one():
            if bottom.is_zero():
                raise Stuck("it divides by zero")
            common = _gcd(top, bottom)
            common = -common if bottom.leading_coefficient() < 0 else common
            if not common.is_one():
                top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rational) and self.top == other.top and self.bottom == other.bottom

    def __hash__(self) -> int:
        return hash((_Key(self.top), _Key(self.bottom)))

    def __add__(self, other: "Rational") -> "Rational":
        if self.bottom == other.bottom:
            return Rational(self.top + other.top, self.bottom)
        common = _gcd(self.bottom, other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        # Only a factor of `common` can cancel.
        part = Rational(times(self.top, theirs) + times(other.top, mine), common)
        return _reduced(part.top, times(times(mine, theirs), part.bottom)) if part else part

    def __neg__(self) -> "Rational":
        return _reduced(-self.top, self.bottom)

    def __sub__(self, other: "Rational") -> "Rational":
        return self + -other

    def __mul__(self, other: "Rational") -> "Rational":
        if self.bottom.is_one() and other.bottom.is_one():
            return _reduced(times(self.top, other.top), self.bottom)
        left, right = Rational(self.top, other.bottom), Rational(other.top, self.bottom)
        return _reduced(times(left.top, right.top), times(left.bottom, right.bottom))

    def __truediv__(self, other: "Rational") -> "Rational":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Rational":
        top, bottom = self.top, self.bottom
        if exponent < 0:
            if not self:
                raise Stuck("it divides by zero")
            top, bottom = (bottom, top) if top.leading_coefficient() > 0 else (-bottom, -top)
        return _reduced(power(top, abs(exponent)), power(bottom, abs(exponent)))

    def __repr__(self) -> str:
        return f"({self.top})/({self.bottom})"


def _reduced(top: Poly, bottom: Poly) -> Rational:
    result = Rational.__new__(Rational)
    result.top, result.bottom = top, bottom
    return result


class Factor:
    """An irreducible polynomial with a positive leading coefficient, a whole number above 1, or -1.

    A ring makes one object for each, so they compare by identity.
    """

    def __init__(self, poly: Poly, ring: "Ring") -> None:
        self.poly = poly
        self.rational = Rational(poly, ring.one.top)
        self.names = ring.names(poly)
        self.integers = [name for name in self.names if name not in ring.reals]
        self.affine = ring.as_affine(poly) if self.integers == self.names else None

    def __repr__(self) -> str:
        return f"({self.poly})"


class Ring:
    """Polynomials over the integers. A variable gets its place in FLINT's ring when it is first used."""

    def __init__(self, reals: Iterable[str], integers: Iterable[str], spare: int = 24) -> None:
        self.reals = frozenset(reals := list(reals))
        self._order = list(dict.fromkeys([*reals, *integers]))
        self._slots = {name: at for at, name in enumerate(self._order)}
        self._context = flint.fmpz_mpoly_ctx.get(("v", len(self._order) + spare), "lex")
        self._generators = self._context.gens()
        self._affines: dict[Affine, Rational] = {}
        self._factors: dict[_Key, Factor] = {}
        self._factored: dict[_Key, list[tuple[Factor, int]]] = {}
        self.zero, self.one = self.number(0), self.number(1)
        self.minus = self._factor(-self.one.top)

    def slot(self, name: str) -> int:
        if name not in self._slots:
            if len(self._order) == len(self._generators):
                raise Stuck("it would take too many summation indices")
            self._slots[name] = len(self._order)
            self._order.append(name)
        return self._slots[name]

    def number(self, value: int | Fraction) -> Rational:
        return _reduced(self._context.constant(value.numerator), self._context.constant(value.denominator))

    def whole(self, poly: Poly) -> Rational:
        return _reduced(poly, self.one.top)

    def variable(self, name: str) -> Rational:
        return self.whole(self._generators[self.slot(name)])

    def affine(self, form: Affine) -> Rational:
        if form not in self._affines:
            parts = (multiple * self._generators[self.slot(name)] for name, multiple in form.terms)
            self._affines[form] = self.whole(sum(parts, self._context.constant(form.constant)))
        return self._affines[form]

    def names(self, poly: Poly) -> list[str]:
        return [name for name, degree in zip(self._order, poly.degrees(), strict=False) if degree > 0]

    def has(self, poly: Poly, name: str) -> bool:
        return name in self._slots and not poly.derivative(self._slots[name]).is_zero()

    def mentions(self, value: Rational, name: str) -> bool:
        return self.has(value.top, name) or self.has(value.bottom, name)

    def is_within(self, value: Rational, integers: Iterable[str]) -> bool:
        """Whether each variable in `value` is real, or one of `integers`."""
        return {*self.names(value.top), *self.names(value.bottom)} <= {*self.reals, *integers}

    def monomials(self, poly: Poly) -> list[tuple[int, list[tuple[str, int]]]]:
        """Each term as its coefficient and its (variable, degree) pairs."""
        return [
            (int(c), [(name, int(d)) for name, d in zip(self._order, degrees, strict=False) if d])
            for degrees, c in poly.terms()
        ]

    def node(self, poly: Poly, sign: int) -> Node:
        """The terms of `poly` that have the given sign, without it."""
        parts = []
        for c, degrees in self.monomials(poly * sign):
            degrees.sort(key=lambda item: item[0] in self.reals)
            factors = [
                tree.apply("**", tree.name(n), tree.number(d)) if d > 1 else tree.name(n) for n, d in degrees
            ]
            if c > 0:
                parts.append(tree.apply("*", *([tree.number(c)] if c > 1 else []), *factors))
        return tree.apply("+", *parts)

    def at(self, poly: Poly, values: Mapping[str, Fraction]) -> Fraction:
        point = [flint.fmpq(0)] * len(self._generators)
        for name in self.names(poly):
            point[self._slots[name]] = flint.fmpq(values[name].numerator, values[name].denominator)
        value = flint.fmpq_mpoly(poly)(*point)
        return Fraction(int(value.p), int(value.q))

    def as_affine(self, poly: Poly) -> Affine | None:
        if poly.total_degree() > 1:
            return None
        terms = self.monomials(poly)
        return Affine(sum(c for c, names in terms if not names), [(n[0][0], c) for c, n in terms if n])

    def coefficients(self, poly: Poly, name: str) -> list[Poly]:
        """The coefficients of the powers of `name`, from the constant one up."""
        slot, found = self.slot(name), list[Poly]()
        while not poly.is_zero():
            if len(found) > MAX_DEGREE:
                raise Stuck(_TOO_LARGE)
            found.append(poly.subs({slot: 0}))
            poly = (poly - found[-1]) / self._generators[slot]
        return found

    def by_reals(self, poly: Poly) -> dict[tuple[int, ...], Poly]:
        """The coefficient of each monomial in the real parameters: a polynomial in the integer variables."""
        count, groups = len(self.reals), dict[tuple[int, ...], dict]()
        for degrees, c in poly.terms():
            groups.setdefault(degrees[:count], {})[(0,) * count + degrees[count:]] = c
        return {key: self._context.from_dict(group) for key, group in groups.items()}

    def shift(self, poly: Poly, values: Mapping[str, Affine]) -> Poly:
        """Put affine forms for variables, all at once."""
        changed = {name: self.affine(form).top for name, form in values.items() if self.has(poly, name)}
        if not changed:
            return poly
        if poly.total_degree() > MAX_DEGREE:
            raise Stuck(_TOO_LARGE)
        generators = list(self._generators)
        for name, image in changed.items():
            generators[self._slots[name]] = image
        return poly.compose(*generators)

    def subs(self, value: Rational, values: Mapping[str, Affine]) -> Rational:
        top, bottom = self.shift(value.top, values), self.shift(value.bottom, values)
        return value if top is value.top and bottom is value.bottom else Rational(top, bottom)

    def compose(self, poly: Poly, name: str, value: Rational) -> Rational:
        """Put a rational function for one variable."""
        result = self.zero
        for coefficient in reversed(self.coefficients(poly, name)):
            result = result * value + self.whole(coefficient)
        return result

    def _factor(self, poly: Poly) -> Factor:
        key = _Key(poly)
        if key not in self._factors:
            self._factors[key] = Factor(poly, self)
        return self._factors[key]

    def factors(self, poly: Poly) -> list[tuple[Factor, int]]:
        """The factors of a polynomial that is not zero, with their multiplicities."""
        key = _Key(poly)
        if key not in self._factored:
            tick()
            is_large = len(poly) > _MAX_FACTORED or max(poly.degrees()) > MAX_DEGREE
            if is_large and len(poly) > 1 and poly.total_degree() > 1:
                raise Stuck(_TOO_LARGE)
            content, parts = self._irreducibles(poly)
            primes = flint.fmpz(abs(content)).factor() if abs(content) < 2**64 else [(abs(content), 1)]
            found = [(self._context.constant(prime), count) for prime, count in primes] + parts
            sign = [(self.minus, 1)] if content < 0 else []
            self._factored[key] = sign + [(self._factor(part), int(count)) for part, count in found]
        return self._factored[key]

    def _irreducibles(self, poly: Poly) -> tuple[int, list[tuple[Poly, int]]]:
        if poly.total_degree() == 1:
            content = int(poly.content()) * (1 if poly.leading_coefficient() > 0 else -1)
            return content, [(poly / content, 1)]
        is_hard = len(poly) > 1 and (len(poly) > _MANY_TERMS or poly.total_degree() > _HIGH_DEGREE)
        content, parts = interruptible(lambda: _factorisation(poly)) if is_hard else _factorisation(poly)
        found = [(self._context.from_dict(terms), count) for terms, count in parts]
        if prod((part**count for part, count in found), start=content) != poly:
            raise Stuck("a polynomial was not factored over the integers")
        return content, found

    def factored(self, value: Rational) -> list[tuple[Factor, int]]:
        """The factors of a rational function that is not zero; those below the line count negative."""
        return self.factors(value.top) + [(factor, -count) for factor, count in self.factors(value.bottom)]
