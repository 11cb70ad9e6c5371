"""Sums. Each is computed when a formula first needs it."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import pairwise

from symbolic.numeric.runtime.arrays import as_ball, as_decimal, safely
from symbolic.numeric.runtime.blocks import CHUNK, heavy_chunks
from symbolic.numeric.runtime.functions import estimated_sum, sum_of
from symbolic.numeric.runtime.numbers import UNDEFINED, Ball, Exact, Real, log_size, number
from symbolic.numeric.runtime.polynomials import Coefficients, Quotient, expanded, horner, shifted
from symbolic.numeric.runtime.results import Diverges, Imprecise, TooLong
from symbolic.numeric.runtime.sequences import Series
from symbolic.numeric.runtime.work import WORK

MAX_PLACE = 2**52  # of a term that is computed


class Sum:
    """`factor * total` is a number, and so is `total.value`."""

    is_empty = False
    known: Real = None

    @property
    def value(self) -> Real:
        if self.known is None:
            extreme = WORK.extreme
            self.known = Exact(0) if self.is_empty else number(self.compute())
            if type(self.known) is Ball:  # Only the size of the sum counts, and not those of its terms.
                WORK.extreme = max(extreme, abs(self.known.value.adjusted()) if self.known.value else 0)
        return self.known

    def __rmul__(self, factor: Real) -> Real:
        if self.is_empty:  # Then the factor, which is that of a first term, may be undefined.
            return Exact(0)
        try:
            return factor * self.value
        except (Diverges, TooLong):
            if number(factor).is_defined and not number(factor).is_zero:
                raise
            # Every term is 0. But if a parameter of 0 made it so, the limit of the sum need not be 0.
            return UNDEFINED if WORK.at_zero else factor

    def compute(self) -> Real:
        raise NotImplementedError


class Geometric(Sum):
    """The sum of polynomial(t) * base**t over `count` values of t from 0, or over all; in closed form."""

    def __init__(self, base: Real, polynomial: Coefficients = (1,), count: Real = None) -> None:
        self.base, self.polynomial = number(base), list(map(number, polynomial))
        self.count = None if count is None else int(count)
        self.is_empty = self.count is not None and self.count <= 0

    def compute(self) -> Real:
        base, count = self.base, self.count
        if count == 1:
            return self.polynomial[0]
        if not all(x.is_defined for x in (base, *self.polynomial)):
            return UNDEFINED
        if count is None:
            return self.endless(self.polynomial) if abs(base) < 1 else self.divergent()
        gap = (base - 1).ball()
        if abs(gap.value) <= gap.error < Decimal("0.5") / count:  # It is 1, as far as can be told.
            terms = enumerate(differences(self.polynomial))
            total = sum(difference * math.comb(count, k + 1) for k, difference in terms)
            # Each power of the base is within 2 * count * |gap| of 1.
            slack = horner(list(map(abs, self.polynomial)), count) * 4 * count**2
            return total + Ball(Decimal(0), gap.error) * slack if gap.error else total
        return self.endless(self.polynomial) - base**count * self.endless(shifted(self.polynomial, count))

    def endless(self, polynomial: Coefficients) -> Real:
        """By Newton's series: the k-th difference at 0 multiplies the sum of binomial(t, k) * base**t."""
        return horner(differences(polynomial), self.base / (1 - self.base)) / (1 - self.base)

    def divergent(self) -> Real:
        if all(c == 0 for c in self.polynomial):
            return UNDEFINED if WORK.at_zero else Exact(0)
        raise Diverges("a sum diverges")


def differences(polynomial: Coefficients) -> list[Real]:
    """The forward differences at 0, of order 0 and up."""
    values, found = [horner(polynomial, t) for t in range(len(polynomial))], []
    while values:
        found.append(values[0])
        values = [b - a for a, b in pairwise(values)]
    return found


class Total(Sum):
    """The sum of a sequence. Its error holds a bound on every term that is left out."""

    def __init__(self, series: Series) -> None:
        self.series, self.is_empty = series, series.last < series.first

    def compute(self) -> Real:
        series = self.series
        if not series.is_defined:
            return UNDEFINED
        WORK.spend(10)
        for attempt, n in enumerate(self.ends(WORK.last_term)):
            if n >= series.last:
                return self.up_to(n)[0]
            if attempt == 2 and self.is_seen_to_diverge():
                raise Diverges("a sum diverges")
            # A short range is not tried unless the terms at its end fall fast enough to be small by then.
            decay = series.decay(n)
            if decay >= 1 or (n < CHUNK - 1 and decay > math.exp(1.5 * WORK.log_tail / n)):
                continue
            log_tail = series.log_envelope(n) + 1 - math.log1p(-decay)
            if n >= CHUNK and log_tail > series.ceiling(series.edges(n)).max() + WORK.log_tail:
                continue
            total, log_majorant = self.up_to(n)
            if not total.is_defined or log_tail <= log_majorant + WORK.log_tail:
                WORK.last_term = n if n < CHUNK else WORK.last_term
                return total.widened(bound_of(log_tail))
        raise TooLong(f"a sum passes the limit of {WORK.max_terms:,} terms, with no bound on its tail")

    def is_seen_to_diverge(self) -> bool:
        try:
            growth = self.series.growth()
            return growth is not None and growth >= (0, 1, 0 if self.series.signed else -1)
        except Imprecise:  # Two irrational rates of growth may be equal.
            return False

    def ends(self, n: int) -> Iterator[int]:
        """Ever later places at which the sum might end."""
        while n < MAX_PLACE:
            if n >= self.series.first:
                yield int(min(n, self.series.last))
            n = 2 * n + 1 if n < 4 * CHUNK else 4 * n + 3

    def up_to(self, n: int) -> tuple[Ball, float]:
        """The sum of terms 0 to n, and the log of the majorant's."""
        series = self.series

        def chunk(start: int) -> tuple[Ball, float]:
            count = min(CHUNK, n + 1 - start)
            sizes, roundings = series.terms(start, count)
            total = as_ball(safely(lambda a: a.sum(), sizes), roundings + count)
            log_majorant = log_size(total)
            if series.signed:
                values = series.terms(start, count, signs=True).values
                total = Ball(as_decimal(safely(lambda a: a.sum(), values)), total.error)
            return total, log_majorant

        if n < CHUNK:
            return chunk(0)
        edges, once = series.edges(n), cache(chunk)
        starts, log_rest = heavy_chunks(edges, series.ceiling(edges), lambda s: once(s)[1], WORK.log_tail)
        total = sum((once(start)[0] for start in starts), Ball(Decimal(0), bound_of(log_rest)))
        return total, max((once(start)[1] for start in starts), default=-math.inf)


def bound_of(log: float) -> Decimal:
    """A number that is at least exp(log)."""
    return Decimal(1).scaleb(math.ceil(log / math.log(10))) if log > -math.inf else Decimal(0)


class Telescoping(Total):
    """A sum whose tail from n on is its term n times `antidifference(n)`, up to the share `excess(n)`."""

    def with_tail(
        self, antidifference: Callable[[int], Real], excess: Callable[[int], float | Decimal]
    ) -> Real:
        series, best = self.series, None
        for n in self.ends(63):
            if not (share := excess(n)) < 0.5:
                continue
            try:
                head = self.up_to(n - 1)[0]
            except TooLong:
                break
            start, count = n - n % CHUNK, n % CHUNK + 1
            last = series.terms(start, count, signs=True).values[-1]
            tail = as_ball(last, series.terms(start, count).roundings) * antidifference(n)
            doubt = (abs(tail.value) + tail.error) * Decimal(2 * share)
            best = (head + tail).widened(doubt)
            if not best.is_defined or 2 * doubt <= best.error or (not WORK.in_floats and n > CHUNK):
                break
        if best is None:
            raise TooLong(f"a sum passes the limit of {WORK.max_terms:,} terms before it falls as a power")
        return best


class PowerLaw(Telescoping):
    """The sum of a sequence whose ratio r(t) = above(t) / below(t) may tend to 1: it then falls as a power.

    If S(t) - r(t) S(t + 1) = 1 + e(t), then the sum of a(t) (1 + e(t)) from n on telescopes to a(n) S(n). A
    rational S makes e fall as a high power of t, and a bound on e is one on the tail's relative error.
    """

    def __init__(self, series: Series, above: Sequence[Coefficients], below: Sequence[Coefficients]) -> None:
        super().__init__(series)
        self.above, self.below = (list(map(number, expanded(side))) for side in (above, below))

    def compute(self) -> Real:
        series, sides = self.series, (self.above, self.below)
        if series.last < math.inf or not series.is_defined or any(side[-1].is_zero for side in sides):
            return super().compute()  # A parameter makes the terms end, or gives the ratio another limit.
        above, below = ([c / side[-1] for c in side] for side in sides)
        if not all(c.is_defined for c in (*above, *below)) or self.above[-1] != self.below[-1]:
            return super().compute()
        if below[-2] - above[-2] <= 1:
            raise Diverges("a sum diverges, as its terms fall no faster than 1/n")
        # In x = t + centre, the roots of `below` lie around 0.
        centre = max(int((below[-2] / (len(below) - 1)).ball().value), 0)
        above, below = shifted(above, -centre), shifted(below, -centre)
        antidifference, excess = telescoped(above, below, order=min(WORK.digits // 2, 40))
        WORK.spend(400)

        def share(n: int) -> float:
            # The terms must keep their sign from n on.
            if any(c.may_be_negative for side in (above, below) for c in shifted(side, n + centre)):
                return math.inf
            return excess.bound(n + centre)

        return self.with_tail(lambda n: antidifference(n + centre), share)


def telescoped(
    above: Coefficients, below: Coefficients, order: int
) -> tuple[Callable[[int], Real], Quotient]:
    """S and e for monic `above` and `below`, where S(x) = U(x) / (x (x + 1)...(x + order - 1)).

    Cleared of fractions, the equation is U(x) below(x) (x + order) - U(x + 1) above(x) x = `whole` + rest.
    Each coefficient of U, from the highest down, removes the highest power from the rest.
    """
    steps = [[k, 1] for k in range(order + 1)]
    whole = [below, *steps]
    rest, numerator = [-number(c) for c in expanded(whole)], list[Real]()
    for power in range(order + 1, -1, -1):
        left = expanded([below, steps[-1], [*[0] * power, 1]])
        right = expanded([above, steps[0], [math.comb(power, k) for k in range(power + 1)]])
        image = [a - b for a, b in zip(left[:-1], right[:-1], strict=True)]
        numerator.insert(0, -rest[-1] / image[-1])
        rest = [a + numerator[0] * b for a, b in zip(rest[:-1], image[:-1], strict=True)]
    return (lambda x: horner(numerator, x) / math.prod(range(x, x + order))), Quotient([rest], whole)


class Loop(Sum):
    """The sum of `term(x)` for x from `first` to `last`, one x at a time."""

    def __init__(self, term: Callable[[Real], Real], first: Real, last: Real) -> None:
        self.term, self.first, self.last, self.is_empty = term, first, last, last < first

    def compute(self) -> Real:
        return sum_of(self.term, self.first, self.last)


class EndlessLoop(Sum):
    """The sum of `term(x)` for all x from `first` on, one x at a time. Its tail is estimated."""

    def __init__(self, term: Callable[[Real], Real], first: Real) -> None:
        self.term, self.first = term, first

    def compute(self) -> Real:
        return estimated_sum(self.term, self.first)
