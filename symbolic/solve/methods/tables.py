"""Exact weights of the first states of a chain, for a formula to be fitted to.

Each way to compute them is tried on numbers first, since on formulas a wrong way swells.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice, product
from random import Random
from typing import Any, NamedTuple

from flint import fmpq

from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine, assumed
from symbolic.kernel.exact import Exact, exact
from symbolic.solve.methods import linear
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.structure.single_states import STATES, SingleStates, State, finite_rates
from symbolic.wording.algebra import Algebra

Level = Callable[[Sequence[int]], int]
_LEVELS: tuple[Level, ...] = (lambda at: sum(map(abs, at)), lambda at: max(map(abs, at), default=0))
_DEPTHS = {0: 0, 1: 14, 2: 8, 3: 7, 4: 5}  # the last level, by the number of indices
_TRIAL_DEPTH = 3
_MOST_CHOICES = 3  # families whose level may be the sum of the indices, or their maximum
_MOST_STATES = 400
_SIZES = 7  # of a finite chain, which are solved on numbers
_UNIT = "", ()


class Table(NamedTuple):
    """`numbers` are the weights at arbitrary parameters. `formulas` gives those of some states, in general.

    A state's indices are followed by its values of the `sizes`.
    """

    numbers: Mapping[State, Exact]
    formulas: Callable[[Sequence[State]], Mapping[State, Rational]]
    sizes: tuple[str, ...] = ()


class Numbers:
    """Puts an arbitrary number for each variable."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra, self._known = algebra, dict[Rational, Exact]()

    def __call__(self, value: Rational) -> Exact:
        if value not in self._known:
            point = {
                name: Fraction(Random(name).randint(100, 999), 1009) for name in self.algebra.variables(value)
            }
            top, bottom = (self.algebra.ring.at(poly, point) for poly in (value.top, value.bottom))
            self._known[value] = exact(top / bottom)
        return self._known[value]


def tables(problem: Problem, algebra: Algebra) -> Iterator[Table]:
    widest = max(len(entry.indices) for entry in problem.chain.states.values())
    if widest not in _DEPTHS:
        raise GiveUp("the states have too many indices")
    chain, number = SingleStates(problem, algebra, problem.sizes, named=True), Numbers(algebra)
    choosing = [family for family in problem.chain.states if problem.indices(family)[1:]][:_MOST_CHOICES]
    for at, choice in enumerate(product(_LEVELS, repeat=len(choosing))):
        window = _Window(chain, dict(zip(choosing, choice, strict=True)))
        for way in [window.by_levels] if at else [window.by_levels, window.forwards]:
            if way(_TRIAL_DEPTH, number, fmpq(1)) and (weights := way(_DEPTHS[widest], number, fmpq(1))):
                yield Table(weights, partial(window.formulas, way))
    if len(problem.chain.integers) == 1 and not problem.quick:
        yield from _by_size(problem, algebra, number)


class _Window:
    """The states up to a level."""

    def __init__(self, chain: SingleStates, levels: Mapping[str, Level]) -> None:
        self.chain, self._levels = chain, levels
        self._inflows: dict[State, dict[State, Rational] | None] = {}

    def level(self, state: State) -> int:
        return self._levels.get(state[0], _LEVELS[0])(state[1])

    def states(self, depth: int) -> list[State]:
        states = list[State]()
        for family in self.chain.problem.chain.states:
            forms = [Affine.of(index) for index in self.chain.problem.indices(family)]
            walls = [form * sign + depth for form in forms for sign in (1, -1)]
            walls += [-sum(forms, Affine()) + depth] if self.level((family, (1, 1))) == 2 else []
            states += (
                s for s in islice(self.chain.states(family, walls), _MOST_STATES) if self.level(s) <= depth
            )
        return sorted(states, key=self.level)

    def inflows(self, state: State) -> dict[State, Rational] | None:
        if state not in self._inflows:
            self._inflows[state] = self.chain.inflows(state)
        return self._inflows[state]

    def formulas(self, way: Callable[..., Any], states: Sequence[State]) -> dict[State, Rational]:
        depth = max(map(self.level, states)) + (0 if way == self.by_levels else 2)
        return way(depth, lambda rate: rate, self.chain.algebra.one) or {}

    def _equations(self, states: Sequence[State], value: Callable[[Rational], Any]) -> list[dict[State, Any]]:
        """The balance equations that hold no other states."""
        equations, inside = [], {*states}
        for state in states:
            sources = self.inflows(state)
            if sources is not None and sources.keys() <= inside:
                equations.append({source: value(rate) for source, rate in sources.items()})
                linear.add(equations[-1], state, -value(self.chain.outflow(state)))
        return equations

    def forwards(self, depth: int, value: Callable[[Rational], Any], one: Any) -> dict[State, Any] | None:
        """The weights that the equations of the first states fix, with no help from later ones."""
        states = self.states(depth)
        basis = linear.null_space(self._equations(states, value), states, one)
        first = next((state for state in states if any(state in vector for vector in basis)), None)
        scaled = [{s: v / vector[first] for s, v in vector.items()} for vector in basis if first in vector]
        others = [vector for vector in basis if first not in vector]
        free = [
            s
            for s in states
            if any(s in v for v in others) or any(v.get(s) != scaled[0].get(s) for v in scaled)
        ]
        last = min(map(self.level, free), default=depth + 1) - 1
        if not scaled or last < depth - 2:
            return None
        return {state: scaled[0].get(state, one - one) for state in states if self.level(state) <= last}

    def by_levels(self, depth: int, value: Callable[[Rational], Any], one: Any) -> dict[State, Any] | None:
        """Each level from those below, in the chain that ends with it. None unless that is exact."""
        states, weights = self.states(depth), dict[State, Any]()
        if any(self.inflows(state) is None for state in states):
            return None
        for level in dict.fromkeys(map(self.level, states)):
            rows: dict[State, dict[State, Any]] = {
                state: {} for state in states if self.level(state) == level
            }
            for target in (*weights, *rows):
                for source, rate in (self.inflows(target) or {}).items():
                    if source in rows:
                        linear.add(rows[source], source, -value(rate))
                    if target in rows and source in rows:
                        linear.add(rows[target], source, value(rate))
                    elif target in rows and source in weights:
                        linear.add(rows[target], _UNIT, value(rate) * weights[source])
            basis = linear.null_space(rows.values(), [*rows, *([_UNIT] if weights else [])], one)
            scale = basis[0].get(_UNIT if weights else next(iter(rows))) if len(basis) == 1 else None
            if scale is None:
                return None
            weights |= {state: basis[0].get(state, one - one) / scale for state in rows}
        if isinstance(one, Rational):
            return weights
        equations = self._equations(states, value)
        is_exact = equations and not any(sum(weights[s] * c for s, c in row.items()) for row in equations)
        return weights if is_exact else None


def _by_size(problem: Problem, algebra: Algebra, number: Numbers) -> Iterator[Table]:
    """A finite chain at its first sizes, each with the weight 1 at its first state."""
    (name,) = problem.chain.integers
    least = min(cell.least(Affine.of(name)) for cell in assumed(problem.chain))
    chains = {}
    for size in range(least, least + _SIZES):
        if (rates := finite_rates(problem, algebra, {name: size}, STATES // 4)) is None:
            return
        chains[size] = rates

    def solved(size: int, value: Callable[[Rational], Any], one: Any) -> dict[State, Any]:
        rows: dict[State, dict[State, Any]] = {state: {} for state in chains[size]}
        for source, targets in chains[size].items():
            for target, rate in targets.items():
                linear.add(rows[target], source, value(rate))
                linear.add(rows[source], source, -value(rate))
        basis = linear.null_space(rows.values(), list(rows), one)
        first = basis[0].get(next(iter(rows))) if len(basis) == 1 else None
        return {(f, (*at, size)): basis[0].get((f, at), one - one) / first for f, at in rows} if first else {}

    def formulas(states: Sequence[State]) -> dict[State, Rational]:
        each = (solved(size, lambda rate: rate, algebra.one) for size in {at[-1] for _, at in states})
        return {state: weight for at_size in each for state, weight in at_size.items()}

    yield Table(
        {s: w for size in chains for s, w in solved(size, number, fmpq(1)).items()}, formulas, (name,)
    )
