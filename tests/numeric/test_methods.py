"""A closed form that was found gives way to the linear solve, and no message blames what nobody wrote."""

import pickle
import runpy
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import symbolic
from symbolic.numeric.evaluation import Evaluator
from symbolic.numeric.export import planned
from symbolic.numeric.live import Functions, by_either, linear_source
from symbolic.numeric.runtime.results import FormulaDoubt
from tests.numeric.chains import LINE, chain, line

BUFFER = line("a if n < K else 0", "b", states={"p(n)": "0 <= n <= K"}, parameters=["a", "b"], integers=["K"])
CATASTROPHES = line("a", "b", more=[("p(n)", "p(0)", "c", "n >= 1")], parameters=["a", "b", "c"])


def at(evaluator, **values):
    return evaluator.at({name: Fraction(value) for name, value in values.items()})


def test_eval_gives_way_only_where_the_weights_are_undefined():
    buffer = Evaluator(BUFFER)
    full, even = at(buffer, a=1, b=0, K=5), at(buffer, a=1, b=1, K=5)
    assert (full.method, full.measures, full.warnings) == ("linear solve", {"x": 5}, [])
    assert (even.method, even.measures, even.warnings) == ("closed form", {"x": 2.5}, [])
    assert len(at(buffer, a=0, b=0, K=5).classes) == 6


def test_lambdify_gives_way_point_by_point():
    buffer = pickle.loads(pickle.dumps(symbolic.lambdify(BUFFER)))
    # The linear solve would refuse the last point, which has too many likely states.
    means = buffer.measures(a=1, b=[0, 2, 1], K=[5, 1, 10**9])["x"]
    assert means == pytest.approx([5, 1 / 3, 10**9 / 2])
    right = np.array([[0, 2 / 3], [1, 1 / 3]])
    assert buffer.p([[0], [1]], a=1, b=[0, 2], K=1) == pytest.approx(right)
    assert buffer.p(n=[[0], [1]], a=1, b=[0, 2], K=1) == pytest.approx(right)
    with pytest.raises(symbolic.InputError, match="6 closed classes"):
        buffer.measures(a=0, b=0, K=5)


def test_a_closed_form_that_cannot_switch_says_so(tmp_path):
    symbolic.export(BUFFER, tmp_path / "buffer.py")
    exported = runpy.run_path(str(tmp_path / "buffer.py"))
    assert "cannot switch" in " ".join(exported["__doc__"].split())
    for refused, cause in (
        (lambda: exported["measures"](a=0, b=0, K=5), "closed form that was found.*cannot switch"),
        (lambda: at(Evaluator(BUFFER, "closed form"), a=1, b=0, K=5), "no normaliser.*linear-solve"),
    ):
        with pytest.raises(ValueError, match=cause) as error:
            refused()
        assert "solution" not in str(error.value)


def test_a_solution_that_the_user_wrote_does_not_give_way():
    with pytest.raises(symbolic.InputError, match="the solution is undefined"):
        at(Evaluator(BUFFER.with_solution({"p(n)": "(a/b)**n"})), a=1, b=0, K=5)


def test_a_root_that_was_found_is_not_blamed_where_there_is_none():
    evaluator = Evaluator(CATASTROPHES)
    assert at(evaluator, a=2, b=2, c=1).measures == {"x": pytest.approx(1)}  # The ratio is 1/2.
    for a, cause in ((0, "closed classes"), (1, "unstable")):
        with pytest.raises(symbolic.InputError, match=cause) as error:
            at(evaluator, a=a, b=0, c=0)
        assert "satisfy" not in str(error.value)


def test_a_setup_time_is_right_where_its_two_ratios_meet():
    rules = [("off(n)", "off(n + 1)", "a"), ("off(n)", "on(n)", "g", "n >= 1"), ("on(n)", "on(n + 1)", "a")]
    rules.append(("on(n)", "on(n - 1) if n > 1 else off(0)", "b"))
    states, size = {"off(n)": "n >= 0", "on(n)": "n >= 1"}, {"off(n)": "n", "on(n)": "n"}
    result = at(Evaluator(chain(states, rules, {"x": size}, parameters=["a", "b", "g"])), a=1, b=3, g=2)
    assert result.measures == {"x": pytest.approx(1 / (3 - 1) + 1 / 2)} and result.warnings == []


def test_a_rate_of_0_that_splits_the_chain_is_told_of():
    rules = [("p(n)", "p(n + 1)", "a", "n < K"), ("p(n)", "p(0)", "b", "n == K")]
    cycle = chain({"p(n)": "0 <= n <= K"}, rules, {"x": "n"}, parameters=["a", "b"], integers=["K"])
    assert "3 closed classes" in at(Evaluator(cycle), a=0, b=1, K=3).warnings[0]


def test_lost_digits_give_way_only_to_a_result_with_no_warning():
    def lost():
        return 1, [FormulaDoubt("lost digits")]

    def refused():
        raise symbolic.InputError("too many states")

    assert by_either(lost, lambda: (2, [])) == (2, [])
    assert by_either(lost, lambda: (2, ["a heavy tail"])) == by_either(lost, refused) == lost()
    assert by_either(lambda: (1, ["not proved"]), lambda: (2, [])) == (1, ["not proved"])


def test_the_means_of_the_indices_are_left_out_where_they_are_infinite():
    model = chain(LINE, [("p(n)", "p(n + 1)", "n + 1"), ("p(n)", "p(n - 1)", "n + 2", "n >= 1")], {})
    result = Evaluator(model.with_solution({"p(n)": "1/((n + 1)*(n + 2))"})).at({})
    assert result.measures == {} and "means of the indices are left out" in result.warnings[-1]


def test_each_thread_gets_the_warnings_of_its_point():
    model = line("1", "2", parameters=["a"], derived={"y": "a*10**300"}, solution={"p(n)": "1/2**n"})
    evaluator, filters, values = Evaluator(model), warnings.filters, [1, 10**20] * 20
    with ThreadPoolExecutor(4) as pool:
        counts = [len(result.warnings) for result in pool.map(lambda a: at(evaluator, a=a), values)]
    assert counts == [0, 1] * 20 and warnings.filters is filters


def test_a_condition_that_was_added_with_the_weights_is_not_blamed_on_the_user():
    solved = BUFFER.replace(assume=["a != b"], solution={"p(n)": "(a - b)**2*(a/b)**n"})
    source = planned(BUFFER, symbolic.prove(solved), None).source("")
    functions = Functions(source, partial(linear_source, BUFFER._document, "buffer"))
    assert functions.measures(a=[1, 2], b=2, K=1)["x"] == pytest.approx([1 / 3, 1 / 2])
    with pytest.raises(symbolic.InputError, match="closed form that was found"):
        Functions(source).measures(a=2, b=2, K=1)


def test_a_closed_form_gives_way_with_a_callable_too():
    keys = {"parameters": ["b"], "integers": ["K"], "functions": ["lambda(n)"]}
    buffer = symbolic.lambdify(line("lambda(n) if n < K else 0", "b", states={"p(n)": "0 <= n <= K"}, **keys))
    assert buffer.p(3, lambda_=lambda n: n + 1, b=[0, 1], K=3) == pytest.approx([1, 6 / 10])
