"""Chains and sums outside the catalogue, one or more of each kind that the prover claims to decide."""

from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import symbolic
from tests.proof import harness, oracle

FOLDER = Path(__file__).parents[1] / "data" / "reach"
NAMES = sorted(path.stem for path in FOLDER.glob("*.toml"))


def values_of(document, random):
    """Random parameter values, with the shorthands that have no arguments."""
    values = {
        name: Fraction(random.randint(1, 30), random.randint(1, 9) * random.choice((1, 40, 40)))
        for name in document["parameters"]
    }
    values |= {name: Fraction(random.randint(0, 4)) for name in document.get("integers", [])}
    values = {oracle.spelled(name): value for name, value in values.items()}
    for name, text in document.get("define", {}).items():
        if "(" not in name:
            values[oracle.spelled(name)] = oracle.value(text, **values)
    return values


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_is_stationary_under_the_conditions_in_its_comment(name):
    path, document = FOLDER / f"{name}.toml", harness.tables(name, FOLDER)
    proof = symbolic.prove(symbolic.load(path))
    assert (proof.verdict, proof.stationary.verdict) == ("proved", "proved")
    expected = path.read_text().splitlines()[0].partition("iff: ")[2]
    assert bool(proof.stationary.conditions) == bool(expected)
    if not expected or any("==" in text for text in document.get("assume", [])):
        return  # Random values do not meet an equality.
    random, outcomes = Random(name), set()
    for _ in range(1000):
        try:
            values = values_of(document, random)
        except ZeroDivisionError:
            continue
        if all(oracle.value(text, **values) for text in document.get("assume", [])):
            stable = all(oracle.value(text, **values) for text in proof.stationary.conditions)
            assert stable == oracle.value(expected, **values), values
            outcomes.add(stable)
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", NAMES)
def test_the_checker_refuses_the_solution_tilted_along_one_index(name):
    document = harness.tables(name, FOLDER)
    *_, (key, weight) = document["solution"].items()
    index = key.rstrip(")").partition("(")[2].split(",")[0]
    document["solution"][key] = f"({weight}) * 2**{index}"
    assert not harness.accepts(document)


SUMS = {
    "Vandermonde": ("sum(binomial(m, k)*binomial(N, n - k), (k, 0, n))", "binomial(m + N, n)"),
    "Vandermonde, upper": ("sum(binomial(k, m)*binomial(n - k, N), (k, 0, n))", "binomial(n + 1, m + N + 1)"),
    "Vandermonde, real": ("sum(binomial(n, k)*rf(a, k)*rf(b, n - k), (k, 0, n))", "rf(a + b, n)"),
    "squares": ("sum(binomial(n, k)**2, (k, 0, n))", "binomial(2*n, n)"),
    "central": ("sum(binomial(2*k, k)*binomial(2*n - 2*k, n - k), (k, 0, n))", "4**n"),
    "no first term": ("sum(binomial(n, k)*a**k, (k, 1, n))", "(1 + a)**n - 1"),
    "no last term": ("sum(binomial(n, k)*a**k, (k, 0, n - 1))", "(1 + a)**n - a**n"),
    "over k + 1": ("sum(binomial(n, k)/(k + 1), (k, 0, n))", "(2**(n + 1) - 1)/(n + 1)"),
    "even terms": ("sum(binomial(n + 1, 2*k), (k, 0, n + 1))", "2**n"),
    "partial fractions": ("sum((-1)**k*binomial(n, k)/(a + k), (k, 0, n))", "factorial(n)/rf(a, n + 1)"),
    "negative binomial": ("sum(binomial(n + k, k)*(a/(1 + a))**k, (k, 0, oo))", "(1 + a)**(n + 1)"),
    "harmonic": ("sum(sum(1/j, (j, 1, k)), (k, 1, n))", "(n + 1)*sum(1/j, (j, 1, n)) - n"),
    "head and tail": (
        "sum(a**k/factorial(k), (k, 0, oo))",
        "sum(a**k/factorial(k), (k, 0, n)) + sum(a**k/factorial(k), (k, n + 1, oo))",
    ),
    "exchange": (
        "sum(sum(a**j/factorial(j), (j, 0, k))*b**k, (k, 0, n))",
        "sum(a**j/factorial(j)*sum(b**k, (k, j, n)), (j, 0, n))",
    ),
}


@pytest.mark.parametrize("name", SUMS)
def test_the_sum_is_proved_and_is_not_when_it_is_wrong_far_out(name):
    def claim(error):
        return harness.identity(
            f"{SUMS[name][0]} == {SUMS[name][1]} + {error}", "n >= 0 and m >= 0", names="nm"
        )

    assert harness.accepts(claim("0"))
    assert not harness.accepts(claim("(1 if n == 50 else 0)"))


def test_a_quadratic_rate_with_no_real_root_is_positive_and_one_with_roots_is_not():
    def chain(constant):
        down = f"(n**2 - 2000*n + {constant})"
        return harness.model(harness.line("a", down, f"product(a/{down.replace('n', 'i')}, (i, 1, n))"))

    assert symbolic.prove(chain(1_000_001)).verdict == "proved"
    assert symbolic.prove(chain(999_998)).verdict == "undecided"


def test_a_condition_does_not_repeat_the_sizes_that_another_excludes():
    model = harness.model(harness.line("a*N", "b", "(a*N/b)**n", integers=["N"]))
    assert symbolic.prove(model).stationary.conditions == ("N >= 1", "N*a < b")
