"""The exported file, and how its functions take their arguments."""

import ast
import decimal
import inspect
import json
import os
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy

import symbolic
from tests.numeric.oracles import functions, idle_model, unproved

ROOT = Path(__file__).parents[2]
GENERATED = {
    "one_sided": "one-sided",
    "two_sided": "two-sided",
    "no_reneging": "no-reneging",
    "w_system": None,
}
ALONE = """
import json, runpy, sys
sys.modules.update(dict.fromkeys(["symbolic", "sympy", "mpmath", "flint", "islpy"]))
module, values = runpy.run_path(sys.argv[1]), json.loads(sys.argv[2])
print(json.dumps([module["measures"](**values), module["log_normaliser"](**values)]))
"""
AWKWARD = {
    "title": 'A """ title \\ with\nprint(1) \x1b[2J',
    "parameters": ["lambda", "lambda_", "pi", "e", "np", "Terms", "I", "μ", "figures"],
    "integers": ["range"],
    "states": {"measures(l)": "l >= 0", "log_measures()": "true"},
    "solution": {
        "measures(l)": "(lambda/(lambda_ + pi*e))**l * np/Terms",
        "log_measures()": "I*μ*figures + range",
    },
    "measures": {'say "hi"\n\\ ' + "x " * 70: {"measures(l)": "l"}, "share": {"log_measures()": "1"}},
    "derived": {"odds, in %": "100*share/(1 - share)"},
}


def test_every_generated_module_is_run_below():
    found = {path.stem for path in ROOT.glob("generated/*.py") if not path.stem.startswith("check_")}
    assert found == set(GENERATED)


@pytest.mark.parametrize("name", GENERATED)
def test_a_generated_module_runs_without_sympy_or_this_package(name, tmp_path):
    model = (
        symbolic.load(GENERATED[name])
        if GENERATED[name]
        else symbolic.Market.from_graph([{1, 3}, {2, 3}]).model()
    )
    values = {key: float(value) for key, value in model.example.items()}
    command = [sys.executable, "-W", "error", "-c", ALONE, ROOT / f"generated/{name}.py", json.dumps(values)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    module = functions(GENERATED[name]) if GENERATED[name] else symbolic.lambdify(model)
    measures, log_normaliser = json.loads(done.stdout)
    assert measures == pytest.approx(module.measures(**values), rel=1e-12)
    assert log_normaliser == pytest.approx(module.log_normaliser(**values), rel=1e-12)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """A folder with the modules of models that use every part of the runtime between them."""
    folder = tmp_path_factory.mktemp("exported")
    names = ["mm1", "mmc", "jackson-3", "multirate-erlang", "multiple-vacations", "one-sided"]
    names += [
        ROOT / f"tests/data/reach/{name}.toml" for name in ("yule", "loss-network", "balanced-fairness")
    ]
    for name in names:
        symbolic.export(symbolic.load(name), folder / f"{Path(name).stem.replace('-', '_')}.py")
    with pytest.warns(UserWarning, match="not proved"):
        symbolic.export(idle_model(**AWKWARD), folder / "awkward.py", timeout=1e-9)
    return folder


@pytest.mark.parametrize("tool", ["ruff check --no-cache", "ruff format --check --no-cache"])
def test_exported_modules_pass_ruff_as_they_are(exported, tool):
    command = [sys.executable, "-m", *tool.split(), "--config", ROOT / "pyproject.toml", exported]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_an_exported_module_imports_only_numpy_and_the_standard_library(exported):
    for path in exported.iterdir():
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        assert {module.split(".")[0] for module in modules} - sys.stdlib_module_names == {"numpy"}


def test_the_header_has_the_formula_the_range_the_conditions_and_the_tolerance(exported):
    header = runpy.run_path(exported / "mmc.py")["__doc__"]
    for part in (
        "(lambda/mu)**n/factorial(n)",
        "c: whole numbers",
        "c >= 1",
        "lambda < c*mu",
        "1e-09",
        "are proved",
    ):
        assert part in header


def test_names_map_one_to_one_and_text_stays_text(exported, capsys):
    module = runpy.run_path(exported / "awkward.py")
    assert capsys.readouterr().out == "" and "WARNING: The solution is not proved" in module["__doc__"]
    values = {
        "lambda__": 1,
        "lambda_": 2,
        "pi": 3,
        "e": 1,
        "np": 4,
        "Terms": 5,
        "I": 1,
        "μ": 2,
        "figures": 1,
        "range": 1,
    }
    found = module["measures"](**values)
    assert list(found) == [*AWKWARD["measures"], *AWKWARD["derived"]]
    assert list(found.values()) == pytest.approx([1 / 16, 3 / 4, 300])
    assert module["measures_"](1, **values) == pytest.approx(1 / 25)


def test_the_model_comes_first_and_only_the_runtime_that_it_uses_follows(exported):
    text = (exported / "mm1.py").read_text()
    assert text.index("return (lambda_/mu)**n") < text.index("def measures(") < text.index("class Exact")
    assert "in_system_sum = Geometric(" in text
    assert not any(f"class {name}" in text for name in ("Terms", "Total", "Convolution", "Quick", "Loop"))


def test_the_functions_have_keyword_signatures(exported):
    for pi in (runpy.run_path(exported / "mmc.py")["pi"], functions("mmc").pi):
        assert [*inspect.signature(pi).parameters] == ["n", "lambda_", "mu", "c"]
        assert inspect.signature(pi).parameters["mu"].kind is inspect.Parameter.KEYWORD_ONLY
        assert pi(n=0, **{"lambda": 1}, mu=2, c=1) == 0.5


def test_a_family_keeps_a_name_that_the_summation_code_also_uses():
    names = ["entry", "cache", "operator", "Scaled", "WORK", "times"]
    module, _ = unproved(
        parameters=["filled", "number"],
        states={f"{name}(n)": "n >= 0" for name in names},
        solution={f"{name}(n)": "(filled*number)**n/factorial(n)" for name in names},
    )
    for name in names:
        assert getattr(module, name)(0, filled=2, number=3) == pytest.approx(np.exp(-6) / 6)


def test_a_derived_figure_may_use_a_measure_that_is_named_with_the_micro_sign():
    micro = "\N{MICRO SIGN}"
    derived = {"twice": f"2*{micro}", "series": f"sum({micro}**k/factorial(k), (k, 0, oo))"}
    model = symbolic.load("mm1").replace(measures={micro: {"pi(n)": "n"}}, derived=derived)
    found = symbolic.lambdify(model).measures(lambda_=1, mu=2)
    assert (found[micro], found["twice"], found["series"]) == pytest.approx((1, 2, np.e))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("mu/(1 + 1)/(3 if K > 0 else 2)", Fraction(1, 3)),
        ("(1 if K > 0 else 2)/3 + 2**(-3) + max(1, -K)/max(3, -K)", Fraction(19, 24)),
        ("(mu**2)**3 - (-mu)**2 - mu**(-K) - (mu - mu + 1)/3", Fraction(179, 3) - Fraction(1, 4)),
        ("1/(mu/K)**2/(1/2)**K - -K*(1 - mu)", 2),
        ("mu if not (K > 1 and K < 2) or K == 7 else 0", 2),
    ],
)
def test_a_formula_is_printed_with_its_meaning(formula, value):
    model = symbolic.load("mm1").replace(integers=["K"], example={}, derived={"x": formula})
    assert symbolic.lambdify(model).measures(lambda_=1, mu=2, K=2)["x"] == float(value)


def test_an_exported_module_raises_a_plain_value_error(exported):
    with pytest.raises(ValueError, match="lambda < mu"):
        runpy.run_path(exported / "mm1.py")["measures"](lambda_=1, mu=1)


def test_the_file_is_the_same_whatever_the_hash_seed():
    command = [sys.executable, "-m", "symbolic", "export", "inventory-rq"]
    runs = (
        subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONHASHSEED": s}) for s in "12"
    )
    first, second = (run.stdout for run in runs)
    assert first == second and b"def measures" in first


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/data/false/*.toml")), ids=lambda path: path.stem)
def test_a_refuted_solution_is_not_exported(path, tmp_path):
    with pytest.raises(symbolic.InputError, match="refuted"):
        symbolic.export(symbolic.load(path), tmp_path / "model.py")
    assert not list(tmp_path.iterdir())


def test_a_model_with_no_solution_gets_one_found():
    queue = symbolic.lambdify(symbolic.load("mm1").replace(solution={}))
    assert queue.measures(lambda_=1, mu=2)["in_system"] == 1 and "Weights" in queue.__doc__


def test_an_estimated_tail_is_announced():
    with pytest.warns(UserWarning, match="no bound on its tail"):
        module = symbolic.lambdify(symbolic.load(ROOT / "tests/data/reach/q-queue.toml"))
    assert "no bound" in module.__doc__


def test_lambdify_gives_only_the_public_functions():
    assert [name for name in dir(functions("mm1")) if name[0] != "_"] == [
        "log_normaliser",
        "log_pi",
        "measures",
        "pi",
    ]


def test_indices_and_parameters_broadcast():
    n, rho = np.arange(-1, 4)[:, None], np.array([0.1, 0.5, 0.9])
    module = functions("mm1")
    assert module.pi(n, lambda_=rho, mu=1) == pytest.approx((n >= 0) * (1 - rho) * rho**n)
    assert module.log_normaliser(lambda_=rho, mu=[[1], [2]]) == pytest.approx(-np.log(1 - rho / [[1], [2]]))
    assert module.measures(lambda_=rho, mu=1)["in_system"] == pytest.approx(rho / (1 - rho))
    assert (
        module.measures(lambda_=[], mu=1)["in_system"].shape == module.pi([], lambda_=1, mu=2).shape == (0,)
    )
    assert type(module.pi(n=1, lambda_=1, mu=2)) is type(module.measures(lambda_=1, mu=2)["empty"]) is float


@pytest.mark.parametrize(
    "kind", [int, float, np.int8, np.float32, Fraction, decimal.Decimal, sympy.Integer, sympy.Float, np.array]
)
def test_any_kind_of_number_serves(kind):
    found = functions("erlang-b").measures(**{"lambda": kind(100)}, mu=kind(50), c=kind(2))
    assert found["erlang_b"] == pytest.approx(0.4, rel=1e-14)


def test_symbolic_numbers_serve_as_parameters_and_indices():
    found = functions("mm1").pi([sympy.Integer(2), Fraction(4)], lambda_=mpmath.mpf(1), mu=sympy.sqrt(2))
    assert found == pytest.approx((1 - 0.5**0.5) * np.array([0.5, 0.25]), rel=1e-14)


def test_each_state_of_a_sweep_gets_its_own_parameters():
    n, load = np.arange(6).reshape(2, 1, 3), np.linspace(0.1, 0.9, 12).reshape(4, 3)
    assert functions("mm1").pi(n, lambda_=load, mu=1) == pytest.approx((1 - load) * load**n, rel=1e-13)


@pytest.mark.parametrize("family", ["__all__", "__builtins__", "__getattr__"])
def test_a_family_does_not_replace_what_python_keeps_in_a_module(family):
    module, _ = unproved(states={f"{family}(n)": "0 <= n <= 1"}, solution={f"{family}(n)": "3**n"})
    assert getattr(module, family + "_")(1) == pytest.approx(0.75)


def test_a_parameter_may_be_spelled_as_in_the_file():
    micro = "\N{MICRO SIGN}"
    module, _ = unproved(parameters=[micro], states={"w(n)": "0 <= n <= 1"}, solution={"w(n)": f"{micro}**n"})
    assert module.w(1, **{micro: 3}) == pytest.approx(0.75)


def test_an_assumption_is_tested_on_the_numbers_as_they_were_written():
    values = symbolic.load("g-network-negative").example
    for p, q in ((0.1, 0.9), (Fraction(1, 3), Fraction(2, 3))):
        assert functions("g-network-negative").measures(**values | {"p": p, "q": q})[
            "exit_1"
        ] == pytest.approx(0, abs=1e-90)
    with pytest.raises(symbolic.InputError, match=r"assumption p \+ q <= 1"):
        functions("g-network-negative").measures(**values | {"p": 0.1, "q": 0.9000000000000001})


def test_an_assumed_equation_may_be_met_by_a_rounded_root():
    module, _ = unproved(
        parameters=["r"], assume=["r**2 + r == 1"], states={"w(n)": "n >= 0"}, solution={"w(n)": "r**n"}
    )
    assert module.w(0, r=(5**0.5 - 1) / 2) == pytest.approx((3 - 5**0.5) / 2, rel=1e-14)
    with pytest.raises(symbolic.InputError, match="assumption"):
        module.w(0, r=0.618034)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"mu": -1}, "mu cannot be -1"),
        ({"mu": [1, np.nan]}, "mu cannot be NaN"),
        ({"mu": np.inf}, "mu cannot be Infinity"),
        ({"mu": 10**400}, "range of a float"),
        ({"mu": "3"}, "of type str"),
        ({"mu": None}, "of type NoneType"),
        ({"mu": 1j}, "of type complex"),
        ({"mu": True}, "of type bool"),
        ({"mu": 0, "lambda_": 0}, "undefined"),
        ({"c": 2.5}, "whole number"),
        ({"c": 0}, "assumption c >= 1"),
        ({"mu": [1, 2], "c": [1, 2, 3]}, "do not broadcast"),
        ({"lamda_": 1}, "Did you mean 'lambda_'"),
        ({"lambda": 1}, "given twice"),
    ],
)
def test_a_bad_parameter_is_named(values, message):
    with pytest.raises(symbolic.InputError, match=message):
        functions("erlang-b").measures(**{"lambda_": 1, "mu": 1, "c": 3} | values)


def test_a_missing_parameter_is_named():
    with pytest.raises(symbolic.InputError, match="no value is given for mu, c"):
        functions("erlang-b").pi(0, lambda_=1)


@pytest.mark.parametrize("index", [0.5, np.nan, "1", None, 10**30, [[1], [1, 2]]])
def test_an_index_must_be_a_whole_number(index):
    with pytest.raises(symbolic.InputError, match="whole number"):
        functions("mm1").pi(index, lambda_=1, mu=2)


def test_a_branch_that_is_not_taken_may_be_undefined():
    module, _ = unproved(
        states={"w(n)": "0 <= n <= 3"},
        solution={"w(n)": "1 if n == 0 else factorial(n - 1)/n/(2**n - 1)"},
        measures={"inverse": {"w(n)": "1/n if n > 0 else 0"}},
    )
    weights = np.array([1, 1, 1 / 6, 2 / 21])
    assert module.w(range(4)) == pytest.approx(weights / weights.sum())
    assert module.measures()["inverse"] == pytest.approx(weights @ [0, 1, 1 / 2, 1 / 3] / weights.sum())


def test_a_sum_inside_a_formula_keeps_its_own_index():
    module, _ = unproved(
        states={"w(k)": "1 <= k <= 4"}, solution={"w(k)": "k*k + sum(k*k, (k, 1, k)) + sum(k, (k, 3, 1))"}
    )
    assert module.w([1, 2, 3, 4]) == pytest.approx(np.array([2, 9, 23, 46]) / 80)


def test_a_negative_probability_is_an_error():
    module, _ = unproved(states={"w(n)": "0 <= n <= 5"}, solution={"w(n)": "2*n - 1"})
    with pytest.raises(symbolic.InputError, match="negative"):
        module.w(0)


def test_the_callers_threads_and_settings_do_not_matter():
    module, loads = functions("mmc"), np.linspace(1, 9, 40)
    expected = module.pi(12, lambda_=loads, mu=1, c=10)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda load: module.pi(12, lambda_=load, mu=1, c=10), loads)) == list(expected)
    with (
        decimal.localcontext(prec=2, traps=[decimal.Inexact, decimal.FloatOperation]),
        np.errstate(all="raise"),
    ):
        assert list(module.pi(12, lambda_=loads, mu=1, c=10)) == list(expected)
