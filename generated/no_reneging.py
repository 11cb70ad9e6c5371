"""One-sided N-system without reneging

Source: Castro, Nazerzadeh and Yan (2020), Proposition 1
The weights are proved to balance, and to give the stationary distribution.

This file is generated. To rewrite it: symbolic paper

Weights (the probabilities, before they are normalised):
    pi(m, n) = (mu_1/(mu_1 + mu_2) if m >= 1 else 1)*(lambda_2/mu_2)**m*((lambda_1 + lambda_2)/(mu_1 +
        mu_2))**n, for m >= 0 and n >= 0
    gamma_s = lambda_1/(lambda_1 + lambda_2)

Functions (indices and parameters broadcast):
    measures(**parameters)
    log_normaliser(**parameters)
    pi(m, n, **parameters)
    log_pi(m, n, **parameters)

Keys of measures():
    empty, supply_1_waiting, supply_2_waiting, supply_1_demand_1_matched, supply_1_demand_2_matched,
        supply_2_demand_2_matched, supply_arrival, demand_2_matched, demand_2_lost, demand_1_matched,
        demand_1_lost, supply_1_mean_wait, supply_2_mean_wait, demand_1_share_lost, demand_2_share_lost

Parameters:
    lambda_1, lambda_2, mu_1, mu_2: positive numbers, or 0 where the result stays defined

Stability:
    lambda_1 + lambda_2 < mu_1 + mu_2
    lambda_2 < mu_2
    The weights have no finite sum at other positive values.

Accuracy:
    Relative 1e-09; where the bound on a result's error is larger, an AccuracyWarning says so.
    A value too small for a float is 0, and its log is still right.
    What a parameter of 0 leaves undefined is its limit; a derived value with no limit is nan.
    Bad or unstable values, and sums of over 50,000,000 terms, raise ValueError.
"""

from __future__ import annotations

import decimal
import difflib
import functools
import inspect
import math
import numbers
import operator
import threading
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import compress, pairwise
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

# ------------------------------------------------------------------------------------------------------------
# The model: its weights, its public functions, and its sums.
# ------------------------------------------------------------------------------------------------------------
# fmt: off
__all__ = ["log_normaliser", "log_pi", "measures", "pi"]


def contains_pi(m: Real, n: Real, lambda_1: Real, lambda_2: Real, mu_1: Real, mu_2: Real) -> bool:
    return m >= 0 and n >= 0


def weight_pi(m: Real, n: Real, lambda_1: Real, lambda_2: Real, mu_1: Real, mu_2: Real) -> Real:
    return ((lambda_1 + lambda_2)/(mu_1 + mu_2))**n*(lambda_2/mu_2)**m*(mu_1/(mu_1 + mu_2) if m >= 1 else 1)


def measures(*, lambda_1: ArrayLike, lambda_2: ArrayLike, mu_1: ArrayLike, mu_2: ArrayLike) -> Figures:
    """Every measure, flow and derived value, by name."""
    return SOLUTION.measures([lambda_1, lambda_2, mu_1, mu_2])


def log_normaliser(*, lambda_1: ArrayLike, lambda_2: ArrayLike, mu_1: ArrayLike, mu_2: ArrayLike) -> Any:
    """The log of the sum of the weights."""
    return SOLUTION.log_normaliser([lambda_1, lambda_2, mu_1, mu_2])


def pi(
    m: ArrayLike, n: ArrayLike, *, lambda_1: ArrayLike, lambda_2: ArrayLike, mu_1: ArrayLike, mu_2: ArrayLike,
) -> Any:
    """The probability of pi(m, n); 0 if it is no state."""
    return SOLUTION.probability(states_pi, [m, n], [lambda_1, lambda_2, mu_1, mu_2], log=False)


def log_pi(
    m: ArrayLike, n: ArrayLike, *, lambda_1: ArrayLike, lambda_2: ArrayLike, mu_1: ArrayLike, mu_2: ArrayLike,
) -> Any:
    """The log of the probability of pi(m, n); -inf if it is no state."""
    return SOLUTION.probability(states_pi, [m, n], [lambda_1, lambda_2, mu_1, mu_2], log=True)


def model_sums(lambda_1: Real, lambda_2: Real, mu_1: Real, mu_2: Real) -> Sums:
    """The sum of the weights, and that of each measure or flow times the weights."""
    pi_sum = Geometric((lambda_1 + lambda_2)/(mu_1 + mu_2))
    pi_sum_2 = Geometric(lambda_2/mu_2)
    supply_1_waiting_sum = Geometric((lambda_1 + lambda_2)/(mu_1 + mu_2), [1, 1])
    supply_2_waiting_sum = Geometric(lambda_2/mu_2, [1, 1])
    supply_1_demand_1_matched_sum = Geometric(lambda_2/(mu_1 + mu_2))

    def normaliser() -> Real:
        return lambda_2*mu_1/(mu_2*(mu_1 + mu_2)) * pi_sum * pi_sum_2 + pi_sum.value

    return normaliser, {
        "empty": lambda: 1,
        "supply_1_waiting": lambda:
            lambda_1*lambda_2*mu_1/(mu_2*(mu_1 + mu_2)**2) * supply_1_waiting_sum * pi_sum_2
            + lambda_1/(mu_1 + mu_2) * supply_1_waiting_sum,
        "supply_2_waiting": lambda:
            lambda_2*mu_1/(mu_2*(mu_1 + mu_2)) * pi_sum * supply_2_waiting_sum
            + lambda_2**2*mu_1/(mu_2*(mu_1 + mu_2)**2) * supply_1_waiting_sum * pi_sum_2
            + lambda_2/(mu_1 + mu_2) * supply_1_waiting_sum,
        "supply_1_demand_1_matched": lambda:
            lambda_1*lambda_2*mu_1**2/(mu_2*(mu_1 + mu_2)**2) * supply_1_demand_1_matched_sum * pi_sum
            * pi_sum_2 + lambda_1*mu_1/(mu_1 + mu_2) * supply_1_demand_1_matched_sum * pi_sum,
        "supply_1_demand_2_matched": lambda: lambda_1*mu_2/(mu_1 + mu_2) * pi_sum,
        "supply_2_demand_2_matched": lambda:
            lambda_2*mu_1/(mu_1 + mu_2) * pi_sum * pi_sum_2 + lambda_2*mu_2/(mu_1 + mu_2) * pi_sum,
        "supply_arrival": lambda:
            lambda_2*mu_1*(lambda_1 + lambda_2)/(mu_2*(mu_1 + mu_2)) * pi_sum * pi_sum_2
            + (lambda_1 + lambda_2) * pi_sum,
        "demand_2_matched": lambda:
            lambda_2*mu_1/(mu_1 + mu_2) * pi_sum * pi_sum_2
            + mu_2*(lambda_1 + lambda_2)/(mu_1 + mu_2) * pi_sum,
        "demand_2_lost": lambda: mu_2,
        "demand_1_matched": lambda:
            lambda_1*lambda_2*mu_1**2/(mu_2*(mu_1 + mu_2)**2) * supply_1_demand_1_matched_sum * pi_sum
            * pi_sum_2 + lambda_1*mu_1/(mu_1 + mu_2) * supply_1_demand_1_matched_sum * pi_sum,
        "demand_1_lost": lambda: lambda_2*mu_1**2/(mu_2*(mu_1 + mu_2)) * supply_1_demand_1_matched_sum
            * pi_sum_2 + mu_1 * supply_1_demand_1_matched_sum,
    }


def model_sufficient(lambda_1: Real, lambda_2: Real, mu_1: Real, mu_2: Real) -> Conditions:
    return {
        "lambda_1 + lambda_2 < mu_1 + mu_2": lambda: lambda_1 + lambda_2 < mu_1 + mu_2,
        "lambda_2 < mu_2": lambda: lambda_2 < mu_2,
    }


def model_derived(figures: Point, lambda_1: Real, lambda_2: Real, mu_1: Real, mu_2: Real) -> Formulas:
    return {
        "supply_1_mean_wait": lambda: figures["supply_1_waiting"]/lambda_1,
        "supply_2_mean_wait": lambda: figures["supply_2_waiting"]/lambda_2,
        "demand_1_share_lost": lambda: figures["demand_1_lost"]/mu_1,
        "demand_2_share_lost": lambda: figures["demand_2_lost"]/mu_2,
    }


def pieces_pi(m: Any, n: Any, lambda_1: Real, lambda_2: Real, mu_1: Real, mu_2: Real) -> list[Piece]:
    """For arrays of states: where each piece counts, its constant, and its factors."""
    return [
        ((m >= 1) & (n >= 0), lambda: lambda_2*mu_1/(mu_2*(mu_1 + mu_2)),
            [(Powers(lambda_2/mu_2), m - 1), (Powers((lambda_1 + lambda_2)/(mu_1 + mu_2)), n)]),
        ((m >= 0) & (m <= 0) & (n >= 0), lambda: 1,
            [(Powers(lambda_2/mu_2), m), (Powers((lambda_1 + lambda_2)/(mu_1 + mu_2)), n)]),
    ]
# fmt: on


# ------------------------------------------------------------------------------------------------------------
# The summation code, which knows no model.
# ------------------------------------------------------------------------------------------------------------


TOLERANCE = 1e-9  # relative; a result whose error bound is larger comes with a warning


class Figures(dict[str, Any]):
    """Every measure, flow and derived value, by name."""

    def __missing__(self, key: str) -> NoReturn:
        raise KeyError(f"{key!r} is not a measure. Use one of: {', '.join(self) or '(there is none)'}.")


class ParameterError(ValueError):
    """There is no result for these parameters. The message says why."""


class FormulaFails(ParameterError):
    """The closed form has no result for these parameters, but the linear solve may have."""


class PastLimit(FormulaFails):
    """A limit on its sums is the cause."""


class FormulaDoubt(str):
    """The text of a warning about a closed form that was found, which the linear solve may not need."""


class AccuracyWarning(RuntimeWarning):
    """A result may be less accurate than TOLERANCE, or rests on something that is not proved."""


class Imprecise(ArithmeticError):
    """The error bounds leave a sign open, so the work must be done again in more digits."""


class TooLong(ArithmeticError):
    """A sum or product needs more terms than are allowed."""


class Diverges(ArithmeticError):
    """A sum is shown to have no finite value."""


class WeightsDiverge(Diverges):
    """That sum is the normaliser."""


Quiet = Callable[..., tuple[Any, list[str]]]  # gives a result, and the texts of its warnings


def with_warnings(function: Callable[..., Any], quiet: Quiet) -> Callable[..., Any]:
    """What `quiet` does, under the name of `function`, with the warnings issued. It keeps `_quiet`."""

    @functools.wraps(function)
    def warned(*args: Any, **given: Any) -> Any:
        result, doubts = quiet(*args, **given)
        for doubt in dict.fromkeys(doubts):
            warnings.warn(str(doubt), AccuracyWarning, stacklevel=2)
        return result

    vars(warned)["_quiet"] = quiet
    return warned


DIGITS = (30, 50, 150, 400, 1200, 3000)  # tried in turn; with the first, arrays hold floats
MAX_TERMS = 50_000_000  # of one sum in floats
# What is undefined becomes NaN, and is an error only if a result depends on it.
ARITHMETIC = decimal.Context(Emin=-(10**17), Emax=10**17, traps=[decimal.Overflow, decimal.Underflow])


class Work(threading.local):
    """Each thread has its own."""

    messages: list[str]  # the warnings of the call in hand

    def begin(self) -> None:
        """Start on a new point."""
        self.doubts: list[str] = []  # to be given as warnings
        self.nudge: Any = 0
        self.cause = ""  # why a number is undefined, unless that is a division by 0
        self.is_estimated = False  # whether an infinite sum ended with no bound on its tail
        self.extreme = 0  # the largest decimal exponent, of either sign, that has been met

    def start(self, digits: int, values: Sequence[Any], is_real: Sequence[bool]) -> None:
        """Start an attempt in `digits` digits, at the parameters' `values`."""
        self.set_digits(digits)
        self.in_floats = digits == DIGITS[0]
        if self.in_floats:
            self.rounding, self.log_tail = Decimal("1.2e-16"), math.log(1e-14)
            self.max_terms, self.spare_chunks = MAX_TERMS, 2000  # 260 MB
        else:
            self.rounding, self.log_tail = self.unit, (4 - digits) * math.log(10)
            self.max_terms, self.spare_chunks = 60_000_000 // (digits * max(1, digits // 600)), 0
        # A longer fraction is rounded. There is room for a product of several parameters.
        self.max_bits = 1000 + 4 * digits + 8 * max((value.bits for value in values), default=0)
        self.at_zero = any(value.is_zero for value in compress(values, is_real))  # of a real parameter
        self.steps = 0
        self.last_term = 31  # of the latest short sum; sums of one length share their terms
        self.kept: dict[Any, Any] = {}  # products from which later ones can go on

    def set_digits(self, digits: int) -> None:
        decimal.getcontext().prec = self.digits = digits
        self.unit = Decimal(1).scaleb(2 - digits)  # above the relative error of one operation


WORK = Work()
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


def roundings_of(x: Real) -> float:
    """The relative error of `entry(x)`."""
    if type(x) in (int, Exact) or x.is_zero or not x.is_defined:
        return 1.0
    if x.error * 100 > abs(x.value):
        raise Imprecise
    return 1 + float(x.error / (abs(x.value) - x.error) / WORK.rounding)


Coefficients = Sequence[Real]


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


class Sum:
    """`factor * total` is a number, and so is `total.value`."""

    is_empty = False
    known: Real = None

    @property
    def value(self) -> Real:
        if self.known is None:
            extreme = WORK.extreme
            self.known = Exact(0) if self.is_empty else number(self.compute())
            if type(self.known) is Ball:  # Only the size of the sum counts, and not those of its terms.
                WORK.extreme = max(extreme, abs(self.known.value.adjusted()) if self.known.value else 0)
        return self.known

    def __rmul__(self, factor: Real) -> Real:
        if self.is_empty:  # Then the factor, which is that of a first term, may be undefined.
            return Exact(0)
        try:
            return factor * self.value
        except (Diverges, TooLong):
            if number(factor).is_defined and not number(factor).is_zero:
                raise
            # Every term is 0. But if a parameter of 0 made it so, the limit of the sum need not be 0.
            return UNDEFINED if WORK.at_zero else factor

    def compute(self) -> Real:
        raise NotImplementedError


class Geometric(Sum):
    """The sum of polynomial(t) * base**t over `count` values of t from 0, or over all; in closed form."""

    def __init__(self, base: Real, polynomial: Coefficients = (1,), count: Real = None) -> None:
        self.base, self.polynomial = number(base), list(map(number, polynomial))
        self.count = None if count is None else int(count)
        self.is_empty = self.count is not None and self.count <= 0

    def compute(self) -> Real:
        base, count = self.base, self.count
        if count == 1:
            return self.polynomial[0]
        if not all(x.is_defined for x in (base, *self.polynomial)):
            return UNDEFINED
        if count is None:
            return self.endless(self.polynomial) if abs(base) < 1 else self.divergent()
        gap = (base - 1).ball()
        if abs(gap.value) <= gap.error < Decimal("0.5") / count:  # It is 1, as far as can be told.
            terms = enumerate(differences(self.polynomial))
            total = sum(difference * math.comb(count, k + 1) for k, difference in terms)
            # Each power of the base is within 2 * count * |gap| of 1.
            slack = horner(list(map(abs, self.polynomial)), count) * 4 * count**2
            return total + Ball(Decimal(0), gap.error) * slack if gap.error else total
        return self.endless(self.polynomial) - base**count * self.endless(shifted(self.polynomial, count))

    def endless(self, polynomial: Coefficients) -> Real:
        """By Newton's series: the k-th difference at 0 multiplies the sum of binomial(t, k) * base**t."""
        return horner(differences(polynomial), self.base / (1 - self.base)) / (1 - self.base)

    def divergent(self) -> Real:
        if all(c == 0 for c in self.polynomial):
            return UNDEFINED if WORK.at_zero else Exact(0)
        raise Diverges("a sum diverges")


def differences(polynomial: Coefficients) -> list[Real]:
    """The forward differences at 0, of order 0 and up."""
    values, found = [horner(polynomial, t) for t in range(len(polynomial))], []
    while values:
        found.append(values[0])
        values = [b - a for a, b in pairwise(values)]
    return found


# Where it counts, a constant, and sequences with the places at which to look them up.
Piece = tuple[Any, Callable[[], Real], Sequence[tuple[Any, Any]]]


class Powers:
    """The sequence base**t."""

    def __init__(self, base: Real) -> None:
        self.base, self.is_defined = number(base), number(base).is_defined

    def at(self, t: Any) -> Rounded:
        """Each digit of t, to the base 256, picks its factor from a table."""
        result, base, roundings = filled(len(t), 1), self.base, 0.0
        while t.any():
            size = min(int(t.max()), 255)
            table = safely(lambda a: a.cumprod(), joined([filled(1, 1), filled(size, base)]))
            result, roundings = times(result, table[t % 256]), roundings + size * (roundings_of(base) + 1) + 1
            t = t // 256
            base = base**256 if t.any() else base
        return Rounded(result, roundings)


class Family(NamedTuple):
    """A family of states. Each function takes the indices, and then the parameters."""

    contains: Callable[..., bool]
    weight: Callable[..., Real]  # the formula as it was written, for one state
    pieces: Callable[..., Sequence[Piece]] | None = None  # the same for arrays of states
    summed: Callable[..., Real] | None = None  # or, if it holds a sum, a faster way for one state

    def weight_at(self, arguments: Sequence[Real]) -> Real:
        if not self.contains(*arguments):
            return 0
        value = number(self.summed(*arguments)) if self.summed else UNDEFINED
        return value if value.is_defined else self.weight(*arguments)

    def weights(self, indices: Sequence[Any], values: Sequence[Real], factor: Real) -> tuple[Scaled, Any]:
        """The states' weights times `factor`, and bounds on their relative errors, which may be NaN."""
        assert self.pieces
        count = len(indices[0])
        result, errors = Scaled.of(np.zeros(count)), np.full(count, -math.inf)  # the logs of absolute errors
        for inside, constant, lookups in self.pieces(*indices, *values):
            (where,) = np.broadcast_to(inside, count).nonzero()
            if len(where):
                term, roundings = looked_up(constant, factor, lookups, where)
                result = replaced(result, where, safely(operator.add, result[where], term))
                error = log_sizes(term) + math.log((roundings + 16) * float(WORK.rounding))
                errors[where] = np.logaddexp(errors[where], error)
        return result, np.where(errors == -math.inf, 0, np.exp(errors - log_sizes(result)))


def looked_up(
    constant: Callable[[], Real], factor: Real, lookups: Sequence[tuple[Any, Any]], where: Any
) -> Rounded:
    """One piece at the states `where`; NaN if it cannot be had in this way."""
    try:
        if all(sequence.is_defined for sequence, _ in lookups):
            scale = constant() * factor
            result, roundings = filled(len(where), scale), roundings_of(scale)
            for sequence, places in lookups:
                values, own = sequence.at(places[where])
                result, roundings = times(result, values), roundings + own + 1
            return Rounded(result, roundings)
    except (Imprecise, TooLong, ZeroDivisionError):
        pass
    return Rounded(np.full(len(where), math.nan), 0)


ALLOWED = Decimal(str(TOLERANCE / 2))
UNDERFLOW = Decimal("1e-325")  # Whatever is smaller is 0 as a float.
UNKNOWN = Ball(Decimal(0), Decimal("Infinity"))  # a result that no number of digits could bound
NORMALISER = None  # the key of the sum of the weights
DEEP = 400  # digits of a step that is small beside every exact fraction of the first attempt
DEEPEST = 3000


def is_accurate(x: Real, for_log: bool = False) -> bool:
    """Whether the error is within the tolerance. A log needs that even where the value underflows."""
    if type(x) is Exact or not x.is_defined or x.error <= abs(x.value) * ALLOWED:
        return True
    return not for_log and abs(x.value) + x.error < UNDERFLOW


class Problem(NamedTuple):
    """Results by key. `prepare(values)` gives a function from a key to its result, in the digits in force."""

    prepare: Callable[[Sequence[Real]], Callable[[Any], Real]]
    is_real: Sequence[bool]  # for each parameter
    for_log: bool = False
    poles: Sequence[str] = ()  # the keys whose formulas may divide by 0, as written; "" stands for all

    def refined(self, values: Sequence[Real], keys: Sequence[Any]) -> dict[Any, Real]:
        """Each result in as many digits as it needs; failing that, with the least error that was reached."""
        results, pending = dict.fromkeys(keys, UNKNOWN), keys
        for digits in DIGITS:
            WORK.start(digits, values, self.is_real)
            try:
                compute = self.prepare(values)
            except Imprecise:
                continue
            except TooLong:
                if digits == DIGITS[0]:
                    raise
                break
            trying, pending = pending, []
            for key in trying:
                WORK.steps = 0
                try:
                    result = number(compute(key))
                except ZeroDivisionError:
                    result = UNDEFINED
                except Imprecise:
                    result = UNKNOWN
                except TooLong:
                    if digits == DIGITS[0]:
                        raise
                    continue
                if is_accurate(result, self.for_log):
                    results[key] = result
                else:
                    results[key] = result if result.error < results[key].error else results[key]
                    pending.append(key)
            if not pending:
                break
        return results

    def solved(self, values: Sequence[Real], keys: Sequence[Any]) -> dict[Any, Real]:
        """The refined results, with a limit in place of each undefined one that has a limit."""
        WORK.cause = ""
        results, cause = self.refined(values, keys), WORK.cause
        if all(result.is_defined for result in results.values()):
            return results
        reals = [k for k, is_real in enumerate(self.is_real) if is_real]
        zeros = [k for k in reals if values[k].is_zero]
        # A step away from 0 must be small beside every number that it might be added to.
        own = max((value.bits for value in values), default=0)
        depth = DEEP + own + WORK.extreme
        # A true pole of little weight would go unseen with a larger step.
        first = min(depth, DEEPEST) if self.poles else 30 + own
        for moved, digits in ((zeros, min(depth, DEEPEST)), (reals, first), (reals, min(depth, DEEPEST))):
            keys = [key for key in keys if not results[key].is_defined]
            if keys and (moved or moved is reals):
                limits = self.limits(values, keys if moved is zeros else [*keys, NORMALISER], moved, digits)
                # If the normaliser does not settle, weights that should be 0 may have swamped the others.
                total = limits.pop(NORMALISER, UNDEFINED) if moved is reals else Exact(1)
                if total.is_zero or not total.is_defined:
                    continue
                results |= limits
                for key in (key for key in keys if results[key].is_defined):
                    name = key if isinstance(key, str) else "a result"
                    if moved is reals and (key in self.poles or "" in self.poles):
                        WORK.doubts.append(f"{name} is a limit from nearby values: a formula may divide by 0")
                    if moved is zeros and digits < depth:
                        WORK.doubts.append(f"{name} is an estimated limit: its numbers are far apart in size")
        if cause and not all(result.is_defined for result in results.values()):
            raise ArithmeticError(cause)
        return results

    def limits(
        self, values: Sequence[Real], keys: Sequence[Any], moved: Sequence[int], digits: int
    ) -> dict[Any, Real]:
        """The limits as the parameters at the places `moved` tend to their values, along two lines."""

        def approach(digits: int, slopes: Sequence[int]) -> dict[Any, Real]:
            near, scale = list(values), 1000 * 10**digits
            for k, slope in zip(moved, slopes, strict=False):
                if values[k].is_zero:
                    near[k] = Exact(abs(slope), scale)
                else:
                    near[k] = Exact(values[k].top * (scale + slope), values[k].bottom * scale)
            WORK.nudge = Exact(slopes[-1], scale)
            try:
                return self.refined(near, keys)
            finally:
                WORK.nudge = 0

        upward = [1009 + 97 * k * k for k in (*moved, len(values))]  # The last is the nudge's.
        downward = [-1 - 10**6 // slope for slope in upward]
        try:
            far = approach(digits, upward)
            if not (keys := [key for key in keys if far[key].is_defined]):
                return {}
            near, other = approach(2 * digits, upward), approach(2 * digits, downward)
        except (Diverges, TooLong) as problem:
            if (
                isinstance(problem, WeightsDiverge | TooLong)
                and moved
                and all(values[k].is_zero for k in moved)
            ):
                raise
            return {}
        return {
            key: self.limit_of(far[key].ball(), near[key].ball(), other[key].ball(), digits) for key in keys
        }

    def limit_of(self, far: Ball, near: Ball, other: Ball, digits: int) -> Real:
        """The limit, if the values at a `far` point and at two near ones agree, or fall towards 0."""
        if not all(x.is_defined and x.error.is_finite() for x in (far, near, other)):
            return UNDEFINED
        gaps = [(abs(x.value - near.value), x.error + near.error) for x in (far, other)]
        if all(gap <= error + abs(near.value) * ALLOWED for gap, error in gaps):
            return near.widened(max(gap for gap, _ in gaps))
        size = max(abs(x.value) + x.error for x in (near, other))
        falls = size <= abs(far.value).scaleb(-digits // 2)
        return Exact(0) if falls and digits >= DEEP and size < UNDERFLOW else UNDEFINED


Conditions = dict[str, Callable[[], bool]]  # each by its text


def exact_value(name: str, value: Any, whole: bool) -> Exact:
    """A parameter's value. A float stands for the decimal that it prints as, so 0.1 is 1/10."""
    if type(value) is int and 0 <= value < 10**15:
        return Exact(value)
    given: Decimal | Fraction
    if isinstance(value, Fraction) or getattr(value, "is_Rational", False):
        given = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, (float, int, Decimal, numbers.Real)) and not isinstance(value, bool):
        given = Decimal(value if isinstance(value, int) else str(value))
    elif getattr(value, "is_number", False) and value.is_real:  # SymPy's sqrt(2)
        given = Decimal(str(value.evalf(50)))
    else:
        raise ParameterError(f"{name} is {value!s:.40}, of type {type(value).__name__}. Give a real number.")
    near = given if isinstance(given, Decimal) else Decimal(given.numerator) / given.denominator
    if not near.is_finite() or near < 0 or (whole and (near >= 10**15 or given != int(given))):
        wanted = "a whole number, from 0 to below 1e15" if whole else "a finite number, 0 or more"
        raise ParameterError(f"{name} cannot be {near:.17g}. Give {wanted}.")
    if given and abs(near.adjusted()) > 308:
        raise ParameterError(f"{name} is outside the range of a float. Use other units.")
    return Exact(*given.as_integer_ratio())


def whole_numbers(index: Any) -> Any:
    """An index, or an array of them, as an array of integers."""
    with suppress(TypeError, ValueError, ArithmeticError):
        if (given := np.asarray(index)).dtype.kind in "iufO":
            array = given.astype(float)
            if ((array % 1 == 0) & (abs(array) < 1e15)).all():
                return array.astype(np.int64)
    raise ParameterError("an index is not a whole number of size below 1e15. Give one.")


class Parameters:
    """A model's parameters. `names` has each keyword, and its name in the model."""

    def __init__(self, names: Mapping[str, str], integers: Sequence[str] = ()) -> None:
        self.names, self.is_real = names, [key not in integers for key in names]

    def points(self, given: Sequence[Any]) -> tuple[tuple[int, ...], list[list[Exact]]]:
        """The shape to which the parameters broadcast, and their exact values at each place in it."""
        shape: tuple[int, ...] = ()
        rows: Any = [given]
        if not all(isinstance(value, (float, int)) for value in given):
            try:
                arrays = np.broadcast_arrays(*given)
            except ValueError as problem:
                raise ParameterError(f"the parameters do not broadcast together: {problem}") from None
            shape, rows = arrays[0].shape, zip(*(array.flat for array in arrays), strict=True)
        whole = [not is_real for is_real in self.is_real]
        return shape, [list(map(exact_value, self.names.values(), row, whole)) for row in rows]

    def respelled(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """`given` by keyword, where it may also have the model's own spelling."""
        keywords = {name: key for key, name in self.names.items()} | {key: key for key in self.names}
        result = {}
        for written, value in given.items():
            name = unicodedata.normalize("NFKC", written)  # as Python reads a name
            if name not in keywords:
                near = difflib.get_close_matches(name, self.names, 1)
                hint = f"Did you mean '{near[0]}'?" if near else f"Use {', '.join(self.names) or 'none'}."
                raise ParameterError(f"{name!r} is not a parameter. {hint}")
            if keywords[name] in result:
                raise ParameterError(f"{keywords[name]} is given twice. Give it once.")
            result[keywords[name]] = value
        if missing := [name for name in self.names if name not in result]:
            raise ParameterError(f"no value is given for {', '.join(missing)}. Give one for each parameter.")
        return result

    def where(self, values: Sequence[Exact]) -> str:
        """The values, for a message."""
        shown = (f"{(Decimal(value.top) / value.bottom):.17g}" for value in values)
        text = ", ".join(f"{name} = {value}" for name, value in zip(self.names.values(), shown, strict=True))
        return f", at {text}" if text else ""

    def broken(
        self, values: Sequence[Exact], conditions: Callable[..., Conditions] | None, surely: bool = False
    ) -> str:
        """Those of the conditions that are not shown to hold, or that `surely` fail, as text."""
        if conditions is None:
            return ""

        def prepare(values: Sequence[Real]) -> Callable[[str], int]:
            tests = conditions(*values)
            return lambda text: 1 if tests[text]() else 0

        found, doubtful = [], []
        for text in conditions(*values):
            try:
                holds = Problem(prepare, self.is_real).refined(values, [text])[text]
            except (Diverges, TooLong) as problem:
                doubtful.append(f"{text} (or cannot be tested, as {problem})")
                continue
            if holds is UNKNOWN:
                doubtful.append(f"{text} (or come too near it to tell)")
            # If a condition divides by a parameter of 0, the sums will show what that does.
            elif holds.is_zero or not (holds.is_defined or any(value.is_zero for value in values)):
                found.append(text)
        return " and ".join(found if surely else found + doubtful)


Formulas = dict[str, Callable[[], Real]]
Sums = tuple[Callable[[], Real], Formulas]  # of the weights, and of each measure times the weights
NO_VALUE = "undefined: it divides by 0, or every weight is 0"
NEGATIVE = "the solution is negative in one of these states"
LESS_LOAD = "Choose a less loaded system."
FOUND_FAILS = "the closed form that was found for this model gives no value"
CANNOT_SWITCH = "Try the method linear-solve, to which an exported or forced closed form cannot switch."


class Point(dict[str, Real]):
    """The measures at some values of the parameters, each computed when it is first looked up."""

    def __init__(self, solution: Solution, values: Sequence[Real]) -> None:
        self.weights, self.sums = solution.sums(*values)
        self.derived = solution.derived(self, *values) if solution.derived else {}

    @functools.cached_property
    def normaliser(self) -> Real:
        try:
            total = number(self.weights())
        except Diverges as problem:
            raise WeightsDiverge(problem) from None
        return UNDEFINED if total.is_zero else total

    @functools.cached_property
    def reciprocal(self) -> Real:
        return self.normaliser.reciprocal()

    def __missing__(self, name: str) -> Real:
        if name not in self.derived and not self.reciprocal.is_defined:
            return UNDEFINED
        try:
            self[name] = (
                number(self.derived[name]()) if name in self.derived else self.sums[name]() * self.reciprocal
            )
        except (Diverges, TooLong) as problem:
            raise type(problem)(f"for {name!r}, {problem}") from None
        return self[name]


class Stability(NamedTuple):
    """What is proved of the chain. Each function takes the parameters."""

    balances: bool = False  # whether the weights are proved to balance
    is_stationary: bool = False  # whether they are proved stationary, under the conditions `sufficient`
    is_necessary: bool = (
        False  # whether their sum is shown to be infinite at positive values that break those
    )
    sufficient: Callable[..., Conditions] | None = None
    ratio_tests: Callable[..., Conditions] | None = None  # these only explain why a sum diverges


class Solution:
    """A model's numbers. `sums` and `assumed` take the parameters; `derived` takes a `Point` before them."""

    def __init__(
        self,
        parameters: Parameters,
        means: Sequence[str],
        sums: Callable[..., Sums],
        stability: Stability,
        assumed: Callable[..., Conditions] | None = None,
        derived: Callable[..., Formulas] | None = None,
        derived_keys: Sequence[str] = (),
        quick: Callable[[], Any] | None = None,
        is_estimated: bool = False,
        poles: Sequence[str] = (),
        is_found: bool = False,
        provided: Callable[..., Conditions] | None = None,
    ) -> None:
        self.parameters, self.stability, self.assumed = parameters, stability, assumed
        self.means, self.keys, self.sums, self.derived = means, [*means, *derived_keys], sums, derived
        self.poles = poles
        self.is_found = is_found  # whether the weights were found for the model, and not given with it
        self.provided = provided  # what such weights need beyond the model's assumptions, such as p != q
        self.quick = quick  # makes a first attempt at the measures
        self.is_estimated = is_estimated  # whether the header says that an infinite sum is estimated
        self.latest: tuple[Any, Real] = None, None  # for a caller who asks for one state after another

    def public(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """`function`, with its keywords checked, its own arithmetic, and its doubts as warnings."""
        return with_warnings(function, self.quiet(function))

    def quiet(self, function: Callable[..., Any]) -> Quiet:
        indices = [
            name for name in inspect.signature(function).parameters if name not in self.parameters.names
        ]

        def checked(*args: Any, **given: Any) -> tuple[Any, list[str]]:
            if given.keys() != self.parameters.names.keys():
                state = {name: given.pop(name) for name in indices if name in given}
                given = state | self.parameters.respelled(given)
            messages: list[str] = []
            WORK.messages = messages
            with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
                return function(*args, **given), messages

        return checked

    def at_point(self, values: Sequence[Exact], compute: Callable[[Sequence[Exact]], Any]) -> Any:
        """`compute(values)`, if the values are admitted. Its errors and doubts get their place."""
        parameters, stability = self.parameters, self.stability
        WORK.begin()
        WORK.start(DIGITS[0], values, parameters.is_real)

        def refusal(cause: str, remedy: str = "Choose other values.") -> ParameterError:
            return ParameterError(f"{cause}{parameters.where(values)}. {remedy}")

        def failure(cause: str, remedy: str = "Choose other values.") -> ParameterError:
            """A fault of the formulas. If the user never wrote them, their details would only mislead."""
            if self.is_found:
                return FormulaFails(f"{FOUND_FAILS}{parameters.where(values)}. {CANNOT_SWITCH}")
            return refusal(cause, remedy)

        def infinite(cause: str, remedy: str = LESS_LOAD) -> ParameterError:
            """At a rate of 0, the states in which found weights diverge may be out of the chain's reach."""
            if self.is_found and has_zero_rate():
                doubt = "a sum diverges. The chain may be unstable, but the proof is only for positive rates"
                return FormulaFails(f"{FOUND_FAILS}{parameters.where(values)}, as {doubt}. {CANNOT_SWITCH}")
            return refusal(cause, remedy)

        def has_zero_rate() -> bool:
            return any(value.is_zero for value in compress(values, parameters.is_real))

        unproved = ""
        try:
            if broken := parameters.broken(values, self.assumed):
                raise refusal(
                    f"the values break the model's assumption {broken}", "Choose values that meet it."
                )
            if broken := parameters.broken(values, self.provided):
                raise failure(f"the weights need {broken}")
            unproved = parameters.broken(values, stability.sufficient)
            is_covered = unproved and stability.is_necessary and not has_zero_rate()
            if is_covered and parameters.broken(values, stability.sufficient, surely=True):
                raise WeightsDiverge
            result = compute(values)
        except WeightsDiverge:
            if stability.is_stationary and not unproved and not any(value.is_zero for value in values):
                cause = "the weights have a finite sum, but are written as infinite parts that cancel"
                raise failure(cause, LESS_LOAD) from None
            raise infinite(self.divergence(values, unproved)) from None
        except Diverges as problem:
            raise infinite(str(problem), "Choose other values.") from None
        except TooLong as problem:
            if any(value.is_zero for value in values) and parameters.broken(values, stability.ratio_tests):
                raise infinite(self.divergence(values, unproved)) from None
            doubt = f"; it may be infinite, as the values break the condition {unproved}" if unproved else ""
            raise PastLimit(
                f"{problem}{doubt}{parameters.where(values)}. Choose a smaller or less loaded system."
            ) from None
        except (decimal.Overflow, decimal.Underflow):
            raise failure("a number has an exponent of over 17 digits") from None
        except ArithmeticError as problem:
            raise failure(str(problem)) from None
        if WORK.doubts:
            kind, where = FormulaDoubt if self.is_found else str, parameters.where(values)
            WORK.messages += [kind(f"{doubt}{where}.") for doubt in WORK.doubts]
            WORK.doubts.clear()
        if unproved:
            WORK.doubts.append(
                f"the weights have a finite sum, but the proof that they are stationary needs {unproved}"
            )
        if WORK.is_estimated and not self.is_estimated:
            WORK.doubts.append("an infinite sum has no bound on its tail, and is an estimate")
        WORK.messages += [f"{doubt}{parameters.where(values)}." for doubt in WORK.doubts]
        return result

    def divergence(self, values: Sequence[Exact], unproved: str) -> str:
        """What it means that a part of the normaliser diverges."""
        verdict = "unstable" if self.stability.balances else "the sum of the weights diverges"
        broken = " and ".join(
            filter(None, [unproved, self.parameters.broken(values, self.stability.ratio_tests)])
        )
        if broken:
            return f"{verdict}: the values break the condition {broken}"
        return "unstable: the sum of the weights diverges" if self.stability.balances else verdict

    def problem(self, compute: Callable[[Point, Any, Any], Real], for_log: bool = False) -> Problem:
        """The results `compute(point, values, key)`."""

        def prepare(values: Sequence[Real]) -> Callable[[Any], Real]:
            point = Point(self, values)
            return lambda key: point.normaliser if key is NORMALISER else compute(point, values, key)

        return Problem(prepare, self.parameters.is_real, for_log, self.poles)

    def figures(self, values: Sequence[Exact]) -> list[float]:
        if self.quick and (quick := self.quick().figures(self.sums, self.derived, values)):
            return quick
        results = self.problem(lambda point, _, name: point[name]).solved(values, self.keys)
        for name in self.means:  # A derived value may be NaN, but not a mean.
            if not results[name].is_defined:
                raise ArithmeticError(
                    f"{repr(name) if self.normaliser(values).is_defined else 'the solution'} is {NO_VALUE}"
                )
            if results[name] is UNKNOWN:
                raise ArithmeticError(f"{name!r} rests on a number that cannot be told from 0")
        return [as_float(name, result) for name, result in results.items()]

    def normaliser(self, values: Sequence[Exact]) -> Real:
        """The sum of the weights as it stands, which may be undefined."""
        key, total = self.latest
        if key != (wanted := [(value.top, value.bottom) for value in values]):
            total = self.problem(lambda point, *_: point.normaliser, for_log=True).refined(values, [0])[0]
            if not WORK.doubts:
                self.latest = wanted, total
        if type(total) is Ball and total.error >= abs(total.value):
            raise ArithmeticError("the weights add up to 0, or cancel to within their rounding errors")
        return total

    def log_total(self, values: Sequence[Exact]) -> float:
        if not (total := self.normaliser(values)).is_defined:
            total = self.problem(lambda point, *_: point.normaliser, for_log=True).solved(values, [0])[0]
        if total.is_zero or not total.is_defined:
            raise ArithmeticError(f"the solution is {NO_VALUE}")
        if total < 0:
            WORK.doubts.append("the weights are negative, so log_normaliser is the log of minus their sum")
        return as_log("the normaliser", abs(total))

    def chances(self, family: Family, states: Sequence[Any], count: int, log: bool, values: Any) -> Any:
        """The probabilities of `count` states: all at once in floats, and then singly those that miss."""
        total, result, errors = self.normaliser(values), np.zeros(count), np.full(count, math.nan)
        if family.pieces and total.is_defined:
            WORK.start(DIGITS[0], values, self.parameters.is_real)
            with suppress(Imprecise):
                weights, errors = family.weights(states, values, 1 / total)
                if ((weights.mantissa < 0) & (errors < 1)).any():
                    raise ArithmeticError(NEGATIVE)
                result = log_sizes(weights) if log else weights.as_floats()

        def chance(point: Point, near: Sequence[Real], at: int) -> Real:
            is_known = near is values and WORK.in_floats
            weight = family.weight_at([*(Exact(int(index[at])) for index in states), *near])
            return weight * (1 / total if is_known else point.reciprocal)

        missed = np.nonzero(~(errors <= TOLERANCE / 2))[0].tolist()
        try:
            singly = self.problem(chance, for_log=log).solved(values, missed) if missed else {}
        except TooLong:
            if not (errors < 1).all():
                raise
            WORK.doubts.append(f"a probability has lost digits: its relative error may be {errors.max():.0e}")
            singly = {}
        for at, value in singly.items():
            if not value.is_defined or value is UNKNOWN:
                raise ArithmeticError(f"the solution is {NO_VALUE}")
            if value.ball().value < -value.ball().error:
                raise ArithmeticError(NEGATIVE)
            result[at] = (as_log if log else as_float)("a probability", abs(value))
        return np.minimum(result, 0 if log else 1)

    def measures(self, given: Sequence[Any]) -> Figures:
        shape, points = self.parameters.points(given)
        rows = [self.at_point(values, self.figures) for values in points]
        columns = np.transpose(rows).reshape(len(self.keys), *shape) if shape else rows[0]
        return Figures(zip(self.keys, columns, strict=True))

    def log_normaliser(self, given: Sequence[Any]) -> Any:
        shape, points = self.parameters.points(given)
        logs = []
        for values in points:
            try:
                logs.append(self.at_point(values, self.log_total))
            except PastLimit:
                raise
            except FormulaFails:  # The linear solve has no normaliser either.
                cause = "the weights that were found for this model have no normaliser"
                raise FormulaFails(f"{cause}{self.parameters.where(values)}. Choose other values.") from None
        return np.reshape(logs, shape) if shape else logs[0]

    def probability(self, family: Family, indices: Sequence[Any], given: Sequence[Any], log: bool) -> Any:
        shape, points = self.parameters.points(given)
        arrays = list(map(whole_numbers, indices))
        try:
            which, *arrays = np.broadcast_arrays(np.arange(len(points)).reshape(shape), *arrays)
        except ValueError as problem:
            raise ParameterError(f"the indices and parameters do not broadcast: {problem}") from None
        result = np.empty(which.shape)
        order = which.argsort(axis=None, kind="stable")  # the places, point after point
        for values, here in zip(points, np.split(order, len(points) or 1), strict=False):
            states = [array.flat[here] for array in arrays]
            result.flat[here] = self.at_point(
                values, functools.partial(self.chances, family, states, len(here), log)
            )
        return result if result.shape else float(result)


def doubt_digits(name: str, x: Ball) -> None:
    shown = f"{x.value or 0:.9g} +- {x.error:.0e}"
    WORK.doubts.append(f"{name} has lost digits to cancellation or rounding: it is {shown}")


def as_float(name: str, x: Real) -> float:
    if x is UNKNOWN:
        WORK.doubts.append(f"{name} rests on a number that cannot be told from 0")
        return math.nan
    if not is_accurate(x):
        doubt_digits(name, x)
    if math.isinf(result := float(x) + 0.0) and is_accurate(x):
        WORK.doubts.append(f"{name} is {x.ball().value:.9g}, which is beyond the range of a float")
    return result


def as_log(name: str, x: Real) -> float:
    if not is_accurate(x, for_log=True):
        doubt_digits(name, x)
    return math.log1p(float(x - 1)) if 0.5 < float(x) < 2 else log_size(x)


# ------------------------------------------------------------------------------------------------------------
# The model, joined to the summation code.
# ------------------------------------------------------------------------------------------------------------
# fmt: off
states_pi = Family(contains_pi, weight_pi, pieces_pi)
SOLUTION = Solution(
    Parameters({"lambda_1": "lambda_1", "lambda_2": "lambda_2", "mu_1": "mu_1", "mu_2": "mu_2"}),
    ["empty", "supply_1_waiting", "supply_2_waiting", "supply_1_demand_1_matched",
        "supply_1_demand_2_matched", "supply_2_demand_2_matched", "supply_arrival", "demand_2_matched",
        "demand_2_lost", "demand_1_matched", "demand_1_lost"],
    model_sums,
    Stability(balances=True, is_stationary=True, is_necessary=True, sufficient=model_sufficient),
    derived=model_derived,
    derived_keys=["supply_1_mean_wait", "supply_2_mean_wait", "demand_1_share_lost", "demand_2_share_lost"],
)
measures = SOLUTION.public(measures)
log_normaliser = SOLUTION.public(log_normaliser)
pi = SOLUTION.public(pi)
log_pi = SOLUTION.public(log_pi)
