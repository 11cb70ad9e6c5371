"""The commands `export` and `eval`."""

import math
import shlex
import warnings
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import click

from symbolic import files
from symbolic.cli.common import STATUS, json_option, note, say, say_json, say_table, timeout_option
from symbolic.errors import InputError, shorten, suggest

if TYPE_CHECKING:
    from symbolic.kernel.language.chain import Chain
    from symbolic.model.model import Model
    from symbolic.numeric.export import Module


def _module(model: "Model", timeout: float) -> "Module":
    from symbolic.numeric.export import Refuted, proved

    try:
        module = proved(model, timeout)
    except Refuted as error:
        note(f"Error: {error}")
        raise click.exceptions.Exit(STATUS["refuted"]) from None
    for doubt in module.doubts:
        note(f"Warning: {doubt}")
    return module


@click.command()
@click.argument("model")
@click.option("-o", "--output", metavar="FILE.py", help="Where to write; standard output if left out.")
@timeout_option
def export(model: str, output: str | None, timeout: float) -> None:
    """Write a standalone NumPy module with the model's probabilities and measures."""
    from symbolic.model import catalogue
    from symbolic.model.model import load

    loaded = load(model)
    if output and Path(output).resolve() == catalogue.locate(model).resolve():
        raise InputError("this is the model's own file. Choose another path.", output)
    command = ["symbolic", "export", model, *(["-o", output] if output else [])]
    source = _module(loaded, timeout).source(shlex.join(command))
    if output:
        files.write_whole(Path(output), source)
        note(f"Wrote {output}")
    else:
        click.echo(source.encode(), nl=False)


@click.command("eval")
@click.argument("model")
@click.argument("settings", nargs=-1, metavar="[NAME=VALUE]...")
@json_option
@timeout_option
def evaluate(model: str, settings: tuple[str, ...], as_json: bool, timeout: float) -> None:
    """Print the model's measures. Its [example] supplies the values that are left out."""
    from symbolic.model.model import load

    loaded = load(model)
    chain = loaded._chain
    given = _settings(chain, settings)
    declared = (*chain.parameters, *chain.integers)
    if missing := [name for name in declared if name not in given and name not in chain.example]:
        remedy = f"Add {' '.join(f'{name}=VALUE' for name in missing)}, or an [example] in the file."
        raise InputError(f"no value is given for {', '.join(missing)}. {remedy}", model)
    values = {name: given[name] if name in given else chain.example[name] for name in declared}
    module = _module(loaded, timeout)
    from symbolic.numeric.live import Functions

    functions = Functions(module.source(""))
    keywords = {key: values[name] for key, name in module.writer.keywords.items()}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        measures, log_normaliser = functions.measures(**keywords), functions.log_normaliser(**keywords)
    doubts = list(dict.fromkeys(str(warning.message) for warning in caught))
    for doubt in doubts:
        note(f"Warning: {doubt}")
    supplied = [name for name in declared if name not in given]
    if as_json:
        say_json(
            {
                "measures": {
                    name: value if math.isfinite(value) else None for name, value in measures.items()
                },
                "log_normaliser": log_normaliser,
                "parameters": {name: str(value) for name, value in values.items()},
                "from_example": supplied,
                "warnings": [*module.doubts, *doubts],
            }
        )
        return
    say(chain.title)
    for label, names in (("Given", [n for n in declared if n in given]), ("From [example]", supplied)):
        if names:
            say(f"{label}: {', '.join(f'{name} = {_shown(values[name])}' for name in names)}")
    say()
    rows = [*measures.items(), ("log_normaliser", log_normaliser)]
    say_table(
        ("figure", "value"), ((name, "undefined" if math.isnan(v) else f"{v:.12g}") for name, v in rows)
    )


def _shown(value: Fraction) -> str:
    """As a decimal, if a short one is exact."""
    short = f"{float(value):.12g}"
    return short if Fraction(short) == value else str(value)


def _settings(chain: "Chain", settings: tuple[str, ...]) -> dict[str, Fraction]:
    from symbolic.model.parser import identifier
    from symbolic.model.reader import exact_number

    declared, values = (*chain.parameters, *chain.integers), {}
    for setting in settings:
        word, equals, text = setting.partition("=")
        place = f"'{shorten(setting)}'"
        if not (word and equals and text):
            raise InputError("a value is set as NAME=VALUE, with no spaces. Write it as in mu=2.5.", place)
        word = identifier(word) or word
        name = word if word in declared else word.removesuffix("_")
        if name not in declared:
            raise InputError(f"'{shorten(word)}' is not a parameter. {suggest(word, declared)}", place)
        if name in values:
            raise InputError(f"{name} is given twice. Give it once.", place)
        values[name] = exact_number(text, place)
    return values
