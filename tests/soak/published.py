"""Random results with roots, functions, real powers and discrete time, with each verdict checked in mpmath.

Run as `python -m tests.soak.published [COUNT]`. An even seed is a true result, and the next is its twin.
"""

import random
import re
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import click

import symbolic
from tests.proof.harness import accepts, model
from tests.soak.published_models import MAKERS, twin
from tests.soak.real_oracle import TINY, Oracle, TooSlow, Undefined, number
from tests.soak.runs import run

SECONDS = 20
DRAWS = 4  # of the parameters, for each proof
STARTS = 2000  # of Newton's method, where a solution is said to exist
# Few, so that they tie.
VALUES = [Fraction(1, 7), Fraction(1, 3), Fraction(1, 2), Fraction(4, 5), Fraction(3, 2), 1, 1, 2, 2, 3, 7]


def case(seed):
    rng = random.Random(seed // 2)
    maker = rng.choice(MAKERS)
    document = maker(rng)
    return twin(rng, document) if seed % 2 else document, maker


def oracles(document, rng):
    """The model at some values that meet `assume`, with its unknowns still open."""

    def table(name, args):
        return number(random.Random(f"{name} {args}").choice(VALUES))

    found = []
    for _ in range(60):
        values = {name: number(rng.choice(VALUES)) for name in document["parameters"]}
        oracle = Oracle(
            document, values | {n: rng.randint(0, 4) for n in document.get("integers", ())}, table
        )
        found += [oracle] if len(found) < DRAWS and oracle.holds("assume") else []
    return found


def _window(document, farthest):
    """The radius that holds all that flows into a state, or nearly all."""
    return farthest + (60 if any(rule["to"] == "pi(0)" for rule in document["transition"]) else 6)


def _sides(oracle, n):
    left, right = (
        oracle.function(side, ["n"])(n) for side in oracle.document["identity"][0]["claim"].split("==")
    )
    return left, right, TINY**0.75 * (1 + abs(left))


def check_identity(oracle):
    for n in filter(oracle.function(oracle.document["identity"][0]["when"], ["n"]), range(4)):
        with suppress(TooSlow):
            left, right, slack = _sides(oracle, n)
            assert abs(left - right) <= slack, (n, oracle.values)


def check_balance(oracle):
    radius = _window(oracle.document, 3)
    rates = oracle.moves(radius)
    for state in oracle.states(3):
        out, into, slack = oracle.flows(rates, state, radius)
        assert abs(out - into) <= slack, (state, oracle.values)
        assert all(rate > -TINY and oracle.inside[to[0]](*to[1]) for to, rate in rates[state].items())
        assert "time" not in oracle.document or sum(rates[state].values()) < 1 + TINY


def check_stationary(oracle, stationary):
    """Weights of order n**s have a finite sum if s < -1. Functions drawn at random have no order."""
    formulas = [text for text in stationary.conditions if "finite sum" not in text and "`" not in text]
    holds = stationary.verdict == "proved" and all(map(oracle.of, formulas))
    if holds:
        rates, near = oracle.moves(8), list(oracle.states(2))
        assert set.intersection(*(_reached(rates, state) for state in near)), "two closed classes"
        assert any(abs(oracle.weight(state)) > TINY for state in near), "no weight"
    # A sum or product has to be written out, which limits how far one can look.
    is_closed = not re.search("sum|product", str(oracle.document["solution"]))
    slopes = map(oracle.slope, [10**50] if is_closed else [200, 20_000])
    if holds and not any("finite sum" in text for text in stationary.conditions):
        assert any(slope < -1.01 for slope in slopes), oracle.values
    if stationary.verdict == "refuted" or (stationary.necessary and not holds):
        assert any(slope > -1.01 for slope in slopes), oracle.values


def _reached(rates, start):
    seen, pending = set(), [start]
    while pending:
        if (state := pending.pop()) not in seen:
            seen.add(state)
            pending += [to for to, rate in rates[state].items() if rate > TINY]
    return seen


def check_proof(document, proof, rng):
    for unsolved in oracles(document, rng):
        solutions = [*unsolved.solutions(8)] or [
            *islice(unsolved.solutions(0 if proof.hypotheses else STARTS), 1)
        ]
        assert solutions or proof.hypotheses, ("no solution", unsolved.values)
        for oracle in solutions:
            if "identity" in document:
                check_identity(oracle)
            else:
                check_balance(oracle)
                check_stationary(oracle, proof.stationary)


def check_witness(document, witness):
    def ends(side):
        return [number(end) for end in (side if isinstance(side, tuple) else (side, side))]

    def table(name, args):
        return number(witness.functions.get(f"{name}({', '.join(map(str, args))})", Fraction(1)))

    values = {
        name: sum(ends(value)) / 2 for name, value in {**witness.parameters, **witness.unknowns}.items()
    }
    values |= {name: int(witness.parameters[name]) for name in document.get("integers", ())}
    oracle = Oracle(document, values, table)
    assert oracle.holds("assume") and oracle.holds("satisfy")
    with suppress(TooSlow):
        if "identity" in document:
            *sides, slack = _sides(oracle, *witness.indices)
        else:
            radius = _window(document, max(map(abs, witness.indices)))
            *sides, slack = oracle.flows(oracle.moves(radius), (witness.family, witness.indices), radius)
        (low, high), (other_low, other_high) = claimed = ends(witness.left), ends(witness.right)
        assert high < other_low or other_high < low or high - low < TINY
        assert all(
            low - slack <= side <= high + slack for side, (low, high) in zip(sides, claimed, strict=True)
        )


def check(seed):
    """Run one case, and say how it ended. A false verdict fails an assertion."""
    (document, _), rng = case(seed), random.Random(seed)
    subject = "twin" if seed % 2 else "result"
    try:
        proof = symbolic.prove(model(document), SECONDS)
    except symbolic.InputError as error:
        assert subject == "twin", error
        with suppress(Undefined):
            assert "contradict" not in str(error) or not any(
                any(o.solutions()) for o in oracles(document, rng)
            )
        return "twin refused as invalid"
    if proof.verdict == "refuted":
        assert subject == "twin", proof
        check_witness(document, proof.witness)
    if proof.verdict != "proved":
        # The spot check may have stood in the way of a false proof.
        assert not accepts(document, seconds=SECONDS), "the checker accepts what is not proved"
        return f"{subject} {proof.verdict}"
    check_proof(document, proof, rng)
    if "identity" in document:
        return f"{subject} proved"
    stationary = proof.stationary
    return f"{subject} proved; stationary {stationary.verdict}" + (
        ", if and only if" if stationary.necessary else ""
    )


@click.command()
@click.argument("count", default=1200)
@click.option("--first", default=0, help="The first seed.")
def main(count, first):
    """Prove COUNT random results and twins."""
    run(check, range(first, first + count))


if __name__ == "__main__":
    main()
