"""Single states, and the rates between them as formulas in the parameters."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from symbolic.clock import tick
from symbolic.kernel.algebra import Rational
from symbolic.kernel.balance import Flow
from symbolic.kernel.cells import Affine, Cell
from symbolic.kernel.language import tree
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.structure import steps
from symbolic.wording.algebra import Algebra
from symbolic.wording.stretches import pinned

State = tuple[str, tuple[int, ...]]
Rates = Mapping[State, Mapping[State, Rational]]  # by source, then by target
STATES, QUICK_STATES = 400, 16  # the most that are listed
_NEIGHBOURS = 400  # of one state


def state_text(state: State) -> str:
    return tree.state_text(*state)


def points(names: Sequence[str], constraints: Sequence[Affine]) -> Iterator[dict[str, int]]:
    """The values of `names` that meet constraints in no other names. Raises `OverflowError` if endless."""
    tick()
    if any(not form.terms and form.constant < 0 for form in constraints):
        return
    if not names:
        yield {}
        return
    name, *rest = names
    variable, forms = Affine.of(name), [form.tight() for form in constraints if form.terms]
    if rest:
        cell = Cell(tuple(names), tuple(forms))
        if cell.is_empty:
            return
        if not (cell.is_bounded(variable) and cell.is_bounded(-variable)):
            raise OverflowError
        lows, highs = [cell.least(variable)], [-cell.least(-variable)]
    else:
        lows, highs = [-f.constant for f in forms if f[name] > 0], [f.constant for f in forms if f[name] < 0]
        if not (lows and highs):
            raise OverflowError
    for value in range(max(lows), min(highs) + 1):
        for point in points(rest, [form.subs({name: Affine(value)}) for form in forms]):
            yield {name: value, **point}


class SingleStates:
    """The chain at given `sizes`. If those are `named`, a rate keeps their names; if not, it has numbers."""

    def __init__(self, problem: Problem, algebra: Algebra, sizes: Mapping[str, int], *, named: bool) -> None:
        self.problem, self.algebra, self.cell = problem, algebra, pinned(Cell(tuple(sizes)), sizes)
        self._numbers = {name: Affine(size) for name, size in sizes.items()}
        self._in_rates = {} if named else self._numbers
        self._rates: dict[tuple, Rational] = {}
        self._used = {id(rule): sorted(tree.free_names(rule.rate.full)) for rule in problem.chain.rules}

    def states(self, family: str, walls: Sequence[Affine] = ()) -> Iterator[State]:
        indices = self.problem.indices(family)
        for cell in self.problem.flows.states[family]:
            for point in points(indices, [form.subs(self._numbers) for form in (*cell.given, *walls)]):
                yield family, tuple(point[index] for index in indices)

    def all_states(self, most: int) -> list[State] | None:
        """None if there are more than `most`."""
        every = (state for family in self.problem.chain.states for state in sorted_within(self, family, most))
        try:
            states = list(islice(every, most + 1))
        except OverflowError:
            return None
        return states if len(states) <= most else None

    def _flows(self, flows: Mapping[str, list[Flow]], state: State) -> Iterator[tuple[Flow, list[Affine]]]:
        here = dict(zip(self.problem.indices(state[0]), map(Affine, state[1]), strict=True))
        for flow in flows[state[0]]:
            constraints = [form.subs(here | self._numbers) for form in flow.constraints]
            if all(form.terms or form.constant >= 0 for form in constraints):
                yield flow.subs(here, flow.names), constraints

    def _rate(self, flow: Flow, point: Mapping[str, int]) -> Rational:
        at = {name: Affine(value) for name, value in point.items()} | self._in_rates
        bound = {name: form.subs(at) for name, form in flow.bound.items()} | self._in_rates
        key = id(flow.rule), *(bound.get(name) for name in self._used[id(flow.rule)])
        if key not in self._rates:
            self._rates[key] = self.algebra.read(flow.rule.rate.full, bound, self.cell)
        return self._rates[key]

    def inflows(self, state: State) -> dict[State, Rational] | None:
        """The rate from each state that leads to `state`; None if those are too many."""
        rates: dict[State, Rational] = {}
        for flow, constraints in self._flows(self.problem.flows.inflows, state):
            try:
                sources = list(islice(points(flow.names, constraints), _NEIGHBOURS + 1))
            except OverflowError:
                return None
            if len(sources) > _NEIGHBOURS:
                return None
            for point in sources:
                forms = (form.subs(self._numbers) for form in flow.source)
                source = flow.rule.family, tuple(form.at(point) for form in forms)
                rates[source] = rates.get(source, self.algebra.zero) + self._rate(flow, point)
        return {source: rate for source, rate in rates.items() if rate}

    def outflow(self, state: State) -> Rational:
        """The rate of leaving `state`, with any way back to itself that `inflows` has."""
        result = self.algebra.zero
        for flow, constraints in self._flows(self.problem.flows.outflows, state):
            try:
                rates = [
                    self._rate(flow, point) for point in islice(points(flow.names, constraints), _NEIGHBOURS)
                ]
            except OverflowError:
                endless = flow.subs(self._numbers, flow.names)._replace(constraints=tuple(constraints))
                rates = [steps.total_rate(self.algebra, endless, Cell(()))]
            if len(rates) == _NEIGHBOURS:
                raise GiveUp(f"{state_text(state)} leads to too many states")
            result = sum(rates, result)
        return result


def sorted_within(chain: SingleStates, family: str, most: int) -> list[State]:
    return sorted(islice(chain.states(family), most + 1))


def finite_rates(problem: Problem, algebra: Algebra, sizes: Mapping[str, int], most: int) -> Rates | None:
    """All transitions at the given sizes, if there are at most `most` states."""
    chain = SingleStates(problem, algebra, sizes, named=False)
    states = chain.all_states(most)
    if states is None:
        return None
    rates: dict[State, dict[State, Rational]] = {state: {} for state in states}
    for target in states:
        sources = chain.inflows(target)
        if sources is None:
            return None
        for source in sources.keys() - {target}:
            rates[source][target] = sources[source]
    return rates


def literal_rates(problem: Problem, algebra: Algebra) -> Rates | None:
    """All transitions, if the states are few and no integer parameter decides which they are."""
    chain = problem.chain
    formulas = [entry.formula for entry in chain.states.values()]
    formulas += [formula for rule in chain.rules for formula in (rule.when, rule.target)]
    if any(tree.free_names(formula.full) & {*chain.integers} for formula in formulas):
        return None
    return finite_rates(problem, algebra, {}, QUICK_STATES if problem.quick else STATES)
