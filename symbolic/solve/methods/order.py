"""The methods, in the order in which they are tried: the cheapest and tidiest first."""

from collections.abc import Iterator
from functools import partial

from symbolic.kernel.cells import Stuck
from symbolic.solve.methods import (
    cuts,
    detailed_balance,
    elimination,
    environment,
    fitting,
    means,
    partial_balance,
    recurrences,
)
from symbolic.solve.methods.reductions import by_phases, without_transient
from symbolic.solve.problem import GiveUp, Method, Problem
from symbolic.wording.setting import Proposal


def in_turn(*methods: Method) -> Method:
    """The proposals of each. If any gives up, the first to do so says why."""

    def proposals(problem: Problem) -> Iterator[Proposal]:
        obstacles = []
        for method in methods:
            try:
                yield from method(problem)
            except (GiveUp, Stuck) as obstacle:
                obstacles.append(obstacle)
        if obstacles:
            raise obstacles[0]

    return proposals


_LINES = in_turn(cuts.proposals, recurrences.proposals)
_ENVIRONMENT = partial(
    environment.proposals, in_turn(detailed_balance.proposals, _LINES, elimination.proposals)
)
METHODS: dict[str, Method] = {
    "detailed balance": without_transient(detailed_balance.proposals),
    "partial balance": without_transient(
        in_turn(
            partial_balance.proposals,
            by_phases(partial_balance.proposals, networks_only=True),
            _ENVIRONMENT,
            means.proposals,
        )
    ),
    "cuts and recurrences": without_transient(by_phases(_LINES)),
    "fitting": without_transient(by_phases(fitting.proposals)),
    "elimination": elimination.proposals,
}


def methods_for(problem: Problem) -> dict[str, Method]:
    """If each rule is for one state, as in a matrix, a pattern is chance, and elimination comes first."""
    sizes = {*problem.chain.integers}
    if all({*move.cell.settled().free} <= sizes for move in problem.flows.moves):
        return {"elimination": METHODS["elimination"]} | METHODS
    return METHODS
