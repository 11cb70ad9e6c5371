"""`eval` at one point after another, by whichever method serves.

Each method's code is imported only when it is needed, since SymPy or SciPy takes longer than most points.
"""

import functools
import warnings
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from symbolic import limits
from symbolic.errors import InputError
from symbolic.kernel.cells import Affine, Stuck, domain
from symbolic.kernel.language import Chain, tree
from symbolic.model.model import Model
from symbolic.numeric.function_values import refusing_unstable, require_positive, with_formulas
from symbolic.numeric.live import Functions, both_refused, is_past_limit
from symbolic.numeric.methods import CLOSED_FORM, closed_form_proof, method_named
from symbolic.numeric.results import Evaluation
from symbolic.proof.results import Proof

if TYPE_CHECKING:
    from symbolic.numeric.linear_solve import LinearEvaluator

Values = Mapping[str, Fraction]


def _has_literal_size(chain: Chain) -> bool:
    """Whether the states are finitely many, whatever the parameters. No search is then worth its time."""
    with suppress(Stuck):
        return all(
            cell.is_bounded(Affine.of(index) * sign)
            for entry in chain.states.values()
            for cell in domain(chain, entry.indices, entry.formula.full)
            for index in entry.indices
            for sign in (1, -1)
        )
    return False


def _with_index_means(model: Model) -> Model:
    """The model with a measure for each name of an index. A family that lacks it counts 0."""
    chain, measures = model._chain, dict[str, dict[str, str]]()
    taken = {*chain.constants, *chain.shorthands, *chain.states, *chain.functions, *chain.derived}
    taken |= {rule.name for rule in chain.rules if rule.name}
    for name, entry in chain.states.items():
        for index in entry.indices:
            key = tree.fresh(f"mean_{index}"[: limits.NAME_LENGTH - 5], taken)
            measures.setdefault(key, {})[tree.state_text(name, entry.indices)] = index
    return model.replace(measures=measures)


class _Plan:
    """One set of measures: by the closed form that `proof` is about, if any, and else by the linear solve."""

    def __init__(self, model: Model, proof: Proof | None, method: str | None) -> None:
        self.model, self.method, self.module = model, method, None
        if proof is not None:
            from symbolic.numeric.export import planned

            self.module = planned(model, proof, method)

    @functools.cached_property
    def linear(self) -> "LinearEvaluator":
        from symbolic.numeric.linear_solve import LinearEvaluator

        return LinearEvaluator(self.model)

    def at(self, values: Values) -> Evaluation:
        if self.module is None:
            return self.linear.at(values)
        try:
            return self.by_closed_form(values)
        except InputError as first:
            if self.method or not self.model._chain.rules or not is_past_limit(first):
                raise
            try:
                return self.linear.at(values)
            except InputError:
                raise both_refused(first) from None

    @functools.cached_property
    def functions(self) -> Functions:
        assert self.module
        return Functions(self.module.source(""))

    def by_closed_form(self, values: Values) -> Evaluation:
        assert self.module
        writer, functions, chain = self.module.writer, self.functions, self.model._chain
        keywords = {key: values[name] for key, name in writer.keywords.items()}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            measures, log_normaliser = functions.measures(**keywords), functions.log_normaliser(**keywords)
            unknowns = functions.unknowns(**keywords) if chain.unknowns and chain.solution else {}
            probabilities = {
                tree.state_text(family, indices): getattr(functions, writer.families[family])(
                    *indices, **keywords
                )
                for family, indices in ([] if chain.measures else self.linear.few_states(values))
            }
        doubts = [*self.module.doubts, *dict.fromkeys(str(warning.message) for warning in caught)]
        stationary = self.module.stationary
        if stationary.verdict != "proved" and "irreducible" in stationary.reason and chain.rules:
            with suppress(InputError):
                if classes := self.linear.several_classes(values):
                    doubts.append(f"{classes}. These figures are those of the [solution].")
        return Evaluation(
            CLOSED_FORM, measures, doubts, log_normaliser, probabilities=probabilities, unknowns=unknowns
        )


class Evaluator:
    """Proves and plans once, for any number of points. A refuted solution raises `Refuted`.

    The model's unspecified functions have the values of its [example].
    """

    def __init__(self, model: Model, method: str | None = None, timeout: float = limits.SECONDS) -> None:
        self.given, formulas = model._chain, model._chain.example_functions
        model = with_formulas(model, formulas)
        self.model, self.method, chain = model, method_named(method), model._chain
        is_plain = not self.method and not chain.solution and _has_literal_size(chain)
        self.proof = None if is_plain else closed_form_proof(model, self.method, timeout)
        with refusing_unstable(formulas):
            self.plan = _Plan(model, self.proof, self.method)

    @functools.cached_property
    def plan_with_means(self) -> _Plan:
        return _Plan(_with_index_means(self.model), self.proof, self.method)

    def at(self, values: Values) -> Evaluation:
        """`values` has every parameter and integer. With no [measures], each index gets its mean."""
        require_positive(self.given, self.given.example_functions, values)
        if self.model._chain.measures or self.plan.linear.few_states(values):
            return self.plan.at(values)
        try:
            return self.plan_with_means.at(values)
        except InputError as error:
            if "mean_" not in str(error):
                raise
            result = self.plan.at(values)
            return result._replace(
                warnings=[*result.warnings, f"The means of the indices are left out: {error}"]
            )
