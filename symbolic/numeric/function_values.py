"""Formulas for a model's unspecified functions: reading them, putting them in, and testing their values."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from symbolic.errors import InputError
from symbolic.kernel.exact import evaluate, numbers
from symbolic.kernel.language import Chain, Entry, Node, scope_of, tree
from symbolic.model.annotations import function_value
from symbolic.model.model import Model, from_document
from symbolic.model.substitution import substituted
from symbolic.numeric.methods import NotStationary

_TRIED = (0, 1, 2, -1, 3, -2, 4, 5, 6, 7, 8, -5, 12, 20, 50, -50, 200, 1000)  # values of an index, in turn
_POINTS = 400  # of one use of a function


def read_formula(chain: Chain, name: str, text: str) -> Entry:
    """`text` as the value of the function `name`, in the arguments that `functions` gives it."""
    key = tree.state_text(name, chain.functions[name])
    return function_value(scope_of(chain), key, text, f"the value of {key}", chain.unknowns)


def with_formulas(model: Model, formulas: Mapping[str, Entry]) -> Model:
    """The model with those functions replaced by their formulas."""
    if not formulas:
        return model
    texts = {tree.state_text(name, e.indices): tree.text(e.formula.full) for name, e in formulas.items()}
    return from_document(substituted(model._document, model._chain, texts), model._chain.origin)


@contextmanager
def refusing_unstable(formulas: Mapping[str, Entry]) -> Iterator[None]:
    """Weights that these formulas leave with no finite sum are bad input, and no fault of the model."""
    try:
        yield
    except NotStationary:
        if not formulas:
            raise
        given = " and ".join(map(_equation, formulas.values()))
        raise InputError(
            f"unstable: the weights have no finite sum, where {given}. Choose a less loaded system."
        ) from None


def _equation(entry: Entry) -> str:
    return f"{tree.state_text(entry.name, entry.indices)} = {tree.text(entry.formula.written)}"


class _Use(NamedTuple):
    """A function is `called` at the values of `indices` that meet the `conditions`."""

    called: Node
    indices: tuple[str, ...]
    conditions: tuple[Node, ...]


def _uses_in(node: Node, indices: tuple[str, ...], conditions: tuple[Node, ...]) -> Iterator[_Use]:
    if node.op == "function":
        yield _Use(node, indices, conditions)
    elif node.op == "if":
        test, then, otherwise = node.args
        yield from _uses_in(then, indices, (*conditions, test))
        yield from _uses_in(otherwise, indices, (*conditions, tree.apply("not", test)))
    elif node.op in tree.BINDERS:
        (term, low, high), index = node.args, tree.name(node.name)
        ends = [Node("<=", pair) for pair in ((low, index), (index, high)) if pair[1].op != "oo"]
        yield from _uses_in(term, (node.name, *indices), (*conditions, *ends))
    else:
        for arg in node.args:
            yield from _uses_in(arg, indices, conditions)


def _uses(chain: Chain) -> Iterator[_Use]:
    for rule in chain.rules:
        yield from _uses_in(rule.rate.full, (*rule.indices, *rule.extra), (chain.applies(rule),))
    for table in (chain.solution, *chain.measures.values()):
        for entry in table.values():
            inside = chain.contains(entry.name, tuple(map(tree.name, entry.indices)))
            yield from _uses_in(entry.formula.full, entry.indices, (inside,))
    for formula in (*chain.derived.values(), *chain.assume, *chain.satisfy):
        yield from _uses_in(formula.full, (), ())


def _points(count: int, sizes: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The small ones first."""
    tried = list(dict.fromkeys([*_TRIED[:3], *(size + k for size in sizes for k in (0, -1, 1)), *_TRIED]))
    return product(tried[: max(int(_POINTS ** (1 / max(count, 1))), 2)], repeat=count)


def require_positive(chain: Chain, formulas: Mapping[str, Entry], values: Mapping[str, Fraction]) -> None:
    """Refuse a formula that is not positive at a sample of the arguments at which the model uses it.

    No result rests on the sample, since the model with its formulas put in is proved afresh.
    """
    exact: dict[str, Any] = {name: numbers.exact(value) for name, value in values.items()}
    sizes = [int(values[name]) for name in chain.integers]
    passed: set[tuple[str, tuple[int, ...]]] = set()
    for called, indices, conditions in (use for use in _uses(chain) if use.called.name in formulas):
        entry = formulas[called.name]
        for point in _points(len(indices), sizes):
            known = exact | dict(zip(indices, map(numbers.exact, point), strict=True))
            if not all(evaluate.holds(condition, known) for condition in conditions):
                continue
            arguments = tuple(evaluate.whole(arg, known) for arg in called.args)
            if (called.name, arguments) not in passed:
                _require_positive_at(entry, arguments, exact)
                passed.add((called.name, arguments))


def _require_positive_at(entry: Entry, arguments: tuple[int, ...], values: Mapping[str, Any]) -> None:
    found = ""
    with suppress(numbers.OutOfReach):
        try:
            own = dict(zip(entry.indices, map(numbers.exact, arguments), strict=True))
            sign = numbers.sign(evaluate.value(entry.formula.full, {**values, **own}))
            found = {0: "0", -1: "negative", 1: "", None: ""}[sign]
        except numbers.NotDefined:
            found = "undefined"
    if found:
        cause = f"{tree.state_text(entry.name, arguments)} is {found}, where {_equation(entry)}"
        raise InputError(f"{cause}. Give a formula that is positive wherever the model uses it.")
