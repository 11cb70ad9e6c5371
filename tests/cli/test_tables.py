"""Tables in narrow and dumb terminals."""

import pytest

from symbolic.cli import tables

ROWS = [
    ["type", "mean wait", "share abandoned", "remark"],
    ["出租车", "1.23456789012e-107", "0.000123456789012", "proved in 1,234,567 steps"],
    ["van", "-98765.4321098", "0.5", ""],
]


@pytest.mark.parametrize("term", ["dumb", "xterm"])
@pytest.mark.parametrize("room", [1, 27, 40, 65, 200])
def test_no_number_is_split_or_passes_the_edge(monkeypatch, term, room):
    monkeypatch.setenv("TERM", term)
    text = tables.text(ROWS, 1, room)
    assert {word for row in ROWS for cell in row for word in cell.split()} <= set(text.split())
    assert max(map(len, text.splitlines())) <= max(room, 27)


def test_a_wide_table_keeps_its_lines_whole_where_rich_assumes_80_columns(monkeypatch):
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setenv("FORCE_COLOR", "1")
    numbers = [f"{1 / n:.12g}" for n in range(3, 30)]
    assert tables.text([["n"] * len(numbers), numbers], 1, 1000).splitlines()[-1].split() == numbers


def test_columns_that_do_not_fit_follow_below_with_the_keys():
    text = tables.text([["a", "b", "x", "y"], ["1", "2", "0.333333", "0.666667"]], 2, 20)
    assert [block.splitlines()[-1].split() for block in text.split("\n\n")] == [
        ["1", "2", "0.333333"],
        ["1", "2", "0.666667"],
    ]
