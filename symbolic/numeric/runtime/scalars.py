"""Single numbers: decimals with many digits and no overflow, and the model language's functions of them."""

import decimal
import math
import threading
from collections.abc import Callable
from decimal import Decimal
from typing import Any

TOLERANCE = 1e-9  # relative; a result that may be worse comes with a warning
TAIL = 1e-14  # the share of a sum that may be left out
MAX_TERMS = 10_000_000  # of one sum or product
MAX_STEPS = 3_000_000  # of the sums taken term by term, for one result; a step is about 2 microseconds
# No traps: what is undefined becomes NaN or infinite, and is an error only if a result depends on it.
ARITHMETIC = decimal.Context(prec=100, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


class Work(threading.local):
    """What has been done for the result in hand."""

    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        self.steps = 0
        self.length = 0  # of the latest sum
        self.products: dict[Any, tuple[Any, int, Any]] = {}  # where each product last stopped
        self.risings: dict[Any, list[Any]] = {}


WORK = Work()


class NoLimit(ArithmeticError):
    """A sum diverges, or needs more terms than are allowed."""


def log_of(value: Decimal) -> float:
    """The natural logarithm of a positive number, with its relative accuracy kept near 1."""
    if abs(value.adjusted()) > 300:
        return math.log(value.scaleb(-value.adjusted())) + value.adjusted() * math.log(10)
    return math.log1p(value - 1) if 0.5 < (rounded := float(value)) < 2 else math.log(rounded)


def raised(base: Any, exponent: Any) -> Any:
    """`base**exponent`, where 0**0 is 1."""
    return base ** int(exponent) if exponent else 1


def spend(steps: int) -> None:
    """Count steps against the limit. Work on whole arrays counts too, but is never stopped by it."""
    WORK.steps += max(steps, 0)
    if WORK.steps > MAX_STEPS:
        raise NoLimit(
            f"a sum that is taken term by term diverges, or passes the limit of {MAX_STEPS:,} steps"
        )


def product_of(term: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """The product from `low` to `high`. It goes on from where the same product last stopped."""
    key = term.__code__, decimal.getcontext().prec
    same = [low, *(cell.cell_contents for cell in term.__closure__ or ())]
    before, done, value = WORK.products.get(key, (None, 0, 1))
    if before != same or done > high:
        done, value = int(low) - 1, 1
    spend(int(high) - done)
    value = math.prod(map(term, range(done + 1, int(high) + 1)), start=value)
    WORK.products[key] = same, max(done, int(high)), value
    return value


def sum_of(term: Callable[[Any], Any], low: Any, high: Any = None) -> Any:
    """The sum from `low` to `high`. With no `high`, the range doubles until that adds next to nothing."""
    if high is not None:
        spend(int(high - low) + 1)
        return sum(map(term, range(int(low), int(high) + 1)))
    result, size, done = Decimal(0), Decimal(0), 0
    while True:
        spend(done + 64)
        terms = [term(int(low) + i) for i in range(done, 2 * done + 64)]
        added = sum(map(abs, terms))
        result, size, done = result + sum(terms), size + added, done + len(terms)
        if not added > Decimal(TAIL) * size and (size or done > 500):
            return result


def rising(x: Any, n: Any) -> Any:
    """x (x + 1)...(x + n - 1). Every 16th such product is kept, for the next term of a sum to start from."""
    if n < 0:
        return x * 0 / 0  # undefined, in the way of its type
    whole, rest = divmod(int(n), 16)
    kept = WORK.risings.setdefault((x, type(x), decimal.getcontext().prec), [1]) if whole else [1]
    spend(16 * max(whole + 1 - len(kept), 0) + rest // 4)
    for start in range(16 * len(kept) - 16, 16 * whole, 16):
        kept.append(math.prod((x + i for i in range(start, start + 16)), start=kept[-1]))
    return math.prod((x + i for i in range(16 * whole, int(n))), start=kept[whole])


def choose(n: Any, k: Any) -> Any:
    return (-1) ** int(k) * rising(-n, k) / rising(n * 0 + 1, k) if k > 0 else int(k == 0)
