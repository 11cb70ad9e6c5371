"""Runs the examples in README.md and docs/, page by page, each page in a folder of its own.

A `python` block is executed, as a doctest if it has `>>>`. A `toml` block that begins
`# name.toml` is written to that file. In a `console` block each `$ command` is run, and the
lines under it must appear in its output, in order; `...` stands for any text.
"""

import doctest
import importlib
import os
import re
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^ *```(\w*)[^\n]*\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
PROGRAMS = ("symbolic", "python", "cat")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_examples(text, name):
    namespace = {"__name__": "__main__"}
    for block in FENCE.finditer(text):
        language, body = block[1], textwrap.dedent(block[2])
        line = text.count("\n", 0, block.start(2))
        if language in ("toml", "csv") and (file := re.match(r"# (\S+\.\w+)\n", body)):
            Path(file[1]).write_text(body, encoding="utf-8")
        elif language == "python":
            run_python(body, namespace, name, line)
        elif language == "console":
            for session in re.split(r"^\$ ", body.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                command, *shown = session.splitlines()
                run_command(command, shown, f"{name}:{line}")


def run_python(source, namespace, name, line):
    importlib.invalidate_caches()  # An earlier example may have written the module that this one imports.
    if not re.search(r"^>>> ", source, re.MULTILINE):
        exec(compile("\n" * line + source, name, "exec"), namespace)
        return
    test = doctest.DocTestParser().get_doctest(source, namespace, name, name, line)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
    namespace.update(test.globs)


def run_command(command, shown, place):
    assert command.split()[0] in PROGRAMS, f"{place}: `{command}` cannot be run here; put it in an sh block"
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(
        command,
        shell=True,
        env={**os.environ, "PATH": path, "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=600,
    )
    report = f"{place}: `{command}` exited with {done.returncode} and printed\n{done.stdout}"
    wanted = [" ".join(line.split()) for line in shown if line.strip() not in ("", "...")]
    assert "Traceback" not in done.stdout, report
    assert done.returncode == 0 or wanted, report
    assert done.returncode != 2 or any("Error" in line for line in wanted), report
    printed = (" ".join(line.split()) for line in done.stdout.splitlines())
    for line in wanted:
        pattern = ".*".join(re.escape(part.strip()) for part in line.split("..."))
        assert any(re.fullmatch(pattern, found) for found in printed), f"missing `{line}`\n{report}"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    yield
    for module in tmp_path.rglob("*.py"):
        if getattr(sys.modules.get(module.stem), "__file__", None) == str(module):
            del sys.modules[module.stem]


@each_page
def test_the_examples_run_and_print_what_is_shown(page, folder, request, monkeypatch):
    text = page.read_text(encoding="utf-8")
    if re.search(r"^\$ symbolic latex .*(--pdf|\.pdf)", text, re.MULTILINE):
        request.getfixturevalue("pdflatex")
    if ">>> paper = symbolic.check_paper()" in text:
        report = request.getfixturevalue("report")  # the result of that very call
        monkeypatch.setattr("symbolic.check_paper", lambda: report)
    run_examples(text, page.name)


@pytest.mark.parametrize(
    "example",
    [
        "```python\nassert 1 == 2\n```",
        "```python\n>>> 1 + 1\n3\n```",
        '```console\n$ symbolic show mm1\ntitle = "M/M/2 queue"\n```',
        "```console\n$ symbolic show mm1\n[solution]\n[states]\n```",
        "```console\n$ symbolic show nothing\n```",
    ],
)
def test_a_wrong_example_fails(example, folder):
    with pytest.raises(AssertionError):
        run_examples(example, "page")


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each relative link."""
    text = re.sub(r"`[^`]*`|\$\$.*?\$\$", "", prose(page), flags=re.DOTALL)
    for target in re.findall(r'(?:\]\(|src=")(?!\w+:)([^\s)"]+)', text):
        file, _, anchor = unquote(target).partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


@each_page
def test_relative_links_resolve(page):
    for file, anchor in links(page):
        assert file.exists()
        assert not anchor or file.suffix != ".md" or anchor in anchors(file)


def test_the_readme_links_to_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {file for file, _ in links(PAGES[0])}
