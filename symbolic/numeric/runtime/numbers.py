"""Single numbers. Each is an exact fraction, or a decimal with a bound on its error."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any

from symbolic.numeric.runtime.results import Imprecise
from symbolic.numeric.runtime.work import WORK

Real = Any  # a `Number` or an int; never a float, whose error is unknown


class Number:
    """What follows from a number's `+`, `*`, `**`, `reciprocal` and `sign`."""

    __slots__ = ()

    def __neg__(self: Real) -> Real:
        return self * -1

    def __sub__(self: Real, other: Real) -> Real:
        if self is other and type(self) is Ball and self.is_defined:
            return Exact(0)
        return self + other * -1

    def __rsub__(self: Real, other: Real) -> Real:
        return self * -1 + other

    def __truediv__(self: Real, other: Real) -> Real:
        return self * number(other).reciprocal()

    def __rtruediv__(self: Real, other: Real) -> Real:
        return self.reciprocal() * other

    def __rpow__(self, base: int) -> Real:
        return Exact(base) ** self

    def __eq__(self: Real, other: Real) -> bool:
        return (self - other).sign() == 0

    def __lt__(self: Real, other: Real) -> bool:
        return (self - other).sign() < 0

    def __le__(self: Real, other: Real) -> bool:
        return (self - other).sign() <= 0

    def __gt__(self: Real, other: Real) -> bool:
        return (self - other).sign() > 0

    def __ge__(self: Real, other: Real) -> bool:
        return (self - other).sign() >= 0


class Exact(Number):
    """The fraction top/bottom, with bottom > 0, in any terms; or 0/0, which is undefined."""

    __slots__ = ("top", "bottom")

    def __init__(self, top: int, bottom: int = 1) -> None:
        self.top, self.bottom = top, bottom

    def __add__(self, other: Real) -> Real:
        if type(other) is int:
            return Exact(self.top + other * self.bottom, self.bottom)
        if type(other) is not Exact:
            return NotImplemented
        if self.bottom == other.bottom:
            return Exact(self.top + other.top, self.bottom)
        return fraction(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __mul__(self, other: Real) -> Real:
        if type(other) is Exact:
            return fraction(self.top * other.top, self.bottom * other.bottom)
        return fraction(self.top * other, self.bottom) if type(other) is int else NotImplemented

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: Real) -> Real:
        if (count := int(exponent)) < 0:
            return self.reciprocal() ** -count
        common = math.gcd(self.top, self.bottom) or 1
        base = Exact(self.top // common, self.bottom // common)
        if (base.bits - 1) * count > WORK.max_bits:
            return base.ball() ** count
        return Exact(base.top**count, base.bottom**count)

    def __abs__(self) -> Exact:
        return Exact(abs(self.top), self.bottom)

    def __int__(self) -> int:
        """The floor."""
        return self.top // self.bottom

    def __floordiv__(self, divisor: int) -> Exact:
        return Exact(int(self) // divisor)

    def __float__(self) -> float:
        try:
            return self.top / self.bottom if self.bottom else math.nan
        except OverflowError:
            return math.inf if self.top > 0 else -math.inf

    @property
    def bits(self) -> int:
        return max(self.top.bit_length(), self.bottom.bit_length())

    @property
    def is_defined(self) -> bool:
        return self.bottom != 0

    @property
    def is_zero(self) -> bool:
        return self.top == 0 != self.bottom

    @property
    def may_be_negative(self) -> bool:
        return self.top < 0

    def reciprocal(self) -> Exact:
        if self.top < 0:
            return Exact(-self.bottom, -self.top)
        return Exact(self.bottom, self.top) if self.top else UNDEFINED

    def sign(self) -> int:
        if not self.bottom:
            raise ZeroDivisionError
        return max(-1, min(self.top, 1))

    def ball(self) -> Ball:
        value = decimal_of(self.top) / decimal_of(self.bottom)
        return Ball(value, abs(value) * WORK.unit)


UNDEFINED = Exact(0, 0)


class Ball(Number):
    """Some number within `error` of `value`. It is undefined if `value` is NaN."""

    __slots__ = ("value", "error")

    def __init__(self, value: Decimal, error: Decimal) -> None:
        self.value, self.error = value, error
        if abs(value.adjusted()) > 300 and value and WORK.in_floats:
            WORK.extreme = max(WORK.extreme, abs(value.adjusted()))

    def __add__(self, other: Real) -> Real:
        if type(other) not in (Ball, Exact, int):
            return NotImplemented
        other = number(other).ball()
        value = self.value + other.value
        return Ball(value, self.error + other.error + abs(value) * WORK.unit)

    def __mul__(self, other: Real) -> Real:
        if type(other) is int:
            other = Exact(other)
        if type(other) is Exact:
            if other.is_zero and self.is_defined:
                return other
            factor = decimal_of(other.top) / decimal_of(other.bottom)
            value = self.value * factor
            return Ball(value, self.error * abs(factor) + abs(value) * WORK.unit)
        if type(other) is not Ball:
            return NotImplemented
        value = self.value * other.value
        error = self.error * (abs(other.value) + other.error) + other.error * abs(self.value)
        return Ball(value, error + abs(value) * WORK.unit)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: Real) -> Real:
        if (count := int(exponent)) <= 0:
            return self.reciprocal() ** -count if count else Exact(1)
        if count * self.error >= abs(self.value):
            return Ball(Decimal(0), 2 * (abs(self.value) + self.error) ** count)
        # For x < 1, exp(x) - 1 is at most x + x**2.
        value, share = self.value**count, count * self.error / abs(self.value)
        return Ball(value, abs(value) * (share + share * share + WORK.unit))

    def __abs__(self) -> Ball:
        return Ball(self.value.copy_abs(), self.error)

    def __float__(self) -> float:
        return float(self.value)

    @property
    def is_defined(self) -> bool:
        return self.value.is_finite()

    @property
    def is_zero(self) -> bool:
        return not (self.value or self.error)

    @property
    def may_be_negative(self) -> bool:
        return self.value < self.error

    def reciprocal(self) -> Real:
        if not self.is_defined or not self.sign():
            return UNDEFINED
        value = 1 / self.value
        return Ball(value, abs(value) * (self.error / (abs(self.value) - self.error) + WORK.unit))

    def sign(self) -> int:
        if not self.is_defined:
            raise ZeroDivisionError
        if self.error and abs(self.value) <= self.error:
            raise Imprecise
        return int(self.value.compare(0))

    def ball(self) -> Ball:
        return self

    def widened(self, error: Decimal) -> Ball:
        return Ball(self.value, self.error + error)

    def exp(self) -> Ball:
        if self.error > 1:
            raise Imprecise
        value = self.value.exp()
        return Ball(value, value * (self.error + self.error**2 + WORK.unit))

    def ln(self) -> Ball:
        if self.sign() <= 0:
            raise ZeroDivisionError
        value = self.value.ln()
        return Ball(value, self.error / (self.value - self.error) + abs(value) * WORK.unit)


def decimal_of(whole: int) -> Decimal:
    """It drops the digits that are far beyond those in force, since they are slow to convert."""
    if (dropped := whole.bit_length() - 4 * WORK.digits) < 500:
        return Decimal(whole)
    return Decimal(whole >> dropped) * Decimal(2) ** dropped


def number(value: Real) -> Real:
    """`value` as a `Number`."""
    return Exact(value) if type(value) is int else value


def fraction(top: int, bottom: int) -> Real:
    """top/bottom: exact, unless it is too long even in lowest terms."""
    if top.bit_length() + bottom.bit_length() < WORK.max_bits:
        return Exact(top, bottom)
    common = math.gcd(top, bottom)
    result = Exact(top // common, bottom // common)
    return result if 3 * result.bits < WORK.max_bits else result.ball()


def log_size(x: Any) -> float:
    """log|x| as a float, for an x of any size."""
    if 1e-300 < (rounded := abs(float(x))) < 1e300:
        return math.log(rounded)
    value = abs(x.ball().value if isinstance(x, Exact | Ball) else Decimal(x))
    if not value:
        return -math.inf
    return math.log(value.scaleb(-value.adjusted())) + value.adjusted() * math.log(10)
