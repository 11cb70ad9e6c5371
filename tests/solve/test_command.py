"""The command `solve`: exit statuses, JSON, and the file that it writes."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

import symbolic
from symbolic.cli import main
from tests.solve.harness import DATA, stripped

MINE = """# My queue.
parameters = ["lambda", "mu", "gamma"]  # per hour

[states]
"pi(n)" = "n >= 0"

# Arrivals first.
[[transition]]
rate = "lambda"
from = "pi(n)"
to = "pi(n + 1)"

[[transition]]
from = "pi(n)"
to   = "pi(max(n - 3, 0))"   # three at a time
rate = "mu"

[example]
lambda = 0.10
"""


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.toml").write_text(MINE, encoding="utf-8")
    return tmp_path / "mine.toml"


def test_it_prints_the_weights_the_method_and_the_condition():
    result = run("solve", "mm1")
    assert result.exit_code == 0
    for part in ("pi(n) = (lambda/mu)**n", "Found by detailed balance", "if and only if lambda < mu"):
        assert part in result.stdout


def test_json_has_the_keys_of_prove_and_names_nothing_new(tmp_path):
    bare = stripped("multiple-vacations")
    (tmp_path / "bare.toml").write_text(bare.to_toml(), encoding="utf-8")
    found = json.loads(run("solve", tmp_path / "bare.toml", "--json").stdout)
    assert found.keys() > json.loads(run("prove", "mm1", "--json").stdout).keys()
    assert [attempt["method"] for attempt in found["tried"]] == ["detailed balance", "partial balance"]
    assert found["method"] == "cuts and recurrences" and symbolic.prove(bare.with_solution(found["solution"]))


def test_nothing_found_exits_with_3_and_writes_nothing(tmp_path):
    result = run("solve", DATA / "false" / "priority.toml", "--json", "-o", tmp_path / "out.toml")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["solution"], found["method"]) == (3, None, None)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("form", "status"), [("f(m)*g(m + n)", 0), ("f(m)*g(n)", 1), ("f(m) + 1", 2)])
def test_a_form_sets_the_exit_status(form, status):
    assert run("solve", "one-sided", "--form", form).exit_code == status


def test_the_file_keeps_every_line_in_order_and_is_proved(mine):
    assert run("solve", mine, "-o", mine).exit_code == 0
    lines = iter(mine.read_text(encoding="utf-8").splitlines())
    assert all(line in lines for line in MINE.splitlines())
    assert symbolic.load(mine).unknowns and run("prove", mine).exit_code == 0


@pytest.mark.parametrize(
    "arguments", [["one-sided", "--form", "f(m)*g(m + n)"], [DATA / "published" / "breakdowns.toml"]]
)
def test_an_old_solution_and_its_shorthands_are_replaced(tmp_path, arguments):
    result = run("solve", *arguments, "-o", tmp_path / "out.toml")
    assert result.stderr == f"Wrote {tmp_path / 'out.toml'}\n"
    assert run("prove", tmp_path / "out.toml").exit_code == 0


def test_a_file_in_another_encoding_with_greek_keys_is_kept(tmp_path):
    (tmp_path / "greek.toml").write_text(MINE.replace("lambda", "λ"), encoding="utf-16")
    assert run("solve", tmp_path / "greek.toml", "-o", tmp_path / "out.toml").exit_code == 0
    assert "# three at a time" in (tmp_path / "out.toml").read_text(encoding="utf-8")
    assert run("prove", tmp_path / "out.toml").exit_code == 0


def test_a_matrix_is_written_as_a_model_file(tmp_path):
    (tmp_path / "chain.csv").write_text("0.5,0.5\n0.25,0.75\n", encoding="utf-8")
    assert "1 if n == 0 else 2" in run("solve", tmp_path / "chain.csv", "-o", tmp_path / "out.toml").stdout
    assert run("prove", tmp_path / "out.toml").exit_code == 0


def test_a_path_that_cannot_be_written_is_bad_input(tmp_path):
    result = run("solve", "mm1", "-o", tmp_path)
    assert result.exit_code == 2 and "cannot be written" in result.stderr


def test_prove_points_to_solve(mine):
    assert "symbolic solve" in run("prove", mine).stderr


def test_latex_can_solve_first(mine):
    assert "r^{n}" in run("latex", mine, "--solve").stdout
    result = run("latex", DATA / "false" / "priority.toml", "--solve")
    assert (result.exit_code, result.stdout) == (3, "") and "No solution was found" in result.stderr


def test_solving_does_not_import_sympy():
    code = (
        "import sys, symbolic; assert 'pi(n) =' in repr(symbolic.solve('mmc')) and 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
