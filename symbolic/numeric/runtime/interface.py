"""What the public functions do: broadcast, normalise, and say when digits are lost."""

import decimal
import inspect
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from symbolic.numeric.runtime.families import Family
from symbolic.numeric.runtime.parameters import Parameters
from symbolic.numeric.runtime.scalars import (
    ARITHMETIC,
    TOLERANCE,
    AccuracyWarning,
    NoLimit,
    ParameterError,
    log_of,
)
from symbolic.numeric.runtime.sums import Estimate, Part, add_up
from symbolic.numeric.runtime.wide import Wide

Sums = tuple[list[Part], dict[str, list[Part]]]  # of the weights, and of each figure times the weights
Figures = dict[str, Any]
UNDEFINED = "undefined: it divides by 0, or a ratio is beyond a float"
ALLOWED = Decimal(str(TOLERANCE))


def warn(message: str) -> None:
    """Warn at the line that called this module."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals is globals():
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def check_digits(name: str, value: Decimal, error: Decimal) -> None:
    if error > abs(value) * ALLOWED:
        warn(f"{name} has lost digits to cancellation or rounding: it is {value or 0:.9g} +- {error:.0e}.")


def checked_normaliser(value: Decimal, error: Decimal) -> Decimal:
    if not value.is_finite():
        raise ArithmeticError(f"the solution is {UNDEFINED}")
    if abs(value) <= error:
        raise ArithmeticError("the weights add up to 0, or cancel to within their rounding errors")
    check_digits("the normaliser", value, error)
    return value


class Solution:
    """A model's numbers. `sums` takes the parameters; `derived` takes the figures first, and adds to them."""

    def __init__(
        self,
        parameters: Parameters,
        keys: Sequence[str],
        sums: Callable[..., Sums],
        derived: Callable[..., None] | None = None,
        may_cancel: bool = False,
    ) -> None:
        self.parameters, self.keys, self.sums, self.derived = parameters, keys, sums, derived
        self.may_cancel = may_cancel  # whether a derived figure adds or subtracts others
        self.latest: tuple[Sequence[Decimal], Estimate] | None = None

    def normaliser(self, values: Sequence[Decimal]) -> Decimal:
        """The latest one is kept, for a caller who asks for one state after another."""
        latest = self.latest
        if latest is None or latest[0] != values:
            latest = self.latest = values, add_up(self.sums(*values)[0])
        return checked_normaliser(*latest[1])

    def figures(self, values: Sequence[Decimal]) -> Figures:
        weights, sums = self.sums(*values)
        normaliser, figures, errors = checked_normaliser(*add_up(weights)), {}, []
        for name, parts in sums.items():
            try:
                value, error = add_up(parts)
            except NoLimit as problem:
                raise NoLimit(f"for {name!r}, {problem}") from None
            figures[name] = value / normaliser if value.is_finite() else Decimal("NaN")
            errors.append(error / abs(normaliser))
            check_digits(name, figures[name], errors[-1])
        if self.derived:
            self.derived(figures, *values)
        if self.derived and self.may_cancel:
            # Move the figures by unequal shares of their errors, and see what that does to those derived.
            moved = {
                name: figures[name] + errors[k] * (k * 37 % 101 - 50) / 100 for k, name in enumerate(sums)
            }
            self.derived(moved, *values)
            for name in self.keys[len(sums) :]:
                check_digits(name, figures[name], abs(figures[name] - moved[name]))
        return figures

    def limits(self, values: Sequence[Decimal], names: Sequence[str]) -> Figures:
        """The figures `names` as the parameters that are 0 tend to 0, if two approaches agree."""
        real = [name not in self.parameters.integers for name in self.parameters.names]
        unit, found = min((value for value in values if value), default=Decimal(1)), []
        with suppress(ArithmeticError):
            for digits, step in ((25, 1), (60, -1)) if not all(values) else ():
                small = [unit.scaleb(-digits - step * (k % 7)) * is_real for k, is_real in enumerate(real)]
                found.append(self.figures([value or tiny for value, tiny in zip(values, small, strict=True)]))
        result = {}
        for name in names if len(found) == 2 else ():
            far, near = (figures[name] for figures in found)
            if abs(far - near) <= abs(near) * ALLOWED:
                result[name] = near
            elif abs(near) < abs(far).scaleb(-20):
                result[name] = Decimal(0)
        return result

    def measures(self, given: Mapping[str, Any]) -> Figures:
        rows = []
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.parameters.points(given)
            for point in points:
                with self.parameters.checked(point) as values:
                    figures = self.figures(values)
                    if undefined := [name for name, value in figures.items() if value.is_nan()]:
                        figures |= self.limits(values, undefined)
                        if name := next((k for k in self.sums(*values)[1] if figures[k].is_nan()), None):
                            raise ArithmeticError(f"{name!r} is {UNDEFINED}")
                rows.append({name: float(value) + 0.0 for name, value in figures.items()})
        return {key: np.reshape([row[key] for row in rows], shape) for key in self.keys} if shape else rows[0]

    def log_normaliser(self, given: Mapping[str, Any]) -> Any:
        logs = []
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.parameters.points(given)
            for point in points:
                with self.parameters.checked(point) as values:
                    normaliser = self.normaliser(values)
                if normaliser < 0:
                    warn("the weights are negative, so log_normaliser is the log of minus their sum.")
                logs.append(log_of(abs(normaliser)))
        return np.reshape(logs, shape) if shape else logs[0]

    def probability(self, family: Family, indices: Sequence[Any], given: Mapping[str, Any], log: bool) -> Any:
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.parameters.points(given)
            arrays = [np.asarray(index) for index in indices]
            for array in arrays:
                if array.dtype.kind not in "iuf" or not ((array % 1 == 0) & (abs(array * 1.0) < 1e15)).all():
                    raise ParameterError("an index is not a whole number of size below 1e15. Give one.")
            try:
                which, *arrays = np.broadcast_arrays(np.arange(len(points)).reshape(shape), *arrays)
            except ValueError as problem:
                raise ParameterError(f"the indices and parameters do not broadcast: {problem}") from None
            result = np.empty(which.shape)
            for number, point in enumerate(points):
                here = which == number
                with self.parameters.checked(point) as values:
                    normaliser = Wide.single(self.normaliser(values))
                    states = [array[here].astype(float) for array in arrays]
                    found = family.weights(states, int(here.sum()), values) / normaliser
                    if not ((found.mantissa >= 0) & (found.mantissa < math.inf)).all():
                        raise ArithmeticError("the solution is negative or undefined in one of these states")
                plain = np.ldexp(abs(found.mantissa), found.exponent.clip(-2000, 2000).astype(np.intc))
                result[here] = np.minimum(found.logs(), 0) if log else np.minimum(plain, 1)
        return result if result.shape else float(result)
