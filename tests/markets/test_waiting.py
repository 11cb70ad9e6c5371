"""Waiting times, against the single queue with impatience (M/M/1+G), whose offered wait is classical."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import symbolic
from tests.markets.graphs import table

# SciPy's distribution; its survival function, the integral of that, and its density; and its last time.
PATIENCE = {
    "exponential": (
        stats.expon(),
        *(lambda u: math.exp(-u), lambda u: 1 - math.exp(-u), lambda u: math.exp(-u), 60),
    ),
    "uniform": (stats.uniform(0, 2), lambda u: 1 - u / 2, lambda u: u - u * u / 4, lambda u: 0.5, 2),
    "lomax": (
        stats.lomax(2),
        *(lambda u: (1 + u) ** -2, lambda u: u / (1 + u), lambda u: 2 * (1 + u) ** -3, 60),
    ),
}


def queue(supply, demand, patience):
    return table({"s": (supply, patience)}, {"d": (demand, None)}, ["sd"]).solve()


@pytest.mark.parametrize("name", PATIENCE)
@pytest.mark.parametrize(("supply", "demand"), [(2, 3), (60, 40)])
def test_both_waits_of_a_single_queue_match_quadrature(name, supply, demand):
    frozen, survival, integral, density, last = PATIENCE[name]

    def offered(u):
        """The density of the offered wait, up to a factor."""
        return math.exp(supply * integral(u) - demand * u)

    def area(function, start, end):
        return integrate.quad(function, start, end, points=[min(start + 1, end)], epsabs=0, epsrel=1e-11)[0]

    def exceeds(u):
        return area(offered, u, last) + offered(last) / demand

    figures = queue(supply, demand, frozen)
    for outcome, weight in (
        ("matched", lambda u: survival(u) * offered(u)),
        ("abandoned", lambda u: density(u) * exceeds(u)),
    ):
        wait, total = figures.wait("s", outcome), area(weight, 0, last)
        assert area(weight, 0, wait.quantile(0.8)) / total == approx(0.8, abs=1e-8)
        assert wait.cdf(0.25) == approx(area(weight, 0, 0.25) / total, abs=1e-8)
        assert wait.mean == approx(area(lambda u, w=weight: u * w(u), 0, last) / total, rel=1e-8)


def test_fixed_patience_gives_a_truncated_exponential_and_an_atom():
    figures = queue(5, 3, {"distribution": "fixed", "time": 1.5})
    times = np.array([0.1, 0.7, 1.4])
    assert figures.wait("s").cdf(times) == approx(np.expm1(2 * times) / math.expm1(3), rel=1e-9)
    abandoning = figures.wait("s", "abandoned")
    assert abandoning.quantile([0, 0.01, 0.99, 1]).tolist() == [1.5] * 4
    assert abandoning.cdf([1.4999, 1.5]).tolist() == [0, 1]
    assert abandoning.mean == approx(1.5)


def test_those_matched_on_arrival_are_an_atom_at_zero():
    figures = table({"s": (2, 1)}, {"d": (2, 1)}, ["sd"]).solve()
    wait = figures.wait("s")
    at_once = (1 - figures.empty) / 2 / figures.share_matched["s"]
    assert wait.cdf([-1, 0, math.inf]) == approx([0, at_once, 1])
    assert wait.quantile(at_once - 1e-6) == 0 < wait.quantile(at_once + 1e-6)
    assert wait.quantile(1) == math.inf


def test_a_type_that_never_waits_is_matched_at_time_zero():
    wait = queue(2, 3, 1).wait("d")
    assert (wait.mean, wait.cdf(0), wait.quantile(1)) == (0, 1, 0)


def test_in_a_large_overloaded_market_the_wait_nears_its_fluid_limit():
    wait = queue(2e6, 1e6, 1).wait("s")
    assert wait.quantile(0.5) == approx(math.log(2), rel=1e-5)
    assert np.ptp(wait.quantile(stats.norm.cdf([-1, 1]))) == approx(2e-3, rel=1e-3)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda f: f.wait("S"), "Did you mean 's'"),
        (lambda f: f.wait("s", "lost"), "not an outcome"),
        (lambda f: f.wait("d", "abandoned"), "no such wait"),
        (lambda f: f.wait("s").quantile(90), "from 0 to 1"),
        (lambda f: f.wait("s").cdf("soon"), "needs a time"),
    ],
)
def test_a_question_with_no_answer_is_refused(ask, message):
    with pytest.raises(symbolic.InputError, match=message):
        ask(queue(2, 3, 1))
