"""That the stability conditions are necessary: where one fails, the weights have no finite sum."""

from collections.abc import Sequence
from contextlib import suppress

from symbolic.kernel.algebra import signs, terms
from symbolic.kernel.algebra.certificates import Context
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.signs import NOT_NEGATIVE, NOT_POSITIVE, POSITIVE
from symbolic.kernel.algebra.terms import Unevaluated, Value
from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.cells import Cell, Split, Stuck
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.stationary.real_growth import Ray
from symbolic.kernel.stationary.stability import Stability
from symbolic.kernel.stationary.summability import Decay, decays, exponent_along


def is_shown(stability: Stability) -> bool:
    """Each condition is taken to fail in turn, while those before it hold."""
    if stability.is_necessary:
        return True
    context, integers = stability.normal.context, stability.chain.integers
    for at, (margin, guard) in enumerate(stability.conditions):
        left = guard.shadow(integers)  # the sizes at which no infinite sum is found yet
        before = stability.knowing(stability.conditions[:at])
        if 0 in before.of_poly(margin.bottom, guard):  # A condition fails at a pole of its margin too.
            return False
        with context.supposing(before.assuming(margin, NOT_POSITIVE)):
            for _, cell, value in stability.values:
                with suppress(Split, Stuck):
                    if not integer_sets.is_empty(left):
                        for part in _divergent(context, value, cell, integers):
                            left = left.subtract(part.shadow(integers))
        if not integer_sets.is_empty(left):
            return False
    return True


def _divergent(context: Context, value: Value, cell: Cell, integers: Sequence[str]) -> list[Cell]:
    """Parts of `cell` on which one term has no finite sum, and the others cannot cancel it."""
    reals, each = context.reals, list(decays(context, value, cell, integers))
    # The terms of an unevaluated sum may cancel each other.
    is_closed = not any(isinstance(atom, Unevaluated) for atom in value.atoms())
    have_one_sign = not signs.added(reals.of_term(decay.term, decay.cell) for decay in each) >= signs.NOT_ZERO

    def stands_out(decay: Decay) -> bool:
        others = (other for other in each if other is not decay)
        return len(value.terms) == 1 or all(_outgrows(context, decay, other) for other in others)

    return [
        decay.cell
        for decay in each
        if 0 not in reals.of_term(decay.term, decay.cell)
        and (have_one_sign or (is_closed and stands_out(decay)))
        and _diverges(context, decay)
    ]


def _outgrows(context: Context, decay: Decay, other: Decay) -> bool:
    if decay.orders != (0,) or other.cell.given != decay.cell.given:
        return False
    faster = [decay.rates[0] ** 2 - rate**2 for rate in other.rates]
    has_no_pole = 0 not in context.reals.of_poly(other.term.coefficient.bottom, other.cell)
    return has_no_pole and all(context.reals.of(gap, decay.cell) == POSITIVE for gap in faster)


def _diverges(context: Context, decay: Decay) -> bool:
    ring, cell = context.ring, decay.cell

    def reaches_one(value: Rational) -> bool:
        return context.reals.of(value - ring.one, cell) <= NOT_NEGATIVE

    if any(need.power for need in decay.needs):
        return reaches_one(decay.needs[0].rates[0])
    rays = [ray for ray, order in zip(decay.rays, decay.orders, strict=True) if order == 0]
    for ray, rate in zip(rays, decay.rates, strict=True):
        if reaches_one(rate**2):
            # At a rate of exactly 1, the terms along the ray are of order t**s, and s >= -1 is needed.
            t = cell.fresh("t")
            onwards = {name: Affine.of(name) + Affine.of(t) * ray[name] for name in ray}
            line = terms.subs(ring, decay.term, onwards)
            if reaches_one(exponent_along(context, line, t, 1, cell) + ring.number(2)):
                return True
    for need in decay.needs:
        group = [(ray, rate) for ray, rate in zip(rays, decay.rates, strict=True) if rate in need.rates]
        if reaches_one(sum((rate for _, rate in group), ring.zero)) and _is_fed_by(context, decay, group):
            return True
    return False


def _is_fed_by(context: Context, decay: Decay, group: Sequence[tuple[Ray, Rational]]) -> bool:
    """Whether |t(y)| is at least the sum of |rate*t(y - ray)|, as with a multinomial coefficient.

    Added up over the cone of the rays from a point x, that is S - |t(x)| >= S times the sum of the rates.
    """
    ring, cell, shares = context.ring, decay.cell, []
    steps_back = [{name: Affine.of(name) - ray[name] for name in ray} for ray, _ in group]
    for back, (_, rate) in zip(steps_back, group, strict=True):
        if (ratio := terms.quotient(ring, terms.subs(ring, decay.term, back), decay.term)) is None:
            return False
        shares.append(rate * ratio)
    shares.append(ring.one - sum(shares, ring.zero))
    for back in steps_back:
        beyond = cell.where(*(form.subs(back) for form in cell.constraints))
        if not all(context.reals.of(share, beyond) <= NOT_NEGATIVE for share in shares):
            return False
    return True
