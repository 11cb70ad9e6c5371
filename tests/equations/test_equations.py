"""The derived equations: they are the paper's, and they hold the flows that brute force finds."""

import ast
import random
from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import pytest
import sympy

import symbolic
from tests.proof.harness import CATALOGUE, line, model, rule, tables
from tests.proof.oracle import Oracle, close, head, spelled

NAMES = sorted(path.stem for path in CATALOGUE.glob("*.toml"))
equations_of = cache(symbolic.equations)


def test_the_one_sided_system_has_the_paper_s_four_equations():
    derived = equations_of("one-sided")
    assert {label: found.verdict for label, found in derived.written.items()} == dict.fromkeys("1234", "same")
    assert sorted(str(balance.state) for balance in derived) == [
        "pi(0, 0)",
        "pi(0, n)",
        "pi(m, 0)",
        "pi(m, n)",
    ]
    assert all(isinstance(balance.equation, sympy.Eq) for balance in derived)
    assert "gamma_s" in str(derived[0].equation)


def test_of_the_two_sided_equations_only_17_differs():
    verdicts = {label: found.verdict for label, found in equations_of("two-sided").written.items()}
    assert verdicts.keys() >= {str(label) for label in range(13, 24)}
    assert {label: verdict for label, verdict in verdicts.items() if verdict != "same"} == {"17": "differs"}


def test_equation_17_has_q_of_m_1_where_the_rules_give_q_of_1_m():
    differences = {str(d.state): d for d in equations_of("two-sided").written["17"].differences}
    assert differences.keys() == {"q(m, 1)", "q(1, m)"}
    assert differences["q(m, 1)"].derived == 0 == differences["q(1, m)"].written
    assert differences["q(m, 1)"].written == differences["q(1, m)"].derived != 0


def test_equation_17_is_the_same_once_its_misprint_is_mended():
    document = tables("two-sided")
    (claim,) = (claim for claim in document["equation"] if claim["label"] == "17")
    document["equation"] = [claim | {"claim": claim["claim"].replace("q(m, 1)", "q(1, m)")}]
    assert symbolic.equations(model(document)).written["17"].verdict == "same"


def check_against_brute_force(document, derived):
    """With random weights, exactly one printed equation applies at each state, and it has the two flows."""
    rng = random.Random(0)
    size = max(len(head(key)[1]) for key in document["states"])
    oracle = Oracle(document, document["example"], reach={1: 80, 2: 10, 3: 4}.get(size, 2))
    weights = cache(lambda state: Fraction(rng.randint(1, 99), 3 ** sum(map(abs, state[1]))))
    oracle.weight = lambda state: weights(state) if oracle.is_state(state) else 0
    regions, names = derived.to_json()["regions"], dict(map(head, document["states"]))
    states = oracle.states(4 if size < 3 else 3)
    for family, at in rng.sample(states, min(len(states), 30)):
        sides = [found for region in regions for found in applied(oracle, region, family, names[family], at)]
        assert len(sides) == 1, (family, at)
        for printed, flow in zip(sides[0], oracle.sides((family, at)), strict=True):
            assert close(printed, flow, Fraction(1, 10**20)), (family, at)


def applied(oracle, region, family, indices, at):
    """The two sides of a region's equation, if the state lies in the region."""
    if region["family"] == family:
        state = ast.parse(spelled(region["state"]), mode="eval").body
        own = tuple(oracle.function(ast.unparse(index), indices)(*at) for index in state.args)
        if own == at and oracle.function(region["when"], indices)(*at):
            yield [oracle.function(side, indices)(*at) for side in region["claim"].split(" == ", 1)]


@pytest.mark.parametrize("name", NAMES)
def test_the_printed_equations_have_the_flows_of_the_rules(name):
    check_against_brute_force(tables(name), equations_of(name))


def test_sums_from_minus_infinity_are_printed_in_the_model_s_language():
    rules = [rule("pi(n)", "pi(0)", "a"), rule("pi(n)", "pi(n + k)", "1/3**abs(k)", each="k")]
    document = line("a", "b", "1", "true", example={"a": 1, "b": 1}, transition=rules)
    check_against_brute_force(document, symbolic.equations(model(document)))


@pytest.mark.parametrize("name", ["one-sided", "mmc", "setup", "batch-arrivals", "inventory-rq"])
def test_a_printed_equation_compares_as_the_same_when_it_is_written_back(name):
    regions = equations_of(name).to_json()["regions"]
    claims = [
        {"label": str(at)} | {k: r[k] for k in ("state", "when", "claim")} for at, r in enumerate(regions)
    ]
    written = symbolic.equations(model(tables(name) | {"equation": claims})).written
    assert [found.verdict for found in written.values()] == ["same"] * len(regions)


QUEUE = "(a + b)*pi(n) == a*pi(n - 1) + b*pi(n + 1)"


@pytest.mark.parametrize(
    ("claim", "when", "verdict"),
    [
        (QUEUE, "n >= 1", "same"),
        ("a*pi(n - 1) + b*pi(n + 1) == a*pi(n) + b*pi(n)", "n >= 1", "same"),
        ("(a + b*min(n, 1))*pi(n) == a*pi(n - 1) + b*pi(n + 1)", "true", "same"),
        (f"{QUEUE} + pi(-n)", "n >= 1", "same"),  # That is no state.
        (QUEUE, "n >= 0", "differs"),
        ("0 == 0", "n >= 1", "differs"),
        ("a*pi(n) == b*pi(n + 1)", "n >= 1", "differs"),  # It is true of the solution, but another equation.
        ("(a + b)*pi(n) == b*pi(n - 1) + a*pi(n + 1)", "n >= 1", "differs"),
        (f"{QUEUE} + 1", "n >= 1", "differs"),
        (f"{QUEUE}*pi(0)", "n >= 1", "differs"),
        (f"{QUEUE} + pi(n - 10**6)", "n >= 1", "differs"),
        (f"{QUEUE} + (pi(n) if n == 10**6 else 0)", "n >= 1", "differs"),
        (f"{QUEUE} + sum(pi(k), (k, n + 1000, oo))", "n >= 1", "differs"),
        (f"{QUEUE}*(n - 1000)/(n - 1000)", "n >= 1", "undecided"),
    ],
)
def test_a_written_equation_is_compared_term_by_term(claim, when, verdict):
    equation = {"label": "mine", "state": "pi(n)", "when": when, "claim": claim}
    derived = symbolic.equations(model(line("a", "b", "(a/b)**n", equation=[equation])))
    assert derived.to_json()["written"] == {"mine": verdict}


def test_a_label_gives_its_equation_and_numbers_and_slices_still_count_regions():
    derived = equations_of("one-sided")
    assert [str(derived[label].state) for label in "1234"] == ["pi(m, n)", "pi(m, 0)", "pi(0, n)", "pi(0, 0)"]
    assert derived["1"] == derived[0] and derived[1:] == tuple(derived)[1:]
    with pytest.raises(KeyError, match="'1', '2', '3', '4'"):
        derived["5"]


def test_the_label_of_a_misprint_gives_the_rules_equation_and_says_so():
    balance = equations_of("two-sided")["17"]
    assert "q(1, m)" in str(balance.equation) and "q(m, 1)" not in str(balance.equation)
    assert "differs from the rules" in repr(balance) and "differs from the rules" in balance._repr_markdown_()


def test_the_labelled_equations_have_the_flows_of_the_rules_even_where_one_spans_two_regions():
    derived = equations_of("two-sided")
    labelled = [derived[label] for label in derived.written]
    assert str(derived["15"].conditions) == "(n >= 1,)" and "$$" in derived["15"]._repr_markdown_()
    regions = SimpleNamespace(to_json=lambda: {"regions": [balance.to_json() for balance in labelled]})
    check_against_brute_force(tables("two-sided"), regions)


def test_a_label_keeps_to_its_own_states_and_is_refused_if_it_is_wrong_across_regions():
    claims = [
        {"label": "two", "state": "pi(2)", "claim": "a*pi(1) + b*pi(3) == (a + b)*pi(2)"},
        {"label": "wrong", "state": "pi(n)", "claim": QUEUE},
    ]
    derived = symbolic.equations(model(line("a", "b", "(a/b)**n", equation=claims)))
    assert str(derived["two"].equation) == "Eq((a + b)*pi(2), a*pi(1) + b*pi(3))"
    with pytest.raises(symbolic.InputError, match="differs from the rules.*by number: 0, 1"):
        derived["wrong"]


@pytest.mark.parametrize(
    ("claim", "verdict", "factor"),
    [
        ("(1 + a/b)*pi(n) == a/b*pi(n - 1) + pi(n + 1)", "same", "1/b"),
        ("2*n*a*pi(n - 1) + 2*n*b*pi(n + 1) == 2*n*(a + b)*pi(n)", "same", "2*n"),
        ("(1 + a/b)*pi(n) == a*pi(n - 1) + pi(n + 1)", "differs", None),
        ("(n - 5)*(a + b)*pi(n) == (n - 5)*(a*pi(n - 1) + b*pi(n + 1))", "differs", None),
        ("(a - b)*(a + b)*pi(n) == (a - b)*(a*pi(n - 1) + b*pi(n + 1))", "differs", None),
    ],
)
def test_a_multiple_is_the_same_equation_if_its_factor_is_never_zero(claim, verdict, factor):
    written = [{"label": "1", "state": "pi(n)", "when": "n >= 1", "claim": claim}]
    found = symbolic.equations(model(line("a", "b", "1", equation=written)))
    assert found.written["1"].verdict == verdict and found.to_json()["factors"].get("1") == factor
    assert (f"as {factor} times" in repr(found)) == bool(factor)
