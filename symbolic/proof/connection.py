"""Reachability: every state leads to one base state, by descent in a well-founded order."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from symbolic.algebra import signs
from symbolic.algebra.sides import signs_by_case
from symbolic.clock import tick
from symbolic.model import integer_sets, tree
from symbolic.model.affine import Affine
from symbolic.model.cells import cases
from symbolic.model.conditions import affine
from symbolic.model.integer_sets import Relation
from symbolic.proof.checker import Checker

_STEPS = 6  # a descent may take this many transitions, and one more for each family
_MAX_PIECES = 12_000


class Connection:
    """The transitions whose rate is positive at all admitted values, as a relation between states."""

    def __init__(self, checker: Checker) -> None:
        self.chain, self.cells = checker.chain, checker.flows.states
        pieces = []
        for move in checker.flows.moves:
            source = (move.rule.family, list(map(Affine.of, move.rule.indices)))
            for cell, found in signs_by_case(checker.normal, move.rule.rate.full, move.cell, sharp=True):
                if found == signs.POSITIVE:
                    pieces.append((source, (move.family, move.target), cell.unsolved()))
        self.steps = integer_sets.relation(self.chain.integers, pieces)

    def is_connected(self) -> bool:
        """Whether any two states are joined by transitions, each taken in either direction."""
        both = self.steps.union(self.steps.reverse())
        return any(_descends(both, rank, length) for length, rank in self._attempts())

    def is_irreducible(self) -> bool:
        """Whether every state leads to the least one, and is reached from it."""
        ways = (self.steps, self.steps.reverse())
        return any(all(_descends(way, rank, length) for way in ways) for length, rank in self._attempts())

    def _attempts(self) -> Iterator[tuple[int, Relation]]:
        for length in (2, _STEPS + len(self.cells)):
            for options in product((1, -1), repeat=3):
                yield length, self._rank(*options)

    def _rank(self, families: int, order: int, direction: int) -> Relation:
        """Maps a state to (the sum of its indices' sizes, its family, its indices), compared from the left.

        No two states have one rank, and only finitely many lie below any.
        """
        width, pieces = max(len(entry.indices) for entry in self.chain.states.values()), []
        for number, (family, cells) in enumerate(self.cells.items()):
            names = self.chain.states[family].indices
            indices = list(map(Affine.of, names))
            size = tree.apply("+", *(tree.apply("abs", tree.name(name)) for name in names))
            rest = [*(index * direction for index in indices[::order]), *[Affine()] * (width - len(names))]
            for cell, form in (
                found for whole in cells for found in cases(whole, partial(affine, size, {}), settle=False)
            ):
                pieces.append(
                    ((family, indices), ("rank", [form, Affine(number * families), *rest]), cell.unsolved())
                )
        return integer_sets.relation(self.chain.integers, pieces)


def _descends(steps: Relation, rank: Relation, length: int) -> bool:
    """Whether each state but the least reaches a lower one in at most `length` steps."""
    lower = rank.lex_gt_union_map(rank)
    left, paths = lower.domain(), steps
    for _ in range(length):
        tick()
        paths = paths.intersect_domain(left)
        left = left.subtract(paths.intersect(lower).domain()).coalesce()
        if left.is_empty():
            return True
        paths = paths.intersect_domain(left).coalesce()
        if integer_sets.size(paths) * integer_sets.size(steps) > _MAX_PIECES:
            break
        paths = paths.apply_range(steps)
    return False
