"""The driver: each method in turn proposes, and `prove` judges."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from time import monotonic

from symbolic import limits
from symbolic.clock import OutOfTime, tick, time_limit
from symbolic.errors import InputError, shorten
from symbolic.kernel.balance import Checker
from symbolic.kernel.cells import Split, Stuck
from symbolic.kernel.exact import NotDefined, OutOfReach, precise
from symbolic.kernel.stationary import MaybeNotUnique
from symbolic.model.model import Model, as_model
from symbolic.progress import progress
from symbolic.proof.prove import check_timeout, prove
from symbolic.proof.results import Proof
from symbolic.search.proposals import Proposals
from symbolic.solve import documents
from symbolic.solve.methods import given_form
from symbolic.solve.methods.given_form import Form
from symbolic.solve.methods.order import methods_for
from symbolic.solve.problem import GiveUp, Method, Problem
from symbolic.solve.results import GIVEN_FORM, Attempt, Solved, Unsolved
from symbolic.solve.structure import closed_classes
from symbolic.solve.tails import seems_summable
from symbolic.wording.faults import refuse_faults
from symbolic.wording.setting import Proposal
from symbolic.wording.shorthands import named

_PROPOSALS = 12  # of one method
_SHARE = 0.8  # of the time that is left, which a method may take unless it is the last
_OUT_OF_TIME = "it ran out of time"
_KEEP_ONE = "Keep one of them in [states] to solve it"
_SECONDS_FOR_CLASSES = 10.0  # They only explain a failure, and as a rule take a fraction of a second.


def solve(model: Model | str, form: str | None = None, timeout: float = limits.SECONDS) -> Proof:
    """Find the stationary weights from the rules alone, and prove them. A [solution] in `model` is ignored.

    The result is true if they are proved to balance, and its `model` then has the solution; but false if the
    chain may have several closed classes, or the weights may all be zero. It says why.
    A `form`, such as "f(m)*g(m + n)", asks only for weights of that shape that balance. It is refuted if
    there are none.

    >>> symbolic.solve("mm1").stationary.conditions
    ('lambda < mu',)
    """
    check_timeout(timeout)
    search = _Search(as_model(model), timeout, quick=False)
    return search.result(None if form is None else given_form.read(form, search.model._chain))


def quick_solution(model: Model, timeout: float = limits.SECONDS) -> Proof | None:
    """The proof of a short closed form, with its `model`; or None, after little work. For other commands.

    The identities are left out. The verdict on balance is "proved", and the stationary one is not "refuted".
    """
    plain = {key: value for key, value in model._document.items() if key != "identity"}
    model = documents.remade(model, plain) if model._chain.identities else model
    outcome = _Search(model, timeout, quick=True).result(None) if model._chain.rules else None
    return outcome if isinstance(outcome, Solved) else None


class _Search:
    def __init__(self, model: Model, timeout: float, *, quick: bool) -> None:
        self.model, self.timeout, self.quick = documents.without_solution(model), timeout, quick
        self.deadline = monotonic() + timeout
        self.tried: list[Attempt] = []
        self._judged: dict[str, tuple[Proof | None, str]] = {}  # Several methods may propose the same.
        self._last_resorts: list[tuple[str, Proposal]] = []  # those with provisos, each with its method
        self.begin: Callable[[str], None] = lambda stage: None
        if not model._chain.rules:
            message = "there is no [[transition]], so there is nothing to solve. Add the rules."
            raise InputError(message, model._chain.origin)

    def left(self) -> float:
        return max(self.deadline - monotonic(), 1e-9)

    @precise()
    def result(self, form: Form | None) -> Solved | Unsolved:
        try:
            with time_limit(self.left()), progress("Solving") as self.begin:
                checker = Checker(self.model._chain, Proposals())
                refuse_faults(checker.normal, checker.doubts)
                taken = documents.words(self.model._document)
                problem = Problem(checker.flows, checker.normal, taken, quick=self.quick)
                if classes := closed_classes.of_literal_chain(problem):
                    return Unsolved(self.model, f"{classes}. {_KEEP_ONE}", [])
                outcome = self.of_form(problem, form) if form else self.first(problem, methods_for(problem))
                if isinstance(outcome, Unsolved) or (outcome is not None and outcome.stationary):
                    return outcome
                reason = "no solution of that form was found" if form else "no solution was found"
                if any(attempt.outcome == _OUT_OF_TIME for attempt in self.tried):
                    reason += f" within the time limit of {self.timeout:g} s"
                if self.quick:
                    return Unsolved(self.model, reason, self.tried) if outcome is None else outcome
                if not form and (restricted := self.with_provisos(problem)) is not None:
                    return restricted
                return self.explained(problem, outcome, reason)
        except OutOfTime:
            reason = f"no solution was found within the time limit of {self.timeout:g} s"
        except Stuck as stuck:
            reason = f"no solution was found, because {stuck}"
        return Unsolved(self.model, reason, self.tried)

    def with_provisos(self, problem: Problem) -> Solved | None:
        """Weights that are proved stationary except at special rates, which they name."""
        with suppress(OutOfTime), time_limit(_SHARE * self.left()):
            for method, proposal in self._last_resorts:
                proposal = named(problem, proposal)
                proof, _ = self.judged(problem, proposal)
                if proof is not None and proof.stationary:
                    self.tried = [attempt for attempt in self.tried if attempt.method != method]
                    return self.solved(proof, proposal, method)
        return None

    def explained(self, problem: Problem, outcome: Solved | None, reason: str) -> Solved | Unsolved:
        """For a search that proved nothing stationary: with the closed classes, if several are to blame."""
        classes = None
        with suppress(OutOfTime, Stuck), time_limit(min(_SECONDS_FOR_CLASSES, self.left())):
            classes = closed_classes.several_classes(problem)
        # Weights on an endless chain with several classes are kept: restricted to one class, they may serve.
        if classes and classes.typical and (outcome is None or problem.is_finite):
            return Unsolved(self.model, f"{classes.text}. {_KEEP_ONE}", [])
        if outcome is None:
            return Unsolved(self.model, f"{reason}; and {classes.text}" if classes else reason, self.tried)
        if classes:
            outcome._stationary = MaybeNotUnique(classes.text)
        return outcome

    def first(self, problem: Problem, methods: Mapping[str, Method]) -> Solved | None:
        for name, method in methods.items():
            self.begin(name)
            share = 1 if name == list(methods)[-1] and name != GIVEN_FORM else _SHARE
            if best := self.attempt(name, method, problem, share * self.left()):
                return self.solved(*best, name)
        return None

    def of_form(self, problem: Problem, form: Form) -> Solved | Unsolved | None:
        """If the first weights do not give the functions, any solution does, or shows that there are none."""
        spare = documents.spare_shorthands(self.model)
        fitted = self.first(problem, {GIVEN_FORM: partial(given_form.proposals, form, spare, None)})
        if fitted is not None or (known := self.first(problem, methods_for(problem))) is None:
            return fitted
        if breach := given_form.breach(problem, form, known):
            return Unsolved(
                self.model, f"no stationary solution has the form {form.text}. {breach}", [], breach.to_json()
            )
        self.tried = [Attempt(known.method, "it proves a solution, which `solve` without a form gives")]
        return self.first(problem, {GIVEN_FORM: partial(given_form.proposals, form, spare, known)})

    def attempt(
        self, name: str, method: Method, problem: Problem, seconds: float
    ) -> tuple[Proof, Proposal] | None:
        """The method's first proposal that is proved stationary; else its last that balances and may be."""
        best, faults = None, []
        try:
            with time_limit(seconds):
                for proposal in islice(self.without_provisos(name, method(problem)), _PROPOSALS):
                    proposal = named(problem, proposal)
                    key = repr(proposal._replace(how=""))
                    if key not in self._judged:
                        self._judged[key] = self.judged(problem, proposal)
                    proof, fault = self._judged[key]
                    if proof is not None and proof.stationary:
                        return proof, proposal
                    best = best if proof is None else (proof, proposal)
                    faults.append(fault)
                    tick()
        except (GiveUp, Stuck, NotDefined) as obstacle:
            faults.append(str(obstacle))
        except (Split, OutOfReach, ZeroDivisionError):
            faults.append("its numbers or cases are out of reach")
        except OutOfTime:
            faults = [_OUT_OF_TIME]
        if best is None:
            self.tried.append(Attempt(name, faults[0] if faults else "it has nothing to propose"))
            tick()
        return best

    def without_provisos(self, method: str, proposals: Iterator[Proposal]) -> Iterator[Proposal]:
        """The others are set aside, since a later method may need none."""
        for proposal in proposals:
            if not proposal.provided:
                yield proposal
            elif (method, proposal) not in self._last_resorts:
                self._last_resorts.append((method, proposal))

    def judged(self, problem: Problem, proposal: Proposal) -> tuple[Proof | None, str]:
        """The proof that the proposal balances; or what is wrong with it."""
        document = documents.with_proposal(self.model, proposal)
        document.pop("identity", None)
        weights = shorten("; ".join(f"{key} = {value}" for key, value in document["solution"].items()), 100)
        try:
            proof = prove(documents.remade(self.model, document), self.left())
        except InputError as error:
            return None, f"its proposal, {weights}, is no valid solution ({shorten(str(error), 200)})"
        if proof.balance == "refuted":
            return None, f"its proposal, {weights}, does not balance"
        if proof.balance != "proved":
            return None, f"its proposal, {weights}, is undecided, because {proof.reason}"
        if proof.stationary.verdict == "refuted":
            return None, f"the weights {weights} balance, but have an infinite sum"
        if not proof.stationary and not seems_summable(problem, proof):
            return None, f"the weights {weights} balance, but their sum was not seen to be finite"
        return proof, ""

    def solved(self, proof: Proof, proposal: Proposal, method: str) -> Solved:
        if self.model._chain.identities:
            with suppress(InputError):
                whole = prove(
                    documents.remade(self.model, documents.with_proposal(self.model, proposal)), self.left()
                )
                proof = whole if whole.balance == "proved" else proof
        return Solved(proof, proposal, method, self.tried)
