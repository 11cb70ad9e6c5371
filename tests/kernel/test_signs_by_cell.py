"""A sign that holds for some values of an integer parameter is not used for the others."""

import pytest

import symbolic
from tests.proof.harness import accepts, identity, line, model, rule
from tests.soak.sign_points import Point

# For K >= 2 it gives sqrt(a) < 1. For K <= 1 it says nothing.
HYPOTHESES = {"parameters": ["a"], "integers": ["K"], "assume": ["(K - 1)*sqrt(a) < 1"]}


def after_a_guarded_rule(rate, up, down, weight):
    """A line, whose first rule has a `rate` that is positive only because of its guard."""
    document = line(up, down, weight, **HYPOTHESES)
    return document | {"transition": [rule("pi(n)", "pi(n)", rate, "K >= 2"), *document["transition"]]}


def test_weights_that_balance_only_where_a_guard_holds_are_not_proved():
    # At K = 1 and a = 2000**2, pi(0) has an outflow of 1000 and an inflow of -1000.
    margin = "(1000 - sqrt(a))"
    document = after_a_guarded_rule(margin, f"sqrt({margin}**2)", "n + 1", f"{margin}**n/factorial(n + 1)")
    assert symbolic.prove(model(document)).balance != "proved"
    assert not accepts(document)
    assert symbolic.prove(model(document | {"assume": ["sqrt(a) < 1"]})).balance == "proved"


def test_a_rate_that_is_negative_outside_another_rules_guard_is_refused():
    document = after_a_guarded_rule("1 - sqrt(a)", "1 - sqrt(a)", "n", "(1 - sqrt(a))**n/factorial(n)")
    with pytest.raises(symbolic.InputError, match=r"transition 2: the rate is negative .* K = [01]\)"):
        symbolic.prove(model(document))


@pytest.mark.parametrize(("up", "down", "condition"), [("sqrt(a)", "1", "a < 1"), ("1", "sqrt(a)", "1 < a")])
def test_a_load_that_is_settled_only_under_a_guard_still_needs_its_condition(up, down, condition):
    proof = symbolic.prove(model(after_a_guarded_rule("1 - sqrt(a)", up, down, f"({up}/{down})**n")))
    assert str(proof.stationary) == f"proved, if and only if {condition}."


def test_an_identity_that_holds_under_a_guard_is_refuted_without_it():
    claim = "sqrt((1 - sqrt(a))**2) == 1 - sqrt(a)"
    document = identity(claim, "K >= 2", names=()) | HYPOTHESES
    document["identity"].append({"label": "unguarded", "claim": claim})
    proof = symbolic.prove(model(document))
    assert proof.identities == {"claim": "proved", "unguarded": "refuted"}
    assert proof.witness.parameters["K"] <= 1 < proof.witness.parameters["a"]


@pytest.mark.parametrize(
    ("term", "keys"),
    [
        ("log(a)", {"assume": ["log(a) > -1"]}),
        ("r", {"unknowns": ["r"], "satisfy": ["r**3 + r == a - 1", "r > -1"]}),
    ],
)
def test_a_guarded_condition_keeps_its_clause_on_a_term_that_can_be_negative(term, keys):
    states = "n >= 0 and (K >= 1 or n == 0)"
    document = line(f"1 + {term}", "1", f"(1 + {term})**n", states, parameters=["a"], integers=["K"], **keys)
    stationary = symbolic.prove(model(document)).stationary
    (condition,) = stationary.conditions
    assert stationary.necessary
    assert Point({}, {"K": 1, "a": 0.375, "r": -0.5}).of(condition)
    assert Point({}, {"K": 0, "a": 11, "r": 2}).of(condition)
    assert not Point({}, {"K": 1, "a": 11, "r": 2}).of(condition)
