"""A model's derivation: the rules, the equations, the theorem and its proof."""

import os
from collections.abc import Mapping
from contextlib import suppress
from itertools import accumulate
from numbers import Real
from typing import NamedTuple

from symbolic.clock import OutOfTime, time_limit
from symbolic.equations.equations import Equations, equations
from symbolic.errors import InputError
from symbolic.explain.detailed_balance import Exchange, exchanges
from symbolic.explain.symmetry import Mirror, Symmetry, mirrors
from symbolic.formulas.formulas import NoFormulas, of_proof
from symbolic.kernel.balance import Checker
from symbolic.kernel.cells import domain
from symbolic.kernel.language import Chain, tree
from symbolic.kernel.stationary import StationaryTheorem
from symbolic.latex import measures, shortcuts, statements
from symbolic.latex.argument import Argument
from symbolic.latex.diagram.draw import drawn
from symbolic.latex.failures import failure
from symbolic.latex.pages import LatexPage, Page
from symbolic.latex.stationarity import Stationarity
from symbolic.latex.weights import side_conditions
from symbolic.locks import explaining
from symbolic.model.model import Model, as_model
from symbolic.proof.prove import prove
from symbolic.proof.results import Proof

_SECONDS_FOR_FORMULAS = 15.0  # after which the means are left as their sums
_WIDTHS = 20, 100
_SECONDS = 30.0  # to find a shorter proof
_MANY_CASES, _SAMPLE = 50, 10  # a proof with more cases than the first shows about as many as the second


def to_latex(
    subject: Proof | Model | str | os.PathLike[str],
    fragment: bool = False,
    width: float | None = None,
    complete: bool = False,
) -> str:
    """The LaTeX source of a proof, or of the proof of a model; without a solution, of its equations.

    A `fragment` is for `\\input`. Lines are broken to `width`, in ems. The proof is the shortest that is
    found, and of one with over 50 cases only the first regions are printed. A `complete` one has every case.

    >>> "Balance equations" in symbolic.to_latex("mm1", fragment=True)
    True
    """
    return written(subject, fragment=fragment, width=width, complete=complete)[0]


def written(
    subject: Proof | Model | str | os.PathLike[str], *, fragment: bool, width: float | None, complete: bool
) -> tuple[str, "Plan | None"]:
    """The source, and how it proves balance."""
    model = subject.model if isinstance(subject, Proof) else as_model(subject)
    page = LatexPage(model._chain, fragment=fragment, width=checked_width(width))
    if not isinstance(subject, Proof):
        subject = prove(model) if provable(model) else model
    with explaining:
        chosen = derivation(page, subject, complete=complete)
    header = f"{model.title}. Written by `symbolic latex`."
    return page.document(model.title, model._chain.source, header), chosen


def checked_width(width: float | None) -> float | None:
    if width is not None and not (isinstance(width, Real) and _WIDTHS[0] <= width <= _WIDTHS[1]):
        raise InputError(f"{width!r} is not a text width. Give {_WIDTHS[0]} to {_WIDTHS[1]} ems.", "width")
    return width


def provable(model: Model) -> bool:
    """Whether the model claims anything that can be proved."""
    return bool(model._chain.solution or model._chain.identities)


class Plan(NamedTuple):
    """How balance is proved in print: by `exchanges`, if there are any; else region by region.

    The regions are those `printed`, their `mirrors`, and those that are `left_out`, by their numbers.
    """

    exchanges: list[Exchange]
    printed: list[int]
    mirrors: dict[int, Mirror]
    left_out: list[int]


def plan(proof: Proof, *, complete: bool) -> Plan:
    """The shortest proof; but a `complete` one takes every case of every region."""
    checker, theorem, numbers = proof._checker, proof._balance.theorem, list(range(len(proof._regions)))
    if checker is None or theorem is None:
        return Plan([], [], {}, [])
    if complete:
        return Plan([], numbers, {}, [])
    cited: dict[int, Mirror] = {}
    with suppress(OutOfTime), time_limit(_SECONDS):
        if proof.kind == "detailed" and (pairs := exchanges(checker)):
            return Plan(pairs, [], {}, [])
        cited = mirrors(checker, proof._regions)
    own = [at for at in numbers if at not in cited]
    totals = list(accumulate(len(theorem.cases[at]) for at in own))
    if totals[-1] <= _MANY_CASES:
        return Plan([], own, cited, [])
    printed = own[: max(1, sum(total <= _SAMPLE for total in totals))]
    return Plan([], printed, {}, [at for at in numbers if at not in printed])


def derivation(page: LatexPage, subject: Proof | Model, *, complete: bool = False) -> Plan | None:
    """Every section. Equations are tagged B1, B2, ..., and sums S1, S2, ... Returns how balance is proved."""
    page.heading("The chain")
    statements.parameters(page)
    statements.states(page)
    statements.rules(page)
    if (derived := _equations(subject)) is not None:
        _diagram(page)
        page.heading("Balance equations")
        page.paragraph(
            "The flow out of each state, on the left, equals the flow into it, on the right.",
            "The rules give one equation for each region.",
        )
        if _has_loops(page.chain):
            page.then(
                "A transition from a state to itself would stand on both sides.",
                "It is left out, unless that would break up a sum.",
            )
        statements.balances(page, derived._balances, derived._written)
    if not isinstance(subject, Proof):
        return None
    argument, chosen = Argument(page), plan(subject, complete=complete)
    if page.chain.solution:
        _theorem(page, subject)
    if subject.balance == "proved":
        _proof(page, subject, argument, chosen)
    if subject._checker and isinstance(theorem := subject._stationary, StationaryTheorem):
        page.heading("Proof of stationarity")
        mirrored = _mirrored_families(page.chain, chosen)
        Stationarity(page, subject._checker, theorem, mirrored=mirrored, complete=complete).write()
        with suppress(NoFormulas):
            found = of_proof(subject, subject.model, _SECONDS_FOR_FORMULAS, briefly=True)
            page.heading("Probabilities and means")
            measures.formulas(page, found)
    if page.chain.identities:
        _identities(page, subject, argument)
    return chosen


def _has_loops(chain: Chain) -> bool:
    """Whether some rule leads from a state to itself."""
    for rule in chain.rules:
        for condition, target in tree.branches(rule.target.full):
            if target.name == rule.family:
                stays = tree.equal(target.args, tuple(map(tree.name, rule.indices)))
                stands = tree.apply("and", chain.applies(rule), condition, stays)
                if domain(chain, (*rule.indices, *rule.extra), stands):
                    return True
    return False


def _mirrored_families(chain: Chain, chosen: Plan) -> set[str]:
    """Those that a symmetry in the document takes an earlier family to."""
    order = list(chain.states)
    images = (pair for mirror in chosen.mirrors.values() for pair in mirror.symmetry.images.items())
    return {image.family for family, image in images if order.index(family) < order.index(image.family)}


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
            "The diagram shows the states near the origin, and the rates between them.",
            "Where all the arrows would crowd the picture, only those from a few states are drawn.",
        )
        for picture in pictures:
            page.picture(picture)


def _all_tags(proof: Proof) -> str:
    count = len(proof._regions)
    return ["the balance equations", "(B1)", "(B1) and (B2)", f"(B1) to (B{count})"][min(count, 3)]


def _theorem(page: Page, proof: Proof) -> None:
    proved = proof.balance == "proved"
    page.heading("The solution" if proved else "The conjectured solution")
    page.paragraph(
        page.strong("Theorem." if proved else "Conjecture."), "Under the hypotheses above, the weights"
    )
    statements.solution(page, end="")
    page.then(f"satisfy {_all_tags(proof)}.")
    if proof.hypotheses:
        page.then(
            "That the equations for the unknowns have a solution is a hypothesis, and is not proved in",
            "general.",
        )
    if not proved:
        return failure(page, proof._balance, proof)
    # What is not proved of stationarity stays out of the theorem.
    write = page.then if proof.stationary.verdict == "proved" else page.paragraph
    write(statements.stationary(page, proof.stationary))
    if proof.kind in statements.KINDS:
        page.paragraph(statements.KINDS[proof.kind])


def _proof(page: Page, proof: Proof, argument: Argument, chosen: Plan) -> None:
    checker, theorem = proof._checker, proof._balance.theorem
    assert checker is not None and theorem is not None
    page.heading("Proof")
    page.paragraph(
        "From here on, a probability stands for its weight. Should a step divide by a function of the",
        "parameters that is zero at special values, the equation holds there by continuity.",
    )
    argument.eliminated(checker.normal)
    side_conditions(page, checker)
    if chosen.exchanges:
        with_sums = (at for at, cases in enumerate(theorem.cases) if any(c.parts[0].closures for c in cases))
        argument.total_rates({_tag(at): proof._steps_in(at) for at in with_sums})
        return shortcuts.detailed_balance(page, chosen.exchanges, _all_tags(proof))
    argument.products.recurrences(checker.normal)
    regions = {_tag(at): proof._steps_in(at) for at in chosen.printed}
    if any(step.sums for steps in regions.values() for step in steps):
        argument.certificates.explain()
    argument.total_rates(regions)
    for tag, cases in regions.items():
        argument.cases(cases, f"Equation {tag}.", tag)
    _mirror_cases(page, checker, chosen.mirrors)
    if chosen.left_out:
        page.paragraph(
            page.strong("The other equations are not proved in print."),
            "The checker closed each of their cases in the same way.",
            r"The command \texttt{symbolic latex -{}-complete} prints them too.",
        )
        rows = []
        for at in chosen.left_out:
            certificates = sum(len(part.closures) for case in theorem.cases[at] for part in case.parts)
            rows.append([_tag(at), str(len(theorem.cases[at])), str(certificates)])
        page.table(["equation", "cases", "certificates"], rows)


def _tag(region: int) -> str:
    return f"(B{region + 1})"


def _mirror_cases(page: Page, checker: Checker, cited: Mapping[int, Mirror]) -> None:
    symmetries: list[Symmetry] = []
    for mirror in cited.values():
        if mirror.symmetry not in symmetries:
            symmetries.append(mirror.symmetry)
    names = [f"symmetry {at + 1}" for at in range(len(symmetries))] if symmetries[1:] else ["the symmetry"]
    for symmetry, name in zip(symmetries, names, strict=False):
        shortcuts.symmetry(page, checker, symmetry, name)
    if cited:
        page.then(
            "Each of these leaves" if symmetries[1:] else "This leaves",
            "the hypotheses, the states, the rates between them and the weights as they are.",
            "So it turns a balance equation that holds into another that holds.",
        )
        page.paragraph()
    for at, (symmetry, original) in sorted(cited.items()):
        name = names[symmetries.index(symmetry)]
        page.then(page.strong(f"Equation {_tag(at)}"), f"follows from {_tag(original)} by {name}.")


def _identities(page: Page, proof: Proof, argument: Argument) -> None:
    page.heading("Identities")
    if any(step.sums for steps in proof._identity_steps.values() for step in steps):
        argument.certificates.explain()
    for claim in page.chain.identities:
        statements.claim(page, claim)
        if claim.label in proof._identity_steps:
            argument.cases(proof._identity_steps[claim.label], "Proof.", "the claim")
        else:
            failure(page, proof._identities[claim.label], proof)
