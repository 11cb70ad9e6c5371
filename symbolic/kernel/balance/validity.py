"""The rules define a chain: each rate is defined and not negative, and none leads out of the states."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from symbolic.errors import InputError, shorten
from symbolic.kernel.algebra.cancellation import gaps
from symbolic.kernel.algebra.definedness import Undefined, signs_by_case
from symbolic.kernel.algebra.normal_form import Normaliser
from symbolic.kernel.balance.flows import Flows, Move
from symbolic.kernel.balance.proposals import points
from symbolic.kernel.cells.cells import Cell, Stuck
from symbolic.kernel.cells.conditions import CONTRADICTION, describe, pieces
from symbolic.kernel.exact import evaluate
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
        raise InputError(CONTRADICTION, chain.origin, "assume")
    if not any(flows.states.values()):
        raise InputError(
            "no state meets these conditions, so any claim would hold. Mend them.", chain.origin, "[states]"
        )
    for rule, cells in zip(chain.rules, flows.stands, strict=True):
        for cell, doubt in (item for whole in cells for item in _doubtful_signs(normal, rule, whole)):
            _refuse_bad_rate(normal, rule, cell)
            found.append(f"the rate of {_name(chain, rule)} {doubt}")
    for move in flows.moves:
        outside = tree.apply("not", chain.contains(move.family, tuple(form.node() for form in move.target)))
        for cell in pieces(outside, {}, move.cell):
            if gap := next(gaps(normal.context, cell, partial(normal.value, move.rule.rate.full, {})), None):
                _refuse_exit(normal, move, gap.cell)
                found.append(f"{_name(chain, move.rule)} may lead out of the states")
    return found


def _name(chain: Chain, rule: Rule) -> str:
    return rule.place.removeprefix(f"{chain.origin}: ")


def _doubtful_signs(normal: Normaliser, rule: Rule, whole: Cell) -> Iterator[tuple[Cell, str]]:
    try:
        for part in (cell for cell, signs in signs_by_case(normal, rule.rate.full, whole) if -1 in signs):
            for cell, signs in signs_by_case(normal, rule.rate.full, part, sharp=True):
                if -1 in signs:
                    yield cell, "is not shown to be 0 or more; `assume` can restrict the parameters"
    except Stuck as stuck:
        yield stuck.cell if isinstance(stuck, Undefined) else whole, f"is not shown to be defined: {stuck}"


def _where(chain: Chain, rule: Rule, values: Values) -> str:
    given = ", ".join(
        f"{name} = {values[name]}" for name in (*rule.extra, *chain.parameters, *chain.integers)
    )
    return f" (with {given})" if given else ""


def _source(rule: Rule, values: Values) -> str:
    return state_text(rule.family, (values[index] for index in rule.indices))


def _refuse_bad_rate(normal: Normaliser, rule: Rule, cell: Cell) -> None:
    remedy = "Restrict the rule with `when`, or the parameters with `assume`."
    for values in points(normal, cell, _TRIES):
        at = f"at {_source(rule, values)}{_where(normal.chain, rule, values)}"
        try:
            rate = evaluate.value(rule.rate.full, values)
        except NotDefined as cause:
            raise InputError(f"the rate is undefined {at}: {cause}. {remedy}", rule.place) from None
        except OutOfReach:
            continue
        if sign(rate) == -1:
            raise InputError(f"the rate is negative {at}: it is {shorten(str(rate))}. {remedy}", rule.place)


def _refuse_exit(normal: Normaliser, move: Move, cell: Cell) -> None:
    chain, rule = normal.chain, move.rule
    for values in points(normal, cell, _TRIES):
        with suppress(NotDefined, OutOfReach):
            if sign(evaluate.value(rule.rate.full, values)):
                target = state_text(
                    move.family, (evaluate.whole(form.node(), values) for form in move.target)
                )
                where = _where(chain, rule, values) if chain.integers or rule.extra else ""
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
