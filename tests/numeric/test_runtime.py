"""Wide arithmetic against fractions, and each bound on a tail against the terms that it bounds."""

import decimal
import math
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from operator import mul

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic.numeric.runtime.convolutions import BinomialConvolution, Convolution, Spread
from symbolic.numeric.runtime.scalars import ARITHMETIC, WORK, choose, rising
from symbolic.numeric.runtime.scaled_array import Wide
from symbolic.numeric.runtime.sequences import Running, Terms, Times, Weighted

numbers = st.sampled_from(["0.01", "0.3", "1", "2.5", "40"]).map(Decimal)
polynomials = st.lists(numbers, min_size=1, max_size=3) | st.tuples(
    numbers.map(lambda x: -x - Decimal("0.5")), st.just(1)
)
sides = st.lists(polynomials, max_size=2)
series = st.recursive(
    st.builds(Terms, sides, sides, st.integers(0, 3), st.sampled_from([math.inf, math.inf, 5, 30])),
    lambda inner: st.one_of(
        st.builds(Weighted, inner, sides, sides),
        st.builds(Running, inner, numbers | st.just(0)),
        st.builds(Spread, inner, st.integers(2, 3)),
        *(st.builds(kind, inner, inner) for kind in (Times, Convolution, BinomialConvolution)),
    ),
    max_leaves=4,
)


@settings(max_examples=400)
@given(series, st.integers(4, 25))
def test_no_term_exceeds_the_envelope(sequence, n):
    with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
        size, ratio = sequence.envelope(n)
        logs = sequence.upto(n + 60).logs()[n:]
        bounds = np.cumsum([size, *[np.log(ratio)] * 60])
    assert not (logs > bounds + 1e-9).any()


@pytest.mark.parametrize("seed", range(3))
def test_running_products_and_sums_hold_far_beyond_the_range_of_a_float(seed):
    drift = np.repeat([3.0, -5.0, 4.0], 700)
    ratios = np.rint(np.random.default_rng(seed).uniform(1, 9, 2100)) * 2**drift / 4
    products = Wide.running_product(ratios)
    exact = list(accumulate(map(Fraction, ratios), mul))
    for wide, expected in ((products, exact), (products.running_sum(), list(accumulate(exact)))):
        for at in range(0, 2100, 19):
            value = Fraction(wide.mantissa[at]) * Fraction(2) ** int(wide.exponent[at])
            assert abs(value / expected[at] - 1) < 1e-13


@pytest.mark.parametrize("scale", [1e-270, 1e-130, 1, 1e150, 9e278])
def test_plain_floats_get_exponents_before_they_leave_their_range(scale):
    values = scale * np.linspace(1, 9, 50)
    plain, small = Wide.fitting(values), Wide.fitting(np.full(50, 1e-100))
    result = (plain.running_sum() * plain * plain / small).running_sum()
    sums = accumulate(map(Fraction, values))
    exact = sum(s * Fraction(x) ** 2 for s, x in zip(sums, values, strict=True)) / Fraction(1e-100)
    assert abs(Fraction(result.mantissa[-1]) * Fraction(2) ** int(result.exponent[-1]) / exact - 1) < 1e-13


@pytest.mark.parametrize("x", [Fraction(1, 3), Fraction(-40), Fraction(60)])
def test_a_rising_factorial_does_not_depend_on_those_before_it(x):
    WORK.start()
    for n in (20, 50, 45, 39, 16, 70, 0, 41):
        assert rising(x, n) == math.prod(x + i for i in range(n))
        assert choose(x, n) == math.prod((x - i) / (i + 1) for i in range(n))
