"""Sums of sequences, and sums of products of such sums, each with an estimate of its error."""

import math
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from symbolic.numeric.runtime.polynomials import Polynomial, horner, shifted
from symbolic.numeric.runtime.scalars import MAX_TERMS, TAIL, NoLimit, sum_of
from symbolic.numeric.runtime.sequences import GRID, Series, Terms

Estimate = tuple[Decimal, Decimal]  # a value and its error
Part = tuple[Any, ...]  # a product of numbers and `Lazy` factors; it is left out if one of them is False
ROUNDING = Decimal("2e-14")  # the relative error of a sum of positive terms in doubles
EXACT = Decimal("1e-90")  # and in decimals


class Lazy:
    """A factor that is computed when it is first needed."""

    empty = False  # whether it is a sum with no terms

    @cached_property
    def estimate(self) -> Estimate:
        raise NotImplementedError


def decimal_of(mantissa: float, exponent: float) -> Decimal:
    return Decimal(mantissa) * Decimal(2) ** int(exponent) if mantissa else Decimal(0)


class Total(Lazy):
    """The sum of a sequence. The range grows until a geometric bound on the rest is below TAIL."""

    def __init__(self, series: Series) -> None:
        self.series, self.empty = series, series.last < series.first
        series.users += 1

    @cached_property
    def length(self) -> int:
        """A guess at the last term that counts."""
        series = self.series
        sketch = series.sketch
        if series.last < MAX_TERMS:
            sketch = sketch[: GRID.searchsorted(series.last) + 1]
        (large,) = (sketch > np.maximum.reduce(sketch) - 45).nonzero()
        end = large[-1] + 1 if len(large) else 0  # With an undefined term, a few terms show it.
        return int(min(max(GRID[end] if end < len(GRID) else 2 * MAX_TERMS, series.first + 32), series.last))

    @cached_property
    def estimate(self) -> Estimate:
        series, n = self.series, self.length
        while n <= MAX_TERMS:
            mantissa, exponent = series.upto(n).sum()
            if n >= series.last or not math.isfinite(mantissa) or self.negligible(n, mantissa, exponent):
                size = decimal_of(mantissa, exponent)
                value = decimal_of(*series.upto(n, True).sum()) if series.signed else size
                series.release()
                return value, size * ROUNDING
            n = int(min(2 * n, series.last, max(MAX_TERMS, n + 1)))
        if not math.isfinite(series.upto(min(series.first + 32, MAX_TERMS)).sum()[0]):
            return Decimal("NaN"), Decimal(0)
        raise NoLimit(f"a sum diverges, or passes the limit of {MAX_TERMS:,} terms")

    def negligible(self, n: int, mantissa: float, exponent: float) -> bool:
        """Whether the terms after the n-th are proved small beside the sum so far."""
        size, ratio = self.series.envelope(n)
        if size == -math.inf:
            return True
        if not (mantissa and ratio < 1):
            return False
        return size - math.log1p(-ratio) < math.log(TAIL * mantissa) + exponent * math.log(2)


class Geometric(Lazy):
    """The sum over t >= 0 of polynomial(t) * base**t, in closed form and so in decimals."""

    def __init__(self, base: Any, polynomial: Polynomial = (1,)) -> None:
        self.base, self.polynomial = Decimal(base), polynomial

    @cached_property
    def estimate(self) -> Estimate:
        base = self.base
        if base.is_finite() and abs(base) >= 1 - EXACT:
            raise NoLimit("a sum diverges")
        # Newton's series: the k-th difference at 0 multiplies the sum of binomial(t, k) * base**t.
        values = [horner(self.polynomial, t) for t in range(len(self.polynomial))]
        terms, factor = [], 1 / (1 - base)
        while values:
            terms.append(values[0] * factor)
            values, factor = (
                [b - a for a, b in zip(values, values[1:], strict=False)],
                factor * base / (1 - base),
            )
        return sum(terms), EXACT * sum(map(abs, terms))


class Product(Lazy):
    """The product of polynomial(i)**power for i from low to high; backwards, it is the reciprocal."""

    def __init__(self, polynomial: Polynomial, low: Any, high: Any, power: int = 1) -> None:
        if high < low - 1:
            low, high, power = high + 1, low - 1, -power
        self.polynomial, self.count, self.power = shifted(polynomial, low), int(high - low + 1), power

    @cached_property
    def estimate(self) -> Estimate:
        if self.count <= 200:
            factors = (horner(self.polynomial, i) for i in range(self.count))
            value, error = math.prod(factors, start=Decimal(1)), EXACT
        else:
            value, error = (
                decimal_of(*Terms([self.polynomial], []).upto(self.count, True)[-1:].sum()),
                ROUNDING,
            )
        value **= self.power
        return value, abs(value) * error


class Loop(Lazy):
    """The sum of `parts(x)` for x from 0 to `last`, one x at a time. With no `last`, the tail is estimated."""

    def __init__(self, parts: Callable[[Any], Sequence[Part]], last: Any = None) -> None:
        self.parts, self.last = parts, last

    @cached_property
    def estimate(self) -> Estimate:
        errors = []

        def term(x: int) -> Decimal:
            value, error = add_up(self.parts(Decimal(x)))
            errors.append(error)
            return value

        value = Decimal(sum_of(term, 0, self.last))
        return value, sum(errors, abs(value) * ROUNDING if self.last is None else Decimal(0))


def is_present(part: Part) -> bool:
    return not any(factor is False or (isinstance(factor, Lazy) and factor.empty) for factor in part)


def multiply(part: Part) -> Estimate:
    value, error, endless = Decimal(1), EXACT, None
    for factor in part:
        if not isinstance(factor, Lazy):
            value, error = value * factor, error * abs(factor)
            continue
        try:
            own, own_error = factor.estimate
        except NoLimit as problem:
            endless = problem
        else:
            value, error = value * own, error * abs(own) + own_error * (abs(value) + error)
    if endless and value:  # With a factor 0, every term of the endless sum is 0.
        raise endless
    return value, error


def add_up(parts: Iterable[Part]) -> Estimate:
    value = error = Decimal(0)
    for part in parts:
        if is_present(part):
            own, own_error = multiply(part)
            value, error = value + own, error + own_error
    return value, error
