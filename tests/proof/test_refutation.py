"""A refutation gives the equation that fails and its residual, which exact fractions confirm."""

import json
import pickle
from pathlib import Path

import pytest
import sympy

import symbolic
from symbolic.proof import results
from tests.proof.harness import identity, model

FALSE = sorted((Path(__file__).parents[1] / "data" / "false").glob("*.toml"))
GUESSES = {
    "mminf": {"pi(n)": "(lambda/mu)**n"},
    "tandem": {"pi(n1, n2)": "(lambda/mu_1)**(n1 + n2)"},
    "one-sided": {"pi(m, n)": "f(m)*g(m + n)*(2 if m >= 3 else 1)"},
    "batch-arrivals": {"pi(n)": "(p + lambda/mu)**n"},
    "erlang-b": {"pi(n)": "1/(2**n + 3**n)"},
}


def guessed(name):
    return symbolic.prove(symbolic.load(name).replace(identities=None).with_solution(GUESSES[name]))


def at_witness(proof, expression, indices):
    witness = proof.witness
    values = {**witness.parameters, **dict(zip(indices, witness.indices, strict=True))}
    return expression.subs({s: sympy.Rational(values[s.name]) for s in expression.free_symbols}).doit()


@pytest.mark.parametrize("name", [*FALSE, *GUESSES], ids=lambda name: Path(name).stem)
def test_the_residual_is_the_inflow_less_the_outflow_of_the_equation(name):
    proof = guessed(name) if name in GUESSES else symbolic.prove(name)
    witness, indices = proof.witness, proof.model._chain.states[proof.witness.family].indices
    assert at_witness(proof, proof.residual, indices) == witness.right - witness.left
    sides = (proof.model.expand(side, solution=True) for side in proof.equation.args)
    assert [at_witness(proof, side, indices) for side in sides] == [witness.left, witness.right]
    data = json.loads(json.dumps(proof.to_json()))
    assert data["residual"] == str(proof.residual) and data["equation"]["claim"] in repr(proof)


def test_a_missing_factor_shows_in_the_ratio_of_two_weights():
    text = repr(guessed("mminf"))
    assert "need pi(n + 1)/pi(n) == lambda/(mu*(n + 1)) for n >= 0, but the weights give lambda/mu" in text
    assert "would be proved" not in text


def test_the_condition_under_which_a_guess_holds_is_a_factor_and_is_stated():
    proof = guessed("tandem")
    mu_1, mu_2 = (proof.model.symbols[name] for name in ("mu_1", "mu_2"))
    assert mu_1 - mu_2 in proof.residual.args
    assert "It would be proved if mu_1 == mu_2." in repr(proof)
    assert symbolic.prove(proof.model.subs(mu_2="mu_1"))


def test_a_condition_that_mends_one_region_only_is_not_stated():
    model = symbolic.load("mm1").with_solution({"pi(n)": "1 if n < 5 else 2"})
    assert "would be proved" not in repr(symbolic.prove(model))


def test_two_conditions_are_found_in_turn():
    model = symbolic.load("tandem").with_solution({"pi(n1, n2)": "1"})
    conditions = repr(symbolic.prove(model)).split("It would be proved if ")[1].rstrip(".").split(" and ")
    assert len(conditions) == 2 and symbolic.prove(model.replace(assume=conditions))


def test_a_refuted_identity_has_its_left_less_its_right():
    claim = {"label": "flat", "for": "n", "when": "n >= 0", "claim": "pi(n + 1) == pi(n)"}
    proof = pickle.loads(pickle.dumps(symbolic.prove(symbolic.load("mm1").replace(identities=[claim]))))
    assert at_witness(proof, proof.residual, ["n"]) == proof.witness.left - proof.witness.right
    assert proof.to_json()["equation"] == {"identity": "flat", "when": "n >= 0", "claim": claim["claim"]}
    assert "It would be proved if lambda == mu." in repr(proof)


def test_a_refutation_stands_without_its_residual(monkeypatch):
    monkeypatch.setattr(results, "_SECONDS_TO_SHOW", -1.0)
    proof = guessed("one-sided")
    assert (proof.verdict, proof.residual) == ("refuted", None)
    assert "the outflow is" in repr(proof) and "Refuted." in symbolic.to_latex(proof)


def test_a_proved_claim_has_no_failing_equation():
    proof = symbolic.prove("mm1")
    assert (proof.equation, proof.residual, proof.to_json()["equation"]) == (None, None, None)


@pytest.mark.parametrize(
    "one", ["exp(a)*exp(-a/2)**2", "exp(a + b)*exp(-a/2)**2/exp(b)", "(a**(b/2))**2/a**b"]
)
def test_a_residual_does_not_divide_by_a_zero_that_the_normal_form_cannot_see(one):
    proof = symbolic.prove(model(identity(f"sum(({one})**k, (k, 0, N)) == 1")))
    assert (proof.verdict, proof.to_json()["residual"]) == ("refuted", "N")
