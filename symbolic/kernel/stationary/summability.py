"""When the absolute values of a term have a finite sum over a cell.

Up to a polynomial factor, a running product of degree d and leading coefficient c is c**e * (e!)**d at its
end e. So far out along a direction, a term grows like a power of a factorial times an exponential. Every
direction of a cell is a combination of its extreme rays. Where the factorials decay along a ray, nothing
more is needed; where they cancel, the exponential rate has to be below 1.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations
from math import gcd, prod
from typing import NamedTuple

import flint

from symbolic.clock import tick
from symbolic.kernel.algebra import products, relations, terms
from symbolic.kernel.algebra.certificates import Context
from symbolic.kernel.algebra.rational import Rational, Ring
from symbolic.kernel.algebra.reals import Reals
from symbolic.kernel.algebra.signs import POSITIVE, ZERO
from symbolic.kernel.algebra.telescoping import limit
from symbolic.kernel.algebra.terms import Atom, Call, Inverse, RunningProduct, Term, Unevaluated, Value, X
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.stationary import real_growth
from symbolic.kernel.stationary.real_growth import Ray, along, is_tame

_UNKNOWN = "the weights hold a product or quotient whose growth is not known"


class Below(NamedTuple):
    """The sum of the absolute values of `rates` has to be below 1; or, for a `power` law, their plain sum."""

    rates: tuple[Rational, ...]
    power: bool = False

    def totals(self, reals: Reals, cell: Cell) -> list[Rational]:
        """The sums of `rates` with each choice of signs that may give their absolute values."""
        totals = [reals.ring.zero]
        for rate in self.rates:
            signs = POSITIVE if self.power else reals.of(rate, cell)
            choices = sorted(signs - ZERO, reverse=True) or [1]
            totals = [total + rate * reals.ring.number(sign) for total in totals for sign in choices]
        return totals


class Decay(NamedTuple):
    """On `cell`, `term` is absolutely summable if all of `needs` hold.

    After t steps along the ray `rays[i]`, it is about t!**orders[i]; or, where that order is 0, the next of
    `rates` to the power t. Polynomial factors are left out.
    """

    cell: Cell
    term: Term
    rays: tuple[Ray, ...]
    orders: tuple[int, ...]
    rates: tuple[Rational, ...]
    needs: tuple[Below, ...]
    is_supposed: bool = False  # It holds an unspecified function, so its finite sum is a hypothesis.


class _Factor(NamedTuple):
    """base**end, or with a `degree` the factorial of `end` to that power (for end < 0: of -end, inverted)."""

    base: Rational
    end: Affine
    degree: int

    def rate(self, ring: Ring, ray: Ray) -> Rational:
        """Its exponential rate along `ray`, since (a t)! is about a**(a t) * t!**a."""
        speed = along(self.end, ray)
        return ring.number(abs(speed) or 1) ** (self.degree * speed) * self.base**speed


def decays(context: Context, value: Value, cell: Cell, fixed: Sequence[str]) -> Iterator[Decay]:
    """How each term falls on the parts of `cell` that have no end, at each value of the names `fixed`."""
    for term in value.terms:
        for _, parts in cases(cell, partial(_of_term, context, term, fixed)):
            yield from parts


def _of_term(context: Context, term: Term, fixed: Sequence[str], cell: Cell) -> list[Decay]:
    ring, rays = context.ring, _rays(cell, fixed)
    if not rays or not (term := terms.subs(ring, term, cell.solved)).coefficient:
        return []
    moving = [name for name in cell.free if any(ray[name] for ray in rays)]
    atoms = {
        a: count for a, count in term.atoms.items() if any(terms.mentions(ring, a, name) for name in moving)
    }
    inside = [atom for outer in atoms for atom in terms.inner_atoms(Value.of(ring, outer))]
    if any(isinstance(atom, Call) and atom.op == "function" for atom in inside):
        return [Decay(cell, term, tuple(rays), (), (), (), is_supposed=True)]
    calls = {atom: atoms.pop(atom) for atom in list(atoms) if isinstance(atom, Call)}
    if held := next((atom for atom in atoms if isinstance(atom, Unevaluated) and atom.op == "sum"), None):
        # An unevaluated sum is one more direction to sum over.
        body, limits = terms.opened(ring, term, held, name := cell.fresh("k"))
        return list(decays(context, body, cell.extended(name).where(*limits), fixed))
    if not is_tame(context, term.coefficient, cell, moving):
        raise Stuck("a denominator of the weights may come close to zero")
    factors = [_Factor(base.rational, exponent, 0) for base, exponent in term.powers.items()]
    for atom, count in atoms.items():
        factors += _of_atom(context, atom, count, cell, moving)
    factors += [_Factor(rate, Affine.of(n), 0) for rate, n in real_growth.geometric(context, calls, moving)]
    for base, exponent, _ in factors:
        if any(ring.mentions(base, name) for name in moving):
            raise Stuck("the weights hold a power whose base varies with the state")
        if any(along(exponent, ray) < 0 for ray in rays) and 0 in context.reals.of(base, cell):
            raise Stuck("the weights' rate of growth may have a zero denominator")
    orders = [sum(degree * along(end, ray) for _, end, degree in factors) for ray in rays]
    orders, polynomial = real_growth.with_calls(context, calls, cell, rays, orders)
    if max(orders) > 0:
        raise Stuck("the weights may grow like a factorial")
    decay = partial(Decay, cell, term, tuple(rays), tuple(orders))
    rays = [ray for ray, order in zip(rays, orders, strict=True) if order == 0]
    rates = tuple(prod((factor.rate(ring, ray) for factor in factors), start=ring.one) for ray in rays)
    if len(moving) == 1 and rates and rates[0] ** 2 == ring.one:
        if polynomial is None:
            raise Stuck("the weights' decay is not known")
        plain = Term(term.coefficient, term.powers, {a: n for a, n in term.atoms.items() if a not in calls})
        slope = exponent_along(context, plain, moving[0], rays[0][moving[0]], cell) + polynomial
        return [decay(rates, (Below((slope + ring.number(2),), power=True),))]
    factorials: dict[tuple[int, ...], int] = {}
    for _, end, degree in factors:
        speeds = tuple(along(end, ray) for ray in rays)
        key = tuple(map(abs, speeds))
        factorials[key] = factorials.get(key, 0) + degree * (1 if sum(speeds) > 0 else -1)
    groups = _groups(len(rays), factorials)
    return [decay(rates, tuple(Below(tuple(rates[at] for at in group)) for group in groups))]


def _of_atom(context: Context, atom: Atom, count: int, cell: Cell, moving: Sequence[str]) -> list[_Factor]:
    ring = context.ring
    if isinstance(atom, RunningProduct) and not {*atom.factor.integers} & {*moving}:
        *lower, lead = ring.coefficients(atom.factor.poly, X)
        cell.decide(atom.end)
        degree = len(lower) * count
        return [_Factor(ring.whole(lead), atom.end * count, 0), _Factor(ring.one, atom.end, degree)]
    held = next(iter(atom.value.atoms()), None) if isinstance(atom, Inverse) else atom
    if not isinstance(held, Unevaluated) or held.op != "product":
        raise Stuck(_UNKNOWN)
    if any(held.low[name] or terms.mentions(ring, t, name) for t in held.body.terms for name in moving):
        raise Stuck(_UNKNOWN)
    body, name = held.body, held.variable
    if isinstance(atom, Inverse):
        if atom.value != Value.of(ring, held):
            raise Stuck(_UNKNOWN)
        body = products.inverse(context, body, cell.extended(name).where(*terms.limits(held, name)))
    # A product whose factors tend to L grows no faster than (L + epsilon)**length.
    assert held.high is not None  # Only a sum can be infinite.
    with suppress(Stuck):
        return [_Factor(_limit(context, body, name, cell), held.high * count, 0)]
    raise Stuck(_UNKNOWN)


def _limit(context: Context, value: Value, name: str, cell: Cell) -> Rational:
    """The limit of `value` as `name` grows, which has to be a rational function."""
    total = context.ring.zero
    for term in value.terms:
        plain = limit(context, Term(term.coefficient, term.powers, {}), name, cell)
        if (part := relations.by_units(context.reals, plain, cell).rational()) is None:
            raise Stuck(_UNKNOWN)
        for atom, count in term.atoms.items():
            if not isinstance(atom, Inverse):
                raise Stuck(_UNKNOWN)
            below = _limit(context, atom.value, name, cell)
            if 0 in context.reals.of(below, cell):
                raise Stuck(_UNKNOWN)
            part /= below**count
        total += part
    return total


def _groups(count: int, factorials: Mapping[tuple[int, ...], int]) -> list[tuple[int, ...]]:
    """Sets of rays whose rates add up, given the power of the factorial of each combination of rays.

    The sum of x**i/i! * y**j/j! over i + j = n is (x + y)**n/n!; without factorials below the line, the
    larger rate wins. A factorial of a sum below the line that does not nest is bounded by its parts'.
    """
    blocks: dict[frozenset[int], list[tuple[int, ...]]] = {frozenset({at}): [(at,)] for at in range(count)}
    shared = {speeds: power for speeds, power in factorials.items() if power and sum(map(bool, speeds)) > 1}
    nested: dict[frozenset[int], int] = {}
    for speeds in sorted(shared, key=lambda speeds: -shared[speeds]):
        rays = frozenset(at for at, speed in enumerate(speeds) if speed)
        if max(speeds) == 1 and all(rays <= other or other <= rays or not rays & other for other in nested):
            nested[rays] = shared[speeds]
        elif shared[speeds] > 0:
            raise Stuck("the weights hold factorials of overlapping sums, whose growth is not known")
    for rays in sorted(nested, key=len):
        inside = [blocks.pop(block) for block in list(blocks) if block <= rays]
        # All factorials cancel along each ray, so the power inside is the opposite of that around.
        power = sum(around for other, around in nested.items() if rays <= other)
        if power > 1:
            raise Stuck("the weights hold a power of a multinomial coefficient, whose growth is not rational")
        blocks[rays] = [group for groups in inside for group in groups] if power < 1 else [()]
        for groups in inside if power == 1 else ():
            blocks[rays] = [(*first, *second) for first in blocks[rays] for second in groups]
    return [group for groups in blocks.values() for group in groups]


def exponent_along(context: Context, term: Term, name: str, direction: int, cell: Cell) -> Rational:
    """Gauss: a term whose ratio is of size 1 + s/k + O(1/k**2) is of order k**s. `direction` is 1 or -1."""
    ring = context.ring
    ratio = terms.step_ratio(ring, term, name, direction)
    if ratio is None:
        raise Stuck("the weights' decay is not known")
    ratio *= ring.subs(term.coefficient, {name: Affine.of(name) + direction}) / term.coefficient
    top, bottom = ([ring.zero.top, *ring.coefficients(poly, name)] for poly in (ratio.top, ratio.bottom))
    if 0 in context.reals.of_poly(bottom[-1], cell):
        raise Stuck("the weights' decay is not known")
    return (Rational(top[-2], top[-1]) - Rational(bottom[-2], bottom[-1])) * ring.number(direction)


def _rays(cell: Cell, fixed: Sequence[str]) -> list[Ray]:
    """The extreme directions in which the cell has no end, while the variables `fixed` stay as they are."""
    names = cell.free
    for name in names:  # Within one orthant, no direction has its opposite.
        if not cell.holds(-Affine.of(name)):
            cell.decide(Affine.of(name))
    still = [[cell.reduce(Affine.of(name))[other] for other in names] for name in fixed]
    walls = list(dict.fromkeys(tuple(form[name] for name in names) for form in cell.constraints))
    rank = flint.fmpz_mat(still).rank() if still and names else 0
    rays: dict[tuple[int, ...], Ray] = {}
    for chosen in combinations(walls, len(names) - rank - 1) if len(names) > rank else ():
        tick()
        space, size = flint.fmpz_mat([[0] * len(names), *still, *map(list, chosen)]).nullspace()
        column = [int(space[row, 0]) for row in range(len(names))]
        for sign in (1, -1) if size == 1 else ():
            ray = tuple(entry * sign // gcd(*column) for entry in column)
            if all(sum(a * b for a, b in zip(wall, ray, strict=True)) >= 0 for wall in walls):
                rays[ray] = dict(zip(names, ray, strict=True))
    return [rays[key] for key in sorted(rays, reverse=True)]
