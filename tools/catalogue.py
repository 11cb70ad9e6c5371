"""Writes docs/catalogue.md from the prover's verdicts: `python -m tools.catalogue`."""

from pathlib import Path

import symbolic
from symbolic.files import write_whole
from symbolic.model import catalogue

PAGE = Path(__file__).parents[1] / "docs" / "catalogue.md"
HEAD = """\
# The catalogue

These models come with the package. Use a name wherever a command takes MODEL, or in `symbolic.load`.
`symbolic list WORDS` searches them, and `symbolic show NAME > mine.toml` starts a file of your own.

```console
$ symbolic prove mm1
Balance: proved. Detailed balance holds too: the chain is reversible.
```

The verdict is that of `symbolic prove`. The balance is *detailed* if the chain is reversible, and
*global* if it is not. The last column says when the solution is proved to be the stationary
distribution, beyond what the file's `assume` says. A source other than Castro, Nazerzadeh and Yan is
the customary attribution, and was not compared with the publication.

`python -m tools.catalogue` writes this page, and a test checks that it is current.

| model | what it shows | source | verdict | balance | stationary if |
| --- | --- | --- | --- | --- | --- |
"""


def row(summary: catalogue.Summary) -> str:
    model = symbolic.load(catalogue.FOLDER / f"{summary.name}.toml")
    proof = symbolic.prove(model)
    stationary = proof.stationary
    conditions = (
        "; ".join([*(f"`{formula}`" for formula in stationary._formulas), *stationary._in_words]) or "always"
    )
    cells = [
        f"[{summary.name}](../symbolic/model/files/{summary.name}.toml)",
        f"{summary.title}: {summary.shows}",
        model._chain.source,
        proof.verdict,
        proof.kind or "",
        conditions if stationary.verdict == "proved" else f"({stationary.verdict})",
    ]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"


def page() -> str:
    return HEAD + "".join(map(row, catalogue.search()))


if __name__ == "__main__":
    write_whole(PAGE, page())
