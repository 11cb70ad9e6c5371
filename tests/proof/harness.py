"""Short ways to state a model, and to put it to the checker with no spot check in front."""

import tomllib
from pathlib import Path

import symbolic
from symbolic.clock import OutOfTime, time_limit
from symbolic.kernel.balance.checker import Checker, Unproved
from symbolic.kernel.cells.cells import Stuck
from symbolic.kernel.cells.conditions import domain
from symbolic.kernel.exact.numbers import OutOfReach
from symbolic.model.model import from_document
from symbolic.search.points import points
from symbolic.search.proposals import Proposals
from symbolic.search.regions import regions

CATALOGUE = Path(symbolic.__file__).parent / "model" / "files"
FALSE = Path(__file__).parents[1] / "data" / "false"


def tables(name, folder=CATALOGUE):
    return tomllib.loads((folder / f"{name}.toml").read_text(encoding="utf-8"))


def model(document):
    return from_document({"title": "A test", **document}, "test")


def rule(source, target, rate, when="true", each=()):
    return {"from": source, "to": target, "rate": rate, "when": when} | ({"for": each} if each else {})


def line(up, down, weight, states="n >= 0", **keys):
    """A birth-and-death chain on n >= 0, in which a step that would leave `states` is not taken."""
    return {
        "parameters": ["a", "b"],
        "define": {"inside(n)": states},
        "states": {"pi(n)": states},
        "transition": [
            rule("pi(n)", "pi(n + 1)", up, "inside(n + 1)"),
            rule("pi(n)", "pi(n - 1)", down, "inside(n - 1)"),
        ],
        "solution": {"pi(n)": weight},
    } | keys


def identity(claim, when="n >= 0", assume=(), names=("n",)):
    """A model whose only content is one identity, in the reals a and b and the integer N."""
    return {
        "parameters": ["a", "b"],
        "integers": ["N"],
        "assume": list(assume),
        "states": {"here()": "true", "there()": "true"},
        "transition": [rule("here()", "there()", "1")],
        "identity": [{"label": "claim", "for": list(names), "when": when, "claim": claim}],
    }


def balance_theorem(checker, cut=None):
    """The checker's theorem for the regions `cut`, at the first sample point that it accepts."""
    whole = regions(checker.flows)
    found = ((family, values) for family, cell in whole for values in points(checker.normal, cell, 2))
    for point in found:
        try:
            return checker.balance(whole if cut is None else cut, point)
        except Unproved as unproved:
            if ["zero everywhere" in gap.reason for _, gap in unproved.gaps] != [True]:
                raise
    raise Stuck("no point has any weight")


def accepts(document, search=None, seconds=60):
    """Whether the checker alone makes a theorem: of the solution, or without one of the first identity."""
    chain = model(document)._chain
    try:
        with time_limit(seconds):
            checker = Checker(chain, search or Proposals())
            if chain.solution:
                return bool(balance_theorem(checker))
            claim = chain.identities[0]
            cells = domain(chain, claim.indices, claim.when.full)
            found = (values for cell in cells for values in points(checker.normal, cell, 24))
            return any(checker.identity(claim, values) for values in found)
    except (Unproved, Stuck, OutOfTime, OutOfReach):
        return False
