"""Solving `satisfy`, against mpmath and FLINT."""

import random
from fractions import Fraction

import mpmath
import pytest
from flint import fmpz_poly
from mpmath import mpf

import symbolic
from tests.numeric.oracles import unproved
from tests.numeric.test_irrational import close, published

pytestmark = pytest.mark.filterwarnings("error")


def solver(*satisfy, unknowns="x", **keys):
    keys = {"parameters": ["a", "b"], "states": {"w(n)": "0 <= n <= 1"}, "solution": {"w(n)": "1"}} | keys
    return unproved(unknowns=list(unknowns), satisfy=list(satisfy), **keys)[0].unknowns


@pytest.mark.parametrize(
    ("size", "slack"),
    [(1, "0.5"), (4, "1e-12"), (5000, "0.3"), (5000, "1e-9"), (3000, "1e-60"), (10**9, "1e-3")],
)
def test_the_root_of_symbolic_degree_keeps_its_digits_beside_the_root_one(size, slack):
    with mpmath.workdps(250):
        rate = size * (1 - Fraction(slack))
        found = published("bulk-service").measures(lambda_=rate, mu=1, K=size)["size"]

        def excess(gap):  # r + ... + r**K - lambda, at r = 1 - gap
            return (1 - gap) * (1 - (1 - gap) ** size) / gap - mpf(rate.numerator) / rate.denominator

        assert (
            excess(1 / (1 + mpf(found) * (1 - mpf("1e-9"))))
            < 0
            < excess(1 / (1 + mpf(found) * (1 + mpf("1e-9"))))
        )


def test_the_unknowns_broadcast_and_a_rate_of_zero_gives_their_limit():
    found = published("bulk-service").unknowns(lambda_=[0, 0.75, 1e-300], mu=1, K=2)
    assert found["r"].tolist() == [0, 0.5, close(1e-300)]


def test_every_real_root_of_a_random_polynomial_is_found_once():
    powers = " + ".join(f"(c{k} - 500000)*x**{k}" for k in range(7))
    solve = solver(
        f"{powers} == 0", "a - 100 < x <= b - 100", parameters=["a", "b", *(f"c{k}" for k in range(7))]
    )
    chance = random.Random(1)
    for _ in range(25):
        square, rest = (fmpz_poly([*(chance.randint(-4, 4) for _ in range(2)), 1]) for _ in range(2))
        polynomial = chance.choice([square**2 * rest, square * rest * fmpz_poly([1, -3]), square**3 + 1])
        roots = sorted(float(z.real) for z, _ in polynomial.complex_roots() if z.imag == 0)
        given = {f"c{k}": int(polynomial[k]) + 500000 for k in range(7)}
        cuts = [-99, *((x + y) / 2 for x, y in zip(roots, roots[1:])), 99]  # noqa: B905, RUF007
        for low, x, high in zip(cuts, roots, cuts[1:], strict=False):
            assert solve(a=low + 100, b=high + 100, **given)["x"] == close(x)
        if len(roots) != 1:
            with pytest.raises(symbolic.InputError, match="more than one" if roots else "has no solution"):
                solve(a=1, b=200, **given)


@pytest.mark.parametrize(
    ("satisfy", "message"),
    [
        (["x**2 == a - b"], "has no solution, at a = 1, b = 2"),
        (["x**2 == b"], "more than one solution, such as x = 1.41421 and x = -1.41421"),
        (["x**2 == a", "0 < x < 1"], "has no solution"),
        (["(x**2 - a)/(x - 1) == 0", "x > 0"], "has no solution"),
        (["x*(b - 2*a) == 0"], "holds whatever its unknown is"),
        (["x**2 == b", "x > 0", "x**3 == 3"], "has no solution"),
        (["x + y == a", "b*x + 2*y == 1"], "singular"),
        (["x + y == 3*a", "x*y == b"], "more than one solution"),
        (["x**2 + y**2 == a", "x*y == b"], "has no solution,"),
        (["exp(x) == a - b"], "has no solution that a search finds"),
        (["exp(x) == b + x"], "more than one solution"),
    ],
)
def test_values_with_no_solution_or_several_are_refused(satisfy, message):
    with pytest.raises(symbolic.InputError, match=message):
        solver(*satisfy, unknowns="xy" if "y" in satisfy[0] else "x")(a=1, b=2)


def test_figures_are_refused_where_there_is_no_solution():
    with pytest.raises(symbolic.InputError, match="`satisfy` has no solution, at a = 9"):
        published("signals").measures(a=9, b=1, mu=2, nu=3)


def test_two_unknowns_are_told_apart_beside_a_double_root():
    solve = solver("x + y == 2", "x*y == 1 - a", "x <= y", unknowns="xy")
    assert solve(a=2e-14, b=1) == pytest.approx({"x": 1 - 2e-14**0.5, "y": 1 + 2e-14**0.5}, rel=1e-15)
    assert solve(a=0, b=1) == {"x": 1, "y": 1}


def test_two_unknowns_with_one_equation_are_seen_to_be_equal_or_not():
    solve = solver("x**3 + a == b*x", "2*y**3 + 2*a == 2*b*y", "0 < x < y", unknowns="xy")
    assert list(solve(a=1, b=3).values()) == [close(2 * mpmath.cos(k * mpmath.pi / 9)) for k in (4, 2)]


def test_a_sum_of_a_thousand_powers_is_isolated():
    solve = solver("sum(x**i, (i, 1, K)) == a", "x > 0", integers=["K"])
    x = mpf(solve(a=700, b=1, K=1000)["x"])
    assert x * (1 - x**1000) / (1 - x) == close(700)


def test_a_searched_solution_has_its_digits_and_a_warning():
    solve = solver("x == exp(-(1 - x)/a)", "0 < x < 1")
    for load in ("0.5", "0.999999"):
        with mpmath.workdps(40), pytest.warns(RuntimeWarning, match="not shown to be the only one"):
            rho = mpf(load)
            expected = -rho * mpmath.lambertw(-mpmath.exp(-1 / rho) / rho)
            assert solve(a=float(load), b=1)["x"] == pytest.approx(float(expected), rel=1e-15)


def test_a_power_that_is_too_long_to_multiply_out_is_searched_for():
    solve = solver("x == (K*a/(K*a + 1 - x))**K", "0 < x < 1", integers=["K"])
    assert solve(a=0.5, b=1, K=2)["x"] == close((3 - 5**0.5) / 2)
    with pytest.warns(RuntimeWarning, match="searched for"):
        x = solve(a=0.5, b=1, K=3000)["x"]
    assert x == close((1500 / (1501 - x)) ** 3000) and x < 0.3


def test_a_spare_equation_that_cannot_be_shown_comes_with_a_warning():
    with pytest.warns(RuntimeWarning, match="a spare equation"):
        assert solver("x**2 == b", "x > 0", "x**4 == b**2")(a=1, b=2)["x"] == close(2**0.5)
