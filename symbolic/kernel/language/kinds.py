"""Checks that an expression is of the kind its place needs: a number, a condition or a state."""

from fractions import Fraction
from typing import Literal, NoReturn

from symbolic.errors import InputError, shorten
from symbolic.kernel.language import tree
from symbolic.kernel.language.functions import FUNCTIONS
from symbolic.kernel.language.size_limits import Known, constant
from symbolic.kernel.language.tree import Node

# "any" is for a shorthand, whose arguments may turn out to be anything. It is checked again where used.
Kind = Literal["number", "condition", "assumption", "target", "claim", "any"]
_KEEP_AFFINE = ("+", "neg", "if", *(op for op, signature in FUNCTIONS.items() if signature.is_affine))
_AFFINE = "Use whole numbers, indices and `integers`, added or multiplied by whole numbers"


def is_condition(node: Node) -> bool:
    return any(map(is_condition, node.args[1:])) if node.op == "if" else node.op in tree.CONDITIONS


def with_real_powers(node: Node, reals: set[str]) -> Node:
    """`node` with `pow` for each `**` whose exponent is not integer-affine."""
    node = node._replace(args=tuple(with_real_powers(arg, reals) for arg in node.args)) if node.args else node
    if node.op == "**":
        try:
            Kinds(reals, "", "number").affine(node.args[1], "an exponent")
        except InputError:
            return node._replace(op="pow")
    return node


class Kinds:
    """The check of one expression, in which `reals` are real and every other name is an integer.

    Exponents are left to `with_real_powers`, which comes first.
    """

    def __init__(self, reals: set[str], place: str, kind: Kind) -> None:
        self.reals, self.place, self.kind = reals, place, kind
        self.known: Known = {}

    def fail(self, node: Node, message: str) -> NoReturn:
        raise InputError(f"`{shorten(tree.text(node))}` {message}", self.place)

    def value(self, node: Node) -> Fraction | None:
        return constant(node, self.place, self.known)

    def check(self, node: Node) -> None:
        if self.kind in ("condition", "assumption") or (self.kind == "any" and is_condition(node)):
            self.condition(node, real=self.kind == "assumption")
        elif self.kind == "target":
            self.target(node)
        else:
            self.number(node)

    def target(self, node: Node) -> None:
        if node.op == "if":
            self.condition(node.args[0])
            self.target(node.args[1])
            self.target(node.args[2])
        elif node.op == "state":
            for arg in node.args:
                self.affine(arg, "an index")
        else:
            self.fail(node, "is not a state. Apply a family of [states], as in pi(n + 1).")

    def condition(self, node: Node, real: bool = False) -> None:
        if node.op not in (*tree.CONDITIONS, "if") and (self.kind, node.op) != ("any", "name"):
            self.fail(node, "is not a condition. Write a comparison such as n >= 1, or true.")
        for arg in node.args:
            if node.op not in tree.COMPARISONS:
                self.condition(arg, real)
            elif real:
                self.number(arg)
            else:
                self.affine(arg, "a side of a condition")

    def affine(self, node: Node, role: str) -> None:
        if self.kind == "any" or node.op == "oo":
            self.number(node)
            return
        if node.op == "name" and node.name in self.reals:
            self.fail(
                node,
                f"is a real parameter, but {role} must be integer-affine. "
                "List it under `integers` if it is whole; only `assume` compares real parameters.",
            )
        value = self.value(node)
        if node.op == "name" or (value is not None and value.denominator == 1):
            return
        operands = self.operands(node)
        varying = [arg for arg in operands if self.value(arg) is None]
        if node.op not in _KEEP_AFFINE and (node.op != "*" or len(varying) > 1):
            divides = node.op in ("/", "num") and "condition" in role
            remedy = "Clear the fraction, as in 2*n <= c" if divides else _AFFINE
            self.fail(node, f"is not integer-affine, as {role} must be. {remedy}.")
        for arg in operands:
            self.affine(arg, role)

    def operands(self, node: Node) -> tuple[Node, ...]:
        """The arguments that are numbers. The condition of a choice is checked here."""
        if node.op != "if":
            return node.args
        self.condition(node.args[0])
        return node.args[1:]

    def number(self, node: Node) -> None:
        op, args = node.op, node.args
        if op in tree.CONDITIONS:
            self.fail(node, "is a condition where a number belongs. Write `1 if condition else 0`.")
        elif op == "oo" and self.kind != "any":
            self.fail(node, "may only be the upper end of a sum. Use a finite expression, or no bound.")
        elif op == "state" and self.kind not in ("claim", "any"):
            self.fail(node, "is a state, which only `to` and a claim may hold. Use a shorthand of [define].")
        elif op in ("state", "function") or (op in FUNCTIONS and FUNCTIONS[op].is_affine):
            for arg in args:
                self.affine(arg, f"an argument of {node.name or op}")
        elif op in FUNCTIONS:
            for arg, kind in zip(args, FUNCTIONS[op].arguments, strict=True):
                if kind == "affine":
                    self.affine(arg, f"the last argument of {op}")
                else:
                    self.number(arg)
        elif op in tree.BINDERS:
            self.number(args[0])
            for end in args[1 : 2 if op == "sum" and args[2].op == "oo" else 3]:
                self.affine(end, f"an end of a {op}")
        else:
            for arg in self.operands(node):
                self.number(arg)
