"""Only values that meet all hypotheses are admitted; a ball must be shown to hold a solution."""

import pytest
from flint import arb, fmpq

from symbolic.kernel.exact.hypotheses import admits
from tests.proof.harness import identity, model

ROOT = arb(2).sqrt() + arb(0, 1e-9)


def is_admitted(satisfy=("r**2 == a",), **changes):
    chain = model(identity("1 == 1", assume=["b < 2"]) | {"unknowns": ["r"], "satisfy": list(satisfy)})._chain
    return admits(chain, {"a": fmpq(2), "b": fmpq(1), "N": fmpq(0), "r": ROOT} | changes)


def test_a_solution_is_admitted_as_a_ball_or_exactly():
    assert is_admitted() and is_admitted(r=-ROOT) and is_admitted(a=fmpq(4), r=fmpq(2))


@pytest.mark.parametrize(
    "changes",
    [
        {"b": fmpq(0)},
        {"b": fmpq(2)},
        {"N": fmpq(-1)},
        {"N": fmpq(1, 2)},
        {"r": fmpq(7, 5)},
        {"r": ROOT + 1e-6},
        {"satisfy": ["r**2 == a", "r < 0"]},
        {"satisfy": ["r**2 == a", "r == b"]},
        {"satisfy": ["r**2 == a", "r**4 != 4"]},
        {"satisfy": ["r**2 + 0/(r**2 - 2) == a"]},
        {"satisfy": ["r**2 + 0*log(r - 1.414213562) == a"]},
        {"satisfy": ["r**2 + 0*sqrt(r - 1.414213562) == a"]},
        {"satisfy": ["r**2 + 0*(r - 1.414213562)**b == a"]},
        {"satisfy": ["r**2 * ((r - 1.414213562)**-1)**0 == a"]},
        {"satisfy": ["r == a"], "r": arb(0, "inf")},
    ],
    ids=str,
)
def test_values_that_are_not_shown_to_meet_a_hypothesis_are_not_admitted(changes):
    assert is_admitted(**changes) is False
