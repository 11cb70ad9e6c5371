"""Whether a notebook's stored outputs are those of a fresh run, but for what varies between machines.

All text counts, LaTeX included. Of a raster image only its presence and its caption count, since its pixels
depend on the fonts and on Matplotlib's version.
"""

import math
import re
from decimal import Decimal
from itertools import zip_longest

from nbformat import NotebookNode

_RASTER = ("image/png", "image/jpeg")
_DECIMAL = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?|-?\d+e[-+]?\d+)")
_VARYING = re.compile(r"\b\d+(?:\.\d+)? (?:[mµn]?s|seconds)\b|\b0x[0-9a-f]+")  # a time or an address
_RELATIVE_ERROR = 1e-9  # of the product's own values
_ROUNDING_ERROR = 1e-11  # A smaller number is a residual or an error estimate, whose digits are noise.
_SHORT = 4  # digits. A rounding error is very unlikely to reach so few, and a change of the last one matters.


def stale_cells(stored: NotebookNode, fresh: NotebookNode) -> list[str]:
    """For each cell whose outputs differ, its number and the first line that does."""
    faults = []
    for old, new in zip(stored.cells, fresh.cells, strict=True):
        for was, now in zip_longest(_lines(old), _lines(new), fillvalue="(no more output)"):
            if not _agree(was, now):
                faults.append(f"In [{new.execution_count}] stores\n  {was}\nbut gives\n  {now}")
                break
    return faults


def _lines(cell: NotebookNode) -> list[str]:
    lines = []
    for output in cell.get("outputs", []):
        if output.get("name") == "stderr" and "font cache" in output.text:
            continue  # Matplotlib says so when it first lists its fonts.
        for kind, content in sorted(output.get("data", {output.get("name"): output.get("text")}).items()):
            lines.append(f"({output.output_type}, {kind})")
            if kind not in _RASTER:
                lines += str(content).splitlines()
    return lines


def _agree(stored: str, fresh: str) -> bool:
    old, new = (_DECIMAL.split(_VARYING.sub("?", line)) for line in (stored, fresh))
    # The spaces that align a table depend on the lengths of its numbers.
    words_agree = [text.split() for text in old[::2]] == [text.split() for text in new[::2]]
    return words_agree and all(map(_are_close, old[1::2], new[1::2]))


def _are_close(stored: str, fresh: str) -> bool:
    old, new = Decimal(stored), Decimal(fresh)
    if max(abs(old), abs(new)) < _ROUNDING_ERROR or math.isclose(old, new, rel_tol=_RELATIVE_ERROR):
        return True
    _, digits, last_place = old.as_tuple()
    return len(digits) > _SHORT and old.same_quantum(new) and abs(old - new) <= Decimal(f"1e{last_place}")
