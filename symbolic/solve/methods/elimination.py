"""Method 6. A finite chain of literal size is solved by removing its states one by one."""

from collections.abc import Iterator, Sequence
from functools import reduce

from symbolic import limits
from symbolic.clock import tick
from symbolic.kernel.algebra import Poly, Rational, times
from symbolic.kernel.language import tree
from symbolic.solve.problem import GiveUp, Problem
from symbolic.solve.structure.closed_classes import closed_classes
from symbolic.solve.structure.single_states import (
    QUICK_STATES,
    STATES,
    Rates,
    State,
    literal_rates,
    state_text,
)
from symbolic.wording.algebra import Algebra
from symbolic.wording.choices import table
from symbolic.wording.rationals import Wording, length
from symbolic.wording.setting import Proposal

TERMS, QUICK_TERMS = 4000, 300  # the most in all weights together, multiplied out
_SWELL = 5  # how many times as long a step on the way may be


def proposals(problem: Problem) -> Iterator[Proposal]:
    algebra = problem.lean_algebra()
    rates = literal_rates(problem, algebra)
    if rates is None:
        most = QUICK_STATES if problem.quick else STATES
        raise GiveUp(f"it needs a chain of literal size, with at most {most} states")
    exact = weights(algebra, rates, QUICK_TERMS if problem.quick else TERMS)
    wording = Wording(problem, algebra)
    first = next(value for value in exact.values() if value)
    sign = -algebra.one if wording.is_negative(first) else algebra.one
    scales = [sign, first] if len(first.top) == 1 else [sign]
    options = [{state: wording.formula(value / scale) for state, value in exact.items()} for scale in scales]
    nodes = min(options, key=lambda option: sum(map(length, option.values())))
    tables = {
        family: table(
            problem.indices(family), [(at, node) for (name, at), node in nodes.items() if name == family]
        )
        for family in problem.chain.states
    }
    if any(sum(1 for _ in tree.walk(node)) > limits.EXPRESSION_NODES for node in tables.values()):
        raise GiveUp(f"the weights would pass the limit of {limits.EXPRESSION_NODES:,} parts in a formula")
    yield Proposal(tables, f"the {len(rates)} states were removed one by one")


def weights(algebra: Algebra, rates: Rates, most_terms: int) -> dict[State, Rational]:
    """Polynomials with no common factor. They are 0 outside the closed class, of which there must be one."""
    closed, *others = closed_classes(rates)
    if others:
        raise GiveUp(
            f"{state_text(closed[0])} and {state_text(others[0][0])} lie in different closed classes"
        )
    too_long = GiveUp(f"the weights would have more than {most_terms:,} terms, which is too long to read")
    # The flow from x to y is rows[x][y] * weight(x) / scales[x].
    rows: dict[State, dict[State, Poly]] = {}
    scales: dict[State, Rational] = {}
    for state in closed:
        scale = _common_denominator(algebra, list(rates[state].values()))
        rows[state], scales[state] = {to: (rate * scale).top for to, rate in rates[state].items()}, scale
    removed = []
    while len(rows) > 1:
        sources = {state: [other for other in rows if state in rows[other]] for state in rows}
        state = min(reversed(rows), key=lambda at: len(sources[at]) * len(rows[at]))
        row = rows.pop(state)
        out = sum(row.values(), algebra.zero.top)
        shares = {
            other: Rational(rows[other][state], out) * scales[state] / scales[other]
            for other in sources[state]
        }
        removed.append((state, shares))
        for other in sources[state]:
            tick()
            into = rows[other].pop(state)
            new = {to: times(rate, out) for to, rate in rows[other].items()}
            for to in (to for to in row if to != other):
                new[to] = new.get(to, 0) + times(into, row[to])
            if sum(map(len, new.values())) > most_terms * _SWELL:
                raise too_long
            common = reduce(lambda left, right: left.gcd(right), new.values()) if new else out
            rows[other] = {to: rate / common for to, rate in new.items()}
            scales[other] *= Rational(out, common)
    solution = dict.fromkeys(rows, algebra.one)
    for state, shares in reversed(removed):
        solution[state] = sum((solution[other] * share for other, share in shares.items()), algebra.zero)
        if sum(len(value.top) for value in solution.values()) > most_terms * _SWELL:
            raise too_long
    scale = _common_denominator(algebra, list(solution.values()))
    solution = {state: solution.get(state, algebra.zero) * scale for state in rates}
    if sum(len(value.top) for value in solution.values()) > most_terms:
        raise too_long
    return solution


def _common_denominator(algebra: Algebra, values: Sequence[Rational]) -> Rational:
    result = algebra.one
    for value in values:
        result *= algebra.ring.whole((value * result).bottom)
    return result
