"""A claim that is not proved: its witness and what that teaches, or the reason why it is undecided."""

from fractions import Fraction
from typing import Any

from symbolic.equations.equations import Balance
from symbolic.equations.to_sympy import printed
from symbolic.explain.refutation import Lesson
from symbolic.kernel.language import Node, parse, tree
from symbolic.latex import statements
from symbolic.latex.pages import Page, listed
from symbolic.proof.results import Finding, Proof
from symbolic.search.witness import Side, Witness, briefly

_LONGEST_RESIDUAL = 3000  # characters


def failure(page: Page, finding: Finding, proof: Proof, head: str = "") -> None:
    page.paragraph(page.strong(f"{head or finding.verdict.capitalize()}."))
    if finding.witness:
        witness(page, finding.witness)
        if found := proof._lesson(finding):
            _lesson(page, found)
        return
    page.then(f"It is neither proved nor refuted, because {page.text(finding.reason)}.")
    if finding is proof._worst and _is_printable(proof.residual):
        page.then("What does not cancel is")
        page.equation(proof.residual, end=".")


def _is_printable(residual: Any) -> bool:
    text = None if residual is None else printed(residual)
    return text is not None and len(text) < _LONGEST_RESIDUAL


def _lesson(page: Page, found: Lesson) -> None:
    subject, residual = found.subject, found.residual
    if isinstance(subject, Balance):
        where = statements.situation(page, subject.state, subject.conditions)
        page.then(f"The equation that fails is that of {where}:")
        page.equation(*statements.terms(subject), end=".")
        lead = "With the weights put in, its right side minus its left side is"
        if found.relative is not None:
            residual = page.product(found.relative, subject.state)
    else:
        where = page.conditions(found.conditions)
        page.then(f"For {where}, the claim is" if where else "The claim is")
        page.equation(subject.left.written, subject.right.written, end=".")
        lead = "Its left side minus its right side is"
    if _is_printable(found.residual):
        page.then(lead)
        page.equation(residual, end=".")
    if pair := found.exchange:
        where = page.conditions(pair.conditions)
        page.then(
            "The chain moves by single steps, so the flows between two neighbours have to be equal.",
            f"For {where}, that needs" if where else "That needs",
        )
        page.equation(pair.there, page.product(pair.needed, pair.here), end=",")
        page.then("but the weights have")
        page.equation(pair.there, page.product(pair.ratio, pair.here), end=".")
    if found.remedy:
        outcome = "the weights balance at every state" if isinstance(subject, Balance) else "the claim holds"
        page.then(
            f"If we also assume that {page.conditions(found.remedy)}, the checker finds that {outcome}."
        )


def witness(page: Page, found: Witness) -> None:
    values = [*zip(found._names, map(Fraction, found.indices), strict=False), *found.parameters.items()]
    parts = [page.math(tree.name(name), tree.number(value)) for name, value in values]
    parts += [
        f"{page.math(tree.name(name))} equal to {_amount(page, value)}"
        for name, value in found.unknowns.items()
    ]
    calls, rest = found._first_calls
    parts += [page.math(parse(call, "a witness"), tree.number(at)) for call, at in calls.items()]
    given = listed([*parts, *rest])
    sides = ("left side", "right side") if found.family is None else ("outflow", "inflow")
    if found.family is not None:
        state = page.math(
            statements.place(page, Node("state", tuple(map(tree.number, found.indices)), found.family))
        )
        given = f"the state {state}, with {given}" if given else f"the state {state}"
    left, right = _amount(page, found.left), _amount(page, found.right)
    page.then(f"{f'At {given}, the' if given else 'The'} {sides[0]} is {left} but the {sides[1]} is {right}.")


def _amount(page: Page, side: Side) -> str:
    if isinstance(side, tuple) and not briefly(side).startswith("between"):
        return page.text(briefly(side))
    if isinstance(side, tuple):
        return f"between {_amount(page, side[0])} and {_amount(page, side[1])}"
    if max(side.numerator.bit_length(), side.denominator.bit_length()) < 200:
        return page.math(tree.number(side))
    return page.text(briefly(side))
