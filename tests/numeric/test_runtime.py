"""The runtime's arithmetic against fractions, and each of its bounds against the terms that it bounds."""

import decimal
import math
import operator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic.numeric.runtime.arrays import Scaled, log_sizes
from symbolic.numeric.runtime.convolutions import (
    BinomialConvolution,
    Convolution,
    Running,
    Spread,
    first_terms,
)
from symbolic.numeric.runtime.functions import rf
from symbolic.numeric.runtime.numbers import Ball, Exact
from symbolic.numeric.runtime.results import Imprecise
from symbolic.numeric.runtime.sequences import Terms, Times, Weighted
from symbolic.numeric.runtime.work import ARITHMETIC, DIGITS, WORK


@contextmanager
def working():
    with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
        WORK.begin()
        WORK.start(DIGITS[0], [], [])
        yield


# A sequence is drawn as a tuple of its class and its arguments, and built where the arithmetic is in force.
numbers = st.sampled_from([(1, 100), (3, 10), (1, 1), (5, 2), (40, 1), (3001, 3)]).map(
    lambda pair: Exact(*pair)
)
negatives = numbers.map(lambda x: Exact(-7 * x.top - x.bottom, 7 * x.bottom))
polynomials = st.lists(numbers, min_size=1, max_size=3) | negatives.map(lambda x: [x, 1])
sides = st.lists(polynomials, max_size=2)
terms = st.tuples(st.just(Terms), sides, sides, st.integers(0, 3), st.sampled_from([None, None, 5, 700]))


def nested(*kinds):
    return st.recursive(
        terms | st.tuples(st.just(Weighted), terms, sides, sides),
        lambda inner: st.one_of(
            st.tuples(st.just(Running), inner, numbers | st.just(0)),
            st.tuples(st.just(Running), inner, numbers, numbers | negatives),
            st.tuples(st.just(Spread), inner, st.integers(2, 3)),
            *(st.tuples(st.just(kind), inner, inner) for kind in kinds),
        ),
        max_leaves=4,
    )


def built(recipe):
    return recipe[0](*map(built, recipe[1:])) if isinstance(recipe, tuple) else recipe


@settings(max_examples=300)
@given(nested(Times, Convolution, BinomialConvolution), st.integers(4, 25))
def test_no_term_exceeds_the_envelope(recipe, n):
    with working():
        series = built(recipe)
        if (decay := series.decay(n)) < math.inf:
            bounds = np.cumsum([series.log_envelope(n), *[np.log(decay)] * 60])
            assert (log_sizes(first_terms(series, n + 60).values)[n:] <= bounds + 1e-9).all()


@settings(max_examples=200)
@given(nested(Times), st.sampled_from([40, 3000]))
def test_no_term_exceeds_the_ceiling(recipe, n):
    with working():
        series = built(recipe)
        edges, logs = series.edges(n), log_sizes(first_terms(series, n).values)
        heights = np.maximum(series.ceiling(edges), -1e30)
        assert (logs <= np.interp(np.arange(n + 1), edges, heights)).all()


def test_running_sums_far_out_skip_the_gap_and_keep_their_digits():
    with working():
        start = 8192 * 10**6
        values, roundings = Running(Terms([[10**6]], [[1, 1]]), 1, 1).terms(start, 3)
        found = log_sizes(values)[2] - 10**6
    assert found == pytest.approx(math.log(start + 3 - 10**6), abs=1e-9) and roundings < 1e6


@pytest.mark.parametrize("seed", range(3))
def test_running_products_and_sums_hold_far_beyond_the_range_of_a_float(seed):
    drift = np.repeat([3.0, -5.0, 4.0], 700)
    ratios = np.rint(np.random.default_rng(seed).uniform(1, 9, 2100)) * 2**drift / 4
    products = Scaled.of(ratios).cumprod()
    exact = list(accumulate(map(Fraction, ratios), operator.mul))
    for scaled, expected in ((products, exact), (products.cumsum(), list(accumulate(exact)))):
        for at in range(0, 2100, 19):
            value = Fraction(scaled.mantissa[at]) * Fraction(2) ** int(scaled.exponent[at])
            assert abs(value / expected[at] - 1) < 1e-13


balls = st.tuples(
    st.sampled_from(["-7.3", "-1e-9", "0", "0.1", "1", "3e20"]), st.sampled_from(["0", "1e-12", "0.05"])
)
operations = [operator.add, operator.sub, operator.mul, operator.truediv, lambda x, y: x**7 * y**-2]


@settings(max_examples=300)
@given(balls, balls, st.sampled_from(operations), st.sampled_from([-1, 1]), st.sampled_from([-1, 1]))
def test_a_ball_holds_the_result_for_the_ends_of_its_operands(x, y, operation, side, other_side):
    with working():
        try:
            found = operation(*(Ball(*map(Decimal, pair)) for pair in (x, y))).ball()
        except Imprecise:
            assert abs(Fraction(y[0])) <= Fraction(y[1])
            return
    ends = Fraction(x[0]) + side * Fraction(x[1]), Fraction(y[0]) + other_side * Fraction(y[1])
    if found.is_defined:
        assert abs(operation(*ends) - Fraction(found.value)) <= Fraction(found.error) * (
            1 + Fraction(1, 10**20)
        )
    else:
        assert y == ("0", "0")


@pytest.mark.parametrize("n", [0, 5, 70, 1000, 10**12])
@pytest.mark.parametrize("x", [(1, 3), (-40, 1), (-2001, 2), (10**30 + 1, 7), (-(10**13) - 1, 2)])
def test_a_rising_factorial_is_within_its_error_bound(x, n):
    with working():
        found = rf(Exact(*x), n).ball()
    with mpmath.workdps(100):
        right = mpmath.rf(mpmath.mpf(x[0]) / x[1], n)
        assert abs(mpmath.mpf(str(found.value)) - right) <= mpmath.mpf(str(found.error)) <= abs(right) * 1e-20
