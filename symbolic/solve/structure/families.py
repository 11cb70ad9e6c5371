"""The same chain in other families: one for each phase, and none that is transient."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from symbolic.kernel.language import Chain, Entry, Formula, Node, Rule, tree
from symbolic.solve.problem import Problem
from symbolic.solve.structure.closed_classes import closed_classes

Phases = Mapping[int, range]  # the values of each phase, by its position


def recurrent_part(problem: Problem) -> Problem:
    """The families that the chain never leaves for good, if they form one class; else all."""
    chain = problem.chain
    leads = {f: {move.family for move in problem.flows.moves if move.rule.family == f} for f in chain.states}
    closed, *others = closed_classes(leads)
    if others or len(closed) == len(chain.states):
        return problem
    states = {family: chain.states[family] for family in closed}
    rules = tuple(rule for rule in chain.rules if rule.family in closed)
    return problem.with_chain(replace(chain, states=states, rules=rules))


def split_by_phases(problem: Problem, phases: Mapping[str, Phases]) -> Problem:
    """With a family for each combination of a family's phases that has states."""
    split = problem.with_chain(_split(problem.chain, phases))
    states = {family: entry for family, entry in split.chain.states.items() if split.flows.states[family]}
    rules = tuple(rule for rule in split.chain.rules if rule.family in states)
    return problem.with_chain(_retargeted(replace(split.chain, states=states, rules=rules)))


def name_in_phase(family: str, values: Sequence[int]) -> str:
    return f"{family}{list(values)}" if values else family


def _put(formula: Formula, values: Mapping[str, Node]) -> Formula:
    return formula._replace(full=tree.substitute(formula.full, values))


def _split(chain: Chain, phases: Mapping[str, Phases]) -> Chain:
    def each(family: str, indices: Sequence[str]) -> Iterator[tuple[str, tuple[str, ...], dict[str, Node]]]:
        ranges = phases[family]
        for values in product(*ranges.values()):
            fixed = {indices[at]: tree.number(value) for at, value in zip(ranges, values, strict=True)}
            yield (
                name_in_phase(family, values),
                tuple(index for index in indices if index not in fixed),
                fixed,
            )

    def target(family: str, args: tuple[Node, ...]) -> Node:
        ranges = phases[family]
        rest, short = (
            tuple(a for at, a in enumerate(args) if at not in ranges),
            tuple(args[at] for at in ranges),
        )
        *earlier, last = product(*ranges.values())
        result = Node("state", rest, name_in_phase(family, last))
        for values in earlier:
            test = tree.equal(short, tuple(map(tree.number, values)))
            result = Node("if", (test, Node("state", rest, name_in_phase(family, values)), result))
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
