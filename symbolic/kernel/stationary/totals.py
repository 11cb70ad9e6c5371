"""A sum over states as a tree, so that the checker can prove its value as an identity."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations

from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.signs import POSITIVE
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.cells.conditions import assumed, domain, pieces
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.scope import scope_of
from symbolic.kernel.language.tree import Node, conjuncts
from symbolic.kernel.stationary.summability import decays

_PAIRED = 20  # constraints, of which each two may imply a bound


def supposing(chain: Chain, conditions: Sequence[Node]) -> Chain:
    """`chain` with more hypotheses."""
    scope = scope_of(chain)
    more = (scope.formula(condition, chain.origin, "assumption") for condition in conditions)
    return replace(chain, assume=(*chain.assume, *more))


def summed(chain: Chain, names: Sequence[str], condition: Node, term: Node) -> Node:
    """The sum of `term` over the integers `names` that meet `condition`, with the first outermost."""
    cells, limits, box = domain(chain, names, condition), [], list[Affine]()
    if not cells:
        return tree.ZERO
    for at, name in enumerate(names):
        lows, highs = (_bounds(cells, name, names[at + 1 :], sign) for sign in (1, -1))
        if not lows:
            index = tree.name(name)
            mirror = {name: tree.apply("neg", index)}
            above = tree.apply("and", condition, tree.apply(">=", index, tree.ZERO))
            below = tree.apply("and", tree.substitute(condition, mirror), tree.apply(">", index, tree.ZERO))
            upwards = summed(chain, names, above, term)
            return tree.apply("+", upwards, summed(chain, names, below, tree.substitute(term, mirror)))
        box += lows + highs
        limits.append((name, _end("max", name, lows), _end("min", name, highs) if highs else tree.INFINITY))
    boxes = [cell.extended(*names).where(*box) for cell in assumed(chain)]
    rest = [p for p in conjuncts(condition) if any(pieces(tree.apply("not", p), {}, cell) for cell in boxes)]
    if rest:
        term = Node("if", (tree.apply("and", *rest), term, tree.ZERO))
    for name, low, high in reversed(limits):
        term = tree.substitute(term, {name: low}) if low == high else Node("sum", (term, low, high), name)
    return term


def _bounds(cells: Sequence[Cell], name: str, later: Sequence[str], sign: int) -> list[Affine]:
    """Constraints sign*name + ... >= 0, free of the `later` names, that hold on all cells."""
    forms = [form for cell in cells for form in cell.constraints]
    forms += [
        one + other
        for one, other in combinations(forms[:_PAIRED], 2)
        if any(one[n] * other[n] < 0 for n in later)
    ]
    rests = (form.subs(dict.fromkeys((name, *later), Affine())) for form in forms)
    kept: list[Affine] = []
    for form in (Affine.of(name) * sign + rest for rest in dict.fromkeys([*rests, Affine()])):
        is_new = not any(all(cell.holds(form - other) for cell in cells) for other in kept)
        if is_new and all(cell.holds(form) for cell in cells):
            kept = [other for other in kept if not all(cell.holds(other - form) for cell in cells)] + [form]
    return kept


def _end(op: str, name: str, bounds: Sequence[Affine]) -> Node:
    ends = [form.solve(name).node() for form in bounds]
    return Node(op, tuple(ends)) if ends[1:] else ends[0]


def converges(normal: Normaliser, names: Sequence[str], condition: Node, term: Node) -> bool:
    """Whether that sum is shown to converge absolutely, so that its order is no matter."""
    ring, reals = normal.ring, normal.context.reals
    with suppress(Stuck):
        for whole in domain(normal.chain, names, condition):
            for cell, value in cases(whole, partial(normal.value, term, {})):
                for decay in decays(normal.context, value, cell, normal.chain.integers):
                    margins = (ring.one - t for need in decay.needs for t in need.totals(reals, decay.cell))
                    if decay.is_supposed or any(reals.of(m, decay.cell) != POSITIVE for m in margins):
                        return False
        return True
    return False
