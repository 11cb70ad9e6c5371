"""Polynomials in one index, given by their coefficients from the constant term up."""

import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from symbolic.numeric.runtime.scaled_array import Array

Polynomial = Sequence[Any]
ONE = np.float64(1)  # unlike Python's, it may be divided by 0
SMALLEST = sys.float_info.min  # a float below it has lost digits


def horner(coefficients: Polynomial, t: Any) -> Any:
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * t + coefficient
    return value


def shifted(coefficients: Polynomial, by: Any) -> list[Any]:
    """The coefficients of p(t + by)."""
    result = list(coefficients)
    for low in range(len(result) - 1):
        for k in range(len(result) - 2, low - 1, -1):
            result[k] += by * result[k + 1]
    return result


def expanded(polynomials: Sequence[Polynomial], start: int) -> list[Any]:
    """The coefficients in u of the product of `polynomials` at t = start + u."""
    result = shifted(polynomials[-1], start) if polynomials else [1]
    for polynomial in polynomials[:-1]:
        before, result = result, [0] * (len(result) + len(polynomial) - 1)
        for i, a in enumerate(shifted(polynomial, start)):
            for j, b in enumerate(before, i):
                result[j] += a * b
    return result


class Quotient:
    """A product of polynomials in t, divided by another."""

    def __init__(self, above: Sequence[Polynomial], below: Sequence[Polynomial]) -> None:
        self.above, self.below, self.signed = above, below, False
        self.factors = []  # whether it divides, its coefficients as floats, and as they were given
        for place, polynomial in enumerate((*above, *below)):
            rounded = list(map(float, polynomial))
            if min(rounded) < SMALLEST or math.inf in rounded:
                self.signed |= min(rounded) < 0
                pairs = zip(rounded, polynomial, strict=True)
                rounded = [x if not c or SMALLEST <= abs(x) < math.inf else math.nan for x, c in pairs]
            self.factors.append((place >= len(above), rounded, polynomial))

    def at(self, t: Array) -> Array:
        """The values at whole numbers, each to its relative accuracy; NaN if one is beyond a float."""
        try:
            with np.errstate(over="raise", under="raise"):
                return self.roughly(t, mend=self.signed)
        except FloatingPointError:
            return np.full(len(t), np.nan)

    def roughly(self, t: Array, mend: bool = False) -> Array:
        """The values at `t`. With `mend`, a polynomial that nearly cancels is computed in decimals."""
        result: Any = ONE
        for divides, rounded, polynomial in self.factors:
            values = horner(rounded, t)
            if mend and len(rounded) > 1 and min(rounded) < 0:
                near = np.abs(values) < 1e-3 * horner([abs(c) for c in rounded], t)
                values[near] = [horner(polynomial, Decimal(x)) for x in t[near].tolist()]
            result = result / values if divides else result * values
        return result if result.shape else np.full(len(t), result)

    def drift(self, t: Array, values: Array) -> Array:
        """The relative error that rounding leaves in the running product of `values`.

        A rounded coefficient errs the same way at every step, so a sample in long doubles shows it.
        """
        stride = 61
        sample, errors = t[::stride].astype(np.longdouble), 1 / values[::stride].astype(np.longdouble)
        for divides, _, polynomial in self.factors:
            exact = horner([np.longdouble(str(c)) for c in polynomial], sample)
            errors = errors / exact if divides else errors * exact
        errors = np.where(abs(errors - 1) < 1e-14, errors - 1, 0).astype(float)
        return (errors.cumsum() * stride).repeat(stride)[: len(t)]

    def bound(self, start: int, degree: int = 0) -> float:
        """A bound on |value| / (t / start)**degree for all t >= start.

        Where the denominator's coefficients in t - start have one sign, the quotient lies between
        the least and the greatest quotient of two coefficients of the same power.
        """
        above = expanded(self.above, start)
        below = expanded([*self.below, *[(0, 1)] * degree], start)
        if min(below) < 0 < max(below) or any(above[len(below) :]):
            return math.inf
        quotients = [abs(Decimal(a) / b) for a, b in zip(above, below, strict=False) if a]
        return float(max(quotients, default=0) * start**degree)
