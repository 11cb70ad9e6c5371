"""The rules define a chain: each rate is defined and not negative, and none leads out of the states.

In discrete time, the probabilities of each state add up to at most 1.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from symbolic.errors import InputError, shorten
from symbolic.kernel.algebra import terms, zero_test
from symbolic.kernel.algebra.cancellation import gaps
from symbolic.kernel.algebra.definedness import SignFinder, Undefined, signs_by_case
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.algebra.terms import Value
from symbolic.kernel.balance.flows import Flows, Move
from symbolic.kernel.balance.proposals import points
from symbolic.kernel.cells.cells import Cell, Stuck, cases
from symbolic.kernel.cells.conditions import CONTRADICTION, describe, pieces
from symbolic.kernel.exact import evaluate, state_flows
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach, sign
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain, Rule
from symbolic.kernel.language.tree import state_text

_TRIES = 60


def doubts(normal: Normaliser, flows: Flows) -> list[str]:
    """What could not be shown of the rules. A fault that shows at exact values is an `InputError`."""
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
            _refuse_bad_rate(normal, rule, cell)
            found.append(f"the {_amount(chain)} of {_name(chain, rule)} {doubt}")
    for move in flows.moves:
        outside = tree.apply("not", chain.contains(move.family, tuple(form.node() for form in move.target)))
        for cell in pieces(outside, {}, move.cell):
            if gap := next(gaps(normal.context, cell, partial(normal.value, move.rule.rate.full, {})), None):
                _refuse_exit(normal, move, gap.cell)
                found.append(f"{_name(chain, move.rule)} may lead out of the states")
    if chain.is_discrete and not found:
        for family in flows.states:
            for cell in _doubtful_totals(normal, flows, family):
                _refuse_excess(normal, family, cell)
                found.append(f"the probabilities of {family} are not shown to add up to at most 1")
    return found


def _amount(chain: Chain) -> str:
    return "probability" if chain.is_discrete else "rate"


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


def _refuse_excess(normal: Normaliser, family: str, cell: Cell) -> None:
    chain = normal.chain
    for values in points(normal, cell, _TRIES):
        indices = [int(values[index]) for index in chain.states[family].indices]
        with suppress(NotDefined, OutOfReach):
            if (total := state_flows.total_rate(chain, family, indices, values)) > 1:
                at = state_text(family, indices) + _where(chain, (), values)
                cause = f"the probabilities at {at} add up to {shorten(str(total))}, which is over 1."
                raise InputError(f"{cause} Restrict the parameters with `assume`.", chain.origin)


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


def _where(chain: Chain, extra: Sequence[str], values: Values) -> str:
    given = ", ".join(f"{name} = {shorten(str(values[name]), 20)}" for name in (*extra, *chain.constants))
    return f" (with {given})" if given else ""


def _source(rule: Rule, values: Values) -> str:
    return state_text(rule.family, (values[index] for index in rule.indices))


def _refuse_bad_rate(normal: Normaliser, rule: Rule, cell: Cell) -> None:
    remedy = "Restrict the rule with `when`, or the parameters with `assume`."
    for values in points(normal, cell, _TRIES):
        at = f"at {_source(rule, values)}{_where(normal.chain, rule.extra, values)}"
        try:
            rate = evaluate.value(rule.rate.full, values)
        except NotDefined as cause:
            raise InputError(
                f"the {_amount(normal.chain)} is undefined {at}: {cause}. {remedy}", rule.place
            ) from None
        except OutOfReach:
            continue
        if sign(rate) == -1:
            raise InputError(
                f"the {_amount(normal.chain)} is negative {at}: it is {shorten(str(rate))}. {remedy}",
                rule.place,
            )


def _refuse_exit(normal: Normaliser, move: Move, cell: Cell) -> None:
    chain, rule = normal.chain, move.rule
    for values in points(normal, cell, _TRIES):
        with suppress(NotDefined, OutOfReach):
            if sign(evaluate.value(rule.rate.full, values)):
                target = state_text(
                    move.family, (evaluate.whole(form.node(), values) for form in move.target)
                )
                where = _where(chain, rule.extra, values) if chain.integers or rule.extra else ""
                raise InputError(
                    f"the rule leads from {_source(rule, values)} to {target}, which is not a state"
                    f"{where}. {_guard(chain, move)}",
                    rule.place,
                )


def _guard(chain: Chain, move: Move) -> str:
    inside = chain.contains(move.family, tuple(form.node() for form in move.target))
    cells = pieces(inside, {}, move.cell)
    if len(cells) != 1 or move.rule.target.full.op == "if":
        return "Add a `when` that keeps it inside [states], or mend `to`."
    guard = tree.text(tree.apply("and", *describe(cells[0], hide=[move.cell])))
    return f'Add when = "{guard}".' if move.rule.when.full == tree.TRUE else f'Add "{guard}" to its `when`.'
