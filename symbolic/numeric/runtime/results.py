"""What a caller gets back: figures, errors and warnings."""

from typing import Any, NoReturn


class ParameterError(ValueError):
    """There is no result for these parameters. The message says why."""


class AccuracyWarning(RuntimeWarning):
    """A result may be less accurate than TOLERANCE, or rests on something that is not proved."""


class Figures(dict[str, Any]):
    """Every measure, flow and derived figure, by name."""

    def __missing__(self, key: str) -> NoReturn:
        raise KeyError(f"{key!r} is not a figure. Use one of: {', '.join(self) or '(there is none)'}.")
