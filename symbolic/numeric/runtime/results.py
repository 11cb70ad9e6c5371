"""What a computation ends in: values, or a warning or an error."""

import functools
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

TOLERANCE = 1e-9  # relative; a result whose error bound is larger comes with a warning


class Figures(dict[str, Any]):
    """Every measure, flow and derived value, by name."""

    def __missing__(self, key: str) -> NoReturn:
        raise KeyError(f"{key!r} is not a measure. Use one of: {', '.join(self) or '(there is none)'}.")


class ParameterError(ValueError):
    """There is no result for these parameters. The message says why."""


class FormulaFails(ParameterError):
    """The closed form has no result for these parameters, but the linear solve may have."""


class PastLimit(FormulaFails):
    """A limit on its sums is the cause."""


class FormulaDoubt(str):
    """The text of a warning about a closed form that was found, which the linear solve may not need."""


class NoDistribution(ParameterError):
    """The linear solve refuses the chain itself, whichever measures are asked for."""


class AccuracyWarning(RuntimeWarning):
    """A result may be less accurate than TOLERANCE, or rests on something that is not proved."""


class Imprecise(ArithmeticError):
    """The error bounds leave a sign open, so the work must be done again in more digits."""


class TooLong(ArithmeticError):
    """A sum or product needs more terms than are allowed."""


class Diverges(ArithmeticError):
    """A sum is shown to have no finite value."""


class WeightsDiverge(Diverges):
    """That sum is the normaliser."""


Quiet = Callable[..., tuple[Any, list[str]]]  # gives a result, and the texts of its warnings


def with_warnings(function: Callable[..., Any], quiet: Quiet) -> Callable[..., Any]:
    """What `quiet` does, under the name of `function`, with the warnings issued. It keeps `_quiet`."""

    @functools.wraps(function)
    def warned(*args: Any, **given: Any) -> Any:
        result, doubts = quiet(*args, **given)
        for doubt in dict.fromkeys(doubts):
            warnings.warn(str(doubt), AccuracyWarning, stacklevel=2)
        return result

    vars(warned)["_quiet"] = quiet
    return warned
