"""Inputs on which computer algebra gives a false proof or a false refutation, with the right answers."""

import pytest
import sympy

import symbolic
from tests.proof.harness import accepts, identity, line, model, rule, tables
from tests.proof.oracle import confirm

DELTA = "(1 if k == 0 else 0)"
# The expression, its value for all n >= 0, and the wrong value that is to be had elsewhere.
TRAPS = {
    "a choice under two sums": (f"sum({DELTA}, (k, 0, n)) - sum({DELTA}, (k, 1, n + 1))", "1", "0"),
    "a first term that is a case of its own": ("sum(5 if k == 0 else 2**k, (k, 0, 3))", "19", "11"),
    "the same, up to n": ("sum(5 if k == 0 else 2**k, (k, 0, n))", "2**(n + 1) + 3", "2**(n + 1) - 5"),
    "a certificate's pole at an index": ("sum((-1)**k*binomial(n, k), (k, 0, n))", "0**n", "0"),
    "a certificate's pole at a size": ("sum((-1)**k*binomial(N, k), (k, 0, N))", "0**N", "0"),
    "an empty range": ("sum(k, (k, 3, 1))", "0", "-2"),
    "a range that may be empty": ("sum(k, (k, 3, n))", "n*(n + 1)/2 - 3 if n >= 2 else 0", "n*(n + 1)/2 - 3"),
    "a product that may be empty": ("product(a, (i, 3, n))", "a**max(n - 2, 0)", "a**(n - 2)"),
    "a bound index named as a positive parameter": ("sum(1 if a == 0 else 0, (a, 0, 3))", "1", "0"),
    "a sum and the same sum reversed": (
        "sum(a**k/factorial(k), (k, 0, n))",
        "sum(a**(n - k)/factorial(n - k), (k, 0, n))",
        "sum(a**(n - k)/factorial(n - k), (k, 1, n))",
    ),
    "a caret before a minus sign": ("a*b^n - 1", "a*b**n - 1", "(a*b)**(n - 1)"),
    "zero to the power zero": ("n**n*0**n", "1 if n == 0 else 0", "0"),
    "a binomial with a negative top": ("binomial(-1, n)", "(-1)**n", "0"),
    "a limit that is not zero": ("sum(1/((k + 1)*(k + 2)), (k, n, oo))", "1/(n + 1)", "-n/(n + 1)"),
}


def verdict(document):
    proof = symbolic.prove(model(document))
    assert accepts(document) == (proof.verdict == "proved")
    return proof


@pytest.mark.parametrize("name", TRAPS)
def test_the_right_value_is_proved_and_the_wrong_one_is_refuted(name):
    text, right, wrong = TRAPS[name]
    assert verdict(identity(f"{text} == ({right})")).verdict == "proved"
    document = identity(f"{text} == ({wrong})")
    confirm(document, verdict(document).witness, tolerance=0.05 if "oo" in text else 0)


def test_a_bound_index_does_not_capture_an_argument():
    def claim(value):
        document = identity(f"f(i) == {value}", "true", names="i")
        return document | {"define": {"f(k)": "product(i + k, (i, 1, 2))"}}

    assert verdict(claim("(i + 1)*(i + 2)")).verdict == "proved"
    assert verdict(claim("8")).verdict == "refuted"


def test_a_pole_in_the_range_of_a_sum_is_not_summed_over():
    claim = "sum(1/((k - 2)*(k - 3)), (k, 0, n)) == -1/3 - 1/(n - 2)"
    assert verdict(identity(claim, "0 <= n <= 1")).verdict == "proved"
    proof = verdict(identity(claim, "n >= 4"))
    assert proof.verdict == "undecided" and "divides by zero" in proof.reason


def test_lemma_2_as_printed_has_f_of_0_as_a_case_of_its_own():
    def claim(first):
        document = tables("one-sided") | {"solution": {}, "equation": []}
        document["define"]["h(m)"] = (
            f"({first} if m == 0 else mu_1/(mu_1 + mu_2))"
            " * product((mu_1 + mu_2 + (i - 1)*theta_s)*(1 - gamma_s)/(mu_2 + i*theta_s), (i, 1, m))"
        )
        text = "sum(h(m - k)*mu_1*(1 - gamma_s)**k, (k, 1, m)) == h(m)*(mu_2 + m*theta_s)"
        return document | {"identity": [{"label": "2", "for": "m", "when": "m >= 1", "claim": text}]}

    assert verdict(claim("1")).verdict == "proved"
    wrong = claim("mu_1/(mu_1 + mu_2)")
    confirm(wrong, verdict(wrong).witness)


def test_zero_is_no_solution_although_it_meets_every_recurrence():
    with pytest.raises(symbolic.InputError, match="zero everywhere"):
        symbolic.prove(model(line("a", "b", "n - n")))


def test_convergence_is_decided_with_a_parameter():
    claim = "sum((1 - a)*a**k, (k, 0, oo)) == 1"
    assert verdict(identity(claim, assume=["a < 1"])).verdict == "proved"
    assert verdict(identity(claim, assume=["a <= 1"])).witness.parameters["a"] == 1
    assert verdict(identity(claim, assume=["a > 1"])).verdict == "undecided"


def test_a_python_bool_is_refused_as_a_guard():
    n = sympy.Symbol("n")
    with pytest.raises(symbolic.InputError, match="Eq"):
        symbolic.load("mm1").with_transition(symbolic.Transition("pi(n)", "pi(0)", "mu", when=n == 0))


@pytest.mark.parametrize("name", ["I", "E", "N", "S", "gamma", "lambda", "pi"])
def test_a_name_that_sympy_reserves_is_an_ordinary_parameter(name):
    def proof(weight):
        rules = [rule("p(n)", "p(n + 1)", name), rule("p(n)", "p(n - 1)", "b", "n >= 1")]
        document = {"parameters": [name, "b"], "states": {"p(n)": "n >= 0"}, "transition": rules}
        return symbolic.prove(model(document | {"solution": {"p(n)": weight}}))

    assert proof(f"({name}/b)**n").stationary.conditions == (f"{name} < b",)
    assert proof(f"({name}**5/b)**n").verdict == "refuted"


def test_a_call_to_print_is_refused_and_not_run(capsys):
    with pytest.raises(symbolic.InputError, match="unknown function"):
        symbolic.prove(model(line("print(12345)", "b", "1")))
    assert capsys.readouterr().out == ""
