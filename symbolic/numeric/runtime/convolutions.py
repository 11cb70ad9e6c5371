"""Sequences whose term t adds up the products of others at places that add up to t."""

import math
import operator
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

import numpy as np

from symbolic.numeric.runtime.arrays import (
    Array,
    Rounded,
    Scaled,
    as_ball,
    entry,
    filled,
    joined,
    log_sizes,
    replaced,
    roundings_of,
    safely,
    times,
)
from symbolic.numeric.runtime.blocks import CHUNK, at_edges, heavy_chunks
from symbolic.numeric.runtime.numbers import Exact, Real, log_size, number
from symbolic.numeric.runtime.results import TooLong
from symbolic.numeric.runtime.sequences import Growth, Series, Terms
from symbolic.numeric.runtime.work import WORK

MAX_CONVOLUTION = 40_000  # terms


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


class Spread(Series):
    """a(t / step) where t is a multiple of `step`, and 0 between."""

    def __init__(self, a: Series, step: int) -> None:
        super().__init__(a)
        self.step, self.first, self.last = step, a.first * step, a.last * step

    def compute(self, start: int, count: int, signs: bool) -> Rounded:
        values, roundings = first_terms(self.parts[0], (start + count - 1) // self.step, signs)
        places = np.arange(-start % self.step, count, self.step)
        return Rounded(replaced(filled(count, 0), places, values[(start + places) // self.step]), roundings)

    def bound_decay(self, n: int) -> float:
        return self.parts[0].decay(n // self.step) ** (1 / self.step) if n >= self.step else math.inf

    def bound_envelope(self, n: int) -> float:
        a, place = self.parts[0], max(n // self.step, 1)
        return a.log_envelope(place) + math.log(max(a.decay(place), 1))


def first_terms(series: Series, n: int, signs: bool = False) -> Rounded:
    """Terms 0 to n."""
    chunks = list(series.chunks(n, signs))
    return Rounded(joined([chunk.values for chunk in chunks]), max(chunk.roundings for chunk in chunks))


class Convolution(Series):
    """The sum over u <= t of a(u) * b(t - u). It costs the square of its length."""

    def __init__(self, a: Series, b: Series) -> None:
        super().__init__(a, b)
        self.first, self.last = a.first + b.first, a.last + b.last

    def chunks(self, n: int, signs: bool = False) -> Any:
        self.allow(n)
        return super().chunks(n, signs)

    def allow(self, n: int) -> None:
        if n > MAX_CONVOLUTION:
            raise TooLong(f"a convolution passes the limit of {MAX_CONVOLUTION:,} terms")
        WORK.allow(0 if WORK.in_floats else n * n)

    def compute(self, start: int, count: int, signs: bool) -> Rounded:
        n = start + count - 1
        self.allow(n)
        WORK.spend(count // 4)
        a, b = (self.operand(part, n, signs) for part in self.parts)
        return Rounded(convolved(a.values, b.values, start), a.roundings + b.roundings + n + 2)

    def operand(self, part: Series, n: int, signs: bool) -> Rounded:
        return first_terms(part, n, signs)

    def log_height(self, part: Series, n: int, ratio: float) -> float:
        """The log of a number A such that the part's term t is at most A * ratio**t, for every t."""
        line = np.arange(n + 1) * math.log(ratio)
        return max(part.log_envelope(n) - line[-1], (log_sizes(first_terms(part, n).values) - line).max())

    def ratios(self, n: int) -> list[float]:
        return [max(part.decay(n), 1e-9) for part in self.parts]

    def bound_decay(self, n: int) -> float:
        return max(self.ratios(n)) * (n + 2) / (n + 1)

    def bound_envelope(self, n: int) -> float:
        # Term t is at most (t + 1) * A * B * ratio**t.
        ratio = max(self.ratios(n))
        return (
            sum(self.log_height(part, n, ratio) for part in self.parts)
            + n * math.log(ratio)
            + math.log(n + 1)
        )

    def growth(self) -> Growth | None:
        if self.signed or any(part.log_term(part.first) == -math.inf for part in self.parts):
            return None
        return max(filter(None, (part.growth() for part in self.parts)), default=None)


def convolved(a: Array, b: Array, start: int) -> Array:
    """The convolution's terms from `start` to the common length of `a` and `b`."""
    if not (isinstance(a, Scaled) or isinstance(b, Scaled)):
        logs = log_sizes(np.concatenate([a, b]))
        if not WORK.in_floats or (np.abs(logs[logs > -math.inf]) < 300).all():  # No product leaves the range.
            return np.convolve(np.concatenate([np.zeros(len(a) - start - 1, a.dtype), a]), b, "valid")
    a, b = Scaled.of(a), Scaled.of(b)
    mantissas, exponents = np.empty(len(a) - start), np.empty(len(a) - start, np.int64)
    for t in range(start, len(a)):
        products = Scaled(a.mantissa[: t + 1] * b.mantissa[t::-1], a.exponent[: t + 1] + b.exponent[t::-1])
        exponents[t - start] = top = products.exponent.max()
        mantissas[t - start] = products.in_units(top).sum()
    return Scaled.of(mantissas, exponents)


class BinomialConvolution(Convolution):
    """The sum over u <= t of binomial(t, u) * a(u) * b(t - u)."""

    def __init__(self, a: Series, b: Series) -> None:
        super().__init__(a, b)
        self.factorials = Terms([[1, 1]], [])

    def compute(self, start: int, count: int, signs: bool) -> Rounded:
        sums, factorials = super().compute(start, count, signs), self.factorials.terms(start, count)
        return Rounded(times(sums.values, factorials.values), sums.roundings + factorials.roundings + 1)

    def operand(self, part: Series, n: int, signs: bool) -> Rounded:
        terms, factorials = first_terms(part, n, signs), first_terms(self.factorials, n)
        values = safely(operator.truediv, terms.values, factorials.values)
        return Rounded(values, terms.roundings + factorials.roundings + 1)

    def bound_decay(self, n: int) -> float:
        return sum(self.ratios(n))  # by the binomial theorem

    def bound_envelope(self, n: int) -> float:
        heights = (
            self.log_height(part, n, ratio) for part, ratio in zip(self.parts, self.ratios(n), strict=True)
        )
        return sum(heights) + n * math.log(self.bound_decay(n))
