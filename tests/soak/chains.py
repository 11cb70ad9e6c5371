"""Random chains and their mutants, with every verdict checked by brute force.

Run as `python -m tests.soak.chains [COUNT]`. An even seed is a chain, and the next is its mutant.
"""

import random
from fractions import Fraction

import click

import symbolic
from tests.proof.harness import accepts, model
from tests.proof.mutants import FAR, mutants
from tests.proof.oracle import Oracle, confirm
from tests.soak.random_chains import MAKERS, endless
from tests.soak.runs import run

SECONDS = 60
TRUNCATION = Fraction(1, 10**6)  # of an infinite sum, by the oracle


def case(seed):
    """The tables of a chain or a mutant, and the maker of the chain."""
    rng = random.Random(seed // 2)
    maker = rng.choice(MAKERS)
    document = maker(rng)
    return rng.choice(list(mutants(document)))[1] if seed % 2 else document, maker


def reach(document, maker, farthest):
    """How far the oracle has to look, if no index or size is above `farthest`."""
    if maker is endless:
        return farthest + 50
    jumps = any("for" in rule or rule["to"] in ("pi(0)", "pi(0 + 1)") for rule in document["transition"])
    return 2 * farthest + 6 if jumps else 3


def oracles(document, maker, rng):
    """The chain at its least sizes, at some small ones, and at one that a mutant may single out."""
    for sizes in ([0], [1, 2, 3], [FAR]):
        values = {name: Fraction(rng.randint(1, 19), 31) for name in document["parameters"]}
        values |= {name: max(rng.choice(sizes), name == "K") for name in document["integers"]}
        yield Oracle(document, values, reach(document, maker, FAR + 1))


def check_proof(document, maker, proof, rng, mutant):
    """Balance, its kind and irreducibility, as far as a window of states can show them."""
    reversible = True
    for oracle in oracles(document, maker, rng):
        radius = FAR + 1 if mutant or max(oracle.sizes.values()) == 1 else 2
        assert not oracle.unbalanced(radius, TRUNCATION if maker is endless else 0)
        reversible &= oracle.is_reversible(radius)
        if proof.stationary.verdict == "proved" and all(
            oracle.function(c)() for c in proof.stationary.conditions
        ):
            near = oracle.states(2) or oracle.states(3 * FAR)[:3]
            assert all({*near} <= oracle.reached(start, FAR + 4) for start in (near[0], near[-1]))
    assert proof.kind != "detailed" or reversible
    assert mutant or proof.kind != "global" or maker.__name__ not in ("reversible", "both_ways", "shares")


def check(seed):
    """Run one case, and say how it ended. A false verdict fails an assertion."""
    document, maker = case(seed)
    subject = "mutant" if seed % 2 else "chain"
    try:
        proof = symbolic.prove(model(document), SECONDS)
    except symbolic.InputError as error:
        assert subject == "mutant", error
        return "mutant refused as invalid"
    if proof.verdict == "proved":
        check_proof(document, maker, proof, random.Random(seed), seed % 2)
        return f"{subject} proved" + (", and right by brute force" if seed % 2 else "")
    assert subject == "mutant", proof
    if witness := proof.witness:
        sizes = [*map(abs, witness.indices), *(int(witness.parameters[n]) for n in document["integers"])]
        confirm(document, witness, reach(document, maker, max([0, *sizes])), TRUNCATION * (maker is endless))
        # The spot check found this witness, perhaps before the checker was asked.
        assert not accepts(document, seconds=SECONDS), "the checker accepts what is false"
    return f"mutant {proof.verdict}"


@click.command()
@click.argument("count", default=10_000)
@click.option("--first", default=0, help="The first seed.")
def main(count, first):
    """Prove COUNT random chains and mutants."""
    run(check, range(first, first + count))


if __name__ == "__main__":
    main()
