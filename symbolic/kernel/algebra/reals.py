"""The signs of polynomials, terms and values on a cell, at the parameter values that are admitted.

The search proposes a certificate for each polynomial, and `sign_rules` checks it, every time. A set of signs
may be too large, never too small. An assumption that cannot be used is left out, which admits more values.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import starmap
from math import prod
from typing import Protocol

from symbolic.kernel.algebra import terms
from symbolic.kernel.algebra.rational import Factor, Poly, Rational
from symbolic.kernel.algebra.sign_rules import Certificate, Goal, Hypotheses, check_signs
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
    of_quotient,
    powered,
    repeated,
)
from symbolic.kernel.algebra.terms import Atom, Call, Inverse, RunningProduct, Term, Value, X
from symbolic.kernel.cells.cells import Cell, Stuck

WORTH_FACTORING = 500  # the most terms of a polynomial in the changed variables


class SignSearch(Protocol):
    def signs(self, goal: Goal, may_split: bool) -> Certificate:
        """If it `may_split`, it raises `Split` where a factor would have one sign on smaller cells."""

    def pivot(self, reals: "Reals", poly: Poly) -> str | None:
        """The variable to solve `poly > 0` for."""


@dataclass(frozen=True, eq=False)
class Reals(Hypotheses):
    search: SignSearch

    def of_poly(self, poly: Poly, cell: Cell, *, may_split: bool = False, is_changed: bool = False) -> Signs:
        goal = Goal(self, poly, cell, is_changed)
        return check_signs(goal, self.search.signs(goal, may_split))

    def of(self, value: Rational, cell: Cell) -> Signs:
        """The signs of a rational function; all of them if it may have a pole."""
        return of_quotient(value, lambda poly: self.of_poly(poly, cell))

    def of_term(self, term: Term, cell: Cell) -> Signs:
        """The signs of a term; all of them if it may have a pole."""
        atoms = [(self._of_atom(atom, cell), count) for atom, count in term.atoms.items()]
        bases = [self.of_poly(base.poly, cell) for base in term.powers]
        if any(signs == ANY for signs, _ in atoms) or any(0 in signs for signs in bases):
            return ANY
        first = self.of(term.coefficient, cell)
        return ANY if first == ANY else multiplied([first, *map(repeated, bases), *starmap(powered, atoms)])

    def _of_atom(self, atom: Atom, cell: Cell) -> Signs:
        if isinstance(atom, RunningProduct):
            first = terms.first_factor(atom, cell)
            signs = ANY if first is None else self.of_poly(atom.factor.poly, cell.extended(X).where(first))
            return ANY if 0 in signs else repeated(signs)
        if isinstance(atom, Call) and atom.op == "log" and (plain := atom.args[0].rational()):
            return self.of(plain - self.ring.one, cell)
        if isinstance(atom, Inverse) and 0 not in (signs := self.of_value(atom.value, cell)):
            return signs
        return POSITIVE if terms.is_positive(atom) else ANY

    def of_value(self, value: Value, cell: Cell) -> Signs:
        return added(self.of_term(term, cell) for term in value.terms)

    def causes(self, zero: Poly, cell: Cell) -> Poly:
        """The product of those factors of a polynomial that may make it zero."""
        if not zero:
            return zero
        factors = (factor.poly for factor, _ in self.ring.factors(zero))
        return prod((poly for poly in factors if 0 in self.of_poly(poly, cell)), start=self.ring.one.top)

    def _sole_doubt(self, value: Rational, cell: Cell) -> tuple[Factor, int, int] | None:
        """The one factor whose sign is in doubt, its count, and the sign of the others."""
        sign, doubtful = 1, []
        for factor, count in self.ring.factored(value):
            if (signs := powered(self.of_poly(factor.poly, cell), count)) in (POSITIVE, NEGATIVE):
                sign *= sum(signs)
            else:
                doubtful.append((factor, count))
        return (*doubtful[0], sign) if len(doubtful) == 1 else None

    def without_root(self, value: Rational, cell: Cell) -> list[Rational] | None:
        """Rational functions with one square root less, which are all positive just if `value` is."""
        factor, count, sign = self._sole_doubt(value, cell) or (self.ring.minus, 0, 0)
        if count != 1 or not (parts := self.constants.by_root(factor.poly * sign)):
            return None
        a, b, name = parts
        norm, of_root = (
            a * a - b * b * self.constants.roots[name].square,
            self.of(self.ring.variable(name), cell),
        )
        if multiplied([self.of(b, cell), of_root]) <= NOT_POSITIVE:
            return [norm, a]
        return [-norm, b] if self.of(a, cell) <= NOT_POSITIVE and of_root <= NOT_NEGATIVE else None

    def assuming(self, value: Rational, signs: Signs) -> "Reals":
        """What is known if `value` is defined and has one of `signs`."""
        if not value:
            return self
        new = replace(self, weaker=(*self.weaker, self))
        if self.constants.roots and signs in (POSITIVE, NEGATIVE):
            for part in self.without_root(value if signs == POSITIVE else -value, self.base) or ():
                new = new.assuming(part, POSITIVE)
        for factor, count in self.ring.factored(value):
            if count < 0 or 0 not in signs:
                new = new._with_fact(factor, NOT_ZERO)
        factor, count, sign = new._sole_doubt(value, self.base) or (self.ring.minus, 0, 0)
        if not count % 2:
            return new
        before = new.of_poly(factor.poly, self.base)
        new = new._with_fact(factor, multiplied([signs, frozenset({sign})]))
        if len((after := new.facts[factor]) - ZERO) == 1 and not before <= after:
            with suppress(Stuck):  # The changed polynomial may be too large.
                return new._absorbing(new.changed(factor.poly * sum(after)), is_strict=0 not in after)
        return new

    def _with_fact(self, factor: Factor, signs: Signs) -> "Reals":
        return replace(self, facts={**self.facts, factor: signs & self.facts.get(factor, ANY)})

    def _absorbing(self, poly: Poly, is_strict: bool, depth: int = 0) -> "Reals":
        """With steps that make `poly > 0` (or `>= 0`) plain. `poly` is in the changed variables."""
        ring = self.ring
        for factor, count in ring.factors(poly) if 0 < len(poly) < WORTH_FACTORING else ():
            if (signs := self.of_poly(factor.poly, self.base, is_changed=True)) in (POSITIVE, NEGATIVE):
                poly = poly / (factor.poly * sum(signs)) ** count
        name = self.search.pivot(self, poly) or ""
        if name not in ring.reals or name in self.weak or len(parts := ring.coefficients(poly, name)) != 2:
            return self
        (rest, slope), x = parts, ring.variable(name).top
        of_rest, of_slope = (self.of_poly(part, self.base, is_changed=True) for part in parts)
        if of_slope == POSITIVE and of_rest == NEGATIVE:  # x > -rest/slope > 0
            step = name, slope * x - rest, slope
        elif of_slope == NEGATIVE and of_rest == POSITIVE:  # 0 < x < rest/-slope
            step = name, rest, -slope * (1 + x)
        elif of_slope == NOT_POSITIVE and of_rest == POSITIVE:  # The same, but no bound where slope == 0.
            step = name, rest, x - slope
        elif of_slope == NEGATIVE and depth < 2 * len(
            ring.reals
        ):  # rest >= -slope*x > 0, so absorb that first.
            new = self._absorbing(rest, True, depth + 1)
            return (
                self
                if new is self
                else new._absorbing(new.changed(poly, len(self.steps)), is_strict, depth + 1)
            )
        else:
            return self
        weak = self.assumed_weak if is_strict else self.assumed_weak | {name}
        return replace(self, assumed_steps=(*self.assumed_steps, step), assumed_weak=weak)
