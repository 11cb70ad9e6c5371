"""A picture of the compatibility graph."""

from statistics import fmean
from typing import Any

from symbolic.errors import InputError, printable, shorten
from symbolic.markets.graph import Graph

_STYLES = {"supply": (1, "#1b6ca8"), "demand": (0, "#c8553d")}  # each side's height and colour


def draw(graph: Graph, axes: Any) -> Any:
    """Supply above and demand below, with their rates. A type that never waits is hollow."""
    if axes is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise InputError("needs Matplotlib. Install symbolic-queues[notebooks].", "draw") from None
        widest = max(len(graph.side(side)) for side in _STYLES)
        axes = pyplot.subplots(figsize=(min(1.3 * widest + 1, 30), 2.4))[1]
    # Each supply type stands over the middle of its partners, so that few lines cross.
    column = {kind.name: number for number, kind in enumerate(graph.side("demand"))}
    supply = sorted(
        graph.side("supply"), key=lambda k: fmean([column[d] for d in k.partners] or [len(column)])
    )
    place = {}
    for side, (height, colour) in _STYLES.items():
        is_above = side == "supply"
        kinds = supply if is_above else graph.side(side)
        for number, kind in enumerate(kinds):
            place[kind.name] = (number + 0.5) / len(kinds), height
            face = colour if kind.patience else "white"
            axes.scatter(*place[kind.name], s=160, facecolor=face, edgecolor=colour, linewidth=2, zorder=3)
            axes.annotate(
                f"{printable(shorten(kind.name, 24))}\n{float(kind.rate):.4g}",
                place[kind.name],
                xytext=(0, 11 if is_above else -11),
                textcoords="offset points",
                ha="center",
                va="bottom" if is_above else "top",
                parse_math=False,
            )
    for kind in graph.side("supply"):
        for partner in kind.partners:
            axes.plot(*zip(place[kind.name], place[partner], strict=True), color="0.45", linewidth=1.2)
    axes.set(xlim=(0, 1), ylim=(-0.65, 1.65))
    axes.set_title(printable(graph.title), parse_math=False)
    axes.set_axis_off()
    return axes
