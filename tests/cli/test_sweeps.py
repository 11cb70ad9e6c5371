"""`symbolic eval` over ranges, as a table, as CSV and as JSON."""

import csv
import io
import json
from fractions import Fraction

import pytest
from click.testing import CliRunner

from symbolic.cli import main, sweeps
from symbolic.numeric.results import Evaluation


def run(*arguments):
    return CliRunner().invoke(main, ["eval", *map(str, arguments)])


def rows(*arguments):
    done = run(*arguments, "--csv")
    assert done.exit_code == 0, done.output
    return list(csv.DictReader(io.StringIO(done.stdout)))


def erlang_b(load, servers):
    lost = Fraction(1)
    for count in range(1, servers + 1):
        lost = load * lost / (count + load * lost)
    return float(lost)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1..3", "1 2 3"),
        ("3..1", "3 2 1"),
        ("2..2", "2"),
        ("1..2..0.25", "1 5/4 3/2 7/4 2"),
        ("0.1..0.3..0.1", "1/10 1/5 3/10"),
        ("1/3..2..2/3", "1/3 1 5/3"),
        ("30..10..-10", "30 20 10"),
    ],
)
def test_a_range_has_its_exact_values(text, values):
    assert sweeps.value_range(text, "") == [*map(Fraction, values.split())]


@pytest.mark.parametrize("method", ["closed-form", "linear-solve"])
def test_two_ranges_give_every_pair(method):
    found = rows("erlang-b", "lambda=1..2..0.5", "c=1..3", "mu=1", "--method", method)
    assert [(row["lambda"], row["c"]) for row in found] == [(a, c) for a in ("1", "1.5", "2") for c in "123"]
    for row in found:
        expected = erlang_b(Fraction(row["lambda"]), int(row["c"]))
        assert float(row["erlang_b"]) == pytest.approx(expected, rel=1e-12)
        assert row["method"].startswith(method.replace("-", " ")) and not row["warnings"]


def test_an_unstable_point_has_no_values_and_does_not_stop_the_others():
    settings = ("mm1", "lambda=2", "mu=1..4")
    found = rows(*settings)
    assert [row["in_system"] and round(float(row["in_system"]), 9) for row in found] == ["", "", 2, 1]
    assert [bool(row["warnings"]) for row in found] == [True, True, False, False]
    done = run(*settings)
    table = [line.split()[:2] for line in done.stdout.splitlines()[-4:]]
    assert table == [["1", "-"], ["2", "-"], ["3", "2"], ["4", "1"]] and "No values at mu=1" in done.stderr
    data = json.loads(run(*settings, "--json").stdout)
    first, *_, last = data["points"]
    assert (data["swept"], first["measures"], "refused" in first) == (["mu"], None, True)
    assert (last["parameters"], last["measures"]["in_system"]) == (
        {"lambda": "2", "mu": "4"},
        pytest.approx(1),
    )


def test_one_point_is_one_row_with_all_its_parameters():
    (row,) = rows("mm1", "lambda=1/3", "mu=1")
    assert [float(row[name]) for name in ("lambda", "mu", "in_system")] == pytest.approx([1 / 3, 1, 0.5])


def test_a_matrix_of_formulas_is_swept(tmp_path):
    (tmp_path / "switch.csv").write_text(",on,off\non,-a,a\noff,b,-b\n")
    assert "pi: 0 is on, 1 is off" in run(tmp_path / "switch.csv", "a=1", "b=1").stdout
    found = rows(tmp_path / "switch.csv", "a=1..3", "b=1")
    assert [float(row["pi(0)"]) for row in found] == pytest.approx([1 / 2, 1 / 3, 1 / 4])


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "\r=1"])
def test_no_text_is_a_formula_to_a_spreadsheet(text):
    result = Evaluation("closed form", {text: -2.0}, [f'{text},"x"\n=2'])
    header, row = csv.reader(io.StringIO(sweeps.as_csv([sweeps.Point({}, result)], [])))
    assert (header[0], row[0], row[2]) == (f"'{text.strip()}", "-2.0", f'\'{text.strip()},"x" =2')


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("c=1..", "FIRST..LAST"),
        ("c=1...5", "FIRST..LAST"),
        ("c=1..2..1..1", "FIRST..LAST"),
        ("c=1..x", "is not a number"),
        ("c=1..5..0", "no second value"),
        ("mu=0.1..0.9", "no second value"),
        ("c=1..3..0.5", "a whole number"),
        ("mu=-1..3", "a positive number"),
        ("c=1..1e30", "more than 10,000 points"),
        ("c=1..200 mu=1..200", "more than 10,000 points"),
        ("c=1..2 --csv --json", "Choose one"),
        ("c=1..2 lambda=50", "lambda < c"),
    ],
)
def test_a_faulty_sweep_prints_only_its_cause(settings, message):
    done = run("mmc", *settings.split())
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr
