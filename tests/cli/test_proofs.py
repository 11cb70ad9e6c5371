"""The commands `prove` and `equations`: exit statuses, JSON and what goes to which stream."""

import json
import os
import subprocess
import sys
from fractions import Fraction

import pytest
from click.testing import CliRunner

from symbolic.cli import main
from tests.proof.harness import FALSE, identity, line, model, tables
from tests.proof.oracle import Oracle


@pytest.fixture
def run(tmp_path):
    """Runs a command on a catalogue name, a path, or tables that it writes to a file."""

    def invoke(command, source, *options):
        if isinstance(source, dict):
            (tmp_path / "model.toml").write_text(model(source).to_toml(), encoding="utf-8")
            source = tmp_path / "model.toml"
        return CliRunner().invoke(main, [command, str(source), *options])

    return invoke


def test_a_proof_exits_with_0_and_has_the_documented_keys(run):
    result = run("prove", "one-sided", "--json")
    data = json.loads(result.stdout)
    assert (result.exit_code, result.stderr, data["verdict"], data["witness"]) == (0, "", "proved", None)
    assert data["identities"]["Lemma 1"] == "proved" and data["kind"] == "global"
    assert data["stationary"].keys() >= {"verdict", "conditions", "reason"}


def test_the_stability_condition_is_in_the_text_and_in_the_json(run):
    assert json.loads(run("prove", "mm1", "--json").stdout)["stationary"]["conditions"] == ["lambda < mu"]
    assert "lambda < mu" in run("prove", "mm1").stdout


@pytest.mark.parametrize("name", sorted(path.stem for path in FALSE.glob("*.toml")))
def test_a_refutation_exits_with_1_and_its_json_is_enough_to_check_it(run, name):
    result = run("prove", FALSE / f"{name}.toml", "--json")
    data = json.loads(result.stdout)
    assert (result.exit_code, data["verdict"]) == (1, "refuted")
    witness = data["witness"]
    assert all(isinstance(value, str) for value in witness["parameters"].values())
    flows = Oracle(tables(name, FALSE), witness["parameters"]).sides(("pi", tuple(witness["indices"])))
    assert witness["family"] == "pi" and flows[0] != flows[1]
    assert flows == (Fraction(witness["outflow"]), Fraction(witness["inflow"]))


def test_a_witness_of_many_thousand_digits_is_printed(run):
    document = line("2", "3", "(2/3)**n*(2 if n > 10**5 else 1)")
    result = run("prove", document, "--json")
    assert result.exit_code == 1 and len(json.loads(result.stdout)["witness"]["inflow"]) > 50_000
    assert len(run("prove", document).stdout) < 400


@pytest.mark.parametrize(
    ("claims", "verdict", "status"),
    [
        (["n == n"], "proved", 0),
        (["n == n", "n/n == 1"], "undecided", 3),
        (["n/n == 1", "n == 0"], "refuted", 1),
    ],
)
def test_the_verdict_is_the_worst_of_balance_and_the_identities(run, claims, verdict, status):
    identities = [{"label": claim, "for": "n", "claim": claim} for claim in claims]
    result = run("prove", line("a", "b", "(a/b)**n", identity=identities), "--json")
    data = json.loads(result.stdout)
    assert (result.exit_code, data["verdict"], data["balance"]) == (status, verdict, "proved")
    assert data["identities"][claims[-1]] == verdict


def test_a_solution_that_balances_but_is_not_stationary_says_so(run):
    result = run("prove", line("a", "a", "1"))
    assert result.exit_code == 0
    assert "Balance: proved" in result.stdout and "Stationary: refuted" in result.stdout


def test_running_out_of_time_exits_with_3(run):
    result = run("prove", "two-sided", "--json", "--timeout", "0.001")
    data = json.loads(result.stdout)
    assert (result.exit_code, data["verdict"], data["stationary"]["verdict"]) == (3, "undecided", "undecided")
    assert "time limit" in data["reason"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("prove", "no-such-model"), "no-such-model"),
        (("prove", "mm1", "--timeout", "0"), "positive number"),
        (("prove", "mm1", "--timeout", "nan"), "positive number"),
        (("prove", identity("n == n") | {"identity": []}), "no [solution]"),
        (("prove", line("-a", "b", "1"), "--json"), "negative"),
        (("equations", line("-a", "b", "1"), "--json"), "negative"),
    ],
)
def test_bad_input_exits_with_2_and_a_message_on_standard_error(run, arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr and "Traceback" not in result.stderr


def test_equations_that_agree_exit_with_0(run):
    result = run("equations", "one-sided", "--json")
    data = json.loads(result.stdout)
    assert (result.exit_code, len(data["regions"]), data["written"]) == (0, 4, dict.fromkeys("1234", "same"))


def test_an_equation_that_differs_exits_with_1_and_shows_the_terms(run):
    result = run("equations", "two-sided")
    assert result.exit_code == 1
    assert "Equation (17): differs" in result.stdout and "q(1, m) for m >= 2: written 0" in result.stdout


def test_an_undecided_comparison_exits_with_3(run):
    claim = {"label": "1", "state": "pi(0)", "claim": "a*pi(0) == b*pi(1)*(a - b)/(a - b)"}
    assert run("equations", line("a", "b", "1", equation=[claim])).exit_code == 3


def test_the_output_does_not_depend_on_the_hash_seed():
    def output(seed):
        command = [sys.executable, "-m", "symbolic", "prove", str(FALSE / "priority.toml"), "--json"]
        result = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed})
        assert result.returncode == 1
        return result.stdout

    assert output("1") == output("2")
