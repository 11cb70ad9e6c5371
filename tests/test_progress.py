import os
import pty
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from symbolic import progress


@pytest.fixture
def on_terminal(monkeypatch):
    """Runs work with a terminal as standard error, and gives all that was written there."""

    def run(work):
        screen, device = pty.openpty()
        with open(device, "w") as stream, monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", stream)
            work()
            print("END", end="", file=stream, flush=True)
            written = ""
            while not written.endswith("END"):
                written += os.read(screen, 4096).decode()
        os.close(screen)
        return written.removesuffix("END")

    return run


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)


def work():
    with progress.progress("Work") as begin:
        begin("a long stage")
        with progress.progress("Inner") as inner:
            inner("hidden")
        begin("\x1b")


def test_a_terminal_sees_each_stage_of_the_outermost_work_and_is_left_blank(on_terminal, at_once):
    assert on_terminal(work).split("\r") == ["", "Work: a long stage", "Work: \\x1b".ljust(18), " " * 10, ""]


def test_a_long_count_redraws_once_for_each_percent(on_terminal, at_once):
    def count():
        with progress.progress("Sweep") as begin:
            assert sum(progress.counted(range(5000), begin)) == 5000 * 4999 // 2

    assert on_terminal(count).count("% of 5,000") == 100


def test_work_that_fails_wipes_its_line_and_frees_it(on_terminal, at_once):
    def fail():
        with pytest.raises(ZeroDivisionError), progress.progress("Work") as begin:
            begin("one")
            raise ZeroDivisionError

    assert on_terminal(fail) == on_terminal(fail) == f"\rWork: one\r{' ' * 9}\r"


def test_quick_work_shows_nothing(on_terminal, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1000)
    assert on_terminal(work) == ""


def test_a_pipe_and_a_worker_get_nothing(on_terminal, at_once, capfd):
    work()
    assert capfd.readouterr() == ("", "")
    with ThreadPoolExecutor() as pool:
        assert on_terminal(lambda: pool.submit(work).result()) == ""
