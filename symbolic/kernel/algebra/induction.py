"""Checks a closed form of a sum by induction on one of its outer variables (Zeilberger)."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from symbolic.kernel.algebra import products, terms, zero_test
from symbolic.kernel.algebra.certificates import Closure, Context, Path
from symbolic.kernel.algebra.telescoping import decays
from symbolic.kernel.algebra.terms import RunningProduct, Term, Value
from symbolic.kernel.cells.cells import Cell, Split, Stuck, cases
from symbolic.kernel.cells.forms import Affine

Close = Callable[[Context, Term, str, Affine, Affine | None, Cell], Value]  # sums the base case
_MAX_WIDENING = 8


def widened(
    context: Context, term: Term, name: str, low: Affine, high: Affine | None, cell: Cell
) -> list[tuple[Term, int, int]]:
    """The same term, if it is valid for a few more values before `low` and after `high`; and how many."""
    ring, index = context.ring, Affine.of(name)
    for factor, _ in ring.factors(term.coefficient.bottom) * 2:
        for run in [atom for atom, n in term.atoms.items() if isinstance(atom, RunningProduct) and n < 0]:
            after = ring.shift(run.factor.poly, {terms.X: run.end + 1})
            if after in (factor.poly, -factor.poly) and term.coefficient.bottom.gcd(after) == factor.poly:
                # 1/(k! (k + 1)) is 1/(k + 1)!, which is defined at k = -1 too.
                atoms = [*term.atoms.items(), (run, 1), (run._replace(end=run.end + 1), -1)]
                term = terms.make_term(ring, term.coefficient * ring.whole(after), term.powers.items(), atoms)
                break
    ends = [atom.end for atom in term.atoms if isinstance(atom, RunningProduct) and atom.factor.affine]

    def room(edge: Affine | None, sign: int) -> int:
        gaps = [(end.subs({name: edge}), end[name] * sign) for end in ends if edge and end[name] * sign > 0]
        return min((gap.constant // step for gap, step in gaps if not gap.terms), default=0)

    before, after = room(low, 1), room(high, -1)
    if 0 < before + after <= _MAX_WIDENING and min(before, after) >= 0:
        wider = cell.extended(name).where(index - low + before, *([high + after - index] if high else []))
        with suppress(Split, Stuck):
            products.require_valid(context, term, wider)
            return [(term, before, after)]
    return []


def by_induction(
    context: Context, term: Term, name: str, last: Affine | None, path: Path, cell: Cell, close: Close
) -> Closure | None:
    """Zeilberger: if S(j) = ratio(j) S(j - 1) all along `path`, the sum is S(0) times a running product."""
    ring, search, index = context.ring, context.search, Affine.of(name)
    if abs(path.step) != 1 or not {path.variable, *path.start.names} <= {*cell.free}:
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
            terms.unevaluated_sum(ring, t, name, e)
            for t, e in (moved(at, part.solved) for at in (step, step - 1))
        )
        return zero_test.vanishes(context, before * ring.subs(ratio, part.solved) - now, part)

    mark = len(context.log)
    try:
        (current, end), (previous, _) = moved(step, {}), moved(step - 1, {})
        shape = current.with_coefficient(ring.one)
        shift, other = terms.step_ratio(ring, shape, name), terms.quotient(ring, previous, shape)
        proposal = shift and other and search.telescope(ring, name, shift, [current.coefficient, other])
        if not proposal:
            return None
        ratio = proposal.multiples[0]
        # The term was shown valid on the cell only; the path may leave it.
        summed = along.extended(name).where(index, *([end - index] if end else []))
        products.require_valid(context, current, summed)
        products.require_nonzero(context, ratio.bottom, along.where(step - 1))
        if not (along.holds(end) if end else decays(context, current, name, along, 1)):
            return None
        if not ring.is_within(ratio, along.free):
            return None
        if not all(shown for _, shown in cases(along.where(step - 1).extended(name), holds)):
            return None
        steps = tuple(context.log[mark:][-1:])
    except (Split, Stuck):
        return None
    finally:
        del context.log[mark:]
    if not cell.decide(count):
        return None
    first, end = moved(Affine(), {})
    base = close(context, first, name, Affine(), end, cell) if first.coefficient else Value(ring)
    result = base * products.rational_product(context, ratio, counter, count, cell)
    closure = Closure("zeilberger", name, Affine(), last, term, result, cell)
    return replace(closure, path=path, counter=counter, ratio=ratio, base=base, steps=steps)
