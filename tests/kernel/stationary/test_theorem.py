"""The theorem rests on the checker's own, believes no proposal, and excludes explosion only by a drift."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from symbolic.kernel.cells import Stuck
from symbolic.kernel.exact import numbers
from symbolic.kernel.language import tree
from symbolic.kernel.stationary import stationary
from symbolic.kernel.stationary.theorem import _is_regular
from symbolic.search.proposals import Proposals
from symbolic.wording.conditions import wordings
from tests.kernel.stationary.series import QUADRANT, chain, checker_of
from tests.proof.harness import balance_theorem, line, rule

QUEUE = line("a", "b", "(a/b)**n")


def theorem_of(document, **lies):
    search = Proposals()
    vars(search).update(lies)
    checker = checker_of(document, search)
    return stationary(checker, balance_theorem(checker), wordings)


def point(**values):
    return {name: numbers.exact(value) for name, value in values.items()}


def test_only_the_balance_of_the_checkers_own_chain_is_built_on():
    checker = checker_of(QUEUE | {"identity": [{"label": "plain", "claim": "a == a"}]})
    forged = SimpleNamespace(**vars(balance_theorem(checker)))
    identity = checker.identity(checker.chain.identities[0], point(a=1, b=2))
    for theorem in (forged, identity, balance_theorem(checker_of(QUEUE))):
        with pytest.raises(TypeError, match="checker's own chain"):
            stationary(checker, theorem, wordings)


def test_a_theorem_cannot_be_copied_without_its_conditions():
    theorem = theorem_of(QUEUE)
    assert list(map(tree.text, theorem.conditions)) == ["a < b"]
    with pytest.raises(TypeError, match="only `stationary`"):
        replace(theorem, conditions=(), key=object())


@pytest.mark.parametrize("values", [point(a=1, b=2), point(a=3, b=2)])
def test_no_proposed_point_makes_impossible_conditions_possible(values):
    overloaded = QUEUE | {"assume": ["a > 2*b or a > b + 1/2"]}
    with pytest.raises(Stuck, match="it needs a < b, and no admitted values"):
        theorem_of(overloaded, instances=lambda *_: [values])


@pytest.mark.parametrize(
    ("sizes", "reason"),
    [({"N": 0}, "irreducible"), ({"a": 1}, "irreducible"), ({"n": 5}, "irreducible"), ({"N": 9}, "it needs")],
)
def test_no_proposed_size_hides_a_rate_of_zero(sizes, reason):
    document = line("N", "2*N", "1/2**n", integers=["N"], assume=["N <= 8"])
    with pytest.raises(Stuck, match=reason):
        theorem_of(document, least_sizes=lambda _: [sizes])


def is_regular(target="m, n + 1", rate="a*n + m + 1", weight="1", states=QUADRANT, when="true", each=()):
    rules = [rule("pi(m, n)", f"pi({target})", rate, when, each)]
    return _is_regular(checker_of(chain({"pi(m, n)": states}, rules, {"pi(m, n)": weight})))


@pytest.mark.parametrize(
    "change", [{}, {"rate": "n/(m + a)"}, {"target": "m, n - 1", "rate": "n*2**n", "when": "n > 0"}]
)
def test_a_chain_that_rises_at_a_linear_rate_does_not_explode(change):
    assert is_regular(**change)


@pytest.mark.parametrize(
    "change",
    [
        {"rate": "n**2 + 1"},
        {"rate": "2**n"},
        {"rate": "1/(m - a*n + 1/2)**2"},
        {"target": "m, 2*n + 1"},
        {"when": "0 <= k <= n", "each": "k"},
        {"target": "m, n - 1", "rate": "n**2 + 1", "states": "m == 0 and n <= 0"},
    ],
)
def test_a_chain_that_may_run_away_faster_is_not_called_regular(change):
    assert not is_regular(**change)


def test_weights_of_both_signs_need_a_finite_outflow_whatever_the_drift():
    assert not is_regular(weight="(-1)**n")
