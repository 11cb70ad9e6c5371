"""The paper's theorems and the classic results are proved, and the false conjectures are refuted."""

import re
from fractions import Fraction
from functools import cache
from itertools import islice
from random import Random

import pytest

import symbolic
from tests.proof.harness import CATALOGUE, FALSE, accepts, tables
from tests.proof.oracle import Oracle, confirm

NAMES = sorted(path.stem for path in CATALOGUE.glob("*.toml"))
CONJECTURES = sorted(path.stem for path in FALSE.glob("*.toml"))
proof_of = cache(symbolic.prove)


def random_oracles(document, seed):
    """The model at admitted values. Small numbers make a condition's boundary likely to be met."""
    rng = Random(seed)
    for _ in range(600):
        size, example = rng.choice([2, 3, 12]), document["example"]
        values = {
            n: Fraction(rng.randint(1, size), rng.randint(1, size)) for n in document.get("parameters", ())
        }
        if rng.random() < 0.5:  # The example is stable.
            values = {name: value * Fraction(example[name]) for name, value in values.items()}
        values |= {name: rng.randint(0, 5) for name in document.get("integers", ())}
        try:
            oracle = Oracle(document, values, reach=10)
        except ZeroDivisionError:
            continue
        if oracle.admitted():
            yield oracle


def test_the_catalogue_has_the_paper_s_three_models_and_25_more():
    assert {"one-sided", "two-sided", "no-reneging"} <= {*NAMES}
    assert len(NAMES) >= 28 and len(CONJECTURES) == 4


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_and_its_identities_are_proved(name):
    proof, claims = proof_of(name), tables(name).get("identity", [])
    assert (proof.verdict, proof.balance, proof.witness, proof.reason) == ("proved", "proved", None, "")
    assert proof.identities == {claim["label"]: "proved" for claim in claims}


def test_lemma_1_and_the_partial_balance_are_among_the_identities():
    assert proof_of("one-sided").identities.keys() >= {"Lemma 1", "partial balance"}


@pytest.mark.parametrize("name", NAMES)
def test_the_stationary_conditions_are_equivalent_to_those_in_the_file_s_comment(name):
    stationary, text = proof_of(name).stationary, (CATALOGUE / f"{name}.toml").read_text(encoding="utf-8")
    assert stationary.verdict == "proved"
    if "# stable for all admitted values" in text:
        assert stationary.conditions == ()
        return
    if in_words := re.search("# stable if: (.*)", text):
        assert "; ".join(stationary.conditions) == in_words[1]
        return
    expected, seen = re.search("# stable iff: (.*)", text)[1], set()
    for oracle in random_oracles(tables(name), name):
        stable = all(oracle.function(condition)() for condition in stationary.conditions)
        assert stable == oracle.function(expected)()
        seen.add(stable)
    assert seen == {True, False}


@pytest.mark.parametrize("name", NAMES)
def test_the_kind_of_balance_is_what_brute_force_finds(name):
    reversible = all(oracle.is_reversible(4) for oracle in islice(random_oracles(tables(name), name), 6))
    assert proof_of(name).kind == ("detailed" if reversible else "global")


@pytest.mark.parametrize("name", CONJECTURES)
def test_a_false_conjecture_is_refuted_by_a_true_witness(name):
    proof = symbolic.prove(symbolic.load(FALSE / f"{name}.toml"))
    assert (proof.verdict, proof.stationary.verdict, proof.kind) == ("refuted", "refuted", None)
    assert isinstance(proof.witness.left, Fraction) and isinstance(proof.witness.right, Fraction)
    confirm(tables(name, FALSE), proof.witness)


@pytest.mark.parametrize("name", CONJECTURES)
def test_the_checker_alone_refuses_a_false_conjecture(name):
    assert not accepts(tables(name, FALSE))
