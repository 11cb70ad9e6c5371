"""Sequences a(0), a(1), ..., computed as far as they are needed, with a bound on the rest."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from symbolic.numeric.runtime.polynomials import Polynomial, Quotient, expanded, horner
from symbolic.numeric.runtime.scalars import MAX_TERMS, WORK, NoLimit, log_of
from symbolic.numeric.runtime.scaled_array import Array, Wide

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


class Weighted(Series):
    """a(t) * above(t) / below(t), where each is a product of polynomials."""

    def __init__(self, a: Series, above: Sequence[Polynomial], below: Sequence[Polynomial]) -> None:
        super().__init__(a)
        self.weight = Quotient(above, below)
        self.signed, self.first, self.last = a.signed or self.weight.signed, a.first, a.last

    def at(self, t: Array) -> Wide:
        return self.parts[0].at(t) * Wide.of(self.weight.at(t))

    def compute(self, n: int, signs: bool) -> Wide:
        values, stop = np.zeros(n + 1), int(max(min(n, self.last), -1)) + 1
        values[self.first : stop] = self.weight.at(np.arange(self.first, stop, dtype=float))
        values = np.abs(values) if self.signed and not signs else values
        return self.parts[0].upto(n, signs) * ((n < 1000 and Wide.fitting(values)) or Wide.of(values))

    def enclose(self, n: int) -> tuple[float, float]:
        size, ratio = self.parts[0].envelope(n)
        if size == -math.inf:
            return size, 0.0
        degree = sum(len(polynomial) - 1 for polynomial in self.weight.above)
        # (t / n)**degree is at most exp(degree / n)**(t - n).
        return size + math.log(self.weight.bound(n, degree) or 1e-300), ratio * math.exp(degree / n)


class Times(Series):
    """a(t) * b(t)."""

    def __init__(self, a: Series, b: Series) -> None:
        super().__init__(a, b)
        self.first, self.last = max(a.first, b.first), min(a.last, b.last)

    def compute(self, n: int, signs: bool) -> Wide:
        return self.parts[0].upto(n, signs) * self.parts[1].upto(n, signs)

    def enclose(self, n: int) -> tuple[float, float]:
        (size, ratio), (other_size, other_ratio) = self.parts[0].envelope(n), self.parts[1].envelope(n)
        if -math.inf in (size, other_size):
            return -math.inf, 0.0
        return size + other_size, ratio * other_ratio if ratio and other_ratio else 0.0

    def draw(self) -> Array:
        return self.parts[0].sketch() + self.parts[1].sketch()


class Running(Series):
    """The sum over u <= t of a(u) * base**(t - u)."""

    def __init__(self, a: Series, base: Any = 1) -> None:
        super().__init__(a)
        self.base, self.first = Decimal(base), a.first
        self.signed = a.signed or self.base < 0

    def compute(self, n: int, signs: bool) -> Wide:
        terms = self.parts[0].upto(n, signs)
        if not self.base.is_finite():
            return Wide.of(np.full(n + 1, np.nan))
        if self.base in (0, 1):
            return terms.running_sum() if self.base else terms
        powers = Wide.powers(self.base if signs else abs(self.base), np.arange(n + 1.0))
        return (terms / powers).running_sum() * powers

    def enclose(self, n: int) -> tuple[float, float]:
        # By induction from y(t + 1) = base * y(t) + a(t + 1).
        size, ratio = self.parts[0].envelope(n)
        own, base = max(size, self.upto(n).log_at(n)), abs(float(self.base))
        if size == -math.inf:
            return own, base
        return own, max(ratio, base + ratio * math.exp(size - own))

    def draw(self) -> Array:
        if not self.base or not self.base.is_finite():
            return self.parts[0].sketch()
        if self.base == 1:
            return np.maximum.accumulate(self.parts[0].sketch())
        line = GRID * log_of(abs(self.base))
        return np.maximum.accumulate(self.parts[0].sketch() - line) + line
