"""The rate at which a state takes a given step, as one formula in its indices."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product

from symbolic.kernel.algebra import Rational
from symbolic.kernel.balance import Flow, Move, State
from symbolic.kernel.cells import Affine, Cell, Stuck, cases, coalesced, span
from symbolic.solve.problem import Problem
from symbolic.wording.algebra import ANYWHERE, Algebra
from symbolic.wording.choices import choice
from symbolic.wording.rationals import Wording

Step = tuple[int, ...]  # a change of the indices
_MOST_INDICES = 5  # among which the steps of a rule with `for` are looked for


def changes(move: Move) -> list[Affine]:
    """For a move within one family."""
    return [form - Affine.of(index) for form, index in zip(move.target, move.rule.indices, strict=True)]


def literal_step(move: Move) -> Step | None:
    forms = changes(move) if move.family == move.rule.family else None
    return None if forms is None or any(form.terms for form in forms) else tuple(f.constant for f in forms)


def steps_within(problem: Problem, family: str) -> list[Step]:
    """The literal steps of the family's rules; and for a rule with `for`, the shortest that it allows."""
    steps, count = list[Step](), len(problem.indices(family))
    for move in problem.flows.moves:
        if move.family != family or move.rule.family != family:
            continue
        if step := literal_step(move):
            steps.append(step)
        elif move.rule.extra and count <= _MOST_INDICES:
            for step in product((0, 1, -1), repeat=count):
                zeros = [form - change for form, change in zip(changes(move), step, strict=True)]
                if (
                    0 < sum(map(abs, step)) <= 2
                    and not move.cell.where(*zeros, *(-z for z in zeros)).is_empty
                ):
                    steps.append(step)
    return [step for step in dict.fromkeys(steps) if any(step)]


def cells_with(problem: Problem, family: str, other: State) -> list[Cell]:
    """The states of `family` at which `other`, given in their indices, is a state too."""
    bound = dict(zip(problem.indices(other[0]), other[1], strict=True))
    both = (
        cell.where(*(form.subs(bound) for form in of_other.given))
        for cell in problem.flows.states[family]
        for of_other in problem.flows.states[other[0]]
    )
    return [cell for cell in both if not cell.is_empty]


def rate(problem: Problem, algebra: Algebra, source: State, target: State, cell: Cell) -> Rational:
    """It splits `cell` where a rule starts or stops to apply, but not at a choice within a rate."""
    result = algebra.zero
    for flow in problem.flows.at(problem.flows.inflows, target, cell):
        if flow.rule.family == source[0]:
            zeros = [actual - wanted for actual, wanted in zip(flow.source, source[1], strict=True)]
            if present := flow.where_zero(zeros).on(cell):
                given = dict(zip(flow.rule.indices, source[1], strict=True))  # with no total put for one
                result += total_rate(algebra, present._replace(bound={**present.bound, **given}), cell)
    return result


def total_rate(algebra: Algebra, flow: Flow, cell: Cell, *, split: bool = False) -> Rational:
    """For a flow that is `on` the cell."""
    if not flow.names:
        return algebra.read(flow.rule.rate.full, flow.bound, cell, split=split)
    if len(flow.names) > 1:
        raise Stuck("a flow is a sum over several names")
    (name,) = flow.names
    ends = span(name, flow.constraints, cell)
    if ends is None:
        return algebra.zero
    if ends[0] is not None and ends[0] == ends[1]:
        return total_rate(algebra, flow.subs({name: ends[0]}, ()), cell, split=split)
    term = algebra.read(flow.rule.rate.full, flow.bound, cell.extended(name).where(*flow.constraints))
    return algebra.geometric_sum(term, name, *ends)


def pieces(cells: Iterable[Cell], value: Callable[[Cell], Rational]) -> Iterator[tuple[Cell, Rational]]:
    """Those on which `value` is not zero."""
    return (piece for cell in cells for piece in cases(cell, value, settle=False) if piece[1])


def joint_rate(wording: Wording, moves: Sequence[Move]) -> Rational | None:
    """The total rate of those of the moves that leave one family, wherever it is not zero."""
    problem, algebra, family = wording.problem, wording.algebra, moves[0].rule.family

    def total(cell: Cell) -> Rational:
        result = algebra.zero
        for move in (move for move in moves if move.rule.family == family):
            bound = dict(zip(move.rule.indices, map(Affine.of, problem.indices(family)), strict=True))
            flow = Flow(move.rule, bound, (), tuple(form.subs(bound) for form in move.cell.given))
            result += algebra.read(move.rule.rate.full, bound, cell) if flow.on(cell) else algebra.zero
        return result

    rates = list(pieces(problem.flows.states[family], total))
    return one_formula(wording, rates) if rates else None


def one_formula(wording: Wording, by_cell: Sequence[tuple[Cell, Rational]]) -> Rational:
    """A value that is right on each cell. It has a choice only where no piece's formula serves another."""
    algebra, groups = wording.algebra, dict[Rational, list[Cell]]()
    for cell, value in sorted(by_cell, key=lambda piece: len(piece[0].settled().solved)):
        same = next((known for known in groups if _agree(algebra, known, value, cell)), value)
        groups.setdefault(same, []).append(cell)
    if len(groups) == 1:
        return next(iter(groups))
    first, *others = [value for value in groups if value]
    shared = [
        factor**count
        for factor, count in algebra.factors(first)
        if all((factor, count) in algebra.factors(other) for other in others)
    ]
    common = algebra.product(*shared)
    branches = [(c, wording.formula(v / common)) for v, cells in groups.items() for c in coalesced(cells)]
    return common * algebra.read(choice(branches[::-1], algebra.integers), {}, ANYWHERE)


def _agree(algebra: Algebra, left: Rational, right: Rational, cell: Cell) -> bool:
    try:
        return left == right or algebra.subs(left, {}, cell.settled()) == algebra.subs(
            right, {}, cell.settled()
        )
    except Stuck:
        return False
