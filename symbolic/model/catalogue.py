"""The models that come with the package. Nothing here imports SymPy."""

import os
from pathlib import Path

from symbolic.errors import InputError, shorten, suggest

FOLDER = Path(__file__).with_name("files")


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def locate(model: str | os.PathLike[str]) -> Path:
    """The file of MODEL, which is a path or else a catalogue name."""
    word = os.fspath(model)
    if word in names() and not os.path.isfile(word):
        return FOLDER / f"{word}.toml"
    if os.path.exists(word):
        return Path(word)
    remedy = suggest(Path(word).stem, names(), "Check the path, or run `symbolic list`.")
    raise InputError(
        f"there is no such file, and no such model in the catalogue. {remedy}", shorten(word, 300)
    )
