"""The mean visits to each state before the chain stops, with a checked error bound.

They solve A x = b, where A is the identity less the transposed jump probabilities. No entry of the inverse of
A is negative. So if A y is at least the size of the residual, y bounds the error, whatever found x and y.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import diags_array, tril, triu
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, bicgstab, gmres, splu

from symbolic.numeric.chain.columns import ROUNDING
from symbolic.numeric.chain.finite import Edges

TINY = 1e-290  # covers what underflows, where the largest source is 1
SHARP = 1e-11  # A relative bound below this is not worth improving.
FEW_VISITS = 1e-250  # Nor is an absolute one below this: so few visits are solved again in other units.
MANY_JUMPS = 12  # from each state; with more, minimum degree is slow
BAND_FILL = 8  # A band is factored as it stands if it has at most so many times the matrix's entries.
REFINEMENTS = 12  # Each gains some digits, unless the factors have lost them all.


class Singular(ArithmeticError):
    """Rounding has left a pivot of 0."""


def factored(matrix: Any, ordering: str = "MMD_AT_PLUS_A", relax: int | None = None, panel: int = 4) -> Any:
    """With no pivoting, the factors of such a matrix subtract only on the diagonal."""
    try:
        return splu(matrix.tocsc(), ordering, 0, relax, panel, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise Singular(error) from None


def direct_solver(matrix: Any) -> Callable[[Any], Any]:
    """A band is factored as it stands. With long jumps, finding a band is far quicker than minimum degree."""
    size, order = matrix.shape[0], np.arange(matrix.shape[0])
    if matrix.nnz > MANY_JUMPS * size:
        order = reverse_cuthill_mckee(matrix.tocsr())
    places, entries = order.argsort(), matrix.tocoo()
    if abs(places[entries.row] - places[entries.col]).max(initial=0) * size > BAND_FILL * matrix.nnz:
        return factored(matrix).solve
    factors = factored(
        matrix.tocsr()[order][:, order] if matrix.nnz > MANY_JUMPS * size else matrix, "NATURAL"
    )
    return lambda b: factors.solve(b[order])[places]


class Krylov:
    """An iterative solve, for chains whose factors would fill in. Each entry is scaled to its own size."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix.tocsr()
        self.scale: Any = None
        lower, upper = (factored(part(matrix), "NATURAL", relax=1, panel=1) for part in (tril, triu))
        diagonal = matrix.diagonal()
        self.sweeps = lambda b: upper.solve(diagonal * lower.solve(b))  # Gauss and Seidel's, there and back

    def scaled(self, b: Any, scale: Any, tolerance: float) -> Any:
        size = np.linalg.norm(b / scale)
        if not 0 < size < math.inf:
            return np.zeros(len(b))
        operator = LinearOperator(self.matrix.shape, lambda z: self.matrix @ self.sweeps(z * scale) / scale)
        z, failure = bicgstab(operator, b / scale / size, rtol=tolerance, maxiter=500)
        if failure:
            z, _ = gmres(operator, b / scale / size, rtol=tolerance, restart=50, maxiter=10)
        return self.sweeps(z * scale) * size

    def solve(self, b: Any) -> Any:
        """The first solve finds the sizes, some orders of magnitude at a time."""
        if self.scale is not None:
            return self.scaled(b, self.scale, 1e-7)
        x, scale, floor = np.zeros(len(b)), np.ones(len(b)), 1.0
        while floor > TINY:
            x += self.scaled(b - self.matrix @ x, scale, 1e-9)
            floor *= 1e-6
            scale = np.maximum(x, floor)
            x[x < floor] = 0
            if x.all():
                break
        self.scale = scale
        return x + self.scaled(b - self.matrix @ x, scale, 1e-7)


class VisitEquations:
    """The chain stops at the first state that is not `free`. `chances` are the edges' jump probabilities."""

    def __init__(self, edges: Edges, chances: Any, free: Any, error: float, *, is_direct: bool) -> None:
        self.size, self.error = int(free.sum()), error  # `error` is that of the chances
        places = np.where(free, free.cumsum() - 1, self.size)  # All the stops share the last place.
        leaving_free = np.flatnonzero(free[edges.sources])
        self.sources, self.targets = places[edges.sources[leaving_free]], places[edges.targets[leaving_free]]
        self.chances = chances[leaving_free]
        padded = Edges(self.size + 1, self.sources, self.targets, edges.rates).matrix(self.chances)
        self.inflow = padded[: self.size, : self.size].T
        self.outflow = np.bincount(self.sources, self.chances, self.size)
        self.degrees = self.gathered(np.ones(len(leaving_free)), np.ones(len(leaving_free))) + 4
        # The shift keeps the factors regular where the stops are next to never reached.
        matrix = diags_array(self.outflow * (1 + 4 * ROUNDING)) - self.inflow
        self.solve = direct_solver(matrix) if is_direct else Krylov(matrix).solve

    def gathered(self, entering: Any, leaving: Any) -> Any:
        """For each state, the sum of one value for each edge into it, and another for each edge out of it."""
        return np.bincount(self.targets, entering, self.size + 1)[:-1] + np.bincount(
            self.sources, leaving, self.size
        )

    def times(self, x: Any) -> Any:
        return self.outflow * x - self.inflow @ x

    def traffic(self, x: Any) -> Any:
        return self.outflow * abs(x) + self.inflow @ abs(x)

    def bound(self, residual: Any) -> Any:
        """A y with A y >= `residual` in spite of rounding; infinite if none is found."""
        wanted = residual = residual + TINY
        for _ in range(4):
            y = abs(self.solve(2 * wanted))
            rounding = (self.degrees * ROUNDING + self.error) * self.traffic(y)
            if (missed := residual + rounding - self.times(y)).max() <= 0:
                return y
            wanted = wanted + rounding + np.maximum(missed, 0)
        return np.full(self.size, math.inf)

    def residual(self, flows: Any, b: Any) -> Any:
        """The source and the inflow of each state less its outflow, with next to no rounding."""
        # Adding a large power of 2 splits each flow into a part that adds up exactly, and a small rest.
        large = np.r_[np.ldexp(4.0, np.frexp(self.gathered(abs(flows), abs(flows)) + b)[1]), 1]
        entering, leaving = ((flows + large[end]) - large[end] for end in (self.targets, self.sources))
        source = (b + large[:-1]) - large[:-1]
        exact = self.gathered(entering, -leaving) + source
        return exact + (self.gathered(flows - entering, leaving - flows) + (b - source))

    def visits(self, b: Any) -> tuple[Any, Any]:
        """x, and a bound on the error of each entry."""
        x = abs(self.solve(b))
        noise = (self.degrees * ROUNDING + self.error) * (self.traffic(x) + b)
        errors = self.bound(abs(b - self.times(x)) + noise)
        if (errors <= SHARP * x + FEW_VISITS).all() or not np.isfinite(x).all():
            return x, errors
        # That bound grows with the time to reach a stop. Here the rounding of each flow counts as a
        # change in its rate instead, which moves the visits by a share that grows only with their number.
        first = x
        for _ in range(REFINEMENTS):
            residual = self.residual(x[self.sources] * self.chances, b)
            step = self.solve(residual)
            if (abs(step) <= SHARP / 10 * x + FEW_VISITS).all():
                break
            x = abs(x + step)
        else:
            return first, errors
        noise = self.degrees * ROUNDING * (self.traffic(step) + abs(residual))
        noise += 8 * (self.degrees * ROUNDING) ** 2 * (self.traffic(x) + b)
        rest = self.bound(abs(residual - self.times(step)) + noise)
        share = 2 * (self.size + 1) * (self.error + ROUNDING)
        x = abs(x + step)
        return x, np.minimum(errors + abs(x - first), rest + share * x) + ROUNDING * x
