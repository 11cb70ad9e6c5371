"""`eval` at one point after another, by whichever method serves.

Each method's code is imported only when it is needed, since SymPy or SciPy takes longer than most points.
"""

import functools
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from symbolic import limits
from symbolic.errors import InputError
from symbolic.kernel.cells import Affine, Stuck, domain
from symbolic.kernel.language import Chain, tree
from symbolic.model.model import Model
from symbolic.numeric.function_values import refusing_unstable, require_positive, with_formulas
from symbolic.numeric.live import FormulaFails, Functions, PastLimit, by_either
from symbolic.numeric.methods import CLOSED_FORM, ChainRefused, closed_form_proof, method_named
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
        if self.method or not self.model._chain.rules:
            result, doubts = self.by_closed_form(values)
        else:
            result, doubts = by_either(
                lambda: self.by_closed_form(values), lambda: self.by_linear_solve(values)
            )
        return result._replace(warnings=[*dict.fromkeys(map(str, doubts))])

    def by_linear_solve(self, values: Values) -> tuple[Evaluation, list[str]]:
        result = self.linear.at(values)
        return result, [*result.warnings]

    @functools.cached_property
    def functions(self) -> Functions:
        assert self.module
        return Functions(self.module.source(""))

    def by_closed_form(self, values: Values) -> tuple[Evaluation, list[str]]:
        assert self.module
        writer, chain, doubts = self.module.writer, self.model._chain, [*self.module.doubts]
        keywords = {key: values[name] for key, name in writer.keywords.items()}

        def call(name: str, *indices: int) -> Any:
            result, more = getattr(self.functions, name)._quiet(*indices, **keywords)
            doubts.extend(more)
            return result

        measures = call("measures")
        try:
            log_normaliser = call("log_normaliser")
        except PastLimit:
            raise
        except FormulaFails as failure:
            raise FormulaFails(
                f"{failure} Or use the method linear-solve, which needs no normaliser."
            ) from None
        unknowns = call("unknowns") if chain.unknowns and chain.solution else {}
        probabilities = {
            tree.state_text(family, indices): call(writer.families[family], *indices)
            for family, indices in ([] if chain.measures else self.linear.few_states(values))
        }
        if self.module.class_check:
            doubts += self.module.class_check.at(values)
        result = Evaluation(
            CLOSED_FORM, measures, [], log_normaliser, probabilities=probabilities, unknowns=unknowns
        )
        return result, doubts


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
        except ChainRefused:
            raise
        except InputError as error:
            result = self.plan.at(values)  # If this serves, the means were at fault.
            return result._replace(
                warnings=[*result.warnings, f"The means of the indices are left out: {error}"]
            )
