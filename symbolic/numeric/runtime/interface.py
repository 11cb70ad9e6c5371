"""What the public functions do: broadcast, normalise, and say what is refused or in doubt."""

from __future__ import annotations

import decimal
import functools
import inspect
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.runtime.accuracy import NORMALISER, UNKNOWN, Problem, is_accurate
from symbolic.numeric.runtime.arrays import log_sizes
from symbolic.numeric.runtime.families import Family
from symbolic.numeric.runtime.numbers import UNDEFINED, Ball, Exact, Real, log_size, number
from symbolic.numeric.runtime.parameters import Conditions, Parameters, whole_numbers
from symbolic.numeric.runtime.results import (
    TOLERANCE,
    Diverges,
    Figures,
    FormulaDoubt,
    FormulaFails,
    Imprecise,
    ParameterError,
    PastLimit,
    Quiet,
    TooLong,
    WeightsDiverge,
    with_warnings,
)
from symbolic.numeric.runtime.work import ARITHMETIC, DIGITS, WORK

Formulas = dict[str, Callable[[], Real]]
Sums = tuple[Callable[[], Real], Formulas]  # of the weights, and of each measure times the weights
NO_VALUE = "undefined: it divides by 0, or every weight is 0"
NEGATIVE = "the solution is negative in one of these states"
LESS_LOAD = "Choose a less loaded system."
FOUND_FAILS = "the closed form that was found for this model gives no value"
CANNOT_SWITCH = "Try the method linear-solve, to which an exported or forced closed form cannot switch."


class Point(dict[str, Real]):
    """The measures at some values of the parameters, each computed when it is first looked up."""

    def __init__(self, solution: Solution, values: Sequence[Real]) -> None:
        self.weights, self.sums = solution.sums(*values)
        self.derived = solution.derived(self, *values) if solution.derived else {}

    @functools.cached_property
    def normaliser(self) -> Real:
        try:
            total = number(self.weights())
        except Diverges as problem:
            raise WeightsDiverge(problem) from None
        return UNDEFINED if total.is_zero else total

    @functools.cached_property
    def reciprocal(self) -> Real:
        return self.normaliser.reciprocal()

    def __missing__(self, name: str) -> Real:
        if name not in self.derived and not self.reciprocal.is_defined:
            return UNDEFINED
        try:
            self[name] = (
                number(self.derived[name]()) if name in self.derived else self.sums[name]() * self.reciprocal
            )
        except (Diverges, TooLong) as problem:
            raise type(problem)(f"for {name!r}, {problem}") from None
        return self[name]


class Stability(NamedTuple):
    """What is proved of the chain. Each function takes the parameters."""

    balances: bool = False  # whether the weights are proved to balance
    is_stationary: bool = False  # whether they are proved stationary, under the conditions `sufficient`
    is_necessary: bool = (
        False  # whether their sum is shown to be infinite at positive values that break those
    )
    sufficient: Callable[..., Conditions] | None = None
    ratio_tests: Callable[..., Conditions] | None = None  # these only explain why a sum diverges


class Solution:
    """A model's numbers. `sums` and `assumed` take the parameters; `derived` takes a `Point` before them."""

    def __init__(
        self,
        parameters: Parameters,
        means: Sequence[str],
        sums: Callable[..., Sums],
        stability: Stability,
        assumed: Callable[..., Conditions] | None = None,
        derived: Callable[..., Formulas] | None = None,
        derived_keys: Sequence[str] = (),
        quick: Callable[[], Any] | None = None,
        is_estimated: bool = False,
        poles: Sequence[str] = (),
        is_found: bool = False,
        provided: Callable[..., Conditions] | None = None,
    ) -> None:
        self.parameters, self.stability, self.assumed = parameters, stability, assumed
        self.means, self.keys, self.sums, self.derived = means, [*means, *derived_keys], sums, derived
        self.poles = poles
        self.is_found = is_found  # whether the weights were found for the model, and not given with it
        self.provided = provided  # what such weights need beyond the model's assumptions, such as p != q
        self.quick = quick  # makes a first attempt at the measures
        self.is_estimated = is_estimated  # whether the header says that an infinite sum is estimated
        self.latest: tuple[Any, Real] = None, None  # for a caller who asks for one state after another

    def public(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """`function`, with its keywords checked, its own arithmetic, and its doubts as warnings."""
        return with_warnings(function, self.quiet(function))

    def quiet(self, function: Callable[..., Any]) -> Quiet:
        indices = [
            name for name in inspect.signature(function).parameters if name not in self.parameters.names
        ]

        def checked(*args: Any, **given: Any) -> tuple[Any, list[str]]:
            if given.keys() != self.parameters.names.keys():
                state = {name: given.pop(name) for name in indices if name in given}
                given = state | self.parameters.respelled(given)
            messages: list[str] = []
            WORK.messages = messages
            with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
                return function(*args, **given), messages

        return checked

    def at_point(self, values: Sequence[Exact], compute: Callable[[Sequence[Exact]], Any]) -> Any:
        """`compute(values)`, if the values are admitted. Its errors and doubts get their place."""
        parameters, stability = self.parameters, self.stability
        WORK.begin()
        WORK.start(DIGITS[0], values, parameters.is_real)

        def refusal(cause: str, remedy: str = "Choose other values.") -> ParameterError:
            return ParameterError(f"{cause}{parameters.where(values)}. {remedy}")

        def failure(cause: str, remedy: str = "Choose other values.") -> ParameterError:
            """A fault of the formulas. If the user never wrote them, their details would only mislead."""
            if self.is_found:
                return FormulaFails(f"{FOUND_FAILS}{parameters.where(values)}. {CANNOT_SWITCH}")
            return refusal(cause, remedy)

        def infinite(cause: str, remedy: str = LESS_LOAD) -> ParameterError:
            """At a rate of 0, the states in which found weights diverge may be out of the chain's reach."""
            if self.is_found and has_zero_rate():
                doubt = "a sum diverges. The chain may be unstable, but the proof is only for positive rates"
                return FormulaFails(f"{FOUND_FAILS}{parameters.where(values)}, as {doubt}. {CANNOT_SWITCH}")
            return refusal(cause, remedy)

        def has_zero_rate() -> bool:
            return any(value.is_zero for value in compress(values, parameters.is_real))

        unproved = ""
        try:
            if broken := parameters.broken(values, self.assumed):
                raise refusal(
                    f"the values break the model's assumption {broken}", "Choose values that meet it."
                )
            if broken := parameters.broken(values, self.provided):
                raise failure(f"the weights need {broken}")
            unproved = parameters.broken(values, stability.sufficient)
            is_covered = unproved and stability.is_necessary and not has_zero_rate()
            if is_covered and parameters.broken(values, stability.sufficient, surely=True):
                raise WeightsDiverge
            result = compute(values)
        except WeightsDiverge:
            if stability.is_stationary and not unproved and not any(value.is_zero for value in values):
                cause = "the weights have a finite sum, but are written as infinite parts that cancel"
                raise failure(cause, LESS_LOAD) from None
            raise infinite(self.divergence(values, unproved)) from None
        except Diverges as problem:
            raise infinite(str(problem), "Choose other values.") from None
        except TooLong as problem:
            if any(value.is_zero for value in values) and parameters.broken(values, stability.ratio_tests):
                raise infinite(self.divergence(values, unproved)) from None
            doubt = f"; it may be infinite, as the values break the condition {unproved}" if unproved else ""
            raise PastLimit(
                f"{problem}{doubt}{parameters.where(values)}. Choose a smaller or less loaded system."
            ) from None
        except (decimal.Overflow, decimal.Underflow):
            raise failure("a number has an exponent of over 17 digits") from None
        except ArithmeticError as problem:
            raise failure(str(problem)) from None
        if WORK.doubts:
            kind, where = FormulaDoubt if self.is_found else str, parameters.where(values)
            WORK.messages += [kind(f"{doubt}{where}.") for doubt in WORK.doubts]
            WORK.doubts.clear()
        if unproved:
            WORK.doubts.append(
                f"the weights have a finite sum, but the proof that they are stationary needs {unproved}"
            )
        if WORK.is_estimated and not self.is_estimated:
            WORK.doubts.append("an infinite sum has no bound on its tail, and is an estimate")
        WORK.messages += [f"{doubt}{parameters.where(values)}." for doubt in WORK.doubts]
        return result

    def divergence(self, values: Sequence[Exact], unproved: str) -> str:
        """What it means that a part of the normaliser diverges."""
        verdict = "unstable" if self.stability.balances else "the sum of the weights diverges"
        broken = " and ".join(
            filter(None, [unproved, self.parameters.broken(values, self.stability.ratio_tests)])
        )
        if broken:
            return f"{verdict}: the values break the condition {broken}"
        return "unstable: the sum of the weights diverges" if self.stability.balances else verdict

    def problem(self, compute: Callable[[Point, Any, Any], Real], for_log: bool = False) -> Problem:
        """The results `compute(point, values, key)`."""

        def prepare(values: Sequence[Real]) -> Callable[[Any], Real]:
            point = Point(self, values)
            return lambda key: point.normaliser if key is NORMALISER else compute(point, values, key)

        return Problem(prepare, self.parameters.is_real, for_log, self.poles)

    def figures(self, values: Sequence[Exact]) -> list[float]:
        if self.quick and (quick := self.quick().figures(self.sums, self.derived, values)):
            return quick
        results = self.problem(lambda point, _, name: point[name]).solved(values, self.keys)
        for name in self.means:  # A derived value may be NaN, but not a mean.
            if not results[name].is_defined:
                raise ArithmeticError(
                    f"{repr(name) if self.normaliser(values).is_defined else 'the solution'} is {NO_VALUE}"
                )
            if results[name] is UNKNOWN:
                raise ArithmeticError(f"{name!r} rests on a number that cannot be told from 0")
        return [as_float(name, result) for name, result in results.items()]

    def normaliser(self, values: Sequence[Exact]) -> Real:
        """The sum of the weights as it stands, which may be undefined."""
        key, total = self.latest
        if key != (wanted := [(value.top, value.bottom) for value in values]):
            total = self.problem(lambda point, *_: point.normaliser, for_log=True).refined(values, [0])[0]
            if not WORK.doubts:
                self.latest = wanted, total
        if type(total) is Ball and total.error >= abs(total.value):
            raise ArithmeticError("the weights add up to 0, or cancel to within their rounding errors")
        return total

    def log_total(self, values: Sequence[Exact]) -> float:
        if not (total := self.normaliser(values)).is_defined:
            total = self.problem(lambda point, *_: point.normaliser, for_log=True).solved(values, [0])[0]
        if total.is_zero or not total.is_defined:
            raise ArithmeticError(f"the solution is {NO_VALUE}")
        if total < 0:
            WORK.doubts.append("the weights are negative, so log_normaliser is the log of minus their sum")
        return as_log("the normaliser", abs(total))

    def chances(self, family: Family, states: Sequence[Any], count: int, log: bool, values: Any) -> Any:
        """The probabilities of `count` states: all at once in floats, and then singly those that miss."""
        total, result, errors = self.normaliser(values), np.zeros(count), np.full(count, math.nan)
        if family.pieces and total.is_defined:
            WORK.start(DIGITS[0], values, self.parameters.is_real)
            with suppress(Imprecise):
                weights, errors = family.weights(states, values, 1 / total)
                if ((weights.mantissa < 0) & (errors < 1)).any():
                    raise ArithmeticError(NEGATIVE)
                result = log_sizes(weights) if log else weights.as_floats()

        def chance(point: Point, near: Sequence[Real], at: int) -> Real:
            is_known = near is values and WORK.in_floats
            weight = family.weight_at([*(Exact(int(index[at])) for index in states), *near])
            return weight * (1 / total if is_known else point.reciprocal)

        missed = np.nonzero(~(errors <= TOLERANCE / 2))[0].tolist()
        try:
            singly = self.problem(chance, for_log=log).solved(values, missed) if missed else {}
        except TooLong:
            if not (errors < 1).all():
                raise
            WORK.doubts.append(f"a probability has lost digits: its relative error may be {errors.max():.0e}")
            singly = {}
        for at, value in singly.items():
            if not value.is_defined or value is UNKNOWN:
                raise ArithmeticError(f"the solution is {NO_VALUE}")
            if value.ball().value < -value.ball().error:
                raise ArithmeticError(NEGATIVE)
            result[at] = (as_log if log else as_float)("a probability", abs(value))
        return np.minimum(result, 0 if log else 1)

    def measures(self, given: Sequence[Any]) -> Figures:
        shape, points = self.parameters.points(given)
        rows = [self.at_point(values, self.figures) for values in points]
        columns = np.transpose(rows).reshape(len(self.keys), *shape) if shape else rows[0]
        return Figures(zip(self.keys, columns, strict=True))

    def log_normaliser(self, given: Sequence[Any]) -> Any:
        shape, points = self.parameters.points(given)
        logs = []
        for values in points:
            try:
                logs.append(self.at_point(values, self.log_total))
            except PastLimit:
                raise
            except FormulaFails:  # The linear solve has no normaliser either.
                cause = "the weights that were found for this model have no normaliser"
                raise FormulaFails(f"{cause}{self.parameters.where(values)}. Choose other values.") from None
        return np.reshape(logs, shape) if shape else logs[0]

    def probability(self, family: Family, indices: Sequence[Any], given: Sequence[Any], log: bool) -> Any:
        shape, points = self.parameters.points(given)
        arrays = list(map(whole_numbers, indices))
        try:
            which, *arrays = np.broadcast_arrays(np.arange(len(points)).reshape(shape), *arrays)
        except ValueError as problem:
            raise ParameterError(f"the indices and parameters do not broadcast: {problem}") from None
        result = np.empty(which.shape)
        order = which.argsort(axis=None, kind="stable")  # the places, point after point
        for values, here in zip(points, np.split(order, len(points) or 1), strict=False):
            states = [array.flat[here] for array in arrays]
            result.flat[here] = self.at_point(
                values, functools.partial(self.chances, family, states, len(here), log)
            )
        return result if result.shape else float(result)


def doubt_digits(name: str, x: Ball) -> None:
    shown = f"{x.value or 0:.9g} +- {x.error:.0e}"
    WORK.doubts.append(f"{name} has lost digits to cancellation or rounding: it is {shown}")


def as_float(name: str, x: Real) -> float:
    if x is UNKNOWN:
        WORK.doubts.append(f"{name} rests on a number that cannot be told from 0")
        return math.nan
    if not is_accurate(x):
        doubt_digits(name, x)
    if math.isinf(result := float(x) + 0.0) and is_accurate(x):
        WORK.doubts.append(f"{name} is {x.ball().value:.9g}, which is beyond the range of a float")
    return result


def as_log(name: str, x: Real) -> float:
    if not is_accurate(x, for_log=True):
        doubt_digits(name, x)
    return math.log1p(float(x - 1)) if 0.5 < float(x) < 2 else log_size(x)
