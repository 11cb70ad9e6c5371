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

Accuracy:
    Relative 1e-09; where digits are lost, an AccuracyWarning says so.
    A value too small for a float is 0, and its log is still right.
    What a parameter of 0 leaves undefined is its limit; a derived figure with no limit is nan.
    Bad or unstable values, and sums of over 10,000,000 terms, raise ValueError.
"""

import decimal
import difflib
import inspect
import math
import sys
import threading
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

# ------------------------------------------------------------------------------------------------------------
# The summation code, which knows no model. The model comes after it.
# ------------------------------------------------------------------------------------------------------------


class ParameterError(ValueError):
    """There is no result for these parameters. The message says why."""


class AccuracyWarning(RuntimeWarning):
    """A result may be less accurate than TOLERANCE, or rests on something that is not proved."""


class Figures(dict[str, Any]):
    """Every measure, flow and derived figure, by name."""

    def __missing__(self, key: str) -> NoReturn:
        raise KeyError(f"{key!r} is not a figure. Use one of: {', '.join(self) or '(there is none)'}.")


TOLERANCE = 1e-9  # relative; a result that may be worse comes with a warning
MAX_TERMS = 10_000_000  # of one sum or product
# No traps: what is undefined becomes NaN or infinite, and is an error only if a result depends on it.
ARITHMETIC = decimal.Context(prec=100, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


class Work(threading.local):
    """What has been done for the result in hand."""

    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        self.steps = 0
        self.length = 0  # of the latest sum
        self.products: dict[Any, tuple[Any, int, Any]] = {}  # where each product last stopped
        self.risings: dict[Any, list[Any]] = {}


WORK = Work()


class NoLimit(ArithmeticError):
    """A sum diverges, or needs more terms than are allowed."""


def log_of(value: Decimal) -> float:
    """The natural logarithm of a positive number, with its relative accuracy kept near 1."""
    if abs(value.adjusted()) > 300:
        return math.log(value.scaleb(-value.adjusted())) + value.adjusted() * math.log(10)
    return math.log1p(value - 1) if 0.5 < (rounded := float(value)) < 2 else math.log(rounded)


def raised(base: Any, exponent: Any) -> Any:
    """`base**exponent`, where 0**0 is 1."""
    return base ** int(exponent) if exponent else 1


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


SHORT = 10_000  # terms of a product that needs no correction for rounding
GRID = np.concatenate([np.arange(0.0, 32, 4), np.rint(np.geomspace(32, MAX_TERMS - 1, 120))])
WIDTHS = np.diff(GRID, prepend=0)
MIDDLES = np.abs(GRID - WIDTHS / 2 - 0.499)  # off the whole numbers, where a ratio may have a zero or a pole


class Series:
    """A sequence that is 0 before `first` and after `last`."""

    first = 0
    last = math.inf
    signed = False  # whether a term may be negative
    users = 0

    def __init__(self, *parts: "Series") -> None:
        self.parts = parts
        self.known: dict[Any, Any] = {}
        for part in parts:
            part.users += 1
            self.signed |= part.signed

    def upto(self, n: int, signs: bool = False) -> Wide:
        """Terms 0 to n. Without `signs`, every factor is replaced by its absolute value."""
        key = "signed" if signs and self.signed else "absolute"
        terms = self.known.get(key)
        if terms is None or len(terms) <= n:
            WORK.steps += n // 100
            terms = self.known[key] = self.compute(n, signs)
        return terms if len(terms) == n + 1 else terms[: n + 1]

    def at(self, t: Array) -> Wide:
        """The terms at any places from `first` to `last`."""
        return self.upto(int(t.max()), True)[t.astype(int)]

    def envelope(self, n: int) -> tuple[float, float]:
        """Numbers log C and R such that |a(n + u)| <= C * R**u for every u >= 0."""
        if n not in self.known:
            self.known[n] = (self.upto(n).log_at(n), 0.0) if n >= self.last else self.enclose(n)
        return self.known[n]

    def sketch(self) -> Array:
        """Rough logarithms of the terms on GRID. They only suggest how many terms to take."""
        if "sketch" not in self.known:
            self.known["sketch"] = self.draw()
        return self.known["sketch"]

    def release(self) -> None:
        """Forget the terms, if the last user is done with them."""
        self.users -= 1
        if self.users <= 0:
            self.known.clear()
            for part in self.parts:
                part.release()

    def compute(self, n: int, signs: bool) -> Wide:
        raise NotImplementedError

    def enclose(self, n: int) -> tuple[float, float]:
        raise NotImplementedError

    def draw(self) -> Array:
        return self.parts[0].sketch()


class Terms(Series):
    """a(first) = 1 and a(t + 1) = a(t) * above(t) / below(t), where each is a product of polynomials."""

    def __init__(
        self, above: Sequence[Polynomial], below: Sequence[Polynomial], first: Any = 0, last: Any = math.inf
    ) -> None:
        super().__init__()
        self.ratio = Quotient(above, below)
        self.signed, self.first, self.last = self.ratio.signed, int(first), float(last)
        if not all(map(any, above)) and all(horner(polynomial, first) for polynomial in below):
            self.last = min(self.last, self.first)  # The ratio is 0.

    def compute(self, n: int, signs: bool) -> Wide:
        if n > MAX_TERMS:
            raise NoLimit(f"a product passes the limit of {MAX_TERMS:,} terms")
        stop = int(min(n, self.last))
        if stop < self.first:
            return Wide.zeros(n + 1)
        t, ratios = np.arange(self.first, stop, dtype=float), np.empty(stop - self.first + 1)
        ratios[0], ratios[1:] = 1, self.ratio.at(t)
        terms = Wide.running_product(np.abs(ratios) if self.signed and not signs else ratios)
        if len(t) > SHORT:
            terms.mantissa[1:] *= 1 + self.ratio.drift(t, ratios[1:])
        if len(ratios) > n:
            return terms
        result = Wide.zeros(n + 1)
        result[self.first : stop + 1] = terms
        return result

    def at(self, t: Array) -> Wide:
        above, below = expanded(self.ratio.above, 0), expanded(self.ratio.below, 0)
        if not any(above[1:] + below[1:]) and (base := Decimal(above[0]) / below[0]).is_finite():
            return Wide.powers(base, t - self.first)
        return super().at(t)

    def enclose(self, n: int) -> tuple[float, float]:
        if n < self.first:
            return math.inf, math.inf
        size = self.upto(n).log_at(n)
        return size, 0.0 if size == -math.inf else self.ratio.bound(n)

    def draw(self) -> Array:
        ratios = self.ratio.roughly(MIDDLES)
        slopes = np.log(np.maximum(np.abs(ratios) if self.signed else ratios, 1e-300))
        if self.first or self.last < math.inf:
            slopes[self.first > GRID - WIDTHS] = 0
            slopes[self.last < MIDDLES] = -700
        return np.add.accumulate(slopes * WIDTHS)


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


Piece = tuple[Any, Part, Sequence[tuple[Series, Array]]]  # where it counts, a constant, and terms to look up


class Family(NamedTuple):
    """A family of states. Each function takes the indices, and then the parameters."""

    contains: Callable[..., bool]
    weight: Callable[..., Any]  # the formula as it was written, for one state
    pieces: Callable[..., Sequence[Piece]] | None = None  # the same for arrays of states
    parts: Callable[..., Sequence[Part]] | None = None  # or, if it holds a sum, that sum for one state

    def weights(self, indices: Sequence[Array], count: int, values: Sequence[Decimal]) -> Wide:
        """The weights of `count` states. Where the pieces cancel or are undefined, the formula decides."""
        result, size = Wide.zeros(count), Wide.zeros(count)
        for inside, constant, lookups in self.pieces(*indices, *values) if self.pieces else []:
            (where,) = np.broadcast_to(inside, count).nonzero()
            if len(where):
                term = Wide.single(multiply(constant)[0])
                for series, places in lookups:
                    term = term * series.at(places[where])
                result[where], size[where] = result[where] + term, size[where] + abs(term)
        lost = ~np.isfinite(result.mantissa) | (result.exponent < size.exponent - 10)
        for at in lost.nonzero()[0] if self.pieces else range(count):
            state = [Decimal(index[at]) for index in indices]
            result[at : at + 1] = Wide.single(self.exactly([*state, *values]))
        return result

    def exactly(self, arguments: Sequence[Decimal]) -> Decimal:
        """The weight of one state; at the last resort, with more and more digits until two results agree."""
        WORK.steps = 0
        if self.parts:
            value, error = add_up(self.parts(*arguments))
            if value.is_finite() and error <= abs(value).scaleb(-10):
                return value
        before = value = Decimal(0)
        for digits in (30, 60, 120, 240, 480) if self.contains(*arguments) else ():
            with decimal.localcontext(prec=digits):
                before, value = value, Decimal(self.weight(*arguments))
            if abs(value - before) < abs(value).scaleb(-13):
                return value
        # What shrinks as the digits grow is the rounding error of an exact 0. What grows is that of a pole.
        return Decimal(0 if abs(value) <= abs(before) else "NaN")


Tests = dict[str, Callable[[], bool]]  # conditions, each by its text


def exact_value(name: str, value: Any, whole: bool) -> Decimal | Fraction:
    """A parameter's value. A float stands for the decimal that it prints as, so 0.1 is 1/10."""
    number: Decimal | Fraction
    if isinstance(value, (float, int, Decimal, np.integer, np.floating)) and not isinstance(value, bool):
        number = Decimal(value if isinstance(value, int) else str(value))
    elif isinstance(value, Fraction) or getattr(value, "is_Rational", False):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Real) and not isinstance(value, bool):
        number = Decimal(str(value))
    elif getattr(value, "is_number", False) and value.is_real:  # SymPy's sqrt(2)
        number = Decimal(str(value.evalf(50)))
    else:
        raise ParameterError(f"{name} is {value!s:.40}, of type {type(value).__name__}. Give a real number.")
    near = as_decimal(number)
    if not near.is_finite() or near < 0 or (whole and (near >= 10**15 or number % 1)):
        wanted = "a whole number, from 0 to below 1e15" if whole else "a finite number, 0 or more"
        raise ParameterError(f"{name} cannot be {shown(number)}. Give {wanted}.")
    if number and abs(near.adjusted()) > 308:
        raise ParameterError(f"{name} is outside the range of a float. Use other units.")
    return number or Decimal(0)


def whole_numbers(index: Any) -> Array:
    """An index, or an array of them, as floats."""
    with suppress(TypeError, ValueError, OverflowError):
        if (given := np.asarray(index)).dtype.kind in "iufO":
            array = given.astype(float)
            if ((array % 1 == 0) & (abs(array) < 1e15)).all():
                return array
    raise ParameterError("an index is not a whole number of size below 1e15. Give one.")


def as_decimal(number: Decimal | Fraction) -> Decimal:
    return number if isinstance(number, Decimal) else Decimal(number.numerator) / number.denominator


def shown(number: Decimal | Fraction) -> str:
    """A number in a message."""
    return f"{as_decimal(number):.17g}"


class Parameters(NamedTuple):
    """A model's parameters. Each function takes their exact values, and gives conditions on them."""

    names: Mapping[str, str]  # each keyword, and its name in the model
    integers: Sequence[str] = ()
    assumed: Callable[..., Tests] | None = None
    stable: Callable[..., Tests] | None = None
    converges: Callable[..., Tests] | None = None  # these only explain why a sum has no limit

    def points(self, given: Mapping[str, Any]) -> tuple[tuple[int, ...], list[list[Any]]]:
        """The shape to which the parameters broadcast, and their exact values at each place in it."""
        if given.keys() != self.names.keys():
            given = self.respelled(given)
        values = [given[name] for name in self.names]
        shape: tuple[int, ...] = ()
        rows: Any = [values]
        if not all(isinstance(value, (float, int)) for value in values):
            try:
                arrays = np.broadcast_arrays(*values)
            except ValueError as problem:
                raise ParameterError(f"the parameters do not broadcast together: {problem}") from None
            shape, rows = arrays[0].shape, zip(*(array.flat for array in arrays), strict=True)
        return shape, [
            [exact_value(n, value, n in self.integers) for n, value in zip(self.names, row, strict=True)]
            for row in rows
        ]

    def respelled(self, given: Mapping[str, Any]) -> dict[str, Any]:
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

    def refusal(self, point: Sequence[Any], cause: str, remedy: str) -> ParameterError:
        where = ", ".join(f"{name} = {shown(value)}" for name, value in zip(self.names, point, strict=True))
        return ParameterError(f"{cause}{', at ' + where if where else ''}. {remedy}")

    def require(self, point: Sequence[Any], conditions: Callable[..., Tests] | None, cause: str) -> None:
        broken = []
        for text, test in conditions(*map(Fraction, point)).items() if conditions else ():
            try:
                holds = test()
            except ZeroDivisionError:
                holds = not all(point)  # If a parameter is 0, the sums will show what that does.
            broken += [] if holds else [text]
        if broken:
            raise self.refusal(
                point, f"{cause} {' and '.join(broken)}", "Choose values that meet it."
            ) from None

    @contextmanager
    def checked(self, point: Sequence[Any]) -> Iterator[list[Decimal]]:
        """The values as decimals, if they are admitted. An error inside gets its cause and the values."""
        unstable = "unstable: the values break the condition"
        WORK.start()
        try:
            self.require(point, self.assumed, "the values break the model's assumption")
            self.require(point, self.stable, unstable)
            WORK.start()  # again, for the conditions' products are fractions
            yield list(map(as_decimal, point))
        except ArithmeticError as problem:
            self.require(point, self.converges, unstable)
            if isinstance(problem, NoLimit):
                raise self.refusal(point, str(problem), "Choose a smaller or less loaded system.") from None
            raise self.refusal(point, str(problem), "Choose other values.") from None


Sums = tuple[list[Part], dict[str, list[Part]]]  # of the weights, and of each figure times the weights
UNDEFINED = "undefined: it divides by 0, every weight is 0, or a ratio is beyond a float"
ALLOWED = Decimal(str(TOLERANCE))


def warn(message: str) -> None:
    """Warn at the line that called this module."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals is globals():
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def check_digits(name: str, value: Decimal, error: Decimal) -> None:
    if error > abs(value) * ALLOWED:
        warn(f"{name} has lost digits to cancellation or rounding: it is {value or 0:.9g} +- {error:.0e}.")


def checked_normaliser(value: Decimal, error: Decimal) -> Decimal:
    """The sum of the weights, or NaN if one of them is undefined or all are 0."""
    if not (value.is_finite() and (value or error)):
        return Decimal("NaN")
    if abs(value) <= error:
        raise ArithmeticError("the weights add up to 0, or cancel to within their rounding errors")
    check_digits("the normaliser", value, error)
    return value


class Solution:
    """A model's numbers. `sums` takes the parameters; `derived` takes the figures first, and adds to them."""

    def __init__(
        self,
        parameters: Parameters,
        keys: Sequence[str],
        sums: Callable[..., Sums],
        derived: Callable[..., None] | None = None,
        may_cancel: bool = False,
    ) -> None:
        self.parameters, self.keys, self.sums, self.derived = parameters, keys, sums, derived
        self.may_cancel = may_cancel  # whether a derived figure adds or subtracts others
        self.latest: tuple[Sequence[Decimal], Estimate] | None = None

    def normaliser(self, values: Sequence[Decimal]) -> Decimal:
        """The latest one is kept, for a caller who asks for one state after another."""
        latest = self.latest
        if latest is None or latest[0] != values:
            latest = self.latest = values, add_up(self.sums(*values)[0])
        return checked_normaliser(*latest[1])

    def figures(self, values: Sequence[Decimal]) -> Array:
        """Every figure, in the order of `keys`."""
        weights, sums = self.sums(*values)
        normaliser, figures, errors = checked_normaliser(*add_up(weights)), {}, []
        if normaliser.is_nan():
            return np.full(len(self.keys), np.nan)
        for name, parts in sums.items():
            try:
                value, error = add_up(parts)
            except NoLimit as problem:
                raise NoLimit(f"for {name!r}, {problem}") from None
            figures[name] = value / normaliser if value.is_finite() else Decimal("NaN")
            errors.append(error / abs(normaliser))
            check_digits(name, figures[name], errors[-1])
        if self.derived:
            self.derived(figures, *values)
        if self.derived and self.may_cancel:
            # Move the figures by unequal shares of their errors, and see what that does to those derived.
            moved = {
                name: figures[name] + errors[k] * (k * 37 % 101 - 50) / 100 for k, name in enumerate(sums)
            }
            self.derived(moved, *values)
            for name in self.keys[len(sums) :]:
                check_digits(name, figures[name], abs(figures[name] - moved[name]))
        return np.array([*map(float, figures.values())]) + 0.0

    def log_total(self, values: Sequence[Decimal]) -> Array:
        normaliser = self.normaliser(values)
        if normaliser < 0:
            warn("the weights are negative, so log_normaliser is the log of minus their sum.")
        return np.array(log_of(abs(normaliser)))

    def chances(self, family: Family, states: Sequence[Array], count: int, log: bool, values: Any) -> Array:
        if (normaliser := self.normaliser(values)).is_nan():
            return np.full(count, np.nan)
        found = family.weights(states, count, values) / Wide.single(normaliser)
        if (found.mantissa < 0).any():
            raise ArithmeticError("the solution is negative in one of these states")
        plain = np.ldexp(abs(found.mantissa), found.exponent.clip(-2000, 2000).astype(np.intc))
        result = np.minimum(found.logs(), 0) if log else np.minimum(plain, 1)
        return np.where(found.mantissa < math.inf, result, np.nan)

    def limit(self, compute: Callable[[Sequence[Decimal]], Array], values: Any, log: bool = False) -> Array:
        """`compute(values)`. What a parameter of 0 leaves undefined is its limit, if two directions agree."""
        result = compute(values)
        if all(values) or not np.isnan(result).any():
            return result
        real = [name not in self.parameters.integers for name in self.parameters.names]
        unit = min((value for value in values if value), default=Decimal(1))

        def approach(digits: int, step: int) -> Array:
            small = [unit.scaleb(-digits - step * (k % 7)) * is_real for k, is_real in enumerate(real)]
            return compute([value or tiny for value, tiny in zip(values, small, strict=True)])

        try:
            far, near = approach(25, 1), np.array([approach(60, 1), approach(60, -1)])
        except ArithmeticError:
            return result
        ratio = np.exp(near - far) if log else near / far
        settles = ((near == far) | (abs(ratio - 1) <= TOLERANCE)).all(axis=0)
        cases = [~np.isnan(result), settles, (abs(ratio) < 1e-20).all(axis=0)]
        return np.select(cases, [result, near[0], -np.inf if log else 0.0], np.nan)

    def measures(self, given: Mapping[str, Any]) -> Figures:
        rows = []
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.parameters.points(given)
            for point in points:
                with self.parameters.checked(point) as values:
                    rows.append(row := self.limit(self.figures, values))
                    # A derived figure may be NaN, but not a sum.
                    for at in np.isnan(row).nonzero()[0].tolist():
                        if (name := self.keys[at]) in self.sums(*values)[1]:
                            culprit = "the solution" if self.normaliser(values).is_nan() else repr(name)
                            raise ArithmeticError(f"{culprit} is {UNDEFINED}")
        columns = np.transpose(rows).reshape(len(self.keys), *shape) if shape else rows[0].tolist()
        return Figures(zip(self.keys, columns, strict=True))

    def log_normaliser(self, given: Mapping[str, Any]) -> Any:
        logs = []
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.parameters.points(given)
            for point in points:
                with self.parameters.checked(point) as values:
                    logs.append(float(self.limit(self.log_total, values, log=True)))
                    if not math.isfinite(logs[-1]):
                        raise ArithmeticError(f"the solution is {UNDEFINED}")
        return np.reshape(logs, shape) if shape else logs[0]

    def probability(self, family: Family, indices: Sequence[Any], given: Mapping[str, Any], log: bool) -> Any:
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.parameters.points(given)
            arrays = list(map(whole_numbers, indices))
            try:
                which, *arrays = np.broadcast_arrays(np.arange(len(points)).reshape(shape), *arrays)
            except ValueError as problem:
                raise ParameterError(f"the indices and parameters do not broadcast: {problem}") from None
            result = np.empty(which.shape)
            order = which.argsort(axis=None, kind="stable")  # the places, point after point
            for point, here in zip(points, np.split(order, len(points) or 1), strict=False):
                states = [array.flat[here] for array in arrays]
                compute = partial(self.chances, family, states, len(here), log)
                with self.parameters.checked(point) as values:
                    result.flat[here] = found = self.limit(compute, values, log)
                    if np.isnan(found).any():
                        raise ArithmeticError(f"the solution is {UNDEFINED}")
        return result if result.shape else float(result)


# ------------------------------------------------------------------------------------------------------------
# The model.
# ------------------------------------------------------------------------------------------------------------
# fmt: off
__all__ = ["log_normaliser", "log_pi", "measures", "pi"]


def model_sums(lambda_1: Decimal, lambda_2: Decimal, mu_1: Decimal, mu_2: Decimal) -> Sums:
    """The sum of the weights, and that of each figure times the weights, as sums of products."""
    geometric_1 = Geometric((lambda_1 + lambda_2) / (mu_1 + mu_2))
    geometric_2 = Geometric(lambda_2 / mu_2)
    constant_1 = lambda_1 * lambda_2 * mu_1 / (mu_2 * (mu_1 + mu_2) ** 2)
    geometric_3 = Geometric((lambda_1 + lambda_2) / (mu_1 + mu_2), [1, 1])
    geometric_4 = Geometric(lambda_2 / mu_2, [1, 1])
    constant_2 = lambda_1 * lambda_2 * mu_1 ** 2 / (mu_2 * (mu_1 + mu_2) ** 2)
    geometric_5 = Geometric(lambda_2 / (mu_1 + mu_2))
    constant_3 = lambda_2 * mu_1 * (lambda_1 + lambda_2) / (mu_2 * (mu_1 + mu_2))
    normaliser: list[Part] = [
        [lambda_2 * mu_1 / (mu_2 * (mu_1 + mu_2)), geometric_1, geometric_2],
        [geometric_1],
    ]
    return normaliser, {
        "empty": [[1]],
        "supply_1_waiting": [[constant_1, geometric_3, geometric_2], [lambda_1 / (mu_1 + mu_2), geometric_3]],
        "supply_2_waiting": [
            [lambda_2 * mu_1 / (mu_2 * (mu_1 + mu_2)), geometric_1, geometric_4],
            [lambda_2 ** 2 * mu_1 / (mu_2 * (mu_1 + mu_2) ** 2), geometric_3, geometric_2],
            [lambda_2 / (mu_1 + mu_2), geometric_3],
        ],
        "supply_1_demand_1_matched": [
            [constant_2, geometric_5, geometric_1, geometric_2],
            [lambda_1 * mu_1 / (mu_1 + mu_2), geometric_5, geometric_1],
        ],
        "supply_1_demand_2_matched": [[lambda_1 * mu_2 / (mu_1 + mu_2), geometric_1]],
        "supply_2_demand_2_matched": [
            [lambda_2 * mu_1 / (mu_1 + mu_2), geometric_1, geometric_2],
            [lambda_2 * mu_2 / (mu_1 + mu_2), geometric_1],
        ],
        "supply_arrival": [[constant_3, geometric_1, geometric_2], [lambda_1 + lambda_2, geometric_1]],
        "demand_2_matched": [
            [lambda_2 * mu_1 / (mu_1 + mu_2), geometric_1, geometric_2],
            [mu_2 * (lambda_1 + lambda_2) / (mu_1 + mu_2), geometric_1],
        ],
        "demand_2_lost": [[mu_2]],
        "demand_1_matched": [
            [constant_2, geometric_5, geometric_1, geometric_2],
            [lambda_1 * mu_1 / (mu_1 + mu_2), geometric_5, geometric_1],
        ],
        "demand_1_lost": [
            [lambda_2 * mu_1 ** 2 / (mu_2 * (mu_1 + mu_2)), geometric_5, geometric_2],
            [mu_1, geometric_5],
        ],
    }


def contains_pi(
    m: Decimal, n: Decimal, lambda_1: Decimal, lambda_2: Decimal, mu_1: Decimal, mu_2: Decimal,
) -> bool:
    return m >= 0 and n >= 0


def weight_pi(
    m: Decimal, n: Decimal, lambda_1: Decimal, lambda_2: Decimal, mu_1: Decimal, mu_2: Decimal,
) -> Any:
    return (
        (mu_1 / (mu_1 + mu_2) if m >= 1 else 1) * raised(lambda_2 / mu_2, m)
        * raised((lambda_1 + lambda_2) / (mu_1 + mu_2), n)
    )


def pieces_pi(
    m: Array, n: Array, lambda_1: Decimal, lambda_2: Decimal, mu_1: Decimal, mu_2: Decimal,
) -> list[Piece]:
    # Ratio: lambda_2/mu_2
    terms_1 = Terms([[lambda_2 / mu_2]], [])
    # Ratio: (lambda_1 + lambda_2)/(mu_1 + mu_2)
    terms_2 = Terms([[(lambda_1 + lambda_2) / (mu_1 + mu_2)]], [])
    return [
        ((m >= 1) & (n >= 0), [lambda_2 * mu_1 / (mu_2 * (mu_1 + mu_2))], [(terms_1, m - 1), (terms_2, n)]),
        ((m >= 0) & (m <= 0) & (n >= 0), [1], [(terms_1, m), (terms_2, n)]),
    ]


states_pi = Family(contains_pi, weight_pi, pieces_pi)


def model_stable(lambda_1: Fraction, lambda_2: Fraction, mu_1: Fraction, mu_2: Fraction) -> Tests:
    return {
        "lambda_1 + lambda_2 < mu_1 + mu_2": lambda: lambda_1 + lambda_2 < mu_1 + mu_2,
        "lambda_2 < mu_2": lambda: lambda_2 < mu_2,
    }


def model_derived(
    figures: Figures, lambda_1: Decimal, lambda_2: Decimal, mu_1: Decimal, mu_2: Decimal,
) -> None:
    figures["supply_1_mean_wait"] = figures["supply_1_waiting"] / lambda_1
    figures["supply_2_mean_wait"] = figures["supply_2_waiting"] / lambda_2
    figures["demand_1_share_lost"] = figures["demand_1_lost"] / mu_1
    figures["demand_2_share_lost"] = figures["demand_2_lost"] / mu_2


SOLUTION = Solution(
    Parameters(
        {"lambda_1": "lambda_1", "lambda_2": "lambda_2", "mu_1": "mu_1", "mu_2": "mu_2"},
        stable=model_stable,
    ),
    [
        "empty", "supply_1_waiting", "supply_2_waiting", "supply_1_demand_1_matched",
        "supply_1_demand_2_matched", "supply_2_demand_2_matched", "supply_arrival", "demand_2_matched",
        "demand_2_lost", "demand_1_matched", "demand_1_lost", "supply_1_mean_wait", "supply_2_mean_wait",
        "demand_1_share_lost", "demand_2_share_lost",
    ],
    model_sums,
    model_derived,
)


def measures(**parameters: ArrayLike) -> Figures:
    """Every measure, flow and derived figure, by name."""
    return SOLUTION.measures(parameters)


def log_normaliser(**parameters: ArrayLike) -> Any:
    """The log of the sum of the weights."""
    return SOLUTION.log_normaliser(parameters)


def pi(m: ArrayLike, n: ArrayLike, **parameters: ArrayLike) -> Any:
    """The probability of pi(m, n); 0 if it is no state."""
    return SOLUTION.probability(states_pi, [m, n], parameters, log=False)


def log_pi(m: ArrayLike, n: ArrayLike, **parameters: ArrayLike) -> Any:
    """The log of the probability of pi(m, n); -inf if it is no state."""
    return SOLUTION.probability(states_pi, [m, n], parameters, log=True)
