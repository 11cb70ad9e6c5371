"""Each public function has an example in its docstring, which runs with `symbolic` imported."""

import inspect

import pytest

import symbolic
from tests.test_docs import run_python


# `check_paper` takes long, so its example runs in tests/paper/, on the report that those tests share.
@pytest.mark.parametrize(
    "name", [name for name in symbolic.__all__ if name.islower() and name != "check_paper"]
)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    text = inspect.getdoc(getattr(symbolic, name))
    assert "\n>>> " in text
    run_python(text, {"symbolic": symbolic}, name, 0)
