"""The precision and the budget of the computation in hand."""

import decimal
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import compress
from typing import Any

from symbolic.numeric.runtime.results import TooLong

DIGITS = (30, 50, 150, 400, 1200, 3000)  # tried in turn; with the first, arrays hold floats
MAX_TERMS = 50_000_000  # of one sum in floats
MAX_STEPS = 500_000  # of the sums and products that are taken term by term, for one result
# What is undefined becomes NaN, and is an error only if a result depends on it.
ARITHMETIC = decimal.Context(Emin=-(10**17), Emax=10**17, traps=[decimal.Overflow, decimal.Underflow])


class Work(threading.local):
    """Each thread has its own."""

    messages: list[str]  # the warnings of the call in hand

    def begin(self) -> None:
        """Start on a new point."""
        self.doubts: list[str] = []  # to be given as warnings
        self.nudge: Any = 0
        self.cause = ""  # why a number is undefined, unless that is a division by 0
        self.is_estimated = False  # whether an infinite sum ended with no bound on its tail
        self.extreme = 0  # the largest decimal exponent, of either sign, that has been met

    def start(self, digits: int, values: Sequence[Any], is_real: Sequence[bool]) -> None:
        """Start an attempt in `digits` digits, at the parameters' `values`."""
        self.set_digits(digits)
        self.in_floats = digits == DIGITS[0]
        if self.in_floats:
            self.rounding, self.log_tail = Decimal("1.2e-16"), math.log(1e-14)
            self.max_terms, self.spare_chunks = MAX_TERMS, 2000  # 260 MB
        else:
            self.rounding, self.log_tail = self.unit, (4 - digits) * math.log(10)
            self.max_terms, self.spare_chunks = 60_000_000 // (digits * max(1, digits // 600)), 0
        # A longer fraction is rounded. There is room for a product of several parameters.
        self.max_bits = 1000 + 4 * digits + 8 * max((value.bits for value in values), default=0)
        self.at_zero = any(value.is_zero for value in compress(values, is_real))  # of a real parameter
        self.steps = 0
        self.last_term = 31  # of the latest short sum; sums of one length share their terms
        self.kept: dict[Any, Any] = {}  # products from which later ones can go on

    def set_digits(self, digits: int) -> None:
        decimal.getcontext().prec = self.digits = digits
        self.unit = Decimal(1).scaleb(2 - digits)  # above the relative error of one operation

    @contextmanager
    def more_digits(self, extra: int) -> Iterator[None]:
        self.set_digits(self.digits + extra)
        try:
            yield
        finally:
            self.set_digits(self.digits - extra)

    def spend(self, steps: int) -> None:
        self.steps += max(steps, 0) * (1 + self.digits // 100)
        if self.steps > MAX_STEPS:
            raise TooLong(f"a sum or product taken term by term passes the limit of {MAX_STEPS:,} steps")

    def allow(self, terms: float) -> None:
        """Refuse, before any of them is computed, more terms than one sum may have."""
        if terms > self.max_terms:
            raise TooLong(f"a sum passes the limit of {self.max_terms:,} terms")


WORK = Work()
