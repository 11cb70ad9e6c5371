"""What `prove` hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from symbolic.errors import printable
from symbolic.kernel.algebra.cancellation import Gap
from symbolic.kernel.balance.checker import Checker, Theorem
from symbolic.model.model import Model
from symbolic.proof.witness import Witness
from symbolic.search.regions import Region

if TYPE_CHECKING:
    from symbolic.proof.steps import Step, Steps

_KINDS = {
    "detailed": "Detailed balance holds too: the chain is reversible.",
    "global": "Only global balance holds, not detailed balance.",
    "undecided": "Whether detailed balance holds is undecided.",
}


class Finding(NamedTuple):
    """The outcome for one claim: a theorem, a witness, or the reason why there is neither."""

    reason: str = ""
    theorem: Theorem | None = None
    witness: Witness | None = None
    gap: Gap | None = None
    spot_checks: int = 0

    @property
    def verdict(self) -> str:
        return "refuted" if self.witness else "proved" if isinstance(self.theorem, Theorem) else "undecided"

    @property
    def sentence(self) -> str:
        if self.witness:
            return f"refuted. {self.witness}"
        return "proved." if self.theorem else f"undecided, because {self.reason}."


@dataclass(frozen=True)
class Stationary:
    """Whether the solution, normalised, is the unique stationary distribution wherever `conditions` hold."""

    verdict: str
    conditions: tuple[str, ...]
    reason: str

    def __str__(self) -> str:
        if self.verdict != "proved":
            return f"{self.verdict}, because {self.reason}."
        both = " and ".join(f"({c})" if " or " in c and self.conditions[1:] else c for c in self.conditions)
        return f"proved, {f'if {both}' if both else 'for all admitted values'}."

    def _repr_markdown_(self) -> str:
        from symbolic.latex.display import show_stationary

        return show_stationary(self)


class Proof:
    """The verdicts on a model, with the recorded steps behind them. Only `prove` makes one."""

    def __init__(
        self,
        model: Model,
        balance: Finding,
        identities: Mapping[str, Finding],
        checker: Checker | None = None,
        regions: Sequence[Region] = (),
        stationary: Stationary | None = None,
        kind: str | None = None,
    ) -> None:
        self._model, self._balance, self._identities = model, balance, dict(identities)
        self._checker, self._regions, self._kind = checker, tuple(regions), kind
        if balance.witness:
            stationary = Stationary("refuted", (), "the solution does not balance")
        self._stationary = stationary or Stationary("undecided", (), "balance is not proved")

    @cached_property
    def _worst(self) -> Finding:
        findings = [*([self._balance] if self._model._chain.solution else []), *self._identities.values()]
        return max(findings, key=lambda finding: ("proved", "undecided", "refuted").index(finding.verdict))

    @property
    def model(self) -> Model:
        return self._model

    @property
    def verdict(self) -> str:
        """The worst of `balance` and `identities`: "proved", "undecided" or "refuted"."""
        return self._worst.verdict

    @property
    def balance(self) -> str:
        """The verdict on the balance equations."""
        return self._balance.verdict

    @property
    def identities(self) -> dict[str, str]:
        """The verdict on each identity, by its label."""
        return {label: finding.verdict for label, finding in self._identities.items()}

    @property
    def witness(self) -> Witness | None:
        """Exact values at which the claim fails, if `verdict` is "refuted"."""
        return self._worst.witness

    @property
    def reason(self) -> str:
        """Why `verdict` is "undecided"; otherwise empty."""
        return self._worst.reason

    @property
    def residual(self) -> Any:
        """What did not cancel, as a SymPy expression, if that is why `verdict` is "undecided"; else None."""
        gap = self._worst.gap
        if self._checker is None or gap is None or gap.residual is None:
            return None
        from symbolic.equations.to_sympy import Expressions

        return Expressions(self._checker.normal).value(gap.residual)

    @property
    def kind(self) -> str | None:
        """If balance is proved: "detailed", "global" (detailed balance fails) or "undecided"."""
        return self._kind

    @property
    def stationary(self) -> Stationary:
        return self._stationary

    @cached_property
    def _told(self) -> dict[int, list["Step"]]:
        return {}

    def _steps_in(self, region: int) -> list["Step"]:
        """For the region of that number, where balance is proved."""
        from symbolic.proof.replay import balance_steps

        if region not in self._told and self._checker and (theorem := self._balance.theorem):
            self._told[region] = balance_steps(self._checker, self._regions[region], theorem.cases[region])
        return self._told.get(region, [])

    @cached_property
    def steps(self) -> "Steps":
        """The proof of balance, one step for each case of each region; empty unless balance is proved."""
        from symbolic.proof.steps import Steps

        return Steps(step for region in range(len(self._regions)) for step in self._steps_in(region))

    @cached_property
    def identity_steps(self) -> dict[str, "Steps"]:
        """The steps of each identity that is proved, by its label."""
        from symbolic.proof.replay import claim_steps
        from symbolic.proof.steps import Steps

        return {
            claim.label: Steps(claim_steps(self._checker, claim, theorem))
            for claim in self.model._chain.identities
            if self._checker and (theorem := self._identities[claim.label].theorem)
        }

    def to_json(self) -> dict[str, Any]:
        """What `symbolic prove --json` prints."""
        stationary, residual = self.stationary, self.residual
        return {
            "verdict": self.verdict,
            "witness": self.witness and self.witness.to_json(),
            "reason": self.reason or None,
            "residual": None if residual is None else str(residual),
            "balance": self.balance,
            "kind": self.kind,
            "identities": self.identities,
            "stationary": {
                "verdict": stationary.verdict,
                "conditions": list(stationary.conditions),
                "reason": stationary.reason,
            },
        }

    def __repr__(self) -> str:
        lines = [self.model.title]
        if self.model._chain.solution:
            lines += [f"Balance: {self._balance.sentence} {_KINDS.get(self.kind or '', '')}".rstrip()]
            lines += [f"Stationary: {self.stationary}"] * (self.balance == "proved")
        lines += [f"Identity '{label}': {finding.sentence}" for label, finding in self._identities.items()]
        if (residual := self.residual) is not None:
            lines.append(f"Left over: {str(residual)[:1000]}")
        return printable("\n".join(lines))

    def _repr_markdown_(self) -> str:
        from symbolic.latex.display import show_proof

        return show_proof(self)
