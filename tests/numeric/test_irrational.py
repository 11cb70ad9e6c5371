"""Roots, exponentials, logarithms and real powers, against mpmath."""

import warnings
from fractions import Fraction
from functools import cache
from pathlib import Path

import mpmath
import pytest
from mpmath import mpf

import symbolic
from symbolic.numeric.export import Module
from symbolic.numeric.live import Functions
from tests.numeric.oracles import Solved, idle_model, unproved

PUBLISHED = Path(__file__).parents[1] / "data" / "published"
pytestmark = pytest.mark.filterwarnings("error")


@cache
def published(name):
    return symbolic.lambdify(str(PUBLISHED / f"{name}.toml"))


def close(expected):
    return pytest.approx(float(expected), rel=1e-9, abs=0)


def with_weights(weight, states="n >= 0", **keys):
    keys = {"parameters": ["a", "b"], "measures": {"mean": {"w(n)": "n"}}} | keys
    model = idle_model(states={"w(n)": states}, solution={"w(n)": weight}, **keys)
    module = Module(model, symbolic.prove(model, timeout=1e-9))
    return Functions(module.source("")), module.writer.is_estimated


@pytest.mark.parametrize("name", sorted(path.stem for path in PUBLISHED.glob("*.toml")))
def test_a_published_result_matches_a_sparse_solve_with_no_warning(name):
    model = symbolic.load(PUBLISHED / f"{name}.toml")
    solved, figures = Solved(model, cut=1e-17), published(name).measures(**model.example)
    assert solved.figures and {key: figures[key] for key in solved.figures} == pytest.approx(
        solved.figures, rel=1e-9
    )
    for (family, indices), chance in [*solved.probabilities.items()][:4]:
        assert getattr(published(name), family)(*indices, **model.example) == close(chance)


def test_the_service_level_is_the_published_one():
    example = symbolic.load(PUBLISHED / "service-level.toml").example
    assert round(published("service-level").measures(**example)["answered"], 5) == 0.88835


@pytest.mark.parametrize(
    "rates",
    [(1, 1, 1e-30), (1, 1 + 1e-15, 1e-200), (3, 2, 1e-18), (1e-40, 1, 1), (1, 1e-25, 3), (1, 1, 1e100)],
)
def test_the_root_keeps_its_digits_where_the_discriminant_vanishes_or_the_subtraction_cancels(rates):
    given = dict(zip(("lambda_", "mu", "gamma"), rates, strict=True))
    with mpmath.workdps(600):
        arrive, serve, empty = (mpf(repr(rate)) for rate in rates)
        total = arrive + serve + empty
        r = 2 * arrive / (total + mpmath.sqrt(total**2 - 4 * arrive * serve))
        assert published("catastrophes").measures(**given)["size"] == close(r / (1 - r))
        assert published("catastrophes").pi(2, **given) == close((1 - r) * r**2)


def test_a_rate_of_zero_under_the_root_gives_the_limit():
    assert published("catastrophes").measures(lambda_=1, mu=2, gamma=0)["size"] == 1
    assert published("catastrophes").measures(lambda_=3, mu=0, gamma=2)["size"] == close(1.5)


@pytest.mark.parametrize("alpha", [2.000001, 2.5, 6, 300.5])
def test_a_power_law_has_the_zeta_function_for_its_sum(alpha):
    with mpmath.workdps(150):
        s = mpf(repr(alpha))
        assert published("zeta").measures(alpha=alpha)["size"] == close(mpmath.zeta(s - 1) / mpmath.zeta(s))


def test_a_power_law_that_falls_too_slowly_is_refused():
    assert published("zeta").log_normaliser(alpha=1.01) == close(mpmath.log(mpmath.zeta("1.01")))
    with pytest.raises(symbolic.InputError, match="for 'size', a sum diverges"):
        published("zeta").measures(alpha=2)
    with pytest.raises(symbolic.InputError, match="unstable: the values break the condition"):
        published("zeta").log_normaliser(alpha=1)


@pytest.mark.parametrize("beta", [1e-9, 0.1, 40])
def test_a_gaussian_has_a_theta_function_for_its_sum(beta):
    with mpmath.workdps(40):
        width = mpmath.pi**2 / mpf(repr(beta))
        total = mpmath.sqrt(width / mpmath.pi) * sum(mpmath.exp(-width * k * k) for k in range(-30, 31))
        assert published("metropolis").pi(0, beta=beta) == close(1 / total)


def test_a_real_power_of_a_factorial_is_summed_where_its_mass_is_far_out():
    with mpmath.workdps(30):
        logs = {
            n: n * mpmath.log(1000) - mpf("0.7") * mpmath.loggamma(n + 1) for n in range(17800, 20900, 20)
        }
        total = 20 * sum(
            map(mpmath.exp, logs.values())
        )  # The terms are smooth enough for every 20th to serve.
        mean = 20 * sum(n * mpmath.exp(x) for n, x in logs.items()) / total
        functions, given = published("conway-maxwell"), {"lambda_": 1000, "mu": 1, "alpha": 0.7}
        assert functions.measures(**given)["size"] == close(mean)
        assert functions.pi(19000, **given) == close(mpmath.exp(logs[19000]) / total)


@pytest.mark.parametrize(
    ("weight", "term"),
    [
        ("exp(-a*n)", lambda n: mpmath.exp(-n / 4)),
        ("a**(b*n)*sqrt(n)", lambda n: mpf(4) ** (-3 * n / 2) * mpmath.sqrt(n)),
        ("product(b/sqrt(i), (i, 1, n))", lambda n: 1.5**n / mpmath.sqrt(mpmath.factorial(n))),
        ("product(b*exp(-a*i), (i, 1, n))", lambda n: 1.5**n * mpmath.exp(-n * (n + 1) / 8)),
        (
            "factorial(n)*exp(-a*(n - b)**2)",
            lambda n: mpmath.factorial(n) * mpmath.exp(-((n - 1.5) ** 2) / 4),
        ),
        ("a**n*(n**2 + b)**b", lambda n: 4**-n * (n * n + 1.5) ** 1.5),
    ],
)
def test_weights_with_real_powers_have_bounded_tails(weight, term):
    functions, is_estimated = with_weights(weight)
    terms = [term(mpf(n)) for n in range(250)]
    assert not is_estimated
    assert functions.measures(a=0.25, b=1.5)["mean"] == close(
        sum(n * x for n, x in enumerate(terms)) / sum(terms)
    )


def test_the_mass_may_lie_far_from_where_a_real_power_starts():
    with mpmath.workdps(40):
        assert with_weights("(n + b)**-a")[0].w(0, a=3.5, b=2000) == close(
            2000**-3.5 / mpmath.zeta(3.5, 2000)
        )
    assert with_weights("exp(-a*(n - b)**2)")[0].measures(a=1e-3, b=1e5)["mean"] == close(1e5)


def test_irrational_numbers_that_are_equal_need_not_be_told_apart():
    functions, _ = with_weights("n**-sqrt(a)", "n >= 1")
    assert functions.measures(a=5, b=1)["mean"] == close(mpmath.zeta(5**0.5 - 1) / mpmath.zeta(5**0.5))
    measures = {"mean": {"w(n)": "exp(a*n)"}}
    functions, _ = with_weights("exp(-a*n)", "0 <= n <= 99", measures=measures)
    assert functions.measures(a=1, b=1)["mean"] == close(100 * (1 - mpmath.exp(-1)))


def test_a_tail_with_no_bound_is_said_to_be_estimated():
    functions, is_estimated = with_weights("exp(-a*sqrt(n) - n)")
    terms = [mpmath.exp(-mpmath.sqrt(n) - n) for n in range(60)]
    assert is_estimated and functions.w(0, a=1, b=1) == close(1 / sum(terms))


def test_a_sum_of_real_powers_is_redone_in_more_digits_where_it_cancels():
    derived = {"gap": "sum(k**-b, (k, 1, oo)) - 1", "tiny": "1 - exp(-a) - log(1 + a)*(1 + a)"}
    functions, _ = with_weights("1", "0 <= n <= 1", derived=derived)
    with mpmath.workdps(150):
        found, a = functions.measures(a=1e-40, b=100.5), mpf("1e-40")
        assert found["gap"] == close(mpmath.zeta(100.5) - 1)
        assert found["tiny"] == close(1 - mpmath.exp(-a) - mpmath.log(1 + a) * (1 + a))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"derived": {"d": "sqrt(mean - b)"}},
            r"`sqrt\(mean - b\)` needs an argument of 0 or more, not -1.5",
        ),
        ({"derived": {"d": "(a - b)**(1/3)"}}, r"`\(a - b\)\*\*\(1/3\)` needs a positive base, not -1"),
        ({"measures": {"m": {"w(n)": "log(n)"}}}, r"`log\(n\)` needs a positive argument, not 0"),
        ({"measures": {"m": {"w(n)": "sqrt(n - 1)"}}}, r"`sqrt\(n - 1\)` needs"),
        ({"assume": ["log(b - a) > 0"]}, r"assumption log\(b - a\) > 0"),
    ],
)
def test_an_argument_outside_the_domain_is_an_error_that_names_it(keys, message):
    with pytest.raises(symbolic.InputError, match=message):
        with_weights("1", "0 <= n <= 1", **keys)[0].measures(a=1, b=2)


def test_the_edge_of_a_domain_is_inside_it():
    derived = {"spread": "sqrt(mean - a)", "entropy": "b*log(b)"}
    functions, _ = with_weights("a**n/factorial(n)", derived=derived, assume=["sqrt(a) <= 1/3"])
    assert functions.measures(a=Fraction(1, 9), b=0) == {"mean": close(1 / 9), "spread": 0, "entropy": 0}


def test_values_that_break_a_necessary_condition_are_unstable_whatever_the_sum_seems_to_be():
    with pytest.raises(symbolic.InputError, match="unstable: the values break the condition p < q"):
        published("walk").measures(p=0.5, q=0.5)


def test_a_model_that_names_its_own_family_exp_keeps_that_name():
    with warnings.catch_warnings():
        functions, _ = unproved(states={"exp(n)": "0 <= n <= 3"}, solution={"exp(n)": "sqrt(n)**2"})
    assert functions.exp(2) == close(1 / 3)
