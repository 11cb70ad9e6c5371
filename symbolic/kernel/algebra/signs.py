"""Sets of signs and their arithmetic. A set is never too small."""

from collections.abc import Callable, Iterable

from symbolic.kernel.algebra.rational import Poly, Rational
from symbolic.kernel.cells.cells import Cell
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


def of_quotient(value: Rational, of_poly: Callable[[Poly], Signs]) -> Signs:
    """All signs if it may have a pole."""
    below = of_poly(value.bottom)
    return ANY if 0 in below else multiplied([of_poly(value.top), below])
