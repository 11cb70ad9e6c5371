"""The files of `symbolic paper`: what they hold, and how a folder compares with that."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

from symbolic import files
from symbolic.errors import InputError
from symbolic.latex.document import derivation
from symbolic.latex.pages import LatexPage
from symbolic.numeric.export import module_source
from symbolic.paper import rendering
from symbolic.paper.report import Report
from symbolic.paper.scripts import COMMAND
from symbolic.paper.workers import Job, Workers
from symbolic.proof.results import Proof


def contents(report: Report, workers: Workers) -> dict[str, str]:
    """The text of each file, by name."""
    calls = {}
    for name, proof in report._proofs.items():
        stem = name.replace("-", "_")
        calls[f"{stem}.tex"] = partial(_document, proof)
        calls[f"{stem}.py"] = partial(module_source, proof.model, proof, COMMAND)
    misprint, *equations = report._audit
    calls["derivation.tex"] = partial(
        rendering.derivation_document, report._derivation, _header("The paper's derivation")
    )
    slips, header = [misprint, *report._slips], _header("The audit of the paper")
    calls["audit.tex"] = partial(rendering.audit_document, report._rows, slips, equations, header)
    texts = workers.run("Writing the files", {name: Job(name, call) for name, call in calls.items()})
    return texts | report._scripts.texts


def _document(proof: Proof) -> str:
    model = proof.model
    page = LatexPage(model._chain)
    derivation(page, proof)
    return page.document(model.title, model._chain.source, _header(model.title))


def _header(subject: str) -> str:
    return f"{subject}. Written by `{COMMAND}`."


def strays(folder: Path, names: Collection[str]) -> list[str]:
    """What else `folder` holds. Python's cache is left out, since importing a module there makes it."""
    try:
        found = {path.name for path in folder.iterdir()} if folder.is_dir() else set()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Choose another folder.", str(folder)) from None
    return sorted(found - {*names, "__pycache__"})


def outdated(folder: Path, texts: Mapping[str, str]) -> dict[str, str]:
    """The files that are "missing" or "stale"."""
    found = {}
    for name, text in texts.items():
        try:
            if not (folder / name).is_file():
                found[name] = "missing"
            elif (folder / name).read_bytes() != text.encode():
                found[name] = "stale"
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}). Check it.", str(folder / name)) from None
    return found


def write(folder: Path, texts: Mapping[str, str]) -> None:
    """Bring the files up to date, each in one step. Nothing else in `folder` is touched."""
    names = list(outdated(folder, texts))
    for path in (folder / name for name in names):
        if path.exists() and not path.is_file():
            raise InputError(
                "is in the way of a file of that name. Move it, or choose another --out.", str(path)
            )
    for name in names:
        files.write_whole(folder / name, texts[name])
