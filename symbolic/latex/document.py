"""A model's derivation: the rules, the equations, the theorem and its proof."""

import os
from itertools import accumulate
from numbers import Real

from symbolic.equations.equations import Equations, equations
from symbolic.errors import InputError
from symbolic.latex import statements
from symbolic.latex.argument import Argument
from symbolic.latex.diagram.draw import drawn
from symbolic.latex.pages import LatexPage, Page
from symbolic.model.model import Model, as_model
from symbolic.proof.prove import prove
from symbolic.proof.results import Proof

_WIDTHS = 20, 100
_MANY_CASES, _SAMPLE = 50, 10  # a proof with more cases than the first shows about as many as the second


def to_latex(
    subject: Proof | Model | str | os.PathLike[str],
    fragment: bool = False,
    width: float | None = None,
    complete: bool = False,
) -> str:
    """The LaTeX source of a proof, or of the proof of a model; without a solution, of its equations.

    A `fragment` is for `\\input`. Lines are broken to `width`, in ems. Of a proof with over 50 cases, only
    the first regions are printed unless it is to be `complete`; the document then lists the others.
    """
    model = subject.model if isinstance(subject, Proof) else as_model(subject)
    page = LatexPage(model._chain, fragment, checked_width(width))
    if not isinstance(subject, Proof):
        subject = prove(model) if provable(model) else model
    derivation(page, subject, complete)
    return page.document(model.title, model._chain.source, f"{model.title}. Written by `symbolic latex`.")


def checked_width(width: float | None) -> float | None:
    if width is not None and not (isinstance(width, Real) and _WIDTHS[0] <= width <= _WIDTHS[1]):
        raise InputError(f"{width!r} is not a text width. Give {_WIDTHS[0]} to {_WIDTHS[1]} ems.", "width")
    return width


def provable(model: Model) -> bool:
    """Whether the model claims anything that can be proved."""
    return bool(model._chain.solution or model._chain.identities)


def regions_printed(proof: Proof) -> int:
    """How many regions have their proof printed, unless all are asked for."""
    theorem = proof._balance.theorem
    totals = list(accumulate(map(len, theorem.cases))) if theorem else []
    if not totals or totals[-1] <= _MANY_CASES:
        return len(proof._regions)
    return max(1, sum(total <= _SAMPLE for total in totals))


def derivation(page: LatexPage, subject: Proof | Model, complete: bool = False) -> None:
    """Every section. Equations are tagged B1, B2, ..., and sums S1, S2, ..."""
    page.heading("The chain")
    statements.parameters(page)
    statements.states(page)
    statements.rules(page)
    if (derived := _equations(subject)) is not None:
        _diagram(page)
        page.heading("Balance equations")
        page.paragraph(
            "The flow out of each state equals the flow into it. The rules give one equation for each region."
        )
        for number, balance in enumerate(derived._balances, 1):
            statements.balance(page, balance, f"B{number}")
        statements.comparisons(page, list(derived._written.values()))
    if isinstance(subject, Proof):
        argument = Argument(page)
        if page.chain.solution:
            _theorem(page, subject)
        if subject.balance == "proved":
            _proof(page, subject, argument, len(subject._regions) if complete else regions_printed(subject))
        if page.chain.identities:
            _identities(page, subject, argument)


def _equations(subject: Proof | Model) -> Equations | None:
    """Those that the proof is about; None if it gave up before it had them."""
    if isinstance(subject, Model):
        return equations(subject)
    if subject._checker and subject._regions:
        return Equations(subject.model, subject._checker.normal, subject._checker.flows, subject._regions)
    return None if subject.model._chain.solution else equations(subject.model)


def _diagram(page: LatexPage) -> None:
    if pictures := drawn(page, {}):
        page.paragraph(
            "Here are the states near the origin, and the rates between them.",
            "Where all the arrows would crowd the picture, only those from a few states are drawn.",
        )
        for picture in pictures:
            page.picture(picture)


def _theorem(page: Page, proof: Proof) -> None:
    proved, count = proof.balance == "proved", len(proof._regions)
    tags = ["the balance equations", "(B1)", "(B1) and (B2)", f"(B1) to (B{count})"][min(count, 3)]
    page.heading("The solution" if proved else "The conjectured solution")
    page.paragraph(
        page.strong("Theorem." if proved else "Conjecture."), "Under the hypotheses above, the weights"
    )
    statements.solution(page, end="")
    page.then(f"satisfy {tags}.")
    if not proved:
        return statements.failure(page, proof._balance, proof)
    # What is not proved of stationarity stays out of the theorem.
    write = page.then if proof.stationary.verdict == "proved" else page.paragraph
    write(statements.stationary(page, proof.stationary))
    if proof.kind in statements.KINDS:
        page.paragraph(statements.KINDS[proof.kind])


def _proof(page: Page, proof: Proof, argument: Argument, count: int) -> None:
    """The first `count` regions in full."""
    assert proof._checker is not None and proof._balance.theorem is not None
    regions = [proof._steps_in(region) for region in range(count)]
    steps = [step for cases in regions for step in cases]
    page.heading("Proof")
    page.paragraph(
        "From here on, a probability stands for its weight. Where we divide by a function of the parameters",
        "that vanishes at special values, the equation holds there by continuity.",
    )
    argument.eliminated(proof._checker.normal)
    if any(step.sums or step._rate_sums for step in steps):
        argument.certificates.explain()
    argument.total_rates(steps)
    for number, cases in enumerate(regions, 1):
        argument.cases(cases, f"Equation (B{number}).", f"(B{number})")
    if rest := proof._balance.theorem.cases[count:]:
        page.paragraph(
            page.strong("The other equations are not proved in print."),
            "The checker closed each of their cases in the same way.",
            r"The command \texttt{symbolic latex -{}-complete} prints them too.",
        )
        rows = [
            [f"(B{number})", str(len(cases)), str(sum(len(p.closures) for case in cases for p in case.parts))]
            for number, cases in enumerate(rest, count + 1)
        ]
        page.table(["equation", "cases", "certificates"], rows)
    if (stationary := proof.stationary).verdict == "proved":
        scope = "Under the conditions of the theorem" if stationary.conditions else "At all admitted values"
        page.paragraph(
            page.strong("Stationarity."),
            f"{scope}, {page.text(stationary.reason)}.",
            "This was shown by machine, and its proof is not printed here.",
            "With balance, it makes the normalised weights the only stationary distribution.",
        )


def _identities(page: Page, proof: Proof, argument: Argument) -> None:
    page.heading("Identities")
    if any(step.sums for steps in proof._identity_steps.values() for step in steps):
        argument.certificates.explain()
    for claim in page.chain.identities:
        statements.claim(page, claim)
        if claim.label in proof._identity_steps:
            argument.cases(proof._identity_steps[claim.label], "Proof.", "the claim")
        else:
            statements.failure(page, proof._identities[claim.label], proof)
