"""The committed files, as a reader or an analyst would use them."""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from symbolic.latex.pdf import compiled
from tests.markets import sequences
from tools import catalogue, figure

ROOT = Path(__file__).parents[2]
GENERATED = ROOT / "generated"
EDGES = [("1", "d1"), ("1", "d2"), ("2", "d2")]


@pytest.mark.parametrize("path", sorted(GENERATED.glob("*.tex")), ids=lambda path: path.name)
def test_each_document_compiles_with_no_overfull_box(path, pdflatex):
    pdf, overfull = compiled(path.read_text(encoding="utf-8"))
    assert pdf.startswith(b"%PDF")
    assert not overfull


@pytest.mark.parametrize("name", ["derivation.tex", "audit.tex"])
def test_each_equation_that_a_document_cites_is_displayed_in_it(name):
    text = (GENERATED / name).read_text(encoding="utf-8")
    displayed = set(re.findall(r"\\tag\{(D?\d+)", text))
    cited = set(re.findall(r"(?<=\s)\((D?\d+)\)", text))
    assert len(cited) > 15 and cited <= displayed


def test_the_w_system_runs_in_a_fresh_process_and_conserves_its_supply():
    script = """
import json, sys
sys.modules["symbolic"] = sys.modules["sympy"] = None
import w_system
found = w_system.measures(lambda_1=1, lambda_2=2, lambda_3=3, mu_1=4, mu_2=1, theta=0.5)
print(json.dumps({name: float(value) for name, value in found.items()}))
"""
    found = json.loads(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=GENERATED))
    leaving = found["supply_reneging"] + found["demand_1_matched"] + found["demand_2_matched"]
    assert leaving == pytest.approx(1 + 2 + 3, rel=1e-9)


@pytest.mark.parametrize("theta_d", [None, 1.75], ids=["Theorem 1", "Theorem 2"])
@pytest.mark.parametrize("rates", [(0.2, 0.3, 0.25, 0.35), (0.4, 0.1, 0.5, 0.05)])
def test_the_theorems_agree_with_the_chain_on_whole_arrival_sequences(rates, theta_d):
    """That chain knows only the matching rule: nothing of (m, n), the model files or the product form."""
    lambda_1, lambda_2, mu_1, mu_2 = rates
    exact = sequences.solve(
        {"1": (lambda_1, 1.25), "2": (lambda_2, 1.25)}, {"d1": (mu_1, theta_d), "d2": (mu_2, theta_d)}, EDGES
    )
    parameters = {"lambda_1": lambda_1, "lambda_2": lambda_2, "mu_1": mu_1, "mu_2": mu_2, "theta_s": 1.25}
    expected = {"empty": exact["empty"]}
    expected |= {f"supply_{s}_demand_{d[1]}_matched": exact[s, d] for s, d in EDGES}
    for at in "12":
        expected[f"supply_{at}_waiting"] = exact["waiting", at]
        if theta_d:
            expected[f"demand_{at}_waiting"] = exact["waiting", f"d{at}"]
        else:
            expected[f"demand_{at}_lost"] = exact["lost", f"d{at}"]
    name, more = ("two_sided", {"theta_d": theta_d}) if theta_d else ("one_sided", {})
    found = runpy.run_path(str(GENERATED / f"{name}.py"))["measures"](**parameters, **more)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-8)


def test_the_module_without_reneging_has_the_closed_form_of_b():
    measures = runpy.run_path(str(GENERATED / "no_reneging.py"))["measures"]
    found = measures(lambda_1=1, lambda_2=2, mu_1=3, mu_2=4)["empty"]
    assert found == pytest.approx((7 - 3) * (4 - 2) / ((7 - 2) * 4), rel=1e-10)


def test_the_catalogue_page_is_current():
    assert catalogue.PAGE.read_text(encoding="utf-8") == catalogue.page(), "run `python -m tools.catalogue`"


def test_the_plot_in_the_readme_is_that_of_the_notebook():
    assert figure.IMAGE.read_bytes() == figure.plot(), "run `python -m tools.figure`"
