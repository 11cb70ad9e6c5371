"""Diagrams show the transitions that the rules give, at their rates."""

from fractions import Fraction
from xml.etree import ElementTree

import pytest
import sympy

import symbolic
from symbolic.kernel.exact import numbers, state_flows
from symbolic.kernel.language import tree
from symbolic.latex.diagram.window import State, Window

SVG = "{http://www.w3.org/2000/svg}"


def texts(diagram):
    return [
        "".join(text.itertext()).replace(" ", "")
        for text in ElementTree.fromstring(diagram.svg).iter(f"{SVG}text")
    ]


def test_a_birth_and_death_chain_shows_each_rate_at_its_state():
    rates = [text for text in texts(symbolic.diagram("mmc", c=2)) if not text.isdigit()]
    assert sorted(rates) == sorted(["⋯", "c=2", "μ", *["2μ"] * 4, *["λ"] * 5])


def test_an_arrow_points_at_its_target():
    (picture,) = symbolic.diagram("mm1")._pictures
    for label in (label for label in picture.labels if label.tex in (r"\lambda", r"\mu")):
        arrow = min(picture.arrows, key=lambda arrow: abs(arrow.at(0.5) - label.at))
        assert (arrow.end.real > arrow.start.real) == (label.tex == r"\lambda")
    assert len(picture.arrows) == 10


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("one-sided", State("pi", (2, 3))),
        ("two-sided", State("L", (0, 1))),
        ("two-sided", State("q", (1, 2))),
        ("binomial-thinning", State("full", (3,))),
        ("inventory-rq", State("pi", (1, 2))),
    ],
)
def test_the_rates_from_a_state_add_up_to_its_exact_outflow(name, source):
    model = symbolic.load(name)
    moves = Window(model._chain, {})
    values = {**model.example, **{name: Fraction(value) for name, value in moves.integers.items()}}
    total = sum(moves.rate(source, target) for target in moves.targets(source))
    exact = {name: numbers.exact(value) for name, value in values.items()}
    outflow = state_flows.outflow(model._chain, lambda *_: tree.ONE, *source, exact)
    drawn = model.expand(total).subs(
        {model.symbols[name]: sympy.Rational(value) for name, value in values.items()}
    )
    assert drawn == sympy.Rational(numbers.fraction(outflow))


def test_each_family_of_the_two_sided_system_is_drawn_with_its_links_to_the_others():
    found = texts(diagram := symbolic.diagram("two-sided"))
    assert {"L(m,n)", "R(m,n)", "q(i,j)", "empty", "L(0,1)", "q(1,1)"} <= set(found)
    assert diagram.tikz.count(r"\begin{tikzpicture}") == 4
    assert diagram._repr_svg_() == diagram.svg


def test_negative_indices_and_finite_chains_are_in_view():
    assert {"−2", "0", "3"} <= set(texts(symbolic.diagram("taxi-impatience")))
    found = texts(symbolic.diagram("erlang-b", c=7))
    assert "7μ" in found and "⋯" not in found


@pytest.mark.parametrize(
    ("name", "integers", "message"),
    [
        ("jackson-3", {}, "at most two indices"),
        ("mmc", {"C": 2}, "Did you mean 'c'"),
        ("mmc", {"c": 0}, "does not admit"),
        ("mmc", {"c": 2.5}, "not a whole number"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_the_cause(name, integers, message):
    with pytest.raises(symbolic.InputError, match=message):
        symbolic.diagram(name, **integers)
