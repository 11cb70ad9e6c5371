"""Whether a model's own formulas may divide by 0, as opposed to the ratios that are derived from them."""

from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.tree import Node


def has_poles(chain: Chain) -> bool:
    """Whether a divisor may vanish at positive values, and be moved from 0 by a real parameter."""
    entries = [*chain.solution.values(), *(e for table in chain.measures.values() for e in table.values())]
    formulas = [*(e.formula for e in entries), *(rule.rate for rule in chain.rules), *chain.derived.values()]
    figures = {name for f in chain.derived.values() for name in tree.free_names(f.full)}
    figures -= {*chain.parameters, *chain.integers}
    for node in (node for formula in formulas for node in tree.walk(formula.full)):
        if node.op == "/" or (node.op == "**" and _subtracts(node.args[1])):
            divisor = node.args[1] if node.op == "/" else node.args[0]
            names = tree.free_names(divisor)
            if names & figures or (names & {*chain.parameters} and _subtracts(divisor)):
                return True
    return False


def _subtracts(node: Node) -> bool:
    return any(inner.op in ("neg", "binomial") or inner.number < 0 for inner in tree.walk(node))
