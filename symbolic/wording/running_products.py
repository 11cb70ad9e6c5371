"""A weight as powers and running products, such as factor(1) ... factor(n), before it is worded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from symbolic.kernel.algebra import Rational
from symbolic.kernel.cells import Affine, Cell
from symbolic.wording.algebra import ANYWHERE, Algebra

PLACE = "#"  # the variable of a running factor


class Running(NamedTuple):
    """The product of factor(i)**power over i up to `end`. Where it starts changes only a constant."""

    factor: Rational
    end: Affine
    power: int


@dataclass
class Product:
    """`factor`, times base**exponent for each of `powers`, times the `running` products."""

    factor: Rational
    powers: dict[Affine, Rational] = field(default_factory=dict)
    running: list[Running] = field(default_factory=list)

    def ratio(self, algebra: Algebra, step: Mapping[str, int], cell: Cell = ANYWHERE) -> Rational:
        """The value after a step, over that before it. A `cell` is split to decide each choice."""
        split = cell is not ANYWHERE
        moved = {name: Affine.of(name) + change for name, change in step.items()}
        result = algebra.subs(self.factor, moved, cell, split=split)
        result /= algebra.subs(self.factor, {}, cell, split=split)
        for exponent, base in self.powers.items():
            result *= base ** change_of(exponent, step)
        for factor, end, count in self.running:
            change = change_of(end, step)
            for offset in range(1, change + 1) if change > 0 else range(change + 1, 1):
                value = algebra.subs(factor, {PLACE: end + offset}, cell, split=split)
                result *= value ** (count if change > 0 else -count)
        return result

    def times(self, other: "Product") -> "Product":
        powers = dict(self.powers)
        for exponent, base in other.powers.items():
            powers[exponent] = powers[exponent] * base if exponent in powers else base
        return Product(self.factor * other.factor, powers, self.running + other.running)


def change_of(form: Affine, step: Mapping[str, int]) -> int:
    return sum(multiple * step.get(name, 0) for name, multiple in form.terms)
