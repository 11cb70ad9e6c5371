"""Results as they are published: roots, unknowns, unspecified rates, exp, and discrete time."""

import json
import math
import pickle
import re
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import symbolic
from symbolic import InputError, Model, Transition
from symbolic.kernel.balance.checker import Checker
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.stationary import necessity
from symbolic.search.proposals import Proposals
from tests.proof.harness import accepts, identity, line, model, rule, tables

FOLDER = Path(__file__).parents[1] / "data" / "published"
WEIGHTS, OUTFLOWS = "the weights have a finite sum", "the outflows have a finite sum"
SOLVABLE = "`satisfy` has a solution"
CONDITIONS = {
    "birth-death": f"if {WEIGHTS} and {OUTFLOWS}",
    "breakdowns": "if and only if lambda*alpha + lambda*beta < mu*beta",
    "hyperexponential-arrivals": f"if {SOLVABLE}",
    "jackson": f"if {WEIGHTS}",  # Only arrivals raise the total, so the chain cannot explode.
    "service-level": "if and only if lambda < c*mu",
    "no-script/signal-ring": f"if {SOLVABLE}",
    "signals": f"if {SOLVABLE}",
    "walk": "if and only if p < q",
    "whittle": f"if {WEIGHTS}",
    "working-vacations": "if and only if lambda < mu",
    "zeta": "if and only if 1 < alpha",
    **dict.fromkeys(
        ("erlang-arrivals", "erlang-service", "three-phase-arrivals", "warm-up"), "if and only if lambda < mu"
    ),
}
# Those in no-script/ are proved, but beyond the second check in SymPy alone.
NAMES = sorted(path.relative_to(FOLDER).with_suffix("").as_posix() for path in FOLDER.rglob("*.toml"))


def published(name, **changes):
    return tables(name, FOLDER) | changes


def verdict(document):
    try:
        return symbolic.prove(model(document), timeout=20).verdict
    except InputError:
        return "refused"


def never_proved(document):
    """Not by the checker alone either, which no spot check then protects."""
    try:
        return not accepts(document) and verdict(document) != "proved"
    except InputError:
        return True


@pytest.mark.parametrize("name", NAMES)
def test_a_published_result_is_proved_and_stationary(name):
    proof = symbolic.prove(FOLDER / f"{name}.toml")
    assert proof and str(proof.stationary) == f"proved, {CONDITIONS.get(name, 'for all admitted values')}."
    assert repr(pickle.loads(pickle.dumps(proof))) == repr(proof)
    assert model(symbolic.files.parse_toml(proof.model.to_toml(), name)).solution == proof.model.solution


@pytest.mark.parametrize("name", NAMES)
def test_one_rule_at_half_its_rate_is_refuted(name):
    document = published(name)
    key = "probability" if "time" in document else "rate"
    first = document["transition"][0 if name != "warm-up" else 2]
    first[key] = f"({first[key]})*(1/2 if n != 1 else 1)" if "n" in first["from"][1:] else f"({first[key]})/2"
    assert verdict(document) == "refuted" and not accepts(document)


S = "(lambda + mu + gamma)"
EQUATION = f"mu*r**2 - {S}*r + lambda == 0"
WORDINGS = {
    "a power": {"define": {"r": f"({S} - ({S}**2 - 4*lambda*mu)**(1/2))/(2*mu)"}},
    "upside down": {"define": {"r": f"2*lambda/({S} + sqrt({S}**2 - 4*lambda*mu))"}},
    "scaled": {"define": {"r": f"{S}/(2*mu) - sqrt({S}**2/(4*mu**2) - lambda/mu)"}},
    "its equation": {"unknowns": ["r"], "satisfy": [EQUATION, "0 < r < 1"]},
    "one bound": {"unknowns": ["r"], "satisfy": [f"{EQUATION} and r < 1"]},
    "a fixed point": {"unknowns": ["r"], "satisfy": [f"r == lambda/({S} - mu*r)", "r < 1"]},
    "with the root 1": {"unknowns": ["r"], "satisfy": [f"(r - 1)*(mu*r**2 - {S}*r + lambda) == 0", "r < 1"]},
    "Vieta": {"unknowns": ["r", "s"], "satisfy": [f"r + s == {S}/mu", "r*s == lambda/mu", "r < s"]},
    "two equations": {"unknowns": ["r", "s"], "satisfy": [EQUATION, EQUATION.replace("r", "s"), "r < s"]},
    "the discriminant": {
        "unknowns": ["D"],
        "satisfy": [f"D**2 == {S}**2 - 4*lambda*mu", "D >= 0"],
        "define": {"r": f"({S} - D)/(2*mu)"},
    },
    "an unknown": {"unknowns": ["r"], "satisfy": [f"2*mu*r == {S} - sqrt({S}**2 - 4*lambda*mu)"]},
}


@pytest.mark.parametrize("wording", WORDINGS)
def test_the_verdict_does_not_depend_on_how_a_root_is_worded(wording):
    proof = symbolic.prove(model(published("catastrophes", **{"define": {}} | WORDINGS[wording])))
    assert (proof.verdict, str(proof.stationary)) == ("proved", "proved, for all admitted values.")


@pytest.mark.parametrize(
    "changes",
    [
        {"define": {"r": f"({S} + sqrt({S}**2 - 4*lambda*mu))/(2*mu)"}},
        {"unknowns": ["r"], "satisfy": [EQUATION, "r > 1"]},
        {"unknowns": ["r"], "satisfy": [EQUATION]},
        {"unknowns": ["r"], "satisfy": [EQUATION, "r > 0"]},
        {"unknowns": ["r", "s"], "satisfy": [f"r + s == {S}/mu", "r*s == lambda/mu"]},
        {"unknowns": ["r", "s"], "satisfy": [f"r + s == {S}/mu", "r*s == lambda/mu", "r > s"]},
        {"unknowns": ["r"], "satisfy": [EQUATION, "r < 0"]},
        {"unknowns": ["r"], "satisfy": ["r**2 + 1 == 0"]},
        {"unknowns": ["r"], "satisfy": ["r**4 + r + 1 == 0"]},
        {"unknowns": ["r"], "satisfy": ["exp(r) == r"]},
    ],
    ids=str,
)
def test_the_other_root_and_no_root_are_never_proved(changes):
    assert never_proved(published("catastrophes", **{"define": {}} | changes))


def claim(text, **keys):
    return identity(text, "n >= 1") | keys


ROOTS = {"unknowns": ["r", "s"], "satisfy": ["r + s == a + b + 1", "r*s == a"]}
EITHER = {"unknowns": ["r"], "satisfy": ["r**2 == a"]}
F = {"functions": ["f(n)", "g(m, n)"]}
POWER = {"unknowns": ["r"], "satisfy": ["a**2/(1 + r**N) == a**2/(1 + a)", "r > 0"], "assume": ["N >= 1"]}
SMALL = {"assume": ["a < 1"]}
# Each is a true claim, and what makes a false one of it.
LAWS = [
    (claim("sqrt((a - b)**2) == a - b", assume=["a > b"]), ('"a > b"', '"a != b"')),
    (claim("sqrt(a*b) == sqrt(a)*sqrt(b)"), ("sqrt(a*b)", "sqrt(a + b)")),
    (claim("sqrt(8)**n == (2*sqrt(2))**n"), ("(8)", "(7)")),
    (claim("sqrt(n)*sqrt(4*n) == 2*n"), ("4*n", "4*n + 4")),
    (claim("(a**(1/3))**3*a**(1/2) == a**(3/2)"), ("3/2", "4/3")),
    (claim("exp(a/2)**2*exp(b) == exp(a + b)"), ("a/2", "a/3")),
    (claim("exp(-a*n) == exp(-a)**n"), ("-a*n", "-a*n*n")),
    (claim("exp(a*log(n)) == n**a"), ("log(n)", "log(n + 1)")),
    (claim("log(a**n*exp(b)/4) == n*log(a) + b - 2*log(2)"), ("/4", "/3")),
    (claim("log(factorial(n)) - log(factorial(n - 1)) == log(n)"), ("== log(n)", "== log(n + 1)")),
    (claim("product(i**a, (i, 1, n)) == factorial(n)**a"), ("(i, 1, n)", "(i, 1, n + 1)")),
    (claim("factorial(n)**a == n**a*factorial(n - 1)**a"), ("n**a*", "n**b*")),
    (claim("n**(a/2)*n**(a/3) == n**(5*a/6)"), ("5*a/6", "a/6")),
    (claim("sum(k**2*a**k/factorial(k), (k, 0, oo)) == a*(a + 1)*exp(a)"), ("(k, 0, oo)", "(k, 2, oo)")),
    (
        claim("sum(a**k/factorial(k), (k, n, oo)) == exp(a) - sum(a**k/factorial(k), (k, 0, n - 1))"),
        ("(k, 0, n - 1)", "(k, 0, n)"),
    ),
    (claim("sum(binomial(b, k)*a**k, (k, 0, oo)) == (1 + a)**b", **SMALL), ('"a < 1"', '"a < 2"')),
    (claim("sum(a**k/k, (k, 1, oo)) == -log(1 - a)", **SMALL), ("(k, 1, oo)", "(k, 2, oo)")),
    (claim("sum(exp(-a*k), (k, 0, oo)) == 1/(1 - exp(-a))"), ("-a*k", "a*k")),
    (
        claim(
            "sum(1/(1 + a**n)**(k/2), (k, 0, 4)) == 1 + 1/(1 + a**n) + 1/sqrt(1 + a**n)"
            " + 1/(1 + a**n)**(3/2) + 1/(1 + a**n)**2"
        ),
        ("1/(1 + a**n)**(3/2) + 1/(1 + a**n)**2", "1/sqrt(1 + a**n) + 1"),
    ),
    (claim("r**(2*N + n) == a**2*r**n", **POWER), ("a**2*", "a*")),
    (
        claim("sum(f(k), (k, n, n + N)) == f(n) + sum(f(k + 1), (k, n, n + N - 1))", **F),
        ("== f(n)", "== f(n + N)"),
    ),
    (claim("(1/(1 + a**n))**b*(1 + a**n)**b == 1"), ("1/(", "2/(")),
    (claim("r**n*s**n == a**n", **ROOTS), ("== a**n", "== b**n")),
    (claim("r**(2*n) == a**n", **EITHER), ("r**(2*n) == a**n", "r == sqrt(a)")),
    (claim("product(f(i + 1), (i, 0, n - 1)) == product(f(n - i), (i, 0, n - 1))", **F), ("i + 1", "i")),
    (claim("product(f(n), (i, 1, N)) == f(n)**N", **F), ("product(f(n)", "product(f(i)")),
    (claim("g(n, N)*f(n) == f(n)*g(n, N)", **F), ("f(n)*g(n, N)", "f(n)*g(N, n)")),
]


@pytest.mark.parametrize(("document", "slip"), LAWS, ids=[d["identity"][0]["claim"] for d, _ in LAWS])
def test_a_law_is_proved_and_its_wrong_twin_is_not(document, slip):
    assert verdict(document) == "proved"
    text = json.dumps(document)
    assert slip[0] in text and never_proved(json.loads(text.replace(*slip)))


@pytest.mark.parametrize(
    "text",
    [
        "sum(sqrt(a)**(2*k)*a**(n - k), (k, 0, n)) == 0",
        "sum(sqrt(3 + 2*sqrt(2))**(2*k)*(1 + sqrt(2))**(2*n - 2*k), (k, 0, n)) == 0",
        "sum((exp(a)*exp(a/2)**(-2))**k, (k, 0, n)) == 0",
    ],
)
def test_a_certificate_is_not_used_where_the_roots_put_its_pole(text):
    """Each closes to a multiple of x**(n + 1) - y**(n + 1), over x - y, in which x and y are equal."""
    assert never_proved(claim(text))


def test_a_claim_that_holds_for_constant_functions_is_refuted_by_the_values_of_one():
    proof = symbolic.prove(model(published("birth-death", solution={"pi(n)": "(lambda(0)/mu(1))**n"})))
    (n,), at = proof.witness.indices, proof.witness.functions

    def weight(n):
        return (at["lambda(0)"] / at["mu(1)"]) ** n

    assert proof.witness.left == weight(n) * (at[f"lambda({n})"] + at[f"mu({n})"])
    assert proof.witness.right == weight(n - 1) * at[f"lambda({n - 1})"] + weight(n + 1) * at[f"mu({n + 1})"]
    assert proof.to_json()["witness"]["functions"]["mu(1)"] == str(at["mu(1)"])


def test_a_witness_encloses_the_root_that_it_uses():
    witness = symbolic.prove(model(published("golden", solution={"pi(n)": "r**(2*n)"}))).witness
    low, high = witness.unknowns["r"]
    assert low**2 + low < 1 < high**2 + high and high - low < Fraction(1, 10**30)
    assert (witness.indices, witness.left) == ((0,), 1) and witness.right[1] < 1
    assert math.isclose(witness.right[0], low**2 + low**4)


def test_where_a_solution_may_not_exist_that_is_a_hypothesis():
    proof = symbolic.prove(model(published("bulk-service", assume=["K >= 1"])))
    assert proof and proof.hypotheses == proof.stationary.conditions == (SOLVABLE,)
    assert "one is lambda = 5, mu = 2, K = 4, r = about 0.8" in repr(proof)


@pytest.mark.parametrize(
    ("satisfy", "is_shown"),
    [
        (["(r - a)*(1 + sum(r**(2*k), (k, 0, oo))) == 0", "0 < r < 2*a"], False),  # It diverges at a >= 1.
        (["1/(1 - r) == a + 1", "0 < r < 1"], True),
        (["r**3 + 1/(r - 1) == a", "0 < r < 3 + a"], False),  # The sign changes at a pole.
        (["r**3 == a/(1 + r)", "r > 0"], True),
        (["r**(N + 2) == r**N + a", "r > 1"], True),
        (["r**N + r == a*r**2 + 2", "r > 2"], False),
        (["r**(N + 2) == a", "r < 0"], False),
        (
            ["r == (b/(b + 2*(1 - r)))**a/2", "0 < r < 1"],
            True,
        ),  # It has a normal form only once r < 1 is known.
    ],
    ids=str,
)
def test_a_solution_is_said_to_exist_only_where_it_always_does(satisfy, is_shown):
    chain = model(claim("r == r", unknowns=["r"], satisfy=satisfy))._chain
    assert Checker(chain, Proposals()).is_solvable == is_shown


def test_more_equations_than_unknowns_still_give_a_witness():
    satisfy = [EQUATION, f"r == lambda/({S} - mu*r)", "r < 1"]
    changes = {"define": {}, "unknowns": ["r"], "satisfy": satisfy, "example": {}}
    assert verdict(published("catastrophes", **changes)) == "proved"
    witness = symbolic.prove(
        model(published("catastrophes", solution={"pi(n)": "r**(2*n)"}, **changes))
    ).witness
    r, (lam, mu, gamma) = witness.unknowns["r"], map(witness.parameters.get, ("lambda", "mu", "gamma"))
    assert mu * r**2 - (lam + mu + gamma) * r + lam == 0 and r < 1


def test_the_checker_refuses_a_point_at_which_the_weight_is_undefined():
    assert not accepts(line("a", "b", "(a/b)**n/(a - b)", example={"a": 1, "b": 1}))


def test_a_condition_may_be_tied_at_the_example():
    proof = symbolic.prove(model(line("exp(a)", "exp(b)", "exp((a - b)*n)", example={"a": 1, "b": 1})))
    assert str(proof.stationary) == "proved, if and only if exp(a) < exp(b)."


@pytest.mark.parametrize("text", ["exp(1e13*a)", "exp(-1e13*a)", "(1 + a)**(1e13*b)", "exp(exp(exp(5 + n)))"])
def test_a_ball_too_large_for_a_fraction_is_out_of_reach(text):
    assert verdict(claim(f"{text} == 1")) == "undecided"


@pytest.mark.parametrize(
    ("rate", "is_valid"),
    [
        ("1 - (n/(n + 1))**a", True),
        ("1 - (n/(n + 1))**(a - b)", False),
        ("1 - 2*(n/(n + 1))**a", False),
        ("1 - exp(-a*n*n)", True),
        ("1 - exp(a*n*n)", False),
        ("1 - f(n)/(1 + f(n))", True),
        ("1 - f(n + 1)/(1 + f(n))", False),
    ],
)
def test_a_rate_is_shown_not_to_be_negative_only_if_it_never_is(rate, is_valid):
    document = line(rate, "1", f"product({rate.replace('n', 'i')}, (i, 1, n - 1))", "n >= 1", **F)
    assert verdict(document) == ("proved" if is_valid else "refused")


@pytest.mark.parametrize(
    ("assume", "expected"), [(["a < 1", "K >= 1"], "for all admitted values"), ([], "if a**K < 1")]
)
def test_a_power_with_an_integer_parameter_is_a_rate_of_decay(assume, expected):
    proof = symbolic.prove(model(line("a**K", "1", "a**(K*n)", integers=["K"], assume=assume)))
    assert str(proof.stationary) == f"proved, {expected}."


def test_terms_of_a_sum_that_may_cancel_do_not_show_divergence():
    """Each term falls as 1/n, but their sum as 1/n**2 or faster."""
    weight = "sum((-1)**k*binomial(N, k)/(k*k + 1 + n), (k, 0, N))"
    checker = Checker(model(line("a", "b", weight, integers=["N"], assume=["N >= 100"]))._chain, Proposals())
    (cell,) = checker.flows.states["pi"]
    value = checker.normal.weight("pi", [Affine.of("n")], cell)
    assert value.atoms() and necessity._divergent(checker.normal.context, value, cell, ["N"]) == []


@pytest.mark.parametrize(("share", "expected"), [("1/2", "proved"), ("2/3", "refused")])
def test_probabilities_are_added_over_a_common_denominator(share, expected):
    steps = [
        {"from": "pi(n)", "to": f"pi({to})", "when": when, "probability": f"{share}*w({to})/(w(n) + w({to}))"}
        for to, when in (("n + 1", "n < 9"), ("n - 1", "n > 0"))
    ]
    barker = {"time": "discrete", "functions": ["w(n)"], "states": {"pi(n)": "0 <= n <= 9"}}
    assert verdict(barker | {"transition": steps, "solution": {"pi(n)": "w(n)"}}) == expected


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (line("sqrt(a - b)", "b", "1"), "rate is undefined .* the negative number"),
        (line("a", "b", "(a/b)**n*sqrt(a - b)"), r"\[solution\] .pi\(n\).: at .* the negative number"),
        (
            line("a", "b", "(a/b)**n*sqrt(50 - n)"),
            r"\[solution\] .pi\(n\).: at n = 5\d.* the negative number",
        ),
        (line("a", "b", "(a/b)**n*log(n)"), "the logarithm of 0"),
        (line("a", "b", "r**n", unknowns=["r"], satisfy=["r > 0"]), "no equation fixes 'r'"),
        (line("a", "b", "r**n", unknowns=["r", "s"], satisfy=["r == s"]), "fewer equations than unknowns"),
        (
            line("a", "b", "r**n", unknowns=["r", "s"], satisfy=["r == s", "2*s == 2*r"]),
            "leave an unknown free",
        ),
        (
            line("a", "b", "r**n", unknowns=["r"], satisfy=["r == a/b"], assume="r < 1"),
            "Move this .* `satisfy`",
        ),
        (line("a", "b", "r**n", unknowns=["r"], satisfy=["r**2 == -a"]), "contradict each other"),
        (line("a", "b", "1", satisfy=["a == b"]), "no `unknowns`"),
        (line("a", "b", "1", time="discrete"), "discrete time has no `rate`. Write `probability`"),
        (published("walk", time="continuous"), "continuous time has no `probability`"),
        (published("walk", time="descrete"), "Did you mean 'discrete'"),
        (published("walk", assume=["p < 1", "q < 1"]), r"probabilities at pi\(\d+\) .* over 1"),
        (line("f", "b", "1", functions=["f"]), "needs an argument"),
        (line("f(a)", "b", "1", functions=["f(n)"]), "an argument of f must be integer-affine"),
        (line("f(n)", "b", "1", functions=["f(n)"], example={"f(m, n)": "1"}), "takes 1 argument"),
        (line("f(n)", "b", "1", functions=["f(n)"], example={"f(n)": "f(n)"}), "holds a function"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_bad_input_names_its_cause(document, message):
    with pytest.raises(InputError, match=message):
        symbolic.prove(model(document))


def test_a_step_to_the_same_state_counts_towards_the_total_probability():
    stay = {"from": "pi(n)", "to": "pi(n)", "probability": "1 - p - q if n != 1000 else 1 - p"}
    document = published("walk")
    with pytest.raises(InputError, match=re.escape("probabilities at pi(1000)")):
        symbolic.prove(model(document | {"transition": [*document["transition"], stay]}))


@pytest.mark.parametrize(
    "document",
    [
        line("exp", "log", "(exp/log)**n", parameters=["exp", "log"]),
        line("sqrt(a)", "b", "(a*a/b)**n", define={"inside(n)": "n >= 0", "sqrt(x)": "x*x"}),
        line("exp", "b", "(2*a/b)**n", define={"inside(n)": "n >= 0", "exp": "2*a"}),
        {
            "states": {"log(exp)": "0 <= exp <= 1"},
            "transition": [rule("log(exp)", "log(1 - exp)", "1 + exp")],
            "solution": {"log(sqrt)": "2 - sqrt"},
        },
    ],
)
def test_a_name_that_a_file_declares_hides_the_function(document):
    assert verdict(document) == "proved"


def test_the_new_forms_go_in_and_come_out_as_sympy_objects():
    p, q, r, n = sympy.symbols("p q r n")
    pi, f = sympy.Function("pi"), sympy.Function("f")
    up, down = sympy.exp(-p) / (2 + f(n)), sympy.sqrt(q) / (2 + f(n))
    walk = Model(
        parameters=[p, q],
        assume=[q < 1],
        functions=[f(n)],
        unknowns=[r],
        satisfy=[sympy.Eq(r * sympy.sqrt(q), sympy.exp(-p))],
        states={pi(n): n >= 0},
        transitions=[
            Transition(pi(n), pi(n + 1), up),
            Transition(pi(n), pi(n - 1), when=n > 0, probability=down),
        ],
        solution={pi(n): r**n * (2 + f(n))},
        time="discrete",
    )
    assert (walk.time, walk.unknowns, walk.functions) == ("discrete", (r,), (f(n),))
    assert [rule.probability for rule in walk.transitions] == [up, down]
    assert symbolic.prove(walk.subs({f(n): 1})).stationary.conditions == ("1 < q*exp(p)**2",)
    assert symbolic.equations(walk.subs({f(n): n}))[-1].equation.free_symbols == {p, q}
