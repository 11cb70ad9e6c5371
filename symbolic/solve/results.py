"""What `solve` hands back: a proof, with how its solution was found, or what each method ran into."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from symbolic.errors import printable
from symbolic.kernel.language import Node, tree
from symbolic.kernel.stationary import MaybeNotUnique
from symbolic.model.model import Model
from symbolic.proof.results import Finding, Proof, Stationary
from symbolic.wording.setting import Proposal

GIVEN_FORM = "the given form"  # the name of that method
_WIDTH = 100  # beyond which each case of a weight gets a line
_NUMBERS = "`symbolic eval` gives the values without one."


class Attempt(NamedTuple):
    method: str
    outcome: str


class Solved(Proof):
    """The proof of a solution that `method` found. Those `tried` came before it, and failed."""

    def __init__(self, proof: Proof, proposal: Proposal, method: str, tried: Sequence[Attempt]) -> None:
        vars(self).update(vars(proof))
        self._proposal, self.method, self.tried = (
            proposal._replace(define=dict(proposal.define)),
            method,
            tuple(tried),
        )

    @property
    def _worst(self) -> Finding:
        """Balance alone shows that a given form is possible, but not that weights are the stationary ones."""
        worst = super()._worst
        if (
            worst.verdict == "proved"
            and isinstance(self._stationary, MaybeNotUnique)
            and self.method != GIVEN_FORM
        ):
            return Finding(f"the weights are not shown to be stationary, because {self.stationary.reason}")
        return worst

    @property
    def stationary(self) -> Stationary:
        """What was added to `assume` is among the conditions, since the user admitted more."""
        verdict, provided = super().stationary, tuple(map(tree.text, self._proposal.provided))
        if not (verdict and provided):
            return verdict
        restricted = replace(verdict, conditions=provided + verdict.conditions, necessary=False)
        vars(restricted)["_record"] = vars(verdict)["_record"]
        return restricted

    @property
    def _how(self) -> str:
        how = f"Found by {self.method}: {self._proposal.how}."
        if not self._proposal.provided:
            return how
        added = " and ".join(map(tree.text, self._proposal.provided))
        return f"{how} They need {added}, which is added to `assume`. To solve for equality, assume that."

    def _board(self) -> list[str]:
        proposal, lines = self._proposal, []
        for family, entry in self.model._chain.solution.items():
            head, node = f"{tree.state_text(family, entry.indices)} = ", proposal.weights[family]
            if len(head + tree.text(node)) <= _WIDTH or node.op != "if":
                lines.append(head + tree.text(node))
                continue
            for condition, weight in _cases(node):
                where = f"if {tree.text(condition)}" if condition != tree.TRUE else "otherwise"
                lines.append(f"{head}{tree.text(weight)}    {where}")
                head = " " * len(head)
        lines += [f"where {key} = {tree.text(node)}" for key, node in proposal.define.items()]
        if proposal.unknowns:
            verb = "satisfy" if proposal.unknowns[1:] else "satisfies"
            lines.append(f"where {', '.join(proposal.unknowns)} {verb}")
            lines += [f"    {condition}" for condition in proposal.satisfy]
        return lines

    def __repr__(self) -> str:
        verdicts = super().__repr__().removeprefix(printable(self.model.title)).lstrip("\n")
        board = [f"    {line}" for line in self._board()]
        return printable(
            "\n".join([self.model.title, "Weights, up to a constant factor:", *board, self._how, verdicts])
        )

    def to_json(self) -> dict[str, Any]:
        """What `symbolic solve --json` prints. The shorthands that `solve` made up are written out."""
        chain, proposal = self.model._chain, self._proposal
        solution = {
            tree.state_text(family, entry.indices): tree.text(self._written_out(entry.formula.written))
            for family, entry in chain.solution.items()
        }
        return super().to_json() | {
            "solution": solution,
            "unknowns": list(proposal.unknowns),
            "satisfy": list(proposal.satisfy),
            "method": self.method,
            "tried": [attempt._asdict() for attempt in self.tried],
        }

    def _written_out(self, node: Node) -> Node:
        args = tuple(map(self._written_out, node.args))
        if node.op == "call" and node.name in {key.partition("(")[0] for key in self._proposal.define}:
            entry = self.model._chain.shorthands[node.name]
            passed = dict(zip(entry.indices, args, strict=True))
            return tree.substitute(self._written_out(entry.formula.written), passed)
        return node._replace(args=args)


def _cases(node: Node) -> list[tuple[Node, Node]]:
    """The first condition that holds gives the weight."""
    if node.op != "if":
        return [(tree.TRUE, node)]
    test, then, otherwise = node.args
    inner = [
        (test if condition == tree.TRUE else tree.apply("and", test, condition), weight)
        for condition, weight in _cases(then)
    ]
    return inner + _cases(otherwise)


class Unsolved(Proof):
    """No solution is proved. The verdict is "refuted" only if the given form is shown to be impossible."""

    method = None

    def __init__(
        self, model: Model, reason: str, tried: Sequence[Attempt], breach: Mapping[str, Any] | None = None
    ) -> None:
        """`breach` has the relation that the form forces, and the exact values at which it fails."""
        unchecked = Finding("there is no solution to check it on")
        super().__init__(model, Finding(reason), {c.label: unchecked for c in model._chain.identities})
        self.tried, self._breach = tuple(tried), breach

    @property
    def _worst(self) -> Finding:
        return self._balance

    @property
    def verdict(self) -> str:
        return "refuted" if self._breach else "undecided"

    def to_json(self) -> dict[str, Any]:
        tried = [attempt._asdict() for attempt in self.tried]
        of_solve = {"solution": None, "unknowns": [], "satisfy": [], "method": None, "tried": tried}
        return super().to_json() | of_solve | {"witness": self._breach}

    def __repr__(self) -> str:
        lines = [self.model.title, f"{self.reason[0].upper()}{self.reason[1:]}."]
        if self.tried and not self._breach:
            lines += [f"    {attempt.method}: {attempt.outcome}." for attempt in self.tried]
            lines.append(f"A closed form may still exist. {_NUMBERS}")
        return printable("\n".join(lines))

    def _repr_markdown_(self) -> None:  # type: ignore[override]
        """A notebook shows the text."""
