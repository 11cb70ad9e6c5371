"""Sequences whose ratio has real powers, as those of n!**alpha, n**-alpha and exp(-beta*n**2) do."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Any

import numpy as np

from symbolic.numeric.runtime.arrays import (
    Rounded,
    Scaled,
    entry,
    joined,
    log_sizes,
    roundings_of,
    times,
)
from symbolic.numeric.runtime.irrational import exp_of, power_of
from symbolic.numeric.runtime.numbers import Exact, Real, log_size, number
from symbolic.numeric.runtime.polynomials import (
    Coefficients,
    Polynomial,
    Quotient,
    horner,
    polynomial_product,
    shifted,
)
from symbolic.numeric.runtime.results import Diverges, Imprecise
from symbolic.numeric.runtime.sequences import Growth, Series, Terms, Weighted
from symbolic.numeric.runtime.sums import Telescoping
from symbolic.numeric.runtime.work import DIGITS, WORK

STRETCH = 1024
Raised = Sequence[tuple[Polynomial, Real]]  # the product of |polynomial|**power


def factors_of(quotient: Quotient, power: Real) -> Raised:
    return [*((p, power) for p in quotient.above), *((p, -power) for p in quotient.below)]


def degree_of(quotient: Quotient) -> int:
    return sum(p.degree for p in quotient.above) - sum(p.degree for p in quotient.below)


def raised_size(x: Real, power: Real) -> Real:
    return power_of(abs(number(x)), power, "a real power")


def upper_end(x: Real) -> Decimal:
    return x.ball().value + x.ball().error


class RealQuotient(Quotient):
    """A quotient, times |above/below|**power for each triple in `raised`, times exp(line(t))."""

    def __init__(self, above: Any, below: Any, raised: Any, line: Coefficients) -> None:
        super().__init__(above, below)
        self.groups = [
            (Quotient(*sides), number(power)) for *sides, power in raised if not number(power).is_zero
        ]
        self.level, self.slope = map(number, line)
        self.is_defined &= self.level.is_defined and self.slope.is_defined
        self.is_defined &= all(base.is_defined and power.is_defined for base, power in self.groups)
        self.raised = [pair for base, power in self.groups for pair in factors_of(base, power)]
        self.every = [*factors_of(self, Exact(1)), *self.raised]
        # It is added up by groups, so that it is exactly 0 where the power is not exact.
        self.degree = degree_of(self) + sum(
            (power * degree_of(base) for base, power in self.groups), Exact(0)
        )

    def real_product(self, low: int, high: int) -> Real:
        """The product from `low` to `high` of all but the quotient."""
        start = exp_of((self.level + self.slope * Exact(low + high, 2)) * (high - low + 1))
        parts = (
            raised_size(polynomial_product(p.coefficients, low, high), power) for p, power in self.raised
        )
        return math.prod(parts, start=start)

    def at(self, t: Any) -> Rounded:
        plain = super().at(t)
        values, roundings = self.in_floats(t) if WORK.in_floats else self.in_decimals(t)
        return Rounded(times(plain.values, values), plain.roundings + roundings + 1)

    def in_decimals(self, t: Any) -> Rounded:
        values = [self.real_product(int(place), int(place)) for place in t]
        return Rounded(np.array(list(map(entry, values))), max(map(roundings_of, values)))

    def in_floats(self, t: Any) -> Rounded:
        """By logs, whose absolute errors become relative ones. NumPy's log and exp err by 4 ulps at most."""
        start, roundings = int(t.min()), 10.0
        parts = [(self.level + self.slope * start, np.ones(len(t))), (self.slope, t - start)]
        for base, power in self.groups:
            values, own = base.at(t)
            parts.append((power, log_sizes(values)))
            roundings += abs(float(power)) * (own + 16)
        for multiple, values in parts:
            roundings += (
                abs(float(multiple)) * np.abs(values).max() * (roundings_of(multiple) + len(parts) + 12)
            )
        if not roundings < 1e7:
            raise Imprecise
        logs = sum(float(multiple) * values for multiple, values in parts)
        if np.abs(logs).max() < 600:
            return Rounded(np.exp(logs), roundings)
        twos = np.rint(logs / math.log(2))
        return Rounded(Scaled.of(np.exp(logs - twos * math.log(2)), twos.astype(np.int64)), roundings)

    def bound(self, start: int, degree: int = 0) -> float:
        """A bound on the size for all t >= start.

        Its log is at most a line plus a sum of multiples of log(t + d). Summed by parts, these become logs of
        quotients, each of which moves steadily to 0, and one last log, which the line must outweigh.
        """
        with WORK.more_digits(DIGITS[0] - WORK.digits):
            total, logs = self.level + self.slope * start, [(Exact(start), Exact(0))]
            for polynomial, power in self.every:
                *lower, lead = (
                    shifted(polynomial.coefficients, start) if polynomial.degree else polynomial.coefficients
                )
                if lead.is_zero or any((c / lead).may_be_negative or c.is_zero for c in lower):
                    return math.inf
                total += power * abs(lead).ball().ln()
                if polynomial.degree == 1:
                    logs.append((lower[0] / lead, power))
                elif lower:  # It is lead * t**degree times a factor that tends to 1.
                    logs.append((Exact(start), power * polynomial.degree))
                    sign = power.sign()
                    shares = enumerate(c / lead * sign for c in reversed(polynomial.coefficients[:-1]))
                    factor: Real = 1 + sign * sum((abs(c) + c) / (2 * start ** (k + 1)) for k, c in shares)
                    if factor.may_be_negative or factor.is_zero:
                        return math.inf
                    total += power * factor.ball().ln()
            places, powers = zip(*sorted(logs, key=lambda pair: float(pair[0])), strict=True)
            sums, last = accumulate(powers[:-1]), self.degree
            if (-self.slope).may_be_negative or (-self.slope - last / places[-1]).may_be_negative:
                return math.inf
            quotients = [own * (places[k] / places[k + 1]).ball().ln() for k, own in enumerate(sums)]
            most = upper_end(total + last * places[-1].ball().ln())
            most += sum(end for end in map(upper_end, quotients) if end > 0)
        return math.exp(max(min(float(most), 700), -700)) * (1 + 1e-12) if most < 700 else math.inf


class RealTerms(Terms):
    """As `Terms`, with the ratio that `RealQuotient` gives."""

    def __init__(
        self, above: Any, below: Any, raised: Any, line: Coefficients, first: Real = 0, last: Real = None
    ) -> None:
        self.real = real = RealQuotient(above, below, raised, line)
        super().__init__(above, below, first, last)
        self.ratio = real
        if self.first < self.given_last:
            zeros = [
                p.zero_between(self.first, self.given_last - 1) for p, _ in real.raised if real.is_defined
            ]
            self.is_defined &= real.is_defined and all(zero is None for zero in zeros)

    def term(self, t: int) -> Real:
        return super().term(t) * self.real.real_product(self.first, t - 1)

    def compute(self, start: int, count: int, signs: bool) -> Rounded:
        """Each ratio has many roundings, so the terms start afresh more often than a chunk does."""
        starts = range(start, start + count, STRETCH)
        parts = [Terms.compute(self, low, min(STRETCH, start + count - low), signs) for low in starts]
        return Rounded(joined([part.values for part in parts]), max(part.roundings for part in parts))

    def ceiling(self, edges: Any) -> Any:
        return Series.ceiling(self, edges)

    def growth(self) -> Growth | None:
        real = self.real
        if not real.is_defined or (plain := super().growth()) is None:
            return None
        _, base, power = plain
        for group, exponent in real.groups:
            factors = [(p.coefficients, sign) for p, sign in factors_of(group, 1)]
            base *= raised_size(math.prod(own[-1] ** sign for own, sign in factors), exponent)
            power += exponent * sum(sign * own[-2] / own[-1] for own, sign in factors if own[1:])
        degree = real.degree + real.slope.sign() * 10**400  # exp(t**2) outgrows every power of t!.
        return Growth(degree, base * exp_of(real.level), power) if base.is_defined else None


class RealPowerLaw(Telescoping):
    """The sum of `RealTerms`, which may be `Weighted`. The tail of a power law telescopes."""

    def compute(self) -> Real:
        series = self.series
        growth = series.growth() if series.is_defined else None
        if growth is None or not number(growth.degree).is_zero or growth.base != 1:
            return super().compute()
        terms: Any = series.parts[0] if series.parts else series
        if sum(1 for p in terms.ratio.factors if p.coefficients[-1] < 0) % 2:
            return super().compute()  # The signs alternate.
        if growth.power >= -1:
            raise Diverges("a sum diverges, as its terms fall no faster than 1/n")
        factors = [*terms.ratio.every]
        for p, sign in factors_of(series.weight, Exact(1)) if isinstance(series, Weighted) else ():
            factors += [(Polynomial(shifted(p.coefficients, 1)), sign), (p, -sign)]
        return self.with_tail(*asymptotic_tail(factors, order=min(WORK.digits // 2, 40)))


def asymptotic_tail(factors: Raised, order: int) -> tuple[Callable[[int], Real], Callable[[int], Decimal]]:
    """S, and a bound on |e| from n on, where S(t) - r(t) S(t + 1) = 1 + e(t) for the product r of `factors`.

    The sum of a(t) (1 + e(t)) from n on is then a(n) S(n). In u = 1/t, with S = G(u)/u, the equation is
    G(u) - r (1 + u) G(u/(1 + u)) - u = u e. Each coefficient of G removes one power of u from its left side.
    Schwarz's lemma bounds the rest by its size on a circle.
    """
    logs, scale = [Exact(0).ball()] * (order + 1), 0.0  # u times the derivative of log r
    for polynomial, power in factors:
        lower = [(c / polynomial.coefficients[-1]).ball() for c in reversed(polynomial.coefficients[:-1])]
        scale = max([scale, *(log_size(upper_end(abs(c))) / k for k, c in enumerate(lower, 1))])
        own: list[Real] = []
        for j in range(1, order + 1):
            first = j * lower[j - 1] if j <= len(lower) else 0
            own.append(first - sum(a * b for a, b in zip(lower, reversed(own), strict=False)))
            logs[j] += power * own[-1]
    ratio: list[Real] = [Exact(1)]
    for k in range(1, order + 1):
        ratio.append(sum(logs[j] * ratio[k - j] for j in range(1, k + 1)) / k)
    image = [a + b for a, b in zip(ratio, [0, *ratio], strict=False)]  # r (1 + u)**(1 - k)
    rest, found = [Exact(-1), *[Exact(0)] * (order - 1)], []
    while rest:
        found.append(rest[0] / image[1])
        rest = [a - found[-1] * b for a, b in zip(rest[1:], image[2:], strict=False)]
        image = list(accumulate(image, lambda before, c: c - before))
    # Where |u| = 1/reach, |log r| <= 1, |1 + u| <= 4/3 and |u/(1 + u)| <= 1.5/reach.
    reach = Decimal(scale + 0.01).exp() * (3 + sum(upper_end(abs(power)) for _, power in factors))
    size = 1 / reach + sum(5 * upper_end(abs(c)) * (Decimal("1.5") / reach) ** k for k, c in enumerate(found))

    def excess(n: int) -> Decimal:
        return size * n * (reach / n) ** (order + 1) if n > reach else Decimal(1)

    return (lambda n: n * horner(found, Exact(1, n))), excess
