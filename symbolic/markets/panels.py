"""Functions of age, each held as its values at the Chebyshev points of a row of panels.

An array's last axis runs over the points of a panel, and the one before it over the panels.
"""

import numpy as np
from numpy.polynomial import chebyshev

from symbolic.markets.patience import Array

ORDER = 16
_NODES = chebyshev.chebpts2(ORDER)
_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, ORDER - 1))


def _at(points: Array, coefficients: Array) -> Array:
    return chebyshev.chebval(points, coefficients).T


# Matrices that act on the values in a panel of width 1.
POINTS = (_NODES + 1) / 2
INTEGRAL = _at(_NODES, chebyshev.chebint(_COEFFICIENTS, lbnd=-1, scl=0.5))
INTEGRAL[0] = 0
DERIVATIVE = _at(_NODES, chebyshev.chebder(_COEFFICIENTS, scl=2))


def resampling(points: Array) -> Array:
    """The matrix that gives the values at other `points` of the panel."""
    return _at(2 * points - 1, _COEFFICIENTS)


def apply(matrix: Array, values: Array) -> Array:
    """`matrix` times the values in each panel, as one product."""
    return (values.reshape(-1, ORDER) @ matrix.T).reshape(*values.shape[:-1], len(matrix))


def roughness(values: Array) -> Array:
    """An estimate of the error of interpolation in each panel: the size of the last two coefficients."""
    last = np.abs(apply(_COEFFICIENTS[-2:], values))
    return last[..., 0] + last[..., 1]


class Mesh:
    """Panels that cover the ages from 0 to the last of `edges`."""

    def __init__(self, edges: Array) -> None:
        self.edges, self.widths = edges, np.diff(edges)
        self.ages = edges[:-1, None] + self.widths[:, None] * POINTS
        # A function that jumps at an edge is seen from inside the panel.
        self.ages[:, -1] = np.nextafter(edges[1:], 0)

    def split(self, pieces: Array) -> "Mesh":
        """The mesh with each panel split into its number of equal `pieces`, rounded up."""
        ends = np.concatenate([[0], np.cumsum(np.ceil(np.maximum(pieces, 1)))])
        return Mesh(np.unique(np.interp(np.arange(ends[-1] + 1), ends, self.edges)))

    def integral(self, values: Array) -> Array:
        return apply(INTEGRAL[-1:], values)[..., 0] @ self.widths

    def below(self, values: Array) -> Array:
        """The integral of one function from 0 up to each age."""
        return _running(values, self.widths)

    def above(self, values: Array) -> Array:
        """The integral of one function from each age up to the last."""
        return _running(values[::-1, ::-1], self.widths[::-1])[::-1, ::-1]

    def interpolate(self, values: Array, ages: Array) -> Array:
        """One function at any `ages`. Outside the mesh it keeps its value at the nearer end."""
        ages = np.clip(ages, 0, self.edges[-1])
        panel = np.searchsorted(self.edges[1:-1], ages, side="right")
        inside = 2 * (ages - self.edges[panel]) / self.widths[panel] - 1
        # Less the first value, so that a panel's rounding is in proportion to its change.
        first = values[panel, 0]
        coefficients = np.moveaxis(apply(_COEFFICIENTS, values[panel] - first[..., None]), -1, 0)
        return first + np.where(inside > -1, chebyshev.chebval(inside, coefficients, tensor=False), 0)


def _running(values: Array, widths: Array) -> Array:
    within = apply(INTEGRAL, values) * widths[:, None]
    return within + np.concatenate([[0], np.cumsum(within[:-1, -1])])[:, None]
