"""Polynomials and rational functions."""

from fractions import Fraction
from math import prod
from random import Random

import pytest

from symbolic.kernel.algebra import rational
from symbolic.kernel.algebra.rational import MAX_DEGREE, Rational, Ring, power, times
from symbolic.kernel.cells.cells import Stuck
from symbolic.kernel.cells.forms import Affine

RING = Ring(["a"], ["m", "n"])
a, m, n = (RING.variable(name).top for name in "amn")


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


def test_a_rational_function_equals_only_one_with_the_same_top_and_bottom():
    assert Rational(a * m, n * m) == Rational(a, n)
    assert Rational(a, n) not in (Rational(m, n), Rational(a, m), "a/n")


def test_polynomials_with_the_same_degrees_and_coefficients_are_not_taken_for_each_other():
    for poly in (m * n + m, m * n + n):
        assert prod(factor.poly**count for factor, count in RING.factors(poly)) == poly
    assert rational._Key(m) != m


def test_only_a_linear_polynomial_in_the_integers_is_an_affine_form():
    forms = [RING.factors(poly)[0][0].affine for poly in (m + 2 * n + 1, a + n, m * n + 1)]
    assert forms == [Affine(1, [("m", 1), ("n", 2)]), None, None]


def test_a_polynomial_has_only_the_variables_that_stand_in_it():
    assert [RING.has(a * m, name) for name in ("m", "n", "unused")] == [True, False, False]


def test_nothing_is_divided_by_zero():
    with pytest.raises(Stuck, match="divides by zero"):
        Rational(a, RING.zero.top)
    with pytest.raises(Stuck, match="divides by zero"):
        RING.zero**-1


def geometric(variable, count):
    return (variable**count - 1) / (variable - 1)


@pytest.mark.parametrize(
    "work",
    [
        lambda: times(geometric(m, 4000), geometric(m, 4000)),
        lambda: times(geometric(m, 600), geometric(n, 600)),
        lambda: power(m + 1, MAX_DEGREE + 1),
        lambda: RING.coefficients(m ** (MAX_DEGREE + 1), "m"),
        lambda: RING.shift(m ** (MAX_DEGREE + 1), {"m": Affine.of("n")}),
        lambda: RING.factors(m ** (MAX_DEGREE + 1) + n),
    ],
)
def test_a_polynomial_that_is_too_large_is_refused(work):
    with pytest.raises(Stuck, match="too large"):
        work()


def test_a_ring_takes_no_more_variables_than_it_has_room_for():
    ring = Ring([], [], spare=1)
    assert ring.names(ring.variable("i").top) == ["i"]
    with pytest.raises(Stuck, match="too many"):
        ring.variable("j")


def test_factors_that_do_not_multiply_back_are_not_believed(monkeypatch):
    monkeypatch.setattr(rational, "_factorisation", lambda poly: (1, [((m + 1).to_dict(), 2)]))
    with pytest.raises(Stuck, match="not factored"):
        RING.factors(m**2 + 1)
