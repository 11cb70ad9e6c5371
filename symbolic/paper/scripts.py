"""The second check of the three systems and both lemmas: programs in SymPy alone, which are run here."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from symbolic.kernel.cells import Stuck
from symbolic.model.model import Model
from symbolic.paper import source
from symbolic.paper.sections import Row
from symbolic.paper.workers import Job
from symbolic.script.checker.verdict import Failure
from symbolic.script.program import passing_program

COMMAND = "symbolic paper"


class Scripts(NamedTuple):
    """The text of each program that passes, by its file's name; and a row for each one that does not."""

    texts: dict[str, str]
    failures: list[Row]


class _Subject(NamedTuple):
    claim: str
    model: Model
    notes: tuple[str, ...] = ()  # a lemma's, which has identities and no balance equations


def jobs(systems: Mapping[str, Model]) -> dict[str, Job]:
    """For each program's file, the job that writes and runs it."""
    subjects = {name: _Subject(source.RESULTS[name], model) for name, model in systems.items()}
    subjects |= {"lemma-1": _lemma_1(systems["two-sided"]), "lemma-2": _lemma_2()}
    by_file = {}
    for name, subject in subjects.items():
        file = f"check_{name.replace('-', '_')}.py"
        call = partial(_program, file, subject, with_balance=name in systems)
        by_file[file] = Job(f"{subject.claim} again, in SymPy alone", call)
    return by_file


def gathered(results: Mapping[str, str | Row]) -> Scripts:
    """From the results of the `jobs`."""
    texts = {file: result for file, result in results.items() if isinstance(result, str)}
    return Scripts(texts, [result for result in results.values() if isinstance(result, Row)])


def _program(file: str, subject: _Subject, *, with_balance: bool) -> str | Row:
    try:
        return passing_program(subject.model._chain, COMMAND, with_balance=with_balance, notes=subject.notes)
    except (Failure, Stuck) as failure:
        return Row(subject.claim, "undecided", (file,), f"the second check fails: {failure}")


def _as_printed(label: str, title: str) -> dict[str, object]:
    formula = source.printed()[label]
    left, *_, right = formula.sides
    return {"label": title, "for": ["m", "n"], "when": formula.when, "claim": f"({left}) == ({right})"}


def _lemma_1(two_sided: Model) -> _Subject:
    model = source.setting("two-sided", two_sided).model.replace(
        title="Lemma 1",
        source=source.CITATION,
        identities=[_as_printed("25", "(25), the supply side"), _as_printed("26", "(26), the demand side")],
    )
    note = (
        "The lemma gives the product form f(m) g(m + n) B a second form, on each side of the two-sided "
        "system. The one-sided system has the weights of the supply side."
    )
    return _Subject("Lemma 1", model, (note,))


def _lemma_2() -> _Subject:
    total, multiple = source.printed()["29"].sides
    _, formula = source.printed()["30"].sides
    model = Model(
        title="Lemma 2",
        source=source.CITATION,
        parameters=["a", "b", "gamma_s"],
        assume="gamma_s < 1",
        states={"pi(m)": "m >= 0"},
        define={"formula(m)": formula, "f(m)": "1 if m == 0 else formula(m)"},
        identities=[
            {"label": label, "for": "m", "when": when, "claim": f"{total}/(a + m*b) == formula(m)"}
            for label, when in (("Base case, m = 1", "m == 1"), ("Inductive step, for any m >= 2", "m >= 2"))
        ],
    )
    notes = (
        f"Suppose that f(0) = 1, and that (29) holds for m >= 1: {total} = {multiple}. The lemma says that "
        "f(m) is then `formula(m)` below, which is (30), for all m >= 1.",
        "Equation (29) gives f(m) from f(0), ..., f(m - 1), since a + m*b is not zero. The base case works "
        "out f(1) from f(0) = 1. The inductive step puts (30) for f(1), ..., f(m - 1), with m a symbol, and "
        "finds (30) for f(m). So there is exactly one such f.",
    )
    return _Subject("Lemma 2", model, notes)
