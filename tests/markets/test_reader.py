"""Market files as people write them, and bad ones."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import symbolic
from symbolic.markets.means import checked_mean
from symbolic.markets.patience import Continuous
from tests.markets.graphs import table

FILE = """\
[supply]
"café" = { rate = 2, reneging = 0.5 }
van = { rate = 3, reneging = 1 }

[demand]
rider = { rate = 2.5, reneging = inf, accepts = ["café", "van"] }
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "market.toml").write_bytes(text.encode(encoding))
        return symbolic.load_market(tmp_path / "market.toml")

    return load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_the_encoding_and_line_ends_change_nothing(load, encoding):
    assert load(FILE.replace("\n", "\r\n"), encoding).solve().waiting == load(FILE).solve().waiting


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2.5", '"5/2"'),
        ("2.5", "25e-1"),
        ("= inf", '= "Infinity"'),
        ("reneging = inf", "patience = 0"),
        ("reneging = 0.5", 'patience = { distribution = "Exponential", mean = 2 }'),
        ('"café" =', "café\u00a0="),
        ('["café"', '["cafe\u0301 "'),
    ],
)
def test_other_spellings_mean_the_same(load, old, new):
    assert load(FILE.replace(old, new)).solve().waiting == load(FILE).solve().waiting


@pytest.mark.parametrize(
    ("written", "frozen"),
    [
        ('"uniform", low = 1, high = 3', stats.uniform(1, 2)),
        ('"gamma", shape = 2, scale = 0.5', stats.gamma(2, scale=0.5)),
        ('"weibull", shape = 2, scale = 3, shift = 1', stats.weibull_min(2, loc=1, scale=3)),
        ('"lomax", shape = 3, scale = 2', stats.lomax(3, scale=2)),
        ('"lognormal", mean = 2, sd = 2', stats.lognorm(math.log(2) ** 0.5, scale=2**0.5)),
    ],
)
def test_a_named_distribution_is_scipys(load, written, frozen):
    market = load(FILE.replace("reneging = 1", f"patience = {{ distribution = {written} }}"))
    same = table({"a": (2, 0.5), "b": (3, frozen)}, {"d": (2.5, None)}, ["ad", "bd"])
    assert market.solve().waiting["van"] == approx(same.solve().waiting["b"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"van"]', '"vans"]', "rider, accepts: 'vans' is not a supply type. Did you mean 'van'"),
        ('"van"]', '"van", "van"]', "'van' is listed twice"),
        ("van =", '"café" =', "line 3.*repeated"),
        ("rider =", "van =", r"\[supply\] already has a type of this name"),
        ("reneging = 1", "reneging = 0", "van, reneging: unlimited patience.*no-reneging"),
        ("reneging = 1", "patience = inf", "unlimited patience"),
        ("reneging = 1", "patience = 2", "must name a distribution"),
        ("reneging = 1", 'patience = { distribution = "gama" }', "Did you mean 'gamma'"),
        ("reneging = 1", 'patience = { distribution = "lomax", shape = 1, scale = 1 }', "no finite mean"),
        ("reneging = 1", 'patience = { distribution = "uniform", low = 2, high = 1 }', "below `high`"),
        (", reneging = 1", "", "exactly one of"),
        ("reneging = 1", "renege = 1", "Did you mean 'reneging'"),
        ("reneging = 1", 'reneging = 1, accepts = ["rider"]', "only demand"),
        ("rate = 3", "rate = -3", "van, rate: cannot be negative"),
        ("rate = 3", "rate = nan", "van, rate"),
        ("rate = 3", "rate = inf", "van, rate"),
        ("rate = 3", "rate = true", "must be a number"),
        ("rate = 3", "rate = 1e999", "van, rate"),
        ("rate = 3", 'rate = "print(1)"', "van, rate"),
        ("[demand]", "[demands]", "Did you mean 'demand'"),
        ("[demand]", "[states]", "model file"),
        ("[supply]", "format = 2\n[supply]", "format 2"),
    ],
)
def test_a_bad_market_is_refused_with_its_place_and_cause(load, old, new, message):
    with pytest.raises(symbolic.InputError, match=f"market.toml.*{message}"):
        load(FILE.replace(old, new))


def test_a_name_in_an_unknown_code_page_is_not_guessed(load):
    with pytest.raises(symbolic.InputError, match="UTF-8"):
        load(FILE, "cp1252")


@pytest.mark.parametrize(
    ("patience", "message"),
    [
        (stats.norm(5, 1), "can be negative"),
        (stats.poisson(3), "continuous"),
        (stats.gamma, "parameters given"),
        (stats.halfcauchy(), "no finite mean"),
        (stats.invweibull(0.4), "no finite mean"),
        (stats.gengamma(1, -0.4, loc=5), "no finite mean"),
        (1 / stats.Uniform(a=0, b=1), "no finite mean"),
        (stats.gamma(-1), "SciPy rejects"),
        (stats.expon(scale=[1, 2]), "arrays"),
    ],
)
def test_an_unfit_scipy_distribution_is_refused(patience, message):
    with pytest.raises(symbolic.InputError, match=message):
        table({"s": (1, patience)}, {"d": (1, None)}, ["sd"])


class TwoKinds(stats.rv_continuous):
    """A mixture of exponentials, by its cdf alone."""

    def _cdf(self, x, long):
        return 1 - 0.7 * np.exp(-x) - 0.3 * np.exp(-x / long)


class LogNormal(stats.rv_continuous):
    def _cdf(self, x, spread):
        return special.ndtr(np.log(x) / spread)


class Boastful(stats.rv_continuous):
    """The Lomax law, by its cdf alone and with a false mean."""

    def _cdf(self, x, shape):
        return 1 - (1 + x) ** -shape

    def _stats(self, shape):
        return 7.0, None, None, None


@pytest.mark.parametrize(
    ("patience", "mean"),
    [
        (stats.invweibull(1.5), math.gamma(1 / 3)),
        (stats.lomax(1.001), 1000),
        (stats.lognorm(10), math.exp(50)),
        (stats.weibull_min(0.05, loc=1), 1 + math.factorial(20)),
        (stats.beta(0.1, 0.3), 0.25),
        (Boastful(a=0)(6), 0.2),
        (TwoKinds(a=0)(50), 15.7),
        (
            stats.Mixture([abs(stats.Normal()), stats.Uniform(a=1000, b=1001)], weights=[0.9999, 0.0001]),
            0.8978547723,
        ),
    ],
)
def test_a_type_with_no_partner_waits_the_true_mean_of_its_patience(patience, mean):
    assert table({"s": (1, patience)}, {"d": (1, None)}, []).solve().mean_wait["s"] == approx(mean)


def test_a_tail_that_is_lost_in_rounding_leaves_the_last_digits_to_scipy():
    patience = Continuous(LogNormal(a=0)(2))
    assert checked_mean(patience, "") == pytest.approx(math.exp(2), rel=1e-7)


@pytest.mark.parametrize(("shape", "message"), [(1, "no finite mean"), (1.2, "SciPy gives 7,")])
def test_a_mean_that_the_tail_belies_is_refused(shape, message):
    with pytest.raises(symbolic.InputError, match=message):
        table({"s": (1, Boastful(a=0)(shape))}, {"d": (1, None)}, [])


def test_numpy_numbers_serve_as_rates():
    def market(first, second):
        return table({"s": (first, 1)}, {"d": (second, None)}, ["sd"])

    assert market(np.int64(2), np.float32(2.5)).solve().empty == market(2, 2.5).solve().empty


def test_too_many_types_are_refused():
    with pytest.raises(symbolic.InputError, match="limit of 200 types"):
        table({f"s{i}": (1, 1) for i in range(200)}, {"d": (1, None)}, [])


@pytest.mark.parametrize("accepts", [[], [{0}], ["12"], [1, 2], [{10**9}], None])
def test_a_bare_graph_needs_types_numbered_from_one(accepts):
    with pytest.raises(symbolic.InputError, match="from_graph"):
        symbolic.Market.from_graph(accepts)
