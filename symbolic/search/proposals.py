"""The search that the checks call: certificates, paths, orders of summation and of states, and points."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations, product

import flint

from symbolic.kernel.algebra import Normaliser, Path, Rational, Reals, Ring, Telescoper, Term, terms
from symbolic.kernel.cells import Affine, Cell
from symbolic.kernel.exact import Values
from symbolic.kernel.language import Chain
from symbolic.search import gosper, overlaps, unknowns
from symbolic.search.points import points
from symbolic.search.signs import SignProposals

_MAX_ORDERS = 12
_INSTANCES, _SUSPECTS = 60, 6  # points that are tried
_STEPS = 6  # a descent may take this many transitions, and one more for each family
_SMALL = 4  # a condition may exclude the values of an integer parameter below this


class Proposals(SignProposals):
    """Remembers its answers, since neighbouring cells ask the same."""

    def __init__(self) -> None:
        super().__init__()
        self._known: dict[tuple, Telescoper | None] = {}

    sum_splits = staticmethod(overlaps.sum_splits)
    eliminations = staticmethod(unknowns.eliminations)
    landmarks = staticmethod(unknowns.landmarks)

    def telescope(
        self, ring: Ring, name: str, ratio: Rational, parts: Sequence[Rational]
    ) -> Telescoper | None:
        key = (ring, name, ratio, *parts)
        if key not in self._known:
            self._known[key] = gosper.telescope(ring, name, ratio, parts)
        return self._known[key]

    def paths(self, ring: Ring, term: Term, last: Affine | None, cell: Cell) -> Iterator[Path]:
        """Start from a sum of one term, or of a few; start an infinite sum from a wall of the cell."""
        for later in range(3):
            for wall in [last] if last else cell.pruned():
                for variable, multiple in wall.terms:
                    if abs(multiple) == 1 and terms.mentions(ring, term, variable):
                        yield Path(variable, (wall - later).solve(variable), multiple)
        # A range such as 0 to 2n grows by several terms at a step. It starts as short as it can.
        for later in range(2):
            for variable, multiple in last.terms if last else ():
                if last and abs(multiple) > 1 and last.content % multiple == 0:
                    step = 1 if multiple > 0 else -1
                    yield Path(variable, (last.tight() - later).solve(variable), step)

    def coordinates(self, names: Sequence[str], forms: Sequence[Affine]) -> Iterator[Sequence[Affine]]:
        """Prefer the earliest `forms`: in them the term is most often a product of one factor for each."""
        candidates: dict[tuple[int, ...], Affine] = {}
        for form in (*forms, *map(Affine.of, names)):
            row = tuple(form[name] for name in names)
            if any(row) and tuple(-entry for entry in row) not in candidates:
                candidates.setdefault(row, form)
        if 1 < len(names) <= 5:
            rows = list(candidates)[:8]
            orders = sorted(
                permutations(rows, len(names)), key=lambda o: sorted(map(rows.index, o), reverse=True)
            )
            whole = (order for order in orders if abs(flint.fmpz_mat(list(map(list, order))).det()) == 1)
            yield from ([candidates[row] for row in order] for order in islice(whole, _MAX_ORDERS))
        yield [Affine.of(name) for name in names]

    def instances(self, normal: Normaliser, cell: Cell, reals: Reals) -> Iterator[Values]:
        return points(normal, cell, _INSTANCES, reals=reals)

    def suspects(self, normal: Normaliser, cell: Cell, has_gap: bool) -> Iterator[Values]:
        """One point away from the origin is cheaper than the algebra. A gap is worth more."""
        return points(normal, cell, _SUSPECTS) if has_gap else points(normal, cell, 1, first=1)

    def descents(self, chain: Chain) -> Iterator[tuple[int, int, int, int]]:
        return product((2, _STEPS + len(chain.states)), (1, -1), (1, -1), (1, -1))

    def least_sizes(self, chain: Chain) -> list[dict[str, int]]:
        """On one parameter, or on all."""
        groups = [*([name] for name in chain.integers), chain.integers]
        return [dict.fromkeys(names, least) for least in range(1, _SMALL + 1) for names in groups]
