"""Reading the parameters, and testing conditions on them."""

import difflib
import numbers
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from symbolic.numeric.runtime.accuracy import UNKNOWN, Problem
from symbolic.numeric.runtime.numbers import Exact, Real, number
from symbolic.numeric.runtime.results import Diverges, ParameterError, TooLong

Conditions = dict[str, Callable[[], bool]]  # each by its text


def exact_value(name: str, value: Any, whole: bool) -> Exact:
    """A parameter's value. A float stands for the decimal that it prints as, so 0.1 is 1/10."""
    if type(value) is int and 0 <= value < 10**15:
        return Exact(value)
    given: Decimal | Fraction
    if isinstance(value, Fraction) or getattr(value, "is_Rational", False):
        given = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, (float, int, Decimal, numbers.Real)) and not isinstance(value, bool):
        given = Decimal(value if isinstance(value, int) else str(value))
    elif getattr(value, "is_number", False) and value.is_real:  # SymPy's sqrt(2)
        given = Decimal(str(value.evalf(50)))
    else:
        raise ParameterError(f"{name} is {value!s:.40}, of type {type(value).__name__}. Give a real number.")
    near = given if isinstance(given, Decimal) else Decimal(given.numerator) / given.denominator
    if not near.is_finite() or near < 0 or (whole and (near >= 10**15 or given != int(given))):
        wanted = "a whole number, from 0 to below 1e15" if whole else "a finite number, 0 or more"
        raise ParameterError(f"{name} cannot be {near:.17g}. Give {wanted}.")
    if given and abs(near.adjusted()) > 308:
        raise ParameterError(f"{name} is outside the range of a float. Use other units.")
    return Exact(*given.as_integer_ratio())


def whole_numbers(index: Any) -> Any:
    """An index, or an array of them, as an array of integers."""
    with suppress(TypeError, ValueError, ArithmeticError):
        if (given := np.asarray(index)).dtype.kind in "iufO":
            array = given.astype(float)
            if ((array % 1 == 0) & (abs(array) < 1e15)).all():
                return array.astype(np.int64)
    raise ParameterError("an index is not a whole number of size below 1e15. Give one.")


def add_to_zero(*terms: Real) -> bool:
    """Whether the terms add up to 0, as nearly as a root that was rounded to a float can make them."""
    return abs(number(sum(terms))) * 10**12 <= sum(map(abs, terms))


class Parameters:
    """A model's parameters. `names` has each keyword, and its name in the model."""

    def __init__(self, names: Mapping[str, str], integers: Sequence[str] = ()) -> None:
        self.names, self.is_real = names, [key not in integers for key in names]

    def points(self, given: Sequence[Any]) -> tuple[tuple[int, ...], list[list[Exact]]]:
        """The shape to which the parameters broadcast, and their exact values at each place in it."""
        shape: tuple[int, ...] = ()
        rows: Any = [given]
        if not all(isinstance(value, (float, int)) for value in given):
            try:
                arrays = np.broadcast_arrays(*given)
            except ValueError as problem:
                raise ParameterError(f"the parameters do not broadcast together: {problem}") from None
            shape, rows = arrays[0].shape, zip(*(array.flat for array in arrays), strict=True)
        whole = [not is_real for is_real in self.is_real]
        return shape, [list(map(exact_value, self.names.values(), row, whole)) for row in rows]

    def respelled(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """`given` by keyword, where it may also have the model's own spelling."""
        keywords = {name: key for key, name in self.names.items()} | {key: key for key in self.names}
        result = {}
        for written, value in given.items():
            name = unicodedata.normalize("NFKC", written)  # as Python reads a name
            if name not in keywords:
                near = difflib.get_close_matches(name, self.names, 1)
                hint = f"Did you mean '{near[0]}'?" if near else f"Use {', '.join(self.names) or 'none'}."
                raise ParameterError(f"{name!r} is not a parameter. {hint}")
            if keywords[name] in result:
                raise ParameterError(f"{keywords[name]} is given twice. Give it once.")
            result[keywords[name]] = value
        if missing := [name for name in self.names if name not in result]:
            raise ParameterError(f"no value is given for {', '.join(missing)}. Give one for each parameter.")
        return result

    def where(self, values: Sequence[Exact]) -> str:
        """The values, for a message."""
        shown = (f"{(Decimal(value.top) / value.bottom):.17g}" for value in values)
        text = ", ".join(f"{name} = {value}" for name, value in zip(self.names.values(), shown, strict=True))
        return f", at {text}" if text else ""

    def broken(
        self, values: Sequence[Exact], conditions: Callable[..., Conditions] | None, surely: bool = False
    ) -> str:
        """Those of the conditions that are not shown to hold, or that `surely` fail, as text."""
        if conditions is None:
            return ""

        def prepare(values: Sequence[Real]) -> Callable[[str], int]:
            tests = conditions(*values)
            return lambda text: 1 if tests[text]() else 0

        found, doubtful = [], []
        for text in conditions(*values):
            try:
                holds = Problem(prepare, self.is_real).refined(values, [text])[text]
            except (Diverges, TooLong) as problem:
                doubtful.append(f"{text} (or cannot be tested, as {problem})")
                continue
            if holds is UNKNOWN:
                doubtful.append(f"{text} (or come too near it to tell)")
            # If a condition divides by a parameter of 0, the sums will show what that does.
            elif holds.is_zero or not (holds.is_defined or any(value.is_zero for value in values)):
                found.append(text)
        return " and ".join(found if surely else found + doubtful)
