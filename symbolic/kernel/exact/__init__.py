"""Values at one state, in plain fractions. Nothing here uses the normal form, which it double-checks."""

from symbolic.kernel.exact import evaluate, numbers, state_flows
from symbolic.kernel.exact.evaluate import Table, Values
from symbolic.kernel.exact.hypotheses import newton_step
from symbolic.kernel.exact.numbers import (
    Exact,
    NotDefined,
    Number,
    OutOfReach,
    OutsideDomain,
    exact,
    fraction,
    precise,
)

__all__ = [
    "Exact", "NotDefined", "Number", "OutOfReach", "OutsideDomain", "Table", "Values", "evaluate", "exact",
    "fraction", "newton_step", "numbers", "precise", "state_flows",
]  # fmt: skip
