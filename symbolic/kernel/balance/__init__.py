"""The flows that the rules give, and the checker that makes a theorem of their balance."""

from symbolic.kernel.balance.checker import Checker, Theorem, Unproved, Watch
from symbolic.kernel.balance.flows import Flow, Flows, Move, State
from symbolic.kernel.balance.proposals import Region, is_admitted
from symbolic.kernel.balance.refutation import counterexample
from symbolic.kernel.balance.validity import Doubt, doubts

__all__ = [
    "Checker", "Doubt", "Flow", "Flows", "Move", "Region", "State", "Theorem", "Unproved", "Watch",
    "counterexample", "doubts", "is_admitted",
]  # fmt: skip
