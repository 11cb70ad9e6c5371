"""Method 3, for any rates. The families are solved in the order in which they feed each other.

The balance equations, and the balance of the flows across a cut between two levels, give each family a
recurrence of first order. Its solution is a product, or a sum of products.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import product

from symbolic.clock import tick
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.cells.affine import Affine
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.cells.conditions import assumed
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node
from symbolic.solve import linear, steps
from symbolic.solve.algebra import Algebra, comparison
from symbolic.solve.problem import GiveUp, Problem, Proposal
from symbolic.solve.product_wording import ProductWording
from symbolic.solve.products import PLACE, Product, Running
from symbolic.solve.single_states import SingleStates, State
from symbolic.solve.wording import Wording, renamed, shortest, times, total

Row = dict[tuple[str, int], Rational]  # the coefficient of each family's weight, at the index plus a shift
Weight = dict[str, Node]  # the formula that goes with each unknown constant, which is named by its family
_BOUNDARY = 3  # states of each family, whose equations are left to fix the constants
_MOST_TERMS = 60  # of a coefficient
_SHIFTS = (-1, 0, 1)
_LEVEL = "n'"
_HERE = Affine.of(_LEVEL)


def proposals(problem: Problem) -> Iterator[Proposal]:
    if wide := [family for family in problem.chain.states if problem.indices(family)[1:]]:
        raise GiveUp(f"'{wide[0]}' has more than one long index")
    wording = Wording(problem, problem.algebra())
    try:
        yield _proposal(_System(wording, 0))
    except _Mismatch:
        yield _proposal(_System(wording, 1))


class _Mismatch(GiveUp):
    """The first states do not follow the recurrences."""


def _proposal(system: "_System") -> Proposal:
    rows = [row for family in system.lows if (row := system.balance(family))]
    rows += [system.cut()] if system.lows and system.has_only_steps() else []
    while unsolved := [family for family in system.lows if family not in system.weights]:
        if not any(map(system.use, rows)) and not _eliminate(system.algebra, rows, unsolved):
            raise GiveUp(f"no recurrence of first order was found for '{unsolved[0]}'")
    return Proposal(system.joined(), "each family's weights obey a recurrence of first order")


def _shifted(algebra: Algebra, row: Row, by: int) -> Row:
    return {(f, shift + by): algebra.subs(value, {_LEVEL: _HERE + by}) for (f, shift), value in row.items()}


def _eliminate(algebra: Algebra, rows: list[Row], unsolved: list[str]) -> bool:
    """Add a row with fewer unsolved families, by one that has a family at a single shift."""

    def families(row: Row) -> set[str]:
        return {family for family, _ in row if family in unsolved}

    for family, row, other in product(reversed(unsolved), list(rows), list(rows)):
        for shift in [shift for own, shift in row if own == family]:
            if (
                row is not other
                and family in families(other)
                and sum(1 for own, _ in row if own == family) == 1
            ):
                tick()
                new = dict(other)
                for key in [key for key in other if key[0] == family]:
                    moved = _shifted(algebra, row, key[1] - shift)
                    for own, value in moved.items():
                        linear.add(new, own, -value * other[key] / moved[key])
                new = {key: value for key, value in new.items() if value}
                is_new = all(new.keys() != known.keys() for known in rows)
                is_short = all(linear.size(value) <= _MOST_TERMS for value in new.values())
                if is_new and is_short and 0 < len(families(new)) < len(families(other)):
                    rows.append(new)
                    return True
    return False


class _System:
    """The recurrences leave out the first state of each family if `skip` is 1, and none if it is 0."""

    def __init__(self, wording: Wording, skip: int) -> None:
        self.wording, self.problem, self.algebra = wording, wording.problem, wording.algebra
        problem, self.skip = self.problem, skip
        self.lows: dict[str, int] = {}  # where the formula of each family with an index starts
        self.weights: dict[str, Weight] = {}
        for family, cells in problem.flows.states.items():
            index = [Affine.of(name) for name in problem.indices(family)]
            if not index:
                self.weights[family] = {family: tree.ONE}
            elif not cells or not all(cell.is_bounded(-index[0]) for cell in cells):
                raise GiveUp(f"'{family}' has no first state")
            else:
                self.lows[family] = min(cell.settled().least(index[0]) for cell in cells) + skip
        self.start = max(self.lows.values(), default=0) + _BOUNDARY - 1
        large = (Affine.of(name) - min(size, self.start + 4) for name, size in problem.sizes.items())
        self.tail = assumed(problem.chain)[-1].extended(_LEVEL).where(_HERE - self.start, *large)
        self.counter = problem.fresh("kjl")

    def has_only_steps(self) -> bool:
        """Whether the index changes by at most 1, beyond the first states."""
        for move in self.problem.flows.moves:
            forms = [*map(Affine.of, move.rule.indices), *move.target]
            is_near = all(move.cell.holds(-form + self.start) for form in forms)
            if not is_near and not (
                forms[1:] and all(move.cell.holds((forms[1] - forms[0]) * s + 1) for s in (1, -1))
            ):
                return False
        return True

    def _cells(self, *families: str) -> list[Cell]:
        """The levels of the tail that one of the families has."""
        own = ((self.problem.indices(f)[0], c) for f in families for c in self.problem.flows.states[f])
        cells = [self.tail.where(*(form.subs({index: _HERE}) for form in cell.given)) for index, cell in own]
        widest = [
            c
            for c in cells
            if not any(o is not c and _is_inside(c, o) and not _is_inside(o, c) for o in cells)
        ]
        return [cell for cell in widest if not cell.is_empty][:1]

    def _formula(self, cells: list[Cell], value: Callable[[Cell], Rational]) -> Rational:
        """One formula for all levels. It need not be right at the last, where a finite family ends."""
        found = [piece for cell in cells for piece in cases(cell, value, settle=False)]
        inner = [
            (c, v)
            for c, v in found
            if any(
                not whole.where(*(f.subs({_LEVEL: _HERE + 1}) for f in whole.given), *c.given).is_empty
                for whole in cells
            )
        ]
        return steps.one_formula(self.wording, inner) if inner else self.algebra.zero

    def _rate(
        self, cells: list[Cell], source: tuple[str, int], families: Iterable[str], shift: int
    ) -> Rational:
        """From a family at a shift, to any of `families` at another."""
        rate = partial(steps.rate, self.problem, self.algebra, (source[0], [_HERE + source[1]]))
        targets = [(family, [_HERE + shift]) for family in families]
        return self._formula(cells, lambda cell: sum((rate(to, cell) for to in targets), self.algebra.zero))

    def balance(self, family: str) -> Row | None:
        """None if the family's tail is entered from afar."""
        problem, cells = self.problem, self._cells(family)
        for move in (move for move in problem.flows.moves if move.family == family):
            far = move.cell.where(move.target[0] - self.start)
            steps_in = [move.target[0] - Affine.of(index) for index in move.rule.indices]
            if not far.is_empty and not (steps_in and all(far.holds(steps_in[0] * s + 1) for s in (1, -1))):
                return None

        def out(cell: Cell) -> Rational:
            flows = (
                flow.on(cell) for flow in problem.flows.at(problem.flows.outflows, (family, [_HERE]), cell)
            )
            return sum(
                (steps.total_rate(self.algebra, flow, cell) for flow in flows if flow), self.algebra.zero
            )

        row = {(f, shift): self._rate(cells, (f, shift), [family], 0) for f in self.lows for shift in _SHIFTS}
        row[family, 0] -= self._formula(cells, out)
        return {key: value for key, value in row.items() if value}

    def cut(self) -> Row:
        """What flows up from the level below, less what flows down to it."""
        row, cells = Row(), self._cells(*self.lows)
        for source in self.lows:
            row[source, -1] = self._rate(cells, (source, -1), self.lows, 0)
            row[source, 0] = -self._rate(cells, (source, 0), self.lows, -1)
        return {key: value for key, value in row.items() if value}

    def use(self, row: Row) -> bool:
        """Solve `row` for its one unsolved family, if it has that at one shift or at two in a row."""
        own = sorted(key for key in row if key[0] not in self.weights)
        if not own or own not in ([own[-1]], [(own[-1][0], own[-1][1] - 1), own[-1]]):
            return False
        family, row = own[-1][0], _shifted(self.algebra, row, -own[-1][1])
        pivot = -row.pop((family, 0))
        ratio = row.pop((family, -1), self.algebra.zero) / pivot
        fed: dict[str, list[Node]] = {}
        for (other, shift), value in row.items():
            for constant, node in self.weights[other].items():
                there = self.algebra.substituted(node, {_LEVEL: _HERE + shift})
                fed.setdefault(constant, []).append(times(self.wording.formula(value / pivot), there))
        weight = {constant: total(terms) for constant, terms in fed.items()}
        if ratio:
            weight = {constant: self._sum(family, ratio, node) for constant, node in weight.items()}
            running = Running(self.algebra.subs(ratio, {_LEVEL: Affine.of(PLACE)}), _HERE, 1)
            here = {self.problem.indices(family)[0]: _HERE}
            cells = [
                Cell(
                    (*self.problem.chain.integers, _LEVEL),
                    (_HERE - self.lows[family], *(f.subs(here) for f in cell.given)),
                )
                for cell in self.problem.flows.states[family]
            ]
            weight[family] = ProductWording(self.wording, [_LEVEL], cells).formula(
                Product(self.algebra.one, {}, [running])
            )
        self.weights[family] = weight
        return True

    def _sum(self, family: str, ratio: Rational, fed: Node) -> Node:
        """The solution of w(n) = ratio(n) w(n - 1) + fed(n) that is 0 before the family's first state."""
        algebra, low = self.algebra, self.lows[family]
        try:
            algebra.read(fed, {_LEVEL: Affine(low)})
        except Stuck:
            low += 1

        def written(shift: int) -> Node:
            at, inner = Affine.of(self.counter) + shift, self.problem.fresh("ijl", [self.counter])
            if _LEVEL in algebra.indices(ratio):
                factor = self.wording.formula(algebra.subs(ratio, {_LEVEL: Affine.of(inner)}))
                growth = Node("product", (factor, (at + 1).node(), _HERE.node()), inner)
            else:
                growth = Node("**", (self.wording.formula(ratio), (_HERE - at).node()))
            term = times(algebra.substituted(fed, {_LEVEL: at}), growth if ratio != algebra.one else tree.ONE)
            return Node("sum", (term, tree.number(low - shift), (_HERE - shift).node()), self.counter)

        return shortest(map(written, (0, 1)))

    def joined(self) -> dict[str, Node]:
        """With the constants that the equations of the first states give."""
        problem, algebra = self.problem, self.algebra
        chain, rows = SingleStates(problem, algebra, problem.sizes, named=True), list[dict[str, Rational]]()

        def add(row: dict[str, Rational], state: State, rate: Rational) -> None:
            is_skipped = state[1] and state[1][0] < self.lows[state[0]]
            for constant, node in (
                {_first(state[0]): tree.ONE} if is_skipped else self.weights[state[0]]
            ).items():
                at = {_LEVEL: Affine(state[1][0])} if state[1] else {}
                linear.add(row, constant, rate * algebra.read(node, at, chain.cell))

        for family in problem.chain.states:
            walls = [-Affine.of(index) + self.start for index in problem.indices(family)]
            for state in chain.states(family, walls):
                sources = chain.inflows(state)
                if sources is not None and all(at <= self.start + 1 for _, own in sources for at in own):
                    row: dict[str, Rational] = {}
                    for source, rate in [*sources.items(), (state, -chain.outflow(state))]:
                        add(row, source, rate)
                    rows.append(row)
        constants = [_first(family) for family in self.lows if self.skip]
        constants += [family for family in problem.chain.states if family in self.weights[family]]
        basis = linear.null_space(rows, constants, algebra.one)
        if len(basis) != 1:
            raise _Mismatch("the solutions of the recurrences do not meet the equations of the first states")
        return self._written(basis[0], next(basis[0][c] for c in constants if c in basis[0]))

    def _written(self, constants: Mapping[str, Rational], scale: Rational) -> dict[str, Node]:
        found = {}
        for family, weight in self.weights.items():
            terms = (
                self.wording.scaled(constants[c] / scale, node)
                for c, node in weight.items()
                if c in constants
            )
            node = total(terms)
            if family in self.lows and self.skip:
                first = self.wording.formula(constants.get(_first(family), self.algebra.zero) / scale)
                node = Node("if", (comparison("==", _HERE - self.lows[family] + 1, set()), first, node))
            found[family] = renamed(
                node, dict(zip([_LEVEL], map(tree.name, self.problem.indices(family)), strict=False))
            )
        return found


def _first(family: str) -> str:
    return f"first of {family}"


def _is_inside(cell: Cell, other: Cell) -> bool:
    return all(map(cell.holds, other.given))
