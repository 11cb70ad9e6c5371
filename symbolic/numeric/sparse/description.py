"""A model -> its `Rules`: plain text and numbers, which the linear solve reads and a module can hold."""

from symbolic.kernel.language import Chain, tree
from symbolic.model.model import Model
from symbolic.numeric.chain.rules import Mean, Move, Rules, States
from symbolic.numeric.stationary.module import Unspecified


def _families(chain: Chain) -> list[States]:
    widest = max((entry.indices for entry in chain.states.values()), key=len)
    families = []
    for name, entry in chain.states.items():
        order = widest if {*entry.indices} <= {*widest} else entry.indices
        axes = [1 + order.index(index) for index in entry.indices]
        families.append(States(name, [*entry.indices], axes, tree.text(entry.formula.full)))
    return families


def _moves(chain: Chain) -> list[Move]:
    numbers, moves = {name: k for k, name in enumerate(chain.states)}, []
    for rule in chain.rules:
        for condition, state in tree.branches(rule.target.full):
            when = tree.apply("and", *(part for part in (rule.when.full, condition) if part != tree.TRUE))
            moves.append(
                Move(
                    place=rule.place.removeprefix(f"{chain.origin}: "),
                    family=numbers[rule.family],
                    indices=[*rule.indices],
                    to=numbers[state.name],
                    target=[tree.text(index) for index in state.args],
                    rate=tree.text(rule.rate.full),
                    when=tree.text(when),
                    each=[*rule.extra] or (),
                    flow=rule.name or "",
                )
            )
    return moves


def unspecified(chain: Chain) -> list[Unspecified]:
    found = []
    for name, arguments in chain.functions.items():
        example = chain.example_functions.get(name)
        text = tree.text(example.at(tuple(map(tree.name, arguments)))) if example else None
        found.append(Unspecified(name, [*arguments], text))
    return found


def needs_unknowns(chain: Chain) -> bool:
    formulas = [
        *(rule.rate for rule in chain.rules),
        *(entry.formula for entries in chain.measures.values() for entry in entries.values()),
        *chain.derived.values(),
    ]
    return any(tree.free_names(formula.full) & {*chain.unknowns} for formula in formulas)


def rules_of(model: Model) -> Rules:
    """Without the `unknowns`, which are code."""
    chain = model._chain
    weights = [
        chain.solution[name].at(tuple(map(tree.name, entry.indices)))
        for name, entry in chain.states.items()
        if chain.solution
    ]
    if not needs_unknowns(chain) and any(tree.free_names(weight) & {*chain.unknowns} for weight in weights):
        weights = []
    return Rules(
        families=_families(chain),
        moves=_moves(chain),
        figures=[*chain.measures, *dict.fromkeys(rule.name for rule in chain.rules if rule.name)],
        means=[
            Mean(figure, [*chain.states].index(entry.name), [*entry.indices], tree.text(entry.formula.full))
            for figure, entries in chain.measures.items()
            for entry in entries.values()
        ],
        derived={name: tree.text(formula.full) for name, formula in chain.derived.items()},
        assume={tree.text(formula.written): tree.text(formula.full) for formula in chain.assume},
        weights=[tree.text(weight) for weight in weights],
        is_discrete=chain.is_discrete,
        matrix=model._rates[1:] if model._rates else (),
    )
