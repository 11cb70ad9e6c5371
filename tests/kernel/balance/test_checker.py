"""The checker believes nothing that it is handed. No spot check stands in front of it here."""

from contextlib import nullcontext
from dataclasses import replace
from itertools import count

import pytest
from flint import fmpq

import symbolic
from symbolic import InputError
from symbolic.kernel.algebra.certificates import Path, Telescoper
from symbolic.kernel.balance import is_admitted
from symbolic.kernel.balance.checker import Checker, Theorem, Unproved
from symbolic.kernel.balance.proposals import Region
from symbolic.kernel.balance.refutation import Counterexample, counterexample
from symbolic.kernel.cells import Affine, Split, Stuck
from symbolic.kernel.stationary.theorem import stationary
from symbolic.search.proposals import Proposals
from symbolic.search.regions import regions
from symbolic.wording.conditions import wordings
from tests.proof.harness import accepts, balance_theorem, identity, line, model, rule, tables


class Liar(Proposals):
    """Passes each certificate that the search finds through `lie`."""

    def __init__(self, lie):
        super().__init__()
        self.lie, self.told = lie, 0

    def telescope(self, ring, name, ratio, parts):
        if found := super().telescope(ring, name, ratio, parts):
            self.told += 1
            return self.lie(ring, ring.variable(name), found)
        return None


LIES = {
    "doubled": lambda ring, k, t: Telescoper(t.antidifference * ring.number(2) + k, t.multiples),
    "plus one": lambda ring, k, t: Telescoper(t.antidifference + ring.one, t.multiples),
    "with a pole": lambda ring, k, t: Telescoper(t.antidifference + (k - ring.one) ** -1, t.multiples),
    "other multiples": lambda ring, k, t: Telescoper(t.antidifference + k, tuple(m + m for m in t.multiples)),
    "multiples that vary": lambda ring, k, t: Telescoper(ring.zero, tuple(k for _ in t.multiples)),
}
BINOMIAL = "sum(binomial(n, k)*a**k, (k, 0, n))"
NEEDING_CERTIFICATES = {
    "one-sided": tables("one-sided"),
    "catastrophes": tables("catastrophes"),
    "binomial-thinning": tables("binomial-thinning"),
    "Gosper": identity("sum(k*2**k, (k, 0, n)) == (n - 1)*2**(n + 1) + 2"),
    "Zeilberger": identity(f"{BINOMIAL} == (1 + a)**n"),
}


@pytest.mark.parametrize("name", NEEDING_CERTIFICATES)
def test_a_true_claim_is_accepted_on_true_certificates_and_on_no_corrupted_one(name):
    assert accepts(NEEDING_CERTIFICATES[name], Liar(lambda ring, k, certificate: certificate))
    for lie in LIES.values():
        assert not accepts(NEEDING_CERTIFICATES[name], liar := Liar(lie))
        assert liar.told


def test_a_certificate_made_to_fit_a_false_claim_is_refused():
    def doubled(ring, k, certificate):
        return Telescoper(certificate.antidifference * ring.number(2), certificate.multiples)

    # With T = 2 * 2**k, the sum would be T(n) + 2**n - T(0).
    assert not accepts(identity("sum(2**k, (k, 0, n)) == 3*2**n - 2"), Liar(doubled))


def test_a_ratio_made_to_fit_a_false_claim_is_refused():
    """Only the first answer, which gives the ratio of one sum to the one before, is false."""
    turns = count()

    def lie(ring, k, certificate):
        multiples = certificate.multiples
        return certificate if next(turns) else certificate._replace(multiples=(multiples[0] + ring.one,))

    assert not accepts(identity(f"{BINOMIAL} == (2 + a)**n"), Liar(lie))
    assert next(turns) > 0


def test_a_true_certificate_with_a_pole_at_a_size_is_not_used_there():
    def plus_constant(ring, k, certificate):
        constant = (ring.variable("N") - ring.number(7)) ** -1
        return certificate._replace(antidifference=certificate.antidifference + constant)

    claim = "sum(k, (k, 0, n)) == n*(n + 1)/2"
    assert accepts(identity(claim, assume=["N >= 8"]), Liar(plus_constant))
    assert not accepts(identity(claim, assume=["N == 7"]), Liar(plus_constant))


@pytest.mark.parametrize(
    "path",
    [
        Path("n", Affine(1), 1),
        Path("n", Affine(-1), 1),
        Path("n", Affine(0), -1),
        Path("n", Affine(0), 2),
        Path("n", Affine.of("n"), 1),
        Path("n", Affine.of("N"), 1),
        Path("n", Affine.of("unknown"), 1),
        Path("N", Affine(0), 1),
    ],
    ids=str,
)
def test_no_path_of_induction_skips_a_base_case(path):
    class Astray(Proposals):
        def paths(self, ring, term, last, cell):
            return [path]

    assert not accepts(identity("sum((-1)**k*binomial(n, k)**2, (k, 0, n)) == 0"), Astray())
    assert not accepts(identity(f"{BINOMIAL} == (1 + a)**n*(2 if n == 0 else 1)"), Astray())
    assert not accepts(identity(f"{BINOMIAL} == (1 + a)**(n - 1)"), Astray())


@pytest.mark.parametrize("rows", [[(2, 0), (0, 1)], [(1, 1), (1, -1)], [(1, 0), (1, 0)], [(1, 0)]])
def test_a_change_of_summation_variables_has_to_be_one_to_one(rows):
    class Skewed(Proposals):
        def coordinates(self, names, forms):
            return [[Affine(0, zip(names, row, strict=True)) for row in rows]] if names[1:] else [[]]

    rules = [rule("A()", "B()", "a", "0 <= i <= N and 0 <= j <= N", ["i", "j"]), rule("B()", "A()", "a")]
    document = {
        "parameters": ["a"],
        "integers": ["N"],
        "states": {"A()": "true", "B()": "true"},
        "transition": rules,
        "solution": {"A()": "1", "B()": "(N + 1)**2"},
    }
    assert accepts(document)
    assert not accepts(document, Skewed())


def checker_of(document):
    return Checker(model(document)._chain, Proposals())


@pytest.mark.parametrize("name", ["tandem", "mmc", "setup", "crn-dimerisation"])
def test_leaving_out_any_region_is_noticed(name):
    checker = checker_of(tables(name))
    cut = regions(checker.flows)
    assert balance_theorem(checker, cut)
    for at in range(len(cut)):
        with pytest.raises(Unproved) as raised:
            balance_theorem(checker, cut[:at] + cut[at + 1 :])
        assert "do not cover" in raised.value.gaps[0][1].reason


@pytest.mark.parametrize("variable", ["n", "c"])
def test_a_gap_of_one_far_value_between_regions_is_noticed(variable):
    checker, far = checker_of(tables("mmc")), Affine.of(variable) - 10**6

    def cut(gap):
        parts = ((f, cell.where(side)) for f, cell in regions(checker.flows) for side in (~far, far - gap))
        return [Region(family, cell) for family, cell in parts]

    assert balance_theorem(checker, cut(0))
    with pytest.raises(Unproved):
        balance_theorem(checker, cut(1))


def test_one_family_s_regions_do_not_cover_another():
    checker = checker_of(tables("retrial"))
    cut = regions(checker.flows)
    with pytest.raises(Unproved):
        balance_theorem(checker, [region for region in cut if region.family == cut[0].family] * 2)


def test_a_region_that_hides_a_boundary_is_cut_by_the_checker():
    for weight, right in (("(a/b)**n", True), ("1", False)):  # 1 balances everywhere but at the boundary.
        checker = checker_of(line("a", "b", weight))
        whole = [Region("pi", cell) for cell in checker.flows.states["pi"]]
        try:
            assert balance_theorem(checker, whole) and right
        except Unproved:
            assert not right


@pytest.mark.parametrize(
    ("weight", "assume", "point"),
    [
        ("0*n", [], {"a": 1, "b": 2, "n": 0}),
        ("(a/b)**n", [], {"a": 1, "b": 2, "n": -1}),
        ("(a/b)**n", ["a**2 + 1 < a"], {"a": 1, "b": 2, "n": 0}),
        ("(a/b)**n", [], {"a": -1, "b": 2, "n": 0}),
    ],
)
def test_no_theorem_is_made_without_an_admitted_state_that_has_weight(weight, assume, point):
    with pytest.raises((Unproved, InputError)):
        checker = checker_of(line("a", "b", weight, assume=assume))
        checker.balance(regions(checker.flows), ("pi", {name: fmpq(value) for name, value in point.items()}))


def test_only_the_checker_makes_a_theorem():
    with pytest.raises(TypeError):
        Theorem(None, None, (), None, object())


@pytest.mark.parametrize(
    "document",
    [
        line("a", "b", "(a/b)**n*(n - 1000)/(n - 1000)"),
        line("a", "b", "(a/b)**n/(a - b)"),
        line("a*(n - a)/(n - a)", "b", "(a/b)**n"),
        line("a*(10**6 - n*a)", "b*(10**6 - (n - 1)*a)", "(a/b)**n"),
        line("a", "b", "(a/b)**n*sum(a**k, (k, 0, oo))"),
    ],
    ids=["0/0 far away", "a pole at a == b", "0/0 in a rate", "negative rates", "a divergent factor"],
)
def test_equations_that_cancel_only_formally_make_no_theorem(document):
    try:
        assert not accepts(document)
    except InputError as error:
        assert "the rate is" in str(error)


def test_a_divergent_flow_does_not_balance_another():
    rules = [rule("pi(n)", "pi(1 - n)", "a", "k >= 0", "k")]
    assert not accepts(line("a", "a", "1", "0 <= n <= 1") | {"transition": rules})


def test_a_proposed_point_counts_only_if_it_is_admitted_and_in_its_cell():
    checker = checker_of(line("a", "b", "(a/b)**n", assume="a < b"))
    (cell,) = checker.flows.states["pi"]
    proposed = [(-1, 1), (3, 1), (1, -1), (1, fmpq(1, 2)), (1, 7)]
    values = [{"a": fmpq(a), "b": fmpq(2), "n": fmpq(n)} for a, n in proposed]
    assert [at for at in values if is_admitted(checker.chain, cell, at)] == [{"a": 1, "b": 2, "n": 7}]


@pytest.mark.parametrize(("a", "n", "refutes"), [(1, 1, True), (3, 1, False), (1, 0, False)])
def test_a_counterexample_meets_the_hypotheses(a, n, refutes):
    chain = model(identity("n == 5", "n >= 1", ["a < b"]))._chain
    values = {"a": fmpq(a), "b": fmpq(2), "N": fmpq(0), "n": fmpq(n)}
    assert (counterexample(chain, chain.identities[0], values) is not None) == refutes


def test_a_theorem_serves_only_the_claim_that_it_is_about():
    right = symbolic.prove(model(line("a", "b", "(a/b)**n", identity=identity("n == n")["identity"])))
    wrong = symbolic.prove(model(line("a", "b", "(a/(2*b))**n")))
    assert stationary(right._checker, right._balance.theorem, wordings).chain is right.model._chain
    for attempt in (
        lambda: stationary(wrong._checker, right._balance.theorem, wordings),
        lambda: stationary(right._checker, right._identities["claim"].theorem, wordings),
        lambda: replace(right._balance.theorem, chain=wrong.model._chain, key=None),
        lambda: replace(right._stationary, conditions=(), key=None),
        lambda: symbolic.Proof(wrong.model, right._balance, {}),
        lambda: symbolic.Proof(wrong.model, wrong._balance, {}, stationary=right._stationary),
        lambda: symbolic.Proof(right.model, right._balance, {"claim": right._balance}),
    ):
        with pytest.raises(TypeError, match="theorem|Theorem"):
            attempt()


@pytest.mark.parametrize(("a", "n", "is_accepted"), [(1, 1, True), (3, 1, False), (1, 0, False)])
def test_an_identity_needs_a_point_that_meets_its_hypotheses(a, n, is_accepted):
    checker = checker_of(identity("n == n", "n >= 1", ["a < b"]))
    values = {"a": fmpq(a), "b": fmpq(2), "N": fmpq(0), "n": fmpq(n)}
    with nullcontext() if is_accepted else pytest.raises(Unproved):
        assert checker.identity(checker.chain.identities[0], values).claim


def test_only_the_kernel_makes_a_counterexample():
    with pytest.raises(TypeError):
        Counterexample(0, 1, object())


@pytest.mark.parametrize(
    ("states", "base", "is_refused"),
    [
        ("i >= 0 and j >= 0", "-1/2", True),
        ("i >= 0 and j >= 0", "1/2", False),
        ("0 <= i <= 9 and 0 <= j <= 9", "-1/2", False),
        ("i >= 0 and j == 0", "-1/2", False),
    ],
)
def test_an_infinite_double_sum_is_reordered_only_if_its_terms_have_one_sign(states, base, is_refused):
    document = {
        "states": {"q(i, j)": states, "end()": "true"},
        "transition": [rule("q(i, j)", "end()", "1")],
        "solution": {"q(i, j)": f"({base})**i/2**j", "end()": "1"},
    }
    with pytest.raises(Unproved) as raised:
        balance_theorem(checker_of(document))
    assert any("differ in sign" in gap.reason for _, gap in raised.value.gaps) == is_refused


def test_equations_that_leave_an_unknown_free_are_refused():
    with pytest.raises(InputError, match="leave an unknown free"):
        checker_of(line("a", "b", "r**n", unknowns=["r", "s"], satisfy=["r == s", "2*s == 2*r"]))


@pytest.mark.parametrize(
    ("split", "total"),
    [
        (Split(Affine.of("n"), -1), "7"),
        (Split(Affine.of("t'") * 2 + Affine.of("n"), 2), "n"),
        (Split(Affine.of("k'"), -1), "0"),
    ],
)
def test_a_case_split_that_the_search_asks_for_loses_no_point(split, total):
    class Splitting(Proposals):
        def telescope(self, *arguments):
            raise split

    assert not accepts(identity(f"sum(k, (k, 0, n)) == {total}"), Splitting())


@pytest.mark.parametrize("more", [("a",), ()], ids=["a real as a variable", "a constraint on no variable"])
def test_a_region_speaks_only_of_integers(more):
    checker, a = checker_of(line("b", "1", "1", assume=["a == b"])), Affine.of("a")
    forged = [Region(f, cell.extended(*more).where(a - 1, -a + 1)) for f, cell in regions(checker.flows)]
    with pytest.raises(Stuck, match="a region"):
        balance_theorem(checker, forged)


def test_half_an_index_refutes_nothing():
    chain = model(identity("n*n == n", "0 <= n <= 1"))._chain
    values = {"a": fmpq(1), "b": fmpq(1), "N": fmpq(0), "n": fmpq(1, 2)}
    assert counterexample(chain, chain.identities[0], values) is None
