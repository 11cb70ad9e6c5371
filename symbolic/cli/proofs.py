"""The commands `equations` and `prove`."""

import click

from symbolic.cli.common import STATUS, json_option, say, say_json, say_proof
from symbolic.cli.timeout import timeout_option


@click.command()
@click.argument("model")
@json_option
def equations(model: str, as_json: bool) -> None:
    """Derive the balance equations, and compare each [[equation]] with them."""
    from symbolic.equations.equations import equations as derive

    derived = derive(model)
    if as_json:
        say_json(derived.to_json())
    else:
        say(repr(derived))
    verdicts = {comparison.verdict for comparison in derived.written.values()}
    raise SystemExit(
        next((STATUS[verdict] for verdict in ("differs", "undecided") if verdict in verdicts), 0)
    )


@click.command()
@click.argument("model")
@json_option
@timeout_option
def prove(model: str, as_json: bool, timeout: float) -> None:
    """Prove or refute the solution and each [[identity]]."""
    from symbolic.proof.prove import prove as run

    proof = run(model, timeout)
    say_proof(proof, as_json, STATUS[proof.verdict])
    raise SystemExit(STATUS[proof.verdict])
