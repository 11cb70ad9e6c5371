"""Expressions as TeX, in the notation of the field: pi_{m,n}, and products for rising factorials."""

from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import Any, NamedTuple

from symbolic.kernel.language import Chain, Node, conjuncts, tree
from symbolic.latex import line_breaking
from symbolic.latex.line_breaking import (
    FACTOR,
    RELATION,
    SCRIPT,
    TERM,
    Formula,
    Piece,
    bracketed,
    breakable,
    joined,
    words,
)
from symbolic.latex.names import Names
from symbolic.latex.term_order import TermOrder

_SIGNS = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_LEVELS = {"if": 0, "or": 1, "and": 2, "not": 3, **dict.fromkeys(_SIGNS, 4), "+": 5, "neg": 5, "*": 6, "/": 6}
_LEVELS |= {"sum": 6, "product": 6, "**": 8}
_THIN = Piece(r"\,", 0.17)
_DOT = Piece(r" \cdot ", 0.75)
_ONE = r"\mathbf{1}"  # of an indicator
_SLASH = FACTOR / 2  # the cost of a break before it
_LONGEST_ROOT = 18  # ems
_DIGITS = 30  # in one piece


class Style(NamedTuple):
    """`room` is the width that a fraction may have. A `flat` formula has none, and a `script` no spaces."""

    room: float
    flat: bool = False
    script: bool = False


_INLINE = Style(inf, flat=True)


class Printer:
    """Prints one model's expressions: trees as they are written, and SymPy's in a tidy order."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.names = chain, Names(chain)
        self._order = TermOrder(chain, self.names)

    def node(self, expression: Any) -> Node:
        """The tree of a tree, of a SymPy expression, or of a list of terms that are added in that order."""
        if isinstance(expression, Node):
            return expression
        if isinstance(expression, list):
            return tree.apply("+", *map(self.node, expression))
        if isinstance(expression, int):
            return tree.number(expression)
        return self._order.of(expression)

    def formula(self, expression: Any, room: float = inf, *, flat: bool = False) -> Formula:
        return self._print(self.node(expression), Style(room, flat=flat))

    def tex(self, expression: Any, *, flat: bool = False) -> str:
        """On one line."""
        return line_breaking.tex(self.formula(expression, flat=flat))

    def _print(self, node: Node, style: Style, level: int = 0) -> Formula:
        """In brackets, if `node` binds less tightly than `level`."""
        own = FUNCTIONS[node.op].level if node.op in FUNCTIONS else _LEVELS.get(node.op, 9)
        if node.op == "num":
            own = 5 if node.number < 0 else 9 if node.number.denominator == 1 else 6
        elif node.op == "if":
            own = 6 if _indicator(node) else 9 if style.flat else 5
        formula = self._bare(node, style)
        return bracketed(formula, small=style.script) if own < level else formula

    def _bare(self, node: Node, style: Style) -> Formula:
        op, args = node.op, node.args
        if op in FUNCTIONS:
            return FUNCTIONS[op].write(self, node, style)
        match op:
            case "num":
                return self._number(node, style)
            case "name":
                return [self.names.piece(node.name)]
            case "oo":
                return [Piece(r"\infty", 1.0)]
            case "true" | "false":
                return [words("always" if op == "true" else "never")]
            case "+":
                return self._sum(args, style)
            case "neg":
                return [Piece("-", 0.8), *self._print(args[0], style, 6)]
            case "*":
                return self._product(args, style)
            case "/":
                return self._fraction(args[0], args[1], style)
            case "**":
                return self._power(args[0], args[1], style)
            case "sum" | "product":
                return self._big(node, style)
            case "call" | "function":
                return [self.names.piece(node.name), *(self.arguments(args, style) if args else [])]
            case "state":
                return self._probability(node, style)
            case "if":
                return self._choice(node, style)
            case "not" if args[0].op in _SIGNS:
                return self._bare(conjuncts(node)[0], style)
            case "not":
                return [words("not "), *self._print(args[0], style, 9)]
            case "and":
                return joined(self.conjuncts(node, style), words(" and ", TERM))
            case "or":
                return joined((self._print(arg, style, 3) for arg in args), words(" or ", TERM))
        return [*self._print(args[0], style, 5), _sign(_SIGNS[op], style), *self._print(args[1], style, 5)]

    def _used(self, node: Node) -> set[str]:
        return tree.free_names(node) | {*self.chain.constants, *self.chain.functions, *self.chain.shorthands}

    def _factorial(self, node: Node, style: Style) -> Formula:
        return [*self._print(node.args[0], style, 9), Piece("!", 0.3)]

    def _binomial(self, node: Node, style: Style) -> Formula:
        top, bottom = (self._print(arg, style._replace(flat=True)) for arg in node.args)
        width = max(line_breaking.width(top), line_breaking.width(bottom)) + 1.6
        tex = rf"\binom{{{line_breaking.tex(top)}}}{{{line_breaking.tex(bottom)}}}"
        return [Piece(tex, width, 1 if style.flat else 2)]

    def _rising_factorial(self, node: Node, style: Style) -> Formula:
        start, count = node.args
        used = {*self._used(node), *(name for entry in self.chain.states.values() for name in entry.indices)}
        index = next((letter for letter in "ijlrs" if letter not in used), tree.fresh("i", used))
        parts = start.args if start.op == "+" else (start,)
        shift = sum(part.number for part in parts if part.op == "num") - 1
        rest = [part for part in parts if part.op != "num"]
        term = tree.apply("+", *rest, tree.name(index), *([tree.number(shift)] if shift else []))
        return self._big(Node("product", (term, tree.ONE, count), index), style)

    def _absolute(self, node: Node, style: Style) -> Formula:
        return bracketed(self._print(node.args[0], style), r"\lvert ", r"\rvert ", small=style.script)

    def _root(self, node: Node, style: Style) -> Formula:
        """A radical sign cannot be broken, so a long radicand is raised to 1/2."""
        inside = self._print(node.args[0], style)
        if (width := line_breaking.width(inside) + 1.0) > min(style.room, _LONGEST_ROOT):
            return self._power(node.args[0], Node("/", (tree.ONE, tree.number(2))), style)
        return [Piece(rf"\sqrt{{{line_breaking.tex(inside)}}}", width, max(piece.height for piece in inside))]

    def _real_power(self, node: Node, style: Style) -> Formula:
        return self._power(node.args[0], node.args[1], style)

    def _operator(self, node: Node, style: Style) -> Formula:
        """A function for which TeX has a command of the same name."""
        return [Piece("\\" + node.op, 1.9), *self.arguments(node.args, style._replace(flat=True))]

    def _number(self, node: Node, style: Style) -> Formula:
        number = node.number
        if number < 0:
            return [Piece("-", 0.8), *self._number(tree.number(-number), style)]
        if number.denominator > 1:
            return self._fraction(tree.number(number.numerator), tree.number(number.denominator), style)
        digits = str(number)
        groups = [digits[at : at + _DIGITS] for at in range(0, len(digits), _DIGITS)]
        return [
            Piece(g, 0.5 * len(g), cost=4 * FACTOR if at else inf, again=r"\dots ")
            for at, g in enumerate(groups)
        ]

    def _sum(self, terms: Sequence[Node], style: Style) -> Formula:
        formula = self._print(terms[0], style, 5)
        for term in terms[1:]:
            negative, body = _unsigned(term)
            formula += [
                _sign("-" if negative else "+", style),
                *self._print(body, style, 6 if negative or body.op == "+" else 5),
            ]
        return formula

    def _product(self, factors: Sequence[Node], style: Style) -> Formula:
        formula: Formula = []
        for at, factor in enumerate(factors):
            part = self._print(factor, style, 6)
            # A sum or product reaches to the end of its term, and a slash to both ends.
            if _has_slash(part) or (_ends_open(factor) and at < len(factors) - 1):
                part = bracketed(part, small=style.script)
            if formula:
                gap = _gap(factors[at - 1], factor, part[0].tex, style)
                first = part[0]._replace(tex=gap.tex + part[0].tex, width=gap.width + part[0].width)
                cost, again = (FACTOR - 5, "") if gap is _DOT else (FACTOR, r"\times ")
                part = breakable([first, *part[1:]], cost, again)
            formula += part
        return formula

    def _fraction(self, top: Node, bottom: Node, style: Style) -> Formula:
        flat = style._replace(flat=True)
        above, below = self._print(top, flat), self._print(bottom, flat)
        width = max(line_breaking.width(above), line_breaking.width(below)) + 0.3
        if not style.flat and width <= style.room:
            return [Piece(rf"\frac{{{line_breaking.tex(above)}}}{{{line_breaking.tex(below)}}}", width, 2)]
        above = self._print(top, style, 6)
        if _has_slash(above) or _ends_open(top):
            above = bracketed(above, small=style.script)
        below = self._print(bottom, style, 7)
        slash = r"\big/" if line_breaking.height(above + below) and not style.script else "/"
        return [*above, Piece(slash, 0.6, cost=_SLASH), *below]

    def _power(self, base: Node, exponent: Node, style: Style) -> Formula:
        formula, script = self._print(base, style, 9), self.script(exponent)
        if base.op in ("name", "call", "state") and "^" in formula[0].tex and len(formula) == 1:
            formula = bracketed(formula, small=style.script)
        return [*formula, Piece(f"^{{{script.tex}}}", SCRIPT * script.width + 0.06)]

    def script(self, *nodes: Node) -> Piece:
        formula = joined(
            (self._print(node, Style(inf, flat=True, script=True)) for node in nodes), Piece(",", 0.3)
        )
        return Piece(line_breaking.tex(formula), line_breaking.width(formula))

    def _big(self, node: Node, style: Style) -> Formula:
        term, low, high = node.args
        start, end = self.script(Node("==", (tree.name(node.name), low))), self.script(high)
        limits = SCRIPT * max(start.width, end.width)
        sign = r"\sum" if node.op == "sum" else r"\prod"
        width, height = (1.3 + limits, 1) if style.flat else (max(limits, 1.45) + 0.35, 3)
        return [Piece(f"{sign}_{{{start.tex}}}^{{{end.tex}}} ", width, height), *self._print(term, style, 6)]

    def arguments(self, args: Iterable[Node], style: Style = _INLINE) -> Formula:
        parts = [self._print(arg, style) for arg in args]
        parts[1:] = [breakable(part, FACTOR) for part in parts[1:]]
        return bracketed(joined(parts, Piece(", ", 0.46)), small=True)

    def _probability(self, node: Node, style: Style) -> Formula:
        name = self.names.piece(node.name)
        if not node.args:
            return [name]
        below = self.script(*node.args)
        if self.names.takes_subscripts(node.name) and SCRIPT * below.width < style.room - 2:
            return [self.names.piece(node.name, below)]
        return [name, *self.arguments(node.args, style)]

    def _choice(self, node: Node, style: Style) -> Formula:
        if _indicator(node) and (test := self.script(node.args[0])).width < style.room - 3:
            mark = Piece(rf"{_ONE}_{{\{{{test.tex}\}}}}", 1.5 + SCRIPT * test.width)
            value = node.args[1]
            if value == tree.ONE:
                return [mark]
            return [*self._print(value, style, 7), _DOT if value.op == "num" else _THIN, mark]
        flat = style._replace(flat=True)
        values = [self._print(value, flat, 5 if style.flat else 0) for _, value in choices(node)]
        tests = [
            [words("if "), *self._print(test, flat)] if test else [words("otherwise")]
            for test, _ in choices(node)
        ]
        width = max(map(line_breaking.width, values)) + max(map(line_breaking.width, tests)) + 2.2
        if not style.flat and width <= style.room:
            rows = r" \\ ".join(
                f"{{{line_breaking.tex(a)}}} & {line_breaking.tex(b)}"
                for a, b in zip(values, tests, strict=True)
            )
            return [Piece(rf"\left\{{\begin{{array}}{{ll}} {rows} \end{{array}}\right.", width + 1, 3)]
        parts = [[*a, Piece(r"\;", 0.3), *breakable(b, TERM)] for a, b in zip(values, tests, strict=True)]
        parts[1:] = [breakable(part, RELATION) for part in parts[1:]]
        return bracketed(joined(parts, Piece(r";\;", 0.8)), r"\{", r"\}", small=style.script)

    def conjuncts(self, condition: Node, style: Style = _INLINE) -> list[Formula]:
        """The parts of a condition, with 0 <= k and k < n as one: 0 <= k < n."""
        parts, result = conjuncts(condition), list[Formula]()
        for before, part in zip([tree.TRUE, *parts], parts, strict=False):
            low = Node(before.op.replace(">", "<"), before.args[::-1]) if ">" in before.op else before
            if (
                {low.op, part.op} <= {"<", "<="}
                and low.args[1] == part.args[0]
                and result[-1] == self._print(before, style)
            ):
                top = [_sign(_SIGNS[part.op], style), *self._print(part.args[1], style, 5)]
                result[-1] = self._print(low, style) + top
            else:
                result.append(self._print(part, style, 2 if parts[1:] else 0))
        return result


class Look(NamedTuple):
    """How a function prints, and how tightly that binds: 6 as a product, 8 as a power, 9 as a name."""

    write: Callable[[Printer, Node, Style], Formula]
    level: int = 9


FUNCTIONS = {
    "min": Look(Printer._operator),
    "max": Look(Printer._operator),
    "abs": Look(Printer._absolute),
    "factorial": Look(Printer._factorial, level=8),
    "binomial": Look(Printer._binomial),
    "rf": Look(Printer._rising_factorial, level=6),
    "sqrt": Look(Printer._root, level=8),
    "exp": Look(Printer._operator),
    "log": Look(Printer._operator),
    "pow": Look(Printer._real_power, level=8),
}


def choices(node: Node) -> list[tuple[Node | None, Node]]:
    """`a if p else b if q else c` as (p, a), (q, b), (None, c)."""
    return [(node.args[0], node.args[1]), *choices(node.args[2])] if node.op == "if" else [(None, node)]


def _sign(sign: str, style: Style) -> Piece:
    if style.script:
        return Piece(f"{sign} " if sign.startswith("\\") else sign, 0.8)
    return Piece(f" {sign} ", 1.25, cost=TERM) if sign in "+-" else Piece(f" {sign} ", 1.36, cost=TERM + 1)


def _indicator(node: Node) -> bool:
    return node.args[2] == tree.ZERO


def _unsigned(node: Node) -> tuple[bool, Node]:
    """Whether a term starts with a minus sign, and the term without it."""
    if node.op == "neg":
        return True, node.args[0]
    if node.op == "num" and node.number < 0:
        return True, tree.number(-node.number)
    return False, node


def _has_slash(formula: Formula) -> bool:
    """Outside all brackets."""
    return any(piece.tex.endswith("/") and piece.cost == _SLASH for piece in formula)


def _ends_open(node: Node) -> bool:
    return node.op in (*tree.BINDERS, "rf") or (node.op == "*" and _ends_open(node.args[-1]))


def _gap(before: Node, after: Node, tex: str, style: Style) -> Piece:
    """What stands between two factors: a dot where they could be misread as one, else a space or nothing."""
    fraction = after.op == "/" and (before.op != "name" or not style.flat)
    # Beside a number, a fraction would read as a mixed number, and the 1 of an indicator as a digit.
    numeral = tex[0].isdigit() or tex.startswith(r"\frac") or (before.op == "num" and tex.startswith(_ONE))
    if numeral or fraction or (after.op == "*" and before.op not in ("/", "name")):
        return _DOT
    wordy = (
        before.op in ("call", "factorial", "if")
        or after.op in ("call", "state", "factorial")
        or "math" in tex
    )
    if style.script:  # A space shows nowhere, but it ends a command that a letter follows.
        return Piece(" " if tex[0].isalpha() else "", 0.0)
    return _THIN if wordy else Piece(" ", 0.0)
