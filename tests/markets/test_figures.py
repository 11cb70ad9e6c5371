"""The exact figures, against reference values, another chain, the paper's theorems and a simulation."""

import json
import math
import pickle
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats

import symbolic
from symbolic.markets import meshes, nodes, solver
from tests.markets import sequences
from tests.markets.graphs import NAMED, measure, n_system, one_sided, random_types, table

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "reference-values.json").read_text())


def any_patience(draw):
    scale = draw.uniform(0.3, 2)
    return draw.choice(
        [
            None,
            1 / scale,
            {"distribution": "fixed", "time": scale},
            stats.uniform(scale / 2, scale),
            stats.gamma(0.4, scale=scale),
            stats.lomax(2.5, scale=scale),
            stats.lognorm(0.6, scale=scale),
            stats.triang(0.3, scale=scale),
            stats.beta(0.5, 0.4, scale=scale),
            stats.rv_histogram(([1, 0, 3], [0, scale, 2 * scale, 3 * scale]), density=True),
        ]
    )


@pytest.mark.parametrize("case", REFERENCE["graphs"], ids=lambda case: case["name"])
def test_the_reference_graphs_are_met(case):
    figures = table(case["supply"], case["demand"], case["edges"]).solve()
    for key, expected in case["values"].items():
        figure, *names = key.split()
        found = getattr(figures, figure.replace("match", "matches"))
        for name in names:
            found = found[name]
        assert found == approx(expected, abs=1e-7)


@pytest.mark.parametrize("case", REFERENCE["n_system"], ids=lambda case: str([*case["parameters"].values()]))
def test_the_n_system_meets_its_sums_at_sixty_digits(case):
    figures = n_system(**case["parameters"]).solve()
    for name, expected in case["values"].items():
        if name != "log_empty":
            assert measure(figures, name) == approx(float(expected), rel=1e-9, abs=1e-30)


@pytest.mark.parametrize("seed", range(12))
def test_random_markets_agree_with_the_chain_on_whole_sequences(seed):
    types = random_types(
        seed, lambda r: r.uniform(0.1, 0.4), lambda r: None if r.random() < 0.2 else r.uniform(1.5, 4)
    )
    figures, chain = table(*types).solve(), sequences.solve(*types)
    assert figures.empty == approx(chain["empty"], abs=1e-8)
    for figure in ("waiting", "abandoned", "lost"):
        for name, value in getattr(figures, figure).items():
            assert value == approx(chain[figure, name], abs=1e-8)
    for supply, demand in types[2]:
        assert figures.matches[supply][demand] == approx(chain[supply, demand], abs=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_any_patience_agrees_with_a_simulation(seed):
    market = table(*random_types(seed, lambda r: r.uniform(0.5, 2), any_patience))
    exact, run = market.solve(), market.simulate(150_000, seed=seed, confidence=0.9999)

    def agree(value, estimate):
        return value == approx(estimate.value, abs=estimate.error + 1e-4)

    assert agree(exact.empty, run.empty) and agree(exact.match_rate, run.match_rate)
    for name in exact.waiting:
        for figure in ("waiting", "mean_wait", "matched", "abandoned", "lost", "share_matched"):
            assert agree(getattr(exact, figure)[name], getattr(run, figure)[name])
        for partner, rate in exact.matches.get(name, {}).items():
            assert agree(rate, run.matches[name][partner])
        for outcome in ("matched", "abandoned"):
            if getattr(exact, f"share_{outcome}")[name] > 0.2:
                wait, sample = exact.wait(name, outcome), run.wait(name, outcome)
                times = sample.quantile([0.1, 0.5, 0.9])
                assert wait.cdf(times) == approx(sample.cdf(times), abs=0.03)
                assert wait.mean == approx(sample.mean, rel=0.08)


@pytest.mark.parametrize("seed", range(40))
def test_flows_and_waits_are_conserved_at_any_scale(seed):
    scale = 10 ** (seed % 8 - 2)
    supply, demand, edges = random_types(seed, lambda r: scale * r.uniform(0.2, 2), any_patience, most=4)
    figures = table(supply, demand, edges).solve()
    for name, (rate, _) in (supply | demand).items():
        assert figures.matched[name] + figures.abandoned[name] + figures.lost[name] == approx(rate, rel=1e-7)
        pairs = sum(figures.matches[s][d] for s, d in edges if name in (s, d))
        assert pairs == approx(figures.matched[name], rel=1e-7, abs=1e-20)
        flows = {outcome: getattr(figures, outcome)[name] for outcome in ("matched", "abandoned")}
        waited = sum(flow * figures.wait(name, outcome).mean for outcome, flow in flows.items() if flow)
        assert waited == approx(figures.waiting[name], rel=1e-7, abs=1e-20)


@pytest.mark.parametrize("unit", [1e-40, 1e-6, 3600, 1e40])
def test_the_unit_of_time_changes_no_count(unit):
    rates = 20, 30, 25, 35, 1, 0.75
    scaled = n_system(*(rate * unit for rate in rates)).solve()
    assert scaled.waiting == approx(n_system(*rates).solve().waiting, rel=1e-9)


@pytest.mark.parametrize("reneging", [1e6, 1e30])
def test_a_very_impatient_unit_waits_out_its_patience(reneging):
    figures = n_system(1, 1, 1, 1, reneging, reneging).solve()
    assert figures.mean_wait["supply_1"] * reneging == approx(1, abs=10 / reneging + 1e-12)


def test_an_exponential_from_scipy_is_a_reneging_rate():
    def market(patience):
        return table({"s": (3000, patience), "t": (500, 2)}, {"d": (2900, 1)}, [("s", "d"), ("t", "d")])

    assert market(stats.expon(scale=2)).solve().waiting == approx(market(0.5).solve().waiting, rel=1e-8)


@pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="needs SciPy 1.15")
def test_a_distribution_of_scipys_newer_kind_is_the_frozen_one():
    newer, frozen = (
        table({"s": (3, patience)}, {"d": (2, None)}, [("s", "d")])
        for patience in (2 * stats.Uniform(a=1, b=3), stats.uniform(2, 4))
    )
    assert newer.solve().waiting == approx(frozen.solve().waiting, rel=1e-8)
    assert frozen.solve().waiting["s"] in newer.simulate(30_000, confidence=0.999).waiting["s"]


def test_a_type_with_no_partner_only_abandons():
    figures = table({"s": (2, stats.lomax(1.1)), "t": (1, 1)}, {"d": (3, None)}, [("t", "d")]).solve()
    assert (figures.waiting["s"], figures.share_abandoned["s"]) == approx((20, 1))
    assert figures.matches["s"] == {}
    assert figures.wait("s", "abandoned").quantile(0.99) == approx(stats.lomax(1.1).ppf(0.99))
    assert figures.empty == approx(
        math.exp(-20) * table({"t": (1, 1)}, {"d": (3, None)}, ["td"]).solve().empty
    )


def test_a_type_that_never_arrives_changes_nothing_and_has_no_shares():
    figures = n_system(0, 3, 2.5, 3.5, 1).solve()
    alone = table({"s": (3, 1)}, {"d": (3.5, None)}, ["sd"]).solve()
    assert figures.waiting["supply_2"] == approx(alone.waiting["s"])
    assert figures.lost["demand_1"] == 2.5 and figures.waiting["supply_1"] == 0
    assert math.isnan(figures.share_matched["supply_1"])


def test_everyone_is_lost_if_nobody_waits():
    figures = table({"s": (2, None)}, {"d": (3, None)}, ["sd"]).solve()
    assert (figures.empty, figures.lost, figures.match_rate) == (1, {"s": 2, "d": 3}, 0)


def test_separate_parts_do_not_multiply_the_nodes():
    pairs = [(f"s{i}", f"d{i}") for i in range(30)]
    figures = table({s: (1, 1) for s, _ in pairs}, {d: (2, 1) for _, d in pairs}, pairs).solve()
    assert figures.match_rate == approx(30 * table({"s": (1, 1)}, {"d": (2, 1)}, ["sd"]).solve().match_rate)


def test_a_graph_with_too_many_nodes_is_refused():
    market = one_sided([{c, 20} for c in range(1, 20)])
    with pytest.raises(symbolic.InputError, match=f"limit of {nodes.NODES:,} nodes"):
        market.solve()


def test_rates_beyond_reach_are_refused():
    with pytest.raises(symbolic.InputError, match="seven digits"):
        n_system(2e15, 3e15, 2e15, 2.5e15, 1).solve()


def test_figures_from_too_coarse_a_mesh_are_never_reported(monkeypatch):
    monkeypatch.setattr(
        solver, "_refine", lambda n, _: solver._Attempt(n, meshes.Mesh(solver.np.array([0, 9.0])))
    )
    with pytest.raises(symbolic.InputError, match="seven digits"):
        n_system(200, 300, 200, 250, 1).solve()


def test_figures_survive_pickling():
    figures = one_sided(NAMED["W"]).solve()
    copy = pickle.loads(pickle.dumps(figures))
    assert copy.wait("s1").quantile(0.9) == figures.wait("s1").quantile(0.9)


def test_a_name_stays_text_in_a_notebook_and_a_terminal():
    figures = table({"<b>\a": (1, 1)}, {"d": (1, 1)}, []).solve()
    assert "<b>" not in figures._repr_html_() and "&lt;b&gt;" in figures._repr_html_()
    assert "<b>\\x07" in repr(figures)
