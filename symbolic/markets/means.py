"""The mean of a patience from SciPy, worked out from the distribution itself.

SciPy's `mean()` may be a formula used outside its range, as for `invweibull(0.4)`, or a quadrature that has
missed a heavy tail. So the tail decides whether there is a mean, and an integral gives it. SciPy's value
serves only where that integral falls short of its digits, and agrees with it.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from symbolic.errors import InputError
from symbolic.markets.panels import Mesh, roughness
from symbolic.markets.patience import Array, Continuous

_HALVINGS = 50  # of the median, below which the survival function adds nothing to the mean
_LAST_TIME = 1e300
_BODY = 1e-3  # the survival down to which even 1 - cdf has its digits; beyond it the density serves
_MISSED = 5e-8  # A greater probability that the density does not account for is no error of the cdf.
_LOG_UNDERFLOW = -690.0  # A smaller density may have lost digits on its way to 0, unless it is in logs.
_LOG_FAR = -60.0  # A density that falls so far is a formula, and no difference of values of the cdf.
_LOG_NOISE = -25.0  # A smaller survival may be the rounding of 1 - cdf.
_BASELINE = 4  # doublings of the time over which the power of the tail is measured
_MARGIN = 1e-5  # the error of that power, from rounding at the level of _LOG_NOISE
_STEEPER = 1.25  # A tail is light if its power over the last doubling is so many times that.
_TOLERANCE = 1e-8  # relative, on the mean
_PASSES, _PANELS = 30, 3000


class _Tail(NamedTuple):
    """The survival function falls as t**-power at `end`, the last time at which it can be computed."""

    end: float
    power: float
    survival: float
    has_density: bool


def checked_mean(patience: Continuous, place: str) -> float:
    with np.errstate(all="ignore"):
        times = _doublings(patience)
        tail = _tail(patience, times)
        if not tail.power > 1 + _MARGIN:
            raise InputError(
                f"has no finite mean, since its tail falls as t**-{tail.power:.3g}. "
                "Choose a lighter tail: a Lomax shape must be above 1.",
                place,
            )
        for least in (_BODY, _MISSED):  # A narrow peak of the density may lie between the points of a panel.
            integral, error, missed = _integral(patience, times[times <= tail.end], tail, least)
            if not missed > _MISSED:
                break
        else:
            error += missed * tail.end
        rest = tail.end * tail.survival / (tail.power - 1)  # if the power stays as it is
        mean, claimed = float(integral + rest), math.nan
        if error + rest <= _TOLERANCE * mean:
            return mean
        with suppress(ValueError, RuntimeError):  # Its root finder may fail in the tail.
            claimed = float(patience.given.mean())
    if abs(claimed - mean) <= _TOLERANCE * mean + min(error + rest, _MARGIN * mean):
        return claimed
    raise InputError(
        f"its mean cannot be computed to seven digits: SciPy gives {claimed:.8g}, and its tail {mean:.8g}. "
        "Choose a lighter tail, or truncate it.",
        place,
    )


def _doublings(patience: Continuous) -> Array:
    """Times across the support, each twice as far from its start as the one before."""
    low, high = patience.support
    scale = max(patience.median - low, math.ulp(low))
    steps = np.exp2(np.arange(math.log2(scale) - _HALVINGS, math.log2(_LAST_TIME)))
    return np.unique(np.minimum(low + np.append(0, steps), high))


def _tail(patience: Continuous, times: Array) -> _Tail:
    if times[-1] == patience.support[1]:
        return _Tail(times[-1], math.inf, 0.0, False)
    times = times[times >= patience.median]
    logs = patience.log_density(times)
    is_in_logs = (np.isfinite(logs) & (logs < math.log(math.ulp(0.0)))).any()
    count = _count_above(logs, -math.inf if is_in_logs else _LOG_UNDERFLOW)
    # Where the survival is t**-power, t times the density is the power times the survival.
    logs = logs[:count] + np.log(times[:count])
    has_density = bool(count > _BASELINE and logs[-1] < _LOG_FAR)
    if not has_density:
        logs = patience.log_survival(times)
        count = _count_above(logs, _LOG_NOISE)
    if count <= _BASELINE:  # It falls from a half to nothing within a few doublings.
        return _Tail(times[count], math.inf, 0.0, False)
    near, far = count - 1 - _BASELINE, count - 1
    power = (logs[near] - logs[far]) / math.log(times[far] / times[near])
    last = (logs[far - 1] - logs[far]) / math.log(times[far] / times[far - 1])
    if not has_density and last > _STEEPER * power > _STEEPER and (logs[count : count + 1] < 0).any():
        return _Tail(times[count], last, np.exp(logs[count]), False)  # No power describes so light a tail.
    return _Tail(times[far], power, np.exp(logs[far]) / (power if has_density else 1), has_density)


def _count_above(logs: Array, floor: float) -> int:
    """How many there are up to the last that is finite and above `floor`."""
    return int(np.flatnonzero(np.isfinite(logs) & (logs > floor)).max(initial=-1)) + 1


def _integral(patience: Continuous, times: Array, tail: _Tail, least: float) -> tuple[float, float, float]:
    """The mean of min(patience, tail.end), an estimate of its error, and the probability that was missed.

    The survival function serves down to `least`, and the density beyond.
    """
    split = tail.end
    if tail.has_density:
        late = times[times >= patience.median]
        split = next((time for time in late if patience.log_survival(time) < math.log(least)), split)
    mesh = Mesh(times)
    for _ in range(_PASSES):
        # Beyond the split, by parts: the survival integrates to what (t - split) times the density does.
        is_body, values = mesh.edges[:-1] < split, np.empty_like(mesh.ages)
        body, far = mesh.ages[is_body], mesh.ages[~is_body]
        values[is_body] = np.exp(patience.log_survival(body))
        logs = np.full_like(values, -math.inf)
        logs[~is_body] = patience.log_density(far)
        values[~is_body] = np.exp(logs[~is_body] + np.log(far - split))
        seen = mesh.integral(np.exp(logs)) + tail.survival
        total = times[0] + mesh.integral(values) + (tail.end - split) * tail.survival
        errors = roughness(values) * mesh.widths
        if not errors.sum() > _TOLERANCE * total / 10 or len(errors) > _PANELS:
            break
        mesh = mesh.split(np.where(errors > errors.mean(), 2, 1))
    missed = np.exp(patience.log_survival(np.array(split))) - seen if tail.has_density else 0.0
    return float(total), float(errors.sum()), float(missed)
