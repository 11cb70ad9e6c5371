"""What `prove` hands back."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from symbolic.clock import OutOfTime, time_limit
from symbolic.errors import printable, shorten
from symbolic.kernel.algebra import Gap
from symbolic.kernel.balance import Checker, Region, Theorem
from symbolic.kernel.cells import Stuck
from symbolic.kernel.exact import Values
from symbolic.kernel.language import Chain, Claim, tree
from symbolic.kernel.stationary import Diverges, MaybeNotUnique, StationaryTheorem
from symbolic.locks import explaining
from symbolic.model.model import Model
from symbolic.results import Lookup, Result, explained
from symbolic.search.witness import Witness, shown

if TYPE_CHECKING:  # They need SymPy, which takes longer to import than most proofs.
    from symbolic.explain.refutation import Lesson
    from symbolic.explain.steps import Step, Steps

_SECONDS_TO_SHOW = 3.0  # for factoring a residual
_LONGEST_LINE = 1000  # characters
_LEFT_OUT = "What does not cancel is left out: no short formula for it was reached in time."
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

    def about(self, chain: Chain, claim: Claim | None) -> "Finding":
        """This finding, whose theorem, if it has one, must be of that very claim."""
        if self.theorem and (self.theorem.chain is not chain or self.theorem.claim is not claim):
            raise TypeError("the theorem is about another claim")
        return self


@dataclass(frozen=True)
class Stationary(Result):
    """Whether the solution, normalised, is the unique stationary distribution wherever `conditions` hold."""

    verdict: str
    conditions: tuple[str, ...]
    reason: str
    necessary: bool = False  # whether it is also shown not to be that wherever they fail
    _in_words: tuple[str, ...] = field(default=(), repr=False)  # the conditions that are no formulas

    @property
    def _formulas(self) -> tuple[str, ...]:
        return tuple(condition for condition in self.conditions if condition not in self._in_words)

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __str__(self) -> str:
        if self.verdict != "proved":
            return f"{self.verdict}, because {self.reason}."
        both = " and ".join(f"({c})" if " or " in c and self.conditions[1:] else c for c in self.conditions)
        if not both:
            return "proved, for all admitted values."
        return f"proved, if {'and only if ' if self.necessary else ''}{both}."


class Proof(Result):
    """The verdicts on a model, with the recorded steps behind them. Only `prove` makes one.

    It is true only if its verdict is "proved".
    """

    def __init__(
        self,
        model: Model,
        balance: Finding,
        identities: Mapping[str, Finding],
        checker: Checker | None = None,
        regions: Sequence[Region] = (),
        stationary: StationaryTheorem | Diverges | MaybeNotUnique | str = "balance is not proved",
        kind: str | None = None,
    ) -> None:
        """`stationary` is the kernel's answer, or the reason why it gave none."""
        chain = model._chain
        if isinstance(stationary, StationaryTheorem) and stationary.chain is not chain:
            raise TypeError("the theorem is about another chain")
        self._model, self._balance = model, balance.about(chain, None)
        self._identities = {c.label: identities[c.label].about(chain, c) for c in chain.identities}
        self._checker, self._regions, self._kind = checker, tuple(regions), kind
        self._stationary = stationary
        self._region_steps: dict[int, list[Step]] = {}
        self._lessons: dict[str | None, Lesson | None] = {}  # by the label of an identity

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    @property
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
        return Lookup({label: finding.verdict for label, finding in self._identities.items()})

    @property
    def witness(self) -> Witness | None:
        """Exact values at which the claim fails, if `verdict` is "refuted"."""
        return self._worst.witness

    @property
    def reason(self) -> str:
        """Why `verdict` is "undecided"; otherwise empty."""
        return self._worst.reason

    def _lesson(self, finding: Finding) -> "Lesson | None":
        """What there is to say of a refuted claim, beside its witness."""
        if finding.witness is None or self._checker is None:
            return None
        from symbolic.explain.refutation import lesson

        label = finding.witness.identity
        with explaining:
            if label not in self._lessons:
                self._lessons[label] = lesson(self._checker, self._regions, finding.witness, _SECONDS_TO_SHOW)
        return self._lessons[label]

    def _unexplained(self) -> "Proof":
        """The same verdicts and witnesses, which print at once: no checker is left to explain them."""
        bare = object.__new__(type(self))
        vars(bare).update(vars(self), _checker=None)
        return bare

    @property
    def equation(self) -> Any:
        """If `verdict` is "refuted", the SymPy equation that fails at the witness; else None."""
        found = self._lesson(self._worst)
        return found and self._model._in_own_symbols(found.equation)

    @explained
    def residual(self) -> Any:
        """What does not cancel, as a factored SymPy expression; None if nothing is left, or it is not found.

        In a refutation it is the inflow minus the outflow of `equation`, or an identity's left minus right.
        """
        if found := self._lesson(self._worst):
            return self._model._in_own_symbols(found.residual)
        gap = self._worst.gap
        if self._checker is None or gap is None or gap.residual is None:
            return None
        from symbolic.equations.to_sympy import Expressions, has_value

        with suppress(OutOfTime, Stuck), time_limit(_SECONDS_TO_SHOW):
            if has_value(self._checker.normal, gap.residual, gap.cell):
                return self._model._in_own_symbols(Expressions(self._checker.normal).value(gap.residual))
        return None

    @property
    def _residual_text(self) -> str | None:
        if self.residual is None:
            return None
        from symbolic.equations.to_sympy import printed

        return printed(self.residual)

    @property
    def _is_cut_short(self) -> bool:
        """Whether something does not cancel, but is not printed."""
        gap = self._worst.gap
        return bool(self.witness or (gap and gap.residual)) and self._residual_text is None

    @property
    def _instance(self) -> Values | None:
        theorems = (finding.theorem for finding in (self._balance, *self._identities.values()))
        return next((theorem.instance for theorem in theorems if theorem), None)

    @property
    def hypotheses(self) -> tuple[str, ...]:
        """What is supposed beyond the model's file: that `satisfy` has a solution, if that is not proved."""
        return ("`satisfy` has a solution",) if self._instance else ()

    @property
    def kind(self) -> str | None:
        """If balance is proved: "detailed", "global" (detailed balance fails) or "undecided"."""
        return self._kind

    @property
    def stationary(self) -> Stationary:
        found = self._stationary
        if self._balance.witness:
            return Stationary("refuted", (), "the solution does not balance")
        if isinstance(found, StationaryTheorem):
            shape = "is irreducible and does not explode"
            if found.transient:
                shape = (
                    "has one closed class, in which it does not explode and to which every state has a path"
                )
            reason = f"the chain {shape}, and the weights have a finite sum"
            words = (*(f"the {what} have a finite sum" for what in found.supposed), *self.hypotheses)
            conditions = (*map(tree.text, found.conditions), *words)
            result = Stationary("proved", conditions, reason, found.is_necessary, words)
            vars(result)["_record"] = self._checker, found  # from which a notebook prints the proof
            return result
        return Stationary("refuted" if isinstance(found, Diverges) else "undecided", (), str(found))

    def _steps_in(self, region: int) -> list["Step"]:
        """For the region of that number, where balance is proved."""
        from symbolic.explain.replay import balance_steps

        if region not in self._region_steps and self._checker and (theorem := self._balance.theorem):
            steps = balance_steps(self._checker, self._regions[region], theorem.cases[region])
            self._region_steps[region] = steps
        return self._region_steps.get(region, [])

    @explained
    def steps(self) -> "Steps":
        """The proof of balance, one step for each case of each region; empty unless balance is proved."""
        from symbolic.explain.steps import Steps

        found = Steps(step for region in range(len(self._regions)) for step in self._steps_in(region))
        return self._model._in_own_symbols(found)

    @explained
    def _identity_steps(self) -> dict[str, "Steps"]:
        from symbolic.explain.replay import claim_steps
        from symbolic.explain.steps import Steps

        return {
            claim.label: Steps(claim_steps(self._checker, claim, theorem))
            for claim in self.model._chain.identities
            if self._checker and (theorem := self._identities[claim.label].theorem)
        }

    @explained
    def identity_steps(self) -> dict[str, "Steps"]:
        """The steps of each identity that is proved, by its label."""
        return Lookup(self._model._in_own_symbols(self._identity_steps))

    def to_json(self) -> dict[str, Any]:
        """What `symbolic prove --json` prints."""
        stationary, lesson = self.stationary, self._lesson(self._worst)
        return {
            "verdict": self.verdict,
            "witness": self.witness and self.witness.to_json(),
            "reason": self.reason or None,
            "residual": self._residual_text,
            "equation": lesson and lesson.to_json(),
            "balance": self.balance,
            "kind": self.kind,
            "identities": dict(self.identities),
            "stationary": {
                "verdict": stationary.verdict,
                "conditions": list(stationary.conditions),
                "reason": stationary.reason,
                "necessary": stationary.necessary,
            },
            "hypotheses": list(self.hypotheses),
            **({"note": _LEFT_OUT} if self._is_cut_short else {}),
        }

    def __repr__(self) -> str:
        lines = [self.model.title]
        if self.model._chain.solution:
            lines.append(f"Balance: {self._balance.sentence} {_KINDS.get(self.kind or '', '')}".rstrip())
            lines += self._explained(self._balance)
        if self.balance == "proved":
            lines.append(f"Stationary: {self.stationary}")
        for label, finding in self._identities.items():
            lines += [f"Identity '{label}': {finding.sentence}", *self._explained(finding)]
        if self._instance:
            where = ", ".join(f"{name} = {shown(value)}" for name, value in self._instance.items())
            lines.append(
                f"Hypothesis: `satisfy` has a solution. That is not proved in general; one is {where}."
            )
        elif self.model._chain.unknowns and self.verdict == "proved":
            lines.append("That holds for every solution of `satisfy`, which has one at all admitted values.")
        if self.verdict == "undecided" and (residual := self._residual_text):
            lines.append(f"Left over: {shorten(residual, _LONGEST_LINE)}")
        if self._is_cut_short:
            lines.append(_LEFT_OUT)
        return printable("\n".join(lines))

    def _explained(self, finding: Finding) -> list[str]:
        found = self._lesson(finding)
        return [f"    {shorten(line, _LONGEST_LINE)}" for line in found.lines()] if found else []
