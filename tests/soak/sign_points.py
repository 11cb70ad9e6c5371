"""Admitted points of a model: small integers, extreme rates, and both sides of each boundary."""

from contextlib import suppress
from itertools import pairwise

from tests.soak.real_oracle import Oracle, Undefined, _head, mp

DIGITS = 300
TIE = mp.mpf(10) ** -240  # above rounding, and below any polynomial that a condition makes of rates of 1e-9
# From 1e-9 to 1e9. Most are squares, and all are exact in binary, so that some lie right on a boundary.
RATES = [4.0**-15, 4.0**-6, 1 / 16, 1 / 4, 1 / 2, 9 / 16, 1, 2, 9 / 4, 3, 4, 9, 16, 4**6, 4**10, 4**15]
SIZES = [0, 0, 1, 1, 2, 2, 3, 7]
HALVINGS = 40  # of an interval that holds a boundary
BOUNDARIES = 6  # of one model
SIGNS = {"Lt": [-1], "LtE": [-1, 0], "Gt": [1], "GtE": [0, 1], "Eq": [0], "NotEq": [-1, 1]}


def compare(op, left, right):
    is_tie = abs(left - right) <= TIE * max(1, abs(left))
    return (0 if is_tie else 1 if left > right else -1) in SIGNS[op]


def _geometric_sum(term, low, _):
    ratio = term(low + 1) / term(low)
    if compare("GtE", abs(ratio), 1):
        raise Undefined
    return term(low) / (1 - ratio)


class Point(Oracle):
    """A model at given values, to be used within `mp.workdps(DIGITS)`. Its only sums are geometric series."""

    def __init__(self, document, values):
        super().__init__({"states": {}} | document, values, None)
        self.scope |= {"_compare": compare, "sum": _geometric_sum}

    def meets(self, condition):
        """Whether it is defined, and holds."""
        with suppress(Undefined):
            return self.of(condition)
        return False

    def rates(self, radius):
        """The rate of each rule at each state of a window. In `moves`, one could hide another's sign."""
        for rule in self.document["transition"]:
            family, names = _head(rule["from"])
            when, rate = (self.function(rule[key], names) for key in ("when", "rate"))
            yield from (rate(*at) for name, at in self.states(radius) if name == family and when(*at))

    def __repr__(self):
        return ", ".join(f"{name} = {mp.nstr(value, 17)}" for name, value in self.values.items())


def admitted(document, roots, values):
    """The points at `values`: one for each of the formulas `roots` that gives a solution r of `satisfy`."""
    point = Point(document, values)
    if not point.holds("assume"):
        return []
    if not roots:
        return [point]
    solved = (Point(document, values | {"r": point.of(root)}) for root in roots)
    return [point for point in solved if point.holds("satisfy")]


def rows(rng):
    """Lists of values. Along each, `a` grows and the rest stay."""
    others = [{"K": size, "N": rng.randint(0, 2), "b": mp.mpf(rng.choice(RATES))} for size in SIZES]
    return [[rest | {"a": mp.mpf(a)} for a in RATES] for rest in others]


def boundaries(rng, grid, side):
    """Values close to where `side(values)` changes along a row, from either side."""
    sides = [[(values, side(values)) for values in row] for row in grid]
    changes = [(*low, high[0]) for row in sides for low, high in pairwise(row) if low[1] != high[1]]
    for low, low_side, high in rng.sample(changes, min(len(changes), BOUNDARIES)):
        for _ in range(HALVINGS):
            middle = low | {"a": (low["a"] + high["a"]) / 2}
            low, high = (middle, high) if side(middle) == low_side else (low, middle)
        yield from (low, high)
