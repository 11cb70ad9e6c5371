"""The exponential, the binomial and the logarithmic series."""

from collections.abc import Callable
from typing import NamedTuple

from symbolic.kernel.algebra import products, real_powers, terms
from symbolic.kernel.algebra.certificates import Closure, Context
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.signs import POSITIVE
from symbolic.kernel.algebra.telescoping import telescoped
from symbolic.kernel.algebra.terms import RunningProduct, Term, Value
from symbolic.kernel.cells.cells import Cell
from symbolic.kernel.cells.forms import Affine

Sum = Callable[[Context, str, list[Affine], Cell, products.Body], Value]


class _Series(NamedTuple):
    """From k = 0 on, the terms are 1 at first and then grow by `ratio`. Their sum is `value()`."""

    ratio: Rational  # of the term k to the term k - 1
    value: Callable[[], Value]


def closed(context: Context, term: Term, name: str, low: Affine, cell: Cell, total: Sum) -> Value | None:
    """The convergent sum of `term` from `low` on, as a multiple of a series plus a sum that telescopes."""
    ring, index = context.ring, Affine.of(name)
    # Any shift is valid. This one turns a factorial below the line into k!.
    below = (atom for atom, count in term.atoms.items() if count < 0)
    ends = [atom.end for atom in below if isinstance(atom, RunningProduct) and atom.end[name] == 1]
    shift = ends[0] - index if ends else -low
    low = low + shift
    outside, inside = terms.separate(ring, terms.subs(ring, term, {name: index - shift}), name)
    series = _like(context, inside, name, cell)
    if series is None or not cell.holds(low):
        return None

    def standard(at: Affine, inner: Cell) -> Value:
        counter = inner.extended(name).fresh("i")
        ratio = ring.subs(series.ratio, {name: Affine.of(counter)})
        return products.rational_product(context, ratio, counter, at, inner)

    like = standard(index, cell.extended(name).where(index - low)).terms
    relation = telescoped(context, inside, like, name, low, None, cell) if len(like) == 1 else None
    if relation is None:
        return None
    multiple = Value(ring, [outside]) * relation.multiples[0]
    # The constant that stands for the series is right only at the admitted values, so no pole may meet it.
    divisors = outside.with_coefficient(ring.whole(relation.multiples[0].bottom))
    if multiple and 0 in context.reals.of_term(divisors, cell):
        return None
    whole = series.value()
    context.log += [relation, Closure("series", name, Affine(), None, like[0], whole, cell)]
    first = total(context, name, [index, low - 1 - index], cell, standard)
    return relation.result * Value(ring, [outside]) + multiple * (whole - first)


def _like(context: Context, term: Term, name: str, cell: Cell) -> _Series | None:
    """A convergent series whose terms may be those of `term` but for a rational factor."""
    ring, reals, k = context.ring, context.reals, context.ring.variable(name)
    ratio = terms.step_ratio(ring, term, name)
    if ratio is None:
        return None
    top, bottom = ring.coefficients(ratio.top, name), ring.coefficients(ratio.bottom, name)
    x = Rational(top[-1], bottom[-1])
    if 0 in reals.of_poly(x.bottom, cell):
        return None
    if (len(top), len(bottom)) == (1, 2):
        return _Series(x / k, lambda: real_powers.exp(context, Value.of(ring, x), cell))
    rest = Value.of(ring, ring.one - x)
    if reals.of(ring.one - x * x, cell) != POSITIVE:
        return None
    if (len(top), len(bottom)) == (2, 2):  # rf(a, k)*x**k/k! adds up to (1 - x)**-a.
        a = Rational(top[0], top[1])
        return _Series(
            x * (a + k - ring.one) / k, lambda: real_powers.power(context, rest, Value.of(ring, -a), cell)
        )
    if 0 not in reals.of(x, cell):  # x**k/(k + 1) adds up to -log(1 - x)/x.
        return _Series(x * k / (k + ring.one), lambda: real_powers.log(context, rest, cell) * -(x**-1))
    return None
