"""Sums over integer ranges: cut by cases, then closed by a checked certificate, or held."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import flint

from symbolic.algebra import products, signs, terms, zero
from symbolic.algebra.certificates import Closure, Path, Work
from symbolic.algebra.products import Body
from symbolic.algebra.rational import Ring
from symbolic.algebra.telescoping import decays, telescoped
from symbolic.algebra.terms import Held, Run, Term, Value
from symbolic.model.affine import Affine
from symbolic.model.cells import Cell, Split, Stuck, cases, span

_MAX_WIDENING = 8


def total(work: Work, name: str, constraints: Sequence[Affine], cell: Cell, body: Body) -> Value:
    """The sum of `body` over the values of the new variable `name` that meet `constraints`."""
    ring, index = work.ring, Affine.of(name)
    ends = span(name, constraints, cell)
    if ends is None:
        return Value(ring)
    low, high = ends
    if low is None and high is not None:
        mirrored = [form.subs({name: -index}) for form in constraints]
        return total(work, name, mirrored, cell, lambda at, inner: body(-at, inner))
    if low and high and not (high - low).terms and (high - low).constant < 4:
        return terms.total(ring, (body(low + offset, cell) for offset in range((high - low).constant + 1)))
    mark = len(work.log)
    try:
        if low is None:
            raise Split(index)
        inner = cell.extended(name).where(index - low, *([high - index] if high else []))
        value = zero.with_sums_related(work, body(index, inner), inner)
        return terms.total(ring, (_closed(work, term, name, low, high, cell) for term in value.terms))
    except Split as split:
        del work.log[mark:]
        if not split.form[name]:
            raise
        if len(constraints) > products.MAX_CUTS:
            raise Stuck("a sum has too many cases") from None
        parts = products.cut(name, constraints, body, split)
    return zero.with_sums_related(
        work, terms.total(ring, (total(work, name, c, cell, b) for c, b in parts)), cell
    )


def _closed(work: Work, term: Term, name: str, low: Affine, high: Affine | None, cell: Cell) -> Value:
    """The sum of one term over a range that is never empty."""
    ring = work.ring
    if (exchanged := _exchanged(work, term, name, low, high, cell)) is not None:
        return exchanged
    if high is None and not decays(work, term, name, cell, 1):
        raise Stuck(
            "an infinite sum is not shown to converge for all admitted values; `assume` can restrict them"
        )
    if closure := telescoped(work, term, (), name, low, high, cell):
        work.log.append(closure)
        return closure.result
    if high and not (high - low).terms and (high - low).constant < products.MAX_UNROLLED:
        return _written_out(ring, term, name, low, (high - low).constant + 1)
    # A sum over the term's whole range is the likeliest to have a closed form.
    for whole, before, after in (*_widened(work, term, name, low, high, cell), (term, 0, 0)):
        first, last = low - before, high and high - low + before + after
        outside, inside = terms.separate(ring, terms.subs(ring, whole, {name: Affine.of(name) + first}), name)
        for path in work.search.paths(ring, inside, last, cell):
            if closure := _by_induction(work, inside, name, last, path, cell):
                work.log.append(closure)
                extra = _written_out(ring, whole, name, first, before)
                extra += _written_out(ring, whole, name, high + 1, after) if high else Value(ring)
                return closure.result * Value(ring, [outside]) - extra
    return terms.held_sum(ring, inside, name, last) * Value(ring, [outside])


def _exchanged(
    work: Work, term: Term, name: str, low: Affine, high: Affine | None, cell: Cell
) -> Value | None:
    """A sum whose term holds a sum that varies with it, if another order of summation leaves only single sums."""
    ring, index = work.ring, Affine.of(name)
    held = [a for a in term.atoms if isinstance(a, Held) and a.op == "sum" and terms.mentions(ring, a, name)]
    if len(held) != 1 or work.exchanging:
        return None
    inner = cell.fresh("j", [name])
    value, constraints = terms.opened(ring, term, held[0], inner)
    constraints += [index - low, *([high - index] if high else [])]
    whole = cell.extended(name, inner).where(*constraints)
    # The terms of an infinite sum may be reordered if they have one sign (Tonelli).
    if (
        not (high and held[0].high)
        and signs.added(work.reals.of_term(t, whole) for t in value.terms) >= signs.NOT_ZERO
    ):
        return None
    forms = [atom.end for atom in value.atoms() if isinstance(atom, Run)]
    mark, work.exchanging = len(work.log), True
    try:
        result = multiple(work, [inner, name], constraints, forms, cell, lambda at, _: value.subs(at))
    except Stuck:
        result = None
    finally:
        work.exchanging = False
    if result is None or _is_nested(result):
        del work.log[mark:]
        return None
    return result


def _written_out(ring: Ring, term: Term, name: str, first: Affine, count: int) -> Value:
    return terms.total(ring, (Value(ring, [term]).subs({name: first + at}) for at in range(count)))


def _widened(
    work: Work, term: Term, name: str, low: Affine, high: Affine | None, cell: Cell
) -> list[tuple[Term, int, int]]:
    """The same term, if it is valid for a few more values before `low` and after `high`; and how many."""
    ring, index = work.ring, Affine.of(name)
    for factor, _ in ring.factors(term.coefficient.bottom) * 2:
        for run in [atom for atom, n in term.atoms.items() if isinstance(atom, Run) and n < 0]:
            after = ring.shift(run.factor.poly, {terms.X: run.end + 1})
            if after in (factor.poly, -factor.poly) and term.coefficient.bottom.gcd(after) == factor.poly:
                # 1/(k! (k + 1)) is 1/(k + 1)!, which is defined at k = -1 too.
                atoms = [*term.atoms.items(), (run, 1), (run._replace(end=run.end + 1), -1)]
                term = terms.make_term(ring, term.coefficient * ring.whole(after), term.powers.items(), atoms)
                break
    ends = [atom.end for atom in term.atoms if isinstance(atom, Run) and atom.factor.affine]

    def room(edge: Affine | None, sign: int) -> int:
        gaps = [(end.subs({name: edge}), end[name] * sign) for end in ends if edge and end[name] * sign > 0]
        return min((gap.constant // step for gap, step in gaps if not gap.terms), default=0)

    before, after = room(low, 1), room(high, -1)
    if 0 < before + after <= _MAX_WIDENING and min(before, after) >= 0:
        wider = cell.extended(name).where(index - low + before, *([high + after - index] if high else []))
        with suppress(Split, Stuck):
            products.require_valid(ring, term, wider)
            return [(term, before, after)]
    return []


def _by_induction(
    work: Work, term: Term, name: str, last: Affine | None, path: Path, cell: Cell
) -> Closure | None:
    """Zeilberger: if S(j) = ratio(j) S(j - 1) all along `path`, the sum is S(0) times a running product."""
    ring, index = work.ring, Affine.of(name)
    if (
        abs(path.step) != 1
        or not {path.variable, *path.start.names} <= {*cell.free}
        or path.start[path.variable]
    ):
        return None
    counter = cell.extended(name).fresh("j")
    step = Affine.of(counter)
    count = (Affine.of(path.variable) - path.start) * path.step
    along = cell.extended(counter).where(step, count - step)

    def moved(at: Affine, solved: Mapping[str, Affine]) -> tuple[Term, Affine | None]:
        values = {**solved, path.variable: (path.start + at * path.step).subs(solved)}
        return terms.subs(ring, term, values), last and last.subs(values)

    def holds(part: Cell) -> bool:
        assert ratio is not None
        now, before = (
            terms.held_sum(ring, t, name, e) for t, e in (moved(at, part.solved) for at in (step, step - 1))
        )
        return zero.vanishes(work, before * ring.subs(ratio, part.solved) - now, part)

    mark = len(work.log)
    try:
        (current, end), (previous, _) = moved(step, {}), moved(step - 1, {})
        shape = current.with_coefficient(ring.one)
        shift, other = terms.step_ratio(ring, shape, name), terms.quotient(ring, previous, shape)
        proposal = shift and other and work.search.telescope(ring, name, shift, [current.coefficient, other])
        if not proposal or along.is_empty:
            return None
        ratio = proposal.multiples[0]
        # The term was shown valid on the cell only; the path may leave it.
        products.require_valid(
            ring, current, along.extended(name).where(index, *([end - index] if end else []))
        )
        products.require_nonzero(ring, ratio.bottom, along.where(step - 1))
        if not (along.holds(end) if end else decays(work, current, name, along, 1)):
            return None
        if {*ring.names(ratio.top * ratio.bottom)} - {*ring.reals, *along.free}:
            return None
        if not all(shown for _, shown in cases(along.where(step - 1).extended(name), holds)):
            return None
        steps = tuple(work.log[mark:][-1:])
    except (Split, Stuck):
        return None
    finally:
        del work.log[mark:]
    if not cell.decide(count):
        return None
    first, end = moved(Affine(), {})
    base = _closed(work, first, name, Affine(), end, cell) if first.coefficient else Value(ring)
    result = base * products.rational_product(ring, ratio, counter, count, cell)
    closure = Closure("zeilberger", name, Affine(), last, term, result, cell)
    return replace(closure, path=path, counter=counter, ratio=ratio, base=base, steps=steps)


Summand = Callable[[Mapping[str, Affine], Cell], Value]


def multiple(
    work: Work,
    names: Sequence[str],
    constraints: Sequence[Affine],
    forms: Sequence[Affine],
    cell: Cell,
    body: Summand,
) -> Value:
    """The sum of `body` over the values of `names` that meet `constraints`, in the first order that closes it."""
    fallback: tuple[Value, list[Closure]] | None = None
    failure = Stuck("no order of summation was found")
    mark = len(work.log)
    for coordinates in work.search.coordinates(names, forms):
        try:
            value = _iterated(work, _inverted(names, coordinates), constraints, cell, body)
        except Stuck as stuck:
            failure = stuck
        else:
            held = [atom for atom in terms.inner_atoms(value) if isinstance(atom, Held)]
            if not held:
                return value
            if fallback is None or all(len(atom.variable) == 2 for atom in held) and _is_nested(fallback[0]):
                fallback = value, work.log[mark:]
        del work.log[mark:]
    if fallback is None:
        raise failure
    work.log += fallback[1]
    return fallback[0]


def _is_nested(value: Value) -> bool:
    return any(isinstance(atom, Held) and len(atom.variable) > 2 for atom in terms.inner_atoms(value))


def _inverted(names: Sequence[str], coordinates: Sequence[Affine]) -> dict[str, Affine]:
    """The old variables in terms of `coordinates`, which take over their names. The change is one to one."""
    matrix = flint.fmpz_mat([[form[name] for name in names] for form in coordinates])
    if len(coordinates) != len(names) or abs(matrix.det()) != 1:
        raise Stuck("a change of summation variables is not one to one")
    inverse = matrix.inv()
    rests = [
        Affine.of(n) - form.subs(dict.fromkeys(names, Affine()))
        for n, form in zip(names, coordinates, strict=True)
    ]
    return {
        name: sum((rest * int(inverse[row, column]) for column, rest in enumerate(rests)), Affine())
        for row, name in enumerate(names)
    }


def _iterated(
    work: Work, old: Mapping[str, Affine], constraints: Sequence[Affine], cell: Cell, body: Summand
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
        return total(work, name, bounds, inner, lambda at, deeper: level({**chosen, own: at}, deeper))

    return level({}, cell)
