"""The command `solve`."""

from pathlib import Path

import click

from symbolic import files
from symbolic.cli.common import STATUS, json_option, note, say_proof
from symbolic.cli.timeout import timeout_option
from symbolic.errors import InputError


@click.command()
@click.argument("model")
@click.option("-o", "--output", metavar="FILE.toml", help="Write the model's file with the solution added.")
@click.option("--form", metavar="TEXT", help='A shape to find the functions of, as in "f(m)*g(m + n)".')
@json_option
@timeout_option
def solve(model: str, output: str | None, form: str | None, as_json: bool, timeout: float) -> None:
    """Find the solution from the rules alone, and prove it.

    A [solution] that the file has is ignored. The exit status is 0 if a solution is proved, and 1 if none has
    the --form. It is 3 if none is found, if the chain may have several closed classes, or if the weights may
    all be zero.
    """
    from symbolic.kernel.stationary import MaybeNotUnique
    from symbolic.model import catalogue
    from symbolic.solve.driver import solve as run

    if output and Path(output).suffix.lower() in (".csv", ".tsv"):
        raise InputError("a solution is written as a model file. Give a name that ends in .toml.", output)
    source = files.read_text(catalogue.locate(model))[0] if output else ""
    proof = run(model, form, timeout)
    say_proof(proof, as_json, STATUS["undecided"])
    if proof.balance != "proved":
        if output:
            note(f"{output} was not written.")
        raise SystemExit(STATUS[proof.verdict])
    if output:
        from symbolic.solve.saving import edited

        text = edited(source, proof.model)
        files.write_whole(Path(output), text or proof.model.to_toml())
        has_lost = text is None and "#" in source
        note(f"Wrote {output}, but could not keep the comments." if has_lost else f"Wrote {output}")
        if {*proof.identities.values()} - {"proved"}:
            note("Not every [[identity]] in it is proved. One may be written for weights on another scale.")
    if isinstance(proof._stationary, MaybeNotUnique):
        raise SystemExit(STATUS["undecided"])
