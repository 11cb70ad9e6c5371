"""What `eval` says of one point."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

LISTED_STATES = 200  # A finite chain with no [measures] has its probabilities listed, up to so many.


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


class ClosedClass(NamedTuple):
    """One of several. `probabilities` is empty if it has too many states to list."""

    name: str
    size: int
    probabilities: Mapping[str, float]
    measures: Mapping[str, float]


class Evaluation(NamedTuple):
    """With several `classes`, each measure is NaN. Only a linear solve has `states` and an `error`."""

    method: str
    measures: Mapping[str, float]
    warnings: Sequence[str]
    log_normaliser: float | None = None
    states: int = 0
    error: float = 0.0  # the largest relative one
    error_kind: str = ""  # "bounded" or "estimated"
    probabilities: Mapping[str, float] = {}
    classes: Sequence[ClosedClass] = ()
    unknowns: Mapping[str, float] = {}

    def summary(self) -> str:
        """The method, for a reader."""
        if not self.error_kind:
            return self.method
        error = f"{self.error:.0e}" if math.isfinite(self.error) else "unknown"
        states = "1 state" if self.states == 1 else f"{self.states:,} states"
        return f"{self.method} on {states}; relative error {error} ({self.error_kind})"

    def to_json(self) -> dict[str, Any]:
        def finite(measures: Mapping[str, float]) -> dict[str, float | None]:
            return {name: _finite(value) for name, value in measures.items()}

        data: dict[str, Any] = {"measures": finite(self.measures), "log_normaliser": self.log_normaliser}
        if self.unknowns:
            data["unknowns"] = finite(self.unknowns)
        if self.probabilities:
            data["probabilities"] = dict(self.probabilities)
        if self.classes:
            data["classes"] = [
                closed._asdict() | {"measures": finite(closed.measures)} for closed in self.classes
            ]
        data["method"] = self.method
        if self.error_kind:
            data |= {
                "states": self.states,
                "error": {"relative": _finite(self.error), "kind": self.error_kind},
            }
        return data | {"warnings": list(self.warnings)}
