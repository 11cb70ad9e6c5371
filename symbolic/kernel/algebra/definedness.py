"""Side conditions: an expression, as written, is defined at all admitted values; and its signs.

The normal form proves identities between functions of the real parameters. They hold at given
values because the expression is defined there, which is what this module shows.
"""

from functools import partial
from math import prod

from symbolic.errors import shorten
from symbolic.kernel.algebra import signs, terms, zero_test
from symbolic.kernel.algebra.conversion import as_product, binder_range
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.signs import ANY, NOT_ZERO, POSITIVE, ZERO, Signs
from symbolic.kernel.algebra.terms import Call, Inverse, Term, Value
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.cells.conditions import Bindings, affine, truth
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node


class Undefined(Stuck):
    """The expression is not shown to be defined on `cell`."""

    def __init__(self, message: str, cell: Cell) -> None:
        super().__init__(message)
        self.cell = cell


def signs_by_case(
    normal: Normaliser, node: Node, cell: Cell, *, sharp: bool = False
) -> list[tuple[Cell, Signs]]:
    """The signs of `node` on the parts of `cell`. With `sharp`, it is cut to find where `node` is zero."""

    def attempt(part: Cell) -> Signs:
        found = SignFinder(normal, sharp=False).of(node, {}, part)
        return SignFinder(normal, sharp=True).of(node, {}, part) if sharp and len(found) > 1 else found

    return list(cases(cell, attempt))


class SignFinder:
    """A `sharp` one asks for the splits that tell where a value is zero, which costs more cases."""

    def __init__(self, normal: Normaliser, *, sharp: bool) -> None:
        self.normal, self.sharp = normal, sharp
        self.ring, self.reals = normal.ring, normal.context.reals

    def of(self, node: Node, bound: Bindings, cell: Cell, divisor: bool = False) -> Signs:
        found = self._by_parts(node, bound, cell)
        unclear = found >= NOT_ZERO or (0 in found and (divisor or self.sharp))
        if unclear and len(found) > 1 and node.op not in ("name", "neg", "if"):
            found &= self._by_value(node, bound, cell)
        if divisor and 0 in found:
            if not self.sharp:
                return SignFinder(self.normal, sharp=True).of(node, bound, cell, divisor=True)
            raise Undefined(f"`{shorten(tree.text(node))}` is a divisor and may be zero", cell)
        return found

    def _by_parts(self, node: Node, bound: Bindings, cell: Cell) -> Signs:
        op, args = node.op, node.args
        part = partial(self.of, bound=bound, cell=cell)
        if op == "num":
            return POSITIVE if node.number > 0 else signs.NEGATIVE if node.number else ZERO
        if op == "name" and node.name in self.normal.chain.unknowns and node.name not in bound:
            return self._by_value(node, bound, cell)
        if op == "function" or (op == "name" and node.name in self.ring.reals and node.name not in bound):
            return POSITIVE
        if op == "name":
            return self._of_affine(node, bound, cell)
        if op == "+":
            return signs.added([part(arg) for arg in args])
        if op in ("*", "neg"):
            return signs.multiplied([*map(part, args), signs.NEGATIVE if op == "neg" else POSITIVE])
        if op == "/":
            return signs.multiplied([part(args[0]), part(args[1], divisor=True)])
        if op == "if":
            return part(args[1 if truth(args[0], bound, cell) else 2])
        if op == "state":
            return part(self.normal.chain.weight(node.name, args))
        if op in tree.BINDERS:
            return self._of_range(node, bound, cell)
        if op == "**":
            return self._of_power(node, bound, cell)
        return self.FUNCTIONS[op](self, node, bound, cell)

    def _of_form(self, form: Affine, cell: Cell) -> Signs:
        return signs.sole_sign(form, cell) if self.sharp else signs.of_affine(form, cell)

    def _of_affine(self, node: Node, bound: Bindings, cell: Cell) -> Signs:
        return self._of_form(affine(node, bound, cell), cell)

    def _of_power(self, node: Node, bound: Bindings, cell: Cell) -> Signs:
        count, base = affine(node.args[1], bound, cell), self.of(node.args[0], bound, cell)
        if 0 in base and not cell.decide(count):
            base = self.of(node.args[0], bound, cell, divisor=True)
        if not count.terms:
            return signs.powered(base, count.constant)
        if base == signs.NEGATIVE and self.sharp:
            cell.floor(count, 2)  # It splits the cell by the parity of the count.
            return signs.powered(base, count.constant)
        return base if -1 not in base and cell.holds(count - 1) else signs.repeated(base)

    def _of_counted(self, node: Node, bound: Bindings, cell: Cell) -> Signs:
        """A product of as many factors as the last argument says."""
        count = affine(node.args[-1], bound, cell)
        if node.op != "factorial":
            self.of(node.args[0], bound, cell)  # It must be defined even if there is no factor.
        if cell.decide(count):
            return POSITIVE if node.op == "factorial" else self.of(as_product(node), bound, cell)
        if node.op != "binomial":
            raise Undefined(f"`{shorten(tree.text(node))}` is undefined for a negative count", cell)
        return ZERO

    def _of_exp(self, node: Node, bound: Bindings, cell: Cell) -> Signs:
        self.of(node.args[0], bound, cell)  # It must be defined.
        return POSITIVE

    def _of_log(self, node: Node, bound: Bindings, cell: Cell) -> Signs:
        self._require(node.args[0], POSITIVE, "positive", bound, cell)
        return self._by_value(tree.minus(node.args[0], tree.ONE), bound, cell)

    def _of_real_power(self, node: Node, bound: Bindings, cell: Cell) -> Signs:
        """A base may be zero only under a positive exponent."""
        exponent = POSITIVE if node.op == "sqrt" else self.of(node.args[1], bound, cell)
        if exponent == POSITIVE:
            return self._require(node.args[0], signs.NOT_NEGATIVE, "0 or more", bound, cell)
        return self._require(node.args[0], POSITIVE, "positive", bound, cell)

    def _require(self, node: Node, wanted: Signs, words: str, bound: Bindings, cell: Cell) -> Signs:
        found = self.of(node, bound, cell)
        if not found <= wanted:
            found &= SignFinder(self.normal, sharp=True).of(node, bound, cell)
        if not found <= wanted:
            raise Undefined(f"`{shorten(tree.text(node))}` is not shown to be {words}", cell)
        return found

    def _of_range(self, node: Node, bound: Bindings, cell: Cell) -> Signs:
        name, constraints = binder_range(node, bound, cell)
        term = partial(self.of, node.args[0], {**bound, node.name: Affine.of(name)})
        parts = list(cases(cell.extended(name).where(*constraints), term))
        found = signs.of_cases(parts)
        if node.args[2].op == "oo":
            self.normal.value(node, bound, cell)  # It must converge.
        if node.op == "product":
            return signs.repeated(found)
        if found >= NOT_ZERO:
            return ANY
        # Terms of one sign add up to zero only if all are zero, the first and the last among them.
        known = cell.decide if self.sharp else cell.holds
        if len(constraints) == 1 or known(constraints[0] + constraints[1]):
            for end in constraints:
                if all(0 not in part_signs or part.holds(end - 1) for part, part_signs in parts):
                    return found - ZERO
        return found | ZERO

    def _by_value(self, node: Node, bound: Bindings, cell: Cell) -> Signs:
        """From the normal form. Where that and `node` are both defined, they are equal."""
        try:
            return self.of_value(self.normal.value(node, bound, cell), cell)
        except Stuck:
            return ANY

    def of_value(self, value: Value, cell: Cell) -> Signs:
        if (plain := value.rational()) is not None:
            return self._of_rational(plain, cell)
        parts = [self._of_term(term, cell) for term in value.terms]
        found = signs.added(parts)
        if found == ANY and any(isinstance(atom, Inverse) for atom in value.atoms()):
            return self._over_one_denominator(value, cell)
        if len(parts) == 2 and found == ANY and 0 not in parts[0]:
            return signs.multiplied([parts[0], self._of_difference(value, cell)])
        return found

    def _over_one_denominator(self, value: Value, cell: Cell) -> Signs:
        (top,), bottom = zero_test.cancel(self.normal.context, [value], cell)
        if any(isinstance(atom, Inverse) for atom in top.atoms() + bottom.atoms()):
            return ANY
        return signs.multiplied([self.of_value(top, cell), self.of_value(bottom, cell) - ZERO])

    def _of_rational(self, value: Rational, cell: Cell) -> Signs:
        found = self.reals.of(value, cell)
        if self.sharp and len(found) > 1:
            # It splits the cell if an affine factor varies.
            self.reals.of_poly(value.top * value.bottom, cell, may_split=True)
        return found

    def _of_term(self, term: Term, cell: Cell) -> Signs:
        self._of_rational(term.coefficient, cell)  # For the splits that it asks for.
        return self.reals.of_term(term, cell)

    def _of_difference(self, value: Value, cell: Cell) -> Signs:
        """The signs of 1 + second/first, if that is 1 - rest*base**count with a positive base."""
        ring, (first, second) = self.ring, value.terms
        if not all(map(terms.is_positive, value.atoms())) or 0 in self._of_term(second, cell):
            return ANY
        ratio = terms.multiply(ring, second, terms.raised(ring, first, -1))
        if ratio.atoms:
            return self._below_one(ratio, cell)
        moving = {base: Affine(0, e.terms) for base, e in ratio.powers.items() if e.terms}
        some = next(iter(moving.values()))
        count, base = some // some.content, ring.one
        name, unit = count.terms[0]
        for factor, exponent in moving.items():
            if exponent != count * (exponent[name] // unit):
                return ANY
            base *= factor.rational ** (exponent[name] // unit)
        rest = prod((f.rational**e.constant for f, e in ratio.powers.items()), start=-ratio.coefficient)
        shift = next((shift for shift in sorted(range(-8, 9), key=abs) if base**shift == rest), None)
        if self.reals.of(base, cell) != POSITIVE:
            return ANY
        falls = self.reals.of(ring.one - base, cell)
        if shift is not None:
            return signs.multiplied([falls, self._of_form(count + shift, cell)])
        # It is monotonic, so it keeps the sign that it has at one end if it moves away from 0.
        for direction in (1, -1):
            if cell.is_bounded(count * -direction) and abs(end := cell.least(count * direction)) < 20:
                moves = signs.multiplied([falls, self.reals.of(rest, cell), frozenset({direction})])
                return signs.added(
                    [self.reals.of(ring.one - rest * base ** (end * direction), cell), moves | ZERO]
                )
        return ANY

    def _below_one(self, term: Term, cell: Cell) -> Signs:
        """The signs of 1 + term, if that is 1 - base**exponent for a real exponent."""
        ring, base, exponents = self.ring, self.ring.one, set()
        for atom, count in term.atoms.items():
            if not isinstance(atom, Call) or atom.op == "function":
                return ANY
            # For the sign of its logarithm, 2 is as good as e.
            own = atom.args[0].rational() if atom.op == "pow" else ring.number(2)
            if own is None:
                return ANY
            base *= own**count
            exponents.add((atom.op, atom.args[-1]))
        (_, exponent), *others = exponents
        if others or Value(ring, [Term(term.coefficient, term.powers, {})]).rational() != -ring.one:
            return ANY
        return signs.multiplied([self._of_rational(ring.one - base, cell), self.of_value(exponent, cell)])

    FUNCTIONS = {
        **dict.fromkeys(("min", "max", "abs"), _of_affine),
        **dict.fromkeys(("factorial", "binomial", "rf"), _of_counted),
        **{"sqrt": _of_real_power, "pow": _of_real_power, "exp": _of_exp, "log": _of_log},
    }
