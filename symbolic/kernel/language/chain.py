"""The validated model that every stage reads. `reader` alone builds one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node


class Formula(NamedTuple):
    """An expression as `written`, and in `full` with its shorthands written out.

    In `full`, no bound index hides another name.
    """

    written: Node
    full: Node
    place: str


class Entry(NamedTuple):
    """A table's entry `"name(indices)" = formula`."""

    name: str
    indices: tuple[str, ...]
    formula: Formula

    def at(self, args: tuple[Node, ...]) -> Node:
        """The full formula at other indices."""
        if args == tuple(map(tree.name, self.indices)):
            return self.formula.full
        return tree.substitute(self.formula.full, dict(zip(self.indices, args, strict=True)))


class Rule(NamedTuple):
    """From `family(indices)`, once for each value of `extra` that `when` admits, to `target` at `rate`."""

    name: str | None
    family: str
    indices: tuple[str, ...]
    extra: tuple[str, ...]
    when: Formula
    target: Formula
    rate: Formula
    place: str


class Claim(NamedTuple):
    """An `[[identity]]`, or with its `state` an `[[equation]]`: `left == right` for all `indices`."""

    label: str
    indices: tuple[str, ...]
    when: Formula
    left: Formula
    right: Formula
    place: str
    state: Formula | None = None


class Notation(NamedTuple):
    """How a name prints. Each part holds letters, digits and commas only, so it is safe in LaTeX."""

    base: str
    below: str
    above: str


@dataclass(frozen=True, eq=False)
class Chain:
    origin: str  # the path or catalogue name, for messages
    title: str
    source: str
    parameters: tuple[str, ...]
    integers: tuple[str, ...]
    assume: tuple[Formula, ...]
    unknowns: tuple[str, ...]  # real numbers of either sign; a claim is for all that meet `satisfy`
    satisfy: tuple[Formula, ...]
    functions: Mapping[str, tuple[str, ...]]  # unspecified and positive; with their arguments
    is_discrete: bool  # whether time is; the rate of a rule is then a probability
    shorthands: Mapping[str, Entry]
    states: Mapping[str, Entry]
    rules: tuple[Rule, ...]
    solution: Mapping[str, Entry]  # empty if the model has none
    measures: Mapping[str, Mapping[str, Entry]]
    derived: Mapping[str, Formula]  # its names are parameters, measures, flows and earlier derived measures
    equations: tuple[Claim, ...]
    identities: tuple[Claim, ...]
    # No verdict rests on these, which `model/` reads.
    example: Mapping[str, Fraction] = field(default_factory=dict)
    example_functions: Mapping[str, Entry] = field(default_factory=dict)
    notation: Mapping[str, Notation] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)  # plain text, for a reader

    @property
    def reals(self) -> tuple[str, ...]:
        return (*self.parameters, *self.unknowns)

    @property
    def constants(self) -> tuple[str, ...]:
        """The names that have one value in all states."""
        return (*self.parameters, *self.integers, *self.unknowns)

    def contains(self, family: str, args: tuple[Node, ...]) -> Node:
        """The condition that `family(args)` is a state."""
        return self.states[family].at(args)

    def weight(self, family: str, args: tuple[Node, ...]) -> Node:
        """The solution at `family(args)`, which is 0 outside the states."""
        return Node("if", (self.contains(family, args), self.solution[family].at(args), tree.ZERO))

    def applies(self, rule: Rule) -> Node:
        """The condition, on its indices and `for` names, that `rule` stands."""
        return tree.apply(
            "and", self.contains(rule.family, tuple(map(tree.name, rule.indices))), rule.when.full
        )
