"""A solution that balances is called stationary only if it is, and only under conditions that suffice."""

from fractions import Fraction
from itertools import product

import pytest

import symbolic
from tests.kernel.stationary.series import QUADRANT, chain
from tests.proof import oracle
from tests.proof.harness import line, model, rule


def by_twos(weight):
    rules = [rule("pi(n)", "pi(n + 2)", "a**2"), rule("pi(n)", "pi(n - 2)", "1", "n >= 2")]
    return chain({"pi(n)": "n >= 0"}, rules, {"pi(n)": weight})


def through_infinity(rate):
    """Flow leaves for infinity in one family and comes back from there in another."""
    rules = [rule("up(n)", "up(n + 1)", rate), rule("down(n)", "down(n - 1) if n > 0 else up(0)", rate)]
    families = ("up(n)", "down(n)")
    return chain(dict.fromkeys(families, "n >= 0"), rules, dict.fromkeys(families, f"1/({rate})"))


def gated(gate, **keys):
    """A single queue whose two rates between n and n + 1 are multiplied by `gate`."""
    document = line("a*gate(n)", "b*gate(n - 1)", "(a/b)**n", **keys)
    document["define"]["gate(n)"] = gate
    return document


REDUCIBLE = {
    "odd and even states": by_twos("a**n"),
    "odd and even states of opposite sign": by_twos("(-a)**n"),
    "a cut near the origin": gated("(n - 5)**2"),
    "a cut far away": gated("0 if n == 10**6 else 1"),
    "a cut at one value of a rate": gated("(a - 1)**2"),
    "a cut where a rate is whole": gated("(n - a)**2"),
    "a cut at one size": gated("(N - 1000)**2", integers=["N"]),
    "a hole in the states": line("a", "b", "(a/b)**n", "n >= 0 and n != 7"),
    "a ring of even length": chain(
        {"pi(n)": "0 <= n < N"},
        [rule("pi(n)", "pi(n + 2) if n + 2 < N else pi(n + 2 - N)", "a")],
        {"pi(n)": "1"},
        integers=["N"],
        assume=["N >= 3"],
    ),
    "two absorbing states": chain(
        {"pi(n)": "-1 <= n <= 1"},
        [rule("pi(n)", "pi(k)", "a", "n == 0 and abs(k) == 1", "k")],
        {"pi(n)": "abs(n)"},
    ),
}
EXPLOSIVE = {
    "an upward drift that speeds up": line("2*4**n", "4**n", "(1/2)**n"),
    # The jump chain, whose weights grow like n**2, is transient; its mean holding times have a finite sum.
    "polynomial rates": line("(n + 1)**6", "n**2*(n + 1)**4", "1/(n + 1)**4"),
    "exponential rates through infinity": through_infinity("2**n"),
    "quadratic rates through infinity": through_infinity("(n + 1)**2"),
    "a one-way line": chain(
        {"pi(n)": "true"}, [rule("pi(n)", "pi(n + 1)", "n**2 + 1")], {"pi(n)": "1/(n**2 + 1)"}
    ),
}
NOT_SUMMABLE = {
    "a null-recurrent queue": line("a", "a", "1"),
    "a null-recurrent queue, by an assumed equality": line("a", "b", "(a/b)**n", assume=["a == b"]),
    "a null-recurrent queue, by two inequalities": line("a", "b", "(a/b)**n", assume=["a <= b", "b <= a"]),
    "a null-recurrent walk": line("a", "a", "1", "true"),
    "harmonic weights": line("a*(n + 1)", "a*(n + 1)", "1/(n + 1)"),
    "a walk with drift": line("a", "b", "(a/b)**n", "true"),
    "an overloaded queue": line("a + b", "b", "(1 + a/b)**n"),
    "factorial growth": line("a*(n + 1)", "b", "(a/b)**n*factorial(n)"),
}
WEIGHTLESS = {
    "at one value of a rate": line("a", "b", "(a - 1)*(a/b)**n"),
    "at one size": line("a", "b", "(N - 1000)*(a/b)**n", integers=["N"]),
}
NEVER = {
    "reducible": REDUCIBLE,
    "explosive": EXPLOSIVE,
    "not summable": NOT_SUMMABLE,
    "no weight": WEIGHTLESS,
}


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in NEVER for name in NEVER[kind]])
def test_a_balanced_solution_is_not_called_stationary(kind, name):
    proof = symbolic.prove(model(NEVER[kind][name]))
    assert proof.balance == "proved"
    assert proof.stationary.verdict != "proved" and proof.stationary.reason
    assert kind == "not summable" or proof.stationary.verdict == "undecided"  # These have a finite sum.


def test_the_two_sided_system_without_reneging_is_not_called_stationary():
    proof = symbolic.prove(symbolic.load("two-sided").subs(theta_s=0, theta_d=0))
    assert proof.balance == "proved"
    assert proof.stationary.verdict != "proved"


def conditions(document):
    stationary = symbolic.prove(model(document)).stationary
    assert stationary.verdict == "proved"
    return lambda **values: all(oracle.value(text, **values) for text in stationary.conditions)


GRID = [Fraction(top, 4) for top in (1, 2, 3, 4, 5, 8, 12)]


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (line("a", "b", "(a/b)**n", "n <= 0"), "b < a"),
        (line("a", "b", "-(a/b)**n"), "a < b"),
        (line("a", "b", "(a/b)**n", assume=["a <= b"]), "a < b"),
        (line("a + n", "b + n", "rf(a, n)/rf(b + 1, n)"), "a < b"),
        (line("a*(2*n + 1)", "b*n", "(a/b/2)**n*binomial(2*n, n)"), "2*a < b"),
        (line("a*3**n", "b*3**n", "(a/b/3)**n"), "a < b"),  # Up to a = 3b the weights have a sum too.
        (line("a*N", "b*N", "(a/b)**n", integers=["N"]), "N >= 1 and a < b"),
        (
            line("a if N == 3 else 1", "2", "(a/2)**n if N == 3 else 1/2**n", integers=["N"]),
            "N != 3 or a < 2",
        ),
    ],
)
def test_the_conditions_are_those_of_the_textbook(document, expected):
    found = conditions(document)
    for a, b, size in product(GRID, GRID, range(5)):
        if all(oracle.value(text, a=a, b=b) for text in document.get("assume", ())):
            assert found(a=a, b=b, N=size) == oracle.value(expected, a=a, b=b, N=size)


@pytest.mark.parametrize(
    ("factor", "states", "expected"),
    [
        ("binomial(m + n, m)", QUADRANT, "a + b < 1"),
        ("1/binomial(m + n, m)", QUADRANT, "a < 1 and b < 1"),
        ("binomial(m + n, m)/factorial(m)", QUADRANT, "b < 1"),
        ("binomial(2*m, m)", QUADRANT, "4*a < 1 and b < 1"),
        ("binomial(n, m)", "0 <= m <= n", "(1 + a)*b < 1"),
        ("1", "0 <= m <= 2*n <= 3*m + 2", "a**2*b < 1 and a**2*b**3 < 1"),
        ("1", f"{QUADRANT} and (m <= 1 or n >= m + 5)", "b < 1 and a*b < 1"),
        ("2**min(m, n)", QUADRANT, "a < 1 and b < 1 and 2*a*b < 1"),
    ],
)
def test_weights_in_the_plane_have_to_decay_in_every_direction(factor, states, expected):
    steps = {"m + 1, n": True, "m, n + 1": True, "m - 1, n": False, "m, n - 1": False}
    rules = [
        rule("pi(m, n)", f"pi({to})", f"w({to})/w(m, n)" if up else "1", f"inside({to})")
        for to, up in steps.items()
    ]
    define = {"w(m, n)": f"a**m*b**n*{factor}", "inside(m, n)": states}
    found = conditions(chain({"pi(m, n)": states}, rules, {"pi(m, n)": "w(m, n)"}, define=define))
    for a, b in product([Fraction(1, 8), *GRID], repeat=2):
        assert found(a=a, b=b) == oracle.value(expected, a=a, b=b)


def test_detailed_balance_is_not_claimed_if_it_fails_only_far_away():
    document = line("1", "1", "1", "0 <= n <= 2000")
    document["transition"] += [
        rule("pi(n)", "pi(n + 1)", "a", "1000 <= n <= 1001"),
        rule("pi(n)", "pi(n - 2)", "a", "n == 1002"),
    ]
    assert symbolic.prove(model(document)).kind == "global"


def test_detailed_balance_counts_all_rules_between_two_states():
    rules = [rule("pi(n)", "pi(1)", "a", "n == 0 and 1 <= k <= 3", "k"), rule("pi(n)", "pi(0)", "b")]
    document = chain({"pi(n)": "0 <= n <= 1"}, rules, {"pi(n)": "(3*a/b)**n"})
    assert symbolic.prove(model(document)).kind == "detailed"
