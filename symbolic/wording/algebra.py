"""Expressions as rational functions, in which each part that is not rational is one more variable: an atom.

Nothing here checks that an expression is defined, so its results are only fit to be proposed.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial

from symbolic.clock import tick
from symbolic.kernel.algebra import Poly, Rational, Ring
from symbolic.kernel.cells import Affine, Bindings, Cell, Split, Stuck, affine, truth
from symbolic.kernel.language import Chain, Node, tree

ANYWHERE = Cell(())
_WRITTEN_OUT = 200  # terms of a sum or product with literal ends
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


class Algebra:
    """`fixed` gives the parameters that an assumed equality determines. `room` is for indices and atoms."""

    def __init__(self, chain: Chain, fixed: Mapping[str, Node], room: int) -> None:
        self.ring = Ring(chain.reals, chain.integers, room)
        self.zero, self.one = self.ring.zero, self.ring.one
        self.reals, self.integers, self._fixed = {*chain.reals}, {*chain.integers}, fixed
        self.atoms: dict[str, Node] = {}
        self.powers: dict[str, tuple[Rational, str]] = {}  # the atoms base**name
        self._variables: dict[Node, str] = {}
        self._gammas: list[Rational] = []
        self._free: dict[str, set[str]] = {}

    def real(self, name: str) -> Rational:
        """A new real variable."""
        self.reals.add(name)
        return self.ring.variable(name)

    def atom(self, node: Node) -> Rational:
        if node not in self._variables:
            name = self._variables[node] = f"@{len(self.atoms)}"
            self.atoms[name], self._free[name] = node, tree.free_names(node)
        return self.ring.variable(self._variables[node])

    def variables(self, value: Rational) -> list[str]:
        return list(dict.fromkeys([*self.ring.names(value.top), *self.ring.names(value.bottom)]))

    def names_in(self, variable: str) -> set[str]:
        return self._free.get(variable, {variable})

    def indices(self, value: Rational) -> set[str]:
        """The names in `value`, those inside its atoms too, that are no parameters."""
        return set().union(*map(self.names_in, self.variables(value))) - self.reals - self.integers

    def read(
        self, node: Node, bound: Bindings | None = None, cell: Cell = ANYWHERE, *, split: bool = False
    ) -> Rational:
        """The value on `cell`. A choice that it leaves open is an atom, or with `split` raises `Split`."""
        tick()
        bound = bound or {}
        try:
            return self._read(node, bound, cell, partial(self.read, cell=cell, split=split))
        except Split:
            if split:
                raise
            return self.atom(self.substituted(node, bound, cell))

    def _read(self, node: Node, bound: Bindings, cell: Cell, read: Callable[..., Rational]) -> Rational:
        ring, op, args = self.ring, node.op, node.args
        if op == "num":
            return ring.number(node.number)
        if op == "name" and node.name in self.reals and node.name not in bound:
            return read(self._fixed[node.name]) if node.name in self._fixed else ring.variable(node.name)
        if op in ("name", "min", "max", "abs"):
            return ring.affine(affine(node, bound, cell))
        if op == "if":
            return read(args[1 if truth(args[0], bound, cell) else 2], bound)
        if op == "+":
            return sum((read(arg, bound) for arg in args), self.zero)
        if op == "*":
            return self.product(*(read(arg, bound) for arg in args))
        if op == "neg":
            return -read(args[0], bound)
        if op == "/":
            return read(args[0], bound) / read(args[1], bound)
        if op == "**":
            return self.power(read(args[0], bound), affine(args[1], bound, cell))
        if op == "factorial":
            return self._gamma(ring.affine(affine(args[0], bound, cell) + 1))
        if op == "gamma":
            return self._gamma(read(args[0], bound))
        if (
            op == "pow"
            and self.indices(base := read(args[0], bound))
            and not self.indices(read(args[1], bound))
        ):
            factors = [(Node("pow", (self.node(f), args[1])), count) for f, count in self.factors(base)]
            if all(min(factor.top.coeffs()) > 0 for factor, _ in self.factors(base)):
                return self.product(
                    *(self.atom(self.substituted(power, {})) ** count for power, count in factors)
                )
        if op in ("rf", "binomial"):
            return self._rising(op, read(args[0], bound), affine(args[1], bound, cell))
        if op in tree.BINDERS and args[2].op != "oo":
            low, high = (affine(end, bound, cell) for end in args[1:])
            if not (high - low).terms and (count := (high - low).constant + 1) <= _WRITTEN_OUT:
                parts = [read(args[0], {**bound, node.name: low + step}) for step in range(count)]
                return sum(parts, self.zero) if op == "sum" else self.product(*parts)
        return self.atom(self.substituted(node, bound, cell))

    def product(self, *factors: Rational) -> Rational:
        result = self.one
        for factor in factors:
            result *= factor
        return result

    def power(self, base: Rational, exponent: Affine) -> Rational:
        if not exponent.terms or base == self.one:
            return base**exponent.constant
        if self.indices(base):
            return self.atom(Node("**", (self.node(base), exponent.node())))
        if any(known == base**-1 != base for known, _ in self.powers.values()):
            base, exponent = base**-1, -exponent
        result = base**exponent.constant
        for name, multiple in exponent.terms:
            atom = self.atom(Node("**", (self.node(base), tree.name(name))))
            self.powers[self.variables(atom)[0]] = base, name
            result *= atom**multiple
        return result

    def _rising(self, op: str, first: Rational, count: Affine) -> Rational:
        length = self.ring.affine(count)
        if op == "binomial" and not count.terms and count.constant < 0:
            return self.zero
        if op == "binomial":
            return self._rising("rf", first - length + self.one, count) / self._gamma(length + self.one)
        if count.terms:
            return self._gamma(first + length) / self._gamma(first)
        return self.product(*(first + self.ring.number(step) for step in range(count.constant)))

    def _gamma(self, argument: Rational) -> Rational:
        """Arguments that differ by a whole number share an atom."""
        for known in (self.one, *self._gammas):
            shift = self.literal(argument - known)
            if shift is not None and shift.denominator == 1 and abs(shift) <= _WRITTEN_OUT:
                break
        else:
            form = self.as_form(argument)
            shift = Fraction(form.constant - 1 if form and 0 < form.constant <= _WRITTEN_OUT else 0)
            self._gammas.append(known := argument - self.ring.number(shift))
        atom = self.one if known == self.one else self.atom(Node("gamma", (self.node(known),)))
        steps = self._rising("rf", known if shift >= 0 else argument, Affine(abs(int(shift))))
        return atom * steps if shift >= 0 else atom / steps

    def literal(self, value: Rational) -> Fraction | None:
        if not (value.top.is_constant() and value.bottom.is_constant()):
            return None
        return Fraction(int(value.top.leading_coefficient()), int(value.bottom.leading_coefficient()))

    def as_form(self, value: Rational) -> Affine | None:
        """`value`, if it is integer-affine."""
        if not value.bottom.is_one() or any(
            v in self.reals or v in self.atoms for v in self.variables(value)
        ):
            return None
        return self.ring.as_affine(value.top)

    def subs(
        self, value: Rational, bound: Bindings, cell: Cell = ANYWHERE, *, split: bool = False
    ) -> Rational:
        if any(variable in self.atoms for variable in self.variables(value)):
            return self.read(self.node(value), bound, cell, split=split)
        return self.ring.subs(value, {**cell.solved, **{n: cell.reduce(f) for n, f in bound.items()}})

    def put(self, value: Rational, variable: str, by: Rational) -> Rational:
        return self.ring.compose(value.top, variable, by) / self.ring.compose(value.bottom, variable, by)

    def geometric_sum(self, term: Rational, name: str, low: Affine | None, high: Affine | None) -> Rational:
        """The sum of `term` over `name`, where None is no end, and the sum is taken to converge."""
        ratio = self.subs(term, {name: Affine.of(name) + 1}) / term if term else self.zero
        if name in self.indices(ratio) or (ratio == self.one and not (low and high)):
            raise Stuck("the rates of a rule with `for` do not form a geometric series")
        if ratio == self.one and low and high:
            return term * self.ring.affine(high - low + 1)
        first = self.subs(term, {name: low}) if low else self.zero
        beyond = self.subs(term, {name: high + 1}) if high else self.zero
        return (first - beyond) / (self.one - ratio)

    def factors(self, value: Rational) -> list[tuple[Rational, int]]:
        """The irreducible factors with their counts, which are negative below the line."""
        return [(factor.rational, count) for factor, count in self.ring.factored(value)]

    def collected(self, poly: Poly, variables: list[str]) -> dict[tuple[int, ...], Rational]:
        """The coefficient of each monomial in `variables`."""
        parts = {(): poly} if poly else dict[tuple[int, ...], Poly]()
        for variable in variables:
            parts = {
                (*degrees, degree): part
                for degrees, whole in parts.items()
                for degree, part in enumerate(self.ring.coefficients(whole, variable))
                if part
            }
        return {degrees: self.ring.whole(part) for degrees, part in parts.items()}

    def node(self, value: Rational) -> Node:
        """`value` multiplied out, to be read again. `wording` writes it for a person."""

        def power(name: str, degree: int) -> Node:
            base = self.atoms.get(name, tree.name(name))
            return Node("**", (base, tree.number(degree))) if degree > 1 else base

        def polynomial(poly: Poly) -> Node:
            terms = (
                tree.apply("*", *([] if c == 1 else [tree.number(c)]), *(power(*item) for item in degrees))
                for c, degrees in self.ring.monomials(poly)
            )
            return tree.apply("+", *terms)

        top = polynomial(value.top)
        return top if value.bottom.is_one() else Node("/", (top, polynomial(value.bottom)))

    def substituted(self, node: Node, bound: Bindings, cell: Cell = ANYWHERE) -> Node:
        """`node` with forms for its indices, and one spelling for each integer-affine part."""
        if (form := self.plain_form(node, bound, cell)) is not None:
            return form.node()
        if node.op in tree.BINDERS:
            used = {name for form in bound.values() for name in form.names}
            index = tree.fresh(node.name, used)
            term = self.substituted(node.args[0], {**bound, node.name: Affine.of(index)})
            return Node(
                node.op, (term, *(self.substituted(end, bound, cell) for end in node.args[1:])), index
            )
        if node.op in tree.COMPARISONS and (form := self.plain_form(tree.minus(*node.args), bound, cell)):
            return comparison(node.op, form, self.integers)
        if node.op == "+":
            forms = [self.plain_form(arg, bound, cell) for arg in node.args]
            rest = [self.substituted(a, bound, cell) for a, f in zip(node.args, forms, strict=True) if not f]
            total = sum(filter(None, forms), Affine())
            if total == Affine():
                return tree.apply("+", *rest)
            whole = total.node().args if total.node().op == "+" else (total.node(),)
            return tree.apply("+", *((*whole, *rest) if forms[0] else (*rest, *whole)))
        return node._replace(args=tuple(self.substituted(arg, bound, cell) for arg in node.args))

    def plain_form(self, node: Node, bound: Bindings, cell: Cell = ANYWHERE) -> Affine | None:
        """`node`, if it is integer-affine with no choice in it."""
        for part in tree.walk(node):
            is_whole = part.op == "num" and part.number.denominator == 1
            is_index = part.op == "name" and (part.name in bound or part.name not in self.reals)
            is_multiple = part.op == "*" and sum(1 for arg in part.args if tree.free_names(arg)) < 2
            if not (is_whole or is_index or is_multiple or part.op in ("+", "neg")):
                return None
        with suppress(Split):
            return affine(node, bound, cell)
        return None


def comparison(op: str, form: Affine, sizes: set[str]) -> Node:
    """`form op 0` as one would write it: indices on the left, and `n < c` for `n <= c - 1`."""
    leading = next((multiple for name, multiple in form.terms if name not in sizes), None)
    if (leading or (form.terms[0][1] if form.terms else 1)) < 0:
        op, form = _MIRRORED[op], -form
    left = Affine(0, [(n, m) for n, m in form.terms if m > 0 and (leading is None or n not in sizes)])
    right = left - form
    if op in ("<", ">"):
        op, right = f"{op}=", right + (1 if op == ">" else -1)
    if right.terms and (op, right.constant) in (("<=", -1), (">=", 1)):
        op, right = op[0], right - right.constant
    return Node(op, (left.node(), right.node()))
