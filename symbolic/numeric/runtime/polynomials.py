"""Polynomials in one index, and their quotients. Coefficients are listed from the constant term up."""

import math
import operator
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from symbolic.numeric.runtime.arrays import (
    Rounded,
    Scaled,
    entry,
    filled,
    joined,
    log_sizes,
    replaced,
    roundings_of,
    safely,
    times,
)
from symbolic.numeric.runtime.functions import rf
from symbolic.numeric.runtime.numbers import Exact, Real, log_size, number
from symbolic.numeric.runtime.work import WORK

Coefficients = Sequence[Real]
CANCELLATION = 16  # a value that is this many times smaller than its terms is computed again, by itself


def horner(coefficients: Coefficients, t: Any) -> Any:
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * t + coefficient
    return value


def shifted(coefficients: Coefficients, by: Any) -> list[Any]:
    """The coefficients of p(t + by)."""
    result = list(coefficients)
    for low in range(len(result) - 1):
        for k in range(len(result) - 2, low - 1, -1):
            result[k] += by * result[k + 1]
    return result


def expanded(polynomials: Sequence[Coefficients], start: Any = 0) -> list[Any]:
    """The coefficients in u of the product of `polynomials` at t = start + u."""
    result = shifted(polynomials[0], start) if polynomials else [1]
    for polynomial in polynomials[1:]:
        before, result = result, [0] * (len(result) + len(polynomial) - 1)
        for i, a in enumerate(shifted(polynomial, start)):
            for j, b in enumerate(before, i):
                result[j] += a * b
    return result


def polynomial_product(coefficients: Coefficients, low: Real, high: Real) -> Real:
    """The product of a polynomial for t from `low` to `high`; backwards, it is the reciprocal."""
    constant, *others = coefficients = list(map(number, coefficients))
    if (count := int(high - low) + 1) < 0:
        return 1 / polynomial_product(coefficients, high + 1, low - 1)
    if all(other.is_zero for other in others):
        return constant**count
    if all(other.is_zero for other in others[1:]):
        return others[0] ** count * rf(constant / others[0] + low, count)
    return curved_product(coefficients, int(low), count)


def curved_product(coefficients: Coefficients, low: int, count: int) -> Real:
    """The product of `count` values from `low` on. The range is halved until no root is near a half."""
    if count <= 2 * WORK.digits:
        WORK.spend(count // 2)
        return math.prod((horner(coefficients, t) for t in range(low, low + count)), start=Exact(1))
    if count % 2 == 0:
        return horner(coefficients, low) * curved_product(coefficients, low + 1, count - 1)
    half = count // 2
    middle, *slopes = shifted(coefficients, low + half)
    if not middle.is_defined or 2 * horner([0, *map(abs, slopes)], 4 * half) >= abs(middle):
        return curved_product(coefficients, low, half) * curved_product(
            coefficients, low + half, count - half
        )
    # Add up the Taylor series of log(p/middle) over u from -half to half. No root is within 4*half of the
    # middle, so term j of the series is at most degree/4**j.
    order = 2 * WORK.digits + count.bit_length()
    WORK.spend(order)
    with WORK.more_digits(len(str(count))):
        slopes = [(slope / middle).ball() for slope in slopes]
        derivative, power_sums, total = list[Real](), {0: count}, Exact(0).ball()
        for j in range(1, order):
            own = j * slopes[j - 1] if j <= len(slopes) else 0
            derivative.append(own - sum(a * b for a, b in zip(slopes, reversed(derivative), strict=False)))
            if j % 2 == 0:
                lower = sum(math.comb(j + 1, k) * known for k, known in power_sums.items())
                power_sums[j] = ((half + 1) ** (j + 1) + half ** (j + 1) - lower) // (j + 1)
                total += derivative[-1] * Exact(power_sums[j], j)
        return middle**count * total.widened(2 * count * len(slopes) / Decimal(4) ** order).exp()


class Polynomial:
    """A polynomial in t >= 0. It is `signed` if a coefficient may be negative."""

    def __init__(self, coefficients: Coefficients) -> None:
        self.coefficients = own = list(map(number, coefficients))
        while len(own) > 1 and own[-1].is_zero:
            own.pop()
        self.degree = len(own) - 1
        self.signed = any(c.may_be_negative for c in own)

    @cached_property
    def root(self) -> Real:
        """The root of a linear polynomial, if it is known exactly or is not positive; otherwise None."""
        if self.degree != 1 or not all(c.is_defined for c in self.coefficients):
            return None
        if self.signed and not all(type(c) is Exact for c in self.coefficients):
            return None
        root = -self.coefficients[0] / self.coefficients[1]
        return root if type(root) is Exact or not self.signed else None

    def zero_between(self, first: int, last: float) -> int | None:
        """A whole number from `first` to `last` at which it is seen to vanish."""
        if self.coefficients[0].is_zero and (first == 0 or self.degree == 0):
            place = first
        elif self.signed and self.root is not None and self.root == int(self.root):
            place = int(self.root)
        else:
            return None
        return place if first <= place <= last else None

    def at(self, start: int, offsets: Any) -> Rounded:
        """The values at start + offsets, where no offset is negative."""
        own = shifted(self.coefficients, start) if start else self.coefficients
        is_mixed = self.signed and self.degree > 0 and any(c.may_be_negative for c in own)
        if is_mixed and not all(type(c) is Exact for c in own):
            return self.one_by_one(start, offsets)
        roundings, entries = max(map(roundings_of, own)) + 2 * self.degree, list(map(entry, own))
        values = safely(lambda t: horner(entries, t), offsets) if self.degree else entries[0]
        if not is_mixed:
            return Rounded(values, roundings)
        sizes = safely(lambda t: horner(list(map(abs, entries)), t), offsets)
        (lost,) = np.nonzero(log_sizes(values) < log_sizes(sizes) - math.log(CANCELLATION))
        if len(lost):
            mended = self.one_by_one(start, offsets[lost])
            values, roundings = replaced(values, lost, mended.values), max(roundings, mended.roundings)
        return Rounded(values, CANCELLATION * roundings)

    def one_by_one(self, start: int, offsets: Any) -> Rounded:
        values = [horner(self.coefficients, start + int(offset)) for offset in offsets]
        entries = list(map(entry, values))
        if any(isinstance(value, Scaled) for value in entries):
            return Rounded(joined([filled(1, value) for value in values]), max(map(roundings_of, values)))
        return Rounded(np.array(entries), max(map(roundings_of, values)))

    def log_sizes(self, t: Any) -> Any:
        """log|p(t)|. For a signed polynomial with no known root, that of the sum of its terms' sizes."""
        if self.signed and self.root is not None and abs(self.root) < 2**60:
            nearest = int(self.root + Exact(1, 2))
            gap = nearest - self.root
            distances = np.where(t == nearest, log_size(gap), np.log(np.abs(t - nearest + float(gap))))
            return distances + log_size(self.coefficients[1])
        sizes = [abs(c.ball().value) + c.ball().error for c in self.coefficients]
        result = np.full(len(t), log_size(sizes[0]))
        for power, size in enumerate(sizes[1:], 1):
            result = np.logaddexp(result, log_size(size) + power * np.log(t))
        return result


class Quotient:
    """The product of the polynomials `above`, divided by that of those `below`."""

    def __init__(self, above: Sequence[Coefficients], below: Sequence[Coefficients]) -> None:
        self.above, self.below = list(map(Polynomial, above)), list(map(Polynomial, below))
        self.factors = [*self.above, *self.below]
        self.signed = any(p.signed for p in self.factors)
        self.is_defined = all(c.is_defined for p in self.factors for c in p.coefficients)

    def at(self, t: Any) -> Rounded:
        """The values at the whole numbers `t`, none of which is negative."""
        start = int(t.min()) if self.signed else 0
        offsets = (t - start if start else t).astype(float if WORK.in_floats else object)
        result, roundings = entry(1), 0.0
        for polynomials, operation in ((self.above, operator.mul), (self.below, operator.truediv)):
            for polynomial in polynomials:
                values, own = polynomial.at(start, offsets)
                result, roundings = safely(operation, result, values), roundings + own + 1
        if not any(p.degree for p in self.factors):
            result = times(filled(len(t), 1), result)
        return Rounded(result, roundings)

    def bound(self, start: int, degree: int = 0) -> float:
        """A bound on |value| / (t / start)**degree for all t >= start.

        Where the denominator's coefficients in t - start have one sign, the quotient lies between
        the least and the greatest quotient of two coefficients of the same power.
        """
        above = expanded([p.coefficients for p in self.above], start)
        below = expanded([*(p.coefficients for p in self.below), *[(0, 1)] * degree], start)
        above, below = list(map(number, above)), list(map(number, below))
        if self.signed and any(c.may_be_negative for c in below) and any((-c).may_be_negative for c in below):
            return math.inf
        if len(above) > len(below) or below[0].is_zero:
            return math.inf
        quotients = [abs(a / b) * start**degree for a, b in zip(above, below, strict=False) if not a.is_zero]
        if not all(quotient.is_defined for quotient in quotients):
            return math.inf
        sizes = [float(q) if type(q) is Exact else float(q.value + q.error) for q in quotients]
        return max([1e-300, *sizes]) * (1 + 1e-15)
