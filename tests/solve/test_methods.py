"""What the methods find, beside the published solutions and a linear solve; and how they word it."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import symbolic
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.language import tree
from symbolic.model import catalogue
from tests.proof.oracle import Oracle
from tests.solve import textbook
from tests.solve.harness import DATA, PAPER, board, by_linear_solve, stripped, tandem


def size(model):
    """Of the solution, with its shorthands written out."""
    return sum(len(tree.text(entry.formula.full)) for entry in model._chain.solution.values())


@pytest.mark.parametrize("name", catalogue.names())
def test_the_catalogue_is_found_from_its_rules_and_is_no_longer_than_published(name):
    published, proof = symbolic.load(name), symbolic.solve(stripped(name))
    assert proof and proof.stationary.verdict == "proved"
    assert size(proof.model) <= (1.5 if name in PAPER else 2) * size(published)
    theirs, ours = (Oracle(model._document, published.example) for model in (published, proof.model))
    assert len({ours.weight(state) / theirs.weight(state) for state in theirs.states(4)}) == 1


def test_the_m_graph_is_found():
    model = symbolic.Market.from_graph([{1}, {2}, {1, 2}]).model()
    assert symbolic.solve(stripped(model)).stationary.verdict == "proved"


@pytest.mark.parametrize(
    ("source", "method", "written"),
    [
        ("mminf", "detailed balance", {"pi(n)": "(lambda/mu)**n/factorial(n)"}),
        ("engset", "detailed balance", {"pi(n)": "binomial(N, n)*(lambda/mu)**n"}),
        ("mm1-abandonment", "detailed balance", {"pi(n)": "(lambda/theta)**n/rf(mu/theta, n)"}),
        ("crn-dimerisation", "detailed balance", {"pi(a, b)": "(k1/k2)**b/(factorial(a)*factorial(b))"}),
        ("published/birth-death", "detailed balance", {"pi(n)": "product(lambda(i - 1)/mu(i), (i, 1, n))"}),
        ("published/warm-up", "detailed balance", {"cold(n)": "0", "warm(n)": "(lambda/mu)**n"}),
        ("reach/moran", "detailed balance", {"pi(n)": "binomial(N, n)*rf(u, n)*rf(v, N - n)"}),
        ("reach/two-sided-walk", "detailed balance", {"pi(n)": "(p/q)**abs(n)"}),
        ("tandem", "partial balance", {"pi(n1, n2)": "(lambda/mu_1)**n1*(lambda/mu_2)**n2"}),
        ("published/whittle", "partial balance", {"pi(m, n)": "F(m, n)*a**(m + n)"}),
        ("reach/ring", "partial balance", {"pi(n)": "1"}),
        ("published/golden", "cuts and recurrences", {"pi(n)": "r**n", "r": "(sqrt(5) - 1)/2"}),
        (
            "multiple-vacations",
            "cuts and recurrences",
            {
                "away(n)": "r**n",
                "working(n)": "sum(r**k*rho**(n - k), (k, 0, n - 1))",
                "rho": "lambda/mu",
                "r": "lambda/(lambda + theta)",
            },
        ),
        ("reach/batch-mminf", "fitting", {"pi(n)": "p**n*rf(lambda/(mu*p), n)/factorial(n)"}),
        ("reach/on-off-sources", "fitting", {"pi(n)": "binomial(N, n)*(x/(1 - p))**n"}),
        (
            "questions/four-states",
            "elimination",
            {"s0()": "p*(1 - q)", "s1()": "p", "s2()": "q", "s3()": "q*(1 - p)"},
        ),
    ],
)
def test_a_solution_reads_as_in_a_textbook(source, method, written):
    proof = symbolic.solve(stripped(DATA / f"{source}.toml" if "/" in source else source))
    assert (proof.method, board(proof)) == (method, written)


def test_a_root_with_no_formula_is_an_unknown_that_is_fixed_uniquely():
    proof = symbolic.solve(stripped(DATA / "published" / "bulk-service.toml"))
    assert proof.stationary.verdict == "proved" and board(proof) == {"pi(n)": "r**n"}
    assert proof.model._document["satisfy"] == ["lambda + mu*r**(K + 1) == r*(lambda + mu)", "0 < r < 1"]


def test_traffic_equations_that_are_not_linear_are_stated():
    proof = symbolic.solve(stripped(DATA / "published" / "signals.toml"))
    assert proof and len(proof.model.unknowns) == 2


def test_a_shorthand_of_the_file_is_used():
    model = textbook.model("double-ended-with-limits").replace(define={"load": "lambda/mu"})
    assert board(symbolic.solve(model)) == {"pi(n)": "load**n"}


@pytest.mark.parametrize(
    "name",
    [
        *("cyclic-two-indices", "negative-customers", "dimers-in-one-index", "erlang-service-phases"),
        *("erlang-arrival-phases", "single-vacation", "vacations-of-all-servers", "setup-with-a-limit"),
        *("two-speeds-with-hysteresis", "linear-retrial", "finite-source-retrial", "batches-of-one-or-two"),
        *("breakdowns-in-service", "disasters-with-repair", "queue-with-order-up-to", "shoe-shine"),
        *("slotted-queue-with-a-limit", "umbrellas", "transient-start", "two-servers-with-setup"),
        *("catastrophes-with-a-limit", "gambler-who-restarts", "walk-with-resetting", "star"),
    ],
)
def test_the_weights_are_those_of_a_linear_solve(name):
    """The parameters are light loads, so that the truncation changes nothing that shows."""
    proof = symbolic.solve(textbook.model(name))
    chain, light = proof.model._chain, {"lambda": Fraction(1, 9), "x": Fraction(1, 8), "y": Fraction(1, 7)}
    light |= {"p": Fraction(1, 3), "q": Fraction(3, 5), "a": Fraction(1, 11), "b": Fraction(1, 13)}
    values = {word: light.get(word, Fraction(5 + at, 3)) for at, word in enumerate(chain.parameters)}
    values |= {word: 2 if word in "csL" else 5 for word in chain.integers}
    document = textbook.model(name)._document
    rules = [{"rate": rule.get("probability"), **rule} for rule in document["transition"]]
    expected = by_linear_solve(Oracle(document | {"transition": rules}, values, reach=6), 14)
    exact, found = {word: numbers.exact(value) for word, value in values.items()}, {}
    for family, indices in expected:
        weight = chain.solution[family].at(tuple(map(tree.number, indices)))
        found[family, indices] = float(evaluate.value(weight, exact))
    total = sum(found.values())
    assert total > 0 and {s: w / total for s, w in found.items()} == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "name", ["closed-migration", "retrial-at-any-rate", "cycle-of-stages", "slotted-infinite-servers"]
)
def test_unspecified_rates_and_thinning_are_solved(name):
    assert symbolic.solve(textbook.model(name)).stationary.verdict == "proved"


def test_a_finite_tandem_balances_in_plain_fractions():
    proof = symbolic.solve(tandem(3))
    oracle = Oracle(
        proof.model._document, {"lambda": Fraction(2), "mu_1": Fraction(3), "mu_2": Fraction(7, 2)}
    )
    assert proof.method == "elimination" and not oracle.unbalanced(3)
    assert all(oracle.weight(("pi", state)) > 0 for state in product(range(4), repeat=2))


def test_a_matrix_of_many_states_gets_exact_weights():
    count = 60
    matrix = np.zeros((count, count), dtype=int)
    for state in range(count):
        matrix[state, (state + 1) % count], matrix[state, state] = state + 1, -state - 1
    weight = Oracle(symbolic.solve(symbolic.Model.from_matrix(matrix)).model._document, {}).weight
    assert len({weight(("pi", (state,))) * (state + 1) for state in range(count)}) == 1
