"""Exact fractions, and enclosures for what an infinite sum leaves inexact."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from numbers import Rational
from typing import Any, NamedTuple, cast

from flint import fmpq

from symbolic.clock import tick

Exact = Any  # a flint.fmpq
MAX_BITS = 30_000_000


class NotDefined(Exception):
    """The expression has no value here. The message says why."""


class OutOfReach(Exception):
    """The value is too large to compute, or no bound on the tail of an infinite sum was found."""


def exact(value: int | Fraction) -> Exact:
    return fmpq(value.numerator, value.denominator)


@Rational.register
class _Reduced(NamedTuple):
    """`Fraction` copies this as it is. Its own gcd would take minutes on the weight of a far state."""

    numerator: int
    denominator: int


def fraction(value: Exact) -> Fraction:
    return Fraction(cast(Rational, _Reduced(int(value.p), int(value.q))))


@dataclass(frozen=True)
class Enclosure:
    """A number within `radius` of `centre`."""

    centre: Exact
    radius: Exact

    def __add__(self, other: "Number") -> "Number":
        other = enclosed(other)
        return Enclosure(self.centre + other.centre, self.radius + other.radius)

    def __mul__(self, other: "Number") -> "Number":
        other = enclosed(other)
        radius = (abs(self.centre) + self.radius) * other.radius + self.radius * abs(other.centre)
        return Enclosure(self.centre * other.centre, radius) if radius else self.centre * other.centre

    def __neg__(self) -> "Number":
        return Enclosure(-self.centre, self.radius)

    __radd__, __rmul__ = __add__, __mul__

    def __str__(self) -> str:
        return f"[{self.centre - self.radius}, {self.centre + self.radius}]"


Number = Any  # Exact or Enclosure


def enclosed(value: Number) -> Enclosure:
    return value if isinstance(value, Enclosure) else Enclosure(fmpq(value), fmpq(0))


def sign(value: Number) -> int | None:
    """None if an enclosure leaves it open."""
    value = enclosed(value)
    if value.radius and abs(value.centre) <= value.radius:
        return None
    return (value.centre > 0) - (value.centre < 0)


def differ(left: Number, right: Number) -> bool:
    """Whether the two are certainly unequal."""
    return bool(sign(left + -right))


def power(base: Number, exponent: int) -> Number:
    if exponent < 0:
        if sign(base) == 0:
            raise NotDefined("it divides by zero")
        if not isinstance(base, Enclosure):
            return power(1 / base, -exponent)
        if sign(base) is None:
            raise OutOfReach
        size = abs(base.centre)
        return power(Enclosure(1 / base.centre, base.radius / (size * (size - base.radius))), -exponent)
    if isinstance(base, Enclosure):
        size = abs(base.centre)
        return Enclosure(
            power(base.centre, exponent), power(size + base.radius, exponent) - power(size, exponent)
        )
    if exponent > 2 and base in (0, 1, -1):
        return base ** (2 - exponent % 2)
    if (base.height_bits() - 1) * exponent > MAX_BITS:
        raise OutOfReach
    return base**exponent


def product(factors: Iterable[Number]) -> Number:
    """Parts of like size are multiplied first, which keeps long products quick."""
    parts: list[Number] = []
    for factor in factors:
        while parts and bits(parts[-1]) <= 2 * bits(factor):
            factor = checked(parts.pop() * factor)
        parts.append(factor)
    return reduce(lambda right, left: checked(left * right), reversed(parts), fmpq(1))


def total(terms: Iterable[Number]) -> Number:
    result = fmpq(0)
    for term in terms:
        result = checked(result + term)
    return result


def checked(value: Number) -> Number:
    """`value`, if it and the time are within their limits."""
    tick()
    if bits(value) > MAX_BITS:
        raise OutOfReach
    return value


def bits(value: Number) -> int:
    return int((value.centre if isinstance(value, Enclosure) else value).height_bits())
