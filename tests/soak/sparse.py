"""The linear solve on generated chains: stiff, with modes beyond deep troughs, with rare events and batches.

Run as `python -m tests.soak.sparse [CHAINS]`.
"""

from collections import Counter

import click

from tests.numeric.chains import outcome


@click.command()
@click.argument("chains", default=400)
@click.option("--first", default=0, help="The first chain's seed.")
def main(chains, first):
    totals = Counter()
    for seed in range(first, first + chains):
        found = outcome(seed)
        totals[found.partition(":")[0]] += 1
        if found != "right":
            click.echo(f"seed {seed}: {found}")
    for name, count in totals.most_common():
        click.echo(f"{count:>7,} {count / totals.total():6.1%} {name}")
    if totals["wrong"]:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
