"""The rules define a chain: each rate is defined and not negative, and none leads out of the states.

In discrete time, the probabilities of each state add up to at most 1.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from symbolic.errors import InputError
from symbolic.kernel.algebra import terms, zero_test
from symbolic.kernel.algebra.cancellation import gaps
from symbolic.kernel.algebra.definedness import SignFinder, Undefined, signs_by_case
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.balance.flows import Flows, Move
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.cells.conditions import CONTRADICTION, pieces
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain, Rule


class Doubt(NamedTuple):
    """On `cell`, a rule's rate, a move's target or a family's total probability is not shown to be valid."""

    reason: str
    subject: Rule | Move | str
    cell: Cell


def doubts(normal: Normaliser, flows: Flows) -> list[Doubt]:
    """What could not be shown of the rules."""
    chain, found = normal.chain, []
    if normal.contradictory:
        raise InputError(CONTRADICTION, chain.origin, "`assume` and `satisfy`" if chain.satisfy else "assume")
    if normal.is_loose:
        message = "its equations depend on each other, and leave an unknown free. Add one, such as x == 1."
        raise InputError(message, chain.origin, "satisfy")
    if not any(flows.states.values()):
        raise InputError(
            "no state meets these conditions, so any claim would hold. Mend them.", chain.origin, "[states]"
        )
    for rule, cells in zip(chain.rules, flows.stands, strict=True):
        for cell, doubt in (item for whole in cells for item in _doubtful_signs(normal, rule, whole)):
            amount = "probability" if chain.is_discrete else "rate"
            found.append(Doubt(f"the {amount} of {_name(chain, rule)} {doubt}", rule, cell))
    for move in flows.moves:
        outside = tree.apply("not", chain.contains(move.family, tuple(form.node() for form in move.target)))
        for cell in pieces(outside, {}, move.cell):
            if gap := next(gaps(normal.context, cell, partial(normal.value, move.rule.rate.full, {})), None):
                found.append(Doubt(f"{_name(chain, move.rule)} may lead out of the states", move, gap.cell))
    if chain.is_discrete and not found:
        for family in flows.states:
            for cell in _doubtful_totals(normal, flows, family):
                reason = f"the probabilities of {family} are not shown to add up to at most 1"
                found.append(Doubt(reason, family, cell))
    return found


def _doubtful_totals(normal: Normaliser, flows: Flows, family: str) -> Iterator[Cell]:
    ring, outflows = normal.ring, flows.all_outflows(family)

    def left_over(cell: Cell) -> Value:
        present = filter(None, (flow.on(cell) for flow in outflows))
        return Value.of(ring, ring.one) - terms.total(ring, (flow.total(normal, cell) for flow in present))

    def is_shown(cell: Cell) -> bool:
        value = zero_test.with_sums_related(normal.context, left_over(cell), cell)
        return -1 not in SignFinder(normal, sharp=True).of_value(value, cell)

    for whole in flows.states[family]:
        try:
            doubtful = [cell for cell, shown in cases(whole, is_shown) if not shown]
        except Stuck:
            doubtful = [whole]
        yield from (cell for cell in doubtful if next(gaps(normal.context, cell, left_over), None))


def _name(chain: Chain, rule: Rule) -> str:
    return rule.place.removeprefix(f"{chain.origin}: ")


def _doubtful_signs(normal: Normaliser, rule: Rule, whole: Cell) -> Iterator[tuple[Cell, str]]:
    try:
        for part in (cell for cell, found in signs_by_case(normal, rule.rate.full, whole) if -1 in found):
            for cell, found in signs_by_case(normal, rule.rate.full, part, sharp=True):
                if -1 in found:
                    yield cell, "is not shown to be 0 or more; `assume` can restrict the parameters"
    except Stuck as stuck:
        yield stuck.cell if isinstance(stuck, Undefined) else whole, f"is not shown to be defined: {stuck}"
