"""The conditions that the normaliser needs to converge, by the ratio test along each endless direction.

The prover's conditions are for positive parameters. These cover a parameter that is 0 too, which can
change how the terms grow. They only word the error when a sum is shown to diverge.
"""

from collections.abc import Iterable, Iterator, Sequence

import sympy

from symbolic.kernel.language import Node, tree
from symbolic.numeric.closed_form.factorise import T, growth
from symbolic.numeric.closed_form.terms import Expr, factored, names_in, tidy, to_tree


def conditions(rays: Iterable[Expr], reals: Sequence[str], known: Sequence[str]) -> dict[str, Node]:
    """Each condition by its text. `rays` are the ratios of successive terms."""
    found: dict[str, Node] = {}
    for ray in map(tidy, rays):
        if not names_in(ray) <= {*known, T.name}:
            continue
        degree, _ = growth(ray)
        for condition in _ratio_test(ray):
            found[tree.text(condition)] = condition
        for name in reals:
            vanishing = [(base.xreplace({sympy.Symbol(name): 0}), power) for base, power in factored(ray)]
            if any(base == 0 for base, _ in vanishing):
                continue
            limit = sympy.Mul(*(base**power for base, power in vanishing))
            for condition in _ratio_test(limit) if growth(limit)[0] > degree else ():
                unless = Node(">", (tree.name(name), tree.ZERO))
                found[f"{tree.text(condition)} (needed where {name} is 0)"] = Node("or", (unless, condition))
    return found


def _ratio_test(ratio: Expr) -> Iterator[Node]:
    degree, limit = growth(ratio)
    above, below = sympy.fraction(tidy(limit))
    if degree == 0 and names_in(above / below):
        common = sympy.Add(*{*sympy.Add.make_args(above)} & {*sympy.Add.make_args(below)})
        is_positive = all(multiple > 0 for multiple in sympy.expand(below).as_coefficients_dict().values())
        compared = (above - common, below - common) if is_positive else (above / below, sympy.S.One)
        yield Node("<", tuple(map(to_tree, compared)))
