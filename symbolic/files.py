"""Reading TOML as people save it, and writing files whole or not at all."""

import codecs
import os
import re
import tomllib
import warnings
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from symbolic import limits
from symbolic.errors import InputError, decimal_comma, shorten

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte that is not UTF-8 is decoded as a surrogate, and then taken for a letter of Windows-1252.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_PROSE_KEYS = ("title", "source")
_TOML_HINTS = (
    (r"^```", "Remove the lines of backquotes, which are Markdown."),
    (r"[“”‘’„]", 'Replace the curly quotation marks by straight ones (").'),
    (
        r"^\[\w*transition\]|^\[(equation|identity)\]",
        "Each such table needs double brackets, as in [[transition]].",
    ),
    (r"^[\w ]+\(.*\) ?=", 'A key with parentheses needs quotation marks, as in "pi(n)" = "n >= 0".'),
    (r'"[^"]*\\', "A backslash in double quotation marks starts an escape: use single ones, as in '\\mu'."),
    (r"= ?-?(\.\d|\d+\.(\s|$)|0\d)", "Write a number as in 0.5, 5.0 or 5."),
    (r"= ?\[? ?[^\s\"'\[{]*[^\W\d]|= ?[\d.]+ ?[/*]", 'Put text in quotation marks, as in rate = "2*mu".'),
    (r"^[\w ]+:", "Write key = value, with an equals sign."),
)
# Strings and comments, which keep their characters; and what stands outside them.
# A string's end is optional, so that one left open is scanned only once.
_LEXEME = re.compile(
    r'"""(?:\\.?|[^\\])*?(?:"{3,5}|\Z)|\'\'\'.*?(?:\'{3,5}|\Z)|"(?:\\.|[^"\\\n])*"?|\'[^\'\n]*\'?'
    r"|#[^\n]*|(?P<space>[\u00a0\u2000-\u200b\u202f\u3000\ufeff])|(?P<minus>\u2212)|(?P<word>[\w-]+)",
    re.DOTALL,
)
_LONG_KEY = re.compile(r"(?:\.[ \t]*){20}")  # once the words and strings between the dots are taken out


def as_path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fspath(value):
        raise InputError(f"{shorten(repr(value))} is not a path. Give one as text, or as a pathlib.Path.")
    return Path(value)


def read_text(path: Path) -> tuple[str, set[str]]:
    """The file's text with LF line ends, and the letters in it that had to be guessed."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.", str(path)) from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"is larger than the limit of {limits.FILE_BYTES:,} bytes. Shorten it.", str(path))
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) * 4 > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise InputError(f"is not valid {encoding.upper()} text. Save it as UTF-8.", str(path)) from None
    guessed = {_WESTERN[ord(c)] for c in set(text) if ord(c) in _WESTERN}
    text = text.translate(_WESTERN)
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")), guessed


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables. Numbers with a point come as `Decimal`, so that 0.1 stays exact."""
    text, guessed = read_text(path)
    if not guessed:
        return parse_toml(text, str(path))
    try:
        document = parse_toml(text, str(path))
    except InputError as error:
        raise InputError(f"{error} The cause may be the encoding: save the file as UTF-8.") from None
    # The same byte is another letter in each code page. That is harmless in prose only.
    letters = f"[{''.join(sorted(guessed))}]"
    for word in _strings({key: value for key, value in document.items() if key not in _PROSE_KEYS}):
        if letter := re.search(letters, word):
            line = text.count("\n", 0, max(text.find(word), 0)) + 1
            raise InputError(
                f"the file is not UTF-8, so its encoding is ambiguous and the letter in "
                f"'{shorten(word)}' may or may not be '{letter[0]}'. Save the file as UTF-8.",
                f"{path}, line {line}",
            )
    for key in _PROSE_KEYS:
        # Accents come one or two at a time, so a longer run is another alphabet.
        if re.search(f"{letters}{{3}}", str(document.get(key))):
            message = f"{path}: the file is not UTF-8, and its {key} may be misread. Save it as UTF-8."
            warnings.warn(message, UnicodeWarning, stacklevel=2)
    return document


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    """The tables of TOML `text`; errors name `origin`."""
    # tomllib needs time and memory quadratic in the length of a key such as a.b.c.
    if text.count(".") > limits.NESTING and _LONG_KEY.search(_LEXEME.sub("", text)):
        raise InputError("a dotted key passes the limit of 20 parts. Shorten it.", origin)
    try:
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except tomllib.TOMLDecodeError:
            if text.isascii():
                raise
            return tomllib.loads(mended(text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        lines = text.split("\n")
        found = re.search(r"line (\d+)", str(error))
        number = int(found[1]) if found else len(lines)
        line = shorten(lines[min(number, len(lines)) - 1], 200)
        hint = next((h for pattern, h in _TOML_HINTS if re.search(pattern, line)), "Mend the TOML there.")
        cause = str(error).split(" (at ")[0]
        if re.search("overwrite|twice|Duplicate", cause) and "brackets" not in hint:
            hint = "A key or table is repeated: keep one, or add the missing [[header]] above it."
        elif comma := re.search(r"= ?([-+]?\d+),(\d+)", line):
            hint = decimal_comma(*comma.groups()).capitalize()
        raise InputError(
            f"not valid TOML ({cause}) in `{line}`. {hint}", f"{origin}, line {number}"
        ) from None
    except RecursionError:
        raise InputError("its lists or tables pass the limit of nesting. Flatten them.", origin) from None
    except (ValueError, ArithmeticError):
        raise InputError(
            f"a number passes the limit of {limits.DIGITS} digits. Shorten it.", origin
        ) from None


def mended(text: str) -> str:
    return text if text.isascii() else _LEXEME.sub(_mend, text)


def _mend(lexeme: re.Match[str]) -> str:
    """What TOML forbids but people mean plainly: a pasted space or minus, a Greek key without quotes."""
    if lexeme["word"] and not lexeme["word"].isascii():
        return f'"{lexeme["word"]}"'
    return " " if lexeme["space"] else "-" if lexeme["minus"] else lexeme[0]


def _strings(value: object) -> Iterator[str]:
    pending = [value]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            yield item
        elif isinstance(item, dict):
            pending += [*item, *item.values()]
        elif isinstance(item, list):
            pending += item


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a failure leaves the old file as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A device or pipe is written to, never replaced; a folder is an error.
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:40]}.{os.urandom(8).hex()}.draft")  # one for each writer
        try:
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}). Choose another path.", str(path)) from None
