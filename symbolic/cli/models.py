"""The commands `list` and `show`."""

import click

from symbolic import files
from symbolic.cli.common import say, say_table
from symbolic.model import catalogue


@click.command("list")
def list_models() -> None:
    """List the catalogue's models."""
    say_table(
        ("model", "title"), ((n, files.read_toml(catalogue.locate(n))["title"]) for n in catalogue.names())
    )


@click.command()
@click.argument("model")
def show(model: str) -> None:
    """Print a model's file, to start your own from."""
    text, _ = files.read_text(catalogue.locate(model))
    say(text.expandtabs(4).rstrip("\n"))
