"""The tool that tests on the least and the newest versions takes them from pyproject.toml."""

import click
import pytest

from tools import versions


def test_each_dependency_declares_a_least_version():
    assert versions.least("python-flint>=0.9") == "python-flint==0.9"
    assert all("==" in versions.least(line) for line in versions.PROJECT["dependencies"])
    with pytest.raises(click.ClickException, match="NAME>=VERSION"):
        versions.least("scipy")


def test_the_newest_python_that_runs_is_tried_first_and_none_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(click.ClickException, match="NEWEST_PYTHON="):
        versions.candidates("newest", None)
    oldest = versions.OLDEST[1]
    for minor, status in ((oldest, 0), (oldest + 1, 0), (100, 0), (101, 1)):
        (python := tmp_path / f"python3.{minor}").write_text(f"#!/bin/sh\necho 3 {minor}; exit {status}\n")
        python.chmod(0o755)
    assert versions.candidates("newest", None) == [str(tmp_path / f"python3.{n}") for n in (100, oldest + 1)]
    assert versions.candidates("minimum", None) == [str(tmp_path / f"python3.{oldest}")]
