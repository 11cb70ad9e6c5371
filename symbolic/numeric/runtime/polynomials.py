"""Polynomials in one index, given by their coefficients from the constant term up."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from symbolic.numeric.runtime.wide import Array

Polynomial = Sequence[Any]


def horner(coefficients: Polynomial, t: Any) -> Any:
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * t + coefficient
    return value


def shifted(coefficients: Polynomial, by: int) -> list[Any]:
    """The coefficients of p(t + by)."""
    result = list(coefficients)
    for low in range(len(result) - 1):
        for k in range(len(result) - 2, low - 1, -1):
            result[k] += by * result[k + 1]
    return result


class Quotient:
    """A product of polynomials in t, divided by another."""

    def __init__(self, above: Sequence[Polynomial], below: Sequence[Polynomial]) -> None:
        self.exact = above, below
        self.above, self.below = ([[float(c) for c in p] for p in side] for side in self.exact)
        self.signed = any(c < 0 for p in (*self.above, *self.below) for c in p)

    def __call__(self, t: Array, whole: bool = True) -> Array:
        """The values at `t`. At `whole` numbers, a polynomial that nearly cancels is computed exactly."""
        result = np.ones(len(t))
        for side, exact, combine in zip(
            (self.above, self.below), self.exact, (np.multiply, np.divide), strict=True
        ):
            for rounded, polynomial in zip(side, exact, strict=True):
                values = horner(rounded, t)
                if whole and self.signed and len(rounded) > 1 and min(rounded) < 0:
                    near = np.abs(values) < 1e-3 * horner([abs(c) for c in rounded], t)
                    values[near] = [horner(polynomial, Decimal(x)) for x in t[near].tolist()]
                combine(result, values, out=result)
        return result

    def expanded(self, side: int, start: int) -> list[float]:
        """The coefficients in u of the numerator (side 0) or the denominator (1) at t = start + u."""
        result = [1.0]
        for polynomial in self.exact[side] if self.signed else (self.above, self.below)[side]:
            factor, before = shifted(polynomial, start), result
            result = [0.0] * (len(before) + len(factor) - 1)
            for i, a in enumerate(before):
                for j, b in enumerate(factor):
                    result[i + j] += a * float(b)
        return result

    def bound(self, start: int, degree: int = 0) -> float:
        """A bound on |value| / (t / start)**degree for all t >= start.

        Where the denominator's coefficients in t - start have one sign, the quotient lies between
        the least and the greatest quotient of two coefficients of the same power.
        """
        above, below = self.expanded(0, start), self.expanded(1, start)
        if min(below) < 0 < max(below) or not math.isfinite(sum(above) + sum(below)):
            return math.inf
        for _ in range(degree):
            below = [a + b / start for a, b in zip([*below, 0.0], [0.0, *below], strict=True)]
        pairs = zip(above, below + [0.0] * len(above), strict=False)
        return max((abs(a / b) if b else math.inf for a, b in pairs if a), default=0.0)
