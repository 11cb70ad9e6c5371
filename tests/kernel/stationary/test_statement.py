"""A condition is printed only in words that say the same."""

from pathlib import Path

import pytest

import symbolic
from symbolic.kernel.balance import Checker
from symbolic.kernel.cells import Stuck
from symbolic.kernel.language import Node, parse, tree
from symbolic.kernel.stationary import Words, stationary
from symbolic.search.proposals import Proposals
from symbolic.wording.conditions import wordings
from tests.proof.harness import balance_theorem, line, model

# It is stable if and only if K < 2 or a < b.
QUEUE = line("a", "b", "(a/b)**n", "n >= 0 and (K >= 2 or n == 0)", integers=["K"])
QUEUE["define"] |= {"rho": "a/b", "twice": "2*(a - 1)/(a - 1)"}


def printed(document, words):
    checker = Checker(model(document)._chain, Proposals())
    return [tree.text(node) for node in stationary(checker, balance_theorem(checker), words).conditions]


def saying(exempt, comparison):
    shorthands = {name: Node("call", name=name) for name in ("rho", "twice")}
    last = comparison and tree.substitute(parse(comparison, ""), shorthands)
    return lambda *_: [Words(tuple(parse(text, "") for text in exempt), last)]


@pytest.mark.parametrize(
    ("exempt", "comparison"),
    [(["K < 2"], "a < b"), (["K == 0", "K == 1"], "rho < 1"), (["K <= 1"], "K*a*a < K*b*b")],
)
def test_words_that_say_the_same_are_printed(exempt, comparison):
    assert printed(QUEUE, saying(exempt, comparison)) == [" or ".join([*exempt, comparison])]


@pytest.mark.parametrize(
    ("exempt", "comparison"),
    [
        (["K < 2"], None),
        (["K < 2"], "b < a"),
        (["K < 2"], "a <= b"),
        (["K < 2"], "a > b"),
        (["K < 2"], "a < 2*b"),
        (["K < 2"], "2*a < b"),
        (["K < 2"], "a**K < 2**K"),
        (["K < 2"], "(K - 2)*a < (K - 2)*b"),
        (["K < 2"], "twice*a < 2*b"),
        (["K < 3"], "a < b"),
        (["K < 1"], "a < b"),
        ([], "a < b"),
        (["K < 2", "a > 5"], "a < b"),
        (["K < 2", "n > 5"], "a < b"),
        (["K < 2", "K*K > 0"], "a < b"),
    ],
)
def test_words_that_say_more_or_less_are_refused(exempt, comparison):
    with pytest.raises(Stuck, match="could not be written"):
        printed(QUEUE, saying(exempt, comparison))


def test_a_comparison_is_dropped_only_if_it_never_holds():
    states = "n >= 0 and (K >= 1 or n == 0)"
    never = line("a + b", "b", "(1 + a/b)**n", states, integers=["K"])
    sometimes = line("1 + log(a)", "1", "(1 + log(a))**n", states, integers=["K"], assume=["log(a) > -1"])
    assert printed(never, wordings) == ["K < 1"]
    assert printed(sometimes, wordings) == ["K < 1 or log(a) < 0"]


def test_a_condition_on_a_root_of_either_sign_is_worded_in_its_unknown():
    keys = {"integers": ["K"], "unknowns": ["r"], "satisfy": ["r**2 == a", "r > -1"]}
    document = line("1 + r", "1", "(1 + r)**n", "n >= 0 and (K >= 1 or n == 0)", **keys)
    assert printed(document, wordings) == ["K < 1 or r < 0"]


def test_a_parameter_that_a_power_gives_may_stand_in_a_condition():
    assert printed(line("a", "b", "(a/b)**n", integers=["K"], assume=["a**K == b"]), wordings) == ["a < b"]


def test_a_function_is_not_printed_where_the_model_gives_its_name_another_meaning():
    document = line("1 + a**(1/2)", "b**(1/2) + a", "((1 + a**(1/2))/(b**(1/2) + a))**n")
    assert any("sqrt" in condition for condition in printed(document, wordings))
    document["define"]["sqrt(x)"] = "x*x"
    with pytest.raises(Stuck, match="could not be written"):
        printed(document, wordings)


def test_a_condition_that_fails_at_a_pole_of_its_margin_is_not_called_necessary():
    """At K == L and M == N the only weight is that of root(), and the condition reads 0 < 0."""
    stationary = symbolic.prove(Path(__file__).parents[2] / "data" / "pole-in-margin.toml").stationary
    assert stationary and stationary.conditions and not stationary.necessary
