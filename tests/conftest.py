"""Fixtures that any test may use."""

import os
import shutil

import pytest
from hypothesis import settings

# The tests run in parallel already; threads inside NumPy would only compete with them.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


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
