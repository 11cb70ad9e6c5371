"""Results in the SymPy symbols that the user built the model from.

The engine has symbols of its own, whose assumptions are true of the model. A user's may not be: an index is
often declared positive although 0 is a state. So the user's are put in last, and decide no condition.
"""

from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symbolic.model.sympy_bridge import name_of
from symbolic.results import verbatim

Symbols = Mapping[tuple[str, bool], Any]  # by name, and whether it is a function


def key(item: Any) -> tuple[str, bool]:
    return name_of(item, "a symbol"), not isinstance(item, sympy.Symbol)


def collected(expressions: Iterable[Any]) -> Symbols:
    """The symbols and undefined functions in `expressions`. Of two with one name, the first counts."""
    found: dict[tuple[str, bool], Any] = {}
    for expression in expressions:
        for part in sympy.preorder_traversal(expression):
            if isinstance(part, sympy.Symbol | AppliedUndef):
                found.setdefault(key(part), part if isinstance(part, sympy.Symbol) else part.func)
    return found


def converted(item: Any, own: Symbols) -> Any:
    """An expression, a collection, or a result whose public attributes hold them."""
    if isinstance(item, sympy.Symbol | sympy.core.function.UndefinedFunction):
        return own.get((item.name, not isinstance(item, sympy.Symbol)), item)
    if isinstance(item, sympy.Basic):
        return _expression(item, own) if item.args or isinstance(item, AppliedUndef) else item
    if isinstance(item, dict):
        return {converted(name, own): converted(value, own) for name, value in item.items()}
    if isinstance(item, tuple):
        parts = [converted(part, own) for part in item]
        return item._make(parts) if hasattr(item, "_make") else type(item)(parts)
    if not is_dataclass(item):
        return item
    computed = [name for name, kind in vars(type(item)).items() if isinstance(kind, cached_property)]
    public = {n: converted(getattr(item, n), own) for n in (*vars(item), *computed) if not n.startswith("_")}
    result = object.__new__(type(item))
    vars(result).update(vars(item), **public, _original=item)
    return result


def _expression(item: Any, own: Symbols) -> Any:
    args = tuple(converted(arg, own) for arg in item.args)
    kind = converted(item.func, own)
    # The order of terms and factors depends on the symbols, and SymPy compares in that order.
    if isinstance(item, sympy.Add | sympy.Mul) and kind(*item.args) == item:
        return kind(*args)
    return kind(*args) if isinstance(item, AppliedUndef) else verbatim(kind, args)
