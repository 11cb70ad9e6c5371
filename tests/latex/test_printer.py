"""What is printed has the value of what was given, however it is broken, in the field's notation."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import symbolic
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.language import tree
from symbolic.kernel.language.parser import parse
from symbolic.kernel.language.tree import Node
from symbolic.latex.pages import LatexPage
from symbolic.latex.printer import Printer
from symbolic.model.sympy_bridge import to_sympy
from tests.latex import reading

VALUES = {
    "lambda_1": Fraction(7, 3),
    "mu_1": Fraction(5, 11),
    "theta_s": Fraction(13, 2),
    "m": 3,
    "n": 2,
    "i": 4,
}
AS_TEX = dict(
    zip(
        [r"\lambda_{1}", r"\mu_{1}", r"\theta_{s}", "m", "n", "i"],
        map(Fraction, VALUES.values()),
        strict=True,
    )
)
ONE_SIDED = symbolic.load("one-sided")._chain

counts = st.sampled_from(["n", "m - 1", "m + n", "2", "i"]).map(lambda text: parse(text, ""))
leaves = st.sampled_from([*map(tree.name, VALUES), *map(tree.number, (2, 12, -3, Fraction(3, 4)))])


def larger(parts):
    lists = st.lists(parts, min_size=2, max_size=4)
    return st.one_of(
        st.builds(lambda op, args: Node(op, tuple(args)), st.sampled_from(["+", "*"]), lists),
        st.builds(tree.apply, st.just("/"), parts, parts),
        st.builds(tree.apply, st.just("neg"), parts),
        st.builds(tree.apply, st.sampled_from(["**", "rf"]), parts, counts),
        st.builds(tree.apply, st.just("factorial"), counts),
        st.builds(tree.apply, st.just("binomial"), counts, counts),
        st.builds(
            lambda op, term, high: Node(op, (term, tree.ONE, high), "i"),
            st.sampled_from(tree.BINDERS),
            parts,
            counts,
        ),
    )


@settings(max_examples=400)
@given(st.recursive(leaves, larger, max_leaves=14), st.sampled_from([20, 32, 60]))
def test_a_reader_gets_the_value_of_the_expression_from_its_lines(node, width):
    try:
        value = numbers.fraction(evaluate.value(node, {k: numbers.exact(v) for k, v in VALUES.items()}))
    except numbers.NotDefined:
        assume(False)
    page = LatexPage(ONE_SIDED, width=width)
    page.equation(node, to_sympy(node, ONE_SIDED), end=".")
    assume("resizebox" not in page.source())
    assert reading.values(page.source(), AS_TEX) == [value, value]
    assert reading.values(page.printer.tex(node, flat=True), AS_TEX) == [value]


@pytest.mark.parametrize("tex", ["a/b c", "a/b/c", "a 2", r"3 \frac{1}{2}", "a^{2}^{3}", "a - - b"])
def test_the_reader_refuses_what_is_unclear(tex):
    with pytest.raises(AssertionError):
        reading.values(tex, dict.fromkeys("abc", 2))


def model_with(**keys):
    rules = [{"from": "p(n)", "to": "p(n + 1)", "rate": 1}]
    return symbolic.Model(**{"states": {"p(n)": "n >= 0"}, "transitions": rules, **keys})


def test_the_papers_notation_is_kept():
    model = symbolic.load("two-sided")
    names, tex = model.symbols, Printer(model._chain).tex
    m, n, theta = names["m"], names["n"], names["theta_s"]
    assert tex(names["L"](m + 1, n)) == r"\pi^{L}_{m+1,n}"
    assert tex(names["q"](m, 1)) == r"q_{m,1}"
    assert tex(names["empty"]()) == r"\pi_{0,0}"
    assert tex(m * theta + n * theta + names["mu_1"]) == r"\mu_{1} + (m + n) \theta_{s}"
    assert tex(1 - names["gamma_s"]) == r"1 - \gamma_{s}"
    assert tex(sympy.rf(theta, n)) == r"\prod_{l=1}^{n} (\theta_{s} + l - 1)"
    assert tex(sympy.rf(theta + 1, n)) == r"\prod_{l=1}^{n} (\theta_{s} + l)"


def test_a_factor_that_is_zero_otherwise_is_an_indicator():
    assert Printer(ONE_SIDED).tex(parse("mu_2 if i > 1 else 0", "")) == r"\mu_{2}\,\mathbf{1}_{\{i>1\}}"


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        ("3*0.5*x", r"3 \cdot \frac{1}{2} x"),
        ("x*3*(0.5*x)", r"x \cdot 3 \cdot \frac{1}{2} x"),
        ("n*(1/2*x)", r"n \cdot \frac{1}{2} x"),
        ("3*(1 if n > 1 else 0)", r"3 \cdot \mathbf{1}_{\{n>1\}}"),
        ("3 if n > 1 else 0", r"3 \cdot \mathbf{1}_{\{n>1\}}"),
    ],
)
def test_a_product_cannot_be_read_as_one_number(text, tex):
    assert Printer(ONE_SIDED).tex(parse(text, "")) == tex


def test_each_branch_of_a_choice_stands_with_its_condition():
    printer, node = Printer(ONE_SIDED), parse("m if n == 0 else 2 if n < 4 else 3", "")
    assert r"{m} & \text{if }n = 0 \\ {2} & \text{if }n < 4 \\ {3} & \text{otherwise}" in printer.tex(node)
    assert (
        printer.tex(node, flat=True) == r"\{m\;\text{if }n = 0;\;2\;\text{if }n < 4;\;3\;\text{otherwise}\}"
    )


@pytest.mark.parametrize(
    ("condition", "tex"),
    [
        ("m >= 1 and m < n", "1 \\le m < n"),
        ("m >= 1 and n < 4", r"m \ge 1\text{ and }n < 4"),
        ("not m > 1", r"m \le 1"),
        ("m > 1 and (n == 0 or n != m)", r"m > 1\text{ and }(n = 0\text{ or }n \ne m)"),
    ],
)
def test_conditions_keep_their_meaning(condition, tex):
    assert Printer(ONE_SIDED).tex(parse(condition, "")) == tex


def test_distinct_names_print_distinctly():
    names = ["mu1", "mu_1", "μ_1", "mu__1", "_mu1", "mu_1_", "lambda", "λ", "lambda_", "x", "y", "ж", "з"]
    printer = Printer(model_with(parameters=names, notation={"x": "mu_1", "y": "mu_1"})._chain)
    printed = [printer.tex(tree.name(name)) for name in names]
    assert len(set(printed)) == len(names)
    assert printer.tex(tree.name("x")) == r"\mu_{1}"


def test_a_probability_is_not_mistaken_for_a_parameter_with_a_subscript():
    state = Node("state", (tree.ONE,), "p")
    assert Printer(model_with(parameters=["mu"])._chain).tex(state) == "p_{1}"
    assert Printer(model_with(parameters=["p_1"])._chain).tex(state) == "p(1)"


def test_the_letters_of_the_text_avoid_the_models():
    assert LatexPage(model_with(parameters=["t", "a_1"])._chain).letter("tab") == "b"
