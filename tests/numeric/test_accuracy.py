"""Inputs at which numbers are easily wrong or messages false, each with its right value and some variants."""

import json
import math
from fractions import Fraction
from functools import cache
from pathlib import Path

import mpmath
import pytest
from click.testing import CliRunner

import symbolic
from symbolic.cli import main
from tests.numeric.oracles import functions, unproved

pytestmark = pytest.mark.filterwarnings("error")
FAULTS = Path(__file__).parents[1] / "data/faults"


def close(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


def evaluated(model, settings):
    path = FAULTS / f"{model}.toml"
    return CliRunner().invoke(
        main, ["eval", str(path) if path.exists() else model, *settings.split(), "--json"]
    )


@cache
def fault(name):
    return symbolic.lambdify(str(FAULTS / f"{name}.toml"))


def queue(**keys):
    """The functions of M/M/1, with other keys."""
    return symbolic.lambdify(symbolic.load("mm1").replace(**{"example": {}, "derived": {}} | keys))


def mean(value, rho, terms=6000):
    """The mean of `value(n)` in M/M/1 at load `rho`."""
    with mpmath.workdps(50):
        rho = mpmath.mpf(rho)
        return mpmath.fsum(value(n) * (1 - rho) * rho**n for n in range(terms))


@pytest.mark.parametrize(
    ("model", "settings", "name", "right"),
    [
        ("alternating-sum", "lambda=90 mu=100 t=30", "late", 0.9 * math.exp(-300)),
        ("derived-tail", "lambda=0.999 mu=1 c=1000", "over2", 367.327729346),
        ("zero-limit", "eps=0 lambda=1", "p_off", 0.5),
        ("zero-window", "lambda=0.99 mu=1 a=125 K=8", "g", 3.248056707081058e35),
        ("derived-no-warning", "a=20 K=65", "loss2", 9.219976754646511e-16),
        ("crash-assume-sum", "lambda=1 mu=2", "m", 1),
        ("crash-powerlaw", "a=1e12", "empty", 2 / (1e12 + 2)),
        ("hang-assume-power", "lambda=0.999 mu=1 K=100000000", "m", 999),
        ("false-undefined", "lambda=1 mu=2 a=2 K=5", "g", 4),
        ("one-sided", "theta_s=1e-8 lambda_2=4", "supply_2_waiting", 5e7),
    ],
)
def test_eval_gives_the_right_value_with_no_warning(model, settings, name, right):
    found = json.loads(evaluated(model, settings).stdout)
    assert (found["measures"][name], found["warnings"]) == (close(right), [])


def test_a_division_by_zero_under_a_sum_is_an_error():
    done = evaluated("infinite-ratio", "lambda=1 mu=2 s=2")
    assert done.exit_code == 2 and "'mgf' is undefined: it divides by 0" in done.stderr


def test_a_limit_across_a_division_by_zero_is_announced():
    module = queue(
        parameters=["lambda", "mu", "s"], derived={"x": "1/(1 - 1/(mu - s))", "y": "1/(mu - s)**2"}
    )
    with pytest.warns(RuntimeWarning, match="x is a limit from nearby values"):
        found = module.measures(lambda_=1, mu=2, s=2)
    assert found["x"] == 0 and math.isnan(found["y"])


def test_a_pole_of_little_weight_is_still_a_pole():
    module, _ = unproved(
        parameters=["c"],
        states={"w(n)": "0 <= n <= 150"},
        solution={"w(n)": "4**n"},
        measures={"g": {"w(n)": "1/(n - c)"}},
    )
    with pytest.raises(symbolic.InputError, match="'g' is undefined"):
        module.measures(c=1)


def test_a_tail_may_fall_as_a_power_at_some_values_only():
    keys = {"parameters": ["r"], "states": {"w(n)": "n >= 0"}}
    module, _ = unproved(**keys, solution={"w(n)": "r**n/(n + 1)**3"})
    assert module.w(0, r=[1, 0.5]).tolist() == [
        close(1 / mpmath.zeta(3)),
        close(0.5 / mpmath.polylog(3, 0.5)),
    ]
    module, _ = unproved(**keys, solution={"w(n)": "1 if n == 0 else r/(1 + n*r)/(1 + n*r + r)"})
    assert module.w(0, r=0) == close(1 / 2)


def test_a_long_product_of_quadratics_keeps_its_digits():
    module = queue(integers=["c"], derived={"x": "product(1 + mu/i**2, (i, 1, c))"})
    with mpmath.workdps(50):
        right = abs(mpmath.rf(mpmath.mpc(1, 2), 10**12) / mpmath.factorial(10**12)) ** 2
    assert module.measures(lambda_=1, mu=4, c=10**12)["x"] == close(right)


def test_a_broken_condition_that_is_only_sufficient_is_not_instability():
    found = json.loads(evaluated("false-unstable", "lambda=1 mu=2 c=0").stdout)
    assert found["measures"]["m"] == 1 and "unstable" not in str(found["warnings"])
    assert "the proof that they are stationary needs" in found["warnings"][0]
    assert "unstable" in evaluated("false-unstable", "lambda=3 mu=2 c=0").stderr


@pytest.mark.parametrize("settings", ["lambda=20 mu=1 c=14", "lambda=-1"])
def test_a_message_spells_a_name_as_the_model_does(settings):
    message = evaluated("mmc", settings).stderr
    assert "lambda " in message and "lambda_" not in message


@pytest.mark.parametrize("size", [10**12, 10**15 - 1])
def test_a_probability_at_a_huge_index_keeps_its_digits(size):
    found = fault("large-integer-pi").pi([size, size - 1000], lambda_=0.7, mu=1, S=size)
    assert found.tolist() == [close(0.3), close(0.3 * 0.7**1000)]


@pytest.mark.parametrize(("a", "size"), [(125, 8), (3, 7), (125.5, 8), (400, 30)])
def test_terms_that_vanish_for_a_while_come_back(a, size):
    right = mean(lambda n: mpmath.binomial(n - a, size) ** 2, "0.9", terms=2500)
    assert fault("zero-window").measures(lambda_=0.9, mu=1, a=a, K=size)["g"] == close(right)


@pytest.mark.parametrize("c", [0, 1e-30, 1e-300])
def test_weights_that_are_0_never_swamp_the_others_in_a_limit(c):
    module, _ = unproved(
        parameters=["b", "c"],
        states={"w(n)": "0 <= n <= 12"},
        solution={"w(n)": "binomial(b, 12 - n)**2*c**n"},
        measures={"mean": {"w(n)": "n"}},
    )
    try:
        assert module.measures(b=3, c=c)["mean"] == close(9)
    except symbolic.InputError:
        assert c != 1e-30


def test_a_zero_that_only_integers_place_is_passed_too():
    module = queue(integers=["c", "K"], measures={"g": {"pi(n)": "binomial(n - c*c, K)"}})
    right = mean(lambda n: math.prod(Fraction(n - 9 - i, i + 1) for i in range(7)).numerator, "0.5", 300)
    assert module.measures(lambda_=1, mu=2, c=3, K=7)["g"] == close(right)


def test_a_sum_that_needs_more_digits_than_there_are_is_flagged():
    assert fault("alternating-sum").measures(lambda_=90, mu=100, t=70)["late"] == close(
        0.9 * mpmath.exp(-700)
    )
    module = queue(
        parameters=["lambda", "mu", "t"], derived={"late": "sum((-t)**k/factorial(k), (k, 0, oo))"}
    )
    with pytest.warns(RuntimeWarning, match="late has lost digits") as caught:
        module.measures(lambda_=1, mu=2, t=3e7)
    assert caught[0].filename == __file__


def test_cancellation_in_a_measure_and_in_a_derived_figure_is_met_with_more_digits():
    module, _ = unproved(
        parameters=["a"],
        states={"w(n)": "n >= 0"},
        solution={"w(n)": "a**n/factorial(n)"},
        measures={"parity": {"w(n)": "(-1)**n"}, "mean": {"w(n)": "n"}, "centred": {"w(n)": "n - a"}},
        derived={"rest": "mean - a + 1/10**30", "power": "(mean/a)**10000 - 1 + 1/10**20"},
    )
    right = {"parity": math.exp(-80), "mean": 40, "centred": 0, "rest": 1e-30, "power": 1e-20}
    assert module.measures(a=40) == pytest.approx(right, rel=1e-9, abs=0)


def test_an_infinite_sum_in_a_derived_figure_may_hold_figures():
    module = queue(
        derived={"x": "sum(in_system**k/factorial(k), (k, 0, oo))", "y": "sum(1/k**2, (k, 1, oo))"}
    )
    found = module.measures(lambda_=99, mu=100)
    assert (found["x"], found["y"]) == (close(math.exp(99)), close(math.pi**2 / 6))


def test_a_derived_sum_that_diverges_is_an_error_that_names_it():
    with pytest.raises(symbolic.InputError, match="for 'x', a sum diverges"):
        queue(derived={"x": "sum(in_system**k, (k, 0, oo))"}).measures(lambda_=2, mu=3)


def test_an_assumption_is_decided_however_near_its_boundary():
    module = queue(assume=["sum(lambda**k/factorial(k), (k, 0, oo)) < mu"])
    with mpmath.workdps(80):
        e = Fraction(str(mpmath.e + 0))
    assert module.measures(lambda_=1, mu=e + Fraction(1, 10**60))["empty"] == close(1 - 1 / math.e)
    with pytest.raises(symbolic.InputError, match="break the model's assumption"):
        module.measures(lambda_=1, mu=e - Fraction(1, 10**60))


def test_a_finite_sum_may_meet_an_assumption_with_equality():
    module = queue(integers=["K"], assume=["sum(binomial(K, k)*lambda**k, (k, 0, K)) <= mu"])
    assert module.measures(lambda_=1, mu=32, K=5)["empty"] == 31 / 32


@pytest.mark.parametrize("size", [10, 2000])
def test_a_limit_is_taken_below_every_other_number(size):
    module, _ = unproved(
        parameters=["eps"],
        integers=["K"],
        states={"w(n)": "0 <= n <= 1"},
        solution={"w(n)": "eps/2**K if n == 0 else eps*eps"},
    )
    assert module.w([0, 1], eps=0, K=size).tolist() == [1, 0]


def test_a_first_step_of_rate_zero_does_not_hide_a_tail():
    # At eps = 0 the terms end at once, but those after the first add up to about 1 for every small eps.
    module, _ = unproved(
        parameters=["eps"], states={"w(n)": "n >= 0"}, solution={"w(n)": "rf(eps, n)/rf(1 + 2*eps, n)"}
    )
    assert module.w(0, eps=[0, 1e-3]).tolist() == [close(1 / 2), close(1 / 2)]
    assert fault("zero-limit").log_normaliser(eps=0, lambda_=3) == close(math.log(2))


def test_weights_that_are_proved_finite_are_never_said_to_diverge():
    model = symbolic.load("mm1").replace(solution={"pi(n)": "(lambda/mu)**n + (2**n - 2**n)"})
    with pytest.raises(symbolic.InputError, match="have a finite sum, but"):
        symbolic.lambdify(model).measures(lambda_=1, mu=2)
    with pytest.raises(symbolic.InputError, match="passes the limit") as error:
        functions("one-sided").measures(lambda_1=2, lambda_2=30, mu_1=2.5, mu_2=3.5, theta_s=1e-14)
    assert "diverge" not in str(error.value) and "unstable" not in str(error.value)


def test_a_figure_beyond_a_float_is_flagged_and_a_ratio_beyond_one_is_summed():
    with pytest.warns(RuntimeWarning, match="beyond the range of a float"):
        assert queue(derived={"x": "mu**400"}).measures(lambda_=1, mu=10)["x"] == math.inf
    assert functions("erlang-b").measures(lambda_=1e200, mu=1e-200, c=3)["erlang_b"] == close(1)
