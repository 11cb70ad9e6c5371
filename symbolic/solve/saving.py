"""The user's file with the solution in it. All else stays as it was written: comments, order and spacing."""

from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from itertools import takewhile
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from symbolic import files
from symbolic.errors import InputError
from symbolic.model.model import Model


def edited(text: str, solved: Model) -> str | None:
    """`text`, changed to hold the tables of `solved`; None if its layout cannot be kept."""
    origin, new = solved._chain.origin, dict(solved._document)
    with suppress(TOMLKitError, InputError):
        old = files.parse_toml(text, origin)
        if "title" not in old:
            del new["title"]
        document = tomlkit.parse(files.mended(text))
        _update(document, old, new)
        result = tomlkit.dumps(document)
        written = files.parse_toml(result, origin)
        if written == new and list(written.get("define", ())) == list(new.get("define", ())):
            return result
    return None


def _update(document: MutableMapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del document[key]
    for key, value in new.items():
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            moved = _moved(old[key], value) if key == "define" else []
            for name in moved:
                del document[key][name]
            _update(document[key], {name: old[key][name] for name in old[key] if name not in moved}, value)
        elif old.get(key) != value:
            document[key] = value


def _moved(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """The shorthands that go, or go to the end: a shorthand must stand after those that it uses."""
    remaining = iter(old.items())
    kept = dict(takewhile(lambda item: item in remaining, new.items()))
    return [key for key in old if key not in kept]
