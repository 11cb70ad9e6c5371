"""Shorthands written out, as SymPy expressions that SymPy itself evaluates correctly."""

from typing import Any

from symbolic.errors import InputError
from symbolic.kernel.language import Chain, Node, scope_of, tree
from symbolic.model.sympy_bridge import to_sympy


def expand(chain: Chain, node: Node, solution: bool) -> Any:
    """`node`, whose unknown names are taken for indices, with its shorthands (and weights) written out."""
    indices = tree.free_names(node) - {*chain.constants, *chain.shorthands}
    full = scope_of(chain).formula(node, "expand", "any", indices).full
    if solution and not chain.solution:
        raise InputError("the model has no [solution]. Add one.", chain.origin)
    return to_sympy(forwards(tree.replace_states(full, chain.weight) if solution else full), chain)


def forwards(node: Node) -> Node:
    """SymPy sums and multiplies backwards where high < low - 1, so keep `high` from falling below that."""
    args = tuple(map(forwards, node.args))
    if node.op in tree.BINDERS and args[2].op != "oo":
        args = (*args[:2], Node("max", (args[2], Node("+", (args[1], tree.number(-1))))))
    return node._replace(args=args)
