"""A model's derivation: the rules, the equations, the theorem and its proof."""

import os
from numbers import Real

from symbolic.balance.equations import Equations, equations
from symbolic.errors import InputError
from symbolic.latex import statements
from symbolic.latex.argument import Argument
from symbolic.latex.diagram import drawn
from symbolic.latex.pages import LatexPage, Page
from symbolic.model.model import Model, as_model
from symbolic.proof.prove import prove
from symbolic.proof.results import Proof

_WIDTHS = 20, 100


def to_latex(
    subject: Proof | Model | str | os.PathLike[str], fragment: bool = False, width: float | None = None
) -> str:
    """The LaTeX source of a proof, or of the proof of a model; without a solution, of its equations.

    A `fragment` is for `\\input`. Lines are broken to `width`, in ems.
    """
    model = subject.model if isinstance(subject, Proof) else as_model(subject)
    page = LatexPage(model._chain, fragment, checked_width(width))
    derivation(page, subject if isinstance(subject, Proof) else provable(model) and prove(model) or model)
    title = model.title
    return page.document(title, model._chain.source, f"{title}. Written by `symbolic latex`.")


def checked_width(width: float | None) -> float | None:
    if width is not None and not (isinstance(width, Real) and _WIDTHS[0] <= width <= _WIDTHS[1]):
        raise InputError(f"{width!r} is not a text width. Give {_WIDTHS[0]} to {_WIDTHS[1]} ems.", "width")
    return width


def provable(model: Model) -> bool:
    """Whether the model claims anything that can be proved."""
    return bool(model._chain.solution or model._chain.identities)


def derivation(page: LatexPage, subject: Proof | Model) -> None:
    """Every section. Equations are tagged B1, B2, ..., and sums S1, S2, ..."""
    model = subject.model if isinstance(subject, Proof) else subject
    page.heading("The chain")
    statements.parameters(page)
    statements.states(page)
    statements.rules(page)
    if pictures := drawn(page, {}):
        page.paragraph(
            "Here are the states near the origin, and the rates between them.",
            "Where all arrows would crowd the picture, they leave selected states only.",
        )
        for picture in pictures:
            page.picture(picture)

    page.heading("Balance equations")
    derived = _equations(subject)
    page.paragraph(
        "The flow out of each state equals the flow into it. The rules give one equation for each region."
    )
    for number, balance in enumerate(derived, 1):
        statements.balance(page, balance, f"B{number}")
    statements.comparisons(page, list(derived.written.values()))
    if isinstance(subject, Proof):
        argument = Argument(page)
        if model._chain.solution:
            _theorem(page, subject, argument, len(derived))
        _identities(page, subject, argument)


def _equations(subject: Proof | Model) -> Equations:
    if isinstance(subject, Proof) and subject._checker and subject._regions:
        return Equations(subject.model, subject._checker.normal, subject._checker.flows, subject._regions)
    return equations(subject.model if isinstance(subject, Proof) else subject)


def _theorem(page: Page, proof: Proof, argument: Argument, count: int) -> None:
    proved = proof.balance == "proved"
    tags = "(B1)" + f" to (B{count})" * (count > 2) + " and (B2)" * (count == 2)
    page.heading("The solution" if proved else "The conjectured solution")
    page.paragraph(
        page.strong("Theorem." if proved else "Conjecture."), "Under the hypotheses above, the weights"
    )
    statements.solution(page, end="")
    if not proved:
        page.then(f"satisfy {tags}.")
        return statements.failure(page, proof._balance, proof)
    steady = statements.stationary(page, proof.stationary)
    page.then(f"satisfy {tags}.", steady * (proof.stationary.verdict == "proved"))
    if remarks := " ".join(
        [steady * (proof.stationary.verdict != "proved"), statements.KINDS.get(proof.kind or "", "")]
    ).strip():
        page.paragraph(remarks)

    page.heading("Proof")
    page.paragraph(
        "From here on, a probability stands for its weight. Where we divide by a function of the parameters",
        "that vanishes at special values, the equation holds there by continuity.",
    )
    if any(step.sums or step._rate_sums for step in proof.steps):
        argument.certificates.explain()
    argument.total_rates(proof.steps)
    for number, cases in enumerate(proof._steps_by_region, 1):
        argument.cases(cases, f"Equation (B{number}).", f"(B{number})")
    if proof.stationary.verdict == "proved":
        scope = (
            "Under the conditions of the theorem" if proof.stationary.conditions else "At all admitted values"
        )
        page.paragraph(
            page.strong("Stationarity."),
            f"{scope}, {page.text(proof.stationary.reason)}.",
            "This was shown by machine, and its proof is not printed here.",
            "With balance, it makes the normalised weights the only stationary distribution.",
        )


def _identities(page: Page, proof: Proof, argument: Argument) -> None:
    claims = page.chain.identities
    if claims:
        page.heading("Identities")
    if any(s.sums for steps in proof.identity_steps.values() for s in steps):
        argument.certificates.explain()
    for claim in claims:
        statements.claim(page, claim)
        if claim.label in proof.identity_steps:
            argument.cases(proof.identity_steps[claim.label], "Proof.", "the claim")
        else:
            statements.failure(page, proof._identities[claim.label], proof)
