"""Convolutions of any two sequences. Unlike running sums, they cost the square of their length."""

import math

import numpy as np

from symbolic.numeric.runtime.scalars import WORK, NoLimit
from symbolic.numeric.runtime.scaled_array import Array, Wide
from symbolic.numeric.runtime.sequences import GRID, Series, Terms

MAX_CONVOLUTION = 40_000  # terms


class Spread(Series):
    """a(t / step) where t is a multiple of `step`, and 0 between."""

    def __init__(self, a: Series, step: int) -> None:
        super().__init__(a)
        self.step, self.first, self.last = step, a.first * step, a.last * step

    def compute(self, n: int, signs: bool) -> Wide:
        result = Wide.zeros(n + 1)
        result[:: self.step] = self.parts[0].upto(n // self.step, signs)
        return result

    def enclose(self, n: int) -> tuple[float, float]:
        if n < self.step:
            return math.inf, math.inf
        size, ratio = self.parts[0].envelope(n // self.step)
        return size + math.log(max(ratio, 1)), ratio ** (1 / self.step)

    def draw(self) -> Array:
        return np.interp(GRID / self.step, GRID, self.parts[0].sketch())


class Convolution(Series):
    """The sum over u <= t of a(u) * b(t - u)."""

    def __init__(self, a: Series, b: Series) -> None:
        super().__init__(a, b)
        self.first, self.last = a.first + b.first, a.last + b.last

    def compute(self, n: int, signs: bool) -> Wide:
        if n > MAX_CONVOLUTION:
            raise NoLimit(f"a convolution diverges, or passes the limit of {MAX_CONVOLUTION:,} terms")
        WORK.steps += 5 * n + n * n // 1000
        a, b = (self.operand(part, n, signs) for part in self.parts)
        sums = np.array([(a[: t + 1] * b[t::-1]).sum() for t in range(n + 1)])
        return Wide.of(sums[:, 0], sums[:, 1])

    def operand(self, part: Series, n: int, signs: bool) -> Wide:
        return part.upto(n, signs)

    def height(self, part: Series, n: int, ratio: float) -> float:
        """The log of a number A such that the part's term t is at most A * ratio**t, for every t."""
        line = np.arange(n + 1) * math.log(ratio)
        return float(np.maximum(part.envelope(n)[0] - line[-1], (part.upto(n).logs() - line).max()))

    def enclose(self, n: int) -> tuple[float, float]:
        # Term t is at most (t + 1) * A * B * ratio**t.
        ratio = max(1e-9, *(part.envelope(n)[1] for part in self.parts))
        size = sum(self.height(part, n, ratio) for part in self.parts) + n * math.log(ratio) + math.log(n + 1)
        return (size, ratio * (n + 2) / (n + 1)) if ratio < math.inf else (math.inf, math.inf)

    def draw(self) -> Array:
        return self.joined(*(part.sketch() for part in self.parts))

    def joined(self, a: Array, b: Array) -> Array:
        return (a + np.interp(GRID[:, None] - GRID, GRID, b, left=-np.inf)).max(axis=1)


class BinomialConvolution(Convolution):
    """The sum over u <= t of binomial(t, u) * a(u) * b(t - u)."""

    def __init__(self, a: Series, b: Series) -> None:
        super().__init__(a, b)
        self.factorials = Terms([[1, 1]], [])

    def compute(self, n: int, signs: bool) -> Wide:
        return super().compute(n, signs) * self.factorials.upto(n)

    def operand(self, part: Series, n: int, signs: bool) -> Wide:
        return part.upto(n, signs) / self.factorials.upto(n)

    def enclose(self, n: int) -> tuple[float, float]:
        # By the binomial theorem, the two ratios add.
        ratios = [max(part.envelope(n)[1], 1e-9) for part in self.parts]
        size = sum(self.height(part, n, ratio) for part, ratio in zip(self.parts, ratios, strict=True))
        return (
            (size + n * math.log(sum(ratios)), sum(ratios))
            if sum(ratios) < math.inf
            else (math.inf, math.inf)
        )

    def joined(self, a: Array, b: Array) -> Array:
        factorials = np.array([math.lgamma(t + 1) for t in GRID])
        return super().joined(a - factorials, b - factorials) + factorials
