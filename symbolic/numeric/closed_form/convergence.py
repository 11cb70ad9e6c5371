"""The conditions that the normaliser needs to converge, by the ratio test along each endless direction.

The prover's conditions are for positive parameters. These cover a parameter that is 0 too, which can
change how the terms grow. They only word the error when a sum is shown to diverge.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import sympy

from symbolic.kernel.language import tree
from symbolic.kernel.language.tree import Node
from symbolic.numeric.closed_form.factorise import T, growth
from symbolic.numeric.closed_form.hypergeometric import Expr, factored, names_in, tidy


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


def to_tree(expr: Expr) -> Node:
    """The tree of a rational function, in the order in which people write it."""
    if expr.is_Rational:
        return tree.number(Fraction(int(expr.p), int(expr.q)))
    if expr.is_Symbol:
        return tree.name(expr.name)
    if expr.is_Add:
        terms = sorted(expr.as_ordered_terms(), key=lambda term: term.as_coeff_Mul()[0].is_negative is True)
        return Node("+", tuple(map(to_tree, terms)))
    if expr.is_Atom:  # SymPy's result of a division by zero
        return Node("/", (tree.ZERO, tree.ZERO))
    number, rest = expr.as_coeff_Mul()
    above, below = (
        [tree.number(whole)] if whole != 1 else [] for whole in (abs(int(number.p)), int(number.q))
    )
    for base, power in (factor.as_base_exp() for factor in rest.as_ordered_factors()):
        side = above if power > 0 else below
        side.append(
            to_tree(base) if abs(power) == 1 else Node("**", (to_tree(base), tree.number(abs(int(power)))))
        )
    node = Node("/", (tree.apply("*", *above), tree.apply("*", *below))) if below else tree.apply("*", *above)
    return Node("neg", (node,)) if number < 0 else node
