"""Sums of sequences, and sums of products of such sums, each with an estimate of its error."""

import decimal
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from symbolic.numeric.runtime.polynomials import Polynomial, expanded, horner, shifted
from symbolic.numeric.runtime.scalars import MAX_TERMS, TAIL, WORK, NoLimit, spend, sum_of
from symbolic.numeric.runtime.sequences import GRID, SHORT, Series, Terms

Estimate = tuple[Decimal, Decimal]  # a value and its error
Part = Sequence[Any]  # a product of numbers, `Lazy` factors and conditions
EXACT = Decimal("1e-90")  # the relative error of a result in decimals
STEP_ERROR = 1 if np.finfo(np.longdouble).eps < 1e-17 else 10  # of each step of a long product, in 1e-17


def rounded(mantissa: float, exponent: float, count: int) -> Estimate:
    """A result of `count` steps in floats, and its error."""
    if abs(exponent) < 100 or not mantissa:
        value = Decimal(mantissa and math.ldexp(mantissa, int(exponent)))
    else:
        value = Decimal(mantissa) * Decimal(2) ** int(exponent)
    return value, (abs(value) * (2000 + 10 * min(count, SHORT) + STEP_ERROR * count)).scaleb(-17)


class Lazy:
    """A factor that is computed when it is first needed."""

    empty = False  # whether it is a sum with no terms
    result: Estimate | None = None

    def estimate(self) -> Estimate:
        raise NotImplementedError


class Total(Lazy):
    """The sum of a sequence. The range grows until a geometric bound on the rest is below TAIL."""

    def __init__(self, series: Series) -> None:
        self.series, self.empty = series, series.last < series.first
        series.users += 1

    def lengths(self) -> Iterator[int]:
        """Guesses at the last term that counts. Short sums tend to get the same one, and so share more."""
        series = self.series
        if series.first < WORK.length <= 1024:
            yield int(min(WORK.length, series.last))
        sketch = series.sketch()
        if series.last < MAX_TERMS:
            sketch = sketch[: GRID.searchsorted(series.last) + 1]
        (large,) = (sketch > np.maximum.reduce(sketch) - 45).nonzero()
        end = large[-1] + 1 if len(large) else 0  # With an undefined term, a few terms show it.
        n = max(GRID.item(end) if end < len(GRID) else 2 * MAX_TERMS, series.first + 1)
        n = int(min(n + -n % 128, series.last))
        while n <= MAX_TERMS:
            WORK.length = n
            yield n
            n = int(min(2 * n, series.last, max(MAX_TERMS, n + 1)))

    def estimate(self) -> Estimate:
        series = self.series
        for n in self.lengths():
            mantissa, exponent = series.upto(n).sum()
            if n >= series.last or not math.isfinite(mantissa) or self.negligible(n, mantissa, exponent):
                return self.head(n, mantissa, exponent)
        if not math.isfinite(series.upto(min(series.first + 32, MAX_TERMS)).sum()[0]):
            return Decimal("NaN"), Decimal(0)
        raise NoLimit(f"a sum diverges, or passes the limit of {MAX_TERMS:,} terms")

    def head(self, n: int, mantissa: float, exponent: float) -> Estimate:
        """The sum up to term n, given that of the absolute values."""
        value, error = rounded(mantissa, exponent, n)
        if self.series.signed:
            value, _ = rounded(*self.series.upto(n, True).sum(), n)
        if n > SHORT:
            self.series.release()
        return value, error

    def negligible(self, n: int, mantissa: float, exponent: float) -> bool:
        """Whether the terms after the n-th are proved small beside the sum so far."""
        size, ratio = self.series.envelope(n)
        if size == -math.inf:
            return True
        if not (mantissa and ratio < 1):
            return False
        return size - math.log1p(-ratio) < math.log(TAIL * mantissa) + exponent * math.log(2)


class PowerLaw(Total):
    """The sum of a sequence whose ratio above(t) / below(t) tends to 1, so that it falls as a power of t."""

    def __init__(self, series: Series, above: Sequence[Polynomial], below: Sequence[Polynomial]) -> None:
        super().__init__(series)
        self.above, self.below = expanded(above, 0), expanded(below, 0)

    def estimate(self) -> Estimate:
        sides = (self.above, self.below)
        if not all(side[-1] and all(Decimal(c).is_finite() for c in side) for side in sides):
            return super().estimate()  # A parameter is 0, and the ratio has another limit.
        above, below = ([Decimal(c) / side[-1] for c in reversed(side)] for side in sides)
        if below[1] - above[1] <= 1 + EXACT:
            raise NoLimit("a sum diverges, as its terms fall no faster than 1/n")
        roots = max(abs(c) ** (Decimal(1) / k) for side in (above, below) for k, c in enumerate(side[1:], 1))
        n = max(int(8 * roots), self.series.first) + 100  # Each root is at most twice `roots` in size.
        WORK.steps += 2000
        terms = self.series.upto(n, True)
        last, last_error = rounded(*terms[n:].sum(), n)
        value, error = self.head(n, *abs(terms).sum())
        coarse, fine = self.rest(n, 20), self.rest(n, 24)
        return value + last * fine, error + abs(last * (fine - coarse)) + last_error * abs(fine)

    def rest(self, n: int, order: int) -> Decimal:
        """The sum after term n, in units of that term, by Levin's u-transformation.

        The sum after term t is that term times t times a series in 1/t, which a difference eliminates.
        """
        with decimal.localcontext(prec=400):
            terms = [Decimal(1)]
            for t in range(n, n + order):
                terms.append(terms[-1] * horner(self.above, t) / horner(self.below, t))
            weights = [
                (-1) ** j * math.comb(order, j) * (n + j) ** (order - 2) / a for j, a in enumerate(terms)
            ]
            sums = accumulate(terms[1:], initial=Decimal(0))
            return Decimal(sum(w * s for w, s in zip(weights, sums, strict=True))) / sum(weights)


class Geometric(Lazy):
    """The sum over t >= 0 of polynomial(t) * base**t, in closed form and so in decimals."""

    def __init__(self, base: Any, polynomial: Polynomial = (1,)) -> None:
        self.base, self.polynomial = Decimal(base), polynomial

    def estimate(self) -> Estimate:
        base = self.base
        if base.is_finite() and abs(base) >= 1 - EXACT:
            raise NoLimit("a sum diverges")
        # Newton's series: the k-th difference at 0 multiplies the sum of binomial(t, k) * base**t.
        values = [horner(self.polynomial, t) for t in range(len(self.polynomial))]
        terms, factor = [], 1 / (1 - base)
        while values:
            terms.append(values[0] * factor)
            values, factor = [b - a for a, b in pairwise(values)], factor * base / (1 - base)
        return sum(terms, Decimal(0)), EXACT * sum(map(abs, terms))


class Product(Lazy):
    """The product of polynomial(i)**power for i from low to high; backwards, it is the reciprocal."""

    def __init__(self, polynomial: Polynomial, low: Any, high: Any, power: int = 1) -> None:
        if high < low - 1:
            low, high, power = high + 1, low - 1, -power
        self.polynomial, self.count, self.power = shifted(polynomial, low), int(high - low + 1), power

    def estimate(self) -> Estimate:
        if self.count <= 200:
            value = math.prod((horner(self.polynomial, i) for i in range(self.count)), start=Decimal(1))
            return value**self.power, abs(value) ** self.power * EXACT
        value, error = rounded(*Terms([self.polynomial], []).upto(self.count, True)[-1:].sum(), self.count)
        return value**self.power, abs(value**self.power * self.power * error / (value or 1))


class Reciprocal(Lazy):
    """1 over the sum of `parts`."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts

    def estimate(self) -> Estimate:
        value, error = add_up(self.parts)
        if not (value and value.is_finite()):
            return Decimal("NaN"), Decimal(0)
        return 1 / value, error / (value * value)


class Loop(Lazy):
    """The sum of `parts(x)` for x from `first` to `last`, one x at a time. An endless tail is estimated."""

    def __init__(self, parts: Callable[[Any], Sequence[Part]], first: Any, last: Any = None) -> None:
        self.parts, self.first, self.last = parts, first, last

    def estimate(self) -> Estimate:
        errors = []

        def term(x: int) -> Decimal:
            parts = self.parts(Decimal(x))
            spend(5 + sum(40 for part in parts for factor in part if isinstance(factor, Lazy)))
            value, error = add_up(parts)
            errors.append(error + abs(value) * Decimal(TAIL if self.last is None else 0))
            return value

        return Decimal(sum_of(term, self.first, self.last)), sum(errors, Decimal(0))


def multiply(part: Part) -> Estimate:
    """The product. A part with a false condition or an empty sum is 0, even if the rest is undefined."""
    value, lazy = Decimal(1), []
    for factor in part:
        if isinstance(factor, (Decimal, int)) and factor is not False:
            value *= factor
        elif factor is False or factor.empty:
            return Decimal(0), Decimal(0)
        else:
            lazy.append(factor)
    error, endless = abs(value) * EXACT, None
    for factor in lazy:
        try:
            own, own_error = factor.result = factor.result or factor.estimate()
        except NoLimit as problem:
            endless = problem
        else:
            value, error = value * own, error * abs(own) + own_error * (abs(value) + error)
    if endless and value.is_finite() and (value or error):  # With a factor 0, every term of it is 0.
        raise endless
    return value, error


def add_up(parts: Iterable[Part]) -> Estimate:
    value = error = size = Decimal(0)
    for own, own_error in map(multiply, parts):
        value, error, size = value + own, error + own_error, size + abs(own)
    if abs(value) <= error < size.scaleb(-80):  # What cancels to 80 digits is 0.
        return Decimal(0), Decimal(0)
    return value, error
