"""Models of every kind: against a sparse solve of their rules, against known formulas, and at scale."""

import math
import warnings
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

import symbolic
from symbolic.model import catalogue
from tests.numeric.oracles import Solved, functions, unproved

pytestmark = pytest.mark.filterwarnings("error")
REACH = Path(__file__).parents[1] / "data/reach"
LIGHTER = {"no-reneging": {"lambda_1": 1, "lambda_2": 1.5}}  # At its example, the window is too large.


def assert_agrees_with_a_solve(module, model, **values):
    solved = Solved(model, **values)
    found = module.measures(**solved.parameters)
    assert {name: found[name] for name in solved.figures} == pytest.approx(
        solved.figures, rel=1e-8, abs=1e-12
    )
    for family in model._chain.states:
        own = {indices: p for (name, indices), p in solved.probabilities.items() if name == family}
        chances = getattr(module, family)(*np.transpose(list(own)), **solved.parameters)
        assert np.ravel(chances) == pytest.approx(np.array(list(own.values())), abs=1e-9)


@pytest.mark.parametrize("name", catalogue.names())
def test_a_catalogue_model_agrees_with_a_sparse_solve(name):
    assert_agrees_with_a_solve(functions(name), symbolic.load(name), **LIGHTER.get(name, {}))


def test_the_w_system_agrees_with_a_sparse_solve():
    model = symbolic.Market.from_graph([{1, 3}, {2, 3}]).model()
    rates = {"lambda_1": 0.3, "lambda_2": 0.5, "lambda_3": 0.4, "mu_1": 0.7, "mu_2": 1.1, "theta": 1}
    assert_agrees_with_a_solve(symbolic.lambdify(model), model, **rates)


def test_a_large_w_system_conserves_its_flows():
    module = symbolic.lambdify(symbolic.Market.from_graph([{1, 3}, {2, 3}]).model())
    found = module.measures(lambda_1=3e4, lambda_2=5e4, lambda_3=4e4, mu_1=7e4, mu_2=4.5e4, theta=1)
    assert found["demand_1_matched"] + found["demand_1_lost"] == pytest.approx(7e4, rel=1e-9)
    leaving = found["demand_1_matched"] + found["demand_2_matched"] + found["supply_reneging"]
    assert leaving == pytest.approx(12e4, rel=1e-9)


def test_a_class_that_never_arrives_leaves_erlang_b():
    found = functions("multirate-erlang").measures(lambda_1=0, lambda_2=2, mu_1=1, mu_2=1, C=5)
    assert (found["blocking_2"], found["accept_1"]) == (pytest.approx(0.4, rel=1e-12), 0)


def test_erlang_c_does_not_overflow():
    found = functions("mmc").measures(lambda_=143, mu=1, c=144)
    assert found["erlang_c"] == pytest.approx(0.901283301371, abs=1e-12)


@pytest.mark.parametrize("load", [99_500, 100_000, 103_000])
def test_erlang_a_runs_at_100_000_servers(load):
    # With theta = mu, the number present is Poisson.
    found = functions("erlang-a").measures(lambda_=load, mu=1, theta=1, c=100_000)
    with mpmath.workdps(40):
        at_c = mpmath.exp(100_000 * mpmath.log(load) - load - mpmath.loggamma(100_001))
        beyond = at_c * mpmath.hyp1f1(1, 100_001, load, maxterms=10**6)
        assert found["waiting"] == pytest.approx(float((load - 100_000) * beyond + 100_000 * at_c), rel=1e-9)


def test_a_poisson_tail_five_deviations_out_keeps_its_digits():
    # SciPy's gammainc is off by 3% on such a tail at 1e7.
    mean, level = 5_000_000, 5_011_180
    module, _ = unproved(
        parameters=["a"],
        integers=["c"],
        states={"w(n)": "n >= 0"},
        solution={"w(n)": "a**n/factorial(n)"},
        measures={"tail": {"w(n)": "1 if n >= c else 0"}},
    )
    with mpmath.workdps(40):
        first = mpmath.exp(level * mpmath.log(mean) - mean - mpmath.loggamma(level + 1))
        expected = first * mpmath.hyp1f1(1, level + 1, mean, maxterms=10**6)
    assert module.measures(a=mean, c=level)["tail"] == pytest.approx(float(expected), rel=1e-9)


def test_a_finite_geometric_sum_does_not_cancel_near_1():
    module, _ = unproved(
        parameters=["r"],
        states={"w(k)": "0 <= k <= 9"},
        solution={"w(k)": "r**k"},
        measures={"k": {"w(k)": "k"}},
    )
    r = Fraction("1.000000001")
    expected = sum(k * r**k for k in range(10)) / sum(r**k for k in range(10))
    assert module.measures(r=[1, float(r)])["k"] == pytest.approx([4.5, float(expected)], rel=1e-14)


def test_a_queue_within_1e_12_of_critical_load_is_exact():
    assert functions("mm1").measures(lambda_=0.999999999999, mu=1)["in_system"] == pytest.approx(
        1e12 - 1, rel=1e-14
    )
    assert functions("mm1").log_pi(10**13, lambda_=0.999999999999, mu=1) == pytest.approx(
        math.log(1e-12) - 10
    )


def test_a_huge_range_is_cut_where_its_terms_end():
    module = symbolic.lambdify(symbolic.load("engset").replace(measures={"busy": {"pi(n)": "n"}}))
    assert module.measures(lambda_=1e-12, mu=1, N=10**13, c=10**12)["busy"] == pytest.approx(10, rel=1e-10)


def test_a_measure_that_divides_by_zero_is_an_error():
    module = symbolic.lambdify(symbolic.load("mminf").replace(measures={"inverse": {"pi(n)": "1/(n - mu)"}}))
    with pytest.raises(symbolic.InputError, match="'inverse' is undefined"):
        module.measures(lambda_=1, mu=3)


def test_a_second_mode_beyond_a_deep_trough_is_found():
    values = {"k1": 0.03, "k2": 1e-5, "k3": 10, "k4": 10}
    logs = np.cumsum(
        [
            0,
            *(
                math.log((0.03 * i * (i - 1) + 10) / (1e-5 * (i + 1) * i * (i - 1) + 10 * (i + 1)))
                for i in range(6000)
            ),
        ]
    )
    assert logs[:1000].min() < -200 and logs.max() > 0
    weights = np.exp(logs - logs.max())
    expected = weights @ np.arange(6001) / weights.sum()
    assert functions("schlogl").measures(**values)["molecules"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("gap", [1e-6, 1e-11, 4e-16])
def test_the_setup_queue_is_right_beside_the_pole_of_its_solution(gap):
    module, values = functions("setup"), {"lambda_": 2, "mu": 3 + gap, "alpha": 1}
    rho, r = 2 / Fraction(repr(3 + gap)), Fraction(2, 3)
    off = (1 - rho) * (1 - r)
    assert module.measures(**values)["in_system"] == pytest.approx(float(rho / (1 - rho) + 2), rel=1e-13)
    expected = [float(off * rho * (rho**n - r**n) / (rho - r)) for n in (1, 7, 300)]
    assert module.on([1, 7, 300], **values) == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_weight_that_holds_a_sum_is_right_far_out():
    found = functions("multiple-vacations").log_working([0, 1, 20_000], lambda_=2, mu=5, theta=3)
    assert found == pytest.approx(
        [-math.inf, *(math.log(0.36 * n) + n * math.log(0.4) for n in (1, 20_000))], rel=1e-12
    )


def test_a_polynomial_that_nearly_cancels_keeps_its_digits():
    values = {"k1": 1e12 / 3, "k2": 1e12, "k3": 1e-3, "k4": 1}
    first, second = functions("schlogl").pi([1, 2], **values)
    assert second / first == pytest.approx(1e-3 / 2, rel=1e-13)


def yule():
    """Its probabilities fall as n**-(1 + gamma/b), and its mean is gamma/(gamma - b)."""
    return symbolic.lambdify(symbolic.load(REACH / "yule.toml").replace(measures={"size": {"pi(n)": "n"}}))


@pytest.mark.parametrize("gamma", [1.000001, 1.5, 4, 300])
def test_a_power_law_tail_is_summed_in_full(gamma):
    assert yule().measures(b=1, gamma=gamma)["size"] == pytest.approx(
        gamma / (Fraction(str(gamma)) - 1), rel=1e-11
    )
    assert yule().pi(1, b=1, gamma=gamma) == pytest.approx(gamma / (gamma + 1), rel=1e-12)


def test_a_birth_and_death_chain_with_a_power_law_tail_has_its_known_mean():
    model = symbolic.load(REACH / "waring.toml").replace(measures={"mean": {"pi(n)": "n"}})
    found = symbolic.lambdify(model).measures(a=[0.1, 2000], b=[3, 2002.5])
    assert found["mean"] == pytest.approx([0.1 / 0.9, 2000 / 0.5], rel=1e-10)


def test_an_infinite_mean_is_an_error_and_leaves_the_probabilities():
    module, _ = unproved(
        states={"w(n)": "n >= 1"}, solution={"w(n)": "1/n**2"}, measures={"mean": {"w(n)": "n"}}
    )
    assert module.w(2) == pytest.approx(1.5 / math.pi**2, rel=1e-13)
    with pytest.raises(symbolic.InputError, match="for 'mean', a sum diverges"):
        module.measures()


@pytest.mark.parametrize("weight", ["1/(1 + m + n)**4", "1/(1 + m + n*n)**2", "1/(1 + 2**(-m))/2**n"])
def test_a_sum_that_cannot_be_closed_is_refused_and_never_cut_short(weight):
    module, _ = unproved(states={"w(m, n)": "m >= 0 and n >= 0"}, solution={"w(m, n)": weight})
    with pytest.raises(symbolic.InputError, match="passes the limit"):
        module.log_normaliser()


def test_classes_that_share_a_processor_are_summed_near_critical_load():
    found = functions("processor-sharing").measures(lambda_1=0.4, lambda_2=0.5999999, mu_1=1, mu_2=1)
    assert (found["class_1"], found["departure_2"]) == pytest.approx((0.4e7, 0.5999999), rel=1e-9)


@pytest.mark.parametrize(
    "name",
    [
        *("balanced-fairness", "bcmp-closed", "fan-in-plane", "knapsack-3", "l-shape"),
        *("loss-network", "poisson-thinning", "ps-multiserver", "q-queue", "double-convolution"),
    ],
)
def test_a_model_of_another_structure_agrees_with_a_sparse_solve(name):
    model = symbolic.load(REACH / f"{name}.toml")
    chain = model._chain
    means = {
        f"{e.name}_{i}": {f"{e.name}({', '.join(e.indices)})": i}
        for e in chain.states.values()
        for i in e.indices
    }
    model = model.replace(measures=means)
    values = {
        word: 0.11 * 1.3**k if word not in ("mu", "nu") else 2 + k for k, word in enumerate(chain.parameters)
    }
    values |= {word: 3 + k for k, word in enumerate(chain.integers)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "An infinite sum")
        module = symbolic.lambdify(model)
    assert_agrees_with_a_solve(module, model, **values)


def test_servers_that_never_finish_are_all_busy():
    module, values = functions("erlang-b"), {"lambda_": 1, "mu": 0, "c": 3}
    assert module.measures(**values)["erlang_b"] == pytest.approx(1)
    assert module.pi(range(5), **values) == pytest.approx([0, 0, 0, 1, 0], abs=0, rel=1e-9)
    with pytest.raises(symbolic.InputError, match="undefined"):
        module.log_normaliser(**values)


@pytest.mark.parametrize("n", [0, 30])
def test_a_limit_that_depends_on_the_direction_is_refused(n):
    with pytest.raises(symbolic.InputError, match="undefined"):
        functions("erlang-b").pi(n, lambda_=0, mu=0, c=30)


def test_a_convolution_of_streams_that_never_come_is_0():
    module, _ = unproved(
        parameters=["a"],
        states={"w(n)": "n >= 0"},
        solution={"w(n)": "sum(a**(n - k)/factorial(n - 2*k)/factorial(k) if 2*k <= n else 0, (k, 0, n))"},
        measures={"several": {"w(n)": "1 if n >= 2 else 0"}},
    )
    assert module.measures(a=0) == {"several": 0}


def test_a_solution_that_divides_by_its_own_sum_runs_at_a_million_servers():
    module, c = symbolic.lambdify(str(REACH / "erlang-b-normalised.toml")), 10**6
    inverse = 1.0
    for servers in range(1, c + 1):
        inverse = 1 + inverse * servers / 999_000
    assert module.pi(c, a=999_000, c=c) == pytest.approx(1 / inverse, rel=1e-9)
    assert module.log_normaliser(a=999_000, c=c) == pytest.approx(0, abs=1e-9)


def test_factorials_that_are_taken_term_by_term_do_not_start_afresh():
    module, _ = unproved(
        states={"w(n)": "0 <= n <= 4000"},
        solution={"w(n)": "1/(1 + binomial(4000, n)*factorial(4000 - n)*factorial(n)/factorial(4000))"},
    )
    assert module.log_normaliser() == pytest.approx(math.log(4001 / 2), rel=1e-9)


def test_a_measure_that_leaves_out_a_corner_of_a_large_knapsack_is_summed():
    module, _ = unproved(
        integers=["C"],
        states={"w(a, b, c)": "a >= 0 and b >= 0 and c >= 0 and 2*a + 3*b + 5*c <= C"},
        solution={"w(a, b, c)": "1/(factorial(a)*factorial(b)*factorial(c))"},
        measures={"several": {"w(a, b, c)": "1 if a + b + c >= 2 else 0"}},
    )
    assert module.measures(C=2000)["several"] == pytest.approx(1 - 4 * math.exp(-3), rel=1e-9)


def test_the_call_centre_has_the_published_service_level():
    found = functions("call-centre").measures(**symbolic.load("call-centre").example)
    assert (round(found["service_level"], 5), round(found["share_waiting"], 5)) == (0.88835, 0.17413)


def test_the_two_queues_with_catastrophes_agree():
    by_root = functions("catastrophes").measures(mu=2, gamma=0.5, r=0.75)
    by_rate = functions("mm1-catastrophes").measures(lambda_=by_root["arrival"], mu=2, gamma=0.5)
    assert by_rate["in_system"] == pytest.approx(by_root["in_system"], rel=1e-12)
    assert by_rate["share_lost"] == pytest.approx(1 - by_rate["departure"] / by_rate["arrival"], rel=1e-12)


def test_the_slotted_queue_has_its_textbook_times():
    found, p, q = functions("geo-geo-1").measures(p=0.3, q=0.5), 0.3, 0.5
    expected = {"mean_time": (1 - p) / (q - p), "mean_wait": (1 - p) / (q - p) - 1 / q}
    expected["share_waiting"] = p * (1 - q) / (q * (1 - p))
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-12)
