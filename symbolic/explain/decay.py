"""Why the weights have a finite sum, as ratios and bounds that a reader can check.

The kernel records how each term falls along the rays of its cell. Here that becomes the ratio test, where
the kernel's sign test confirms the bounds that the test needs. No verdict depends on this module.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

from symbolic.equations.to_sympy import Expressions
from symbolic.kernel.algebra import Normaliser, Rational, Term, Value, signs, terms
from symbolic.kernel.cells import Affine, Cell, Split, Stuck
from symbolic.kernel.language import Node
from symbolic.kernel.stationary import Below, Decay, Ray, Stability, stated
from symbolic.wording.conditions import wordings


class Direction(NamedTuple):
    """One step adds `shift` to the indices, which leads to `state` and multiplies the term by `ratio`.

    `ratio` is None unless it is rational. `bound`, if any, lies above it and holds only this direction's
    index. After t steps the term is about t!**order * rate**t, and `rate` is None where `order` < 0.
    """

    shift: tuple[tuple[Any, int], ...]
    state: Any
    ratio: Any
    bound: Any
    order: int
    rate: Any


class Need(NamedTuple):
    """The sizes of `rates` have to add up to less than 1. For a `power` law, `rates` is its exponent plus 2.

    `margin` is 1 less their sum, if all are positive. `condition` is the theorem's condition that says so;
    if `is_automatic`, none is needed; otherwise it follows from the conditions together.
    """

    rates: tuple[Any, ...]
    power: bool
    margin: Any
    condition: Node | None
    is_automatic: bool


class Tail(NamedTuple):
    """How `term` falls on the states `state` that meet `conditions`, of which there are infinitely many.

    `term` is None if it is the weight itself. With `by_ratios`, the ratio test settles its sum. A term
    `has_pole` if its divisor may be zero at special values of the parameters, where the weight is defined.
    """

    family: str | None
    state: Any
    conditions: tuple[Any, ...]
    term: Any
    weight: Any  # written out; None for an outflow, or where it holds a sum with no closed form
    directions: tuple[Direction, ...]
    needs: tuple[Need, ...]
    by_ratios: bool
    has_pole: bool


def weight_tails(normal: Normaliser, stability: Stability) -> list[Tail]:
    found = []
    for (family, cell), group in groupby(stability.weights, key=lambda item: (item[0], item[1].cell)):
        decays = [decay for _, decay in group]
        whole = Value(normal.ring, [decay.term for decay in decays])
        weight = whole if _is_weight(normal, family, cell, whole) else None
        tails = [_tail(normal, stability, family, decay, weight) for decay in decays]
        is_alike = len({(tail.directions, tail.needs) for tail in tails}) == 1
        if weight and (len(tails) == 1 or (is_alike and tails[0].by_ratios)):
            tails = [tails[0]._replace(term=None, has_pole=False)]
        found += tails
    return found


def outflow_tails(normal: Normaliser, stability: Stability) -> list[Tail]:
    """Where the total rate is not plainly bounded by a polynomial, or the weights fall only as a power."""
    negated = (d._replace(term=d.term.with_coefficient(-d.term.coefficient)) for d in stability.outflows)
    return [_tail(normal, stability, None, decay) for decay in negated]


def _is_weight(normal: Normaliser, family: str, cell: Cell, value: Value) -> bool:
    with suppress(Split, Stuck):
        indices = list(map(Affine.of, normal.chain.states[family].indices))
        return not normal.weight(family, indices, cell) - value
    return False


def _stepped(ray: Ray) -> dict[str, Affine]:
    return {name: Affine.of(name) + step for name, step in ray.items() if step}


def _ratio(normal: Normaliser, term: Term, ray: Ray) -> Rational | None:
    with suppress(Stuck):
        return terms.quotient(normal.ring, terms.subs(normal.ring, term, _stepped(ray)), term)
    return None


def _ratios(normal: Normaliser, decay: Decay) -> tuple[Rational | None, ...]:
    return tuple(_ratio(normal, decay.term, ray) for ray in decay.rays)


def _bounds(normal: Normaliser, stability: Stability, decay: Decay) -> Iterator[Rational]:
    """Each ratio with the other unbounded indices at their first values, if that is shown to bound it."""
    cell, ring = decay.cell, normal.ring
    moved = [[(name, step) for name, step in ray.items() if step] for ray in decay.rays]
    if any(len(steps) > 1 for steps in moved):
        return
    axes = dict(steps[0] for steps in moved)
    first = {}
    for name, step in axes.items():
        # With one wall across this axis, and no other axis in it, the index can be lowered to that wall.
        wall, *others = [form for form in cell.pruned() if form[name]]
        if others or wall[name] != step or any(wall[other] for other in axes if other != name):
            return
        first[name] = wall.solve(name)
    for name, ratio in zip(axes, _ratios(normal, decay), strict=True):
        if ratio is None or stability.reals.of(ratio, cell) != signs.POSITIVE:
            return
        bound = ring.subs(ratio, {other: at for other, at in first.items() if other != name})
        if not stability.reals.of(bound - ratio, cell) <= signs.NOT_NEGATIVE:
            return
        yield bound


def _tail(
    normal: Normaliser, stability: Stability, family: str | None, decay: Decay, weight: Value | None = None
) -> Tail:
    chain, cell, ratios = normal.chain, decay.cell, _ratios(normal, decay)
    indices = chain.states[family].indices if family else ()
    show = Expressions(normal, [name for name in cell.variables if not name.endswith("'")]).on(cell)
    conditions = show.conditions(cell, solved=indices)
    bounds: Sequence[Rational | None] = ratios
    if len(ratios) > 1:
        bounds = [None] * len(ratios)
        with suppress(Split, Stuck):
            if len(found := list(_bounds(normal, stability, decay))) == len(ratios):
                bounds = found

    def state(ray: Ray) -> Any:
        forms = [cell.reduce(Affine.of(index)).subs(_stepped(ray)) for index in indices]
        return show.state(family, forms) if family else None

    def shown(value: Rational | None) -> Any:
        return None if value is None else show.rational(value, fold=True)

    rates = iter(decay.rates)
    directions = tuple(
        Direction(
            tuple((show.symbol(name), step) for name, step in ray.items() if step),
            state(ray),
            shown(ratio),
            None if bound == ratio else shown(bound),
            order,
            shown(next(rates)) if order == 0 else None,
        )
        for ray, order, ratio, bound in zip(decay.rays, decay.orders, ratios, bounds, strict=True)
    )
    needs = tuple(_need(show, stability, below, cell) for below in decay.needs)
    return Tail(
        family,
        state({}),
        conditions,
        term=show.term(decay.term, fold=True),
        weight=show.value(weight, fold=True) if weight else None,
        directions=directions,
        needs=needs,
        by_ratios=None not in bounds and all(len(need.rates) == 1 for need in needs),
        has_pole=0 in stability.reals.of_poly(decay.term.coefficient.bottom, cell),
    )


def _need(show: Expressions, stability: Stability, below: Below, cell: Cell) -> Need:
    ring, admitted = show.ring, show.normal.context.reals
    rates = tuple(show.rational(rate, fold=True) for rate in below.rates)
    if not below.power and not all(stability.reals.of(r, cell) <= signs.NOT_NEGATIVE for r in below.rates):
        return Need(rates, below.power, None, None, is_automatic=not stability.conditions)
    margin = ring.one - sum(below.rates, ring.zero)
    here = (c for c in stability.conditions if all(map(cell.holds, c.guard.given)))
    condition = next(
        (stated(show.normal, c, admitted.base, wordings) for c in here if c.margin == margin), None
    )
    is_automatic = not stability.conditions or admitted.of(margin, cell) == signs.POSITIVE
    return Need(rates, below.power, show.rational(margin), None if is_automatic else condition, is_automatic)
