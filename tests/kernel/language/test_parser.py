"""The expression language."""

from fractions import Fraction

import pytest

import symbolic
from symbolic.kernel.language import tree
from symbolic.kernel.language.parser import parse
from tests.model.support import value
from tests.soak import parser as fuzzer


def weight(text, n=3, **keys):
    """The value of `text` at lambda = 5, p = 1/2 and c = 2."""
    model = symbolic.Model(
        parameters=["lambda", "p"], integers="c", states={"x(n)": "true"}, solution={"x(n)": text}, **keys
    )
    return value(model._chain.solution["x"].formula.full, {"lambda": 5, "p": Fraction(1, 2), "c": 2, "n": n})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1 + 0.2", "3/10"),
        ("1e-3 + 1_000 + .5 + 2.", "1002.501"),
        ("lambda*p^n - 1", "-3/8"),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-n*4", "1/2"),
        ("12/2/3", 2),
        ("12/2*3", 18),
        ("7 - 2 - 1", 4),
        ("0**0", 1),
        ("1 if 0 <= n < 3 else 2 if n != 3 else 4", 4),
        ("1 if not n > 5 and n > 7 or c == 2 else 0", 1),
        ("1 if true else 1/0", 1),
        ("min(n, c, 7) + max(n, c) + abs(c - 2*n)", 9),
        ("binomial(p, 2) + binomial(n, -1) + rf(p, n) + factorial(n)", "31/4"),
        ("sum(k, (k, 3, 1))", 0),
        ("product(k, (k, 3, 1))", 1),
        ("sum(p, (p, 0, n))", 6),
        ("sum(sum(n, (n, 1, n)), (n, 1, n))", 10),
        ("n\n  + 1  # one more\n  + \\\n 1", 5),
    ],
)
def test_an_expression_has_the_value_that_the_format_defines(text, expected):
    assert weight(text) == Fraction(expected)
    assert weight(tree.text(parse(text, ""))) == Fraction(expected)


@pytest.mark.parametrize(
    ("define", "text", "expected"),
    [
        ({"f(k)": "product(i + k, (i, 1, 2))"}, "sum(f(i), (i, 3, 3))", 20),
        ({"f(c)": "2*c"}, "f(n) + c", 8),
        ({"g": "c"}, "sum(g*c, (c, 1, n))", 12),
        ({"g": "c", "f(c)": "10*c + g"}, "f(n)", 32),
        ({"n": "100"}, "n", 3),
        ({"f(a, b)": "a - b"}, "f(f(n, 1), f(1, n))", 4),
        ({"f(a, b)": "2**(a*b)"}, "f(2, n)", 64),
        ({"full(k)": "k >= c", "pick(test)": "7 if test else 8"}, "pick(full(n))", 7),
        ({"max": "10"}, "max(n, 4) + max", 14),
    ],
)
def test_shorthands_and_indices_capture_no_name(define, text, expected):
    assert weight(text, define=define) == expected


def test_a_shorthand_that_hides_a_parameter_is_right_on_its_own_too():
    model = symbolic.Model(integers="c", define={"g": "c", "f(c)": "10*c + g"}, states={"x()": "true"})
    assert value(model._chain.shorthands["f"].at((tree.number(3),)), {"c": 2}) == 32


@pytest.mark.parametrize(
    "name", [*"NSEIeλ", "lambda", "gamma", "pi", "class", "None", "sum", "θ_s", "été", "सेवा"]
)
def test_any_identifier_is_an_ordinary_name(name):
    model = symbolic.Model(parameters=[name], states={"x()": "true"}, solution={"x()": f"2*{name}"})
    (parameter,) = model.parameters
    assert parameter.is_Symbol and parameter.name == name
    assert list(model.solution.values()) == [2 * parameter]


@pytest.mark.parametrize(
    ("text", "cause", "remedy"),
    [
        ("2 p", "operator is missing", "2*p"),
        ("2p", "operator is missing", "2*p"),
        ("(n + 1)(n + 2)", "operator is missing", "*("),
        ("p(n + 1)", "not a function", "p*(...)"),
        ("1,5*p", "decimal comma", "1.5"),
        ("1,000", "decimal comma", "1000 if the comma marks thousands"),
        ("1 if n = 0 else 2", "single '='", "'=='"),
        ("1 if n => 0 else 2", "'=>'", "'>='"),
        ("1 if n > 0 && c > 0 else 2", "'&&'", "`and`"),
        ("1 if n > 0", "the end of the text", "'else'"),
        ("1 if n else 2", "not a condition", "n >= 1"),
        ("1 if n < c/2 else 2", "not integer-affine", "Clear the fraction"),
        ("1 if n in (1, 2) else 2", "'in'", "0 <= n <= 3"),
        ("p*(n > 0)", "a condition where a number belongs", "1 if condition else 0"),
        ("n!", "'!'", "factorial(n)"),
        ("n % 2", "'%'", "n == 2*k"),
        ("n²", "not a name", "n**2"),
        (r"\lambda", "LaTeX", "without a backslash"),
        ("(n + 1", "the end of the text", "')'"),
        ("factorial(p)", "real parameter", "`integers`"),
        ("factorial(n*n)", "not integer-affine", "whole numbers"),
        ("rf(p, 0.5)", "not integer-affine", "whole numbers"),
        ("ln(p)", "'ln' is not part", "log(x)"),
        ("factorail(n)", "unknown function", "Did you mean 'factorial'?"),
        ("lamda", "unknown name", "Did you mean 'lambda'?"),
        ("λ", "unknown name", "Did you mean 'lambda'?"),
        ("zeta", "unknown name", "Declare it"),
        ("binomial(n)", "takes 2", "Give 2"),
        ("sum(k, k, 0, n)", "range is missing", "(i, low, high)"),
        ("product(k, (k, 1, oo))", "upper end of a sum", "finite"),
        ("x(n - 1)", "is a state", "[define]"),
        (" ", "is empty", "Write an expression"),
        ("min(n c)", "operator is missing", "n*c"),
        ("2*)", "found ')'", "a number, a name or '('"),
        ("2*else", "found 'else'", "a number, a name or '('"),
        ("sum(k (k, 0, n))", "range is missing", "(i, low, high)"),
        ("sum(2 (k, 0, n))", "range is missing", "(i, low, high)"),
        ("sum(k, (k 0, n))", "operator is missing", "k*0"),
        ("sum(k, (k, 0, n, )", "found ','", "')'"),
        ("sum(k, (k, 0, n)", "the end of the text", "')'"),
        ("pow(p, 2)", "'pow' is not part", "x**y"),
    ],
)
def test_a_slip_gets_its_place_its_cause_and_a_remedy(text, cause, remedy):
    with pytest.raises(symbolic.InputError) as caught:
        weight(text)
    for part in ('[solution] "x(n)"', cause, remedy):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    "text",
    ["print(1)", "open('made', 'w')", "__import__('os').mkdir('made')", "p.real", "[p][0]", "lambda: 1"],
)
def test_python_is_refused_and_not_run(text, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(symbolic.InputError):
        weight(text)
    assert not list(tmp_path.iterdir()) and not capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
def test_damaged_files_are_refused_cleanly_and_random_expressions_agree_with_python(tmp_path):
    outcomes = [fuzzer.check(seed, tmp_path) for seed in range(1000)]
    for outcome in ("file refused", "file read", "expression agreed"):
        assert outcomes.count(outcome) > 30
