"""The normal form: a sum of terms, each a rational function times powers and running products.

A value belongs to a cell. At each point of the cell, every denominator, base and `RunningProduct` in it is
defined and is not zero as a function of the real parameters. All that is here keeps that true.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from symbolic.kernel.algebra.rational import MAX_DEGREE, Factor, Rational, Ring
from symbolic.kernel.cells.cells import Cell, Stuck
from symbolic.kernel.cells.forms import Affine

X = "#"  # the variable of a RunningProduct's factor
MAX_SUMMANDS = 2000


class RunningProduct(NamedTuple):
    """factor(1) ... factor(end), and 1/(factor(end + 1) ... factor(0)) for end < 0. For X it is end!."""

    factor: Factor
    end: Affine


class Inverse(NamedTuple):
    """1 / value."""

    value: "Value"


class Unevaluated(NamedTuple):
    """A `sum` or `product` of `body` that has no closed form. A sum starts at 0, and is never empty."""

    op: str
    body: "Value"
    variable: str
    low: Affine
    high: Affine | None


class Call(NamedTuple):
    """`exp`, `log` or `pow` of `args`; or for the op `function`, the unspecified one called `name`."""

    op: str
    args: tuple["Value", ...]
    name: str = ""


Atom = RunningProduct | Inverse | Unevaluated | Call


@dataclass(frozen=True, eq=False)
class Term:
    """`coefficient` times each base**exponent and atom**count. Only an invertible atom counts negative."""

    coefficient: Rational
    powers: Mapping[Factor, Affine]
    atoms: Mapping[Atom, int]

    @cached_property
    def kind(self) -> frozenset:
        """Two terms of one kind have a rational quotient."""
        counts: dict[object, int] = {(base, e.terms): 1 for base, e in self.powers.items() if e.terms}
        for atom, count in self.atoms.items():
            if not isinstance(atom, RunningProduct):
                counts[atom] = count
            elif atom.end.terms:
                key = (X, atom.factor, atom.end.terms)
                counts[key] = counts.get(key, 0) + count
        return frozenset(item for item in counts.items() if item[1])

    def with_coefficient(self, coefficient: Rational) -> "Term":
        return Term(coefficient, self.powers, self.atoms)


class Value:
    """A sum of terms, no two of one kind and none zero."""

    def __init__(self, ring: Ring, terms: Iterable[Term] = ()) -> None:
        self.ring, self.terms = ring, tuple([term for term in terms if term.coefficient])
        if len(self.terms) < 2:
            return
        kinds: dict[frozenset, list[Term]] = {}
        for term in self.terms:
            kinds.setdefault(term.kind, []).append(term)
        self.terms = tuple([term for like in kinds.values() if (term := _joined(ring, like)).coefficient])

    @staticmethod
    def of(ring: Ring, value: Rational | Atom) -> "Value":
        term = Term(value, {}, {}) if isinstance(value, Rational) else Term(ring.one, {}, {value: 1})
        return Value(ring, [term])

    @cached_property
    def _key(self) -> frozenset:
        return frozenset(
            (t.coefficient, frozenset(t.powers.items()), frozenset(t.atoms.items())) for t in self.terms
        )

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Value) and self._key == other._key

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: "Value") -> "Value":
        return Value(self.ring, self.terms + other.terms)

    def __neg__(self) -> "Value":
        return Value(self.ring, (term.with_coefficient(-term.coefficient) for term in self.terms))

    def __sub__(self, other: "Value") -> "Value":
        return self + -other

    def __mul__(self, other: "Value | Rational") -> "Value":
        if isinstance(other, Rational):
            return Value(self.ring, (term.with_coefficient(term.coefficient * other) for term in self.terms))
        if len(self.terms) * len(other.terms) > MAX_SUMMANDS:
            raise Stuck("an expression has too many unlike terms")
        return Value(self.ring, (multiply(self.ring, a, b) for a in self.terms for b in other.terms))

    def __pow__(self, count: int) -> "Value":
        """For count >= 0."""
        if count > MAX_DEGREE:
            raise Stuck("a power of a sum is too high")
        return product(self.ring, [self] * count)

    def rational(self) -> Rational | None:
        """The value as a rational function, if it is one."""
        ring = self.ring
        if not self.terms:
            return ring.zero
        return quotient(ring, self.terms[0], Term(ring.one, {}, {})) if len(self.terms) == 1 else None

    def atoms(self) -> list[Atom]:
        return list(dict.fromkeys(atom for term in self.terms for atom in term.atoms))

    def subs(self, values: Mapping[str, Affine]) -> "Value":
        """The value at other indices. The caller knows that they lie in its cell."""
        return Value(self.ring, (subs(self.ring, term, values) for term in self.terms)) if values else self

    def replace(self, atom: Atom, by: "Value") -> "Value":
        """Put `by` for `atom`. If that counts negative anywhere, it is not zero."""
        terms: list[Term] = []
        for term in self.terms:
            count = term.atoms.get(atom, 0)
            rest = Term(term.coefficient, term.powers, {a: n for a, n in term.atoms.items() if a != atom})
            factor = by if count >= 0 else reciprocal(by)
            terms += (Value(self.ring, [rest]) * factor ** abs(count)).terms
        return Value(self.ring, terms)


def _joined(ring: Ring, like: list[Term]) -> Term:
    """Terms of one kind, as one. Those over one denominator are added first: it often cancels then."""
    first, *others = like
    sums = [first.coefficient]
    for term in others:
        value = term.coefficient * _shape_ratio(ring, term, first)
        at = next((at for at, other in enumerate(sums) if other.bottom == value.bottom), None)
        sums.append(value if at is None else value + sums.pop(at))
    sums.sort(key=lambda value: len(value.bottom))
    return first.with_coefficient(sum(sums[1:], sums[0])) if others else first


def is_positive(atom: Atom) -> bool:
    """Whether it is a call other than `log`, or an unevaluated product of one such call."""
    if isinstance(atom, Unevaluated) and atom.op == "product" and len(inner := atom.body.atoms()) == 1:
        return atom.body == Value.of(atom.body.ring, inner[0]) and is_positive(inner[0])
    return isinstance(atom, Call) and atom.op != "log"


def is_invertible(atom: Atom) -> bool:
    return isinstance(atom, RunningProduct) or is_positive(atom)


def first_factor(run: RunningProduct, cell: Cell) -> Affine | None:
    """A constraint on X that all the factors of `run` meet, if its end is never far below 0."""
    return next((Affine.of(X) - 1 + below for below in range(3) if cell.holds(run.end + below)), None)


def operands(atom: Atom) -> tuple[Value, ...]:
    if isinstance(atom, RunningProduct | Call):
        return atom.args if isinstance(atom, Call) else ()
    return (atom.value if isinstance(atom, Inverse) else atom.body,)


def arguments(ring: Ring, atoms: Iterable[Atom], name: str) -> list[Affine]:
    """Those that hold `name`, of the unspecified functions among `atoms`."""
    calls = (atom for atom in atoms if isinstance(atom, Call) and atom.op == "function")
    forms = (ring.as_affine((arg.rational() or ring.zero).top) for call in calls for arg in call.args)
    return [form for form in forms if form and form[name]]


def total(ring: Ring, values: Iterable[Value]) -> Value:
    return Value(ring, (term for value in values for term in value.terms))


def product(ring: Ring, values: Iterable[Value]) -> Value:
    result = None
    for value in values:
        result = value if result is None else result * value
    return Value.of(ring, ring.one) if result is None else result


def make_term(
    ring: Ring,
    coefficient: Rational,
    powers: Iterable[tuple[Factor, Affine]],
    atoms: Iterable[tuple[Atom, int]],
) -> Term:
    """A term from lists in which a base or an atom may repeat."""
    exponents: dict[Factor, Affine] = {}
    for base, exponent in powers:
        exponents[base] = exponents[base] + exponent if base in exponents else exponent
    if ring.minus in exponents:
        sign = exponents[ring.minus]
        coefficient = -coefficient if sign.constant % 2 else coefficient
        exponents[ring.minus] = Affine(0, [(name, multiple % 2) for name, multiple in sign.terms])
    counts: dict[Atom, int] = {}
    for atom, count in atoms:
        if not isinstance(atom, RunningProduct) or atom.end.terms or atom.end.constant:
            counts[atom] = counts.get(atom, 0) + count
    return Term(
        coefficient,
        {b: e for b, e in exponents.items() if e.terms or e.constant},
        {a: n for a, n in counts.items() if n},
    )


def multiply(ring: Ring, left: Term, right: Term) -> Term:
    coefficient = left.coefficient * right.coefficient
    if not (right.powers or right.atoms):
        return left.with_coefficient(coefficient)
    powers, atoms = [*left.powers.items(), *right.powers.items()], [*left.atoms.items(), *right.atoms.items()]
    return make_term(ring, coefficient, powers, atoms)


def raised(ring: Ring, term: Term, count: int) -> Term:
    """`term**count`. For count < 0, the coefficient is not zero and each atom is invertible."""
    powers = [(base, exponent * count) for base, exponent in term.powers.items()]
    atoms = [(atom, n * count) for atom, n in term.atoms.items()]
    return make_term(ring, term.coefficient**count, powers, atoms)


def reciprocal(value: Value) -> Value:
    """1/value, for one that is not zero."""
    ring, (term, *others) = value.ring, value.terms
    if others:
        return Value.of(ring, Inverse(value))
    kept = {atom: count for atom, count in term.atoms.items() if is_invertible(atom)}
    result = Value(ring, [raised(ring, Term(term.coefficient, term.powers, kept), -1)])
    for atom, count in term.atoms.items():
        if atom not in kept:
            factor = (
                atom.value if isinstance(atom, Inverse) else Value.of(ring, Inverse(Value.of(ring, atom)))
            )
            result *= factor**count
    return result


def quotient(ring: Ring, top: Term, bottom: Term) -> Rational | None:
    """`top / bottom` if they are of one kind. It has a pole where the coefficient of `bottom` is zero."""
    if top.kind != bottom.kind:
        return None
    return top.coefficient / bottom.coefficient * _shape_ratio(ring, top, bottom)


def _shape_ratio(ring: Ring, top: Term, bottom: Term) -> Rational:
    """The quotient of two terms of one kind, without their coefficients."""
    result, zero = ring.one, Affine()
    for base in {**top.powers, **bottom.powers}:
        if shift := top.powers.get(base, zero).constant - bottom.powers.get(base, zero).constant:
            result *= base.rational**shift
    groups: dict[tuple[Factor, tuple], dict[int, int]] = {}
    for sign, term in ((1, top), (-1, bottom)):
        for atom, count in term.atoms.items():
            if isinstance(atom, RunningProduct):
                ends = groups.setdefault((atom.factor, atom.end.terms), {})
                ends[atom.end.constant] = ends.get(atom.end.constant, 0) + sign * count
    for (factor, terms), ends in groups.items():
        if not terms:
            ends[0] = ends.get(0, 0) - sum(ends.values())  # The run up to 0 is 1.
        # The counts add up to 0, so only the factors between two ends remain.
        below = 0
        for low, high in pairwise(sorted(ends)):
            below += ends[low]
            if below and high - low > MAX_DEGREE:
                raise Stuck("two products differ by too many factors")
            for at in range(low + 1, high + 1) if below else ():
                result *= ring.whole(ring.shift(factor.poly, {X: Affine(at, terms)})) ** -below
    return result


def subs(ring: Ring, term: Term, values: Mapping[str, Affine]) -> Term:
    powers = []
    for base, exponent in term.powers.items():
        poly = ring.shift(base.poly, values) if base.integers else base.poly
        if poly.is_zero():
            raise Stuck("the base of a power may be zero")
        parts = [(base, 1)] if poly is base.poly else ring.factors(poly)
        powers += [(part, exponent.subs(values) * count) for part, count in parts]
    atoms = [(_subs_atom(atom, values), count) for atom, count in term.atoms.items()]
    return make_term(ring, ring.subs(term.coefficient, values), powers, atoms)


def _subs_atom(atom: Atom, values: Mapping[str, Affine]) -> Atom:
    if isinstance(atom, RunningProduct):
        if any(name in values for name in atom.factor.integers):
            raise Stuck("the factors of a product change with the index of a sum")
        return RunningProduct(atom.factor, atom.end.subs(values))
    if isinstance(atom, Inverse):
        return Inverse(atom.value.subs(values))
    if isinstance(atom, Call):
        return atom._replace(args=tuple(arg.subs(values) for arg in atom.args))
    high = atom.high and atom.high.subs(values)
    return Unevaluated(atom.op, atom.body.subs(values), atom.variable, atom.low.subs(values), high)


def inner_atoms(value: Value) -> Iterator[Atom]:
    """Every atom in `value`, at any depth."""
    for atom in value.atoms():
        yield atom
        for operand in operands(atom):
            yield from inner_atoms(operand)


def depth(value: Value) -> int:
    """How many unevaluated sums and products lie inside one another. The name of each variable tells."""
    return max((len(a.variable) - 1 for a in inner_atoms(value) if isinstance(a, Unevaluated)), default=0)


def unevaluated(op: str, body: Value, name: str, low: Affine, high: Affine | None) -> Unevaluated:
    """Bind `name` under a standard name that no inner atom has, so that equal atoms compare equal."""
    variable = X * (depth(body) + 2)
    return Unevaluated(op, body.subs({name: Affine.of(variable)}), variable, low, high)


def unevaluated_sum(ring: Ring, term: Term, name: str, last: Affine | None) -> Value:
    """The sum of `term` from 0 to last >= 0, with what is free of `name` outside."""
    if not term.coefficient:
        return Value(ring)
    outside, inside = separate(ring, term, name)
    held = unevaluated("sum", Value(ring, [inside]), name, Affine(), last)
    return Value.of(ring, held) * Value(ring, [outside])


def limits(held: Unevaluated, name: str) -> list[Affine]:
    """The constraints that `name` lies in the range of `held`."""
    return [Affine.of(name) - held.low, *([held.high - Affine.of(name)] if held.high else [])]


def opened(ring: Ring, term: Term, held: Unevaluated, name: str) -> tuple[Value, list[Affine]]:
    """`term`, which holds the sum `held`, as a sum over the new `name`: its terms and its constraints."""
    rest = make_term(ring, term.coefficient, term.powers.items(), [*term.atoms.items(), (held, -1)])
    return Value(ring, [rest]) * held.body.subs({held.variable: Affine.of(name)}), limits(held, name)


def mentions(ring: Ring, item: Term | Atom, name: str) -> bool:
    """Whether the variable `name` stands in a term or an atom."""
    if isinstance(item, Term):
        return (
            ring.mentions(item.coefficient, name)
            or any(exponent[name] or name in base.names for base, exponent in item.powers.items())
            or any(mentions(ring, atom, name) for atom in item.atoms)
        )
    if isinstance(item, RunningProduct):
        return bool(item.end[name]) or name in item.factor.names
    if isinstance(item, Unevaluated) and (item.low[name] or (item.high and item.high[name])):
        return True
    return any(mentions(ring, term, name) for operand in operands(item) for term in operand.terms)


def separate(ring: Ring, term: Term, name: str) -> tuple[Term, Term]:
    """`term` as a factor free of `name` times the rest, which takes the coefficient."""
    outer, inner = [], []
    for base, exponent in term.powers.items():
        moving = exponent if name in base.integers else Affine.of(name) * exponent[name]
        outer.append((base, exponent - moving))
        inner.append((base, moving))
    still = {atom: count for atom, count in term.atoms.items() if not mentions(ring, atom, name)}
    others = [item for item in term.atoms.items() if item[0] not in still]
    return make_term(ring, ring.one, outer, still.items()), make_term(ring, term.coefficient, inner, others)


def step_ratio(ring: Ring, term: Term, name: str, step: int = 1) -> Rational | None:
    """The ratio of `term` at name + step to `term`, coefficient left out; None if it is not rational."""
    shape = term.with_coefficient(ring.one)
    return quotient(ring, subs(ring, shape, {name: Affine.of(name) + step}), shape)
