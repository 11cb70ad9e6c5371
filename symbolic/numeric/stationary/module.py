"""What the public functions of a linear solve do: broadcast, and say what is refused or in doubt."""

from __future__ import annotations

import base64
import inspect
import io
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from symbolic.numeric.chain.instance import Instance
from symbolic.numeric.chain.rules import NoResult, Rules, Unspecified
from symbolic.numeric.chain.values import RulesAtValues, working_at
from symbolic.numeric.runtime.parameters import Parameters, whole_numbers
from symbolic.numeric.runtime.results import Figures, ParameterError, with_warnings
from symbolic.numeric.stationary.kept import SeveralClasses
from symbolic.numeric.stationary.solver import SteadyState


def unpacked(text: str) -> list[Any]:
    """The arrays of a large matrix, which a module holds as text."""
    with np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False) as arrays:
        return [arrays[name] for name in arrays.files]


class LinearSolve:
    """A model's numbers. A method is `given` the values of the parameters, then of the functions."""

    def __init__(
        self, rules: Rules, parameters: Parameters, functions: Mapping[str, Unspecified] | None = None
    ) -> None:
        self.rules, self.parameters, self.functions = rules, parameters, functions or {}
        self.local = threading.local()  # the latest point, for a caller who asks for one state after another

    def public(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """`function`, with its keywords checked and its doubts as warnings."""
        others = [
            name for name in inspect.signature(function).parameters if name not in self.parameters.names
        ]

        def checked(*args: Any, **given: Any) -> tuple[Any, list[str]]:
            named = {name: given.pop(name) for name in others if name in given}
            given = dict.fromkeys(self.functions) | named | self.parameters.respelled(given)
            messages: list[str] = []
            self.local.messages = messages
            return function(*args, **given), messages

        return with_warnings(function, checked)

    def at_each(self, given: Sequence[Any], compute: Callable[[SteadyState, int], Any]) -> list[Any]:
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
            with working_at(self.parameters, values, self.local.messages):
                key = [(value.top, value.bottom) for value in values], functions
                known, steady = getattr(self.local, "latest", (None, None))
                self.local.latest = None, None
                if steady is None or known != key:
                    names = self.parameters.names.values()
                    constants = dict(zip(names, values, strict=True))
                    steady = SteadyState(Instance(RulesAtValues(self.rules, constants, functions)))
                try:
                    results.append(compute(steady, at))
                except SeveralClasses as problem:
                    raise NoResult(problem.cause + steady.each_class_text(), problem.remedy) from None
                if not any(callable(value) for _, value in functions.values()):  # A callable may change.
                    self.local.latest = key, steady
        return results

    def shape(self, given: Sequence[Any]) -> tuple[int, ...]:
        return self.parameters.points(given[: len(self.parameters.names)])[0]

    def measures(self, given: Sequence[Any]) -> Figures:
        shape, answers = self.shape(given), self.at_each(given, lambda steady, _: steady.answer())

        def gathered(items: list[Any]) -> Any:
            return np.reshape(items, shape) if shape else items[0]

        keys = [*self.rules.rewards, *self.rules.derived]
        measures = Figures({key: gathered([answer.values[key] for answer in answers]) for key in keys})
        vars(measures).update(
            method="linear solve",
            states=gathered([answer.states for answer in answers]),
            error=gathered([answer.error for answer in answers]),
            error_kind=gathered([answer.error_kind for answer in answers]),
        )
        return measures

    def log_normaliser(self, given: Sequence[Any]) -> Any:
        shape, logs = self.shape(given), self.at_each(given, lambda steady, _: steady.log_normaliser())
        return np.reshape(logs, shape) if shape else logs[0]

    def probability(self, family: int, indices: Sequence[Any], given: Sequence[Any], log: bool) -> Any:
        shape, arrays = self.shape(given), list(map(whole_numbers, indices))
        try:
            which, *arrays = np.broadcast_arrays(np.arange(np.prod(shape, dtype=int)).reshape(shape), *arrays)
        except ValueError as problem:
            raise ParameterError(f"the indices and parameters do not broadcast: {problem}") from None
        result = np.empty(which.shape)

        def fill(steady: SteadyState, at: int) -> None:
            here = which == at
            points = steady.instance.placed(family, [array[here] for array in arrays], int(here.sum()))
            result[here] = steady.chances(points, log=log)

        self.at_each(given, fill)
        return result if result.shape else float(result)
