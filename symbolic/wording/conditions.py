"""Cells and stability conditions, as conditions for a reader."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from symbolic.kernel.algebra import NEGATIVE, POSITIVE, Normaliser, Rational, signs
from symbolic.kernel.cells import Affine, Cell, Split, Stuck, pieces
from symbolic.kernel.language import Node, conjuncts, tree
from symbolic.kernel.stationary import Condition, Words

_ARITHMETIC = ("num", "name", "+", "*", "/", "neg", "**")
_LONG = 70  # characters, above which a condition is written in the model's shorthands
_SHORT_DENOMINATOR = 3  # terms


def describe(cell: Cell, hide: Sequence[Cell] = ()) -> list[Node]:
    """The cell as conditions for a reader, without what holds on all the cells `hide`."""
    nodes = [Node("==", (tree.name(name), form.node())) for name, form in cell.solved.items()]
    order = {name: at for at, name in enumerate(cell.variables)}
    for form in sorted(
        cell.pruned(), key=lambda f: (max(order[n] for n in f.names), len(f.terms), -f.terms[0][1])
    ):
        if hide and all({*form.names} <= {*other.variables} and other.holds(form) for other in hide):
            continue
        sign = 1 if form[max(form.names, key=order.__getitem__)] > 0 else -1
        left = Affine(0, [term for term in (form * sign).terms if term[1] > 0])
        nodes.append(Node(">=" if sign > 0 else "<=", (left.node(), (left - form * sign).node())))
    return nodes


def wordings(normal: Normaliser, condition: Condition, sizes: Cell) -> Iterator[Words]:
    """Ways to say a stability condition at those `sizes`, the best first. The kernel confirms one."""
    margin, guard = condition
    reals, ring = normal.context.reals, normal.ring
    outside = (conjuncts(tree.apply("not", limit))[0] for limit in describe(guard.settled(), [reals.base]))
    exempt = tuple(node for node in outside if pieces(node, {}, sizes))
    if exempt:
        yield Words(exempt, None)
    for same in (*_in_parameters(normal, margin, guard), _in_unknowns(normal, margin)):
        plain = _above_zero(normal, same, guard)
        shorter = _in_shorthands(normal, ring.one - same, guard) if len(tree.text(plain)) > _LONG else ()
        for comparison in sorted([plain, *shorter], key=lambda node: len(tree.text(node))):
            yield Words(exempt, comparison)
    whole = margin.top * margin.bottom
    yield Words(exempt, Node("<", (ring.node(whole, -1), ring.node(whole, 1))))


def _in_parameters(normal: Normaliser, margin: Rational, guard: Cell) -> Iterator[Rational]:
    """For a condition such as r < 1 on an unknown, a margin in the parameter that `satisfy` ties to it."""
    ring, chain = normal.ring, normal.chain
    unknowns = [name for name in chain.unknowns if ring.mentions(margin, name)]
    if len(unknowns) != 1 or len(parts := ring.coefficients(margin.top, unknowns[0])) != 2:
        return
    edge = Rational(-parts[0], parts[1])  # the value of the unknown at which the margin is 0
    for name, value in normal.fixed.items():
        with suppress(Stuck):
            top, bottom = (ring.compose(poly, unknowns[0], edge) for poly in (value.top, value.bottom))
            bound = top / bottom
            if name in chain.parameters and not any(ring.mentions(bound, other) for other in chain.unknowns):
                of_ratio = normal.context.reals.of((bound - value) / margin, guard)
                if of_ratio in (POSITIVE, NEGATIVE):
                    yield (bound - ring.variable(name)) * ring.number(sum(of_ratio))


def _in_unknowns(normal: Normaliser, margin: Rational) -> Rational:
    """With the unknown in place of a root of either sign, which is defined by it."""
    ring, roots = normal.ring, normal.constants.roots
    for unknown, value in normal.fixed.items():
        for root in (name for name in ring.names(value.top) if name in roots and roots[name].signed):
            if len(parts := ring.coefficients(value.top, root)) == 2 and not ring.has(value.bottom, root):
                solved = Rational(ring.variable(unknown).top * value.bottom - parts[0], parts[1])
                margin = ring.compose(margin.top, root, solved) / ring.compose(margin.bottom, root, solved)
    return margin


def _above_zero(normal: Normaliser, margin: Rational, guard: Cell) -> Node:
    """`margin > 0`, with the factors of known sign dropped, and no minus sign."""
    ring, poly = normal.ring, normal.ring.one.top
    for factor, count in ring.factored(margin):
        of_power = signs.powered(normal.context.reals.of_poly(factor.poly, guard), count)
        poly *= sum(of_power) if of_power in (POSITIVE, NEGATIVE) else factor.poly ** abs(count)
    return Node("<", (ring.node(poly, -1), ring.node(poly, 1)))


def _in_shorthands(normal: Normaliser, load: Rational, guard: Cell) -> Iterator[Node]:
    """`load < 1` as shorthand*top < bottom, where neither has a minus sign."""
    ring = normal.ring
    for name, entry in normal.chain.shorthands.items():
        if not entry.indices and all(node.op in _ARITHMETIC for node in tree.walk(entry.formula.full)):
            with suppress(Split, Stuck):
                rest = load / (normal.value(entry.formula.full, {}, guard).rational() or ring.zero)
                if (
                    len(rest.bottom) <= _SHORT_DENOMINATOR
                    and min([*rest.top.coeffs(), *rest.bottom.coeffs()]) > 0
                ):
                    factors = [
                        Node("call", name=name),
                        *([] if rest.top.is_one() else [ring.node(rest.top, 1)]),
                    ]
                    yield Node("<", (tree.apply("*", *factors), ring.node(rest.bottom, 1)))
