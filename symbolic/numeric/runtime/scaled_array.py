"""Arrays of numbers that neither overflow nor underflow."""

import math
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symbolic.numeric.runtime.scalars import log_of

Array = NDArray[Any]
ROOM = 1e280  # for plain floats
LOWEST = -1e30  # the exponent of 0


class Wide:
    """The numbers `mantissa * 2**exponent`, with mantissas near 1 and whole exponents.

    A plain logarithm near 1e6 is only good to 1e-10. Keeping its whole part apart loses nothing.
    """

    def __init__(self, mantissa: Array, exponent: Array) -> None:
        self.mantissa, self.exponent = mantissa, exponent

    @staticmethod
    def of(values: Array, exponent: Any = 0.0) -> "Wide":
        mantissa, shift = np.frexp(values)
        exponent = shift + exponent
        if np.count_nonzero(values) < len(values):
            exponent[values == 0] = LOWEST
        return Wide(mantissa, exponent)

    @staticmethod
    def fitting(values: Array) -> "Plain | None":
        """The same numbers as they are, if they are positive and well within the range of a float."""
        low, high = values.item(values.argmin()), values.item(values.argmax())
        return Plain(values, low, high) if 1 / ROOM < low <= high < ROOM else None

    @staticmethod
    def single(value: Decimal) -> "Wide":
        shift = round(value.adjusted() * math.log2(10)) if value else 0
        return Wide.of(np.array([float(value / Decimal(2) ** shift)]), float(shift))

    @staticmethod
    def zeros(count: int) -> "Wide":
        return Wide(np.zeros(count), np.full(count, LOWEST))

    @staticmethod
    def powers(base: Decimal, exponents: Array) -> "Wide":
        """`base**exponents`, for whole exponents that are not negative."""
        if not base:
            return Wide.of((exponents == 0).astype(float))
        if base > 0 and len(exponents) <= 1000 and (plain := Wide.fitting(np.exp(exponents * log_of(base)))):
            return plain
        shift = round(log_of(abs(base)) / math.log(2))
        rest = exponents * (log_of(abs(base) / Decimal(2) ** shift) / math.log(2))
        whole = np.rint(rest)
        mantissa = np.exp2(rest - whole)
        return Wide(mantissa if base > 0 else mantissa * (-1.0) ** exponents, whole + exponents * shift)

    def __len__(self) -> int:
        return len(self.mantissa)

    def __getitem__(self, where: Any) -> "Wide":
        return Wide(self.mantissa[where], self.exponent[where])

    def __setitem__(self, where: Any, other: "Wide") -> None:
        self.mantissa[where], self.exponent[where] = other.mantissa, other.exponent

    def __abs__(self) -> "Wide":
        return Wide(np.abs(self.mantissa), self.exponent)

    def __mul__(self, other: "Wide") -> "Wide":
        return Wide(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: "Wide") -> "Wide":
        return Wide(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __add__(self, other: "Wide") -> "Wide":
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(self.scaled(top) + other.scaled(top), top)

    def scaled(self, exponent: Any) -> Array:
        """Plain numbers in units of 2**exponent. What is too small to count is raised, to avoid underflow."""
        return self.mantissa * np.exp2(np.maximum(self.exponent - exponent, -900.0))

    def logs(self) -> Array:
        return np.log(np.abs(self.mantissa)) + self.exponent * math.log(2)

    def log_at(self, index: int) -> float:
        mantissa = abs(self.mantissa.item(index))
        return math.log(mantissa) + self.exponent.item(index) * math.log(2) if mantissa else -math.inf

    def sum(self) -> tuple[float, float]:
        """The mantissa and the exponent of the sum."""
        top = self.exponent.item(self.exponent.argmax())
        return float(np.add.reduce(self.scaled(top))), top

    @staticmethod
    def running_product(factors: Array) -> "Wide":
        """The cumulative products. Mantissas are at least 1/2, so a row of 1000 cannot underflow."""
        count = len(factors)
        if count <= 1000 and (plain := Wide.fitting(np.multiply.accumulate(factors))):
            return plain
        mantissa, exponent = np.frexp(factors)
        exponent = exponent.cumsum(dtype=float)
        if count <= 1000:
            return Wide.of(mantissa.cumprod(), exponent)
        rows = np.concatenate([mantissa, np.ones(-count % 1000)]).reshape(-1, 1000).cumprod(axis=1)
        before = Wide.running_product(np.concatenate([[1.0], rows[:-1, -1]]))
        rows *= before.mantissa[:, None]
        return Wide.of(rows.ravel()[:count], exponent + before.exponent.repeat(1000)[:count])

    def running_sum(self) -> "Wide":
        """The cumulative sums, in stretches over which the largest term so far grows by 2**800 at most."""
        top = np.maximum.accumulate(self.exponent)
        sums, start, carried, unit = np.empty(len(top)), 0, 0.0, top[0]
        while start < len(top):
            carried, unit = carried * 2.0 ** (unit - top[start]), top[start]
            stop = int(top.searchsorted(unit + 800, "right"))
            terms = self[start:stop].scaled(unit)
            terms[0] += carried
            carried, shift = math.frexp(np.add.accumulate(terms, out=sums[start:stop])[-1])
            top[start:stop], start, unit = unit, stop, unit + shift
        return Wide.of(sums, top)


class Plain(Wide):
    """Positive floats, known to lie from `low` to `high`. They get exponents only when they need them."""

    def __init__(self, values: Array, low: float, high: float) -> None:
        self.values, self.low, self.high = values, low, high

    def __getattr__(self, name: str) -> Array:
        self.mantissa, exponent = np.frexp(self.values)
        self.exponent = exponent.astype(float)
        return object.__getattribute__(self, name)

    def __len__(self) -> int:
        return len(self.values)

    def __mul__(self, other: Wide) -> Wide:
        if isinstance(other, Plain):
            low, high = self.low * other.low, self.high * other.high
            if 1 / ROOM < low <= high < ROOM:
                return Plain(self.values * other.values, low, high)
        return super().__mul__(other)

    def __truediv__(self, other: Wide) -> Wide:
        if isinstance(other, Plain):
            return self * Plain(1 / other.values, 1 / other.high, 1 / other.low)
        return super().__truediv__(other)

    def log_at(self, index: int) -> float:
        return math.log(self.values.item(index))

    def sum(self) -> tuple[float, float]:
        return math.frexp(np.add.reduce(self.values))

    def running_sum(self) -> Wide:
        sums = np.add.accumulate(self.values)
        return Plain(sums, sums.item(0), high) if (high := sums.item(-1)) < ROOM else Wide.of(sums)
