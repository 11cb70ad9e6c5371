"""What is claimed: the model, its balance equations, and the verdicts."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from symbolic.equations.comparison import Comparison, Difference
from symbolic.equations.equations import Balance
from symbolic.equations.to_sympy import in_full
from symbolic.kernel.cells import Cell, Stuck, domain, integer_sets, pieces
from symbolic.kernel.language import Chain, Claim, Entry, Node, Rule, conjuncts, parse, tree
from symbolic.latex import line_breaking
from symbolic.latex.line_breaking import Formula, Piece, words
from symbolic.latex.pages import Page, listed, plural
from symbolic.latex.printer import choices
from symbolic.proof.results import Stationary
from symbolic.wording.conditions import describe

_NEAREST = {"<": -1, "<=": 0, ">=": 0, ">": 1}  # the whole number nearest to 0 that meets `n op 0`
KINDS = {
    "detailed": "Detailed balance holds too, so the chain is reversible.",
    "global": "The checker also finds that detailed balance fails. The proof does not use that.",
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
        f"Throughout, {'; '.join(sentences)}." if sentences else "",
        f"We assume that {assumed}." if assumed else "",
    )
    if chain.functions:
        heads = listed([page.math(_function(name, chain)) for name in chain.functions])
        page.then(f"Of {heads} we assume only a positive value at all integers.")
    _unknowns(page)
    descriptions(page, (*chain.constants, *chain.functions))
    _shorthands(page)
    formulas = [e.formula.written for e in (*chain.shorthands.values(), *chain.solution.values())]
    if any(node.op in (*tree.BINDERS, "rf") for formula in formulas for node in tree.walk(formula)):
        page.then("An empty product is 1, and an empty sum is 0.")
    formulas += [rule.rate.written for rule in chain.rules]
    if any(
        node.op == "if" and node.args[2] == tree.ZERO for formula in formulas for node in tree.walk(formula)
    ):
        page.then(r"The indicator $\mathbf{1}$ is 1 if its condition holds, and 0 otherwise.")
    descriptions(page, chain.shorthands)


def _unknowns(page: Page) -> None:
    if page.chain.unknowns:
        unknowns = listed([page.math(tree.name(name)) for name in page.chain.unknowns])
        equations = page.conditions(formula.written for formula in page.chain.satisfy)
        page.then(
            f"Let {unknowns} be any real solution of {equations}."
            if equations
            else f"Let {unknowns} be real."
        )


def descriptions(page: Page, names: Iterable[str]) -> None:
    """What the model says of these names, in its own words."""
    chain, rows = page.chain, []
    for name in (name for name in names if chain.descriptions.get(name)):
        if name in chain.shorthands:
            head = page.formula(_head(chain.shorthands[name], "call"))
        elif name in chain.functions:
            head = page.formula(_function(name, chain))
        else:
            head = page.formula(tree.name(name))
        rows.append([head, chain.descriptions[name]])
    if rows:
        page.table(["symbol", "meaning"], rows)


def legend(page: Page) -> None:
    """For a display that stands apart from its model: the states and the shorthands that it uses."""
    states(page)
    _shorthands(page)


def weights(page: Page) -> None:
    """The solution, for a display that stands apart from its model."""
    solution(page)
    chain = page.chain
    formulas = [
        formula.written for formula in (*(e.formula for e in chain.solution.values()), *chain.satisfy)
    ]
    used: set[str] = set()
    for formula in formulas:  # The list grows by the shorthands that are met.
        for name in {node.name for node in tree.walk(formula)} & chain.shorthands.keys() - used:
            used.add(name)
            formulas.append(chain.shorthands[name].formula.written)
    _shorthands(page, used)
    _unknowns(page)


def _shorthands(page: Page, only: Collection[str] | None = None) -> None:
    if entries := [e for name, e in page.chain.shorthands.items() if only is None or name in only]:
        page.then("We write")
        page.equations([(_head(e, "call"), e.formula.written) for e in entries], end=".")


def _function(name: str, chain: Chain) -> Node:
    return Node("function", tuple(map(tree.name, chain.functions[name])), name)


def rate_word(chain: Chain) -> str:
    return "probability" if chain.is_discrete else "rate"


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
    page.paragraph(f"The states are {'; '.join(parts)}.", "Indices are integers." if indexed else "")
    for entry in page.chain.states.values():
        if text := page.chain.descriptions.get(entry.name):
            state = page.math(place(page, _head(entry, "state")))
            page.then(f"In the state {state}: {page.text(text)}" + ("" if text[-1] in ".!?" else "."))


def rules(page: Page) -> None:
    """A table with a row for each rule and each of its targets."""
    sources = [Node("state", tuple(map(tree.name, rule.indices)), rule.family) for rule in page.chain.rules]
    is_one_source, unnamed = len({*sources}) == 1, "unnamed" if any(r.name for r in page.chain.rules) else ""
    rows = []
    for rule, source in zip(page.chain.rules, sources, strict=True):
        for condition, target in tree.branches(rule.target.written):
            name, start = event(rule) or unnamed, "" if is_one_source else place(page, source)
            when = _condition(page, rule, condition)
            rows.append([name, start, place(page, target), rule.rate.written, when])
    if not rows:
        return page.then("There are no transitions.")
    origin = f" from {page.math(place(page, sources[0]))}" if is_one_source else ""
    if page.chain.is_discrete:
        page.then(
            "Time is discrete. A rate is the probability of a transition in one step,",
            "and with the probability that is left the chain stays where it is.",
        )
    page.then(f"The transitions{origin} are these.")
    page.table(*without_empty_columns(["event", "from", "to", rate_word(page.chain), "condition"], rows))


def event(rule: Rule) -> str:
    return (rule.name or "").replace("_", " ")


def without_empty_columns(
    header: Sequence[str], rows: Sequence[Sequence[Any]]
) -> tuple[list[str], list[list[Any]]]:
    kept = [at for at in range(len(header)) if any(row[at] != "" for row in rows)]
    return [header[at] for at in kept], [[row[at] for at in kept] for row in rows]


def _condition(page: Page, rule: Rule, branch: Node) -> Any:
    names = (*rule.indices, *rule.extra)
    inside = page.chain.contains(rule.family, tuple(map(tree.name, rule.indices)))
    tests = [test for test in (rule.when.written, branch) if test != tree.TRUE]
    when = page.clause("", _plainest(page, names, inside, tests))
    if not rule.extra:
        return when or ""
    each = line_breaking.joined((page.formula(tree.name(name)) for name in rule.extra), Piece(", ", 0.5))
    return (
        [words("each "), *each, words(" with ", line_breaking.TERM), *when]
        if when
        else [words("each "), *each]
    )


def _plainest(page: Page, names: Sequence[str], inside: Node, tests: list[Node]) -> list[Node]:
    """`tests` as written; but where they fix an index of a state `inside`, as m = 0 and not m < 1."""
    chain, parts = page.chain, [part for test in tests for part in conjuncts(test)]

    def cells(*conditions: Node) -> list[Cell]:
        return domain(chain, names, tree.apply("and", inside, *(in_full(chain, c) for c in conditions)))

    def sharpened(part: Node) -> Node:
        if part.op in _NEAREST and part.args[0].op == "name" and part.args[1].op == "num":
            ends = part.args[0], tree.number(part.args[1].number + _NEAREST[part.op])
            if not cells(part, Node("!=", ends)):
                return Node("==", ends)
        return part

    if all(part.op == "==" for part in parts):
        return tests
    with suppress(Stuck):
        known, found = cells(), cells(*parts)
        if len(found) == len(known) == 1 and not known[0].settled().solved:
            cell = found[0].settled()
            if cell.solved and cell.variables == found[0].variables:
                return sorted(describe(cell, hide=known), key=lambda node: _first_place(node, names))
        return list(map(sharpened, parts))
    return tests


def _first_place(condition: Node, names: Sequence[str]) -> int:
    return min((names.index(name) for name in tree.free_names(condition) if name in names), default=-1)


def solution(page: Page, end: str = ".") -> None:
    entries = page.chain.solution.values()
    if all(entry.formula.written.op != "if" for entry in entries):
        return page.equations([(_head(entry, "state"), entry.formula.written) for entry in entries], end=end)
    rows = []
    for entry in entries:
        inside = page.chain.contains(entry.name, tuple(map(tree.name, entry.indices)))
        for at, (test, value) in enumerate(choices(entry.formula.written)):
            if test:
                where = page.clause(
                    "else if " if at else "if ", _plainest(page, entry.indices, inside, [test])
                )
            else:
                where = [words("otherwise")] if at else []
            rows.append((_head(entry, "state"), value, where))
    for at, (head, value, where) in enumerate(rows):
        page.equation(head, value, where=where, end="," if at < len(rows) - 1 else end)


def terms(balance: Balance) -> tuple[Any, list[Any]]:
    """The outflow, and the inflows in their order."""
    show = balance._expressions
    return balance.equation.lhs, [
        show.summed(i.rate * i.source, i.ranges, i.constraints) for i in balance._inflows
    ] or [0]


def region(page: Page, state: Any, conditions: Iterable[Any]) -> str:
    where = page.conditions(conditions)
    name = page.math(place(page, state))
    return f"{name} with {where}" if where else name


def situation(page: Page, state: Any, conditions: Iterable[Any]) -> str:
    """The same, in words that can follow "at" even if the state is a bare number or name."""
    is_number = len(page.chain.states) == 1 and len(state.args) == 1
    is_bare = is_number or not state.args
    return ("the state " if is_bare else "") + region(page, state, conditions)


def balances(page: Page, found: Sequence[Balance], written: Mapping[str, Comparison]) -> None:
    """Each region's equation, tagged B1, B2, ..., with the labels of the written ones that agree with it."""
    if page.chain.equations:
        page.then(
            "The model also quotes written equations, such as those of its source, under their own labels.",
            "We compare these with the rules, term by term.",
        )
    for number, one in enumerate(found, 1):
        balance(page, one, f"B{number}", written)
    comparisons(page, list(written.values()))


def balance(
    page: Page, found: Balance, tag: str = "", written: Mapping[str, Comparison] | None = None
) -> None:
    lead = f"At {situation(page, found.state, found.conditions)}"
    labels: dict[str, list[str]] = {"same": [], "differs": [], "undecided": []}
    for claim in page.chain.equations:
        if written and (label := _label_on(page, found, claim)):
            labels[written[claim.label].verdict].append(label)
    if same := labels["same"]:
        lead += f", this is the written {plural('equation', len(same))} {listed(same)}"
    elif others := labels["differs"] + labels["undecided"]:
        lead += f" (for the written {plural('equation', len(others))} {listed(others)}, see below)"
    page.paragraph(f"{lead}:")
    page.equation(*terms(found), tag=tag, end=".")


def _label_on(page: Page, found: Balance, claim: Claim) -> str:
    """The label of a written equation, if it is about some states of this region."""
    chain, (family, cell) = page.chain, found._region
    if claim.state is None or claim.state.full.name != family:
        return ""
    indices = chain.states[family].indices
    own = {name: tree.name(f"{name}''") for name in claim.indices}
    state, when = (tree.substitute(formula.full, own) for formula in (claim.state, claim.when))
    condition = tree.apply("and", when, tree.equal(tuple(map(tree.name, indices)), state.args))
    parts = pieces(condition, {}, cell.extended(*(node.name for node in own.values())))
    if not parts:
        return ""
    names = (*chain.integers, *indices)
    is_whole = integer_sets.is_covered(cell.shadow(names), (part.shadow(names) for part in parts))
    return f"({page.text(claim.label)})" + ("" if is_whole else " where that applies")


def comparisons(page: Page, found: Sequence[Comparison]) -> None:
    """How the equations that somebody wrote down compare with those of the rules."""
    claims = {claim.label: claim for claim in page.chain.equations}
    if same := [f"({page.text(one.label)})" for one in found if one.verdict == "same"]:
        subject = f"equations {listed(same)} agree" if same[1:] else f"equation {same[0]} agrees"
        page.paragraph(f"The written {subject} with the rules, term by term.")
    for one in (one for one in found if one.verdict != "same"):
        verdict = "differs from the rules" if one.verdict == "differs" else "is undecided"
        head = page.strong(f"The written equation ({page.text(one.label)}) {verdict}")
        page.paragraph(f"{head}, because {page.text(one.reason)}." if one.reason else f"{head}.")
        if (written := claims.get(one.label)) and written.state:
            page.then(f"At {situation(page, written.state.written, [written.when.written])}, it reads")
            page.equation(written.left.written, written.right.written, end=".")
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
    page.paragraph(page.strong(f"Claim ({page.text(found.label)})."))
    if names:
        page.then(f"For all integers {names} with {where}," if where else f"For all integers {names},")
    elif where:
        page.then(f"If {where},")
    page.equation(found.left.written, found.right.written, end=".")


def stationary_verdict(page: Page, found: Stationary) -> None:
    page.paragraph(page.strong(f"Stationary: {found.verdict}."), stationary(page, found))


def stationary(page: Page, found: Stationary) -> str:
    """A sentence."""
    subject, reason = "the unique stationary distribution", page.text(found.reason)
    if found.verdict == "refuted":
        return f"The weights do not give {subject}, because {reason}."
    if found.verdict != "proved":
        return f"It is undecided whether the weights give {subject}, because {reason}."
    where = page.conditions(parse(condition, "a condition") for condition in found._formulas)
    where = listed([*filter(None, [where]), *map(page.text, found._in_words)]) if found.conditions else ""
    sentence = f"Normalised, the weights are {subject}" + (f", provided that {where}." if where else ".")
    return f"{sentence} Otherwise they have no finite sum." if found.necessary else sentence
