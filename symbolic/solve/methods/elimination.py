"""Method 6. A finite chain of literal size is solved by removing its states one by one."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from itertools import groupby
from typing import TypeVar

from symbolic import limits
from symbolic.clock import tick
from symbolic.kernel.algebra import Poly, Rational, times
from symbolic.kernel.language import Node, tree
from symbolic.solve.problem import GiveUp, Problem, Proposal
from symbolic.solve.structure.single_states import SingleStates, State, state_text
from symbolic.wording.algebra import Algebra
from symbolic.wording.rationals import Wording, length

T = TypeVar("T")
Rates = Mapping[State, Mapping[State, Rational]]  # by source, then by target
STATES, QUICK_STATES = 400, 16  # the most that are listed
TERMS, QUICK_TERMS = 4000, 300  # the most in all weights together, multiplied out
_IN_A_ROW = 16  # choices
_SWELL = 5  # how many times as long a step on the way may be


def finite_rates(problem: Problem, algebra: Algebra, sizes: Mapping[str, int], most: int) -> Rates | None:
    """All transitions at the given sizes, if there are at most `most` states."""
    chain = SingleStates(problem, algebra, sizes, named=False)
    states = chain.all_states(most)
    if states is None:
        return None
    rates: dict[State, dict[State, Rational]] = {state: {} for state in states}
    for target in states:
        sources = chain.inflows(target)
        if sources is None:
            return None
        for source in sources.keys() - {target}:
            rates[source][target] = sources[source]
    return rates


def literal_rates(problem: Problem, algebra: Algebra) -> Rates | None:
    """All transitions, if the states are few and no integer parameter decides which they are."""
    chain = problem.chain
    formulas = [entry.formula for entry in chain.states.values()]
    formulas += [formula for rule in chain.rules for formula in (rule.when, rule.target)]
    if any(tree.free_names(formula.full) & {*chain.integers} for formula in formulas):
        return None
    return finite_rates(problem, algebra, {}, QUICK_STATES if problem.quick else STATES)


def closed_classes(rates: Mapping[T, Collection[T]]) -> list[list[T]]:
    """`rates` gives what each state leads to."""
    reach = {}
    for start in rates:
        seen, pending = {start}, [start]
        while pending:
            new = {*rates[pending.pop()]} - seen
            seen |= new
            pending += new
        reach[start] = frozenset(seen)
    closed = (own for state, own in reach.items() if all(state in reach[other] for other in own))
    return [[state for state in rates if state in own] for own in dict.fromkeys(closed)]


def proposals(problem: Problem) -> Iterator[Proposal]:
    algebra = problem.lean_algebra()
    rates = literal_rates(problem, algebra)
    if rates is None:
        most = QUICK_STATES if problem.quick else STATES
        raise GiveUp(f"it needs a chain of literal size, with at most {most} states")
    found = weights(algebra, rates, QUICK_TERMS if problem.quick else TERMS)
    wording = Wording(problem, algebra)
    first = next(value for value in found.values() if value)
    sign = -algebra.one if wording.is_negative(first) else algebra.one
    scales = [sign, first] if len(first.top) == 1 else [sign]
    options = [{state: wording.formula(value / scale) for state, value in found.items()} for scale in scales]
    nodes = min(options, key=lambda option: sum(map(length, option.values())))
    tables = {
        family: table(
            problem.indices(family), [(at, node) for (own, at), node in nodes.items() if own == family]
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
        state = min(reversed(rows), key=lambda own: len(sources[own]) * len(rows[own]))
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
    found = dict.fromkeys(rows, algebra.one)
    for state, shares in reversed(removed):
        found[state] = sum((found[other] * share for other, share in shares.items()), algebra.zero)
        if sum(len(value.top) for value in found.values()) > most_terms * _SWELL:
            raise too_long
    scale = _common_denominator(algebra, list(found.values()))
    found = {state: found.get(state, algebra.zero) * scale for state in rates}
    if sum(len(value.top) for value in found.values()) > most_terms:
        raise too_long
    return found


def _common_denominator(algebra: Algebra, values: Sequence[Rational]) -> Rational:
    result = algebra.one
    for value in values:
        result *= algebra.ring.whole((value * result).bottom)
    return result


def table(indices: Sequence[str], entries: Sequence[tuple[tuple[int, ...], Node]]) -> Node:
    """A choice among the sorted `entries`, by one index after another."""
    if not indices or not entries:
        return entries[0][1] if entries else tree.ZERO
    rows = [
        (value, table(indices[1:], [(at[1:], node) for at, node in group]))
        for value, group in groupby(entries, key=lambda entry: entry[0][0])
    ]
    runs = [(node, [value for value, _ in group]) for node, group in groupby(rows, key=lambda row: row[1])]
    return _choice(tree.name(indices[0]), runs)


def _choice(index: Node, runs: Sequence[tuple[Node, list[int]]]) -> Node:
    """One after another; but halved while they are many, since choices may nest only so deep."""
    if len(runs) == 1:
        return runs[0][0]
    count = len(runs) // 2 if len(runs) > _IN_A_ROW else 1
    values = [value for _, own in runs[:count] for value in own]
    test = Node("<=" if values[1:] else "==", (index, tree.number(values[-1])))
    return Node("if", (test, _choice(index, runs[:count]), _choice(index, runs[count:])))
