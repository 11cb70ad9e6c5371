"""The commands `export` and `eval`."""

import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import click

from symbolic.cli.common import STATUS, deliver, json_option, note, say, say_json, say_table
from symbolic.cli.timeout import timeout_option
from symbolic.errors import InputError, shorten, suggest

if TYPE_CHECKING:
    from symbolic.cli.sweeps import Point
    from symbolic.kernel.language import Chain
    from symbolic.model.model import Model
    from symbolic.numeric.results import Evaluation

method_option = click.option(
    "--method",
    metavar="closed-form|linear-solve",
    help="Force a method. If left out: the closed form, if one is given or quickly found.",
)


@contextmanager
def refusing_refuted() -> Iterator[None]:
    from symbolic.numeric.methods import Refuted

    try:
        yield
    except Refuted as error:
        note(f"Error: {error}")
        raise click.exceptions.Exit(STATUS["refuted"]) from None


@click.command()
@click.argument("model")
@click.option("-o", "--output", metavar="FILE.py", help="Where to write; standard output if left out.")
@method_option
@timeout_option
def export(model: str, output: str | None, method: str | None, timeout: float) -> None:
    """Write a standalone Python module with the model's probabilities and measures."""
    from symbolic.model import catalogue
    from symbolic.model.model import load
    from symbolic.numeric.export import module_for

    loaded = load(model)
    if output and Path(output).resolve() == catalogue.locate(model).resolve():
        raise InputError("this is the model's own file. Choose another path.", output)
    with refusing_refuted():
        module = module_for(loaded, method, timeout)
    for doubt in module.doubts:
        note(f"Warning: {doubt}")
    options = [*(["-o", output] if output else []), *(["--method", method] if method else [])]
    source = module.source(shlex.join(["symbolic", "export", model, *options]))
    deliver(source, output)


@click.command("eval")
@click.argument("model")
@click.argument("settings", nargs=-1, metavar="[NAME=VALUE]...")
@method_option
@click.option("--csv", "as_csv", is_flag=True, help="Print the result for a spreadsheet.")
@json_option
@timeout_option
def evaluate(
    model: str, settings: tuple[str, ...], method: str | None, as_csv: bool, as_json: bool, timeout: float
) -> None:
    """Print the model's measures. Its [example] supplies the values that are left out.

    A range, as in c=10..20 or mu=1..2..0.25, gives a row for each value.
    """
    from symbolic.cli import sweeps
    from symbolic.kernel.language import tree
    from symbolic.model.model import load
    from symbolic.numeric.evaluation import Evaluator

    if as_csv and as_json:
        raise InputError("--csv and --json are two forms of one output. Choose one.")
    formulas = [setting for setting in settings if "(" in setting.partition("=")[0]]
    loaded = _with_functions(load(model), formulas)
    chain = loaded._chain
    given = _settings(chain, tuple(setting for setting in settings if setting not in formulas))
    declared = (*chain.parameters, *chain.integers)
    missing = {name: f"{name}=VALUE" for name in declared if name not in given and name not in chain.example}
    for name, arguments in chain.functions.items():
        if name not in chain.example_functions:
            missing[name] = f'"{tree.state_text(name, arguments)}=FORMULA"'
    if missing:
        remedy = f"Add {' '.join(missing.values())}, or an [example] in the file."
        raise InputError(f"no value is given for {', '.join(missing)}. {remedy}", model)
    fixed = {name: [chain.example[name]] for name in declared if name not in given}
    swept = [name for name, values in given.items() if len(values) > 1]
    grid = sweeps.grid(fixed | given)
    with refusing_refuted():
        points = sweeps.sweep(Evaluator(loaded, method, timeout).at, grid)
    sweeps.warn(points, swept)
    functions = {
        tree.state_text(name, entry.indices): tree.text(entry.formula.written)
        for name, entry in chain.example_functions.items()
    }
    named = {_function_name(setting) for setting in formulas}
    supplied = [
        name for name in (*declared, *functions) if name not in given and _function_name(name) not in named
    ]
    if as_csv:
        deliver(sweeps.as_csv(points, swept or declared))
    elif as_json:
        data = [
            point.to_json() | {"parameters": {name: str(point.values[name]) for name in declared} | functions}
            for point in points
        ]
        say_json(({"swept": swept, "points": data} if swept else data[0]) | {"from_example": supplied})
    else:
        shown = {name: sweeps.shown(grid[0][name]) for name in declared if name not in swept} | functions
        _say_points(chain, points, swept, shown, supplied)
    if len(points) < len(grid):
        note(f"There was time for {len(points):,} of {len(grid):,} points. Give a longer --timeout.")
        raise SystemExit(STATUS["undecided"])


def _say_points(
    chain: "Chain",
    points: Sequence["Point"],
    swept: Sequence[str],
    shown: Mapping[str, str],
    supplied: Sequence[str],
) -> None:
    """`shown` has the values that are not swept, of which the [example] has `supplied` some."""
    from symbolic.cli import sweeps

    say(chain.title)
    for label, names in (("Given", [n for n in shown if n not in supplied]), ("From [example]", supplied)):
        if names:
            say(f"{label}: {', '.join(f'{name} = {shown[name]}' for name in names)}")
    if any(point.result and (point.result.probabilities or point.result.classes) for point in points):
        for family in filter(chain.descriptions.get, chain.states):
            say(f"{family}: {chain.descriptions[family]}")
    if points[0].result and not swept:
        _say_result(points[0].result)
    else:
        sweeps.say_points(points, swept)


def _say_result(result: "Evaluation") -> None:
    def table(heading: str, rows: Mapping[str, float]) -> None:
        if rows:
            say()
            cells = ((name, "undefined" if math.isnan(v) else f"{v:.12g}") for name, v in rows.items())
            say_table((heading, "probability" if heading == "state" else "value"), cells)

    say(f"Method: {result.summary()}")
    for count, own in enumerate(result.classes, 1):
        say(f"\nClosed class {count}: {own.name}")
        table("state", own.probabilities)
        table("measure", own.measures)
    if not result.classes:
        table("unknown", result.unknowns)
        table("state", result.probabilities)
        normaliser = {} if result.log_normaliser is None else {"log_normaliser": result.log_normaliser}
        table("measure", {**result.measures, **normaliser})


def _function_name(text: str) -> str:
    from symbolic.kernel.language import identifier

    word = text.partition("(")[0].strip()
    return identifier(word) or word


def _with_functions(model: "Model", settings: Sequence[str]) -> "Model":
    """The model with each setting "mu(n)=..." in its [example]."""
    from symbolic.kernel.language import scope_of
    from symbolic.model.annotations import function_value
    from symbolic.model.model import from_document

    chain, given = model._chain, dict[str, tuple[str, str]]()
    for setting in settings:
        key, _, text = setting.partition("=")
        place = f"'{shorten(setting)}'"
        name = function_value(scope_of(chain), key, text, place, chain.unknowns).name
        if name in given:
            raise InputError(f"{name} is given twice. Give it once.", place)
        given[name] = key, text
    if not given:
        return model
    example = {k: v for k, v in model._document.get("example", {}).items() if _function_name(k) not in given}
    return from_document({**model._document, "example": example | dict(given.values())}, chain.origin)


def _settings(chain: "Chain", settings: tuple[str, ...]) -> dict[str, list[Fraction]]:
    """Each name with its values, of which a range has several."""
    from symbolic.cli.sweeps import value_range
    from symbolic.kernel.language import exact_number, identifier
    from symbolic.model.annotations import check_value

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
        if ".." in text:
            values[name] = value_range(text, place)
            for value in values[name]:
                check_value(value, name in chain.integers, place)
        else:
            values[name] = [exact_number(text, place)]
    return values
