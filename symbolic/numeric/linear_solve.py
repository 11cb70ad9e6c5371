"""The linear solve at one point, for `eval`. It runs the package's own code, and writes no module."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from symbolic.errors import InputError
from symbolic.model.model import Model
from symbolic.numeric.chain.rules import NoResult
from symbolic.numeric.description import ModelChain
from symbolic.numeric.methods import LINEAR_SOLVE, ChainRefused
from symbolic.numeric.results import LISTED_STATES, ClosedClass, Evaluation
from symbolic.numeric.runtime.results import NoDistribution, ParameterError, TooLong
from symbolic.numeric.runtime.work import WORK
from symbolic.numeric.stationary.classes import set_text
from symbolic.numeric.stationary.kept import SeveralClasses
from symbolic.numeric.stationary.solver import SteadyState
from symbolic.progress import progress

Values = Mapping[str, Fraction]


class LinearEvaluator:
    """The model's unspecified functions have the values of its [example]."""

    def __init__(self, model: Model) -> None:
        self.chain, self.has_measures = ModelChain(model), bool(model._chain.measures)
        self.rules = self.chain.rules

    @contextmanager
    def steady_state(
        self, values: Values, messages: list[str], callables: Mapping[str, Any] | None = None
    ) -> Iterator[SteadyState]:
        try:
            with self.chain.at(values, messages, callables) as instance, progress("Linear solve") as begin:
                yield SteadyState(instance, begin)
        except NoDistribution as error:
            raise ChainRefused(str(error)) from None
        except ParameterError as error:
            raise InputError(str(error)) from None

    def few_states(self, values: Values) -> list[tuple[str, list[int]]]:
        """Each state's family and indices, if they are few enough to be listed."""
        with self.steady_state(values, []) as steady:
            points, families = steady.instance.all_states(LISTED_STATES), self.rules.families
        if points is None:
            return []
        return [(families[p[0]].name, [p[axis] for axis in families[p[0]].axes]) for p in points.T.tolist()]

    def class_doubts(self, values: Values, callables: Mapping[str, Any] | None) -> tuple[list[str], bool]:
        """The warnings for a closed form, if the chain has several closed classes or may never enter one.

        And whether every state was examined.
        """
        messages: list[str] = []
        with self.steady_state(values, messages, callables) as steady:
            kept = steady.kept
            if len(anchors := kept.anchors()) > 1:
                WORK.doubts.append(f"{kept.several_text(anchors)}. These values are those of the closed form")
            elif not kept.is_whole and kept.scouts.escape is not None:
                WORK.doubts.append(kept.escape_text(kept.scouts.escape))
        return messages, kept.is_whole

    def at(self, values: Values) -> Evaluation:
        messages: list[str] = []
        with self.steady_state(values, messages) as steady:
            try:
                result = self._unique(steady)
            except SeveralClasses as problem:
                if len(steady.kept.chain.exits.sources) or not steady.kept.is_whole:
                    raise
                WORK.doubts.append(problem.cause)
                result = self._several(steady)
        return result._replace(warnings=list(dict.fromkeys(messages)))

    def _unique(self, steady: SteadyState) -> Evaluation:
        measures, states, error, kind = steady.answer()
        result = Evaluation(LINEAR_SOLVE, measures, [], None, states, error, kind)
        if not self.has_measures and (points := steady.instance.all_states(LISTED_STATES)) is not None:
            chances = steady.chances(points, log=False).tolist()
            result = result._replace(
                probabilities=dict(zip(map(steady.instance.text, points.T), chances, strict=True))
            )
        if self.rules.weights:
            try:
                result = result._replace(log_normaliser=steady.log_normaliser())
            except NoResult as problem:
                WORK.doubts.append(problem.cause)
            except TooLong:  # This may be why the closed form gave way.
                pass
        return result

    def _several(self, steady: SteadyState) -> Evaluation:
        answers = steady.each_class()
        classes = [
            ClosedClass(
                set_text(steady.instance, distribution.points),
                distribution.size,
                steady.listed(distribution) if distribution.size <= LISTED_STATES else {},
                answer.values,
            )
            for distribution, answer in answers
        ]
        return Evaluation(
            LINEAR_SOLVE,
            dict.fromkeys(classes[0].measures, math.nan),
            [],
            states=steady.kept.chain.size,
            error=max(answer.error for _, answer in answers),
            error_kind=answers[-1][1].error_kind,
            classes=classes,
        )
