"""The figures and probabilities at one point, with their errors and with what is in doubt."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.chain.points import Points
from symbolic.numeric.chain.rules import Beyond, Instance, NoFigures, Rules
from symbolic.numeric.chain.terms import (
    EXACT_OPERATIONS,
    Term,
    exactly,
    names_in,
    read_term,
    resolved,
    subterms,
)
from symbolic.numeric.runtime.arrays import as_decimal, log_sizes
from symbolic.numeric.runtime.numbers import UNDEFINED, Ball, Exact, Real, log_size, number
from symbolic.numeric.runtime.parameters import exact_value
from symbolic.numeric.runtime.results import Imprecise, ParameterError
from symbolic.numeric.runtime.work import WORK
from symbolic.numeric.stationary.distribution import Distribution
from symbolic.numeric.stationary.truncation import CUT_GOAL, LOG_UNDERFLOW, Need, Study

SOLVE_TOLERANCE = 1e-8  # relative; a result whose error is larger comes with a warning
MAX_CLASSES = 100  # that are each solved
parsed_term = functools.lru_cache(maxsize=20_000)(read_term)


class Answer(NamedTuple):
    """The figures of one closed class. `error` is the largest relative one, and may be infinite."""

    figures: dict[str, float]
    states: int
    error: float
    error_kind: str  # "bounded" or "estimated"


def given_function(name: str, arguments: Sequence[str], value: Any, constants: Mapping[str, Term]) -> Any:
    """What puts a function's value into a term. It is a callable, or a formula in the `arguments`."""
    if isinstance(value, str):
        body = parsed_term(value)
        known = {*EXACT_OPERATIONS} - {"neg", "inverse", "pow"}
        strange = (names_in(body) - {*constants, *arguments}) | {
            t.value for t in subterms(body) if t.op == "call"
        } - known
        if strange:
            raise ParameterError(
                f"the formula for {name} holds {min(map(str, strange))!r:.40}. "
                f"Write it in {', '.join(arguments)} and the parameters."
            )
        return lambda *args: resolved(body, {**constants, **dict(zip(arguments, args, strict=True))}, {})

    def call(*indices: Real) -> Real:
        place = f"{name}({', '.join(str(int(index)) for index in indices)})"
        try:
            result = value(*map(int, indices))
        except Exception as error:
            raise ParameterError(f"{place} raised {error!r:.100}. Give it a value there.") from error
        return exact_value(place, result, whole=False)

    def applied(*args: Term) -> Term:
        term = Term("callable", args, call)
        return Term("constant", value=exactly(term, {})) if all(a.op == "constant" for a in args) else term

    return applied


def relative_error(x: Real) -> float:
    """0 for what is certain to underflow, and for what is undefined."""
    if type(x) is Exact or not x.is_defined or abs(x.value) + x.error < Decimal("1e-324"):
        return 0.0
    return float(x.error / abs(x.value)) if x.value else math.inf


class Analysis:
    """A model at some values: `constants` by name, and for each function its arguments and its value."""

    def __init__(
        self,
        rules: Rules,
        constants: Mapping[str, Real],
        functions: Mapping[str, tuple[Sequence[str], Any]],
        report: Callable[[str], None] = lambda stage: None,
    ) -> None:
        self.rules, self.report = rules, report
        self.names = {name: Term("constant", value=value) for name, value in constants.items()}
        self.functions = {name: given_function(name, *given, self.names) for name, given in functions.items()}
        for written, text in rules.assume.items():
            if not self.holds(text):
                raise NoFigures(
                    f"the values break the model's assumption {written}", "Choose values that meet it."
                )
        if rules.unknowns:
            names, solve = rules.unknowns
            for name, value in zip(names, solve(*constants.values()), strict=True):
                self.names[name] = Term("constant", value=number(value))
        self.chain = Instance(rules, self.term)

    def term(self, text: str) -> Term:
        return resolved(parsed_term(text), self.names, self.functions)

    def holds(self, text: str) -> bool:
        try:
            return bool(self.term(text).value)
        except ZeroDivisionError:  # It divides by a parameter of 0, which the rates may survive.
            return any(term.value.is_zero for term in self.names.values())
        except Imprecise:
            return False

    @functools.cached_property
    def study(self) -> Study:
        return Study(self.chain, self.report)

    def balls(self, found: Distribution, needs: Sequence[Need]) -> dict[str, Real]:
        """Each measure, flow and derived figure, with its error."""
        results: dict[str, Real] = {}
        for need in needs[1:]:
            average = found.average(need.figure)
            error = Decimal(float(np.logaddexp(average.rounding, need.error))).exp()
            results[need.figure] = Ball(as_decimal(average.value), error) if error else Exact(0)
        for name, text in self.rules.derived.items():
            known = {key: Term("constant", value=value) for key, value in results.items()}
            try:
                results[name] = number(resolved(parsed_term(text), known | self.names, self.functions).value)
            except ZeroDivisionError:
                results[name] = UNDEFINED
            except Imprecise:
                results[name] = Ball(Decimal(0), Decimal("Infinity"))
        return results

    def answer(self) -> Answer:
        found, needs = self.study.settle(self.rules.figures)
        results = self.balls(found, needs)
        worst = max((relative_error(results[name]) for name in self.rules.derived), default=0)
        if worst > SOLVE_TOLERANCE and len(found.exits) and all(need.excess <= 0 for need in needs):
            try:  # A derived figure magnifies the errors of the others.
                found, needs = self.study.settle(self.rules.figures, goal=CUT_GOAL * 1e-7)
                results = self.balls(found, needs)
            except Beyond:
                pass
        return self.answer_of(found, needs, results)

    def answer_of(self, found: Distribution, needs: Sequence[Need], results: Mapping[str, Real]) -> Answer:
        figures = {name: float(x) + 0.0 for name, x in results.items()}
        for name, x in results.items():
            if type(x) is Ball and x.error.is_infinite():
                figures[name] = math.nan
                WORK.doubts.append(f"{name} rests on a number that cannot be told from 0")
            elif relative_error(x) > SOLVE_TOLERANCE:
                is_heavy = any(need.figure == name and need.excess > 0 for need in needs)
                cause = "as its tail is heavy" if is_heavy else "for the error of the solve"
                shown = f"{x.value or 0:.9g} +- {x.error:.0e}"
                WORK.doubts.append(f"{name} misses the tolerance {SOLVE_TOLERANCE:g}, {cause}: it is {shown}")
            elif math.isinf(figures[name]):
                WORK.doubts.append(f"{name} is {x.ball().value:.9g}, which is beyond the range of a float")
        shares = (found.errors / found.chances).as_floats()[found.logs > -400]
        error = max(math.exp(needs[0].error) + shares.max(), *map(relative_error, results.values()), 0)
        WORK.doubts += self.study.region.doubts
        for name in self.study.outgrowing(found):
            WORK.doubts.append(
                f"{name} grows faster than exponentially beyond the cut, so its mean may be infinite"
            )
        is_bounded = self.study.region.is_whole and not len(found.exits) and not WORK.is_estimated
        return Answer(figures, found.size, float(error), "bounded" if is_bounded else "estimated")

    def each_class(self) -> list[tuple[Distribution, Answer]]:
        """The closed classes of a chain that is solved whole, up to MAX_CLASSES of them; else none."""
        region, answers = self.study.region, []
        for anchor in region.anchors()[:MAX_CLASSES] if region.is_whole else []:
            found = Distribution(region.graph, anchor, np.zeros(0, np.int64), deep=True)
            needs = self.study.needs(found, self.rules.figures, math.log(CUT_GOAL))
            answers.append((found, self.answer_of(found, needs, self.balls(found, needs))))
        return answers

    def each_class_text(self) -> str:
        """The distributions of a few small classes, for a message."""
        region = self.study.region
        if region.graph.size > 50 or not region.is_whole or len(region.graph.exits.sources):
            return ""
        texts = (
            ", ".join(f"{state} = {chance:.12g}" for state, chance in self.listed(found).items())
            for found, _ in self.each_class()
        )
        return f". Their distributions are {'; '.join(texts)}"

    def listed(self, found: Distribution) -> dict[str, float]:
        return dict(
            zip(map(self.chain.text, found.points.T), found.chances.as_floats().tolist(), strict=True)
        )

    def chances(self, points: Points, *, log: bool) -> Any:
        """The probability of each point, or its log."""
        is_state = self.chain.contains(points)
        states = points[:, is_state]
        found, needs = self.study.settle((), states, -math.inf if log else LOG_UNDERFLOW)
        places = found.find(states)
        if log and needs[-1].excess > 0 and (places < 0).any():
            far = self.chain.text(states[:, places.argmin()])
            raise Beyond(f"{far} lies too far from the mass for the limit on states", "Choose nearer states.")
        if max(need.error - need.size for need in needs if need.excess > 0 or need is needs[0]) > math.log(
            SOLVE_TOLERANCE
        ):
            WORK.doubts.append(
                f"a probability misses the tolerance {SOLVE_TOLERANCE:g}, for the limit on states: "
                f"it may be off by {Decimal(needs[-1].error).exp():.0e}"
            )
        chances, errors = found.chances[places[places >= 0]], found.errors[places[places >= 0]]
        if (worst := (errors / chances).as_floats().max(initial=0)) > SOLVE_TOLERANCE:
            WORK.doubts.append(f"a probability has lost digits: its relative error may be {worst:.0e}")
        WORK.doubts += self.study.region.doubts
        result = np.full(points.shape[1], -math.inf if log else 0.0)
        result[np.flatnonzero(is_state)[places >= 0]] = log_sizes(chances) if log else chances.as_floats()
        return np.minimum(result, 0 if log else 1)

    def log_normaliser(self) -> float:
        """The log of the sum of the [solution]: its ratio to the probabilities, tested at 24 states."""
        if not self.rules.weights:
            raise NoFigures(
                "a linear solve has no weights to add up, unless the model has a [solution] with no unknowns",
                "Use the probabilities, which add up to 1.",
            )
        found, _ = self.study.settle(())
        order = np.argsort(-found.logs)[: np.count_nonzero(found.logs > found.logs.max() - 12)]
        ratios = []
        for at in order[np.unique(np.linspace(0, len(order) - 1, 24).astype(np.int64))]:
            point = found.points[:, at]
            family = self.rules.families[point[0]]
            indices = {
                name: Exact(int(point[axis])) for name, axis in zip(family.indices, family.axes, strict=True)
            }
            weight = exactly(self.chain.term(self.rules.weights[point[0]]), indices)
            ratios.append(log_size(weight) - found.logs[at] if weight.is_defined else math.nan)
        if not np.ptp(ratios) < 1e-4:
            raise NoFigures(
                "the [solution] is no multiple of the probabilities that the linear solve gives",
                "Check it with `symbolic prove`.",
            )
        return float(ratios[0])
