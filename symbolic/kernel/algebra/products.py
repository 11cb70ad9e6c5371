"""Division, powers and running products, each with the check that keeps the normal form valid."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from symbolic.kernel.algebra import terms
from symbolic.kernel.algebra.certificates import Context
from symbolic.kernel.algebra.constants import Constants
from symbolic.kernel.algebra.rational import Factor, Poly, Rational, Ring
from symbolic.kernel.algebra.reals import Reals
from symbolic.kernel.algebra.terms import Atom, Call, RunningProduct, Term, Value, X
from symbolic.kernel.cells.cells import Cell, Split, Stuck, span
from symbolic.kernel.cells.conditions import is_zero
from symbolic.kernel.cells.forms import Affine

Body = Callable[[Affine, Cell], Value]  # the term of a sum or product, at an index, on a cell
MAX_UNROLLED = 64
MAX_CUTS = 60


def require_nonzero(context: Context, poly: Poly, cell: Cell) -> None:
    """At no point of `cell` is `poly` zero for all values of the real parameters."""
    ring = context.ring
    if poly.is_zero():
        raise Stuck("it divides by zero")
    if {*ring.names(poly)} <= ring.reals:
        return
    for factor, _ in ring.factors(poly):
        if factor.integers:
            _require_nonzero_factor(context, factor, cell)


def _require_nonzero_factor(context: Context, factor: Factor, cell: Cell) -> None:
    """It is enough that the coefficient of one monomial in the real parameters is not zero."""
    ring = context.ring
    if factor.affine:
        if is_zero(factor.affine, cell):
            raise Stuck("it divides by zero")
        return
    if factor.integers == factor.names:
        if 0 in Reals(ring, cell, Constants(ring), context.search).of_poly(factor.poly, cell):
            raise Stuck("a denominator of higher degree in the indices may be zero")
        return
    parts = list(ring.by_reals(factor.poly).values())
    if any(part.is_constant() for part in parts):
        return
    failures: list[Split | Stuck] = []
    for part in parts:
        try:
            return require_nonzero(context, part, cell)
        except (Split, Stuck) as failure:
            failures.append(failure)
    # A split may still lead on, and best of all one of the cell's own variables.
    splits = [failure for failure in failures if isinstance(failure, Split)]
    raise min(splits, key=lambda split: X in split.form.names, default=failures[0])


def inverse(context: Context, value: Value, cell: Cell) -> Value:
    """1/value. With several terms it is a divisor as written, which `definedness` shows not to be zero."""
    if not value:
        raise Stuck("it divides by zero")
    if len(value.terms) == 1:
        require_nonzero(context, value.terms[0].coefficient.top, cell)
    return terms.reciprocal(value)


def power(context: Context, base: Value, exponent: Affine, cell: Cell) -> Value:
    ring = base.ring
    if not base:
        if not cell.decide(exponent):
            raise Stuck("it divides by zero")
        return Value.of(ring, ring.zero if cell.decide(exponent - 1) else ring.one)
    if (exponent.terms or abs(exponent.constant) > 8) and (plain := base.rational()) is not None:
        require_nonzero(context, plain.top, cell)
        powers = [(factor, exponent * count) for factor, count in ring.factored(plain)]
        return Value(ring, [terms.make_term(ring, ring.one, powers, [])])
    if not cell.decide(exponent):
        base, exponent = inverse(context, base, cell), -exponent
    if exponent.terms:
        name = cell.fresh("i")
        inner = cell.extended(name).where(Affine.of(name) - 1, exponent - Affine.of(name))
        return _unevaluated(context, base, name, Affine(1), exponent, cell, inner)
    return base**exponent.constant


def product(context: Context, name: str, constraints: Sequence[Affine], cell: Cell, body: Body) -> Value:
    """The product of `body` over the values of the new variable `name` that meet `constraints`."""
    ring = context.ring
    ends = span(name, constraints, cell, slack=1)
    if ends is None:
        return Value.of(ring, ring.one)
    low, high = ends
    assert low is not None and high is not None
    count, index = high - low + 1, Affine.of(name)
    try:
        if count.terms or count.constant > 2:
            inner = cell.extended(name).where(index - low, high - index)
            return _closed(context, body(index, inner), name, low, high, cell, inner)
    except Split as split:
        if not split.form[name]:
            raise
        if len(constraints) > MAX_CUTS:
            raise Stuck("a product has too many cases") from None
        parts = cut(name, constraints, body, split, cell)
        return terms.product(ring, (product(context, name, c, cell, b) for c, b in parts))
    except Stuck:
        if count.terms or count.constant > MAX_UNROLLED:
            raise
    return terms.product(ring, (body(low + offset, cell) for offset in range(count.constant)))


def cut(
    name: str, constraints: Sequence[Affine], body: Body, split: Split, cell: Cell
) -> list[tuple[list[Affine], Body]]:
    """The parts into which `split` cuts the range of a sum or product."""
    cell.extended(name).require_own(split)
    if not split.modulus:
        sides = sorted((split.form, ~split.form), key=lambda form: form[name])
        return [([*constraints, form], body) for form in sides]
    # The constraint 0 >= 0 counts this cut.
    return [
        (
            [Affine(), *(form.subs({name: Affine.of(name) * split.modulus + rest}) for form in constraints)],
            lambda index, cell, rest=rest: body(index * split.modulus + rest, cell),  # type: ignore[misc]
        )
        for rest in range(split.modulus)
    ]


def _closed(
    context: Context, value: Value, name: str, low: Affine, high: Affine, cell: Cell, inner: Cell
) -> Value:
    """The product of `value`, which belongs to `inner`, from low to high >= low - 1."""
    ring, count = value.ring, high - low + 1
    if not value:
        return power(context, value, count, cell)
    plain, result = value.rational(), Value.of(ring, ring.one)
    if plain is None:
        if not count.terms and count.constant <= MAX_UNROLLED:
            raise Stuck("the product is short enough to write out")
        # An empty product is 1, and `value` says nothing there.
        is_empty = not _is_everywhere(value) and not cell.decide(count - 1)
        return result if is_empty else _unevaluated(context, value, name, low, high, cell, inner)
    require_nonzero(context, plain.top, inner)
    for factor, multiplicity in ring.factored(plain):
        if name in factor.integers:
            part = _run(context, factor, name, low, high, cell, inner)
        else:
            part = power(context, Value.of(ring, factor.rational), count, cell).terms[0]
        result *= Value(ring, [terms.raised(ring, part, multiplicity)])
    return result


def _is_everywhere(value: Value) -> bool:
    """Whether it is a rational function times unspecified ones, which are positive at all integers."""
    term = value.terms[0]
    functions = all(isinstance(atom, Call) and atom.op == "function" for atom in term.atoms)
    return len(value.terms) == 1 and functions and not term.powers


def _unevaluated(
    context: Context, value: Value, name: str, low: Affine, high: Affine, cell: Cell, inner: Cell
) -> Value:
    """The product of `value`, with each positive call in a product of its own, whatever the wording."""
    ring, (term, *others) = value.ring, value.terms
    calls = {a: count for a, count in term.atoms.items() if isinstance(a, Call) and terms.is_positive(a)}
    if others or not calls:
        return Value.of(ring, terms.unevaluated("product", value, name, low, high))
    rest = Term(term.coefficient, term.powers, {a: n for a, n in term.atoms.items() if a not in calls})
    counts: list[tuple[Atom, int]] = []
    for call, count in calls.items():
        for first, last, body, sign in _standard_ranges(ring, call, name, low, high, cell):
            counts.append((terms.unevaluated("product", body, name, first, last), count * sign))
    products = Value(ring, [terms.make_term(ring, ring.one, [], counts)])
    return _closed(context, Value(ring, [rest]), name, low, high, cell, inner) * products


def _standard_ranges(
    ring: Ring, call: Call, name: str, low: Affine, high: Affine, cell: Cell
) -> list[tuple[Affine, Affine, Value, int]]:
    """The product of `call` as products (first, last, body, 1 or -1), in which f(i + 3) becomes f(i)."""
    body, index = Value.of(ring, call), Affine.of(name)
    if not terms.mentions(ring, call, name):
        return [(Affine(1), high - low + 1, body, 1)]
    argument = next(iter(terms.arguments(ring, [call], name)), None)
    if argument is None or abs(argument[name]) != 1:
        return [(low, high, body, 1)]
    body = body.subs({name: (index - argument.without(name)) * argument[name]})
    first, last = (argument.subs({name: end}) for end in (low, high)[:: argument[name]])
    if first.terms and cell.holds(first - 1):
        return [(Affine(1), last, body, 1), (Affine(1), first - 1, body, -1)]
    return [(first, last, body, 1)]


def _run(
    context: Context, factor: Factor, name: str, low: Affine, high: Affine, cell: Cell, inner: Cell
) -> Term:
    """The product of one irreducible factor from low to high, as a quotient of two runs."""
    ring = context.ring
    up, down = (_standard(ring, factor, name, direction) for direction in (1, -1))
    if factor.affine:
        # Count so that the factors are positive and rise, as those of a factorial do.
        upwards = inner.decide(factor.affine) == (factor.affine[name] > 0)
    else:
        upwards = _clumsiness(up[1]) <= _clumsiness(down[1])
    negated, standard, shift = up if upwards else down
    first, last = (low - shift, high - shift) if upwards else (-high - shift, -low - shift)
    runs = [(RunningProduct(standard, last), 1), (RunningProduct(standard, first - 1), -1)]
    for run, _ in runs:
        require_run(context, run, cell)
    return terms.make_term(ring, ring.one, [(ring.minus, (high - low + 1) * negated)], runs)


def _clumsiness(factor: Factor) -> tuple[int, str]:
    """Fewer minus signs are better; the text only breaks ties."""
    return len([c for c in factor.poly.coeffs() if c < 0]), str(factor)


@lru_cache(maxsize=1024)
def _standard(ring: Ring, factor: Factor, name: str, direction: int) -> tuple[int, Factor, Affine]:
    """(negated, standard, shift) with factor(direction*(X + shift)) = (-1)**negated * standard(X).

    Factors that differ by an integer shift get the same standard one. Any shift would be valid.
    """
    poly = ring.shift(factor.poly, {name: Affine.of(X) * direction})
    parts = ring.coefficients(poly, X)
    lead, monomial = ring.monomials(parts[-1])[0]
    shift = Affine()
    for coefficient, other in ring.monomials(parts[-2]):
        degrees = dict(other)
        for variable, degree in monomial:
            degrees[variable] = degrees.get(variable, 0) - degree
        rest = [(variable, degree) for variable, degree in degrees.items() if degree]
        whole = coefficient // (lead * (len(parts) - 1))
        if not rest:
            shift -= whole
        elif len(rest) == 1 and rest[0][1] == 1 and rest[0][0] not in ring.reals:
            shift -= Affine.of(rest[0][0]) * whole
    *sign, (standard, _) = ring.factors(ring.shift(poly, {X: Affine.of(X) + shift}))
    return len(sign), standard, shift


def require_run(context: Context, run: RunningProduct, cell: Cell) -> None:
    """The run is defined and not zero: its factor has no integer root, or none from 1 on and end >= 0."""
    if run.factor.affine != Affine.of(X):
        try:
            return _require_nonzero_factor(context, run.factor, cell.extended(X))
        except Split as split:
            if not split.form[X]:
                raise
        except Stuck:
            pass
        try:
            _require_nonzero_factor(context, run.factor, cell.extended(X).where(Affine.of(X) - 1))
        except Split as split:
            raise Stuck("a factor of a product may be zero") if split.form[X] else split from None
    if not cell.decide(run.end):
        raise Stuck("a factorial of a negative number is undefined")


def factorial(context: Context, count: Affine, cell: Cell) -> Value:
    ring = context.ring
    run = RunningProduct(ring.factors(ring.variable(X).top)[0][0], count)
    require_run(context, run, cell)
    return Value(ring, [terms.make_term(ring, ring.one, [], [(run, 1)])])


def require_valid(context: Context, term: Term, cell: Cell) -> None:
    """`term`, moved to `cell` by a substitution, belongs to it."""
    for poly in (term.coefficient.bottom, *(base.poly for base in term.powers)):
        require_nonzero(context, poly, cell)
    for atom in term.atoms:
        if not isinstance(atom, RunningProduct):
            raise Stuck("a sum holds another that has no closed form")
        require_run(context, atom, cell)


def rational_product(context: Context, value: Rational, name: str, count: Affine, cell: Cell) -> Value:
    """The product of `value`, which has no pole in range, for `name` from 1 to `count`."""
    ring, index = context.ring, Affine.of(name)
    bounds = [index - 1, count - index]
    return product(context, name, bounds, cell, lambda at, _: Value.of(ring, ring.subs(value, {name: at})))
