"""A first attempt in plain floats, for a small system whose formulas never subtract.

Nothing can cancel there, so a count of the roundings, made at export, bounds the error of every figure.
"""

import math
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

import numpy as np

Lines = Sequence[Sequence[float]]  # polynomials of degree 0 or 1
Enveloped = tuple[Any, float, float]  # terms 0 to n, and C and R such that term n + u is at most C * R**u


class QuickSum(np.float64):
    @property
    def value(self) -> np.float64:
        return np.float64(self)


class Quick:
    """What stands in for each kind of sequence. The first one chooses the length of all."""

    def __init__(self, max_terms: int) -> None:
        self.max_terms, self.n = max_terms, 0

    def decay(self, above: Lines, below: Lines, n: int) -> float:
        """A bound on the ratio from n on. A quotient of two lines is greatest at n, or in the limit."""
        bound, rising = 1.0, [line for line in above if len(line) > 1]
        for line in above:
            bound *= line[0] if len(line) == 1 else 1
        for line in below:
            if len(line) > 1 and rising:
                constant, slope = rising.pop()
                bound *= max((constant + slope * n) / (line[0] + line[1] * n), slope / line[1])
            else:
                bound /= line[0] + line[1] * n if len(line) > 1 else line[0]
        return math.inf if rising else bound

    def times(self, values: Any, above: Lines, below: Lines) -> Any:
        for line in above:
            values = values * (line[0] + line[1] * self.t if len(line) > 1 else line[0])
        for line in below:
            values = values / (line[0] + line[1] * self.t if len(line) > 1 else line[0])
        return values

    def terms(self, above: Lines, below: Lines) -> Enveloped:
        if not self.n:
            self.n = 32
            while self.decay(above, below, self.n) > math.exp(-100 / self.n):
                self.n *= 2
                if self.n > self.max_terms:
                    raise FloatingPointError
            self.t = np.arange(self.n + 1.0)
        ratios = np.empty(self.n + 2)
        ratios[0], ratios[1:] = 1, self.times(1, above, below)
        terms = np.multiply.accumulate(ratios[:-1])
        return terms, terms[-1], self.decay(above, below, self.n)

    def weighted(self, a: Enveloped, above: Lines, below: Lines) -> Enveloped:
        terms = self.times(a[0], above, below)
        return terms, terms[-1], a[2] * math.exp(len(above) / self.n)

    def product(self, a: Enveloped, b: Enveloped) -> Enveloped:
        return a[0] * b[0], a[1] * b[1], a[2] * b[2]

    def running(self, a: Enveloped, *bases: float) -> Enveloped:
        terms, height, decay = a
        for base in bases:
            if base == 1:
                terms = np.add.accumulate(terms)
            else:
                powers = base**self.t
                terms = np.add.accumulate(terms / powers) * powers
            before, height = height, max(height, terms[-1])
            decay = max(decay, base + decay * before / height)
        return terms, height, decay

    def total(self, a: Enveloped) -> QuickSum:
        terms, height, decay = a
        total = np.add.reduce(terms)
        if not height < 1e-14 * total * (1 - decay):
            raise FloatingPointError
        return QuickSum(total)

    @np.errstate(all="raise")
    def figures(self, sums: Callable[..., Any], derived: Any, values: Sequence[Any]) -> list[float] | None:
        """Every measure; or None, if a number leaves the range of a float or a tail is not small."""
        stand_ins = {"Terms": self.terms, "Weighted": self.weighted, "Times": self.product}
        stand_ins |= {"Running": self.running, "Total": self.total}
        floats = [np.float64(float(value)) for value in values]
        try:
            weights, formulas = FunctionType(sums.__code__, stand_ins)(*floats)
            normaliser = np.float64(weights())
            figures = {name: formula() / normaliser for name, formula in formulas.items()}
            for name, formula in derived(figures, *floats).items() if derived else ():
                figures[name] = formula()
        except ArithmeticError:
            return None
        return list(map(float, figures.values()))
