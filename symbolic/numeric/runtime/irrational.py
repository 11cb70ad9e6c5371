"""Roots, exponentials, logarithms and real powers. Each is exact where its value is plainly a fraction.

`written` is the formula as the model has it. Outside its domain the value is undefined, and that is an error
only if a result depends on it.
"""

import math
from decimal import Decimal

from symbolic.numeric.runtime.numbers import UNDEFINED, Ball, Exact, Real, number
from symbolic.numeric.runtime.work import WORK

NEGLIGIBLE = Decimal("1e-700")  # Its square root is 0 as a float.


def outside_domain(written: str, needed: str, x: Real) -> Real:
    WORK.cause = WORK.cause or f"`{written}` needs {needed}, not {x.ball().value or 0:.6g}"
    return UNDEFINED


def spend_on_series() -> None:
    """An exponential or a logarithm costs many steps, and ever more of them in many digits."""
    WORK.spend(WORK.digits // 10 + WORK.digits**2 // 4000)


def sqrt_of(x: Real, written: str) -> Real:
    if not (x := number(x)).is_defined or x.is_zero:
        return x
    if type(x) is Ball and abs(x.value) <= x.error < NEGLIGIBLE:  # as for a variance that cancels exactly
        return Ball(Decimal(0), 2 * x.error.sqrt())
    if x < 0:
        return outside_domain(written, "an argument of 0 or more", x)
    if type(x) is Exact and (whole := math.isqrt(x.top * x.bottom)) ** 2 == x.top * x.bottom:
        return Exact(whole, x.bottom)
    x = x.ball()
    value = x.value.sqrt()
    return Ball(value, x.error / value + value * WORK.unit)


def exp_of(x: Real) -> Real:
    if not (x := number(x)).is_defined or x.is_zero:
        return x + 1
    if x.ball().value + x.ball().error < -(10**15):  # A decimal would soon underflow.
        return Ball(Decimal(0), Decimal(1).scaleb(-(10**14)))
    spend_on_series()
    return x.ball().exp()


def ln_of(x: Real, written: str) -> Real:
    if not (x := number(x)).is_defined:
        return x
    if x <= 0:
        return outside_domain(written, "a positive argument", x)
    spend_on_series()
    if type(x) is Exact and abs(gap := x - 1) < Exact(1, 10**WORK.digits):
        return gap if gap.is_zero else gap.ball().widened(abs(gap.ball().value) * WORK.unit)
    return x.ball().ln()


def power_of(x: Real, y: Real, written: str) -> Real:
    """x**y for x > 0; and for x = 0, if y is not negative."""
    x, y = number(x), number(y)
    if not (x.is_defined and y.is_defined):
        return UNDEFINED
    if type(y) is Exact and 2 * y == 1:
        return sqrt_of(x, written)
    if x < 0 or (x.is_zero and y < 0):
        return outside_domain(written, "a positive base", x)
    if x.is_zero:
        return Exact(1) if y == 0 else x
    if type(y) is Exact and y == int(y):
        return x**y
    if type(y) is Exact and 2 * y == int(2 * y):
        return sqrt_of(x, written) ** (2 * y)
    return exp_of(y * ln_of(x, written))
