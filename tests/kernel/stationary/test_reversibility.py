"""Detailed balance is refuted only at a state and at admitted values, whatever the search proposes."""

import pytest

from symbolic.kernel.exact import numbers
from symbolic.kernel.stationary import kind_of_balance
from symbolic.search.proposals import Proposals
from tests.kernel.stationary.series import checker_of
from tests.proof.harness import line


@pytest.mark.parametrize(
    "values", [{"a": 1, "b": 2, "n": 1}, {"a": 2, "b": 1, "n": -1}, {"a": 2, "b": 1, "n": 3}]
)
def test_no_proposed_point_refutes_detailed_balance_that_holds(values):
    search = Proposals()
    search.suspects = lambda *_: [{name: numbers.exact(value) for name, value in values.items()}]
    document = line("a", "b", "2**n", "0 <= n <= 3", assume=["a == 2*b"])
    assert kind_of_balance(checker_of(document, search)) == "detailed"
