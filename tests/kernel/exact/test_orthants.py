"""Flows that are infinite sums in two directions."""

from fractions import Fraction

import symbolic
from tests.proof import harness


def redraw(rate, weight):
    """Each event replaces the state by a new draw."""
    return harness.model(
        {
            "parameters": ["p", "q"],
            "assume": ["p < 1", "q < 1"],
            "states": {"pi(a, b)": "a >= 0 and b >= 0"},
            "transition": [harness.rule("pi(a, b)", "pi(j, k)", rate, "j >= 0 and k >= 0", ["j", "k"])],
            "solution": {"pi(a, b)": weight},
            "example": {"p": "1/2", "q": "1/3"},
        }
    )


def test_a_wrong_weight_is_refuted_with_the_exact_geometric_sums():
    witness = symbolic.prove(redraw("p**j*q**k", "(p*q)**(a + b)")).witness
    (a, b), p, q = witness.indices, witness.parameters["p"], witness.parameters["q"]
    rate, weight = p**a * q**b, (p * q) ** (a + b)
    assert witness.left == weight * (1 / ((1 - p) * (1 - q)) - rate)
    assert witness.right == rate * (1 / (1 - p * q) ** 2 - weight)
    assert isinstance(witness.left, Fraction)


def test_a_right_weight_passes_the_spot_check():
    proof = symbolic.prove(redraw("p**j*q**k", "p**a*q**b"))
    assert proof.verdict == "proved"
    assert proof._balance.spot_checks > 0


def test_a_term_that_does_not_separate_gives_no_witness():
    proof = symbolic.prove(redraw("(j + k + 1)*p**j*q**k", "(a + b + 1)*p**a*q**b"))
    assert proof.verdict == "proved"
    assert proof._balance.spot_checks == 0
