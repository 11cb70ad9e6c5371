"""A model's tables -> the text of its file."""

import re
from collections.abc import Mapping
from typing import Any

from symbolic.kernel.language import KEYS


def to_toml(document: Mapping[str, Any]) -> str:
    """TOML that reads back as `document`, with the keys in their customary order."""
    top, blocks = [], []
    for key in KEYS:
        value = document.get(key)
        if value in (None, [], {}):
            continue
        if key in ("transition", "equation", "identity"):
            blocks += [
                _block(f"[[{key}]]", table) for table in (value if isinstance(value, list) else [value])
            ]
        elif isinstance(value, dict):
            blocks.append(_block(f"[{key}]", value))
        else:
            top.append(_pair(key, value))
    return "\n\n".join(["\n".join(top), *blocks]).lstrip() + "\n"


def _block(header: str, table: Mapping[str, Any]) -> str:
    return "\n".join([header, *(_pair(key, value) for key, value in table.items())])


def _pair(key: str, value: object) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _string(key)} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pair(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str) and "\n" in value:
        lines = "\n".join(_string(line)[1:-1] for line in value.split("\n"))
        return f'"""\n{lines}"""' if value[0] == "\n" else f'"""{lines}"""'
    return _string(value) if isinstance(value, str) else str(value)


def _string(text: str) -> str:
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in text) + '"'
