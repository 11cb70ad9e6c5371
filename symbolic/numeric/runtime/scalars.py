"""Single numbers: decimals with many digits and no overflow, and the model language's functions of them."""

import decimal
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

TOLERANCE = 1e-9  # relative; a result that may be worse comes with a warning
TAIL = 1e-14  # the share of a sum that may be left out
MAX_TERMS = 10_000_000  # of one sum or product
MAX_STEPS = 200_000  # of a sum that is taken one term at a time

# No traps: what is undefined becomes NaN or infinite, and is an error only if a result depends on it.
ARITHMETIC = decimal.Context(prec=100, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


class ParameterError(ValueError):
    """There is no result for these parameters. The message says why."""


class AccuracyWarning(RuntimeWarning):
    """A result may be less accurate than TOLERANCE."""


class NoLimit(ArithmeticError):
    """A sum diverges, or needs more terms than are allowed."""


def log_of(value: Decimal) -> float:
    """The natural logarithm of a positive number, with its relative accuracy kept near 1."""
    if 0.5 < value < 2:
        return math.log1p(value - 1)
    return math.log(value.scaleb(-value.adjusted())) + value.adjusted() * math.log(10)


def raised(base: Any, exponent: Any) -> Any:
    """`base**exponent`, where 0**0 is 1."""
    return base ** int(exponent) if exponent else 1


def steps(low: Any, high: Any) -> range:
    if high - low >= MAX_STEPS:
        raise NoLimit(f"a sum or product passes the limit of {MAX_STEPS:,} terms")
    return range(int(low), int(high) + 1)


def product_of(term: Callable[[Any], Any], low: Any, high: Any) -> Any:
    return math.prod(map(term, steps(low, high)))


def sum_of(term: Callable[[Any], Any], low: Any, high: Any = None) -> Any:
    """The sum from `low` to `high`. With no `high`, the range doubles until that adds next to nothing."""
    if high is not None:
        return sum(map(term, steps(low, high)))
    result, size, done = Decimal(0), Decimal(0), 0
    while True:
        terms = [term(i) for i in steps(low, low + 2 * done + 127)[done:]]
        added = sum(map(abs, terms))
        result, size, done = result + sum(terms), size + added, done + len(terms)
        if not added > Decimal(TAIL) * size:
            return result


def rising(x: Any, n: Any) -> Any:
    if n < 0:
        raise ArithmeticError("a factorial is undefined, as its argument is negative")
    return product_of(lambda i: x + i, 0, n - 1)


def choose(n: Any, k: Any) -> Any:
    return product_of(lambda i: (n - k + i) / i, 1, k) if k >= 0 else 0
