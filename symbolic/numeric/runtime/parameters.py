"""Reading the parameters, and refusing those for which there is no result."""

import difflib
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.runtime.results import ParameterError
from symbolic.numeric.runtime.scalars import WORK, NoLimit
from symbolic.numeric.runtime.scaled_array import Array

Tests = dict[str, Callable[[], bool]]  # conditions, each by its text


def exact_value(name: str, value: Any, whole: bool) -> Decimal | Fraction:
    """A parameter's value. A float stands for the decimal that it prints as, so 0.1 is 1/10."""
    number: Decimal | Fraction
    if isinstance(value, (float, int, Decimal, np.integer, np.floating)) and not isinstance(value, bool):
        number = Decimal(value if isinstance(value, int) else str(value))
    elif isinstance(value, Fraction) or getattr(value, "is_Rational", False):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Real) and not isinstance(value, bool):
        number = Decimal(str(value))
    elif getattr(value, "is_number", False) and value.is_real:  # SymPy's sqrt(2)
        number = Decimal(str(value.evalf(50)))
    else:
        raise ParameterError(f"{name} is {value!s:.40}, of type {type(value).__name__}. Give a real number.")
    near = as_decimal(number)
    if not near.is_finite() or near < 0 or (whole and (near >= 10**15 or number % 1)):
        wanted = "a whole number, from 0 to below 1e15" if whole else "a finite number, 0 or more"
        raise ParameterError(f"{name} cannot be {shown(number)}. Give {wanted}.")
    if number and abs(near.adjusted()) > 308:
        raise ParameterError(f"{name} is outside the range of a float. Use other units.")
    return number or Decimal(0)


def whole_numbers(index: Any) -> Array:
    """An index, or an array of them, as floats."""
    with suppress(TypeError, ValueError, OverflowError):
        if (given := np.asarray(index)).dtype.kind in "iufO":
            array = given.astype(float)
            if ((array % 1 == 0) & (abs(array) < 1e15)).all():
                return array
    raise ParameterError("an index is not a whole number of size below 1e15. Give one.")


def add_to_zero(*terms: Any) -> bool:
    """Whether the terms add up to 0, as nearly as a root that was rounded to a float can make them."""
    return abs(sum(terms)) * 10**12 <= sum(map(abs, terms))


def as_decimal(number: Decimal | Fraction) -> Decimal:
    return number if isinstance(number, Decimal) else Decimal(number.numerator) / number.denominator


def shown(number: Decimal | Fraction) -> str:
    """A number in a message."""
    return f"{as_decimal(number):.17g}"


class Parameters(NamedTuple):
    """A model's parameters. Each function takes their exact values, and gives conditions on them."""

    names: Mapping[str, str]  # each keyword, and its name in the model
    integers: Sequence[str] = ()
    assumed: Callable[..., Tests] | None = None
    stable: Callable[..., Tests] | None = None
    converges: Callable[..., Tests] | None = None  # these only explain why a sum has no limit

    def points(self, given: Mapping[str, Any]) -> tuple[tuple[int, ...], list[list[Any]]]:
        """The shape to which the parameters broadcast, and their exact values at each place in it."""
        if given.keys() != self.names.keys():
            given = self.respelled(given)
        values = [given[name] for name in self.names]
        shape: tuple[int, ...] = ()
        rows: Any = [values]
        if not all(isinstance(value, (float, int)) for value in values):
            try:
                arrays = np.broadcast_arrays(*values)
            except ValueError as problem:
                raise ParameterError(f"the parameters do not broadcast together: {problem}") from None
            shape, rows = arrays[0].shape, zip(*(array.flat for array in arrays), strict=True)
        return shape, [
            [exact_value(n, value, n in self.integers) for n, value in zip(self.names, row, strict=True)]
            for row in rows
        ]

    def respelled(self, given: Mapping[str, Any]) -> dict[str, Any]:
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

    def refusal(self, point: Sequence[Any], cause: str, remedy: str) -> ParameterError:
        where = ", ".join(f"{name} = {shown(value)}" for name, value in zip(self.names, point, strict=True))
        return ParameterError(f"{cause}{', at ' + where if where else ''}. {remedy}")

    def require(self, point: Sequence[Any], conditions: Callable[..., Tests] | None, cause: str) -> None:
        broken = []
        for text, test in conditions(*map(Fraction, point)).items() if conditions else ():
            try:
                holds = test()
            except ZeroDivisionError:
                holds = not all(point)  # If a parameter is 0, the sums will show what that does.
            broken += [] if holds else [text]
        if broken:
            raise self.refusal(
                point, f"{cause} {' and '.join(broken)}", "Choose values that meet it."
            ) from None

    @contextmanager
    def checked(self, point: Sequence[Any]) -> Iterator[list[Decimal]]:
        """The values as decimals, if they are admitted. An error inside gets its cause and the values."""
        unstable = "unstable: the values break the condition"
        WORK.start()
        try:
            self.require(point, self.assumed, "the values break the model's assumption")
            self.require(point, self.stable, unstable)
            WORK.start()  # again, for the conditions' products are fractions
            yield list(map(as_decimal, point))
        except ArithmeticError as problem:
            self.require(point, self.converges, unstable)
            if isinstance(problem, NoLimit):
                raise self.refusal(point, str(problem), "Choose a smaller or less loaded system.") from None
            raise self.refusal(point, str(problem), "Choose other values.") from None
