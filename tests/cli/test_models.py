"""`list`, `show`, and what all commands share."""

import os
import subprocess
import sys
import warnings

import click
import pytest
from click.testing import CliRunner

import symbolic
from symbolic.cli import main
from symbolic.cli.common import Commands
from symbolic.model import catalogue
from tests.model.support import edited, load, meaning


def run(*arguments):
    return CliRunner().invoke(main, arguments)


def listed(*words):
    return [line.split()[0] for line in run("list", *words).stdout.splitlines()[2:]]


@pytest.mark.parametrize("arguments", ["--help", "--version", "list", "list closed", "show mm1"])
def test_the_quick_commands_import_no_mathematics(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "symbolic", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split()[-1].split(".")[0] for line in done.stderr.splitlines()}
    assert done.stdout and "click" in imported
    assert not imported & {"sympy", "numpy", "scipy", "flint", "islpy"}


def test_list_gives_one_line_to_each_model():
    assert listed() == catalogue.names()


@pytest.mark.parametrize(
    ("words", "nearest"),
    [
        ("closed network", "gordon-newell-equality"),
        ("Batches", "batch-arrivals"),
        ("negative indices", "taxi-impatience"),
        ("M/M/c with impatient customers", "erlang-a"),
        ("Gelenbe", "g-network-negative"),
        ("knapsack", "multirate-erlang"),
    ],
)
def test_list_puts_the_nearest_model_first(words, nearest):
    assert listed(*words.split())[0] == nearest


def test_list_says_when_nothing_is_near():
    result = run("list", "zebra")
    assert result.stdout == "" and "No model mentions that" in result.stderr


@pytest.mark.parametrize("name", catalogue.names())
def test_what_show_prints_is_the_model(name, tmp_path):
    assert meaning(load(tmp_path, run("show", name).stdout)) == meaning(symbolic.load(name))


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("tandm", "Did you mean 'tandem'?"),
        ("MM1.toml", "Did you mean 'mm1'?"),
        ("vacation", "Did you mean 'multiple-vacations'?"),
        ("impatient", "erlang-a, taxi-impatience"),
        ("models/mm1.toml", "Check the path"),
    ],
)
def test_an_unknown_model_is_bad_input_with_a_remedy(name, remedy):
    result = run("show", name)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(f"Error: {name}: ") and remedy in result.stderr


def test_a_file_comes_before_the_catalogue_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mm1").write_text("# mine \x1b[2J")
    (tmp_path / "mmc").mkdir()
    assert run("show", "mm1").stdout == "# mine \\x1b[2J\n"
    assert "M/M/c" in run("show", "mmc").stdout


def test_a_terminal_that_lacks_a_letter_causes_no_crash(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(edited("Queue", "λ queue"), encoding="utf-8")
    for arguments in (["show", path], ["list"]):
        command = [sys.executable, "-m", "symbolic", *arguments]
        done = subprocess.run(command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "cp1252"})
        assert done.returncode == 0 and b" queue" in done.stdout


@pytest.mark.parametrize("command", ["prove", "equations", "eval"])
@pytest.mark.parametrize(
    ("old", "new", "cause", "remedy"),
    [
        ('when = "n >= 1"\n', "", "from pi(0) to pi(-1), which is not a state", 'when = "n >= 1"'),
        ('when = "n != c"\n', "", "('arrival'): the rule leads from", "when = "),
        ("2*mu", "mu*(2 - n)", "the rate is negative", "`when`"),
        ("2*mu", "2 mu", "an operator is missing", "2*mu"),
    ],
    ids=["no lower guard", "no upper guard", "negative rate", "no operator"],
)
def test_a_bad_rule_is_bad_input_for_each_command(command, old, new, cause, remedy, tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(edited(old, new))
    result = run(command, str(path))
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(f"Error: {path}: transition ")
    assert cause in result.stderr and remedy in result.stderr


def test_a_file_from_windows_is_proved_and_evaluated_as_the_clean_one_is(tmp_path):
    clean = run("show", "mmc").stdout
    pasted = clean.replace("**", "^").replace(" - ", " − ").replace(">=", "≥").replace("\n", "\r\n")
    path = tmp_path / "model.toml"
    path.write_bytes(pasted.encode("utf-16"))
    for command in ("prove", "eval"):
        result = run(command, str(path), "--json")
        assert (result.exit_code, result.stdout) == (0, run(command, "mmc", "--json").stdout)


def run_action(action):
    return CliRunner().invoke(Commands(commands=[click.Command("go", callback=action)]), ["go"])


@pytest.mark.parametrize(("accident", "status"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 70)])
def test_an_accident_does_not_exit_as_a_refutation_does(accident, status):
    def action():
        raise accident

    assert run_action(action).exit_code == status


def test_a_warning_is_one_plain_line():
    result = run_action(lambda: warnings.warn("digits were lost", stacklevel=1))
    assert (result.exit_code, result.stderr) == (0, "Warning: digits were lost\n")
