"""Brute force in mpmath, for models with roots, unknowns and functions. It imports nothing of the package."""

import ast
import random
import re
from collections import defaultdict
from functools import cache
from itertools import count, product

import mpmath

mp = mpmath.MPContext()
mp.dps = 70
TINY = mp.mpf(10) ** -40  # what rounding may leave of a zero
_MAX_TERMS = 3000


class Undefined(Exception):
    pass


class TooSlow(Exception):
    """An infinite sum has not settled."""


def _divide(top, bottom):
    if abs(bottom) == 0:
        raise Undefined
    return mp.mpf(top) / bottom


def _power(base, exponent):
    if (base == 0 and exponent < 0) or (base < 0 and exponent != int(exponent)):
        raise Undefined
    return mp.mpf(base) ** exponent


def _log(value):
    if value <= 0:
        raise Undefined
    return mp.log(value)


def _rising(first, length):
    if length < 0:
        raise Undefined
    return mp.rf(first, length)


def _sum(term, low, high):
    if high != mp.inf:
        return mp.fsum(map(term, range(low, high + 1)))
    total = 0
    for k in count(low):
        total += (last := term(k))
        if k > low + 40 and abs(last) <= TINY**1.2 * abs(total):
            return total
        if k > low + _MAX_TERMS:
            raise TooSlow


def _compare(op, left, right):
    gap = left - right
    sign = 0 if abs(gap) <= TINY * max(1, abs(left)) else 1 if gap > 0 else -1
    return sign in {"Lt": [-1], "LtE": [-1, 0], "Gt": [1], "GtE": [0, 1], "Eq": [0], "NotEq": [-1, 1]}[op]


_BUILT_IN = {
    **{"true": True, "oo": mp.inf, "exp": mp.exp, "log": _log, "sqrt": lambda x: _power(x, mp.mpf(1) / 2)},
    **{"rf": _rising, "factorial": lambda n: _rising(1, n), "sum": _sum},
    "binomial": lambda x, n: _rising(x - n + 1, n) / _rising(1, n) if n >= 0 else 0,
    "product": lambda term, low, high: mp.fprod(map(term, range(low, high + 1))),
    **{"_divide": _divide, "_power": _power, "_compare": _compare},
}


class _AsPython(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        helper = {ast.Div: "_divide", ast.Pow: "_power"}.get(type(node.op))
        return ast.Call(ast.Name(helper), [node.left, node.right], []) if helper else node

    def visit_Compare(self, node):
        self.generic_visit(node)
        sides = [node.left, *node.comparators]
        calls = [
            ast.Call(ast.Name("_compare"), [ast.Constant(type(op).__name__), *sides[at : at + 2]], [])
            for at, op in enumerate(node.ops)
        ]
        return ast.BoolOp(ast.And(), [*calls, ast.Constant(True)])

    def visit_Call(self, node):
        self.generic_visit(node)
        if node.func.id in ("sum", "product"):
            index, *ends = node.args[1].elts
            term = ast.parse(f"lambda {index.id}: {ast.unparse(node.args[0])}", mode="eval").body
            node.args = [term, *ends]
        return node


def _spelled(text):
    return re.sub(r"\blambda\b", "lambda_", text)


def _head(text):
    name, _, rest = _spelled(text).partition("(")
    return name.strip(), re.findall(r"\w+", rest)


@cache
def _compiled(text, names):
    body = ast.unparse(_AsPython().visit(ast.parse(_spelled(text).strip(), mode="eval")))
    return compile(f"lambda {', '.join(names)}: {body}", "formula", "eval")


def number(fraction):
    return mp.mpf(fraction.numerator) / fraction.denominator


class Oracle:
    """A model's tables at given `values`. `table(name, args)` gives its unspecified functions."""

    def __init__(self, document, values, table):
        self.document, self.values, self.table = document, values, table
        self.scope = _BUILT_IN | {_spelled(name): value for name, value in values.items()}
        for name, _ in map(_head, document.get("functions", ())):
            self.scope[name] = cache(lambda *args, name=name: table(name, args))
        for name, _ in map(_head, document["states"]):
            self.scope[name] = lambda *indices, name=name: (name, indices)
        for name, text in document.get("define", {}).items():
            try:
                self.scope[name] = self.of(text)
            except (NameError, Undefined):  # An unknown has no value yet, or the shorthand has none.
                continue
        self.inside, self.weights = (
            {
                _head(key)[0]: self.function(text, _head(key)[1])
                for key, text in document.get(table, {}).items()
            }
            for table in ("states", "solution")
        )

    def function(self, text, names):
        return eval(_compiled(text, tuple(names)), self.scope)

    def of(self, text):
        try:
            return self.function(text, ())()
        except NameError:
            raise Undefined from None

    def holds(self, key):
        return all(map(self.of, self.document.get(key, ())))

    def solutions(self, starts=40):
        """The same model at each solution of `satisfy` that Newton's method finds."""
        names, rng = self.document.get("unknowns", ()), random.Random(0)
        if not names:
            yield self
            return
        zeros = [f"({text.replace('==', ') - (')})" for text in self.document["satisfy"] if "==" in text]

        def at(*point):
            return Oracle(self.document, self.values | dict(zip(names, point, strict=True)), self.table)

        functions, found = [self.function(text, names) for text in zeros[: len(names)]], set()
        for turn in range(starts):
            scale = rng.choice([1, 1, 1, 3, 30, 1000, 0.03])
            start = [rng.uniform(-1 if turn % 2 else 0, 1) * scale for _ in names]
            try:
                point = list(mp.findroot(functions, start, solver="mdnewton", maxsteps=60, tol=TINY**1.35))
                key = tuple(round(float(x), 9) for x in point)
                # A multiple root is found to fewer digits than the checks need.
                slopes = mp.jacobian(lambda *x: [f(*x) for f in functions], point)
                if key not in found and abs(mp.det(slopes)) > 1e-9 and at(*point).holds("satisfy"):
                    found.add(key)
                    yield at(*point)
            except (ValueError, TypeError, ZeroDivisionError, OverflowError, NameError, Undefined):
                continue

    def states(self, radius):
        for key in self.document["states"]:
            family, names = _head(key)
            for indices in product(range(-radius, radius + 1), repeat=len(names)):
                if self.inside[family](*indices):
                    yield family, indices

    def weight(self, state):
        try:
            return self.weights[state[0]](*state[1])
        except NameError:
            raise Undefined from None

    def moves(self, radius):
        """The rate from each state of a window to each other."""
        rates, states = defaultdict(lambda: defaultdict(int)), list(self.states(radius))
        for rule in self.document["transition"]:
            family, names = _head(rule["from"])
            texts = rule.get("when", "true"), rule["to"], rule.get("rate") or rule["probability"]
            when, target, rate = (self.function(text, names) for text in texts)
            for state in states:
                if state[0] == family and when(*state[1]) and (amount := rate(*state[1])):
                    rates[state][target(*state[1])] += amount
        return rates

    def flows(self, rates, state, radius):
        """Outflow, inflow, and what the end of the window and rounding may make of their difference."""
        out = self.weight(state) * mp.fsum(rate for to, rate in rates[state].items() if to != state)
        sources = [source for source in list(rates) if source != state and state in rates[source]]
        parts = {source: self.weight(source) * rates[source][state] for source in sources}
        edge = mp.fsum(abs(part) for (_, indices), part in parts.items() if radius in map(abs, indices))
        return out, mp.fsum(parts.values()), 10**4 * edge + TINY**0.75 * (1 + abs(out))

    def slope(self, far):
        """The largest s for which the weights grow as n**s along an axis or a diagonal, far out."""
        slopes = [-mp.inf]
        for family, names in map(_head, self.document["states"]):
            for ray in product((-1, 0, 1), repeat=len(names)):
                ends = [
                    [(family, tuple(x * (n + odd) for x in ray)) for odd in (0, 1)] for n in (far, 2 * far)
                ]
                if any(ray) and all(self.inside[family](*state[1]) for end in ends for state in end):
                    near, distant = (mp.fsum(abs(self.weight(state)) for state in end) for end in ends)
                    slopes += [mp.log(distant / near, 2)] if near and distant else []
        return max(slopes)
