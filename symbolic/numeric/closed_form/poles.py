"""Whether a model's own formulas may divide by 0, as opposed to the ratios that are derived from them."""

from symbolic.kernel.language import Chain, Node, tree


def with_poles(chain: Chain) -> list[str]:
    """The measures whose formulas may divide by 0 at positive values. An empty name is the weights'."""
    formulas = [("", entry.formula) for entry in chain.solution.values()]
    formulas += [(name, entry.formula) for name, table in chain.measures.items() for entry in table.values()]
    formulas += [(rule.name, rule.rate) for rule in chain.rules if rule.name]
    found = dict.fromkeys(name for name, formula in formulas if _has_pole(chain, formula.full))
    for name, formula in chain.derived.items():
        if _has_pole(chain, formula.full) or tree.free_names(formula.full) & found.keys():
            found[name] = None
    return list(found)


def _has_pole(chain: Chain, formula: Node) -> bool:
    """Whether a divisor may vanish, and be moved from 0 by a real parameter."""
    figures = {*chain.measures, *chain.derived, *(rule.name for rule in chain.rules)}
    for node in tree.walk(formula):
        if node.op == "/" or (node.op == "**" and _subtracts(node.args[1])):
            divisor = node.args[1] if node.op == "/" else node.args[0]
            names = tree.free_names(divisor)
            if names & {*figures, *chain.unknowns} or (names & {*chain.parameters} and _subtracts(divisor)):
                return True
    return False


def _subtracts(node: Node) -> bool:
    return any(inner.op in ("neg", "binomial") or inner.number < 0 for inner in tree.walk(node))
