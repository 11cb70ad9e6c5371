"""Shorthands for what is long or repeats in a proposal, such as `rho` for a base."""

from collections import Counter
from collections.abc import Mapping, Sequence

from symbolic.kernel.language import Node, tree
from symbolic.wording.quotients import replaced
from symbolic.wording.rationals import length
from symbolic.wording.setting import Proposal, Setting

_LONG_BASE = 28  # characters, from which a base is named even if it stands once
_LONG_SUM = 24  # from which a sum is named if it repeats
_BEYOND_HELP = 20_000  # characters
_MOST_SUMS = 4


def named(problem: Setting, proposal: Proposal) -> Proposal:
    if sum(map(length, proposal.weights.values())) > _BEYOND_HELP:
        return proposal
    weights, define = dict(proposal.weights), dict(proposal.define)
    constants = {*problem.chain.constants, *problem.chain.shorthands, *proposal.unknowns}
    constants |= {key.partition("(")[0] for key in define}

    def parts() -> list[Node]:
        return [part for node in (*weights.values(), *define.values()) for part in tree.walk(node)]

    def name(node: Node, wanted: Sequence[str]) -> None:
        word = problem.fresh(wanted, constants)
        for table in (weights, define):
            table.update({key: replaced(formula, node, tree.name(word)) for key, formula in table.items()})
        define[word] = node
        constants.add(word)

    powers = [part.args for part in parts() if part.op == "**" and tree.free_names(part.args[1])]
    bases = [b for b in dict.fromkeys(base for base, _ in powers) if tree.holds_any(b, ["/"])]
    bases = [base for base in bases if set() < tree.free_names(base) <= constants]
    if any(parts().count(base) > 1 or length(base) > _LONG_BASE for base in bases):
        words = [f"rho_{at}" for at in range(1, len(bases) + 1)]
        if not bases[1:] or all(len(entry.indices) < 2 for entry in problem.chain.states.values()):
            bases.sort(key=length)
            words = ["rho", "r", "s", *words[3:]]
        for base, word in zip(bases, words, strict=False):
            if base in parts():  # It may have held one that has a name by now.
                name(base, [word, word.replace("rho", "sigma"), "x", "y"])
    for _ in range(_MOST_SUMS):
        sums = Counter(part for part in parts() if part.op == "+" and tree.free_names(part) <= constants)
        if repeated := [node for node, count in sums.items() if count > 1 and length(node) >= _LONG_SUM]:
            name(max(repeated, key=length), "DEFG")
    return proposal._replace(weights=weights, define=_in_order(define))


def _in_order(define: Mapping[str, Node]) -> dict[str, Node]:
    """Each after those that it uses."""
    done: dict[str, Node] = {}
    while len(done) < len(define):
        waiting = define.keys() - done.keys()
        done |= {
            k: node for k, node in define.items() if k in waiting and not tree.free_names(node) & waiting
        }
    return done
