"""`--timeout` ends a whole command, whatever it is doing, and keeps what was reached."""

import json
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

import symbolic
from symbolic import clock
from symbolic.cli import main, sweeps

DATA = Path(__file__).parents[1] / "data"
PATIENCE = 120  # seconds, after which a command counts as hanging
WRONG = """
parameters = ["a"]
integers = ["K"]
states = { "pi()" = "true" }
identity = [{ label = "x", claim = "sum(a**k, (k, 0, K)) == 1" }]
"""
# The function becomes one call of C that holds the interpreter for ever, and the limit is made to pass there.
STUCK = """
import importlib, itertools, signal, sys
from symbolic.cli import main

def stuck(*args, **keys):
    assert 0 < signal.setitimer(signal.ITIMER_REAL, 0.01)[0] < 1005
    sum(itertools.repeat(0))

module, _, name = sys.argv.pop(1).rpartition(".")
setattr(importlib.import_module(f"symbolic.{module}"), name, stuck)
main()
"""


def stuck_in(function, *words, cwd):
    (cwd / "wrong.toml").write_text(WRONG)
    command = [sys.executable, "-c", STUCK, function, *words, "--timeout", "1000"]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE)


@pytest.mark.parametrize("command", ["prove", "solve", "formulas", "latex", "script", "export", "eval"])
def test_a_command_that_is_stuck_ends_as_undecided_and_leaves_its_file_alone(command, tmp_path):
    writes = command in ("solve", "latex", "script", "export")
    (tmp_path / "old").write_text("old")
    done = stuck_in(
        "files.read_toml", command, "mm1", *(["-o", "old"] if writes else ["--json"]), cwd=tmp_path
    )
    assert done.returncode == 3 and "the time limit of 1000 s has passed" in done.stderr
    assert done.stdout == "" if writes else json.loads(done.stdout)["verdict"] == "undecided"
    assert (tmp_path / "old").read_text() == "old"


def test_a_refutation_outlives_its_explanation(tmp_path):
    done = stuck_in("explain.refutation.lesson", "prove", "wrong.toml", "--json", cwd=tmp_path)
    data, whole = json.loads(done.stdout), symbolic.prove(str(tmp_path / "wrong.toml")).to_json()
    assert done.returncode == 1 and "left out" in data.pop("note")
    assert whole["residual"] and data == whole | {"residual": None, "equation": None}


def test_a_proof_whose_document_is_not_finished_is_no_success(tmp_path):
    done = stuck_in("latex.document.written", "latex", "mm1", "-o", "proof.tex", cwd=tmp_path)
    assert done.returncode == 3 and "The verdict is proved, but" in done.stderr
    assert not (tmp_path / "proof.tex").exists()


@pytest.mark.parametrize(("model", "status"), [("mm1", 0), ("no-such-model", 2)])
def test_the_status_comes_through_where_sigchld_is_ignored(model, status):
    done = subprocess.run(
        [sys.executable, "-m", "symbolic", "prove", model, "--timeout", "100"],
        preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN),
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert (done.returncode, done.stdout.count("Balance: proved")) == (status, status == 0)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_the_child_too(number, status):
    code = (
        "import signal, time, symbolic.cli, symbolic.files\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "symbolic.files.read_toml = lambda _: (print('begun', flush=True), time.sleep(1000))\n"
        "symbolic.cli.main()"
    )
    command = [sys.executable, "-c", code, "prove", "mm1", "--timeout", "1000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        assert run.stdout.readline() == b"begun\n"
        run.send_signal(number)
        run.communicate(timeout=PATIENCE)  # It returns once no process holds the pipes.
        assert run.returncode == status


def test_a_sweep_gives_the_points_that_it_had_time_for(monkeypatch):
    monkeypatch.setattr(sweeps, "seconds_left", iter([100, 100, 0]).__next__)
    done = CliRunner().invoke(main, ["eval", "mm1", "lambda=1", "mu=2..9", "--json", "--timeout", "1000"])
    means = [next(iter(point["measures"].values())) for point in json.loads(done.stdout)["points"]]
    assert means == pytest.approx([1, 1 / 2, 1 / 3])
    assert done.exit_code == 3 and "3 of 8 points" in done.stderr


@pytest.mark.parametrize("function", ["lambdify", "export", "formulas"])
def test_the_limit_of_a_function_covers_what_follows_the_proof(function, monkeypatch, tmp_path):
    monkeypatch.setattr(clock, "GRACE", 0)
    given = [symbolic.prove("mm1")] if function == "formulas" else ["mm1"]
    with pytest.raises(symbolic.InputError, match="time limit"):
        getattr(symbolic, function)(*given, *[tmp_path / "queue.py"][: function == "export"], timeout=1e-9)
    assert not any(tmp_path.iterdir())


def test_a_large_witness_is_short_for_a_reader_and_exact_in_json():
    proof = symbolic.prove(str(DATA / "slow-refutation.toml"))
    assert max(map(len, (repr(proof), proof._repr_markdown_()))) < 2000
    witness = proof.to_json()["witness"]
    rate, mu = Fraction(witness["parameters"]["lambda"]), proof.witness.functions
    assert {call: Fraction(value) for call, value in witness["functions"].items()} == mu
    weight = Fraction(1)
    for n in range(1, 5001):
        weight *= rate / mu[f"mu({n})"]
    assert proof.witness.left == weight * (rate + mu["mu(5000)"])
