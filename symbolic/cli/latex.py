"""The command `latex`."""

from pathlib import Path

import click

from symbolic.cli.common import STATUS, deliver, note
from symbolic.cli.timeout import LastWord, if_time_runs_out, timeout_option
from symbolic.errors import InputError


@click.command()
@click.argument("model")
@click.option("-o", "--output", metavar="FILE.tex", help="Where to write; standard output if left out.")
@click.option("--fragment", is_flag=True, help="Write a part to \\input, with no preamble.")
@click.option("--pdf", is_flag=True, help="Also write FILE.pdf, by pdflatex. With -o FILE.pdf, only that.")
@click.option("--complete", is_flag=True, help="Print every case of every region, with no short cut.")
@click.option("--width", type=float, metavar="EMS", help="The text width.  [default: 45; fragment: 32]")
@click.option("--solve", is_flag=True, help="Find the solution first, in place of any that the file has.")
@timeout_option
def latex(
    model: str,
    output: str | None,
    fragment: bool,
    pdf: bool,
    complete: bool,
    width: float | None,
    solve: bool,
    timeout: float,
) -> None:
    """Write the rules, the balance equations and the proof as LaTeX.

    A refuted or undecided claim is printed as such, and sets the exit status.
    """
    from symbolic.latex import document
    from symbolic.latex.pdf import compiled, find_pdflatex
    from symbolic.model import catalogue
    from symbolic.model.model import load
    from symbolic.proof.prove import prove
    from symbolic.proof.results import Proof
    from symbolic.solve.driver import solve as solved

    loaded = load(model)
    document.checked_width(width)
    tex_path, pdf_path = _paths(output, pdf, fragment)
    for path in filter(None, (tex_path, pdf_path)):
        if path.resolve() == catalogue.locate(model).resolve():
            raise InputError("this is the model's own file. Choose another path.", str(path))
    if not tex_path and pdf_path:
        find_pdflatex()
    if solve:
        proof: Proof | None = solved(loaded, timeout=timeout)
    else:
        proof = prove(loaded, timeout) if document.provable(loaded) else None
    if solve and proof is not None and proof.balance != "proved":
        note(f"{proof!r}\nNothing was written. Without --solve, the document has the rules and equations.")
        raise SystemExit(STATUS[proof.verdict])
    if proof is not None:
        late = f"The verdict is {proof.verdict}, but the time limit left no room for the document."
        status = STATUS[proof.verdict] or STATUS["undecided"]
        if_time_runs_out(lambda: LastWord("", f"{late} Give a longer --timeout.", status))
    subject = loaded if proof is None else proof
    source, plan = document.written(subject, fragment=fragment, width=width, complete=complete)
    if tex_path or not output:
        deliver(source, tex_path)
    if pdf_path:
        content, complaints = compiled(source)
        for complaint in complaints:
            note(f"Warning: {complaint}")
        deliver(content, pdf_path)
    if plan and plan.left_out:
        note(
            "The proof is long, so the document leaves out some regions, and says so. --complete prints all."
        )
    if proof is not None and proof.verdict != "proved":
        note(f"The verdict is {proof.verdict}, and the document says so.")
        raise SystemExit(STATUS[proof.verdict])


def _paths(output: str | None, pdf: bool, fragment: bool) -> tuple[Path | None, Path | None]:
    """Where the source goes, and where the PDF."""
    path = Path(output) if output else None
    only_pdf = path is not None and path.suffix.lower() == ".pdf"
    if fragment and (pdf or only_pdf):
        raise InputError("a fragment has no PDF of its own. Leave out --fragment, or write only FILE.tex.")
    if only_pdf:
        return None, path
    if pdf and not (path and path.name):
        raise InputError("a PDF needs a file. Add -o FILE.pdf, or -o FILE.tex for both.", "--pdf")
    return path, path.with_suffix(".pdf") if path and pdf else None
