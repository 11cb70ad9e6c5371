"""What the rules give a derivation: equations with a guess put in, and the comparison of two chains."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import sympy

from symbolic.equations.equations import Balance, balance_on
from symbolic.errors import InputError
from symbolic.kernel.balance import Flows
from symbolic.kernel.language import Chain, Node, tree
from symbolic.model.model import Model
from symbolic.paper.derive.theory import Fact, Statement, Theory
from symbolic.paper.derive.unknowns import indicator


def with_guess(theory: Theory, equation: Any, conditions: Collection[Any], guess: Mapping[Any, Any]) -> Fact:
    """The hypothesis that `equation` holds for weights such as {pi(m, n): f(m)*g(m + n)}."""
    for state, weight in guess.items():
        equation = equation.replace(state.func, sympy.Lambda(state.args, weight))
    return theory.assume(theory.statement(equation.lhs, equation.rhs, *conditions))


def partial_balance(balance: Balance, inward: Collection[str], outward: Collection[str]) -> Any:
    """On the region of `balance`: the inflow by the rules named `inward` equals the outflow by `outward`."""
    normal = balance._expressions.normal

    def only(names: Collection[str]) -> Any:
        rules = tuple(rule for rule in normal.chain.rules if rule.name in names)
        return balance_on(normal, Flows(replace(normal.chain, rules=rules)), balance._region).equation

    return sympy.Eq(only(inward).rhs, only(outward).lhs, evaluate=False)


def rate_between(chain: Chain, source: Node, target: Node) -> Node:
    """The total rate of the rules from one state to another, straight from their text."""
    rates = []
    for rule in (rule for rule in chain.rules if rule.family == source.name):
        taken = {*tree.free_names(source), *tree.free_names(target), *chain.parameters, *chain.integers}
        extra = [tree.fresh(name, {*taken, *chain.shorthands, *rule.extra}) for name in rule.extra]
        names = dict(zip((*rule.indices, *rule.extra), (*source.args, *map(tree.name, extra)), strict=True))
        when, rate, end = (tree.substitute(part.full, names) for part in (rule.when, rule.rate, rule.target))
        for condition, state in tree.branches(end):
            if state.name == target.name:
                leads = tree.apply("and", when, condition, tree.equal(state.args, target.args))
                node = Node("if", (leads, rate, tree.ZERO))
                for name in extra:  # over all integers
                    below = tree.substitute(node, {name: tree.apply("neg", tree.name(name))})
                    halves = ((node, tree.ZERO, tree.INFINITY), (below, tree.ONE, tree.INFINITY))
                    node = tree.apply("+", *(Node("sum", half, name) for half in halves))
                rates.append(node)
    return tree.apply("+", *rates)


def same_chain(model: Model, other: Model, states: Mapping[Any, Any] | None = None) -> list[Fact]:
    """Facts that together make `other` the same chain as `model`, with the same weights if both have them.

    `states` pairs each family of `model` with one of `other`, whose indices may come in another order,
    as {"q(i, j)": "q(j, i)"}. A family that it leaves out is paired with its namesake.
    """
    theory, theirs = Theory(model), Theory(other)
    ours, chain = theory.chain, theirs.chain
    pairs = {}
    for family, entry in ours.states.items():
        state = Node("state", tuple(map(tree.name, entry.indices)), family)
        pairs[family] = state, state
    for old, new in (states or {}).items():
        source = theory.read(old).full
        pairs[source.name] = source, theirs.read(new).full
    _require_one_to_one(ours, chain, list(pairs.values()))

    def numbered(family: str, letter: str) -> tuple[Node, Node]:
        source, image = pairs[family]
        taken = {*ours.parameters, *ours.integers, *ours.shorthands}
        names = {a.name: tree.name(tree.fresh(f"{letter}{at}", taken)) for at, a in enumerate(source.args, 1)}
        return tree.substitute(source, names), tree.substitute(image, names)

    def within(own: Chain, state: Node) -> Node:
        return own.contains(state.name, state.args)

    statements = []
    for family in pairs:
        source, image = numbered(family, "x")
        statements.append(Statement(indicator(within(ours, source)), indicator(within(chain, image))))
        if ours.solution and chain.solution:
            statements.append(Statement(source, chain.weight(image.name, image.args), within(ours, source)))
    for first, second in product(pairs, repeat=2):
        (source, image), (target, reached) = numbered(first, "x"), numbered(second, "y")
        rates = rate_between(ours, source, target), rate_between(chain, image, reached)
        if rates != (tree.ZERO, tree.ZERO):
            both = tree.apply("and", within(ours, source), within(ours, target))
            statements.append(Statement(*rates, both))
    return [theory.prove(statement) for statement in statements]


def _require_one_to_one(ours: Chain, theirs: Chain, pairs: list[tuple[Node, Node]]) -> None:
    if {*ours.parameters} != {*theirs.parameters} or {*ours.integers} != {*theirs.integers}:
        raise InputError("the two models have different parameters. Give them the same, with `subs`.")
    plain = all(
        all(arg.op == "name" and arg.name not in ours.integers for arg in source.args)
        and len({*source.args}) == len(source.args)
        and sorted(source.args) == sorted(image.args)
        for source, image in pairs
    )
    if not plain or sorted(image.name for _, image in pairs) != sorted(theirs.states):
        raise InputError("the states are not paired one to one. Pair families, and reorder plain indices.")
