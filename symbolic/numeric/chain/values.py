"""Values for the names in the rules: the parameters, the unknowns and the unspecified functions."""

from __future__ import annotations

import decimal
import functools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from symbolic.numeric.chain.rules import NoResult, Rules
from symbolic.numeric.chain.terms import (
    EXACT_OPERATIONS,
    Term,
    exactly,
    names_in,
    read_term,
    resolved,
    subterms,
)
from symbolic.numeric.runtime.numbers import Exact, Real, number
from symbolic.numeric.runtime.parameters import Parameters, exact_value
from symbolic.numeric.runtime.results import Imprecise, NoDistribution, ParameterError
from symbolic.numeric.runtime.work import ARITHMETIC, DIGITS, WORK

parsed_term = functools.lru_cache(maxsize=20_000)(read_term)


class RulesAtValues:
    """`constants` are the parameters' values by name. Each of `functions` has its arguments and its value."""

    def __init__(
        self, rules: Rules, constants: Mapping[str, Real], functions: Mapping[str, tuple[Sequence[str], Any]]
    ) -> None:
        self.rules = rules
        self.names = {name: Term("constant", value=value) for name, value in constants.items()}
        self.functions = {name: given_function(name, *given, self.names) for name, given in functions.items()}
        for written, text in rules.assume.items():
            if not self.holds(text):
                raise NoResult(
                    f"the values break the model's assumption {written}", "Choose values that meet it."
                )
        if rules.unknowns:
            names, solve = rules.unknowns
            for name, value in zip(names, solve(*constants.values()), strict=True):
                self.names[name] = Term("constant", value=number(value))

    def term(self, text: str, results: Mapping[str, Real] | None = None) -> Term:
        """The formula with the values put in, and the `results` that it may name."""
        known = {name: Term("constant", value=value) for name, value in (results or {}).items()}
        return resolved(parsed_term(text), known | self.names, self.functions)

    def holds(self, text: str) -> bool:
        try:
            return bool(self.term(text).value)
        except ZeroDivisionError:  # It divides by a parameter of 0, which the rates may survive.
            return any(term.value.is_zero for term in self.names.values())
        except Imprecise:
            return False


def given_function(name: str, arguments: Sequence[str], value: Any, constants: Mapping[str, Term]) -> Any:
    """What puts a function's value into a term. It is a callable, or a formula in the `arguments`."""
    if isinstance(value, str):
        body = parsed_term(value)
        known = {*EXACT_OPERATIONS} - {"neg", "inverse", "pow"}
        strange = (names_in(body) - {*constants, *arguments}) | {
            t.value for t in subterms(body) if t.op == "call"
        } - known
        if strange:
            raise ParameterError(
                f"the formula for {name} holds {min(map(str, strange))!r:.40}. "
                f"Write it in {', '.join(arguments)} and the parameters."
            )
        return lambda *args: resolved(body, {**constants, **dict(zip(arguments, args, strict=True))}, {})

    def call(*indices: Real) -> Real:
        place = f"{name}({', '.join(str(int(index)) for index in indices)})"
        try:
            result = value(*map(int, indices))
        except Exception as error:
            raise ParameterError(f"{place} raised {error!r:.100}. Give it a value there.") from error
        return exact_value(place, result, whole=False)

    def applied(*args: Term) -> Term:
        term = Term("callable", args, call)
        return Term("constant", value=exactly(term, {})) if all(a.op == "constant" for a in args) else term

    return applied


@contextmanager
def working_at(parameters: Parameters, values: Sequence[Exact], messages: list[str]) -> Iterator[None]:
    """The arithmetic for one point. Its errors and doubts get their place; the doubts join `messages`."""
    with decimal.localcontext(ARITHMETIC), np.errstate(all="ignore"):
        WORK.begin()
        WORK.start(DIGITS[0], values, parameters.is_real)
        where = parameters.where(values)
        try:
            yield
        except NoResult as problem:
            kind = ParameterError if problem.reward else NoDistribution
            raise kind(f"{problem.cause}{where}. {problem.remedy}") from None
        except (decimal.Overflow, decimal.Underflow):
            raise ParameterError(
                f"a number has an exponent of over 17 digits{where}. Choose other values."
            ) from None
        except ArithmeticError as problem:
            raise ParameterError(f"{problem}{where}. Choose other values.") from None
        if WORK.is_estimated:
            WORK.doubts.append("an infinite sum in a formula has no bound on its tail, and is an estimate")
        messages += [f"{doubt}{where}." for doubt in WORK.doubts]
