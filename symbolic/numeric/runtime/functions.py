"""The model language's functions, on numbers that carry their errors."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from symbolic.numeric.runtime.numbers import UNDEFINED, Exact, Real, fraction, log_size, number
from symbolic.numeric.runtime.work import WORK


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


def factorial(n: Real) -> Real:
    return rf(1, n)


def binomial(x: Real, n: Real) -> Real:
    return rf(x - n + 1, n) / factorial(n) if n >= 0 else Exact(0)


def nudge() -> Real:
    """0, except on the way to a limit. It moves the zeros of a factor that has no real parameter."""
    return number(WORK.nudge)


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


def sum_of(term: Callable[[Real], Real], low: Real, high: Real) -> Real:
    """The sum from `low` to `high`."""
    WORK.spend(int(high) - int(low) + 1)
    return sum((term(Exact(i)) for i in range(int(low), int(high) + 1)), Exact(0))


def estimated_sum(
    term: Callable[[Real], Real], low: Real, stays_small: Callable[[int, float], bool] | None = None
) -> Real:
    """An infinite sum with no known bound on its tail. The range doubles until that adds next to nothing.

    If `stays_small` is given, the terms must also fall, and it must find the later ones below the last.
    """
    result: Any = Exact(0)
    size, done, WORK.is_estimated = Decimal(0), 0, True
    while True:
        WORK.spend(done + 64)
        terms = [number(term(Exact(int(low) + i))).ball() for i in range(done, 2 * done + 64)]
        sizes = [abs(x.value) + x.error for x in terms]
        added = sum(sizes, Decimal(0))
        result, size, done = result + sum(terms), size + added, done + len(terms)
        if not result.is_defined:
            return UNDEFINED
        if log_size(added) <= log_size(size) + WORK.log_tail and (size or done > 4000):
            falls = max(sizes[-16:]) < max(sizes[-32:-16]) or not added
            if stays_small and not (falls and stays_small(done, log_size(max(sizes[-16:])))):
                continue
            if not falls:
                WORK.doubts.append("an infinite sum was cut where its terms do not fall, and is an estimate")
            return result.widened(added)
