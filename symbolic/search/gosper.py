"""Gosper's algorithm, with Zeilberger's undetermined multiples.

Petkovsek, Wilf and Zeilberger, "A = B" (1996), chapters 5 and 6, is the customary account.
"""

from collections.abc import Sequence
from math import prod

from symbolic.kernel.algebra import Poly, Rational, Ring, Telescoper
from symbolic.kernel.cells import Affine

_MAX_DEGREE = 40


def telescope(ring: Ring, name: str, ratio: Rational, parts: Sequence[Rational]) -> Telescoper | None:
    """Find T = R h and constants c_j with T(k + 1) - T(k) = (r_0 - the sum of c_j r_j) h.

    `ratio` is h(k + 1)/h(k), and `parts` are the r_j. With p_j/d = r_j, write the ratio of h/d as
    a(k)/b(k) * c(k + 1)/c(k). Then R = b(k - 1) x(k) / (c d), for a polynomial x with

        a(k) x(k + 1) - b(k - 1) x(k) = c(k) (p_0 - the sum of c_j p_j).
    """
    index = Affine.of(name)

    def shifted(poly: Poly, by: int) -> Poly:
        return ring.shift(poly, {name: index + by})

    common = ring.one.top
    for part in parts:
        common *= part.bottom / part.bottom.gcd(common)
    a, b, c = _gosper_form(ring, name, ratio * Rational(common, shifted(common, 1)))
    b = shifted(b, -1)
    targets = [c * part.top * (common / part.bottom) for part in parts]
    degree = _degree_bound(ring, name, a, b, max(len(ring.coefficients(t, name)) for t in targets) - 1)
    if degree > _MAX_DEGREE:
        return None
    k = ring.variable(name).top
    columns = [*(a * (k + 1) ** d - b * k**d for d in range(degree + 1)), *targets[1:], targets[0]]
    solution = _solve(ring, [ring.coefficients(column, name) for column in columns])
    if solution is None:
        return None
    x = sum((solution[d] * ring.whole(k**d) for d in range(degree + 1)), ring.zero)
    return Telescoper(x * Rational(b, c * common), tuple(solution[degree + 1 :]))


def _gosper_form(ring: Ring, name: str, ratio: Rational) -> tuple[Poly, Poly, Poly]:
    """ratio = a(k)/b(k) * c(k + 1)/c(k), where no factor of a(k) is one of b(k + s) for a whole s > 0."""
    a, b, c = ratio.top, ratio.bottom, ring.one.top
    above, below = ([f.poly for f, n in ring.factors(p) if name in f.names for _ in range(n)] for p in (a, b))
    index = Affine.of(name)
    for top in above:
        for bottom in below:
            mine, theirs = ring.coefficients(top, name), ring.coefficients(bottom, name)
            if len(mine) != len(theirs):
                continue
            gap = _whole(ring, Rational(mine[-2], mine[-1]) - Rational(theirs[-2], theirs[-1]))
            shift = (gap or 0) // (len(mine) - 1)
            if 0 < shift <= _MAX_DEGREE and ring.shift(bottom, {name: index + shift}) == top:
                a, b = a / top, b / bottom
                c *= prod(ring.shift(bottom, {name: index + step}) for step in range(shift))
                below.remove(bottom)
                break
    return a, b, c


def _whole(ring: Ring, value: Rational) -> int | None:
    return int(ring.at(value.top, {})) if value.top.is_constant() and value.bottom.is_one() else None


def _degree_bound(ring: Ring, name: str, a: Poly, b: Poly, target: int) -> int:
    """A bound on the degree of x; -1 if x can only be zero."""
    left, right = ring.coefficients(a, name), ring.coefficients(b, name)
    if len(left) != len(right) or left[-1] != right[-1]:
        return max(target - max(len(left), len(right)) + 1, -1)
    # The leading terms cancel, and for one degree of x the next ones do too.
    special = _whole(ring, Rational(right[-2] - left[-2], left[-1])) if len(left) > 1 else 0
    return max(target - len(left) + 2, special if special is not None and special <= _MAX_DEGREE else -1, -1)


def _solve(ring: Ring, columns: list[list[Poly]]) -> list[Rational] | None:
    """A combination of all columns but the last that equals the last, by Gaussian elimination."""
    rows = [
        [ring.whole(column[at]) if at < len(column) else ring.zero for column in columns]
        for at in range(max(map(len, columns)))
    ]
    pivots: list[tuple[int, list[Rational]]] = []
    for column in range(len(columns) - 1):
        candidates = [row for row in rows if row[column]]
        if candidates:
            pivot = min(candidates, key=lambda row: len(row[column].top) + len(row[column].bottom))
            pivots.append((column, pivot))
            rows = [_eliminated(row, pivot, column) for row in rows if row is not pivot]
    if any(row[-1] for row in rows):
        return None
    solution = [ring.zero] * (len(columns) - 1)
    for column, row in reversed(pivots):
        solution[column] = (
            row[-1] - sum((x * y for x, y in zip(row, solution, strict=False) if y), ring.zero)
        ) / row[column]
    return solution


def _eliminated(row: list[Rational], pivot: list[Rational], column: int) -> list[Rational]:
    if not row[column]:
        return row
    multiple = row[column] / pivot[column]
    return [mine - multiple * theirs if theirs else mine for mine, theirs in zip(row, pivot, strict=True)]
