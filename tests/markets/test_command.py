"""`symbolic market`."""

import json
from fractions import Fraction

import pytest
from click.testing import CliRunner
from pytest import approx

import symbolic
from symbolic.cli import main

FILE = """\
[supply]
flexible = { rate = 2, reneging = 1 }
homebound = { rate = 3, reneging = 1 }

[demand]
elsewhere = { rate = 2.5, reneging = inf, accepts = ["flexible"] }
homeward = { rate = 3.5, reneging = inf, accepts = ["flexible", "homebound"] }
"""


@pytest.fixture
def run(tmp_path):
    def run(*options, text=FILE):
        (tmp_path / "market.toml").write_text(text, encoding="utf-8")
        return CliRunner().invoke(main, ["market", str(tmp_path / "market.toml"), *options])

    return run


def test_json_holds_the_figures_of_theorem_1(run):
    found = json.loads(run("--json").stdout)
    assert found["empty"] == approx(0.283291028098)
    assert found["waiting"]["homebound"] == approx(1.136560291786)
    assert found["lost"]["elsewhere"] == approx(1.628435443114)
    assert found["matches"]["flexible"]["elsewhere"] == approx(2.5 - 1.628435443114)
    assert found["waits"]["elsewhere"]["abandoned"] is None


def test_a_quantile_and_a_share_within_are_inverse(run):
    time = json.loads(run("--json", "--quantile", "0.8").stdout)["waits"]["flexible"]["matched"]["quantiles"][
        "0.8"
    ]
    wait = json.loads(run("--json", "--within", str(time)).stdout)["waits"]["flexible"]["matched"]
    assert wait["within"] == {str(time): approx(0.8)}


def test_what_is_undefined_is_null_in_json_and_a_dash_in_the_table(run):
    text = FILE.replace("rate = 2,", "rate = 0,")
    assert json.loads(run("--json", text=text).stdout)["mean_wait"]["flexible"] is None
    assert "flexible 0 - - - -" in " ".join(run(text=text).stdout.split())


def test_the_table_shows_types_pairs_and_waits(run):
    words = " ".join(run(text=FILE.replace("homebound", '"[red]x"').replace('""', '"')).stdout.split())
    for part in ("[red]x 1.13656", "flexible elsewhere 0.871565", "90% within", "probability 0.283291"):
        assert part in words


def test_the_printed_model_loads_with_the_files_numbers(run, tmp_path):
    text = FILE.replace("homebound", '"a\\nb = \\u0007"').replace('""', '"')
    (tmp_path / "model.toml").write_text(run("--model", text=text).stdout, encoding="utf-8")
    example = symbolic.load(tmp_path / "model.toml").example
    assert example == {"lambda_1": 2, "lambda_2": 3, "mu_1": 2.5, "mu_2": Fraction(7, 2), "theta": 1}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3.5, reneging = inf", "3.5, reneging = 2", "both sides wait"),
        ("3, reneging = 1", "3, reneging = 2", "differ in patience"),
        ("reneging = 1", 'patience = { distribution = "fixed", time = 1 }', "not given by a reneging rate"),
        ("reneging = 1", "reneging = inf", "no type waits"),
    ],
)
def test_a_market_with_no_model_says_why(run, old, new, cause):
    result = run("--model", text=FILE.replace(old, new))
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.parametrize("options", [("--quantile", "90"), ("--within", "nan"), ("--model", "--json")])
def test_a_bad_option_is_named(run, options):
    result = run(*options)
    assert result.exit_code == 2 and options[0] in result.stderr
