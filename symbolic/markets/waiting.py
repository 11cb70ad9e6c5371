"""Waiting times: a unit is matched if its offered wait ends before its patience does."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symbolic.errors import InputError
from symbolic.markets.panels import ORDER, Mesh
from symbolic.markets.patience import Array, Patience


class WaitingTime:
    """The distribution of the time that one type waits, given one outcome. `mean` is its mean."""

    def __init__(self, cdf: Callable[[Array], Array], mean: Any, support: tuple[float, float]) -> None:
        self._cdf, self.mean, self._support = cdf, float(mean), support

    def cdf(self, time: ArrayLike) -> Any:
        """The chance of waiting no longer than `time`, which may be an array."""
        times = _numbers(time, "cdf", "a time", -np.inf, np.inf)
        low, high = self._support
        with np.errstate(all="ignore"):
            chance = np.clip(self._cdf(np.maximum(times, 0)), 0, 1)
        return _like(np.where(times < low, 0.0, np.where(times >= high, 1.0, chance)))

    def quantile(self, chance: ArrayLike) -> Any:
        """The least time that is not exceeded with this `chance`, which may be an array."""
        chances = _numbers(chance, "quantile", "a chance from 0 to 1, such as 0.9", 0, 1)
        # Floats that are not negative are ordered as their bits are. Bisecting those lands on atoms exactly.
        low, high = (np.full(chances.shape, float(end)).view(np.int64) for end in self._support)
        while (low < high).any():
            middle = np.asarray(low + (high - low) // 2)
            reached = (self.cdf(middle.view(np.float64)) >= chances) & (chances < 1) | (low == high)
            low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
        return _like(high.view(np.float64))

    def __repr__(self) -> str:
        median, late = self.quantile([0.5, 0.9])
        return f"<WaitingTime: mean {self.mean:.6g}, median {median:.6g}, 90% within {late:.6g}>"


def _numbers(value: ArrayLike, place: str, wanted: str, low: float, high: float) -> Array:
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if not ((low <= numbers) & (numbers <= high)).all():
        raise InputError(f"needs {wanted}. Give a number or an array of them.", place)
    return numbers


def _like(values: Array) -> Array | float:
    return values if values.ndim else float(values)


def observed(sample: ArrayLike) -> WaitingTime:
    """The distribution of a sample."""
    waits = np.sort(sample)
    return WaitingTime(partial(_share_within, waits), waits.mean(), (waits[0], waits[-1]))


def _share_within(waits: Array, times: Array) -> Array:
    return np.searchsorted(waits, times, side="right") / len(waits)


class Offer:
    """One type's offered wait, which has a `density` on the mesh and passes its end with chance `beyond`."""

    def __init__(self, patience: Patience, mesh: Mesh, density: Array, beyond: float) -> None:
        self.patience, self.mesh, self.density, self.beyond = patience, mesh, density, beyond
        self.exceeds = beyond + mesh.above(density)
        self.gone, self.willing = patience.cdf(mesh.ages), np.exp(patience.log_survival(mesh.ages))
        self.abandoned = beyond + float(mesh.integral(density * self.gone))
        self.mean_wait = float(mesh.integral(self.exceeds * self.willing))  # of all arrivals

    @classmethod
    def never(cls, patience: Patience) -> "Offer":
        """The offer to a type with no partner, which waits out its patience however long that is."""
        offer = cls(patience, Mesh(np.array([0, patience.mean])), np.zeros((1, ORDER)), 1.0)
        offer.mean_wait = patience.mean
        return offer

    def until_matched(self, at_once: float) -> WaitingTime:
        mesh, density = self.mesh, self.density * self.willing
        within = at_once + mesh.below(density)
        total = within[-1, -1]
        support = 0.0, self.patience.support[1]
        return WaitingTime(
            partial(mesh.interpolate, within / total), mesh.integral(density * mesh.ages) / total, support
        )

    def until_abandoning(self) -> WaitingTime:
        mesh, gone, willing = self.mesh, self.gone, self.willing
        # The mean of a patience, counted as 0 where it passes the age; by the form that cancels less.
        spent = np.where(
            gone < 0.5, mesh.ages * gone - mesh.below(gone), mesh.below(willing) - mesh.ages * willing
        )
        mean = (self.beyond * self.patience.mean + mesh.integral(spent * self.density)) / self.abandoned
        return WaitingTime(
            partial(self._abandoned_by, mesh.below(self.density * gone)), mean, self.patience.support
        )

    def _abandoned_by(self, earlier: Array, times: Array) -> Array:
        """Those whose offer came by then but too late, and those out of patience with no offer yet."""
        unoffered = self.mesh.interpolate(self.exceeds, times) * self.patience.cdf(times)
        return (self.mesh.interpolate(earlier, times) + unoffered) / self.abandoned
