"""The commands `list` and `show`."""

import click

from symbolic import files
from symbolic.cli.common import note, say, say_table
from symbolic.model import catalogue


@click.command("list")
@click.argument("words", nargs=-1)
def list_models(words: tuple[str, ...]) -> None:
    """List the catalogue's models, or those nearest to WORDS.

    For example: symbolic list closed network
    """
    if found := catalogue.search(" ".join(words)):
        say_table(("model", "title", "an example of"), found)
    else:
        note("No model mentions that. Try other words, or `symbolic list` alone.")


@click.command()
@click.argument("model")
def show(model: str) -> None:
    """Print a model's file, to start your own from.

    `symbolic list WORDS` finds the nearest one. Then: symbolic show erlang-a > mine.toml
    """
    text, _ = files.read_text(catalogue.locate(model))
    say(text.expandtabs(4).rstrip("\n"))
