"""The formulas that the sections hand out are true in exact numbers, by SymPy alone."""

import pytest
import sympy

import symbolic

SYMBOLS = symbolic.load("two-sided").symbols
m, n, gamma_s = (SYMBOLS[name] for name in ("m", "n", "gamma_s"))
a, b = sympy.symbols("a b")
f, g, pi = sympy.symbols("f g pi", cls=sympy.Function)


def test_iteration_lists_the_sections_and_lookup_finds_every_claim_too(report):
    assert list(report) == [
        *("The one-sided system", "Proposition 1", "The separable form (5)"),
        *(f"Step {number}" for number in range(6)),
        *("Lemma 1", "Lemma 2", "Identity (32)", "Mirror symmetry"),
        *("Equation (17)", "Balance equations", "Other numbered equations"),
    ]
    assert len(report) == 16
    for row in report._rows:
        section = report[row.claim]
        assert section.verdict == "proved" and section._repr_markdown_()
        assert not row.claim.startswith("(") or row.claim.strip("()") in section.formulas


def test_each_name_is_one_symbol_in_all_sections_and_in_the_models(report):
    found = set()
    for section in report._sections:
        assert len(section.formulas) == len(section.conditions) > 0
        for formula in (*section.formulas, *section.conditions):
            found |= formula.atoms(sympy.Symbol)
    assert len(found) == len({symbol.name for symbol in found})
    assert all(SYMBOLS.get(symbol.name, symbol) == symbol for symbol in found)


def test_the_conclusion_of_lemma_2_satisfies_its_hypothesis(report):
    lemma = report["Lemma 2"]
    values = {a: 2, b: 5, gamma_s: sympy.Rational(1, 2)}
    known = {f(0): 1} | {f(at): lemma.formulas["30"].rhs.subs(m, at).subs(values).doit() for at in (1, 2, 3)}
    sides = [side.subs(m, 3).doit().subs(values).subs(known) for side in lemma.formulas["29"].args]
    assert sides == [sympy.Rational(13, 84)] * 2
    assert lemma.conditions["29"] == (m >= 1)


def test_theorem_1_satisfies_the_equations_that_the_paper_hands_out(report):
    weight = sympy.Lambda((m, n), report["Theorem 1"].formulas[0].rhs)
    values = {SYMBOLS[name]: value for name, value in symbolic.load("one-sided").example.items()}
    values[gamma_s] = sympy.Rational(2, 5)
    for number in "12348":
        sides = report[f"({number})"].formulas[number].args
        left, right = (
            side.subs({m: 2, n: 3}).doit().replace(pi, weight).subs(values).doit() for side in sides
        )
        assert left == right != 0


def test_a_missing_number_lists_those_that_the_section_has(report):
    with pytest.raises(KeyError, match="'29', '30', '31'"):
        report["Lemma 2"].formulas["9"]
