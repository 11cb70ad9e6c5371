"""The integral of exp(g) over one panel, against mpmath."""

import mpmath
import numpy as np
import pytest

from symbolic.markets.panels import POINTS
from symbolic.markets.stiff_ode import log_integral


@pytest.mark.parametrize("slope", [0, 0.5, -3, 12, -40, 1e3, -1e6])
@pytest.mark.parametrize("bend", [0, 2, 30, 1000])
def test_the_estimated_error_covers_the_true_one(slope, bend):
    def g(x):
        return slope * x - bend * (x - 0.4) ** 2 / 2

    with np.errstate(all="ignore"):
        result, error = (part[0, -1] for part in log_integral(g(POINTS)[None]))
    near = [10.0**-k for k in range(7, 0, -1)]
    cuts = [0, *near, 0.3, 0.4, 0.5, *(1 - x for x in reversed(near)), 1]
    exact = mpmath.quad(lambda x: mpmath.exp(g(x) - result), cuts)
    assert abs(exact - 1) <= np.exp(error - result) + 1e-9
    assert bend or error - result < np.log(1e-4)
