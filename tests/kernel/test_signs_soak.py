"""A short run of `tests.soak.signs`, and false verdicts that it has to notice."""

import random
from dataclasses import replace

import pytest

import symbolic
from symbolic.proof.results import Proof
from tests.proof.harness import model, rule
from tests.soak import signs

SEEDS = range(8)


def test_the_verdicts_on_a_few_models_and_twins_hold_at_all_their_points():
    assert len({signs.check(seed) for seed in SEEDS}) >= 4


QUEUE = {
    "parameters": ["a", "b"],
    "integers": ["K", "N"],
    "assume": ["log(a) > -1"],
    "states": {"pi(n)": "n >= 0 and (K >= 1 or n == 0)"},
    "transition": [
        rule("pi(n)", "pi(n + 1)", "1 + log(a)", "K >= 1"),
        rule("pi(n)", "pi(n - 1)", "1", "n >= 1"),
    ],
    "solution": {"pi(n)": "(1 + log(a))**n"},
}


@pytest.fixture(autouse=True)
def _time_enough(monkeypatch):
    monkeypatch.setattr(signs, "SECONDS", 120)


def check(document):
    rng = random.Random(0)
    return signs.check_case(document, [], "K == 0 or a < 1", signs.rows(rng), rng)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"conditions": ("K < 1",)}, "only if"),
        ({"conditions": ("K < 1 or a <= 1",)}, "'if .* a = 1.0$"),
        ({"conditions": ("K < 1 or a < 1.000001",), "necessary": False}, "'if"),
        ({"conditions": ("K < 2 or a < 1",)}, "'if .* K = 1"),
        ({"conditions": ()}, "'if true"),
        ({"verdict": "refuted"}, "stationary at"),
    ],
)
def test_the_run_notices_a_false_stationary_verdict(changes, complaint, monkeypatch):
    stationary = symbolic.prove(model(QUEUE)).stationary
    monkeypatch.setattr(Proof, "stationary", replace(stationary, **changes))
    with pytest.raises(AssertionError, match=complaint):
        check(QUEUE)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"assume": ["log(a) > -1.000001"]}, "a rate is negative"),
        ({"solution": {"pi(n)": "(1 + log(a) if K != 2 else a)**n"}}, "does not balance at K = 2"),
    ],
)
def test_the_run_notices_a_proof_of_another_model(changes, complaint, monkeypatch):
    proof = symbolic.prove(model(QUEUE))
    monkeypatch.setattr(symbolic, "prove", lambda *_: proof)
    with pytest.raises(AssertionError, match=complaint):
        check(QUEUE | changes)


def test_the_run_notices_a_witness_or_a_refusal_at_values_that_are_not_admitted():
    wrong = QUEUE | {"solution": {"pi(n)": "2**n"}}
    witness = symbolic.prove(model(wrong)).witness.to_json()
    with pytest.raises(AssertionError, match="not admitted"):
        signs.check_witness(wrong | {"assume": ["K == 0"]}, [], witness)
    with pytest.raises(symbolic.InputError) as refusal:
        symbolic.prove(model(QUEUE | {"assume": []}))
    with pytest.raises(AssertionError, match="valid input is refused"):
        signs.check_refusal(QUEUE, [], str(refusal.value), [])
