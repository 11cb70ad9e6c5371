"""What the public functions do: check the parameters, broadcast, normalise, and report trouble."""

import decimal
import difflib
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from symbolic.numeric.runtime.scalars import (
    ARITHMETIC,
    TOLERANCE,
    AccuracyWarning,
    NoLimit,
    ParameterError,
    log_of,
)
from symbolic.numeric.runtime.sequences import Series
from symbolic.numeric.runtime.sums import Part, add_up, is_present, multiply
from symbolic.numeric.runtime.wide import Array, Wide

Conditions = Mapping[str, Callable[..., bool]]  # each condition's text, and its test
Piece = tuple[Any, Part, Sequence[tuple[Series, Array]]]  # where it counts, a constant, and terms to look up


def exact_value(name: str, value: Any, whole: bool) -> Decimal | Fraction:
    """A parameter's value. A float stands for the decimal that it prints as, so 0.1 is 1/10."""
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | Fraction | np.number):
        if not getattr(value, "is_Rational", False):
            raise ParameterError(f"{name} is {value!r:.40}, which is not a real number. Give one.")
        value = Fraction(int(value.p), int(value.q))
    number = (
        value if isinstance(value, Fraction) else Decimal(value if isinstance(value, int) else str(value))
    )
    if number != number or number < 0 or (whole and number % 1):
        wanted = "a whole number, 0 or more" if whole else "a number, 0 or more"
        raise ParameterError(f"{name} cannot be {value}. Give {wanted}.")
    if number and not 1e-60 <= number <= (1e15 if whole else 1e60):
        span = "0 to 1e15" if whole else "1e-60 to 1e60, or 0"
        raise ParameterError(f"{name} is outside the range of this module. Give a value from {span}.")
    return number


def warn(message: str) -> None:
    warnings.warn(message, AccuracyWarning, stacklevel=2)


def check_digits(name: str, value: Decimal, error: Decimal) -> None:
    if error > abs(value) * Decimal(TOLERANCE):
        warn(
            f"{name} has lost digits, as its formula subtracts nearly equal numbers: it is {value:.6e} +- {error:.0e}."
        )


@dataclass(frozen=True)
class Family:
    """A family of states. Each function takes the indices, and then the parameters."""

    contains: Callable[..., bool]
    weight: Callable[..., Any]  # the formula as it was written, for one state
    pieces: Callable[..., Sequence[Piece]] | None = None

    def weights(self, indices: Sequence[Array], count: int, values: Sequence[Decimal]) -> Wide:
        """The weights of many states. Where the pieces cancel or are undefined, the formula decides."""
        result, size = Wide.zeros(count), Wide.zeros(count)
        for inside, constant, lookups in self.pieces(*indices, *values) if self.pieces else []:
            (where,) = np.broadcast_to(inside, count).nonzero()
            if len(where) and is_present(constant):
                term = Wide.single(multiply(constant)[0])
                for series, places in lookups:
                    term = term * series.at(places[where])
                result[where], size[where] = result[where] + term, size[where] + abs(term)
        lost = ~np.isfinite(result.mantissa) | (result.exponent < size.exponent - 10)
        for at in lost.nonzero()[0] if self.pieces else range(count):
            result[at : at + 1] = Wide.single(
                self.exactly([*(Decimal(index[at]) for index in indices), *values])
            )
        return result

    def exactly(self, arguments: Sequence[Decimal]) -> Decimal:
        """The weight of one state, with more and more digits until two results agree."""
        if not self.contains(*arguments):
            return Decimal(0)
        before = Decimal(0)
        for digits in (30, 60, 120, 240, 480, 960):
            with decimal.localcontext(prec=digits):
                value = Decimal(self.weight(*arguments))
            if abs(value - before) < abs(value) * Decimal("1e-13"):
                break
            before = value
        return value


@dataclass(frozen=True)
class Solution:
    """A model's numeric form. Each function takes the parameters in order."""

    names: Mapping[str, str]  # each keyword, and its name in the model
    integers: Sequence[str]
    assumed: Conditions
    stable: Conditions
    converges: Conditions  # these only explain why a sum has no limit
    sums: Callable[..., tuple[Sequence[Part], Mapping[str, Sequence[Part]]]]
    derived: Mapping[str, Callable[..., Any]]  # these take the figures so far, and then the parameters

    def points(self, given: Mapping[str, Any]) -> tuple[tuple[int, ...], list[list[Any]]]:
        """The shape to which the parameters broadcast, and their exact values at each place in it."""
        if given.keys() != self.names.keys():
            given = self.respelled(given)
        values, shape = [given[name] for name in self.names], ()
        rows: Any = [values]
        if not all(isinstance(value, int | float) for value in values):
            try:
                arrays = np.broadcast_arrays(*values)
            except ValueError as problem:
                raise ParameterError(f"the parameters do not broadcast together: {problem}") from None
            shape, rows = arrays[0].shape, zip(*(array.flat for array in arrays), strict=True)
        return shape, [
            [exact_value(n, value, n in self.integers) for n, value in zip(self.names, row, strict=True)]
            for row in rows
        ]

    def respelled(self, given: Mapping[str, Any]) -> dict[str, Any]:
        keywords = {name: key for key, name in self.names.items()} | {key: key for key in self.names}
        result = {}
        for name, value in given.items():
            if name not in keywords:
                near = difflib.get_close_matches(name, self.names, 1)
                hint = f"Did you mean '{near[0]}'?" if near else f"Use {', '.join(self.names) or 'none'}."
                raise ParameterError(f"{name!r} is not a parameter. {hint}")
            if keywords[name] in result:
                raise ParameterError(f"{keywords[name]} is given twice. Give it once.")
            result[keywords[name]] = value
        if missing := [name for name in self.names if name not in result]:
            raise ParameterError(f"no value is given for {', '.join(missing)}. Give one for each parameter.")
        return result

    @contextmanager
    def checked(self, point: Sequence[Any]) -> Iterator[list[Decimal]]:
        """The values as decimals, if they are admitted. An error inside gets its cause and the values."""

        def refuse(cause: str, remedy: str) -> ParameterError:
            where = ", ".join(f"{name} = {value}" for name, value in zip(self.names, point, strict=True))
            return ParameterError(f"{cause}{' at ' + where if where else ''}. {remedy}")

        def broken(conditions: Conditions) -> str:
            exact = [Fraction(value) for value in point] if conditions else []
            found = []
            for text, test in conditions.items():
                try:
                    found += [] if test(*exact) else [text]
                except ZeroDivisionError:
                    continue  # A parameter is 0, and the sums will show what that does.
            return " and ".join(found)

        if text := broken(self.assumed):
            raise refuse(f"the model assumes {text}, which fails", "Choose values that meet it.")
        if text := broken(self.stable):
            raise refuse(f"unstable: the condition {text} fails", "Choose values that meet it.")
        try:
            yield [Decimal(v.numerator) / v.denominator if isinstance(v, Fraction) else v for v in point]
        except ArithmeticError as problem:
            if text := broken(self.converges):
                raise refuse(f"unstable: the condition {text} fails", "Choose values that meet it.") from None
            if isinstance(problem, NoLimit):
                raise refuse(str(problem), "Choose a smaller or less loaded system.") from None
            raise refuse(str(problem), "Choose other values, or rewrite the model for these.") from None

    def normaliser(self, parts: Sequence[Part]) -> Decimal:
        value, error = add_up(parts)
        if not value.is_finite():
            raise ArithmeticError("the solution is undefined (it divides by 0)")
        if abs(value) <= error:
            raise ArithmeticError("the weights add up to 0, or cancel to within their rounding errors")
        check_digits("the normaliser", value, error)
        return value

    def figures(self, values: Sequence[Decimal]) -> dict[str, Decimal]:
        weights, sums = self.sums(*values)
        normaliser, figures = self.normaliser(weights), {}
        for name, parts in sums.items():
            try:
                value, error = add_up(parts)
            except NoLimit as problem:
                raise NoLimit(f"for {name!r}, {problem}") from None
            if not value.is_finite():
                raise ArithmeticError(f"{name!r} is undefined (it divides by 0)")
            figures[name] = value / normaliser
            check_digits(repr(name), figures[name], error / abs(normaliser))
        for name, formula in self.derived.items():
            figures[name] = Decimal(formula(figures, *values))
        return figures

    def measures(self, given: Mapping[str, Any]) -> dict[str, Any]:
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.points(given)
            columns: dict[str, list[float]] = {}
            for point in points:
                with self.checked(point) as values:
                    for name, value in self.figures(values).items():
                        columns.setdefault(name, []).append(float(value))
        return {name: np.reshape(column, shape) if shape else column[0] for name, column in columns.items()}

    def log_normaliser(self, given: Mapping[str, Any]) -> Any:
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.points(given)
            logs = []
            for point in points:
                with self.checked(point) as values:
                    if (value := self.normaliser(self.sums(*values)[0])) < 0:
                        raise ArithmeticError("the weights are negative, so their sum has no logarithm")
                    logs.append(log_of(value))
        return np.reshape(logs, shape) if shape else logs[0]

    def probability(self, family: Family, indices: Sequence[Any], given: Mapping[str, Any], log: bool) -> Any:
        with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
            shape, points = self.points(given)
            try:
                which, *arrays = np.broadcast_arrays(
                    np.arange(len(points)).reshape(shape), *(np.asarray(index, float) for index in indices)
                )
            except (TypeError, ValueError, OverflowError) as problem:
                raise ParameterError(f"the indices must be numbers that broadcast: {problem}") from None
            if not all(((np.abs(array) <= 1e15) & (array == np.rint(array))).all() for array in arrays):
                raise ParameterError("an index must be a whole number, of size 1e15 at most.")
            result = np.empty(which.shape)
            for number, point in enumerate(points):
                here = which == number
                with self.checked(point) as values:
                    normaliser = Wide.single(self.normaliser(self.sums(*values)[0]))
                    found = family.weights([a[here] for a in arrays], int(here.sum()), values) / normaliser
                    if not ((found.mantissa >= 0) & (found.mantissa < math.inf)).all():
                        raise ArithmeticError("the solution is negative or undefined in one of these states")
                exponents = found.exponent.clip(-2000, 2000).astype(np.intc)
                result[here] = found.logs() if log else np.ldexp(found.mantissa, exponents)
        return result if result.shape else float(result)
