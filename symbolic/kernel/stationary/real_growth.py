"""How denominators, logarithms and real powers grow along the rays of a cell."""

from collections.abc import Mapping, Sequence
from itertools import product

from symbolic.kernel.algebra import real_powers, signs
from symbolic.kernel.algebra.certificates import Context
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.signs import NEGATIVE, NOT_POSITIVE, POSITIVE
from symbolic.kernel.algebra.terms import Call, RunningProduct, Value, X
from symbolic.kernel.cells.cells import Cell, Stuck
from symbolic.kernel.cells.forms import Affine

Ray = Mapping[str, int]
_UNKNOWN = "the weights hold a real power or a logarithm whose growth is not known"


def along(form: Affine, ray: Ray) -> int:
    return form.at(ray) - form.constant


def is_tame(context: Context, value: Rational, cell: Cell, moving: Sequence[str] | None = None) -> bool:
    """Whether the denominator stays away from zero on the cell, for fixed parameters."""
    ring, reals = context.ring, context.reals
    for factor, _ in ring.factors(value.bottom):
        varying = [name for name in factor.integers if moving is None or name in moving]
        # A whole number that is not zero has size 1 or more, and terms of one sign do not cancel.
        if varying and factor.integers != factor.names:
            parts = [reals.of_poly(part, cell) for part in ring.by_reals(factor.poly).values()]
            constants = (reals.of(ring.variable(name), cell) for name in factor.names if name in ring.reals)
            may_cancel = signs.added(parts) >= signs.NOT_ZERO or any(c != POSITIVE for c in constants)
            if may_cancel and (varying[1:] or 0 in reals.of_poly(factor.poly, cell)):
                return False
    return True


def geometric(context: Context, calls: dict[Call, int], moving: Sequence[str]) -> list[tuple[Rational, str]]:
    """Takes powers such as r**(K*n) out of `calls`, and gives each as a rate and the index that counts it."""
    rates = []
    for call, name in product(list(calls), moving):
        *bases, exponent = (arg.rational() for arg in call.args)
        if call.op != "log" and exponent and all(bases):
            per_step = exponent / context.ring.variable(name)
            if rate := real_powers.as_constant(context, bases[0] if bases else None, per_step):
                rates.append((rate ** calls.pop(call), name))
    return rates


def with_calls(
    context: Context, calls: Mapping[Call, int], cell: Cell, rays: Sequence[Ray], orders: list[int]
) -> tuple[list[int], Rational | None]:
    """The `orders` of a term's factorials along `rays`; but -1 where its `calls` make it decay as fast.

    And the degree of the calls that grow as polynomials, in the first index that moves, if it is known.
    """
    ring, reals = context.ring, context.reals
    moving = [name for name in cell.free if any(ray[name] for ray in rays)]
    totals = [ring.number(order) for order in orders]
    touched, crushed = set[int](), set[int]()  # rays with an unknown rate; with a factor like exp(-n**2)
    degree: Rational | None = ring.zero
    for call, count in calls.items():
        exponent = ring.one if call.op == "log" else call.args[-1].rational()
        # For the sign of its logarithm, 2 is as good as e.
        base = ring.number(2) if call.op == "exp" else call.args[0].rational()
        if exponent is None:
            raise Stuck(_UNKNOWN)
        exponent *= ring.number(count)
        if names := [name for name in moving if ring.mentions(exponent, name)]:
            moved = {at for at, ray in enumerate(rays) if any(ray[name] for name in names)}
            touched |= moved
            crushed |= moved if _is_gaussian(context, base, exponent, moving, cell) else set()
        elif base and is_tame(context, base, cell) and is_tame(context, base**-1, cell):
            rise = _degree(context, base, moving[0], cell) if call.op == "pow" else None
            degree = None if degree is None or rise is None else degree + exponent * ring.number(rise)
        else:  # The logarithm of a factorial is less than the factorial, and never stands below the line.
            run = _factorial(context, call.args[0], moving, cell)
            size = len(ring.coefficients(run.factor.poly, X)) - 1
            for at, ray in enumerate(rays):
                speed = along(run.end, ray)
                totals[at] += exponent * ring.number(size * (abs(speed) if call.op == "log" else speed))
                touched |= {at} if speed else set()
    if any(reals.of(totals[at], cell) != NEGATIVE for at in touched - crushed):
        raise Stuck(_UNKNOWN)
    return [-1 if at in touched else order for at, order in enumerate(orders)], degree


def _is_gaussian(
    context: Context, base: Rational | None, exponent: Rational, moving: Sequence[str], cell: Cell
) -> bool:
    """Whether base**exponent falls as exp(-n**2) does, or faster. If not, it is geometric or at most 1."""
    ring, reals = context.ring, context.reals
    if not base or len(exponent.top) > 1:
        raise Stuck(_UNKNOWN)
    if any(ring.mentions(base, name) or ring.has(exponent.bottom, name) for name in moving):
        raise Stuck(_UNKNOWN)
    degrees = [degree for name, degree in ring.monomials(exponent.top)[0][1] if name in moving]
    logarithm = exponent * (base - ring.one)
    if degrees != [1] and not reals.of(logarithm, cell) <= NOT_POSITIVE:
        raise Stuck(_UNKNOWN)
    at_one = ring.subs(logarithm, dict.fromkeys(moving, Affine(1)))
    return len(degrees) == 1 and degrees[0] > 1 and 0 not in reals.of(at_one, cell)


def _degree(context: Context, value: Rational, name: str, cell: Cell) -> int | None:
    top, bottom = (context.ring.coefficients(poly, name) for poly in (value.top, value.bottom))
    return None if 0 in context.reals.of_poly(top[-1] * bottom[-1], cell) else len(top) - len(bottom)


def _factorial(context: Context, base: Value, moving: Sequence[str], cell: Cell) -> RunningProduct:
    """The running product that `base` has to be, with factors that do not move and keep their degree."""
    ring, run = context.ring, next(iter(base.atoms()), None)
    if not isinstance(run, RunningProduct) or base != Value.of(ring, run) or {*run.factor.names} & {*moving}:
        raise Stuck(_UNKNOWN)
    if 0 in context.reals.of_poly(ring.coefficients(run.factor.poly, X)[-1], cell):
        raise Stuck(_UNKNOWN)
    return run
