"""`eval`, `lambdify` and `export` with no closed form, and the choice between the methods."""

import json
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import sparse

import symbolic
from symbolic.cli import main
from tests.numeric.chains import LINE, chain, line

DATA = Path(__file__).parents[1] / "data"
TWO_MODES = DATA / "no-closed-form" / "two-modes.toml"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def evaluated(model, folder, *arguments):
    (folder / "model.toml").write_text(model.to_toml())
    return json.loads(run("eval", folder / "model.toml", "--json", *arguments).stdout)


def linear(model):
    return symbolic.lambdify(model, method="linear solve")


def test_eval_tells_the_method_the_states_and_the_error():
    found = json.loads(run("eval", TWO_MODES, "--json").stdout)
    assert found["measures"] == {"size": pytest.approx(833.445500013)} and found["log_normaliser"] is None
    assert (found["method"], found["error"]["kind"]) == ("linear solve", "estimated")
    assert found["states"] > 900 and 0 < found["error"]["relative"] < 1e-8
    assert "linear solve on 66 states" in (
        text := run("eval", DATA / "questions/blocking-tandem.toml").stdout
    )
    assert "(bounded)" in text


def test_a_closed_form_is_found_first_and_either_method_can_be_forced(tmp_path):
    model = symbolic.load("mm1").replace(solution={})
    options = [], ["--method", "closed-form"], ["--method", "linear-solve"]
    found = [evaluated(model, tmp_path, "lambda=1", "mu=3", *option) for option in options]
    assert [own["method"] for own in found] == ["closed form", "closed form", "linear solve"]
    assert found[0]["measures"] == found[1]["measures"] == pytest.approx(found[2]["measures"])
    assert "is not a method" in run("eval", "mm1", "--method", "guess").stderr
    done = run("eval", TWO_MODES, "--method", "closed-form", "--timeout", "0.2")
    assert done.exit_code == 2 and "there is no [solution]" in done.stderr


def test_a_refuted_solution_gets_no_linear_solve_unless_that_is_asked_for(tmp_path):
    model = symbolic.load("mm1").replace(solution={"pi(n)": "(lambda/mu)**n/(n + 1)"})
    found = evaluated(model, tmp_path, "lambda=1", "mu=2", "--method", "linear-solve")
    assert found["measures"]["in_system"] == pytest.approx(1) and found["log_normaliser"] is None
    assert "is no multiple" in found["warnings"][0] and run("eval", tmp_path / "model.toml").exit_code == 1


def test_the_linear_solve_is_the_way_out_past_a_limit_of_summation(tmp_path):
    # The weights are written as a long sum, which must be taken term by term.
    slow = "sum(1/(1 + 2**k) - 1/(1 + 2**(k + 1)), (k, 0, K))/2**n"
    model = line("1", "2", integers=["K"], solution={"p(n)": slow}, example={"K": 10**7})
    with pytest.warns(UserWarning):
        functions = symbolic.lambdify(model, timeout=1e-9)
    assert pickle.loads(pickle.dumps(functions)).measures(K=10**7) == {"x": pytest.approx(1)}
    assert evaluated(model, tmp_path, "--timeout", "1e-9")["method"] == "linear solve"
    assert (
        "passes the limit"
        in run("eval", tmp_path / "model.toml", "--method", "closed", "--timeout", "1e-9").stderr
    )


def test_each_closed_class_of_a_finite_chain_gets_its_distribution():
    found = json.loads(run("eval", DATA / "questions/two-classes.toml", "--json").stdout)
    assert [own["probabilities"] for own in found["classes"]] == [{"s3()": 0.5, "s4()": 0.5}, {"s5()": 1}]
    assert set(found["measures"].values()) == {None} and "{s3(), s4()}, {s5()}" in found["warnings"][0]
    with pytest.raises(symbolic.InputError, match=r"s3\(\) = 0.5, s4\(\) = 0.5; s5\(\) = 1"):
        symbolic.lambdify(str(DATA / "questions/two-classes.toml")).measures()


def test_the_closed_classes_of_an_infinite_chain_are_named(tmp_path):
    named = "{pi(0), pi(2), pi(4), pi(6), ...}, {pi(1), pi(3), pi(5), pi(7), ...}"
    done = run("eval", DATA / "questions/steps-of-two.toml")
    assert (done.exit_code, done.stdout) == (2, "") and named in done.stderr
    guessed = symbolic.load(DATA / "questions/steps-of-two.toml").with_solution({"pi(n)": "r**n"})
    assert named in evaluated(guessed, tmp_path)["warnings"][-1]


@pytest.mark.parametrize("method", ["closed-form", "linear-solve"])
def test_with_no_measures_eval_gives_probabilities_or_the_means_of_the_indices(method, tmp_path):
    model = line("1 if n < K else 0", "2", states={"p(n)": "0 <= n <= K"}, integers=["K"]).replace(
        measures=None
    )
    found = evaluated(model, tmp_path, "K=2", "--method", method)
    assert found["probabilities"] == pytest.approx({"p(0)": 4 / 7, "p(1)": 2 / 7, "p(2)": 1 / 7})
    found = evaluated(model, tmp_path, "K=1000", "--method", method)
    assert found["measures"] == {"mean_n": pytest.approx(1)} and "probabilities" not in found


def test_probabilities_broadcast_and_are_right_far_from_the_mass():
    queue = linear(line("a", "1", parameters=["a"]))
    states, loads = np.array([[-1], [0], [700]]), np.array([0.5, 0.75])
    assert queue.p(states, a=loads) == pytest.approx(
        (states >= 0) * (1 - loads) * loads**states, rel=1e-8, abs=0
    )
    assert queue.log_p(20_000, a=0.5) == pytest.approx(20_001 * math.log(0.5), abs=1e-8)
    assert queue.p(10**9, a=0.5) == 0
    figures = pickle.loads(pickle.dumps(queue.measures))(a=loads)
    assert figures["x"] == pytest.approx([1, 3]) and figures.error_kind.tolist() == ["estimated"] * 2
    with pytest.raises(symbolic.InputError, match="no weights to add up"):
        queue.log_normaliser(a=0.5)


def test_a_transient_state_has_probability_0():
    rules = [("p(n)", "p(n + 1)", "1"), ("p(n)", "p(n - 1)", "2", "n > 3")]
    queue = linear(chain(LINE, rules, {}))
    assert queue.p([0, 2, 3]).tolist() == [0, 0, pytest.approx(0.5)] and queue.log_p(2) == -math.inf


def test_an_unspecified_function_takes_its_example_or_text_or_a_callable(tmp_path):
    model = line("2", "mu(n)", functions=["mu(n)"], example={"mu(k)": "k"})
    queue = linear(model)
    found = [queue.measures(**given)["x"] for given in ({}, {"mu": "4 + 0*n"}, {"mu": lambda n: 2 * n})]
    assert found == pytest.approx([2, 1, 1])
    assert evaluated(model, tmp_path, "mu(n)=6", "--method", "linear")["measures"]["x"] == pytest.approx(0.5)
    for bad, words in (
        ("__import__('os')", "formula"),
        ("m + 1", "holds 'm'"),
        (lambda n: [1][n], "raised"),
        (3, "neither"),
    ):
        with pytest.raises(symbolic.InputError, match=words):
            queue.measures(mu=bad)


def test_a_large_matrix_is_solved():
    size = 3000
    rates = sparse.diags_array([np.ones(size - 1), np.full(size - 1, 2.0)], offsets=[1, -1])
    queue = symbolic.lambdify(symbolic.Model.from_matrix(rates - sparse.diags_array(rates.sum(axis=1))))
    assert queue.pi([0, 1000]) == pytest.approx([0.5, 2.0**-1001], rel=1e-8, abs=0)


def test_an_exported_module_needs_only_numpy_and_scipy_and_keeps_text_as_text(tmp_path):
    rules = [
        ("int(lambda)", "int(lambda + 1)", "r*Rules"),
        ("int(lambda)", "int(lambda - 1)", "1", "lambda >= 1"),
    ]
    keys = {"parameters": ["Rules"], "unknowns": ["r"], "satisfy": ["r**2 == 1/4", "r > 0"]}
    model = chain(
        {"int(lambda)": "lambda >= 0"}, rules, {"x": "lambda"}, title='"""; raise SystemExit(9)\\', **keys
    )
    symbolic.export(model, tmp_path / "queue_module.py", method="linear solve")
    code = "import sys; sys.modules.update(dict.fromkeys(['symbolic', 'sympy', 'islpy', 'flint']))\n"
    code += (
        "import queue_module as q; print(round(q.measures(Rules=1)['x'], 9), round(q.int_(1, Rules=1), 9))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "1.0 0.25\n", done.stderr
    lint = [
        sys.executable,
        "-m",
        "ruff",
        "check",
        "--config",
        DATA.parents[1] / "pyproject.toml",
        "--no-cache",
        tmp_path / "queue_module.py",
    ]
    assert subprocess.run(lint, capture_output=True, text=True).stdout == "All checks passed!\n"
