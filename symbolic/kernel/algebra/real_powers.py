"""exp, log, square roots and real powers, in the normal form.

A positive value is taken apart into positive factors, and an exponent into monomials. So every wording
comes to the same product of simple powers. One that no index enters is a variable of the ring, and any
other is a `Call`. Each law is used only where its operands are shown to be defined and positive.
"""

from collections.abc import Callable
from fractions import Fraction
from math import floor, lcm

from symbolic.kernel.algebra import products, signs, terms
from symbolic.kernel.algebra.certificates import Context
from symbolic.kernel.algebra.constants import Power, Relation
from symbolic.kernel.algebra.rational import Rational
from symbolic.kernel.algebra.signs import NEGATIVE, NOT_NEGATIVE, POSITIVE
from symbolic.kernel.algebra.terms import Atom, Call, Inverse, RunningProduct, Term, Unevaluated, Value
from symbolic.kernel.cells.cells import Cell, Stuck
from symbolic.kernel.cells.forms import Affine
from symbolic.kernel.language import tree

Factors = list[tuple[Value | None, Rational]]  # bases and their exponents; None stands for e


def power(context: Context, base: Value, exponent: Value, cell: Cell) -> Value:
    ring, plain = context.ring, exponent.rational()
    if plain is None:
        return exp(context, exponent * log(context, base, cell), cell)
    _require_defined(context, exponent, cell)
    if not base:
        if context.reals.of_poly(plain.top * plain.bottom, cell, may_split=True) != POSITIVE:
            raise Stuck("a real power of zero needs a positive exponent")
        return base
    factors = _factors(context, base, cell, may_vanish=plain == ring.number(Fraction(1, 2)))
    return terms.product(ring, (_simple(context, part, plain * count, cell) for part, count in factors))


def sqrt(context: Context, value: Value, cell: Cell) -> Value:
    return power(context, value, Value.of(context.ring, context.ring.number(Fraction(1, 2))), cell)


def exp(context: Context, exponent: Value, cell: Cell) -> Value:
    ring, parts = context.ring, []
    _require_defined(context, exponent, cell)
    for term in exponent.terms:
        own = Value(ring, [term])
        logarithm = next((a for a, n in term.atoms.items() if _is_call(a, "log") and n == 1), None)
        if logarithm and (rest := own.replace(logarithm, Value.of(ring, ring.one)).rational()):
            parts.append(_simple(context, terms.operands(logarithm)[0], rest, cell))
        elif (plain := own.rational()) is not None:
            parts.append(_simple(context, None, plain, cell))
        else:
            sign = 1 if term.coefficient.top.leading_coefficient() > 0 else -1
            parts.append(_raised(context, Call("exp", (own * ring.number(sign),)), sign))
    return terms.product(ring, parts)


def log(context: Context, value: Value, cell: Cell) -> Value:
    factors = _factors(context, value, cell)
    return terms.total(context.ring, (_logarithm(context, part) * count for part, count in factors))


FUNCTIONS: dict[str, Callable[..., Value]] = {"sqrt": sqrt, "exp": exp, "log": log, "pow": power}


def respelled(context: Context, atom: Atom, cell: Cell) -> Value | None:
    """The normal form of a call whose indices have moved, or of a product of powers; None if it has it."""
    ring, result = context.ring, None
    if isinstance(atom, Call) and atom.op != "function":
        result = FUNCTIONS[atom.op](context, *atom.args, cell)
    elif isinstance(atom, Unevaluated) and terms.is_positive(atom) and atom.high:
        (call,), name = atom.body.atoms(), cell.fresh("i")
        args = [arg.subs({atom.variable: Affine.of(name)}).rational() for arg in terms.operands(call)]
        if _is_call(call, "pow") and (base := args[0]) and args[1] and not ring.mentions(args[1], name):
            base = ring.subs(base, {name: Affine.of(name) + atom.low - 1})
            whole = products.rational_product(context, base, name, atom.high - atom.low + 1, cell)
            result = power(context, whole, Value.of(ring, args[1]), cell)
    return None if result == Value.of(ring, atom) else result


def as_constant(context: Context, base: Rational | None, exponent: Rational) -> Rational | None:
    """A positive base, or e, to a power of one monomial, as a constant; None if an index enters."""
    if len(exponent.top) != 1 or not all(
        _is_constant(context, part) for part in (base or exponent, exponent)
    ):
        return None
    whole = int(exponent.top.coeffs()[0])
    return _constant(context, base, exponent / context.ring.number(whole), 1) ** whole


def _is_call(atom: Atom, op: str) -> bool:
    return isinstance(atom, Call) and atom.op == op


def _require_defined(context: Context, value: Value, cell: Cell) -> None:
    """A normal form equals the expression that it came from only where it has no pole."""
    for term in value.terms:
        atoms: dict[Atom, int] = {
            atom: count for atom, count in term.atoms.items() if not isinstance(atom, Call)
        }
        below = Term(context.ring.whole(term.coefficient.bottom) ** 2, term.powers, atoms)
        if 0 in context.reals.of_term(below, cell):
            raise Stuck("an exponent, or the base of a real power, may have a zero denominator")


def _factors(context: Context, value: Value, cell: Cell, may_vanish: bool = False) -> Factors:
    """`value` as a product of powers of positive bases. If it `may_vanish`, so may one constant base."""
    ring, reals, plain = context.ring, context.reals, value.rational()
    refusal = Stuck("the argument of a root, a logarithm or a real power is not shown to be positive")
    term = value.terms[0] if plain is None else Term(plain, {}, {})
    factors: Factors = []
    rest = ring.one
    for factor, count in ring.factored(term.coefficient):
        found = reals.of_poly(factor.poly, cell, may_split=True)
        if found in (POSITIVE, NEGATIVE):
            (sign,) = found
            rest = -rest if sign < 0 and count % 2 else rest
            factors += _of_positive(context, factor.rational * ring.number(sign), ring.number(count))
        else:
            rest *= factor.rational**count
    separates = len(value.terms) == 1
    separates &= all(reals.of_poly(base.poly, cell, may_split=True) == POSITIVE for base in term.powers)
    separates &= all(reals.of_value(Value.of(ring, atom), cell) == POSITIVE for atom in term.atoms)
    if not separates:
        if reals.of_value(value, cell) != POSITIVE:
            raise refusal
        return [(value, ring.one)]
    allowed = NOT_NEGATIVE if may_vanish and _is_constant(context, rest) else POSITIVE
    if not reals.of(rest, cell) <= allowed:
        raise refusal
    for base, exponent in term.powers.items():
        factors += _of_positive(context, base.rational, ring.affine(exponent))
    for atom, count in term.atoms.items():
        factors += [(part, own * ring.number(count)) for part, own in _of_atom(context, atom, cell)]
    return factors if rest == ring.one else [*factors, (Value.of(ring, rest), ring.one)]


def _of_positive(context: Context, base: Rational, exponent: Rational) -> Factors:
    """A factor that is a power itself gives its own base."""
    ring = context.ring
    for name, (inner, own) in context.reals.constants.powers.items():
        if base == ring.variable(name):
            return [(Value.of(ring, inner) if inner else None, own * exponent)]
    return [] if base == ring.one else [(Value.of(ring, base), exponent)]


def _of_atom(context: Context, atom: Atom, cell: Cell) -> Factors:
    own = Value.of(context.ring, atom)
    if isinstance(atom, RunningProduct) and not atom.end.terms:
        return _factors(context, own, cell)
    if isinstance(atom, Call) and atom.op in ("exp", "pow") and (exponent := atom.args[-1].rational()):
        return [(atom.args[0] if atom.op == "pow" else None, exponent)]
    if isinstance(atom, Inverse):
        return [(base, -exponent) for base, exponent in _factors(context, atom.value, cell)]
    return [(own, context.ring.one)]


def _is_constant(context: Context, value: Rational) -> bool:
    """Whether no index enters. An integer parameter may."""
    names = context.ring.names(value.top) + context.ring.names(value.bottom)
    return {*names} <= {*context.ring.reals, *context.admitted.base.variables}


def _simple(context: Context, base: Value | None, exponent: Rational, cell: Cell) -> Value:
    """A power of one positive base, as a product with one factor for each monomial of the exponent."""
    ring, content = context.ring, int(exponent.bottom.content())
    below, parts = ring.whole(exponent.bottom / content), []
    for whole, degrees in ring.monomials(exponent.top):
        unit = ring.one / below
        for name, degree in degrees:
            unit *= ring.variable(name) ** degree
        parts.append(_of_monomial(context, base, Fraction(whole, content), unit, cell))
    return terms.product(ring, parts)


def _of_monomial(context: Context, base: Value | None, times: Fraction, unit: Rational, cell: Cell) -> Value:
    ring, constants = context.ring, context.reals.constants
    degrees = dict(ring.monomials(unit.top)[0][1])
    for name, argument in constants.logarithms.items() if base is None else ():
        if degrees.get(name) == 1 and not ring.has(unit.bottom, name):
            return _simple(
                context, Value.of(ring, argument), unit / ring.variable(name) * ring.number(times), cell
            )
    plain = base.rational() if base else None
    indices = [name for name in degrees if name not in ring.reals]
    count = Affine(1)
    if base is None or (plain is not None and _is_constant(context, plain)):
        rest = unit / ring.variable(indices[0]) if len(indices) == 1 and degrees[indices[0]] == 1 else None
        if rest and _is_constant(context, rest):  # The power is geometric in one index.
            count, unit = Affine.of(indices[0]), rest
        if _is_constant(context, unit):
            whole = floor(times) if base and unit == ring.one and not count.terms else 0
            root = _constant(context, plain, unit, times.denominator)
            result = products.power(context, Value.of(ring, root), count * (times - whole).numerator, cell)
            return result * plain**whole if plain else result
    whole = floor(times) if base and unit == ring.one else 0
    result = products.power(context, base, Affine(whole), cell) if base else Value.of(ring, ring.one)
    if times != whole:
        exponent = Value.of(ring, unit / ring.number(times.denominator))
        call = Call("pow", (base, exponent)) if base else Call("exp", (exponent,))
        result *= _raised(context, call, (times - whole).numerator)
    return result


def _raised(context: Context, atom: Atom, count: int) -> Value:
    return Value(context.ring, [Term(context.ring.one, {}, {atom: count})])


def _constant(context: Context, base: Rational | None, unit: Rational, divisor: int) -> Rational:
    """base**(unit/divisor), as a power of the finest such root that has been asked for."""
    ring, known = context.ring, context.admitted
    constants = known.constants
    old, finest = (base, 1) if unit == ring.one else (None, 1)
    if name := constants.named.get((base, unit)):
        old, finest = ring.variable(name), int((unit / constants.powers[name].exponent).top.coeffs()[0])
    if old and finest % divisor == 0:
        return old ** (finest // divisor)
    finer = lcm(finest, divisor)
    exponent = unit / ring.number(finer)
    if base is None:
        node = tree.apply("exp", constants.node(exponent))
    elif exponent == ring.number(Fraction(1, 2)):
        node = tree.apply("sqrt", constants.node(base))
    else:
        node = tree.apply("pow", constants.node(base), constants.node(exponent))
    growth = signs.multiplied(
        [known.of(unit, known.base), known.of(base - ring.one, known.base) if base else POSITIVE]
    )
    may_vanish = base is not None and known.of(base, known.base) != POSITIVE
    constants.named[base, unit] = name = constants.new(node)
    constants.powers[name], new = Power(base, exponent), ring.variable(name)
    if old and finer == 2 * finest:
        constants.add_root(name, old, signed=False)
    elif old:
        constants.relations.append(Relation(name, (new ** (finer // finest) - old).top))
    if may_vanish:
        constants.weak.add(name)
    elif name not in constants.roots and growth in (POSITIVE, NEGATIVE):
        above, one = new.top + 1, ring.one.top
        constants.steps.append((name, above, one) if growth == POSITIVE else (name, one, above))
    return new ** (finer // divisor)


def _logarithm(context: Context, base: Value | None) -> Value:
    ring, known = context.ring, context.admitted
    if base is None:
        return Value.of(ring, ring.one)
    plain, constants = base.rational(), known.constants
    if plain is None or not _is_constant(context, plain):
        return Value.of(ring, Call("log", (base,)))
    if ("log", plain) not in constants.named:
        found = known.of(plain - ring.one, known.base)
        constants.named["log", plain] = name = constants.new(tree.apply("log", constants.node(plain)))
        constants.logarithms[name] = plain
        if found == NEGATIVE:
            constants.steps.append((name, -ring.variable(name).top, ring.one.top))
        elif found != POSITIVE:
            constants.allow_either_sign(name)
    return Value.of(ring, ring.variable(constants.named["log", plain]))
