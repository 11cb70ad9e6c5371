"""Whether a value is zero because of the equations that the roots and the unknowns meet.

The normal form equals the expression as written wherever it has no pole, with the roots taken for free
variables. So it is enough that each coefficient reduces to zero, and that no denominator is zero at the
admitted values. A denominator may also vanish at special ones only, if the solution of the equations moves
smoothly with the other variables: the expression is continuous, and zero at points close by.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations

from symbolic.kernel.algebra import terms
from symbolic.kernel.algebra.certificates import Context
from symbolic.kernel.algebra.constants import Relation
from symbolic.kernel.algebra.products import require_nonzero
from symbolic.kernel.algebra.rational import Poly, Rational, Ring, times
from symbolic.kernel.algebra.reals import Reals
from symbolic.kernel.algebra.terms import RunningProduct, Term, Unevaluated, Value, X
from symbolic.kernel.cells.cells import Cell, Stuck
from symbolic.kernel.cells.forms import Affine


def remainder(ring: Ring, poly: Poly, relations: Sequence[Relation]) -> Poly:
    """`poly` modulo the relations, times a factor that is not zero at admitted values."""
    for name, relation in reversed(relations):
        *lower, lead = ring.coefficients(relation, name)
        while len(parts := ring.coefficients(poly, name)) > len(lower):
            shifted = parts[-1] * ring.variable(name).top ** (len(parts) - len(lower) - 1)
            poly = times(poly, lead) - times(shifted, relation)
    return poly


def by_units(reals: Reals, value: Value, cell: Cell) -> Value:
    """The same at all admitted values, with each power that a unit determines taken out."""
    ring = reals.ring
    for whole in reals.constants.units:
        unit = terms.subs(ring, whole, cell.solved)
        pivots = [(base, *item) for base, exponent in unit.powers.items() for item in exponent.terms]
        for base, name, multiple in pivots[:1]:
            counts = [term.powers.get(base, Affine())[name] // multiple for term in value.terms]
            factors = [terms.raised(ring, unit, -count) for count in counts]
            value = Value(ring, map(partial(terms.multiply, ring), value.terms, factors))
    return value


def vanishes(context: Context, value: Value, cell: Cell) -> bool:
    return _vanishes_by_relations(context, value, cell) or _vanishes_by_units(context.reals, value, cell)


def _vanishes_by_units(reals: Reals, value: Value, cell: Cell) -> bool:
    ring, units = reals.ring, reals.constants.units
    tops = [term.coefficient.top for term in by_units(reals, value, cell).terms]
    for unit in units:
        # Where the cell fixes its exponents, a unit gives a polynomial that is zero.
        if plain := Value(ring, [unit]).subs(cell.solved).rational():
            zero = reals.causes((plain - ring.one).top, cell)
            tops = [top for top in tops if top.gcd(zero) != zero]
    return not tops and all(0 not in reals.of_poly(poly, where) for poly, where in _divisors(value, cell))


def _vanishes_by_relations(context: Context, value: Value, cell: Cell) -> bool:
    ring, reals, divisors = context.ring, context.reals, list(_divisors(value, cell))
    names = {n for poly, _ in divisors for n in ring.names(poly)}
    names |= {n for term in value.terms for n in ring.names(term.coefficient.top)}
    relations: list[Relation] = []
    for name, poly in reversed(reals.constants.relations):
        if name in names:
            relations.insert(0, Relation(name, ring.shift(poly, cell.solved)))
            names |= {*ring.names(poly)}
    if any(remainder(ring, t.coefficient.top, relations) for t in _joined(value, relations)):
        return False
    doubtful = [(poly, where) for poly, where in divisors if 0 in reals.of_poly(poly, where)]
    if doubtful and not _is_smooth(reals, relations, cell):
        return False
    with suppress(Stuck):
        for poly, where in doubtful:
            for name, relation in reversed(relations):
                poly = poly.resultant(relation, ring.slot(name)) if ring.has(poly, name) else poly
            require_nonzero(context, poly, where)
        return True
    return False


def _joined(value: Value, relations: Sequence[Relation]) -> tuple[Term, ...]:
    """With powers whose bases the relations make equal, such as (r*s)**n and c**n, written alike."""
    ring, done = value.ring, list[Term]()
    for term in value.terms:
        for other in done:
            ratios: dict[str, Rational] = {}
            powers = [*term.powers.items(), *((base, -exponent) for base, exponent in other.powers.items())]
            for base, exponent in powers:
                for name, multiple in exponent.terms:
                    ratios[name] = ratios.get(name, ring.one) * base.rational**multiple
            if not any(remainder(ring, (ratio - ring.one).top, relations) for ratio in ratios.values()):
                powers = [(base, Affine(exponent.constant)) for base, exponent in term.powers.items()]
                powers += [(base, Affine(0, exponent.terms)) for base, exponent in other.powers.items()]
                term = terms.make_term(ring, term.coefficient, powers, term.atoms.items())
                break
        done.append(term)
    return Value(ring, done).terms


def _divisors(value: Value, cell: Cell) -> Iterator[tuple[Poly, Cell]]:
    """All that `value` may divide by, each with the cell on which it does."""
    ring = value.ring
    for term in value.terms:
        yield from ((factor.poly, cell) for factor, _ in ring.factors(term.coefficient.bottom))
        yield from ((base.poly, cell) for base in term.powers)
    for atom in value.atoms():
        inner = cell
        if isinstance(atom, RunningProduct):
            yield atom.factor.poly, cell.extended(X).where(terms.first_factor(atom, cell) or Affine())
        elif isinstance(atom, Unevaluated):
            inner = cell.extended(atom.variable).where(*terms.limits(atom, atom.variable))
        for operand in terms.operands(atom):
            yield from _divisors(operand, inner)


def _is_smooth(reals: Reals, relations: Sequence[Relation], cell: Cell) -> bool:
    """By the implicit function theorem: the Jacobian is triangular, with no zero on its diagonal."""
    ring = reals.ring
    return not any(ring.has(first.poly, later.name) for first, later in combinations(relations, 2)) and all(
        0 not in reals.of_poly(poly.derivative(ring.slot(name)), cell) for name, poly in relations
    )
