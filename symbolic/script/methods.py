"""The two methods of `checker/`, with only the steps that a program takes."""

import ast
import builtins
import keyword
from collections.abc import Collection
from functools import cache

from symbolic.standalone.bundle import Library, file_text

# A method is its files, in the order of a program.
Method = tuple[str, ...]
PLAIN = ("verdict", "inequalities", "tables", "plain")
GENERAL = (
    *("verdict", "inequalities", "algebra", "radicals", "cases", "powers", "zero", "products", "assumptions"),
    *("sums", "series", "reindex", "unknowns", "tables", "claims"),
)
ENTERED = "steps_entered"  # the set to which a trial program adds each marked step that it enters
_OPTIONAL, _ON_DEMAND = "# Optional.", "# On demand."
_LEFT_OUT = 'raise Failure("the proof needs a step that this program does not carry")'


def library(method: Method, entered: Collection[str] | None) -> Library:
    """The method with the marked steps that were `entered`. With None, it is that of a trial program."""
    return Library(_with_steps(file, entered) for file in method)


@cache
def reserved() -> frozenset[str]:
    """The names that none of the user's may hide."""
    names = library((*GENERAL, *PLAIN), None).names
    return frozenset({ENTERED, *names, *dir(builtins), *keyword.kwlist})


@cache
def _marked_steps(text: str) -> list[ast.If]:
    lines = text.split("\n")
    tests = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.If))
    return [node for node in tests if lines[node.lineno - 2].strip() in (_OPTIONAL, _ON_DEMAND)]


def _with_steps(file: str, entered: Collection[str] | None) -> str:
    """The file with only those of its marked steps that were `entered`; or with all, each with a probe."""
    text = file_text("symbolic.script.checker", file)
    lines = text.split("\n")
    for node in _marked_steps(text):
        if (mark := lines[node.lineno - 2].strip()) not in (_OPTIONAL, _ON_DEMAND):
            continue  # It lay inside a step that is left out.
        step, first, end = f"{file}:{node.lineno}", node.body[0].lineno - 1, node.end_lineno or 0
        indent = " " * node.body[0].col_offset
        lines[node.lineno - 2] = "\0"  # A line to delete; the others keep their numbers until the end.
        if entered is None:
            lines[first] = f"{indent}{ENTERED}.add({step!r})\n{lines[first]}"
        elif step not in entered and mark == _OPTIONAL:
            lines[node.lineno - 1 : end] = ["\0"] * (end - node.lineno + 1)
        elif step not in entered:
            is_in_handler = lines[node.lineno - 3].strip().startswith("except ")
            failure = f"{_LEFT_OUT} from None" if is_in_handler else _LEFT_OUT
            lines[first:end] = [indent + failure, *["\0"] * (end - first - 1)]
    return "\n".join(line for line in lines if line != "\0")
