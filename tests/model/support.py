"""What the tests of the model layer share: a small file to vary, and a plain evaluator of trees."""

import dataclasses
import operator
from collections.abc import Mapping
from fractions import Fraction
from math import prod

import pytest

import symbolic
from symbolic.kernel.language.chain import Claim, Formula, Rule
from symbolic.kernel.language.tree import Node

CLEAN = """\
title = "Queue"
parameters = ["lambda", "mu"]
integers = ["c"]
assume = ["c >= 1"]

[define]
rho = "lambda/mu"

[states]
"pi(n)" = "0 <= n <= c"

[[transition]]
name = "arrival"
from = "pi(n)"
to = "pi(n + 1)"
when = "n != c"
rate = "lambda"

[[transition]]
name = "service"
from = "pi(n)"
to = "pi(n - 1)"
when = "n >= 1"
rate = "2*mu"

[solution]
"pi(n)" = "(rho/2)**n"

[measures]
waiting = { "pi(n)" = "n" }

[example]
lambda = 1.5
mu = 2
c = 3
"""


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new, 1)


def load(folder, content):
    path = folder / "model.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return symbolic.load(path)


def refusal(folder, content):
    """The message that `content` is refused with, less the file's path, which it must begin with."""
    with pytest.raises(symbolic.InputError) as caught:
        load(folder, content)
    path, message = str(folder / "model.toml"), str(caught.value)
    assert message.startswith(path)
    return message.removeprefix(path)


def meaning(item):
    """A model as plain data, without the places that its messages name."""
    if isinstance(item, symbolic.Model):
        names = (field.name for field in dataclasses.fields(item._chain))
        return {name: meaning(getattr(item._chain, name)) for name in names if name != "origin"}
    if isinstance(item, Formula | Rule | Claim):
        return meaning({key: value for key, value in item._asdict().items() if key != "place"})
    if isinstance(item, Mapping):
        return {key: meaning(value) for key, value in item.items()}
    return (
        [meaning(part) for part in item] if isinstance(item, tuple) and not isinstance(item, Node) else item
    )


def rf(x, n):
    if n < 0:
        raise ZeroDivisionError("rf and factorial are undefined below 0")
    return prod((x + i for i in range(int(n))), start=Fraction(1))


FUNCTIONS = {
    **{"min": min, "max": max, "abs": abs, "rf": rf, "factorial": lambda n: rf(1, n)},
    "binomial": lambda n, k: rf(n - k + 1, k) / rf(1, k) if k >= 0 else Fraction(0),
}
_OPERATIONS = {
    **FUNCTIONS,
    "sqrt": lambda x: Fraction(float(x) ** 0.5),
    **{"+": lambda *xs: sum(xs), "*": lambda *xs: prod(xs), "/": operator.truediv, "**": operator.pow},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne, "neg": operator.neg, "not": operator.not_},
    **{"and": lambda *xs: all(xs), "or": lambda *xs: any(xs), "true": lambda: True, "false": lambda: False},
}


def value(node, point):
    """The value of a tree without shorthands. An undefined one raises ZeroDivisionError."""
    if node.op in ("num", "name"):
        return node.number if node.op == "num" else Fraction(point[node.name])
    if node.op == "if":
        return value(node.args[1 if value(node.args[0], point) else 2], point)
    if node.op in ("sum", "product"):
        low, high = (int(value(end, point)) for end in node.args[1:])
        terms = (value(node.args[0], {**point, node.name: i}) for i in range(low, high + 1))
        return Fraction(sum(terms) if node.op == "sum" else prod(terms))
    if node.op == "function":
        return point[node.name](*(value(arg, point) for arg in node.args))
    return _OPERATIONS[node.op](*(value(arg, point) for arg in node.args))
