"""`tests.soak.guards` on a made-up module."""

import re
import subprocess
import sys

from tests.soak import guards

MODULE = """\
from functools import cache

def require_whole(x):
    if x != int(x):
        raise ValueError

@cache
def root(x):
    require_whole(x)
    if x < 0 or x > 100:
        return None
    if x == 0:
        return None
    return x**0.5 if x else None
"""
TESTS = """\
import pytest
from made_up.roots import root

root(-1)

def test_roots():
    assert (root(-1), root(0), root(4)) == (None, None, 2)
    with pytest.raises(ValueError):
        root(0.5)
"""


def soak(folder, tests):
    (folder / "made_up").mkdir()
    (folder / "made_up" / "roots.py").write_text(MODULE)
    (folder / "test_roots.py").write_text(tests)
    command = [sys.executable, "-P", guards.__file__, "--kernel", "made_up", "--tests", "test_roots.py"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_guards_that_no_test_needs_are_reported(tmp_path):
    done = soak(tmp_path, TESTS)
    assert re.findall(r"roots.py:(.*)", done.stdout) == [
        "10: refuses if x > 100  [never fires]",
        "12: refuses if x == 0  [fires in 1 test(s), none of which needs it]",
        "14: requires x  [never fires]",
    ]
    assert "3 of 6 guards survive" in done.stdout and done.returncode == 1


def test_a_test_that_fails_anyway_vouches_for_no_guard(tmp_path):
    done = soak(tmp_path, TESTS.replace("None, 2", "None, 3"))
    assert "test_roots.py::test_roots" in done.stdout and done.returncode == 2
