"""The weights of many states at once."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.runtime.arrays import (
    Rounded,
    Scaled,
    filled,
    joined,
    log_sizes,
    replaced,
    roundings_of,
    safely,
    times,
)
from symbolic.numeric.runtime.numbers import UNDEFINED, Real, number
from symbolic.numeric.runtime.results import Imprecise, TooLong
from symbolic.numeric.runtime.work import WORK

# Where it counts, a constant, and sequences with the places at which to look them up.
Piece = tuple[Any, Callable[[], Real], Sequence[tuple[Any, Any]]]


class Powers:
    """The sequence base**t."""

    def __init__(self, base: Real) -> None:
        self.base, self.is_defined = number(base), number(base).is_defined

    def at(self, t: Any) -> Rounded:
        """Each digit of t, to the base 256, picks its factor from a table."""
        result, base, roundings = filled(len(t), 1), self.base, 0.0
        while t.any():
            size = min(int(t.max()), 255)
            table = safely(lambda a: a.cumprod(), joined([filled(1, 1), filled(size, base)]))
            result, roundings = times(result, table[t % 256]), roundings + size * (roundings_of(base) + 1) + 1
            t = t // 256
            base = base**256 if t.any() else base
        return Rounded(result, roundings)


class Family(NamedTuple):
    """A family of states. Each function takes the indices, and then the parameters."""

    contains: Callable[..., bool]
    weight: Callable[..., Real]  # the formula as it was written, for one state
    pieces: Callable[..., Sequence[Piece]] | None = None  # the same for arrays of states
    summed: Callable[..., Real] | None = None  # or, if it holds a sum, a faster way for one state

    def weight_at(self, arguments: Sequence[Real]) -> Real:
        if not self.contains(*arguments):
            return 0
        value = number(self.summed(*arguments)) if self.summed else UNDEFINED
        return value if value.is_defined else self.weight(*arguments)

    def weights(self, indices: Sequence[Any], values: Sequence[Real], factor: Real) -> tuple[Scaled, Any]:
        """The states' weights times `factor`, and bounds on their relative errors, which may be NaN."""
        assert self.pieces
        count = len(indices[0])
        result, errors = Scaled.of(np.zeros(count)), np.full(count, -math.inf)  # the logs of absolute errors
        for inside, constant, lookups in self.pieces(*indices, *values):
            (where,) = np.broadcast_to(inside, count).nonzero()
            if len(where):
                term, roundings = looked_up(constant, factor, lookups, where)
                result = replaced(result, where, safely(operator.add, result[where], term))
                error = log_sizes(term) + math.log((roundings + 16) * float(WORK.rounding))
                errors[where] = np.logaddexp(errors[where], error)
        return result, np.where(errors == -math.inf, 0, np.exp(errors - log_sizes(result)))


def looked_up(
    constant: Callable[[], Real], factor: Real, lookups: Sequence[tuple[Any, Any]], where: Any
) -> Rounded:
    """One piece at the states `where`; NaN if it cannot be had in this way."""
    try:
        if all(sequence.is_defined for sequence, _ in lookups):
            scale = constant() * factor
            result, roundings = filled(len(where), scale), roundings_of(scale)
            for sequence, places in lookups:
                values, own = sequence.at(places[where])
                result, roundings = times(result, values), roundings + own + 1
            return Rounded(result, roundings)
    except (Imprecise, TooLong, ZeroDivisionError):
        pass
    return Rounded(np.full(len(where), math.nan), 0)
