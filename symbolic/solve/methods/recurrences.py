"""Method 3, for any rates. The families are solved in the order in which they feed each other.

The balance equations, and the balance of the flows across a cut between two levels, give each family a
recurrence of first order. Its solution is a product, or a sum of products.
"""

from collections.abc import Iterator, Mapping
from itertools import permutations

from symbolic.clock import tick
from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine, Cell, Stuck
from symbolic.kernel.language import Node, tree
from symbolic.solve.methods import linear
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.structure.levels import HERE, LEVEL, Levels, Row
from symbolic.solve.structure.single_states import SingleStates, State
from symbolic.wording.algebra import Algebra, comparison
from symbolic.wording.products import ProductWording
from symbolic.wording.rationals import Wording, renamed, shortest, times, total
from symbolic.wording.running_products import PLACE, Product, Running
from symbolic.wording.setting import Proposal

Weight = dict[str, Node]  # the formula that goes with each unknown constant, which is named by its family
_BOUNDARY = 2  # levels after the first, whose equations are left to fix the constants
_MOST_TERMS = 60  # of a coefficient


def proposals(problem: Problem) -> Iterator[Proposal]:
    wording = Wording(problem, problem.algebra())
    weights = _System(wording, skip=0).solution() or _System(wording, skip=1).solution()
    if weights is None:
        raise GiveUp("the solutions of the recurrences do not meet the equations of the first states")
    yield Proposal(weights, "each family's weights obey a recurrence of first order")


def _shifted(algebra: Algebra, row: Row, by: int) -> Row:
    return {(f, shift + by): algebra.subs(value, {LEVEL: HERE + by}) for (f, shift), value in row.items()}


def _without(algebra: Algebra, row: Row, family: str, by: Row) -> Row | None:
    """`row` with `family` eliminated, if the row `by` has it at a single shift."""
    shifts = [shift for other, shift in by if other == family]
    if len(shifts) != 1:
        return None
    tick()
    result = dict(row)
    for key in (key for key in row if key[0] == family):
        moved = _shifted(algebra, by, key[1] - shifts[0])
        for other, value in moved.items():
            linear.add(result, other, -value * row[key] / moved[key])
    return {key: value for key, value in result.items() if value}


def _simpler_row(algebra: Algebra, rows: list[Row], unsolved: list[str]) -> Row:
    """A new one, with fewer unsolved families than one of `rows`."""

    def count(row: Row) -> int:
        return len({family for family, _ in row if family in unsolved})

    for family in reversed(unsolved):
        for by, row in permutations(rows, 2):
            new = _without(algebra, row, family, by)
            is_new = new and all(new.keys() != known.keys() for known in rows)
            if (
                new
                and is_new
                and 0 < count(new) < count(row)
                and max(map(linear.size, new.values())) <= _MOST_TERMS
            ):
                return new
    raise GiveUp(f"no recurrence of first order was found for '{unsolved[0]}'")


class _System:
    """The recurrences leave out the first state of each family if `skip` is 1, and none if it is 0."""

    def __init__(self, wording: Wording, *, skip: int) -> None:
        self.wording, self.problem, self.algebra, self.skip = wording, wording.problem, wording.algebra, skip
        self.lows: dict[str, int] = {}  # where the formula of each family with an index starts
        self.weights: dict[str, Weight] = {}
        indices = self.problem.levels()
        for family, cells in self.problem.flows.states.items():
            if family not in indices:
                self.weights[family] = {family: tree.ONE}
                continue
            level = Affine.of(indices[family])
            if not cells or not all(cell.is_bounded(-level) for cell in cells):
                raise GiveUp(f"'{family}' has no first state")
            self.lows[family] = min(cell.settled().least(level) for cell in cells) + skip
        self.levels = Levels(wording, indices, max(self.lows.values(), default=0) + _BOUNDARY)

    def solution(self) -> dict[str, Node] | None:
        """None if the first states do not follow the recurrences."""
        rows = self.levels.rows()
        while unsolved := [family for family in self.lows if family not in self.weights]:
            if not any(map(self._use, rows)):
                rows.append(_simpler_row(self.algebra, rows, unsolved))
        names = [_first(family) for family in self.lows if self.skip]
        names += [family for family in self.problem.chain.states if family in self.weights[family]]
        basis = linear.null_space(self._first_equations(), names, self.algebra.one)
        if len(basis) != 1:
            return None
        scale = next(basis[0][name] for name in names if name in basis[0])
        constants = {name: value / scale for name, value in basis[0].items()}
        return {family: self._written(family, constants) for family in self.weights}

    def _use(self, row: Row) -> bool:
        """Solve `row` for its one unsolved family, if it has that at one shift or at two in a row."""
        unsolved = {key for key in row if key[0] not in self.weights}
        family, top = max(unsolved, default=("", 0))
        if not unsolved or not unsolved <= {(family, top), (family, top - 1)}:
            return False
        row = _shifted(self.algebra, row, -top)
        pivot = -row.pop((family, 0))
        ratio = row.pop((family, -1), self.algebra.zero) / pivot
        fed: dict[str, list[Node]] = {}
        for (other, shift), value in row.items():
            for constant, node in self.weights[other].items():
                there = self.algebra.substituted(node, {LEVEL: HERE + shift})
                fed.setdefault(constant, []).append(times(self.wording.formula(value / pivot), there))
        weight = {constant: total(terms) for constant, terms in fed.items()}
        if ratio:
            weight = {constant: self._sum(family, ratio, node) for constant, node in weight.items()}
            weight[family] = self._product(family, ratio)
        self.weights[family] = weight
        return True

    def _product(self, family: str, ratio: Rational) -> Node:
        """A solution of w(n) = ratio(n) w(n - 1)."""
        names, start = (*self.problem.chain.integers, LEVEL), HERE - self.lows[family]
        cells = [Cell(names, (start, *walls)) for walls in self.levels.walls(family)]
        running = Running(self.algebra.subs(ratio, {LEVEL: Affine.of(PLACE)}), HERE, 1)
        return ProductWording(self.wording, [LEVEL], cells).formula(Product(self.algebra.one, {}, [running]))

    def _sum(self, family: str, ratio: Rational, fed: Node) -> Node:
        """The solution of w(n) = ratio(n) w(n - 1) + fed(n) that is 0 before the family's first state."""
        algebra, low = self.algebra, self.lows[family]
        bound = {part.name for part in tree.walk(fed) if part.op in tree.BINDERS}
        counter = self.problem.fresh("kjl", bound)
        inner = self.problem.fresh("ijl", [counter])
        try:
            algebra.read(fed, {LEVEL: Affine(low)})
        except Stuck:
            low += 1

        def written(shift: int) -> Node:
            at = Affine.of(counter) + shift
            if LEVEL in algebra.indices(ratio):
                factor = self.wording.formula(algebra.subs(ratio, {LEVEL: Affine.of(inner)}))
                growth = Node("product", (factor, (at + 1).node(), HERE.node()), inner)
            else:
                growth = Node("**", (self.wording.formula(ratio), (HERE - at).node()))
            term = times(algebra.substituted(fed, {LEVEL: at}), growth if ratio != algebra.one else tree.ONE)
            return Node("sum", (term, tree.number(low - shift), (HERE - shift).node()), counter)

        return shortest(map(written, (0, 1)))

    def _first_equations(self) -> Iterator[dict[str, Rational]]:
        """In the constants: the balance of those first states that are entered from near by."""
        problem, last = self.problem, self.levels.start
        chain = SingleStates(problem, self.algebra, problem.sizes, named=True)
        for family in problem.chain.states:
            for state in chain.states(
                family, [-Affine.of(index) + last for index in problem.indices(family)]
            ):
                sources = chain.inflows(state)
                if sources is None or any(at > last + 1 for _, indices in sources for at in indices):
                    continue
                row: dict[str, Rational] = {}
                for source, rate in [*sources.items(), (state, -chain.outflow(state))]:
                    for constant, value in self._at(source, chain.cell).items():
                        linear.add(row, constant, rate * value)
                yield row

    def _at(self, state: State, sizes: Cell) -> dict[str, Rational]:
        family, indices = state
        if indices and indices[0] < self.lows[family]:
            return {_first(family): self.algebra.one}
        here = {LEVEL: Affine(indices[0])} if indices else {}
        return {name: self.algebra.read(node, here, sizes) for name, node in self.weights[family].items()}

    def _written(self, family: str, constants: Mapping[str, Rational]) -> Node:
        terms = self.weights[family].items()
        node = total(self.wording.scaled(constants[name], term) for name, term in terms if name in constants)
        if family not in self.lows:
            return node
        if self.skip:
            first = self.wording.formula(constants.get(_first(family), self.algebra.zero))
            node = Node("if", (comparison("==", HERE - self.lows[family] + 1, set()), first, node))
        return renamed(node, {LEVEL: tree.name(self.levels.indices[family])})


def _first(family: str) -> str:
    return f"first of {family}"
