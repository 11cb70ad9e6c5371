"""The bounds of the parts hold, against exact fractions and mpmath."""

import decimal
import itertools
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from symbolic.numeric.chain.columns import Table
from symbolic.numeric.chain.elimination import eliminated
from symbolic.numeric.chain.finite import Edges
from symbolic.numeric.chain.polyhedra import Polyhedron
from symbolic.numeric.chain.terms import read_term, resolved
from symbolic.numeric.chain.weights import Pinned, stationary_weights
from symbolic.numeric.runtime.arrays import Scaled
from symbolic.numeric.runtime.work import ARITHMETIC, WORK
from tests.numeric.chains import exact_chances


@pytest.fixture(autouse=True)
def arithmetic():
    with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"), mpmath.workdps(60):
        WORK.begin()
        WORK.start(30, [], [])
        yield


def exact(values):
    return [
        mpmath.ldexp(float(m), int(e)) if m else 0
        for m, e in zip(values.mantissa, values.exponent, strict=True)
    ]


def term(text):
    return resolved(read_term(text), {}, {})


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("0.3 - 0.1*n", lambda n: mpmath.mpf(3 - n) / 10),
        ("1 - (1 - 1e-20)**n", lambda n: 1 - (1 - mpmath.mpf(10) ** -20) ** n),
        ("700**n/factorial(n)", lambda n: mpmath.mpf(700) ** n / mpmath.factorial(n)),
        ("binomial(2000, n)/2**2000", lambda n: mpmath.binomial(2000, n) / mpmath.mpf(2) ** 2000),
        ("binomial(n, 3) + rf(n + 1, n)", lambda n: mpmath.binomial(n, 3) + mpmath.rf(n + 1, n)),
        ("rf(-5/2, n)*(-3)**n", lambda n: mpmath.rf(-2.5, n) * (-3) ** n),
        ("sqrt(n)*exp(-n) + log(n + 1)", lambda n: mpmath.sqrt(n) * mpmath.exp(-n) + mpmath.log(n + 1)),
        ("1/n if n > 0 else 7", lambda n: mpmath.mpf(1) / n if n else 7),
        ("n*n*n*n*n*n*n + 10**30*n", lambda n: n**7 + 10**30 * n),
        ("sum(n/k, (k, 1, n))", lambda n: n * mpmath.harmonic(n)),
        ("product(k/(k + 1), (k, 1, n))", lambda n: mpmath.mpf(1) / (n + 1)),
    ],
)
def test_a_formula_is_within_its_bound_at_every_state(text, right):
    states = [0, 1, 2, 3, 4, 40, 171, 1000, 2000, 3000]
    values, errors = Table({"n": np.array(states)}, len(states)).numbers(term(text))
    assert errors.max() < 1e-10
    for n, value, error in zip(states, exact(values), errors, strict=True):
        assert abs(value - right(n)) <= error * abs(value)


@pytest.mark.parametrize(
    "text",
    [
        "2*a + 3*b == 7",
        "abs(a - b) != 2 and not a > 3",
        "min(a, 2*b) < max(1 - a, b, 0) or a == 5",
        "a < 0 if b > 1 else a > b",
    ],
)
def test_the_cells_of_a_condition_hold_each_of_its_points_once(text):
    cells = Polyhedron(["a", "b"]).holding(term(f"({text}) and abs(a) <= 6 and abs(b) <= 6"))
    found = [point for cell in cells for point in zip(*cell.spread([], 1, None, 1000).values, strict=True)]
    box = itertools.product(range(-6, 7), repeat=2)
    assert sorted(found) == [(a, b) for a, b in box if eval(text, {"a": a, "b": b})]


def grid(side, seed, spread):
    """Neighbours in a square, at rates that are powers of 2."""
    draw, rates = random.Random(seed), {}
    for a, b in itertools.product(range(side), repeat=2):
        for c, d in ((a + 1, b), (a - 1, b), (a, b + 1), (a, b - 1)):
            if 0 <= c < side and 0 <= d < side:
                rates[a * side + b, c * side + d] = Fraction(2) ** draw.randint(-spread, spread)
    ends = np.array([*rates]).T
    return Edges(side**2, *ends, Scaled.of(np.array([*rates.values()], float))), exact_chances(side**2, rates)


def within(weights, errors, right):
    """Whether one multiple of the exact chances is within every error."""
    ratios = [
        ((w - e) / x, (w + e) / x)
        for w, e, x in zip(exact(weights), exact(errors), map(mpmath.mpmathify, right), strict=True)
    ]
    return max(low for low, _ in ratios) <= min(high for _, high in ratios)


@pytest.mark.parametrize("spread", [1, 12, 40, 300])
def test_the_weights_are_within_their_bounds(spread):
    edges, right = grid(6, spread, spread)
    weights, errors, _ = stationary_weights(edges, 0.0, deep=True)
    assert within(weights, errors, right) and (errors / weights).as_floats().max() < 1e-8
    assert not within(weights * np.r_[1 + 1e-7, np.ones(35)], errors, right)
    weights, error = eliminated(edges)
    assert within(weights, weights * error, right) and error < 1e-11


@pytest.mark.parametrize(("pins", "is_direct"), [([0], False), ([0, 17, 35], True)])
def test_the_bounds_hold_for_an_iterative_solve_and_for_several_pins(pins, is_direct):
    edges, right = grid(6, 0, 3)
    solver = Pinned(edges, 0.0)
    solver.is_direct = is_direct
    weights, errors, _ = solver.weights(pins, deep=False)
    assert within(weights, errors, right) and (errors / weights).as_floats().max() < 1e-8
