"""Checks a telescoping certificate, and the convergence of an infinite sum."""

from collections.abc import Sequence

from symbolic.kernel.algebra import signs, terms
from symbolic.kernel.algebra.certificates import Closure, Context, Telescoper
from symbolic.kernel.algebra.products import require_nonzero
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.terms import Term, Value
from symbolic.kernel.cells.cells import Cell, Stuck
from symbolic.kernel.cells.forms import Affine


def telescoped(
    context: Context,
    term: Term,
    others: Sequence[Term],
    name: str,
    low: Affine,
    high: Affine | None,
    cell: Cell,
) -> Closure | None:
    """The sum of `term` less multiples of `others`, all of one kind, over a range that is never empty.

    With u = T(k + 1) - T(k) for low <= k < high, the sum of u is T(high) + u(high) - T(low). So no
    term is used outside its range.
    """
    ring, index = context.ring, Affine.of(name)
    shape = term.with_coefficient(ring.one)
    ratio = terms.step_ratio(ring, shape, name)
    parts = [part for other in (term, *others) if (part := terms.quotient(ring, other, shape)) is not None]
    if len(parts) <= len(others):
        return None
    if ratio is not None:
        proposal = context.search.telescope(ring, name, ratio, parts)
    elif others:  # With no certificate, the terms may still be multiples of each other.
        ratio = ring.one
        proposal = Telescoper(ring.zero, (parts[0] / parts[1], *[ring.zero] * (len(others) - 1)))
    else:
        return None
    if proposal is None:
        return None
    antidifference, multiples = proposal
    rest = parts[0]
    for multiple, part in zip(multiples, parts[1:], strict=True):
        rest -= multiple * part
    if any(ring.mentions(multiple, name) for multiple in multiples):
        return None
    if ring.subs(antidifference, {name: index + 1}) * ratio - antidifference != rest:
        return None
    inner = cell.extended(name).where(index - low, *([high - index] if high else []))
    # A split on a variable that the cell lacks would narrow the range of a later sum with an index so named.
    if not all(ring.is_within(part, inner.free) for part in (antidifference, *multiples)):
        return None
    for multiple in multiples:
        require_nonzero(context, multiple.bottom, cell)
    require_nonzero(context, antidifference.bottom, inner)

    def at(coefficient: Rational, end: Affine) -> Value:
        return Value(ring, [shape.with_coefficient(coefficient)]).subs({name: end})

    if high is not None:
        top = at(antidifference + rest, high)
    else:
        top = limit(context, shape.with_coefficient(antidifference), name, cell)
    result = top - at(antidifference, low)
    method, certificate = "relation" if others else "gosper", antidifference / term.coefficient
    return Closure(method, name, low, high, term, result, cell, certificate, tuple(others), multiples)


def limit(context: Context, term: Term, name: str, cell: Cell) -> Value:
    """The limit of `term` as `name` grows."""
    ring = context.ring
    if not term.coefficient or decays(context, term, name, cell, 0):
        return Value(ring)
    top, bottom = (ring.coefficients(poly, name) for poly in (term.coefficient.top, term.coefficient.bottom))
    if len(top) == len(bottom) and not terms.mentions(ring, term.with_coefficient(ring.one), name):
        if 0 in context.reals.of_poly(bottom[-1], cell):
            raise Stuck("the limit of a term may have a zero denominator")
        return Value(ring, [term.with_coefficient(Rational(top[-1], bottom[-1]))])
    raise Stuck("the limit of an infinite sum's boundary term is not known")


def decays(context: Context, term: Term, name: str, cell: Cell, order: int) -> bool:
    """Whether |term| falls faster than some power below name**-order, at all admitted parameter values.

    By the ratio test; and where the ratio tends to 1 as 1 + s/k, by Gauss's: the term is of order k**s.
    """
    ring = context.ring
    ratio = terms.step_ratio(ring, term, name)
    if ratio is None:
        return False
    ratio *= ring.subs(term.coefficient, {name: Affine.of(name) + 1}) / term.coefficient
    top, bottom = ring.coefficients(ratio.top, name), ring.coefficients(ratio.bottom, name)
    if len(top) > len(bottom) or 0 in context.reals.of_poly(bottom[-1], cell):
        return False
    if len(top) < len(bottom):
        return True
    if top[-1] ** 2 != bottom[-1] ** 2:
        gaps = (context.reals.of_poly(bottom[-1] + top[-1] * sign, cell) for sign in (1, -1))
        return signs.multiplied(gaps) == signs.POSITIVE
    if len(top) == 1:
        return False
    exponent = Rational(top[-2], top[-1]) - Rational(bottom[-2], bottom[-1])
    return context.reals.of(exponent + ring.number(order), cell) == signs.NEGATIVE
