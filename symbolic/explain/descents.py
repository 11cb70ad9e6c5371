"""The paths behind the kernel's `Descent`: which rules take which states to a lower one.

The kernel shows that such paths exist, by operations on whole relations. This finds them one by one, and
checks on cells that each has positive rates, ends lower, and that they leave out one state at most. No
verdict depends on this module.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Literal, NamedTuple

from symbolic.kernel.algebra import Normaliser, signs, signs_by_case
from symbolic.kernel.balance import Flows, Move, Region, State
from symbolic.kernel.cells import Affine, Cell, Stuck, coalesced, integer_sets, pieces
from symbolic.kernel.language import Chain, Node, Rule, tree
from symbolic.kernel.stationary import Descent, Transient

Way = Literal["to", "from"]  # along a transition, or against it
_MAX_PATHS = 3000  # that are tried for one table


class Hop(NamedTuple):
    """To `end` by `rule`, whose names have the values `bound`; with `way` "from", the rule leads back."""

    end: State
    rule: Rule
    bound: Mapping[str, Affine]
    way: Way

    def subs(self, values: Mapping[str, Affine]) -> "Hop":
        end = self.end[0], tuple(form.subs(values) for form in self.end[1])
        return self._replace(end=end, bound={name: form.subs(values) for name, form in self.bound.items()})


class Path(NamedTuple):
    """From each state of `start`, the `hops` lead to a lower one."""

    start: Region
    hops: tuple[Hop, ...]


class Ladder(NamedTuple):
    """Every state lies at the start of one of `paths`, except `bottom`: one state for each size, at most.

    With no `order`, a state is lower if the sum of its indices' sizes is less.
    """

    paths: list[Path]
    bottom: list[Region]
    order: Descent | None


def ladder(
    normal: Normaliser,
    flows: Flows,
    sizes: Node,
    descents: Sequence[Descent],
    ways: Sequence[Way],
    transient: Transient | None,
) -> Ladder | None:
    """For integer parameters that meet `sizes`, by hops that go one of `ways`.

    With `transient` states, those of weight zero are above all others, and a hop goes against a transition
    only if that starts at a state with weight.
    """
    chain = normal.chain
    states = [
        Region(family, part)
        for family, cells in flows.states.items()
        for cell in cells
        for part in pieces(sizes, {}, cell)
    ]
    moves = [
        move._replace(cell=cell)
        for move in flows.moves
        for cell in coalesced(list(_where_positive(normal, move)))
    ]
    hops: dict[str, list[tuple[Hop, list[Affine]]]] = {family: [] for family in chain.states}
    for way in ways:
        usable = _from_weight(chain, moves, transient) if transient and way == "from" else moves
        for move in sorted(usable, key=lambda move: len(move.rule.extra)):
            hops[move.rule.family if way == "to" else move.family] += _hops(chain, move, way)
    for order in (None, *reversed(descents)):
        if found := _Climber(chain, hops, order, transient).ladder(states):
            return found
    return None


def _where_positive(normal: Normaliser, move: Move) -> Iterator[Cell]:
    for cell, found in signs_by_case(normal, move.rule.rate.full, move.cell, sharp=True):
        if found == signs.POSITIVE:
            yield Cell(cell.variables, cell.given)


def _lies_in(chain: Chain, state: State, cells: Iterable[Cell]) -> Node:
    values, options = dict(zip(chain.states[state[0]].indices, state[1], strict=True)), []
    for cell in cells:
        if any(name.endswith("'") for name in cell.variables):
            raise Stuck("the sign of the weights depends on a remainder")
        tests = (Node(">=", (form.subs(values).node(), tree.ZERO)) for form in cell.unsolved())
        options.append(tree.apply("and", *tests))
    return tree.apply("or", *options)


def _from_weight(chain: Chain, moves: Sequence[Move], transient: Transient) -> list[Move]:
    found = []
    for move in moves:
        source = move.rule.family, tuple(map(Affine.of, move.rule.indices))
        cells = (cell for family, cell, own in transient.weights if family == source[0] and 0 not in own)
        found += [move._replace(cell=cell) for cell in pieces(_lies_in(chain, source, cells), {}, move.cell)]
    return found


def _hops(chain: Chain, move: Move, way: Way) -> Iterator[tuple[Hop, list[Affine]]]:
    """The move from one of its ends, in that family's own indices, with the constraints on those."""
    rule = move.rule
    own = {name: Affine.of(f"{name}''") for name in move.cell.variables if name not in chain.integers}
    source = rule.family, tuple(own[index] for index in rule.indices)
    target = move.family, tuple(form.subs(own) for form in move.target)
    start, end = (source, target) if way == "to" else (target, source)
    outer = (*chain.integers, *chain.states[start[0]].indices)
    zeros = [
        form - Affine.of(index) for form, index in zip(start[1], chain.states[start[0]].indices, strict=True)
    ]
    given = (*zeros, *(-zero for zero in zeros), *(form.subs(own) for form in move.cell.given))
    for cell in _pinned(Cell((*outer, *(form.names[0] for form in own.values())), given), outer):
        constraints = [form for form in cell.unsolved() if {*form.names} <= {*outer}]
        yield Hop(end, rule, own, way).subs(cell.solved), constraints


def _pinned(cell: Cell, outer: Sequence[str]) -> Iterator[Cell]:
    """Parts of `cell` on which `outer` determines the other variables: each is at an end of its range."""
    if cell.is_empty:
        return
    cell = cell.settled()
    loose = next((name for name in cell.free if name not in outer), None)
    if loose is None:
        yield cell
        return
    for form in cell.pruned():
        if abs(form[loose]) == 1:
            yield from _pinned(cell.where(-form), outer)


class _Climber:
    def __init__(
        self,
        chain: Chain,
        hops: Mapping[str, list[tuple[Hop, list[Affine]]]],
        order: Descent | None,
        transient: Transient | None,
    ) -> None:
        self.chain, self.hops, self.order = chain, hops, order
        self.transient = transient

    def ladder(self, states: Sequence[Region]) -> Ladder | None:
        """Short paths first, each for all the states that are left and that it takes lower."""
        left, paths = list(states), []
        for start, hops in islice(self._walks(left), _MAX_PATHS):
            if self._is_one_state(left):
                break
            family = start.family
            constraints = [Node(">=", (form.node(), tree.ZERO)) for form in start.cell.given]
            good = tree.apply("and", *constraints, self._is_lower(hops[-1].end, self._generic(family)))
            own = [cell for other, cell in left if other == family]
            if taken := coalesced([part for cell in own for part in pieces(good, {}, cell)]):
                paths += [Path(Region(family, cell.settled()), hops) for cell in taken]
                rest = coalesced([part for cell in own for part in pieces(tree.apply("not", good), {}, cell)])
                left[:] = [r for r in left if r.family != family] + [Region(family, cell) for cell in rest]
        if not self._is_one_state(left):
            return None
        families = list(self.chain.states)
        paths.sort(key=lambda path: families.index(path.start.family))
        return Ladder(paths, [Region(family, cell.settled()) for family, cell in left], self.order)

    def _generic(self, family: str) -> State:
        return family, tuple(map(Affine.of, self.chain.states[family].indices))

    def _walks(self, left: list[Region]) -> Iterator[Path]:
        """By length. The caller shortens `left` as it goes, and only walks from there are extended."""
        states = self.chain.states
        level = [Path(Region(f, Cell((*self.chain.integers, *e.indices))), ()) for f, e in states.items()]
        for _ in range(self.order.length if self.order else 1):
            longer = []
            for (family, cell), hops in level:
                here = hops[-1].end if hops else self._generic(family)
                values = dict(zip(states[here[0]].indices, here[1], strict=True))
                for hop, constraints in self.hops[here[0]]:
                    hop, inside = hop.subs(values), cell.where(*(form.subs(values) for form in constraints))
                    is_new = hop.end not in (self._generic(family), *(earlier.end for earlier in hops))
                    if is_new and any(f == family and not c.where(*inside.given).is_empty for f, c in left):
                        longer.append(Path(Region(family, inside), (*hops, hop)))
                        yield longer[-1]
            level = longer

    def _rank(self, state: State) -> list[Node]:
        family, indices = state
        size = tree.apply("+", *(tree.apply("abs", form.node()) for form in indices))
        rank = [size]
        if self.transient:
            empty = (cell for f, cell, own in self.transient.weights if f == family and own == signs.ZERO)
            rank.insert(0, Node("if", (_lies_in(self.chain, state, empty), tree.ONE, tree.ZERO)))
        if self.order is None:
            return rank
        number = list(self.chain.states).index(family) * self.order.families
        rest = [(form * self.order.values).node() for form in indices[:: self.order.positions]]
        return [*rank, tree.number(number), *rest]

    def _is_lower(self, state: State, other: State) -> Node:
        result = tree.FALSE
        for pair in reversed(list(zip(self._rank(state), self._rank(other), strict=False))):
            result = tree.apply("or", Node("<", pair), tree.apply("and", Node("==", pair), result))
        return result

    def _is_one_state(self, regions: Sequence[Region]) -> bool:
        """At most, for each value of the integer parameters."""
        places = [(("bottom", ()), self._generic(family), cell.unsolved()) for family, cell in regions]
        return bool(integer_sets.relation(self.chain.integers, places).is_single_valued())
