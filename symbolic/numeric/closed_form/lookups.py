"""A family's weight -> sequences in which the weights of many states are looked up at once."""

from typing import NamedTuple

import sympy

from symbolic.kernel.cells import Affine, Cell, Split, assumed, domain
from symbolic.kernel.language import Chain, Node, tree
from symbolic.numeric.closed_form import factorise
from symbolic.numeric.closed_form.factorise import Call, Factor, Product, T
from symbolic.numeric.closed_form.hypergeometric import Expander
from symbolic.numeric.closed_form.terms import Expr, Term, expression, factored, tidy


class Piece(NamedTuple):
    """Where `inside` holds, the weight gains `constant` times each sequence at its place."""

    inside: Node
    constant: Product
    sequences: tuple[tuple[Call, Node], ...]


def pieces(chain: Chain, family: str) -> list[Piece] | None:
    """None if the weight is not a sum of products of sequences."""
    indices = chain.states[family].indices
    args, found = tuple(map(tree.name, indices)), []
    known = set.intersection(*({*cell.constraints} for cell in assumed(chain)))  # checked beforehand
    for start in domain(chain, indices, chain.contains(family, args)):
        for whole, terms in Expander(chain).terms(chain.solution[family].at(args), {}, start):
            if whole.variables != start.variables or factorise.survey(terms, indices)[1]:
                return None
            cells = [whole]
            for index in map(Affine.of, indices):
                cells = [part for cell in cells for part in cell.parts(Split(index))]
            found += [
                _piece(c, term, indices, known)
                for c in cells
                for term in factorise.multiplied_out(terms, indices)
            ]
    return None if None in found else [piece for piece in found if piece]


def _piece(cell: Cell, term: Term, indices: tuple[str, ...], known: set[Affine]) -> Piece | None:
    ranges: dict[Affine, tuple[Expr, Expr]] = {}
    above = (factorise.direction(base, indices) or Affine() for base, _ in factored(term.rational))
    for form in (*map(Affine.of, indices), *factorise.survey(term, indices)[0], *above):
        if form.terms:
            low, high = factorise.extent(form, cell, indices)
            ranges |= {form: (low, high)} if low != -sympy.oo else {-form: (-high, sympy.oo)}
    if any(first == -sympy.oo for first, _ in ranges.values()):
        return None
    scale, constants, factors = factorise.separate(term, indices, ranges)
    sequences = []
    for form, (ratio, weight, first, _, raised) in factors.items():
        ratio, weight = (tidy(function.xreplace({T: T + first})) for function in (ratio, weight))
        place = _plus(form, -first)
        if ratio.has(T) or raised:
            moved = tuple(
                (base.xreplace({T: T + first}), power.xreplace({T: T + first})) for base, power in raised
            )
            sequences.append((Factor(ratio, sympy.S.One, sympy.S.Zero, sympy.oo, moved).call(), place))
        elif ratio != 1:
            sequences.append((Call("Powers", (ratio,)), place))
        if weight != 1:
            sequences.append((Call("Quotient", factorise.polynomials(weight)), place))
    walls = []
    for wall in sorted(cell.pruned(), key=lambda wall: [-abs(wall[index]) for index in indices]):
        if wall in known:
            continue
        own = Affine(0, [pair for pair in wall.terms if pair[0] in indices])
        sign = -1 if own.terms and all(multiple < 0 for _, multiple in own.terms) else 1
        limit = _plus(Affine(), expression(own - wall) * sign)
        walls.append(Node(">=" if sign > 0 else "<=", ((own * sign).node(), limit)))
    return Piece(Node("&", tuple(walls)), Product((scale, *constants)), tuple(sequences))


def _plus(form: Affine, rest: Expr) -> Node:
    """`form + rest`. The indices are arrays, so what depends on the parameters becomes an int."""
    if rest.is_Integer:
        return (form + int(rest)).node()
    whole = Node("int", (rest,))
    return Node("+", (form.node(), whole)) if form.terms else whole
