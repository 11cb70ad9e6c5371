"""Rules that define no chain, and hypotheses under which any claim would hold, are refused."""

import pytest

import symbolic
from tests.proof.harness import identity, line, model, rule


def with_rule(extra, **keys):
    document = line("a", "b", "(a/b)**n", **keys)
    return document | {"transition": [*document["transition"], extra]}


FAULTS = [
    (with_rule(rule("pi(n)", "pi(n - 1)", "b")), r'from pi\(0\) to pi\(-1\).*Add when = "n >= 1"'),
    (with_rule(rule("pi(n)", "pi(n + 1)", "a"), states="0 <= n <= 10**6"), r"to pi\(1000001\)"),
    (with_rule(rule("pi(n)", "pi(n - k)", "a", "0 <= k <= N", "k"), integers=["N"]), "is not a state"),
    (line("a - 1", "b", "((a - 1)/b)**n"), "negative"),
    (line("a*(1000 - n)", "b", "1"), r"negative at pi\(1001\)"),
    (line("a*(n - 999)*(n - 1001)", "b", "1"), r"negative at pi\(1000\)"),
    (with_rule(rule("pi(n)", "pi(n)", "-a")), "negative"),
    (line("a/n", "b", "1"), r"undefined at pi\(0\)"),
    (line("a", "b", "1", "n > 0 and n < 1"), "no state meets"),
    (line("a", "b", "1", assume=["a < b", "b < a"]), "contradict"),
    (line("a", "b", "1", integers=["N"], assume=["2*N == 1"]), "contradict"),
]


@pytest.mark.parametrize("command", ["prove", "equations"])
@pytest.mark.parametrize(("document", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_a_fault_in_the_rules_is_reported_with_its_state(command, document, message):
    with pytest.raises(symbolic.InputError, match=message):
        getattr(symbolic, command)(model(document))


def test_a_rule_may_point_out_of_the_states_where_its_rate_is_zero():
    rules = [rule("pi(n)", "pi(n + 1)", "a"), rule("pi(n)", "pi(n - 1)", "n*b")]
    assert symbolic.prove(model(line("", "", "(a/b)**n/factorial(n)", transition=rules))).verdict == "proved"


def test_an_identity_with_an_empty_range_is_refused():
    with pytest.raises(symbolic.InputError, match="no values meet"):
        symbolic.prove(model(identity("1 == 2", "2*n == 1")))


def test_nothing_is_proved_from_assumptions_that_no_values_are_found_to_meet():
    assume = ["a*b > 1", "a**2 + b**2 < 2"]
    for document in (identity("a == a", assume=assume), line("a", "b", "(a/b)**n", assume=assume)):
        try:
            assert symbolic.prove(model(document)).verdict == "undecided"
        except symbolic.InputError as error:
            assert "contradict" in str(error)


def test_a_solution_without_rules_is_refused():
    with pytest.raises(symbolic.InputError, match="transition"):
        symbolic.prove(model(line("a", "b", "1", transition=[])))
