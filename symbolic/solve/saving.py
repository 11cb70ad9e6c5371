"""The user's file with the solution in it. All else stays as it was written: comments, order and spacing."""

from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from symbolic import files
from symbolic.errors import InputError
from symbolic.model.model import Model


def edited(text: str, solved: Model) -> str | None:
    """`text`, changed to hold the tables of `solved`; None if its layout cannot be kept."""
    origin = solved._chain.origin
    with suppress(TOMLKitError, InputError):  # A matrix's file is no TOML at all.
        old, new = files.parse_toml(text, origin), dict(solved._document)
        if "title" not in old:
            del new["title"]
        document = tomlkit.parse(files.mended(text))
        _update(document, old, new)
        result = tomlkit.dumps(document)
        if files.parse_toml(result, origin) == new:
            return result
    return None


def _update(table: MutableMapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            _update(table[key], old[key], value)
        elif old.get(key) != value:
            table[key] = value
