import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from symbolic.cli import main
from symbolic.paper import outputs, source
from symbolic.paper.workers import CORES, Workers
from tests.paper.test_report import changed

ROOT = Path(__file__).parents[2]
SYSTEMS = ("one_sided", "two_sided", "no_reneging", "w_system")
NAMES = {"derivation.tex", "audit.tex", *(f"{name}.{kind}" for name in SYSTEMS for kind in ("tex", "py"))}
NAMES |= {f"check_{name}.py" for name in (*SYSTEMS[:3], "lemma_1", "lemma_2")}


@pytest.fixture(scope="session")
def texts(report):
    with Workers() as workers:
        return outputs.contents(report, workers)


@pytest.fixture
def paper(report, texts, monkeypatch, tmp_path):
    """The command, with the proofs done once for all tests."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("symbolic.paper.report.Report", lambda *_: report)
    monkeypatch.setattr(outputs, "contents", lambda *_: texts)
    return lambda *arguments: CliRunner().invoke(main, ["paper", *arguments])


def held(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_the_committed_files_are_those_that_one_process_writes(texts):
    assert outputs.outdated(ROOT / "generated", texts) == {}, "run `make paper`"


def test_the_committed_files_are_those_that_two_processes_write_under_another_hash_seed():
    done = subprocess.run(
        [sys.executable, "-m", "symbolic", "paper", "--check"],
        cwd=ROOT,
        env={**os.environ, "PYTHONHASHSEED": "20051", CORES: "2"},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, f"run `make paper`\n{done.stdout}{done.stderr}"


def test_it_reports_the_misprint_writes_the_files_and_exits_with_0(paper):
    result = paper()
    assert result.exit_code == 0
    assert set(held("generated")) == NAMES
    (line,) = (line for line in result.stdout.splitlines() if line.startswith("(17)"))
    assert "known misprint" in line and "q(1, m)" in line


@pytest.mark.parametrize(
    "fault, name, damage",
    [
        ("stale", "audit.tex", lambda path: path.write_bytes(path.read_bytes() + b" ")),
        ("stale", "w_system.py", lambda path: path.write_bytes(b"\xff")),
        ("missing", "two_sided.py", Path.unlink),
        ("stray", "notes.txt", Path.touch),
        ("stray", "old", Path.mkdir),
    ],
)
def test_a_check_fails_on_a_stale_missing_or_stray_file_and_changes_nothing(paper, fault, name, damage):
    paper("--out", "out")
    Path("out/__pycache__").mkdir()
    assert paper("--out", "out", "--check").exit_code == 0
    damage(Path("out", name))
    before, result = held("out"), paper("--out", "out", "--check")
    assert result.exit_code == 1
    assert f"{fault}: {Path('out', name)}" in result.stdout
    assert held("out") == before


def test_a_check_of_a_folder_that_is_not_there_fails_and_does_not_make_it(paper):
    assert paper("--check").exit_code == 1
    assert not Path("generated").exists()


def test_writing_mends_its_own_files_and_leaves_all_others(paper, texts):
    Path("thesis.tex").write_text("mine")
    Path("audit.tex").write_text("stale")
    assert paper("--out", ".").exit_code == 0
    assert held(".") == {"thesis.tex": b"mine"} | {name: text.encode() for name, text in texts.items()}


def test_nothing_is_written_if_a_folder_is_in_the_way_of_one_file(paper):
    Path("out/audit.tex").mkdir(parents=True)
    result = paper("--out", "out")
    assert result.exit_code == 2 and "in the way" in result.stderr
    assert held("out") == {}


@pytest.mark.parametrize("out", ["mine", "mine/below"])
def test_a_file_is_not_taken_for_the_folder(paper, out):
    Path("mine").write_text("mine")
    assert paper("--out", out).exit_code == 2
    assert held(".") == {"mine": b"mine"}


def test_a_write_that_fails_leaves_the_old_file_whole(paper, monkeypatch):
    def full(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    Path("one_sided.tex").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", full)
    assert paper("--out", ".").exit_code == 2
    assert held(".") == {"one_sided.tex": b"old"}


def test_any_other_difference_fails_the_command_and_writes_nothing(monkeypatch, tmp_path):
    systems = changed("two-sided", "q(i, j - 1)*mu_1", "q(i, j - 1)*mu_2")
    monkeypatch.setattr(source, "systems", lambda: systems)
    result = CliRunner().invoke(main, ["paper", "--out", str(tmp_path)])
    assert result.exit_code == 1
    (line,) = (line for line in result.stdout.splitlines() if line.startswith("(19)"))
    assert "differs" in line and "q(i, j - 1)" in line
    assert held(tmp_path) == {}


def test_a_file_in_the_working_folder_does_not_stand_in_for_a_system(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("one-sided").write_text("not a model")
    assert "N-system" in source.systems()["one-sided"].title
