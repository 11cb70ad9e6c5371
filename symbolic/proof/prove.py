"""The driver: spot check, checker, witness search; then the kind of balance and the stationary verdict."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain as in_turn
from numbers import Real
from time import monotonic
from typing import TypeVar

from symbolic import limits
from symbolic.algebra.cancellation import Gap, gaps
from symbolic.balance.regions import Region, regions
from symbolic.balance.samples import samples
from symbolic.clock import OutOfTime, time_limit
from symbolic.errors import InputError
from symbolic.exact import evaluate, numbers
from symbolic.exact.evaluate import Values
from symbolic.exact.numbers import NotDefined, OutOfReach
from symbolic.model import tree
from symbolic.model.cells import Cell, Stuck
from symbolic.model.chain import Claim
from symbolic.model.conditions import describe, domain
from symbolic.model.model import Model, as_model
from symbolic.proof.checker import Checker, Theorem, Unproved, Watch
from symbolic.proof.results import Finding, Proof, Stationary
from symbolic.proof.reversibility import kind_of_balance
from symbolic.proof.stationary import stationary
from symbolic.proof.witness import Spotter, Witness
from symbolic.search.proposals import Proposals

T = TypeVar("T")
_TRIES = 24  # points tried where a proof fails
_SPOTS = 40  # cases that are spot-checked, besides one point of each region
_NO_VALUES = "no exact parameter values were found that meet `assume`, which may contradict itself"


def prove(model: Model | str, timeout: float = limits.SECONDS) -> Proof:
    """Prove or refute the model's solution and identities. After `timeout` seconds the rest is undecided."""
    model = as_model(model)
    chain = model._chain
    if isinstance(timeout, bool) or not isinstance(timeout, Real) or not timeout > 0:
        raise InputError(f"{timeout!r} is not a time limit. Give a positive number of seconds.", "timeout")
    claimed = (side.full for claim in chain.identities for side in (claim.left, claim.right))
    if not chain.solution and (
        not chain.identities or any(n.op == "state" for s in claimed for n in tree.walk(s))
    ):
        raise InputError(
            "there is no [solution] to prove. Add one, or run `symbolic equations`.", chain.origin
        )
    if chain.solution and not chain.rules:
        raise InputError(
            "there is no [[transition]], so any weights would balance. Add the rules.", chain.origin
        )
    deadline = monotonic() + timeout

    def in_time(work: Callable[[], T], otherwise: Callable[[str], T]) -> T:
        try:
            with time_limit(deadline - monotonic()):
                return work()
        except OutOfTime:
            return otherwise(f"the time limit of {timeout:g} s has passed")
        except Stuck as stuck:
            return otherwise(str(stuck))

    prover = in_time(lambda: _Prover(Checker(chain, Proposals())), Finding)
    if isinstance(prover, Finding):
        return Proof(model, prover, dict.fromkeys((claim.label for claim in chain.identities), prover))
    balance = in_time(prover.balance, Finding) if chain.solution else Finding("the model has no [solution]")
    identities = {c.label: in_time(partial(prover.identity, c), Finding) for c in chain.identities}
    checker, theorem = prover.checker, balance.theorem
    if theorem is None:
        return Proof(model, balance, identities, checker, prover.regions)
    steady = in_time(lambda: stationary(checker, theorem), lambda why: Stationary("undecided", (), why))
    kind = in_time(lambda: kind_of_balance(checker), lambda _: "undecided")
    return Proof(model, balance, identities, checker, prover.regions, steady, kind)


class _Refuted(Exception):
    """Carries a witness out of the checker, which need not finish."""


class _Prover:
    def __init__(self, checker: Checker) -> None:
        self.checker, self.chain, self.normal = checker, checker.chain, checker.normal
        self.regions: list[Region] = []

    def balance(self) -> Finding:
        self.regions = regions(self.checker.flows)
        return self._settle(
            self.regions, lambda alarm: self.checker.balance(self.regions, self._weighty_point(), alarm)
        )

    def identity(self, claim: Claim) -> Finding:
        cells = domain(self.chain, claim.indices, claim.when.full)
        if not cells:
            raise InputError("no values meet `when`, so any claim would hold. Mend it.", claim.place)
        values = next((values for cell in cells for values in samples(self.normal, cell, _TRIES)), None)
        if values is None:
            raise Stuck(_NO_VALUES)
        return self._settle([(claim, cell) for cell in cells], partial(self.checker.identity, claim, values))

    def _settle(
        self, places: Sequence[tuple[str | Claim, Cell]], check: Callable[[Watch], Theorem]
    ) -> Finding:
        spotter = Spotter(self.chain)

        def search(where: Iterable[tuple[str | Claim, Cell]], tries: int, first: int) -> Witness | None:
            found = (
                spotter.first(subject, samples(self.normal, cell, tries, first)) for subject, cell in where
            )
            return next(filter(None, found), None)

        def alarm(subject: str | Claim, cell: Cell) -> None:
            if witness := search([(subject, cell)], 1, 0):
                raise _Refuted(witness)

        if witness := search(places, 1, 1):
            return Finding(
                witness=search(reversed(places), 1, 0) or witness
            )  # A plainer one, if there is one.
        try:
            theorem = check(alarm)
        except _Refuted as refuted:
            return Finding(witness=refuted.args[0])
        except Unproved as unproved:
            failing = [
                (family or places[0][0], gap.cell) for family, gap in unproved.gaps if gap.cell.variables
            ]
            if witness := search(failing, _TRIES, 0) or search(places, 4, 2):
                return Finding(witness=witness)
            family, gap = unproved.gaps[0]
            return Finding(self._reason(family, gap, spotter.undefined), gap=gap)
        finer = [
            (at[0], c.cell)
            for at, cases in zip(places, theorem.cases, strict=True)
            if cases[1:]
            for c in cases
        ]
        if witness := search(finer[:: len(finer) // _SPOTS + 1], 1, 2):
            return Finding(witness=witness)
        if spotter.undefined:
            return Finding(f"an expression is undefined: {spotter.undefined}")
        return Finding(theorem=theorem, spot_checks=spotter.agreed)

    def _reason(self, family: str, gap: Gap, undefined: str) -> str:
        where = " and ".join(tree.text(node) for node in describe(gap.cell)).replace("'", "_")
        place = [f"in {family}"] * bool(family) + [f"where {where}"] * bool(where)
        return (
            gap.reason + (f" ({' '.join(place)})" if place else "") + (f"; {undefined}" if undefined else "")
        )

    def _weighty_point(self) -> tuple[str, Values]:
        """An admitted point at which the solution is not zero."""
        places = list(reversed(self.regions))
        for family, cell in in_turn(places[:1], self._not_plainly_zero(places)):
            for values in samples(self.normal, cell, _TRIES):
                with suppress(NotDefined, OutOfReach):
                    if numbers.sign(evaluate.value(self.checker.weight(family), values)):
                        return family, values
        if any(True for region in places for _ in samples(self.normal, region.cell, _TRIES)):
            raise Stuck("no state was found at which the solution is defined and not zero")
        raise Stuck(_NO_VALUES)

    def _not_plainly_zero(self, places: Sequence[Region]) -> Iterator[Region]:
        found = False
        for family, cell in places:
            for gap in gaps(
                self.normal.work, cell, partial(self.normal.value, self.checker.weight(family), {})
            ):
                found = True
                yield Region(family, gap.cell)
        if not found:
            message = "it is zero everywhere, which balances any chain. Give weights that are not all zero."
            raise InputError(message, self.chain.origin, "[solution]")
