"""A formula at many states at once, in floats of unlimited range, with a bound on each entry's error.

An entry that has lost digits, as 0.3 - 0.1*n does at n = 3, is computed again exactly, or in more digits.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from symbolic.numeric.chain.terms import EXTRA_DIGITS, RELATIONS, Term, is_whole, names_in, refined, subterms
from symbolic.numeric.runtime.arrays import Scaled, entry, joined, log_sizes, replaced
from symbolic.numeric.runtime.numbers import UNDEFINED, Ball, Exact, Real
from symbolic.numeric.runtime.results import ParameterError
from symbolic.numeric.runtime.work import WORK

ROUNDING = 1.2e-16  # of one operation on floats, with room for the products of errors
WHOLE_RANGE = 2**60  # Larger whole numbers are held as floats.
# The largest index at which a glance evaluates what has no form for arrays.
GLANCE_RANGE = {"sum": 300, "product": 300, "callable": 10_000}
# Entries with a larger relative error are computed again, if there are at most so many different ones.
REPAIRS = ((1e-13, 500), (1e-10, 200_000))
GLANCE_REPAIRS = ((1e-6, 50),)
TABLE_RANGE = 100_000  # Larger factorials come from the log of the gamma function.
MAX_SUMMANDS = 10_000_000  # that are held at once
ANY_SIGN = 2.0  # A number that may be 0 is held as a bound on its size, with this relative error.


class Column(NamedTuple):
    """Numbers, and a bound on the relative error of each. One that is undefined is not finite.

    One of which nothing is known, as its digits are lost, has an infinite error.
    """

    values: Scaled
    errors: Any


def column_of(x: Any) -> Column:
    """From whole numbers, or from one exact number."""
    if isinstance(x, Column):
        return x
    if isinstance(x, np.ndarray | np.integer):
        return Column(Scaled.of(x.astype(float)), ROUNDING)
    error = 0.0
    if type(x) is not Exact and x.is_defined and x.error:
        if abs(x.value) <= x.error:
            if x.error.is_infinite():
                return Column(Scaled.of(np.float64(math.nan)), math.inf)
            return Column(Scaled.of(entry(Ball(2 * x.error, Decimal(0)))), ANY_SIGN)
        error = float(x.error / abs(x.value))
    return Column(Scaled.of(entry(x)), error + ROUNDING)


def stretched(x: Any, count: int) -> Column:
    values, errors = column_of(x)
    mantissa, exponent, errors = (
        np.broadcast_to(a, count) for a in (values.mantissa, values.exponent, errors)
    )
    return Column(Scaled(mantissa, exponent), errors)


def size_of(whole: Any) -> int:
    return int(np.abs(whole).max(initial=0))


def column_sum(a: Any, b: Any) -> Any:
    if not isinstance(a, Column) and not isinstance(b, Column) and size_of(a) + size_of(b) < WHOLE_RANGE:
        return a + b
    a, b = column_of(a), column_of(b)
    top = np.maximum(a.values.exponent, b.values.exponent)
    left, right = a.values.in_units(top), b.values.in_units(top)
    total, lost = left + right, abs(left) * a.errors + abs(right) * b.errors
    return Column(Scaled.of(total, top), np.where(lost == 0, 0, lost / abs(total)) + ROUNDING)


def column_product(a: Any, b: Any) -> Any:
    if not isinstance(a, Column) and not isinstance(b, Column) and size_of(a) * size_of(b) < WHOLE_RANGE:
        return a * b
    a, b = column_of(a), column_of(b)
    both = a.values * b.values
    return Column(Scaled.of(both.mantissa, both.exponent), a.errors + b.errors + ROUNDING)


def column_negative(x: Any) -> Any:
    return Column(Scaled(-x.values.mantissa, x.values.exponent), x.errors) if isinstance(x, Column) else -x


def column_inverse(x: Any) -> Column:
    values, errors = column_of(x)
    mantissa = np.where(values.mantissa == 0, math.nan, 1 / values.mantissa)
    return Column(Scaled.of(mantissa, np.where(values.mantissa == 0, 0, -values.exponent)), errors + ROUNDING)


def plain_floats(x: Any) -> Any:
    """Whole numbers stay as they are."""
    return x.values.as_floats() if isinstance(x, Column) else x


def from_logs(logs: Any, errors: Any) -> Column:
    """The numbers exp(logs), where `errors` bounds the absolute error of `logs`."""
    logs = np.clip(logs, -1e16, 1e16)
    twos = np.nan_to_num(np.rint(logs / math.log(2)))
    values = Scaled.of(np.exp(logs - twos * math.log(2)), twos.astype(np.int64))
    return Column(values, errors + (3 * abs(logs) + 4) * ROUNDING)


def column_exp(x: Any) -> Column:
    logs = plain_floats(column_of(x))
    return from_logs(logs, abs(logs) * column_of(x).errors)


def column_log(x: Any) -> Column:
    values, errors = column_of(x)
    logs = np.where(values.mantissa > 0, log_sizes(values), math.nan)
    return Column(Scaled.of(logs), (errors + 4 * ROUNDING) / abs(logs) + 4 * ROUNDING)


def column_power(base: Any, exponent: Any) -> Column:
    (values, errors), power = column_of(base), plain_floats(exponent)
    is_zero = values.mantissa == 0
    if not isinstance(exponent, Column) and size_of(power) <= 1000:  # The mantissa's power is in range.
        mantissa = np.where(is_zero & (power < 0), math.nan, values.mantissa**power)
        twos = np.where(is_zero, 0, values.exponent) * power
        return Column(Scaled.of(mantissa, twos), errors * abs(power) + 2 * ROUNDING)
    logs = np.where(is_zero, 0, log_sizes(values))
    lost = abs(power) * (errors + 2 * ROUNDING + abs(logs) * (column_of(exponent).errors + 2 * ROUNDING))
    sizes, errors = from_logs(logs * power, lost)
    signs = np.where(is_zero & (power < 0), math.nan, np.sign(values.mantissa) ** power)
    return Column(Scaled.of(sizes.mantissa * signs, sizes.exponent), errors)


def running_products(x: Any, n: Any) -> Column:
    """rf(x, n) for one x, looked up in a table."""
    factors, errors = stretched(column_sum(x, np.arange(size_of(n))), size_of(n))
    products = joined([Scaled.of(np.ones(1)), factors.cumprod()])[np.maximum(n, 0)]
    errors = np.r_[0, np.cumsum(errors + ROUNDING)][np.maximum(n, 0)]
    return Column(Scaled.of(np.where(n < 0, math.nan, products.mantissa), products.exponent), errors)


def column_rising(x: Any, n: Any) -> Any:
    if not np.ndim(n) and 0 <= n <= 32:
        return functools.reduce(column_product, (column_sum(x, i) for i in np.arange(n)), np.int64(1))
    if 0 < size_of(n) <= TABLE_RANGE and not np.ndim(plain_floats(x)):
        return running_products(x, n)
    if (
        not isinstance(x, Column)
        and size_of(x) + size_of(n) <= TABLE_RANGE
        and np.all((x > 0) & (n >= 0))
        and size_of(n)
    ):
        one = np.int64(1)
        return column_product(running_products(one, x + n - 1), column_inverse(column_rising(one, x - 1)))
    from scipy.special import gammaln

    start = plain_floats(x)
    ends = gammaln(start + n), gammaln(start)
    lost = (abs(ends[0]) + abs(ends[1]) + 4) * (4 * ROUNDING + 2 * column_of(x).errors)
    sizes, errors = from_logs(np.where((n > 0) & (start > 0), ends[0] - ends[1], 0), lost)
    has_zero = (start <= 0) & (start + n > 0) & (not isinstance(x, Column))
    mantissa = np.where(n < 0, math.nan, np.where(has_zero, 0, sizes.mantissa))
    errors = np.where(has_zero | (n <= 0), 0, np.where(start > 0, errors, math.inf))
    return Column(Scaled.of(mantissa, sizes.exponent), errors)


def column_binomial(x: Any, n: Any) -> Any:
    count = np.maximum(n, 0)
    top = column_product(column_rising(column_sum(x, 1 - count), count), (n >= 0).astype(np.int64))
    return column_product(top, column_inverse(column_rising(np.int64(1), count)))


COLUMN_OPERATIONS: dict[str, Any] = {
    "+": lambda *terms: functools.reduce(column_sum, terms),
    "*": lambda *factors: functools.reduce(column_product, factors),
    "neg": column_negative,
    "inverse": column_inverse,
    "and": lambda *tests: functools.reduce(np.logical_and, tests),
    "or": lambda *tests: functools.reduce(np.logical_or, tests),
    "not": np.logical_not,
    "min": lambda *items: functools.reduce(np.minimum, map(plain_floats, items)),
    "max": lambda *items: functools.reduce(np.maximum, map(plain_floats, items)),
    "abs": lambda x: np.abs(plain_floats(x)),
    "rf": column_rising,
    "factorial": lambda n: column_rising(np.int64(1), n),
    "binomial": column_binomial,
    "pow": column_power,
    "sqrt": lambda x: column_power(x, column_of(Exact(1, 2))),
    "exp": column_exp,
    "log": column_log,
}


class Table(NamedTuple):
    """The values of some names at `size` states.

    A `glance` at far states must be quick and must not fail, so it gives NaN for what would be costly.
    """

    indices: Mapping[str, Any]
    size: int
    glance: bool = False

    def rows(self, chosen: Any) -> Table:
        return Table(
            {name: values[chosen] for name, values in self.indices.items()}, len(chosen), self.glance
        )

    def plain(self, term: Term) -> Any:
        """A condition, or an index."""
        return np.broadcast_to(plain_floats(self.computed(term)), self.size)

    def numbers(self, term: Term) -> Column:
        column = stretched(self.computed(term), self.size)
        if term.op == "constant" or (self.glance and any(t.op in GLANCE_RANGE for t in subterms(term))):
            return column
        for allowed, most in GLANCE_REPAIRS if self.glance else REPAIRS:
            if not len(poor := np.flatnonzero(~(column.errors <= allowed))):
                break
            if repaired := self.rows(poor).singly(term, most):
                return overlaid(column, poor, repaired)
        if self.glance:
            return column
        # The errors were added up to first order, so a large one is no bound.
        is_lost = (column.errors >= 1) | (np.isnan(column.errors) & np.isfinite(column.values.mantissa))
        return Column(column.values, np.where(is_lost, math.inf, column.errors))

    def computed(self, term: Term) -> Any:
        op, args = term.op, term.args
        if op == "name":
            return self.indices[term.value]
        if op == "constant":
            if isinstance(x := term.value, bool):
                return np.bool_(x)
            return np.int64(int(x)) if is_whole(x) and abs(int(x)) < WHOLE_RANGE else column_of(x)
        if op == "if":
            return self.choice(*args)
        if (
            op == "sum"
            and args[2].op != "oo"
            and names_in(args[0]) - {term.value}
            and (total := self.summed(term))
        ):
            return total
        if op in GLANCE_RANGE:
            return self.singly(term, self.size)
        parts = [self.computed(arg) for arg in args]
        return RELATIONS[op](*map(plain_floats, parts)) if op in RELATIONS else COLUMN_OPERATIONS[op](*parts)

    def choice(self, test: Term, then: Term, otherwise: Term) -> Any:
        holds = self.plain(test)
        if holds.all() or not holds.any():
            return self.computed(then if holds.all() else otherwise)
        yes, no = np.flatnonzero(holds), np.flatnonzero(~holds)
        first, second = self.rows(yes).computed(then), self.rows(no).computed(otherwise)
        if isinstance(first, Column) or isinstance(second, Column):
            blank = stretched(np.int64(0), self.size)
            return overlaid(overlaid(blank, yes, stretched(first, len(yes))), no, stretched(second, len(no)))
        result = np.empty(self.size, np.result_type(first, second))
        result[yes], result[no] = first, second
        return result

    def different(self, names: Sequence[str]) -> tuple[Table, Any]:
        """The different values that some names take together, and the place of each row among those."""
        rows = np.array([np.zeros(self.size, np.int64), *(self.indices[name] for name in names)])
        order = np.lexsort(rows)
        is_new = np.r_[True, np.diff(rows[:, order]).any(axis=0)][: self.size]
        places = np.empty(self.size, np.int64)
        places[order] = is_new.cumsum() - 1
        indices = dict(zip(names, rows[1:, order[is_new]], strict=True))
        return Table(indices, int(is_new.sum()), self.glance), places

    def summed(self, term: Term) -> Column | None:
        """A finite sum, from all its terms at once; None if they are too many."""
        (body, low, high), (table, places) = term.args, self.different(sorted(names_in(term)))
        first = table.plain(low)
        counts = np.maximum(table.plain(high) - first + 1, 0)
        is_skipped = (counts > GLANCE_RANGE["sum"]) & self.glance
        if (counts := np.where(is_skipped, 0, counts)).sum(dtype=float) > MAX_SUMMANDS:
            return None
        owners = np.repeat(np.arange(table.size), counts)
        index = np.arange(len(owners)) + (first - counts.cumsum() + counts)[owners]
        inner = Table({**table.rows(owners).indices, term.value: index}, len(owners), self.glance)
        values, errors = stretched(inner.computed(body), inner.size)
        total = sums_by(owners, values, table.size)
        lost = sums_by(owners, abs(values) * (errors + counts[owners] * ROUNDING), table.size)
        errors = np.where(lost.mantissa == 0, 0, (lost / abs(total)).as_floats())
        return Column(
            Scaled(np.where(is_skipped, math.nan, total.mantissa), total.exponent)[places], errors[places]
        )

    def singly(self, term: Term, most: int) -> Column | None:
        """The term in exact arithmetic, once for each value of its names; None if they have over `most`."""
        names = sorted(names_in(term))
        table, places = self.different(names)
        if table.size > most:
            return None
        known = WORK.kept.setdefault(("rows", id(term), self.glance), (term, {}))[1]
        entries = []
        for row in zip(*(table.indices[name].tolist() for name in names), strict=True):
            if row not in known:
                values, error = column_of(self.at_one(term, dict(zip(names, row, strict=True))))
                known[row] = float(values.mantissa), float(values.exponent), error
            entries.append(known[row])
        mantissa, exponent, errors = np.reshape(entries, (-1, 3))[places].T
        return Column(Scaled(mantissa, exponent.astype(np.int64)), errors)

    def at_one(self, term: Term, indices: Mapping[str, int]) -> Real:
        if self.glance and max(map(abs, indices.values()), default=0) > GLANCE_RANGE.get(term.op, math.inf):
            return UNDEFINED
        values = {name: Exact(value) for name, value in indices.items()}
        try:
            return refined(term, values, EXTRA_DIGITS[:1] if self.glance else EXTRA_DIGITS)
        except (ArithmeticError, ParameterError):
            if self.glance:
                return UNDEFINED
            raise


def overlaid(column: Column, places: Any, other: Column) -> Column:
    errors = column.errors.copy()
    errors[places] = other.errors
    return Column(replaced(column.values, places, other.values), errors)


def sums_by(groups: Any, values: Scaled, count: int) -> Scaled:
    """The sum of the values in each of `count` groups."""
    top = np.full(count, -WHOLE_RANGE)
    np.maximum.at(top, groups, values.exponent)
    return Scaled.of(np.bincount(groups, values.in_units(top[groups]), count).astype(float), top)


def log_total(values: Scaled) -> float:
    """The log of the sum of the absolute values."""
    return float(log_sizes(abs(values).sum())) if len(values) else -math.inf
