"""A short run of the differential test, which `make soak` runs at length."""

from collections import Counter

import pytest
from flint import arb

from tests.numeric.differential import compare, is_within, judged


@pytest.mark.parametrize("first", range(0, 48, 8))
def test_no_figure_is_outside_its_tolerance_without_a_warning(first):
    counts, lines = Counter(), []
    for seed in range(first, first + 5):
        own, found = compare(seed, points=4, largest=9)
        counts, lines = counts + own, lines + found
    assert not counts["wrong"], lines
    assert counts["warned"] + counts["refused"] <= counts.total() / 4, lines


@pytest.mark.parametrize("first", range(5, 48, 8))
def test_nor_is_one_with_irrational_functions_or_unknowns(first):
    for seed in (first, first + 2):
        counts, lines = compare(seed, points=3)
        assert not counts["wrong"] and counts["warned"] + counts["refused"] <= 1, lines


def test_a_figure_that_is_slightly_off_is_caught():
    class Off:
        measures = staticmethod(lambda: {"mean": 1 + 2e-9})
        log_normaliser = w = staticmethod(lambda: 0.0)

    assert judged(Off, {}, [], {"mean": arb(1), "log_normaliser": arb(0), "w": arb(0)})[0] == "wrong"
    assert is_within("mean", 1 + 9e-10, arb(1)) and not is_within("mean", 0.0, arb("nan"))
