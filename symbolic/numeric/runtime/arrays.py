"""Arrays of three kinds, with the same operators: floats, `Scaled` floats, and decimals.

Floats serve until they overflow or underflow. Decimals serve where a float has too few digits.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.runtime.numbers import Ball, Exact, Real, log_size, number
from symbolic.numeric.runtime.results import Imprecise
from symbolic.numeric.runtime.work import WORK

Array = Any  # of any of the three kinds
LOWEST = -(2**60)  # the exponent of 0
POWERS_OF_2 = np.ldexp(1.0, np.r_[0:801, -800:0])  # as Python indexes them


class Rounded(NamedTuple):
    """Values whose relative error is at most that of so many `roundings`."""

    values: Array
    roundings: float


class Scaled:
    """The numbers `mantissa * 2**exponent`, with mantissas near 1 and whole exponents."""

    __array_ufunc__ = None  # so that NumPy leaves its operators to this class

    def __init__(self, mantissa: Any, exponent: Any) -> None:
        self.mantissa, self.exponent = mantissa, exponent

    @staticmethod
    def of(values: Any, exponent: Any = 0) -> Scaled:
        if isinstance(values, Scaled):
            return values
        mantissa, shift = np.frexp(values)
        exponent = np.add(shift, exponent, dtype=np.int64)
        return Scaled(mantissa, exponent if mantissa.all() else np.where(mantissa == 0, LOWEST, exponent))

    def __len__(self) -> int:
        return len(self.mantissa)

    def __getitem__(self, where: Any) -> Scaled:
        return Scaled(self.mantissa[where], self.exponent[where])

    def __abs__(self) -> Scaled:
        return Scaled(np.abs(self.mantissa), self.exponent)

    def __mul__(self, other: Any) -> Scaled:
        other = Scaled.of(other)
        return Scaled(self.mantissa * other.mantissa, np.maximum(self.exponent + other.exponent, LOWEST))

    def __truediv__(self, other: Any) -> Scaled:
        other = Scaled.of(other)
        return Scaled(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __rtruediv__(self, other: Any) -> Scaled:
        return Scaled.of(other) / self

    def __add__(self, other: Any) -> Scaled:
        other = Scaled.of(other)
        top = np.maximum(self.exponent, other.exponent)
        return Scaled.of(self.in_units(top) + other.in_units(top), top)

    __radd__, __rmul__ = __add__, __mul__

    def in_units(self, exponent: Any) -> Any:
        """Floats in units of 2**exponent. What is too small to count is raised, so as not to underflow."""
        return self.mantissa * POWERS_OF_2[np.maximum(self.exponent - exponent, -800)]

    def as_floats(self) -> Any:
        return np.ldexp(self.mantissa, self.exponent.clip(-2000, 2000).astype(np.intc))

    def sum(self) -> Scaled:
        top = self.exponent.max()
        return Scaled.of(self.in_units(top).sum(), top)

    def cumprod(self) -> Scaled:
        """With mantissas of at least 1/2, a row of 512 cannot underflow."""
        factors = Scaled.of(self.mantissa, self.exponent)
        count, exponent = len(self), factors.exponent.cumsum()  # After a 0, exponents do not count.
        if count <= 512:
            return Scaled.of(factors.mantissa.cumprod(), exponent)
        rows = np.concatenate([factors.mantissa, np.ones(-count % 512)]).reshape(-1, 512).cumprod(axis=1)
        before = Scaled.of(np.concatenate([[1.0], rows[:-1, -1]])).cumprod()
        rows *= before.mantissa[:, None]
        return Scaled.of(rows.ravel()[:count], exponent + before.exponent.repeat(512)[:count])

    def cumsum(self) -> Scaled:
        """It goes in stretches, over which the largest term so far grows by 2**800 at most."""
        top = np.maximum.accumulate(self.exponent)
        sums, start, carried, unit = np.empty(len(top)), 0, 0.0, int(top[0])
        while start < len(top):
            carried, unit = math.ldexp(carried, max(unit - int(top[start]), -900)), int(top[start])
            stop = int(top.searchsorted(unit + 800, "right"))
            sums[start:stop] = self[start:stop].in_units(unit).cumsum() + carried
            carried, shift = math.frexp(sums[stop - 1])
            top[start:stop], start, unit = unit, stop, unit + shift
        return Scaled.of(sums, top)


@np.errstate(over="raise", under="raise")
def safely(operation: Callable[..., Array], *arrays: Array) -> Array:
    """`operation(*arrays)`, in scaled floats if plain ones leave their range."""
    try:
        return operation(*arrays)
    except FloatingPointError:
        return operation(*map(Scaled.of, arrays))


def times(a: Array, b: Array) -> Array:
    return safely(operator.mul, a, b)


def entry(x: Real) -> Any:
    """A number as an entry of an array, to within one rounding."""
    if not WORK.in_floats:
        return number(x).ball().value
    if 1e-300 < abs(rounded := float(x)) < 1e300 or number(x).is_zero or math.isnan(rounded):
        return np.float64(rounded)
    value = number(x).ball().value
    exponent = round(value.adjusted() * math.log2(10))
    return Scaled.of(np.float64(value / Decimal(2) ** exponent), exponent)


def filled(count: int, value: Real) -> Array:
    if isinstance(one := entry(value), Scaled):
        return Scaled(np.full(count, one.mantissa), np.full(count, one.exponent))
    return np.full(count, one)


def joined(arrays: Sequence[Array]) -> Array:
    if not any(isinstance(array, Scaled) for array in arrays):
        return np.concatenate(arrays)
    scaled = list(map(Scaled.of, arrays))
    return Scaled(np.concatenate([a.mantissa for a in scaled]), np.concatenate([a.exponent for a in scaled]))


def replaced(array: Array, places: Any, values: Array) -> Array:
    """A copy of `array`, with `values` at `places`."""
    sources = np.arange(len(array))
    sources[places] = len(array) + np.arange(len(values))
    return joined([array, values])[sources]


def log_sizes(array: Array) -> Any:
    """The logs of the absolute values, as floats."""
    if isinstance(array, Scaled):
        return np.log(np.abs(array.mantissa)) + array.exponent * math.log(2)
    return np.log(np.abs(array)) if WORK.in_floats else np.array(list(map(log_size, array)))


def as_decimal(value: Any) -> Decimal:
    """An entry of an array; NaN if it comes from a division by 0."""
    if isinstance(value, Scaled):
        power = Decimal(2) ** int(value.exponent) if value.mantissa else 0
        value = Decimal(float(value.mantissa)) * power
    return result if (result := Decimal(value)).is_finite() else Decimal("NaN")


def as_ball(value: Any, roundings: float) -> Ball:
    """An entry of an array, with the error of so many `roundings`."""
    share = Decimal(roundings + 2) * WORK.rounding
    if share > 0.01:  # Up to here, the slack in WORK.rounding covers the products of errors.
        raise Imprecise
    result = as_decimal(value)
    return Ball(result, abs(result) * share)


def roundings_of(x: Real) -> float:
    """The relative error of `entry(x)`."""
    if type(x) in (int, Exact) or x.is_zero or not x.is_defined:
        return 1.0
    if x.error * 100 > abs(x.value):
        raise Imprecise
    return 1 + float(x.error / (abs(x.value) - x.error) / WORK.rounding)
