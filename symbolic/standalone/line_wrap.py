"""Python source on lines that fit."""

import re
import textwrap
from collections.abc import Iterable
from itertools import accumulate

WIDTH = 110
INDENT = "    "
_STRING = re.compile(r'"(?:\\.|[^"\\])*"')
_BRACKETS = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)
# Where a line may break inside brackets; the earlier, the better.
_BREAKS = [
    re.compile(p)
    for p in (r"(?<=[,:]) ", r" (?=(?:if|else|or|and|[+&-]) )", r" (?=[*/] )|(?<=\))(?=[*/][^*])")
]


def escaped(text: str) -> str:
    """`text` as it may stand between double quotation marks, or in a comment."""
    plain = "".join(c if c.isprintable() and c != "\\" else ascii(c)[1:-1] for c in text)
    return plain.replace('"', '\\"')


def literal(text: str) -> str:
    return f'"{escaped(text)}"'


def wrapped(code: str, depth: int, further: int = 1) -> list[str]:
    """`code`, broken at its outermost brackets. Whatever may break must stand inside some brackets."""
    masked = _STRING.sub(lambda found: "_" * len(found[0]), code)
    nesting = list(accumulate((_BRACKETS.get(letter, 0) for letter in masked), initial=0))
    places = [(found.start(), rank) for rank, p in enumerate(_BREAKS) for found in p.finditer(masked)]
    lines, start, indent = [], 0, INDENT * depth
    while len(code) - start > (room := WIDTH - len(indent)):
        fitting = [(at, rank) for at, rank in places if start < at <= start + room]
        if not fitting:
            break
        stop, _ = min(fitting, key=lambda p: (p[0] < start + room // 4, nesting[p[0]], p[1], -p[0]))
        lines.append(indent + code[start:stop])
        start, indent = len(code) - len(code[stop:].lstrip()), INDENT * (depth + further)
    return [*lines, indent + code[start:]]


def statement(head: str, value: str, depth: int) -> list[str]:
    """`head` and then `value`, which gets parentheses if it needs more lines."""
    if len(line := INDENT * depth + head + value) <= WIDTH:
        return [line]
    return [f"{INDENT * depth}{head}(", *wrapped(value, depth + 1, 0), f"{INDENT * depth})"]


def block(head: str, items: Iterable[str], tail: str, depth: int, packed: bool = False) -> list[str]:
    """Brackets around `items`: on one line if that fits; else with one item a line, or `packed`."""
    items = list(items)
    if len(line := INDENT * depth + head + ", ".join(items) + tail) <= WIDTH or not items:
        return [line]
    if packed:
        rows = textwrap.wrap(
            " ".join(item.replace(" ", "\0") + "," for item in items),
            WIDTH - 4 * depth - 4,
            break_long_words=False,
            break_on_hyphens=False,
        )
        inside = [INDENT * (depth + 1) + row.replace("\0", " ") for row in rows]
    else:
        inside = [line for item in items for line in wrapped(item + ",", depth + 1)]
    return [INDENT * depth + head, *inside, INDENT * depth + tail]


def prose(text: str, first: str, later: str) -> list[str]:
    """Text for a comment or a docstring, after the margins `first` and `later`."""
    wrapper = textwrap.TextWrapper(WIDTH - 3, first, later, break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(escaped(" ".join(text.split())))


def banner(text: str) -> str:
    rule = "# " + "-" * (WIDTH - 2)
    return f"{rule}\n# {text}\n{rule}"
