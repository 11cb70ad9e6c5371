"""Sums. SymPy is never asked for one: each is closed by a certificate, which is verified here."""

import itertools
from collections.abc import Callable

import sympy as sp

from symbolic.script.checker.algebra import factored, leaves, on_leaves
from symbolic.script.checker.assumptions import has_one_sign, is_positive
from symbolic.script.checker.cases import Case, in_cases
from symbolic.script.checker.powers import as_powers, normal
from symbolic.script.checker.products import ProductOf, Range, inside, product
from symbolic.script.checker.verdict import Failure
from symbolic.script.checker.zero import Certificate, show_zero, vanishes


def summands(expr: sp.Expr, k: sp.Symbol) -> list:
    """`expr` multiplied out, but for the parts that are rational in k."""
    if expr.is_rational_function(k) or not (expr.is_Add or expr.is_Mul):
        return [expr]
    parts = [summands(arg, k) for arg in expr.args]
    return list(itertools.chain(*parts)) if expr.is_Add else [sp.Mul(*p) for p in itertools.product(*parts)]


def like_terms(expr: sp.Expr, k: sp.Symbol) -> list[list]:
    """The summands, in groups within which each quotient is rational in k."""
    groups: list[list] = []
    for term in summands(expr, k):
        group = next((g for g in groups if normal(term / g[0]).is_rational_function(k)), None)
        if group is None:
            groups.append([term])
        else:
            group.append(term)
    return groups


def converges(term: sp.Expr, k: sp.Symbol, case: Case) -> bool:
    """The ratio test. It also shows that the term times any rational function tends to 0."""
    ratio = factored(normal(term.xreplace({k: k + 1}) / term))
    if not ratio.is_rational_function(k):
        return False
    top, bottom = (sp.Poly(part, k) for part in sp.fraction(ratio))
    if top.degree() < bottom.degree():  # The ratio tends to 0 only where its denominator keeps its degree.
        leading = as_powers(bottom.LC())
        is_whole = all(x.is_integer for x in leading.free_symbols)
        return case.nonzero(leading) if is_whole else has_one_sign(leading, case)
    if top.degree() > bottom.degree() or not case.nonzero(as_powers(bottom.LC())):
        return False
    limit = as_powers(top.LC() / bottom.LC())
    return is_positive(1 - limit, case) and is_positive(1 + limit, case)


def require_convergence(terms: list, k: sp.Symbol, case: Case) -> None:
    if not all(converges(term, k, case) for term in terms):
        raise Failure(f"the sum of {sp.Add(*terms)} is not shown to converge")


def has_no_pole(expr: sp.Expr, case: Case) -> bool:
    divisors = (power.base for power in sp.ordered(expr.atoms(sp.Pow)) if power.exp.is_negative)
    return all(case.nonzero(case.value(divisor)) for divisor in divisors)


class SumOf(Range):
    join = sp.Add

    def is_empty(self, count: sp.Expr, case: Case) -> bool:
        return not case.nonnegative(count - 1)

    def closed(self, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr:
        """Each group of like terms is closed by the first certificate that fits, or else stays a sum."""
        result = sp.S.Zero
        for terms in like_terms(term, k):
            if vanishes(summand := sp.Add(*terms)):
                continue
            # On demand.
            if high == sp.oo:
                require_convergence(terms, k, case)
            values = (certificate.close(terms, k, low, high, case) for certificate in case.certificates)
            value = next((v for v in values if v is not None), None)
            # Optional.
            if value is None and vanishes(case.value(summand.xreplace({k: low}))):
                value = SumOf(summand, k, low + 1, high).on(case)  # An induction cannot start from 0.
            result += SumOf(summand, k, low, high) if value is None else value
        return result


def summation(term: Callable[[sp.Symbol], sp.Expr], low: sp.Expr, high: sp.Expr) -> sp.Expr:
    k = sp.Dummy("k", integer=True)
    return SumOf(term(k), k, low, high)


class Telescope(Certificate):
    """A rational function R(k), for which T(k) = R(k)*t(k) has T(k + 1) - T(k) = t(k), the summand.

    With several like terms, T is R times the first. In a nested sum, R takes the outer indices too.
    """

    def __init__(self, rational: Callable[..., sp.Expr], indices: int = 1) -> None:
        self.rational, self.indices = rational, indices

    def close(self, terms: list, k: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr | None:
        within = inside(case, k, low, high)
        if len(within.bound) != self.indices:
            return None
        R, t = sp.S(self.rational(*within.bound)).xreplace(case.values), sp.Add(*terms)
        T = R * terms[0]
        if not (R.is_rational_function(k) and vanishes(T.xreplace({k: k + 1}) - T - t)):
            return None
        if not has_no_pole(R, within):
            return None
        self.used = True
        last = 0 if high == sp.oo else (T + t).xreplace({k: high})  # No term is used outside its range.
        return case.value(last - T.xreplace({k: low}))


class Termwise(Certificate):
    """Sums whose lengths differ by a constant are trimmed to one length, and added term by term."""

    def finish(self, rest: sp.Expr, case: Case) -> sp.Expr:
        sums = [leaf for leaf in sp.ordered(leaves(rest)) if isinstance(leaf, SumOf)]
        self.used = self.used or bool(sums)
        index = sp.Dummy("k", integer=True)  # With one index for all, equal sums look alike.
        rest = on_leaves(rest, lambda leaf: leaf.xreplace({leaf.args[1]: index}) if leaf in sums else leaf)
        marks = {leaf: sp.Dummy() for leaf in sp.ordered(leaves(rest)) if isinstance(leaf, SumOf)}
        marked = on_leaves(rest, lambda leaf: marks.get(leaf, leaf))
        multiples = {total: marked.diff(mark) for total, mark in marks.items()}
        if not marks or any(multiple.has(*marks.values()) for multiple in multiples.values()):
            return rest  # It is not linear in the sums.
        groups: dict = {}
        for total in marks:
            groups.setdefault(self.last(total).as_coeff_Add(rational=True)[1], []).append(total)
        result, j = marked.xreplace(dict.fromkeys(marks.values(), sp.S.Zero)), sp.Dummy("k", integer=True)
        for group in groups.values():
            last, common = sp.Min(*map(self.last, group)), sp.S.Zero
            for total in group:
                term, k, low, high = total.args
                common += multiples[total] * term.xreplace({k: low + j})
                if high != sp.oo:
                    result += multiples[total] * SumOf(term, k, low + last + 1, high)
            result += SumOf(common, j, 0, last)
        return case.value(result)

    @staticmethod
    def last(total: SumOf) -> sp.Expr:
        """The number of terms, less one."""
        low, high = total.args[2:]
        return high if high == sp.oo else high - low


class Recurrence(Certificate):
    """The sum S(n) is `ratio` times S(n - step), which has one term fewer. The `certificates` show that.

    By induction, S(n) is a single term times a product of ratios. S leaves out factors without the index.
    """

    def __init__(self, n: sp.Symbol, step: int, ratio: sp.Expr, certificates: list) -> None:
        self.n, self.step, self.ratio, self.certificates = n, step, sp.S(ratio), certificates

    def close(self, terms: list, k: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr | None:
        n, step, steps = self.n, self.step, high - low
        outside, term = sp.Add(*terms).as_independent(k, as_Add=False)
        if high == sp.oo or step not in (1, -1) or steps.coeff(n) != step or term.has(SumOf, ProductOf):
            return None
        total, ratio = SumOf(term, k, low, high), self.ratio.xreplace(case.values)
        # The facts that stay true all the way back to the single term.
        kept = frozenset(form for form in case.facts if form.coeff(n) * step <= 0)
        # An assumption may speak of n, and then says nothing of the values before it.
        path = case._replace(facts=kept, certificates=self.certificates, assumptions=())

        def defined(expr: sp.Expr, where: Case) -> bool:
            # `value` fails at a pole of the gamma function.
            return all(in_cases(where, lambda part: has_no_pole(expr, part) and part.value(expr) is not None))

        try:
            if not (defined(term, inside(path, k, low, high)) and defined(ratio, path.where(steps - 1))):
                return None
            show_zero(total - ratio * total.xreplace({n: n - step}), True, path.where(steps - 1))
        except Failure:
            return None
        self.used, start = True, n - step * steps
        ratios = product(lambda j: ratio.xreplace({n: start + step * j}), 1, steps)
        return outside * case.value(total.xreplace({n: start}) * ratios)
