"""The rules, turned round: what flows into and out of a state with given indices."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from symbolic.kernel.algebra import sums, terms
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.cells.cells import Cell, Split, cases, coalesced
from symbolic.kernel.cells.conditions import affine, domain, pieces
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain, Rule

State = tuple[str, Sequence[Affine]]  # a family and its indices
Weight = Callable[[str, Sequence[Affine], Cell], Value]


class Move(NamedTuple):
    """On `cell`, in the rule's own indices and `for` names, the rule leads to `family(target)`."""

    rule: Rule
    cell: Cell
    family: str
    target: tuple[Affine, ...]

    def ends(self) -> "tuple[State, State]":
        """The state that it leaves, and the one that it enters."""
        return (self.rule.family, tuple(map(Affine.of, self.rule.indices))), (self.family, self.target)


class Flow(NamedTuple):
    """The rule stands once for each value of `names` that meets `constraints`.

    `bound` gives the rule's indices and `for` names, by `names` and the indices of the state in question.
    """

    rule: Rule
    bound: Mapping[str, Affine]
    names: tuple[str, ...]
    constraints: tuple[Affine, ...]

    @property
    def source(self) -> tuple[Affine, ...]:
        return tuple(self.bound[index] for index in self.rule.indices)

    def subs(self, values: Mapping[str, Affine], names: tuple[str, ...]) -> "Flow":
        bound = {key: form.subs(values) for key, form in self.bound.items()}
        return Flow(self.rule, bound, names, tuple(form.subs(values) for form in self.constraints))

    def apart(self, cell: Cell) -> "Flow":
        """With `names` that are none of the cell's."""
        names: list[str] = []
        for name in self.names:
            names.append(cell.fresh(name, names))
        if tuple(names) == self.names:
            return self
        return self.subs(dict(zip(self.names, map(Affine.of, names), strict=True)), tuple(names))

    def where_zero(self, zeros: Sequence[Affine]) -> "Flow":
        """The part of the flow in which each of `zeros` is 0."""
        if not zeros:
            return self
        first, *rest = zeros
        if name := next((name for name in self.names if abs(first[name]) == 1), None):
            value = {name: first.solve(name)}
            return self.subs(value, tuple(n for n in self.names if n != name)).where_zero(
                [z.subs(value) for z in rest]
            )
        return self._replace(constraints=(*self.constraints, first, -first)).where_zero(rest)

    def on(self, cell: Cell) -> "Flow | None":
        """In the free variables of `cell`; None if it is absent there.

        It splits the cell on the constraints that `names` do not enter.
        """
        flow = self.apart(cell)
        names, constraints = flow.names, tuple(map(cell.reduce, flow.constraints))
        flow = Flow(self.rule, {key: cell.reduce(f) for key, f in flow.bound.items()}, names, constraints)
        outer = [form for form in constraints if not any(form[name] for name in names)]
        open_ = [form for form in outer if not cell.holds(form)]
        if (open_ or names) and cell.extended(*names).where(*flow.constraints).is_empty:
            return None
        if open_:
            raise Split(min(open_, key=lambda form: len(form.terms)))
        return flow._replace(constraints=tuple(form for form in flow.constraints if form not in outer))

    def total(self, normal: Normaliser, cell: Cell, weight: Weight | None = None) -> Value:
        """The sum of the rate, times the source's `weight` if given, for a flow that is `on` the cell."""

        def term(values: Mapping[str, Affine], inner: Cell) -> Value:
            flow = self.subs(values, ())
            rate = normal.value(self.rule.rate.full, flow.bound, inner)
            return rate * weight(self.rule.family, flow.source, inner) if weight and rate else rate

        if not self.names:
            return term({}, cell)
        forms = [*self.source, *self.bound.values()]
        return sums.multiple(normal.context, self.names, self.constraints, forms, cell, term)


class Flows:
    """Each family's `outflows` and `inflows`. A move from a state to itself is in neither.

    With `whole_sums` it is in both, which changes no balance, wherever leaving it out would break up a sum.
    """

    def __init__(self, chain: Chain, whole_sums: bool = False) -> None:
        self.chain = chain
        self.states = {f: domain(chain, e.indices, e.formula.full) for f, e in chain.states.items()}
        self.stands = [domain(chain, (*r.indices, *r.extra), chain.applies(r)) for r in chain.rules]
        self.moves: list[Move] = []
        self.outflows: dict[str, list[Flow]] = {family: [] for family in chain.states}
        self.inflows: dict[str, list[Flow]] = {family: [] for family in chain.states}
        for rule, cells in zip(chain.rules, self.stands, strict=True):
            moves = [move for cell in cells for move in _moves(rule, cell, whole_sums)]
            self.moves += moves
            source = tuple(map(Affine.of, rule.indices))
            for cell in coalesced([move.cell for move in moves]):
                self.outflows[rule.family].append(self._seen_from(rule.family, source, rule, cell))
            for move in moves:
                self.inflows[move.family].append(self._seen_from(move.family, move.target, rule, move.cell))

    def all_outflows(self, family: str) -> list[Flow]:
        """With the moves from a state to itself."""
        own = [(r, cell) for r, cells in zip(self.chain.rules, self.stands, strict=True) for cell in cells]
        return [
            self._seen_from(family, list(map(Affine.of, r.indices)), r, c)
            for r, c in own
            if r.family == family
        ]

    def at(self, flows: Mapping[str, list[Flow]], state: State, cell: Cell) -> Iterator[Flow]:
        """The `inflows` or `outflows` of a state, whose indices are forms in the variables of `cell`."""
        family, indices = state
        for flow in flows[family]:
            flow = flow.apart(cell)
            yield flow.subs(dict(zip(self.chain.states[family].indices, indices, strict=True)), flow.names)

    def rate(self, normal: Normaliser, source: State, target: State, cell: Cell) -> Value:
        """The rate from one state to another; 0 where they are the same."""
        values = []
        for flow in self.at(self.inflows, target, cell):
            if flow.rule.family == source[0]:
                zeros = [own - wanted for own, wanted in zip(flow.source, source[1], strict=True)]
                if found := flow.where_zero(zeros).on(cell):
                    values.append(found.total(normal, cell))
        return terms.total(normal.ring, values)

    def _seen_from(self, family: str, end: Sequence[Affine], rule: Rule, cell: Cell) -> Flow:
        """Equate `end` with the family's indices, and solve for as many of the rule's names as possible."""
        indices = self.chain.states[family].indices
        outer = (*self.chain.integers, *indices)
        # The latest are solved first, so what is left to sum over are the `for` names and the last indices.
        bound = {name: Affine.of(f"{name}'") for name in (*rule.extra, *reversed(rule.indices))}
        zeros = [form.subs(bound) - Affine.of(index) for form, index in zip(end, indices, strict=True)]
        given = (*zeros, *(-zero for zero in zeros), *(form.subs(bound) for form in cell.given))
        both = Cell((*outer, *(f"{name}'" for name in bound)), given).settled()
        links = [Affine.of(name) - form for name, form in both.solved.items() if name in outer]
        names = tuple(name for name in both.free if name not in outer)
        constraints = (*links, *(-link for link in links), *both.constraints)
        return Flow(rule, {name: both.reduce(form) for name, form in bound.items()}, names, constraints)


def _moves(rule: Rule, cell: Cell, whole_sums: bool) -> Iterator[Move]:
    def target(state: tree.Node, part: Cell) -> tuple[Affine, ...]:
        return tuple(affine(arg, {}, part) for arg in state.args)

    for condition, state in tree.branches(rule.target.full):
        for piece in pieces(condition, {}, cell):
            for part, forms in cases(piece, partial(target, state), settle=False):
                steps = [form - Affine.of(index) for form, index in zip(forms, rule.indices, strict=False)]
                parts = _not_all_zero(steps, part) if state.name == rule.family else [part]
                for moving in [part] if whole_sums and rule.extra and len(parts) > 1 else parts:
                    yield Move(rule, moving, state.name, forms)


def _not_all_zero(forms: list[Affine], cell: Cell) -> list[Cell]:
    if any(form.constant and not form.terms for form in forms):
        return [cell]

    def size(part: Cell) -> Affine:
        return sum((affine(tree.apply("abs", form.node()), {}, part) for form in forms), Affine())

    parts = (part.where(total - 1) for part, total in cases(cell, size, settle=False))
    return coalesced([part for part in parts if not part.is_empty])
