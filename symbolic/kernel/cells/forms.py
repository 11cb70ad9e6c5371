"""Integer-affine forms, such as m + n - 1."""

from collections.abc import Iterable, Mapping
from math import gcd

from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node


class Affine:
    """A whole `constant` plus whole multiples of integer variables. As a constraint it means `self >= 0`."""

    __slots__ = ("_hash", "constant", "terms")

    def __init__(self, constant: int = 0, terms: Iterable[tuple[str, int]] = ()) -> None:
        self.constant = constant
        self.terms = tuple(sorted([term for term in terms if term[1]])) if terms else ()
        self._hash = hash((constant, self.terms))

    @staticmethod
    def of(name: str) -> "Affine":
        return _sorted(0, ((name, 1),))

    def __reduce__(self) -> tuple[object, ...]:
        """Without the hash, which differs in another process."""
        return Affine, (self.constant, self.terms)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Affine) and self.constant == other.constant and self.terms == other.terms

    def __add__(self, other: "Affine | int") -> "Affine":
        if isinstance(other, int):
            return _sorted(self.constant + other, self.terms)
        if not (self.terms and other.terms):
            return _sorted(self.constant + other.constant, self.terms or other.terms)
        terms = dict(self.terms)
        for name, multiple in other.terms:
            terms[name] = terms.get(name, 0) + multiple
        return Affine(self.constant + other.constant, terms.items())

    def __mul__(self, factor: int) -> "Affine":
        if factor in (0, 1):
            return self if factor else Affine()
        return _sorted(
            self.constant * factor, tuple([(name, multiple * factor) for name, multiple in self.terms])
        )

    def __neg__(self) -> "Affine":
        return self * -1

    def __sub__(self, other: "Affine | int") -> "Affine":
        return self + -other

    def __invert__(self) -> "Affine":
        """The opposite constraint: `self < 0`."""
        return -self - 1

    def __floordiv__(self, divisor: int) -> "Affine":
        """The floor of the quotient, if `divisor` divides every multiple."""
        return Affine(
            self.constant // divisor, [(name, multiple // divisor) for name, multiple in self.terms]
        )

    def __getitem__(self, name: str) -> int:
        for own, multiple in self.terms:
            if own == name:
                return multiple
        return 0

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.terms]

    @property
    def content(self) -> int:
        """The greatest common divisor of the multiples; 0 for a constant."""
        return gcd(*(multiple for _, multiple in self.terms))

    def tight(self) -> "Affine":
        """The same constraint on integers, in lowest terms."""
        return self // self.content if self.content > 1 else self

    def without(self, name: str) -> "Affine":
        return Affine(self.constant, [term for term in self.terms if term[0] != name])

    def solve(self, name: str) -> "Affine":
        """The value of `name`, whose multiple is 1 or -1, that makes this form 0."""
        return self.without(name) * -self[name]

    def subs(self, values: Mapping[str, "Affine"]) -> "Affine":
        constant, terms, changed = self.constant, dict[str, int](), False
        for name, multiple in self.terms:
            if (value := values.get(name)) is None:
                terms[name] = terms.get(name, 0) + multiple
                continue
            constant, changed = constant + multiple * value.constant, True
            for other, own in value.terms:
                terms[other] = terms.get(other, 0) + multiple * own
        return Affine(constant, terms.items()) if changed else self

    def at(self, point: Mapping[str, int]) -> int:
        return self.constant + sum(multiple * point[name] for name, multiple in self.terms)

    def node(self) -> Node:
        parts = []
        for name, multiple in sorted(self.terms, key=lambda term: term[1] < 0):
            part = tree.name(name)
            if abs(multiple) > 1:
                part = tree.apply("*", tree.number(abs(multiple)), part)
            parts.append(part if multiple > 0 else tree.apply("neg", part))
        return tree.apply("+", *parts, *([tree.number(self.constant)] if self.constant else []))

    def __repr__(self) -> str:
        return tree.text(self.node())


def _sorted(constant: int, terms: tuple[tuple[str, int], ...]) -> Affine:
    """For terms that are in order already, with no zero among them."""
    form = Affine.__new__(Affine)
    form.constant, form.terms, form._hash = constant, terms, hash((constant, terms))
    return form
