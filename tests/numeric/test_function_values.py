"""Unspecified functions, with text or callables for their values."""

import importlib.util
import math
import pickle
import re

import pytest

import symbolic
from tests.numeric.test_irrational import PUBLISHED, close, published

pytestmark = pytest.mark.filterwarnings("error")
ESTIMATED = "tail of an infinite sum is estimated"


def exported(name, folder):
    symbolic.export(str(PUBLISHED / f"{name}.toml"), path := folder / "module.py")
    spec = importlib.util.spec_from_file_location("module", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module, path.read_text()


def test_text_gives_an_ordinary_model_with_bounded_tails_and_proved_stability():
    chain = published("birth-death")
    assert chain.measures(lambda_=2, mu="min(n, 3)")["size"] == close(26 / 9)  # M/M/3
    assert chain.pi([0, 1], **{"lambda": "1", "mu": "n"}).tolist() == [close(1 / math.e)] * 2
    with pytest.raises(symbolic.InputError, match="unstable"):
        chain.measures(lambda_=3, mu="min(n, 3)")


def test_text_may_use_the_parameters_which_still_broadcast():
    found = published("jackson").measures(nu=[1, 2], p=0.5, q=0.5, mu_1="n*nu", mu_2="n")["size"]
    assert found.tolist() == [close(2), close(8 / 3)]


def test_a_callable_gives_the_same_figures_and_says_that_the_tail_is_estimated():
    chain = published("birth-death")
    for servers in (3, 4):  # Nothing is remembered of the first callable.
        expected = chain.pi(1, lambda_=2, mu=f"min(n, {servers})")
        with pytest.warns(RuntimeWarning, match=f"{ESTIMATED}.*the outflows have a finite sum"):
            assert chain.pi(1, lambda_=lambda n: 2.0, mu=lambda n, c=servers: min(n, c)) == close(expected)


def test_text_and_callables_mix_and_a_finite_chain_needs_no_estimate():
    pair = published("closed-pair")
    assert pair.measures(N=6, f=lambda n: 2 * n, g="n")["size"] == close(2)


def test_two_callables_serve_a_busy_network():
    with pytest.warns(RuntimeWarning, match=ESTIMATED):
        found = published("jackson").measures(nu=0.735, p=0.5, q=0.5, mu_1=lambda n: 1, mu_2=lambda n: 0.5)
    assert found["size"] == close(98)


@pytest.mark.parametrize(
    "arrivals", [lambda n: 3, lambda n: 2, lambda n: 2 * (n + 1) / (n + 2), lambda n: 1 if n < 700 else 2.1]
)
def test_a_callable_whose_weights_have_no_finite_sum_gives_no_number(arrivals, tmp_path):
    module, _ = exported("birth-death", tmp_path)
    module.MAX_STEPS = 40_000  # The refusal comes sooner.
    with pytest.raises(ValueError, match="passes the limit"):
        module.log_normaliser(lambda_=arrivals, mu=lambda n: 2)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("n - 2", "mu(1) is negative, where mu(n) = n - 2"),
        ("abs(n - 3)", "mu(3) is 0"),
        ("1/(n - 1)**2", "mu(1) is undefined"),
        ("k*n", "unknown name 'k'"),
        ("__import__('os')", "the value of mu(n)"),
        (lambda n: 2 - n, "mu(2) is 0"),
        (lambda n: math.nan, "mu(1) is nan"),
        (lambda n: "1", "mu(1) is '1'"),
        (lambda n: [1, 1][n], "mu(2) fails: IndexError"),
    ],
)
def test_a_value_that_is_no_positive_number_is_bad_input(value, message):
    with pytest.raises(symbolic.InputError, match=re.escape(message)):
        published("birth-death").measures(lambda_=lambda n: 1, mu=value)


def test_a_function_with_no_value_is_bad_input():
    chain = symbolic.lambdify(symbolic.load(PUBLISHED / "birth-death.toml").replace(example={"mu(n)": "n"}))
    with pytest.raises(symbolic.InputError, match="no value is given for the function lambda"):
        chain.measures()
    with pytest.raises(symbolic.InputError, match="Did you mean 'lambda_'"):
        published("birth-death").measures(lamda="1")


def test_the_functions_pickle_with_what_they_have_built():
    pair = published("closed-pair")
    for copy in (pickle.loads(pickle.dumps(pair)).measures, pickle.loads(pickle.dumps(pair.measures))):
        assert copy(N=6, f="2*n", g="n")["size"] == close(2)


def test_an_exported_module_takes_callables_and_needs_only_numpy(tmp_path):
    module, text = exported("jackson", tmp_path)
    assert not re.search(r"^(from|import) (symbolic|sympy|scipy|flint|mpmath)", text, re.MULTILINE)
    given = {"nu": 1, "p": 0.5, "q": 0.5}
    assert module.unknowns(**given) == {"x": 4 / 3, "y": 2 / 3}
    with pytest.warns(RuntimeWarning, match=ESTIMATED):  # The other function is the example's.
        assert module.measures(**given, mu_1=lambda n: n)["size"] == close(4 / 3 + 1 / 2)
    with pytest.raises(ValueError, match="no callable"):
        module.measures(**given, mu_1="n")


@pytest.mark.parametrize(
    ("name", "carried"),
    [
        ("walk", set()),
        ("catastrophes", {"sqrt_of"}),
        ("bulk-service", {"Roots"}),
        ("zeta", {"sqrt_of", "RealTerms"}),
    ],
)
def test_a_module_carries_only_what_its_model_uses(name, carried, tmp_path):
    optional = {"sqrt_of", "RealTerms", "Roots", "Linear", "Nonlinear", "OpenSolution"}
    assert optional & {*vars(exported(name, tmp_path)[0])} == carried
