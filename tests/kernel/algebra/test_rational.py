"""Polynomials and rational functions."""

from fractions import Fraction
from math import prod
from random import Random

from symbolic.kernel.algebra.rational import Ring


def test_factors_with_large_coefficients_multiply_back():
    ring = Ring(["x", "y"], [])
    x, y = (ring.variable(name).top for name in "xy")
    poly = -6 * (x + 10**10 * y) * (x + 3 * y) * y**2
    factors = ring.factors(poly)
    assert sorted(count for factor, count in factors if factor.names) == [1, 1, 2]
    assert prod(factor.poly**count for factor, count in factors) == poly


def test_sums_agree_with_fractions_and_stay_in_lowest_terms():
    ring, random = Ring(["x", "y"], []), Random(1)
    x, y = map(ring.variable, "xy")
    pieces = [x, y, x + y, x - y, x * y + ring.one, ring.number(2), ring.number(-6)]
    point = {"x": Fraction(7, 3), "y": Fraction(5, 11)}

    def at(value):
        return ring.at(value.top, point) / ring.at(value.bottom, point)

    for _ in range(300):
        a, b, c, d, e = random.choices(pieces, k=5)
        left, right = a / (b * c), d / (c * e)
        total = left + right
        assert at(total) == at(left) + at(right)
        assert total.top.gcd(total.bottom).is_one() and total.bottom.leading_coefficient() > 0
