"""The verdict."""

import sys
from collections.abc import Iterable


class Failure(Exception):
    """A step is wrong, or is not shown to be right."""


def report(checks: Iterable[str]) -> None:
    """Print each result as it comes. The exit status is 0 only if all pass."""
    encoding = sys.stdout.encoding or "ascii"  # which may lack a Greek name
    try:
        for line in checks:
            print(line.encode(encoding, "backslashreplace").decode(encoding))
    except Failure as failure:
        sys.exit(f"FAILED. {failure}")
    print("All checks passed.")
