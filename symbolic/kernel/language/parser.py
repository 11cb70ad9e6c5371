"""Text -> tree. Python's expression syntax, read by a parser that evaluates nothing.

Python's own parser will not do: `lambda` is a name here, and `^` binds as `**` does.
"""

import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from typing import NoReturn

from symbolic import limits
from symbolic.errors import InputError, decimal_comma, shorten
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node

RESERVED = ("if", "else", "and", "or", "not", "true", "oo")
_SPELLINGS = {
    **{"-": "−–—‒‐‑﹣", "*": "×·⋅∗∙", "/": "÷∕⁄", "**": "^", "oo": "∞", "and": "∧", "or": "∨", "not": "¬"},
    **{"<=": "≤⩽≦", ">=": "≥⩾≧", "!=": "≠"},
    **{sign: unicodedata.lookup(f"FULLWIDTH {unicodedata.name(sign)}") for sign in "+(),<>"},
}
_PASTED = {pasted: sign for sign, spellings in _SPELLINGS.items() for pasted in spellings}
_SUBSCRIPT = re.compile("_?([₀-₉]+)")
_MARKS = "\u0300-\u036f\u0900-\u0e7f\u20d0-\u20ff"  # accents and vowel signs, which \w leaves out
_TOKEN = re.compile(
    r"(?P<skip>#[^\n]*|\\\n|[\u200b-\u200f\u2060\ufeff])"
    r"|(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<name>[^\W\d][\w{_MARKS}]*)|\*\*|//|[<>=!]=|=[<>]|<>|&&|\|\||\S"
)
_TOO_LONG = f"the expression passes the limit of {limits.EXPRESSION_NODES:,} parts. Shorten it."
_NO_FLOOR = "is not part of the language. Use a `for` name with a condition such as n == 2*k instead."
_HINTS = {
    "=": "a single '=' is not a comparison. Write '=='.",
    "=<": "'=<' is not a comparison. Write '<='.",
    "=>": "'=>' is not a comparison. Write '>='.",
    "<>": "'<>' is not a comparison. Write '!='.",
    "\\": "LaTeX is not part of the language. Write names without a backslash, as in lambda/mu.",
    "{": "braces are not part of the language. Use parentheses, and write a subscript as mu_1.",
    "!": "'!' is not an operator. Write factorial(n), or `not` for a negation.",
    "%": f"'%' {_NO_FLOOR}",
    "//": f"'//' {_NO_FLOOR}",
    "[": "square brackets are not part of the language. Use parentheses.",
    **{sign: f"'{sign}' is not an operator. Write `and`." for sign in ("&", "&&")},
    **{sign: f"'{sign}' is not an operator. Write `or`, or abs(n)." for sign in ("|", "||")},
}


def identifier(word: str) -> str | None:
    """The name that `word` spells, in the form that Python gives it (micro is mu); None if it is none."""
    spelled = _SUBSCRIPT.sub(lambda found: "_" + unicodedata.normalize("NFKC", found[1]), word.strip())
    if len(spelled) > limits.NAME_LENGTH or not spelled.isidentifier():
        return None
    normal = unicodedata.normalize("NFKC", spelled)
    return None if normal in RESERVED else normal


def parse(source: str, place: str) -> Node:
    """The tree of `source`. Every application of a name is a `call` until `scope` resolves it."""
    if not source.strip():
        raise InputError("is empty. Write an expression, or remove the entry.", place)
    parser = _Parser(source, place)
    node = parser.expression()
    parser.expect("")
    # a/b/c deepens the tree, and a < b < c doubles b, with no parenthesis to show for it.
    level, count = [node], 0
    for _ in range(limits.NESTING + 1):
        count += len(level)
        if count > limits.EXPRESSION_NODES:
            raise InputError(_TOO_LONG, place)
        if not (level := [arg for part in level for arg in part.args]):
            return node
    raise InputError(f"the expression passes the limit of {limits.NESTING} nested levels. Flatten it.", place)


class _Parser:
    def __init__(self, source: str, place: str) -> None:
        self.source, self.place = source, place
        found = (m for m in _TOKEN.finditer(source) if m.lastgroup != "skip")
        self.tokens = [(m.lastgroup, _PASTED.get(m[0], m[0]), m.start()) for m in found]
        self.tokens.append((None, "", len(source)))
        self.at = self.depth = 0
        if len(self.tokens) > 4 * limits.EXPRESSION_NODES:
            raise InputError(_TOO_LONG, place)

    @property
    def next(self) -> str:
        return self.tokens[self.at][1]

    def take(self, *words: str) -> str | None:
        if self.next not in words:
            return None
        self.at += 1
        return self.tokens[self.at - 1][1]

    def fail(self, message: str) -> NoReturn:
        start = self.tokens[self.at][2]
        excerpt = self.source if len(self.source) <= 70 else self.source[max(start - 30, 0) : start + 30]
        raise InputError(message, self.place, f'character {start + 1} of "{shorten(excerpt)}"')

    def expect(self, word: str) -> None:
        if self.take(word) is None:
            self.unexpected(f"'{word}'" if word else "an operator or the end")

    def unexpected(self, wanted: str) -> NoReturn:
        kind, word, _ = self.tokens[self.at]
        before_kind, before, _ = self.tokens[self.at - 1]
        if word in _HINTS:
            self.fail(_HINTS[word])
        if word == "," and before_kind == self.tokens[self.at + 1][0] == "number":
            self.fail(decimal_comma(before, self.tokens[self.at + 1][1]))
        if word == ",":
            self.fail(f"found ',' where {wanted} belongs. Write one expression; join conditions with `and`.")
        if word in ("in", "is") and before_kind == "name":
            self.fail(f"'{word}' is not a comparison. Write one such as 0 <= n <= 3.")
        before, word = shorten(before), shorten(word)
        ends_value = before == ")" or (before_kind and before not in RESERVED)
        if ends_value and (word == "(" or (kind and word not in RESERVED)):
            self.fail(
                f"an operator is missing between '{before}' and '{word}'. Write {before}*{word} to multiply."
            )
        found = f"'{word}'" if word else "the end of the text"
        self.fail(f"found {found} where {wanted} belongs. Mend the expression there.")

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING // 2:
            self.fail(f"the expression passes the limit of {limits.NESTING // 2} nested levels. Flatten it.")
        node = rule()
        self.depth -= 1
        return node

    def expression(self) -> Node:
        value = self.joined("or", self.conjunction)
        if not self.take("if"):
            return value
        condition = self.joined("or", self.conjunction)
        self.expect("else")
        return Node("if", (condition, value, self.nested(self.expression)))

    def joined(self, word: str, operand: Callable[[], Node]) -> Node:
        parts = [operand()]
        while self.take(word):
            parts.append(operand())
        return tree.apply(word, *parts)

    def conjunction(self) -> Node:
        return self.joined("and", self.comparison)

    def comparison(self) -> Node:
        if self.take("not"):
            return Node("not", (self.nested(self.comparison),))
        left, links = self.terms(), []
        while op := self.take(*tree.COMPARISONS):
            right = self.terms()
            links.append(Node(op, (left, right)))
            left = right
        return tree.apply("and", *links) if links else left

    def terms(self) -> Node:
        parts = [self.factors()]
        while op := self.take("+", "-"):
            parts.append(self.factors() if op == "+" else Node("neg", (self.factors(),)))
        return tree.apply("+", *parts)

    def factors(self) -> Node:
        parts = [self.power()]
        while op := self.take("*", "/"):
            if op == "*":
                parts.append(self.power())
            else:
                parts = [Node("/", (tree.apply("*", *parts), self.power()))]
        return tree.apply("*", *parts)

    def power(self) -> Node:
        if op := self.take("+", "-"):
            operand = self.nested(self.power)
            return operand if op == "+" else Node("neg", (operand,))
        base = self.atom()
        return Node("**", (base, self.nested(self.power))) if self.take("**") else base

    def atom(self) -> Node:
        kind, word, _ = self.tokens[self.at]
        if self.take("("):
            node = self.nested(self.expression)
            self.expect(")")
            return node
        if self.take("true", "oo"):
            return Node(word)
        if kind == "number":
            digits, _, exponent = word.lower().replace("−", "-").partition("e")
            if len(word) > limits.DIGITS or abs(int(exponent or 0)) > limits.DIGITS:
                self.fail(f"the number passes the limit of {limits.DIGITS} digits. Use a parameter.")
            self.at += 1
            return tree.number(Fraction(digits) * Fraction(10) ** int(exponent or 0))
        called = self.name("a number, a name or '('")
        if not self.take("("):
            return tree.name(called)
        if called in tree.BINDERS:
            return self.binder(called)
        args = []
        while not self.take(")"):
            args.append(self.nested(self.expression))
            if self.next != ")" and not self.take(","):
                self.unexpected("',' or ')'")
        return Node("call", tuple(args), called)

    def name(self, wanted: str) -> str:
        kind, word, _ = self.tokens[self.at]
        if kind != "name" or word in RESERVED:
            self.unexpected(wanted)
        spelled = identifier(word)
        if spelled is None:
            self.fail(
                f"'{shorten(word)}' is not a name. Write a power as n**2, and a name with up to "
                f"{limits.NAME_LENGTH} letters, digits and underscores."
            )
        self.at += 1
        return spelled

    def binder(self, op: str) -> Node:
        term = self.nested(self.expression)
        if not (self.take(",") and self.take("(")):
            self.fail(f"the range is missing. Write {op}(term, (i, low, high)).")
        index, ends = self.name("the index's name"), []
        for _ in range(2):
            self.expect(",")
            ends.append(self.nested(self.expression))
        self.expect(")")
        self.take(",")
        self.expect(")")
        return Node(op, (term, *ends), index)
