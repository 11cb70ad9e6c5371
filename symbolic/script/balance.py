"""Each region's equation, and a window that meets them all. Both are proposals, which the program checks."""

from collections.abc import Iterator, Mapping, Sequence
from math import prod
from typing import NamedTuple

from symbolic.kernel.balance import Flow, Flows, Region
from symbolic.kernel.cells import Affine, Cell, Stuck, domain
from symbolic.kernel.language import Chain, Node, tree
from symbolic.search.regions import Range, laid_out, regions
from symbolic.wording.conditions import describe

_STATES = 64  # a box is made narrower while it has more points than this


class Equation(NamedTuple):
    """Where `when` holds, the probability of `state` times `rate` is the sum of the `inflows`."""

    state: Node
    when: Node
    rate: Node
    inflows: list[Node]


class Box(NamedTuple):
    """Values of the integer parameters, and the values of each index to go with them."""

    integers: Mapping[str, int]
    indices: Mapping[str, Sequence[int]]


class Balance(NamedTuple):
    equations: list[Equation]
    window: list[Box]
    reach: int  # of the `for` names in the window


def balance(chain: Chain) -> Balance:
    flows = Flows(chain, whole_sums=True)
    cut = regions(flows)
    equations = [_equation(flows, region) for region in cut]
    settings = sorted({_integers(chain, cell, roomy) for _, cell in cut for roomy in (False, True)})
    window = [_box(chain, cut, dict(zip(chain.integers, at, strict=True))) for at in settings]
    sizes = [
        abs(at) for box in window for each in (box.integers.values(), *box.indices.values()) for at in each
    ]
    constants = [abs(form.constant) for cells in flows.stands for cell in cells for form in cell.given]
    return Balance(equations, window, 2 * max(sizes, default=0) + max(constants, default=0))


def _equation(flows: Flows, region: Region) -> Equation:
    chain, (family, cell) = flows.chain, region
    indices = chain.states[family].indices
    if {*cell.variables} - {*chain.integers, *indices}:
        raise Stuck(f"a region of {family} depends on the remainder of a division")
    rates = [
        _summed(chain, flow, ranges, cell, _rate(flow))
        for flow, ranges in _present(flows.outflows[family], cell)
    ]
    single: dict[Node, list[Node]] = {}
    sums = []
    for flow, ranges in _present(flows.inflows[family], cell):
        source = _state(flow.rule.family, flow.source)
        if ranges:
            sums.append(_summed(chain, flow, ranges, cell, tree.apply("*", _rate(flow), source)))
        else:
            single.setdefault(source, []).append(_rate(flow))
    inflows = [tree.apply("*", _added(parts), source) for source, parts in single.items()]
    state = _state(family, [cell.reduce(Affine.of(index)) for index in indices])
    return Equation(state, _conditions(chain, indices, cell), _added(rates), inflows + sums)


def _conditions(chain: Chain, indices: Sequence[str], cell: Cell) -> Node:
    """Those of the cell, without any that follows from the others and the assumptions."""
    kept = describe(cell)
    for condition in reversed(kept.copy()):
        others = [other for other in kept if other != condition]
        if not domain(chain, indices, tree.apply("and", *others, tree.apply("not", condition))):
            kept = others
    return tree.apply("and", *kept)


def _present(flows: Sequence[Flow], cell: Cell) -> Iterator[tuple[Flow, list[Range]]]:
    return (found for flow in flows if (found := laid_out(flow, cell)))


def _state(family: str, indices: Sequence[Affine]) -> Node:
    return Node("state", tuple(form.node() for form in indices), family)


def _rate(flow: Flow) -> Node:
    return tree.substitute(flow.rule.rate.written, {name: form.node() for name, form in flow.bound.items()})


def _added(terms: Sequence[Node]) -> Node:
    return tree.apply("+", *(part for term in terms for part in (term.args if term.op == "+" else [term])))


def _summed(chain: Chain, flow: Flow, ranges: Sequence[Range], cell: Cell, term: Node) -> Node:
    if flow.constraints:
        tests = (Node(">=", (form.node(), tree.ZERO)) for form in flow.constraints)
        term = Node("if", (tree.apply("and", *tests), term, tree.ZERO))
    taken = {*chain.reals, *chain.shorthands, *cell.variables, *(part.name for part in tree.walk(term))}
    for name, low, high in reversed(ranges):
        wanted = name.rstrip("'")
        index = tree.fresh("k" if wanted in taken else wanted, taken)
        taken.add(index)
        up, down = (tree.substitute(term, {name: (Affine.of(index) * sign).node()}) for sign in (1, -1))
        if low:
            term = Node("sum", (up, low.node(), high.node() if high else tree.INFINITY), index)
        else:  # A sum has no lower end -oo, so it is turned round.
            term = Node("sum", (down, (-high).node() if high else tree.ONE, tree.INFINITY), index)
            term = term if high else _added([term, Node("sum", (up, tree.ZERO, tree.INFINITY), index)])
    return term


def _integers(chain: Chain, cell: Cell, roomy: bool) -> tuple[int, ...]:
    """Values of the integer parameters at which `cell` has a point: the least, or some that differ."""
    point = cell.point({name: 3 + at for at, name in enumerate(chain.integers)} if roomy else {})
    return tuple(point[name] for name in chain.integers)


def _box(chain: Chain, cut: Sequence[Region], integers: Mapping[str, int]) -> Box:
    """Around a point of each region, as far as there are states."""
    fixed = [(Affine.of(name) - at) * sign for name, at in integers.items() for sign in (1, -1)]
    cells = [cell for region in cut if not (cell := region.cell.where(*fixed)).is_empty]
    names = list(dict.fromkeys(index for entry in chain.states.values() for index in entry.indices))
    points = [cell.point({}) for cell in cells]

    def values(name: str, margin: int) -> list[int]:
        near = {point[name] + by for point in points if name in point for by in range(-margin, margin + 1)}
        index, own = Affine.of(name), [cell for cell in cells if name in cell.variables]
        return sorted(at for at in near if any(not c.where(index - at, -index + at).is_empty for c in own))

    for margin in (3, 2, 1):
        box = {name: values(name, margin) for name in names}
        if (
            sum(prod(len(box[index]) for index in entry.indices) for entry in chain.states.values())
            <= _STATES
        ):
            break
    return Box(integers, box)
