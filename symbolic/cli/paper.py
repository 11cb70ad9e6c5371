"""The command `paper`."""

import gc
from pathlib import Path

import click

from symbolic.cli.common import STATUS, note, say, say_table


@click.command()
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="generated",
    show_default=True,
    metavar="DIR",
    help="The folder for the LaTeX documents and the numeric modules.",
)
@click.option("--check", is_flag=True, help="Write nothing; fail if DIR has a stale, missing or stray file.")
def paper(out: Path, check: bool) -> None:
    """Prove all of the paper, and write its documents and modules."""
    from symbolic.paper import outputs, source
    from symbolic.paper.report import Report
    from symbolic.paper.workers import GARBAGE_THRESHOLD, Workers

    gc.set_threshold(GARBAGE_THRESHOLD)
    with Workers() as workers:
        report = Report(source.systems(), workers)
        say_table(("claim", "verdict", "remark"), report._summary())
        if report.verdict != "proved":
            note("Not all of the paper holds, so no file was written or compared.")
            raise SystemExit(STATUS[report.verdict])
        say("\nThe theorems stand. Equation (17) and the slips are known misprints; audit.tex corrects each.")
        texts = outputs.contents(report, workers)
    strays = outputs.strays(out, texts)
    if not check:
        outputs.write(out, texts)
        say(f"{out} holds {', '.join(texts)}.")
        if strays:
            note(f"It also holds {len(strays)} other file(s), which were left alone.")
        return
    faults = outputs.outdated(out, texts) | dict.fromkeys(strays, "stray")
    for name, fault in faults.items():
        say(f"{fault}: {out / name}")
    if faults:
        note("Run the same command without --check, and move any stray file away.")
        raise SystemExit(1)
    say(f"{out} is up to date.")
