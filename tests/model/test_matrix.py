"""Matrices, from Python and as spreadsheets save them."""

import json
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from scipy import sparse

import symbolic
from symbolic import InputError, Model
from symbolic.cli import main

pytestmark = pytest.mark.filterwarnings("error")

P = [[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.4, 0.6]]
WEATHER = {(0, 1): "1/2", (1, 0): "1/4", (1, 2): "1/4", (2, 1): "2/5"}


def entries(model):
    return {(int(t.when.rhs), int(t.target.args[0])): str(t.rate) for t in model.transitions}


def load(tmp_path, content, encoding="utf-8"):
    (tmp_path / "chain.csv").write_bytes(content.encode(encoding))
    return symbolic.load(tmp_path / "chain.csv")


@pytest.mark.parametrize(
    "make",
    [list, np.array, np.float32, sparse.csr_array, sparse.lil_matrix, sympy.Matrix, sympy.SparseMatrix],
)
def test_every_kind_of_matrix_gives_the_same_chain(make):
    model = Model.from_matrix(make(P))
    assert (model.time, entries(model)) == ("discrete", WEATHER)
    generator = Model.from_matrix(make([[-2, 2], [3, -3]]))
    assert (generator.time, entries(generator)) == ("continuous", {(0, 1): "2", (1, 0): "3"})


def test_floats_stand_for_the_fractions_that_they_round():
    model = Model.from_matrix(np.array([[0, 1 / 3, 2 / 3], [0.1, 0.7, 0.2], [1, 0, 0]]))
    assert entries(model) == {(0, 1): "1/3", (0, 2): "2/3", (1, 0): "1/10", (1, 2): "1/5", (2, 0): "1"}
    rows = np.random.default_rng(0).random((5, 5)) * (1 - np.eye(5))
    assert len(symbolic.equations(Model.from_matrix(rows / rows.sum(1, keepdims=True)))) == 5


def test_a_matrix_of_formulas_is_solved_in_its_own_symbols():
    p, n = sympy.symbols("p n")
    model = Model.from_matrix(sympy.Matrix([[1 - p, p], [1 - n, n]]), title="Two states")
    assert model.parameters == (n, p) and model.title == "Two states"
    found = symbolic.formulas(model)
    (state, probability), *_ = found.probabilities.items()
    assert sympy.simplify(probability.subs(state.args[0], 1) - p / (1 + p - n)) == 0


@pytest.mark.parametrize(
    "content",
    [
        "0.5,0.5,0\n0.25,0.5,0.25\n0,0.4,0.6",
        "1/2,=1/2,\r\n25%,50%,25%\r\n\r\n,2/5,6e-1\r\n,,\r\n",
        "\ufeff0,5;0,5;0\n0,25;0,5;0,25\n0;0,4;0,6\n",
        "sep=;\n0.5;0.5;0\n0.25;0.5;0.25\n0;0.4;0.6\n",
        '"0,5","0,5",0\n"0,25","0,5","0,25"\n0,"0,4","0,6"\n',
        "0.5\t0.5\t0\n0.25\t0.5\t0.25\n0\t0.4\t0.6\n",
        "0.5  0.5  0\n0.25 0.5  0.25\n0    0.4  0.6\n",
        "Weather, daily,,,\n\n,Sun,Fog,Rain\nSun,0.5,0.5,0\nFog,0.25,0.5,0.25\nRain,0,0.4,0.6\n\nBy me\n",
        "from/to,Rain,Sun,Cloud\nSun,0,0.5,0.5\nCloud,0.25,0.25,0.5\nRain,0.6,0,0.4\n",
        "c,Remarks,a,b,state\n0,dry,0.5,0.5,a\n0.25,,0.25,0.5,b\n0.6,wet,0,0.4,c\n",
        "0.5,,0.5,0\n0.25,,0.5,0.25\n0,,0.4,０．６\n",
        "a,b,c\n0.5,0.5,0\n0.25,0.5,0.25\n0,0.4,0.6\n",
        "a,0.5,0.5,0\nb,0.25,0.5,0.25\nc,0,0.4,0.6\n",
        ",0,1,2\n0,0.5,0.5,0\n1,0.25,0.5,0.25\n2,0,0.4,0.6\n",
        '"1","2","3"\n"1",0.5,0.5,0\n"2",0.25,0.5,0.25\n"3",0,0.4,0.6\n',
        ",0-1,2-3,4+\n0-1,0.5,0.5,0\n2-3,0.25,0.5,0.25\n4+,0,0.4,0.6\n",
        "# P\n,,a,b,c,Total\n,a,0.5,0.5,0,1\n,b,0.25,0.5,0.25,1\n,c,0,0.4,0.6,1\n,Total,0.75,1.4,0.85,3\n",
    ],
)
def test_a_file_reads_as_spreadsheets_save_it(tmp_path, content):
    assert (
        entries(load(tmp_path, content))
        == entries(load(tmp_path, content.lstrip("\ufeff"), "utf-16"))
        == WEATHER
    )


def labelled(rows, columns, order=(2, 0, 1)):
    """P, with its columns in another `order`."""
    lines = [["", *(columns.split("|")[at] for at in order)]]
    lines += [[name, *(row[at] for at in order)] for name, row in zip(rows.split("|"), P, strict=True)]
    return "\n".join(",".join(f'"{cell}"' for cell in line) for line in lines)


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        ("dry spell|grey sky|wet day", "dry.spell|grey.sky|wet.day"),
        ("dry spell|grey sky|wet day", "DrySpell|GREY_SKY|wet-day"),
        ("dry spell|grey sky|wet day", "dry\nspell|grey\nsky|wet\n\nday"),
        ("-1|1|2-3", "X.1|X1|X2.3"),
        ("AA+|AA|AA-", "to aa+|to aa|to aa-"),
        ("from sun|from fog|from rain", "to sun|to fog|to rain"),
        ("sun|fog|rain", "P(sun)|P(fog)|P(rain)"),
        ("été|hiver|Föhn", "ete_next|hiver_next|fohn_next"),
        ("10|5|20", "10.0|5.0|20.0"),
        ("2|4|6", "state 2|state 4|state 6"),
        ("(1, 12)|(11, 2)|(0, 0)", "1_12|11_2|0_0"),
        ("#1|#2|#3", "#1|#2|#3"),
        ("sum|total|check", "sum|total|check"),
    ],
)
def test_labels_that_plainly_correspond_put_the_columns_in_order(tmp_path, rows, columns):
    assert entries(load(tmp_path, labelled(rows, columns))) == WEATHER


@pytest.mark.parametrize(
    "content",
    [
        '"c" "a" "b"\n"a" 0 0.5 0.5\n"b" 0.25 0.25 0.5\n"c" 0.6 0 0.4',
        "to,c,a,b\nfrom,,,\na,0,0.5,0.5\nb,0.25,0.25,0.5\nc,0.6,0,0.4",
        "# state,c,a,b\na,0,0.5,0.5\nb,0.25,0.25,0.5\nc,0.6,0,0.4",
        ",state,s1,s2,s3\n1,s2,0,0.5,0.5\n2,s3,0.25,0.25,0.5\n3,s1,0.6,0,0.4",
        ',c,a,b,Notes\na,0,0.5,0.5,"dry;\n# warm;\nstill;"\nb,0.25,0.25,0.5,\nc,0.6,0,0.4,',
        "2020,,c,a,b,n\n,a,0,0.5,0.5,\n,b,0.25,0.25,0.5,\n,c,0.6,0,0.4,",
        ",c,total,b\nTotal,,,\ntotal,0,0.5,0.5\nb,0.25,0.25,0.5\nc,0.6,0,0.4",
        ",S,F,R\nsun,0.5,0.5,0\nfog,0.25,0.5,0.25\nrain,0,0.4,0.6",
    ],
)
def test_the_header_is_found_however_it_was_written(tmp_path, content):
    assert entries(load(tmp_path, content)) == WEATHER


@pytest.mark.parametrize(
    ("rows", "columns", "order", "assumed"),
    [
        ("sun|fog|rain", "sol|niebla|lluvia", (0, 1, 2), "'sol' is the row 'sun', 'niebla' is the row 'fog'"),
        ("sun|fog|rain", "snu|fog|rain", (2, 0, 1), "the column 'snu' is the row 'sun'. Give"),
        ("sun|fog|rain", "S|F|R", (2, 0, 1), "'S' is the row 'sun'"),
        ("0|1|2", "V1|V2|V3", (0, 1, 2), "'V1' is the row '0'"),
        ("S3|S2|S1", "V1|V2|V3", (0, 1, 2), "'V1' is the row 'S3'"),
        ("3|2|1", "Column1|Column2|Column3", (0, 1, 2), "'Column1' is the row '3'"),
        ("1|2|3", "state 1|state 2|state 3", (2, 0, 1), "'state 1' is the row '1'"),
    ],
)
def test_other_labels_are_paired_with_a_warning(tmp_path, rows, columns, order, assumed):
    with pytest.warns(UserWarning, match=f"chain.csv: .*{assumed}"):
        assert entries(load(tmp_path, labelled(rows, columns, order))) == WEATHER


@pytest.mark.parametrize(
    "content",
    [
        ",up,down,dead\nup,-1,1,\ndown,5,-6,1\ndead,,,",
        ",up,down,dead\nup,-1,1,\ndown,5,-6,1\ndead\nBy me",
        "up,down,dead\n-1,1,\n5,-6,1\n,,\n,,",
        "-1,1,\n5,-6,1\n,,",
    ],
)
def test_a_blank_row_of_a_generator_is_an_absorbing_state(tmp_path, content):
    assert entries(load(tmp_path, content)) == {(0, 1): "1", (1, 0): "5", (1, 2): "1"}


def test_a_blank_column_is_a_state_that_is_never_entered(tmp_path):
    assert entries(load(tmp_path, ",1,\n,,1\n,1,")) == {(0, 1): "1", (1, 2): "1", (2, 1): "1"}


def test_a_blank_row_of_a_transition_matrix_is_absorbing_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match=r"absorbing state: line 3 \('dead'\)"):
        assert entries(load(tmp_path, ",up,dead\nup,0.9,0.1\ndead,,")) == {(0, 1): "1/10"}


@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        (",a,b,Total\na,-1,1,0\nb,1,-1,0\nTotal,0,0,0", "the column 'Total', line 4 ('Total')"),
        (",a,b,Remarks\na,-1,1,\nb,1,-1,\nBy me,,,", "the column 'Remarks', line 4 ('By me')"),
        (",a,b,Notes\na,-1,1,\nb,1,-1,\nNotes:,,,", "the column 'Notes', line 4 ('Notes:')"),
        (",a,b,All\na,-1,1,0\nb,1,-1,0\nAll,0,0,0", "the column 'All', line 4 ('All')"),
        (",a,b,rowSums\na,-1,1,0\nb,1,-1,0\ncolSums,0,0,0", "the column 'rowSums', line 4 ('colSums')"),
        (",a,b,Total\nTotal,,,\na,-1,1,0\nb,1,-1,0", "the column 'Total'"),
    ],
)
def test_totals_and_notes_are_no_states_and_are_named(tmp_path, content, left_out):
    assert load(tmp_path, content)._chain.descriptions["pi"] == f"0 is a, 1 is b; read without {left_out}"


@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        (",a,b\na,0,1\nb,1,0\ncheck,1,0", r"line 4 \('check'\)"),
        (",a,b,c\na,0,1,0\nb,1,0,0", "the column 'c'"),
        (",a,b\na,0,1\nb,1,0\nAll,0.5,0.5", r"line 4 \('All'\)"),
        (",a,b\na,1-p,p\nb,q,1-q\n\n,a,b\na,0,1\nb,1,0", r"line 2 \('a'\)"),
        (",state,0,1\n1,0,0,1\n0,1,1,0", "column 1"),
        (",a,b,c\na,0,1,\nb,1,0,\nc,,,", r"line 4 \('c'\)"),
    ],
)
def test_what_might_be_a_state_is_left_out_with_a_warning(tmp_path, content, left_out):
    with pytest.warns(UserWarning, match=f"read without {left_out}"):
        assert entries(load(tmp_path, content)) == {(0, 1): "1", (1, 0): "1"}


def test_a_total_that_cannot_be_left_out_is_a_state_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="'Total' is taken for a state"):
        model = load(tmp_path, ",Total,a,b\nTotal,0,0,0\na,0,-1,1\nb,0,1,-1")
    assert entries(model) == {(1, 2): "1", (2, 1): "1"}


def test_the_index_of_a_sorted_data_frame_does_not_label_the_rows(tmp_path):
    with pytest.warns(UserWarning, match="read without column 1"):
        model = load(tmp_path, ",state,0,1,2\n2,0,0.5,0.5,0\n0,1,0.25,0.5,0.25\n1,2,0,0.4,0.6")
    assert entries(model) == WEATHER


@pytest.mark.parametrize("content", ["1", "1\n1", "0\n1.0", "V1\n1"])
def test_a_chain_may_have_one_state(tmp_path, content):
    assert load(tmp_path, content)._document["states"] == {"pi(n)": "0 <= n <= 0"}


def test_an_assumption_reaches_the_terminal_the_json_and_the_csv(tmp_path):
    warnings.simplefilter("default")
    (tmp_path / "switch.csv").write_text(",ein,aus\non,-a,a\noff,3,-3")

    def run(command, *arguments):
        done = CliRunner().invoke(main, [command, str(tmp_path / "switch.csv"), *arguments])
        assert done.stderr.count("'ein' is the row 'on'") == 1
        return done.stdout

    one, swept = (json.loads(run("eval", values, "--json")) for values in ("a=1", "a=1..2"))
    assert one["probabilities"]["pi(0)"] == pytest.approx(3 / 4)
    for data in (one, swept["points"][1], json.loads(run("equations", "--json"))):
        assert ["'ein' is the row 'on'" in warning for warning in data["warnings"]] == [True]
    assert "'ein' is the row 'on'" in run("eval", "a=1", "--csv")


def test_a_data_frame_is_read_by_its_labels():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(P, index=["dry spell", "fog", "rain"], columns=["dry.spell", "Fog", "rain"])
    assert entries(Model.from_matrix(frame.iloc[:, [2, 0, 1]])) == WEATHER
    assert entries(Model.from_matrix(frame.reset_index(drop=True))) == WEATHER
    assert entries(Model.from_matrix(pandas.DataFrame(P, columns=[1, 2, 3]))) == WEATHER
    assert entries(Model.from_matrix(pandas.DataFrame(P, columns=["s2", "s1", "s0"]))) == WEATHER
    assert entries(Model.from_matrix(pandas.DataFrame(P, index=["s2", "s1", "s0"]))) == WEATHER
    with pytest.warns(UserWarning, match="'x' is the row 'dry spell'"):
        assert entries(Model.from_matrix(frame.set_axis([*"xyz"], axis=1))) == WEATHER


def test_a_title_and_labels_are_kept_as_text(tmp_path):
    model = load(tmp_path, "Up & down\n,on,$off\non,-lambda,lambda\n$off,mu,-mu\n")
    assert (model.title, model._chain.descriptions["pi"]) == ("Up & down", "0 is on, 1 is $off")
    assert entries(model) == {(0, 1): "lambda", (1, 0): "mu"}


def test_nine_decimals_are_taken_for_rounded_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="line 1: it misses a sum of 1 by a relative 1e-09"):
        model = load(tmp_path, "0.333333333,0.333333333,0.333333333\n1,0,0\n1,0,0")
    assert Fraction(entries(model)[0, 1]) == Fraction(1, 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.33,0.33,0.33\n0,0.5,0.5\n0,0.5,0.5", "line 1: it adds up to 0.99, not 1. .* rounded"),
        (",a,b\na,1,0\nb,0.33,0.66", r"line 3 \('b'\): it adds up to 0.99, not 1. .* rounded"),
        ("0.5,0.25,0\n0.5,0.5,0.4\n0,0.25,0.6", "line 1: it adds up to 0.75, not 1. .* transposed"),
        ("-2,3\n2,-3", "line 1: it adds up to 1, not 0. .* transposed"),
        ("-2,2,0\n1,-3,2\n0,4,-3", "line 3: it adds up to 1, not 0. .* Mend the row"),
        ("1-p,p\nq,r/2", "line 2: it adds up to `q \\+ r/2`, not 1"),
        ("1.5,-0.5\n0,1", r"line 1, the entry for pi\(1\): -1/2 is negative"),
        ("a,-a\nb,-b", "-a is negative"),
        ("0.5,0.5\n0.5,0.5\n1,0", "3 lines of 2 cells"),
        ("0.5,0.5,0\n1,0\n1,0,0", "line 2: it has 2 entries"),
        ("0,5,0,5\n1,0", "line 2: it has 2 cells, .* semicolons"),
        ("1,0\n2-Jan,1/2", "'2-Jan' is a date"),
        ("1,0\n0.5,2 x", r"line 2, the entry for pi\(1\): .* an operator is missing"),
        ("#DIV/0!,0\n0,1", "line 1, .*'#DIV/0!' is no number"),
        (",a,check\na,0.5,0.5\ncheck,0.2,0.7", r"line 3 \('check'\): it adds up to 0.9, not 1"),
        (",a,b,Sum\na,0.5,0.5,1\nb,0.2,0.7,0.9\nSum,0.7,1.2,1.9", r"line 3 \('b'\): it adds up to 0.9,"),
        ('"Two\nlines"\n1,0\n0.2,0.7', "line 4: it adds up to 0.9"),
        (",a,b,c\na,,,\nb,1,-1,\nc,,2,-2\n2020", "line 5"),
        ("NaN,0\n0,1", "'NaN' is no number"),
        ("1,0\n1/0,1", "`1/0` has no finite value"),
        ("1,0\n0,__import__('os')", "line 2"),
        ("-1,000\t1,000\n500\t-500", "'-1,000' can be read in two ways"),
        ("-1.000;1.000\n0,5;-0,5", "'-1.000' can be read in two ways"),
        ("\n,,\n", "it is empty"),
    ],
)
def test_a_faulty_file_gets_its_row_and_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"chain.csv: .*{message}"):
        load(tmp_path, content)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.array(P).T, "row 0: it adds up to 0.75, not 1. .* transposed"),
        (np.ones((2, 3)), "it is 2 by 3"),
        ([[1, 0], [1]], "no table"),
        (None, "no table"),
        (np.array([[np.nan, 1], [1, 0]]), r"row 0, the entry for pi\(0\): nan is not a finite"),
        ([[None, 1], [1, 0]], r"row 0, the entry for pi\(0\)"),
        (np.array([[1j, 1], [1, 0]]), "row 0"),
    ],
)
def test_a_faulty_matrix_gets_its_row_and_its_cause(matrix, message):
    with pytest.raises(InputError, match=message):
        Model.from_matrix(matrix)


def test_a_large_matrix_gives_only_numbers():
    size = 3000
    model = pickle.loads(
        pickle.dumps(Model.from_matrix(sparse.eye(size, k=1) + sparse.eye(size, k=1 - size)))
    )
    assert model._rates.size == len(model.replace(title="A ring")._rates.rates) == size
    for attempt in (
        symbolic.equations,
        symbolic.solve,
        Model.to_toml,
        lambda own: own.replace(states={"s()": "true"}),
    ):
        with pytest.raises(InputError, match="gives only numbers"):
            attempt(model)
