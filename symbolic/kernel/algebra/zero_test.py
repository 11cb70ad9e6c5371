"""The zero test: rewrite what the normal form left open, until like terms cancel or no rule applies."""

from collections.abc import Callable, Sequence
from typing import TypeGuard

from symbolic.kernel.algebra import products, real_powers, terms
from symbolic.kernel.algebra.certificates import Context
from symbolic.kernel.algebra.telescoping import telescoped
from symbolic.kernel.algebra.terms import Atom, Call, Inverse, RunningProduct, Term, Unevaluated, Value, X
from symbolic.kernel.cells.cells import Cell, Split, Stuck
from symbolic.kernel.cells.forms import Affine

Rewrite = tuple[Atom, Value] | None
_MAX_REWRITES = 300
_MAX_STRIDE = 12  # a run up to this multiple of n becomes as many runs up to n


def cancel(context: Context, parts: Sequence[Value], cell: Cell) -> tuple[list[Value], Value]:
    """The `parts` in a form in which their sum shows as zero if it can, and what they were multiplied by."""
    ring, parts = context.ring, list(parts)
    multiplier = Value.of(ring, ring.one)
    for _ in range(_MAX_REWRITES):
        atoms = terms.total(ring, parts).atoms()
        if inverses := [atom for atom in atoms if isinstance(atom, Inverse)]:
            # A divisor is not zero, so multiplying by it changes nothing.
            atom = max(inverses, key=lambda inverse: len(list(terms.inner_atoms(inverse.value))))
            parts, multiplier = [_times_divisor(part, atom) for part in parts], multiplier * atom.value
        elif (whole := [_whole_powers(context, part, cell) for part in parts]) != parts:
            parts = whole
        elif rewrite := _rewrite(context, atoms, cell, _RULES):
            parts = [part.replace(*rewrite) for part in parts]
        else:
            break
    return parts, multiplier


def vanishes(context: Context, value: Value, cell: Cell) -> bool:
    return not cancel(context, [value], cell)[0][0]


def with_sums_related(context: Context, value: Value, cell: Cell) -> Value:
    """The same value, with each unevaluated sum that depends on the others expressed by them."""
    while rewrite := _rewrite(context, value.atoms(), cell, (_written_out, _related)):
        value = value.replace(*rewrite)
    return value


def _rewrite(
    context: Context, atoms: list[Atom], cell: Cell, rules: Sequence[Callable[..., Rewrite]]
) -> Rewrite:
    tries = (rule(context, atom, atoms, cell) for rule in rules for atom in atoms)
    return next(filter(None, tries), None)


def _times_divisor(value: Value, atom: Inverse) -> Value:
    ring, result = value.ring, []
    for term in value.terms:
        if atom in term.atoms:
            atoms = [*term.atoms.items(), (atom, -1)]
            result.append(terms.make_term(ring, term.coefficient, term.powers.items(), atoms))
        else:
            result += (Value(ring, [term]) * atom.value).terms
    return Value(ring, result)


def _values(body: Value, name: str, first: Affine, count: int) -> list[Value]:
    if count > products.MAX_UNROLLED:
        raise Stuck("two ranges differ by too many terms")
    return [body.subs({name: first + offset}) for offset in range(count)]


def _written_out(context: Context, atom: Atom, _all: list[Atom], cell: Cell) -> Rewrite:
    """An unevaluated sum or product of a few terms."""
    if not isinstance(atom, Unevaluated) or atom.high is None:
        return None
    count = atom.high - atom.low + 1
    if count.terms or count.constant > products.MAX_UNROLLED:
        return None
    join = terms.total if atom.op == "sum" else terms.product
    return atom, join(context.ring, _values(atom.body, atom.variable, atom.low, count.constant))


def _aligned(context: Context, atom: Atom, atoms: list[Atom], cell: Cell) -> Rewrite:
    """An unevaluated product, as its first and last factors times the range that it shares with another."""
    if not isinstance(atom, Unevaluated) or atom.op != "product":
        return None
    for other in atoms:
        if other[:3] != atom[:3]:
            continue
        assert isinstance(other, Unevaluated) and other.high and atom.high  # Both are products, so finite.
        front, back = other.low - atom.low, atom.high - other.high
        if front.terms or back.terms or max(front.constant, back.constant) <= 0:
            continue
        low, high = atom.low + max(front.constant, 0), atom.high - max(back.constant, 0)
        if cell.decide(high - low + 1):
            ends = _values(atom.body, atom.variable, atom.low, front.constant)
            ends += _values(atom.body, atom.variable, high + 1, back.constant)
            shared = Value.of(context.ring, atom._replace(low=low, high=high))
            return atom, terms.product(context.ring, [shared, *ends])
    return None


def _respelled(context: Context, atom: Atom, _all: list[Atom], cell: Cell) -> Rewrite:
    value = real_powers.respelled(context, atom, cell)
    return None if value is None else (atom, value)


def _refined(context: Context, atom: Atom, atoms: list[Atom], cell: Cell) -> Rewrite:
    """A call, by another of the same kind: (n + 1)!**a by n!**a, and n**a by n**(a/2)."""
    ring = context.ring
    for other in atoms:
        if not (isinstance(atom, Call) and isinstance(other, Call) and atom.op == other.op != "function"):
            continue
        if atom.op != "log" and atom.args[:-1] == other.args[:-1] and len(other.args[-1].terms) == 1:
            ratio = terms.quotient(ring, atom.args[-1].terms[0], other.args[-1].terms[0])
            is_number = ratio and ratio.top.is_constant() and ratio.bottom.is_constant()
            if ratio and is_number and (count := int(ring.at(ratio.top, {}))) > 1:
                finer = atom._replace(args=(*atom.args[:-1], atom.args[-1] * ring.number(count) ** -1))
                return atom, Value(ring, [Term(ring.one, {}, {finer: count})])
        runs = [run for call in (atom, other) for run in call.args[0].atoms()]
        if atom.op == "exp" or [Value.of(ring, run) for run in runs] != [atom.args[0], other.args[0]]:
            continue
        mine, theirs = runs
        if isinstance(mine, RunningProduct) and isinstance(theirs, RunningProduct):
            ratio = terms.quotient(ring, atom.args[0].terms[0], other.args[0].terms[0])
            if ratio and mine.end.constant > theirs.end.constant:
                base = other.args[0] * ratio
                return atom, real_powers.FUNCTIONS[atom.op](context, base, *atom.args[1:], cell)
    return None


def _whole_powers(context: Context, value: Value, cell: Cell) -> Value:
    """With n for sqrt(n)**2, and sqrt(n)/n for 1/sqrt(n)."""
    ring, result = context.ring, []
    if not any(isinstance(atom, Call) for atom in value.atoms()):
        return value
    for term in value.terms:
        atoms, wholes = dict(term.atoms), []
        for atom, count in term.atoms.items():
            exponent = atom.args[1].rational() if isinstance(atom, Call) and atom.op == "pow" else None
            if exponent and exponent.top.is_one() and exponent.bottom.is_constant():
                whole, atoms[atom] = divmod(count, int(ring.at(exponent.bottom, {})))
                wholes.append(products.power(context, terms.operands(atom)[0], Affine(whole), cell))
        rest = terms.make_term(ring, term.coefficient, term.powers.items(), atoms.items())
        result.append(terms.product(ring, [Value(ring, [rest]), *wholes]))
    return terms.total(ring, result)


def _is_sum(atom: Atom) -> TypeGuard[Unevaluated]:
    return isinstance(atom, Unevaluated) and atom.op == "sum" and bool(atom.body)


def _summand(held: Unevaluated, at: Affine) -> Term:
    """An unevaluated sum's body is a single term."""
    return held.body.subs({held.variable: at}).terms[0]


def _related(context: Context, atom: Atom, atoms: list[Atom], cell: Cell) -> Rewrite:
    """An unevaluated sum, as multiples of earlier ones plus a sum that telescopes."""
    if not _is_sum(atom):
        return None
    ring, name = context.ring, cell.fresh("k")
    index = Affine.of(name)
    term = _summand(atom, index)
    outside, own = terms.separate(ring, term, name)
    # Each of `like` is a sum whose term, read forwards or backwards, is `factor` times one like `own`.
    like: list[tuple[Unevaluated, Term, Term]] = []
    for other in atoms[: atoms.index(atom)]:
        if _is_sum(other) and _same_length(atom, other):
            for position in (index, *([other.high - index] if other.high else [])):
                factor, summand = terms.separate(ring, _summand(other, position), name)
                if summand.kind == own.kind and all(terms.is_invertible(a) for a in factor.atoms):
                    like.append((other, factor, summand))
                    break
    if not like:
        return None
    last = atom.high and min(
        (o.high for o in (atom, *(o for o, _, _ in like)) if o.high), key=lambda h: h.constant
    )

    def beyond(held: Unevaluated, summand: Term) -> Value:
        if held.high is None or last is None:
            return Value(ring)
        return terms.total(ring, _values(Value(ring, [summand]), name, last + 1, (held.high - last).constant))

    try:
        closure = telescoped(context, own, [summand for _, _, summand in like], name, Affine(), last, cell)
    except Split as split:
        if split.form[name]:
            return None
        raise
    if closure is None:
        return None
    result = closure.result + beyond(atom, own)
    for multiple, (other, factor, summand) in zip(closure.multiples, like, strict=True):
        whole = Value.of(ring, other) * Value(ring, [terms.raised(ring, factor, -1)])
        result += (whole - beyond(other, summand)) * multiple
    context.log.append(closure)
    return atom, result * Value(ring, [outside])


def _cut(context: Context, atom: Atom, atoms: list[Atom], cell: Cell) -> Rewrite:
    """An unevaluated sum, cut in two where another sum of like terms starts or ends inside its range."""
    if not _is_sum(atom):
        return None
    ring, name = context.ring, cell.fresh("k")
    index = Affine.of(name)
    term = _summand(atom, index)
    for other in atoms:
        if other == atom or not _is_sum(other):
            continue
        for at in context.search.sum_splits(ring, name, term, atom.high, _summand(other, index), other.high):
            if not {*at.names} <= {*cell.variables}:
                continue
            rest = atom.high and atom.high - at
            if cell.decide(at - 1) and cell.decide(rest or Affine()):
                first = terms.unevaluated_sum(ring, term, name, at - 1)
                later = terms.subs(ring, term, {name: index + at})
                return atom, first + terms.unevaluated_sum(ring, later, name, rest)
    return None


def _same_length(one: Unevaluated, other: Unevaluated) -> bool:
    """Whether the ranges differ by a constant."""
    return (one.high and one.high.terms) == (other.high and other.high.terms)


def _multiplication(context: Context, atom: Atom, _all: list[Atom], cell: Cell) -> Rewrite:
    """Gauss's multiplication formula: a run up to 2n is the product of its odd and its even factors."""
    if not isinstance(atom, RunningProduct):
        return None
    if not 1 < (size := atom.end.content) <= _MAX_STRIDE or not cell.holds(atom.end):
        return None
    ring, name = context.ring, cell.fresh("i")
    parts = []
    for rest in range(size):
        factor = ring.subs(atom.factor.rational, {X: Affine.of(name) * size - rest})
        parts.append(products.rational_product(context, factor, name, (atom.end + rest) // size, cell))
    return atom, terms.product(ring, parts)


_RULES = (_written_out, _aligned, _respelled, _refined, _related, _cut, _multiplication)
