"""Reachability: every state leads to the least one, by descent in a well-founded order."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import starmap
from typing import NamedTuple

from symbolic.clock import tick
from symbolic.kernel.algebra import signs
from symbolic.kernel.algebra.definedness import signs_by_case
from symbolic.kernel.algebra.signs import Signs
from symbolic.kernel.balance.checker import Checker
from symbolic.kernel.balance.proposals import search_of
from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.cells import Cell, cases
from symbolic.kernel.cells.conditions import affine
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.cells.integer_sets import IntegerSet, Relation, State
from symbolic.kernel.language import tree

Piece = tuple[State, State, Sequence[Affine]]
_MAX_PIECES = 12_000


class Descent(NamedTuple):
    """Every state but the least reaches a lower one in at most `length` steps.

    States are compared by the sum of their indices' sizes, then by family, then index by index. Each of the
    other fields is 1, or -1 for the reverse of that part of the order.
    """

    length: int
    families: int  # as [states] lists them
    positions: int  # from the first index to the last
    values: int  # the smaller value of an index is the lower


class Transient(NamedTuple):
    """The signs of the weights, on cells that cover the states. Those of weight zero are above all others."""

    weights: tuple[tuple[str, Cell, Signs], ...]


def doubtful_sizes(
    checker: Checker, sizes: IntegerSet, *, either_way: bool, transient: Transient | None
) -> tuple[IntegerSet, list[Descent]]:
    """The values of the integer parameters, among `sizes`, at which the states are not shown to communicate.

    At each other value one of the descents holds: along the transitions, and against them too. With
    `either_way`, each step may be taken in either direction. With `transient` states, it is only shown that
    all states lead to the least, and a step from a state with weight may be taken backwards.
    """
    integers, used = checker.chain.integers, []
    steps = integer_sets.relation(integers, _positive_moves(checker))
    ways = [steps.union(steps.reverse())] if either_way else [steps, steps.reverse()]
    if transient:
        weighty = [(_state(checker, f), cell) for f, cell, weight in transient.weights if 0 not in weight]
        stays = integer_sets.relation(integers, [(state, state, cell.unsolved()) for state, cell in weighty])
        ways = [steps.union(steps.intersect_domain(stays.domain()).reverse())]
    for descent in starmap(Descent, search_of(checker.normal).descents(checker.chain)):
        if not {*descent[1:]} <= {1, -1}:
            continue
        if integer_sets.is_empty(sizes):
            break
        rank = integer_sets.relation(integers, _ranks(checker, descent, transient)).intersect_params(sizes)
        left = integer_sets.union(_without_descent(way, rank, descent.length) for way in ways)
        if not integer_sets.is_covered(sizes, [left]):
            used.append(descent)
        sizes = left
    return sizes, used


def _state(checker: Checker, family: str) -> State:
    return family, list(map(Affine.of, checker.chain.states[family].indices))


def _positive_moves(checker: Checker) -> Iterator[Piece]:
    """The transitions whose rate is positive at all admitted values."""
    for move in checker.flows.moves:
        for cell, rate in signs_by_case(checker.normal, move.rule.rate.full, move.cell, sharp=True):
            if rate == signs.POSITIVE:
                yield *move.ends(), cell.unsolved()


def _ranks(checker: Checker, descent: Descent, transient: Transient | None) -> Iterator[Piece]:
    """Maps a state to (the sum of its indices' sizes, its family, its indices), compared from the left.

    Before all that comes 1 for a transient state, and 0 for another. No two states have one rank, and no
    chain of ranks falls without end.
    """
    states = checker.chain.states
    width = max(len(entry.indices) for entry in states.values())
    for number, (family, entry) in enumerate(states.items()):
        indices = list(map(Affine.of, entry.indices))
        size = tree.apply("+", *(tree.apply("abs", index.node()) for index in indices))
        rest = [index * descent.values for index in indices[:: descent.positions]]
        rest += [Affine()] * (width - len(indices))
        wholes = [(cell, 0) for cell in checker.flows.states[family]]
        if transient:
            wholes = [(cell, int(sign == signs.ZERO)) for f, cell, sign in transient.weights if f == family]
        for whole, level in wholes:
            for cell, form in cases(whole, partial(affine, size, {}), settle=False):
                rank = [Affine(level), form, Affine(number * descent.families), *rest]
                yield (family, indices), ("rank", rank), cell.unsolved()


def _without_descent(steps: Relation, rank: Relation, length: int) -> IntegerSet:
    """The sizes at which some state, not the least, reaches no lower one in at most `length` steps."""
    lower = rank.lex_gt_union_map(rank)
    left, paths = lower.domain(), steps
    for turn in range(length):
        tick()
        paths = paths.intersect_domain(left).coalesce() if turn else paths
        if left.is_empty() or (turn and integer_sets.size(paths) * integer_sets.size(steps) > _MAX_PIECES):
            break
        paths = paths.apply_range(steps) if turn else paths
        left = left.subtract(paths.intersect(lower).domain()).coalesce()
    return left.params()
