"""The models that come with the package. Nothing here imports SymPy."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from symbolic import files
from symbolic.errors import InputError, shorten, suggest

FOLDER = Path(__file__).with_name("files")


class Summary(NamedTuple):
    name: str
    title: str
    shows: str  # what the file is an example of, from its comment `# shows: ...`


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def search(query: str = "") -> list[Summary]:
    """The models whose files hold the most of the words in `query`; first those that say so up front."""
    words, ranked = _words(query), []
    for name in names():
        text, _ = files.read_text(FOLDER / f"{name}.toml")
        found = (re.search(pattern, text, re.MULTILINE) for pattern in ('^title = "(.*)"', "^# shows: (.*)"))
        summary = Summary(name, *(match[1] if match else "" for match in found))
        ranked.append((_hits(words, f"{name} {text}"), _hits(words, " ".join(summary)), summary))
    ranked.sort(key=lambda row: -row[1])
    most = max(row[0] for row in ranked)
    return [summary for hits, _, summary in ranked if hits == most and (hits or not words)]


def _words(text: str) -> set[str]:
    """The words of `text`, less their plural endings. M/M/1 is one word."""
    words = re.findall(r"[^\W_]+", text.casefold().replace("/", ""))
    return {re.sub(r"(?<=\w{3})e?s?$", "", word) for word in words}


def _hits(words: set[str], text: str) -> int:
    known = _words(text)
    return sum(word in known or (len(word) > 3 and any(k.startswith(word) for k in known)) for word in words)


def locate(model: str | os.PathLike[str]) -> Path:
    """The file of MODEL, which is a path or else a catalogue name."""
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"a {type(model).__name__} is not a path or a catalogue name. Give one as text.")
    word = os.fspath(model)
    if word in names() and not os.path.isfile(word):
        return FOLDER / f"{word}.toml"
    if os.path.exists(word):
        return Path(word)
    remedy = "Check the path, or run `symbolic list`."
    if os.path.dirname(word) == "" or word.upper().startswith("M/"):
        stem = word.removesuffix(".toml")
        remedy = suggest(stem, names(), remedy)
        if stem == word and (near := [summary.name for summary in search(word)]) and len(near) < 8:
            remedy = f"These mention it: {', '.join(near)}." if near[1:] else f"Did you mean '{near[0]}'?"
    raise InputError(
        f"there is no such file, and no such model in the catalogue. {remedy}", shorten(word, 300)
    )
