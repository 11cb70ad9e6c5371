"""The driver: spot check, checker, witness search; then the kind of balance and the stationary verdict."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain as in_turn
from itertools import islice
from numbers import Real
from time import monotonic
from typing import TypeVar

from symbolic import limits
from symbolic.clock import OutOfTime, time_limit
from symbolic.errors import InputError
from symbolic.kernel.algebra import Gap, gaps
from symbolic.kernel.balance import Checker, Region, Theorem, Unproved, Watch
from symbolic.kernel.cells import Cell, Stuck, cases, domain
from symbolic.kernel.exact import Values, precise
from symbolic.kernel.language import Chain, Claim, tree
from symbolic.kernel.stationary import (
    Diverges,
    MaybeNotUnique,
    StationaryTheorem,
    kind_of_balance,
    stationary,
)
from symbolic.model.model import Model, as_model
from symbolic.proof.results import Finding, Proof
from symbolic.search.points import points
from symbolic.search.proposals import Proposals
from symbolic.search.regions import regions
from symbolic.search.witness import Place, Spotter, refuse_outside_domain
from symbolic.wording.conditions import describe, wordings
from symbolic.wording.faults import refuse_faults

T = TypeVar("T")
U = TypeVar("U")
_TRIES = 24  # points tried where a proof fails
_FAR = 100
_SPOTS = 40  # cases that are spot-checked, besides one point of each region
_NO_VALUES = "no exact values were found that meet the hypotheses, which may contradict each other"


@precise()
def prove(model: Model | str, timeout: float = limits.SECONDS) -> Proof:
    """Prove or refute the model's solution and identities. After `timeout` seconds the rest is undecided.

    >>> proof = symbolic.prove("mm1")
    >>> proof.verdict, proof.stationary.conditions
    ('proved', ('lambda < mu',))
    """
    model = as_model(model)
    chain = model._chain
    check_timeout(timeout)
    _require_a_claim(chain)
    deadline = monotonic() + timeout

    def in_time(work: Callable[[], T], otherwise: Callable[[str], U]) -> T | U:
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
    steady = in_time(partial(_stationary, checker, theorem), str)
    kind = in_time(lambda: kind_of_balance(checker), lambda _: "undecided")
    return Proof(model, balance, identities, checker, prover.regions, steady, kind)


def check_timeout(timeout: float) -> None:
    if isinstance(timeout, bool) or not isinstance(timeout, Real) or not timeout > 0:
        raise InputError(f"{timeout!r} is not a time limit. Give a positive number of seconds.", "timeout")


def _stationary(checker: Checker, theorem: Theorem) -> StationaryTheorem | Diverges | MaybeNotUnique:
    try:
        return stationary(checker, theorem, wordings)
    except (Diverges, MaybeNotUnique) as obstacle:
        return obstacle.with_traceback(None)


def _require_a_claim(chain: Chain) -> None:
    sides = (side.full for claim in chain.identities for side in (claim.left, claim.right))
    needs_solution = not chain.identities or any(n.op == "state" for side in sides for n in tree.walk(side))
    if needs_solution and not chain.solution:
        message = "there is no [solution] to prove. Add one, or let `symbolic solve` find it."
        raise InputError(message, chain.origin)
    if chain.solution and not chain.rules:
        message = "there is no [[transition]], so any weights would balance. Add the rules."
        raise InputError(message, chain.origin)


def _reason(family: str, gap: Gap) -> str:
    where = " and ".join(tree.text(node) for node in describe(gap.cell)).replace("'", "_")
    place = " ".join(filter(None, [family and f"in {family}", where and f"where {where}"]))
    return f"{gap.reason} ({place})" if place else gap.reason


class _Refuted(Exception):
    """Carries a witness out of the checker, which need not finish."""


class _Prover:
    def __init__(self, checker: Checker) -> None:
        self.checker, self.chain, self.normal = checker, checker.chain, checker.normal
        self.regions: list[Region] = []
        refuse_faults(self.normal, checker.doubts)

    def balance(self) -> Finding:
        self.regions = regions(self.checker.flows)

        def check(alarm: Watch) -> Theorem:
            for family, cell in self._far_cases():
                alarm(family, cell)
            return self.checker.balance(self.regions, self._weighty_point(), alarm)

        return self._settle(self.regions, check)

    def _far_cases(self) -> Iterator[Region]:
        """Cases of the solution that start far out, where the checker may stall before it meets an error."""
        for family, cells in self.checker.flows.states.items():
            weight = partial(self.normal.value, self.checker.weight(family), {})
            with suppress(Stuck):
                parts = (part for cell in cells for part, _ in islice(cases(cell, weight), _SPOTS))
                far = [part for part in parts if any(abs(at) > _FAR for at in part.point({}).values())]
                yield from (Region(family, part) for part in sorted(far, key=lambda part: len(part.free)))

    def identity(self, claim: Claim) -> Finding:
        cells = domain(self.chain, claim.indices, claim.when.full)
        if not cells:
            raise InputError("no values meet `when`, so any claim would hold. Mend it.", claim.place)
        values = next((values for cell in cells for values in points(self.normal, cell, _TRIES)), None)
        if values is None:
            raise Stuck(_NO_VALUES)
        return self._settle([(claim, cell) for cell in cells], partial(self.checker.identity, claim, values))

    def _settle(self, places: Sequence[Place], check: Callable[[Watch], Theorem]) -> Finding:
        spotter = Spotter(self.normal)

        def alarm(subject: str | Claim, cell: Cell) -> None:
            if witness := spotter.search([(subject, cell)], 1, 0):
                raise _Refuted(witness)

        if self.normal.constants.are_used:
            self._refuse_outside_domain(places)
        if witness := spotter.search(places, 1, 1):
            plainer = spotter.search(reversed(places), 1, 0)
            return Finding(witness=plainer or witness)
        try:
            theorem = check(alarm)
        except _Refuted as refuted:
            return Finding(witness=refuted.args[0])
        except Unproved as unproved:
            failing = [(at or places[0][0], gap.cell) for at, gap in unproved.gaps if gap.cell.variables]
            if witness := spotter.search(failing, _TRIES, 0) or spotter.search(places, 4, 2):
                return Finding(witness=witness)
            family, gap = unproved.gaps[0]
            return Finding(spotter.undefined or _reason(family, gap), gap=gap)
        cut = ((at, found) for (at, _), found in zip(places, theorem.cases, strict=True) if len(found) > 1)
        finer = [(at, case.cell) for at, found in cut for case in found]
        if witness := spotter.search(finer[:: len(finer) // _SPOTS + 1], 1, 2):
            return Finding(witness=witness)
        if spotter.undefined:
            return Finding(spotter.undefined)
        return Finding(theorem=theorem, spot_checks=spotter.agreed)

    def _refuse_outside_domain(self, places: Sequence[Place]) -> None:
        """A radicand that is negative at some admitted values is bad input, whatever else is wrong."""
        for subject, whole in places:
            if isinstance(subject, Claim):
                sides = (subject.left, subject.right)
                formulas = [(tree.replace_states(side.full, self.chain.weight), side.place) for side in sides]
            else:
                formulas = [(self.checker.weight(subject), self.chain.solution[subject].formula.place)]
            for node, place in formulas:
                for gap in self.checker.undefined(node, whole):
                    refuse_outside_domain(self.normal, node, gap.cell, place)

    def _weighty_point(self) -> tuple[str, Values]:
        """An admitted point at which the solution is not zero."""
        places = list(reversed(self.regions))
        for family, cell in in_turn(places[:1], self._not_plainly_zero(places)):
            for values in points(self.normal, cell, _TRIES):
                if self.checker.has_weight(family, values):
                    return family, values
        if any(True for region in places for _ in points(self.normal, region.cell, _TRIES)):
            raise Stuck("no state was found at which the solution is defined and not zero")
        raise Stuck(_NO_VALUES)

    def _not_plainly_zero(self, places: Sequence[Region]) -> Iterator[Region]:
        found = False
        for family, cell in places:
            weight = partial(self.normal.value, self.checker.weight(family), {})
            for gap in gaps(self.normal.context, cell, weight):
                found = True
                yield Region(family, gap.cell)
        if not found:
            message = "it is zero everywhere, which balances any chain. Give weights that are not all zero."
            raise InputError(message, self.chain.origin, "[solution]")
