"""Show files: TOML whose every error names its line."""

import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from livealign.errors import InputError, prefixed
from livealign.files.text import read_text

# Given a key, this puts its file and line before any error within.
Blame = Callable[[str], AbstractContextManager[None]]

_PATHS = "reference", "input", "log", "record", "refine", "cues"
_KEYS: dict[str, Any] = {
    **dict.fromkeys((*_PATHS, "content", "pcm", "skipped", "token"), str),
    **dict.fromkeys(("fast", "no_jumps", "disarmed"), bool),
    **dict.fromkeys(("channel", "key"), int),
    **dict.fromkeys(("tuning", "offset"), float | int),
    **dict.fromkeys(("device", "control", "monitor"), str | int),
    **dict.fromkeys(("osc", "allow"), str | list),
    **dict.fromkeys(("output", "cue"), list),
    "start": str | float | int,
}
_TYPE_WORDS = {str: "text in quotes", bool: "true or false", float: "a number", list: "a list"}
_MAX_MEGABYTES = 4


def check_keys(table: Mapping[str, Any], types: Mapping[str, Any], blame: Blame) -> None:
    for key, value in table.items():
        with blame(key):
            if key not in types:
                near = get_close_matches(key, list(types), 1)
                remedy = f"Did you mean {near[0]}?" if near else f"Use {', '.join(types)}."
                raise InputError(f"unknown key {key!r}. {remedy}")
            allowed = getattr(types[key], "__args__", (types[key],))
            if not isinstance(value, allowed) or (isinstance(value, bool) and bool not in allowed):
                wanted = _TYPE_WORDS.get(allowed[0], "a whole number")
                raise InputError(f"{key} cannot be {str(value)[:40]!r}. Give {wanted}.")


class ShowFile:
    """The values in a show file, and the line of each key, which tomllib does not tell."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path, max_megabytes=_MAX_MEGABYTES)
        try:
            self.values: dict[str, Any] = _normalised(tomllib.loads(text))
        except (ValueError, RecursionError) as error:
            line = re.search(r"line (\d+)", str(error))
            cause = re.sub(r" \(at .*", "", str(error))
            raise InputError(
                f"{path}:{line[1] if line else text.count(chr(10)) + 1}: is not TOML: {cause}. "
                "Quote text (Windows paths in 'single' quotes), and write decimals with a point."
            ) from None
        self._lines = _find_keys(text)
        check_keys(self.values, _KEYS, lambda key: prefixed(self.where(key)))
        for key, value in self.values.items():
            kind = dict if key in ("output", "cue") else str
            if isinstance(value, list) and not all(isinstance(each, kind) for each in value):
                example = f"[[{key}]] above each table" if kind is dict else "each item in quotes"
                raise InputError(f"{self.where(key)}cannot read this list. Write {example}.")
            if key in _PATHS and value != "-":
                self.values[key] = path.parent / value.replace("\\", "/")

    def where(self, *keys: str | int) -> str:
        """Return `FILE:LINE: ` for a key, or else for the table that holds it."""
        known = (self._lines[keys[:n]] for n in (3, 2, 1) if keys[:n] in self._lines)
        return f"{self.path}:{next(known, 1)}: "


def _find_keys(text: str) -> dict[tuple[str | int, ...], int]:
    lines: dict[tuple[str | int, ...], int] = {}
    table: tuple[str | int, ...] = ()
    counts: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[\[?\s*([\w-]+)[\w. -]*\]", line):
            name = _normal_key(header[1])
            counts[name] = counts.get(name, -1) + 1
            table = name, counts[name]
            lines.setdefault((name,), number)
            lines[table] = number
        elif pair := re.match(r"""\s*["']?([\w-]+)["']?\s*[=.]""", line):
            lines.setdefault((*table, _normal_key(pair[1])), number)
    return lines


def _normalised(value: Any) -> Any:
    if isinstance(value, dict):
        normal = {_normal_key(key): _normalised(each) for key, each in value.items()}
        if len(normal) < len(value):
            raise ValueError("a key is there twice, in different spellings")
        return normal
    return [*map(_normalised, value)] if isinstance(value, list) else value


def _normal_key(key: str) -> str:
    return key.lower().replace("-", "_")
