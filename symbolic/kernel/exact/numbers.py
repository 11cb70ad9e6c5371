"""Exact fractions, and balls for what a root or an infinite sum leaves inexact."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from numbers import Rational
from threading import Lock
from typing import Any, NamedTuple, cast

from flint import arb, ctx, fmpq

from symbolic.clock import tick

Exact = Any  # a flint.fmpq
Number = Any  # an Exact, or a flint.arb: a ball that is certain to hold the value
BALL_BITS = 512
MAX_BITS = 30_000_000
_LARGEST, _SMALLEST = arb(2) ** MAX_BITS, arb(2) ** -MAX_BITS  # of the size of a ball
_precisions, _lock = list[int](), Lock()  # what each open `precise` is to put back
os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


class NotDefined(Exception):
    """The expression has no value here. The message says why."""


class OutsideDomain(NotDefined):
    """The argument of a root, a logarithm or a real power is too low."""


class OutOfReach(Exception):
    """The value is too large to compute, or no bound on the tail of an infinite sum was found."""


@contextmanager
def precise() -> Iterator[None]:
    """Balls get BALL_BITS. All threads share FLINT's precision, so only the last to leave changes it back."""
    with _lock:
        _precisions.append(ctx.prec)
        ctx.prec = BALL_BITS
    try:
        yield
    finally:
        with _lock:
            ctx.prec = _precisions.pop()


def exact(value: int | Fraction) -> Exact:
    return fmpq(value.numerator, value.denominator)


@Rational.register
class _Reduced(NamedTuple):
    """`Fraction` copies this as it is. Its own gcd would take minutes on the weight of a far state."""

    numerator: int
    denominator: int


def fraction(value: Exact) -> Fraction:
    return Fraction(cast(Rational, _Reduced(int(value.p), int(value.q))))


def centre(value: Number) -> Exact:
    return value.mid().fmpq() if isinstance(value, arb) else value


def sign(value: Number) -> int | None:
    """None if a ball leaves it open."""
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


def differ(left: Number, right: Number) -> bool:
    """Whether the two are certainly unequal."""
    return bool(sign(left - right))


def power(base: Number, exponent: int) -> Number:
    if exponent < 0:
        if sign(base) == 0:
            raise NotDefined("it divides by zero")
        return power(1 / base, -exponent)  # Of a ball around 0, this is not finite, which `checked` refuses.
    if isinstance(base, arb):
        return checked(base**exponent)
    if exponent > 2 and base in (0, 1, -1):
        return base ** (2 - exponent % 2)
    if (base.height_bits() - 1) * exponent > MAX_BITS:
        raise OutOfReach
    return base**exponent


def real_power(base: Number, exponent: Number) -> Number:
    """Exact if it is a small whole power of an exact root."""
    if sign(base) == -1:
        raise OutsideDomain(f"it takes a root or real power of the negative number {_short(base)}")
    if sign(base) is None or (sign(base) == 0 and sign(exponent) is None):
        raise OutOfReach
    if sign(base) == 0:
        return power(fmpq(0), sign(exponent) or 0)
    if isinstance(base, fmpq) and isinstance(exponent, fmpq) and exponent.height_bits() < 10:
        root = fmpq(base.p.root(exponent.q), base.q.root(exponent.q))
        if root**exponent.q == base:
            return power(root, int(exponent.p))
    return checked(arb(base) ** exponent)


def exp(value: Number) -> Number:
    return fmpq(1) if value == 0 else checked(arb(value).exp())


def log(value: Number) -> Number:
    if sign(value) is None:
        raise OutOfReach
    if sign(value) != 1:
        raise OutsideDomain(f"it takes the logarithm of {_short(value)}")
    return fmpq(0) if value == 1 else arb(value).log()


def _short(value: Number) -> str:
    return str(value if isinstance(value, fmpq) and bits(value) < 60 else arb(value).str(6, radius=False))


def product(factors: Iterable[Number]) -> Number:
    """Parts of like size are multiplied first, which keeps long products quick."""
    parts: list[Number] = []
    for factor in factors:
        while parts and bits(parts[-1]) <= 2 * bits(factor):
            factor = checked(parts.pop() * factor)
        parts.append(factor)
    return reduce(lambda right, left: checked(left * right), reversed(parts), fmpq(1))


def total(terms: Iterable[Number]) -> Number:
    result = fmpq(0)
    for term in terms:
        result = checked(result + term)
    return result


def checked(value: Number) -> Number:
    """`value`, if it and the time are within their limits."""
    tick()
    if isinstance(value, arb):  # Its ends have to fit in fractions.
        fits = value.is_zero() or _SMALLEST < value.abs_upper() < _LARGEST
    else:
        fits = value.height_bits() <= MAX_BITS
    if not fits:
        raise OutOfReach
    return value


def bits(value: Number) -> int:
    return 0 if isinstance(value, arb) else int(value.height_bits())
