"""How a model file states the roots of a characteristic function: with `sqrt`, or as unknowns."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb

from symbolic.kernel.algebra import Rational
from symbolic.kernel.exact import Number, numbers
from symbolic.kernel.language import Node, tree
from symbolic.wording.algebra import Algebra
from symbolic.wording.rationals import Wording, negated, shortest, times, total

VARIABLE = "z'"


class Root(NamedTuple):
    """`base` is a formula in the parameters; or a new name, for a root of an irreducible `polynomial`."""

    base: Rational
    value: Number
    multiplicity: int
    polynomial: Rational | None = None

    @property
    def size(self) -> int:
        """-1 inside the unit circle, 0 on it, 1 outside."""
        return numbers.sign(abs(self.value) - 1) or 0


def name_of(algebra: Algebra, root: Root) -> str:
    return algebra.variables(root.base)[0]


def polynomial_at(algebra: Algebra, root: Root) -> Rational:
    assert root.polynomial is not None
    return algebra.read(tree.substitute(algebra.node(root.polynomial), {VARIABLE: algebra.node(root.base)}))


def relations(algebra: Algebra, roots: Sequence[Root]) -> list[Rational]:
    """What vanishes at the irrational `roots`. For both roots of a quadratic, those are Vieta's formulas."""
    zeros = list[Rational]()
    for at, root in enumerate(roots):
        zero = polynomial_at(algebra, root)
        for other in (other for other in roots[:at] if other.polynomial == root.polynomial):
            zero = (zero - polynomial_at(algebra, other)) / (root.base - other.base)
        zeros.append(zero)
    return zeros


class Statement(NamedTuple):
    define: dict[str, Node]
    unknowns: tuple[str, ...]
    satisfy: tuple[str, ...]


def statements(wording: Wording, roots: Sequence[Root]) -> Iterator[Statement]:
    """Ways to fix the irrational `roots`: with `sqrt` for those of a quadratic; and all as unknowns."""
    algebra = wording.algebra
    radicals = {name_of(algebra, root): node for root in roots if (node := _radical(wording, root))}
    for define in [radicals, {}] if radicals else [{}]:
        stated = [root for root in roots if name_of(algebra, root) not in define]
        satisfy = [tree.text(wording.equation(relation)) for relation in relations(algebra, stated)]
        for at, root in enumerate(stated):
            name = name_of(algebra, root)
            for other in (other for other in stated[:at] if other.polynomial == root.polynomial):
                satisfy.append(f"{name} {'<' if root.value < other.value else '>'} {name_of(algebra, other)}")
            if root.size < 0:
                satisfy.append(f"0 < {name} < 1" if root.value > 0 else f"-1 < {name} < 0")
        yield Statement(define, tuple(name_of(algebra, root) for root in stated), tuple(satisfy))


def quadratic(algebra: Algebra, root: Root) -> list[Rational] | None:
    """The coefficients of the root's polynomial, from the constant one up, if there are three."""
    assert root.polynomial is not None
    parts = [algebra.ring.whole(part) for part in algebra.ring.coefficients(root.polynomial.top, VARIABLE)]
    has_powers = any(VARIABLE in algebra.names_in(name) for part in parts for name in algebra.variables(part))
    return parts if len(parts) == 3 and not has_powers else None


def _radical(wording: Wording, root: Root) -> Node | None:
    algebra, formula = wording.algebra, wording.formula
    if (parts := quadratic(algebra, root)) is None:
        return None
    c, b, a = (-part for part in parts) if wording.is_negative(parts[2]) else parts
    two = algebra.ring.number(2)
    is_larger = arb(root.value) > wording.number(-b / (two * a))
    shared = (
        f
        for f, count in (wording.factors(b) if b else [])
        if (a * c / f**2).bottom.is_one() and f != -algebra.one
    )
    common = algebra.product(*shared)
    b, product = b / common, two * two * a * c / common**2
    middle = formula(-b if wording.is_negative(b) else b)
    square = total(
        [Node("**", (middle, tree.number(2))) if middle.op == "+" else formula(b * b), formula(-product)]
    )
    radical = Node("sqrt", (shortest([square, formula(b * b - product)]),))
    return times(
        formula(common / (two * a)), total([formula(-b), radical if is_larger else negated(radical)])
    )
