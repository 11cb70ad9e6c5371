"""All real roots of a polynomial, each exact or in a ball. The cost grows with its terms, not its degree."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from symbolic.numeric.runtime.numbers import Ball, Exact, Number, Real, number
from symbolic.numeric.runtime.results import Imprecise
from symbolic.numeric.runtime.work import WORK

Sparse = dict[int, Real]  # the coefficients that are not 0, by their powers


def sparse_sum(a: Sparse, b: Sparse) -> Sparse:
    result = dict(a)
    for power, coefficient in b.items():
        result[power] = result[power] + coefficient if power in result else coefficient
        if result[power].is_zero:
            del result[power]
    return result


def sparse_product(a: Sparse, b: Sparse) -> Sparse:
    if len(a) < len(b):
        a, b = b, a
    if len(b) == 1 and type(one := b.get(0)) is Exact and one.top == one.bottom > 0:
        return a
    WORK.spend(len(a) * len(b))
    result: Sparse = {}
    for shift, factor in b.items():
        result = sparse_sum(result, {power + shift: c * factor for power, c in a.items()})
    return result


class InUnknown(Number):
    """A rational function top/bottom. An equation that is evaluated at the unknown itself gives one."""

    def __init__(self, top: Sparse, bottom: Sparse | None = None) -> None:
        self.top, self.bottom = top, {0: Exact(1)} if bottom is None else bottom

    @staticmethod
    def of(x: Real) -> InUnknown:
        return x if type(x) is InUnknown else InUnknown({} if number(x).is_zero else {0: number(x)})

    def __add__(self, other: Real) -> InUnknown:
        other = InUnknown.of(other)
        top = sparse_sum(sparse_product(self.top, other.bottom), sparse_product(other.top, self.bottom))
        return InUnknown(top, sparse_product(self.bottom, other.bottom))

    def __mul__(self, other: Real) -> InUnknown:
        other = InUnknown.of(other)
        return InUnknown(sparse_product(self.top, other.top), sparse_product(self.bottom, other.bottom))

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: Real) -> InUnknown:
        if (count := int(exponent)) <= 0:
            return self.reciprocal() ** -count if count else InUnknown.of(1)
        if len(self.top) == len(self.bottom) == 1:
            return InUnknown(
                *({k * count: c**count for k, c in side.items()} for side in (self.top, self.bottom))
            )
        half = self ** (count // 2)
        return half * half * self if count % 2 else half * half

    def reciprocal(self) -> InUnknown:
        return InUnknown(self.bottom, self.top)


def sparse_value(polynomial: Sparse, x: Real) -> Real:
    WORK.spend(len(polynomial) // 8)
    return sum(coefficient * x**power for power, coefficient in polynomial.items())


def roots_above_zero(polynomial: Sparse) -> list[Real]:
    """The distinct roots, in order. By Rolle's theorem, one at most lies between two turning points.

    Those are taken of the polynomial over x**s, where the coefficients change sign at the power s. They are
    the roots of a polynomial with fewer changes of sign, and one with none has no root above 0.
    """
    terms = sorted(polynomial.items())
    changes = [power for (_, before), (power, c) in pairwise(terms) if before.sign() != c.sign()]
    if not changes:
        return []
    if len(terms) == 2 and terms[1][0] - terms[0][0] == 1:
        return [-terms[0][1] / terms[1][1]]
    WORK.spend(len(changes) ** 2 * len(terms) // 8)
    turns = roots_above_zero({power: c * (power - changes[0]) for power, c in terms if power != changes[0]})
    # Beyond these, the lowest or the highest term outweighs all the others.
    sizes = [abs(c.ball().value) + c.ball().error for _, c in terms]
    lowest, highest = (abs(c.ball().value) - c.ball().error for _, c in (terms[0], terms[-1]))
    ends = [(Ball(lowest / sum(sizes) / 2, Decimal(0)), terms[0][1].sign())]
    try:
        for x in turns:
            is_root = type(x) is Exact and sparse_value(polynomial, x).is_zero
            ends.append((x, 0 if is_root else sparse_value(polynomial, x.ball()).sign()))
    except Imprecise:
        return roots_above_zero(without_repeats(polynomial))
    ends.append((Ball(2 * sum(sizes, Decimal(0)) / highest, Decimal(0)), terms[-1][1].sign()))
    found = []
    for (low, before), (high, after) in pairwise(ends):
        if before == 0:
            found.append(low)
        elif before == -after:
            low, high = low.ball(), high.ball()
            found.append(root_between(polynomial, low.value + low.error, high.value - high.error, after))
    return found


def without_repeats(polynomial: Sparse) -> Sparse:
    """It over its common factor with its derivative. If none is found, only more digits can help."""
    if max(polynomial) > 60 or not all(type(c) is Exact for c in polynomial.values()):
        raise Imprecise

    def divided(a: list[Fraction], b: list[Fraction]) -> tuple[list[Fraction], list[Fraction]]:
        quotient = []
        while len(a) >= len(b):
            quotient.append(a[0] / b[0])
            a = [x - quotient[-1] * y for x, y in zip(a[1:], b[1:], strict=False)] + a[len(b) :]
        return quotient, a[next((k for k, c in enumerate(a) if c), len(a)) :]

    exact = (polynomial.get(power, Exact(0)) for power in range(max(polynomial), min(polynomial) - 1, -1))
    common = whole = [Fraction(c.top, c.bottom) for c in exact]  # from the highest power down
    rest = [c * (len(whole) - 1 - k) for k, c in enumerate(whole[:-1])]
    while rest:
        common, rest = rest, divided(common, rest)[1]
    if len(common) == 1:
        raise Imprecise
    return {k: Exact(*c.as_integer_ratio()) for k, c in enumerate(reversed(divided(whole, common)[0])) if c}


def root_between(polynomial: Sparse, low: Decimal, high: Decimal, sign_after: int) -> Real:
    """The only root there. Newton's method and bisection propose it, and a change of sign encloses it."""
    terms = [(power, c.ball().value * sign_after) for power, c in polynomial.items()]
    left, right = low, high
    x, step = (low * high).sqrt(), high
    for _ in range(8 * WORK.digits + 200):
        WORK.spend(len(terms) // 32)
        parts = [(power, c * x**power) for power, c in terms]
        value, slope = sum(part for _, part in parts), sum(power * part for power, part in parts) / x
        if abs(value) <= sum(abs(part) for _, part in parts) * WORK.unit or right - left <= x * WORK.unit:
            break
        left, right = (left, x) if value > 0 else (x, right)
        if right < 2 * left and 3 * abs(value) < 2 * abs(slope) * step and left < x - value / slope < right:
            x, step = x - value / slope, abs(value / slope)
        else:
            x, step = (left * right).sqrt(), right - left
    radius = x * WORK.unit
    while low < x - radius and x + radius < high:
        before, after = (sparse_value(polynomial, Ball(x + d, Decimal(0))) for d in (-radius, radius))
        if (before * sign_after).value < -before.error and (after * sign_after).value > after.error:
            ball = Ball(x, 2 * radius)
            guess = simplest_in(ball)
            is_root = guess is not None and low < guess.ball().value < high
            return guess if is_root and sparse_value(polynomial, guess).is_zero else ball
        radius *= max(16, 10 ** (WORK.digits // 30))
    raise Imprecise


def simplest_in(x: Ball) -> Real:
    """A fraction in the ball, if one has far fewer digits than are in force; otherwise None."""
    if x.value.adjusted() < -WORK.digits and abs(x.value) <= x.error:
        return Exact(0)
    if abs(x.value.adjusted()) > WORK.digits:
        return None
    most = 10 ** max(min(WORK.digits, -x.error.adjusted() if x.error else math.inf) // 3, 0)
    guess = Exact(*Fraction(x.value).limit_denominator(int(most)).as_integer_ratio())
    return guess if abs(guess.ball().value - x.value) <= x.error + guess.ball().error else None
