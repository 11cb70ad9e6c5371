"""What is claimed: the model, its balance equations, and the verdicts."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from symbolic.equations.comparison import Comparison, Difference
from symbolic.equations.equations import Balance
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Claim, Entry, Rule
from symbolic.kernel.language.tree import Node
from symbolic.latex import line_breaking
from symbolic.latex.line_breaking import Formula, Piece, words
from symbolic.latex.pages import Page, listed
from symbolic.latex.printer import choices
from symbolic.model.parser import parse
from symbolic.proof.results import Finding, Proof, Stationary
from symbolic.proof.witness import Side, Witness, briefly

_LONGEST_RESIDUAL = 3000  # characters
KINDS = {
    "detailed": "Detailed balance holds too, so the chain is reversible.",
    "global": "Balance is global only: detailed balance fails.",
}


def parameters(page: Page) -> None:
    """The hypotheses of every result, and the shorthands."""
    chain, sentences = page.chain, []
    for names, one, many in (
        (chain.parameters, "is a positive real number", "are positive real numbers"),
        (chain.integers, "is a non-negative integer", "are non-negative integers"),
    ):
        if names:
            sentences.append(
                f"{listed([page.math(tree.name(n)) for n in names])} {many if names[1:] else one}"
            )
    assumed = page.conditions(formula.written for formula in chain.assume)
    page.paragraph(
        f"Throughout, {'; '.join(sentences)}." * bool(sentences),
        f"We assume that {assumed}." * bool(assumed),
        "We write" * bool(chain.shorthands),
    )
    if chain.shorthands:
        page.equations([(_head(e, "call"), e.formula.written) for e in chain.shorthands.values()], end=".")
    formulas = [e.formula.written for e in (*chain.shorthands.values(), *chain.solution.values())]
    if any(node.op in (*tree.BINDERS, "rf") for formula in formulas for node in tree.walk(formula)):
        page.then("An empty product is 1, and an empty sum is 0.")


def _head(entry: Entry, op: str) -> Node:
    return Node(op, tuple(map(tree.name, entry.indices)), entry.name)


def place(page: Page, state: Any) -> Formula:
    """A state, as against its probability: (m, n), or L(m, n) where there are several families."""
    node = page.printer.node(state)
    indices = page.printer.arguments(node.args) if node.args else []
    if len(page.chain.states) == 1 and indices:
        return indices if node.args[1:] else page.formula(node.args[0])
    return [page.printer.names.label(node.name), *indices]


def states(page: Page) -> None:
    parts = []
    for entry in page.chain.states.values():
        head = _head(entry, "state")
        parts.append(f"{region(page, head, [entry.formula.written])}, of probability {page.math(head)}")
    indexed = any(entry.indices for entry in page.chain.states.values())
    page.paragraph(f"The states are {'; '.join(parts)}.", "Indices are integers." * indexed)


def rules(page: Page) -> None:
    """A table with a row for each rule and each of its targets."""
    sources = [Node("state", tuple(map(tree.name, rule.indices)), rule.family) for rule in page.chain.rules]
    alike, rows, event = len({*sources}) == 1, [], None
    for rule, source in zip(page.chain.rules, sources, strict=True):
        for condition, target in tree.branches(rule.target.written):
            when = _condition(page, rule, condition)
            name = (rule.name or "unnamed" * any(r.name for r in page.chain.rules)).replace("_", " ")
            start = "" if alike else place(page, source)
            rows.append([name * (name != event), start, place(page, target), rule.rate.written, when])
            event = name
    if not rows:
        return page.then("There are no transitions.")
    page.then(f"The transitions{f' from {page.math(place(page, sources[0]))}' * alike} are these.")
    columns = zip(["event", "from", "to", "rate", "condition"], *rows, strict=True)
    header, *body = zip(*(column for column in columns if any(column[1:])), strict=True)
    page.table(header, body)


def _condition(page: Page, rule: Rule, branch: Node) -> Any:
    tests = [test for test in (rule.when.written, branch) if test != tree.TRUE]
    when = page.formula(tree.apply("and", *tests), flat=True) if tests else []
    if not rule.extra:
        return when or ""
    names = line_breaking.joined((page.formula(tree.name(name)) for name in rule.extra), Piece(", ", 0.5))
    return [words("each "), *names, *[words(" with ", line_breaking.TERM)] * bool(when), *when]


def solution(page: Page, end: str = ".") -> None:
    rows = [
        (_head(entry, "state"), value, test, entry.formula.written.op == "if")
        for entry in page.chain.solution.values()
        for test, value in choices(entry.formula.written)
    ]
    if not any(row[-1] for row in rows):
        return page.equations([row[:2] for row in rows], end=end)
    for at, (head, value, test, chosen) in enumerate(rows):
        later = at and rows[at - 1][0] == head
        where = (
            [words("else if " if later else "if "), *page.formula(test)]
            if test
            else [words("otherwise")] * chosen
        )
        page.equation(head, value, where=where, end="," if at < len(rows) - 1 else end)


def terms(balance: Balance) -> tuple[Any, list[Any]]:
    """The outflow, and the inflows in their order."""
    show = balance._expressions
    return balance.equation.lhs, [
        show.summed(i.rate * i.source, i.ranges, i.constraints) for i in balance._inflows
    ] or [0]


def region(page: Page, state: Any, conditions: Iterable[Any]) -> str:
    where = page.conditions(conditions)
    return page.math(place(page, state)) + f" with {where}" * bool(where)


def situation(page: Page, state: Any, conditions: Iterable[Any]) -> str:
    """The same, in words that can follow "at" even if the state is a bare number or name."""
    bare = not line_breaking.tex(place(page, state)).endswith(")") or (
        len(page.chain.states),
        len(state.args),
    ) == (
        1,
        1,
    )
    return "the state " * bare + region(page, state, conditions)


def balance(page: Page, found: Balance, tag: str = "") -> None:
    page.paragraph(f"At {situation(page, found.state, found.conditions)}:")
    page.equation(*terms(found), tag=tag, end=".")


def comparisons(page: Page, found: Sequence[Comparison]) -> None:
    """How the equations that somebody wrote down compare with those of the rules."""
    if same := [f"({page.text(one.label)})" for one in found if one.verdict == "same"]:
        subject = f"equations {listed(same)} agree" if same[1:] else f"equation {same[0]} agrees"
        page.paragraph(f"The written {subject} with the rules, term by term.")
    for one in found:
        if one.verdict != "same":
            verdict = "differs from the rules" if one.verdict == "differs" else "is undecided"
            why = f", because {page.text(one.reason)}" * bool(one.reason)
            page.paragraph(
                page.strong(f"The written equation ({page.text(one.label)}) {verdict}") + why + "."
            )
            for difference in one.differences:
                page.then(differing(page, difference))


def differing(page: Page, found: Difference) -> str:
    where = page.conditions(found.conditions)
    return (
        f"{f'For {where}, the' if where else 'The'} coefficient of {page.math(found.state)} is written as "
        f"{page.math(found.written)}, but the rules give {page.math(found.derived)}."
    )


def claim(page: Page, found: Claim) -> None:
    names = listed([page.math(tree.name(name)) for name in found.indices])
    where = page.conditions([found.when.written])
    scope = f"For all integers {names}" + f" with {where}" * bool(where) if names else where and f"If {where}"
    page.paragraph(page.strong(f"Claim ({page.text(found.label)})."), f"{scope}," * bool(scope))
    page.equation(found.left.written, found.right.written, end=".")


def failure(page: Page, finding: Finding, proof: Proof, head: str = "") -> None:
    """Why a claim is not proved."""
    page.paragraph(page.strong(f"{head or finding.verdict.capitalize()}."))
    if finding.witness:
        return witness(page, finding.witness)
    page.then(f"It is neither proved nor refuted, because {page.text(finding.reason)}.")
    residual = proof.residual if finding is proof._worst else None
    if residual is not None and len(str(residual)) < _LONGEST_RESIDUAL:
        page.then("What does not cancel is")
        page.equation(residual, end=".")


def witness(page: Page, found: Witness) -> None:
    values = [*zip(found._names, map(Fraction, found.indices), strict=False), *found.parameters.items()]
    given = listed([page.math(tree.name(name), tree.number(value)) for name, value in values])
    sides = ("left side", "right side") if found.family is None else ("outflow", "inflow")
    if found.family is not None:
        state = page.math(place(page, Node("state", tuple(map(tree.number, found.indices)), found.family)))
        given = f"the state {state}" + f", with {given}" * bool(given)
    left, right = _amount(page, found.left), _amount(page, found.right)
    page.then(f"{f'At {given}, the' if given else 'The'} {sides[0]} is {left} but the {sides[1]} is {right}.")


def _amount(page: Page, side: Side) -> str:
    if isinstance(side, tuple):
        return f"between {_amount(page, side[0])} and {_amount(page, side[1])}"
    if max(side.numerator.bit_length(), side.denominator.bit_length()) < 200:
        return page.math(tree.number(side))
    return page.text(briefly(side))


def stationary_verdict(page: Page, found: Stationary) -> None:
    page.paragraph(page.strong(f"Stationary: {found.verdict}."), stationary(page, found))


def stationary(page: Page, found: Stationary) -> str:
    """A sentence."""
    subject, reason = "the unique stationary distribution", page.text(found.reason)
    if found.verdict == "refuted":
        return f"The weights do not give {subject}, because {reason}."
    if found.verdict != "proved":
        return f"It is undecided whether the weights give {subject}, because {reason}."
    where = page.conditions(parse(condition, "a condition") for condition in found.conditions)
    return f"Normalised, the weights are {subject}{f', provided that {where}' * bool(where)}."
