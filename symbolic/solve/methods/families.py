"""The same chain in other families: one for each phase of a short index, and none that is transient."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod

from symbolic.kernel.cells import Affine
from symbolic.kernel.language import Chain, Entry, Formula, Node, Rule, tree
from symbolic.solve.problem import Method, Problem, Proposal
from symbolic.solve.structure.closed_classes import closed_classes
from symbolic.wording.tables import table

Phases = Mapping[int, range]  # the values of each short index, by its position
_MOST_PHASES = 8  # of one family


def without_transient(method: Method) -> Method:
    """`method`, on the families that the chain never leaves for good. The others get the weight 0."""

    def proposals(problem: Problem) -> Iterator[Proposal]:
        chain = problem.chain
        leads = {f: {m.family for m in problem.flows.moves if m.rule.family == f} for f in chain.states}
        closed, *others = closed_classes(leads)
        if others or len(closed) == len(chain.states):
            yield from method(problem)
            return
        states, rules = {f: chain.states[f] for f in closed}, [r for r in chain.rules if r.family in closed]
        for found in method(problem.with_chain(replace(chain, states=states, rules=tuple(rules)))):
            yield found._replace(weights={f: found.weights.get(f, tree.ZERO) for f in chain.states})

    return proposals


def by_phases(method: Method, *, networks_only: bool = False) -> Method:
    """`method`, on the chain in which each value of a short index has a family of its own.

    With `networks_only`, it needs such an index, and two long ones beside it.
    """

    def proposals(problem: Problem) -> Iterator[Proposal]:
        phases = {family: _phases(problem, family) for family in problem.chain.states}
        if networks_only and not any(0 < len(own) < len(problem.indices(f)) - 1 for f, own in phases.items()):
            return
        if not any(phases.values()):
            yield from method(problem)
            return
        split = problem.with_chain(_split(problem.chain, phases))
        empty = [family for family, cells in split.flows.states.items() if not cells]
        states = {family: entry for family, entry in split.chain.states.items() if family not in empty}
        rules = tuple(rule for rule in split.chain.rules if rule.family in states)
        split = problem.with_chain(_retargeted(replace(split.chain, states=states, rules=rules)))
        for found in without_transient(method)(split):
            weights = {}
            for family, own in phases.items():
                named = ((values, _name(family, values)) for values in product(*own.values()))
                entries = [(values, found.weights[name]) for values, name in named if name in states]
                weights[family] = table([problem.indices(family)[at] for at in own], entries)
            yield found._replace(weights=weights)

    return proposals


def _phases(problem: Problem, family: str) -> Phases:
    """None, unless a long index stands beside them."""
    cells, found = [cell.settled() for cell in problem.flows.states[family]], dict[int, range]()
    for at, index in enumerate(map(Affine.of, problem.indices(family))):
        if cells and all(cell.is_bounded(index) and cell.is_bounded(-index) for cell in cells):
            values = range(min(cell.least(index) for cell in cells), 1 - min(c.least(-index) for c in cells))
            if len(values) <= _MOST_PHASES:
                found[at] = values
    has_few = prod(len(own) for own in found.values()) <= _MOST_PHASES
    return found if has_few and len(found) < len(problem.indices(family)) else {}


def _name(family: str, values: Sequence[int]) -> str:
    return f"{family}{list(values)}" if values else family


def _put(formula: Formula, values: Mapping[str, Node]) -> Formula:
    return formula._replace(full=tree.substitute(formula.full, values))


def _split(chain: Chain, phases: Mapping[str, Phases]) -> Chain:
    def each(family: str, indices: Sequence[str]) -> Iterator[tuple[str, tuple[str, ...], dict[str, Node]]]:
        own = phases[family]
        for values in product(*own.values()):
            fixed = {indices[at]: tree.number(value) for at, value in zip(own, values, strict=True)}
            yield _name(family, values), tuple(index for index in indices if index not in fixed), fixed

    def target(family: str, args: tuple[Node, ...]) -> Node:
        own = phases[family]
        rest, short = tuple(a for at, a in enumerate(args) if at not in own), tuple(args[at] for at in own)
        *earlier, last = product(*own.values())
        result = Node("state", rest, _name(family, last))
        for values in earlier:
            test = tree.equal(short, tuple(map(tree.number, values)))
            result = Node("if", (test, Node("state", rest, _name(family, values)), result))
        return result

    states = {
        name: Entry(name, indices, _put(entry.formula, fixed))
        for family, entry in chain.states.items()
        for name, indices, fixed in each(family, entry.indices)
    }
    rules = []
    for rule in chain.rules:
        leads = rule.target._replace(full=tree.replace_states(rule.target.full, target))
        for name, indices, fixed in each(rule.family, rule.indices):
            when, to, rate = (_put(formula, fixed) for formula in (rule.when, leads, rule.rate))
            rules.append(Rule(rule.name, name, indices, rule.extra, when, to, rate, rule.place))
    return replace(chain, states=states, rules=tuple(rules))


def _retargeted(chain: Chain) -> Chain:
    """With one rule for each target, and none for a family that has no states."""
    rules = (
        rule._replace(
            when=rule.when._replace(full=tree.apply("and", rule.when.full, condition)),
            target=rule.target._replace(full=state),
        )
        for rule in chain.rules
        for condition, state in tree.branches(rule.target.full)
        if state.name in chain.states
    )
    return replace(chain, rules=tuple(rules))
