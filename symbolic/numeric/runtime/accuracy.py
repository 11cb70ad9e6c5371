"""The one rule: a result is computed in ever more digits, until its error bound meets the tolerance.

What is undefined as it stands may have a limit, which is found by the same rule at nearby parameters.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from symbolic.numeric.runtime.numbers import UNDEFINED, Ball, Exact, Real, number
from symbolic.numeric.runtime.results import TOLERANCE, Diverges, Imprecise, TooLong, WeightsDiverge
from symbolic.numeric.runtime.work import DIGITS, WORK

ALLOWED = Decimal(str(TOLERANCE / 2))
UNDERFLOW = Decimal("1e-325")  # Whatever is smaller is 0 as a float.
UNKNOWN = Ball(Decimal(0), Decimal("Infinity"))  # a result that no number of digits could bound
NORMALISER = None  # the key of the sum of the weights
DEEP = 400  # digits of a step that is small beside every exact fraction of the first attempt
DEEPEST = 3000


def is_accurate(x: Real, for_log: bool = False) -> bool:
    """Whether the error is within the tolerance. A log needs that even where the value underflows."""
    if type(x) is Exact or not x.is_defined or x.error <= abs(x.value) * ALLOWED:
        return True
    return not for_log and abs(x.value) + x.error < UNDERFLOW


class Problem(NamedTuple):
    """Results by key. `prepare(values)` gives a function from a key to its result, in the digits in force."""

    prepare: Callable[[Sequence[Real]], Callable[[Any], Real]]
    is_real: Sequence[bool]  # for each parameter
    for_log: bool = False
    poles: Sequence[str] = ()  # the keys whose formulas may divide by 0, as written; "" stands for all

    def refined(self, values: Sequence[Real], keys: Sequence[Any]) -> dict[Any, Real]:
        """Each result in as many digits as it needs; failing that, with the least error that was reached."""
        results, pending = dict.fromkeys(keys, UNKNOWN), keys
        for digits in DIGITS:
            WORK.start(digits, values, self.is_real)
            try:
                compute = self.prepare(values)
            except Imprecise:
                continue
            except TooLong:
                if digits == DIGITS[0]:
                    raise
                break
            trying, pending = pending, []
            for key in trying:
                WORK.steps = 0
                try:
                    result = number(compute(key))
                except ZeroDivisionError:
                    result = UNDEFINED
                except Imprecise:
                    result = UNKNOWN
                except TooLong:
                    if digits == DIGITS[0]:
                        raise
                    continue
                if is_accurate(result, self.for_log):
                    results[key] = result
                else:
                    results[key] = result if result.error < results[key].error else results[key]
                    pending.append(key)
            if not pending:
                break
        return results

    def solved(self, values: Sequence[Real], keys: Sequence[Any]) -> dict[Any, Real]:
        """The refined results, with a limit in place of each undefined one that has a limit."""
        WORK.cause = ""
        results, cause = self.refined(values, keys), WORK.cause
        if all(result.is_defined for result in results.values()):
            return results
        reals = [k for k, is_real in enumerate(self.is_real) if is_real]
        zeros = [k for k in reals if values[k].is_zero]
        # A step away from 0 must be small beside every number that it might be added to.
        own = max((value.bits for value in values), default=0)
        depth = DEEP + own + WORK.extreme
        # A true pole of little weight would go unseen with a larger step.
        first = min(depth, DEEPEST) if self.poles else 30 + own
        for moved, digits in ((zeros, min(depth, DEEPEST)), (reals, first), (reals, min(depth, DEEPEST))):
            keys = [key for key in keys if not results[key].is_defined]
            if keys and (moved or moved is reals):
                limits = self.limits(values, keys if moved is zeros else [*keys, NORMALISER], moved, digits)
                # If the normaliser does not settle, weights that should be 0 may have swamped the others.
                total = limits.pop(NORMALISER, UNDEFINED) if moved is reals else Exact(1)
                if total.is_zero or not total.is_defined:
                    continue
                results |= limits
                for key in (key for key in keys if results[key].is_defined):
                    name = key if isinstance(key, str) else "a result"
                    if moved is reals and (key in self.poles or "" in self.poles):
                        WORK.doubts.append(f"{name} is a limit from nearby values: a formula may divide by 0")
                    if moved is zeros and digits < depth:
                        WORK.doubts.append(f"{name} is an estimated limit: its numbers are far apart in size")
        if cause and not all(result.is_defined for result in results.values()):
            raise ArithmeticError(cause)
        return results

    def limits(
        self, values: Sequence[Real], keys: Sequence[Any], moved: Sequence[int], digits: int
    ) -> dict[Any, Real]:
        """The limits as the parameters at the places `moved` tend to their values, along two lines."""

        def approach(digits: int, slopes: Sequence[int]) -> dict[Any, Real]:
            near, scale = list(values), 1000 * 10**digits
            for k, slope in zip(moved, slopes, strict=False):
                if values[k].is_zero:
                    near[k] = Exact(abs(slope), scale)
                else:
                    near[k] = Exact(values[k].top * (scale + slope), values[k].bottom * scale)
            WORK.nudge = Exact(slopes[-1], scale)
            try:
                return self.refined(near, keys)
            finally:
                WORK.nudge = 0

        upward = [1009 + 97 * k * k for k in (*moved, len(values))]  # The last is the nudge's.
        downward = [-1 - 10**6 // slope for slope in upward]
        try:
            far = approach(digits, upward)
            if not (keys := [key for key in keys if far[key].is_defined]):
                return {}
            near, other = approach(2 * digits, upward), approach(2 * digits, downward)
        except (Diverges, TooLong) as problem:
            if (
                isinstance(problem, WeightsDiverge | TooLong)
                and moved
                and all(values[k].is_zero for k in moved)
            ):
                raise
            return {}
        return {
            key: self.limit_of(far[key].ball(), near[key].ball(), other[key].ball(), digits) for key in keys
        }

    def limit_of(self, far: Ball, near: Ball, other: Ball, digits: int) -> Real:
        """The limit, if the values at a `far` point and at two near ones agree, or fall towards 0."""
        if not all(x.is_defined and x.error.is_finite() for x in (far, near, other)):
            return UNDEFINED
        gaps = [(abs(x.value - near.value), x.error + near.error) for x in (far, other)]
        if all(gap <= error + abs(near.value) * ALLOWED for gap, error in gaps):
            return near.widened(max(gap for gap, _ in gaps))
        size = max(abs(x.value) + x.error for x in (near, other))
        falls = size <= abs(far.value).scaleb(-digits // 2)
        return Exact(0) if falls and digits >= DEEP and size < UNDERFLOW else UNDEFINED
