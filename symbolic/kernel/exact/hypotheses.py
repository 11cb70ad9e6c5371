"""Whether given values meet `assume` and `satisfy`. An unknown may be a ball, which must hold a solution."""

from collections.abc import Sequence

from flint import arb, arb_mat

from symbolic.kernel.exact import evaluate
from symbolic.kernel.exact.evaluate import Values
from symbolic.kernel.exact.numbers import NotDefined, OutOfReach, precise
from symbolic.kernel.language import tree
from symbolic.kernel.language.calculus import NoDerivative, derivative
from symbolic.kernel.language.chain import Chain
from symbolic.kernel.language.tree import Node, conjuncts


def admits(chain: Chain, values: Values, indices: Sequence[str] = ()) -> bool:
    """If so, whatever is computed from `values` holds the true value at some admitted point."""
    balls = [name for name in chain.unknowns if isinstance(values[name], arb)]
    parts = [part for formula in (*chain.assume, *chain.satisfy) for part in conjuncts(formula.full)]
    inexact = [part for part in parts if part.op == "==" and tree.free_names(part) & {*balls}]
    try:
        with precise():
            return (
                all(values[name] > 0 for name in chain.parameters)
                and all(values[name] >= 0 and values[name].q == 1 for name in chain.integers)
                and all(values[name].q == 1 for name in indices)
                and all(evaluate.holds(part, values) for part in parts if part not in inexact)
                and (not balls or _holds_a_zero([tree.minus(*part.args) for part in inexact], balls, values))
            )
    except (NotDefined, OutOfReach, NoDerivative, ZeroDivisionError):
        return False


def newton_step(zeros: Sequence[Node], names: Sequence[str], values: Values) -> tuple[arb_mat, arb_mat]:
    """C f(c) and C f'(X), where X is the box of `values`, c its centre, and C about 1/f'(c)."""
    centre = {**values, **{name: arb(values[name]).mid() for name in names}}
    slopes = arb_mat([[evaluate.value(derivative(zero, name), values) for name in names] for zero in zeros])
    inverse = slopes.mid().inv().mid()
    return inverse * arb_mat([[evaluate.value(zero, centre)] for zero in zeros]), inverse * slopes


def _holds_a_zero(zeros: Sequence[Node], names: Sequence[str], values: Values) -> bool:
    """Krawczyk's test: f has a zero in X if c - C f(c) + (1 - C f'(X))(X - c) lies inside X.

    f is defined on all of X, since it is at c and `derivative` is on all of X.
    """
    if len(zeros) != len(names):
        return False
    step, slopes = newton_step(zeros, names, values)
    offsets = arb_mat([[values[name] - values[name].mid()] for name in names])
    identity = arb_mat([[int(row == column) for column in names] for row in names])
    image = (identity - slopes) * offsets - step
    return all(abs(image[at, 0]) < values[name].rad() for at, name in enumerate(names))
