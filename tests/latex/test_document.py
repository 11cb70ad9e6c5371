"""Documents compile, fit the page, say what the verdict is, and keep a user's text as text."""

import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import symbolic
from symbolic.latex import document, statements
from symbolic.latex.pages import LatexPage
from symbolic.latex.pdf import compiled
from symbolic.model import catalogue

FALSE = Path(__file__).parents[1] / "data" / "false"
GRAPHS = {"W": [{1, 3}, {2, 3}], "nested": [{1}, {1, 2}, {1, 2, 3}]}
MARKUP = r"\input{x} \end{document} 100% $a_b^c$ #1 & ~ {{ <b> [1] ^^5c Schlögl λ 队列"


@cache
def proof_of(name):
    return symbolic.prove(symbolic.Market.from_graph(GRAPHS[name]).model() if name in GRAPHS else name)


@pytest.fixture
def read(pdflatex, pdftotext):
    """The text of a document's PDF, which must fit its pages."""

    def text(source):
        content, overfull = compiled(source)
        assert overfull == []
        run = subprocess.run([pdftotext, "-raw", "-", "-"], input=content, capture_output=True, check=True)
        return run.stdout.decode()

    return text


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("name", [*catalogue.names(), *GRAPHS])
def test_a_proof_compiles_and_fits_without_scaling(name, read):
    source = symbolic.to_latex(proof_of(name))
    assert r"{$\displaystyle" not in source
    text = words(read(source))
    assert "Theorem." in text
    if proof_of(name).kind == "detailed":
        assert "Detailed balance." in text and "Equation (B1)" not in text
    else:
        assert all(f"Equation (B{at + 1})" in text for at in range(len(proof_of(name)._regions)))
    assert set(re.findall(r"\(([SP]\d+)\)", source)) <= set(re.findall(r"\\tag\{([SP]\d+)\}", source))
    assert "Side conditions." in text and "Proof of stationarity" in text and "not printed" not in text


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        ("warm-up", "There is one closed class.", "The chain is irreducible"),
        ("birth-death", "takes this as a hypothesis", "ratio test"),
        ("walk", "Time is discrete", "total rate"),
        ("golden", "be any real solution of", "not printed"),
        ("poisson", "a standard power series", "not printed"),
        ("erlang-arrivals", "The condition is necessary.", "not printed"),
    ],
)
def test_a_document_says_what_its_kind_of_model_needs(name, said, unsaid, read):
    text = words(read(symbolic.to_latex(FALSE.parent / "published" / f"{name}.toml")))
    assert said in text and unsaid not in text


def test_a_line_that_is_too_wide_is_noticed(pdflatex):
    assert compiled(symbolic.to_latex(proof_of("one-sided"), width=90))[1]


def test_the_one_sided_proof_of_balance_takes_about_three_pages(read):
    text = read(symbolic.to_latex(proof_of("one-sided")))
    assert text[text.index("\nProof\n") : text.index("Proof of stationarity")].count("\f") <= 3


@pytest.mark.parametrize(("options", "width"), [("", None), ("12pt", None), ("twocolumn", 22)])
def test_fragments_fit_a_plain_article_with_only_the_packages_that_they_name(options, width, read):
    parts = [
        symbolic.to_latex(proof_of(name), fragment=True, width=width) for name in ("one-sided", "W", "setup")
    ]
    assert not any(r"\documentclass" in part or r"\newcommand" in part for part in parts)
    packages = re.search(r"\\usepackage\{.*?\}", parts[0])[0]
    read(rf"\documentclass[{options}]{{article}}{packages}\begin{{document}}{''.join(parts)}\end{{document}}")


def test_a_long_proof_says_which_regions_it_leaves_out_unless_it_is_complete(monkeypatch, read):
    whole = symbolic.to_latex(proof := proof_of("tandem"))
    monkeypatch.setattr(document, "_MANY_CASES", 3)
    monkeypatch.setattr(document, "_SAMPLE", 2)
    text = words(read(symbolic.to_latex(proof)))
    assert "Equation (B2)." in text and "Equation (B3)." not in text
    assert "not proved in print" in text and "(B3) 1 0 (B4) 1 0" in text
    assert symbolic.to_latex(proof, complete=True) == whole


def test_a_reversible_chain_takes_one_line_unless_the_proof_is_to_be_complete():
    source = symbolic.to_latex(proof_of("erlang-b"))
    assert source.count("Between") == 1 and r"\lambda\,\pi_{n} = (n + 1) \mu\,\pi_{n+1}" in source
    assert "Equation (B3)." in symbolic.to_latex(proof_of("erlang-b"), complete=True)


def test_the_two_sided_proof_cites_its_mirror_cases_and_states_how_the_families_convert():
    source = symbolic.to_latex(proof_of("two-sided"))
    assert r"\textbf{Equation (B7)} follows from (B3)" in source and "Equation (B7)." not in source
    assert (
        r"$\lambda_{1} \leftrightarrow \mu_{2}$" in source and r"$q(i, j) \leftrightarrow q(j, i)$" in source
    )
    assert r"\tag{P1}" in source and source.count("To compare the families") == 2
    assert "$R_k$" not in source  # R is a family


def test_a_written_equation_stands_beside_the_regions_that_it_agrees_on():
    lines = symbolic.to_latex(proof_of("two-sided")).splitlines()
    leads = [line for line in lines if line.startswith(r"\medskip\noindent At")]
    labels = [re.findall(r"this is the written equation \((\d+)\)", line) for line in leads]
    assert labels == [[str(n)] if n else [] for n in (23, 13, 14, 15, 15, 16, 0, 18, 18, 19, 21, 20, 22)]


def test_a_condition_that_fixes_an_index_is_an_equality():
    source = symbolic.to_latex(proof_of("two-sided"))
    table = source[source.index("The transitions") : source.index("The diagram")]
    assert r"m = 0\text{ and }n \ge 2" in table and "$i = 1$" in table
    assert "< 1" not in table and r"\le 1" not in table


@pytest.mark.parametrize("fragment", [False, True])
def test_a_long_table_has_its_header_on_each_page(fragment, read):
    rules = [
        {"from": "pi(n)", "to": f"pi(n + {at})", "rate": f"{at}*mu", "name": "leap"} for at in range(1, 90)
    ]
    model = symbolic.load("mm1").replace(solution=None, derived=None, transitions=rules)
    page = LatexPage(model._chain, fragment=fragment)
    statements.rules(page)
    source = page.document("Table")
    if fragment:
        source = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{source}\end{{document}}"
    pages = [text for text in read(source).split("\f") if "leap" in text]
    assert len(pages) > 1 and all("event to rate" in text for text in pages)


def test_the_misprint_in_equation_17_is_shown():
    source = symbolic.to_latex(proof_of("two-sided"))
    assert "The written equation (17) differs" in source
    assert "$q_{m,1}$ is written as" in source


@pytest.mark.parametrize("path", sorted(FALSE.glob("*.toml")), ids=lambda path: path.stem)
def test_a_refuted_solution_prints_its_witness_and_no_theorem(path, read):
    proof = symbolic.prove(path)
    source = symbolic.to_latex(proof)
    assert "Refuted." in read(source)
    assert f"the outflow is ${proof.witness.left}$" in source.replace(r"\allowbreak ", "")
    assert "The equation that fails" in source and "its right side minus its left side" in source
    assert "Theorem" not in source and "Proof" not in source


def test_a_witness_gives_its_unknowns_and_the_values_of_its_functions():
    golden, general = (
        symbolic.load(FALSE.parent / "published" / f"{n}.toml") for n in ("golden", "birth-death")
    )
    assert "$r$ equal to about 0.618033988750," in symbolic.to_latex(
        golden.with_solution({"pi(n)": "(2*r)**n"})
    )
    assert re.search(r"with \$\\lambda\(0\) = ", symbolic.to_latex(general.with_solution({"pi(n)": "1"})))


def test_an_undecided_solution_prints_its_reason_and_no_theorem(read):
    source = symbolic.to_latex(symbolic.prove("tandem", timeout=1e-9))
    assert "neither proved nor refuted, because the time limit" in words(read(source))
    assert "Theorem" not in source and "Proof" not in source


def test_a_false_identity_is_refuted_beside_a_proved_theorem():
    claim = {"label": "wrong", "for": "n", "when": "n >= 0", "claim": "pi(n + 1) == pi(n)"}
    theorem, identities = symbolic.to_latex(symbolic.load("mm1").replace(identities=[claim])).split(
        "Identities"
    )
    assert "Theorem" in theorem and "Refuted" not in theorem
    assert "Refuted" in identities and "Proof" not in identities


def test_the_theorem_states_its_hypotheses_and_the_stability_condition():
    source = symbolic.to_latex(proof_of("batch-arrivals"))
    assert "We assume that $p < 1$" in source
    assert re.search(r"unique stationary distribution, provided that \$.*\\lambda", source)


def test_weights_with_an_infinite_sum_are_not_called_stationary():
    source = symbolic.to_latex(symbolic.load("mm1").subs({"lambda": "2*mu"}))
    assert "Theorem" in source and "The weights do not give" in source
    assert "Normalised" not in source and "stationarity" not in source


def test_a_model_without_a_solution_gives_its_equations(read):
    text = read(symbolic.to_latex(symbolic.load("tandem").replace(solution=None)))
    assert "(B4)" in text and "Theorem" not in text


def test_titles_labels_and_names_stay_text(read):
    rate = "départ_" + "w" * 90
    model = symbolic.Model(
        title=MARKUP + "\n\n\\x\x1b" + "W" * 200,
        source=MARKUP,
        parameters=["λ", rate, "input", "队"],
        describe={"λ": MARKUP, "end": MARKUP},
        states={"end(n)": "n >= 0"},
        transitions=[
            {"name": "par_" + "m" * 90, "from": "end(n)", "to": "end(n + 1)", "rate": "λ*input"},
            {"from": "end(n)", "to": "end(n - 1)", "when": "n > 0", "rate": f"{rate} + 队"},
        ],
        solution={"end(n)": f"(λ*input/({rate} + 队))**n"},
        identities=[{"label": MARKUP, "claim": "end(0) == 1"}],
        equations=[{"label": MARKUP, "state": "end(0)", "claim": "end(0) == end(1)"}],
    )
    source = symbolic.to_latex(model)
    assert source.isascii()
    text = words(read(source))
    assert text.count(r"\input{x} \end{document} 100%") == 7
    assert "[U+961F]" in text


def test_states_far_from_the_origin_are_drawn(read):
    rules = [
        {"from": name, "to": target, "rate": 1} for name, target in (("a(n)", "b(n, n)"), ("b(m, n)", "a(n)"))
    ]
    states = {"a(n)": "n >= 10**6", "b(m, n)": "m >= 10**6 and n >= 10**6"}
    assert "1000001" in read(symbolic.to_latex(symbolic.Model(states=states, transitions=rules)))


def test_a_choice_may_be_broken_in_a_narrow_table(read):
    rate = " else ".join(f"(lambda + {at}*mu) if n == {at}" for at in range(9)) + " else mu"
    model = symbolic.load("mm1").with_transition({"from": "pi(n)", "to": "pi(n + 2)", "rate": rate})
    assert "otherwise" in read(symbolic.to_latex(model.replace(solution=None), width=25))


def test_very_long_rates_and_numbers_are_broken_to_fit(read):
    names = [f"a_{at}" for at in range(60)]
    rate = f"({' + '.join(names)})/({'*'.join(names[:40])} + {'7' * 300})"
    model = symbolic.load("mm1").subs({"lambda": rate}).replace(example=None)
    assert "Theorem" in read(symbolic.to_latex(model))


@pytest.mark.parametrize("width", [0, -3, 1000, float("nan"), "40"])
def test_a_bad_width_is_refused(width):
    with pytest.raises(symbolic.InputError, match="not a text width"):
        symbolic.to_latex("mm1", width=width)


def test_the_source_is_the_same_whatever_the_hash_seed():
    code = (
        "import symbolic\nfor n in ('one-sided', 'binomial-thinning', 'setup'): print(symbolic.to_latex(n))"
    )
    first, second = (
        subprocess.run(
            [sys.executable, "-c", code],
            env={**os.environ, "PYTHONHASHSEED": seed},
            capture_output=True,
            check=True,
        )
        for seed in "12"
    )
    assert first.stdout == second.stdout


def test_a_large_factorial_is_printed_and_not_worked_out():
    model = symbolic.load("erlang-b").subs(c=5000)
    assert "5000!" in symbolic.to_latex(model, complete=True)
