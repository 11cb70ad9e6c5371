"""A seeded simulation, arrival by arrival, with confidence intervals from batch means.

It shares nothing with the exact method but the patience distributions.
"""

import math
import warnings
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from symbolic.errors import InputError
from symbolic.locks import importing
from symbolic.markets.figures import BY_TYPE, OUTCOMES, Figures
from symbolic.markets.graph import Graph
from symbolic.markets.nodes import Indices
from symbolic.markets.patience import Array
from symbolic.markets.waiting import WaitingTime, observed
from symbolic.progress import progress

ARRIVALS = 1000, 10_000_000
_BATCHES = 30
_MARGIN = 3  # batches run before those that count, to warm up, and after them, to see how their units fare
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Estimate:
    """A simulated `value`, and the half-width `error` of its confidence interval."""

    value: float
    error: float

    @property
    def low(self) -> float:
        return self.value - self.error

    @property
    def high(self) -> float:
        return self.value + self.error

    def __contains__(self, number: float) -> bool:
        return self.low <= number <= self.high

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        if not self.error > 0:
            return "-" if math.isnan(self.value) else f"{self.value:g}"
        places = max(0, 1 - math.floor(math.log10(self.error)))
        return f"{self.value:.{places}f} ± {self.error:.{places}f}"


def simulate(graph: Graph, arrivals: int, seed: int, confidence: float) -> Figures[Estimate]:
    """The performance measures of about `arrivals` arrivals of all types together."""
    _check(graph, arrivals, seed, confidence)
    size, random = int(arrivals) // _BATCHES, np.random.default_rng(int(seed))
    count = size * (_BATCHES + 2 * _MARGIN)
    rates = np.array([float(kind.rate) for kind in graph.types])
    kinds = random.choice(len(rates), count, p=rates / rates.sum())
    arrive = np.cumsum(random.exponential(1 / rates.sum(), count))
    patience = np.zeros(count)
    for c, kind in enumerate(graph.types):
        if kind.patience:
            patience[kinds == c] = kind.patience.sample(int(np.sum(kinds == c)), random)

    number = {kind.name: c for c, kind in enumerate(graph.types)}
    partners = [[number[name] for name in kind.partners] for kind in graph.types]
    with progress("Simulating") as begin:
        mate = _match(partners, kinds, arrive, arrive + patience, begin)
    leave = np.where(mate < 0, arrive + patience, np.maximum(arrive[mate], arrive))
    waits = np.where(mate < 0, patience, leave - arrive)
    # Poisson arrivals see time averages.
    alone = np.concatenate([[True], np.maximum.accumulate(leave)[:-1] < arrive[1:]])

    counted = slice(_MARGIN * size, -_MARGIN * size)
    if _is_short(waits[counted] * rates.sum()):
        warnings.warn(
            "The run is short beside the waits, so it may be biased and its intervals too narrow. "
            "Simulate more arrivals.",
            stacklevel=3,
        )
    mate_kinds = np.where(mate < 0, -1, kinds[mate])
    return _estimates(graph, kinds[counted], mate_kinds[counted], waits[counted], alone[counted], confidence)


def _check(graph: Graph, arrivals: Any, seed: Any, confidence: Any) -> None:
    least, most = ARRIVALS
    if not (isinstance(arrivals, Real) and least <= float(arrivals) <= most):
        raise InputError(f"is out of range. Give a number from {least:,} to {most:,}.", "simulate, arrivals")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError("must be a whole number. Give 0 or more.", "simulate, seed")
    if not (isinstance(confidence, Real) and 0 < float(confidence) < 1):
        raise InputError("must lie between 0 and 1. Give a probability such as 0.95.", "simulate, confidence")
    if not any(kind.rate for kind in graph.types):
        raise InputError(
            "nothing arrives, so there is nothing to simulate. Give a positive rate.", graph.origin
        )


def _is_short(waits: Array) -> bool:
    """Whether a batch is little longer than a wait, counted in arrivals, or is much like the one before."""
    batches = waits.reshape(_BATCHES, -1)
    swings = batches.mean(axis=1) - waits.mean()
    return bool(10 * waits.mean() > batches.shape[1] or swings[1:] @ swings[:-1] > 0.6 * swings @ swings)


def _match(
    partners: list[list[int]], kinds: Indices, arrive: Array, leave: Array, begin: Callable[[str], None]
) -> Indices:
    """For each unit, the number of the unit that it is matched with, or -1.

    An arrival takes the oldest compatible unit. One that has abandoned is dropped on reaching the head.
    """
    queues: list[deque[tuple[int, float]]] = [deque() for _ in partners]
    scanned = [[queues[d] for d in row] for row in partners]
    mate = np.full(len(kinds), -1)
    for first in range(0, len(kinds), _CHUNK):
        begin(f"{first / len(kinds):.0%}")
        chunk = (column[first : first + _CHUNK].tolist() for column in (kinds, arrive, leave))
        for unit, (c, now, deadline) in enumerate(zip(*chunk, strict=True), first):
            oldest, source = unit, None
            for queue in scanned[c]:
                while queue and queue[0][1] <= now:
                    queue.popleft()
                if queue and queue[0][0] < oldest:
                    oldest, source = queue[0][0], queue
            if source is not None:
                source.popleft()
                mate[unit], mate[oldest] = oldest, unit
            elif deadline > now and scanned[c]:
                queues[c].append((unit, deadline))
    return mate


def _estimates(
    graph: Graph, kinds: Indices, mate_kinds: Indices, waits: Array, alone: Any, confidence: float
) -> Figures[Estimate]:
    with importing:
        from scipy.special import stdtrit

    spread = stdtrit(_BATCHES - 1, (1 + confidence) / 2) / math.sqrt(_BATCHES)
    batch = np.arange(len(kinds)) // (len(kinds) // _BATCHES)

    def mean(values: Any, batches: Indices, scale: float = 1.0) -> Estimate:
        """`scale` times the mean of `values`: a ratio of two sums over the batches."""
        if not len(values):
            return Estimate(math.nan, math.nan) if scale else Estimate(0.0, 0.0)
        sums, counts = np.bincount(batches, values, _BATCHES), np.bincount(batches, minlength=_BATCHES)
        ratio = sums.sum() / counts.sum()
        error = spread * np.std(sums - ratio * counts, ddof=1) / counts.mean()
        return Estimate(float(scale * ratio), float(scale * error))

    number = {kind.name: c for c, kind in enumerate(graph.types)}
    by_type: dict[str, Any] = {key: {} for key in BY_TYPE}
    matches: dict[str, dict[str, Estimate]] = {}
    samples: dict[tuple[str, str], Callable[[], WaitingTime]] = {}
    for c, kind in enumerate(graph.types):
        name, rate, own = kind.name, float(kind.rate), np.flatnonzero(kinds == c)
        batches, mates, waited = batch[own], mate_kinds[own], waits[own]
        by_type["waiting"][name] = mean(waited, batches, rate)
        by_type["mean_wait"][name] = mean(waited, batches)
        unmatched, nobody = mates < 0, np.zeros(len(own), dtype=bool)
        abandoned, lost = (unmatched, nobody) if kind.patience else (nobody, unmatched)
        for outcome, units in {"matched": ~unmatched, "abandoned": abandoned, "lost": lost}.items():
            by_type[outcome][name] = mean(units, batches, rate)
            by_type[f"share_{outcome}"][name] = mean(units, batches)
            if outcome in OUTCOMES and units.any():
                samples[name, outcome] = partial(observed, waited[units])
        if kind.side == "supply":
            matches[name] = {d: mean(mates == number[d], batches, rate) for d in kind.partners}
    match_rate = mean(mate_kinds >= 0, batch, float(sum(kind.rate for kind in graph.types)) / 2)
    return Figures(mean(alone, batch), **by_type, matches=matches, match_rate=match_rate, _waits=samples)
