"""The command line: arguments in, results out, and no mathematics.

Each command imports what it needs when it runs, so that `--help` and `list` answer at once.
"""

import click

from symbolic.cli import formulas, latex, market, models, numbers, paper, proofs, script, solve
from symbolic.cli.common import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symbolic-queues")
def main() -> None:
    """From a queue's transition rules to its solution, a checked proof, LaTeX and numeric code.

    MODEL is a path or a name from `symbolic list`.

    \b
    Exit status: 0 all holds; 1 refuted, differing or stale; 2 bad input; 3 undecided.
    """


for command in (
    paper.paper,
    models.list_models,
    models.show,
    proofs.equations,
    solve.solve,
    proofs.prove,
    script.script,
    formulas.formulas,
    latex.latex,
    numbers.export,
    numbers.evaluate,
    market.market,
):
    main.add_command(command)
