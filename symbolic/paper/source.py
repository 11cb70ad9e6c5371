"""The paper as printed: its three models, and the formulas in printed.toml."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from symbolic import files
from symbolic.kernel.language import Chain
from symbolic.model import catalogue
from symbolic.model.model import Model, from_document
from symbolic.paper.derive.theory import Statement, Theory

CITATION = "Castro, Nazerzadeh and Yan, “Matching queues with reneging: a product form solution”"
FAMILIES = ("pi", "L", "R", "q")
RESULTS = {
    "one-sided": "Theorem 1",
    "two-sided": "Theorem 2",
    "no-reneging": "Proposition 1",
    "w-system": "W-system",
}


class Printed(NamedTuple):
    """A chain of equalities. A slip `says` what is wrong, and `mend` replaces text to correct it.

    `why` tells a reader how to see that the formula, or its correction, holds.
    """

    setting: str
    sides: tuple[str, ...] = ()
    when: str = "true"
    says: str = ""
    plainly: str = ""
    note: str = ""
    why: str = ""
    witness_where: str = "true"
    mend: Mapping[str, str] = {}
    undefined: tuple[str, ...] = ()

    def statements(self, theory: Theory) -> list[Statement]:
        return [theory.statement(left, right, self.when) for left, right in pairwise(self.sides)]

    def statement(self, theory: Theory) -> Statement:
        """That the two ends of the chain are equal."""
        return theory.statement(self.sides[0], self.sides[-1], self.when)

    def corrected(self, text: str) -> str:
        for old, new in self.mend.items():
            text = text.replace(old, new)
        return text

    def mended(self) -> "Printed":
        return self._replace(sides=tuple(map(self.corrected, self.sides)), when=self.corrected(self.when))


@cache
def _tables() -> dict[str, Any]:
    return files.read_toml(Path(__file__).with_name("printed.toml"))


def printed(kind: str = "formula") -> dict[str, Printed]:
    """The entries of one kind, by label: "formula", "slip" or "misprint"."""
    return {label: Printed(**entry) for label, entry in _tables()[kind].items()}


def system(name: str) -> Model:
    """From the catalogue itself, whatever files the working folder holds."""
    return from_document(files.read_toml(catalogue.FOLDER / f"{name}.toml"), name)


def systems() -> dict[str, Model]:
    """The paper's three."""
    return {name: system(name) for name in ("one-sided", "two-sided", "no-reneging")}


@cache
def notation() -> Chain:
    """A model that is only there to be printed: it has the names of all three systems."""
    return Model(
        parameters=["B", "a", "b", "lambda_1", "lambda_2", "mu_1", "mu_2", "theta_s", "theta_d"],
        define=dict.fromkeys(["gamma_s", "gamma_d", "P_L(n)", "S_L(n)", "P_R(n)", "S_R(n)"], 1),
        states={f"{family}(m, n)": "true" for family in FAMILIES},
        notation={"L": "pi^L", "R": "pi^R", "P_L": "P^L", "S_L": "S^L", "P_R": "P^R", "S_R": "S^R"},
    )._chain


def setting(name: str, model: Model, undefined: Sequence[str] = ()) -> Theory:
    """The model in the paper's terms: with its further names and hypotheses, and B times each weight."""
    own, document = _tables()["setting"][name], model._document
    # A witness is looked for at the example first, and small numbers suit a reader with a pencil.
    example = {
        **dict.fromkeys(document["parameters"], 1),
        "mu_2": 2,
        "B": "1/2",
        **dict.fromkeys(undefined, 2),
    }
    return Theory(
        model.replace(
            parameters=[*document["parameters"], "B", *undefined],
            example=example,
            assume=[*own.get("assume", []), "B < 1"],
            define={**document["define"], **own["define"]},
            solution={state: f"({weight})*B" for state, weight in document["solution"].items()},
        )
    )
