"""Rational functions as a person would write them: in positive factors and the model's shorthands."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from flint import fmpq

from symbolic.kernel.algebra.rational import Poly, Rational
from symbolic.kernel.cells.affine import Affine
from symbolic.kernel.cells.cells import Cell, Stuck
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.exact.numbers import NotDefined, Number, OutOfReach
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node
from symbolic.solve.algebra import Algebra, comparison
from symbolic.solve.problem import Problem

Parts = list[tuple[Node, int]]  # factors with their counts, which are negative below the line
_REGROUPED = 14  # terms of a polynomial in which brackets are tried
_INDEX = 5  # below any generic size
_BRACKETS = 3  # variables that are tried in front of a bracket


def length(node: Node) -> int:
    return len(tree.text(node))


def shortest(nodes: Iterable[Node]) -> Node:
    return min(nodes, key=length)


def quotient(parts: Parts) -> Node:
    def side(sign: int) -> list[Node]:
        own = [(node, count * sign) for node, count in parts if count * sign > 0 and node != tree.ONE]
        return [node if count == 1 else Node("**", (node, tree.number(count))) for node, count in own]

    top, bottom = tree.apply("*", *side(1)), side(-1)
    return Node("/", (top, tree.apply("*", *bottom))) if bottom else top


def parts_of(node: Node, count: int = 1) -> Parts:
    """The inverse of `quotient`."""
    if node.op == "*":
        return [part for arg in node.args for part in parts_of(arg, count)]
    if node.op == "/":
        return parts_of(node.args[0], count) + parts_of(node.args[1], -count)
    return [(node, count)]


def times(*nodes: Node) -> Node:
    return quotient([part for node in nodes for part in parts_of(node)])


def total(terms: Iterable[Node]) -> Node:
    """The sum, with what is subtracted last."""
    flat = [part for term in terms for part in (term.args if term.op == "+" else [term]) if part != tree.ZERO]
    return tree.apply("+", *sorted(flat, key=lambda term: term.op == "neg"))


def negated(node: Node) -> Node:
    if node.op == "+":
        return total(map(negated, node.args))
    return node.args[0] if node.op == "neg" else Node("neg", (node,))


def choice(branches: Sequence[tuple[Cell, Node]], sizes: set[str]) -> Node:
    """`a if ... else b if ... else c`, where each condition says only what tells its cell from later ones."""
    (cell, node), *later = branches
    others = [other for other, own in later if own != node]
    if not others:
        return node
    forms = sorted(dict.fromkeys(cell.unsolved()), key=lambda form: -len(form.terms))
    for form in list(forms):
        rest = [other for other in forms if other != form]
        if all(other.where(*rest).is_empty for other in others):
            forms = rest
    tests = (comparison("==" if cell.holds(-form) else ">=", form, sizes) for form in forms)
    return Node("if", (tree.apply("and", *dict.fromkeys(tests)), node, choice(later, sizes)))


class Wording:
    """`values` are admitted numbers, at which each factor is written so as to be positive."""

    def __init__(self, problem: Problem, algebra: Algebra, values: Mapping[str, Any] | None = None) -> None:
        self.problem, self.algebra, self.ring = problem, algebra, algebra.ring
        self.values = values or problem.sample
        self._written: dict[tuple[Rational, int], Node] = {}
        self._shorthands: list[tuple[Rational, Node]] = []
        for name, entry in problem.chain.shorthands.items():
            is_rational = all(
                part.op in ("name", "num", "+", "*", "/", "neg")
                or part.op == "**"
                and part.args[1].op == "num"
                for part in tree.walk(entry.formula.full)
            )
            if is_rational and not entry.indices and tree.free_names(entry.formula.full):
                with suppress(Stuck):
                    if value := algebra.read(entry.formula.full):
                        self._shorthands.append((value, tree.name(name)))

    def number(self, value: Rational) -> Number:
        """At the admitted values, with each index a little way from 0."""
        indices = dict.fromkeys(self.algebra.indices(value), fmpq(_INDEX))
        return evaluate.value(self.algebra.node(value), {**indices, **self.values})

    def is_negative(self, value: Rational) -> bool:
        if all(c > 0 for c in (*value.top.coeffs(), *value.bottom.coeffs())):
            return False
        with suppress(NotDefined, OutOfReach, KeyError):
            return numbers.sign(self.number(value)) == -1
        return False

    def factors(self, value: Rational) -> list[tuple[Rational, int]]:
        """The irreducible factors, each positive at the admitted values; then -1, if it is needed."""
        found, minus, sign = [], -self.algebra.one, 1
        for factor, count in self.algebra.factors(value):
            if self.is_negative(factor):
                factor, sign = -factor, sign * (-1) ** abs(count)
            if factor != self.algebra.one:
                found.append((factor, count))
        return found + ([(minus, 1)] if sign < 0 else [])

    def formula(self, value: Rational) -> Node:
        options = [self._factored(value, 2)]
        for known, name in self._shorthands if value else ():
            for base, node in ((known, name), (self.algebra.one - known, tree.minus(tree.ONE, name))):
                if base and {*self.algebra.variables(base)} <= {*self.algebra.variables(value)}:
                    for count in (1, -1):
                        rest = self._factored(value / base**count, 2)
                        options += [quotient([(node, count), *parts_of(rest)])] if rest.op != "neg" else []
        return shortest(options)

    def _factored(self, value: Rational, depth: int) -> Node:
        if not value:
            return tree.ZERO
        if (value, depth) not in self._written:
            number, parts, exponents = fmpq(1), Parts(), dict[Rational, Affine]()
            for factor, count in sorted(self.factors(value), key=self._rank):
                variables = self.algebra.variables(factor)
                if not variables:
                    number *= fmpq(factor.top.leading_coefficient()) ** count
                elif len(factor.top) == 1 and variables[0] in self.algebra.powers:
                    base, name = self.algebra.powers[variables[0]]
                    sign = int(factor.top.leading_coefficient())
                    number *= sign ** abs(count)
                    exponents[base] = exponents.get(base, Affine()) + Affine.of(name) * count
                else:
                    parts.append((self._polynomial(factor.top, depth), count))
            if exponents:
                rest = self.algebra.product(*(self.algebra.power(b, e) for b, e in exponents.items()))
                node = self.with_powers(value / rest, exponents, depth)
            else:
                node = quotient(
                    [(tree.number(abs(int(number.p))), 1), (tree.number(int(number.q)), -1), *parts]
                )
                node = negated(node) if number < 0 else node
            self._written[value, depth] = node
        return self._written[value, depth]

    def _rank(self, item: tuple[Rational, int]) -> tuple[int, list[int]]:
        variables = self.algebra.variables(item[0])
        late = 2 if any(v in self.algebra.atoms for v in variables) else 0
        return late + min(len(item[0].top), 2), [self._place(variable) for variable in variables]

    def _place(self, variable: str) -> int:
        """Whole numbers come before the rates that they multiply."""
        is_whole = variable not in self.algebra.reals and variable not in self.algebra.atoms
        return self.ring.slot(variable) - (1000 if is_whole else 0)

    def with_powers(self, factor: Rational, exponents: Mapping[Rational, Affine], depth: int = 2) -> Node:
        """`factor` times each base**exponent, where the exponents take in as much of `factor` as helps."""
        parts = Parts()
        for base, exponent in exponents.items():
            if not exponent.terms:
                factor *= base**exponent.constant
                continue
            factor, exponent = factor * base**exponent.constant, exponent - exponent.constant
            shift = min((0, 1, -1, 2, -2, 3, -3), key=lambda shift: self._cost(factor / base**shift, shift))
            factor, exponent = factor / base**shift, exponent + shift
            if all(multiple < 0 for _, multiple in exponent.terms):
                base, exponent = base**-1, -exponent
            if base.top.is_one():
                parts.append((Node("**", (self.formula(base**-1), exponent.node())), -1))
            else:
                parts.append((Node("**", (self.formula(base), exponent.node())), 1))
        front = self.formula(factor) if depth == 2 else self._factored(factor, depth)
        if front.op == "neg":
            return negated(times(front.args[0], quotient(parts)))
        if front.op == "/" and front.args[0] != tree.ONE and all(count > 0 for _, count in parts):
            return tree.apply("*", front, *(node for node, _ in parts))
        return times(front, quotient(parts))

    def _cost(self, value: Rational, shift: int) -> float:
        """About the number of symbols in `value`, factored, and in the shift of an exponent."""
        sizes = (
            len(f.top) * max(int(f.top.total_degree()), 1) + abs(n) / 4
            for f, n in self.algebra.factors(value)
        )
        return float(sum(sizes)) + (0.5 if shift else 0)

    def _polynomial(self, poly: Poly, depth: int) -> Node:
        whole, terms = self.ring.whole, self.ring.monomials(poly)
        if form := self.algebra.as_form(whole(poly)):
            return total([form.node()])
        options = [total(self._monomial(c, degrees) for c, degrees in terms)]
        options += [name for known, name in self._shorthands if known == whole(poly)]
        counts = Counter(name for _, degrees in terms for name, _ in degrees)
        powers = [name for name in counts if name in self.algebra.powers]
        if len(terms) > 1 and powers:
            groups = self.algebra.collected(poly, powers).items()
            products = (
                self.algebra.product(
                    part, *(self.ring.variable(v) ** d for v, d in zip(powers, degrees, strict=True))
                )
                for degrees, part in groups
            )
            return total(self._factored(product, depth) for product in products)
        for name, count in counts.most_common(_BRACKETS) if depth and len(terms) <= _REGROUPED else ():
            if 1 < count < len(terms):
                without = self.ring.coefficients(poly, name)[0]
                halves = (self._factored(whole(half), depth - 1) for half in (without, poly - without))
                options.append(total(halves))
        return shortest(options)

    def _monomial(self, coefficient: int, degrees: list[tuple[str, int]]) -> Node:
        ordered = sorted(degrees, key=lambda item: self._place(item[0]))
        parts = [(self._variable(name), degree) for name, degree in ordered]
        node = quotient([(tree.number(abs(coefficient)), 1), *parts])
        return node if coefficient > 0 else Node("neg", (node,))

    def _variable(self, name: str) -> Node:
        node = self.algebra.atoms.get(name, tree.name(name))
        if node.op != "gamma":
            return node
        form = self.algebra.as_form(self.algebra.read(node.args[0]))
        if form is None:
            raise Stuck("the weights need the gamma function")
        return Node("factorial", ((form - 1).node(),))
