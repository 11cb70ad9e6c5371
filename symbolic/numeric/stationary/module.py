"""What the public functions of a linear solve do: broadcast, and say what is refused or in doubt."""

from __future__ import annotations

import base64
import decimal
import functools
import inspect
import io
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.chain.rules import NoFigures, Rules
from symbolic.numeric.runtime.numbers import Exact
from symbolic.numeric.runtime.parameters import Parameters, whole_numbers
from symbolic.numeric.runtime.results import AccuracyWarning, Figures, ParameterError
from symbolic.numeric.runtime.work import ARITHMETIC, DIGITS, WORK
from symbolic.numeric.stationary.region import SeveralClasses
from symbolic.numeric.stationary.solver import Analysis


class Unspecified(NamedTuple):
    """One of the model's `functions`. `example` is its value, as text, if the caller gives none."""

    name: str
    arguments: Sequence[str]
    example: str | None = None


def unpacked(text: str) -> list[Any]:
    """The arrays of a large matrix, which a module holds as text."""
    with np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False) as arrays:
        return [arrays[name] for name in arrays.files]


@contextmanager
def working_at(parameters: Parameters, values: Sequence[Exact], messages: list[str]) -> Iterator[None]:
    """The arithmetic for one point. Its errors and doubts get their place; the doubts join `messages`."""
    with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
        WORK.begin()
        WORK.start(DIGITS[0], values, parameters.is_real)
        where = parameters.where(values)
        try:
            yield
        except NoFigures as problem:
            raise ParameterError(f"{problem.args[0]}{where}. {problem.args[1]}") from None
        except (decimal.Overflow, decimal.Underflow):
            raise ParameterError(
                f"a number has an exponent of over 17 digits{where}. Choose other values."
            ) from None
        except ArithmeticError as problem:
            raise ParameterError(f"{problem}{where}. Choose other values.") from None
        if WORK.is_estimated:
            WORK.doubts.append("an infinite sum in a formula has no bound on its tail, and is an estimate")
        messages += [f"{doubt}{where}." for doubt in WORK.doubts]


class LinearSolve:
    """A model's numbers. A method is `given` the values of the parameters, then of the functions."""

    def __init__(
        self, rules: Rules, parameters: Parameters, functions: Mapping[str, Unspecified] | None = None
    ) -> None:
        self.rules, self.parameters, self.functions = rules, parameters, functions or {}
        self.own = threading.local()  # the latest point, for a caller who asks for one state after another

    def public(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """`function`, with its keywords checked and its doubts as warnings."""
        others = [
            name for name in inspect.signature(function).parameters if name not in self.parameters.names
        ]

        @functools.wraps(function)
        def checked(*args: Any, **given: Any) -> Any:
            own = dict.fromkeys(self.functions) | {name: given.pop(name) for name in others if name in given}
            self.own.messages = []
            result = function(*args, **own, **self.parameters.respelled(given))
            for message in dict.fromkeys(self.own.messages):
                warnings.warn(message, AccuracyWarning, stacklevel=2)
            return result

        return checked

    def at_each(self, given: Sequence[Any], compute: Callable[[Analysis, int], Any]) -> list[Any]:
        """`compute(analysis, number)` for each point to which the parameters broadcast."""
        count, functions, results = len(self.parameters.names), {}, []
        for function, value in zip(self.functions.values(), given[count:], strict=True):
            value = function.example if value is None else value
            if not (isinstance(value, str) or callable(value)):
                cause = (
                    "no value is given for" if value is None else "neither text nor a callable is given for"
                )
                raise ParameterError(f"{cause} {function.name}. Give one, such as 'min(n, 3)'.")
            functions[function.name] = function.arguments, value
        for at, values in enumerate(self.parameters.points(given[:count])[1]):
            with working_at(self.parameters, values, self.own.messages):
                key = [(value.top, value.bottom) for value in values], functions
                known, analysis = getattr(self.own, "latest", (None, None))
                self.own.latest = None, None
                if analysis is None or known != key:
                    names = self.parameters.names.values()
                    analysis = Analysis(self.rules, dict(zip(names, values, strict=True)), functions)
                try:
                    results.append(compute(analysis, at))
                except SeveralClasses as problem:
                    raise NoFigures(problem.args[0] + analysis.each_class_text(), problem.args[1]) from None
                if not any(callable(value) for _, value in functions.values()):  # A callable may change.
                    self.own.latest = key, analysis
        return results

    def shape(self, given: Sequence[Any]) -> tuple[int, ...]:
        return self.parameters.points(given[: len(self.parameters.names)])[0]

    def measures(self, given: Sequence[Any]) -> Figures:
        shape, answers = self.shape(given), self.at_each(given, lambda analysis, _: analysis.answer())

        def gathered(items: list[Any]) -> Any:
            return np.reshape(items, shape) if shape else items[0]

        keys = [*self.rules.figures, *self.rules.derived]
        figures = Figures({key: gathered([answer.figures[key] for answer in answers]) for key in keys})
        vars(figures).update(
            method="linear solve",
            states=gathered([answer.states for answer in answers]),
            error=gathered([answer.error for answer in answers]),
            error_kind=gathered([answer.error_kind for answer in answers]),
        )
        return figures

    def log_normaliser(self, given: Sequence[Any]) -> Any:
        shape, logs = self.shape(given), self.at_each(given, lambda analysis, _: analysis.log_normaliser())
        return np.reshape(logs, shape) if shape else logs[0]

    def probability(self, family: int, indices: Sequence[Any], given: Sequence[Any], log: bool) -> Any:
        shape, arrays = self.shape(given), list(map(whole_numbers, indices))
        try:
            which, *arrays = np.broadcast_arrays(np.arange(np.prod(shape, dtype=int)).reshape(shape), *arrays)
        except ValueError as problem:
            raise ParameterError(f"the indices and parameters do not broadcast: {problem}") from None
        result = np.empty(which.shape)

        def fill(analysis: Analysis, at: int) -> None:
            here = which == at
            points = analysis.chain.placed(family, [array[here] for array in arrays], int(here.sum()))
            result[here] = analysis.chances(points, log=log)

        self.at_each(given, fill)
        return result if result.shape else float(result)
