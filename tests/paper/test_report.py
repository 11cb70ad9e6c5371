import pickle
import re
from pathlib import Path

import pytest
import sympy

import symbolic
from symbolic.paper import audit, lemmas, reneging, source, theorem_1
from symbolic.paper.report import Report
from symbolic.paper.sections import NUMBERED, Writer

DOCS = Path(__file__).parents[2] / "docs"


def changed(name, old, new):
    """The three systems, with one piece of text in the file of one of them replaced."""
    systems = source.systems()
    text = systems[name].to_toml()
    assert old in text
    document = symbolic.files.parse_toml(text.replace(old, new), name)
    return systems | {name: symbolic.model.model.from_document(document, name)}


@pytest.fixture
def misprint(monkeypatch):
    """Replaces text in one entry of printed.toml."""

    def change(kind, label, old, new):
        entry = source._tables()[kind][label]
        assert old in "".join(entry["sides"])
        monkeypatch.setitem(entry, "sides", [side.replace(old, new) for side in entry["sides"]])

    return change


def test_all_holds_but_the_known_misprints(report):
    verdicts = {row.claim: row.verdict for row in report._rows}
    expected = {f"({number})": "proved" for number in range(1, 33)}
    expected |= {f"({number})": "same" for number in (*range(1, 5), *range(13, 24))}
    expected |= {"(5)": "ruled out", "(17)": "misprint"}
    expected |= {f"Slip {number}": "misprint" for number in range(1, 8)}
    named = ["Theorem 1", "Theorem 2", "Proposition 1", "Lemma 1", "Lemma 2", "Mirror symmetry", "W-system"]
    expected |= dict.fromkeys([*named, *(f"Step {number}" for number in range(6))], "proved")
    assert verdicts == expected
    assert report.verdict == "proved"


def test_the_table_in_the_docs_gives_each_verdict_and_its_place(report):
    text = (DOCS / "paper.md").read_text(encoding="utf-8")
    table = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    listed = [(row[0], row[2], row[3]) for row in table if row and row[0].startswith((*NUMBERED, "Slip"))]
    rows = (row for row in report._rows if row.claim.startswith((*NUMBERED, "Slip")))
    assert listed == [(row.claim, row.verdict, "; ".join(row.where)) for row in rows]


def test_each_section_displays_itself_with_no_markup_left_over(report):
    for title, section in report.items():
        shown = section._repr_markdown_()
        assert title in shown and "%s" not in shown and shown.count("$") % 2 == 0
    assert re.search(r"17.*misprint", report._repr_markdown_())


def test_lemma_2_shows_each_obligation(report):
    shown = report["Lemma 2"]._repr_markdown_()
    assert re.findall(r"\*\*(.*?)\.\*\*", shown) == [
        *("Base case", "Step", "Uniqueness", "Existence", "The case $m=0$")
    ]


def test_the_steps_compute_their_answer_from_the_rules():
    """With patience halved in the rules and no solution to copy, they find the solution of that chain."""
    model = source.systems()["one-sided"].subs(theta_s="2*theta_s")
    derivation = theorem_1._Derivation(model.replace(solution=None))
    verdicts = [step().verdict for step in (derivation.step_2, derivation.step_3, derivation.step_4)]
    values = {"lambda_1": 1, "lambda_2": 2, "mu_1": 3, "mu_2": 4, "theta_s": 5, "n": 2}
    g = derivation.g.sides[1]
    assert derivation.g.verdict == "proved"
    assert g.subs({name: values[str(name)] for name in g.free_symbols}).doit() == sympy.Rational(9, 17 * 27)
    assert verdicts == ["undecided", "proved", "undecided"]  # (8), (11) and (12) are not this chain's.


@pytest.mark.parametrize(
    "name, old, new, claim, verdict",
    [
        ("one-sided", "pi(m, 1)*theta_s", "pi(m, 1)*2*theta_s", "(2)", "differs"),
        ("two-sided", "q(i - 1, 1)*lambda_2", "q(1, i - 1)*lambda_2", "(21)", "differs"),
        ("two-sided", "R(m, 1)*theta_d", "R(m, 1)*theta_s", "(17)", "differs"),
        ("no-reneging", "(lambda_2/mu_2)**m", "(lambda_2/mu_1)**m", "Proposition 1", "refuted"),
    ],
)
def test_any_other_difference_fails_the_report(name, old, new, claim, verdict):
    report = Report(changed(name, old, new))
    assert report.verdict == verdict
    assert [row.claim for row in report._rows if row.verdict == verdict] == [claim]


def test_a_wrong_numbered_equation_is_refuted_alone(misprint):
    misprint("formula", "27", "(gamma_s*p(m + 1) + 1)", "(gamma_s*p(m) + 1)")
    claims = audit.other_equations(source.systems())._claims
    assert {claim: v for claim, (v, _) in claims.items() if v != "proved"} == {"(27)": "refuted"}


def test_a_slip_is_confirmed_only_if_it_is_false_as_printed_and_true_as_corrected(misprint):
    misprint("slip", "Step 5", "theta_2", "theta_s")
    misprint("slip", "Proof of Proposition 1", "C*mu_2", "C*mu_1")
    failed = {section._title for section in audit.slips(source.systems()) if section.verdict != "proved"}
    assert failed == {"Step 5", "Proof of Proposition 1"}


@pytest.mark.parametrize(
    "label, old, new, section",
    [
        ("30", "(i - 1)*b", "i*b", lambda _: lemmas.lemma_2()),
        ("26", "m*theta_d + i*theta_d", "i*theta_d", lambda s: lemmas.lemma_1(s["two-sided"])),
        ("32", "*mu_1*B", "*mu_2*B", lambda s: lemmas.reduction(s["one-sided"], s["two-sided"])),
        (
            "B",
            "(mu_2 - lambda_2)",
            "mu_2",
            lambda s: reneging.proposition_1(s["one-sided"], s["no-reneging"]),
        ),
    ],
)
def test_a_wrong_version_of_a_lemma_is_not_proved(misprint, label, old, new, section):
    misprint("formula", label, old, new)
    assert section(source.systems()).verdict != "proved"


def test_a_system_with_one_side_changed_has_no_mirror_symmetry():
    systems = changed("two-sided", 'rate = "j*theta_d"', 'rate = "j*theta_s"')
    assert lemmas.mirror(systems["two-sided"]).verdict == "refuted"


def test_the_separable_form_is_not_ruled_out_when_nobody_reneges():
    model = source.systems()["one-sided"]
    patient = model.subs(theta_s=0).replace(parameters=model.parameters)
    proof = symbolic.prove(patient.replace(assume=["lambda_1 + lambda_2 < mu_1 + mu_2", "lambda_2 < mu_2"]))
    assert (proof.stationary.verdict, proof.stationary.conditions) == ("proved", ())
    assert reneging.not_separable(proof).verdict == "undecided"


def test_the_two_sided_system_without_reneging_balances_but_is_not_called_stationary():
    proof = symbolic.prove(symbolic.load("two-sided").subs(theta_s=0, theta_d=0))
    assert proof.balance == "proved"
    assert proof.stationary.verdict != "proved"


@pytest.mark.parametrize("name", ["one-sided", "two-sided", "no-reneging"])
def test_sympy_itself_simplifies_the_last_identity_of_each_region_to_zero(name):
    identities = [step.identity for step in symbolic.prove(name).steps]
    assert len(identities) >= len(symbolic.equations(name))
    assert any(identity.free_symbols for identity in identities)
    assert {sympy.simplify(identity) for identity in identities} == {0}


def test_a_section_with_no_checks_is_not_proved():
    writer = Writer("Lemma 3")
    section = writer.settles("Lemma 3")
    assert not section and section.verdict == section._claims["Lemma 3"][0] == "undecided"
    assert writer.check("proved") == section.verdict == "proved"


def test_the_report_pickles_and_lists_its_sections_when_one_is_missing(report):
    again = pickle.loads(pickle.dumps(report))
    assert again and again["Step 3"]._repr_markdown_() == report["Step 3"]._repr_markdown_()
    with pytest.raises(KeyError, match="'Step 5'.*'Lemma 2'"):
        report["Lemma 3"]
