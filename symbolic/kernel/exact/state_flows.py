"""The flows into and out of one state, straight from the rules. It does not use `kernel.balance`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from flint import fmpq

from symbolic.clock import tick
from symbolic.kernel.cells.cells import Cell, Split
from symbolic.kernel.cells.conditions import affine, pieces
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.exact import evaluate, orthants
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.numbers import Number, OutOfReach
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain, Rule
from symbolic.kernel.language.tree import Node

Weight = Callable[[str, tuple[Node, ...]], Node]  # what a family, applied to indices, stands for
MAX_NEIGHBOURS = 20_000
_PEELS = 12  # layers taken off an unbounded cell to leave orthants


def only_at(family: str, indices: tuple[Node, ...], value: Node) -> Weight:
    """The weights that are `value` at one state, and 0 at all others."""
    return lambda own, args: (
        Node("if", (tree.equal(args, indices), value, tree.ZERO)) if own == family else tree.ZERO
    )


def outflow(chain: Chain, weight: Weight, family: str, indices: Sequence[int], values: Values) -> Number:
    here, rate = tuple(map(tree.number, indices)), fmpq(0)
    for rule, source, _, moves in _branches(chain):
        if rule.family == family:
            rate += _total(chain, rule, rule.rate.full, moves, source, here, values)
    names = chain.states[family].indices
    at = {**values, **dict(zip(names, map(fmpq, indices), strict=True))}
    return rate * evaluate.value(weight(family, tuple(map(tree.name, names))), at)


def total_rate(chain: Chain, family: str, indices: Sequence[int], values: Values) -> Number:
    """Of all rules, even those that lead from the state to itself."""
    here, rate = tuple(map(tree.number, indices)), fmpq(0)
    for rule in (rule for rule in chain.rules if rule.family == family):
        source = tuple(map(tree.name, rule.indices))
        rate += _total(chain, rule, rule.rate.full, [chain.applies(rule)], source, here, values)
    return rate


def inflow(chain: Chain, weight: Weight, family: str, indices: Sequence[int], values: Values) -> Number:
    here, result = tuple(map(tree.number, indices)), fmpq(0)
    for rule, source, target, moves in _branches(chain):
        if target.name == family and (own := weight(rule.family, source)) != tree.ZERO:
            result += _total(
                chain, rule, tree.apply("*", own, rule.rate.full), moves, target.args, here, values
            )
    return result


@lru_cache(maxsize=4)
def _branches(chain: Chain) -> list[tuple[Rule, tuple[Node, ...], Node, list[Node]]]:
    """Each rule with its source, a target, and the conditions that it moves from the one to the other."""
    found = []
    for rule in chain.rules:
        source = tuple(map(tree.name, rule.indices))
        for condition, target in tree.branches(rule.target.full):
            moves = [rule.when.full, condition, chain.contains(rule.family, source)]
            if target.name == rule.family:
                moves.append(tree.apply("not", tree.equal(source, target.args)))
            found.append((rule, source, target, moves))
    return found


def _total(
    chain: Chain,
    rule: Rule,
    term: Node,
    moves: list[Node],
    end: tuple[Node, ...],
    here: tuple[Node, ...],
    values: Values,
) -> Number:
    """The sum of `term` over the rule's indices and `for` names, where `moves` hold and `end` is `here`."""
    names = (*rule.indices, *rule.extra)
    bound = {name: Affine.of(name) for name in names} | {
        name: Affine(int(values[name])) for name in chain.integers
    }
    space = Cell(names)
    for left, right in zip(end, here, strict=True):
        with suppress(Split):  # Solving the plain equations first only saves time.
            zero = affine(left, bound, space) - int(right.number)
            if not zero.terms and zero.constant:
                return fmpq(0)
            if unit := next((name for name, multiple in zero.terms if abs(multiple) == 1), None):
                bound = {name: form.subs({unit: zero.solve(unit)}) for name, form in bound.items()}
    condition = tree.apply("and", tree.equal(end, here), *moves)
    unknown = tuple(name for name in names if any(form[name] for form in bound.values()))
    result = fmpq(0)
    for cell in pieces(condition, bound, Cell(unknown)) if unknown else [Cell(())]:
        for count, forms in enumerate(_points(cell, list(bound.values()))):
            if count > MAX_NEIGHBOURS:
                raise OutOfReach
            at = dict(zip(bound, forms, strict=True))
            if evaluate.holds(
                condition, {**values, **{name: fmpq(form.constant) for name, form in at.items()}}
            ):
                result += orthants.total(term, values, at)
    return result


def _points(cell: Cell, forms: list[Affine], peels: int = _PEELS) -> Iterator[list[Affine]]:
    """The values of `forms` at each point of `cell`; or on an orthant, in variables that count from 0."""
    if len(cell.free) > 1:
        cell = cell.settled()
    forms, free = [cell.reduce(form) for form in forms], cell.free
    if not free:
        yield forms
    elif len(free) == 1:
        name, index = free[0], Affine.of(free[0])
        low = max((-form.constant for form in cell.constraints if form[name] > 0), default=None)
        high = min((form.constant for form in cell.constraints if form[name] < 0), default=None)
        if low is not None and high is not None:
            places: Iterator[Affine] = map(Affine, range(low, high + 1))
        else:
            places = iter(
                [index + low] if low is not None else [-index + high] if high is not None else [index, ~index]
            )
        for place in places:
            tick()
            yield [form.subs({name: place}) for form in forms]
    else:
        bounded = (v for v in map(Affine.of, free) if cell.is_bounded(v) and cell.is_bounded(-v))
        variable = next(bounded, None)
        if variable is None:
            yield from _orthants(cell, forms, peels)
            return
        for at in range(cell.least(variable), 1 - cell.least(-variable)):
            if not (part := cell.where(variable - at, -variable + at)).is_empty:
                yield from _points(part, forms, peels)


def _orthants(cell: Cell, forms: list[Affine], peels: int) -> Iterator[list[Affine]]:
    variables = list(map(Affine.of, cell.free))
    if not peels or not all(cell.is_bounded(-variable) for variable in variables):
        raise OutOfReach
    lows = {name: cell.least(variable) for name, variable in zip(cell.free, variables, strict=True)}
    slanted = next((wall for wall in cell.pruned() if len(wall.terms) > 1), None)
    if slanted is None:
        yield [form.subs({name: Affine.of(name) + low for name, low in lows.items()}) for form in forms]
        return
    name = slanted.names[0]
    for part in cell.parts(Split(Affine.of(name) - lows[name] - 1)):
        yield from _points(part, forms, peels - 1)
