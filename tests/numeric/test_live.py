"""What `lambdify` returns behaves as other Python objects do."""

import copy
import multiprocessing
import pickle
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import pytest

import symbolic
from tests.numeric.oracles import functions, unproved


def test_the_functions_run_in_a_fresh_process_that_proves_nothing():
    queue = functions("mm1")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        figures = pool.submit(queue.measures, lambda_=1, mu=2).result()
        assert figures["in_system"] == 1 and type(figures) is type(queue.measures(lambda_=1, mu=2))
        assert pool.submit(getattr, queue, "pi").result()(1, lambda_=1, mu=2) == 0.25
        with pytest.raises(symbolic.InputError, match="lambda < mu"):
            pool.submit(queue.pi, 0, lambda_=2, mu=1).result()
        loaded = pool.submit(eval, "list(__import__('sys').modules)").result()
    assert "symbolic.proof.prove" in sys.modules and "symbolic.proof.prove" not in loaded


def test_a_copy_gives_the_same_warning_and_the_warning_pickles():
    module, _ = unproved(states={"w(n)": "0 <= n <= 1"}, solution={"w(n)": "-1"})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for each in (module, copy.deepcopy(module), pickle.loads(pickle.dumps(module))):
            each.log_normaliser()
    assert len(caught) == 3 and {warning.filename for warning in caught} == {__file__}
    assert {type(pickle.loads(pickle.dumps(warning.message))) for warning in caught} == {caught[0].category}


def test_a_failed_lookup_lists_what_exists():
    figures = functions("mm1").measures(lambda_=1, mu=2)
    assert isinstance(figures, dict) and figures.get("size") is None
    with pytest.raises(KeyError, match="'size' is not a measure.*in_system"):
        figures["size"]
    with pytest.raises(AttributeError, match="no function 'p'.*log_pi, measures, pi"):
        _ = functions("mm1").p


@pytest.mark.parametrize("path", [None, 3, b"queue.py", "", ["queue.py"], "a\0b.py"])
def test_export_refuses_what_is_not_a_path(path):
    with pytest.raises(symbolic.InputError):
        symbolic.export("mm1", path)


@pytest.mark.parametrize(
    ("model", "timeout"), [(None, 1), (3, 1), ("mm1", "soon"), ("mm1", -1), ("mm1", None)]
)
def test_lambdify_refuses_a_bad_model_or_timeout(model, timeout):
    with pytest.raises(symbolic.InputError):
        symbolic.lambdify(model, timeout)
