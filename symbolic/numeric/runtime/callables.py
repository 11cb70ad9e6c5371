"""Unspecified functions whose values come from callables. Nothing is known of one beyond the values seen."""

from __future__ import annotations

import copy
import functools
import numbers
import threading
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from symbolic.numeric.runtime.functions import estimated_sum, key_of
from symbolic.numeric.runtime.interface import Solution
from symbolic.numeric.runtime.numbers import Exact, Real, log_size, number
from symbolic.numeric.runtime.results import ParameterError, Quiet, TooLong
from symbolic.numeric.runtime.sums import EndlessLoop
from symbolic.numeric.runtime.work import MAX_STEPS, WORK

CALLABLES = threading.local()  # `by_name` has those of the call in hand
FAR_TERMS = (256, 512, 1024, 2048, 4096)  # are looked at before an infinite sum is cut
FAR_STEPS = 10_000  # are spent on that, for one sum of the model


def checked_value(call: str, value: Any) -> Real:
    """What a callable returned. A float stands for the decimal that it prints as."""
    try:
        if getattr(value, "is_irrational", False):  # SymPy's sqrt(2)
            value = Decimal(str(value.evalf(50)))
        if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
            raise ValueError
        exact = Fraction(value if isinstance(value, numbers.Rational) else str(value))
    except ValueError:
        raise ParameterError(
            f"{call} is {value!r:.40}. Give a function whose values are positive numbers."
        ) from None
    return Exact(int(exact.numerator), int(exact.denominator))


def function_of(name: str, example: Callable[..., Real] | None = None) -> Callable[..., Real]:
    """The function that the caller gave, or else the model's example, with its values checked and kept."""
    if (name, "function") in WORK.kept:
        return WORK.kept[name, "function"]
    if (given := CALLABLES.by_name[name]) is None and example is None:
        raise ParameterError(f"no value is given for the function {name}. Give one, such as lambda n: n + 1.")

    @functools.cache
    def at(*places: int) -> Real:
        call = f"{name}({', '.join(map(str, places))})"
        if given is None:
            assert example
            value = number(example(*map(Exact, places)))
        else:
            try:
                returned = given(*places)
            except (ArithmeticError, LookupError, TypeError, ValueError) as problem:
                raise ParameterError(
                    f"{call} fails: {problem!r:.80}. Give a function with a value there."
                ) from problem
            value = checked_value(call, returned)
            WORK.spend(value.bits // 256)
        if not value.is_defined or value <= 0:
            raise ParameterError(f"{call} is {float(value):.6g}. Give a function whose values are positive.")
        return value

    return WORK.kept.setdefault((name, "function"), lambda *places: at(*map(int, places)))


class ProbedLoop(EndlessLoop):
    """It goes on if some far terms do not fall. Loops over the same terms share their sum."""

    def compute(self) -> Real:
        outer = [cell.cell_contents for cell in self.term.__closure__ or ()]
        key = self.term.__code__, "sum", int(self.first), *map(key_of, outer)
        if key not in WORK.kept:
            WORK.kept[key] = estimated_sum(self.term, self.first, self.stays_small), outer
        return WORK.kept[key][0]

    def stays_small(self, done: int, before: float) -> bool:
        key, steps = (self.term.__code__, "steps"), WORK.steps
        WORK.steps = WORK.kept.get(key, MAX_STEPS - FAR_STEPS)
        try:
            for place in (place for place in FAR_TERMS if place >= done):
                size = log_size(number(self.term(Exact(int(self.first) + place))))
                if size > before:
                    WORK.steps = MAX_STEPS - FAR_STEPS  # The next look gets as far.
                    return False
                before = size
        except (ParameterError, TooLong):  # So far out, a callable may leave the range of a float.
            pass
        finally:
            WORK.kept[key], WORK.steps = WORK.steps, steps
        return True


class OpenSolution(Solution):
    """A model's numbers, once its functions are `given`. `functions` has each keyword, and its own name."""

    def __init__(self, *args: Any, functions: Mapping[str, str], supposed: str = "", **keys: Any) -> None:
        super().__init__(*args, **keys)
        self.functions, self.supposed, self.is_estimated = functions, supposed, True  # `at_point` says so.

    def quiet(self, function: Callable[..., Any]) -> Quiet:
        """A function may be given in the model's own spelling too."""
        checked, keywords = super().quiet(function), {name: key for key, name in self.functions.items()}

        def respelled(*args: Any, **given: Any) -> Any:
            if twice := [
                name for name, key in keywords.items() if name != key and {name, key} <= given.keys()
            ]:
                raise ParameterError(f"{twice[0]} is given twice. Give it once.")
            return checked(*args, **{keywords.get(name, name): value for name, value in given.items()})

        return respelled

    def given(self, *callables: Any) -> OpenSolution:
        CALLABLES.by_name = dict(zip(self.functions.values(), callables, strict=True))
        for name, value in CALLABLES.by_name.items():
            if value is not None and not callable(value):
                remedy = "Give one, such as lambda n: n + 1. For a formula, use symbolic.lambdify."
                raise ParameterError(f"the function {name} is {value!r:.40}, which is no callable. {remedy}")
        return copy.copy(self)  # What it remembers is true only of these callables.

    def at_point(self, values: Sequence[Exact], compute: Callable[[Sequence[Exact]], Any]) -> Any:
        result = super().at_point(values, compute)
        if WORK.is_estimated:
            supposed = f" It is supposed that {self.supposed}." if self.supposed else ""
            WORK.messages.append(
                f"The tail of an infinite sum is estimated, as a callable gives no bound.{supposed}"
            )
        return result
