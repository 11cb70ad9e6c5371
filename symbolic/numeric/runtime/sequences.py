"""Sequences a(0), a(1), ..., of which any stretch can be computed, and the rest bounded."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.runtime.arrays import (
    Array,
    Rounded,
    as_decimal,
    entry,
    filled,
    joined,
    log_sizes,
    roundings_of,
    safely,
    times,
)
from symbolic.numeric.runtime.blocks import CHUNK, at_edges, edges_up_to, log_rising
from symbolic.numeric.runtime.numbers import Exact, Real, log_size
from symbolic.numeric.runtime.polynomials import Coefficients, Polynomial, Quotient, polynomial_product
from symbolic.numeric.runtime.work import WORK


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
