"""Generated models at awkward values, with every figure checked against ball arithmetic.

Run as `python -m tests.soak.numbers [POINTS]`.
"""

from collections import Counter

import click

from tests.numeric.differential import compare

PER_MODEL = 50


@click.command()
@click.argument("points", default=20_000)
@click.option("--first", default=0, help="The first model's seed.")
@click.option("--verbose", is_flag=True, help="List the points that were warned about or refused, too.")
def main(points, first, verbose):
    totals = Counter()
    for seed in range(first, first + points // PER_MODEL):
        counts, lines = compare(seed, PER_MODEL)
        totals += counts
        for line in lines:
            if verbose or line.startswith("wrong"):
                click.echo(line)
    for outcome, count in totals.most_common():
        click.echo(f"{count:>7,} {count / totals.total():6.1%} {outcome}")
    if totals["wrong"]:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
