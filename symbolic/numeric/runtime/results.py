"""What a computation ends in: figures, or a warning or an error."""

from typing import Any, NoReturn

TOLERANCE = 1e-9  # relative; a result whose error bound is larger comes with a warning


class Figures(dict[str, Any]):
    """Every measure, flow and derived figure, by name."""

    def __missing__(self, key: str) -> NoReturn:
        raise KeyError(f"{key!r} is not a figure. Use one of: {', '.join(self) or '(there is none)'}.")


class ParameterError(ValueError):
    """There is no result for these parameters. The message says why."""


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
