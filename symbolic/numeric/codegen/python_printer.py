"""Expressions -> Python source, and the names that it may use."""

import keyword
import re
import unicodedata
from collections.abc import Collection, Iterable
from fractions import Fraction

import sympy

from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node
from symbolic.numeric.closed_form.hypergeometric import Expr
from symbolic.numeric.codegen.line_wrap import literal

_LEVEL = {"if": 0, "or": 1, "and": 2, "not": 3, "&": 4, "+": 5, "neg": 6, "*": 6, "/": 6, "**": 8}
_LEVEL |= dict.fromkeys(tree.COMPARISONS, 4)
_SPECIAL = [f"__{word}__" for word in ("all", "builtins", "debug", "dir", "doc", "getattr", "name")]


class Names:
    """Gives each of the user's names its own Python name, which is none of `reserved`."""

    def __init__(self, reserved: Collection[str], preferred: Iterable[str] = ()) -> None:
        self.used, self.given = {*reserved, *_SPECIAL}, dict[str, str]()
        # A name that can stay as it is does, whatever the order: `lambda` must not take `lambda_`.
        for word in sorted(preferred, key=lambda word: keyword.iskeyword(word) or word in self.used):
            self[word]

    def __getitem__(self, word: str) -> str:
        if word not in self.given:
            self.given[word] = self.new(word)
        return self.given[word]

    def new(self, hint: str) -> str:
        spelled = unicodedata.normalize("NFKC", hint)
        if not spelled.isidentifier():
            spelled = re.sub(r"\W", "", spelled, flags=re.ASCII).lstrip("0123456789") or "x"
        while keyword.iskeyword(spelled) or spelled in self.used:
            spelled += "_"
        self.used.add(spelled)
        return spelled


def to_tree(expr: Expr) -> Node:
    """The tree of a SymPy expression, in the order in which people write it."""
    if expr.is_Rational:
        return tree.number(Fraction(int(expr.p), int(expr.q)))
    if expr.is_Symbol:
        return tree.name(expr.name)
    if expr.is_Add:
        terms = sorted(expr.as_ordered_terms(), key=lambda term: term.as_coeff_Mul()[0].is_negative is True)
        return Node("+", tuple(map(to_tree, terms)))
    if expr.is_Mul or expr.is_Pow:
        number, rest = expr.as_coeff_Mul()
        powers = [factor.as_base_exp() for factor in rest.as_ordered_factors()]
        sides = []
        for sign, whole in ((1, abs(int(number.p))), (-1, int(number.q))):
            own = [(to_tree(base), int(power) * sign) for base, power in powers if power * sign > 0]
            factors = [base if power == 1 else Node("**", (base, tree.number(power))) for base, power in own]
            sides.append(tree.apply("*", *[tree.number(whole)] * (whole != 1), *factors))
        node = sides[0] if sides[1] == tree.ONE else Node("/", tuple(sides))
        return Node("neg", (node,)) if number < 0 else node
    if expr.is_Atom:  # SymPy's result of a division by zero
        return Node("/", (tree.ZERO, tree.ZERO))
    if isinstance(expr, sympy.Max | sympy.Min):
        return Node(expr.func.__name__.lower(), tuple(map(to_tree, sympy.ordered(expr.args))))
    return Node("floor", (Node("/", tuple(map(to_tree, expr.args))),))


class Printer:
    """Prints trees whose free names hold numbers of the type `kind`, so that no division gives a float."""

    def __init__(self, names: Names, kind: str = "Decimal", figures: Collection[str] = ()) -> None:
        self.names, self.kind, self.figures = names, kind, figures

    def typed(self, node: Node, whole: frozenset[str] = frozenset(), level: int = 0) -> str:
        """`node`, converted if it might be a Python int. The names `whole` hold ints."""
        if self._is_typed(node, whole):
            return self(node, whole, level)
        return f"{self.kind}({self(node, whole)})"

    def _is_typed(self, node: Node, whole: frozenset[str]) -> bool:
        if node.op == "name":
            return node.name not in whole
        if node.op == "num":
            return node.number.denominator != 1
        if node.op == "**":
            return node.args[1].op == "num" and node.args[1].number != 0
        return node.op == "/" or (
            node.op in ("+", "*", "neg") and any(self._is_typed(a, whole) for a in node.args)
        )

    def __call__(self, node: Node, whole: frozenset[str] = frozenset(), level: int = 0) -> str:
        op, args, own = node.op, node.args, _LEVEL.get(node.op, 9)

        def down(arg: Node, level: int = 0) -> str:
            return self(arg, whole, level)

        if op == "num" and node.number.denominator != 1:
            return down(Node("/", tuple(map(tree.number, node.number.as_integer_ratio()))), level)
        if op == "num":
            text, own = str(node.number), 9 if node.number >= 0 else 6
        elif op == "name":
            is_figure = node.name in self.figures and node.name not in whole
            text = f"figures[{literal(node.name)}]" if is_figure else self.names[node.name]
        elif op in ("true", "false") or (op == "&" and not args):
            text = str(op != "false")
        elif op == "if":
            text = f"{down(args[1], 1)} if {down(args[0], 1)} else {down(args[2])}"
        elif op == "+":
            first, *rest = (down(arg, 6) for arg in args)
            text = first + "".join(f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in rest)
        elif op in ("neg", "not"):
            text = ("-" if op == "neg" else "not ") + down(args[0], 9 if op == "not" else own)
        elif op == "/":
            above = down(args[0], 6) if self._is_typed(args[1], whole) else self.typed(args[0], whole, 6)
            text = f"{above} / {down(args[1], 7)}"
        elif op == "*":
            text = " * ".join([down(args[0], 6), *(down(arg, 7) for arg in args[1:])])
        elif op == "**" and self._is_typed(node, whole):
            text = f"{self.typed(args[0], whole, 9)} ** {down(args[1], 9)}"
        elif op in ("**", "rf", "binomial", "factorial"):
            function = {"**": "raised", "binomial": "choose"}.get(op, "rising")
            text, own = (
                f"{function}({self.typed(args[0] if args[1:] else tree.ONE, whole)}, {down(args[-1])})",
                9,
            )
        elif op in _LEVEL:
            text = f" {op} ".join(down(arg, own + 1) for arg in args)
        elif op in tree.BINDERS:
            ends = ", ".join(down(end) for end in args[1:] if end.op != "oo")
            text = (
                f"{op}_of(lambda {self.names[node.name]}: {self.typed(args[0], whole | {node.name})}, {ends})"
            )
        else:
            text = f"{'math.floor' if op == 'floor' else op}({', '.join(map(down, args))})"
        return f"({text})" if own < level else text
