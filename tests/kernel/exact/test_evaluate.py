"""The exact evaluator, against brute force in Python's own fractions and against mpmath."""

import random
from contextlib import suppress
from fractions import Fraction
from math import prod

import mpmath
import pytest
from flint import arb, ctx, fmpq

from symbolic import InputError
from symbolic.clock import OutOfTime, time_limit
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach
from symbolic.kernel.language import parse
from tests.kernel.algebra.expressions import expression
from tests.proof import oracle
from tests.proof.harness import identity, model


def value(text, **values):
    node = model(identity(f"{text} == 0", names="mn"))._chain.identities[0].left.full
    return evaluate.value(node, {name: numbers.exact(Fraction(v)) for name, v in values.items()})


def test_a_random_expression_has_the_value_of_brute_force_or_is_undefined_with_it():
    outcomes = []
    for rng in map(random.Random, range(400)):
        text, point = expression(rng, 2), {name: rng.randint(-1, 4) for name in ("N", "m", "n")}
        point |= {name: Fraction(rng.randint(1, 4), 2) for name in "ab"}
        with suppress(InputError):  # The reader refuses a literal division by zero.
            try:
                expected = oracle.value(text, **point)
            except ArithmeticError:
                with pytest.raises(NotDefined):
                    value(text, **point)
                outcomes.append("undefined")
            else:
                assert numbers.fraction(value(text, **point)) == expected, (text, point)
                outcomes.append("equal")
    assert outcomes.count("equal") > 200 and outcomes.count("undefined") > 20


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("(2/3)**k", "3"),
        ("k**2*(-1/2)**k", "-2/27"),
        ("(1/2)**k*(5 if k == 1000 else 1)", f"{2**999 + 1}/{2**998}"),
        ("(1/2)**abs(k - 100)", f"{3 * 2**100 - 1}/{2**100}"),
        ("binomial(50, k)", str(2**50)),
        ("0**k", "1"),
    ],
)
def test_a_series_with_a_geometric_tail_is_exact(term, expected):
    assert numbers.fraction(value(f"sum({term}, (k, 0, oo))")) == Fraction(expected)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("40**k/factorial(k)", lambda: mpmath.exp(40)),
        ("(-3)**k/factorial(2*k)", lambda: mpmath.cos(mpmath.sqrt(3))),
        ("1/(k + 1)**2", lambda: mpmath.zeta(2)),
        ("(9/10)**k/(k + 1)", lambda: mpmath.log(10) * 10 / 9),
        ("binomial(2*k, k)/5**k", lambda: mpmath.sqrt(5)),
        ("rf(1/2, k)/rf(7/2, k)", lambda: mpmath.mpf(5) / 4),
        ("product(3/(i + 1/2), (i, 1, k))", lambda: mpmath.hyp1f1(1, 1.5, 3)),
    ],
)
def test_an_enclosure_holds_the_sum_of_its_series(term, expected):
    found = value(f"sum({term}, (k, 0, oo))")
    assert isinstance(found, arb)
    with mpmath.workdps(300):
        centre, radius = (mpmath.mpf(int(x.p)) / int(x.q) for x in (found.mid().fmpq(), found.rad().fmpq()))
        assert abs(expected() - centre) <= radius < abs(centre) / 2


@pytest.mark.parametrize(
    "term", ["1", "(-1)**k", "1/(k + 1)", "2**k", "factorial(k)/1000**k", "1/(k + 10**6)"]
)
def test_a_divergent_series_gets_no_value(term):
    with pytest.raises(OutOfReach):
        value(f"sum({term}, (k, 0, oo))")


@pytest.mark.parametrize("term", ["(1/2)**k/(k - 10**6)", "(1/2)**k + (1 if k == 10**6 else 0)"])
def test_a_tail_is_not_bounded_before_its_last_surprise(term):
    with pytest.raises((OutOfReach, NotDefined)):
        value(f"sum({term}, (k, 0, oo))")


def test_arithmetic_on_enclosures_holds_every_result():
    rng = random.Random(0)
    for _ in range(300):
        ends = [[numbers.exact(Fraction(rng.randint(-9, 9), 4)) for _ in range(2)] for _ in range(2)]
        left, right = (arb((a + b) / 2, abs(a - b) / 2) for a, b in ends)
        x, y, power = rng.choice(ends[0]), rng.choice(ends[1]), rng.randint(-3, 3)
        assert not numbers.differ(left + -right, x - y)
        assert not numbers.differ(left * right, x * y)
        with suppress(NotDefined, OutOfReach):
            assert not numbers.differ(numbers.power(left, power), x**power)


@pytest.mark.parametrize("text", ["2**n", "factorial(n)", "sum(k, (k, 0, n))", "rf(1/2, n)"])
def test_a_value_too_large_to_hold_is_out_of_reach(text):
    with pytest.raises(OutOfReach):
        value(text, n=10**12)


@pytest.mark.parametrize("text", ["sum(1/k, (k, 1, n))", "product(2**k, (k, 1, n))", "rf(1/3, n)"])
def test_a_long_sum_or_product_stops_at_the_time_limit(text):
    with pytest.raises(OutOfTime), time_limit(0.02):
        value(text, n=190_000)


def test_a_comparison_that_a_ball_leaves_open_is_not_taken_for_false():
    with pytest.raises(OutOfReach):
        evaluate.holds(parse("x >= 0", ""), {"x": arb(0, 1)})


def test_an_unspecified_function_takes_only_positive_values():
    with pytest.raises(OutOfReach):
        evaluate.Table(lambda _: fmpq(0)).at((1,))


def test_a_remembered_product_serves_only_the_same_values_and_range():
    text = "product(a + i, (i, m, n))"
    for a, m, n in [(1, 0, 20), (2, 0, 20), (2, 1, 20), (2, 1, 18), (2, 1, 30)]:
        assert value(text, a=a, m=m, n=n) == prod(range(a + m, a + n + 1))


def test_a_product_of_balls_has_the_precision_of_its_own_call():
    rough = value("product(sqrt(2), (i, 1, 20))")
    with ctx.workprec(300):
        fine = value("product(sqrt(2), (i, 1, 20))")
    assert rough.contains(1024) and fine.contains(1024) and fine.rad() < 1e-80


def test_a_huge_value_becomes_an_ordinary_fraction():
    found = numbers.fraction(numbers.exact(Fraction(-2, 3)) ** 1_000_001)
    assert (type(found), found.numerator, found.denominator) == (Fraction, -(2**1_000_001), 3**1_000_001)
