"""Detailed balance: between any two states, as much flows one way as the other."""

from contextlib import suppress
from functools import partial

from symbolic.kernel.algebra.cancellation import gaps
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.balance.checker import Checker
from symbolic.kernel.balance.flows import Move, State
from symbolic.kernel.balance.proposals import is_admitted, search_of
from symbolic.kernel.cells.cells import Cell
from symbolic.kernel.cells.conditions import pieces
from symbolic.kernel.exact import numbers, state_flows
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain


def kind_of_balance(checker: Checker) -> str:
    """For a solution that balances: "detailed", "global" (by an exact counterexample) or "undecided".

    Two states that no rule joins exchange nothing, so it is enough to look along each move.
    """
    chain, kind = checker.chain, "detailed"
    for move in checker.flows.moves:
        inside = chain.contains(move.family, tuple(form.node() for form in move.target))
        for cell in pieces(inside, {}, move.cell):
            if _is_refuted(checker, move, cell, has_gap=False):
                return "global"
            if gap := next(gaps(checker.normal.context, cell, partial(_net_flow, checker, move)), None):
                if _is_refuted(checker, move, gap.cell, has_gap=True):
                    return "global"
                kind = "undecided"
    return kind


def _net_flow(checker: Checker, move: Move, cell: Cell) -> Value:
    def flow(source: State, target: State) -> Value:
        return checker.normal.weight(*source, cell) * checker.flows.rate(checker.normal, source, target, cell)

    here, there = move.ends()
    return flow(here, there) - flow(there, here)


def _is_refuted(checker: Checker, move: Move, cell: Cell, *, has_gap: bool) -> bool:
    suspects = search_of(checker.normal).suspects(checker.normal, cell, has_gap)
    return any(is_admitted(checker.chain, cell, at) and _fails(checker.chain, move, at) for at in suspects)


def _fails(chain: Chain, move: Move, values: Values) -> bool:
    point = {name: int(values[name]) for name in move.cell.variables}
    here, there = ((family, [form.at(point) for form in forms]) for family, forms in move.ends())

    def flow(source: tuple[str, list[int]], target: tuple[str, list[int]]) -> numbers.Number:
        indices = tuple(map(tree.number, source[1]))
        weight = state_flows.only_at(source[0], indices, chain.weight(source[0], indices))
        return state_flows.inflow(chain, weight, *target, values)

    with suppress(NotDefined, OutOfReach):
        return numbers.differ(flow(here, there), flow(there, here))
    return False
