"""A formula of the model language, read from its text, and its value at one state in exact arithmetic.

Python's parser reads the text, with a stand-in for each name and number. Nothing is run.
"""

from __future__ import annotations

import ast
import functools
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from symbolic.numeric.runtime.accuracy import UNDERFLOW, UNKNOWN
from symbolic.numeric.runtime.functions import binomial, estimated_sum, factorial, rf
from symbolic.numeric.runtime.irrational import exp_of, ln_of, power_of, sqrt_of
from symbolic.numeric.runtime.numbers import UNDEFINED, Ball, Exact, Real, number
from symbolic.numeric.runtime.parameters import add_to_zero
from symbolic.numeric.runtime.results import Imprecise, ParameterError, TooLong
from symbolic.numeric.runtime.work import WORK

WORDS = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)|[^\s()+\-*/<>=!,^]+")
RELATIONS = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne},
}
RELATION_SIGNS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
# Each operator as a sum or a product, and what it does to its right side.
CHAINED = {ast.Add: ("+", ""), ast.Sub: ("+", "neg"), ast.Mult: ("*", ""), ast.Div: ("*", "inverse")}
EXACT_BINOMIALS = 10_000  # Up to here they have no more digits than are ever used.
SERIES = ("exp", "log")
EXTRA_DIGITS = (40, 120, 400, 1200, 3000)  # tried in turn, where a formula's terms cancel
AS_A_FLOAT = Decimal("1e-17")  # a relative error that is lost in the rounding to a float


class Term(NamedTuple):
    """An operation. `value` is that of a `constant`, or the name of a `name`, `call` or bound index.

    A constant that was rounded keeps its `formula`, so that it can be had in more digits.
    """

    op: str
    args: tuple[Term, ...] = ()
    value: Any = None
    formula: Term | None = None


def read_term(text: str) -> Term:
    leaves: dict[str, Term] = {}

    def stand_in(word: re.Match[str]) -> str:
        if word[0] in ("if", "else", "and", "or", "not"):
            return word[0]
        key = f"x{len(leaves)}"
        if word["number"]:
            leaves[key] = Term("constant", value=Exact(*Fraction(word[0]).as_integer_ratio()))
        elif word[0] == "true":
            leaves[key] = Term("constant", value=True)
        else:
            leaves[key] = Term("oo") if word[0] == "oo" else Term("name", value=word[0])
        return f" {key} "

    try:
        return term_of(
            ast.parse(f"({WORDS.sub(stand_in, text).replace('^', '**')})", mode="eval").body, leaves
        )
    except (SyntaxError, KeyError, ValueError, AttributeError, RecursionError, MemoryError):
        raise ParameterError(f"{text!r:.80} is not a formula. Write one such as 'min(n, 3)'.") from None


def term_of(node: Any, leaves: Mapping[str, Term]) -> Term:
    def read(*nodes: Any) -> tuple[Term, ...]:
        return tuple(term_of(part, leaves) for part in nodes)

    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        return Term("pow", read(node.left, node.right))
    if isinstance(node, ast.BinOp):
        op, parts = CHAINED[type(node.op)][0], []
        while isinstance(node, ast.BinOp) and CHAINED.get(type(node.op), ("", ""))[0] == op:
            change, right = CHAINED[type(node.op)][1], read(node.right)
            parts.append(Term(change, right) if change else right[0])
            node = node.left
        return Term(op, (*read(node), *reversed(parts)))
    if isinstance(node, ast.UnaryOp):
        return Term({ast.USub: "neg", ast.UAdd: "+", ast.Not: "not"}[type(node.op)], read(node.operand))
    if isinstance(node, ast.BoolOp):
        return Term("and" if isinstance(node.op, ast.And) else "or", read(*node.values))
    if isinstance(node, ast.IfExp):
        return Term("if", read(node.test, node.body, node.orelse))
    if isinstance(node, ast.Compare):
        sides = read(node.left, *node.comparators)
        return Term(
            "and", tuple(Term(RELATION_SIGNS[type(op)], sides[k : k + 2]) for k, op in enumerate(node.ops))
        )
    if isinstance(node, ast.Call):
        name = leaves[node.func.id].value  # type: ignore[attr-defined]
        if name not in ("sum", "product"):
            return Term("call", read(*node.args), name)
        body, span = node.args
        index, low, high = read(*span.elts)  # type: ignore[attr-defined]
        return Term(name, (*read(body), low, high), index.value)
    return leaves[node.id]


def subterms(term: Term) -> Iterator[Term]:
    yield term
    for arg in term.args:
        yield from subterms(arg)


def names_in(term: Term) -> set[str]:
    """The names that are not bound in it."""
    if term.op == "name":
        return {term.value}
    names = [names_in(arg) for arg in term.args]
    if term.op in ("sum", "product"):
        names[0].discard(term.value)
    return set().union(*names)


def is_whole(x: Any) -> bool:
    return type(x) is Exact and x.is_defined and x.top % x.bottom == 0


def raised(base: Real, exponent: Real) -> Real:
    return base**exponent if base.is_defined and is_whole(exponent) else power_of(base, exponent, "**")


def ways_to_choose(x: Real, n: Real) -> Real:
    """An alternating sum asks for many of these in many digits, so whole ones are kept exact."""
    if is_whole(x) and 0 <= int(x) <= EXACT_BINOMIALS and int(n) >= 0:
        return Exact(math.comb(int(x), int(n)))
    return binomial(x, n)


EXACT_OPERATIONS: dict[str, Any] = {
    "+": lambda *terms: sum(terms[1:], terms[0]),
    "*": lambda *factors: math.prod(factors[1:], start=factors[0]),
    "neg": operator.neg,
    "inverse": lambda x: x.reciprocal(),
    "min": min,
    "max": max,
    "abs": abs,
    "rf": rf,
    "factorial": factorial,
    "binomial": ways_to_choose,
    "pow": raised,
    "sqrt": lambda x: sqrt_of(x, "sqrt"),
    "exp": exp_of,
    "log": lambda x: ln_of(x, "log"),
}


def exactly(term: Term, values: Mapping[str, Real]) -> Any:
    """The value of a `resolved` term: a truth value, or a number with its error."""
    op, args = term.op, term.args
    if op == "constant":
        return term.value if term.formula is None else in_digits(term.formula)
    if op == "name":
        return values[term.value]
    if op == "if":
        return exactly(args[1 if exactly(args[0], values) else 2], values)
    if op in ("and", "or"):
        return (all if op == "and" else any)(exactly(arg, values) for arg in args)
    if op in ("sum", "product"):
        return accumulated(term, values)
    parts = [exactly(arg, values) for arg in args]
    if op == "not":
        return not parts[0]
    if op == "==" and not all(map(is_whole, parts)):  # only in `assume`, where a rounded root must serve
        left, right = ([exactly(x, values) for x in (arg.args if arg.op == "+" else [arg])] for arg in args)
        return add_to_zero(*left, *(-x for x in right))
    if op in RELATIONS:
        return RELATIONS[op](*parts)
    if op in SERIES and all(type(x) is Exact for x in parts):
        return by_series(op, tuple((x.top, x.bottom) for x in parts), WORK.digits)
    try:
        return number((term.value if op == "callable" else EXACT_OPERATIONS[op])(*parts))
    except ZeroDivisionError:
        return UNDEFINED


@functools.lru_cache(maxsize=4096)
def by_series(op: str, fractions: tuple[tuple[int, int], ...], digits: int) -> Real:
    """It is slow in many `digits`, and the sums of one state after another ask for the same values."""
    return EXACT_OPERATIONS[op](*(Exact(*fraction) for fraction in fractions))


def in_digits(constant: Term) -> Real:
    """Its value in the digits that are in force."""
    if (key := ("constant", id(constant), WORK.digits)) not in WORK.kept:
        WORK.kept[key] = exactly(constant, {}), constant
    return WORK.kept[key][0]


def refined(term: Term, values: Mapping[str, Real], extra_digits: Sequence[int] = EXTRA_DIGITS) -> Any:
    """`exactly`, with more digits until it is as good as a float. If none will do, the best that was got."""
    best = UNKNOWN
    for extra in extra_digits:
        WORK.steps = 0
        try:
            with WORK.more_digits(extra):
                result = exactly(term, values)
        except Imprecise:
            continue
        except TooLong:
            if extra == extra_digits[0]:
                raise
            break
        if (
            type(result) is not Ball
            or not result.is_defined
            or result.error <= abs(result.value) * AS_A_FLOAT
        ):
            return result
        if 2 * result.error > best.error:  # The error is not one of rounding.
            break
        best = result
        if abs(best.value) + best.error < UNDERFLOW:
            break
    return best


def folded(term: Term) -> Term:
    """The constant that a term with no names comes to."""
    value = refined(term, {}, (0, *EXTRA_DIGITS))
    if value is UNKNOWN:
        raise Imprecise("a formula rests on a number that cannot be told from 0")
    return Term("constant", value=value, formula=term if type(value) is Ball else None)


def accumulated(binder: Term, values: Mapping[str, Real]) -> Real:
    """A sum or a product. It goes on from where the same one last stopped."""
    body, low, high = binder.args

    def item(index: Real) -> Real:
        return exactly(body, {**values, binder.value: index})

    first = int(exactly(low, values))
    if high.op == "oo":
        return estimated_sum(item, first)
    last, outer = (
        int(exactly(high, values)),
        [values[name] for name in sorted(names_in(body) - {binder.value})],
    )
    key = id(binder), WORK.digits, first, *(int(x) if is_whole(x) else id(x) for x in outer)
    done, result, _ = WORK.kept.get(key, (math.inf, None, None))
    if done > last:
        done, result = first - 1, Exact(0 if binder.op == "sum" else 1)
    WORK.spend(last - done)
    for index in range(done + 1, last + 1):
        result = result + item(Exact(index)) if binder.op == "sum" else result * item(Exact(index))
    WORK.kept[key] = max(done, last), result, (binder, outer)
    return result


def resolved(term: Term, names: Mapping[str, Term], functions: Mapping[str, Callable[..., Term]]) -> Term:
    """The term with `names` and `functions` put in, and with its constant parts computed."""
    if term.op == "name":
        return names.get(term.value, term)
    if term.op in ("constant", "oo"):
        return term
    if term.op in ("sum", "product"):
        index = f"{term.value}'"  # a name that no term from outside can have
        while any(index in names_in(other) for other in names.values()):
            index += "'"
        body = resolved(term.args[0], {**names, term.value: Term("name", value=index)}, functions)
        result = Term(term.op, (body, *(resolved(end, names, functions) for end in term.args[1:])), index)
        return result if names_in(result) else folded(result)
    args = tuple(resolved(arg, names, functions) for arg in term.args)
    if term.op == "call" and term.value in functions:
        return functions[term.value](*args)
    if term.op == "if" and args[0].op == "constant":
        return args[1 if args[0].value else 2]
    result = Term(term.value, args) if term.op == "call" else term._replace(args=args)
    fixed = tuple(arg for arg in args if arg.op == "constant")
    if len(fixed) == len(args):
        return folded(result)
    if term.op in ("+", "*") and len(fixed) > 1:
        joint = folded(Term(term.op, fixed))
        return Term(term.op, (joint, *(arg for arg in args if arg.op != "constant")))
    return result
