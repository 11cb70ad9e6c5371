"""`symbolic eval` and `symbolic export`."""

import json
import runpy
from pathlib import Path

import pytest
from click.testing import CliRunner

import symbolic
from symbolic.cli import main

DATA = Path(__file__).parents[1] / "data"
ROWS = json.loads((DATA / "reference-values.json").read_text())["n_system"]


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.mark.parametrize("model", ["one-sided", "two-sided"])
def test_eval_gives_the_reference_row_at_the_example(model):
    found = json.loads(run("eval", model, "--json").stdout)
    figures = found["measures"] | {"log_empty": -found["log_normaliser"]}
    expected = next(row["values"] for row in ROWS if row["model"] == model)
    assert {name: figures[name] for name in expected} == pytest.approx(
        {k: float(v) for k, v in expected.items()}, rel=1e-12
    )


@pytest.mark.parametrize("setting", ["lambda=3/2", "lambda_=1.5", "lambda=15e-1"])
def test_eval_says_which_values_came_from_the_example(setting):
    done = run("eval", "mm1", setting)
    assert done.exit_code == 0 and done.stderr == ""
    assert "Given: lambda = 1.5\nFrom [example]: mu = 3\n" in done.stdout
    assert ["empty", "0.5"] in [line.split() for line in done.stdout.splitlines()]
    assert json.loads(run("eval", "mm1", setting, "--json").stdout)["from_example"] == ["mu"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("lambda=8", "the condition lambda < c*mu"),
        ("mu=-1", "mu cannot be -1"),
        ("mu=nan", "not a number"),
        ("mu=1,5", "1.5"),
        ("mu=1e400", "range of a float"),
        ("c=2.5", "whole number"),
        ("lamda=1", "Did you mean 'lambda'?"),
        ("mu", "NAME=VALUE"),
        ("mu=2 mu=3", "given twice"),
    ],
)
def test_eval_refuses_bad_values(settings, message):
    done = run("eval", "mmc", *settings.split())
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr


def test_eval_names_the_values_that_nothing_supplies(tmp_path):
    (path := tmp_path / "bare.toml").write_text(symbolic.load("mm1").replace(example={}).to_toml())
    done = run("eval", path, "lambda=1")
    assert done.exit_code == 2 and "mu=VALUE" in done.stderr


def test_an_undefined_figure_is_null_in_json(tmp_path):
    (path := tmp_path / "ratio.toml").write_text(
        symbolic.load("mm1").replace(derived={"odd": "empty/(mu - 3)"}).to_toml()
    )
    assert json.loads(run("eval", path, "--json").stdout)["measures"]["odd"] is None


@pytest.mark.parametrize("command", ["eval", "export"])
def test_a_refuted_solution_gives_status_1_and_no_numbers(command):
    done = run(command, DATA / "false/priority.toml")
    assert (done.exit_code, done.stdout) == (1, "") and "refuted" in done.stderr


def test_an_undecided_solution_is_exported_with_a_warning(tmp_path):
    done = run("export", "mm1", "-o", tmp_path / "queue.py", "--timeout", "1e-9")
    assert done.exit_code == 0 and "Warning: The solution is not proved" in done.stderr
    module = runpy.run_path(tmp_path / "queue.py")
    assert "WARNING" in module["__doc__"] and module["pi"](0, lambda_=1, mu=4) == 0.75
    with pytest.raises(ValueError, match="lambda < mu"):
        module["measures"](lambda_=2, mu=1)


def test_export_does_not_overwrite_the_model(tmp_path):
    (path := tmp_path / "mine.toml").write_text(text := symbolic.load("mm1").to_toml())
    assert run("export", path, "-o", path).exit_code == 2 and path.read_text() == text


def test_eval_prints_the_unknowns():
    model = DATA / "published" / "bulk-service.toml"
    assert json.loads(run("eval", model, "lambda=3", "mu=4", "K=2", "--json").stdout)["unknowns"] == {
        "r": 0.5
    }
    assert ["r", "0.5"] in map(str.split, run("eval", model, "lambda=3", "mu=4", "K=2").stdout.splitlines())


def test_a_sweep_has_a_column_for_each_unknown():
    head, first, _ = run("eval", "bulk-service", "lambda=3", "mu=4", "K=1..2", "--csv").stdout.splitlines()
    assert head.startswith("K,r,") and first.startswith("1,0.75,")


def test_eval_puts_in_the_formula_of_a_function_and_has_no_doubt():
    model = DATA / "published" / "birth-death.toml"
    found = json.loads(run("eval", model, "lambda(n)=2", "mu(k)=min(k, 3)", "--json").stdout)
    assert (found["measures"]["size"], found["warnings"]) == (pytest.approx(26 / 9, rel=1e-12), [])


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("lambda(n)=2", "unstable"), ("lambda(n)=max(4 - n, 0)", "lambda(4) is 0"), ("mu(n)=n - 2", "negative")],
)
def test_a_formula_that_is_not_positive_or_not_stable_is_bad_input(setting, cause):
    result = run("eval", DATA / "published" / "birth-death.toml", setting)
    assert result.exit_code == 2 and cause in result.stderr
