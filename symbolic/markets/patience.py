"""How long a unit will wait: the distributions, each seen through the same few functions."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Exponential:
    reneging: Fraction
    support = (0.0, np.inf)

    @property
    def mean(self) -> float:
        return float(1 / self.reneging)

    @property
    def median(self) -> float:
        return float(np.log(2)) * self.mean

    def cdf(self, time: Array) -> Array:
        return -np.expm1(self.log_survival(time))

    def log_survival(self, time: Array) -> Array:
        return -time / self.mean

    def sample(self, count: int, random: np.random.Generator) -> Array:
        return random.exponential(self.mean, count)


@dataclass(frozen=True)
class Fixed:
    mean: float

    @property
    def support(self) -> tuple[float, float]:
        return self.mean, self.mean

    @property
    def median(self) -> float:
        return self.mean

    def cdf(self, time: Array) -> Array:
        return np.where(time < self.mean, 0.0, 1.0)

    def log_survival(self, time: Array) -> Array:
        return np.where(time < self.mean, 0.0, -np.inf)

    def sample(self, count: int, random: np.random.Generator) -> Array:
        return np.full(count, self.mean)


class Continuous:
    """A frozen distribution of `scipy.stats`."""

    def __init__(self, frozen: Any) -> None:
        self.frozen = frozen
        with np.errstate(all="ignore"):
            low, high = frozen.support()
            self.support = float(low), float(high)
            self.mean, self.median = float(frozen.mean()), float(frozen.median())

    def cdf(self, time: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.frozen.cdf(time)

    def log_survival(self, time: Array) -> Array:
        # Some distributions compute 1 - cdf, which rounding can take below 0.
        with np.errstate(all="ignore"):
            return np.log(np.clip(self.frozen.sf(time), 0, 1))

    def sample(self, count: int, random: np.random.Generator) -> Array:
        return self.frozen.rvs(count, random_state=random)


Patience = Exponential | Fixed | Continuous
