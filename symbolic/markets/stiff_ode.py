"""The equation w' = d(u) w + s(u) with s >= 0, solved in logs however stiff it is.

With D the integral of d from the start of a panel, w = exp(D) (w(start) + the integral of s exp(-D)).
All panels are integrated at once, and then joined.
"""

import numpy as np

from symbolic.markets.panels import DERIVATIVE, INTEGRAL, ORDER, POINTS, apply, resampling, roughness
from symbolic.markets.patience import Array

_SETTLED = 1e-13  # a relative error that no other rule need improve on
_USABLE = 1e-2  # an estimate of a relative error above this says nothing
_MARGIN = 8.0  # the log of the factor by which chords may miss an integral, on a mesh from `first_mesh`
_LOWEST = -1e300  # stands for log(0) where it is subtracted
_STEEP = 6.0  # the most that Gauss's rule lets g change from one point to the next

_GAPS = np.diff(POINTS)[:, None]
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_TO_GAUSS = resampling((POINTS[:-1, None] + _GAPS * (_ROOTS + 1) / 2).ravel())
_GAUSS_SUMS = np.kron(np.triu(np.ones((ORDER - 1, ORDER)), 1) * _GAPS, _WEIGHTS[:, None] / 2)
_BETWEEN = resampling((POINTS[1:] + POINTS[:-1]) / 2)


def grow(start: Array, exponent: Array, log_source: Array, widths: Array) -> tuple[Array, Array]:
    """log w, and the log of the error that each panel adds to w, for a row of equations.

    `start` is log w at the first point, and `exponent` is D.
    """
    integrand = (log_source - exponent).reshape(-1, ORDER)
    scale = exponent + np.log(widths)[:, None]
    gained, error = (log.reshape(exponent.shape) + scale for log in log_integral(integrand))

    # A prefix scan of w -> factor * w + term. Unlike running sums, it lets no far panel round a near one.
    factor, term = exponent[..., -1].copy(), gained[..., -1].copy()
    term[:, 0] = np.logaddexp(term[:, 0], start + factor[:, 0])
    step = 1
    while step < len(widths):
        term[:, step:] = np.logaddexp(term[:, step:], term[:, :-step] + factor[:, step:])
        factor[:, step:] = factor[:, step:] + factor[:, :-step]
        step *= 2
    entering = np.column_stack([start, term[:, :-1]])
    return log_add(entering[..., None] + exponent, gained), error


def log_add(first: Array, second: Array) -> Array:
    """`np.logaddexp`, several times faster on large arrays."""
    high = np.maximum(first, second)
    gap = np.minimum(first, second) - np.maximum(high, _LOWEST)
    return high + np.log1p(np.exp(np.maximum(gap, -40)))


def log_integral(g: Array) -> tuple[Array, Array]:
    """The log of the integral of exp(g) from 0 to each point of a panel of width 1, and of its error.

    Each row of `g` is one panel. It is exp(g) that is interpolated where that is the smoother, as
    near a zero; otherwise it is g, and where neither is smooth the error is as large as the integral.
    """
    top = np.maximum(g.max(axis=1, keepdims=True), _LOWEST)
    g = g - top
    values = np.exp(g)
    relative, rough = roughness(values), roughness(g)
    result = np.log(np.maximum(apply(INTEGRAL, values), 0))
    error = np.log(relative)[:, None] + np.log(POINTS)

    smooth = (relative > _SETTLED) & (rough < np.minimum(relative, _USABLE))
    steep = np.abs(np.diff(g)).max(axis=1) > _STEEP
    for rule, chosen in ((_gauss, smooth & ~steep), (_levin, smooth & steep)):
        if (rows := np.flatnonzero(chosen)).size:
            integral, missed = rule(g[rows])
            missed = missed + rough[rows]
            better = missed < relative[rows]
            rows, integral, missed = rows[better], integral[better], missed[better]
            result[rows], error[rows], relative[rows] = integral, integral + np.log(missed)[:, None], missed

    if (rows := np.flatnonzero(relative > _USABLE)).size:
        result[rows] = _chords(g[rows])
        error[rows] = result[rows] + _MARGIN
    return result + top, error + top


def _gauss(g: Array) -> tuple[Array, Array]:
    """Gauss's rule from each point to the next, with its relative error where g is not steep."""
    return np.log(np.exp(apply(_TO_GAUSS, g)) @ _GAUSS_SUMS), np.full(len(g), 1e-10)


def _levin(g: Array) -> tuple[Array, Array]:
    """Levin's rule, with its relative error: where p' + g' p = 1, p exp(g) is an antiderivative of exp(g).

    Where g is steep, just one such p is as smooth as g is.
    """
    slope = apply(DERIVATIVE, g)
    system = np.tile(DERIVATIVE, (len(g), 1, 1))
    system[:, range(ORDER), range(ORDER)] += slope
    p = np.linalg.solve(system, np.ones((len(g), ORDER, 1)))[..., 0]
    residual = apply(_BETWEEN @ DERIVATIVE, p) + apply(_BETWEEN, slope) * apply(_BETWEEN, p) - 1
    high = np.maximum(g, g[:, :1])
    integral = p * np.exp(g - high) - p[:, :1] * np.exp(g[:, :1] - high)
    return high + np.log(np.maximum(integral, 0)), np.abs(residual).max(axis=1)


def _chords(g: Array) -> Array:
    """The rule that takes g to be straight between points. It is coarse, but never far off."""
    g = np.maximum(g, _LOWEST)
    high = np.maximum(g[:, 1:], g[:, :-1])
    drop = np.clip(np.abs(np.diff(g)), 1e-9, 1e9)
    steps = high + np.log(-np.expm1(-drop) / drop * np.diff(POINTS))
    return np.column_stack([np.full(len(g), -np.inf), np.logaddexp.accumulate(steps, axis=1)])
