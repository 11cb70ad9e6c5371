"""A table as text of a given width. Cells wrap only at spaces, so no number is split or shortened."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

_GAP = 3  # between two columns


def text(rows: Sequence[Sequence[str]], keys: int, room: int) -> str:
    """The first row is the header. Columns that do not fit follow below, with the first `keys` again."""
    columns = list(zip(*rows, strict=True))
    least = [max((cell_len(word) for cell in cells for word in cell.split()), default=1) for cells in columns]
    most = [max(1, *map(cell_len, cells)) for cells in columns]
    blocks = []
    for places in _blocks(least, keys, room):
        widths = _narrowed([most[at] for at in places], [least[at] for at in places], room)
        blocks.append(_drawn([[row[at] for at in places] for row in rows], widths))
    return "\n\n".join(blocks)


def _width(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _blocks(least: Sequence[int], keys: int, room: int) -> Iterator[list[int]]:
    """The places of the columns in each. A block has at least one beside the keys, whether it fits or not."""
    block = list(range(keys))
    for place in range(keys, len(least)):
        if block[keys:] and _width([least[at] for at in (*block, place)]) > room:
            yield block
            block = block[:keys]
        block.append(place)
    yield block


def _narrowed(widths: list[int], least: Sequence[int], room: int) -> list[int]:
    """The widest column gives way first."""
    for _ in range(_width(widths) - room):
        if loose := [at for at, width in enumerate(widths) if width > least[at]]:
            widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _drawn(rows: Sequence[Sequence[str]], widths: Sequence[int]) -> str:
    # Rich is given room to spare. With TERM=dumb it heeds a width only if it has a height too.
    console = Console(width=2 * _width(widths), height=len(rows))

    def wrapped(row: Sequence[str]) -> list[Text]:
        """A column's own `max_width` is off by one at the edges, in older versions of Rich."""
        return [Text("\n").join(Text(cell).wrap(console, w)) for cell, w in zip(row, widths, strict=True)]

    table = Table(*map(Column, wrapped(rows[0])), box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows[1:]:
        table.add_row(*wrapped(row))
    with console.capture() as printed:
        console.print(table)
    return "\n".join(line.rstrip() for line in printed.get().splitlines())
