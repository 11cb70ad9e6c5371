"""The normal form, the zero test's rewriting and the signs, against brute force."""

import random
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import islice

import pytest

from symbolic import InputError
from symbolic.clock import OutOfTime, time_limit
from symbolic.equations.to_sympy import Expressions
from symbolic.kernel.algebra import zero_test
from symbolic.kernel.algebra.definedness import signs_by_case
from symbolic.kernel.cells.cells import Stuck, cases
from symbolic.kernel.language import tree
from symbolic.model import sympy_bridge
from tests.kernel.algebra.expressions import RANGES, expression, points, read, value_at
from tests.proof import oracle

# No short polynomial vanishes here, so these stand for all real values.
GENERIC = {"a": Fraction(1009, 3001), "b": Fraction(2003, 1013)}
SPECIAL = [Fraction(1, 3), Fraction(1, 2), *map(Fraction, (1, 2, 3))]
ASSUMPTIONS = [
    "true",
    "a < 1",
    "a <= 1",
    "a < b",
    "b <= a",
    "a + b <= 1",
    "a > N",
    "a*(N + 1) <= b",
    "a == b",
]


def compare_values(seed):
    """The number of points at which the normal form was compared."""
    rng, compared = random.Random(seed), 0
    text, when = expression(rng, rng.choice([1, 2, 2])), rng.choice(RANGES)

    def forms(cell):
        value = normal.value(node, {}, cell)
        (rewritten,), multiplier = zero_test.cancel(normal.context, [value], cell)
        return value, rewritten, multiplier

    def attempt(cell):
        with suppress(Stuck):
            return forms(cell)

    with suppress(Stuck, OutOfTime, InputError), time_limit(2):
        normal, node, cells = read(text, when)
        for cell, found in islice(cases(cells[0], attempt), 25):
            for point in points(rng, cell, 3) if found else ():
                try:
                    expected = oracle.value(text, **point, **GENERIC)
                except ArithmeticError:
                    continue
                value, rewritten, multiplier = map(partial(value_at, point=point | GENERIC), found)
                assert value == expected, (text, when, point)
                assert rewritten == expected * multiplier, (text, when, point)
                if not any("'" in name for name in cell.free):  # Those are renamed for a reader.
                    shown = sympy_bridge.from_sympy(Expressions(normal, "mn").on(cell).value(found[0]), "")
                    assert oracle.value(tree.text(shown), **point, **GENERIC) == expected, (text, when, point)
                compared += 1
    return compared


def compare_signs(seed):
    """How often each sign was met. An expression whose signs are known must be defined, too."""
    rng, met = random.Random(seed), Counter()
    text, when, assume = expression(rng, rng.choice([1, 1, 2])), rng.choice(RANGES), rng.choice(ASSUMPTIONS)
    with suppress(Stuck, OutOfTime, InputError), time_limit(2):
        normal, node, cells = read(text, when, [assume])
        for cell, signs in signs_by_case(normal, node, cells[0], sharp=rng.random() < 0.5)[:25]:
            for point in points(rng, cell, 12):
                point |= {"a": rng.choice(SPECIAL), "b": rng.choice(SPECIAL)}
                if oracle.value(assume, **point):
                    value = oracle.value(text, **point)
                    assert (value > 0) - (value < 0) in signs, (text, when, assume, point)
                    met[(value > 0) - (value < 0)] += 1
    return met


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_a_normal_form_and_its_printed_formula_have_the_value_of_the_expression(first):
    assert sum(map(compare_values, range(first, first + 100))) > 300


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_an_expression_is_defined_and_has_one_of_the_signs_found(first):
    met = sum(map(compare_signs, range(first, first + 100)), Counter())
    assert min(met[-1], met[0], met[1]) > 20
