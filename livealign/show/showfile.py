"""Show files: TOML whose every error names its line."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from livealign.errors import InputError, prefixed
from livealign.files.text import read_text
from livealign.show.schema import checked, settings_of

_MAX_MEGABYTES = 4


class ShowFile:
    """The values in a show file, and the line of each key, which tomllib does not tell."""

    def __init__(self, path: Path, declaration: Any) -> None:
        self.path = path
        text = read_text(path, max_megabytes=_MAX_MEGABYTES)
        try:
            table = _normalised(tomllib.loads(text))
        except (ValueError, RecursionError) as error:
            line = re.search(r"line (\d+)", str(error))
            cause = re.sub(r" \(at .*", "", str(error))
            raise InputError(
                f"{path}:{line[1] if line else text.count(chr(10)) + 1}: is not TOML: {cause}. "
                "Quote text (Windows paths in 'single' quotes), and write decimals with a point."
            ) from None
        self._lines = _find_keys(text)
        self.values = checked(declaration, table, lambda key: prefixed(self.where(key)))
        self.resolve_paths(self.values, declaration)

    def resolve_paths(self, table: dict[str, Any], declaration: Any, *within: str | int) -> None:
        """Count a table's paths from the file's folder. What is no text is left to be refused."""
        for key, setting in settings_of(declaration).items():
            value = table.get(key)
            if setting.is_path and isinstance(value, str) and value != "-":
                table[key] = self.path_of(value, *within, key)
            elif setting.is_path and isinstance(value, list) and _are_texts(value):
                table[key] = [self.path_of(each, *within, key) for each in value]

    def path_of(self, text: str, *keys: str | int) -> Path:
        if re.search(r"[\x00-\x1f]", text):
            raise InputError(
                f"{self.where(*keys)}in double quotes, a backslash changes the letter after it: "
                f"{text[:60]!r}. Put the path in 'single' quotes, or write it with /."
            )
        # Unlike pathlib's, this leaves a name such as "~old.wav" alone.
        return self.path.parent / os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111

    def where(self, *keys: str | int) -> str:
        """Return `FILE:LINE: ` for a key, or else for the table that holds it."""
        known = (self._lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in self._lines)
        return f"{self.path}:{next(known, 1)}: "


def _are_texts(values: list[Any]) -> bool:
    return all(isinstance(each, str) for each in values)


def _find_keys(text: str) -> dict[tuple[str | int, ...], int]:
    lines: dict[tuple[str | int, ...], int] = {}
    table: tuple[str | int, ...] = ()
    counts: dict[tuple[str | int, ...], int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[\[?\s*([\w-]+)\s*(?:\.\s*([\w-]+))?[\w. -]*\]", line):
            name: tuple[str | int, ...] = (_normal_key(header[1]),)
            if header[2] and name in counts:  # As in [[piece.cue]].
                name = *name, counts[name], _normal_key(header[2])
            counts[name] = counts.get(name, -1) + 1
            table = *name, counts[name]
            lines.setdefault(name, number)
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
