"""The recorded steps are true: by SymPy's own simplification, and in exact fractions."""

import subprocess
import sys
from functools import cache
from itertools import product
from pathlib import Path

import pytest
import sympy

import symbolic
from symbolic.explain import replay
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.language import fields, tree
from symbolic.kernel.language.scope import scope_of
from symbolic.model import catalogue
from symbolic.model.sympy_bridge import from_sympy
from symbolic.search.points import points as search_points

PAPER = ["one-sided", "two-sided", "no-reneging"]
HARDER = ["beta-binomial", "hypergeometric"]  # with products that end below 0, and widened sums


@cache
def proof_of(name):
    if name == "nested":
        return symbolic.prove(symbolic.Market.from_graph([{1}, {1, 2}, {1, 2, 3}]).model())
    return symbolic.prove(Path(__file__).parents[1] / f"data/reach/{name}.toml" if name in HARDER else name)


def all_steps(proof):
    return [*proof.steps, *(step for steps in proof.identity_steps.values() for step in steps)]


class Point:
    """Exact values at which expressions are worked out from the model's definitions, term by term."""

    def __init__(self, model, values):
        self.model, self.values = model, values

    def at(self, **more):
        return Point(self.model, {**self.values, **{name: numbers.exact(v) for name, v in more.items()}})

    def __call__(self, expression):
        node = full(self.model, sympy.S(expression))
        return (evaluate.holds if node.op in tree.CONDITIONS else evaluate.value)(node, self.values)

    def agree(self, left, right):
        return not numbers.differ(self(left), self(right))


@cache
def full(model, expression):
    chain = model._chain
    node = fields.expression(tree.text(from_sympy(expression, "test")), "test")
    indices = tree.free_names(node) - {*chain.parameters, *chain.integers, *chain.shorthands}
    return tree.replace_states(scope_of(chain).formula(node, "test", "any", indices).full, chain.weight)


def points(proof, step):
    """Two points of the step's case, at which no printed divisor vanishes by accident of the parameters."""
    found = []
    for values in search_points(proof._checker.normal, step._cell, 40, first=1):
        if any(values[name].q == 1 for name in proof.model._chain.parameters[:2]):
            continue
        point = Point(proof.model, {step._show.symbol(name).name: value for name, value in values.items()})
        try:
            for equation in step.quotients:
                point(equation.rhs)
            point(step.identity) if len(step.units) == 1 else None
        except numbers.NotDefined:
            continue
        if len(found := [*found, point]) == 2:
            break
    assert found
    return found


def check_summation(found, point):
    """Returns how many values of the outer indices were checked."""
    symbols = found.sum.free_symbols.union(*(condition.free_symbols for condition in found.conditions))
    outer = sorted(s.name for s in symbols if s.is_integer and s.name not in point.values)
    inside = (
        point.at(**dict(zip(outer, at, strict=True))) for at in product(range(-1, 6), repeat=len(outer))
    )
    admitted = [there for there in inside if all(map(there, found.conditions))][:3]
    for there in admitted:
        assert there.agree(found.sum, found.value), found
        if found._origin:
            assert there.agree(found._origin[0], found._origin[1] * found.sum), found
        (check_induction if found._induction else check_certificate)(found, there)
        if found._ends:
            check_ends(found, there)
    return len(admitted)


def check_certificate(found, point):
    index, first, last = found.sum.limits[0][0].name, int(point(found.span[0])), found.span[1]
    for k in range(first, first + 4 if last == sympy.oo else min(int(point(last)), first + 6)):
        here, there = point.at(**{index: k}), point.at(**{index: k + 1})
        step = there(found.antidifference) - here(found.antidifference)
        assert not numbers.differ(step, here(found.sum.function)), found
        if found.certificate is not None:
            assert not numbers.differ(
                here(found.antidifference), here(found.certificate) * here(found.term)
            ), found
        if found.ratio is not None:
            assert not numbers.differ(there(found.term), here(found.ratio) * here(found.term)), found


def check_ends(found, point):
    ends, (index, low, _), first = found._ends, found.sum.limits[0], found.span[0]

    def at(expression, value):
        return point.at(**{index.name: int(point(value))})(expression)

    term = found.sum.function
    bottom = -at(found.antidifference, first)
    for offset in range(first - low):
        bottom += at(term, low + offset)
    assert not numbers.differ(point(ends.bottom), bottom), found
    assert point.agree(ends.top + ends.bottom, found.value), found
    for value, multiple, other in ends.terms:
        assert not numbers.differ(
            at(term, value), point(multiple) * (1 if other is None else at(term, other))
        ), found


def check_induction(found, point):
    path = found._induction

    def total(j):
        position = point.at(**{path.counter.name: j})(path.position)
        return point.at(**{path.variable.name: int(position)})(found.sum)

    assert not numbers.differ(total(0), point(path.base)), found
    for j in range(1, 4):
        if point.at(**{path.counter.name: j - 1})(path.position) == point(path.variable):
            break
        assert not numbers.differ(total(j), point.at(**{path.counter.name: j})(path.ratio) * total(j - 1)), (
            found
        )
    for relation in path.steps:
        check_summation(relation, point)


def check_step(proof, step):
    for point in points(proof, step):
        assert all(map(point, step.conditions))
        sides = step.equation.args
        assert point.agree(*sides)
        assert all(point.agree(a, b) for a, b in zip(sides, step.substituted.args, strict=True))
        for equation in (*step.quotients, *step.divided):
            assert point.agree(*equation.args), equation
        for unit, equation in enumerate(step.divided):
            for stage in step._stages(unit):
                assert point.agree(sympy.Add(*stage), equation.lhs), stage
        for state, written, closed, quotient in step._conversions:
            assert all(point.agree(state, other) for other in (written, closed, quotient * step.state))
        assert all(point.agree(*pair) for pair in step._shifted)
        for row in step._rows:
            assert point.agree(row.body, row.weights)
            assert row.reordered is None or point.agree(row.body, row.reordered)
        for found in (*step.sums, *step._rate_sums):
            assert check_summation(found, point) or found.conditions


@pytest.mark.parametrize("name", [*PAPER, "mmc", "inventory-rq", "setup", "multirate-erlang", "retrial"])
def test_sympy_simplifies_each_final_identity_to_zero(name):
    proof = proof_of(name)
    assert len(proof.steps) >= len(symbolic.equations(name))
    for step in all_steps(proof):
        assert sympy.simplify(step.identity) == 0


@pytest.mark.parametrize("name", PAPER)
def test_a_final_identity_is_not_cancelled_beforehand_and_fails_without_any_one_term(name):
    for step in proof_of(name).steps:
        values = {symbol: 3 + 2 * at for at, symbol in enumerate(sympy.ordered(step.identity.free_symbols))}
        terms = [term.xreplace(values).doit() for term in step.identity.args]
        assert len(terms) >= 3 and sum(terms) == 0 and all(terms)


@pytest.mark.parametrize("name", [*catalogue.names(), "nested", *HARDER])
def test_every_sum_certificate_and_quotient_holds_in_exact_fractions(name):
    proof = proof_of(name)
    for step in all_steps(proof):
        check_step(proof, step)


@pytest.mark.parametrize("part", ["value", "certificate", "ratio", "antidifference"])
def test_the_exact_check_rejects_a_wrong_summation(part):
    proof = proof_of("one-sided")
    step = proof.steps[0]
    point, (found,) = points(proof, step)[0].at(m=6), step.sums
    check_summation(found, point)
    with pytest.raises(AssertionError):
        check_summation(replay.replace(found, **{part: 2 * getattr(found, part)}), point)


def test_the_sum_of_equation_2_is_the_papers_lemma_2():
    proof = proof_of("one-sided")
    names = proof.model.symbols
    m, pi, mu_2, theta = (names[name] for name in ("m", "pi", "mu_2", "theta_s"))
    step = next(step for step in proof.steps if step.state == pi(m, 0))
    assert (mu_2 + m * theta) * pi(m, 0) in [found.value for found in step.sums]
    assert step.substituted.has(names["f"], names["g"], names["gamma_s"])
    assert not step.substituted.has(pi)


def test_a_certificate_with_a_pole_in_range_is_given_as_its_antidifference():
    claim = {
        "label": "a",
        "for": "n",
        "when": "n >= 4",
        "claim": "sum(k*2**k, (k, 0, n)) == (n - 1)*2**(n + 1) + 2",
    }
    proof = symbolic.prove(symbolic.load("mm1").replace(identities=[claim]))
    (step,) = proof.identity_steps["a"]
    assert step.sums[0].certificate is None
    check_step(proof, step)


def test_a_weight_that_vanishes_at_some_index_is_not_divided_by():
    weight = "(n - 4)**2/2**n"
    model = symbolic.Model(
        parameters=["mu"],
        states={"pi(n)": "n >= 0"},
        transitions=[
            {"from": "pi(n)", "to": "pi(n + 1)", "rate": "mu*(n - 3)**2"},
            {"from": "pi(n)", "to": "pi(n - 1)", "when": "n >= 1", "rate": "2*mu*(n - 5)**2"},
        ],
        solution={"pi(n)": weight},
    )
    proof = symbolic.prove(model)
    step = proof.steps[0]
    assert step.units != (step.state,)
    for equation in step.quotients:
        assert points(proof, step)[0].at(n=4).agree(*equation.args)


def test_a_value_is_put_for_a_free_index_and_never_captured():
    proof = proof_of("one-sided")
    i, k = sympy.symbols("i k", integer=True)
    put = proof.steps[0]._show.put
    assert put(i + sympy.Product(i + 1, (i, 1, 3)), i, sympy.S(0)).doit() == 24
    assert put(sympy.Product(i + k, (i, 1, 2)), k, i).doit() == (i + 1) * (i + 2)


def test_the_record_serves_as_it_stands_where_the_printed_terms_would_need_new_cases(monkeypatch):
    monkeypatch.setattr(replay, "_regrouped", lambda *_: None)
    proof = symbolic.prove("one-sided")
    assert len(proof.steps[0].equation.rhs.args) > 4  # one for each rule, not for each neighbour
    for step in all_steps(proof):
        check_step(proof, step)


def test_what_is_not_proved_has_no_steps():
    proof = symbolic.prove(symbolic.load("mm1").with_solution({"pi(n)": "(mu/lambda)**n"}))
    assert (proof.verdict, proof.steps, proof.identity_steps) == ("refuted", (), {})


def test_proving_alone_does_not_import_sympy():
    code = "import sys, symbolic; symbolic.prove('one-sided'); sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
