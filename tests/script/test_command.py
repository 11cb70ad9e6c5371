from pathlib import Path

import pytest
from click.testing import CliRunner

import symbolic
from symbolic.cli import main
from symbolic.script.program import script_of
from tests.proof.harness import CATALOGUE, FALSE, identity, model


@pytest.fixture
def script(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["script", *map(str, arguments)])


def test_the_program_goes_to_a_file_or_to_standard_output(script):
    assert script("mm1", "-o", "out/check.py").exit_code == 0
    text = Path("out/check.py").read_text(encoding="utf-8")
    assert "`symbolic script mm1 -o out/check.py`" in text
    assert script("mm1").stdout.split('"""', 2)[2] == text.split('"""', 2)[2]


def test_a_refuted_model_exits_with_1_and_leaves_the_file_as_it_was(script):
    Path("check.py").write_text("mine")
    result = script(FALSE / "priority.toml", "-o", "check.py")
    assert (result.exit_code, result.stdout) == (1, "") and "refuted" in result.stderr
    assert Path("check.py").read_text() == "mine"


def test_a_proof_that_no_program_can_express_exits_with_3_and_says_why(script):
    document = identity("sum(1/((k + 1)*(k + 2)), (k, n, oo)) == 1/(n + 1)")
    Path("model.toml").write_text(model(document).to_toml())
    result = script("model.toml", "-o", "check.py")
    assert result.exit_code == 3 and "it is proved, but" in result.stderr
    assert "not shown to converge" in result.stderr
    assert not Path("check.py").exists()


def test_an_undecided_model_exits_with_3(script):
    result = script("two-sided", "--timeout", "0.001")
    assert (result.exit_code, result.stdout) == (3, "") and "undecided" in result.stderr


def test_the_time_limit_ends_the_search():
    with pytest.raises(symbolic.InputError, match="time limit of 0.01 s"):
        script_of(symbolic.prove("one-sided"), "a test", timeout=0.01)


def test_the_models_own_file_is_not_overwritten(script):
    text = (CATALOGUE / "mm1.toml").read_text(encoding="utf-8")
    Path("queue.toml").write_text(text, encoding="utf-8")
    assert script("queue.toml", "-o", "./queue.toml").exit_code == 2
    assert Path("queue.toml").read_text(encoding="utf-8") == text


def test_to_script_takes_a_proof():
    with pytest.raises(symbolic.InputError, match=r"prove\(model\)"):
        symbolic.to_script(symbolic.load("mm1"))
