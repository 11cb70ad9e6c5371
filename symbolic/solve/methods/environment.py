"""Method 2, for a queue in an environment, such as a stock, that its arrivals and services drive.

The weights are those of the queue alone, times those of the environment when services come as fast as
arrivals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from symbolic.kernel.algebra import Rational
from symbolic.kernel.balance import Move
from symbolic.kernel.cells import Affine
from symbolic.kernel.language import Entry, Node, tree
from symbolic.solve.problem import GiveUp, Method, Problem
from symbolic.solve.structure import steps
from symbolic.wording.products import ProductWording
from symbolic.wording.rationals import Wording, times
from symbolic.wording.running_products import PLACE, Product, Running
from symbolic.wording.setting import Proposal

_LONG_QUEUE = 10**6


def proposals(method: Method, problem: Problem) -> Iterator[Proposal]:
    """`method` solves the environment."""
    lists = [entry.indices for entry in problem.chain.states.values()]
    shared = [index for index in lists[0] if all(index in group for group in lists)]
    for index in shared if any(group[1:] for group in lists) else ():
        wording = Wording(problem, problem.algebra())
        if (rates := _queue(wording, index)) is None:
            continue
        (up, down), algebra, here = rates, wording.algebra, Affine.of(index)
        up = algebra.subs(up, {index: here - 1})
        running = Running(algebra.subs(up / down, {index: Affine.of(PLACE)}), here, 1)
        cells = [cell for group in problem.flows.states.values() for cell in group]
        queue = ProductWording(wording, lists[0], cells).formula(Product(algebra.one, {}, [running]))
        for proposal in method(_environment(wording, index, up / down)):
            weights = {family: times(queue, node) for family, node in proposal.weights.items()}
            yield proposal._replace(
                weights=weights, how=f"{index} is independent of the rest, where {proposal.how}"
            )
    raise GiveUp("no index is a queue of its own")


def _change(problem: Problem, move: Move, index: str) -> Affine:
    name = move.rule.indices[problem.indices(move.rule.family).index(index)]
    return move.target[problem.indices(move.family).index(index)] - Affine.of(name)


def _queue(wording: Wording, index: str) -> tuple[Rational, Rational] | None:
    """The rates at which `index` rises and falls by 1, if it is endless and they depend on it alone."""
    problem, algebra, rates = wording.problem, wording.algebra, []
    changes = [_change(problem, move, index) for move in problem.flows.moves]
    cells = [cell for group in problem.flows.states.values() for cell in group]
    if any(c.terms or abs(c.constant) > 1 for c in changes) or any(
        c.is_bounded(Affine.of(index), problem.chain.integers) for c in cells
    ):
        return None
    for sign in (1, -1):
        moves = [
            move for move, change in zip(problem.flows.moves, changes, strict=True) if change == Affine(sign)
        ]
        rate = (
            steps.joint_rate(wording, moves) if moves and not any(move.rule.extra for move in moves) else None
        )
        if rate is None or algebra.indices(rate) - {index}:
            return None
        rates.append(rate)
    return rates[0], rates[1]


def _environment(wording: Wording, index: str, ratio: Rational) -> Problem:
    """The chain of the other indices while the queue is long, with each rate of service times `ratio`."""
    problem, chain = wording.problem, wording.problem.chain

    def without(family: str, items: Sequence) -> tuple:
        return tuple(item for name, item in zip(problem.indices(family), items, strict=True) if name != index)

    states = {}
    for family, entry in chain.states.items():
        condition = tree.substitute(entry.formula.full, {index: tree.number(_LONG_QUEUE)})
        states[family] = Entry(family, without(family, entry.indices), entry.formula._replace(full=condition))
    rules = []
    for move in problem.flows.moves:
        rule = move.rule
        name = rule.indices[problem.indices(rule.family).index(index)]
        if move.cell.is_bounded(Affine.of(name), chain.integers):
            continue
        rate = wording.algebra.read(rule.rate.full)
        if _change(problem, move, index) == Affine(-1):
            rate *= wording.algebra.subs(ratio, {index: Affine.of(name)})
        target = Node("state", tuple(form.node() for form in without(move.family, move.target)), move.family)
        walls = (Node(">=", (form.node(), tree.ZERO)) for form in move.cell.given if not form[name])
        put = partial(tree.substitute, values={name: tree.number(_LONG_QUEUE)})
        rules.append(
            rule._replace(
                indices=without(rule.family, rule.indices),
                when=rule.when._replace(full=tree.apply("and", *walls)),
                target=rule.target._replace(full=put(target)),
                rate=rule.rate._replace(full=put(wording.algebra.node(rate))),
            )
        )
    return problem.with_chain(replace(chain, states=states, rules=tuple(rules)))
