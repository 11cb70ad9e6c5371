"""The exact flows at one state, against brute force."""

import random
from fractions import Fraction

import pytest

from symbolic.kernel.cells import Affine
from symbolic.kernel.exact import numbers, orthants, state_flows
from symbolic.kernel.exact.numbers import OutOfReach
from symbolic.kernel.language import parse
from tests.proof.harness import model, rule, tables
from tests.proof.oracle import Oracle

ODD_MOVES = {
    "parameters": ["a"],
    "states": {"pi(m, n)": "abs(m) <= 4 and 0 <= n <= 4"},
    "transition": [
        rule("pi(m, n)", "pi(2*m, n)", "a", "abs(m) <= 2"),
        rule("pi(n, m)", "pi(m, abs(n))", "a + m"),
        rule("pi(m, n)", "pi(i - j, min(i + j, 4))", "a**i + j", "0 <= i <= n and 0 <= j < m", ["i", "j"]),
        rule("pi(m, n)", "pi(0, 0) if m < n else pi(k, n)", "n + 1", "3*k <= m <= 3*k + 2", "k"),
    ],
    "solution": {"pi(m, n)": "a**m + n"},
    "example": {"a": "2/3"},
}


@pytest.mark.parametrize(
    "name", ["two-sided", "inventory-rq", "binomial-thinning", "crn-dimerisation", "odd"]
)
def test_the_flows_of_any_weights_are_those_of_brute_force(name):
    document = ODD_MOVES if name == "odd" else tables(name)
    # Weights that do not balance, so that the two flows differ.
    document["solution"] = {k: f"({w})*({at} + 1)" for at, (k, w) in enumerate(document["solution"].items())}
    chain, oracle = model(document)._chain, Oracle(document, document["example"], reach=9)
    values = {key: numbers.exact(Fraction(value)) for key, value in document["example"].items()}
    states = oracle.states(4)
    for state in random.Random(0).sample(states, min(len(states), 25)):
        found = (
            flow(chain, chain.weight, *state, values) for flow in (state_flows.outflow, state_flows.inflow)
        )
        assert tuple(map(numbers.fraction, found)) == oracle.sides(state), state


def test_infinitely_many_sources_on_both_sides_add_up_exactly():
    document = {"states": {"pi(n)": "true"}, "transition": [rule("pi(n)", "pi(0)", "1")]}
    chain = model(
        document | {"parameters": ["a"], "solution": {"pi(n)": "(1/2)**n if n > 0 else 3**n"}}
    )._chain
    assert numbers.fraction(state_flows.inflow(chain, chain.weight, "pi", [0], {})) == Fraction(3, 2)


def inflow_from_the_quadrant(weight, states="m >= 0 and n >= 0"):
    document = {
        "parameters": ["a"],
        "states": {"pi(m, n)": states},
        "transition": [rule("pi(m, n)", "pi(0, 0)", "1")],
        "solution": {"pi(m, n)": weight},
    }
    chain = model(document)._chain
    return numbers.fraction(state_flows.inflow(chain, chain.weight, "pi", [0, 0], {}))


def test_sources_that_fill_a_quadrant_add_up_exactly():
    assert inflow_from_the_quadrant("(m + 1)/2**(m + n)/3**n") == 4 * Fraction(6, 5) - 1


@pytest.mark.parametrize("factor", ["(m + n)", "binomial(m + n, m)", "2**min(m, n)", "(2 if m == n else 1)"])
def test_a_double_sum_that_does_not_separate_is_not_taken_for_a_product(factor):
    with pytest.raises(OutOfReach):
        inflow_from_the_quadrant(f"{factor}/4**(m + n)")


def test_a_double_sum_is_not_divided_by_a_first_term_of_zero():
    with pytest.raises(OutOfReach):
        orthants.total(parse("m/2**(m + n)", ""), {}, {name: Affine.of(name) for name in "mn"})


def test_sources_beyond_a_slanted_wall_add_up_exactly():
    assert inflow_from_the_quadrant("1/2**(m + n)", "m >= 0 and n >= 0 and m + n >= 2") == 4 - 1 - 2 / 2


@pytest.mark.parametrize("states", ["m >= 1", "1 <= m <= n"])
def test_sources_that_are_no_finite_union_of_orthants_are_out_of_reach(states):
    with pytest.raises(OutOfReach):
        inflow_from_the_quadrant("1/2**(m + abs(n))", states)


def test_too_many_sources_are_out_of_reach(monkeypatch):
    monkeypatch.setattr(state_flows, "MAX_NEIGHBOURS", 10)
    with pytest.raises(OutOfReach):
        inflow_from_the_quadrant("1", "1 <= m <= 20 and n == 0")
