"""Files of format 1 keep their meaning, and every model can be written out and read back."""

import tomllib
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import symbolic
from symbolic.kernel.language import reader, tree
from symbolic.model import catalogue
from tests.model.support import load, meaning, value

DATA = Path(__file__).parents[1] / "data"
FROZEN = DATA / "format-1"
FILES = sorted([*catalogue.FOLDER.glob("*.toml"), *FROZEN.glob("*.toml"), *DATA.glob("false/*.toml")])


def texts(*formulas):
    return [tree.text(formula.full) for formula in formulas]


def table(entries):
    return {(entry.name, *entry.indices): tree.text(entry.formula.full) for entry in entries.values()}


def test_the_frozen_files_use_every_key():
    keys = {key for path in FROZEN.glob("*.toml") for key in tomllib.loads(path.read_text(encoding="utf-8"))}
    assert keys == set(reader.KEYS)


def test_roots_functions_and_discrete_time_keep_their_meaning():
    chain = symbolic.load(FROZEN / "roots-and-functions.toml")._chain
    assert (chain.is_discrete, chain.unknowns, chain.functions) == (True, ("r",), {"f": ("n",)})
    assert texts(*chain.satisfy, chain.rules[0].rate) == ["r**2 == exp(-2*a)", "r > 0", "exp(-a)/(2 + f(n))"]
    assert table(chain.example_functions) == {("f", "n"): "sqrt(b) + log(n + 1) + n**b"}


def test_every_key_of_format_1_keeps_its_meaning():
    chain = symbolic.load(FROZEN / "every-key.toml")._chain
    assert (chain.title, chain.source) == ("A loss system", "Written to use every key of format 1")
    assert (chain.parameters, chain.integers) == (("lambda", "mu", "p"), ("c",))
    assert texts(*chain.assume) == ["c >= 1", "p < 1"]
    assert chain.notation == {"rho": ("varrho", "", ""), "busy": ("pi", "", "B"), "idle": ("pi", "0", "")}
    assert table(chain.states) == {("idle",): "true", ("busy", "n"): "1 <= n and n <= c"}
    assert [(r.name, r.family, r.extra, *texts(r.when, r.target, r.rate)) for r in chain.rules] == [
        ("arrival", "idle", (), "true", "busy(1)", "lambda"),
        ("arrival", "busy", (), "n < c", "busy(n + 1)", "lambda"),
        ("blocked", "busy", ("k",), "not n < c and k >= 0", "busy(n)", "lambda*(1 - p)*p**k"),
        (None, "busy", (), "true", "busy(j - 1) if j > 1 else idle()", "j*mu"),
    ]
    assert table(chain.solution) == {("idle",): "1", ("busy", "n"): "(lambda/mu)**n/factorial(n)"}
    assert {name: table(entries) for name, entries in chain.measures.items()} == {
        "in_service": {("busy", "n"): "n"},
        "spare": {("idle",): "c", ("busy", "n"): "c - n"},
    }
    assert list(chain.derived) == ["blocking", "carried"]
    assert texts(*chain.derived.values()) == ["blocked/lambda", "lambda/mu*(1 - blocking)"]
    assert chain.example == {"lambda": Fraction(5, 2), "mu": Fraction(5, 4), "p": Fraction(1, 10), "c": 2}
    (equation,), (identity,) = chain.equations, chain.identities
    assert (equation.label, *texts(equation.state, equation.when)) == ("full", "busy(c)", "c >= 2")
    assert texts(equation.left, equation.right) == ["busy(c)*c*mu", "busy(c - 1)*lambda"]
    assert (identity.label, identity.indices, *texts(identity.when)) == ("cut", ("n",), "1 <= n and n < c")
    assert texts(identity.left, identity.right) == ["lambda*busy(n)", "(n + 1)*mu*busy(n + 1)"]


def test_every_expression_of_format_1_keeps_its_value():
    chain = symbolic.load(FROZEN / "every-expression.toml")._chain
    point = {**chain.example, "n": 3}
    assert chain.title == "2020"
    assert value(chain.assume[0].full, point) is False  # 5/4 on both sides
    assert value(chain.rules[0].rate.full, point) == 2
    assert {name: value(entries["x"].formula.full, point) for name, entries in chain.measures.items()} == {
        "numbers": Fraction("1100.6"),
        "powers": -24 + Fraction(1, 2) + 1 + 2,
        "choice": 2,
        "extremes": 2 + 5 + 2,
        "counting": 6 + 10 + 0 + Fraction(15, 8),
        "ranges": 6 + 6 + 0 + 1,
        "names": 2 - 4,
        "lines": 4,
    }


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_model_written_out_reads_back_the_same(path, tmp_path):
    model = symbolic.load(path)
    again = load(tmp_path, model.to_toml())
    assert meaning(again) == meaning(model)
    assert again.to_toml() == model.to_toml()


@given(st.text(st.one_of(st.sampled_from("\"'\\\n\r#"), st.characters(codec="utf-8"))))
def test_any_text_survives_being_written_out(text):
    model = symbolic.Model(title=text, states={"x()": "true"}, measures={text: {"x()": 1}})
    document = tomllib.loads(model.to_toml())
    assert (document["title"], list(document["measures"])) == (text, [text])


@pytest.mark.parametrize("summary", catalogue.search(), ids=lambda summary: summary.name)
def test_a_catalogue_model_is_complete_enough_to_start_from(summary):
    model = symbolic.load(summary.name)
    assert summary.title == model.title and summary.shows
    assert model._chain.source and model._chain.solution and model._chain.measures
    assert set(model.example) == {parameter.name for parameter in model.parameters}
