"""A model -> its `Rules`, which are plain text and numbers; and the chain that they give at some values."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from symbolic.kernel.language import Chain, tree
from symbolic.model.model import Model
from symbolic.numeric.chain.instance import Instance
from symbolic.numeric.chain.rules import Mean, Move, Rules, States, Unspecified
from symbolic.numeric.chain.values import RulesAtValues, working_at
from symbolic.numeric.runtime.parameters import Parameters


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
    functions = []
    for name, arguments in chain.functions.items():
        example = chain.example_functions.get(name)
        text = tree.text(example.at(tuple(map(tree.name, arguments)))) if example else None
        functions.append(Unspecified(name, [*arguments], text))
    return functions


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
        rewards=[*chain.measures, *dict.fromkeys(rule.name for rule in chain.rules if rule.name)],
        means=[
            Mean(name, [*chain.states].index(entry.name), [*entry.indices], tree.text(entry.formula.full))
            for name, entries in chain.measures.items()
            for entry in entries.values()
        ],
        derived={name: tree.text(formula.full) for name, formula in chain.derived.items()},
        assume={tree.text(formula.written): tree.text(formula.full) for formula in chain.assume},
        weights=[tree.text(weight) for weight in weights],
        is_discrete=chain.is_discrete,
        matrix=model._rates[1:] if model._rates else (),
    )


class ModelChain:
    """A model's chain at one point after another. Its unspecified functions default to its [example]'s."""

    def __init__(self, model: Model) -> None:
        chain, self.rules = model._chain, rules_of(model)
        if needs_unknowns(chain):
            from symbolic.numeric.codegen.satisfy import unknowns_code  # It imports SymPy.

            code = unknowns_code(chain, "model_unknowns")
            self.rules = self.rules._replace(unknowns=(code.order, code.compiled()))
        declared = (*chain.parameters, *chain.integers)
        self.parameters = Parameters({name: name for name in declared}, chain.integers)
        self.functions = {f.name: (f.arguments, f.example) for f in unspecified(chain)}

    @contextmanager
    def at(
        self, values: Mapping[str, Fraction], warnings: list[str], callables: Mapping[str, Any] | None = None
    ) -> Iterator[Instance]:
        """The chain, for use inside the block. A refusal is a `ParameterError`; doubts join `warnings`."""
        names = self.parameters.names
        [point] = self.parameters.points([values[name] for name in names])[1]
        functions = self.functions | {
            name: (self.functions[name][0], f) for name, f in (callables or {}).items()
        }
        with working_at(self.parameters, point, warnings):
            yield Instance(RulesAtValues(self.rules, dict(zip(names, point, strict=True)), functions))
