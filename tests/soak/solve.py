"""`solve` on every model of the tests, and on random chains and their mutants.

Run as `python -m tests.soak.solve [COUNT]`. What it finds for a random chain is checked by brute force.
"""

import random
import traceback
from collections import Counter
from multiprocessing import Pool

import click

import symbolic
from symbolic.model import catalogue
from tests.proof.harness import model
from tests.soak.chains import TRUNCATION, case, oracles
from tests.soak.random_chains import endless
from tests.solve import textbook
from tests.solve.harness import DATA, PAPER, stripped

SECONDS = 60
# Each collection, and how many of it must be found.
COLLECTIONS = {
    "classics": ([name for name in catalogue.names() if name not in PAPER], 25),
    "published": (sorted(map(str, (DATA / "published").glob("*.toml"))), 24),
    "reach": (sorted(map(str, (DATA / "reach").glob("*.toml"))), 90),
    "textbook": (list(textbook.CHAINS), len(textbook.CHAINS) - len(textbook.NOT_FOUND)),
}


def outcome_of(job):
    kind, source = job
    try:
        if kind == "random":
            return random_chain(source)
        chain = textbook.model(source) if kind == "textbook" else stripped(source)
        if symbolic.solve(chain, timeout=SECONDS):
            return f"{kind} found"
        click.echo(f"Not found: {source}", err=True)
        return f"{kind} not found"
    except Exception:
        click.echo(f"Failed: {kind} {source}\n{traceback.format_exc(-4)}", err=True)
        return "FAILED"


def random_chain(seed):
    document, maker = case(seed)
    subject = "mutants" if seed % 2 else "random chains"
    try:
        proof = symbolic.solve(model(document), timeout=SECONDS)
    except symbolic.InputError:
        assert subject == "mutants"
        return "mutants refused as invalid"
    if not proof:
        return f"{subject} not found"
    if proof.model.unknowns or "sqrt" in proof.model.to_toml():
        return f"{subject} found, with a root"
    for oracle in oracles(proof.model._document, maker, random.Random(seed)):
        assert not oracle.unbalanced(4, TRUNCATION if maker is endless else 0)
    return f"{subject} found, and right by brute force"


@click.command()
@click.argument("count", default=300)
@click.option("--first", default=0, help="The first seed.")
def main(count, first):
    """Solve the collections, and COUNT random chains and mutants."""
    jobs = [(kind, source) for kind, (sources, _) in COLLECTIONS.items() for source in sources]
    jobs += [("random", seed) for seed in range(first, first + count)]
    with Pool(maxtasksperchild=10) as pool:
        outcomes = Counter(pool.imap(outcome_of, jobs, 10))
    for outcome, times in sorted(outcomes.items()):
        click.echo(f"{times:8,}  {outcome}")
    too_few = any(outcomes[f"{kind} found"] < least for kind, (_, least) in COLLECTIONS.items())
    raise SystemExit(1 if outcomes["FAILED"] or too_few else 0)


if __name__ == "__main__":
    main()
