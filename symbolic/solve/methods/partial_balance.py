"""Method 2. The weights of a network are a factor that the rates give, times a power for each index.

That factor cancels the way in which the rates depend on the state. Balance then leaves traffic equations
for the bases of the powers.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from symbolic.clock import tick
from symbolic.kernel.algebra import Rational
from symbolic.kernel.balance import Flow, Move, Region
from symbolic.kernel.cells import Affine, Cell, Stuck, cases, span
from symbolic.kernel.language import tree
from symbolic.search.regions import regions
from symbolic.solve.methods import traffic
from symbolic.solve.methods.ratios import integrated
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.structure import steps
from symbolic.solve.structure.steps import Step
from symbolic.wording.algebra import Algebra
from symbolic.wording.products import ProductWording
from symbolic.wording.rationals import Wording, length, times
from symbolic.wording.running_products import Product
from symbolic.wording.setting import Proposal

_NEAR = 5  # an index below this, at a corner, is at a literal bound
_CASES = 150  # whose equations are used
_LONGEST_BASE = 250  # characters, beyond which the equations are stated in place of their solution


def proposals(problem: Problem) -> Iterator[Proposal]:
    family = next(iter(problem.chain.states))
    indices = problem.indices(family)
    if not indices or any(entry.indices != indices for entry in problem.chain.states.values()):
        raise GiveUp("it needs families that all have the same indices")
    wording = Wording(problem, problem.algebra())
    bases = list[str]()
    for at in range(1, len(indices) + 1):
        bases.append(problem.fresh([f"rho_{at}", f"x_{at}"] if indices[1:] else ["rho", "x"], bases))
    shares = {other: f"share of {other}" for other in problem.chain.states if other != family}
    for shape in _shapes(wording, indices):
        network = _Network(wording, shape, bases, shares)
        for places in (_edges, _regions):
            equations = network.equations(places(problem))
            if equations is None:
                break
            if equations or problem.is_finite:
                for values, left in traffic.solutions(wording.algebra, equations, [*network.unknowns]):
                    yield from network.proposals(equations, values, left)
    raise GiveUp("no power for each index solves the traffic equations")


def _edges(problem: Problem) -> Iterator[Region]:
    """The lines that leave a corner of the states. Their equations are few, and mostly enough."""
    for family, cells in problem.flows.states.items():
        for cell in (cell for cell in cells if problem.is_generic(cell)):
            corner = cell.point(problem.sizes)
            zeros = {i: Affine.of(i) - corner[i] for i in problem.indices(family) if abs(corner[i]) < _NEAR}
            for index in problem.indices(family):
                others = [zero for name, zero in zeros.items() if name != index]
                yield Region(family, cell.where(*others, *(-zero for zero in others)))


def _regions(problem: Problem) -> list[Region]:
    """From the corners inwards."""
    return sorted(regions(problem.flows), key=lambda region: len(region.cell.free))


def _shapes(wording: Wording, indices: Sequence[str]) -> Iterator[Product]:
    """From the rates at which the indices fall; with those at which they rise too; and none."""
    problem, algebra = wording.problem, wording.algebra
    falls, rises = dict[Step, list[Move]](), dict[Step, list[Move]]()
    for move in problem.flows.moves:
        changes = steps.changes(move)
        if move.rule.extra or any(change.terms for change in changes):
            continue
        step = tuple(change.constant for change in changes)
        if min(step) < 0:
            falls.setdefault(tuple(min(change, 0) for change in step), []).append(move)
        elif any(step):
            rises.setdefault(step, []).append(move)
    falling, rising = (
        integrated(
            algebra, indices, {s: r for s, moves in rates.items() if (r := steps.joint_rate(wording, moves))}
        )[0]
        for rates in (falls, rises)
    )
    shapes = [falling, falling.times(rising), Product(algebra.one)]
    return (shape for at, shape in enumerate(shapes) if shape not in shapes[:at])


class _Network:
    """The weights `shape` times a power of each of `bases`, times the `shares` of all families but one."""

    def __init__(self, wording: Wording, shape: Product, bases: list[str], shares: Mapping[str, str]) -> None:
        self.wording, self.problem, self.algebra = wording, wording.problem, wording.algebra
        self.shape, self.bases, self.shares = shape, bases, shares
        self.indices = self.problem.indices(next(iter(self.problem.chain.states)))
        self.unknowns = {name: self.algebra.real(name) for name in (*bases, *shares.values())}

    def equations(self, places: Iterable[Region]) -> list[Rational] | None:
        """What must vanish for balance at those places. None if some of it cannot."""
        algebra, equations = self.algebra, dict[Rational, None]()
        for residual in islice(self._residuals(places), _CASES):
            for equation in _coefficients(algebra, residual):
                atoms = algebra.atoms.keys() & algebra.ring.names(equation.top)
                if any(algebra.names_in(atom) & self.unknowns.keys() for atom in atoms):
                    continue  # It holds a power such as x**K, and is no polynomial.
                if not traffic.causes(algebra, equation, [*self.unknowns]):
                    return None
                equations[equation] = None
        return list(equations)

    def _residuals(self, places: Iterable[Region]) -> Iterator[Rational]:
        for family, cell in places:
            with suppress(Stuck):  # The proof covers a region that is left out here.
                for part, residual in cases(cell, partial(self._residual, family)):
                    if self.problem.is_generic(part):
                        yield residual

    def _residual(self, family: str, cell: Cell) -> Rational:
        """The inflow less the outflow, over the state's own weight."""
        tick()
        flows, algebra = self.problem.flows, self.algebra
        result = algebra.zero
        for flow in filter(None, (flow.on(cell) for flow in flows.outflows[family])):
            result -= steps.total_rate(algebra, flow, cell, split=True)
        for flow in filter(None, (flow.on(cell) for flow in flows.inflows[family])):
            result += self._inflow(flow, cell) * self._share(flow.rule.family) / self._share(family)
        return result

    def _share(self, family: str) -> Rational:
        return self.unknowns[self.shares[family]] if family in self.shares else self.algebra.one

    def _inflow(self, flow: Flow, cell: Cell) -> Rational:
        algebra = self.algebra
        ends = span(flow.names[0], flow.constraints, cell) if len(flow.names) == 1 else (None, None)
        if ends is None:
            return algebra.zero
        if ends[0] is not None and ends[0] == ends[1]:
            flow = flow.subs({flow.names[0]: ends[0]}, ())
        back = [cell.reduce(own - Affine.of(i)) for own, i in zip(flow.source, self.indices, strict=True)]
        is_step = not any(form.terms for form in back)
        if flow.names[1:] or not (is_step or self.shape == Product(algebra.one)):
            raise Stuck("a state is entered from afar")
        inner = cell.extended(*flow.names).where(*flow.constraints) if flow.names else cell
        term = algebra.read(flow.rule.rate.full, flow.bound, inner, split=not flow.names)
        if term and is_step:
            step = {index: form.constant for index, form in zip(self.indices, back, strict=True)}
            term *= self.shape.ratio(algebra, step, cell)
        for base, form in zip(self.bases, back, strict=True):
            term *= algebra.power(self.unknowns[base], form)
        return algebra.geometric_sum(term, flow.names[0], *ends) if flow.names else term

    def proposals(
        self, equations: Sequence[Rational], values: Mapping[str, Rational], left: Sequence[Rational]
    ) -> Iterator[Proposal]:
        wording, how = self.wording, "each index has a power whose base"
        explicit = not left and all(not wording.is_negative(value) for value in values.values())
        is_long = explicit and any(length(wording.formula(v)) > _LONGEST_BASE for v in values.values())
        if (left or is_long) and self.indices[1:] and not self.shares:
            known, stated = traffic.stated(wording, equations, self.bases)
            names = tuple(base for base in self.bases if base not in known)
            for bound in ("{} > 0", "0 < {} < 1"):
                bounds = map(bound.format, names)
                weights = self._weights({**self.unknowns, **known})
                yield Proposal(
                    weights,
                    f"{how} solves the traffic equations",
                    {},
                    names,
                    (*map(tree.text, stated), *bounds),
                )
        if explicit:
            yield Proposal(self._weights(values), f"{how} solves the traffic equations")

    def _weights(self, values: Mapping[str, Rational]) -> dict[str, tree.Node]:
        powers = {
            Affine.of(index): values[base] for index, base in zip(self.indices, self.bases, strict=True)
        }
        product, states = self.shape.times(Product(self.algebra.one, powers)), self.problem.flows.states
        cells = [cell for group in states.values() for cell in group]
        common = ProductWording(self.wording, self.indices, cells).formula(product)
        shares = {family: self.wording.formula(values[name]) for family, name in self.shares.items()}
        return {family: times(shares.get(family, tree.ONE), common) for family in states}


def _coefficients(algebra: Algebra, value: Rational) -> list[Rational]:
    """Of the monomials in all that varies from state to state, and in the unspecified functions."""
    variables = [
        name
        for name in algebra.variables(value)
        if algebra.indices(algebra.ring.variable(name))
        or (name in algebra.atoms and algebra.atoms[name].op == "function")
    ]
    below = algebra.factors(algebra.ring.whole(value.bottom))
    steady = algebra.product(*(f**n for f, n in below if not {*algebra.variables(f)} & {*variables}))
    return [part / steady for part in algebra.collected(value.top, variables).values()]
