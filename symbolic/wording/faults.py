"""Where the kernel doubts that the rules define a chain, a fault at exact values is bad input."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from flint import arb

from symbolic.errors import InputError, shorten
from symbolic.kernel.algebra import Normaliser
from symbolic.kernel.balance import Doubt, Move
from symbolic.kernel.cells import Cell, pieces
from symbolic.kernel.exact import (
    NotDefined,
    Number,
    OutOfReach,
    Values,
    evaluate,
    numbers,
    state_flows,
)
from symbolic.kernel.language import Chain, Rule, state_text, tree
from symbolic.search.points import points
from symbolic.wording.conditions import describe

_TRIES = 60  # points of each doubtful cell


def refuse_faults(normal: Normaliser, doubts: Iterable[Doubt]) -> None:
    for _, subject, cell in doubts:
        if isinstance(subject, Move):
            _refuse_exit(normal, subject, cell)
        elif isinstance(subject, Rule):
            _refuse_bad_rate(normal, subject, cell)
        else:
            _refuse_excess(normal, subject, cell)


def _text(number: Number, width: int = 70) -> str:
    """A fraction as it is; an irrational number to six digits."""
    return f"about {number.str(6, radius=False)}" if isinstance(number, arb) else shorten(str(number), width)


def _amount(chain: Chain) -> str:
    return "probability" if chain.is_discrete else "rate"


def _refuse_excess(normal: Normaliser, family: str, cell: Cell) -> None:
    chain = normal.chain
    for values in points(normal, cell, _TRIES):
        indices = [int(values[index]) for index in chain.states[family].indices]
        with suppress(NotDefined, OutOfReach):
            if (total := state_flows.total_rate(chain, family, indices, values)) > 1:
                at = state_text(family, indices) + _where(chain, (), values)
                cause = f"the probabilities at {at} add up to {_text(total)}, which is over 1."
                raise InputError(f"{cause} Restrict the parameters with `assume`.", chain.origin)


def _where(chain: Chain, extra: Sequence[str], values: Values) -> str:
    given = ", ".join(f"{name} = {_text(values[name], 20)}" for name in (*extra, *chain.constants))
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
        if numbers.sign(rate) == -1:
            raise InputError(
                f"the {_amount(normal.chain)} is negative {at}: it is {_text(rate)}. {remedy}",
                rule.place,
            )


def _refuse_exit(normal: Normaliser, move: Move, cell: Cell) -> None:
    chain, rule = normal.chain, move.rule
    for values in points(normal, cell, _TRIES):
        with suppress(NotDefined, OutOfReach):
            if numbers.sign(evaluate.value(rule.rate.full, values)):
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
