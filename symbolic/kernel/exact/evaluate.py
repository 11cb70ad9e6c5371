"""The value of an expression at given numbers, by the definitions in docs/model-format.md."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

from flint import fmpq, fmpz

from symbolic.clock import tick
from symbolic.kernel.exact import numbers, tails
from symbolic.kernel.exact.numbers import Exact, NotDefined, Number, OutOfReach
from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node

Values = Mapping[str, Any]  # a Number for each name, and a Table for each unspecified function
MAX_TERMS = 200_000
MAX_FACTORIAL = 1_500_000
_REMEMBERED = range(16, 5000)  # lengths of products
_SMALL_BITS = 100_000


class Table:
    """An unspecified function, with the values that `propose` gives it. It keeps those that are `used`."""

    def __init__(self, propose: Callable[[tuple[int, ...]], Exact]) -> None:
        self.propose, self.used = propose, dict[tuple[int, ...], Exact]()

    def at(self, args: tuple[int, ...]) -> Exact:
        self.used.setdefault(args, self.propose(args))
        if not self.used[args] > 0:
            raise OutOfReach
        return self.used[args]


def holds(node: Node, values: Values) -> bool:
    op, args = node.op, node.args
    if op in ("and", "or"):
        return (all if op == "and" else any)(holds(arg, values) for arg in args)
    if op == "not":
        return not holds(args[0], values)
    if op == "if":
        return holds(args[1 if holds(args[0], values) else 2], values)
    if op in ("true", "false"):
        return op == "true"
    sign = numbers.sign(value(args[0], values) - value(args[1], values))
    if sign is None:
        raise OutOfReach
    return sign in tree.SIGNS[op]


def whole(node: Node, values: Values) -> int:
    return int(value(node, values))


def value(node: Node, values: Values) -> Number:
    """`node` holds no family: `tree.replace_states` puts weights for them first."""
    op, args = node.op, node.args
    if op == "name":
        return values[node.name]
    if op == "num":
        return numbers.exact(node.number)
    if op == "if":
        return value(args[1 if holds(args[0], values) else 2], values)
    if op in ("sum", "product"):
        return _over_range(node, values)
    parts = [value(arg, values) for arg in args]
    match op:
        case "+":
            return sum(parts[1:], parts[0])
        case "*":
            return numbers.checked(parts[0] * parts[1]) if len(parts) == 2 else numbers.product(parts)
        case "neg":
            return -parts[0]
        case "/":
            return parts[0] * numbers.power(parts[1], -1)
        case "**":
            return numbers.power(parts[0], int(parts[1]))
        case "function":
            return values[node.name].at(tuple(map(int, parts)))
    return FUNCTIONS[op](*parts)


def _rising(first: Number, count: Exact) -> Number:
    if count < 0:
        raise NotDefined(f"a factorial has the negative argument {count}")
    if first == 1 and count <= MAX_FACTORIAL:
        return numbers.checked(fmpq(fmpz.fac_ui(int(count))))
    return numbers.product(first + step for step in _range(0, int(count) - 1))


def _binomial(top: Number, count: Exact) -> Number:
    return _rising(top + 1 - count, count) / _rising(fmpq(1), count) if count >= 0 else fmpq(0)


FUNCTIONS: dict[str, Callable[..., Number]] = {
    "min": min,
    "max": max,
    "abs": abs,
    "factorial": partial(_rising, fmpq(1)),
    "binomial": _binomial,
    "rf": _rising,
    "sqrt": partial(numbers.real_power, exponent=fmpq(1, 2)),
    "exp": numbers.exp,
    "log": numbers.log,
    "pow": numbers.real_power,
}


def _range(low: int, high: int) -> range:
    tick()
    if high - low > MAX_TERMS:
        raise OutOfReach
    return range(low, high + 1)


def _over_range(node: Node, values: Values) -> Number:
    term, low, high = node.args
    first = whole(low, values)
    if high.op == "oo":
        return series(term, values, {node.name: (first, 1)})
    places = _range(first, whole(high, values))
    if node.op == "product" and len(places) in _REMEMBERED and all(map(_is_exact, values.values())):
        given = tuple((name, values[name]) for name in sorted(tree.free_names(term) - {node.name}))
        heads = _heads(term, node.name, first, given)
        while (done := len(heads) - 1) < len(places) and numbers.bits(heads[done]) < _SMALL_BITS:
            factor = value(term, {**values, node.name: fmpq(first + done)})
            if not _is_exact(factor):  # A ball depends on the precision, which is not in the key.
                break
            heads[done + 1] = numbers.checked(heads[done] * factor)
        if len(places) in heads:
            return heads[len(places)]
    terms = (value(term, {**values, node.name: fmpq(at)}) for at in places)
    return numbers.total(terms) if node.op == "sum" else numbers.product(terms)


def _is_exact(item: object) -> bool:
    return isinstance(item, fmpq)


@lru_cache(maxsize=8)
def _heads(term: Node, index: str, first: int, given: tuple) -> dict[int, Number]:
    """The products of the first 0, 1, 2, ... factors that are known. A state's sources share them."""
    return {0: fmpq(1)}


def series(term: Node, values: Values, lines: Mapping[str, tuple[int, int]]) -> Number:
    """The sum of `term` over k >= 0, where `lines` gives some names as (a, b), for a + b*k."""
    for start in (2**exponent for exponent in range(5, 13)):
        try:
            tail = tails.Tail(value, values, lines, start).total(term)
        except tails.TooEarly:
            continue
        points = ({name: fmpq(a + b * k) for name, (a, b) in lines.items()} for k in range(start))
        return tail + numbers.total(value(term, {**values, **point}) for point in points)
    raise OutOfReach
