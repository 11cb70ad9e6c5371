"""The signs that a polynomial can take on a cell, from a certificate. Nothing here searches or remembers.

A certificate says only which rule to apply, and which certificates serve for that rule's premises. The rule
itself works out the premises from the goal. So any certificate gives true signs for any goal: a wrong one,
or one that was found for another cell, gives a set that is too large to be of use.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symbolic.kernel.algebra.constants import Constants, Step
from symbolic.kernel.algebra.rational import Factor, Poly, Rational, Ring, power, times
from symbolic.kernel.algebra.signs import (
    ANY,
    NOT_NEGATIVE,
    NOT_ZERO,
    POSITIVE,
    ZERO,
    Signs,
    added,
    multiplied,
    of_affine,
    of_coefficients,
    of_quotient,
    powered,
)
from symbolic.kernel.cells.cells import Cell, Split, inverted
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach
from symbolic.kernel.language import tree


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """What is known of the real parameters, for integer parameters in `base`.

    Made in order, the substitutions `steps` reach every admitted value from positive values of the
    variables, or from values >= 0 of those in `weak`. The variables are then said to be changed.
    """

    ring: Ring
    base: Cell
    constants: Constants
    facts: Mapping[Factor, Signs] = field(default_factory=dict, kw_only=True)
    assumed_steps: tuple[Step, ...] = field(default=(), kw_only=True)
    assumed_weak: frozenset[str] = field(default=frozenset(), kw_only=True)
    weaker: "tuple[Hypotheses, ...]" = field(default=(), kw_only=True)  # those that these were added to

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.constants.steps, *self.assumed_steps)

    @property
    def weak(self) -> frozenset[str]:
        return self.assumed_weak | self.constants.weak

    def changed(self, poly: Poly, first: int = 0) -> Poly:
        """A positive multiple of `poly` after the substitutions, whose denominators are positive."""
        for name, top, bottom in self.steps[first:]:
            if self.ring.has(poly, name):
                *lower, result = self.ring.coefficients(poly, name)
                for count, coefficient in enumerate(reversed(lower), 1):
                    result = times(result, top) + times(coefficient, power(bottom, count))
                poly = result
        return poly


class Goal(NamedTuple):
    """The signs of `poly` on `cell`, at the admitted values at which the constants in it are defined."""

    known: Hypotheses
    poly: Poly
    cell: Cell
    is_changed: bool = False  # whether `poly` is in the changed variables

    def about(self, poly: Poly) -> "Goal":
        return Goal(self.known, poly, self.cell, self.is_changed)


class Inference(NamedTuple):
    rule: str
    hint: Any = None
    premises: "tuple[Certificate, ...]" = ()  # in the order in which the rule asks for them


Certificate = tuple[Inference, ...]
Premise = Callable[[Goal], Signs]


def check_signs(goal: Goal, certificate: Certificate) -> Signs:
    """The signs that all the inferences leave."""
    if goal.poly.is_constant():
        return of_coefficients(goal.poly)
    signs = ANY
    for rule, hint, premises in certificate:
        signs &= infer(goal, rule, hint, _checking(premises))
    return signs


def _checking(premises: Sequence[Certificate]) -> Premise:
    certificates = iter(premises)
    return lambda goal: check_signs(goal, next(certificates, ()))


def infer(goal: Goal, rule: str, hint: Any, premise: Premise) -> Signs:
    """What one rule concludes, if `premise` gives true signs."""
    rules = _IN_CHANGED_VARIABLES if goal.is_changed else _AT_ADMITTED_VALUES
    return rules[rule](goal, hint, premise) if rule in rules else ANY


def _factors(goal: Goal, _: None, premise: Premise) -> Signs:
    poly = goal.known.ring.shift(goal.poly, goal.cell.solved)
    if poly.is_constant():
        return of_coefficients(poly)
    return multiplied(powered(premise(goal.about(f.poly)), n) for f, n in goal.known.ring.factors(poly))


def _cases(goal: Goal, split: Split | None, premise: Premise) -> Signs:
    parts = goal.cell.parts(split) if split else [] if goal.cell.is_empty else [goal.cell]
    return frozenset().union(*(premise(goal._replace(cell=part.settled())) for part in parts))


def _affine(goal: Goal, _: None, premise: Premise) -> Signs:
    form = goal.known.ring.as_affine(goal.poly)
    if form is None or not goal.known.ring.reals.isdisjoint(form.names):
        return ANY
    return of_affine(form, goal.cell)


def _no_whole_root(goal: Goal, _: None, premise: Premise) -> Signs:
    """A polynomial in one integer variable is zero only where a factor of degree 1 is."""
    ring = goal.known.ring
    name, *others = ring.names(goal.poly)
    if (
        others
        or name in ring.reals
        or any(factor.affine for factor, _ in ring.factors(goal.poly) if factor.names)
    ):
        return ANY
    return NOT_ZERO


def _corner(goal: Goal, walls: Mapping[str, Affine], premise: Premise) -> Signs:
    """Each of the `walls`, which are >= 0, becomes the variable of its name. Then the coefficients tell."""
    ring = goal.known.ring
    poly = ring.shift(goal.poly, inverted(list(walls), list(walls.values())))
    if not all(map(goal.cell.holds, walls.values())) or not walls.keys() >= {*ring.names(poly)}:
        return ANY
    has_constant_term = any(not variables for _, variables in ring.monomials(poly))
    return of_coefficients(poly) if has_constant_term else of_coefficients(poly) | ZERO


def _discriminant(goal: Goal, name: str, premise: Premise) -> Signs:
    """4 a (a x**2 + b x + c) is a square less the discriminant."""
    parts = goal.known.ring.coefficients(goal.poly, name)
    if len(parts) != 3:
        return ANY
    c, b, a = parts
    of_a = premise(goal.about(a))
    if 0 in of_a:
        return ANY
    return multiplied([of_a, added([NOT_NEGATIVE, premise(goal.about(4 * a * c - b * b))])])


def _multiple(goal: Goal, multiplier: Poly, premise: Premise) -> Signs:
    of_multiplier = premise(goal.about(multiplier))
    if 0 in of_multiplier:
        return ANY
    return multiplied([of_multiplier, premise(goal.about(goal.poly * multiplier))])


def _monomials(goal: Goal, _: None, premise: Premise) -> Signs:
    """From the coefficient of each monomial in the real variables, which is a polynomial in the integers."""
    ring, poly, weak = goal.known.ring, goal.poly, goal.known.weak
    firm = poly.subs({ring.slot(name): 0 for name in weak}) if weak else poly  # the monomials that are not 0
    if {*ring.names(poly)} <= ring.reals:
        of_all, of_firm = of_coefficients(poly), of_coefficients(firm)
    else:
        of_all = added(premise(Goal(goal.known, part, goal.cell)) for part in ring.by_reals(poly).values())
        # Coefficients of one sign are all zero only where their sum is.
        of_firm = premise(Goal(goal.known, sum(ring.by_reals(firm).values(), ring.zero.top), goal.cell))
    if of_all >= NOT_ZERO:
        return ANY
    return of_all | ZERO if 0 in of_firm else of_all - ZERO


def _powers(goal: Goal, name: str, premise: Premise) -> Signs:
    """From the coefficient of each power of one real variable."""
    if name not in goal.known.ring.reals:
        return ANY
    of_variable = NOT_NEGATIVE if name in goal.known.weak else POSITIVE
    parts = enumerate(goal.known.ring.coefficients(goal.poly, name))
    return added(multiplied([premise(goal.about(part)), powered(of_variable, n)]) for n, part in parts)


def _changed(goal: Goal, _: None, premise: Premise) -> Signs:
    return premise(Goal(goal.known, goal.known.changed(goal.poly), goal.cell, is_changed=True))


def _assumed(goal: Goal, _: None, premise: Premise) -> Signs:
    return next((signs for factor, signs in goal.known.facts.items() if factor.poly == goal.poly), ANY)


def _weaker(goal: Goal, fewer: Hypotheses, premise: Premise) -> Signs:
    return premise(goal._replace(known=fewer)) if fewer in goal.known.weaker else ANY


def _number(goal: Goal, _: None, premise: Premise) -> Signs:
    """A number such as sqrt(2) - 1, from a ball that holds it."""
    node = goal.known.constants.node(goal.known.ring.whole(goal.poly))
    with suppress(NotDefined, OutOfReach):
        if not tree.free_names(node) and (sign := numbers.sign(evaluate.value(node, {}))) is not None:
            return frozenset({sign})
    return ANY


def _exponentials(goal: Goal, _: None, premise: Premise) -> Signs:
    """exp(u) - exp(v) has the sign of u - v."""
    ring, powers = goal.known.ring, goal.known.constants.powers
    exponentials = {name for name, (base, _) in powers.items() if base is None}
    if sorted(goal.poly.coeffs()) != [-1, 1] or not exponentials >= {*ring.names(goal.poly)}:
        return ANY
    parts = (powers[n].exponent * ring.number(c * d) for c, ns in ring.monomials(goal.poly) for n, d in ns)
    return _of(goal, sum(parts, ring.zero), premise)


def _root(goal: Goal, _: None, premise: Premise) -> Signs:
    """The signs of a + t, where t is b times a square root."""
    constants = goal.known.constants
    if not (parts := constants.by_root(goal.poly)):
        return ANY
    a, b, name = parts
    square, is_signed = constants.roots[name]
    of_root = POSITIVE
    if is_signed or name in constants.weak:
        size = _of(goal, square, premise) & NOT_NEGATIVE or NOT_NEGATIVE
        of_root = multiplied([size, NOT_ZERO if is_signed else POSITIVE])
    of_a, of_t = _of(goal, a, premise), multiplied([_of(goal, b, premise), of_root])
    signs = added([of_a, of_t])
    if len(signs) > 1:
        # Where a and t differ in sign, the larger decides, and a**2 - t**2 tells which that is.
        of_norm = _of(goal, a * a - b * b * square, premise)
        larger = {x if n > 0 else t for x in of_a for t in of_t for n in of_norm if n}
        equal = {x if x == t else 0 for x in of_a for t in of_t if 0 in of_norm and abs(x) == abs(t)}
        signs &= (larger - {0}) | equal
    return signs


def _compared(goal: Goal, other: Factor, premise: Premise) -> Signs:
    """a + b*root is b/d times the `other`, c + d*root, plus what is left."""
    known = goal.known
    mine, theirs = known.constants.by_root(goal.poly), known.constants.by_root(other.poly)
    if not mine or not theirs or mine[2] != theirs[2]:
        return ANY
    # A constant that is in neither the goal nor a hypothesis may be undefined on this cell.
    if other not in known.facts and ({*other.names} - {*known.ring.names(goal.poly)}) & {
        *known.constants.nodes
    }:
        return ANY
    (a, b, _), (c, d, _) = mine, theirs
    if 0 in _of(goal, d, premise):
        return ANY
    first = multiplied([_of(goal, b / d, premise), premise(goal.about(other.poly))])
    return added([first, _of(goal, a - b * c / d, premise)])


def _of(goal: Goal, value: Rational, premise: Premise) -> Signs:
    return of_quotient(value, lambda poly: premise(goal.about(poly)))


_Rules = dict[str, Callable[[Goal, Any, Premise], Signs]]
_ALWAYS: _Rules = {
    **{"factors": _factors, "cases": _cases, "affine": _affine, "no whole root": _no_whole_root},
    **{"corner": _corner, "discriminant": _discriminant},
}
_IN_CHANGED_VARIABLES: _Rules = _ALWAYS | {"monomials": _monomials, "powers": _powers, "multiple": _multiple}
_AT_ADMITTED_VALUES: _Rules = _ALWAYS | {
    **{"changed": _changed, "assumed": _assumed, "number": _number, "exponentials": _exponentials},
    **{"root": _root, "compared": _compared, "weaker": _weaker},
}
