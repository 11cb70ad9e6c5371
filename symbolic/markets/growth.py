"""The equation w' = d(u) w + s(u) with s >= 0, solved in logs however stiff it is.

With D the integral of d from the start of a panel, w = exp(D) (w(start) + the integral of s exp(-D)).
All panels are integrated at once, and then joined.
"""

import numpy as np

from symbolic.markets.panels import BETWEEN, DERIVATIVE, INTEGRAL, ORDER, POINTS, apply, roughness
from symbolic.markets.patience import Array

_SETTLED = 1e-11  # a relative error that no other rule need improve on
_USABLE = 1e-2  # an estimate of a relative error above this says nothing
_MARGIN = 8.0  # the log of the factor by which chords may miss an integral, on a mesh from `first_mesh`
_LOWEST = -1e300  # stands for log(0) where it is subtracted


def grow(start: Array, exponent: Array, log_source: Array, widths: Array) -> tuple[Array, Array]:
    """log w, and the log of the error that each panel adds to w, for a row of equations.

    `start` is log w at the first point, and `exponent` is D.
    """
    integrand = (log_source - exponent).reshape(-1, ORDER)
    scale = exponent + np.log(widths)[:, None]
    gained, error = (part.reshape(exponent.shape) + scale for part in log_integral(integrand))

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

    Each row of `g` is one panel, and gets the best of three rules.
    """
    top = np.maximum(g.max(axis=1, keepdims=True), _LOWEST)
    g = g - top
    values = np.exp(g)
    relative = roughness(values)
    result = np.log(np.maximum(apply(INTEGRAL, values), 0))
    error = np.log(relative)[:, None] + np.log(POINTS)

    steep = np.flatnonzero(relative > _SETTLED)
    smooth = roughness(g[steep]) < np.minimum(relative[steep], _USABLE)
    steep = steep[smooth & (g[steep].min(axis=1) < -1)]
    if steep.size:
        integral, residual = _levin(g[steep])
        better = residual < relative[steep]
        steep, integral, residual = steep[better], integral[better], residual[better]
        result[steep], error[steep], relative[steep] = (
            integral,
            integral + np.log(residual)[:, None],
            residual,
        )

    if (rough := np.flatnonzero(relative > _USABLE)).size:
        result[rough] = _chords(g[rough])
        error[rough] = result[rough] + _MARGIN
    return result + top, error + top


def _levin(g: Array) -> tuple[Array, Array]:
    """Levin's rule, with its relative error: where p' + g' p = 1, p exp(g) is an antiderivative of exp(g).

    Where g is steep, one such p is as smooth as g is.
    """
    slope = apply(DERIVATIVE, g)
    system = np.tile(DERIVATIVE, (len(g), 1, 1))
    system[:, range(ORDER), range(ORDER)] += slope
    try:
        p = np.linalg.solve(system, np.ones((len(g), ORDER, 1)))[..., 0]
    except np.linalg.LinAlgError:
        # Where g is gentle every p is smooth, and any of them serves.
        p = np.linalg.pinv(system).sum(axis=-1)
    residual = apply(BETWEEN @ DERIVATIVE, p) + apply(BETWEEN, slope) * apply(BETWEEN, p) - 1
    high = np.maximum(g, g[:, :1])
    integral = p * np.exp(g - high) - p[:, :1] * np.exp(g[:, :1] - high)
    return high + np.log(np.maximum(integral, 0)), np.abs(residual).max(axis=1) + roughness(g)


def _chords(g: Array) -> Array:
    """The rule that takes g to be straight between points. It is coarse, but never far off."""
    g = np.maximum(g, _LOWEST)
    high = np.maximum(g[:, 1:], g[:, :-1])
    drop = np.clip(np.abs(np.diff(g)), 1e-9, 1e9)
    steps = high + np.log(-np.expm1(-drop) / drop * np.diff(POINTS))
    return np.column_stack([np.full(len(g), -np.inf), np.logaddexp.accumulate(steps, axis=1)])
