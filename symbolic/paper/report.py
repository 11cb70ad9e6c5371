"""The driver: the three systems, then the derivation, then the audit; and the table of verdicts."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from symbolic.model.model import Model
from symbolic.paper import audit, lemmas, reneging, source, theorem_1
from symbolic.paper.sections import NUMBERED, Row, Section, worst
from symbolic.proof.prove import prove
from symbolic.proof.results import Proof
from symbolic.results import Lookup, Result

Progress = Callable[[str], None]


class Report(Result, Mapping[str, Section]):
    """The parts by title, such as "Step 3". It displays as the table of verdicts."""

    def __init__(self, systems: Mapping[str, Model], progress: Progress) -> None:
        progress("Proving the theorems from the rules")
        models = {**systems, "w-system": source.system("w-system")}
        self._proofs = {name: prove(model) for name, model in models.items()}
        self._derivation: list[Section] = []
        self._slips: list[Section] = []
        self._audit = [audit.balance_equations(systems)]
        if self.verdict != "proved":
            return  # All the rest is about these rules and these solutions.
        one, two, none = systems["one-sided"], systems["two-sided"], systems["no-reneging"]
        progress("Deriving the product form and the lemmas")
        self._derivation = [
            theorem_1.balance_equations(one),
            reneging.proposition_1(one, none),
            reneging.not_separable(self._proofs["one-sided"]),
            *theorem_1.steps(one, none),
            lemmas.lemma_1(two),
            lemmas.lemma_2(),
            lemmas.reduction(one, two),
            lemmas.mirror(two),
        ]
        progress("Auditing the printed formulas")
        self._audit = [audit.misprinted_equation(systems), *self._audit, audit.other_equations(systems)]
        self._slips = audit.slips(systems)

    def __getitem__(self, title: str) -> Section:
        return Lookup({part._title: part for part in (*self._derivation, *self._audit)})[title]

    def __iter__(self) -> Iterator[str]:
        return (part._title for part in (*self._derivation, *self._audit))

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __len__(self) -> int:
        return len(self._derivation) + len(self._audit)

    @property
    def verdict(self) -> str:
        """ "proved" if all holds but for the known misprints; else "refuted", "differs" or "undecided"."""
        parts = (*self._derivation, *self._audit, *self._slips)
        return worst([*(row.verdict for row in self._rows), *(part.verdict for part in parts)])

    @property
    def _rows(self) -> list[Row]:
        """One row for each claim, whose verdict is the worst that any part gives it."""
        found = [_of_system(name, proof) for name, proof in self._proofs.items()]
        for part in (*self._derivation, *self._audit, *self._slips):
            place = f"derivation.tex, {part._title}" if part in self._derivation else "audit.tex"
            found += [Row(claim, v, (place,), remark) for claim, (v, remark) in part._claims.items()]
        rows = []
        for claim in sorted(dict.fromkeys(row.claim for row in found), key=_order):
            own = [row for row in found if row.claim == claim]
            verdict = worst((row.verdict for row in own), own[0].verdict)
            remark = next((row.remark for row in own if row.remark and row.verdict == verdict), "")
            rows.append(Row(claim, verdict, tuple(dict.fromkeys(row.where[0] for row in own)), remark))
        return rows

    def _summary(self) -> list[tuple[str, str, str]]:
        """The rows as claim, verdict and remark, with runs of like rows joined."""
        runs: list[list[Row]] = []
        for row in self._rows:
            if runs and _joins(runs[-1][-1], row):
                runs[-1].append(row)
            else:
                runs.append([row])
        return [(_span(run), run[0].verdict, run[0].remark) for run in runs]

    def __repr__(self) -> str:
        return "\n".join(
            f"{claim:16}{verdict:11}{remark}".rstrip() for claim, verdict, remark in self._summary()
        )


def check_paper() -> Report:
    """Prove all of the paper, derive its product form, and audit its formulas."""
    return Report(source.systems(), lambda _: None)


def _of_system(name: str, proof: Proof) -> Row:
    stationary = proof.stationary
    verdict = worst([proof.verdict, stationary.verdict])
    remark = f"{name}; stationary: {str(stationary).removesuffix('.')}"
    if proof.verdict != "proved":
        remark = str(proof.witness or proof.reason)
    return Row(source.RESULTS[name], verdict, (f"{name.replace('-', '_')}.tex",), remark)


def _order(row: str) -> tuple[int, int]:
    kinds = (*NUMBERED[:-1], "Step", "Mirror", "(", "Slip", "W-system")
    number = re.search(r"\d+", row)
    return next(at for at, kind in enumerate(kinds) if row.startswith(kind)), int(number[0]) if number else 0


def _joins(last: Row, row: Row) -> bool:
    (kind, number), alike = _order(last.claim), (last.verdict, last.remark) == (row.verdict, row.remark)
    return alike and row.claim.startswith(("(", "Step")) and _order(row.claim) == (kind, number + 1)


def _span(run: Sequence[Row]) -> str:
    first, last = run[0].claim, run[-1].claim
    return first if first == last else f"{first.replace('Step', 'Steps')}-{last.removeprefix('Step ')}"
