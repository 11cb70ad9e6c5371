"""When the absolute values of a term have a finite sum over a cell.

Up to a polynomial factor, a running product of degree d and leading coefficient c is c**e * (e!)**d at its
end e. So far out along a direction, a term grows like a power of a factorial times an exponential. Every
direction of a cell is a combination of its extreme rays. Where the factorials decay along a ray, nothing
more is needed; where they cancel, the exponential rate has to be below 1.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from math import gcd
from typing import NamedTuple

import flint

from symbolic.algebra import signs, terms
from symbolic.algebra.certificates import Work
from symbolic.algebra.rational import Factor, Rational
from symbolic.algebra.terms import Held, Run, Term, Value, X
from symbolic.clock import tick
from symbolic.model.affine import Affine
from symbolic.model.cells import Cell, Stuck, cases

Ray = Mapping[str, int]


class Below(NamedTuple):
    """The sum of the absolute values of `rates` has to be below 1; or, for a `power` law, their plain sum."""

    rates: tuple[Rational, ...]
    power: bool = False


def bounds(work: Work, value: Value, cell: Cell, fixed: Sequence[str]) -> Iterator[tuple[Cell, Term, Below]]:
    """Conditions under which `value` is absolutely summable over `cell`, for each value of the variables `fixed`."""
    for whole in value.terms:
        for _, found in cases(cell, lambda part, term=whole: list(_of_term(work, term, part, fixed))):
            yield from found


def _of_term(work: Work, term: Term, cell: Cell, fixed: Sequence[str]) -> Iterator[tuple[Cell, Term, Below]]:
    ring, rays = work.ring, _rays(cell, fixed)
    if not rays:
        return
    term = terms.subs(ring, term, cell.solved)
    moving = [name for name in cell.free if any(ray[name] for ray in rays)]
    for atom, count in term.atoms.items():
        if isinstance(atom, Held) and atom.op == "sum" and any(terms.mentions(ring, atom, n) for n in moving):
            # A held sum is one more direction to sum over.
            index = Affine.of(name := cell.fresh("k"))
            rest = terms.make_term(
                ring, term.coefficient, term.powers.items(), {**term.atoms, atom: count - 1}.items()
            )
            inner = cell.extended(name).where(index - atom.low, *([atom.high - index] if atom.high else []))
            yield from bounds(
                work, Value(ring, [rest]) * atom.body.subs({atom.variable: index}), inner, fixed
            )
            return
    if not term.coefficient:
        return
    for factor, _ in ring.factors(term.coefficient.bottom):
        if not stays_away_from_zero(work, factor, cell, moving):
            raise Stuck("a denominator of the weights may come close to zero")
    powers = [(base.rational, exponent, 0) for base, exponent in term.powers.items()]
    for atom, count in term.atoms.items():
        if any(terms.mentions(ring, atom, name) for name in moving):
            if not isinstance(atom, Run) or {*atom.factor.integers} & {*moving}:
                raise Stuck("the weights hold a product or quotient whose growth is not known")
            *lower, lead = ring.coefficients(atom.factor.poly, X)
            cell.decide(atom.end)
            powers.append((ring.whole(lead), atom.end * count, 0))
            powers.append((ring.one, atom.end, len(lower) * count))
    for base, exponent, _ in powers:
        if any(ring.mentions(base, name) for name in moving):
            raise Stuck("the weights hold a power whose base varies with the state")
        if any(_along(exponent, ray) < 0 for ray in rays) and 0 in work.reals.of(base, cell):
            raise Stuck("the weights' rate of growth may have a zero denominator")
    orders = [sum(degree * _along(end, ray) for _, end, degree in powers) for ray in rays]
    if max(orders) > 0:
        raise Stuck("the weights may grow like a factorial")
    rays = [ray for ray, order in zip(rays, orders, strict=True) if order == 0]
    rates = []
    for ray in rays:
        rates.append(ring.one)
        for base, exponent, degree in powers:
            if speed := _along(exponent, ray):
                rates[-1] *= ring.number(abs(speed)) ** (degree * speed) if degree else base**speed
    if len(moving) == 1 and rates and rates[0] ** 2 == ring.one:
        yield (
            cell,
            term,
            Below((_exponent(work, term, moving[0], rays[0][moving[0]]) + ring.number(2),), power=True),
        )
        return
    factorials: dict[tuple[int, ...], int] = {}
    for _, end, degree in powers:
        speeds = tuple(_along(end, ray) for ray in rays)
        key = tuple(map(abs, speeds))
        factorials[key] = factorials.get(key, 0) + degree * (1 if sum(speeds) > 0 else -1)
    for group in _groups(len(rays), factorials):
        yield cell, term, Below(tuple(rates[at] for at in group))


def _groups(count: int, factorials: Mapping[tuple[int, ...], int]) -> list[tuple[int, ...]]:
    """Sets of rays whose rates add up, given the power of the factorial of each combination of rays.

    The sum of x**i/i! * y**j/j! over i + j = n is (x + y)**n/n!; without factorials below the line, the
    larger rate wins. A factorial of a sum below the line that does not fit in is bounded by those of its parts.
    """
    blocks = {frozenset({at}): [(at,)] for at in range(count)}
    shared = {speeds: power for speeds, power in factorials.items() if power and sum(map(bool, speeds)) > 1}
    sets = {speeds: frozenset(at for at, speed in enumerate(speeds) if speed) for speeds in shared}
    nested: dict[frozenset[int], int] = {}
    for speeds in sorted(shared, key=lambda speeds: -shared[speeds]):
        own = sets[speeds]
        if max(speeds) == 1 and all(own <= other or other <= own or not own & other for other in nested):
            nested[own] = shared[speeds]
        elif shared[speeds] > 0:
            raise Stuck("the weights hold factorials of overlapping sums, whose growth is not known")
    for own in sorted(nested, key=len):
        inside = [blocks.pop(block) for block in list(blocks) if block <= own]
        # All factorials cancel along each ray, so what lies inside has the opposite power of what lies around.
        power = sum(around for other, around in nested.items() if own <= other)
        if power > 1:
            raise Stuck("the weights hold a power of a multinomial coefficient, whose growth is not rational")
        blocks[own] = [group for groups in inside for group in groups] if power < 1 else [()]
        for groups in inside if power == 1 else ():
            blocks[own] = [(*first, *second) for first in blocks[own] for second in groups]
    return [group for groups in blocks.values() for group in groups]


def _exponent(work: Work, term: Term, name: str, direction: int) -> Rational:
    """Gauss: a term whose ratio is of size 1 + s/k + O(1/k**2) is of order k**s."""
    ring = work.ring
    ratio = terms.step_ratio(ring, term, name, direction)
    if ratio is None or abs(direction) != 1:
        raise Stuck("the weights' decay is not known")
    ratio *= ring.subs(term.coefficient, {name: Affine.of(name) + direction}) / term.coefficient
    top, bottom = ([ring.zero.top, *ring.coefficients(poly, name)] for poly in (ratio.top, ratio.bottom))
    if not bottom[-1].is_constant() and 0 in work.reals.of_poly(bottom[-1], work.reals.base):
        raise Stuck("the weights' decay is not known")
    return (Rational(top[-2], top[-1]) - Rational(bottom[-2], bottom[-1])) * ring.number(direction)


def stays_away_from_zero(work: Work, factor: Factor, cell: Cell, moving: Sequence[str]) -> bool:
    """Whether 1/factor is bounded on the cell, for fixed parameters."""
    own = [name for name in factor.integers if name in moving]
    if not own or factor.integers == factor.names:  # A whole number that is not zero has size 1 or more.
        return True
    parts = [work.reals.of_poly(part, cell) for part in work.ring.by_reals(factor.poly).values()]
    return not signs.added(parts) >= signs.NOT_ZERO or (
        len(own) == 1 and 0 not in work.reals.of_poly(factor.poly, cell)
    )


def _along(form: Affine, ray: Ray) -> int:
    return form.at(ray) - form.constant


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
