"""The command `formulas`."""

import click

from symbolic.cli.common import STATUS, json_option, note, say, say_json
from symbolic.cli.timeout import timeout_option


@click.command()
@click.argument("model")
@json_option
@timeout_option
def formulas(model: str, as_json: bool, timeout: float) -> None:
    """Give the normaliser, the probabilities and the measures as proved formulas."""
    from symbolic.formulas.formulas import NoFormulas
    from symbolic.formulas.formulas import formulas as find

    try:
        found = find(model, timeout)
    except NoFormulas as error:
        if as_json:
            say_json({"verdict": error.verdict, "reason": str(error)})
        note(f"There are no formulas. {error}")
        raise click.exceptions.Exit(STATUS[error.verdict]) from None
    if as_json:
        say_json(found.to_json())
    else:
        say(repr(found))
