"""Exact fractions, and enclosures for what an infinite sum leaves inexact."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq

Exact = Any  # a flint.fmpq
MAX_BITS = 30_000_000


class NotDefined(Exception):
    """The expression has no value here. The message says why."""


class OutOfReach(Exception):
    """The value is too large to compute, or no bound on the tail of an infinite sum was found."""


def exact(value: int | Fraction) -> Exact:
    return fmpq(value.numerator, value.denominator)


def fraction(value: Exact) -> Fraction:
    return Fraction(int(value.p), int(value.q))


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


def product(factors: list[Number]) -> Number:
    """By halves, which keeps long products quick."""
    if len(factors) < 2:
        return factors[0] if factors else fmpq(1)
    left, right = product(factors[: len(factors) // 2]), product(factors[len(factors) // 2 :])
    if len(factors) > 8 and enclosed(left).centre.height_bits() > MAX_BITS:
        raise OutOfReach
    return left * right
