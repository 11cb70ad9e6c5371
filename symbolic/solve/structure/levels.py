"""Equations between neighbouring levels, for families with one index, beyond their first states."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from symbolic.kernel.algebra import Rational
from symbolic.kernel.balance import Move
from symbolic.kernel.cells import Affine, Cell, assumed, cases
from symbolic.solve.structure import steps
from symbolic.wording.rationals import Wording

LEVEL = "n'"
HERE = Affine.of(LEVEL)
Row = dict[tuple[str, int], Rational]  # the coefficient of each family's weight, at LEVEL plus a shift
_LARGE = 4  # by which an integer parameter is taken to pass the first level


class Levels:
    """From the level `start` on. `indices` names the level of each family that has one."""

    def __init__(self, wording: Wording, indices: Mapping[str, str], start: int) -> None:
        self.wording, self.problem, self.algebra = wording, wording.problem, wording.algebra
        self.indices, self.families, self.start = indices, list(indices), start
        large = (Affine.of(name) - min(size, start + _LARGE) for name, size in self.problem.sizes.items())
        self._tail = assumed(self.problem.chain)[-1].extended(LEVEL).where(HERE - start, *large)

    def rows(self) -> list[Row]:
        """The balance of each family that is entered only from next door; and that of a cut, if all are."""
        moves = self.problem.flows.moves
        rows = [
            self._balance(family)
            for family in self.families
            if all(_is_step(move, move.target[0] - self.start) for move in moves if move.family == family)
        ]
        ends = ((move, end) for move in moves for end in (*map(Affine.of, move.rule.indices), *move.target))
        if self.families and all(_is_step(move, end - self.start - 1) for move, end in ends):
            rows.append(self._cut())
        return [{key: value for key, value in row.items() if value} for row in rows]

    def walls(self, family: str) -> list[list[Affine]]:
        """The constraints of each cell of the family, in LEVEL."""
        here = {self.indices[family]: HERE}
        return [[form.subs(here) for form in cell.given] for cell in self.problem.flows.states[family]]

    def _levels(self, families: Iterable[str]) -> Cell:
        """Those of the family that reaches farthest."""
        widest, *others = (self._tail.where(*walls) for family in families for walls in self.walls(family))
        for other in others:
            widest = other if all(map(widest.holds, other.given)) else widest
        return widest

    def _formula(self, levels: Cell, value: Callable[[Cell], Rational]) -> Rational:
        """One formula for all `levels`. It need not be right at the last, where a finite family ends."""
        following = [form.subs({LEVEL: HERE + 1}) for form in levels.given]
        pieces = cases(levels, value, settle=False)
        inner = [(cell, rate) for cell, rate in pieces if not cell.where(*following).is_empty]
        return steps.one_formula(self.wording, inner) if inner else self.algebra.zero

    def _rate(self, levels: Cell, source: tuple[str, int], families: Iterable[str], shift: int) -> Rational:
        """From a family at a shift, to any of `families` at another."""
        rate = partial(steps.rate, self.problem, self.algebra, (source[0], [HERE + source[1]]))
        targets = [(family, [HERE + shift]) for family in families]
        return self._formula(levels, lambda cell: sum((rate(to, cell) for to in targets), self.algebra.zero))

    def _outflow(self, family: str, cell: Cell) -> Rational:
        flows = self.problem.flows
        present = filter(None, (flow.on(cell) for flow in flows.at(flows.outflows, (family, [HERE]), cell)))
        return sum((steps.total_rate(self.algebra, flow, cell) for flow in present), self.algebra.zero)

    def _balance(self, family: str) -> Row:
        levels, sources = self._levels([family]), [(f, shift) for f in self.families for shift in (-1, 0, 1)]
        row = {source: self._rate(levels, source, [family], 0) for source in sources}
        row[family, 0] -= self._formula(levels, partial(self._outflow, family))
        return row

    def _cut(self) -> Row:
        """What flows up from the level below, less what flows down to it."""
        row, levels = Row(), self._levels(self.families)
        for source in self.families:
            row[source, -1] = self._rate(levels, (source, -1), self.families, 0)
            row[source, 0] = -self._rate(levels, (source, 0), self.families, -1)
        return row


def _is_step(move: Move, where: Affine) -> bool:
    """Whether the move changes the index by at most 1, wherever `where >= 0`."""
    cell = move.cell.where(where)
    if cell.is_empty or not (move.rule.indices and move.target):
        return cell.is_empty
    change = move.target[0] - Affine.of(move.rule.indices[0])
    return cell.holds(change + 1) and cell.holds(-change + 1)
