"""Sequences a(0), a(1), ..., computed as far as they are needed, with a bound on the rest."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from symbolic.numeric.runtime.polynomials import Polynomial, Quotient
from symbolic.numeric.runtime.scalars import MAX_TERMS, NoLimit, log_of
from symbolic.numeric.runtime.wide import Array, Wide

MAX_CONVOLUTION = 40_000  # terms of a sum that costs the square of its length
GRID = np.concatenate([np.arange(0.0, 32, 4), np.rint(np.geomspace(32, MAX_TERMS - 1, 120))])
WIDTHS = np.diff(GRID)
MIDDLES = GRID[1:] - WIDTHS / 2 - 0.499  # beside the whole numbers, where a ratio may have a zero or a pole


class Series:
    """A sequence that is 0 before `first` and after `last`."""

    first = 0
    last = math.inf

    def __init__(self, *parts: "Series") -> None:
        self.parts, self.users = parts, 0
        self.signed: bool = any(part.signed for part in parts)  # whether a term may be negative
        self.known: dict[bool, Wide] = {}
        for part in parts:
            part.users += 1

    def upto(self, n: int, signs: bool = False) -> Wide:
        """Terms 0 to n. Without `signs`, every factor is replaced by its absolute value."""
        if signs not in self.known or len(self.known[signs].mantissa) <= n:
            self.known[signs] = self.compute(n, signs)
        return self.known[signs][: n + 1]

    def at(self, t: Array) -> Wide:
        """The terms at any places from `first` to `last`."""
        return self.upto(int(t.max()), True)[t.astype(int)]

    def release(self) -> None:
        """Forget the terms, if the last user is done with them."""
        self.users -= 1
        if self.users <= 0:
            self.known = {}
            for part in self.parts:
                part.release()

    def compute(self, n: int, signs: bool) -> Wide:
        raise NotImplementedError

    def envelope(self, n: int) -> tuple[float, float]:
        """Numbers log C and R such that |a(n + u)| <= C * R**u for every u >= 0."""
        raise NotImplementedError

    @cached_property
    def sketch(self) -> Array:
        """Rough logarithms of the terms on GRID. They only suggest how many terms to take."""
        raise NotImplementedError


class Terms(Series):
    """a(first) = 1 and a(t + 1) = a(t) * above(t) / below(t), where each is a product of polynomials."""

    def __init__(
        self, above: Sequence[Polynomial], below: Sequence[Polynomial], first: Any = 0, last: Any = math.inf
    ) -> None:
        super().__init__()
        self.ratio = Quotient(above, below)
        self.signed, self.first, self.last = self.ratio.signed, int(first), float(last)

    def compute(self, n: int, signs: bool) -> Wide:
        if n > MAX_TERMS:
            raise NoLimit(f"a product passes the limit of {MAX_TERMS:,} terms")
        stop = int(min(n, self.last))
        if stop < self.first:
            return Wide.zeros(n + 1)
        ratios = np.ones(stop - self.first + 1)
        ratios[1:] = self.ratio(np.arange(self.first, stop, dtype=float))
        terms = Wide.of(np.abs(ratios) if self.signed and not signs else ratios).running_product()
        if len(ratios) > n:
            return terms
        result = Wide.zeros(n + 1)
        result[self.first : stop + 1] = terms
        return result

    def at(self, t: Array) -> Wide:
        above, below = self.ratio.exact
        if all(len(polynomial) == 1 for polynomial in (*above, *below)):
            base = math.prod((p[0] for p in above), start=Decimal(1)) / math.prod(p[0] for p in below)
            if base.is_finite():
                return Wide.powers(base, t - self.first)
        return super().at(t)

    def envelope(self, n: int) -> tuple[float, float]:
        if n < self.first:
            return math.inf, math.inf
        size = self.upto(n).log_at(n)
        return size, 0.0 if n >= self.last or size == -math.inf else self.ratio.bound(n)

    @cached_property
    def sketch(self) -> Array:
        slopes = np.log(np.abs(self.ratio(MIDDLES, whole=False)) + 1e-300)
        if self.first or self.last < math.inf:
            slopes = np.where(GRID[:-1] < self.first, 0.0, np.where(GRID[1:] > self.last + 4, -700.0, slopes))
        return np.concatenate([[0.0], np.add.accumulate(slopes * WIDTHS)])


class Weighted(Series):
    """a(t) * above(t) / below(t), where each is a product of polynomials."""

    def __init__(self, a: Series, above: Sequence[Polynomial], below: Sequence[Polynomial]) -> None:
        super().__init__(a)
        self.weight = Quotient(above, below)
        self.signed, self.first, self.last = a.signed or self.weight.signed, a.first, a.last

    def at(self, t: Array) -> Wide:
        return self.parts[0].at(t) * Wide.of(self.weight(t))

    def compute(self, n: int, signs: bool) -> Wide:
        values, stop = np.zeros(n + 1), int(max(min(n, self.last), -1)) + 1
        values[self.first : stop] = self.weight(np.arange(self.first, stop, dtype=float))
        return self.parts[0].upto(n, signs) * Wide.of(np.abs(values) if self.signed and not signs else values)

    def envelope(self, n: int) -> tuple[float, float]:
        size, ratio = self.parts[0].envelope(n)
        if n >= self.last or size == -math.inf:
            return self.upto(n).log_at(n), 0.0
        degree = sum(len(polynomial) - 1 for polynomial in self.weight.above)
        # (t / n)**degree is at most exp(degree / n)**(t - n).
        return size + math.log(self.weight.bound(n, degree) + 1e-300), ratio * math.exp(degree / n)

    @cached_property
    def sketch(self) -> Array:
        return self.parts[0].sketch


class Times(Series):
    """a(t) * b(t)."""

    def __init__(self, a: Series, b: Series) -> None:
        super().__init__(a, b)
        self.first, self.last = max(a.first, b.first), min(a.last, b.last)

    def compute(self, n: int, signs: bool) -> Wide:
        return self.parts[0].upto(n, signs) * self.parts[1].upto(n, signs)

    def envelope(self, n: int) -> tuple[float, float]:
        (size, ratio), (other_size, other_ratio) = (part.envelope(n) for part in self.parts)
        if n >= self.last or -math.inf in (size, other_size):
            return self.upto(n).log_at(n), 0.0
        return size + other_size, ratio * other_ratio if ratio and other_ratio else 0.0

    @cached_property
    def sketch(self) -> Array:
        return self.parts[0].sketch + self.parts[1].sketch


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

    def envelope(self, n: int) -> tuple[float, float]:
        # By induction from y(t + 1) = base * y(t) + a(t + 1).
        size, ratio = self.parts[0].envelope(n)
        own, base = max(size, self.upto(n).log_at(n)), abs(float(self.base))
        if size == -math.inf:
            return own, base
        return own, max(ratio, base + ratio * math.exp(size - own))

    @cached_property
    def sketch(self) -> Array:
        if not self.base or not self.base.is_finite():
            return self.parts[0].sketch
        line = GRID * log_of(abs(self.base))
        return np.maximum.accumulate(self.parts[0].sketch - line) + line


class Spread(Series):
    """a(t / step) where t is a multiple of `step`, and 0 between."""

    def __init__(self, a: Series, step: int) -> None:
        super().__init__(a)
        self.step, self.first, self.last = step, a.first * step, a.last * step

    def compute(self, n: int, signs: bool) -> Wide:
        result = Wide.zeros(n + 1)
        result[:: self.step] = self.parts[0].upto(n // self.step, signs)
        return result

    def envelope(self, n: int) -> tuple[float, float]:
        if n < self.step:
            return math.inf, math.inf
        size, ratio = self.parts[0].envelope(n // self.step)
        return size + math.log(max(ratio, 1)), ratio ** (1 / self.step)

    @cached_property
    def sketch(self) -> Array:
        return np.interp(GRID / self.step, GRID, self.parts[0].sketch)


class Convolution(Series):
    """The sum over u <= t of a(u) * b(t - u)."""

    def __init__(self, a: Series, b: Series) -> None:
        super().__init__(a, b)
        self.first, self.last = a.first + b.first, a.last + b.last

    def compute(self, n: int, signs: bool) -> Wide:
        if n > MAX_CONVOLUTION:
            raise NoLimit(f"a convolution passes the limit of {MAX_CONVOLUTION:,} terms")
        a, b = (part.upto(n, signs) for part in self.parts)
        sums = np.array([(a[: t + 1] * b[t::-1]).sum() for t in range(n + 1)])
        return Wide.of(sums[:, 0], sums[:, 1])

    def envelope(self, n: int) -> tuple[float, float]:
        # If |a(t)| <= A * R**t and |b(t)| <= B * R**t everywhere, term t is at most (t + 1) * A * B * R**t.
        envelopes = [part.envelope(n) for part in self.parts]
        ratio = max(1e-3, *(ratio for _, ratio in envelopes))
        line = np.arange(n + 1) * math.log(ratio)
        size = line[-1] + math.log(n + 1)
        for part, (end, _) in zip(self.parts, envelopes, strict=True):
            size += max(end - line[-1], (part.upto(n).logs() - line).max())
        return size, ratio * (n + 2) / (n + 1)

    @cached_property
    def sketch(self) -> Array:
        a, b = (part.sketch for part in self.parts)
        return (a + np.interp(GRID[:, None] - GRID, GRID, b, left=-np.inf)).max(axis=1)
