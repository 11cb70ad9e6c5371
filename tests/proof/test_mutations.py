"""One changed rate, target, guard or factor of the solution is refuted, wherever the error shows."""

from collections import Counter
from fractions import Fraction
from random import Random

import pytest

import symbolic
from tests.proof.harness import CATALOGUE, accepts, line, model, tables
from tests.proof.mutants import FAR, mutants
from tests.proof.oracle import Oracle, confirm

NAMES = sorted(path.stem for path in CATALOGUE.glob("*.toml"))
# The oracle has to cut off their infinite sums, or round their roots.
ENDLESS = ("batch-arrivals", "catastrophes", "mm1-catastrophes", "bulk-service")


def reach(document, *indices):
    """A rule with `for` names, or one of the paper's, may jump by the sum of all indices and sizes."""
    if len(document["states"]) == 1 and all("," not in key for key in document["states"]):
        return 120
    is_local = not any("for" in rule for rule in document["transition"]) and "Q" not in document.get(
        "integers", ()
    )
    return 3 if is_local else sum(map(abs, indices)) + 3


def judge(name, document):
    """The verdict on a mutant, once brute force agrees with it."""
    document = document | {"identity": [], "equation": []}
    integers, tolerance = document.get("integers", ()), Fraction(1, 10**4) * (name in ENDLESS)
    try:
        proof = symbolic.prove(model(document))
    except symbolic.InputError:
        return "invalid"
    if witness := proof.witness:
        sizes = [int(witness.parameters[size]) for size in integers]
        confirm(document, witness, reach(document, *witness.indices, *sizes), tolerance)
    elif proof.verdict == "proved":
        oracle = Oracle(document, document["example"], reach(document, FAR, FAR))
        assert not oracle.unbalanced(FAR, tolerance)
    return proof.verdict


@pytest.mark.parametrize("name", ["mm1", "mmc", "tandem", "catastrophes"])
def test_every_mutant_that_breaks_balance_is_refuted(name):
    verdicts = {change: judge(name, document) for change, document in mutants(tables(name))}
    assert not [change for change, verdict in verdicts.items() if verdict == "undecided"]
    refuted = {change.split()[0] for change, verdict in verdicts.items() if verdict == "refuted"}
    assert refuted == {"rate", "to", "when", "solution"}


@pytest.mark.parametrize("name", NAMES)
def test_mutants_of_each_part_are_refuted_and_the_checker_alone_refuses_them(name):
    rng, found = Random(name), list(mutants(tables(name)))
    rng.shuffle(found)
    wanted = Counter(dict.fromkeys(("rate", "to", "when", "solution"), 1 + (name == "one-sided")))
    for change, document in found:
        if wanted[part := change.split()[0]] and judge(name, document) == "refuted":
            wanted[part] -= 1
            assert not accepts(document), change
    assert not +wanted


FAR_ERRORS = {
    "rate": lambda far: line("a", f"2*b if n == {far} else b", "(a/b)**n"),
    "factor": lambda far: line("a", "b", f"(a/b)**n*(2 if n > {far} else 1)"),
    "guard": lambda far: with_arrivals(when=f"n != {far}"),
    "target": lambda far: with_arrivals(to=f"pi(n + 2) if n == {far} else pi(n + 1)"),
}


def with_arrivals(**change):
    document = line("a", "b", "(a/b)**n")
    document["transition"][0] |= change
    return document


@pytest.mark.parametrize("far", [1000, 10**6])
@pytest.mark.parametrize("part", FAR_ERRORS)
def test_an_error_far_from_the_origin_is_found_there(part, far):
    document = FAR_ERRORS[part](far)
    witness = symbolic.prove(model(document)).witness
    assert abs(witness.indices[0] - far) <= 2
    confirm(document, witness)
    assert not accepts(document)


def test_an_error_at_one_large_size_is_found():
    document = line("a", "b*min(n, N) if N != 1000 else b", "product(a/b/min(i, N), (i, 1, n))")
    document |= {"integers": ["N"], "assume": ["N >= 1"]}
    witness = symbolic.prove(model(document)).witness
    assert witness.parameters["N"] == 1000
    confirm(document, witness)


def paper_mutant(where):
    document = tables("one-sided") | {"identity": []}
    document["solution"]["pi(m, n)"] += f" * (2 if {where} else 1)"
    return document


@pytest.mark.parametrize("where", ["m == 2 and n == 60", "m >= 20"])
def test_a_far_error_in_theorem_1_has_a_true_witness(where):
    witness = symbolic.prove(model(paper_mutant(where))).witness
    confirm(paper_mutant(where), witness, reach=max(3, witness.indices[0] + 1), jumps=70)


@pytest.mark.parametrize(
    ("where", "at"),
    [("m == 2 and n == 200", 200), ("m == 1000 and n == 3", 1003), ("m >= 1000", 1000), ("n >= 1000", 1000)],
)
def test_a_very_far_error_in_theorem_1_is_found_within_the_time_limit(where, at):
    assert abs(sum(symbolic.prove(model(paper_mutant(where))).witness.indices) - at) <= 3


def test_an_error_too_small_for_floating_point_is_found_and_its_size_is_shown():
    document = line("a", "b*(1 + 1/10**100)", "(a/b)**n")
    witness = symbolic.prove(model(document)).witness
    confirm(document, witness)
    assert "more)" in str(witness) or "less)" in str(witness)
