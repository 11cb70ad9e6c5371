"""Matrices, from Python and as spreadsheets save them."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import sparse

import symbolic
from symbolic import InputError, Model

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
        (",Rain,sun\nSun,0.2,0.8\nrain,0.3,0.7", "the same labels for both"),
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
