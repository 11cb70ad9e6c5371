"""Resolves names, writes shorthands out, and checks that each expression is of the kind its place needs."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from math import prod
from typing import Literal, NoReturn

from symbolic import limits
from symbolic.errors import InputError, shorten, suggest
from symbolic.model import tree
from symbolic.model.chain import Entry, Formula
from symbolic.model.tree import Node

Kind = Literal["number", "condition", "assumption", "target", "claim", "any"]
FUNCTIONS = {
    "min": None,
    "max": None,
    "abs": 1,
    "factorial": 1,
    "binomial": 2,
    "rf": 2,
    "sum": 2,
    "product": 2,
}
_AFFINE = "Use whole numbers, indices and `integers`, added or multiplied by whole numbers"


class Scope:
    """The names that a model has declared so far."""

    def __init__(self, parameters: Collection[str], integers: Collection[str]) -> None:
        self.parameters, self.integers = parameters, integers
        self.shorthands: dict[str, Entry] = {}
        self.later: Collection[str] = ()  # shorthands that are not yet defined
        self.families: dict[str, int] = {}
        self._nodes = 0

    def formula(
        self, node: Node, place: str, kind: Kind, indices: Collection[str] = (), reals: Collection[str] = ()
    ) -> Formula:
        """`node` as a formula of `kind`, in which the integers `indices` and the `reals` are known too."""
        local = {*indices, *reals}
        written = self._resolve(node, place, local, 0)
        expander = _Expander(self.shorthands, place)
        full = expander.expand(written, {}, frozenset({*local, *self.parameters, *self.integers}), 0)
        self._nodes += expander.nodes
        if self._nodes > limits.MODEL_NODES:
            raise InputError(
                f"the model passes the limit of {limits.MODEL_NODES:,} parts. Shorten it.", place
            )
        if kind != "any":
            _Kinds({*self.parameters, *reals}, place, kind).check(full)
        return Formula(written, full, place)

    def _resolve(self, node: Node, place: str, local: set[str], depth: int) -> Node:
        _check_depth(depth, place)
        word = node.name
        if node.op == "name" and (word in local or word in self.parameters or word in self.integers):
            return node
        inner = local | {word} if node.op in tree.BINDERS else local
        args = tuple(
            self._resolve(a, place, local if i else inner, depth + 1) for i, a in enumerate(node.args)
        )
        if node.op not in ("name", "call"):
            return node._replace(args=args)
        if word in self.shorthands and (node.op == "name" or args or word not in self.families):
            resolved, arity = Node("call", args, word), len(self.shorthands[word].indices)
            if arity == 0 and args and word in self.families:
                resolved, arity = Node("state", args, word), self.families[word]
        elif node.op == "call" and word in self.families:
            resolved, arity = Node("state", args, word), self.families[word]
        elif node.op == "call" and word in FUNCTIONS:
            resolved, arity = Node(word, args), FUNCTIONS[word] or max(len(args), 2)
        else:
            raise InputError(self._unknown(node, local), place)
        if len(args) != arity:
            raise InputError(f"'{word}' takes {arity} argument(s), not {len(args)}. Give {arity}.", place)
        return resolved

    def _unknown(self, node: Node, local: set[str]) -> str:
        word, values = node.name, [*local, *self.parameters, *self.integers]
        if word in self.later:
            return (
                f"shorthand '{word}' is used before it is defined. A shorthand may use only earlier ones, "
                "never itself: reorder them, or write the recursion as a product or sum."
            )
        if word in ("True", "False", "false"):
            return f"'{word}' is not a condition here. Write true, or a comparison such as n == 0."
        if node.op == "call" and word in values:
            return f"'{word}' is not a function. Write {word}*(...) to multiply."
        if node.op == "call":
            return f"unknown function or family '{word}'. " + suggest(
                word, [*FUNCTIONS, *self.shorthands, *self.families]
            )
        if word in self.families:
            return f"family '{word}' needs its parentheses. Write {word}(...)."
        remedy = "Declare it in `parameters`, `integers`, `[define]` or `for`."
        return f"unknown name '{word}'. " + suggest(word, [*values, *self.shorthands], remedy)


def _check_depth(depth: int, place: str) -> None:
    if depth > limits.NESTING:
        raise InputError(
            f"with its shorthands, it is nested over {limits.NESTING} levels deep. Flatten it.", place
        )


class _Expander:
    """Arguments are passed unevaluated, with the names they were written under, so nothing is captured."""

    def __init__(self, shorthands: Mapping[str, Entry], place: str) -> None:
        self.shorthands, self.place, self.nodes = shorthands, place, 0

    def expand(
        self, node: Node, bound: dict[str, tuple[Node, dict]], taken: frozenset[str], depth: int
    ) -> Node:
        self.nodes += 1
        _check_depth(depth, self.place)
        if self.nodes > limits.EXPRESSION_NODES:
            raise InputError(
                f"with its shorthands written out, it passes the limit of {limits.EXPRESSION_NODES:,} parts. "
                "Use fewer copies of each shorthand inside the next.",
                self.place,
            )
        if node.op == "name" and node.name in bound:
            return self.expand(*bound[node.name], taken, depth)
        if node.op == "call":
            shorthand = self.shorthands[node.name]
            passed = {key: (arg, bound) for key, arg in zip(shorthand.indices, node.args, strict=True)}
            return self.expand(shorthand.formula.written, passed, taken, depth + 1)
        if node.op in tree.BINDERS:
            index = tree.fresh(node.name, taken)
            inner = {**bound, node.name: (tree.name(index), {})}
            term = self.expand(node.args[0], inner, taken | {index}, depth + 1)
            return Node(
                node.op, (term, *(self.expand(a, bound, taken, depth + 1) for a in node.args[1:])), index
            )
        return node._replace(args=tuple(self.expand(arg, bound, taken, depth + 1) for arg in node.args))


def constant(node: Node, place: str = "") -> Fraction | None:
    """The value of plain arithmetic on numbers; None if `node` is anything else, or undefined."""
    if node.op == "num":
        return node.number
    if node.op not in ("+", "*", "neg", "/", "**"):
        return None
    values = [value for arg in node.args if (value := constant(arg, place)) is not None]
    if len(values) < len(node.args):
        return None
    sizes = [max(v.numerator.bit_length(), v.denominator.bit_length()) - 1 for v in values]
    bits = sizes[0] * abs(values[1]) if node.op == "**" else max(sizes) if node.op == "+" else sum(sizes)
    if bits > 4 * limits.DIGITS:
        message = f"`{shorten(tree.text(node))}` passes the limit of {limits.DIGITS} digits."
        raise InputError(f"{message} Use a smaller exponent, or a parameter in its place.", place)
    match node.op:
        case "+":
            return sum(values, Fraction(0))
        case "*":
            return prod(values, start=Fraction(1))
        case "neg":
            return -values[0]
        case "/":
            return values[0] / values[1] if values[1] else None
    return (
        values[0] ** int(values[1]) if values[1].denominator == 1 and (values[0] or values[1] >= 0) else None
    )


def is_integer_condition(node: Node, parameters: Collection[str]) -> bool:
    """Whether an assumption compares only integer-affine expressions."""
    try:
        _Kinds({*parameters}, "", "condition").check(node)
    except InputError:
        return False
    return True


class _Kinds:
    def __init__(self, reals: set[str], place: str, kind: Kind) -> None:
        self.reals, self.place, self.kind = reals, place, kind

    def fail(self, node: Node, message: str) -> NoReturn:
        raise InputError(f"`{shorten(tree.text(node))}` {message}", self.place)

    def check(self, node: Node) -> None:
        if self.kind in ("condition", "assumption"):
            self.condition(node, self.kind == "assumption")
        elif self.kind == "target":
            for condition, state in tree.branches(node):
                self.condition(condition)
                if state.op != "state":
                    self.fail(state, "is not a state. Apply a family of [states], as in pi(n + 1).")
                for arg in state.args:
                    self.affine(arg, "an index")
        else:
            self.number(node)

    def condition(self, node: Node, real: bool = False) -> None:
        if node.op not in tree.CONDITIONS and node.op != "if":
            self.fail(node, "is not a condition. Write a comparison such as n >= 1, or true.")
        for arg in node.args:
            if node.op not in tree.COMPARISONS:
                self.condition(arg, real)
            elif real:
                self.number(arg)
            else:
                self.affine(arg, "a side of a condition")

    def affine(self, node: Node, role: str) -> None:
        if node.op == "name" and node.name in self.reals:
            self.fail(
                node,
                f"is a real parameter, but {role} must be integer-affine. "
                "List it under `integers` if it is whole; only `assume` compares real parameters.",
            )
        value = constant(node, self.place)
        if node.op == "name" or (value is not None and value.denominator == 1):
            return
        if node.op == "if":
            self.condition(node.args[0])
        varying = sum(constant(arg) is None for arg in node.args)
        if node.op not in ("+", "neg", "min", "max", "abs", "if") and (node.op != "*" or varying > 1):
            self.fail(node, f"is not integer-affine, as {role} must be. {_AFFINE}.")
        for arg in node.args[node.op == "if" :]:
            self.affine(arg, role)

    def count(self, node: Node, role: str) -> None:
        self.affine(node, role)
        if abs(constant(node) or 0) > limits.EXPONENT:
            self.fail(node, f"passes the limit of {limits.EXPONENT:,} for {role}. Use a smaller one.")

    def number(self, node: Node) -> None:
        op, args = node.op, node.args
        if op in tree.CONDITIONS:
            self.fail(node, "is a condition where a number belongs. Write `1 if condition else 0`.")
        elif op == "oo":
            self.fail(node, "may only be the upper end of a sum. Use a finite expression.")
        elif op == "state" and self.kind != "claim":
            self.fail(node, "is a state, which only `to` and a claim may hold. Use a shorthand of [define].")
        elif op in ("state", "min", "max", "abs"):
            for arg in args:
                self.affine(arg, f"an argument of {node.name or op}")
        elif op in ("**", "factorial", "binomial", "rf"):
            self.count(args[-1], "an exponent" if op == "**" else f"the last argument of {op}")
            for arg in args[:-1]:
                self.number(arg)
        elif op in tree.BINDERS:
            self.number(args[0])
            for end in args[1 : 2 if op == "sum" and args[2].op == "oo" else 3]:
                self.affine(end, f"an end of a {op}")
        else:
            if op == "if":
                self.condition(args[0])
            for arg in args[op == "if" :]:
                self.number(arg)
        if op in ("**", "*"):
            constant(node, self.place)
