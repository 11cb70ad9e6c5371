"""`symbolic latex`."""

import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import symbolic
from symbolic.cli import main
from symbolic.latex.pdf import compiled

FALSE = Path(__file__).parents[1] / "data" / "false" / "priority.toml"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, ["latex", *map(str, arguments)])


def written():
    return sorted(path.name for path in Path().iterdir())


def test_the_file_and_standard_output_hold_what_the_function_gives():
    assert run("mm1", "-o", "a.tex").exit_code == 0
    assert Path("a.tex").read_text() == run("mm1").stdout == symbolic.to_latex("mm1")
    assert run("mm1", "--fragment").stdout == symbolic.to_latex("mm1", fragment=True)


def test_a_pdf_is_written_beside_the_source_or_alone_and_is_the_same_each_time(pdflatex):
    assert run("mm1", "-o", "a.tex", "--pdf").exit_code == run("mm1", "-o", "b.pdf").exit_code == 0
    assert written() == ["a.pdf", "a.tex", "b.pdf"]
    assert Path("a.pdf").read_bytes() == Path("b.pdf").read_bytes()
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


def test_without_tex_the_source_is_written_and_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    for result in (run("mm1", "-o", "a.tex", "--pdf"), run("mm1", "-o", "b.pdf")):
        assert result.exit_code == 2
        assert "needs pdflatex" in result.stderr and "texlive-pictures" in result.stderr
    assert written() == ["a.tex"]


def test_a_missing_package_is_named(pdflatex):
    with pytest.raises(symbolic.InputError, match="absent.sty"):
        compiled(r"\documentclass{article}\usepackage{absent}\begin{document}x\end{document}")


def test_the_exit_status_is_that_of_the_verdict_and_the_document_is_written_too():
    assert run(FALSE, "-o", "a.tex").exit_code == 1
    assert run("mm1", "--timeout", "1e-9", "-o", "b.tex").exit_code == 3
    assert "Refuted" in Path("a.tex").read_text() and "Undecided" in Path("b.tex").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--pdf"], "needs a file"),
        (["--fragment", "-o", "a.pdf"], "no PDF of its own"),
        (["--width", "3", "-o", "a.tex"], "not a text width"),
        (["-o", "own.toml"], "the model's own file"),
        (["-o", "."], "cannot be written"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(arguments, message):
    Path("own.toml").write_text(text := symbolic.load("mm1").to_toml())
    result = run("own.toml", *arguments)
    assert (result.exit_code, written(), Path("own.toml").read_text()) == (2, ["own.toml"], text)
    assert message in result.stderr
