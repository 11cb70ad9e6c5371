"""Fixtures that any test may use."""

import fcntl
import os
import pickle
import shutil

import pytest
from hypothesis import settings

import symbolic

# The tests run in parallel already; threads inside NumPy would only compete with them.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session", autouse=True)
def one_core() -> None:
    """The paper's workers would compete with the other tests, and would not see what a test has patched.

    It is set no earlier because pytest-xdist reads the same variable.
    """
    os.environ["PYTHON_CPU_COUNT"] = "1"


@pytest.fixture(scope="session")
def report(tmp_path_factory: pytest.TempPathFactory):
    """The paper is checked once, by the first of pytest-xdist's processes to need it."""
    folder = tmp_path_factory.getbasetemp()
    path = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "report.pickle"
    with path.open("a+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if not path.stat().st_size:
            checked = symbolic.check_paper()
            assert checked.verdict == "proved"  # This runs the second check, so that the pickle holds it.
            file.write(pickle.dumps(checked))
        file.seek(0)
        return pickle.load(file)


def _program(name: str, source: str) -> str:
    """The path of a program. Without it the test is skipped, except in CI, which must have it."""
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {name}, which comes with {source}")
    return path


@pytest.fixture(scope="session")
def pdflatex() -> str:
    return _program("pdflatex", "TeX")


@pytest.fixture(scope="session")
def pdftotext() -> str:
    return _program("pdftotext", "Poppler")


@pytest.fixture(scope="session")
def chromium() -> str:
    others = (name for name in ("chromium-browser", "google-chrome") if shutil.which(name))
    return shutil.which("chromium") or _program(next(others, "chromium"), "Chromium")


@pytest.fixture(scope="session")
def git() -> str:
    return _program("git", "Git")
