"""The verdict that a balanced solution, normalised, is the unique stationary distribution.

It is, if the chain is irreducible, the solution is not zero, and the absolute weights and their outflows
have finite sums (which excludes explosion). Where all weights have one sign, no flow can enter a set of
states that none leaves; so it is enough that the states are connected, whichever way the transitions go.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from symbolic.algebra import signs
from symbolic.algebra.sides import signs_by_case
from symbolic.algebra.signs import Reals
from symbolic.balance.samples import samples
from symbolic.exact import evaluate
from symbolic.model import integer_sets, tree
from symbolic.model.cells import Stuck
from symbolic.model.conditions import assumed
from symbolic.proof.checker import Checker, Theorem
from symbolic.proof.connection import Connection
from symbolic.proof.results import Stationary
from symbolic.proof.stability import Diverges, Stability

_TRIES = 60


def stationary(checker: Checker, theorem: Theorem) -> Stationary:
    """Raises `Stuck` with the part that could not be shown."""
    try:
        stability = Stability(checker, theorem)
    except Diverges:
        return Stationary("refuted", (), "the weights have an infinite sum at all admitted parameter values")
    conditions = [condition.node for condition in stability.conditions]
    if conditions:
        _require_possible(checker, stability)
    with _knowing(checker, stability.reals):
        _require_irreducible(checker)
    reason = "the chain is irreducible, and the weights and their outflows have finite sums"
    return Stationary("proved", tuple(map(tree.text, conditions)), reason)


@contextmanager
def _knowing(checker: Checker, reals: Reals) -> Iterator[None]:
    work = checker.normal.work
    before, work.reals = work.reals, reals
    try:
        yield
    finally:
        work.reals = before


def _require_possible(checker: Checker, stability: Stability) -> None:
    normal, conditions = (
        checker.normal,
        [stability.full(condition.node) for condition in stability.conditions],
    )
    for values in (
        v for cell in assumed(checker.chain) for v in samples(normal, cell, _TRIES, reals=stability.reals)
    ):
        if all(evaluate.holds(condition, values) for condition in conditions):
            return
    needed = " and ".join(tree.text(condition.node, 3) for condition in stability.conditions)
    raise Stuck(
        f"the weights have a finite sum if {needed}, but no admitted values were found that meet this"
    )


def _require_irreducible(checker: Checker) -> None:
    chain, found = checker.chain, []
    for family, cells in checker.flows.states.items():
        weight = chain.solution[family].at(tuple(map(tree.name, chain.states[family].indices)))
        found += [item for cell in cells for item in signs_by_case(checker.normal, weight, cell, sharp=True)]
    weighty = [cell.shadow(chain.integers) for cell, own in found if 0 not in own]
    if not all(integer_sets.is_covered(cell.shadow(chain.integers), weighty) for cell in assumed(chain)):
        raise Stuck(
            "at some admitted values there may be no state, or none whose weight is not zero; `assume` can exclude them"
        )
    connection = Connection(checker)
    one_sign = frozenset().union(*(own for _, own in found)) in (signs.POSITIVE, signs.NEGATIVE)
    if not (connection.is_connected() if one_sign else connection.is_irreducible()):
        raise Stuck("the chain is not shown to be irreducible: some state may not lead to some other")
