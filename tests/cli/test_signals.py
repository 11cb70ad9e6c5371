"""A closed pipe, the time limit and Ctrl-C each end a command with its own status."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "symbolic"]
SLOW = str(Path(__file__).parents[1] / "data" / "slow-factor.toml")  # One call of FLINT takes a minute.
PATIENCE = 30  # seconds, after which a command counts as hanging


@pytest.mark.parametrize("words", ["--help", "prove --help", "prove mm1 --json", "list", "export mm1"])
def test_a_closed_pipe_is_not_a_refutation(words):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, *words.split()], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


def test_the_time_limit_ends_a_long_call_of_flint():
    done = subprocess.run(
        [*COMMAND, "prove", SLOW, "--timeout", "1"], capture_output=True, text=True, timeout=PATIENCE
    )
    assert done.returncode == 3 and "the time limit of 1 s has passed" in done.stdout


def test_ctrl_c_ends_a_long_call_of_flint():
    code = (
        "import os, signal, symbolic.cli, symbolic.proof.prove\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "os.register_at_fork(after_in_parent=lambda: print('forked', flush=True))\n"
        f"symbolic.cli.main(['prove', {SLOW!r}])"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        assert run.stdout.readline() == b"forked\n"
        with pytest.raises(subprocess.TimeoutExpired):
            run.wait(0.5)
        run.send_signal(signal.SIGINT)
        assert run.wait(PATIENCE) == 130
