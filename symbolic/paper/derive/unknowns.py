"""Turns a claim about all functions into identities that the checker can decide.

A claim that has degree at most 1 in each unknown function, and no infinite sum of one, holds for all
functions if it holds for those that are 1 at one place and 0 elsewhere. The place is one more integer
variable. At given indices the claim sees finitely many values, so a far place stands for the function 0.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from symbolic.errors import InputError
from symbolic.kernel.language import Chain, Node, tree

Places = Mapping[str, tuple[Node, ...]]


def indicator(condition: Node) -> Node:
    return Node("if", (condition, tree.ONE, tree.ZERO))


def without_families(
    chain: Chain, given: Mapping[Node, Node], sides: Sequence[Node], when: Node
) -> Iterator[list[Node]]:
    """Pairs of sides that are all equal just if `sides` are, for all unknowns with the values `given`."""
    if chain.solution:
        yield [tree.replace_states(side, chain.weight) for side in sides]
        return
    degrees = {family: max(_degree(side, [family]) for side in sides) for family in chain.states}
    if beyond := [family for family, degree in degrees.items() if degree > 1]:
        raise InputError(f"the claim is not linear in finitely many values of the unknown '{beyond[0]}'.")
    taken = {node.name for part in (*sides, when) for node in tree.walk(part)}
    taken |= {*chain.parameters, *chain.integers, *chain.shorthands}
    places: dict[str, tuple[Node, ...]] = {}
    for family in filter(degrees.get, degrees):
        # A family without indices gets a place too, so that it is tried at both 1 and 0.
        for index in chain.states[family].indices or ("at",):
            taken.add(name := tree.fresh(f"{family}_{index}", taken))
            places[family] = (*places.get(family, ()), tree.name(name))
    # Unknowns that never multiply each other can be tried one at a time, which makes far fewer cases.
    groups = [places]
    if places and all(_degree(side, places) <= 1 for side in sides):
        groups = [{family: place} for family, place in places.items()]
    for group in groups:
        yield [tree.replace_states(side, partial(_trial_value, chain, given, group)) for side in sides]


def _trial_value(
    chain: Chain, given: Mapping[Node, Node], places: Places, family: str, args: tuple[Node, ...]
) -> Node:
    node = tree.ZERO
    if family in places:
        at_place = tree.equal(args or (tree.ZERO,), places[family])
        node = indicator(tree.apply("and", chain.contains(family, args), at_place))
    for known, value in given.items():
        if known.name == family:
            node = Node("if", (tree.equal(args, known.args), value, node))
    return node


def _degree(node: Node, families: Collection[str]) -> int:
    """A bound on the degree of `node` in the values of `families`; over 1 if it is no polynomial in a few."""
    if node.op == "state":
        return 1 if node.name in families else 0
    found = [_degree(arg, families) for arg in node.args]
    if node.op in ("+", "neg", "if") or (node.op == "sum" and node.args[2].op != "oo"):
        return max(found)
    if node.op == "*" or (node.op == "/" and not found[1]):
        return sum(found)
    return 2 if any(found) else 0
