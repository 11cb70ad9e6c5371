"""What the rules alone show of where a chain ends up, so that it need not be examined at each point."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from symbolic.clock import OutOfTime, tick, time_limit
from symbolic.kernel.algebra import POSITIVE, Signs, signs_by_case
from symbolic.kernel.balance import Checker
from symbolic.kernel.cells import Affine, Cell, Stuck, integer_sets
from symbolic.kernel.exact import NotDefined, OutOfReach, precise
from symbolic.kernel.language import Chain, tree
from symbolic.kernel.stationary import StationaryTheorem
from symbolic.proof.results import Proof
from symbolic.search.proposals import Proposals

Step = tuple[integer_sets.State, integer_sets.State, Sequence[Affine]]  # from, to, and where
_SECONDS = 1.0  # As a rule it takes milliseconds, and beyond this it is quicker to examine the chain.


def _indices(chain: Chain, family: str) -> list[Affine]:
    return [Affine.of(index) for index in chain.states[family].indices]


def _has_no_negative_index(chain: Chain, states: Iterable[tuple[str, Cell]]) -> bool:
    return all(cell.holds(index) for family, cell in states for index in _indices(chain, family))


def may_escape(proof: Proof) -> bool:
    """Whether the chain has infinitely many transient states, which it is not shown to leave for good.

    It does leave them if no step among them raises the sum of the indices: it then meets only finitely many.
    """
    theorem, checker = proof._stationary, proof._checker
    if not isinstance(theorem, StationaryTheorem) or not theorem.transient or checker is None:
        return False
    chain = theorem.chain
    endless = [
        (family, cell)
        for family, cell, signs in theorem.transient.weights
        if 0 in signs
        and not all(
            cell.is_bounded(i * way, chain.integers) for i in _indices(chain, family) for way in (1, -1)
        )
    ]
    if not endless:
        return False
    stays = [((f, _indices(chain, f)), (f, _indices(chain, f)), cell.unsolved()) for f, cell in endless]
    transient, rises = integer_sets.relation(chain.integers, stays).domain(), []
    try:
        possible = _possible_steps(checker)
    except Stuck:
        return True
    for source, target, constraints in possible:
        rise = sum(target[1], Affine()) - sum(source[1], Affine())
        rises.append((source, target, [*constraints, rise - 1]))
    among = (
        integer_sets.relation(chain.integers, rises).intersect_domain(transient).intersect_range(transient)
    )
    return not (among.is_empty() and _has_no_negative_index(chain, endless))


@precise()
def keeps_one_class(chain: Chain, zeros: Collection[str]) -> bool:
    """Whether a chain with one closed class at positive parameters is shown to have one with these at 0.

    It has, if it loses no step; or if each state but the least still has a step to a lower one.
    """
    # Signs are inferred for positive values, and an assumption may tie the others to these.
    if any(tree.free_names(formula.full) & {*zeros} for formula in (*chain.assume, *chain.satisfy)):
        return False
    with suppress(OutOfTime, Stuck, NotDefined, OutOfReach, ZeroDivisionError), time_limit(_SECONDS):
        checker = Checker(chain, Proposals())
        kept = [step for step, sign in _steps(checker, zeros) if sign == POSITIVE]
        steps = integer_sets.relation(chain.integers, kept)
        possible = integer_sets.relation(chain.integers, _possible_steps(checker))
        return possible.is_subset(steps) or _descends(checker, steps)
    tick()  # The caller's limit may be the one that has passed.
    return False


def _steps(checker: Checker, zeros: Collection[str]) -> Iterator[tuple[Step, Signs]]:
    """The transitions, with the signs of their rates where those parameters are 0."""
    for move in checker.flows.moves:
        rate = tree.substitute(move.rule.rate.full, dict.fromkeys(zeros, tree.ZERO))
        for cell, signs in signs_by_case(checker.normal, rate, move.cell, sharp=True):
            yield (*move.ends(), cell.unsolved()), signs


def _possible_steps(checker: Checker) -> list[Step]:
    return [step for step, signs in _steps(checker, ()) if 1 in signs]


def _descends(checker: Checker, steps: integer_sets.Relation) -> bool:
    """States are compared by the sum of their indices, then by family, then index by index."""
    chain, ranks = checker.chain, []
    states = [(family, cell) for family, cells in checker.flows.states.items() for cell in cells]
    width = max(len(entry.indices) for entry in chain.states.values())
    for family, cell in states:
        indices = _indices(chain, family)
        padding = [Affine()] * (width - len(indices))
        key = [sum(indices, Affine()), Affine([*chain.states].index(family)), *indices, *padding]
        ranks.append(((family, indices), ("rank", key), cell.unsolved()))
    rank = integer_sets.relation(chain.integers, ranks)
    lower = rank.lex_gt_union_map(rank)
    return _has_no_negative_index(chain, states) and lower.domain().is_subset(steps.intersect(lower).domain())
