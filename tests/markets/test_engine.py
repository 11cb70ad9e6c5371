"""A graph's model goes through the general prover and exporter, and they agree with the figures."""

import random

import pytest
from pytest import approx

import symbolic
from tests.markets.graphs import GRAPHS, NAMED, measure, n_system, one_sided

THEOREM_1 = """pi(m, n) == (mu_1/(mu_1 + mu_2 + m*theta) if m >= 1 else 1)
  * product(lambda_2/(mu_2 + i*theta), (i, 1, m))
  * product((lambda_1 + lambda_2)/(mu_1 + mu_2 + m*theta + i*theta), (i, 1, n))"""


@pytest.mark.parametrize("name", GRAPHS)
def test_the_product_form_is_proved_to_be_stationary(name):
    proof = symbolic.prove(one_sided(*GRAPHS[name]).model())
    assert (proof.verdict, proof.stationary.verdict) == ("proved", "proved")
    assert not proof.stationary.conditions


@pytest.mark.parametrize("name", NAMED)
def test_a_product_form_with_one_wrong_link_is_refuted(name):
    model = symbolic.Market.from_graph(NAMED[name]).model()
    define = model._document["define"]
    last = list(define)[-1]
    wrong = model.replace(define=define | {last: define[last].replace("m*theta", "(m + 1)*theta")})
    assert symbolic.prove(wrong).verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "verdict"), [(THEOREM_1, "proved"), (THEOREM_1.replace("(mu_1/", "(mu_2/"), "refuted")]
)
def test_the_n_graph_gives_theorem_1_and_no_other(claim, verdict):
    identity = {"label": "Theorem 1", "for": ["m", "n"], "when": "m >= 0 and n >= 0", "claim": claim}
    model = symbolic.Market.from_graph(NAMED["N"]).model().replace(identities=[identity])
    assert symbolic.prove(model).identities == {"Theorem 1": verdict}


@pytest.mark.parametrize("name", NAMED)
def test_the_exported_product_form_gives_the_markets_figures(name):
    market = one_sided(NAMED[name])
    model, figures = market.model(), market.solve()
    found = symbolic.lambdify(model).measures(**{key: float(value) for key, value in model.example.items()})
    assert found["empty"] == approx(figures.empty, rel=1e-8)
    for kind in figures.waiting:
        side, keys = ("supply", ["waiting"]) if kind[0] == "s" else ("demand", ["matched", "lost"])
        for key in keys:
            assert found[f"{side}_{kind[1:]}_{key}"] == approx(getattr(figures, key)[kind], rel=1e-8)


@pytest.mark.parametrize("scale", [1e-2, 1, 1e2, 1e3, 1e4, 1e5])
@pytest.mark.parametrize("name", ["one-sided", "two-sided"])
def test_the_n_system_agrees_with_the_modules_of_theorems_1_and_2(name, scale):
    module, draw = symbolic.lambdify(symbolic.load(name)), random.Random(scale)
    for spread in (0, 0.01, 0.1, 0.7):
        values = {
            key: scale * (1 - spread * draw.random()) for key in ("lambda_1", "lambda_2", "mu_1", "mu_2")
        }
        values |= {"theta_s": 1.0} | ({"theta_d": 1.5} if name == "two-sided" else {})
        figures, expected = n_system(**values).solve(), module.measures(**values)
        found = {f"{s}_{d}_matched": rate for s, row in figures.matches.items() for d, rate in row.items()}
        found |= {
            k: measure(figures, k) for k in expected if k.endswith(("empty", "_waiting", "1_lost", "2_lost"))
        }
        assert len(found) == 8
        assert found == approx({key: expected[key] for key in found}, rel=1e-7, abs=1e-19)
