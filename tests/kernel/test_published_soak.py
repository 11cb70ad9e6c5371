"""A short run of `tests.soak.published`."""

from collections import Counter
from dataclasses import replace

import pytest

import symbolic
from tests.proof.harness import line, model
from tests.soak import published
from tests.soak.published_models import MAKERS

SEEDS = range(36)


def test_the_seeds_cover_each_kind_of_result():
    assert {published.case(seed)[1] for seed in SEEDS[::2]} == {*MAKERS}


def test_true_results_are_proved_and_brute_force_agrees():
    assert all(published.check(seed).startswith("result proved") for seed in SEEDS[::2])


def test_a_twin_is_proved_only_if_brute_force_finds_it_right():
    assert Counter(published.check(seed) for seed in SEEDS[1::2])["twin refuted"] >= 6


QUEUE = line("a", "b", "(a/b)**n", define={}) | {
    "transition": [
        {"from": "pi(n)", "to": "pi(n + 1)", "rate": "a"},
        {"from": "pi(n)", "to": "pi(n - 1)", "rate": "b", "when": "n >= 1"},
    ]
}


@pytest.mark.parametrize("condition", ["a <= b", "2*a < b"])
def test_the_run_notices_a_condition_that_is_too_weak_or_not_necessary(condition):
    stationary = symbolic.prove(model(QUEUE)).stationary
    oracles = [published.Oracle(QUEUE, {"a": a, "b": 3}, None) for a in (1, 2, 3, 4)]
    for oracle in oracles:
        published.check_stationary(oracle, stationary)
    with pytest.raises(AssertionError):
        for oracle in oracles:
            published.check_stationary(oracle, replace(stationary, conditions=(condition,)))


@pytest.mark.parametrize(
    "changes", [{"solution": {"pi(n)": "(b/a)**n"}}, {"unknowns": ["r"], "satisfy": ["r**2 == a", "r < -9"]}]
)
def test_the_run_notices_a_false_proof_of_balance_or_existence(changes, monkeypatch):
    monkeypatch.setattr(published, "STARTS", 10)
    with pytest.raises(AssertionError):
        published.check_proof(QUEUE | changes, symbolic.prove(model(QUEUE)), published.random.Random(0))
