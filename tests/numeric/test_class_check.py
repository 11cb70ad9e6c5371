"""A closed form that was found claims nothing at a rate of 0, or of transient states, that is not proved."""

import pickle
import runpy
import warnings
from fractions import Fraction

import pytest

import symbolic
from symbolic.numeric.connectivity import keeps_one_class, may_escape
from symbolic.numeric.evaluation import Evaluator
from tests.numeric.chains import line

RATES = {"parameters": ["a", "b", "c"]}
FINITE = {"states": {"p(n)": "0 <= n <= K"}, "integers": ["K"]}
SCALED = line("c*a if n < K else 0", "c*b", **FINITE, **RATES)
IMPATIENT = line("a", "b", more=[("p(n)", "p(n - 1)", "(n - 1)*c", "n >= 2")], **RATES)
ABSORBED = line("a if n > 0 else 0", "b", parameters=["a", "b"])


def told(function, *indices, **values):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(*indices, **values), [str(warning.message) for warning in caught]


def evaluated(model, **values):
    result = Evaluator(model).at({name: Fraction(value) for name, value in values.items()})
    return result.measures, result.warnings


def exported(model, tmp_path):
    symbolic.export(model, tmp_path / "queue_module.py")
    return runpy.run_path(str(tmp_path / "queue_module.py"))


def test_lambdify_and_eval_give_one_warning_where_a_rate_of_0_splits_the_chain():
    scaled = pickle.loads(pickle.dumps(symbolic.lambdify(SCALED)))
    measures, doubts = told(scaled.measures, a=1, b=2, c=0, K=3)
    assert measures["x"] == pytest.approx(11 / 15) and "4 closed classes" in doubts[0]
    assert evaluated(SCALED, a=1, b=2, c=0, K=3)[1] == doubts
    assert told(scaled.p, n=0, a=1, b=2, c=[1, 0], K=3) == (pytest.approx([8 / 15] * 2), doubts)
    assert told(scaled.p, n=0, a=0, b=2, c=1, K=3) == (1, [])


def test_a_split_is_told_of_with_a_callable_too():
    model = line("c*lambda(n) if n < K else 0", "c", **FINITE, parameters=["c"], functions=["lambda(n)"])
    chance, doubts = told(symbolic.lambdify(model).p, 1, lambda_=lambda n: 3, c=0, K=1)
    assert chance == pytest.approx(3 / 4) and "2 closed classes" in doubts[0]


def test_the_rules_show_which_zeros_leave_one_closed_class():
    for zeros in ("c", "a", "ac"):
        assert keeps_one_class(IMPATIENT._chain, {*zeros})
    assert not keeps_one_class(IMPATIENT._chain, {"a", "b"})
    assert not keeps_one_class(SCALED._chain, {"c"})
    tied = line("a*(1 - b)", "1 - b", assume=["b + c <= 1"], **RATES)  # c = 0 admits b = 1.
    assert not keeps_one_class(tied._chain, {"c"})


def test_a_queue_whose_customers_never_abandon_needs_no_warning(tmp_path):
    right, module = ({"x": pytest.approx(1)}, []), exported(IMPATIENT, tmp_path)
    assert evaluated(IMPATIENT, a=1, b=2, c=0) == right
    for measures in (symbolic.lambdify(IMPATIENT).measures, module["measures"]):
        assert told(measures, a=1, b=2, c=0) == right
    assert "one of several stationary distributions" in " ".join(module["__doc__"].split())
    with pytest.raises(symbolic.InputError, match="unstable"):
        evaluated(IMPATIENT, a=3, b=2, c=0)


def test_a_population_with_no_immigration_dies_out_though_its_weights_diverge(tmp_path):
    model = line("a*n + c", "b*n", **RATES)
    assert evaluated(model, a=1, b=1, c=0) == ({"x": 0}, [])
    measures = exported(model, tmp_path)["measures"]
    with pytest.raises(ValueError, match="may be unstable, but the proof is only for positive rates"):
        measures(a=1, b=1, c=0)
    with pytest.raises(ValueError, match="^unstable"):
        measures(a=1, b=1, c=1)


def test_a_closed_class_that_may_never_be_entered_is_told_of(tmp_path):
    measures = symbolic.lambdify(ABSORBED).measures
    values, doubts = evaluated(ABSORBED, a=2, b=1)
    assert values == {"x": 0} and "may never enter it" in doubts[0]
    assert told(measures, a=[1, 2], b=[2, 1])[1] == doubts
    assert told(measures, a=1, b=2) == evaluated(ABSORBED, a=1, b=2) == ({"x": 0}, [])
    with pytest.warns(UserWarning, match="may never enter"):
        assert "may never enter" in " ".join(exported(ABSORBED, tmp_path)["__doc__"].split())


def test_transient_states_that_lead_only_downward_are_left_for_good():
    assert not may_escape(symbolic.solve(line("a if n < 2 else 0", "b", parameters=["a", "b"])))
    assert may_escape(symbolic.solve(ABSORBED))


def test_weights_with_no_normaliser_do_not_point_to_the_linear_solve():
    buffer = symbolic.lambdify(line("a if n < K else 0", "b", **FINITE, parameters=["a", "b"]))
    with pytest.raises(symbolic.InputError, match="have no normaliser, at a = 1, b = 0, K = 4. Choose"):
        buffer.log_normaliser(a=1, b=0, K=4)


def test_a_split_beyond_the_states_that_are_examined_is_warned_of():
    gated = line("a*(c if n == K else 1)", "b*(c if n == K + 1 else 1)", integers=["K"], **RATES)
    measures, doubts = told(symbolic.lambdify(gated).measures, a=19, b=20, c=0, K=500)
    assert measures["x"] == pytest.approx(19) and "with c = 0, the chain is not shown" in doubts[0]
    assert evaluated(gated, a=19, b=20, c=0, K=500)[1] == doubts
    assert evaluated(gated, a=19, b=20, c=1, K=500)[1] == []
