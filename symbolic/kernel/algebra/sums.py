"""Sums over integer ranges: cut by cases, then closed by a checked certificate, or left unevaluated."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from symbolic.kernel.algebra import products, series, signs, terms, zero_test
from symbolic.kernel.algebra.certificates import Closure, Context
from symbolic.kernel.algebra.induction import by_induction, widened
from symbolic.kernel.algebra.products import Body
from symbolic.kernel.algebra.rational import Ring
from symbolic.kernel.algebra.telescoping import decays, telescoped
from symbolic.kernel.algebra.terms import RunningProduct, Term, Unevaluated, Value
from symbolic.kernel.cells.cells import Cell, Split, Stuck, inverted, span
from symbolic.kernel.cells.forms import Affine

_MAX_INDUCTIONS = 4  # inside one another: paths may lead round in a circle


def total(context: Context, name: str, constraints: Sequence[Affine], cell: Cell, body: Body) -> Value:
    """The sum of `body` over the values of the new variable `name` that meet `constraints`."""
    ring, index = context.ring, Affine.of(name)
    ends = span(name, constraints, cell)
    if ends is None:
        return Value(ring)
    low, high = ends
    if low is None and high is not None:
        mirrored = [form.subs({name: -index}) for form in constraints]
        return total(context, name, mirrored, cell, lambda at, inner: body(-at, inner))
    if low and high and not (high - low).terms and (high - low).constant < 4:
        return terms.total(ring, (body(low + offset, cell) for offset in range((high - low).constant + 1)))
    mark = len(context.log)
    try:
        if low is None:
            raise Split(index)
        inner = cell.extended(name).where(index - low, *([high - index] if high else []))
        value = zero_test.with_sums_related(context, body(index, inner), inner)
        return terms.total(ring, (_closed(context, term, name, low, high, cell) for term in value.terms))
    except Split as split:
        del context.log[mark:]
        if not split.form[name]:
            raise
        if len(constraints) > products.MAX_CUTS:
            raise Stuck("a sum has too many cases") from None
        parts = products.cut(name, constraints, body, split, cell)
    value = terms.total(ring, (total(context, name, c, cell, b) for c, b in parts))
    return zero_test.with_sums_related(context, value, cell)


def _closed(
    context: Context, term: Term, name: str, low: Affine, high: Affine | None, cell: Cell, depth: int = 0
) -> Value:
    """The sum of one term over a range that is never empty."""
    ring = context.ring
    if (exchanged := _exchanged(context, term, name, low, high, cell)) is not None:
        return exchanged
    if high is None and not decays(context, term, name, cell, 1):
        raise Stuck(
            "an infinite sum is not shown to converge for all admitted values; `assume` can restrict them"
        )
    if closure := telescoped(context, term, (), name, low, high, cell):
        context.log.append(closure)
        return closure.result
    if high is None and context.reals.constants.are_used and not depth:
        with suppress(Stuck):
            if (value := series.closed(context, term, name, low, cell, total)) is not None:
                return value
    if high and not (high - low).terms and (high - low).constant < products.MAX_UNROLLED:
        return _written_out(ring, term, name, low, (high - low).constant + 1)
    # A sum over the term's whole range is the likeliest to have a closed form.
    for whole, before, after in (*widened(context, term, name, low, high, cell), (term, 0, 0)):
        first, last = low - before, high and high - low + before + after
        outside, inside = terms.separate(ring, terms.subs(ring, whole, {name: Affine.of(name) + first}), name)
        for path in context.search.paths(ring, inside, last, cell) if depth < _MAX_INDUCTIONS else ():
            if closure := by_induction(
                context, inside, name, last, path, cell, partial(_closed, depth=depth + 1)
            ):
                context.log.append(closure)
                extra = _written_out(ring, whole, name, first, before)
                extra += _written_out(ring, whole, name, high + 1, after) if high else Value(ring)
                return closure.result * Value(ring, [outside]) - extra
    return terms.unevaluated_sum(ring, inside, name, last) * Value(ring, [outside])


def _exchanged(
    context: Context, term: Term, name: str, low: Affine, high: Affine | None, cell: Cell
) -> Value | None:
    """A sum whose term holds a sum that varies with it, if another order leaves only single sums."""
    ring, index = context.ring, Affine.of(name)
    inner_sums = (atom for atom in term.atoms if isinstance(atom, Unevaluated) and atom.op == "sum")
    held = [atom for atom in inner_sums if terms.mentions(ring, atom, name)]
    if len(held) != 1 or context.ordering:
        return None
    inner = cell.fresh("j", [name])
    value, constraints = terms.opened(ring, term, held[0], inner)
    constraints += [index - low, *([high - index] if high else [])]
    whole = cell.extended(name, inner).where(*constraints)
    # The terms of an infinite sum may be reordered if they have one sign (Tonelli).
    if not (high and held[0].high) and context.reals.of_value(value, whole) >= signs.NOT_ZERO:
        return None
    forms = [atom.end for atom in value.atoms() if isinstance(atom, RunningProduct)]
    mark, result = len(context.log), None
    with suppress(Stuck):
        result = multiple(context, [inner, name], constraints, forms, cell, lambda at, _: value.subs(at))
    if result is None or _is_nested(result):
        del context.log[mark:]
        return None
    return result


def _written_out(ring: Ring, term: Term, name: str, first: Affine, count: int) -> Value:
    return terms.total(ring, (Value(ring, [term]).subs({name: first + at}) for at in range(count)))


Summand = Callable[[Mapping[str, Affine], Cell], Value]


def multiple(
    context: Context,
    names: Sequence[str],
    constraints: Sequence[Affine],
    forms: Sequence[Affine],
    cell: Cell,
    body: Summand,
) -> Value:
    """The sum of `body` over the `names` that meet `constraints`, in the first order that closes it."""
    fallback: tuple[Value, list[Closure]] | None = None
    failure = Stuck("no order of summation was found")
    mark, ordering = len(context.log), context.ordering
    for coordinates in context.search.coordinates(names, forms):
        # Any other variable could be taken for the index of a sum in `body`.
        if not all({*form.names} <= {*names, *cell.variables} for form in coordinates):
            continue
        context.ordering = ordering or len(names) > 1
        try:
            value = _iterated(context, inverted(names, coordinates), constraints, cell, body)
        except Stuck as stuck:
            failure = stuck
        else:
            if not terms.depth(value):
                return value
            if fallback is None or (_is_nested(fallback[0]) and not _is_nested(value)):
                fallback = value, context.log[mark:]
        finally:
            context.ordering = ordering
        del context.log[mark:]
    if fallback is None:
        raise failure
    context.log += fallback[1]
    return fallback[0]


def _is_nested(value: Value) -> bool:
    return terms.depth(value) > 1


def _iterated(
    context: Context, old: Mapping[str, Affine], constraints: Sequence[Affine], cell: Cell, body: Summand
) -> Value:
    names = list(old)
    # Each constraint bounds the innermost of its variables; `levels[d]` are those of variable d.
    levels: list[list[Affine]] = [[] for _ in names]
    for form in (cell.reduce(form.subs(old)) for form in constraints):
        levels[max((at for at, name in enumerate(names) if form[name]), default=0)].append(form)
    for depth in range(len(names) - 1, 0, -1):
        # What two opposite bounds imply holds anyway, and tells the outer sums their range.
        name = names[depth]
        for low in (f for f in levels[depth] if f[name] > 0):
            for high in (f for f in levels[depth] if f[name] < 0):
                form = low * -high[name] + high * low[name]
                levels[max((at for at, n in enumerate(names) if form[n]), default=0)].append(form)

    def level(chosen: dict[str, Affine], inner: Cell) -> Value:
        if len(chosen) == len(names):
            return body({name: form.subs(chosen) for name, form in old.items()}, inner)
        own = names[len(chosen)]
        name = inner.extended(*(n for n in names if n != own)).fresh(own)
        bounds = [form.subs({**chosen, own: Affine.of(name)}) for form in levels[len(chosen)]]
        return total(context, name, bounds, inner, lambda at, deeper: level({**chosen, own: at}, deeper))

    return level({}, cell)
