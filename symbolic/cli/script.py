"""The command `script`."""

import shlex
from pathlib import Path

import click

from symbolic.cli.common import STATUS, deliver, note
from symbolic.cli.timeout import timeout_option
from symbolic.errors import InputError


@click.command()
@click.argument("model")
@click.option("-o", "--output", metavar="FILE.py", help="Where to write; standard output if left out.")
@timeout_option
def script(model: str, output: str | None, timeout: float) -> None:
    """Write a program that checks the proof again, with SymPy alone."""
    from symbolic.model import catalogue
    from symbolic.model.model import load
    from symbolic.proof.prove import prove
    from symbolic.script.program import NoScript, script_of

    loaded = load(model)
    if output and Path(output).resolve() == catalogue.locate(model).resolve():
        raise InputError("this is the model's own file. Choose another path.", output)
    command = ["symbolic", "script", model, *(["-o", output] if output else [])]
    try:
        source = script_of(prove(loaded, timeout), shlex.join(command), timeout)
    except NoScript as error:
        note(f"No program was written. {error}")
        raise click.exceptions.Exit(STATUS[error.verdict]) from None
    deliver(source, output)
