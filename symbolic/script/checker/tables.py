"""Tables of states."""

import itertools
from collections.abc import Iterator
from typing import Any

import sympy as sp


def look_up(table: dict, state: sp.Expr) -> Any:
    """The entry of a table such as {pi(n): x**n} at a state such as pi(n + 1)."""
    (key,) = (key for key in table if key.func == state.func)
    return sp.S(table[key]).xreplace(dict(zip(key.args, state.args, strict=True)))


def points(box: dict) -> Iterator[dict]:
    for values in itertools.product(*box.values()):
        yield dict(zip(box, map(sp.Integer, values), strict=True))
