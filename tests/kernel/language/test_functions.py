"""Every function of the language has every meaning, and the meanings agree."""

import pytest
import sympy

import symbolic
from symbolic.kernel.algebra.definedness import SignFinder
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.exact import evaluate, tails
from symbolic.kernel.language.functions import FUNCTIONS
from symbolic.latex import printer
from symbolic.model import sympy_bridge
from symbolic.numeric.closed_form import hypergeometric
from symbolic.numeric.codegen import python_printer
from tests.proof.harness import identity, model


@pytest.mark.parametrize(
    "meaning",
    [evaluate, tails.Tail, Normaliser, SignFinder, sympy_bridge, printer, hypergeometric, python_printer],
    ids=str,
)
def test_each_meaning_has_an_entry_for_each_function(meaning):
    assert meaning.FUNCTIONS.keys() == FUNCTIONS.keys()


def call(function, index="n"):
    samples = {"affine": iter([f"{index} + 2", f"2*{index}"]), "number": iter([f"a + {index} + 1", "a"])}
    if function == "pow":
        return f"({next(samples['number'])})**a"
    return f"{function}({', '.join(next(samples[kind]) for kind in FUNCTIONS[function].arguments)})"


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_prover_the_evaluator_and_sympy_agree_on_a_function(function):
    right = symbolic.prove(model(identity(f"{call(function)} == {call(function, '(2*n - n)')}")))
    assert right.verdict == "proved" and "Claim" in symbolic.to_latex(right)
    wrong = symbolic.prove(model(identity(f"{call(function)} == 0", "n >= 1")))
    symbols, witness = wrong.model.symbols, wrong.witness
    expression = wrong.model.expand(call(function, str(witness.indices[0])))
    value = expression.subs(symbols["a"], sympy.Rational(witness.parameters["a"]))
    low, high = witness.left if isinstance(witness.left, tuple) else (witness.left, witness.left)
    assert low <= value.evalf(400) <= high if low != high else value == low
