"""The command `market`."""

import math
from typing import Any

import click

from symbolic.cli.common import json_option, say, say_json, say_table
from symbolic.errors import InputError

_QUANTILES = 0.5, 0.9, 0.99


@click.command()
@click.argument("file")
@json_option
@click.option("--model", "as_model", is_flag=True, help="Print the product-form model file, for `prove`.")
@click.option(
    "--quantile",
    "chances",
    type=float,
    multiple=True,
    metavar="P",
    help="A quantile of the waits to show, in place of 0.5, 0.9 and 0.99. May be repeated.",
)
@click.option(
    "--within",
    "times",
    type=float,
    multiple=True,
    metavar="T",
    help="Also show the share that waits no longer than T. May be repeated.",
)
def market(file: str, as_json: bool, as_model: bool, chances: tuple[float], times: tuple[float]) -> None:
    """Compute a matching market's performance measures, or print its model.

    \b
    FILE lists the types, as in
      [supply]
      driver = { rate = 2, reneging = 1 }
      [demand]
      rider = { rate = 3, reneging = inf, accepts = ["driver"] }
    """
    if as_model and (as_json or chances or times):
        raise InputError(
            "prints a model file and no performance measures. Leave out the other options.", "--model"
        )
    if not all(0 <= chance <= 0.999999 for chance in chances):
        raise InputError("must lie from 0 to 0.999999. Give a probability such as 0.95.", "--quantile")
    if not all(0 <= time < math.inf for time in times):
        raise InputError("must be a finite time. Give 0 or more.", "--within")
    from symbolic.markets import product_form
    from symbolic.markets.figures import BY_TYPE, shown
    from symbolic.markets.market import load_market

    loaded = load_market(file)
    if as_model:
        say(product_form.model_file(loaded._graph).rstrip("\n"))
        return
    measures = loaded.solve()
    waits = _waits(measures, sorted(set(chances or _QUANTILES)), sorted(set(times)))
    if as_json:
        by_type = {
            key: {n: None if math.isnan(x) else x for n, x in getattr(measures, key).items()}
            for key in BY_TYPE
        }
        totals = {"matches": measures.matches, "match_rate": measures.match_rate}
        say_json({"empty": measures.empty, **by_type, **totals, "waits": waits})
        return
    # The first table has a row for each type, and the second for each pair of types.
    for keys, (header, rows) in enumerate(measures._tables(), 1):
        say_table(header, rows, keys=keys)
        say()
    if listed := [(name, end, wait) for name, ends in waits.items() for end, wait in ends.items() if wait]:
        first, rows = listed[0][2], []
        header = [f"{100 * float(chance):.12g}% within" for chance in first["quantiles"]]
        header += [f"share within {time}" for time in first["within"]]
        for name, outcome, wait in listed:
            numbers = [wait["mean"], *wait["quantiles"].values(), *wait["within"].values()]
            rows.append([name, outcome, *map(shown, numbers)])
        say_table(["type", "outcome", "mean wait", *header], rows, keys=2)
        say()
    say(measures._summary())


def _waits(measures: Any, chances: list[float], times: list[float]) -> dict[str, dict[str, Any]]:
    """By type and outcome, the summary of the wait, or None for an outcome that does not occur."""
    waits: dict[str, dict[str, Any]] = {
        name: {"matched": None, "abandoned": None} for name in measures.waiting
    }
    for name, outcome in measures._waits:
        wait = measures.wait(name, outcome)
        waits[name][outcome] = {
            "mean": wait.mean,
            "quantiles": dict(zip(map(str, chances), wait.quantile(chances).tolist(), strict=True)),
            "within": dict(zip(map(str, times), wait.cdf(times).round(12).tolist(), strict=True)),
        }
    return waits
