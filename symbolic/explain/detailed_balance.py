"""The flows between two states, pair by pair. Where each pair balances, that is the shortest proof.

Each pair is put through the checker's own test. No verdict depends on this module.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from symbolic.equations.to_sympy import Expressions
from symbolic.kernel.algebra import Case, Normaliser, Rational, Value, outcomes, require_nonzero, terms
from symbolic.kernel.balance import Checker, Move
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, cases, integer_sets, joined, pieces


class Exchange(NamedTuple):
    """Where `conditions` hold, the rate from `here` to `there` is `forward`, and the rate back is `backward`.

    The weight of `there` is `ratio` times that of `here`, and the two flows are equal if that is `needed`.
    Where these are no rational functions they are None, and `flow` is what flows forward.
    """

    here: Any
    there: Any
    conditions: tuple[Any, ...]
    forward: Any
    backward: Any
    ratio: Any
    needed: Any
    flow: Any


class _Case(NamedTuple):
    cell: Cell
    ratio: Rational | None  # of the weights
    needed: Rational | None
    flow: Value


def exchanges(checker: Checker) -> list[Exchange] | None:
    """Pairs that cover every transition, one way or the other; None unless each balances with no sum."""
    found = []
    with suppress(Stuck):
        for move, whole in _each_pair_once(checker):
            own = []
            for outcome in outcomes(checker.normal.context, whole, partial(_flows, checker, move)):
                if not isinstance(outcome, Case) or outcome.relations:
                    return None
                if any(part.closures for part in outcome.parts):
                    return None
                own.append(_case(checker, move, outcome.cell))
            found += [_shown(checker, move, case) for case in _merged(checker, move, own)]
        return found
    return None


def birth_and_death(checker: Checker) -> Iterator[Exchange]:
    """The neighbours of a chain that is one row of states with an end, in which every pair has to balance."""
    (family, cells), *others = checker.flows.states.items()
    indices = [Affine.of(index) for index in checker.chain.states[family].indices]
    if others or len(indices) != 1 or not all(cell.holds(indices[0]) for cell in cells):
        return
    steps = {move.target[0] - Affine.of(move.rule.indices[0]) for move in checker.flows.moves}
    if steps == {Affine(1), Affine(-1)}:
        for move, whole in _each_pair_once(checker):
            own = [case for _, case in cases(whole, partial(_case, checker, move))]
            for case in _merged(checker, move, own):
                if case.ratio is not None and case.needed is not None:
                    yield _shown(checker, move, case)


def moves_between_states(checker: Checker) -> Iterator[tuple[Move, Cell]]:
    """Each move, on the cells where it ends at a state. Elsewhere its rate is 0."""
    for move in checker.flows.moves:
        inside = checker.chain.contains(move.family, tuple(form.node() for form in move.target))
        yield from ((move, cell) for cell in pieces(inside, {}, move.cell))


def _each_pair_once(checker: Checker) -> Iterator[tuple[Move, Cell]]:
    """Without the moves whose pairs of states have all come before, one way or the other."""
    seen = integer_sets.relation(checker.chain.integers, [])
    for move, cell in moves_between_states(checker):
        pairs = integer_sets.relation(checker.chain.integers, [(*move.ends(), cell.unsolved())])
        if not pairs.is_subset(seen):
            seen = seen.union(pairs).union(pairs.reverse())
            yield move, cell


def _flows(checker: Checker, move: Move, cell: Cell) -> Iterator[tuple[None, Value]]:
    normal, (here, there) = checker.normal, move.ends()
    yield None, normal.weight(*here, cell) * checker.flows.rate(normal, here, there, cell)
    yield None, -normal.weight(*there, cell) * checker.flows.rate(normal, there, here, cell)


def _case(checker: Checker, move: Move, cell: Cell) -> _Case:
    normal, (here, there) = checker.normal, move.ends()
    weight, other = normal.weight(*here, cell), normal.weight(*there, cell)
    forward, backward = (checker.flows.rate(normal, a, b, cell) for a, b in ((here, there), (there, here)))
    return _Case(
        cell,
        _quotient(normal, other, weight, cell),
        _quotient(normal, forward, backward, cell),
        weight * forward,
    )


def _quotient(normal: Normaliser, top: Value, bottom: Value, cell: Cell) -> Rational | None:
    """If it is a rational function, and `bottom` is zero at no index."""
    if len(top.terms) != 1 or len(bottom.terms) != 1:
        return None
    try:
        require_nonzero(normal.context, bottom.terms[0].coefficient.top, cell)
    except (Split, Stuck):
        return None
    return terms.quotient(top.ring, top.terms[0], bottom.terms[0])


def _merged(checker: Checker, move: Move, found: Sequence[_Case]) -> list[_Case]:
    """With each case taken into a wider one that has the same quotients there."""
    kept: list[_Case] = []
    for case in sorted(found, key=lambda case: len(case.cell.solved)):
        for at, wider in enumerate(kept):
            if both := _widened(checker, move, wider, case):
                kept[at] = both
                break
        else:
            kept.append(case)
    return kept


def _widened(checker: Checker, move: Move, wider: _Case, case: _Case) -> _Case | None:
    ring = checker.normal.ring
    if wider.ratio is None or wider.needed is None:
        return None
    with suppress(Split, Stuck):
        there = [ring.subs(value, case.cell.solved) for value in (wider.ratio, wider.needed)]
        if there == [case.ratio, case.needed] and (cell := joined([wider.cell, case.cell])):
            both = wider._replace(cell=cell.settled())
            _shown(checker, move, both)  # It raises a Split unless the same rules stand throughout.
            return both
    return None


def _shown(checker: Checker, move: Move, case: _Case) -> Exchange:
    cell, (here, there), flows = case.cell, move.ends(), checker.flows
    show = Expressions(checker.normal, (*move.rule.indices, *move.rule.extra)).on(cell)

    forward, backward = show.rate(flows, here, there, cell), show.rate(flows, there, here, cell)
    first, second = (show.state(family, list(map(cell.reduce, forms))) for family, forms in (here, there))
    conditions = show.conditions(cell, solved=(*move.rule.indices, *move.rule.extra))
    ratio, needed = (None if q is None else show.rational(q, fold=True) for q in (case.ratio, case.needed))
    flow = show.value(case.flow, fold=True) if ratio is None else None
    return Exchange(first, second, conditions, forward, backward, ratio, needed, flow)
