"""The tail of an infinite sum at given parameter values: exact if it is geometric, else enclosed."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

from flint import arb, fmpq, fmpq_poly

from symbolic.clock import tick
from symbolic.kernel.exact import numbers
from symbolic.kernel.exact.numbers import Exact, Number, OutOfReach
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node

Poly = Any  # an fmpq_poly in j, which counts from the start of the tail
_ONE, _NEXT = fmpq_poly([1]), fmpq_poly([1, 1])
_MAX_SIZE = 64


class TooEarly(Exception):
    """Something may still change its sign. A later start may do."""


class _Term(NamedTuple):
    """top(j)/bottom(j) * h(j), where h(0) = 1 and h(j + 1)/h(j) = rise(j)/fall(j). No divisor is ever 0.

    What is not exact stands in one more factor, scale * base**j.
    """

    top: Poly
    bottom: Poly = _ONE
    rise: Poly = _ONE
    fall: Poly = _ONE
    scale: Number = fmpq(1)
    base: Number = fmpq(1)

    @property
    def is_exact(self) -> bool:
        return bool(self.scale == 1 and self.base == 1)


Parts = list[list[_Term]]  # the operands of a node


def _sign(poly: Poly) -> int:
    """The sign that `poly` has for all j >= 0."""
    signs = {1 if c > 0 else -1 for c in poly.coeffs() if c}
    if len(signs) > 1 or (signs and not poly[0]):
        raise TooEarly
    return sum(signs)


def _added(terms: list[_Term]) -> list[_Term]:
    done: list[_Term] = []
    for term in terms:
        for at, other in enumerate(done):
            if term.is_exact and other.is_exact and other.rise * term.fall == term.rise * other.fall:
                del done[at]
                top, bottom = term.top * other.bottom + other.top * term.bottom, term.bottom * other.bottom
                common = top.gcd(bottom)
                term = term._replace(top=top // common, bottom=bottom // common)
                break
        done += [term] if term.top else []
    tick()
    if len(done) > _MAX_SIZE or any(part.degree() > 4 * _MAX_SIZE for term in done for part in term[:4]):
        raise OutOfReach
    return done


def _times(left: list[_Term], right: list[_Term]) -> list[_Term]:
    return _added([_Term(*(x * y for x, y in zip(a, b, strict=True))) for a in left for b in right])


def _inverse(terms: list[_Term]) -> list[_Term]:
    if len(terms) != 1 or not _sign(terms[0].top * terms[0].rise):
        raise OutOfReach
    top, bottom, rise, fall, scale, base = terms[0]
    return [_Term(bottom, top, fall, rise, numbers.power(scale, -1), numbers.power(base, -1))]


def _geometric(base: Number) -> list[_Term]:
    return [_Term(_ONE, base=base) if isinstance(base, arb) else _Term(_ONE, rise=_ONE * base)]


def _plain(terms: list[_Term]) -> Poly:
    """A polynomial, such as an index."""
    if len(terms) > 1 or any(t.rise != t.fall or t.bottom.degree() or not t.is_exact for t in terms):
        raise OutOfReach
    return terms[0].top / terms[0].bottom[0] if terms else fmpq_poly([])


class Tail:
    """The terms from k = `start` on, where `lines` gives some names as (a, b), for a + b*k."""

    def __init__(
        self,
        value: Callable[[Node, Mapping[str, Exact]], Number],
        values: Mapping[str, Exact],
        lines: Mapping[str, tuple[int, int]],
        start: int,
    ) -> None:
        self.value, self.values, self.start = value, values, start
        self.lines = {name: fmpq_poly([a + b * start, b]) for name, (a, b) in lines.items()}

    def total(self, node: Node) -> Number:
        return sum((_total(term, self.start) for term in self.of(node, self.lines)), fmpq(0))

    def at(self, j: int, node: Node, lines: Mapping[str, Poly]) -> Number:
        return self.value(node, {**self.values, **{name: line(j) for name, line in lines.items()}})

    def first(self, node: Node, lines: Mapping[str, Poly]) -> list[_Term]:
        """The value at j = 0, as a constant."""
        found = self.at(0, node, lines)
        return _added([_Term(_ONE, scale=found) if isinstance(found, arb) else _Term(fmpq_poly([found]))])

    def holds(self, node: Node, lines: Mapping[str, Poly]) -> bool:
        op, args = node.op, node.args
        if op in ("and", "or"):
            return (all if op == "and" else any)(self.holds(arg, lines) for arg in args)
        if op in ("not", "true", "false"):
            return not self.holds(args[0], lines) if args else op == "true"
        if op == "if":
            return self.holds(args[1 if self.holds(args[0], lines) else 2], lines)
        left, right = (_plain(self.of(arg, lines)) for arg in args)
        return _sign(left - right) in tree.SIGNS[op]

    def of(self, node: Node, lines: Mapping[str, Poly]) -> list[_Term]:
        op, args = node.op, node.args
        if not _moves(node, lines):
            return self.first(node, lines)
        if op == "name":
            return [_Term(lines[node.name])]
        if op == "if":
            return self.of(args[1 if self.holds(args[0], lines) else 2], lines)
        if op in tree.BINDERS:
            return self.over_range(node, lines)
        if op == "function":
            raise OutOfReach
        parts = [self.of(arg, lines) for arg in args]
        if op == "+":
            return _added([term for part in parts for term in part])
        if op in ("*", "neg"):
            return reduce(_times, parts, [_Term(-_ONE if op == "neg" else _ONE)])
        if op == "/":
            return _times(parts[0], _inverse(parts[1]))
        if op == "**":
            return self.power(node, parts, lines)
        return self.FUNCTIONS[op](self, node, parts, lines)

    def power(self, node: Node, parts: Parts, lines: Mapping[str, Poly]) -> list[_Term]:
        exponent = _plain(parts[1])
        if exponent.degree() > 0 and not _moves(node.args[0], lines):
            step = numbers.power(self.at(0, node.args[0], lines), int(exponent[1]))
            return _times(self.first(node, lines), _geometric(step))
        if exponent.degree() > 0 or abs(exponent[0]) > _MAX_SIZE:
            raise OutOfReach
        factor = parts[0] if exponent[0] > 0 else _inverse(parts[0])
        return reduce(_times, [factor] * int(abs(exponent[0])), [_Term(_ONE)])

    def extreme(self, node: Node, parts: Parts, _lines: Mapping[str, Poly]) -> list[_Term]:
        options = [_plain(part) for part in parts]
        if node.op == "abs":
            options.append(-options[0])
        wanted = -1 if node.op == "min" else 1
        return _added([_Term(reduce(lambda a, b: a if _sign(a - b) == wanted else b, options))])

    def rising(self, node: Node, parts: Parts, lines: Mapping[str, Poly]) -> list[_Term]:
        first, count = self.first(node, lines), _plain(parts[-1])
        if _sign(count) < 0:
            return first

        def factors(start: list[_Term], low: Poly) -> list[_Term]:
            return _moving(start, lambda at: [_Term(at)], low, low + count - 1)

        if node.op == "binomial":
            return _times(
                factors(first, _plain(parts[0]) - count + 1), _inverse(factors([_Term(_ONE)], _ONE))
            )
        return factors(first, _plain(parts[0]) if node.op == "rf" else _ONE)

    def exponential(self, node: Node, parts: Parts, lines: Mapping[str, Poly]) -> list[_Term]:
        """Only where it is geometric: the exponent is linear in j, and the base a positive constant."""
        if node.op not in ("exp", "pow") or _plain(parts[-1]).degree() > 1:
            raise OutOfReach
        if node.op == "pow" and (_moves(node.args[0], lines) or not self.at(0, node.args[0], lines) > 0):
            raise OutOfReach
        step = self.at(1, node, lines) * numbers.power(self.at(0, node, lines), -1)
        return _times(self.first(node, lines), _geometric(step))

    FUNCTIONS = {
        **dict.fromkeys(("sqrt", "exp", "log", "pow"), exponential),
        **dict.fromkeys(("min", "max", "abs"), extreme),
        **dict.fromkeys(("factorial", "binomial", "rf"), rising),
    }

    def over_range(self, node: Node, lines: Mapping[str, Poly]) -> list[_Term]:
        if node.args[2].op == "oo":
            raise OutOfReach
        low, high = (_plain(self.of(end, lines)) for end in node.args[1:])

        def term(at: Poly) -> list[_Term]:
            return self.of(node.args[0], {**lines, node.name: at})

        count = high - low + 1
        if _sign(count) <= 0:
            return self.first(node, lines)
        if not count.degree() and count[0] <= _MAX_SIZE:
            terms = [term(low + step) for step in range(int(count[0]))]
            return (
                reduce(_times, terms) if node.op == "product" else _added([t for part in terms for t in part])
            )
        if node.op == "sum" or _moves(node.args[0], {**lines, node.name: _ONE}):
            raise OutOfReach
        return _moving(self.first(node, lines), term, low, high)


def _moves(node: Node, lines: Mapping[str, Poly]) -> bool:
    return any(lines[name].degree() > 0 for name in tree.free_names(node) & lines.keys())


def _moving(first: list[_Term], term: Callable[[Poly], list[_Term]], low: Poly, high: Poly) -> list[_Term]:
    """The product of `term` from low to high, which is `first` at j = 0: factors come and go at its ends."""
    ratio = [_Term(_ONE)]
    for edge, sign in ((high + 1, 1), (low, -1)):
        if edge.degree() > 1 or edge[1].q != 1 or abs(edge[1]) > _MAX_SIZE:
            raise OutOfReach
        slope = int(edge[1])
        for step in range(min(slope, 0), max(slope, 0)):
            ratio = _times(ratio, term(edge + step) if slope * sign > 0 else _inverse(term(edge + step)))
    if len(ratio) != 1 or ratio[0].rise != ratio[0].fall or numbers.sign(ratio[0].base - 1) != 0:
        raise OutOfReach
    return _times(first, [_Term(_ONE, _ONE, ratio[0].top, ratio[0].bottom, base=ratio[0].scale)])


def _total(term: _Term, start: int) -> Number:
    top, bottom, rise, fall, scale, base = term
    if numbers.sign(scale - 1) != 0:
        return scale * _total(term._replace(scale=fmpq(1)), start)
    is_geometric = not (rise % fall or (rise // fall).degree() > 0 or bottom.degree())
    if is_geometric and abs(r := (rise // fall)[0] * base) < 1:
        # The sum of p(j) r**j is that of the i-th differences of p at 0, times r**i / (1 - r)**(i + 1).
        result, factor = fmpq(0), 1 / ((1 - r) * bottom[0])
        while top:
            result, factor, top = result + top[0] * factor, factor * r / (1 - r), top(_NEXT) - top
        return result
    if isinstance(base, arb):  # From here on, only an upper bound on the size of each term counts.
        base = base.abs_upper().fmpq()
    rise = rise * base
    size = abs(top[0] / bottom[0])
    above, below = rise * top(_NEXT) * bottom, fall * bottom(_NEXT) * top
    above, below = above * _sign(above), below * _sign(below)
    limit = above[below.degree()] / below[below.degree()]
    if above.degree() > below.degree() or limit > 1:
        raise OutOfReach
    if limit < 1:
        bound = (1 + limit) / 2
        gap, radius = below * bound - above, size / (1 - bound)
    else:
        # Raabe: if the ratio is at most x/(x + 3/2), with x = j + start, the sum is <= (2 start + 1) size.
        x = fmpq_poly([start, 1])
        gap, radius = below * x - above * (x + fmpq(3, 2)), size * (2 * start + 1)
    if _sign(gap) < 0:
        raise TooEarly
    return arb(0, arb(radius).upper())
