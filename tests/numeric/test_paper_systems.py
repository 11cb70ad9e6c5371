"""The paper's systems: reference values, mpmath at every scale, conservation of flow, and the edges."""

import json
import math
import random
from pathlib import Path

import mpmath
import numpy as np
import pytest

import symbolic
from tests.numeric.oracles import birth_death, functions, large_n_system, n_system

pytestmark = pytest.mark.filterwarnings("error")
ROWS = json.loads((Path(__file__).parents[1] / "data/reference-values.json").read_text())["n_system"]
RATES = {"lambda_1": 2, "lambda_2": 3, "mu_1": 2.5, "mu_2": 3.5}
SCALES = [1e-4, 1e-2, 1, 1e2, 1e4, 1e6]


def close(value, relative=1e-9):
    return pytest.approx(value, rel=relative, abs=1e-320)


def drawn(model, scale, load):
    """Seeded rates near `scale` times the reneging rate. Supply is `load` times demand."""
    chance = random.Random(f"{model} {scale} {load}")
    theta = 10 ** chance.uniform(-2, 2)
    mu_1, mu_2 = (scale * theta * chance.uniform(0.3, 1) for _ in range(2))
    tilt = 1 + chance.uniform(-1, 1) * min(0.5, scale**-0.5)
    values = {
        "lambda_1": load * mu_1 * tilt,
        "lambda_2": load * mu_2,
        "mu_1": mu_1,
        "mu_2": mu_2,
        "theta_s": theta,
    }
    return values | ({"theta_d": theta * chance.uniform(0.5, 2)} if model == "two-sided" else {})


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(map(str, row["parameters"].values())))
def test_the_reference_values_are_met(row):
    module, values = functions(row["model"]), row["parameters"]
    found = module.measures(**values) | {"log_empty": -module.log_normaliser(**values)}
    assert {name: found[name] for name in row["values"]} == close(
        {k: float(v) for k, v in row["values"].items()}
    )


@pytest.mark.parametrize("side", [-1, 0, 1], ids=["light", "critical", "heavy"])
@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("model", ["one-sided", "two-sided"])
def test_the_measures_agree_with_mpmath(model, scale, side):
    # The oracle takes a step for each waiting unit, so the load is kept within 5,000 units of critical.
    values = drawn(model, scale, 1 + side * min(0.7, 5000 / scale))
    expected, log_normaliser = n_system(**values)
    found = functions(model).measures(**values)
    assert {name: found[name] for name in expected} == close(expected)
    assert functions(model).log_normaliser(**values) == close(log_normaliser)


@pytest.mark.parametrize("load", [0.3, 1, 2])
@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("model", ["one-sided", "two-sided"])
def test_each_type_is_matched_or_abandons_or_is_lost(model, scale, load):
    values = drawn(model, scale, load)
    assert_conserved(functions(model).measures(**values), values)


def assert_conserved(found, values):
    assert min(found.values()) >= 0
    for side, rate in (("supply", "lambda"), ("demand", "mu")):
        for kind in (f"{side}_1", f"{side}_2"):
            pairs = [name for name in found if name.count("_") == 4 and kind in name]
            others = [found.get(f"{kind}_{fate}", 0) for fate in ("abandoning", "lost")]
            assert sum(found[name] for name in pairs) + sum(others) == close(values[f"{rate}_{kind[-1]}"])
    assert found["supply_reneging"] == close(found["supply_1_abandoning"] + found["supply_2_abandoning"])


def test_rounding_does_not_build_up_over_a_million_terms():
    # Demand 2 is never lost, so the excess of inflexible supply abandons.
    found = functions("one-sided").measures(lambda_1=0.1, lambda_2=3.3, mu_1=0.7, mu_2=2.1, theta_s=1.1e-6)
    assert found["supply_2_abandoning"] == close(1.2, 1e-11)


def test_waits_and_shares_follow_from_the_queue_lengths():
    found = functions("two-sided").measures(**RATES, theta_s=1, theta_d=0.75)
    assert found["supply_2_mean_wait"] == close(0.6370729752596519117 / 3)
    assert found["demand_1_share_abandoning"] == close(0.75 * 1.4949662869294440503 / 2.5)


def weight(m, n, lambda_1, lambda_2, mu_1, mu_2, theta_s):
    """Lemma 1's form of the weight."""
    lambda_1, lambda_2, mu_1, mu_2, theta = map(mpmath.mpf, (lambda_1, lambda_2, mu_1, mu_2, theta_s))
    rate = mu_1 + mu_2 + m * theta
    head = (mu_1 / rate if m else 1) * (lambda_2 / theta) ** m / mpmath.rf(mu_2 / theta + 1, m)
    return head * ((lambda_1 + lambda_2) / theta) ** n / mpmath.rf(rate / theta + 1, n)


@pytest.mark.parametrize(
    ("rates", "state"),
    [
        ((2000, 3000, 2000, 2500, 1), (50, 50)),  # nan, if the rising factorials are floats
        ((2000, 3000, 2000, 2500, 1), (5, 5)),  # wraps, if the powers are integers
        ((2, 3, 2, 2.5, 1), (100, 100)),  # underflows on the way to 1e-265
        ((2, 3, 2, 2.5, 1), (30_000, 500_000)),  # only its log is a float
        ((2, 3, 2.5, 3.5, 1e-12), (10, 10)),  # a difference of log-gammas at 1e12 is off by 2e-3
        ((1e6, 2e6, 1e6, 1e6, 1), (1_020_000, 9000)),  # twenty standard deviations from a far mode
    ],
)
def test_a_probability_keeps_its_relative_accuracy(rates, state):
    module, values = functions("one-sided"), dict(zip([*RATES, "theta_s"], rates, strict=True))
    with mpmath.workdps(50):
        mode = (int(max(rates[1] - rates[3], 0)), 0)
        ratio = weight(*state, *rates) / weight(*mode, *rates)
    found, at_mode = module.pi(*np.transpose([state, mode]), **values)
    assert found / at_mode == close(float(ratio))
    logs = module.log_pi(*np.transpose([state, mode]), **values)
    assert logs[0] - logs[1] == close(float(mpmath.log(ratio)))


def test_the_probabilities_of_all_families_add_up_to_one():
    module, values = functions("two-sided"), {**RATES, "theta_s": 1, "theta_d": 0.75}
    m, n = np.ogrid[-2:60, -2:60]
    grids = [family(m, n, **values) for family in (module.L, module.R, module.q)]
    assert module.empty(**values) + sum(grid.sum() for grid in grids) == close(1, 1e-13)
    assert module.L(0, 0, **values) == 0 and module.log_q(0, 3, **values) == -math.inf


@pytest.mark.parametrize("theta_s", [0, 1e-300])
def test_without_reneging_it_is_proposition_1(theta_s):
    found = functions("one-sided").measures(**RATES, theta_s=theta_s)
    expected = functions("no-reneging").measures(**RATES)
    assert {name: found[name] for name in expected} == close(expected)
    assert (found["empty"], found["supply_2_waiting"]) == close((1 / 21, 8))
    assert functions("one-sided").pi(2, 3, **RATES, theta_s=theta_s) == close(
        5 / 12 * (6 / 7) ** 2 * (5 / 6) ** 3 / 21
    )


def test_without_inflexible_supply_it_is_a_birth_and_death_chain():
    module, values = functions("one-sided"), {**RATES, "lambda_2": 0, "theta_s": 0.5}
    mass, mean = map(float, birth_death(2, 6, 0.5))
    found = module.measures(**values)
    assert (found["empty"], found["supply_1_waiting"]) == close((1 / (1 + mass), mean / (1 + mass)))
    assert found["supply_2_waiting"] == 0 and module.pi(1, 0, **values) == 0
    assert module.pi(0, 2, **values) == close(4 / (6.5 * 7) / (1 + mass))


def test_a_side_that_never_comes_leaves_the_other_to_abandon():
    values = {"lambda_1": 0, "lambda_2": 0, "mu_1": 2.5, "mu_2": 3.5, "theta_s": 1}
    found = functions("one-sided").measures(**values)
    assert (found["empty"], found["supply_1_waiting"], found["demand_1_share_lost"]) == close((1, 0, 1))
    assert functions("one-sided").log_pi([0, 0, 1], [0, 1, 0], **values).tolist() == [0, -math.inf, -math.inf]
    # The number waiting is Poisson.
    assert functions("two-sided").log_normaliser(**values, theta_d=2) == close(3)
    assert functions("two-sided").measures(**values, theta_d=2)["demand_1_waiting"] == close(1.25)


def test_the_wait_of_a_type_that_never_comes_is_its_limit():
    found = functions("one-sided").measures(**RATES | {"lambda_2": [0, 1e-13]}, theta_s=0.5)
    assert found["supply_2_mean_wait"][0] == close(found["supply_2_mean_wait"][1])


@pytest.mark.parametrize("name", [*RATES, "theta_s", "theta_d"])
def test_a_rate_of_zero_gives_the_limit_of_small_rates(name):
    values = {"lambda_1": 3, "lambda_2": 2, "mu_1": 2.5, "mu_2": 3.5, "theta_s": 1, "theta_d": 2}
    values |= {"mu_2": 1} if name == "theta_d" else {}
    found = functions("two-sided").measures(**values | {name: [0, 1e-14]})
    assert all(at_zero == pytest.approx(near, abs=1e-11) for at_zero, near in found.values())


@pytest.mark.parametrize(
    ("model", "values", "condition"),
    [
        ("no-reneging", {"lambda_1": 3}, "lambda_1 + lambda_2 < mu_1 + mu_2"),
        ("no-reneging", {"lambda_1": 0.1, "lambda_2": 3.5}, "lambda_2 < mu_2"),
        ("one-sided", {"lambda_1": 3, "theta_s": 0}, "lambda_1 + lambda_2 < mu_1 + mu_2"),
        ("one-sided", {"lambda_1": 0.1, "lambda_2": 4, "theta_s": 0}, "lambda_2 < mu_2"),
        ("one-sided", {"mu_1": 9, "mu_2": 0, "theta_s": 0}, "lambda_2 < mu_2"),
        ("two-sided", {"theta_s": 1, "theta_d": 0}, "mu_1 < lambda_1"),
        ("two-sided", {"theta_s": 0, "theta_d": 0}, "mu_1 + mu_2 < lambda_1 + lambda_2"),
    ],
)
def test_unstable_values_are_refused_by_the_condition_that_they_break(model, values, condition):
    module = functions(model)
    for function in (module.measures, module.log_normaliser):
        with pytest.raises(symbolic.InputError, match="unstable") as error:
            function(**RATES | values)
        assert condition in str(error.value)


@pytest.mark.parametrize("load", [0.5, 1, 1.5], ids=["light", "critical", "heavy"])
@pytest.mark.parametrize("model", ["one-sided", "two-sided"])
def test_rates_of_1e10_times_the_reneging_rate_keep_their_digits(model, load):
    rates = {
        "lambda_1": load * 0.9e10,
        "lambda_2": load * 1.1e10,
        "mu_1": 0.9e10,
        "mu_2": 1.1e10,
        "theta_s": 1,
    }
    values = rates | ({"theta_d": 2} if model == "two-sided" else {})
    found, expected = functions(model).measures(**values), large_n_system(**values)
    assert {name: found[name] for name in expected} == close(expected)
    assert_conserved(found, values)
