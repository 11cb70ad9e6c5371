"""What is handed back displays itself in a notebook."""

import re

import pytest

import symbolic
from symbolic.latex import escapes


def results():
    proof, derived = symbolic.prove("one-sided"), symbolic.equations("two-sided")
    wrong = symbolic.prove(symbolic.load("mm1").with_solution({"pi(n)": "1"}))
    misprint = derived.written["17"]
    return [
        (proof.model, r"\mu_{1}"),
        (proof, "Balance: proved"),
        (symbolic.solve(symbolic.load("mm1").replace(solution={})), r"\pi_{n} = "),
        (proof.steps, r"R_{k} ="),
        (proof.steps[0], r"f(m)\,g(m + n)"),
        (proof.steps[0].sums[0], r"T_{0}"),
        (proof.identity_steps["Lemma 1"], "each side is"),
        (symbolic.prove("mm1").stationary, r"provided that $\lambda < \mu$"),
        (derived, "(17) differs"),
        (derived[1], r"\pi^{L}_{"),
        (misprint, "the rules give"),
        (misprint.differences[0], "the rules give"),
        (wrong, "Balance: refuted"),
        (wrong, r"If we also assume that $\lambda = \mu$"),
        (proof.model, "the rate at which each waiting supply reneges"),
        (proof.steps, "is closed by a certificate"),
        (proof.stationary, "The states are connected"),
        (derived, "only demands wait"),
        (wrong.witness, "the outflow is"),
        (wrong.steps, "no steps"),
        (symbolic.prove("mm1", timeout=1e-9), "Balance: undecided"),
    ]


def test_found_weights_come_with_only_the_shorthands_that_they_use():
    model = symbolic.load("one-sided")
    assert "f(m)" in model._repr_markdown_()
    shown = symbolic.solve(model)._repr_markdown_()
    assert "f(m)" not in shown and r"\rho_{1} = " in shown


def test_every_result_displays_its_content_with_its_mathematics_closed():
    for result, expected in results():
        shown = result._repr_markdown_()
        assert expected in shown
        for line in shown.splitlines():
            assert line.count("$") % 2 == 0 and line.count("{") == line.count("}"), line
        assert not re.search(r"\\(resizebox|tag|section|textbf|allowbreak)", shown)


@pytest.mark.parametrize(
    "text", ["<script>x</script>", "![a](b)", r"$\href{a}{b}$", "a | b\n# c", "*a* `b` &lt;"]
)
def test_a_users_text_is_no_markup_in_a_notebook(text):
    model = symbolic.load("mm1").replace(title=text)
    for shown in (model._repr_markdown_(), symbolic.prove(model)._repr_markdown_()):
        assert shown.splitlines()[0] == f"#### {escapes.markdown(text)}"
    assert escapes.markdown(text) in model.replace(describe={"mu": text}, title="T")._repr_markdown_()
    rest = re.sub(r"<span>&#\d+;</span>|&#\d+;", "", escapes.markdown(text))
    assert not set(rest) & set("<>[]$\\|#*`&\n!")
