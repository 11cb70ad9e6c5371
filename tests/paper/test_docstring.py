"""The example of `check_paper`, on the report that it has given already."""

import inspect
from types import SimpleNamespace

import symbolic
from tests.test_docs import run_python


def test_the_example_prints_what_it_shows(report):
    text = inspect.getdoc(symbolic.check_paper)
    assert "\n>>> " in text
    run_python(text, {"symbolic": SimpleNamespace(check_paper=lambda: report)}, "check_paper", 0)
