"""Facts about a model, and the few logical steps that lead from some to others.

Every step comes down to identities that the checker proves. Nothing here computes an answer.
A family without a `[solution]` is an unknown function.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import InitVar, dataclass, replace
from typing import Any, NamedTuple

from symbolic.errors import InputError, shorten
from symbolic.kernel.cells import domain
from symbolic.kernel.language import Claim, Formula, Kind, Node, fields, scope_of, tree
from symbolic.model import sympy_bridge
from symbolic.model.model import Model
from symbolic.paper.derive.unknowns import indicator, without_families
from symbolic.proof.prove import prove
from symbolic.search.witness import Witness
from symbolic.wording.conditions import describe

_KEY = object()


class Statement(NamedTuple):
    """`left` equals `right`, for all values of the free integers that meet `when`."""

    left: Node
    right: Node
    when: Node = tree.TRUE

    @classmethod
    def of(cls, claim: Claim) -> "Statement":
        return cls(claim.left.written, claim.right.written, claim.when.written)

    @property
    def residual(self) -> Node:
        return tree.minus(self.left, self.right)

    def at(self, values: Mapping[str, Node]) -> "Statement":
        return Statement(*(tree.substitute(part, values) for part in self))

    def __str__(self) -> str:
        where = "" if self.when == tree.TRUE else f" for {tree.text(self.when)}"
        return f"{tree.text(self.left, 1)} == {tree.text(self.right, 1)}{where}"


@dataclass(frozen=True, eq=False)
class Fact:
    """The `verdict` on `statement`, for all unknowns that meet `hypotheses` and keep `divisors` from zero."""

    key: InitVar[object]
    theory: "Theory"
    statement: Statement
    verdict: str
    witness: Witness | None = None
    hypotheses: frozenset[Statement] = frozenset()
    divisors: frozenset[Node] = frozenset()

    def __post_init__(self, key: object) -> None:
        if key is not _KEY:
            raise TypeError("only a Theory makes a Fact")

    @property
    def sides(self) -> tuple[Any, Any]:
        return self.theory.sympy(self.statement.left), self.theory.sympy(self.statement.right)

    def at(self, index: Any, value: Any) -> "Fact":
        """The instance with `value` for the integer `index`."""
        if str(index) not in self.theory.indices(*self.statement):
            raise InputError(f"{index} is not an index of `{shorten(str(self.statement))}`.")
        node = self.theory.read(value).written
        self.theory.read(tree.apply("abs", node))  # This refuses a value that is not whole.
        statement = self.statement.at({str(index): node})
        return replace(self, key=_KEY, statement=statement, verdict=_weaker([self]), witness=None)


class Induction(NamedTuple):
    """The `step` is the goal at n, given the goal at n - 1."""

    base: Fact
    step: Fact
    conclusion: Fact


Multiple = tuple[Any, Fact]


class Theory:
    """Reasoning in the names of `model`. The unknown functions have the values `given`, as {"f(0)": 1}."""

    def __init__(self, model: Model, given: Mapping[str, int] | None = None) -> None:
        self.model, self.chain = model, model._chain
        self.given = {self.read(at).written: tree.number(value) for at, value in (given or {}).items()}
        self._bare = Model(
            parameters=self.chain.parameters,
            integers=self.chain.integers,
            assume=[tree.text(formula.full) for formula in self.chain.assume],
            states={"state()": "true"},
            example=self.chain.example,
        )

    def indices(self, *nodes: Node) -> list[str]:
        chain = self.chain
        names = set().union(*map(tree.free_names, nodes))
        return sorted(names - {*chain.parameters, *chain.integers, *chain.shorthands})

    def read(self, value: Any, kind: Kind = "claim") -> Formula:
        """Text, a tree or a SymPy expression, as a formula in which each undeclared name is an integer."""
        if not isinstance(value, str | int | Node):
            value = sympy_bridge.from_sympy(value, "a claim")
        node = fields.expression(tree.text(value) if isinstance(value, Node) else value, "a claim")
        return scope_of(self.chain).formula(node, "a claim", kind, self.indices(node))

    def sympy(self, node: Node) -> Any:
        """With the values `given` put in."""
        values = {
            sympy_bridge.to_sympy(at, self.chain): int(value.number) for at, value in self.given.items()
        }
        return sympy_bridge.to_sympy(node, self.chain).subs(values)

    def statement(self, left: Any, right: Any, *when: Any) -> Statement:
        where = tree.apply("and", *(self.read(part, "condition").full for part in when))
        cells = domain(self.chain, self.indices(where), where)
        if len(cells) == 1 and not self.chain.integers:
            where = tree.apply("and", *describe(cells[0]))
        return Statement(self.read(left).written, self.read(right).written, where)

    def prove(self, statement: Statement) -> Fact:
        """The checker's verdict on the statement, whatever the unknown functions are."""
        return Fact(_KEY, self, statement, *self._check(statement))

    def identity(self, left: Any, right: Any, *when: Any) -> Fact:
        return self.prove(self.statement(left, right, *when))

    def nonzero(self, value: Any) -> Fact:
        """That value/value is 1. The checker accepts no divisor that is zero at any admitted values."""
        node = self.read(value).written
        return self.prove(Statement(tree.apply("/", node, node), tree.ONE))

    def assume(self, statement: Statement) -> Fact:
        return Fact(_KEY, self, statement, "proved", hypotheses=frozenset({statement}))

    def follows(self, goal: Statement, *premises: Multiple) -> Fact:
        """The residual of `goal` is a sum of multiples of the residuals of facts that hold on its range."""
        terms = (tree.apply("*", self.read(by).written, fact.statement.residual) for by, fact in premises)
        return self._deduced(goal, goal.residual, tree.apply("+", *terms), [fact for _, fact in premises])

    def cancelled(self, goal: Statement, factor: Any, premise: Fact) -> Fact:
        """The premise is `factor` times `goal`. That the factor is not zero is one more hypothesis."""
        node = self.read(factor).written
        fact = self._deduced(
            goal, premise.statement.residual, tree.apply("*", node, goal.residual), [premise]
        )
        return replace(fact, key=_KEY, divisors=fact.divisors | {node})

    def induction(
        self, left: Any, right: Any, index: Any, start: int, base: Fact, factor: Any, *step: Multiple
    ) -> Induction:
        """`left == right` for index >= start.

        At the start it is `base`. Later it is `factor` times the claim before, plus the multiples `step`.
        """
        name = str(index)
        goal = self.statement(left, right, f"{name} >= {start}")
        first = self.follows(goal.at({name: tree.number(start)}), (1, base))
        before = Fact(_KEY, self, goal, "proved").at(name, f"{name} - 1")
        later = self.follows(self.statement(left, right, f"{name} > {start}"), (factor, before), *step)
        supposed = replace(later, key=_KEY, hypotheses=later.hypotheses | {before.statement})
        return Induction(first, supposed, self._resting_on(goal, [first, later]))

    def _deduced(self, goal: Statement, left: Node, right: Node, premises: Sequence[Fact]) -> Fact:
        ranges = tree.apply("and", *(fact.statement.when for fact in premises))
        in_range = Statement(indicator(ranges), tree.ONE, goal.when)
        return self._resting_on(
            goal, [*premises, self.prove(in_range), self.prove(Statement(left, right, goal.when))]
        )

    def _resting_on(self, goal: Statement, facts: Sequence[Fact]) -> Fact:
        if any(fact.theory is not self for fact in facts):
            raise InputError("a premise belongs to another theory, where its names may mean other things.")
        hypotheses = frozenset().union(*(fact.hypotheses for fact in facts))
        divisors = frozenset().union(*(fact.divisors for fact in facts))
        return Fact(_KEY, self, goal, _weaker(facts), None, hypotheses, divisors)

    def _check(self, statement: Statement) -> tuple[str, Witness | None]:
        sides = [self.read(side).full for side in (statement.left, statement.right)]
        when = self.read(statement.when, "condition").full
        claims = [
            {
                "label": f"case {count}",
                "for": self.indices(left, right, when),
                "when": tree.text(when),
                "claim": f"({tree.text(left)}) == ({tree.text(right)})",
            }
            for count, (left, right) in enumerate(without_families(self.chain, self.given, sides, when))
        ]
        proof = prove(self._bare.replace(identities=claims))
        return proof.verdict, proof.witness


def _weaker(facts: Iterable[Fact]) -> str:
    """A step that fails, or that rests on a false claim, says nothing about its goal."""
    return "proved" if all(fact.verdict == "proved" for fact in facts) else "undecided"
