"""A short run of `make soak`."""

from collections import Counter

import pytest

from tests.soak import chains
from tests.soak.random_chains import MAKERS

SEEDS = range(60)


def test_the_seeds_cover_each_kind_of_chain():
    assert {chains.case(seed)[1] for seed in SEEDS[::2]} == {*MAKERS}


def test_chains_with_a_known_solution_are_proved():
    assert {chains.check(seed) for seed in SEEDS[::2]} == {"chain proved"}


def test_a_mutant_is_proved_only_if_brute_force_finds_it_right():
    assert Counter(chains.check(seed) for seed in SEEDS[1::2])["mutant refuted"] >= 20


def test_the_run_notices_a_false_proof(monkeypatch):
    seed = next(seed for seed in SEEDS[1::2] if chains.check(seed) == "mutant refuted")
    proof = chains.symbolic.prove("mm1")
    monkeypatch.setattr(chains.symbolic, "prove", lambda *_: proof)
    with pytest.raises(AssertionError):
        chains.check(seed)
