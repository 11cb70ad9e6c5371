"""A sum over states -> calls of the runtime that compute it, in linear time where its structure allows.

Each cell is moved to the corner of an orthant. The forms on which a term depends then usually nest, as
m and m + n do, and `convolution_tree` takes over. Where they do not, or a factor has no known form, one
variable is stepped through and the rest is planned with that one fixed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice, pairwise
from typing import NamedTuple

import sympy

from symbolic.kernel.cells import Affine, Cell, Split, Stuck, assumed, domain
from symbolic.kernel.language import Chain, Node, tree
from symbolic.numeric.closed_form import factorise
from symbolic.numeric.closed_form.convolution_tree import Forest
from symbolic.numeric.closed_form.factorise import Call, Product
from symbolic.numeric.closed_form.hypergeometric import Expander
from symbolic.numeric.closed_form.terms import Expr, Term, factored, names_in, tidy

MAX_PRODUCTS = 20_000  # of all the sums of a model
_BASES = 100  # tried for one cell
_SLICES = 4  # a cell this thin is cut into slices


class Step(NamedTuple):
    """A sum of products, as a function of the variable that is stepped through."""

    variable: str
    products: tuple[Product, ...]


def _moved(cell: Cell, term: Term, values: dict[str, Affine], variables: Sequence[str]) -> tuple[Cell, Term]:
    return Cell(tuple(variables), tuple(form.subs(values) for form in cell.constraints)), term.subs(values)


def _nest(found: Sequence[Affine]) -> bool:
    """Whether the forms are positive, and of any two either share no variable or one holds the other."""
    for a, b in combinations(sorted(found, key=lambda form: len(form.terms)), 2):
        if (shared := factorise.primitive(b, a.names)).terms and (
            shared != a or len(a.terms) == len(b.terms)
        ):
            return False
    return all(multiple > 0 for form in found for _, multiple in form.terms)


def _near_corner(cell: Cell, variables: Sequence[str]) -> Affine | None:
    """A cut, x >= 1, on the way to removing a wall such as x + y >= 2 that only takes off the corner."""
    for wall in cell.pruned():
        is_slanted = len(wall.terms) > 1 and all(v in variables and k > 0 for v, k in wall.terms)
        if is_slanted and -_SLICES <= wall.constant < 0:
            for step in (Affine.of(v) - 1 for v in wall.names):
                if cell.holds(step + 1) and not (cell.holds(step) or cell.holds(~step)):
                    return step
    return None


class Planner:
    """Plans sums for given parameters, for given values of the indices `held`, and of the real `figures`."""

    def __init__(self, chain: Chain, held: tuple[str, ...] = (), figures: Sequence[str] = ()) -> None:
        self.chain, self.held, self.reals = chain, held, (*chain.reals, *figures)
        self.expander, self.count = Expander(chain, figures), 0
        self.given, self.assumed = (*chain.integers, *held), assumed(chain)
        self.rays: dict[Expr, None] = {}  # the ratio of successive terms along each endless direction

    def products(self, indices: Sequence[str], condition: Node, summand: Node) -> list[Product]:
        """The sum of `summand` over the `indices` that meet `condition`."""
        found: list[Product] = []
        for start in domain(self.chain, (*self.held, *indices), condition):
            for cell, whole in self.expander.terms(summand, {}, start):
                variables = cell.variables[len(self.given) :]
                for term in factorise.multiplied_out(whole, variables):
                    found += self._reduced(cell, term, self.given)
        return found

    def _reduced(self, cell: Cell, term: Term, fixed: tuple[str, ...]) -> Iterator[Product]:
        """Solve the cell's equalities, and then move it to an orthant."""
        if cell.is_empty or tidy(term.rational) == 0:
            return
        variables = tuple(v for v in cell.variables if v not in fixed)
        for form in cell.constraints:
            name = next((v for v in reversed(variables) if abs(form[v]) == 1), None)
            if name and cell.holds(-form):
                rest = [v for v in cell.variables if v != name]
                yield from self._reduced(*_moved(cell, term, {name: form.solve(name)}, rest), fixed)
                return
        for form in cell.constraints:
            slanted = len(factorise.primitive(form, variables).terms) > 1
            is_thin = slanted and cell.holds(-form + (_SLICES - 1))
            if is_thin and len(slices := cell.parts(Split(form - 1))) > 1:
                for part in slices:
                    yield from self._reduced(part, term, fixed)
                return
        best = None
        for moved in self._orthants(cell, term, fixed, variables):
            needed, odd = self._needs(*moved, fixed)
            obstacles = len(odd) if _nest(needed) else len(odd) + 1
            if best is None or obstacles < best[0]:
                best = obstacles, moved
            if best[0] == 0:
                break
        cut = _near_corner(cell, variables) if best is None or best[0] else None
        if best and cut is None:
            yield from self._expanded(*best[1], fixed)
            return
        cut = cut or next(v for v in map(Affine.of, variables) if not (cell.holds(v) or cell.holds(~v)))
        for part in cell.parts(Split(cut)):
            yield from self._reduced(part, term, fixed)

    def _orthants(
        self, cell: Cell, term: Term, fixed: tuple[str, ...], variables: tuple[str, ...]
    ) -> Iterator[tuple[Cell, Term]]:
        """The same sum in new variables that are not negative: each is the slack of one constraint."""
        signs = [f for v in map(Affine.of, variables) for f in (v, ~v) if cell.holds(f)]
        walls = sorted(cell.pruned(), key=lambda form: all(form[v] <= 0 for v in variables))
        walls = [form for form in dict.fromkeys([*walls, *signs]) if any(form[v] for v in variables)]
        new: list[str] = []
        for _ in variables:
            new.append(tree.fresh("x", {*self.reals, *fixed, *new}))
        bases = [*islice(combinations(walls, len(variables)), _BASES), signs]
        for basis in (basis for basis in bases if len(basis) == len(variables)):
            matrix = sympy.Matrix(len(new), len(new), [form[v] for form in basis for v in variables])
            if abs(matrix.det()) == 1:
                inverse = matrix.inv() if new else matrix
                zero = dict.fromkeys(variables, Affine())
                slacks = [Affine.of(x) - form.subs(zero) for x, form in zip(new, basis, strict=True)]
                values = {
                    v: sum((slack * int(inverse[i, j]) for j, slack in enumerate(slacks)), Affine())
                    for i, v in enumerate(variables)
                }
                yield _moved(cell, term, values, (*fixed, *new))

    def _walls(self, cell: Cell, fixed: tuple[str, ...]) -> list[Affine]:
        """The forms that constraints bound, beyond those of the orthant."""
        variables = cell.variables[len(fixed) :]
        corner = [Affine.of(v) for v in variables]
        walls = Cell(cell.variables, (*corner, *cell.constraints)).pruned()
        return [
            own
            for form in walls
            if form not in corner and (own := factorise.primitive(form, variables)).terms
        ]

    def _needs(self, cell: Cell, term: Term, fixed: tuple[str, ...]) -> tuple[list[Affine], list[str]]:
        variables = cell.variables[len(fixed) :]
        needed, odd = factorise.survey(term, variables)
        return list(dict.fromkeys([*map(Affine.of, variables), *needed, *self._walls(cell, fixed)])), odd

    def _expanded(self, cell: Cell, whole: Term, fixed: tuple[str, ...]) -> Iterator[Product]:
        """The sum over a cell in an orthant, with its polynomials in the shape that running sums need."""
        variables = cell.variables[len(fixed) :]
        needed, odd = self._needs(cell, whole, fixed)
        if odd or not _nest(needed):
            crowded = max(variables, key=lambda v: len([form for form in needed if form[v]]))
            for term in factorise.multiplied_out(whole, variables, ()) if _calls_function(whole) else [whole]:
                yield self._stepped(cell, term, fixed, odd[0] if odd else crowded)
            return
        used = [*factorise.survey(whole, variables)[0], *self._walls(cell, fixed)]
        sums = [(cell, term) for term in factorise.multiplied_out(whole, variables, needed)]
        for name in variables:
            is_kernel = Affine.of(name) not in used and any(form[name] for form in used)
            sums = [new for old in sums for new in _without_zeros(*old, name, is_kernel=is_kernel)]
        for part, term in sums:
            if not part.is_empty and tidy(term.rational) != 0:
                yield self._product(part, term, fixed, needed)

    def _guards(self, cell: Cell, fixed: tuple[str, ...]) -> tuple[Node, ...]:
        """The conditions on the fixed variables under which the cell has points."""
        known = [c.extended(*fixed[len(c.variables) :]) for c in self.assumed]
        known = [c.where(*map(Affine.of, fixed[len(self.given) :])) for c in known]
        found = Cell(fixed, tuple(factorise.shadow(cell.constraints, cell.variables[len(fixed) :]))).pruned()
        return tuple(_comparison(form) for form in found if not all(c.holds(form) for c in known))

    def _stepped(self, cell: Cell, term: Term, fixed: tuple[str, ...], name: str) -> Product:
        variables = cell.variables[len(fixed) :]
        first, last = factorise.extent(Affine.of(name), cell, variables)
        inner = Cell((*fixed, name, *(v for v in variables if v != name)), cell.constraints)
        outside: tuple[Expr, ...] = ()
        endless = "EndlessLoop"
        if _calls_function(term):
            # An inner loop that names no outer variable is added up only once.
            outside, term = _taken_out(term, variables)
            endless = "ProbedLoop"
        step = Step(name, tuple(self._reduced(inner, term, (*fixed, name))))
        loop = Call(endless, (step, first)) if last == sympy.oo else Call("Loop", (step, first, last))
        return Product((*outside, loop), self._guards(cell, fixed))

    def _product(self, cell: Cell, term: Term, fixed: tuple[str, ...], needed: list[Affine]) -> Product:
        self.count += 1
        if self.count > MAX_PRODUCTS:
            raise Stuck(f"its sums have over {MAX_PRODUCTS:,} products")
        variables, walls = cell.variables[len(fixed) :], self._walls(cell, fixed)
        if not _nest([*needed, *(wall for wall in walls if wall not in needed)]):
            return self._stepped(cell, term, fixed, variables[0])
        ranges = {form: factorise.extent(form, cell, variables) for form in (*needed, *walls)}
        scale, constants, factors = factorise.separate(term, variables, ranges)
        forest = Forest(factors, walls)
        for form, root in forest.roots.items():
            if root.inside and root.own.last == sympy.oo and root.outgrows:
                return self._stepped(cell, term, fixed, form.names[0])
            self.rays |= dict.fromkeys(root.rays)
        scale = tidy(scale * forest.scale)
        return Product((scale, *constants, *forest.constants, *forest.totals), self._guards(cell, fixed))


def _calls_function(term: Term) -> bool:
    return any(tree.holds_any(node, ["function"]) for node in term.others)


def _taken_out(term: Term, variables: Sequence[str]) -> tuple[tuple[Expr, ...], Term]:
    """The rational factors and the `others` that are free of `variables`, and the rest of the term."""
    free = [base**power for base, power in factored(term.rational) if not names_in(base) & {*variables}]
    others = [node for node in term.others if not tree.free_names(node) & {*variables}]
    rational = tidy(tidy(term.rational) / sympy.Mul(*free))
    rest = replace(term, rational=rational, others=tuple(node for node in term.others if node not in others))
    return (sympy.Mul(*free), *others), rest


def _comparison(form: Affine) -> Node:
    """`form >= 0`, with no negative multiple on either side."""
    left = Affine(0, [term for term in form.terms if term[1] > 0])
    if not left.terms:
        return Node("<=", ((-form + form.constant).node(), tree.number(form.constant)))
    return Node(">=", (left.node(), (left - form).node()))


def _without_zeros(cell: Cell, term: Term, name: str, *, is_kernel: bool) -> Iterator[tuple[Cell, Term]]:
    """Sums that add up to this one, with the variable shifted past the zeros of its polynomial.

    If the variable `is_kernel` of a running sum, the polynomial is then
    (x + 1)...(x + d), by Newton's series if need be.
    """
    x = sympy.Symbol(name)
    variables = {sympy.Symbol(v) for v in cell.variables} - {x}
    own = [
        (b, k) for b, k in factored(term.rational) if k > 0 and b.has(x) and not b.free_symbols & variables
    ]
    polynomial = sympy.Mul(*(base**power for base, power in own))
    rising = sympy.Mul(*(x + k + 1 for k in range(len(own))))
    if (x, 1) in own or not is_kernel or polynomial == rising:
        if polynomial.xreplace({x: 0}) != 0:
            yield cell, term
            return
        pieces = [(1, polynomial)]
    else:
        values = [polynomial.xreplace({x: k}) for k in range(sympy.degree(polynomial, x) + 1)]
        pieces = []
        for k in range(len(values)):
            pieces.append((k, values[0] * sympy.Mul(*(x - j for j in range(k))) / sympy.factorial(k)))
            values = [sympy.expand(b - a) for a, b in pairwise(values)]
    for shift, piece in pieces:
        part = cell.where(Affine.of(name) - shift)
        rest = replace(term, rational=tidy(term.rational) / polynomial * piece)
        if piece != 0:
            moved = _moved(part, rest, {name: Affine.of(name) + shift}, cell.variables)
            yield from _without_zeros(*moved, name, is_kernel=is_kernel)
