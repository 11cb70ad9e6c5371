"""A proof ends at its time limit, and numbers too large to work out are left as they are."""

import math
from itertools import chain, count

import pytest

import symbolic
from symbolic import clock
from tests.proof.harness import identity, line, model

SLOW = {
    "cases": "sum((1 if 7*k <= n else 0)*(1 if 11*k <= N else 0)*(1 if 13*k <= N + n else 0), (k, 0, n))",
    "signs": "1/(n**2 - 61*N**2 - 1)",
    "exact values": "(product(2**k, (k, 1, n)) if n == 190000 else 0)",
}


@pytest.mark.parametrize("name", SLOW)
def test_a_long_proof_ends_as_undecided_at_its_time_limit(name):
    right = "0" if name == "exact values" else SLOW[name]
    proof = symbolic.prove(model(identity(f"{SLOW[name]} == {right}", "n >= 2")), timeout=0.3)
    assert (proof.verdict, proof.reason) == ("undecided", "the time limit of 0.3 s has passed")


@pytest.mark.parametrize("name", ["mmc", "multirate-erlang"])
def test_running_out_of_time_at_any_moment_leaves_only_true_verdicts(name, monkeypatch):
    """The clock is made to pass the limit after 1, 2, 3, 4, 6, ... readings."""
    whole, stopped = symbolic.prove(name), set()
    for readings in sorted({int(1.5**power) for power in range(26)}):
        times = chain([0.0] * readings, count(1000, 1000))
        monkeypatch.setattr(clock, "monotonic", times.__next__)
        proof = symbolic.prove(name)
        assert proof.verdict in ("proved", "undecided") and proof.kind in (None, "undecided", whole.kind)
        assert proof.stationary.verdict == "undecided" or proof.stationary == whole.stationary
        stopped.add(proof.balance)
    assert stopped == {"proved", "undecided"}


@pytest.mark.parametrize("timeout", [0, -1, math.nan, True, "5", None])
def test_a_time_limit_is_a_positive_number(timeout):
    with pytest.raises(symbolic.InputError, match="time limit"):
        symbolic.prove("mm1", timeout=timeout)


@pytest.mark.parametrize(
    "document",
    [
        line("a", "b*n if n != 10**9 else b", "(a/b)**n/factorial(n)"),
        line("a", "a + b", "(a/(a + b))**n*(2 if n > 10**9 else 1)"),
        line("2", "3", "(2/3)**n*(2 if n > 10**9 else 1)"),
    ],
)
def test_an_error_too_far_away_to_evaluate_is_undecided_with_its_place_and_residual(document):
    data = symbolic.prove(model(document)).to_json()
    assert data["verdict"] == "undecided"
    assert "n == 999999999" in data["reason"] or "n == 1000000000" in data["reason"]
    assert 0 < len(data["residual"]) < 200


def test_a_residual_keeps_its_large_powers():
    proof = symbolic.prove(model(identity("(a*2**n*(a + b)**n if n == 10**9 else 0) == 0")))
    powers = {str(base): str(count) for base, count in proof.residual.as_powers_dict().items()}
    assert powers == {"a": "1", "2": "1000000000", "a + b": "1000000000"}
