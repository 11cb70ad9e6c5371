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
    """A continuous distribution of `scipy.stats`: frozen, or of the newer kind such as `Uniform`."""

    mean: float  # The reader sets it, from `means.checked_mean`.

    def __init__(self, given: Any) -> None:
        self.given, self.is_frozen = given, hasattr(given, "sf")
        with np.errstate(all="ignore"):
            low, high = given.support()
            self.support = float(low), float(high)
            self.median = float(given.median())

    def cdf(self, time: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.given.cdf(time)

    def log_survival(self, time: Array) -> Array:
        survival = self.given.sf if self.is_frozen else self.given.ccdf
        # Some distributions compute 1 - cdf, which rounding can take below 0.
        with np.errstate(all="ignore"):
            return np.log(np.clip(survival(time), 0, 1))

    def log_density(self, time: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.given.logpdf(time)

    def sample(self, count: int, random: np.random.Generator) -> Array:
        if self.is_frozen:
            return self.given.rvs(count, random_state=random)
        return self.given.sample(count, rng=random)


Patience = Exponential | Fixed | Continuous
