"""From balance to the stationary distribution: irreducible, summable and not explosive."""

from symbolic.kernel.stationary.irreducibility import Descent, Transient
from symbolic.kernel.stationary.reversibility import kind_of_balance
from symbolic.kernel.stationary.stability import Condition, Diverges, Stability
from symbolic.kernel.stationary.statement import Words, stated, written_out
from symbolic.kernel.stationary.summability import Below, Decay, Ray
from symbolic.kernel.stationary.theorem import MaybeNotUnique, StationaryTheorem, stationary
from symbolic.kernel.stationary.totals import converges, summed, supposing

__all__ = [
    "Below", "Condition", "Decay", "Descent", "Diverges", "MaybeNotUnique", "Ray", "Stability",
    "StationaryTheorem", "Transient", "Words", "converges", "kind_of_balance", "stated", "stationary",
    "summed", "supposing", "written_out",
]  # fmt: skip
