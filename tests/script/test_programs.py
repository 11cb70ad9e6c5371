"""The programs pass with SymPy alone, and fail when any part of them is changed."""

import ast
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import symbolic
from symbolic.kernel.language.functions import FUNCTIONS
from symbolic.script import printer
from tests.kernel.language.test_functions import call
from tests.proof.harness import CATALOGUE, identity, line, model, rule
from tests.script.programs import BLOCK, PASSED, lint, mutants, outcomes, passes, survivors

ROOT = Path(__file__).parents[2]
PAPER = {"one-sided", "two-sided", "no-reneging"}
CLASSICS = sorted({path.stem for path in CATALOGUE.glob("*.toml")} - PAPER)
GENERATED = sorted((ROOT / "generated").glob("check_*.py"))


@cache
def program(name):
    return symbolic.to_script(symbolic.prove(name))


def written(document):
    return symbolic.to_script(symbolic.prove(model(document)))


def test_each_classic_model_has_a_tidy_program_that_passes_with_sympy_alone(tmp_path):
    texts = [program(name) for name in CLASSICS]
    assert len(CLASSICS) >= 25
    assert dict(zip(CLASSICS, outcomes(texts), strict=True)) == dict.fromkeys(CLASSICS, PASSED)
    assert "Kaufman-Roberts" in texts[CLASSICS.index("multirate-erlang")]
    lint(texts, tmp_path)


def test_the_papers_programs_pass_with_sympy_alone():
    texts = [path.read_text(encoding="utf-8") for path in GENERATED]
    assert outcomes(texts) == [PASSED] * 5
    for text in texts:
        imports = [
            node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Import | ast.ImportFrom)
        ]
        modules = {getattr(node, "module", node.names[0].name).split(".")[0] for node in imports}
        assert modules - sys.stdlib_module_names == {"sympy"}
        assert "It takes on trust" in ast.get_docstring(ast.parse(text))


def test_any_change_of_a_rate_weight_certificate_equation_or_region_fails():
    texts = [program(name) for name in ("mmc", "batch-arrivals")]
    texts.append((ROOT / "generated" / "check_lemma_2.py").read_text(encoding="utf-8"))
    texts.append(written(identity("sum(binomial(n, k)*a**k, (k, 0, n)) == (1 + a)**n")))
    kinds = {kind for text in texts for kind, _, _ in mutants(text)}
    assert kinds == {"rate", "weight", "certificate", "equation", "region", "identity"}
    assert [survivors(text) for text in texts] == [[]] * len(texts)


@pytest.mark.parametrize(
    "old, new, says",
    [
        ("", "", None),
        ("(lambda_ / mu)**n}", "0}", "zero all over"),
        ("(lambda_ / mu)**n}", "0.5**n}", "not an exact number"),
        ("range(0, 5)", "range(1, 5)", "misses a region"),
        ("when=sp.Eq(n, 0)", "when=n == 0", "regions are not the states"),
    ],
)
def test_the_exit_status_is_0_only_if_all_passes_even_when_asserts_are_off(old, new, says):
    text = program("mm1")
    assert old in text
    code = f"{BLOCK}exec(sys.stdin.read())"
    done = subprocess.run(
        [sys.executable, "-O", "-c", code], input=text.replace(old, new), capture_output=True, text=True
    )
    assert done.returncode == (1 if says else 0)
    assert says in done.stderr if says else done.stdout.endswith(f"{PASSED}\n")


def test_a_users_names_and_text_keep_their_meaning_and_are_never_run(tmp_path):
    names = ["lambda", "lambda_", "E", "I", "S", "gamma", "sum_", "λ", "sp", "If", "model", "l", "__name__"]
    text = '"""\nraise SystemExit(7) # \\N{x} \\'
    document = {
        "title": text,
        "source": text,
        "parameters": names,
        "integers": ["N", "range"],
        "define": {"check_claim(print)": "print + 1", "pi": "1/3", "O": "2", "Sum(n)": "1/n"},
        "states": {"pi(k)": "0 <= k <= N + range"},
        "transition": [
            rule("pi(n)", "pi(n + 1)", " + ".join(names[:7]), "n < N + range") | {"name": "up"},
            rule("pi(i)", "pi(i - 1)", f"pi*O**-1*Sum(3)*i*({' + '.join(names[7:])})", "i >= 1"),
        ],
        "solution": {"pi(n)": f"(18*({' + '.join(names[:7])})/({' + '.join(names[7:])}))**n/factorial(n)"},
        "identity": [{"label": text, "for": "n", "claim": "check_claim(n) == n + 1"}],
    }
    source = written(document)
    assert outcomes([source]) == [PASSED]
    assert outcomes([source.replace("rate=lambda__ + lambda_ ", "rate=2 * lambda_ ")])[0].startswith("FAILED")
    assert "raise SystemExit(7)" in ast.get_docstring(ast.parse(source))
    lint([source], tmp_path)


@pytest.mark.parametrize(
    "claim",
    [
        "1/3 + 2**-1 + 0.1*n == (25 + 3*n)/30",
        "min(1, 2)/max(3, 4, 2) - -abs(-1)/2 == 3/4",
        "(-a)**2 - (-(a - b))/(1/b) == a**2 + a*b - b**2",
        "(1 if (n == 1 if N > 0 else not (n < 2 or n > 3)) else 0) == (1 if N == 0 else 0)",
        "(1/0 if n < 0 else 1) == 1",
        pytest.param("(" * 45 + "n" + " if n > 0 else 0) + 1" * 45 + " == n + 45", id="nested"),
    ],
)
def test_an_expression_means_the_same_in_python(claim):
    assert passes(identity(claim, "2 <= n <= 3"))


@pytest.mark.parametrize("name, lines", [("mm1", 250), ("mmc", 320), ("tandem", 270)])
def test_a_simple_chain_has_a_short_program_that_cancels_each_residual(name, lines):
    assert "sp.cancel(residual)" in program(name)
    assert program(name).count("\n") <= lines


def test_a_step_that_a_program_does_not_carry_is_a_failure():
    text = written(identity("sum(a**k, (k, 0, n)) == (1 - a**(n + 1))/(1 - a)", assume=["a < 1"]))
    assert "converges" not in text
    endless = text.replace("a**k, 0, n)", "a**k, 0, sp.oo)")
    assert "does not carry" in outcomes([endless])[0]


def test_a_far_threshold_is_in_the_window():
    text = written(line("a", "b", "(a/b)**n", "0 <= n <= 40"))
    wrong = text.replace("rate=b, when", "rate=If(n < 39, b, 2 * b), when")
    assert [said[:6] for said in outcomes([text, wrong])] == [PASSED[:6], "FAILED"]


def test_each_function_of_the_language_has_an_entry():
    assert printer.FUNCTIONS.keys() == FUNCTIONS.keys()


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_program_and_the_prover_agree_on_a_function(function):
    document = identity(f"{call(function)} == {call(function, '3')}", "n == 3")
    assert passes(document)
    value = model(document).expand(call(function, "3"))
    assert passes(identity(f"{call(function)} == {value}", "n == 3"))
    assert not passes(identity(f"{call(function)} == {value}", "n >= 3"))
