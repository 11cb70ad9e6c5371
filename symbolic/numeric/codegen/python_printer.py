"""Expressions -> Python source, and the names that it may use."""

import keyword
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from itertools import count

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pycode import PythonCodePrinter
from sympy.printing.str import StrPrinter

from symbolic.errors import shorten
from symbolic.kernel.language import Node, tree
from symbolic.numeric.closed_form.terms import NUDGE, Expr, Opaque
from symbolic.standalone.line_wrap import literal

# Each function of the model language, and the built-in or the function of the runtime that computes it.
FUNCTIONS = {
    "min": "min",
    "max": "max",
    "abs": "abs",
    "rf": "rf",
    "factorial": "factorial",
    "binomial": "binomial",
    "sqrt": "sqrt_of",
    "exp": "exp_of",
    "log": "ln_of",
    "pow": "power_of",
}
_OWN_FUNCTIONS = {"int": "int", "add_to_zero": "add_to_zero", "agree": "agree"}  # in trees that are made here
_ARITHMETIC = ("num", "name", "+", "*", "/", "neg")  # SymPy prints these
_LEVEL = {"if": 0, "or": 1, "and": 2, "not": 3, "&": 4} | dict.fromkeys(tree.COMPARISONS, 4)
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
        """A name like `hint`, with underscores after it if that is taken."""
        spelled = _identifier(hint)
        while keyword.iskeyword(spelled) or spelled in self.used:
            spelled += "_"
        self.used.add(spelled)
        return spelled

    def numbered(self, hint: str) -> str:
        """A name like `hint`, with a number after it if that is taken."""
        spelled = _identifier(hint.replace(" ", "_"))
        options = (spelled if k == 1 else f"{spelled}_{k}" for k in count(1))
        return self.new(next(option for option in options if option not in self.used))


def _identifier(text: str) -> str:
    spelled = unicodedata.normalize("NFKC", text)
    if spelled.isidentifier():
        return spelled
    return re.sub(r"\W", "", spelled, flags=re.ASCII).lstrip("0123456789") or "x"


class _CodePrinter(PythonCodePrinter):
    """Python in which every name holds a `Number`, and no float arises. A `Dummy` is named by its source."""

    def __init__(self, spell: Callable[[str], str], constant: Callable[[Node], str]) -> None:
        super().__init__()
        self.spell, self.constant = spell, constant

    def _print_Opaque(self, opaque: Opaque) -> str:
        return self.constant(opaque.node)

    def _print_Symbol(self, symbol: Expr) -> str:
        return "nudge()" if symbol == NUDGE else self.spell(symbol.name)

    def _print_Dummy(self, dummy: Expr) -> str:
        return dummy.name

    def _print_Rational(self, number: Expr) -> str:
        return f"Exact({number.p}, {number.q})"

    def _print_NaN(self, _: Expr) -> str:
        return "UNDEFINED"

    def _print_Pow(self, power: Expr) -> str:
        return StrPrinter._print_Pow(self, power)

    def _print_Max(self, extreme: Expr) -> str:
        text = f"{extreme.func.__name__.lower()}({', '.join(map(self._print, sympy.ordered(extreme.args)))})"
        return f"number({text})" if any(arg.is_Integer for arg in extreme.args) else text

    def _print_Function(self, floor: Expr) -> str:
        """The only one is the floor of a quotient."""
        return f"({self.parenthesize(floor.args[0], PRECEDENCE['Add'])} // {floor.args[1]})"

    _print_Half, _print_ComplexInfinity, _print_Min = _print_Rational, _print_NaN, _print_Max


class Printer:
    """Prints trees and SymPy expressions. The names `figures` are looked up in a dict of that name.

    `planned` may give other source for a sum or a product, and `constant` for an `Opaque` constant.
    """

    def __init__(
        self,
        names: Names,
        figures: Collection[str] = (),
        planned: Callable[[Node], str | None] = lambda _: None,
        constant: Callable[[Node], str] | None = None,
    ) -> None:
        self.names, self.figures, self.planned = names, figures, planned
        self._sympy = _CodePrinter(
            lambda word: f"figures[{literal(word)}]" if word in figures else names[word],
            constant or (lambda node: f"number({self(node)})"),
        )
        self._ints: set[Expr] = set()  # the dummies that may hold a Python int
        self._powers: set[Expr] = set()  # those that need parentheses as the base of a power

    def __call__(self, value: Node | Expr) -> str:
        if not isinstance(value, Node):
            return self._sympy._print(sympy.sympify(value))
        op, args = value.op, value.args
        if op in _ARITHMETIC:
            return self(self._expression(value))
        if op == "**":
            return self.power(*map(self._expression, args))
        if op in tree.BINDERS:
            return self.planned(value) or self.as_written(value)
        if op in ("true", "false") or (op == "&" and not args):
            return str(op != "false")
        if op == "function":
            return f"{self.names[f'{value.name}()']}({', '.join(map(self, args))})"
        if op in ("sqrt", "log", "pow"):
            written = literal(shorten(value.name or tree.text(value)))
            return f"{FUNCTIONS[op]}({', '.join(map(self, args))}, {written})"
        if op not in _LEVEL:
            return f"{(FUNCTIONS | _OWN_FUNCTIONS)[op]}({', '.join(map(self, args))})"
        level = 4 if op == "not" else _LEVEL[op]
        parts = [f"({self(arg)})" if _LEVEL.get(arg.op, 9) <= level else self(arg) for arg in args]
        if op == "if":
            return f"{parts[1]} if {parts[0]} else {self(args[2])}"
        return f"not {parts[0]}" if op == "not" else f" {op} ".join(parts)

    def as_written(self, binder: Node) -> str:
        term, low, high = binder.args
        function = f"lambda {self.names[binder.name]}: {self(term)}"
        if high.op == "oo":
            return f"estimated_sum({function}, {self(low)})"
        return f"{binder.op}_of({function}, {self(low)}, {self(high)})"

    def factor(self, value: Node | Expr) -> str:
        """The source of a factor of a product."""
        expr = self._expression(value) if isinstance(value, Node) else value
        return f"({self(expr)})" if expr.is_Add else self(expr)

    def power(self, base: Expr, exponent: Expr) -> str:
        if self._may_be_int(base) and self._may_be_int(exponent):
            return f"number({self(base)})**{self._atom(exponent)}"
        return f"{self._atom(base)}**{self._atom(exponent)}"

    def _atom(self, expr: Expr) -> str:
        is_atom = (expr.is_Symbol and expr not in self._powers) or (expr.is_Rational and expr >= 0)
        return self(expr) if is_atom else f"({self(expr)})"

    def _may_be_int(self, expr: Expr) -> bool:
        return expr.free_symbols <= self._ints and (expr.is_Integer or not expr.is_Rational)

    def _expression(self, node: Node) -> Expr:
        """`node` for SymPy. Divisors and powers are opaque, so that x/x is not cancelled where x may be 0."""
        op, args = node.op, node.args
        if op == "num":
            return sympy.Rational(node.number.numerator, node.number.denominator)
        if op == "name":
            return sympy.Symbol(node.name)
        if op in ("+", "*"):
            return (sympy.Add if op == "+" else sympy.Mul)(*map(self._expression, args))
        if op == "neg":
            return -self._expression(args[0])
        if op == "/":
            above, below = map(self._expression, args)
            if self._may_be_int(above) and self._may_be_int(below):
                return above / sympy.Dummy(f"number({self(below)})")
            return above / sympy.Dummy(self(below) if below.is_Symbol else self._atom(below))
        opaque = sympy.Dummy(f"({self(node)})" if op == "if" else self(node))
        if op == "**":
            self._powers.add(opaque)
        elif _may_give_int(node):
            self._ints.add(opaque)
        return opaque


def _may_give_int(node: Node) -> bool:
    """Whether the node's source might give a Python int, which a division would turn into a float."""
    if node.op == "if":
        return any(map(_may_give_int, node.args[1:]))
    if node.op in ("min", "max", "abs", "neg"):
        return any(map(_may_give_int, node.args))
    if node.op in ("+", "*"):  # SymPy may cancel names, as in n - n or 0*n.
        return True
    return node.op == "num" or node.op in tree.BINDERS
