"""What documents add to the steps is true, state by state, in exact fractions from the rules as written."""

from functools import cache
from itertools import product
from pathlib import Path

import pytest
import sympy

import symbolic
from symbolic.equations.to_sympy import in_full
from symbolic.explain import decay, detailed_balance, products, side_conditions, symmetry
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.exact import evaluate, numbers, state_flows
from symbolic.kernel.language import tree
from symbolic.latex.pages import NotebookPage
from symbolic.latex.stationarity import Stationarity
from symbolic.model import catalogue
from symbolic.search.points import points as search_points
from tests.explain.test_steps import Point
from tests.explain.test_steps import proof_of as catalogued

REACH = Path(__file__).parents[1] / "data" / "reach"
SPAN = range(-2, 5)


@cache
def proof_of(name):
    path = REACH / f"{name}.toml"
    return symbolic.prove(path) if path.exists() else catalogued(name)


class Window:
    """The states with small indices, at parameters that meet the theorem's conditions."""

    def __init__(self, name):
        self.proof = proof = proof_of(name)
        self.chain, self.checker, self.theorem = proof.model._chain, proof._checker, proof._stationary
        reals = self.theorem.stability.reals
        sizes = reals.base.where(*(Affine.of(name) - 2 for name in self.chain.integers))
        sizes = sizes.where(*(-Affine.of(name) + 3 for name in self.chain.integers))
        self.values = next(search_points(self.checker.normal, sizes, 40, first=2, reals=reals))
        self.states = [
            (family, at)
            for family, entry in self.chain.states.items()
            for at in product(SPAN, repeat=len(entry.indices))
            if evaluate.holds(self.chain.contains(family, tuple(map(tree.number, at))), self.values)
        ]

    def weight(self, state, values=None):
        return evaluate.value(
            self.chain.weight(state[0], tuple(map(tree.number, state[1]))), values or self.values
        )

    def rate(self, source, target, values=None):
        only = state_flows.only_at(source[0], tuple(map(tree.number, source[1])), tree.ONE)
        return state_flows.inflow(self.chain, only, target[0], list(target[1]), values or self.values)

    def points(self, conditions, *expressions):
        """The small values of the indices in `expressions` that meet `conditions`."""
        symbols = sympy.Tuple(*conditions, *expressions).free_symbols
        names = sorted(s.name for s in symbols if s.is_integer and s.name not in self.values)
        start = Point(self.proof.model, self.values)
        every = (start.at(**dict(zip(names, at, strict=True))) for at in product(SPAN, repeat=len(names)))
        return [point for point in every if all(map(point, conditions))]

    def whole(self, state):
        """The values of the integer variables at a state."""
        sizes = {name: int(self.values[name]) for name in self.chain.integers}
        return sizes | dict(zip(self.chain.states[state[0]].indices, state[1], strict=True))

    def lies_in(self, state, region):
        return state[0] == region.family and all(f.at(self.whole(state)) >= 0 for f in region.cell.unsolved())


def state_at(point, expression):
    return expression.name, tuple(int(point(arg)) for arg in expression.args)


@pytest.mark.parametrize("name", catalogue.names())
def test_each_state_but_one_has_a_path_of_positive_rates_that_ends_there(name):
    window = Window(name)
    writer = Stationarity(NotebookPage(window.chain), window.checker, window.theorem)
    for ways in [("to", "from")] if window.theorem.one_sign else [("to",), ("from",)]:
        ladder, lower = writer._ladder(window.theorem.descents, ways), {}
        (bottom,) = (s for s in window.states if any(window.lies_in(s, region) for region in ladder.bottom))
        pending = [state for state in window.states if state != bottom]
        while pending:
            here = start = pending.pop()
            (path,) = (path for path in ladder.paths if window.lies_in(start, path.start))
            for hop in path.hops:
                there = hop.end[0], tuple(form.at(window.whole(start)) for form in hop.end[1])
                assert hop.way in ways
                assert window.rate(*((here, there) if hop.way == "to" else (there, here))) > 0
                here = there
            lower[start] = here
            assert sum(map(abs, here[1])) <= sum(map(abs, start[1]))
            if here not in (bottom, *lower, *pending):
                pending.append(here)
        for state in lower:
            for _ in lower:
                state = lower.get(state, state)
            assert state == bottom


@pytest.mark.parametrize(
    "name", ["two-sided", "no-reneging", "mmc", "setup", "retrial", "taxi-impatience", "mmc-tandem", "waring"]
)
def test_each_ratio_bound_and_limit_of_the_weights_is_right(name):
    window = Window(name)
    tails = decay.weight_tails(window.checker.normal, window.theorem.stability)
    assert tails and all(tail.by_ratios for tail in tails)
    for tail in tails:
        term, found = (
            tail.state if tail.term is None else tail.term,
            window.points(tail.conditions, tail.state),
        )
        assert found and all(point.agree(tail.state, tail.weight) for point in found)
        for point, direction in product(found[:9], tail.directions):
            ((index, step),) = direction.shift
            at = int(point(index))
            assert point.at(**{index.name: at + step})(term) == point(direction.ratio) * point(term)
            bound = direction.ratio if direction.bound is None else direction.bound
            assert point(direction.ratio) <= point(bound)
            assert not any(bound.has(o.shift[0][0]) for o in tail.directions if o is not direction)
            far = point.at(**{index.name: step * 10**12})
            assert abs(far(bound - (direction.rate or 0))) < numbers.exact(1) / 10**6
        for need in tail.needs:
            assert found[0](need.margin) == 1 - found[0](need.rates[0]) > 0


def test_ratios_that_do_not_bound_each_other_are_not_passed_off_as_a_ratio_test():
    proof = proof_of("processor-sharing")
    (tail,) = decay.weight_tails(proof._checker.normal, proof._stationary.stability)
    assert not tail.by_ratios and [len(need.rates) for need in tail.needs] == [2]


@pytest.mark.parametrize(
    "name", ["mmc", "erlang-a", "taxi-impatience", "binomial-thinning", "multirate-erlang"]
)
def test_the_pairs_of_detailed_balance_are_right_and_cover_every_transition(name):
    window, seen = Window(name), set()
    for pair in detailed_balance.exchanges(window.checker):
        for point in window.points(pair.conditions, pair.here, pair.there):
            here, there = state_at(point, pair.here), state_at(point, pair.there)
            if here == there:  # Such a pair is kept where leaving it out would break up a sum.
                continue
            assert (point(pair.forward), point(pair.backward)) == (
                window.rate(here, there),
                window.rate(there, here),
            )
            assert point.agree(pair.forward * pair.here, pair.backward * pair.there)
            assert (
                point.agree(pair.there, pair.ratio * pair.here)
                if pair.ratio
                else point.agree(pair.flow, pair.forward * pair.here)
            )
            seen |= {(here, there), (there, here)}
    assert all(
        pair in seen or pair[0] == pair[1] or not window.rate(*pair)
        for pair in product(window.states, repeat=2)
    )


def test_a_chain_that_is_not_reversible_has_no_proof_by_pairs():
    assert detailed_balance.exchanges(proof_of("tandem")._checker) is None


@pytest.mark.parametrize(
    ("name", "count"), [("two-sided", 5), ("jackson-3", 4), ("gordon-newell-equality", 4)]
)
def test_a_mirror_case_is_the_image_of_its_original_with_the_same_weights_and_rates(name, count):
    window = Window(name)
    regions, found = window.proof._regions, symmetry.mirrors(window.checker, window.proof._regions)
    assert len(found) == count
    for at, (renaming, original) in found.items():
        values = window.values | {old: window.values[new] for old, new in renaming.names.items()}

        def image(state, renaming=renaming):
            family, forms = renaming.of((state[0], list(map(Affine, state[1]))))
            return family, tuple(form.constant for form in forms)

        own = [state for state in window.states if window.lies_in(state, regions[original])]
        assert original < at
        assert {*map(image, own)} == {s for s in window.states if window.lies_in(s, regions[at])}
        for state in own[:2]:
            assert window.weight(state) == window.weight(image(state), values)
            for other in (other for other in window.states if other != state):
                assert window.rate(other, state) == window.rate(image(other), image(state), values)


def two_queues(service="mu_2", weight="1", **keys):
    steps = [("a + 1, b", "x", "true"), ("a, b + 1", "y", "true")]
    steps += [("a - 1, b", "mu_1", "a >= 1"), ("a, b - 1", service, "b >= 1")]
    model = symbolic.Model(
        parameters=["x", "y", "mu_1", "mu_2"],
        states={"pi(a, b)": "a >= 0 and b >= 0"},
        transitions=[{"from": "pi(a, b)", "to": f"pi({to})", "rate": r, "when": w} for to, r, w in steps],
        solution={"pi(a, b)": f"(x/mu_1)**a*(y/mu_2)**b*{weight}"},
        **keys,
    )
    return symbolic.prove(model)._checker


@pytest.mark.parametrize(
    ("change", "is_symmetric"),
    [
        ({}, True),
        ({"assume": ["x < mu_1", "y < mu_2"]}, True),
        ({"assume": ["x < mu_1"]}, False),
        ({"service": "mu_2*(2 if b == 900 else 1)"}, False),
        ({"weight": "(2 if a == 900 else 1)"}, False),
    ],
)
def test_a_renaming_that_changes_a_hypothesis_a_rate_or_a_weight_is_no_symmetry(change, is_symmetric):
    names = {"x": "y", "y": "x", "mu_1": "mu_2", "mu_2": "mu_1"}
    swap = symmetry.Symmetry(names, {"pi": symmetry.Image("pi", (1, 0), (1, 1))})
    assert symmetry.holds(two_queues(**change), swap) == is_symmetric


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mmc", {"c > 0"}),
        ("engset", set()),
        ("one-sided", {"1 - gamma_s > 0", "i - 1 >= 0", "mu_2 + i*theta_s > 0", "lambda_1 + lambda_2 > 0"}),
        ("processor-sharing", {"n1 + n2 > 0"}),
    ],
)
def test_the_side_conditions_name_each_divisor_and_difference_with_its_sign(name, expected):
    window = Window(name)
    found = side_conditions.signs_needed(window.checker)
    assert found and expected <= {f"{tree.text(sign.part)} {sign.relation} 0" for sign in found}
    for sign in (sign for sign in found if sign.value is not None):
        value = evaluate.value(in_full(window.chain, sign.part), window.values)
        assert Point(window.proof.model, window.values)(sign.value) == value


def test_a_difference_that_takes_both_signs_is_given_none():
    model = symbolic.load("mm1").with_transition({"from": "pi(n)", "to": "pi(n)", "rate": "(n - 3)**2"})
    (found,) = side_conditions.signs_needed(symbolic.prove(model)._checker)
    assert (tree.text(found.part), found.relation) == ("n - 3", None)
    assert "No sign is claimed for $n - 3$" in symbolic.to_latex(model)


def test_the_facts_about_products_hold():
    window = Window("two-sided")
    normal, entries = window.checker.normal, products.running_products(window.chain)
    facts = [f for e in entries for f in (*products.recurrence(normal, e), *products.regrouped(normal, e))]
    assert len(facts) == 8
    for left, right, conditions in facts:
        found = window.points(conditions, left)
        assert found and all(point.agree(left, right) for point in found)
