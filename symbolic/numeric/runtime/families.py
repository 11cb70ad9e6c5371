"""The weights of single states."""

import decimal
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.runtime.scalars import WORK
from symbolic.numeric.runtime.scaled_array import Array, Wide
from symbolic.numeric.runtime.sequences import Series
from symbolic.numeric.runtime.sums import Part, add_up, multiply

Piece = tuple[Any, Part, Sequence[tuple[Series, Array]]]  # where it counts, a constant, and terms to look up


class Family(NamedTuple):
    """A family of states. Each function takes the indices, and then the parameters."""

    contains: Callable[..., bool]
    weight: Callable[..., Any]  # the formula as it was written, for one state
    pieces: Callable[..., Sequence[Piece]] | None = None  # the same for arrays of states
    parts: Callable[..., Sequence[Part]] | None = None  # or, if it holds a sum, that sum for one state

    def weights(self, indices: Sequence[Array], count: int, values: Sequence[Decimal]) -> Wide:
        """The weights of `count` states. Where the pieces cancel or are undefined, the formula decides."""
        result, size = Wide.zeros(count), Wide.zeros(count)
        for inside, constant, lookups in self.pieces(*indices, *values) if self.pieces else []:
            (where,) = np.broadcast_to(inside, count).nonzero()
            if len(where):
                term = Wide.single(multiply(constant)[0])
                for series, places in lookups:
                    term = term * series.at(places[where])
                result[where], size[where] = result[where] + term, size[where] + abs(term)
        lost = ~np.isfinite(result.mantissa) | (result.exponent < size.exponent - 10)
        for at in lost.nonzero()[0] if self.pieces else range(count):
            state = [Decimal(index[at]) for index in indices]
            result[at : at + 1] = Wide.single(self.exactly([*state, *values]))
        return result

    def exactly(self, arguments: Sequence[Decimal]) -> Decimal:
        """The weight of one state; at the last resort, with more and more digits until two results agree."""
        WORK.steps = 0
        if self.parts:
            value, error = add_up(self.parts(*arguments))
            if value.is_finite() and error <= abs(value).scaleb(-10):
                return value
        before = value = Decimal(0)
        for digits in (30, 60, 120, 240, 480) if self.contains(*arguments) else ():
            with decimal.localcontext(prec=digits):
                before, value = value, Decimal(self.weight(*arguments))
            if abs(value - before) < abs(value).scaleb(-13):
                return value
        # What shrinks as the digits grow is the rounding error of an exact 0. What grows is that of a pole.
        return Decimal(0 if abs(value) <= abs(before) else "NaN")
