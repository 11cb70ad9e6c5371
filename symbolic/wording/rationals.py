"""Rational functions as a person would write them: in positive factors and the model's shorthands."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, Generic, TypeVar

from flint import fmpq

from symbolic.clock import tick
from symbolic.kernel.algebra import Poly, Rational
from symbolic.kernel.cells import Affine, Stuck, assumed
from symbolic.kernel.exact import NotDefined, Number, OutOfReach, evaluate, numbers
from symbolic.kernel.language import Node, tree
from symbolic.wording.algebra import Algebra
from symbolic.wording.setting import Setting

Parts = list[tuple[Node, int]]  # factors with their counts, which are negative below the line
_REGROUPED = 14  # terms of a polynomial in which brackets are tried
_UNREADABLE = 50  # terms of a polynomial
_DEEPEST = 32  # brackets inside one another
_DEPTH = 2  # of brackets
_SHIFTS = (0, 1, -1, 2, -2, 3, -3)  # of an exponent
_INDEX = 5  # below any generic size
_BRACKETS = 3  # variables that are tried in front of a bracket


S = TypeVar("S", bound=Setting)


def length(node: Node) -> int:
    return len(tree.text(node))


def shortest(nodes: Iterable[Node]) -> Node:
    return min(nodes, key=length)


def quotient(parts: Parts) -> Node:
    def side(sign: int) -> list[Node]:
        powers = [(node, count * sign) for node, count in parts if count * sign > 0 and node != tree.ONE]
        return [node if count == 1 else Node("**", (node, tree.number(count))) for node, count in powers]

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
    product = quotient(
        [part for node in nodes for part in parts_of(node.args[0] if node.op == "neg" else node)]
    )
    return negated(product) if sum(1 for node in nodes if node.op == "neg") % 2 else product


def total(terms: Iterable[Node]) -> Node:
    """The sum, with what is subtracted last; but `1 - p + p*q`, and not `p*q + 1 - p`."""
    flat = [part for term in terms for part in (term.args if term.op == "+" else [term]) if part != tree.ZERO]
    if tree.ONE in flat and any(term.op == "neg" for term in flat):
        return tree.apply("+", *sorted(flat, key=lambda term: (term != tree.ONE, term.op != "neg")))
    return tree.apply("+", *sorted(flat, key=lambda term: term.op == "neg"))


def negated(node: Node) -> Node:
    if node.op == "+":
        return total(map(negated, node.args))
    return node.args[0] if node.op == "neg" else Node("neg", (node,))


class Wording(Generic[S]):
    """`values` are admitted numbers, at which each factor is written so as to be positive."""

    def __init__(self, problem: S, algebra: Algebra, values: Mapping[str, Any] | None = None) -> None:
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

    def may_vanish(self, value: Rational) -> bool:
        """Unless its coefficients, or what is assumed, show that it does not."""
        if not min(value.top.coeffs()) < 0 < max(value.top.coeffs()):
            return False
        normal, cell = self.problem.normal, assumed(self.problem.chain)[-1]
        if not {*self.algebra.variables(value)} <= {*self.problem.chain.constants}:
            return True
        rational = normal.value(self.algebra.node(value), {}, cell).rational()
        return rational is None or 0 in normal.context.reals.of(rational, cell)

    def factors(self, value: Rational) -> list[tuple[Rational, int]]:
        """The irreducible factors, each positive at the admitted values; then -1, if it is needed."""
        positive, minus, sign = [], -self.algebra.one, 1
        for factor, count in self.algebra.factors(value):
            if self.is_negative(factor):
                factor, sign = -factor, sign * (-1) ** abs(count)
            if factor != self.algebra.one:
                positive.append((factor, count))
        return positive + ([(minus, 1)] if sign < 0 else [])

    def formula(self, value: Rational) -> Node:
        options = [self._factored(value, _DEPTH)]
        counts = dict(self.algebra.factors(value)) if value else {}
        for known, name in self._shorthands:
            for base, node in ((known, name), (self.algebra.one - known, tree.minus(tree.ONE, name))):
                factors = (
                    [item for item in self.algebra.factors(base) if self.algebra.variables(item[0])]
                    if base
                    else []
                )
                for sign in (1, -1):
                    if factors and all(counts.get(factor, 0) * count * sign > 0 for factor, count in factors):
                        options.append(
                            times(quotient([(node, sign)]), self._factored(value / base**sign, _DEPTH))
                        )
        return shortest(options)

    def base(self, value: Rational) -> Node:
        """As `formula`; or `mu/theta + 1` for `(mu + theta)/theta`, if that is shorter."""
        options = [self.formula(value)]
        if len(value.bottom) == 1 and len(value.top) <= _REGROUPED:
            context, whole = value.top.context(), self.ring.whole
            terms = (whole(context.from_dict({d: c})) / whole(value.bottom) for d, c in value.top.terms())
            plain = sum((term for term in terms if term.bottom.is_one()), self.algebra.zero)
            options.append(total([self.formula(value - plain), self.formula(plain)]))
        return shortest(options)

    def _factored(self, value: Rational, depth: int) -> Node:
        if (value, depth) not in self._written:
            tick()
            has_powers = any(map(self._is_sequence, self.algebra.variables(value)))
            self._written[value, depth] = (self._of_powers if has_powers else self._of_factors)(value, depth)
        return self._written[value, depth]

    def _is_sequence(self, name: str) -> bool:
        """A power, or a sum of them, whose coefficient is to stand in front of it."""
        atoms = self.algebra.atoms
        return name in self.algebra.powers or (name in atoms and atoms[name].op in ("sum", "call"))

    def _of_factors(self, value: Rational, depth: int) -> Node:
        if not value:
            return tree.ZERO
        number, parts = fmpq(1), Parts()
        for factor, count in sorted(self.factors(value), key=self._rank):
            if self.algebra.variables(factor):
                parts.append((self._polynomial(factor.top, depth), count))
            else:
                number *= fmpq(factor.top.leading_coefficient()) ** count
        node = quotient([(tree.number(abs(int(number.p))), 1), (tree.number(int(number.q)), -1), *parts])
        return negated(node) if number < 0 else node

    def _powers_in(self, value: Rational) -> tuple[Rational, dict[Rational, Affine]]:
        """`value` as a factor, and an exponent for each base."""
        algebra, exponents = self.algebra, dict[Rational, Affine]()
        for factor, count in algebra.factors(value):
            if len(factor.top) == 1 and (
                power := algebra.powers.get(next(iter(algebra.variables(factor)), ""))
            ):
                exponents[power[0]] = exponents.get(power[0], Affine()) + Affine.of(power[1]) * count
                value /= factor**count
        return value, exponents

    def _of_powers(self, value: Rational, depth: int) -> Node:
        """As a product; or as a sum of powers, with or without a common factor."""
        algebra = self.algebra
        factor, exponents = self._powers_in(value)
        options = [
            self.with_powers(factor, exponents, depth) if exponents else self._of_factors(value, depth)
        ]
        if len(terms := self._by_powers(value)) > 1:
            leading = (self._coefficient(term) for term in terms)
            for common in dict.fromkeys([algebra.one, *(-c if self.is_negative(c) else c for c in leading)]):
                bracket = total(self._factored(term / common, depth) for term in terms)
                options.append(times(self._factored(common, depth), bracket))
        return shortest(options)

    def _coefficient(self, term: Rational) -> Rational:
        factors = self.algebra.factors(self._absorbed(*self._powers_in(term))[0])
        plain = (f**n for f, n in factors if not any(map(self._is_sequence, self.algebra.variables(f))))
        return self.algebra.product(*plain)

    def _by_powers(self, value: Rational) -> list[Rational]:
        """Terms that add up to `value`, one for each monomial in the powers above the line."""
        algebra = self.algebra
        names = [name for name in self.ring.names(value.top) if self._is_sequence(name)]
        return [
            algebra.product(part, *(self.ring.variable(n) ** d for n, d in zip(names, degrees, strict=True)))
            / self.ring.whole(value.bottom)
            for degrees, part in algebra.collected(value.top, names).items()
        ]

    def _rank(self, item: tuple[Rational, int]) -> tuple[int, list[int]]:
        variables = self.algebra.variables(item[0])
        late = 2 if any(v in self.algebra.atoms for v in variables) else 0
        return late + min(len(item[0].top), 2), [self._place(variable) for variable in variables]

    def _place(self, variable: str) -> int:
        """Whole numbers come before the rates that they multiply."""
        is_whole = variable not in self.algebra.reals and variable not in self.algebra.atoms
        return self.ring.slot(variable) - (1000 if is_whole else 0)

    def _absorbed(
        self, factor: Rational, exponents: Mapping[Rational, Affine]
    ) -> tuple[Rational, dict[Rational, Affine]]:
        """The same product, where the exponents take in as much of `factor` as helps."""
        shifted = {}
        for base, exponent in exponents.items():
            factor, exponent = factor * base**exponent.constant, exponent - exponent.constant
            if exponent.terms:
                costs = {k: self.symbols(factor / base**k) + (0.6 if k else 0) for k in _SHIFTS}
                shift = min(costs, key=costs.__getitem__)
                factor, shifted[base] = factor / base**shift, exponent + shift
        return factor, shifted

    def with_powers(self, factor: Rational, exponents: Mapping[Rational, Affine], depth: int = 0) -> Node:
        """`factor` times each base**exponent."""
        factor, exponents = self._absorbed(factor, exponents)
        parts = Parts()
        for base, exponent in exponents.items():
            count = -1 if all(multiple < 0 for _, multiple in exponent.terms) else 1
            exponent *= count
            if base.top.is_one() or (-base).top.is_one():
                base, count = base**-1, -count
            parts.append((Node("**", (self.base(base), exponent.node())), count))
        front = self._factored(factor, depth) if depth else self.formula(factor)
        if front.op == "/" and front.args[0] != tree.ONE and all(count > 0 for _, count in parts):
            return tree.apply("*", front, *(node for node, _ in parts))
        return times(front, quotient(parts))

    def symbols(self, value: Rational) -> float:
        """About the number of symbols in `value`, factored."""
        factors = self.algebra.factors(value) if value else []
        return sum(len(f.top) * max(int(f.top.total_degree()), 1) + abs(n) / 4 for f, n in factors)

    def scaled(self, factor: Rational, node: Node) -> Node:
        """`factor` times `node`, with the rational factors and the powers of `node` taken in."""
        algebra, rest = self.algebra, Parts()
        for part, count in parts_of(node):
            if part.op == "rf" and count == 1:  # (a + n)*rf(a, n) is a*rf(a + 1, n).
                first, steps = map(algebra.read, part.args)
                if self.symbols(shorter := factor * first / (first + steps)) < self.symbols(factor):
                    factor, part = shorter, Node("rf", (self.base(first + algebra.one), part.args[1]))
            if tree.holds_any(part, (*tree.BINDERS, "if", "factorial", "rf", "binomial", "min", "max")):
                rest.append((part, count))
            else:
                factor *= algebra.read(part) ** count
        return times(self.formula(factor), quotient(rest))

    def equation(self, zero: Rational) -> Node:
        """With the terms of each sign on a side of their own."""
        positive = zero.top.context().from_dict({degrees: c for degrees, c in zero.top.terms() if c > 0})
        sides = [self.formula(self.ring.whole(side)) for side in (positive, positive - zero.top)]
        return Node("==", tuple(sorted(sides, key=length, reverse=True)))

    def _polynomial(self, poly: Poly, depth: int) -> Node:
        whole, terms = self.ring.whole, self.ring.monomials(poly)
        if form := self.algebra.as_form(whole(poly)):
            return form.node()
        if len(terms) > _REGROUPED and not any(map(self._is_sequence, self.ring.names(poly))):
            return self._by_first_variable(poly)
        options = [total(self._monomial(c, degrees) for c, degrees in terms)]
        options += [name for known, name in self._shorthands if known == whole(poly)]
        counts = Counter(name for _, degrees in terms for name, _ in degrees)
        if len(terms) > 1 and any(map(self._is_sequence, counts)):
            return total(self._factored(term, depth) for term in self._by_powers(whole(poly)))
        for name, count in counts.most_common(_BRACKETS) if depth and len(terms) <= _REGROUPED else ():
            if 1 < count < len(terms):
                without = self.ring.coefficients(poly, name)[0]
                halves = sorted((without, poly - without), key=lambda half: half.monoms()[0], reverse=True)
                options.append(total(self._factored(whole(half), depth - 1) for half in halves))
        return shortest(options)

    def _by_first_variable(self, poly: Poly) -> Node:
        """A long polynomial, with a bracket for each power of one variable."""
        name, terms = self.ring.names(poly)[0], []
        for degree, part in reversed(list(enumerate(self.ring.coefficients(poly, name)))):
            if part:
                shared = part.term_content()
                inner = self._nested(part / shared) if len(poly) > _UNREADABLE else None
                inner = inner or total(self._monomial(*term) for term in self.ring.monomials(part / shared))
                front = shared * (self.ring.variable(name) ** degree).top
                terms.append(times(self._monomial(*self.ring.monomials(front)[0]), inner))
        return total(terms)

    def _nested(self, poly: Poly) -> Node | None:
        """y**2*(a + x/y*(b + x/y*c)), for two variables and one degree. It has the fewest parts to prove."""
        names, degrees = self.ring.names(poly), {sum(monomial) for monomial in poly.monoms()}
        if len(names) != 2 or len(degrees) != 1 or len(poly) != (degree := int(degrees.pop())) + 1:
            return None
        ratio, (node, *lower) = (
            Node("/", tuple(map(tree.name, names))),
            (tree.number(int(c)) for c in poly.coeffs()),
        )
        for number in lower:
            node = Node("+", (number, ratio if node == tree.ONE else Node("*", (ratio, node))))
        return times(quotient([(tree.name(names[1]), degree)]), node) if degree < _DEEPEST else None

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


def renamed(node: Node, names: dict[str, Node]) -> Node:
    """Unlike `tree.substitute`, this lets a `product` bind the name that is put in."""
    if node.op == "name":
        return names.get(node.name, node)
    return node._replace(args=tuple(renamed(arg, names) for arg in node.args))
