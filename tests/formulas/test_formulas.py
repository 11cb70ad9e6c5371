"""Formulas against sums over the states in plain fractions, and against the textbook's."""

import json
import pickle
from fractions import Fraction
from itertools import product

import pytest
import sympy
from click.testing import CliRunner

import symbolic
from symbolic.cli import main
from symbolic.formulas import closing
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.language.parser import parse
from symbolic.kernel.language.scope import scope_of
from symbolic.kernel.stationary import totals
from symbolic.wording import normal_forms
from tests.kernel.test_published import FOLDER
from tests.proof.harness import FALSE, identity, line, model, tables
from tests.proof.oracle import Oracle, close, head

# Light loads, so that a few dozen states hold all but 1e-12 of the mass.
LIGHT = {
    **dict.fromkeys(("mm1", "mmc", "setup", "multiple-vacations", "tandem"), {"lambda": "1/5"}),
    **dict.fromkeys(("erlang-b", "engset", "crn-dimerisation", "binomial-thinning", "multirate-erlang"), {}),
    "processor-sharing": {"lambda_1": "1/10", "lambda_2": "1/7"},
    "inventory-rq": {"lambda": "1/5"},
}


@pytest.mark.parametrize("name", LIGHT)
def test_each_formula_has_the_value_of_its_sum_over_the_states(name):
    document = tables(name)
    oracle = Oracle(document, document["example"] | LIGHT[name], reach=12)
    found, states = symbolic.formulas(name).to_json(), oracle.states(20)
    whole, sums = sum(map(oracle.weight, states)), {}
    for key, table in document["measures"].items():
        own = oracle.table(table)
        sums[key] = sum(oracle.weight(s) * own[s[0]](*s[1]) for s in states if s[0] in own) / whole
    for rule, (family, extra, when, _, rate) in zip(document["transition"], oracle.rules, strict=True):
        events = (
            (s, (*s[1], *k)) for s in states if s[0] == family for k in product(oracle.jumps, repeat=extra)
        )
        flow = sum(oracle.weight(state) * rate(*at) for state, at in events if when(*at)) / whole
        sums[rule["name"]] = sums.get(rule["name"], 0) + flow
    for key, text in document.get("derived", {}).items():
        sums[key] = oracle.function(text, tuple(sums))(*sums.values())
    assert all(oracle.function(condition)() for condition in found["conditions"])
    assert (
        close(oracle.function(found["normaliser"])(), whole, 1e-10)
        and found["measures"].keys() == sums.keys()
    )
    for key, text in found["measures"].items():
        assert close(oracle.function(text)(), sums[key], 1e-10), key
    for key, text in found["probabilities"].items():
        family, indices = head(key)
        for state in [state for state in states if state[0] == family][:6]:
            assert close(oracle.function(text, indices)(*state[1]), oracle.weight(state) / whole, 1e-10)


@pytest.mark.parametrize(
    ("name", "figure", "text"),
    [
        ("mm1", "in_system", "lambda/(mu - lambda)"),
        ("mm1", "mean_time", "1/(mu - lambda)"),
        ("mminf", "busy", "lambda/mu"),
        ("linear-bdi", "extinct", "((mu - lambda)/mu)**(nu/lambda)"),
        ("no-reneging", "supply_1_mean_wait", "1/(mu_1 + mu_2 - lambda_1 - lambda_2)"),
        (FOLDER / "bulk-service.toml", "size", "r/(1 - r)"),
        (FOLDER / "erlang-service.toml", "size", "3*lambda/(2*(mu - lambda))"),
    ],
)
def test_a_mean_reads_as_in_the_textbook(name, figure, text):
    assert symbolic.formulas(name).to_json()["measures"][figure] == text


def test_in_python_they_are_sympy_expressions_in_the_model_s_symbols():
    found = pickle.loads(pickle.dumps(symbolic.formulas("mmc")))
    own = symbolic.load("mmc").symbols
    at = {own["lambda"]: 5, own["mu"]: 2, own["c"]: 4}
    assert found.conditions == ("lambda < c*mu",) and "Z = " in found._repr_markdown_()
    assert found.measures["erlang_c"].subs(at).doit() == sympy.Rational(625, 1954)
    assert found.probabilities["pi(n)"] == found.probabilities[own["pi"](own["n"])]
    assert (found.probabilities["pi(n)"].subs(own["n"], 0) * found.normaliser).subs(at).doit() == 1


def test_a_sum_that_does_not_close_is_left_as_a_sum():
    found = symbolic.formulas(symbolic.load("one-sided").replace(measures=None, derived=None)).to_json()
    assert found["normaliser"] == "sum(sum(f(m)*g(m + n), (n, 0, oo)), (m, 0, oo))"
    assert found["measures"]["supply_arrival"] == "lambda_1 + lambda_2" and found["conditions"] == []


def test_a_closed_form_with_a_pole_says_so_unless_the_example_is_on_it():
    document = line("a", "b", "(a/b)**n", "0 <= n <= K", integers=["K"], measures={"size": {"pi(n)": "n"}})
    found = symbolic.formulas(model(document)).to_json()
    assert found["conditions"] == ["a != b"] and "sum" not in json.dumps(found).replace("measures", "")
    oracle = Oracle(document, {"a": 1, "b": 2, "K": 2})
    assert oracle.function(found["measures"]["size"])() == Fraction(4, 7)
    found = symbolic.formulas(model(document | {"example": {"a": 1, "b": 1, "K": 2}}))
    assert found.conditions == () and found.normaliser.has(sympy.Sum)


def test_a_mean_that_may_be_infinite_gets_no_closed_form():
    found = symbolic.formulas(model(line("a", "b", "(a/b)**n", measures={"big": {"pi(n)": "3**n"}})))
    assert found.conditions == ("a < b", "the sum for big converges absolutely")
    assert found.measures["big"].has(sympy.Sum)


def test_a_wrong_proposal_is_never_shown(monkeypatch):
    honest = normal_forms._gathered
    monkeypatch.setattr(normal_forms, "_gathered", lambda show, value: honest(show, value) + 1)
    monkeypatch.setattr(closing.Spotter, "search", lambda *_: None)
    found = symbolic.formulas("mm1").to_json()
    assert all("sum(" in text for text in (found["normaliser"], found["measures"]["in_system"]))


@pytest.mark.parametrize(
    "states",
    [
        "m >= 0 and n >= 0 and m + 2*n <= N",
        "abs(m) + abs(n) <= N",
        "0 <= m <= 3 and (n == m or n == N) and m != 2",
        "m + n == N and m >= -2 and n >= 1",
        "2*m == 3*n and 0 <= n <= N",
        "m <= 2 and n == 1",
        "m == n",
    ],
)
def test_a_sum_over_states_holds_each_once(states):
    chain = model(identity("0 == 0"))._chain
    condition, term = (
        scope_of(chain).formula(parse(text, ""), "", kind, ["m", "n"]).full
        for text, kind in ((states, "condition"), ("(m + 3*n**2 + 1)/1000**abs(m)", "number"))
    )
    box = [
        {"m": numbers.exact(m), "n": numbers.exact(n), "N": numbers.exact(5)}
        for m, n in product(range(-9, 10), repeat=2)
    ]
    expected = sum(evaluate.value(term, at) for at in box if evaluate.holds(condition, at))
    found = evaluate.value(totals.summed(chain, ["m", "n"], condition, term), {"N": numbers.exact(5)})
    assert abs(found - expected) * 10**20 < 1


@pytest.mark.parametrize(("path", "status"), [("mm1", 0), (FALSE / "priority.toml", 1), ("nothing", 2)])
def test_the_command_has_the_usual_exit_statuses(path, status):
    result = CliRunner().invoke(main, ["formulas", str(path), "--json"])
    assert result.exit_code == status
    if status == 1:
        printed = json.loads(result.stdout)
        assert printed["verdict"] == "refuted" and printed["reason"] in result.stderr
    assert status or list(json.loads(result.stdout)) == [
        "normaliser",
        "probabilities",
        "measures",
        "conditions",
    ]


def test_with_no_proof_there_are_no_formulas():
    with pytest.raises(symbolic.InputError, match="not proved stationary, because the time limit"):
        symbolic.formulas("mm1", timeout=1e-9)


def test_a_document_has_a_section_for_them():
    source = symbolic.to_latex("mm1")
    assert (
        "Probabilities and means" in source and r"\text{in system} = \frac{\lambda}{\mu - \lambda}" in source
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [("four-states", {"p": "1/3", "q": "1/5"}), ("unequal-servers", {"lambda": 2, "mu_1": 3, "mu_2": 4})],
)
def test_a_model_with_no_solution_is_solved_first(name, values):
    document = tables(name, FOLDER.parent / "questions")
    found = symbolic.formulas(model(document)).to_json()
    oracle = Oracle(document | {"solution": found["probabilities"]}, values)
    assert not oracle.unbalanced(5) and close(sum(map(oracle.weight, oracle.states(60))), 1, 1e-12)
    for key, table in document["measures"].items():
        own = oracle.table(table)
        mean = sum(oracle.weight(s) * own[s[0]](*s[1]) for s in oracle.states(60) if s[0] in own)
        assert (
            close(oracle.function(found["measures"][key])(), mean, 1e-12)
            and "sum" not in found["measures"][key]
        )


def test_json_gives_the_reason_where_there_are_no_formulas(tmp_path):
    path = tmp_path / "births.toml"
    path.write_text(
        '[states]\n"p(n)" = "n >= 0"\n[[transition]]\nfrom = "p(n)"\nto = "p(n + 1)"\nrate = "1"\n'
    )
    result = CliRunner().invoke(main, ["formulas", str(path), "--json"])
    printed = json.loads(result.stdout)
    assert (result.exit_code, printed["verdict"]) == (3, "undecided")
    assert "no solution was found" in printed["reason"] and printed["reason"] in result.stderr
