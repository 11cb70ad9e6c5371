"""What each performance measure adds up: the weights, times a function of the state or the rate of a flow."""

from typing import NamedTuple

from symbolic.kernel.language import Chain, Entry, Formula, Node, tree


class Summand(NamedTuple):
    """`term`, or with shorthands `written`, at the values of `names` that meet `condition`."""

    names: tuple[str, ...]
    condition: Node
    term: Node
    written: Node


def of_normaliser(chain: Chain) -> list[Summand]:
    return [_weighted(chain, entry, None) for entry in chain.solution.values()]


def of_measures(chain: Chain) -> dict[str, list[Summand]]:
    """The measures, and then the flows."""
    measures = {
        name: [_weighted(chain, entry, entry.formula) for entry in table.values()]
        for name, table in chain.measures.items()
    }
    for rule in (rule for rule in chain.rules if rule.name):
        summand = _weighted(chain, Entry(rule.family, rule.indices, rule.rate), rule.rate)
        summand = summand._replace(names=(*rule.indices, *rule.extra), condition=chain.applies(rule))
        measures.setdefault(str(rule.name), []).append(summand)
    return measures


def constant(chain: Chain, name: str) -> Node | None:
    """The value of a flow that is the same in every state, as that of arrivals often is."""
    rules = [rule for rule in chain.rules if rule.name == name]
    are_plain = all(
        rule.when.full == tree.TRUE
        and not rule.extra
        and tree.free_names(rule.rate.full).isdisjoint(rule.indices)
        for rule in rules
    )
    is_everywhere = sorted(rule.family for rule in rules) == sorted(chain.states)
    return (
        rules[0].rate.written
        if are_plain and is_everywhere and len({r.rate.full for r in rules}) == 1
        else None
    )


def _weighted(chain: Chain, at: Entry, factor: Formula | None) -> Summand:
    args, solution = tuple(map(tree.name, at.indices)), chain.solution[at.name]
    term = solution.at(args)
    written = tree.substitute(solution.formula.written, dict(zip(solution.indices, args, strict=True)))
    if factor and factor.full != tree.ONE:
        term, written = tree.apply("*", factor.full, term), tree.apply("*", factor.written, written)
    return Summand(at.indices, chain.contains(at.name, args), term, written)
