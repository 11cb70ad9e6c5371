"""Several closed classes, at named values of the parameters.

What is said here can be believed because a transition is left out only where its rate is shown to be zero.
So a set of states that no remaining transition leaves is one that the chain never leaves. To find no
classes shows nothing: that the chain has only one is for the kernel to prove.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from math import gcd
from typing import NamedTuple, TypeVar

from symbolic.clock import tick
from symbolic.kernel.algebra import signs, signs_by_case
from symbolic.kernel.balance import Move
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, assumed, coalesced
from symbolic.kernel.exact import NotDefined, OutOfReach, Values, evaluate, numbers
from symbolic.kernel.language import tree
from symbolic.search.points import points
from symbolic.search.witness import shown
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.structure.single_states import STATES, Rates, finite_rates, literal_rates, state_text
from symbolic.wording.conditions import describe
from symbolic.wording.stretches import pinned

T = TypeVar("T")
Sizes = Mapping[str, int]  # values of the integer parameters
_SHOWN = 4  # closed classes, and states of each
_SMALL_SIZES = 16  # combinations that are tried
_SMALL = 4  # values of each integer parameter, from its least one on
_VALUES = 4  # admitted values of the rates that are tried at each size
_MULTIPLES = (0, 1, -1, 2, -2, 3)  # of an index, in a conserved quantity
_QUANTITIES = len(_MULTIPLES) ** 4  # that are tried: all, for up to four indices
_BLOCKS = 40  # beyond which the states are split no further
_SEVERAL = "several closed classes (sets of states that it never leaves)"
_OUT_OF_REACH = (GiveUp, Split, Stuck, NotDefined, OutOfReach, ZeroDivisionError)


class Classes(NamedTuple):
    """`text` names them. If they are `typical`, there are several at generic sizes and rates too."""

    text: str
    typical: bool


class Block(NamedTuple):
    """Some states of one family."""

    family: str
    cell: Cell


def closed_classes(leads: Mapping[T, Collection[T]]) -> list[list[T]]:
    """Of the graph in which each state `leads` to some others."""
    reachable = {}
    for start in leads:
        seen, pending = {start}, [start]
        while pending:
            new = {*leads[pending.pop()]} - seen
            seen |= new
            pending += new
        reachable[start] = frozenset(seen)
    closed = (ends for state, ends in reachable.items() if all(state in reachable[end] for end in ends))
    return [[state for state in leads if state in members] for members in dict.fromkeys(closed)]


def of_literal_chain(problem: Problem) -> str | None:
    """Those of a small chain whose states no parameter decides. This is quick enough to ask of any chain."""
    rates = literal_rates(problem, problem.lean_algebra())
    return _among_states(rates) if rates else None


def several_classes(problem: Problem) -> Classes | None:
    """At the first admitted values that are seen to have them."""
    for sizes in _sizes_to_try(problem):
        cell = pinned(Cell(problem.chain.integers), sizes)
        admitted = list(points(problem.normal, cell, _VALUES))
        if not admitted:
            continue
        if text := _at_any_rates(problem, sizes):
            return Classes(_prefixed(sizes, text), bool(_at_any_rates(problem, problem.sizes)))
        for values in admitted:
            if text := _at_values(problem, sizes, values):
                rates = {name: shown(values[name]) for name in problem.chain.parameters}
                return Classes(_prefixed({**sizes, **rates}, text), typical=False)
    return None


def _sizes_to_try(problem: Problem) -> list[Sizes]:
    """Small ones; the least at which each rule applies; and generic ones."""
    names = problem.chain.integers
    offsets = sorted(islice(product(range(_SMALL), repeat=len(names)), _QUANTITIES), key=sum)[:_SMALL_SIZES]
    candidates = []
    for cell in assumed(problem.chain):
        least = cell.point({})
        for offset in offsets:
            wanted = {name: least[name] + more for name, more in zip(names, offset, strict=True)}
            candidates.append(cell.point(wanted))
    candidates += [move.cell.point({}) for move in problem.flows.moves]
    distinct = dict.fromkeys(tuple(point[name] for name in names) for point in (*candidates, problem.sizes))
    return [dict(zip(names, values, strict=True)) for values in distinct]


def _at_any_rates(problem: Problem, sizes: Sizes) -> str | None:
    with suppress(*_OUT_OF_REACH):
        if rates := finite_rates(problem, problem.lean_algebra(), sizes, STATES):
            return _among_states(rates)
    with suppress(*_OUT_OF_REACH):
        moves = list(_possible_moves(problem, sizes))
        states = problem.flows.states
        cells = ((family, pinned(cell, sizes)) for family in states for cell in states[family])
        blocks = [Block(family, cell) for family, cell in cells if not cell.is_empty]
        return _by_conservation(problem, blocks, moves) or _among_blocks(problem, sizes, blocks, moves)
    return None


def _at_values(problem: Problem, sizes: Sizes, values: Values) -> str | None:
    """A rate such as 1 - p may be zero at these `values` alone."""
    algebra = problem.lean_algebra()
    with suppress(*_OUT_OF_REACH):
        rates = finite_rates(problem, algebra, sizes, STATES) or {}
        distinct = {rate for row in rates.values() for rate in row.values()}
        zeros = {rate for rate in distinct if numbers.sign(evaluate.value(algebra.node(rate), values)) == 0}
        left = {state: {to: r for to, r in row.items() if r not in zeros} for state, row in rates.items()}
        return _among_states(left)
    return None


def _possible_moves(problem: Problem, sizes: Sizes) -> Iterator[Move]:
    """Without the states at which a rate such as n*(N - n) is zero."""
    for move in problem.flows.moves:
        cases = signs_by_case(problem.normal, move.rule.rate.full, pinned(move.cell, sizes), sharp=True)
        yield from (move._replace(cell=cell) for cell, possible in cases if possible != signs.ZERO)


def _among_states(rates: Rates) -> str | None:
    classes = closed_classes(rates)
    if len(classes) < 2:
        return None
    sets = _listed([f"{{{_listed([*map(state_text, states)])}}}" for states in classes])
    return _sentence(f"{len(classes)} closed classes, {sets}", are_finite=True)


def _among_blocks(problem: Problem, sizes: Sizes, blocks: list[Block], moves: Sequence[Move]) -> str | None:
    """The states are split wherever a rule starts or stops to apply, and each block is taken as one state."""
    fixed = {name: Affine(size) for name, size in sizes.items()}
    for move in moves:
        indices = problem.indices(move.rule.family)
        renamed = fixed | dict(zip(move.rule.indices, map(Affine.of, indices), strict=True))
        walls = (wall for wall in move.cell.unsolved() if {*wall.names} <= renamed.keys())
        for wall in (wall.subs(renamed) for wall in walls):
            if len(blocks) < _BLOCKS:
                blocks = [part for block in blocks for part in _parts(block, move.rule.family, wall)]

    def holding(block: Block, state: tuple[str, Sequence[Affine]], cell: Cell) -> Cell | None:
        """The part of `cell` on which `state` lies in `block`, if there is one."""
        if block.family != state[0]:
            return None
        bound = dict(zip(problem.indices(block.family), state[1], strict=True))
        part = cell.where(*(form.subs(bound) for form in block.cell.given))
        return None if part.is_empty else part

    leads: dict[Block, set[Block]] = {block: set() for block in blocks}
    for move, block in product(moves, blocks):
        source, target = move.ends()
        if leaving := holding(block, source, move.cell):
            leads[block] |= {other for other in blocks if holding(other, target, leaving)}
    classes = closed_classes(leads)
    if len(classes) < 2:
        return None
    are_finite = sum(all(_is_finite(problem, block) for block in members) for members in classes) > 1
    sets = _listed([f"{{{_blocks_text(problem, fixed, members)}}}" for members in classes])
    return _sentence(f"{_SEVERAL}, such as {sets}", are_finite=are_finite)


def _parts(block: Block, family: str, wall: Affine) -> list[Block]:
    if block.family != family or block.cell.holds(wall) or block.cell.holds(~wall):
        return [block]
    return [Block(family, part) for part in block.cell.parts(Split(wall))]


def _is_finite(problem: Problem, block: Block) -> bool:
    indices = map(Affine.of, problem.indices(block.family))
    return all(block.cell.is_bounded(index) and block.cell.is_bounded(-index) for index in indices)


def _by_conservation(problem: Problem, blocks: Sequence[Block], moves: Sequence[Move]) -> str | None:
    """By a sum of indices that no transition changes, or changes only by multiples of some number."""
    names = max(map(problem.indices, problem.chain.states), key=len)
    if not blocks or any(names[: len(some)] != some for some in map(problem.indices, problem.chain.states)):
        return None

    def of_state(quantity: Affine, indices: Sequence[Affine]) -> Affine:
        return sum((index * quantity[name] for name, index in zip(names, indices, strict=False)), Affine())

    def of_block(quantity: Affine, block: Block) -> Affine:
        return of_state(quantity, [*map(Affine.of, problem.indices(block.family))])

    first = blocks[0].cell.point({})
    choices = islice(product(_MULTIPLES, repeat=len(names)), 1, _QUANTITIES)
    for multiples in sorted(choices, key=lambda multiples: sum(map(abs, multiples))):
        tick()
        quantity, modulus = Affine(0, zip(names, multiples, strict=True)), 0
        for move in moves:
            before, after = (of_state(quantity, indices) for _, indices in move.ends())
            change = move.cell.reduce(after - before)
            modulus = gcd(modulus, change.content, change.constant)
        start = of_block(quantity, blocks[0]).at(first)
        for block in blocks if modulus != 1 else ():
            if other := _point_apart(block.cell, of_block(quantity, block) - start, modulus):
                here = _point_text(problem, blocks[0].family, first)
                there = _point_text(problem, block.family, other)
                what = f"the remainder of {quantity} on division by {modulus}" if modulus else quantity
                cause = f"no transition changes {what}, and that tells {here} from {there}"
                return _sentence(f"{_SEVERAL}, since {cause}", are_finite=problem.is_finite)
    return None


def _point_apart(cell: Cell, form: Affine, modulus: int) -> dict[str, int] | None:
    """A point at which `form` is no multiple of `modulus`; for the modulus 0, at which it is not 0."""
    parts = [cell.where(form - 1), cell.where(~form)]
    if modulus:
        quotient = cell.fresh("t")
        remainder = form - Affine.of(quotient) * modulus
        parts = [cell.extended(quotient).where(remainder - 1, -remainder + modulus - 1)]
    return next((part.point({}) for part in parts if not part.is_empty), None)


def _sentence(classes: str, *, are_finite: bool) -> str:
    """An endless closed set may have no stationary distribution, so only finite ones rule out uniqueness."""
    if are_finite:
        return f"the chain is not irreducible, and has no unique stationary distribution: it has {classes}"
    return f"the chain is not irreducible: it has {classes}"


def _blocks_text(problem: Problem, fixed: Mapping[str, Affine], blocks: Sequence[Block]) -> str:
    texts = []
    for family in dict.fromkeys(block.family for block in blocks):
        indices = problem.indices(family)
        walls = ([form.subs(fixed) for form in b.cell.given] for b in blocks if b.family == family)
        for cell in coalesced([Cell(indices, tuple(forms)) for forms in walls]):
            if cell.settled().free:
                conditions = tree.text(tree.apply("and", *describe(cell)))
                texts.append(f"{tree.state_text(family, indices)} where {conditions}")
            else:
                texts.append(_point_text(problem, family, cell.point({})))
    return _listed(texts)


def _point_text(problem: Problem, family: str, point: Mapping[str, int]) -> str:
    return tree.state_text(family, [point[index] for index in problem.indices(family)])


def _prefixed(values: Mapping[str, object], text: str) -> str:
    where = ", ".join(f"{name} = {value}" for name, value in values.items())
    return f"at {where}, {text}" if where else text


def _listed(items: Sequence[str]) -> str:
    return ", ".join([*items[:_SHOWN], *(["..."] if items[_SHOWN:] else [])])
