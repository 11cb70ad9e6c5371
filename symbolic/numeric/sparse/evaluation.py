"""The linear solve at one point, for `eval`. It runs the package's own code, and writes no module."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction

from symbolic.errors import InputError
from symbolic.model.model import Model
from symbolic.numeric.chain.classes import set_text
from symbolic.numeric.chain.rules import NoFigures
from symbolic.numeric.methods import LINEAR_SOLVE
from symbolic.numeric.results import LISTED_STATES, ClosedClass, Evaluation
from symbolic.numeric.runtime.parameters import Parameters
from symbolic.numeric.runtime.results import ParameterError, TooLong
from symbolic.numeric.runtime.work import WORK
from symbolic.numeric.sparse.description import needs_unknowns, rules_of, unspecified
from symbolic.numeric.stationary.module import working_at
from symbolic.numeric.stationary.region import SeveralClasses
from symbolic.numeric.stationary.solver import Analysis
from symbolic.progress import progress

Values = Mapping[str, Fraction]


class LinearEvaluator:
    """The model's unspecified functions have the values of its [example]."""

    def __init__(self, model: Model) -> None:
        self.chain, self.rules = model._chain, rules_of(model)
        if needs_unknowns(self.chain):
            from symbolic.numeric.sparse.satisfy import unknowns_code  # It imports SymPy.

            code = unknowns_code(self.chain, "model_unknowns")
            self.rules = self.rules._replace(unknowns=(code.order, code.compiled()))
        declared = (*self.chain.parameters, *self.chain.integers)
        self.parameters = Parameters({name: name for name in declared}, self.chain.integers)
        self.functions = {f.name: (f.arguments, f.example) for f in unspecified(self.chain)}

    @contextmanager
    def analysis(self, values: Values, messages: list[str]) -> Iterator[Analysis]:
        names = self.parameters.names
        try:
            [point] = self.parameters.points([values[name] for name in names])[1]
            with working_at(self.parameters, point, messages), progress("Linear solve") as begin:
                yield Analysis(self.rules, dict(zip(names, point, strict=True)), self.functions, begin)
        except ParameterError as error:
            raise InputError(str(error)) from None

    def few_states(self, values: Values) -> list[tuple[str, list[int]]]:
        """Each state's family and indices, if they are few enough to be listed."""
        with self.analysis(values, []) as analysis:
            points, families = analysis.chain.all_states(LISTED_STATES), self.rules.families
        if points is None:
            return []
        return [(families[p[0]].name, [p[axis] for axis in families[p[0]].axes]) for p in points.T.tolist()]

    def several_classes(self, values: Values) -> str:
        """The sentence that names them, if the chain has several closed classes."""
        with self.analysis(values, []) as analysis:
            try:
                analysis.study.region.anchor()
            except NoFigures as problem:
                return problem.args[0] if isinstance(problem, SeveralClasses) else ""
        return ""

    def at(self, values: Values) -> Evaluation:
        messages: list[str] = []
        with self.analysis(values, messages) as analysis:
            try:
                result = self._unique(analysis)
            except SeveralClasses as problem:
                if len(analysis.study.region.graph.exits.sources) or not analysis.study.region.is_whole:
                    raise
                WORK.doubts.append(problem.args[0])
                result = self._several(analysis)
        return result._replace(warnings=list(dict.fromkeys(messages)))

    def _unique(self, analysis: Analysis) -> Evaluation:
        figures, states, error, kind = analysis.answer()
        result = Evaluation(LINEAR_SOLVE, figures, [], None, states, error, kind)
        if not self.chain.measures and (points := analysis.chain.all_states(LISTED_STATES)) is not None:
            chances = analysis.chances(points, log=False).tolist()
            result = result._replace(
                probabilities=dict(zip(map(analysis.chain.text, points.T), chances, strict=True))
            )
        if self.rules.weights:
            try:
                result = result._replace(log_normaliser=analysis.log_normaliser())
            except NoFigures as problem:
                WORK.doubts.append(problem.args[0])
            except TooLong:  # This may be why the closed form gave way.
                pass
        return result

    def _several(self, analysis: Analysis) -> Evaluation:
        answers = analysis.each_class()
        classes = [
            ClosedClass(
                set_text(analysis.chain, found.points),
                found.size,
                analysis.listed(found) if found.size <= LISTED_STATES else {},
                answer.figures,
            )
            for found, answer in answers
        ]
        return Evaluation(
            LINEAR_SOLVE,
            dict.fromkeys(classes[0].measures, math.nan),
            [],
            states=analysis.study.region.graph.size,
            error=max(answer.error for _, answer in answers),
            error_kind=answers[-1][1].error_kind,
            classes=classes,
        )
