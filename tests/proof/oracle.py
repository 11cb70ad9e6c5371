"""Brute force in plain fractions, from a model file's tables. It imports nothing from the package.

Expressions are compiled by Python itself, which is safe for the tests' own models only.
"""

import ast
import math
import re
from collections import defaultdict
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product

TERMS = 300  # of an infinite sum
DIGITS = 60  # of an irrational root


def rf(x, count):
    if count < 0:
        raise ArithmeticError("a negative count")
    return math.prod((x + step for step in range(count)), start=Fraction(1))


def sqrt(x):
    """Exact for a square."""
    top, bottom = Fraction(x).as_integer_ratio()
    return Fraction(math.isqrt(top * bottom * 10 ** (2 * DIGITS)), bottom * 10**DIGITS)


def span(low, high):
    return range(low, low + TERMS if high is None else high + 1)


BUILT_IN = {
    "true": True,
    "oo": None,
    "Fraction": Fraction,
    "rf": rf,
    "sqrt": sqrt,
    "factorial": lambda n: rf(1, n),
    "binomial": lambda n, k: rf(n - k + 1, k) / rf(1, k) if k >= 0 else 0,
    "sum": lambda term, low, high: sum(map(term, span(low, high))),
    "product": lambda term, low, high: math.prod(map(term, span(low, high))),
}


class Exactly(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.Div | ast.Pow):
            node.left = ast.parse(f"Fraction({ast.unparse(node.left)})", mode="eval").body
        return node

    def visit_Call(self, node):
        self.generic_visit(node)
        if node.func.id not in ("sum", "product"):
            return node
        term, index, low, high = map(ast.unparse, (node.args[0], *node.args[1].elts))
        return ast.parse(f"{node.func.id}(lambda {index}: ({term}), {low}, {high})", mode="eval").body


def spelled(text):
    return re.sub(r"\blambda\b", "lambda_", " ".join(str(text).split())).replace("^", "**")


@lru_cache(maxsize=5000)
def compiled(text, names):
    body = ast.unparse(Exactly().visit(ast.parse(spelled(text), mode="eval")))
    return compile(f"lambda {', '.join(names)}: ({body})", "<model>", "eval")


def head(key):
    """The name and the arguments of `pi(m, n)`."""
    name, *indices = re.findall(r"\w+", spelled(key))
    return name, tuple(indices)


def listed(names):
    return (names,) if isinstance(names, str) else tuple(names)


def value(text, **values):
    """An expression that holds no shorthand and no family."""
    return eval(compiled(text, ()), BUILT_IN | values)()


class Oracle:
    """A model at given parameter values. A state is a pair: a family and its indices.

    It sees sources up to `reach` away from the state in question or from 0, and values of `for` names up to
    that size, or up to `jumps`. It solves for one unknown, which must lie between 0 and 1.
    """

    def __init__(self, document, values, reach=3, jumps=0):
        self.reach, self.jumps = reach, range(-max(reach, jumps), max(reach, jumps) + 1)
        self.document = document
        self.names = BUILT_IN | {
            spelled(name): int(v) if name in document.get("integers", ()) else Fraction(v)
            for name, v in values.items()
            if "(" not in name
        }
        for key in listed(document.get("functions", ())):
            self.names[head(key)[0]] = self.tabulated(key, {c: v for c, v in values.items() if c != key})
        for name in listed(document.get("unknowns", ())):
            self.names[name] = self.solved(name)
        for key, text in document.get("define", {}).items():
            name, indices = head(key)
            function = cache(self.function(text, indices))
            self.names[name] = function if indices else function()
        self.ranges = self.table(document["states"])
        self.sizes = {name: len(indices) for name, indices in map(head, document["states"])}
        self.solution = self.table(document.get("solution", {}))
        self.names |= {family: lambda *at, f=family: self.weight((f, at)) for family in self.sizes}
        states = self.names | {family: lambda *at, f=family: (f, at) for family in self.sizes}
        self.rules = []
        for rule in document.get("transition", ()):
            family, indices = head(rule["from"])
            extra = listed(rule.get("for", ()))
            parts = (rule.get("when", "true"), rule["to"], rule.get("rate") or rule["probability"])
            self.rules.append(
                (family, len(extra), *(eval(compiled(part, indices + extra), states) for part in parts))
            )
        self.weight, self.rates = cache(self.weight), cache(self.rates)

    def function(self, text, indices=()):
        return eval(compiled(text, tuple(indices)), self.names)

    def tabulated(self, key, values):
        """A function with the values that are given, as in {"mu(3)": 2}, and elsewhere the example's."""
        name, indices = head(key)
        example = self.function(self.document["example"][key], indices)
        table = {spelled(call): value for call, value in values.items()}
        return lambda *at: Fraction(table.get(f"{name}({', '.join(map(str, at))})") or example(*at))

    def solved(self, name):
        """The unknown's one root between 0 and 1, by bisection; exact if it is a short fraction."""
        equation, *_ = listed(self.document["satisfy"])
        excess = self.function("({}) - ({})".format(*equation.split("==")), [name])
        low, high = Fraction(0), Fraction(1)
        while high - low > Fraction(1, 10**DIGITS):
            middle = (low + high) / 2
            low, high = (middle, high) if excess(middle) * excess(0) > 0 else (low, middle)
        return short if excess(short := low.limit_denominator(10**9)) == 0 else low

    def table(self, entries):
        return {head(key)[0]: self.function(text, head(key)[1]) for key, text in entries.items()}

    def admitted(self):
        return all(self.function(text)() for text in listed(self.document.get("assume", ())))

    def is_state(self, state):
        return self.ranges[state[0]](*state[1])

    def weight(self, state):
        return Fraction(self.solution[state[0]](*state[1])) if self.is_state(state) else Fraction(0)

    def rates(self, source):
        """The rate, where it is not 0, from `source` to each other state."""
        found, at = defaultdict(Fraction), source[1]
        for family, extra, when, target, rate in self.rules:
            for more in product(self.jumps, repeat=extra) if family == source[0] else ():
                if when(*at, *more) and (amount := rate(*at, *more)):
                    assert amount > 0 and self.is_state(target(*at, *more)), (source, more)
                    found[target(*at, *more)] += amount
        found.pop(source, None)
        return dict(found)

    def states(self, radius, around=()):
        """The states each of whose indices is within `radius` of 0, or of one of the numbers `around`."""
        near = sorted({centre + step for centre in (0, *around) for step in range(-radius, radius + 1)})
        boxes = ((family, at) for family, size in self.sizes.items() for at in product(near, repeat=size))
        return [state for state in boxes if self.is_state(state)]

    def flow(self, source, target):
        rate = self.rates(source).get(target)
        return self.weight(source) * rate if rate else 0

    def sides(self, state):
        """The outflow and the inflow."""
        inflow = sum(self.flow(source, state) for source in self.states(self.reach, state[1]))
        return self.weight(state) * sum(self.rates(state).values()), inflow

    def unbalanced(self, radius, tolerance=0):
        """The states within `radius` of 0 at which the two flows differ."""
        inflows = defaultdict(Fraction)
        for source in self.states(radius + self.reach):
            for target, rate in self.rates(source).items():
                inflows[target] += self.weight(source) * rate
        return [
            state
            for state in self.states(radius)
            if not close(self.weight(state) * sum(self.rates(state).values()), inflows[state], tolerance)
        ]

    def is_reversible(self, radius):
        pairs = ((source, target) for source in self.states(radius) for target in self.rates(source))
        return all(self.flow(source, target) == self.flow(target, source) for source, target in pairs)

    def reached(self, start, radius):
        """The states to which `start` leads by a path within `radius` of 0."""
        seen, pending = {start}, [start]
        while pending:
            new = {t for t in self.rates(pending.pop()) if all(abs(i) <= radius for i in t[1])} - seen
            seen |= new
            pending += new
        return seen


def close(left, right, tolerance):
    return abs(left - right) <= Fraction(tolerance) * max(abs(left), abs(right))


def confirm(document, witness, reach=3, tolerance=0, jumps=0):
    """Check a witness. `tolerance` allows for what `reach` cuts off an infinite sum."""
    oracle = Oracle(document, {**witness.parameters, **witness.functions}, reach, jumps)
    assert oracle.admitted()
    assert all(witness.parameters[name] > 0 for name in document.get("parameters", ()))
    if witness.family is None:
        (claim,) = (claim for claim in document["identity"] if claim["label"] == witness.identity)
        names, comparison = listed(claim.get("for", ())), ast.parse(spelled(claim["claim"]), mode="eval").body
        assert oracle.function(claim.get("when", "true"), names)(*witness.indices)
        texts = map(ast.unparse, (comparison.left, *comparison.comparators))
        sides = [oracle.function(text, names)(*witness.indices) for text in texts]
    else:
        assert oracle.is_state((witness.family, witness.indices))
        sides = oracle.sides((witness.family, witness.indices))
    assert sides[0] != sides[1]
    for own, given in zip(sides, (witness.left, witness.right), strict=True):
        low, high = given if isinstance(given, tuple) else (given, given)
        assert low <= own <= high or close(own, low, tolerance) or close(own, high, tolerance), witness
