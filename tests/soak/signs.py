"""Random models that mix integer parameters with roots, logarithms and unknowns of either sign.

Each verdict, and each condition as it is printed, is checked in mpmath at admitted points.
Run as `python -m tests.soak.signs [COUNT]`. An even seed is a model, and the next is its twin.
"""

import random
import re
from fractions import Fraction

import click

import symbolic
from tests.proof.harness import accepts, model
from tests.soak.real_oracle import Undefined, mp, number
from tests.soak.runs import run
from tests.soak.sign_models import draw
from tests.soak.sign_points import DIGITS, Point, admitted, boundaries, compare, rows

SECONDS = 3
RADIUS = 2  # of the states at which balance is checked
EXISTENCE = "`satisfy` has a solution"


@mp.workdps(DIGITS)
def case(seed):
    """The model, and the rows of values at which it is checked."""
    rng = random.Random(seed // 2)
    grid = rows(rng)
    return draw(rng, grid, is_twin=seed % 2), grid


def _sides(point, claim, n):
    return [point.function(side, ["n"])(n) for side in claim["claim"].split("==")]


def _indices(point, claim):
    return [n for n in range(RADIUS + 1) if point.function(claim["when"], ["n"])(n)]


def is_valid(point):
    """Whether all is defined there, and no rate is negative."""
    try:
        for claim in point.document.get("identity", ()):
            for n in _indices(point, claim):
                _sides(point, claim, n)
        for state in point.states(RADIUS) if point.weights else ():
            point.weight(state)
        return all(compare("GtE", rate, 0) for rate in point.rates(RADIUS))
    except Undefined:
        return False


def check_balance(point):
    assert is_valid(point), f"proved, but a rate is negative or something is undefined at {point}"
    rates = point.moves(RADIUS + 1)
    for state in point.states(RADIUS):
        outflow, inflow, _ = point.flows(rates, state, RADIUS + 1)
        assert compare("Eq", outflow, inflow), f"proved, but {state} does not balance at {point}"


def check_identity(point, claim):
    for n in _indices(point, claim):
        holds = point.meets(re.sub(r"\bn\b", str(n), claim["claim"]))
        assert holds, f"proved, but {claim['claim']} is false at n = {n}, {point}"


def printed_conditions(proof):
    """What the text and the JSON each say: the condition, and whether it is said to be necessary."""
    line = re.search(
        r"^Stationary: proved, (for all admitted values|if (and only if )?(.*))\.$", str(proof), re.M
    )
    in_json = proof.to_json()["stationary"]
    joined = " and ".join(f"({condition})" for condition in in_json["conditions"])
    both = [(line[3], bool(line[2])), (joined, in_json["necessary"])]
    return [((text or "true").replace(EXISTENCE, "true"), is_necessary) for text, is_necessary in both]


def check_condition(point, truth, condition, is_necessary):
    holds, is_stationary = point.of(condition), point.of(truth)
    assert is_stationary or not holds, f"'if {condition}' is false at {point}"
    assert holds or not (is_necessary and is_stationary), f"'only if {condition}' is false at {point}"


def _ends(side):
    """A witness's JSON has an exact number, or two that enclose one."""
    return [number(Fraction(end)) for end in (side if isinstance(side, list) else [side, side])]


def _encloses(side, value):
    low, high = _ends(side)
    return compare("LtE", low, value) and compare("LtE", value, high)


def _values(texts):
    return {name: int(text) if name in "KN" else number(Fraction(text)) for name, text in texts.items()}


def check_witness(document, roots, witness):
    points = admitted(document, roots, _values(witness["parameters"]))
    points = [p for p in points if not roots or _encloses(witness["unknowns"]["r"], p.values["r"])]
    assert points, f"the witness is not admitted: {witness}"
    point, indices = points[0], tuple(witness["indices"])
    if witness["family"]:
        radius = max(indices) + 1
        assert point.inside[witness["family"]](*indices), f"the witness is no state: {witness}"
        sides = point.flows(point.moves(radius), (witness["family"], indices), radius)[:2]
        claimed = witness["outflow"], witness["inflow"]
    else:
        (claim,) = (claim for claim in document["identity"] if claim["label"] == witness["identity"])
        assert point.function(claim["when"], ["n"])(*indices), f"the witness fails `when`: {witness}"
        sides, claimed = _sides(point, claim, *indices), (witness["left"], witness["right"])
    assert compare("NotEq", *sides) and all(map(_encloses, claimed, sides)), f"a false witness: {witness}"


def check_refusal(document, roots, message, points):
    """Something is wrong at the values that the message names; or, if it cuts them short, at some point."""
    named = dict(re.findall(r"\b([abKN]) = (\d+(?:/\d+)?)[,)]", message))
    if len(named) == 4:
        points = admitted(document, roots, _values(named))
    claims = document.get("identity", ())
    is_empty = not points or any(not any(_indices(point, claim) for point in points) for claim in claims)
    if "contradict" in message or "no values meet" in message:
        assert is_empty, f"valid input is refused: {message}"
    else:
        assert not all(map(is_valid, points)), f"valid input is refused: {message}"


def check_proof(document, roots, truth, proof, grid, rng):
    """All that `proof` says is proved, and a stationary verdict of refuted."""
    is_stationary = proof.stationary.verdict == "proved"
    conditions = printed_conditions(proof) if is_stationary else []
    watched = [truth, *(condition for condition, _ in conditions[:1])]

    def side(values):
        return [[point.meets(text) for text in watched] for point in admitted(document, roots, values)]

    claims = [claim for claim in document.get("identity", ()) if proof.identities[claim["label"]] == "proved"]
    for values in [*(values for row in grid for values in row), *boundaries(rng, grid, side)]:
        points = admitted(document, roots, values)
        if not (points or proof.hypotheses):
            assert not Point(document, values).holds("assume"), f"`satisfy` has no solution at {values}"
        for point in points:
            for claim in claims:
                check_identity(point, claim)
            if proof.balance == "proved":
                check_balance(point)
                assert proof.stationary.verdict != "refuted" or not point.of(truth), f"stationary at {point}"
            for condition, is_necessary in conditions:
                check_condition(point, truth, condition, is_necessary)
    assert proof.kind != "global", "independent lines are reversible"


def _ending(proof):
    if proof.identities:
        return f"identities {proof.verdict}"
    stationary = proof.stationary
    if proof.balance != "proved":
        return f"balance {proof.balance}"
    if stationary.verdict != "proved":
        return f"balance proved; stationary {stationary.verdict}"
    if set(stationary.conditions) <= {EXISTENCE}:
        return "balance proved; stationary for all admitted values"
    return "balance proved; stationary " + ("if and only if" if stationary.necessary else "if")


@mp.workdps(DIGITS)
def check_case(document, roots, truth, grid, rng):
    """Prove a model, and say how it ended. A false verdict fails an assertion."""
    try:
        proof = symbolic.prove(model(document), SECONDS)
    except symbolic.InputError as error:
        points = [point for row in grid for values in row for point in admitted(document, roots, values)]
        check_refusal(document, roots, str(error), points)
        return "refused as invalid"
    if "proved" in (proof.balance, *proof.identities.values()):
        check_proof(document, roots, truth, proof, grid, rng)
    if proof.witness:
        check_witness(document, roots, proof.witness.to_json())
    if proof.balance == "refuted":
        # The spot check found this witness, perhaps before the checker was asked.
        assert not accepts(document, seconds=SECONDS), "the checker accepts what is false"
    return _ending(proof)


def check(seed):
    drawn, grid = case(seed)
    return f"{'twin' if seed % 2 else 'model'}: {check_case(*drawn, grid, random.Random(seed))}"


@click.command()
@click.argument("count", default=2000)
@click.option("--first", default=0, help="The first seed.")
def main(count, first):
    """Prove COUNT random models and twins."""
    run(check, range(first, first + count))


if __name__ == "__main__":
    main()
