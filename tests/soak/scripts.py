"""The second check, at length. Run as `python -m tests.soak.scripts [COUNT]`.

It changes each part of the programs of the paper, the catalogue and tests/data/published, counts the models
of tests/data/reach that have a program, and tries the method on COUNT random expressions, and on COUNT/5
chains and mutants.
"""

import itertools
import random
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from multiprocessing import Pool
from pathlib import Path

import click
import sympy

import symbolic
from symbolic.clock import OutOfTime, interruptible, time_limit
from symbolic.paper.source import RESULTS
from symbolic.script import program, search
from symbolic.script.checker.cases import in_cases
from symbolic.script.checker.powers import Power, normal
from symbolic.script.checker.products import Gamma, Range
from symbolic.script.checker.verdict import Failure
from symbolic.script.source import Source
from tests.kernel.algebra.expressions import RANGES, expression
from tests.proof import oracle
from tests.proof.harness import CATALOGUE, identity, model
from tests.script.programs import PASSED, mutants, outcomes, passes, survivors
from tests.soak import chains

ROOT = Path(__file__).parents[2]
SECONDS = 60
# No short polynomial vanishes here, so these stand for all real values.
GENERIC = {"a": Fraction(1009, 3001), "b": Fraction(2003, 1013)}


def number(expr):
    """The value of a simplified expression that has no free symbol, by the definitions of its parts."""
    if isinstance(expr, Range):
        term, k, low, high = expr.args
        return expr.join(*(number(term.xreplace({k: sympy.Integer(at)})) for at in range(low, high + 1)))
    head = {Gamma: sympy.gamma, Power: sympy.Pow}.get(expr.func, expr.func)
    return head(*map(number, expr.args)) if expr.args else expr


def compare_values(seed):
    """The number of points at which a random expression, simplified case by case, has its true value."""
    rng = random.Random(seed)
    text, when = expression(rng, rng.choice([1, 2, 2])), rng.choice(RANGES)
    try:
        chain = model(identity(f"{text} == 0", when, (), ("m", "n")))._chain
    except symbolic.InputError:
        return 0
    stated = program.draft(Source(chain, None))
    (claim,), found, compared = stated["identities"], [], 0

    def step(case):
        with suppress(Failure):
            if case.holds(sympy.And(stated["model"].integers, claim.when)):
                found.append((case, normal(case.value(claim.difference))))

    list(
        in_cases(
            stated["model"].reals._replace(certificates=[search.Finder(recurrences=True, series=True)]), step
        )
    )
    symbols = [sympy.Symbol(name, integer=True) for name in ("N", "m", "n")]
    reals = {sympy.Symbol(name, positive=True): sympy.S(at) for name, at in GENERIC.items()}
    for case, value in found:
        forms = [case.values.get(x, x) for x in symbols]
        free = list(sympy.ordered(set().union(*(form.free_symbols for form in forms))))
        box = [
            dict(zip(free, map(sympy.S, at), strict=True))
            for at in itertools.product(range(5), repeat=len(free))
        ]
        inside = [point for point in box if all(form.xreplace(point) >= 0 for form in case.facts)]
        for point in inside[:2] + inside[2:][-3:]:
            integers = {x.name: int(form.xreplace(point)) for x, form in zip(symbols, forms, strict=True)}
            try:
                right = sympy.S(oracle.value(text, **GENERIC, **integers))
            except ArithmeticError:
                continue  # A program takes on trust that its formulas are defined.
            error = (number(value.xreplace(point | reals)) / (abs(right) + 1)).evalf(40) - right / (
                abs(right) + 1
            )
            assert abs(error) < 1e-25, (seed, text, integers, value)
            compared += 1
    return compared


def in_time(call, otherwise):
    try:
        with time_limit(SECONDS):
            return interruptible(call)
    except OutOfTime:
        return otherwise


def try_expression(seed):
    return Counter({"points of random expressions agree": in_time(lambda: compare_values(seed), 0)})


def try_chain(seed):
    document, _ = chains.case(seed)
    try:
        verdict = symbolic.prove(model(document), SECONDS).verdict
    except symbolic.InputError:
        return Counter()
    passed = in_time(lambda: passes(document), False)
    assert not (passed and verdict == "refuted"), f"seed {seed}: a program passes what is false"
    return Counter([f"random chains are {verdict}, and their program {'passes' if passed else 'fails'}"])


def try_reach(path):
    try:
        text = symbolic.to_script(symbolic.prove(symbolic.load(path)))
    except symbolic.InputError:
        return Counter([f"of tests/data/reach has no program: {path.stem}"])
    assert outcomes([text]) == [PASSED], path
    return Counter(["of tests/data/reach pass"])


def try_mutants(path):
    if path.suffix == ".py":
        text = path.read_text(encoding="utf-8")
    else:
        text = symbolic.to_script(symbolic.prove(symbolic.load(path)))
    left = survivors(text)
    assert not left, (path.name, left)
    return Counter(f"changes of one {kind} fail" for kind, _, _ in mutants(text))


@click.command()
@click.argument("count", default=2000)
def main(count):
    paper = sorted((ROOT / "generated").glob("check_*.py"))
    classics = [p for p in sorted(CATALOGUE.glob("*.toml")) if p.stem not in RESULTS]
    with Pool(maxtasksperchild=20) as pool:
        for work, cases in (
            (try_mutants, paper + classics + sorted((ROOT / "tests" / "data" / "published").glob("*.toml"))),
            (try_reach, sorted((ROOT / "tests" / "data" / "reach").glob("*.toml"))),
            (try_expression, range(count)),
            (try_chain, range(count // 5)),
        ):
            for outcome, times in sorted(sum(pool.imap_unordered(work, cases), Counter()).items()):
                click.echo(f"{times:8,}  {outcome}")


if __name__ == "__main__":
    main()
