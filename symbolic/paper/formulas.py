"""What a section displays, as SymPy objects in the symbols of the paper's models."""

from collections.abc import Sequence
from typing import Any

import sympy

from symbolic.kernel.language import Node, tree
from symbolic.model import sympy_bridge
from symbolic.paper.source import notation
from symbolic.results import Lookup

_RATES = ("lambda_1", "lambda_2", "mu_1", "mu_2", "theta_s", "theta_d", "theta_2", "theta")
# A parameter is a positive symbol and a shorthand a plain one, as in `Model.symbols`. The rest are indices.
_SYMBOLS = {
    **{name: sympy.Symbol(name, positive=True) for name in (*_RATES, "B")},
    **{name: sympy.Symbol(name) for name in ("gamma_s", "gamma_d", "a", "b", "x", "y", "C")},
}


class Numbered(Sequence[Any]):
    """Items in the order of the page. One that has an equation number is found by that too, as text."""

    def __init__(self, items: Sequence[tuple[str, Any]]) -> None:
        self._items = tuple(item for _, item in items)
        self._by_number = Lookup({number: item for number, item in items if number})

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, str):
            return self._by_number[at.removeprefix("(").removesuffix(")")]
        return self._items[at]

    def __contains__(self, item: object) -> bool:
        return item in (self._by_number if isinstance(item, str) else self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(list(self._items))


def expression(side: Any) -> Any:
    """A tree or a SymPy expression, with one symbol for each name whichever section it comes from."""
    if isinstance(side, Node):
        return sympy_bridge.to_sympy(_calls_as_functions(side), notation(), _SYMBOLS)
    return side.xreplace({name: _SYMBOLS.get(name.name, name) for name in side.atoms(sympy.Symbol)})


def _calls_as_functions(node: Node) -> Node:
    """So that the bridge needs no definition of a shorthand."""
    if node.op == "call" and not node.args:
        return tree.name(node.name)
    op = "state" if node.op == "call" else node.op
    return node._replace(op=op, args=tuple(map(_calls_as_functions, node.args)))
