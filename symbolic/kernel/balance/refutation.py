"""The verdict "refuted": an admitted point at which the two sides of a claim are certainly unequal."""

from dataclasses import InitVar, dataclass

from symbolic.kernel.exact import evaluate, numbers, state_flows
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.hypotheses import admits
from symbolic.kernel.exact.numbers import Number
from symbolic.kernel.language import tree
from symbolic.kernel.language.chain import Chain, Claim

_KEY = object()


@dataclass(frozen=True)
class Counterexample:
    """The sides of an identity; or the flows out of and into a state."""

    left: Number
    right: Number
    key: InitVar[object]

    def __post_init__(self, key: object) -> None:
        if key is not _KEY:
            raise TypeError("only `counterexample` makes a Counterexample")


def counterexample(chain: Chain, subject: str | Claim, values: Values) -> Counterexample | None:
    """At `values`, to an identity or to the balance of a family. Raises `NotDefined` or `OutOfReach`."""
    with numbers.precise():
        if isinstance(subject, Claim):
            claimed, names = subject.when.full, subject.indices
            sides = (tree.replace_states(side.full, chain.weight) for side in (subject.left, subject.right))
            left, right = (evaluate.value(side, values) for side in sides)
        else:
            claimed, names = chain.states[subject].formula.full, chain.states[subject].indices
            indices = [int(values[name]) for name in names]
            at = (chain, chain.weight, subject, indices, values)
            left, right = state_flows.outflow(*at), state_flows.inflow(*at)
        if numbers.differ(left, right) and admits(chain, values, names) and evaluate.holds(claimed, values):
            return Counterexample(left, right, _KEY)
    return None
