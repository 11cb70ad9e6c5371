# ruff: noqa: SIM109
"""The W-system

Source: Demand 1 takes supply 1 or 3, and demand 2 takes supply 2 or 3
The weights are proved to balance, and to give the stationary distribution.

This file is generated. To rewrite it: symbolic paper

Weights (the probabilities, before they are normalised):
    pi(n_1, n_2, n_123) = product(lambda_1/(mu_1 + i*theta), (i, 1, n_1))*(1 if n_1 == 0 else
        f_1_123(n_1))*product(lambda_2/(mu_2 + i*theta), (i, 1, n_2))*(1 if n_2 == 0 else
        f_2_123(n_2))*product(lambda_123/(mu_1 + mu_2 + i*theta), (i, n_1 + n_2 + 1, n_1 + n_2 + n_123)),
        for n_1 >= 0 and n_2 >= 0 and n_123 >= 0 and (n_1 == 0 or n_2 == 0)
    lambda_123 = lambda_1 + lambda_2 + lambda_3
    f_1_123(m) = mu_2/(mu_1 + mu_2 + m*theta)
    f_2_123(m) = mu_1/(mu_1 + mu_2 + m*theta)

Functions (indices and parameters broadcast):
    measures(**parameters)
    log_normaliser(**parameters)
    pi(n_1, n_2, n_123, **parameters)
    log_pi(n_1, n_2, n_123, **parameters)

Keys of measures():
    empty, supply_1_waiting, supply_2_waiting, supply_3_waiting, supply_arrival, supply_reneging,
        demand_1_matched, demand_1_lost, demand_2_matched, demand_2_lost

Parameters:
    lambda_1, lambda_2, lambda_3, mu_1, mu_2, theta: positive numbers, or 0 where the result stays defined

Stability:
    Holds for all positive values that are admitted.
    lambda_1 + lambda_2 + lambda_3 < mu_1 + mu_2 (needed where theta is 0)
    lambda_2 < mu_2 (needed where theta is 0)
    lambda_1 < mu_1 (needed where theta is 0)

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
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from itertools import compress
from types import FunctionType
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

# ------------------------------------------------------------------------------------------------------------
# The model: its weights, its public functions, and its sums.
# ------------------------------------------------------------------------------------------------------------
# fmt: off
__all__ = ["log_normaliser", "log_pi", "measures", "pi"]


def contains_pi(
    n_1: Real, n_2: Real, n_123: Real, lambda_1: Real, lambda_2: Real, lambda_3: Real, mu_1: Real, mu_2: Real,
    theta: Real,
) -> bool:
    return n_1 >= 0 and n_2 >= 0 and n_123 >= 0 and (n_1 == 0 or n_2 == 0)


def weight_pi(
    n_1: Real, n_2: Real, n_123: Real, lambda_1: Real, lambda_2: Real, lambda_3: Real, mu_1: Real, mu_2: Real,
    theta: Real,
) -> Real:
    return (
        (1 if n_1 == 0 else mu_2/(mu_1 + mu_2 + n_1*theta))
        *(1 if n_2 == 0 else mu_1/(mu_1 + mu_2 + n_2*theta))
        *product_of(lambda i: (lambda_1 + lambda_2 + lambda_3)/(i*theta + mu_1 + mu_2), n_1 + n_2 + 1,
        n_1 + n_123 + n_2)*product_of(lambda i: lambda_1/(i*theta + mu_1), 1, n_1)
        *product_of(lambda i: lambda_2/(i*theta + mu_2), 1, n_2)
    )


def measures(
    *, lambda_1: ArrayLike, lambda_2: ArrayLike, lambda_3: ArrayLike, mu_1: ArrayLike, mu_2: ArrayLike,
    theta: ArrayLike,
) -> Figures:
    """Every measure, flow and derived value, by name."""
    return SOLUTION.measures([lambda_1, lambda_2, lambda_3, mu_1, mu_2, theta])


def log_normaliser(
    *, lambda_1: ArrayLike, lambda_2: ArrayLike, lambda_3: ArrayLike, mu_1: ArrayLike, mu_2: ArrayLike,
    theta: ArrayLike,
) -> Any:
    """The log of the sum of the weights."""
    return SOLUTION.log_normaliser([lambda_1, lambda_2, lambda_3, mu_1, mu_2, theta])


def pi(
    n_1: ArrayLike, n_2: ArrayLike, n_123: ArrayLike, *, lambda_1: ArrayLike, lambda_2: ArrayLike,
    lambda_3: ArrayLike, mu_1: ArrayLike, mu_2: ArrayLike, theta: ArrayLike,
) -> Any:
    """The probability of pi(n_1, n_2, n_123); 0 if it is no state."""
    return SOLUTION.probability(
        states_pi,
        [n_1, n_2, n_123],
        [lambda_1, lambda_2, lambda_3, mu_1, mu_2, theta],
        log=False,
    )


def log_pi(
    n_1: ArrayLike, n_2: ArrayLike, n_123: ArrayLike, *, lambda_1: ArrayLike, lambda_2: ArrayLike,
    lambda_3: ArrayLike, mu_1: ArrayLike, mu_2: ArrayLike, theta: ArrayLike,
) -> Any:
    """The log of the probability of pi(n_1, n_2, n_123); -inf if it is no state."""
    return SOLUTION.probability(
        states_pi,
        [n_1, n_2, n_123],
        [lambda_1, lambda_2, lambda_3, mu_1, mu_2, theta],
        log=True,
    )


def model_sums(lambda_1: Real, lambda_2: Real, lambda_3: Real, mu_1: Real, mu_2: Real, theta: Real) -> Sums:
    """The sum of the weights, and that of each measure or flow times the weights."""
    # Term t + 1 over term t: (lambda_1 + lambda_2 + lambda_3)/(t*theta + mu_1 + mu_2 + theta)
    pi_terms = Terms([[lambda_1 + lambda_2 + lambda_3]], [[mu_1 + mu_2 + theta, theta]])
    pi_sum = Total(pi_terms)
    # Term t + 1 over term t: 1/(t*theta + mu_1 + mu_2 + 2*theta)
    pi_terms_2 = Terms([], [[mu_1 + mu_2 + 2*theta, theta]])
    # Term t + 1 over term t: lambda_2*(t*theta + mu_1 + mu_2 + 2*theta)/(t*theta + mu_2 + 2*theta)
    pi_terms_3 = Terms([[lambda_2], [mu_1 + mu_2 + 2*theta, theta]], [[mu_2 + 2*theta, theta]])
    pi_terms_4 = Weighted(pi_terms_3, [], [[mu_1 + mu_2 + theta, theta]])
    pi_sum_2 = Total(Times(pi_terms_2, Running(pi_terms_4, lambda_1 + lambda_2 + lambda_3)))
    # Term t + 1 over term t: lambda_1*(t*theta + mu_1 + mu_2 + 2*theta)/(t*theta + mu_1 + 2*theta)
    pi_terms_5 = Terms([[lambda_1], [mu_1 + mu_2 + 2*theta, theta]], [[mu_1 + 2*theta, theta]])
    pi_terms_6 = Weighted(pi_terms_5, [], [[mu_1 + mu_2 + theta, theta]])
    pi_sum_3 = Total(Times(pi_terms_2, Running(pi_terms_6, lambda_1 + lambda_2 + lambda_3)))
    # Term t + 1 over term t: (lambda_1 + lambda_2 + lambda_3)/(t*theta + mu_1 + mu_2 + 2*theta)
    supply_1_waiting_terms = Terms([[lambda_1 + lambda_2 + lambda_3]], [[mu_1 + mu_2 + 2*theta, theta]])
    supply_1_waiting_sum = Total(Weighted(supply_1_waiting_terms, [[1, 1]], []))
    # Term t + 1 over term t: 1/(t*theta + mu_1 + mu_2 + 3*theta)
    supply_1_waiting_terms_2 = Terms([], [[mu_1 + mu_2 + 3*theta, theta]])
    supply_1_waiting_sum_2 = Total(
        Times(supply_1_waiting_terms_2,
            Running(pi_terms_4, lambda_1 + lambda_2 + lambda_3, lambda_1 + lambda_2 + lambda_3)),
    )
    supply_1_waiting_sum_3 = Total(
        Times(pi_terms_2, Running(Weighted(pi_terms_5, [[1, 1]], [[mu_1 + mu_2 + theta, theta]]),
            lambda_1 + lambda_2 + lambda_3)),
    )
    supply_1_waiting_sum_4 = Total(
        Times(supply_1_waiting_terms_2,
            Running(pi_terms_6, lambda_1 + lambda_2 + lambda_3, lambda_1 + lambda_2 + lambda_3)),
    )
    supply_2_waiting_sum = Total(
        Times(pi_terms_2, Running(Weighted(pi_terms_3, [[1, 1]], [[mu_1 + mu_2 + theta, theta]]),
            lambda_1 + lambda_2 + lambda_3)),
    )
    # Term t + 1 over term t: lambda_2/(lambda_1 + lambda_2 + lambda_3)
    demand_1_matched_terms = Terms([[lambda_2/(lambda_1 + lambda_2 + lambda_3)]], [])
    demand_1_matched_sum = Total(Times(supply_1_waiting_terms, Running(demand_1_matched_terms, 1)))
    demand_1_matched_sum_2 = Total(
        Times(supply_1_waiting_terms_2, Running(pi_terms_4, lambda_2, lambda_1 + lambda_2 + lambda_3)),
    )
    # Term t + 1 over term t: lambda_2/(t*theta + mu_1 + mu_2 + theta)
    demand_1_lost_terms = Terms([[lambda_2]], [[mu_1 + mu_2 + theta, theta]])
    demand_1_lost_sum = Total(demand_1_lost_terms)
    demand_1_lost_sum_2 = Total(Times(pi_terms_2, Running(pi_terms_4, lambda_2)))
    # Term t + 1 over term t: lambda_1/(lambda_1 + lambda_2 + lambda_3)
    demand_2_matched_terms = Terms([[lambda_1/(lambda_1 + lambda_2 + lambda_3)]], [])
    demand_2_matched_sum = Total(Times(supply_1_waiting_terms, Running(demand_2_matched_terms, 1)))
    demand_2_matched_sum_2 = Total(
        Times(supply_1_waiting_terms_2, Running(pi_terms_6, lambda_1, lambda_1 + lambda_2 + lambda_3)),
    )
    # Term t + 1 over term t: lambda_1/(t*theta + mu_1 + mu_2 + theta)
    demand_2_lost_terms = Terms([[lambda_1]], [[mu_1 + mu_2 + theta, theta]])
    demand_2_lost_sum = Total(demand_2_lost_terms)
    demand_2_lost_sum_2 = Total(Times(pi_terms_2, Running(pi_terms_6, lambda_1)))

    def normaliser() -> Real:
        return (
            pi_sum.value + lambda_2*mu_1/(mu_2 + theta) * pi_sum_2 + lambda_1*mu_2/(mu_1 + theta) * pi_sum_3
        )

    return normaliser, {
        "empty": lambda: 1,
        "supply_1_waiting": lambda:
            lambda_1/(mu_1 + mu_2 + theta) * supply_1_waiting_sum
            + lambda_1*lambda_2*mu_1/((mu_2 + theta)*(mu_1 + mu_2 + 2*theta)) * supply_1_waiting_sum_2
            + lambda_1*mu_2/(mu_1 + theta) * supply_1_waiting_sum_3
            + lambda_1**2*mu_2/((mu_1 + theta)*(mu_1 + mu_2 + 2*theta)) * supply_1_waiting_sum_4,
        "supply_2_waiting": lambda:
            lambda_2/(mu_1 + mu_2 + theta) * supply_1_waiting_sum
            + lambda_2*mu_1/(mu_2 + theta) * supply_2_waiting_sum
            + lambda_2**2*mu_1/((mu_2 + theta)*(mu_1 + mu_2 + 2*theta)) * supply_1_waiting_sum_2
            + lambda_1*lambda_2*mu_2/((mu_1 + theta)*(mu_1 + mu_2 + 2*theta)) * supply_1_waiting_sum_4,
        "supply_3_waiting": lambda:
            lambda_3/(mu_1 + mu_2 + theta) * supply_1_waiting_sum
            + lambda_2*lambda_3*mu_1/((mu_2 + theta)*(mu_1 + mu_2 + 2*theta)) * supply_1_waiting_sum_2
            + lambda_1*lambda_3*mu_2/((mu_1 + theta)*(mu_1 + mu_2 + 2*theta)) * supply_1_waiting_sum_4,
        "supply_arrival": lambda:
            (lambda_1 + lambda_2 + lambda_3) * pi_sum
            + lambda_2*mu_1*(lambda_1 + lambda_2 + lambda_3)/(mu_2 + theta) * pi_sum_2
            + lambda_1*mu_2*(lambda_1 + lambda_2 + lambda_3)/(mu_1 + theta) * pi_sum_3,
        "supply_reneging": lambda:
            lambda_1*mu_2*theta/(mu_1 + theta) * supply_1_waiting_sum_3
            + lambda_2*mu_1*theta/(mu_2 + theta) * supply_2_waiting_sum
            + theta*(lambda_1 + lambda_2 + lambda_3)/(mu_1 + mu_2 + theta) * supply_1_waiting_sum
            + lambda_2*mu_1*theta*(lambda_1 + lambda_2 + lambda_3)/((mu_2 + theta)*(mu_1 + mu_2 + 2*theta))
            * supply_1_waiting_sum_2
            + lambda_1*mu_2*theta*(lambda_1 + lambda_2 + lambda_3)/((mu_1 + theta)*(mu_1 + mu_2 + 2*theta))
            * supply_1_waiting_sum_4,
        "demand_1_matched": lambda:
            lambda_1*mu_1*mu_2/(mu_1 + theta) * pi_sum_3
            + mu_1*(lambda_1 + lambda_3)/(mu_1 + mu_2 + theta) * demand_1_matched_sum
            + lambda_2*mu_1**2*(lambda_1 + lambda_3)/((mu_2 + theta)*(mu_1 + mu_2 + 2*theta))
            * demand_1_matched_sum_2,
        "demand_1_lost": lambda: mu_1 * demand_1_lost_sum
            + lambda_2*mu_1**2/(mu_2 + theta) * demand_1_lost_sum_2,
        "demand_2_matched": lambda:
            lambda_2*mu_1*mu_2/(mu_2 + theta) * pi_sum_2
            + mu_2*(lambda_2 + lambda_3)/(mu_1 + mu_2 + theta) * demand_2_matched_sum
            + lambda_1*mu_2**2*(lambda_2 + lambda_3)/((mu_1 + theta)*(mu_1 + mu_2 + 2*theta))
            * demand_2_matched_sum_2,
        "demand_2_lost": lambda: mu_2 * demand_2_lost_sum
            + lambda_1*mu_2**2/(mu_1 + theta) * demand_2_lost_sum_2,
    }


def model_ratio_tests(
    lambda_1: Real, lambda_2: Real, lambda_3: Real, mu_1: Real, mu_2: Real, theta: Real,
) -> Conditions:
    return {
        "lambda_1 + lambda_2 + lambda_3 < mu_1 + mu_2 (needed where theta is 0)": lambda:
            theta > 0 or lambda_1 + lambda_2 + lambda_3 < mu_1 + mu_2,
        "lambda_2 < mu_2 (needed where theta is 0)": lambda: theta > 0 or lambda_2 < mu_2,
        "lambda_1 < mu_1 (needed where theta is 0)": lambda: theta > 0 or lambda_1 < mu_1,
    }


def pieces_pi(
    n_1: Any, n_2: Any, n_123: Any, lambda_1: Real, lambda_2: Real, lambda_3: Real, mu_1: Real, mu_2: Real,
    theta: Real,
) -> list[Piece]:
    """For arrays of states: where each piece counts, its constant, and its factors."""
    # Term t + 1 over term t: lambda_2/(t*theta + mu_2 + theta)
    pi_terms_7 = Terms([[lambda_2]], [[mu_2 + theta, theta]])
    # Term t + 1 over term t: t*theta + mu_1 + mu_2 + theta
    pi_terms_8 = Terms([[mu_1 + mu_2 + theta, theta]], [])
    # Term t + 1 over term t: 1/(t*theta + mu_1 + mu_2 + theta)
    pi_terms_9 = Terms([], [[mu_1 + mu_2 + theta, theta]])
    # Term t + 1 over term t: lambda_2/(t*theta + mu_2 + 2*theta)
    pi_terms_10 = Terms([[lambda_2]], [[mu_2 + 2*theta, theta]])
    # Term t + 1 over term t: t*theta + mu_1 + mu_2 + 2*theta
    pi_terms_11 = Terms([[mu_1 + mu_2 + 2*theta, theta]], [])
    # Term t + 1 over term t: 1/(t*theta + mu_1 + mu_2 + 2*theta)
    pi_terms_12 = Terms([], [[mu_1 + mu_2 + 2*theta, theta]])
    # Term t + 1 over term t: lambda_1/(t*theta + mu_1 + 2*theta)
    pi_terms_13 = Terms([[lambda_1]], [[mu_1 + 2*theta, theta]])
    return [
        ((n_1 >= 0) & (n_1 <= 0) & (n_2 >= 0) & (n_2 <= 0) & (n_123 >= 0), lambda: 1,
            [(pi_terms_7, n_2), (Powers(lambda_1 + lambda_2 + lambda_3), n_123), (pi_terms_8, n_1 + n_2),
            (pi_terms_9, n_1 + n_123 + n_2)]),
        ((n_1 >= 0) & (n_1 <= 0) & (n_2 >= 1) & (n_123 >= 0), lambda: lambda_2*mu_1/(mu_2 + theta),
            [(pi_terms_10, n_2 - 1), (Quotient([], [[mu_1 + mu_2 + theta, theta]]), n_2 - 1),
            (Powers(lambda_1 + lambda_2 + lambda_3), n_123), (pi_terms_11, n_1 + n_2 - 1),
            (pi_terms_12, n_1 + n_123 + n_2 - 1)]),
        ((n_1 >= 1) & (n_2 >= 0) & (n_2 <= 0) & (n_123 >= 0), lambda: lambda_1*mu_2/(mu_1 + theta),
            [(pi_terms_13, n_1 - 1), (Quotient([], [[mu_1 + mu_2 + theta, theta]]), n_1 - 1),
            (Powers(lambda_1 + lambda_2 + lambda_3), n_123), (pi_terms_11, n_1 + n_2 - 1),
            (pi_terms_12, n_1 + n_123 + n_2 - 1)]),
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
MAX_STEPS = 500_000  # of the sums and products that are taken term by term, for one result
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

    @contextmanager
    def more_digits(self, extra: int) -> Iterator[None]:
        self.set_digits(self.digits + extra)
        try:
            yield
        finally:
            self.set_digits(self.digits - extra)

    def spend(self, steps: int) -> None:
        self.steps += max(steps, 0) * (1 + self.digits // 100)
        if self.steps > MAX_STEPS:
            raise TooLong(f"a sum or product taken term by term passes the limit of {MAX_STEPS:,} steps")

    def allow(self, terms: float) -> None:
        """Refuse, before any of them is computed, more terms than one sum may have."""
        if terms > self.max_terms:
            raise TooLong(f"a sum passes the limit of {self.max_terms:,} terms")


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


@cache
def bernoulli(n: int) -> Fraction:
    return (
        -sum((math.comb(n + 1, k) * bernoulli(k) for k in range(n)), Fraction(0)) / (n + 1)
        if n
        else Fraction(1)
    )


def stirling(x: Real) -> Real:
    """log Gamma(x) - log(2 pi)/2 for x > 0. The series errs by less than the first term that is left out."""
    x = x.ball()
    result, power, square = (x - Exact(1, 2)) * x.ln() - x, x.reciprocal(), x**-2
    for n in range(2, 200, 2):
        term = power * Exact(bernoulli(n).numerator, bernoulli(n).denominator * n * (n - 1))
        if abs(term.value) < WORK.unit:
            break
        result, power = result + term, power * square
    return result.widened(abs(term.value) + term.error)


def rf(x: Real, n: Real) -> Real:
    """The rising factorial x (x + 1)...(x + n - 1), at a cost that does not grow with n."""
    x, n, short = number(x), int(n), 2 * WORK.digits
    if n <= 0 or not x.is_defined:
        return UNDEFINED if n else Exact(1)
    if type(x) is Exact and n * (x.bits + n.bit_length()) < WORK.max_bits:
        return fraction(math.prod(range(x.top, x.top + n * x.bottom, x.bottom)), x.bottom**n)
    if n <= short:
        return math.prod(x + i for i in range(n))
    if x + n <= 1:
        return (-1) ** (n % 2) * rf(1 - x - n, n)
    if x <= 0:
        negative = -int(x) if type(x) is Exact else -math.floor(x.value)
        return rf(x, negative) * rf(x + negative, n - negative) if x + negative > 0 else Exact(0)
    if x < short:
        return rf(x, short) * rf(x + short, n - short)
    with WORK.more_digits(int(log_size(x + n) / math.log(10)) + 5):  # those of the logs' whole parts
        # Every 32nd value is kept, for the next terms of a sum to start from.
        whole = n - n % 32
        if (key := (key_of(x), "rf", whole, WORK.digits)) not in WORK.kept:
            if (start := (key_of(x), 0, WORK.digits)) not in WORK.kept:
                WORK.kept[start] = stirling(x), x
            WORK.kept[key] = (stirling(x + whole) - WORK.kept[start][0]).exp(), x
    return WORK.kept[key][0] * rf(x + whole, n - whole)


def key_of(x: Any) -> Any:
    """A key that is the same only for the same value, as long as `x` is held."""
    return (x.top, x.bottom) if type(x) is Exact else id(x)


def product_of(term: Callable[[Real], Real], low: Real, high: Real) -> Real:
    """The product from `low` to `high`. It goes on from where the same product last stopped."""
    low, high = int(low), int(high)
    outer = [cell.cell_contents for cell in term.__closure__ or ()]
    key = term.__code__, low, *map(key_of, outer)
    done, value, _ = WORK.kept.get(key, (math.inf, None, None))
    if done > high:
        done, value = low - 1, Exact(1)
    WORK.spend((high - done) // 2)
    value = math.prod((term(Exact(i)) for i in range(done + 1, high + 1)), start=value)
    WORK.kept[key] = max(done, high), value, outer
    return value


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


CHUNK = 8192  # Each chunk starts afresh from a value in many digits, so rounding errors do not build up.
MAX_EDGES = 300_000  # around one centre


def edges_up_to(n: int, ends: Iterable[float], roots: Iterable[int]) -> Any:
    """Edges from 0 to n, with the `ends` among them. They crowd at 0 and at `roots`, where logs bend most."""
    step = max(2, math.isqrt(n) // MAX_EDGES)
    near = np.concatenate([np.arange(4), np.arange(0, math.isqrt(n) + step, step) ** 2])
    edges = [near, np.array([n, *(min(end, n) for end in ends)], np.int64)]
    for centre in {min(root, n) for root in roots if 0 < root < 2 * n}:
        edges += [centre - near, centre + near]
    found = np.sort(np.concatenate(edges).clip(0, n))
    return found[np.diff(found, prepend=-1) > 0]


def at_edges(blocks: Any) -> Any:
    """For each edge, the greater of the values of the blocks beside it."""
    return np.maximum(np.append(blocks[:1], blocks), np.append(blocks, blocks[-1:]))


def log_rising(x: Any, log_x: Any, n: Any) -> Any:
    """The log of x (x + 1)...(x + n - 1), for x > 0, to within 0.1. No large logs cancel in it."""
    x, m = x + 1, np.maximum(n - 1, 0)
    return np.where(n > 0, log_x + m * np.log(x) + ((x + m - 0.5) * np.log1p(m / x) - m), 0)


def heavy_chunks(
    edges: Any, ceiling: Any, log_mass: Callable[[int], float], log_share: float
) -> tuple[list[int], float]:
    """The starts of chunks that hold all but a share of a sum, and the log of a bound on what they leave out.

    `log_mass(start)` is the log of a chunk's true sum, which may be far below what the ceiling suggests.
    """
    masses = np.maximum(ceiling[:-1], ceiling[1:]) + np.log(np.diff(edges) + 1)
    masses[np.isnan(masses)] = math.inf
    level, margin = masses.max(), log_share - math.log(len(masses))
    found: dict[int, float] = {}
    while True:
        (heavy,) = np.nonzero((masses >= level + margin) & (masses > -math.inf))
        WORK.allow(np.diff(edges)[heavy].sum())
        for low, high in zip(edges[heavy] // CHUNK, edges[heavy + 1] // CHUNK, strict=True):
            for start in range(low * CHUNK, high * CHUNK + 1, CHUNK):
                if start not in found:
                    found[start] = log_mass(start)
        masses[heavy] = -math.inf
        total, rest = np.logaddexp.reduce([-math.inf, *found.values()]), masses.max()
        if not total < math.inf:
            raise ZeroDivisionError
        if rest <= total + margin:
            return sorted(found), float(rest + math.log(len(masses)))
        level = max(total, rest)


class Growth(NamedTuple):
    """Terms that behave as t!**degree * base**t * t**power. Faster growth compares as greater."""

    degree: int
    base: Real
    power: Real


def padded(values: Array, before: int, count: int) -> Array:
    """`values` after so many zeros, and then zeros up to a length of `count`."""
    if len(values) == count:
        return values
    return joined([filled(before, 0), values, filled(count - before - len(values), 0)])


class Series:
    """A sequence that is 0 before `first` and after `last`.

    Its *majorant* is the same sequence with every factor replaced by its absolute value. All bounds are on
    the majorant, and a term's rounding error is a share of the majorant's term.
    """

    first, last = 0, math.inf
    polynomials: Sequence[Polynomial] = ()

    def __init__(self, *parts: Series) -> None:
        self.parts = parts
        self.signed: bool = any(part.signed for part in parts)  # whether a term may be negative
        self.is_defined: bool = all(part.is_defined for part in parts)
        self.recent: dict[tuple[int, int, bool], Rounded] = {}
        self.decays: dict[int, float] = {}

    def terms(self, start: int, count: int, signs: bool = False) -> Rounded:
        """The first `count` terms of the chunk at `start`. Without `signs`, they are the majorant's.

        Only the majorant's count of roundings has a meaning.
        """
        key = start, count, signs and self.signed
        if key not in self.recent:
            if not self.parts and WORK.spare_chunks:  # Several sums may share these.
                WORK.spare_chunks -= 1
            elif len(self.recent) > 12:
                self.recent.popitem()
            self.recent[key] = self.compute(*key)
        return self.recent[key]

    def chunks(self, n: int, signs: bool = False) -> Iterator[Rounded]:
        """Terms 0 to n."""
        WORK.allow(4 * n)
        return (self.terms(start, min(CHUNK, n + 1 - start), signs) for start in range(0, n + 1, CHUNK))

    def log_term(self, n: int) -> float:
        """The log of term n, or a bound on it."""
        return log_size(as_decimal(self.terms(n - n % CHUNK, n % CHUNK + 1).values[-1]))

    def decay(self, n: int) -> float:
        """A number R such that term n + u is at most exp(log_envelope(n)) * R**u, for every u >= 0."""
        if n not in self.decays:
            self.decays[n] = 0.0 if n >= self.last else self.bound_decay(n)
        return self.decays[n]

    def log_envelope(self, n: int) -> float:
        return self.log_term(n) if n >= self.last else self.bound_envelope(n)

    def descendants(self) -> Iterator[Series]:
        yield self
        for part in self.parts:
            yield from part.descendants()

    def edges(self, n: int) -> Any:
        """The edges that `ceiling` needs."""
        every = list(self.descendants())
        roots = [int(p.root) for s in every for p in s.polynomials if p.signed and p.root is not None]
        return edges_up_to(n, [end for s in every for end in (s.first, max(s.last, 0))], roots)

    def ceiling(self, edges: Any) -> Any:
        """For want of a formula, it comes from the terms themselves, at a cost of their number."""
        logs = self.logs_up_to(int(edges[-1]))
        if not (logs < math.inf).all():
            raise ZeroDivisionError
        return at_edges(np.maximum.reduceat(logs, edges[:-1])) + 1

    def logs_up_to(self, n: int) -> Any:
        """The logs of terms 0 to n, to within 1."""
        return np.concatenate([log_sizes(chunk.values) for chunk in self.chunks(n)])

    def growth(self) -> Growth | None:
        """What the terms' sizes grow at least as fast as, if that is known."""
        return None

    def compute(self, start: int, count: int, signs: bool) -> Rounded:
        raise NotImplementedError

    def bound_decay(self, n: int) -> float:
        raise NotImplementedError

    def bound_envelope(self, n: int) -> float:
        return self.log_term(n)


class Terms(Series):
    """a(first) = 1 and a(t + 1) = a(t) * above(t) / below(t), where each is a product of polynomials."""

    def __init__(
        self, above: Sequence[Coefficients], below: Sequence[Coefficients], first: Real = 0, last: Real = None
    ) -> None:
        super().__init__()
        self.ratio = ratio = Quotient(above, below)
        self.polynomials, self.signed = ratio.factors, ratio.signed
        self.first = int(first)
        self.last = self.given_last = math.inf if last is None else int(last)
        self.starts: dict[int, Real] = {self.first: Exact(1)}
        if self.first < self.last:
            # A pole makes the terms undefined even after a zero, which it may cancel.
            poles = [p.zero_between(self.first, self.last - 1) for p in ratio.below]
            self.is_defined = ratio.is_defined and all(pole is None for pole in poles)
        for polynomial in ratio.above if self.is_defined else ():
            if (zero := polynomial.zero_between(self.first, self.last)) is not None:
                # Had a small parameter kept the terms from vanishing, would their sum have stayed small?
                if WORK.at_zero and polynomial.degree and (growth := self.growth()) and growth >= (0, 1):
                    self.is_defined = False
                self.last = zero

    @property
    def is_linear(self) -> bool:
        return all(p.degree == 0 or p.root is not None for p in self.polynomials)

    def term(self, t: int) -> Real:
        """Term t, in many digits."""
        known = self.first if self.is_linear else max(place for place in self.starts if place <= t)
        above, below = (
            math.prod((polynomial_product(p.coefficients, known, t - 1) for p in side), start=Exact(1))
            for side in (self.ratio.above, self.ratio.below)
        )
        self.starts[t] = self.starts[known] * above / below
        return self.starts[t]

    def compute(self, start: int, count: int, signs: bool) -> Rounded:
        low, high = max(start, self.first), min(start + count - 1, self.last)
        if high < low:
            return Rounded(filled(count, 0), 0)
        if self.signed and not signs:
            values, roundings = self.terms(start, count, signs=True)
            return Rounded(abs(values), roundings)
        values, roundings = filled(1, 1), 0.0
        if high > low:
            ratios, each = self.ratio.at(np.arange(low, high))
            values, roundings = safely(lambda a: a.cumprod(), joined([values, ratios])), count * (each + 1)
        if low > self.first:
            term = self.term(low)
            values, roundings = times(values, entry(term)), roundings + roundings_of(term) + 1
        return Rounded(padded(values, low - start, count), roundings)

    def at(self, t: Any) -> Rounded:
        """The terms at any places."""
        order = t.argsort()
        groups = np.split(t[order], np.diff(t[order] // CHUNK).nonzero()[0] + 1)
        values, roundings = [], 0.0
        for group in groups:
            start = int(group[0]) // CHUNK * CHUNK
            chunk = self.terms(start, int(group[-1]) - start + 1, signs=True)
            values.append(chunk.values[group - start])
            roundings = max(roundings, chunk.roundings)
        return Rounded(joined(values)[order.argsort()], roundings)

    def bound_decay(self, n: int) -> float:
        if n < self.first:
            return math.inf
        bound = self.ratio.bound(n)
        if bound >= 1 and self.signed and not self.is_linear and self.log_term(n) == -math.inf:
            has_no_pole = Quotient([], [p.coefficients for p in self.ratio.below]).bound(n) < math.inf
            return 0.0 if has_no_pole else math.inf
        return bound

    def logs_up_to(self, n: int) -> Any:
        WORK.allow(4 * n)
        logs, high = np.full(n + 1, -math.inf), int(min(n, self.last))
        logs[self.first : max(high + 1, 0)] = 0
        for low in range(self.first, high, CHUNK):
            ratios = self.ratio.at(np.arange(low, min(low + CHUNK, high))).values
            logs[low + 1 : low + 1 + len(ratios)] = logs[low] + log_sizes(ratios).cumsum()
        return logs

    def ceiling(self, edges: Any) -> Any:
        if self.last < self.first or not self.is_linear:
            return super().ceiling(edges)
        t = edges.clip(self.first, min(self.last, max(edges[-1], self.first)))
        steps, widths = (t - self.first).astype(float), np.diff(t).astype(float)
        heights, slack, bend = np.zeros(len(t)), np.ones(len(t)), np.zeros(len(widths))
        for polynomials, power in ((self.ratio.above, 1), (self.ratio.below, -1)):
            for polynomial in polynomials if self.last > self.first else ():
                logs = log_products(polynomial, self.first, steps)
                noise = max(map(roundings_of, polynomial.coefficients)) * float(WORK.rounding)
                heights += power * logs
                slack += 0.2 + 1e-14 * np.abs(logs) + (1e-12 + 2 * noise) * steps
                if polynomial.degree:
                    root = float(polynomial.root)
                    bend += 1 / np.minimum(np.abs(t[:-1] - root), np.abs(t[1:] - 1 - root)).clip(1)
        # A curve whose second differences are at most c rises by c w**2/8 at most above a chord of width w.
        return np.where(t == edges, heights + slack + at_edges(bend * widths**2 / 8), -math.inf)

    def growth(self) -> Growth | None:
        if self.last < math.inf or any(p.signed and p.degree and p.root is None for p in self.ratio.above):
            return None
        degree, base, power = 0, Exact(1), Exact(0)
        for polynomials, sign in ((self.ratio.above, 1), (self.ratio.below, -1)):
            for p in polynomials:
                degree, base = degree + sign * p.degree, base * abs(p.coefficients[-1]) ** sign
                power += sign * p.coefficients[-2] / p.coefficients[-1] if p.degree else 0
        return Growth(degree, base, power)


def log_products(polynomial: Polynomial, first: int, counts: Any) -> Any:
    """The logs of the products of |polynomial| over `counts` whole numbers from `first` on."""
    if polynomial.degree == 0 or log_size(polynomial.root) > 400:
        return counts * log_size(polynomial.coefficients[0])
    x, slope = first - polynomial.root, counts * log_size(polynomial.coefficients[1])
    if x > 0:
        return slope + log_rising(float(x), log_size(x), counts)
    # The factors x + i shrink in size to `gap`, and go on beyond the root from 1 - gap.
    negative = -int(x)
    gap, taken = 1 - x - negative, np.minimum(counts, float(negative))
    least = float(gap) + (float(negative) - taken)
    before = log_rising(least, np.where(taken == float(negative), log_size(gap), np.log(least)), taken)
    return slope + before + log_rising(float(1 - gap), log_size(1 - gap), counts - taken)


class Weighted(Series):
    """a(t) * above(t) / below(t), where each is a product of polynomials."""

    def __init__(self, a: Terms, above: Sequence[Coefficients], below: Sequence[Coefficients]) -> None:
        super().__init__(a)
        self.weight = weight = Quotient(above, below)
        self.polynomials, self.signed = weight.factors, a.signed or weight.signed
        self.first, self.last = a.first, a.last
        self.degree = sum(p.degree for p in weight.above)
        poles = [p.zero_between(a.first, a.given_last) for p in weight.below]
        self.is_defined = a.is_defined and weight.is_defined and all(pole is None for pole in poles)

    def compute(self, start: int, count: int, signs: bool) -> Rounded:
        terms = self.parts[0].terms(start, count, signs)
        low, high = max(start, self.first), min(start + count - 1, self.last)
        if high < low:
            return terms
        weights, roundings = self.weight.at(np.arange(low, high + 1))
        weights = padded(abs(weights) if self.signed and not signs else weights, low - start, count)
        return Rounded(times(terms.values, weights), terms.roundings + roundings + 1)

    def bound_decay(self, n: int) -> float:
        if self.weight.below and self.weight.bound(n, self.degree) == math.inf:
            return math.inf
        # (t / n)**degree is at most exp(degree / n)**(t - n).
        return self.parts[0].decay(n) * math.exp(self.degree / n)

    def bound_envelope(self, n: int) -> float:
        return self.parts[0].log_envelope(n) + math.log(self.weight.bound(n, self.degree))

    def ceiling(self, edges: Any) -> Any:
        if self.last < self.first or any(p.signed and p.degree and p.root is None for p in self.weight.below):
            return super().ceiling(edges)
        # Each polynomial is monotone in a block, so its extremes are at the edges.
        t = edges.clip(self.first, min(self.last, max(edges[-1], self.first)))
        blocks = np.ones(len(t) - 1)
        for polynomials, power in ((self.weight.above, 1), (self.weight.below, -1)):
            for logs in (power * polynomial.log_sizes(t) for polynomial in polynomials):
                blocks += np.maximum(logs[:-1], logs[1:])
        return self.parts[0].ceiling(edges) + at_edges(blocks)

    def growth(self) -> Growth | None:
        growth = self.parts[0].growth()
        if growth is None or any(p.coefficients[-1].is_zero for p in self.weight.above):
            return None
        return growth._replace(power=growth.power + self.degree - sum(p.degree for p in self.weight.below))


class Times(Series):
    """a(t) * b(t)."""

    def __init__(self, a: Series, b: Series) -> None:
        super().__init__(a, b)
        self.first, self.last = max(a.first, b.first), min(a.last, b.last)

    def compute(self, start: int, count: int, signs: bool) -> Rounded:
        a, b = self.parts[0].terms(start, count, signs), self.parts[1].terms(start, count, signs)
        return Rounded(times(a.values, b.values), a.roundings + b.roundings + 1)

    def bound_decay(self, n: int) -> float:
        a, b = self.parts[0].decay(n), self.parts[1].decay(n)
        return math.inf if math.inf in (a, b) else a * b

    def bound_envelope(self, n: int) -> float:
        return self.parts[0].log_envelope(n) + self.parts[1].log_envelope(n)

    def ceiling(self, edges: Any) -> Any:
        return self.parts[0].ceiling(edges) + self.parts[1].ceiling(edges)

    def growth(self) -> Growth | None:
        a, b = self.parts[0].growth(), self.parts[1].growth()
        return a and b and Growth(a.degree + b.degree, a.base * b.base, a.power + b.power)


class Running(Series):
    """The convolution of `a` with base**t for each of `bases`, at no more cost than `a` itself.

    It is the last of the running sums y[j](t) = bases[j] * y[j](t - 1) + y[j - 1](t), where y[-1] is `a`.
    A *state* lists all of them at one t.
    """

    def __init__(self, a: Series, *bases: Real) -> None:
        super().__init__(a)
        self.bases = sorted((b for b in map(number, bases) if not b.is_zero), key=log_size, reverse=True)
        self.first, self.last = a.first, math.inf if self.bases else a.last
        self.signed = a.signed or any(base.may_be_negative for base in self.bases)
        self.is_defined = a.is_defined and all(base.is_defined for base in self.bases)
        self.states: dict[tuple[int, bool], list[Real]] = {}  # just before the starts of chunks
        self.powers: dict[tuple[int, int, bool], Array] = {}

    @cached_property
    def slope(self) -> float:
        """A bound on the log of every base."""
        noise = max(map(roundings_of, self.bases)) * float(WORK.rounding)
        return log_size(self.bases[0]) + 1e-15 * (1 + abs(log_size(self.bases[0]))) + 2 * noise

    def compute(self, start: int, count: int, signs: bool) -> Rounded:
        if not self.bases:
            return self.parts[0].terms(start, count, signs)
        state = self.state_before(start, signs) if start else [Exact(0)] * len(self.bases)
        terms, after = self.advance(start, count, signs, state, keep_state=count == CHUNK)
        if after:
            self.states[start + count, signs] = after
        return terms

    def advance(
        self, start: int, count: int, signs: bool, state: list[Real], keep_state: bool = True
    ) -> tuple[Rounded, list[Real]]:
        """The terms that follow `state`, and the state after them."""
        values, roundings = self.parts[0].terms(start, count, signs)
        after = []
        for level, before in enumerate(state):
            base = self.bases[level] if signs else abs(self.bases[level])
            is_one = type(base) is Exact and base.top == base.bottom
            if is_one:
                values, roundings = safely(lambda a: a.cumsum(), values), roundings + count
            else:
                if (level, count, signs) not in self.powers:
                    self.powers[level, count, signs] = safely(lambda a: a.cumprod(), filled(count, base))
                powers = self.powers[level, count, signs]
                values = safely(lambda a, powers: (a / powers).cumsum() * powers, values, powers)
                roundings += count * (2 * roundings_of(base) + 3) + 2
            if keep_state:  # It is carried in many digits, so its error does not grow from chunk to chunk.
                after.append(before * base**count + as_ball(values[-1], roundings))
            if not before.is_zero:
                carried = entry(before) if is_one else times(powers, entry(before))
                values = safely(operator.add, values, carried)
                roundings += 2 if signs else roundings_of(before) + 2
        return Rounded(values, roundings), after

    def state_before(self, start: int, signs: bool) -> list[Real]:
        """The state at start - 1. It comes from the heavy chunks of `a`, with jumps across the gaps."""
        if (start, signs) in self.states:
            return self.states[start, signs]
        a, size = self.parts[0], len(self.bases)

        @cache
        def added(low: int, signs: bool) -> list[Real]:
            return self.advance(low, CHUNK, signs, [Exact(0)] * size)[1]

        def log_mass(low: int) -> float:
            return log_size(added(low, False)[0]) + (start - low - CHUNK) * self.slope

        # A term u places back counts at least exp(slope * u) times, and at most start**(size - 1) times that.
        edges, spread = a.edges(start - 1), (size - 1) * math.log(start)
        ceiling = a.ceiling(edges) + (start - 1 - edges) * self.slope
        starts, log_rest = heavy_chunks(edges, ceiling, log_mass, WORK.log_tail - spread)
        bases = self.bases if signs else list(map(abs, self.bases))
        step = np.array([[*bases[: j + 1], *[0] * (size - 1 - j)] for j in range(size)], object)
        jump = cache(lambda count: np.linalg.matrix_power(step, count))
        state, place = np.array([Exact(0)] * size), 0
        for low in starts:
            state, place = jump(low + CHUNK - place) @ state + added(low, signs), low + CHUNK
        rest = Decimal(log_rest + spread).exp()
        return [value.ball().widened(rest) for value in jump(start - place) @ state]

    def log_term(self, n: int) -> float:
        return super().log_term(n) if n < CHUNK else float(self.ceiling(self.edges(n))[-1])

    def bound_decay(self, n: int) -> float:
        # By induction on the recurrence, as each envelope is at least n times the one before it.
        decay = self.parts[0].decay(n)
        for _ in self.bases:
            decay = max(decay, math.exp(min(self.slope, 700)) + decay / n) if self.slope < 700 else math.inf
        return decay

    def bound_envelope(self, n: int) -> float:
        return max(self.log_term(n), self.parts[0].log_envelope(n)) + len(self.bases) * math.log(n)

    def ceiling(self, edges: Any) -> Any:
        heights = self.parts[0].ceiling(edges)
        if not self.bases:
            return heights
        line, ways = edges * self.slope, len(self.bases) * np.log(at_edges(edges[1:]) + 1)
        return np.maximum.accumulate(heights - line) + line + ways + 1e-15 * np.abs(line)

    def growth(self) -> Growth | None:
        inner = self.parts[0].growth()
        if self.signed or (inner is None and self.parts[0].log_term(self.first + 1) == -math.inf):
            return None
        known = [Growth(0, base, Exact(0)) for base in self.bases]
        return max([*known, inner] if inner else known, default=None)


MAX_PLACE = 2**52  # of a term that is computed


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


class Total(Sum):
    """The sum of a sequence. Its error holds a bound on every term that is left out."""

    def __init__(self, series: Series) -> None:
        self.series, self.is_empty = series, series.last < series.first

    def compute(self) -> Real:
        series = self.series
        if not series.is_defined:
            return UNDEFINED
        WORK.spend(10)
        for attempt, n in enumerate(self.ends(WORK.last_term)):
            if n >= series.last:
                return self.up_to(n)[0]
            if attempt == 2 and self.is_seen_to_diverge():
                raise Diverges("a sum diverges")
            # A short range is not tried unless the terms at its end fall fast enough to be small by then.
            decay = series.decay(n)
            if decay >= 1 or (n < CHUNK - 1 and decay > math.exp(1.5 * WORK.log_tail / n)):
                continue
            log_tail = series.log_envelope(n) + 1 - math.log1p(-decay)
            if n >= CHUNK and log_tail > series.ceiling(series.edges(n)).max() + WORK.log_tail:
                continue
            total, log_majorant = self.up_to(n)
            if not total.is_defined or log_tail <= log_majorant + WORK.log_tail:
                WORK.last_term = n if n < CHUNK else WORK.last_term
                return total.widened(bound_of(log_tail))
        raise TooLong(f"a sum passes the limit of {WORK.max_terms:,} terms, with no bound on its tail")

    def is_seen_to_diverge(self) -> bool:
        try:
            growth = self.series.growth()
            return growth is not None and growth >= (0, 1, 0 if self.series.signed else -1)
        except Imprecise:  # Two irrational rates of growth may be equal.
            return False

    def ends(self, n: int) -> Iterator[int]:
        """Ever later places at which the sum might end."""
        while n < MAX_PLACE:
            if n >= self.series.first:
                yield int(min(n, self.series.last))
            n = 2 * n + 1 if n < 4 * CHUNK else 4 * n + 3

    def up_to(self, n: int) -> tuple[Ball, float]:
        """The sum of terms 0 to n, and the log of the majorant's."""
        series = self.series

        def chunk(start: int) -> tuple[Ball, float]:
            count = min(CHUNK, n + 1 - start)
            sizes, roundings = series.terms(start, count)
            total = as_ball(safely(lambda a: a.sum(), sizes), roundings + count)
            log_majorant = log_size(total)
            if series.signed:
                values = series.terms(start, count, signs=True).values
                total = Ball(as_decimal(safely(lambda a: a.sum(), values)), total.error)
            return total, log_majorant

        if n < CHUNK:
            return chunk(0)
        edges, once = series.edges(n), cache(chunk)
        starts, log_rest = heavy_chunks(edges, series.ceiling(edges), lambda s: once(s)[1], WORK.log_tail)
        total = sum((once(start)[0] for start in starts), Ball(Decimal(0), bound_of(log_rest)))
        return total, max((once(start)[1] for start in starts), default=-math.inf)


def bound_of(log: float) -> Decimal:
    """A number that is at least exp(log)."""
    return Decimal(1).scaleb(math.ceil(log / math.log(10))) if log > -math.inf else Decimal(0)


Lines = Sequence[Sequence[float]]  # polynomials of degree 0 or 1
Enveloped = tuple[Any, float, float]  # terms 0 to n, and C and R such that term n + u is at most C * R**u


class QuickSum(np.float64):
    @property
    def value(self) -> np.float64:
        return np.float64(self)


class Quick:
    """What stands in for each kind of sequence. The first one chooses the length of all."""

    def __init__(self, max_terms: int) -> None:
        self.max_terms, self.n = max_terms, 0

    def decay(self, above: Lines, below: Lines, n: int) -> float:
        """A bound on the ratio from n on. A quotient of two lines is greatest at n, or in the limit."""
        bound, rising = 1.0, [line for line in above if len(line) > 1]
        for line in above:
            bound *= line[0] if len(line) == 1 else 1
        for line in below:
            if len(line) > 1 and rising:
                constant, slope = rising.pop()
                bound *= max((constant + slope * n) / (line[0] + line[1] * n), slope / line[1])
            else:
                bound /= line[0] + line[1] * n if len(line) > 1 else line[0]
        return math.inf if rising else bound

    def times(self, values: Any, above: Lines, below: Lines) -> Any:
        for line in above:
            values = values * (line[0] + line[1] * self.t if len(line) > 1 else line[0])
        for line in below:
            values = values / (line[0] + line[1] * self.t if len(line) > 1 else line[0])
        return values

    def terms(self, above: Lines, below: Lines) -> Enveloped:
        if not self.n:
            self.n = 32
            while self.decay(above, below, self.n) > math.exp(-100 / self.n):
                self.n *= 2
                if self.n > self.max_terms:
                    raise FloatingPointError
            self.t = np.arange(self.n + 1.0)
        ratios = np.empty(self.n + 2)
        ratios[0], ratios[1:] = 1, self.times(1, above, below)
        terms = np.multiply.accumulate(ratios[:-1])
        return terms, terms[-1], self.decay(above, below, self.n)

    def weighted(self, a: Enveloped, above: Lines, below: Lines) -> Enveloped:
        terms = self.times(a[0], above, below)
        return terms, terms[-1], a[2] * math.exp(len(above) / self.n)

    def product(self, a: Enveloped, b: Enveloped) -> Enveloped:
        return a[0] * b[0], a[1] * b[1], a[2] * b[2]

    def running(self, a: Enveloped, *bases: float) -> Enveloped:
        terms, height, decay = a
        for base in bases:
            if base == 1:
                terms = np.add.accumulate(terms)
            else:
                powers = base**self.t
                terms = np.add.accumulate(terms / powers) * powers
            before, height = height, max(height, terms[-1])
            decay = max(decay, base + decay * before / height)
        return terms, height, decay

    def total(self, a: Enveloped) -> QuickSum:
        terms, height, decay = a
        total = np.add.reduce(terms)
        if not height < 1e-14 * total * (1 - decay):
            raise FloatingPointError
        return QuickSum(total)

    @np.errstate(all="raise")
    def figures(self, sums: Callable[..., Any], derived: Any, values: Sequence[Any]) -> list[float] | None:
        """Every measure; or None, if a number leaves the range of a float or a tail is not small."""
        stand_ins = {"Terms": self.terms, "Weighted": self.weighted, "Times": self.product}
        stand_ins |= {"Running": self.running, "Total": self.total}
        floats = [np.float64(float(value)) for value in values]
        try:
            weights, formulas = FunctionType(sums.__code__, stand_ins)(*floats)
            normaliser = np.float64(weights())
            figures = {name: formula() / normaliser for name, formula in formulas.items()}
            for name, formula in derived(figures, *floats).items() if derived else ():
                figures[name] = formula()
        except ArithmeticError:
            return None
        return list(map(float, figures.values()))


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
    Parameters({"lambda_1": "lambda_1", "lambda_2": "lambda_2", "lambda_3": "lambda_3", "mu_1": "mu_1",
        "mu_2": "mu_2", "theta": "theta"}),
    ["empty", "supply_1_waiting", "supply_2_waiting", "supply_3_waiting", "supply_arrival", "supply_reneging",
        "demand_1_matched", "demand_1_lost", "demand_2_matched", "demand_2_lost"],
    model_sums,
    Stability(balances=True, is_stationary=True, ratio_tests=model_ratio_tests),
    quick=lambda: Quick(4096),
)
measures = SOLUTION.public(measures)
log_normaliser = SOLUTION.public(log_normaliser)
pi = SOLUTION.public(pi)
log_pi = SOLUTION.public(log_pi)
