"""Runs seeded cases on all cores, and counts how they end."""

import traceback
from collections import Counter
from functools import partial
from multiprocessing import Pool

import click


def _outcome(check, seed):
    try:
        return check(seed)
    except Exception:
        click.echo(f"Failed: 1 --first {seed}\n{traceback.format_exc(-2)}", err=True)
        return "FAILED"


def run(check, seeds):
    outcomes = Counter()
    try:
        # Each worker is replaced after a few batches, since python-flint does not give all its memory back.
        with Pool(maxtasksperchild=10) as pool:
            for done, outcome in enumerate(pool.imap(partial(_outcome, check), seeds, 20), 1):
                outcomes[outcome] += 1
                if done % 200 == 0:
                    click.echo(f"{done:,} of {len(seeds):,}; {outcomes['FAILED']} failed", err=True)
    finally:  # A run that is interrupted gives its counts too.
        for outcome, times in sorted(outcomes.items()):
            click.echo(f"{times:8,}  {outcome}")
    raise SystemExit(1 if outcomes["FAILED"] else 0)
