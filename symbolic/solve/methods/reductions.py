"""A method, applied to the same chain in fewer or simpler families."""

from collections.abc import Iterator
from itertools import product

from symbolic.kernel.language import tree
from symbolic.solve.problem import Method, Problem
from symbolic.solve.structure.families import name_in_phase, recurrent_part, split_by_phases
from symbolic.wording.choices import table
from symbolic.wording.setting import Proposal


def without_transient(method: Method) -> Method:
    """`method`, on the families that the chain never leaves for good. The others get the weight 0."""

    def proposals(problem: Problem) -> Iterator[Proposal]:
        part = recurrent_part(problem)
        for proposal in method(part):
            weights = {family: proposal.weights.get(family, tree.ZERO) for family in problem.chain.states}
            yield proposal if part is problem else proposal._replace(weights=weights)

    return proposals


def by_phases(method: Method, *, networks_only: bool = False) -> Method:
    """`method`, on the chain in which each phase is a family of its own.

    With `networks_only`, it needs a phase, and two long indices beside it.
    """

    def proposals(problem: Problem) -> Iterator[Proposal]:
        roles = {family: problem.roles(family) for family in problem.chain.states}
        if networks_only and not any(role.phases and len(role.long) > 1 for role in roles.values()):
            return
        phases = {family: role.phases for family, role in roles.items()}
        if not any(phases.values()):
            yield from method(problem)
            return
        split = split_by_phases(problem, phases)
        for proposal in without_transient(method)(split):
            weights = {}
            for family, ranges in phases.items():
                names = {values: name_in_phase(family, values) for values in product(*ranges.values())}
                entries = [
                    (at, proposal.weights[name]) for at, name in names.items() if name in split.chain.states
                ]
                weights[family] = table([problem.indices(family)[at] for at in ranges], entries)
            yield proposal._replace(weights=weights)

    return proposals
