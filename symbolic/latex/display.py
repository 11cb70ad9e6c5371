"""What a notebook shows: Markdown with MathJax, from the same writers as the documents."""

from dataclasses import fields
from functools import singledispatch
from typing import Any

from symbolic.equations.comparison import Comparison, Difference
from symbolic.equations.equations import Balance, Equations
from symbolic.explain.steps import Step, Steps
from symbolic.explain.summations import Summation
from symbolic.formulas.formulas import Formulas
from symbolic.kernel.language import Chain
from symbolic.latex import failures, measures, statements
from symbolic.latex.argument import Argument
from symbolic.latex.certificates import Certificates
from symbolic.latex.pages import NotebookPage
from symbolic.latex.stationarity import Stationarity
from symbolic.model.model import Model
from symbolic.proof.results import Proof, Stationary
from symbolic.search.witness import Witness
from symbolic.solve.results import Solved


@singledispatch
def show(result: object) -> str:
    raise TypeError(f"a {type(result).__name__} has no display")


@show.register
def _model(model: Model) -> str:
    page = NotebookPage(model._chain)
    page.heading(page.text(model.title))
    statements.parameters(page)
    statements.states(page)
    statements.rules(page)
    if model._chain.solution:
        page.paragraph("The conjectured weights are")
        statements.solution(page)
    return page.source()


@show.register
def _balance(balance: Balance) -> str:
    page = NotebookPage(balance._expressions.chain)
    statements.balance(page, balance)
    return page.source()


@show.register
def _equations(equations: Equations) -> str:
    page = NotebookPage(equations._model._chain)
    statements.legend(page)
    statements.balances(page, equations._balances, equations._written)
    return page.source()


@show.register
def _proof(proof: Proof) -> str:
    page = NotebookPage(proof.model._chain)
    page.heading(page.text(proof.model.title))
    if isinstance(proof, Solved):
        page.paragraph("Up to a constant factor, the weights are")
        statements.weights(page)
        page.paragraph(page.text(proof._how))
    findings = {f"Identity ({page.text(label)})": finding for label, finding in proof._identities.items()}
    if page.chain.solution:
        findings = {"Balance": proof._balance, **findings}
    for name, finding in findings.items():
        if finding.verdict != "proved":
            failures.failure(page, finding, proof, f"{name}: {finding.verdict}")
        elif finding is proof._balance:
            page.paragraph(page.strong("Balance: proved."), statements.KINDS.get(proof.kind or "", ""))
            statements.stationary_verdict(page, proof.stationary)
        else:
            page.paragraph(page.strong(f"{name}: proved."))
    return page.source()


@show.register
def _steps(steps: Steps) -> str:
    if not steps:
        return "There are no steps, since nothing is proved."
    page = NotebookPage(steps[0]._show.chain)
    argument = Argument(page)
    if any(step.sums for step in steps):
        argument.certificates.explain()
    for step in steps:
        argument.alone(vars(step).get("_original", step))
    return page.source()


@show.register
def _step(step: Step) -> str:
    return _steps(Steps([step]))


@show.register
def _summation(found: Summation) -> str:
    page = _without_model()
    certificates = Certificates(page)
    certificates.explain()
    certificates.write([found])
    return page.source()


@show.register
def _formulas(found: Formulas) -> str:
    page = NotebookPage(found._model._chain)
    measures.formulas(page, found)
    return page.source()


@show.register
def _witness(witness: Witness) -> str:
    page = _without_model()
    failures.witness(page, witness)
    return page.source()


@show.register
def _stationary(stationary: Stationary) -> str:
    checker, theorem = vars(stationary).get("_record", (None, None))
    page = NotebookPage(checker.chain) if checker else _without_model()
    statements.stationary_verdict(page, stationary)
    if checker:
        Stationarity(page, checker, theorem).write()
    return page.source()


@show.register
def _comparison(comparison: Comparison) -> str:
    page = _without_model()
    statements.comparisons(page, [comparison])
    return page.source()


@show.register
def _difference(difference: Difference) -> str:
    return statements.differing(_without_model(), difference)


def _without_model() -> NotebookPage:
    """For a result that does not keep its model. Every name prints as it is spelled."""
    nothing: dict[str, Any] = {field.name: {} for field in fields(Chain)}
    return NotebookPage(Chain(**nothing))
