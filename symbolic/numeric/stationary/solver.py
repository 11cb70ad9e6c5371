"""The measures and probabilities at one point, with their errors and with what is in doubt."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.chain.instance import Instance
from symbolic.numeric.chain.points import Points
from symbolic.numeric.chain.rules import BeyondLimit, NoResult
from symbolic.numeric.chain.terms import exactly
from symbolic.numeric.runtime.arrays import as_decimal, log_sizes
from symbolic.numeric.runtime.numbers import UNDEFINED, Ball, Exact, Real, log_size, number
from symbolic.numeric.runtime.results import Imprecise
from symbolic.numeric.runtime.work import WORK
from symbolic.numeric.stationary.distribution import Distribution
from symbolic.numeric.stationary.kept import KeptStates
from symbolic.numeric.stationary.truncation import LOG_UNDERFLOW, TRUNCATION_GOAL, Need, Truncation

SOLVE_TOLERANCE = 1e-8  # relative; a result whose error is larger comes with a warning
MAX_CLASSES = 100  # that are each solved
FEW_STATES = 50  # A message lists the probabilities of a chain with at most so many.
DERIVED_GOAL = TRUNCATION_GOAL * 1e-7  # about a float's rounding, beyond which no truncation helps
LOG_COUNTED = -400  # The error that is reported covers the states that are likelier than this.
TESTED_STATES = 24  # at which a [solution] is compared with the probabilities,
LOG_TESTED_DEPTH = 12  # among those within this of the likeliest, which the truncation hardly moves;
TESTED_SPREAD = 1e-4  # and by how much the logs of the ratios may differ there


class Answer(NamedTuple):
    """The values of one closed class. `error` is the largest relative one, and may be infinite."""

    values: dict[str, float]
    states: int
    error: float
    error_kind: str  # "bounded" or "estimated"


def relative_error(x: Real) -> float:
    """0 for what is certain to underflow, and for what is undefined."""
    if type(x) is Exact or not x.is_defined or abs(x.value) + x.error < Decimal("1e-324"):
        return 0.0
    return float(x.error / abs(x.value)) if x.value else math.inf


class SteadyState:
    """The long run of a chain at some values. `report` is told of each stage."""

    def __init__(self, instance: Instance, report: Callable[[str], None] = lambda stage: None) -> None:
        self.instance, self.rules, self.report = instance, instance.rules, report

    @functools.cached_property
    def kept(self) -> KeptStates:
        return KeptStates(self.instance)

    @functools.cached_property
    def truncation(self) -> Truncation:
        return Truncation(self.kept, self.report)

    def balls(self, pi: Distribution, needs: Sequence[Need]) -> dict[str, Real]:
        """Each measure, flow and derived value, with its error."""
        results: dict[str, Real] = {}
        for need in needs[1:]:
            average = pi.average(need.reward)
            error = Decimal(float(np.logaddexp(average.log_rounding, need.log_error))).exp()
            results[need.reward] = Ball(as_decimal(average.value), error) if error else Exact(0)
        for name, text in self.rules.derived.items():
            try:
                results[name] = number(self.instance.values.term(text, results).value)
            except ZeroDivisionError:
                results[name] = UNDEFINED
            except Imprecise:
                results[name] = Ball(Decimal(0), Decimal("Infinity"))
        return results

    def answer(self) -> Answer:
        pi, needs = self.truncation.settle(self.rules.rewards)
        results = self.balls(pi, needs)
        worst = max((relative_error(results[name]) for name in self.rules.derived), default=0)
        if worst > SOLVE_TOLERANCE and len(pi.exits) and all(need.excess <= 0 for need in needs):
            try:  # A derived value magnifies the errors of the others.
                pi, needs = self.truncation.settle(self.rules.rewards, goal=DERIVED_GOAL)
                results = self.balls(pi, needs)
            except BeyondLimit:
                pass
        return self.answer_of(pi, needs, results)

    def answer_of(self, pi: Distribution, needs: Sequence[Need], results: Mapping[str, Real]) -> Answer:
        values = {name: float(x) + 0.0 for name, x in results.items()}
        for name, x in results.items():
            if type(x) is Ball and x.error.is_infinite():
                values[name] = math.nan
                WORK.doubts.append(f"{name} rests on a number that cannot be told from 0")
            elif relative_error(x) > SOLVE_TOLERANCE:
                is_heavy = any(need.reward == name and need.excess > 0 for need in needs)
                cause = "as its tail is heavy" if is_heavy else "for the error of the solve"
                shown = f"{x.value or 0:.9g} +- {x.error:.0e}"
                WORK.doubts.append(f"{name} misses the tolerance {SOLVE_TOLERANCE:g}, {cause}: it is {shown}")
            elif math.isinf(values[name]):
                WORK.doubts.append(f"{name} is {x.ball().value:.9g}, which is beyond the range of a float")
        shares = (pi.errors / pi.chances).as_floats()[pi.logs > LOG_COUNTED]
        error = max(math.exp(needs[0].log_error) + shares.max(), *map(relative_error, results.values()), 0)
        WORK.doubts += self.kept.doubts
        for name in self.truncation.outgrowing(pi):
            WORK.doubts.append(
                f"{name} grows faster than exponentially beyond the truncation, so its mean may be infinite"
            )
        is_bounded = self.kept.is_whole and not len(pi.exits) and not WORK.is_estimated
        return Answer(values, pi.size, float(error), "bounded" if is_bounded else "estimated")

    def each_class(self) -> list[tuple[Distribution, Answer]]:
        """The closed classes of a chain that is solved whole, up to MAX_CLASSES of them; else none."""
        kept, answers = self.kept, []
        for anchor in kept.anchors()[:MAX_CLASSES] if kept.is_whole else []:
            pi = Distribution(kept.chain, anchor, np.zeros(0, np.int64), deep=True)
            needs = self.truncation.needs(pi, self.rules.rewards, math.log(TRUNCATION_GOAL))
            answers.append((pi, self.answer_of(pi, needs, self.balls(pi, needs))))
        return answers

    def each_class_text(self) -> str:
        """The distributions of a few small classes, for a message."""
        kept = self.kept
        if kept.chain.size > FEW_STATES or not kept.is_whole or len(kept.chain.exits.sources):
            return ""
        texts = (
            ", ".join(f"{state} = {chance:.12g}" for state, chance in self.listed(pi).items())
            for pi, _ in self.each_class()
        )
        return f". Their distributions are {'; '.join(texts)}"

    def listed(self, pi: Distribution) -> dict[str, float]:
        return dict(zip(map(self.instance.text, pi.points.T), pi.chances.as_floats().tolist(), strict=True))

    def chances(self, points: Points, *, log: bool) -> Any:
        """The probability of each point, or its log."""
        is_state = self.instance.contains(points)
        states = points[:, is_state]
        pi, needs = self.truncation.settle((), states, -math.inf if log else LOG_UNDERFLOW)
        places = pi.find(states)
        if log and needs[-1].excess > 0 and (places < 0).any():
            far = self.instance.text(states[:, places.argmin()])
            raise NoResult(
                f"{far} lies too far from the mass for the limit on states", "Choose nearer states."
            )
        unmet = [needs[0], *(need for need in needs if need.excess > 0)]
        if max(need.log_error - need.log_size for need in unmet) > math.log(SOLVE_TOLERANCE):
            WORK.doubts.append(
                f"a probability misses the tolerance {SOLVE_TOLERANCE:g}, for the limit on states: "
                f"it may be off by {Decimal(needs[-1].log_error).exp():.0e}"
            )
        chances, errors = pi.chances[places[places >= 0]], pi.errors[places[places >= 0]]
        if (worst := (errors / chances).as_floats().max(initial=0)) > SOLVE_TOLERANCE:
            WORK.doubts.append(f"a probability has lost digits: its relative error may be {worst:.0e}")
        WORK.doubts += self.kept.doubts
        result = np.full(points.shape[1], -math.inf if log else 0.0)
        result[np.flatnonzero(is_state)[places >= 0]] = log_sizes(chances) if log else chances.as_floats()
        return np.minimum(result, 0 if log else 1)

    def log_normaliser(self) -> float:
        """The log of the sum of the [solution]: its ratio to the probabilities, tested at some states."""
        if not self.rules.weights:
            raise NoResult(
                "a linear solve has no weights to add up, unless the model has a [solution] with no unknowns",
                "Use the probabilities, which add up to 1.",
            )
        pi, _ = self.truncation.settle(())
        order = np.argsort(-pi.logs)[: np.count_nonzero(pi.logs > pi.logs.max() - LOG_TESTED_DEPTH)]
        ratios = []
        for at in order[np.unique(np.linspace(0, len(order) - 1, TESTED_STATES).astype(np.int64))]:
            point = pi.points[:, at]
            family = self.rules.families[point[0]]
            indices = {
                name: Exact(int(point[axis])) for name, axis in zip(family.indices, family.axes, strict=True)
            }
            weight = exactly(self.instance.term(self.rules.weights[point[0]]), indices)
            ratios.append(log_size(weight) - pi.logs[at] if weight.is_defined else math.nan)
        if not np.ptp(ratios) < TESTED_SPREAD:
            raise NoResult(
                "the [solution] is no multiple of the probabilities that the linear solve gives",
                "Check it with `symbolic prove`.",
            )
        return float(ratios[0])
