"""The warnings about closed classes that go with a closed form, for `eval` and `lambdify` alike.

Its proof is for positive rates, and shows a path from each state to the closed class. So a rate of 0 may
split the chain, and from infinitely many transient states it may drift away. Where the rules do not exclude
these, the chain is examined as for a linear solve.
"""

import functools
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from symbolic.errors import InputError
from symbolic.locks import importing
from symbolic.model.model import Model, from_document
from symbolic.numeric.connectivity import keeps_one_class
from symbolic.numeric.runtime.parameters import Parameters

if TYPE_CHECKING:
    from symbolic.numeric.linear_solve import LinearEvaluator


@dataclass
class ClassCheck:
    """For the model with these tables. `function_keywords` are its module's, each with the model's name."""

    document: dict[str, Any]
    origin: str
    function_keywords: Mapping[str, str]
    at_every_point: bool  # and not only where a parameter is 0
    _is_harmless: dict[frozenset[str], bool] = field(default_factory=dict)  # by the parameters that are 0
    _latest: tuple[Any, list[str]] | None = None  # for a caller who asks for one state after another

    def __reduce__(self) -> tuple[Any, ...]:
        return ClassCheck, (self.document, self.origin, self.function_keywords, self.at_every_point)

    @functools.cached_property
    def model(self) -> Model:
        return from_document(self.document, self.origin)

    @functools.cached_property
    def linear(self) -> "LinearEvaluator":
        with importing:
            from symbolic.numeric.linear_solve import LinearEvaluator  # It imports SciPy.

        return LinearEvaluator(self.model)

    def is_needed(self, zeros: frozenset[str]) -> bool:
        """Where the parameters with these names are 0."""
        return self.at_every_point or self.may_split(zeros)

    def may_split(self, zeros: frozenset[str]) -> bool:
        if zeros not in self._is_harmless:
            chain = self.model._chain
            rates = zeros.difference(chain.integers)
            self._is_harmless[zeros] = not rates or keeps_one_class(chain, rates)
        return not self._is_harmless[zeros]

    def at(self, values: Mapping[str, Fraction], callables: Mapping[str, Any] | None = None) -> list[str]:
        zeros = frozenset(name for name, value in values.items() if value == 0)
        if not self.is_needed(zeros):
            return []
        if not callables and (latest := self._latest) and latest[0] == values:
            return latest[1]
        doubts, is_whole = list[str](), False
        with suppress(InputError):
            doubts, is_whole = self.linear.class_doubts(values, callables)
        if not doubts and not is_whole and self.may_split(zeros):
            rates = " and ".join(f"{name} = 0" for name in self.model._chain.parameters if name in zeros)
            doubts = [
                f"with {rates}, the chain is not shown to have only one closed class. "
                "These values are the limit of small positive rates."
            ]
        if not callables:  # A callable may change.
            self._latest = dict(values), doubts
        return doubts

    def of_call(self, given: Mapping[str, Any], parameters: Parameters) -> list[str]:
        """`given` has the keywords of a call that the closed form has accepted, less the indices."""
        functions, callables, numbers = self.function_keywords, {}, {}
        for key, value in given.items():
            if key not in functions and key not in functions.values():
                numbers[key] = value
            elif value is not None:
                callables[functions.get(key, key)] = value
        if numbers.keys() != parameters.names.keys():
            numbers = parameters.respelled(numbers)
        zeros = [key for key, x in numbers.items() if not (x if isinstance(x, int | float) else np.all(x))]
        are_alike = all(np.isscalar(numbers[key]) for key in zeros)  # Every point has the same zeros.
        if are_alike and not self.is_needed(frozenset(parameters.names[key] for key in zeros)):
            return []
        doubts = []
        for point in parameters.points([numbers[key] for key in parameters.names])[1]:
            exact = (Fraction(x.top, x.bottom) for x in point)
            doubts += self.at(dict(zip(parameters.names.values(), exact, strict=True)), callables)
        return doubts
