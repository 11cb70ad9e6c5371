"""A second check, in SymPy alone: Lemma 2

Castro, Nazerzadeh and Yan, “Matching queues with reneging: a product form solution”

Suppose that f(0) = 1, and that (29) holds for m >= 1: sum(f(m - k)*(1 - gamma_s)**k, (k, 1, m)) = f(m)*(a
+ m*b). The lemma says that f(m) is then `formula(m)` below, which is (30), for all m >= 1.

Equation (29) gives f(m) from f(0), ..., f(m - 1), since a + m*b is not zero. The base case works out f(1)
from f(0) = 1. The inductive step puts (30) for f(1), ..., f(m - 1), with m a symbol, and finds (30) for
f(m). So there is exactly one such f.

For all admitted values of the parameters at once, it checks:
- The sides of each identity are equal wherever its condition holds.

It takes on trust:
- Each formula is defined where it is used, and some parameter values meet the assumptions.
- A step may divide by what is zero only at special real values, such as a difference of two rates:
  continuity covers those.
- SymPy's exact arithmetic and factoring of polynomials, and part 2 of this file.

Its exit status is 0 only if every check passes. Written by `symbolic paper`.
"""

# ruff: noqa: E741, E743, SIM300
import itertools
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from math import prod
from typing import Any, NamedTuple

import sympy as sp

# ------------------------------------------------------------------------------------------------------------
# Part 1. The model, and what is claimed of it.
# ------------------------------------------------------------------------------------------------------------


# fmt: off
def checks():
    a, b, gamma_s = sp.symbols("a b gamma_s", positive=True)
    m = sp.symbols("m", integer=True)

    def formula(m):
        return (1 - gamma_s)**m / (a + b) * product(lambda i: (1 + a + (i - 1) * b) / (a + i * b), 2, m)

    def f(m):
        return If(sp.Eq(m, 0), 1, formula(m))

    states = {}
    solution = {}
    model = Model(states, solution, integers=True, reals=Case(assumptions=[gamma_s < 1]))

    identities = [
        Identity(
            "Base case, m = 1",
            when=sp.Eq(m, 1),
            left=summation(lambda k: f(m - k) * (1 - gamma_s)**k, 1, m) / (a + m * b),
            right=formula(m),
        ),
        Identity(
            "Inductive step, for any m >= 2",
            when=m >= 2,
            left=summation(lambda k: f(m - k) * (1 - gamma_s)**k, 1, m) / (a + m * b),
            right=formula(m),
            certificates=[Telescope(lambda k: k * b - a - m * b - 1)],
        ),
    ]

    # The checks.
    yield from (check_claim(model, identity) for identity in identities)
# fmt: on


# ------------------------------------------------------------------------------------------------------------
# Part 2. The method, which knows no model. Its heart is `show_zero`, and `Case.value`.
# ------------------------------------------------------------------------------------------------------------


# The verdict.


class Failure(Exception):
    """A step is wrong, or is not shown to be right."""


def report(checks: Iterable[str]) -> None:
    """Print each result as it comes. The exit status is 0 only if all pass."""
    encoding = sys.stdout.encoding or "ascii"  # which may lack a Greek name
    try:
        for line in checks:
            print(line.encode(encoding, "backslashreplace").decode(encoding))
    except Failure as failure:
        sys.exit(f"FAILED. {failure}")
    print("All checks passed.")


# Linear inequalities between integers.


@cache
def tight(form: sp.Expr) -> sp.Expr:
    """The inequality `form >= 0` between integers, in lowest terms: 2*n - 1 becomes n - 1."""
    constant, rest = sp.expand(form).as_coeff_Add()
    if rest == 0:
        return sp.floor(constant)
    if not all(x.is_Symbol and x.is_integer for x in rest.as_coefficients_dict()):
        raise Failure(f"the sign of {form} is not known")
    content, rest = rest.as_content_primitive()
    return rest + sp.floor(constant / content)


@cache
def impossible(facts: frozenset) -> bool:
    """True only if no integers make all the forms >= 0 (Fourier-Motzkin elimination)."""
    if any(form.is_Number and form < 0 for form in facts):
        return True
    symbols = {x for form in facts for x in form.free_symbols}
    if not symbols:
        return False
    x = min(symbols, key=sp.default_sort_key)
    slope = {form: form.as_coefficients_dict().get(x, 0) for form in facts}
    pairs = [(a, b) for a in facts for b in facts if slope[a] > 0 > slope[b]]
    implied = {tight(slope[a] * b - slope[b] * a) for a, b in pairs}
    return impossible(frozenset(implied | {form for form in facts if slope[form] == 0}))


# Rational functions, and the leaves of which they are made.


@cache
def factored(expr: sp.Expr) -> sp.Expr:
    return sp.factor(expr)


@cache
def cancelled(expr: sp.Expr) -> sp.Expr:
    return sp.cancel(expr)


def is_arithmetic(expr: sp.Expr) -> bool:
    return expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)


def leaves(expr: sp.Expr) -> set:
    """The things of which `expr` is a rational function."""
    if is_arithmetic(expr):
        return set().union(*map(leaves, expr.args))
    return set() if expr.is_Rational else {expr}


def on_leaves(expr: sp.Expr, change: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    return expr.func(*(on_leaves(arg, change) for arg in expr.args)) if is_arithmetic(expr) else change(expr)


def polynomial_factors(expr: sp.Expr, ring: Any) -> Counter:
    """`expr` as a product of polynomials in its leaves: each with its exponent, which may be negative."""
    factors: Counter = Counter()
    if expr.is_Add:
        terms = [polynomial_factors(term, ring) for term in expr.args]
        for base in set().union(*terms):  # What the terms share, and their denominators, stay factors.
            factors[base] = min(term[base] for term in terms)
        rests = (prod(x ** (term[x] - factors[x]) for x in factors if term[x] > factors[x]) for term in terms)
        factors[sum(rests, ring.zero)] += 1
    elif expr.is_Mul:
        for part in expr.args:
            factors.update(polynomial_factors(part, ring))
    elif is_arithmetic(expr):
        inner = polynomial_factors(expr.base, ring)
        if expr.exp < 0 and inner[ring.zero]:
            raise Failure(f"{expr} divides by zero")
        factors.update({base: times * int(expr.exp) for base, times in inner.items()})
    else:
        factors[ring(expr) if expr.is_Rational else ring.gens[ring.symbols.index(expr)]] = 1
    return factors


def irreducible(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Its factors, each in one spelling, with their whole exponents. The sign is a factor -1."""
    number, rest = factored(expr).as_coeff_Mul()
    factors = [(sp.S(prime), sp.S(times)) for prime, times in sp.factorrat(number).items()]
    for factor in sp.ordered(set(sp.Mul.make_args(rest)) - {sp.S.One}):
        base, times = factor.args if factor.is_Pow and factor.exp.is_integer else (factor, sp.S.One)
        factors += [(sp.S(-1), times), (-base, times)] if base.could_extract_minus_sign() else [(base, times)]
    return factors


# Cases. A question about the integers that a case leaves open cuts it in two, so the cases always cover.


class Split(Exception):
    """A step depends on whether `form >= 0`; or, with a `modulus`, on the remainder of the symbol `form`."""

    def __init__(self, form: sp.Expr, modulus: int = 0) -> None:
        self.form, self.modulus = form, modulus


class Written(sp.Function):
    """An expression that SymPy leaves as it is written, until `on` gives its value in a case."""

    is_commutative = True


class Case(NamedTuple):
    """The integers at which each of `facts` is >= 0. The symbols in `values` are replaced."""

    facts: frozenset = frozenset()
    values: dict = {}
    bound: tuple = ()  # the indices of the sums that we are inside, innermost first
    certificates: Any = ()
    assumptions: Any = ()

    def where(self, *forms: sp.Expr) -> "Case":
        return self._replace(facts=self.facts | {tight(form) for form in forms})

    def at(self, values: dict) -> "Case":
        return self._replace(values=self.values | values)

    def nonnegative(self, form: sp.Expr) -> bool:
        form = tight(form)
        if form.is_Number:
            return bool(form >= 0)
        if form in self.facts or impossible(self.facts | {-form - 1}):
            return True
        if impossible(self.facts | {form}):
            return False
        raise Split(form)

    def holds(self, condition: Any) -> bool:
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.And):
            return all(self.holds(part) for part in condition.args)
        if not condition.is_Relational:
            raise Failure("the proof needs a step that this program does not carry")
        gap = self.value(condition.lhs) - self.value(condition.rhs)
        if condition.rel_op in (">=", "<"):
            return self.nonnegative(gap) == (condition.rel_op == ">=")
        if condition.rel_op in ("<=", ">"):
            return self.nonnegative(-gap) == (condition.rel_op == "<=")
        return (self.nonnegative(gap) and self.nonnegative(-gap)) == (condition.rel_op == "==")

    def nonzero(self, expr: sp.Expr) -> bool:
        """Whether `expr`, at each integer point, is other than the zero function of the real parameters."""
        for factor in sp.Mul.make_args(factored(expr)):
            base = factor.as_base_exp()[0]
            reals = [x for x in sp.ordered(base.free_symbols) if not x.is_integer]
            if base.is_nonzero:
                continue
            if reals and base.is_polynomial():
                coefficients = sorted(sp.Poly(base, *reals).coeffs(), key=lambda c: not c.is_Number)
                if not any(self.nonzero(coefficient) for coefficient in coefficients):
                    return False
            elif self.nonnegative(base) and self.nonnegative(-base):
                return False
        return True

    def is_zero(self, divisor: sp.Expr) -> bool:
        """Whether the integers make it so. A divisor whose sign is not known is taken on trust."""
        with suppress(Failure):
            return any(x.is_integer for x in divisor.free_symbols) and not self.nonzero(divisor)
        return False

    def value(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with each choice made. A branch that is not taken is not looked at."""
        if expr.is_Float or expr in (sp.nan, sp.zoo):
            raise Failure(f"{expr} is not an exact number")
        if not expr.args:
            return self.value(self.values[expr]) if expr in self.values else expr
        if isinstance(expr, Written):
            return expr.on(self)
        args = [self.value(arg) for arg in expr.args]
        if expr.is_Pow and (args[0] == 0 or not args[1].is_Number) and not self.nonzero(args[0]):
            raise Failure("the proof needs a step that this program does not carry")
        if expr.is_Pow and args[1].is_negative and self.is_zero(args[0]):
            raise Failure(f"{expr} divides by zero")
        return expr.func(*args)

    def replaced(self, x: sp.Symbol, by: sp.Expr) -> "Case":
        values = {key: value.xreplace({x: by}) for key, value in self.values.items()}
        facts = frozenset(tight(form.xreplace({x: by})) for form in self.facts)
        return self._replace(facts=facts, values={**values, x: by})

    def solved(self) -> "Case":
        """The same case, with a symbol replaced for each equation that its facts imply."""
        for form in sp.ordered(self.facts):
            units = [x for x in sp.ordered(form.free_symbols) if abs(form.coeff(x)) == 1]
            if units and impossible(self.facts | {form - 1}):
                return self.replaced(units[-1], units[-1] - form / form.coeff(units[-1])).solved()
        return self


def in_cases(case: Case, step: Callable[[Case], Any]) -> Iterator[Any]:
    """The result of `step` in each of some cases that together are `case`."""
    if impossible(case.facts):
        return
    case = case.solved()
    try:
        yield step(case)
    except Split as split:
        parts = [case.where(split.form), case.where(-split.form - 1)]
        for part in parts:
            yield from in_cases(part, step)


class If(Written):
    """If(condition, then, otherwise). SymPy's Piecewise gives wrong values under a sum."""

    def on(self, case: Case) -> sp.Expr:
        condition, then, otherwise = self.args
        return case.value(then if case.holds(condition) else otherwise)


# One spelling for each power and product.


class Run(Written):
    """A product that grows at its end. `place()` is its sequence, and a whole number for how far it goes."""


class Power(sp.Function):
    """Power(x, n) is x**n, which SymPy is not to merge with other powers of x."""

    def _eval_power(self, times: sp.Expr) -> sp.Expr | None:
        if self.args[0] == -1 and times.is_Integer:
            return self if times % 2 else sp.S.One
        return None


@cache
def split_power(leaf: sp.Expr) -> sp.Expr:
    """(x*y)**(n + 1) becomes Power(x, n)*Power(y, n)*x*y. `Case.value` saw that the base is not zero."""
    if not (leaf.is_Pow and leaf.exp.is_integer):
        return leaf
    result = sp.S.One
    for base, times in irreducible(leaf.base):
        for n, multiple in sp.expand(times * leaf.exp).as_coefficients_dict().items():
            result *= (base if n == 1 else Power(base, n)) ** multiple
    return result


def aligned(expr: sp.Expr) -> sp.Expr:
    """`expr`, with each product as the shortest of its sequence times more factors."""
    shortest: dict = {}
    longer = {}
    for run in sorted((x for x in leaves(expr) if isinstance(x, Run)), key=lambda x: x.place()[1]):
        sequence, end = run.place()
        start, first = shortest.setdefault(sequence, (end, run))
        longer[run] = first * sp.Mul(*(first.further(step) for step in range(end - start)))
    return on_leaves(expr, lambda leaf: longer.get(leaf, leaf))


def normal(expr: sp.Expr) -> sp.Expr:
    if any(isinstance(leaf, Run) for leaf in leaves(expr)):
        expr = aligned(expr)
    if any(leaf.is_Pow and leaf.exp.is_integer for leaf in leaves(expr)):
        expr = on_leaves(expr, split_power)
    return expr


# Simplification. The numerator of what is left must be the zero polynomial.


def vanishes(expr: sp.Expr) -> bool:
    """Whether `expr` is zero whatever its leaves are. No heuristic takes part, as one does in `simplify`."""
    if expr.has(sp.nan, sp.zoo):
        return False
    expr = normal(expr)
    ring = sp.ring(list(leaves(expr)), sp.QQ)[0]
    factors = [base for base, times in polynomial_factors(expr, ring).items() if times > 0]
    if signs := [ring(x) ** 2 - 1 for x in ring.symbols if isinstance(x, Power) and x.args[0] == -1]:
        factors = [factor.rem(signs) for factor in factors]
    return any(factor == 0 for factor in factors)


class Certificate:
    """A hint at how to go on. It is verified wherever it is used, and it must be used."""

    used = False

    def close(self, terms: list, k: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr | None:
        """The sum of the like `terms` for k from `low` to `high`, if this certificate gives it."""
        return None


def show_zero(expr: sp.Expr, when: Any, start: Case) -> int:
    """Fail unless `expr` is zero wherever `when` holds. The result is the number of cases."""

    def step(case: Case) -> bool:
        if not case.holds(when):
            return False
        rest = case.value(expr)
        if vanishes(rest):
            return True
        where = [*(sp.Eq(x, at) for x, at in case.values.items()), *(form >= 0 for form in case.facts)]
        raise Failure(f"where {sp.And(*where)}, this is left: {rest}")

    count = list(in_cases(start, step)).count(True)
    if not all(certificate.used for certificate in start.certificates):
        raise Failure("a certificate is not used")
    return count


# Products. A range is cut where its term changes form, and one that runs backwards is empty.


class Range(Written):
    """Range(term, k, low, high), where `join` is Add or Mul. No other range inside has the index k."""

    def on(self, case: Case) -> sp.Expr:
        term, k = self.args[:2]
        low, high = case.value(self.args[2]), case.value(self.args[3])
        if (high - low).is_Integer:
            return self.join(*(case.at({k: low + j}).value(term) for j in range(high - low + 1)))
        if high != sp.oo and self.is_empty(high - low + 1, case):
            return self.join()
        try:
            return self.closed(inside(case, k, low, high).value(term), k, low, high, case)
        except Split as split:
            if split.form.has(k):
                return self.in_two(split, low, high, case)
            raise

    def in_two(self, split: Split, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr:
        """The range, cut where the `split` of its index changes sign."""
        term, k = self.args[:2]
        if split.modulus:
            raise Failure("a term depends on the remainder of its index")
        slope, rest = split.form.coeff(k), split.form.subs(k, 0)
        cut = -floor(rest, slope) if slope > 0 else floor(rest, -slope) + 1
        if not (case.nonnegative(cut - low) and (high == sp.oo or case.nonnegative(high + 1 - cut))):
            raise Failure(f"{cut} is not shown to lie between {low} and {high}")
        return self.join(self.func(term, k, low, cut - 1).on(case), self.func(term, k, cut, high).on(case))


def inside(case: Case, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Case:
    case = case.where(k - low)._replace(bound=(k, *case.bound))
    return case if high == sp.oo else case.where(high - k)


def floor(form: sp.Expr, divisor: sp.Integer) -> sp.Expr:
    for x in sp.ordered(form.free_symbols):
        if form.coeff(x) % divisor:
            raise Failure("the proof needs a step that this program does not carry")
    constant, rest = form.as_coeff_Add()
    return rest / divisor + constant // divisor


def varies(x: sp.Expr, case: Case) -> bool:
    """Whether x depends on a real parameter at every integer point, so that it is hardly ever an integer."""
    return any(case.nonzero(x.diff(real)) for real in sp.ordered(x.free_symbols) if not real.is_integer)


@cache
def whole_part(x: sp.Expr) -> tuple[sp.Expr, int]:
    """x as y + j for a whole number j, with the same y for x and for x + 1."""
    shift, rest = x.as_coeff_Add()
    if shift.is_Integer and shift != 0:  # Arguments that differ by a whole number share the work.
        y, j = whole_part(rest)
        return y, j + int(shift)
    top, bottom = sp.fraction(cancelled(x))
    (quotient,), remainder = (
        ([top / bottom], 0) if bottom.is_Number else sp.reduced(top, [bottom], field=True)
    )
    j = sp.floor(quotient.as_coeff_Add()[0])
    return quotient - j + remainder / bottom, int(j)


class Gamma(Run):
    """The gamma function, away from its poles. All that is used is Gamma(x + 1) = x*Gamma(x)."""

    is_nonzero = True

    def on(self, case: Case) -> sp.Expr:
        x = sp.Add(*whole_part(case.value(self.args[0])))
        if not varies(x, case) and case.nonnegative(-x):
            raise Failure(f"the gamma function may have a pole at {x}")
        return sp.factorial(x - 1) if x.is_Integer else Gamma(x)

    def place(self) -> tuple[sp.Expr, int]:
        return whole_part(self.args[0])

    def further(self, step: int) -> sp.Expr:
        return self.args[0] + step


def linear_product(factor: sp.Expr, i: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr:
    """The product of `factor`, which is slope*(x + i), for i from `low` to `high`."""
    if not case.nonzero(slope := factor.diff(i)):
        raise Failure(f"the factor {factor} does not depend on its index")
    x, within, count = cancelled(factor.subs(i, 0) / slope), inside(case, i, low, high), high - low + 1
    if not varies(x, case) and within.nonnegative(-x - i):
        raise Failure("the proof needs a step that this program does not carry")
    return case.value(slope**count) * case.value(Gamma(x + high + 1) / Gamma(x + low))


class ProductOf(Range):
    join = sp.Mul

    def is_empty(self, count: sp.Expr, case: Case) -> bool:
        return not case.nonnegative(count)  # With no factor at all, `closed` gives 1 too.

    def closed(self, term: sp.Expr, i: sp.Symbol, low: sp.Expr, high: sp.Expr, case: Case) -> sp.Expr:
        """Factor by factor: a constant gives a power, and a linear one gamma functions."""
        result = sp.S.One
        for factor in sp.Mul.make_args(factored(term)):
            base, times = factor.as_base_exp()
            if factor.has(i) and times.is_Integer and base.is_polynomial() and sp.degree(base, i) == 1:
                result *= linear_product(base, i, low, high, case) ** times
                continue
            if factor.has(i):
                raise Failure("the proof needs a step that this program does not carry")
            result *= case.value(factor ** (high - low + 1))
        return result


def product(term: Callable[[sp.Symbol], sp.Expr], low: sp.Expr, high: sp.Expr) -> sp.Expr:
    i = sp.Dummy("i", integer=True)
    return ProductOf(term(i), i, low, high)


# Sums. SymPy is never asked for one: each is closed by a certificate, which is verified here.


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
            if high == sp.oo:
                raise Failure("the proof needs a step that this program does not carry")
            values = (certificate.close(terms, k, low, high, case) for certificate in case.certificates)
            value = next((v for v in values if v is not None), None)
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


# Tables of states.


def look_up(table: dict, state: sp.Expr) -> Any:
    """The entry of a table such as {pi(n): x**n} at a state such as pi(n + 1)."""
    (key,) = (key for key in table if key.func == state.func)
    return sp.S(table[key]).xreplace(dict(zip(key.args, state.args, strict=True)))


# The checks.


class Model(NamedTuple):
    states: dict
    solution: dict
    integers: Any  # what is assumed of the integer parameters
    reals: Case  # what is assumed of the others

    def states_in(self, expr: sp.Expr) -> set:
        return expr.atoms(*(key.func for key in self.states)) if self.states else set()

    def substituted(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the solution in place of each probability. Outside the states, that is 0."""
        states = self.states_in(expr)
        return expr.xreplace({s: If(look_up(self.states, s), look_up(self.solution, s), 0) for s in states})


class Identity(NamedTuple):
    label: str
    when: Any
    left: Any
    right: Any
    certificates: Any = ()

    @property
    def difference(self) -> sp.Expr:
        return sp.S(self.left) - self.right


def check_claim(model: Model, claim: Any) -> str:
    """Substitute the solution into an equation or identity, and simplify the difference of its sides to 0."""
    start = model.reals._replace(certificates=claim.certificates)
    try:
        count = show_zero(model.substituted(claim.difference), sp.And(model.integers, claim.when), start)
    except Failure as failure:
        raise Failure(f"{claim.label}: {failure}") from None
    if not count:
        raise Failure(f"{claim.label}: its conditions never hold")
    return f"{claim.label}: 0 in {count} case(s), with {len(claim.certificates)} certificate(s)."


if __name__ == "__main__":
    report(checks())
