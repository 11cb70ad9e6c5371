"""The signs that a polynomial can take on a cell, at parameter values that `assume` admits.

The parameters are changed so that the assumptions become plain positivity, and the indices are
counted from a corner of the cell; then the coefficients tell. A set of signs may be too large,
never too small. An assumption that cannot be used is left out, which only admits more values.
"""

from contextlib import suppress
from copy import copy
from fractions import Fraction
from functools import lru_cache, partial
from itertools import starmap
from math import prod
from random import Random

from symbolic.kernel.algebra import terms
from symbolic.kernel.algebra.constants import Constants, Step
from symbolic.kernel.algebra.rational import Factor, Poly, Rational, Ring, power, times
from symbolic.kernel.algebra.signs import (
    ANY,
    NEGATIVE,
    NOT_NEGATIVE,
    NOT_POSITIVE,
    NOT_ZERO,
    POSITIVE,
    ZERO,
    Signs,
    added,
    multiplied,
    of_affine,
    of_cases,
    of_coefficients,
    of_integers,
    powered,
    repeated,
    sole_sign,
)
from symbolic.kernel.algebra.terms import Atom, Call, Inverse, RunningProduct, Term, Value, X
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach
from symbolic.kernel.language import tree

_SMALL = 500  # terms of a polynomial that is worth factoring
_SMOOTHING = 12
_DEPTH, _FEW = 2, 7  # coefficients of coefficients are read, in so many variables
_PEELS = 24  # layers taken off a cell to reach the part where the coefficients tell


@lru_cache(maxsize=16)
def _samples(names: frozenset[str]) -> list[dict[str, Fraction]]:
    random = Random(0)
    return [{name: Fraction(2) ** random.randint(-6, 6) for name in sorted(names)} for _ in range(8)]


class Reals:
    """What is known of the real parameters, for integer parameters in `base`."""

    def __init__(self, ring: Ring, base: Cell, constants: Constants | None = None) -> None:
        self.ring, self.base, self.constants = ring, base, constants or Constants(ring)
        # Made in order, these substitutions (name, top, bottom) reach every admitted value from positive
        # values, and from values >= 0 of the variables in `weak`.
        self._steps: tuple[Step, ...] = ()
        self._weak: frozenset[str] = frozenset()
        self._known: dict[Factor, Signs] = {}
        self._seen: dict[Factor, Signs] = {}
        self._reached: dict[tuple, dict[str, Fraction]] = {}  # admitted sample points

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.constants.steps, *self._steps)

    @property
    def weak(self) -> frozenset[str]:
        return self._weak | self.constants.weak

    def of(self, value: Rational, cell: Cell) -> Signs:
        """The signs of a rational function; all of them if it may have a pole."""
        below = self.of_poly(value.bottom, cell)
        return ANY if 0 in below else multiplied([self.of_poly(value.top, cell), below])

    def of_term(self, term: Term, cell: Cell) -> Signs:
        """The signs of a term; all of them if it may have a pole."""
        atoms = [(self._of_atom(atom, cell), count) for atom, count in term.atoms.items()]
        bases = [self.of_poly(base.poly, cell) for base in term.powers]
        if any(found == ANY for found, _ in atoms) or any(0 in found for found in bases):
            return ANY
        own = self.of(term.coefficient, cell)
        return ANY if own == ANY else multiplied([own, *map(repeated, bases), *starmap(powered, atoms)])

    def _of_atom(self, atom: Atom, cell: Cell) -> Signs:
        if isinstance(atom, RunningProduct):
            first = terms.first_factor(atom, cell)
            found = ANY if first is None else self.of_poly(atom.factor.poly, cell.extended(X).where(first))
            return ANY if 0 in found else repeated(found)
        if isinstance(atom, Call) and atom.op == "log" and (plain := atom.args[0].rational()):
            return self.of(plain - self.ring.one, cell)
        if isinstance(atom, Inverse) and 0 not in (found := self.of_value(atom.value, cell)):
            return found
        return POSITIVE if terms.is_positive(atom) else ANY

    def of_value(self, value: Value, cell: Cell) -> Signs:
        return added(self.of_term(term, cell) for term in value.terms)

    def of_poly(self, poly: Poly, cell: Cell) -> Signs:
        if poly.is_constant():
            return of_coefficients(poly)
        signs = self.on_cell(poly, cell, split=False)
        if len(signs) == 1 or not any(factor.integers for factor, _ in self.ring.factors(poly)):
            return signs
        return signs & of_cases(cases(cell, partial(self.on_cell, poly)))

    def on_cell(self, poly: Poly, cell: Cell, split: bool = True) -> Signs:
        """The signs, factor by factor. With `split`, each affine factor must have one sign."""
        poly = self.ring.shift(poly, cell.solved)
        if poly.is_constant():
            return of_coefficients(poly)
        return multiplied(powered(self._of_factor(f, cell, split), n) for f, n in self.ring.factors(poly))

    def causes(self, zero: Poly, cell: Cell) -> Poly:
        """The product of those factors of a polynomial that may make it zero."""
        if not zero:
            return zero
        factors = (factor.poly for factor, _ in self.ring.factors(zero))
        return prod((poly for poly in factors if 0 in self.of_poly(poly, cell)), start=self.ring.one.top)

    def _of_factor(self, factor: Factor, cell: Cell, split: bool) -> Signs:
        if factor in self._seen:
            return self._seen[factor]
        if not factor.names:
            signs = of_coefficients(factor.poly)
        elif len(factor.names) == 1 and self._has_no_root(factor):
            signs = POSITIVE
        elif factor.affine:
            return (sole_sign if split else of_affine)(factor.affine, cell)
        elif factor.integers == factor.names:
            may_peel = split and len(cell.given) < len(self.base.given) + _PEELS
            signs = of_integers(self.ring, factor, cell, split=may_peel)
        elif len(factor.poly) > 6 and self.steps and self._takes_both(factor.poly, cell, is_changed=False):
            signs = ANY
        else:
            signs = ANY
            with suppress(Stuck):  # The changed polynomial may be too large.
                signs = self._of_changed(self._changed(factor.poly), cell)
        signs &= self._known.get(factor, ANY)
        is_irrational = not self.constants.nodes.keys().isdisjoint(factor.names)
        if len(signs) > 1 and is_irrational:
            signs &= self._of_irrational(factor, cell)
        # With no integer parameter in play, the cell makes no difference.
        in_steps = [name for _, *polys in self.steps for poly in polys for name in self.ring.names(poly)]
        in_steps += [name for known in self._known for name in known.names]
        has_integers = factor.integers or (is_irrational and self.constants.have_integers)
        if not has_integers and {*in_steps} <= self.ring.reals:
            self._seen[factor] = signs
        return signs

    def _of_irrational(self, factor: Factor, cell: Cell) -> Signs:
        ring, constants = self.ring, self.constants
        if not tree.free_names(node := constants.node(factor.rational)):
            with suppress(NotDefined, OutOfReach):
                if (sign := numbers.sign(evaluate.value(node, {}))) is not None:
                    return frozenset({sign})
        if parts := self.by_root(factor.poly):
            return self._with_root(*parts, cell)
        powers = [constants.powers.get(name) for name in factor.names]
        if sorted(factor.poly.coeffs()) == [-1, 1] and all(p and p.base is None for p in powers):
            # exp(u) - exp(v) has the sign of u - v.
            monomials = ring.monomials(factor.poly)
            parts_of = (
                constants.powers[n].exponent * ring.number(c * d) for c, ns in monomials for n, d in ns
            )
            return self.of(sum(parts_of, ring.zero), cell)
        return ANY

    def _with_root(self, a: Rational, b: Rational, name: str, cell: Cell) -> Signs:
        """The signs of a + t, where t is b times the root `name`."""
        of_a, of_t = self.of(a, cell), multiplied([self.of(b, cell), self._of_root(name, cell)])
        signs = added([of_a, of_t])
        if len(signs) > 1:
            # Where a and t differ in sign, the larger decides, and a**2 - t**2 tells which that is.
            of_norm = self.of(a * a - b * b * self.constants.roots[name].square, cell)
            larger = {x if n > 0 else t for x in of_a for t in of_t for n in of_norm if n}
            equal = {x if x == t else 0 for x in of_a for t in of_t if 0 in of_norm and abs(x) == abs(t)}
            signs &= (larger - {0}) | equal
        for other, known in (self._seen | self._known).items():
            # If the sign of c + d*root is known, write a + t as b/d times that, plus what is left.
            if len(signs) > 1 and not known >= NOT_ZERO and (parts := self.by_root(other.poly)):
                c, d, own = parts
                if own == name and 0 not in self.of(d, cell):
                    signs &= added([multiplied([self.of(b / d, cell), known]), self.of(a - b * c / d, cell)])
        return signs

    def by_root(self, poly: Poly) -> tuple[Rational, Rational, str] | None:
        """`poly` as a + b*root, for the latest square root in it."""
        ring, roots = self.ring, self.constants.roots
        name = next((name for name in reversed(roots) if ring.has(poly, name)), None)
        if name is None:
            return None
        halves = [ring.zero, ring.zero]
        for degree, coefficient in enumerate(ring.coefficients(poly, name)):
            halves[degree % 2] += ring.whole(coefficient) * roots[name].square ** (degree // 2)
        return halves[0], halves[1], name

    def _of_root(self, name: str, cell: Cell) -> Signs:
        square, signed = self.constants.roots[name]
        if not signed and name not in self.constants.weak:
            return POSITIVE
        size = self.of(square, cell) & NOT_NEGATIVE or NOT_NEGATIVE
        return multiplied([size, NOT_ZERO]) if signed else size

    def without_root(self, value: Rational, cell: Cell) -> list[Rational] | None:
        """Rational functions with one square root less, which are all positive just if `value` is."""
        found = {f: powered(self.of_poly(f.poly, cell), n) for f, n in self.ring.factored(value)}
        unclear = [(f, n) for f, n in self.ring.factored(value) if found[f] not in (POSITIVE, NEGATIVE)]
        if len(unclear) != 1 or unclear[0][1] != 1:
            return None
        (sign,) = multiplied(own for factor, own in found.items() if factor is not unclear[0][0])
        if not (parts := self.by_root(unclear[0][0].poly * sign)):
            return None
        a, b, name = parts
        norm = a * a - b * b * self.constants.roots[name].square
        if multiplied([self.of(b, cell), self._of_root(name, cell)]) <= NOT_POSITIVE:
            return [norm, a]
        return (
            [-norm, b]
            if self.of(a, cell) <= NOT_POSITIVE and self._of_root(name, cell) <= NOT_NEGATIVE
            else None
        )

    def _has_no_root(self, factor: Factor) -> bool:
        """Whether a factor in one variable is a quadratic with a negative discriminant."""
        if factor.poly.total_degree() != 2:
            return False
        c, b, a = self.ring.coefficients(factor.poly, factor.names[0])
        return of_coefficients(b * b - 4 * a * c) == NEGATIVE

    def _takes_both(self, poly: Poly, cell: Cell, *, is_changed: bool) -> bool:
        """Whether a few points show both signs. It is a quick way to find out that nothing is known."""
        if cell.is_empty:
            return False
        whole, found = {name: Fraction(value) for name, value in cell.point({}).items()}, set()
        for turn, start in enumerate(_samples(self.ring.reals)):
            key = turn, len(self.steps), *whole.items()
            with suppress(ZeroDivisionError, KeyError):
                if not is_changed and key not in self._reached:
                    self._reached[key] = self.point(start | whole)
                value = self.ring.at(poly, start | whole if is_changed else self._reached[key])
                found |= {value > 0} if value else set()
            if len(found) == 2:
                return True
        return False

    def _changed(self, poly: Poly, first: int = 0) -> Poly:
        """A positive multiple of `poly` after the substitutions, whose denominators are positive."""
        for name, top, bottom in self.steps[first:]:
            if self.ring.has(poly, name):
                *lower, result = self.ring.coefficients(poly, name)
                for count, coefficient in enumerate(reversed(lower), 1):
                    result = times(result, top) + times(coefficient, power(bottom, count))
                poly = result
        return poly

    def _of_changed(self, poly: Poly, cell: Cell, depth: int = 0) -> Signs:
        signs = self._by_monomials(poly, cell)
        if signs == ANY and len(poly) < _SMALL:
            signs = multiplied(powered(self._smoothed(f, cell, depth), n) for f, n in self.ring.factors(poly))
        return signs

    def _smoothed(self, factor: Factor, cell: Cell, depth: int) -> Signs:
        """Polya: times a power of 1 + x + y, a positive polynomial may get positive coefficients."""
        signs = self._by_monomials(factor.poly, cell)
        if signs == ANY and not factor.integers and len(factor.names) <= 2 < len(factor.poly) <= 10:
            positive = sum((self.ring.variable(name).top for name in factor.names), self.ring.one.top)
            signs = self._by_monomials(factor.poly * positive**_SMOOTHING, cell)
        may_hold_squares = self.constants.are_used and depth < _DEPTH and len(factor.names) <= _FEW
        if signs == ANY and may_hold_squares and not self._takes_both(factor.poly, cell, is_changed=True):
            signs = self._by_one_variable(factor, cell, depth + 1)
        return signs

    def _by_one_variable(self, factor: Factor, cell: Cell, depth: int) -> Signs:
        """From its coefficients or its discriminant, which may hold squares, as a radicand's do."""
        signs = ANY
        for name in (name for name in factor.names if name in self.ring.reals):
            parts = self.ring.coefficients(factor.poly, name)
            first, *rest = (self._of_changed(part, cell, depth) for part in parts)
            signs &= added([first, *(own | ZERO if name in self.weak else own for own in rest)])
            if len(signs) > 1 and len(parts) == 3 and 0 not in rest[-1]:
                discriminant = self._of_changed(parts[1] ** 2 - 4 * parts[0] * parts[2], cell, depth)
                signs &= ANY if 1 in discriminant else rest[-1] | (discriminant & ZERO)
            if len(signs) == 1:
                break
        return signs

    def _by_monomials(self, poly: Poly, cell: Cell) -> Signs:
        ring = self.ring
        firm = poly.subs({ring.slot(name): 0 for name in self.weak}) if self.weak else poly
        if {*ring.names(poly)} <= ring.reals:
            loose, sure = of_coefficients(poly), of_coefficients(firm)
        else:
            loose = added(self._of_whole(part, cell) for part in ring.by_reals(poly).values())
            # Coefficients of one sign are all zero only where their sum is.
            sure = self._of_whole(sum(ring.by_reals(firm).values(), ring.zero.top), cell)
        return ANY if loose >= NOT_ZERO else loose - ZERO if 0 not in sure else loose | ZERO

    def _of_whole(self, poly: Poly, cell: Cell) -> Signs:
        """The signs of a polynomial in integer variables, from the cell alone."""
        form = self.ring.as_affine(poly)
        return of_affine(form, cell) if form else self.of_poly(poly, cell)

    def assuming(self, value: Rational, signs: Signs) -> "Reals":
        """What is known if `value` is defined and has one of `signs`."""
        new = copy(self)
        new._known, new._reached = dict(self._known), {}
        new._forget_open_signs()
        if not value:
            return new
        if self.constants.roots and signs in (POSITIVE, NEGATIVE):
            for part in self.without_root(value if signs == POSITIVE else -value, self.base) or ():
                new = new.assuming(part, POSITIVE)
        parts = self.ring.factored(value)
        for factor, count in parts:
            if count < 0 or 0 not in signs:
                new._known[factor] = new._known.get(factor, ANY) & NOT_ZERO
        found = {factor: powered(new.of_poly(factor.poly, self.base), count) for factor, count in parts}
        unclear = [(factor, count) for factor, count in parts if found[factor] not in (POSITIVE, NEGATIVE)]
        if len(unclear) == 1 and unclear[0][1] % 2:
            factor = unclear[0][0]
            own = multiplied([signs, *(found[other] for other, _ in parts if other is not factor)])
            new._known[factor] = own = own & new._known.get(factor, ANY)
            if len(own - ZERO) == 1 and not found[factor] <= own:
                with suppress(Stuck):
                    new._absorb(new._changed(factor.poly * sum(own)), strict=0 not in own)
        new._forget_open_signs()
        return new

    def _forget_open_signs(self) -> None:
        self._seen = {factor: signs for factor, signs in self._seen.items() if len(signs) == 1}

    def _absorb(self, poly: Poly, strict: bool, depth: int = 0) -> None:
        """Add steps that make `poly > 0` (or `>= 0`) plain. `poly` is in the changed variables."""
        ring = self.ring
        if poly.is_constant() or depth > 2 * len(ring.reals):
            return
        for factor, count in ring.factors(poly) if len(poly) < _SMALL else ():
            if (signs := self._of_changed(factor.poly, self.base)) in (POSITIVE, NEGATIVE):
                poly = poly / (factor.poly * sum(signs)) ** count
        deferred, steps = None, list[Step]()
        for name in ring.names(poly):
            parts = ring.coefficients(poly, name)
            if name not in ring.reals or name in self.weak or len(parts) != 2:
                continue
            rest, slope = parts
            of_rest, of_slope = self._of_changed(rest, self.base), self._of_changed(slope, self.base)
            own = ring.variable(name).top
            if of_slope == POSITIVE and of_rest == NEGATIVE:  # x > -rest/slope > 0
                # This kind goes first: x is usually a service rate, which no other condition holds.
                steps.insert(0, (name, slope * own - rest, slope))
            elif of_slope == NEGATIVE and of_rest == POSITIVE:  # 0 < x < rest/-slope
                steps.append((name, rest, -slope * (1 + own)))
            elif of_slope == NOT_POSITIVE and of_rest == POSITIVE:  # The same, but no bound where slope == 0.
                steps.append((name, rest, own - slope))
            elif deferred is None and of_slope == NEGATIVE and 1 in of_rest:
                deferred = rest
        if steps:
            self._steps += (steps[0],)
            self._weak |= frozenset() if strict else {steps[0][0]}
            return
        if deferred is not None:
            # rest > -slope*x > 0 follows, so make that plain first.
            before = len(self.steps)
            self._absorb(deferred, strict=True, depth=depth + 1)
            if len(self.steps) > before:
                self._absorb(self._changed(poly, before), strict, depth + 1)

    def point(self, start: dict[str, Fraction]) -> dict[str, Fraction]:
        """The parameter values that the steps reach from the positive values and integers in `start`."""
        values = dict(start)
        for name, top, bottom in reversed(self.steps):
            values[name] = self.ring.at(top, values) / self.ring.at(bottom, values)
        return values
