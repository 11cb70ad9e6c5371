"""A sum over states may be reordered only if it converges absolutely at all admitted values."""

import pytest

from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.stationary import converges
from symbolic.search.proposals import Proposals
from tests.kernel.stationary.series import is_summable
from tests.proof.harness import identity, model


@pytest.mark.parametrize(
    ("text", "assume", "expected"),
    [
        ("a**n", ["a < 1"], True),
        ("a**n", ["a <= 1"], False),
        ("(1 - a)**n", ["a < 2"], True),
        ("(1 - a)**n", ["a < 3"], False),
        ("(-1)**n/(n + 1)", [], False),
    ],
)
def test_a_geometric_series_converges_only_if_its_rate_is_within_one(text, assume, expected):
    assert is_summable(text, assume=assume) == expected


@pytest.mark.parametrize(("term", "expected"), [("f(N)/2**n", True), ("f(n)/2**n", False)])
def test_an_unspecified_function_of_the_index_may_grow_at_any_rate(term, expected):
    chain = model(identity(f"{term} == 0") | {"functions": ["f(n)"]})._chain
    (claim,) = chain.identities
    assert converges(Normaliser(chain, Proposals()), ["n"], claim.when.full, claim.left.full) == expected
