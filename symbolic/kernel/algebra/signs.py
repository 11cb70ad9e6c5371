"""Sets of signs and their arithmetic; the signs of a polynomial in integers. A set is never too small."""

from collections.abc import Iterable
from itertools import combinations, islice

import flint

from symbolic.kernel.algebra.rational import Factor, Poly, Ring
from symbolic.kernel.cells.cells import Cell, Split
from symbolic.kernel.cells.forms import Affine

Signs = frozenset[int]
POSITIVE, NEGATIVE, ZERO = frozenset({1}), frozenset({-1}), frozenset({0})
NOT_NEGATIVE, NOT_POSITIVE, NOT_ZERO = frozenset({0, 1}), frozenset({-1, 0}), frozenset({-1, 1})
ANY = frozenset({-1, 0, 1})


def multiplied(parts: Iterable[Signs]) -> Signs:
    result = POSITIVE
    for signs in parts:
        result = frozenset(a * b for a in result for b in signs)
    return result


def added(parts: Iterable[Signs]) -> Signs:
    result = ZERO
    for signs in parts:
        result = frozenset().union(*(ANY if a * b < 0 else {a or b} for a in result for b in signs))
    return result


def powered(signs: Signs, count: int) -> Signs:
    return frozenset(sign ** abs(count) for sign in signs)


def repeated(signs: Signs) -> Signs:
    """The signs of a product of any number of factors, each with one of `signs`."""
    return signs | POSITIVE


def of_cases(found: Iterable[tuple[Cell, Signs]]) -> Signs:
    """The signs that occur in any case."""
    return frozenset().union(*(signs for _, signs in found))


def of_affine(form: Affine, cell: Cell) -> Signs:
    signs = {1} if not cell.holds(-form) else set()
    signs |= {-1} if not cell.holds(form) else set()
    if not cell.holds(form - 1) and not cell.holds(~form) and not cell.where(form, -form).is_empty:
        signs.add(0)
    return frozenset(signs)


def sole_sign(form: Affine, cell: Cell) -> Signs:
    """The sign of `form`, which must be the same at every point."""
    return NEGATIVE if not cell.decide(form) else POSITIVE if cell.decide(form - 1) else ZERO


def of_coefficients(poly: Poly) -> Signs:
    """The signs of a polynomial at positive values."""
    signs = frozenset(1 if c > 0 else -1 for c in poly.coeffs())
    return ANY if len(signs) > 1 else signs or ZERO


def of_integers(ring: Ring, factor: Factor, cell: Cell, *, split: bool) -> Signs:
    """An irreducible polynomial of higher degree, in integer variables alone."""
    # In one variable, it has no rational root.
    signs = NOT_ZERO if len(factor.names) == 1 else ANY
    names = list(factor.names)
    for _ in cell.variables:
        names += {n: 0 for f in cell.constraints if {*f.names} & {*names} for n in f.names if n not in names}
    walls = [form for form in cell.pruned() if form.names[0] in names]
    for size, chosen in (
        (factor.names, [w for w in walls if {*w.names} <= {*factor.names}]),
        (names, walls),
    ):
        for corner in islice(combinations(chosen, len(size)), 20):
            signs &= _from_corner(ring, factor.poly, size, corner)
    if len(signs) > 1 and split and len(names) <= 2:
        raise Split(min(walls, key=lambda wall: abs(wall.constant)) - 1 if walls else Affine.of(names[0]))
    return signs


def _from_corner(ring: Ring, poly: Poly, names: list[str], corner: tuple[Affine, ...]) -> Signs:
    """Take the forms of `corner`, which are >= 0, as the variables."""
    matrix = flint.fmpz_mat([[form[name] for name in names] for form in corner])
    if abs(matrix.det()) != 1:
        return ANY
    inverse = matrix.inv()
    shifted = [Affine.of(name) - form.constant for name, form in zip(names, corner, strict=True)]
    values = {
        name: sum((form * int(inverse[row, column]) for column, form in enumerate(shifted)), Affine())
        for row, name in enumerate(names)
    }
    poly = ring.shift(poly, values)
    signs = of_coefficients(poly)
    return signs if any(not variables for _, variables in ring.monomials(poly)) else signs | ZERO
