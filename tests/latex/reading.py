"""Reads TeX as a person would, and works out its value in fractions. It shares nothing with the printer.

What a reader could take in two ways, such as a/b c, is an error.
"""

import re
from fractions import Fraction
from math import comb, factorial, prod

_NOISE = r"\\[bB]igg?[lr]?(?![a-z])|\\,|\\ |\\q?quad|\\\\\*?|&"
_NOISE += r"|\\(?:begin|end)\{(?:align|equation)\*\}|\\tag\{\w*\}"
_ENDS = ("+", "-", ")", "}", "=", ",", ".", "/", r"\rvert", "")


def values(tex, names):
    """The value of each side of an equation. `names` maps TeX, such as "\\mu_{1}", to numbers."""
    reader = _Reader(re.findall(r"\\[a-zA-Z]+|\d+|\S", re.sub(_NOISE, " ", tex)))
    sides = [reader.sum()]
    while reader.take("="):
        sides.append(reader.sum())
    assert reader.next in ("", ".", ","), reader.tokens
    return [side(names) for side in sides]


class _Reader:
    """Each method reads one construct, and gives its value as a function of the names."""

    def __init__(self, tokens):
        self.tokens = tokens

    @property
    def next(self):
        return self.tokens[0] if self.tokens else ""

    def take(self, *wanted):
        return self.tokens.pop(0) if self.next in wanted else None

    def between(self, left, right):
        assert self.take(left), self.tokens
        inside = self.sum()
        assert self.take(right), self.tokens
        return inside

    def sum(self):
        terms = [(self.take("-"), self.term())]
        while sign := self.take("+", "-"):
            terms.append((sign, self.term()))
        return lambda v: sum(-term(v) if sign == "-" else term(v) for sign, term in terms)

    def term(self):
        factors = [self.factor()]
        while self.next not in _ENDS:
            dotted = self.take(r"\cdot", r"\times")
            assert dotted or not self.next.isdigit(), "two numbers run together"
            assert dotted or self.next != r"\frac", "a mixed number"
            factors.append(self.factor())
        if self.take("/"):
            below = self.factor()
            assert self.next in _ENDS and self.next != "/", "the reach of a slash is unclear"
            factors.append(lambda v: 1 / below(v))
        return lambda v: prod(factor(v) for factor in factors)

    def factor(self):
        base = self.atom()
        if self.take("!"):
            return lambda v: Fraction(factorial(int(base(v))))
        if self.take("^"):
            exponent = self.between("{", "}")
            assert self.next != "^", "a double superscript"
            return lambda v: base(v) ** int(exponent(v))
        return base

    def atom(self):
        if self.next == "(":
            return self.between("(", ")")
        if self.next == r"\lvert":
            inside = self.between(r"\lvert", r"\rvert")
            return lambda v: abs(inside(v))
        token = self.tokens.pop(0)
        if token.isdigit():
            return lambda _: Fraction(token)
        if token in (r"\frac", r"\binom"):
            top, bottom = self.between("{", "}"), self.between("{", "}")
            if token == r"\binom":
                return lambda v: Fraction(comb(int(top(v)), int(bottom(v))))
            return lambda v: top(v) / bottom(v)
        if token in (r"\sum", r"\prod"):
            return self.over_range(sum if token == r"\sum" else prod)
        assert re.fullmatch(r"\\?[A-Za-z]+", token), token
        if self.take("_"):
            token += "_" + "".join(self.tokens.pop(0) for _ in range(3))
        return lambda v: v[token]

    def over_range(self, combine):
        assert self.take("_") and self.take("{")
        index = self.tokens.pop(0)
        low = self.between("=", "}")
        assert self.take("^")
        high, term = self.between("{", "}"), self.term()
        return lambda v: Fraction(
            combine(term({**v, index: Fraction(at)}) for at in range(int(low(v)), int(high(v)) + 1))
        )
