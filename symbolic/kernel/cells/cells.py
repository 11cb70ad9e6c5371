"""Cells: the integer points of a polyhedron. An argument that a cell does not decide splits it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import TypeVar

import flint

from symbolic.kernel.cells import integer_sets
from symbolic.kernel.cells.forms import Affine

T = TypeVar("T")
MAX_CASES = 5000
MAX_MODULUS = 60
_NARROW = 4


class Stuck(Exception):
    """The step cannot be justified. The message completes "Undecided, because ..."."""


class Split(Exception):
    """The step depends on whether `form >= 0`, or with a `modulus` on the remainder of `form`."""

    def __init__(self, form: Affine, modulus: int = 0) -> None:
        if modulus > MAX_MODULUS:
            raise Stuck(f"it would take cases modulo {modulus}")
        self.form, self.modulus = form, modulus


class Cell:
    """The values of `variables` that meet every form in `given`.

    `solved` expresses some variables by the others; `constraints` is `given` without those variables.
    """

    def __init__(
        self,
        variables: tuple[str, ...],
        given: tuple[Affine, ...] = (),
        solved: Mapping[str, Affine] | None = None,
        parent: "Cell | None" = None,
    ) -> None:
        self.variables, self.given, self.solved = variables, given, solved or {}
        known = parent.constraints if parent else ()
        added = (self.reduce(form).tight() for form in given[len(parent.given) if parent else 0 :])
        new = [f for f in dict.fromkeys(added) if (f.terms or f.constant < 0) and f not in known]
        self.constraints: tuple[Affine, ...] = (*known, *new)
        points = parent._points if parent else integer_sets.EVERYTHING
        self._points: integer_sets.IntegerSet = integer_sets.restrict(points, new)
        self._holds: dict[Affine, bool] = dict.fromkeys(self.constraints, True)
        self._settled = False

    @property
    def free(self) -> list[str]:
        return [name for name in self.variables if name not in self.solved]

    def reduce(self, form: Affine) -> Affine:
        return form.subs(self.solved) if self.solved else form

    def where(self, *constraints: Affine) -> "Cell":
        return Cell(self.variables, self.given + constraints, self.solved, self)

    def extended(self, *names: str) -> "Cell":
        return Cell(self.variables + names, self.given, self.solved, self)

    def fresh(self, hint: str, taken: Sequence[str] = ()) -> str:
        """A name for a new variable. It ends in a prime, so it is none of the user's."""
        name = hint.rstrip("'") + "'"
        while name in self.variables or name in taken:
            name += "'"
        return name

    @cached_property
    def is_empty(self) -> bool:
        return integer_sets.is_empty(self._points)

    def holds(self, form: Affine) -> bool:
        """Whether `form >= 0` at every point."""
        if form not in self._holds:
            reduced = self.reduce(form)
            self._holds[form] = (not reduced.terms and reduced.constant >= 0) or integer_sets.is_empty(
                integer_sets.restrict(self._points, [~reduced])
            )
        return self._holds[form]

    def decide(self, form: Affine) -> bool:
        """Whether `form >= 0`, which must be the same at every point."""
        if self.holds(form):
            return True
        if self.holds(~form):
            return False
        raise Split(self.reduce(form))

    def tie_split(self, form: Affine) -> Split:
        """A split by the sign of `form`, which takes both, where 0 may go either way: with the wider side."""
        positive_side_is_narrow = self.holds(-form + _NARROW)
        return Split(self.reduce(form - 1 if positive_side_is_narrow else form))

    def floor(self, form: Affine, divisor: int) -> Affine:
        """The floor of `form / divisor`, for a positive divisor."""
        form = self.reduce(form)
        if form.content % divisor:
            raise Split(form, divisor)
        return form // divisor

    def is_bounded(self, form: Affine, fixed: Sequence[str] = ()) -> bool:
        """Whether `form` has an upper bound, for each value of the variables `fixed`."""
        still = [self.reduce(Affine.of(name)) * sign for name in fixed for sign in (1, -1)]
        cone = Cell(self.variables, tuple(Affine(0, f.terms) for f in (*self.constraints, *still)))
        return cone.holds(-Affine(0, self.reduce(form).terms))

    def least(self, form: Affine) -> int:
        """The least value of `form`, which has a lower bound, on a cell that is not empty."""
        return integer_sets.least(self._points, self.reduce(form))

    def point(self, wanted: Mapping[str, int]) -> dict[str, int]:
        """A point with each variable in turn at its `wanted` value (or 0), else just above it, else below."""
        cell, point = self, {}
        for name in self.free:
            offset = Affine.of(name) - wanted.get(name, 0)
            if (there := cell.where(offset, -offset)).is_empty:
                above = cell.where(offset)
                offset -= -cell.least(-offset) if above.is_empty else above.least(offset)
                there = cell.where(offset, -offset)
            cell, point[name] = there, -offset.constant
        return point | {name: form.at(point) for name, form in self.solved.items()}

    def thin(self, width: int) -> Affine | None:
        """A form that takes more than one value but at most `width`, the least of them 0."""
        for limit in (4, width):
            for form in self.constraints:
                if self.holds(-form + limit - 1) and not self.holds(-(form := form - self.least(form))):
                    return form
        return None

    def settled(self) -> "Cell":
        """The same points, with each equality among the constraints solved. The cell is not empty."""
        cell = self
        while not cell._settled:
            zero = next((form for form in cell.constraints if cell.holds(-form)), None)
            if zero is None:
                cell._settled = True
            else:
                cell = cell._solving(zero)
        return cell

    def _solving(self, zero: Affine) -> "Cell":
        """Solve `zero == 0` for the latest variable that allows it, or take a step of Euclid's algorithm."""
        variables = self.variables
        name = min(reversed([v for v in variables if zero[v]]), key=lambda v: abs(zero[v]))
        if abs(zero[name]) == 1:
            value = zero.solve(name)
        else:
            # A one-to-one change of variable that leaves only remainders in the equation.
            variables += (self.fresh("t"),)
            value = Affine.of(variables[-1]) - zero.without(name) // zero[name]
        solved = {key: form.subs({name: value}) for key, form in self.solved.items()}
        return Cell(variables, self.given, {**solved, name: value})

    def pruned(self) -> list[Affine]:
        """The constraints, without those that the others imply."""
        kept = list(self.constraints)
        for form in reversed(self.constraints):
            others = [other for other in kept if other != form]
            if Cell(self.variables, tuple(others)).holds(form):
                kept = others
        return kept

    def unsolved(self) -> list[Affine]:
        """Constraints that describe the cell in all its variables."""
        links = [Affine.of(name) - form for name, form in self.solved.items()]
        return [*self.constraints, *links, *(-link for link in links)]

    def shadow(self, names: Sequence[str]) -> integer_sets.IntegerSet:
        """The values that the variables `names` take."""
        points = integer_sets.restrict(integer_sets.EVERYTHING, self.unsolved())
        return integer_sets.project_out(points, [name for name in self.variables if name not in names])

    def require_own(self, split: Split) -> None:
        """The search may ask for a split too. Another name could be real, or be taken for a new variable."""
        if split.modulus < 0 or not {*split.form.names} <= {*self.variables}:
            raise Stuck("a case split does not fit its cell")

    def parts(self, split: Split) -> list["Cell"]:
        """Cells that are not empty, and that hold each point of this one exactly once."""
        self.require_own(split)
        if split.modulus:
            name = self.fresh("t")
            rests = (split.form - Affine.of(name) * split.modulus - rest for rest in range(split.modulus))
            parts = [self.extended(name).where(rest, -rest) for rest in rests]
        else:
            parts = [self.where(~split.form), self.where(split.form)]
        return [part for part in parts if not part.is_empty]

    def __repr__(self) -> str:
        solved = (f"{name} == {form}" for name, form in self.solved.items())
        return "{" + ", ".join([*solved, *(f"{form} >= 0" for form in self.constraints)]) + "}"


def cases(cell: Cell, attempt: Callable[[Cell], T], settle: bool = True) -> Iterator[tuple[Cell, T]]:
    """Cut `cell` until `attempt` goes through on each part. The parts cover it by construction."""
    pending = [] if cell.is_empty else [(cell, 0)]
    for _ in range(MAX_CASES):
        if not pending:
            return
        part, depth = pending.pop()
        part = part.settled() if settle else part
        try:
            result = attempt(part)
        except Split as split:
            if depth > 100:
                break
            pending += [(smaller, depth + 1) for smaller in reversed(part.parts(split))]
        else:
            yield part, result
    raise Stuck("it would take too many cases")


def span(
    name: str, constraints: Sequence[Affine], cell: Cell, slack: int = 0
) -> tuple[Affine | None, Affine | None] | None:
    """The ends (None: no end) of the values of `name` that meet `constraints`; None if there is no value.

    At every point of `cell`, high + slack >= low. The slack is not negative.
    """
    if cell.extended(name).where(*constraints).is_empty:
        return None
    # Some point has a value, so each `decide` below either splits the cell or finds that its form holds.
    lows, highs = [], []
    for form in dict.fromkeys(cell.reduce(form).tight() for form in constraints):
        multiple = form[name]
        if multiple > 0:
            lows.append(-cell.floor(form.without(name), multiple))
        elif multiple < 0:
            highs.append(cell.floor(form.without(name), -multiple))
        else:
            cell.decide(form)
    lows, highs = _undominated(lows, cell, 1), _undominated(highs, cell, -1)
    for low, high in product(lows, highs):
        cell.decide(high - low + slack)
    return _extreme(lows, cell), _extreme(highs, cell)


def _undominated(ends: list[Affine], cell: Cell, sign: int) -> list[Affine]:
    kept: list[Affine] = []
    for end in ends:
        if not any(cell.holds((other - end) * sign) for other in kept):
            kept = [other for other in kept if not cell.holds((end - other) * sign)] + [end]
    return kept


def _extreme(ends: list[Affine], cell: Cell) -> Affine | None:
    if len(ends) > 1:
        raise cell.tie_split(ends[0] - ends[1])
    return ends[0] if ends else None


def inverted(names: Sequence[str], coordinates: Sequence[Affine]) -> dict[str, Affine]:
    """The old variables in terms of `coordinates`, which take over their names. The change is one to one."""
    matrix = flint.fmpz_mat([[form[name] for name in names] for form in coordinates])
    if len(coordinates) != len(names) or abs(matrix.det()) != 1:
        raise Stuck("a change of variables is not one to one")
    inverse = matrix.inv()
    rests = [
        Affine.of(n) - form.subs(dict.fromkeys(names, Affine()))
        for n, form in zip(names, coordinates, strict=True)
    ]
    return {
        name: sum((rest * int(inverse[row, column]) for column, rest in enumerate(rests)), Affine())
        for row, name in enumerate(names)
    }


def joined(cells: Sequence[Cell]) -> Cell | None:
    """The union of `cells` as one cell, if their own constraints describe it."""
    variables = cells[0].variables
    if any(cell.variables != variables for cell in cells):
        return None
    forms = dict.fromkeys(form for cell in cells for form in (*cell.given, *cell.constraints))
    hull = Cell(variables, tuple(form for form in forms if all(cell.holds(form) for cell in cells)))
    return hull if integer_sets.is_covered(hull._points, (c.shadow(variables) for c in cells)) else None


def coalesced(cells: Sequence[Cell], fits: Callable[[Cell], bool] = lambda _: True) -> list[Cell]:
    """Fewer cells with the same points, each of which `fits`."""
    if len(cells) > 2 and (whole := joined(cells)) and fits(whole):
        return [whole]
    done: list[Cell] = []
    pending = list(reversed(cells))
    while pending:
        cell = pending.pop()
        for other in done:
            if (both := joined([other, cell])) and fits(both):
                done.remove(other)
                pending.append(both)
                break
        else:
            done.append(cell)
    return done
