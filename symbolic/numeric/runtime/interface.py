"""What the public functions do: broadcast, normalise, and say when digits are lost."""

import decimal
import inspect
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from symbolic.numeric.runtime.families import Family
from symbolic.numeric.runtime.parameters import Parameters, whole_numbers
from symbolic.numeric.runtime.results import AccuracyWarning, Figures, ParameterError
from symbolic.numeric.runtime.scalars import ARITHMETIC, TOLERANCE, NoLimit, log_of
from symbolic.numeric.runtime.scaled_array import Array, Wide
from symbolic.numeric.runtime.sums import Estimate, Part, add_up

Sums = tuple[list[Part], dict[str, list[Part]]]  # of the weights, and of each figure times the weights
UNDEFINED = "undefined: it divides by 0, every weight is 0, or a ratio is beyond a float"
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
    """The sum of the weights, or NaN if one of them is undefined or all are 0."""
    if not (value.is_finite() and (value or error)):
        return Decimal("NaN")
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

    def figures(self, values: Sequence[Decimal]) -> Array:
        """Every figure, in the order of `keys`."""
        weights, sums = self.sums(*values)
        normaliser, figures, errors = checked_normaliser(*add_up(weights)), {}, []
        if normaliser.is_nan():
            return np.full(len(self.keys), np.nan)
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
        return np.array([*map(float, figures.values())]) + 0.0

    def log_total(self, values: Sequence[Decimal]) -> Array:
        normaliser = self.normaliser(values)
        if normaliser < 0:
            warn("the weights are negative, so log_normaliser is the log of minus their sum.")
        return np.array(log_of(abs(normaliser)))

    def chances(self, family: Family, states: Sequence[Array], count: int, log: bool, values: Any) -> Array:
        if (normaliser := self.normaliser(values)).is_nan():
            return np.full(count, np.nan)
        found = family.weights(states, count, values) / Wide.single(normaliser)
        if (found.mantissa < 0).any():
            raise ArithmeticError("the solution is negative in one of these states")
        plain = np.ldexp(abs(found.mantissa), found.exponent.clip(-2000, 2000).astype(np.intc))
        result = np.minimum(found.logs(), 0) if log else np.minimum(plain, 1)
        return np.where(found.mantissa < math.inf, result, np.nan)

    def limit(self, compute: Callable[[Sequence[Decimal]], Array], values: Any, log: bool = False) -> Array:
        """`compute(values)`. What a parameter of 0 leaves undefined is its limit, if two directions agree."""
        result = compute(values)
        if all(values) or not np.isnan(result).any():
            return result
        real = [name not in self.parameters.integers for name in self.parameters.names]
        unit = min((value for value in values if value), default=Decimal(1))

        def approach(digits: int, step: int) -> Array:
            small = [unit.scaleb(-digits - step * (k % 7)) * is_real for k, is_real in enumerate(real)]
            return compute([value or tiny for value, tiny in zip(values, small, strict=True)])

        try:
            far, near = approach(25, 1), np.array([approach(60, 1), approach(60, -1)])
        except ArithmeticError:
            return result
        ratio = np.exp(near - far) if log else near / far
        settles = ((near == far) | (abs(ratio - 1) <= TOLERANCE)).all(axis=0)
        cases = [~np.isnan(result), settles, (abs(ratio) < 1e-20).all(axis=0)]
        return np.select(cases, [result, near[0], -np.inf if log else 0.0], np.nan)

    def measures(self, given: Mapping[str, Any]) -> Figures:
        rows = []
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.parameters.points(given)
            for point in points:
                with self.parameters.checked(point) as values:
                    rows.append(row := self.limit(self.figures, values))
                    # A derived figure may be NaN, but not a sum.
                    for at in np.isnan(row).nonzero()[0].tolist():
                        if (name := self.keys[at]) in self.sums(*values)[1]:
                            culprit = "the solution" if self.normaliser(values).is_nan() else repr(name)
                            raise ArithmeticError(f"{culprit} is {UNDEFINED}")
        columns = np.transpose(rows).reshape(len(self.keys), *shape) if shape else rows[0].tolist()
        return Figures(zip(self.keys, columns, strict=True))

    def log_normaliser(self, given: Mapping[str, Any]) -> Any:
        logs = []
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.parameters.points(given)
            for point in points:
                with self.parameters.checked(point) as values:
                    logs.append(float(self.limit(self.log_total, values, log=True)))
                    if not math.isfinite(logs[-1]):
                        raise ArithmeticError(f"the solution is {UNDEFINED}")
        return np.reshape(logs, shape) if shape else logs[0]

    def probability(self, family: Family, indices: Sequence[Any], given: Mapping[str, Any], log: bool) -> Any:
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.parameters.points(given)
            arrays = list(map(whole_numbers, indices))
            try:
                which, *arrays = np.broadcast_arrays(np.arange(len(points)).reshape(shape), *arrays)
            except ValueError as problem:
                raise ParameterError(f"the indices and parameters do not broadcast: {problem}") from None
            result = np.empty(which.shape)
            order = which.argsort(axis=None, kind="stable")  # the places, point after point
            for point, here in zip(points, np.split(order, len(points) or 1), strict=False):
                states = [array.flat[here] for array in arrays]
                compute = partial(self.chances, family, states, len(here), log)
                with self.parameters.checked(point) as values:
                    result.flat[here] = found = self.limit(compute, values, log)
                    if np.isnan(found).any():
                        raise ArithmeticError(f"the solution is {UNDEFINED}")
        return result if result.shape else float(result)
