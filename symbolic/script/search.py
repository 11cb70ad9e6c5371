"""Finds the certificates of a claim: the checker runs, and each sum that it cannot close is searched."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.concrete.gosper import gosper_normal
from sympy.core.function import AppliedUndef

from symbolic.script.checker.algebra import factored, leaves
from symbolic.script.checker.cases import Case
from symbolic.script.checker.claims import Model, check_claim
from symbolic.script.checker.powers import Run, as_powers, normal
from symbolic.script.checker.products import inside
from symbolic.script.checker.reindex import Reindex
from symbolic.script.checker.series import Series
from symbolic.script.checker.sums import Recurrence, Telescope, Termwise, summands
from symbolic.script.checker.unknowns import Reduce, Signs, Substitute
from symbolic.script.checker.verdict import Failure
from symbolic.script.checker.zero import Certificate, vanishes

_MAX_DEGREE = 12


def certificates(model: Model, claim: Any) -> list[Certificate]:
    """Those with which `claim` passes. If there are none, this raises the checker's `Failure`."""
    finder = Finder(recurrences=True)
    try:
        check_claim(model, claim._replace(certificates=[finder]))
    except Failure:
        if not finder.left_open:
            raise
        finder = Finder(recurrences=True, series=True)  # They make a program longer, so they come last.
        check_claim(model, claim._replace(certificates=[finder]))
    return finder.needed()


class Finder(Certificate):
    """Stands for the list of certificates, and adds to it. Each new one is verified as in the program."""

    used = True

    def __init__(self, recurrences: bool, series: bool = False) -> None:
        self.recurrences, self.series = recurrences, series
        self.left_open = False  # whether some sum got no certificate
        self.found: list[Certificate] = []
        self.last_steps = [Termwise(), Reindex(), Signs(), Reduce(), Substitute()]

    def needed(self) -> list[Certificate]:
        return [*self.found, *(step for step in self.last_steps if step.used)]

    def finish(self, rest: sp.Expr, case: Case) -> sp.Expr:
        for step in self.last_steps:
            rest = step.finish(rest, case)
            if vanishes(rest):
                break
        return rest

    def close(self, terms: list, k: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr | None:
        for known in self.found:
            if (value := known.close(terms, k, low, high, case)) is not None:
                return value
        if telescope := _telescope(terms, inside(case, k, low, high)):
            try:
                return telescope.close(terms, k, low, high, case)
            finally:  # Even if its result splits the case, the program will have used it.
                self.found += [telescope] if telescope.used else []
        steps = high - low
        for n in sp.ordered(steps.free_symbols) if self.recurrences else ():
            if not n.is_Dummy and (ratio := _ratio(terms, k, low, n, steps.coeff(n), case)) is not None:
                inner = Finder(recurrences=False)
                recurrence = Recurrence(n, int(steps.coeff(n)), ratio, [inner])
                try:
                    if (value := recurrence.close(terms, k, low, high, case)) is not None:
                        return value
                finally:
                    recurrence.certificates = inner.needed()
                    self.found += [recurrence] if recurrence.used else []
        if self.series and (series := _series(terms, inside(case, k, low, high))):
            try:
                return series.close(terms, k, low, high, case)
            finally:
                self.found += [series] if series.used else []
        self.left_open = True
        return None


def _series(terms: list, within: Case) -> Series | None:
    """The first term without its polynomial part may be that of a series, and a multiple of it the share."""
    k = within.bound[0]
    ratio = as_powers(normal(terms[0].xreplace({k: k + 1}) / terms[0]))
    if not ratio.is_rational_function(k):
        return None
    varying = factored(ratio).as_independent(k, as_Add=False)[1]
    if not all(leaf.is_Symbol for leaf in leaves(varying)):
        return None
    above, below, polynomial = gosper_normal(*sp.fraction(varying), k, polys=False)
    if sp.degree(above, k) > 1 or sp.degree(below, k) != 1:
        return None
    whole = sp.Add(*(normal(term / terms[0]) for term in terms))
    found = _gosper(k, terms[0] / polynomial, [whole * polynomial, sp.S.One])
    if not found or found[1] == 0:
        return None
    share = _nameable(found[1] / polynomial, within._replace(bound=(k,)))
    rational = _nameable(found[0] / polynomial, within)
    if share is None or rational is None:
        return None
    rest = None if rational == 0 else Telescope(sp.Lambda(within.bound, rational), len(within.bound))
    return Series(sp.Lambda(k, share), rest)


def _telescope(terms: list, within: Case) -> Telescope | None:
    k = within.bound[0]
    found = _gosper(k, terms[0], [sp.Add(*(normal(term / terms[0]) for term in terms))])
    rational = found and _nameable(found[0], within)
    if rational is None:
        return None
    return Telescope(sp.Lambda(within.bound, rational), len(within.bound))


def _ratio(
    terms: list, k: sp.Symbol, low: sp.Expr, n: sp.Symbol, step: sp.Expr, case: Case
) -> sp.Expr | None:
    """Zeilberger: the multiple of the term at n - step that leaves a difference which telescopes."""
    if abs(step) != 1:
        return None
    now = summands(sp.Add(*terms).as_independent(k, as_Add=False)[1].xreplace({k: k + low}), k)
    before = [term.xreplace({n: n - step}) for term in now]
    found = _gosper(k, now[0], [sp.Add(*(normal(term / now[0]) for term in side)) for side in (now, before)])
    return found and _nameable(found[1], case._replace(bound=()))


def _nameable(expr: sp.Expr, case: Case) -> sp.Expr | None:
    """`expr` in the model's own names and the indices of the sums around it, if it can be."""
    for name, value in case.values.items():
        quotients = [x for x in value.free_symbols if x.is_Dummy and x not in case.bound]
        if len(quotients) == 1 and value.free_symbols == {*quotients} and not name.is_Dummy:
            (t,) = quotients
            expr = expr.xreplace({t: (name - value.subs(t, 0)) / value.coeff(t)})
    expr = as_powers(factored(expr))
    if expr.has(Run, AppliedUndef) or any(x.is_Dummy and x not in case.bound for x in expr.atoms(sp.Symbol)):
        return None
    return expr


def _gosper(k: sp.Symbol, term: sp.Expr, parts: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """[R, c_1, ...], such that T = R*term has T(k + 1) - T(k) = (parts[0] - c_1*parts[1] - ...)*term.

    With parts[j] = p_j/d and the ratio of term/d in Gosper's form a(k)/b(k) * c(k + 1)/c(k), R is
    b(k - 1) x(k)/(c d) for a polynomial x with a(k) x(k + 1) - b(k - 1) x(k) = c(k) (p_0 - c_1 p_1 - ...).
    """
    ratio = normal(term.xreplace({k: k + 1}) / term)
    if not all(expr.is_rational_function(k) for expr in (ratio, *parts)):
        return None
    constants = {x: sp.Dummy() for e in (ratio, *parts) for x in sp.ordered(leaves(e)) if not x.is_Symbol}
    ratio, *parts = (factored(expr.xreplace(constants)) for expr in (ratio, *parts))
    d = sp.lcm_list([sp.denom(part).as_independent(k, as_Add=False)[1] for part in parts])
    scale, varying = factored(ratio * d / d.subs(k, k + 1)).as_independent(k, as_Add=False)
    a, b, c = gosper_normal(*sp.fraction(varying), k, polys=False)
    a, b = sp.Poly(scale * a, k), sp.Poly(b.subs(k, k - 1), k)
    targets = [sp.Poly(sp.cancel(c * part * d), k) for part in parts]
    degree = _degree(a, b, max(0, *(target.degree() for target in targets)))
    if degree > _MAX_DEGREE:
        return None
    powers = [sp.Poly(k**j, k) for j in range(degree + 1)]
    columns = [*(a * power.shift(1) - b * power for power in powers), *targets[1:], targets[0]]
    height = max(0, *(column.degree() for column in columns)) + 1
    system = sp.Matrix([[column.nth(row) for column in columns] for row in range(height)])
    reduced, pivots = system.to_DM().to_field().rref()
    if len(columns) - 1 in pivots:
        return None
    solved = dict(zip(pivots, reduced.to_Matrix()[:, -1], strict=False))
    x = sum(solved.get(j, 0) * k**j for j in range(degree + 1))
    answer = [b.as_expr() * x / (c * d), *(solved.get(j, 0) for j in range(degree + 1, len(columns) - 1))]
    return [sp.S(expr).xreplace({mark: x for x, mark in constants.items()}) for expr in answer]


def _degree(a: sp.Poly, b: sp.Poly, target: int) -> int:
    """A bound on the degree of x."""
    size = max(a.degree(), b.degree())
    if (a - b).degree() == size:
        return max(target - size, 0)
    special = sp.cancel((b - a).nth(size - 1) / a.LC()) if size else sp.S.Zero
    return max(target - size + 1, int(special) if special.is_Integer else 0)
