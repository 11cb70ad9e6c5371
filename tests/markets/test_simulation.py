import math

import pytest

import symbolic
from tests.markets.graphs import n_system, table

MARKET = n_system(2, 3, 2.5, 3.5, 1)


def test_a_seed_fixes_the_run():
    first, again, other = (MARKET.simulate(5000, seed=seed).waiting for seed in (1, 1, 2))
    assert first == again != other


def test_intervals_cover_the_exact_figures_as_often_as_they_claim():
    exact = MARKET.solve()
    runs = [MARKET.simulate(10_000, seed=seed, confidence=0.8) for seed in range(150)]
    for pick in (lambda f: f.empty, lambda f: f.waiting["supply_2"], lambda f: f.match_rate):
        assert 0.7 < sum(pick(exact) in pick(run) for run in runs) / len(runs) < 0.9


def test_an_estimate_shows_the_digits_that_it_has():
    estimate = type(MARKET.simulate(3000).empty)
    assert [repr(estimate(*pair)) for pair in ((0.123456, 0.0042), (1234.5, 120), (0, 0))] == [
        *("0.1235 ± 0.0042", "1234 ± 120", "0")
    ]


@pytest.mark.parametrize("supply", [20_000, 10_000])
def test_a_run_too_short_to_settle_warns(supply):
    with pytest.warns(UserWarning, match="Simulate more"):
        table({"s": (supply, 1)}, {"d": (10_000, 1)}, ["sd"]).simulate(30_000)


def test_a_type_that_never_arrives_has_no_simulated_share():
    run = n_system(0, 3, 2.5, 3.5, 1).simulate(5000)
    assert run.waiting["supply_1"].value == 0 and math.isnan(run.share_matched["supply_1"].value)


@pytest.mark.parametrize("keys", [{"arrivals": 10}, {"arrivals": 1e12}, {"seed": -1}, {"confidence": 95}])
def test_bad_settings_are_refused_by_name(keys):
    with pytest.raises(symbolic.InputError, match=next(iter(keys))):
        MARKET.simulate(**keys)
