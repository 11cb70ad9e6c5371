"""Copies the README's plot out of notebook 5's stored outputs: `python -m tools.figure`."""

from base64 import b64decode
from pathlib import Path

import nbformat

from symbolic.files import write_whole

ROOT = Path(__file__).parents[1]
NOTEBOOK = ROOT / "notebooks" / "5-destination-mode.ipynb"
IMAGE = ROOT / "docs" / "images" / "destination-mode.png"


def plot() -> bytes:
    """The figure of the cell that is tagged `readme`."""
    cells = nbformat.read(NOTEBOOK, as_version=4).cells
    (cell,) = (cell for cell in cells if "readme" in cell.metadata.get("tags", []))
    return b64decode(cell.outputs[-1].data["image/png"])


if __name__ == "__main__":
    write_whole(IMAGE, plot())
