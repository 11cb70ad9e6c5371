"""The driver: the three systems, then the derivation, then the audit; and the table of verdicts."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from symbolic.model.model import Model
from symbolic.paper import audit, lemmas, reneging, scripts, source, theorem_1, theorems
from symbolic.paper.sections import NUMBERED, Row, Section, worst
from symbolic.paper.workers import Job, Workers
from symbolic.proof.prove import prove
from symbolic.proof.results import Proof
from symbolic.results import Lookup, Result, explained


class Report(Result, Mapping[str, Section]):
    """The sections by title, such as "Step 3". It displays as the table of verdicts.

    Each claim of that table is found too, such as "Theorem 1" or "(9)", though iteration passes it over.
    """

    def __init__(self, systems: Mapping[str, Model], workers: Workers | None = None) -> None:
        """With `workers`, the second check shares them. Without, it waits until a verdict needs it."""
        self._systems = dict(systems)
        self._derivation: list[Section] = []
        self._slips: list[Section] = []
        with Workers() as for_this_report:
            self._prove(systems, workers or for_this_report)
            if self.verdict == "proved":  # All the rest is about these rules and these solutions.
                programs = scripts.jobs(systems) if workers else {}
                self._derive_and_audit(systems, workers or for_this_report, programs)

    def _prove(self, systems: Mapping[str, Model], workers: Workers) -> None:
        models = {**systems, "w-system": source.system("w-system")}
        jobs = {"audit": Job("the balance equations", partial(audit.balance_equations, systems))}
        jobs |= {name: Job(source.RESULTS[name], partial(prove, model)) for name, model in models.items()}
        done = workers.run("Proving the theorems", jobs)
        self._proofs: dict[str, Proof] = {name: done[name] for name in models}
        self._audit: list[Section] = [done["audit"]]
        self._theorems = [
            theorems.one_sided(self._proofs["one-sided"]),
            theorems.two_sided(self._proofs["two-sided"]),
            theorems.w_system(self._proofs["w-system"]),
        ]

    def _derive_and_audit(
        self, systems: Mapping[str, Model], workers: Workers, programs: dict[str, Job]
    ) -> None:
        one_sided, two_sided, no_reneging = systems["one-sided"], systems["two-sided"], systems["no-reneging"]
        calls: dict[str, Callable[[], object]] = {
            "Steps 0 to 5": partial(theorem_1.steps, one_sided, no_reneging),
            "the mirror symmetry": partial(lemmas.mirror, two_sided),
            "Lemma 2": lemmas.lemma_2,
            "(32)": partial(lemmas.reduction, one_sided, two_sided),
            "Proposition 1": partial(reneging.proposition_1, one_sided, no_reneging),
            "the numbered equations": partial(audit.other_equations, systems),
            "the other displays": partial(audit.slips, systems),
            "(1) to (4)": partial(theorem_1.balance_equations, one_sided),
            "(5)": partial(reneging.not_separable, self._proofs["one-sided"]),
            "Lemma 1": partial(lemmas.lemma_1, two_sided),
            "(17)": partial(audit.misprinted_equation, systems),
        }
        jobs = programs | {stage: Job(stage, call) for stage, call in calls.items()}
        done = workers.run("Deriving and auditing", jobs)
        self._derivation = [  # in the order of the document, which states each theorem before it is cited
            *(self["Theorem 1"], done["(1) to (4)"], done["Proposition 1"], done["(5)"]),
            *done["Steps 0 to 5"],
            *(self["Theorem 2"], done["Lemma 1"], done["Lemma 2"], done["(32)"], done["the mirror symmetry"]),
        ]
        self._audit = [done["(17)"], *self._audit, done["the numbered equations"]]
        self._slips = done["the other displays"]
        if programs:
            self._scripts = scripts.gathered({file: done[file] for file in programs})

    @explained
    def _scripts(self) -> scripts.Scripts:
        with Workers() as workers:
            return scripts.gathered(workers.run("The second check", scripts.jobs(self._systems)))

    @property
    def _sections(self) -> list[Section]:
        return list(dict.fromkeys((*self._derivation, *self._audit, *self._slips, *self._theorems)))

    def __getitem__(self, name: str) -> Section:
        found = Lookup({section._title: section for section in (*self._derivation, *self._audit)})
        found.update({section._title: section for section in self._theorems})
        found.update({claim: section for section in self._slips for claim in section._claims})
        for section in self._sections:
            for display in section._displays:
                if display.tag.isdigit():
                    found.setdefault(f"({display.tag})", section)
        return found[name]

    def __iter__(self) -> Iterator[str]:
        listed = (*self._derivation, *self._audit)
        return (section._title for section in listed if section not in self._theorems)

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @property
    def verdict(self) -> str:
        """ "proved" if all holds but for the known misprints; else "refuted", "differs" or "undecided"."""
        return worst([*(row.verdict for row in self._rows), *(section.verdict for section in self._sections)])

    @property
    def _rows(self) -> list[Row]:
        """One row for each claim, whose verdict is the worst that any section gives it."""
        found = [_of_system(name, proof) for name, proof in self._proofs.items()]
        found += self._scripts.failures if self._derivation else []  # It follows the theorems' own proofs.
        for section in self._sections:
            place = f"derivation.tex, {section._title}" if section in self._derivation else "audit.tex"
            found += [Row(claim, v, (place,), remark) for claim, (v, remark) in section._claims.items()]
        rows = []
        for claim in sorted(dict.fromkeys(row.claim for row in found), key=_order):
            own = [row for row in found if row.claim == claim]
            verdict = worst((row.verdict for row in own), own[0].verdict)
            remark = next((row.remark for row in own if row.remark and row.verdict == verdict), "")
            rows.append(Row(claim, verdict, tuple(dict.fromkeys(row.where[0] for row in own)), remark))
        return rows

    def _summary(self) -> list[tuple[str, str, str]]:
        """The rows as claim, verdict and remark, with like neighbours joined."""
        groups: list[list[Row]] = []
        for row in self._rows:
            if groups and _joins(groups[-1][-1], row):
                groups[-1].append(row)
            else:
                groups.append([row])
        return [(_claims_of(rows), rows[0].verdict, rows[0].remark) for rows in groups]

    def __repr__(self) -> str:
        return "\n".join(
            f"{claim:16}{verdict:11}{remark}".rstrip() for claim, verdict, remark in self._summary()
        )


def check_paper() -> Report:
    """Prove all of the paper, derive its product form, and audit its formulas.

    >>> symbolic.check_paper()["Theorem 1"].verdict
    'proved'
    """
    return Report(source.systems())


def _of_system(name: str, proof: Proof) -> Row:
    stationary = proof.stationary
    verdict = worst([proof.verdict, stationary.verdict])
    remark = f"{name}; stationary: {str(stationary).removesuffix('.')}"
    if proof.verdict != "proved":
        remark = str(proof.witness or proof.reason)
    return Row(source.RESULTS[name], verdict, (f"{name.replace('-', '_')}.tex",), remark)


def _order(claim: str) -> tuple[int, int]:
    """The place of the claim's kind in the table, and its number."""
    kinds = (*NUMBERED[:-1], "Step", "Mirror", "(", "Slip", "W-system")
    number = re.search(r"\d+", claim)
    place = next(at for at, kind in enumerate(kinds) if claim.startswith(kind))
    return place, int(number[0]) if number else 0


def _joins(last: Row, row: Row) -> bool:
    (kind, number), alike = _order(last.claim), (last.verdict, last.remark) == (row.verdict, row.remark)
    return alike and row.claim.startswith(("(", "Step")) and _order(row.claim) == (kind, number + 1)


def _claims_of(rows: Sequence[Row]) -> str:
    first, last = rows[0].claim, rows[-1].claim
    return first if first == last else f"{first.replace('Step', 'Steps')}-{last.removeprefix('Step ')}"
