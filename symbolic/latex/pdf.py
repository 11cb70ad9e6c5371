"""LaTeX source -> PDF, by pdflatex."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symbolic.clock import seconds_left, tick
from symbolic.errors import InputError, shorten

_SECONDS = 300
_INSTALL = (
    "Install TeX Live or MiKTeX (on Debian or Ubuntu: texlive-latex-base, texlive-latex-recommended and "
    "texlive-pictures), or write the .tex file and compile it elsewhere."
)


def find_pdflatex() -> str:
    program = shutil.which("pdflatex")
    if program is None:
        raise InputError(f"a PDF needs pdflatex, which is not on the PATH. {_INSTALL}")
    return program


def compiled(source: str) -> tuple[bytes, list[str]]:
    """The PDF of a complete document, and TeX's complaint about each box that sticks out of the page."""
    command = [
        find_pdflatex(),
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        "document.tex",
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "document.tex").write_text(source, encoding="utf-8")
        try:
            run = subprocess.run(
                command,
                cwd=folder,
                env={"SOURCE_DATE_EPOCH": "0", **os.environ, "max_print_line": "1000"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=min(_SECONDS, seconds_left()),
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            tick()
            raise InputError(f"pdflatex did not finish ({shorten(str(error), 200)}). {_INSTALL}") from None
        log = run.stdout.decode(errors="replace")
        if run.returncode or not (folder / "document.pdf").exists():
            cause = re.search(r"^! (.*)", log, re.MULTILINE)
            raise InputError(
                f"pdflatex failed ({shorten(cause[1], 200) if cause else 'it gave no cause'}). {_INSTALL}"
            )
        return (folder / "document.pdf").read_bytes(), re.findall(r"^Overfull .*", log, re.MULTILINE)
