"""An order that the search proposes has to tell all states apart."""

import pytest

from symbolic.kernel.cells import integer_sets
from symbolic.kernel.stationary.irreducibility import doubtful_sizes
from symbolic.search.proposals import Proposals
from tests.kernel.stationary.series import chain, checker_of
from tests.proof.harness import rule

PAIR = {"pi(n)": "abs(n) == 1"}
FAMILIES = {"here()": "true", "there()": "true"}


def is_connected(states, rules, descent, either_way=False):
    search = Proposals()
    search.descents = lambda _: [descent]
    checker = checker_of(chain(states, rules, dict.fromkeys(states, "1")), search)
    apart, _ = doubtful_sizes(checker, integer_sets.EVERYTHING, either_way=either_way, transient=None)
    return integer_sets.is_empty(apart)


@pytest.mark.parametrize(
    "descent", [(2, 1, 1, 1), (2, 0, 1, 1), (2, 1, 1, 0), (0, 1, 1, 1), (-1, -1, -1, -1)]
)
def test_no_order_connects_states_that_no_rule_joins(descent):
    assert not is_connected(PAIR, [rule("pi(n)", "pi(n)", "a")], descent)
    assert not is_connected(FAMILIES, [rule("here()", "here()", "a")], descent)


@pytest.mark.parametrize(("rate", "is_positive"), [("a", True), ("(a - 1)**2", False)])
def test_only_a_rate_that_is_always_positive_joins_states(rate, is_positive):
    assert is_connected(PAIR, [rule("pi(n)", "pi(-n)", rate)], (2, 1, 1, 1)) == is_positive


@pytest.mark.parametrize("families", [1, -1])
def test_a_one_way_step_connects_states_but_leads_not_back(families):
    rules, descent = [rule("here()", "there()", "a")], (2, families, 1, 1)
    assert is_connected(FAMILIES, rules, descent, either_way=True)
    assert not is_connected(FAMILIES, rules, descent)
