"""Tables of settings, checked against the dataclasses that declare them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import fields
from difflib import get_close_matches
from functools import cache
from os import PathLike, fspath
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import msgspec
import numpy as np
from msgspec import inspect

from livealign.errors import InputError

# Given a key, this puts its file and line before any error within.
Blame = Callable[[str], AbstractContextManager[None]]
_MANY_PATHS = Sequence[str | PathLike[str]]


class Flag(NamedTuple):
    """Marks a setting that the command line has too."""

    metavar: str | None
    help: str
    name: str = ""  # If it is not the setting's own.


class Setting(NamedTuple):
    type: Any  # As msgspec checks it, with text in place of a path.
    is_path: bool
    flag: Flag | None


@cache
def settings_of(declaration: Any) -> dict[str, Setting]:
    found = {}
    for field in fields(declaration):
        kind, flag = field.type, None
        if get_origin(kind) is Annotated and isinstance(get_args(kind)[-1], Flag):
            kind, flag = get_args(kind)
        is_path = PathLike[str] in get_args(kind)
        if not field.name.startswith("_"):
            as_text = str | Sequence[str] if _MANY_PATHS in get_args(kind) else str
            found[field.name] = Setting(as_text if is_path else kind, is_path, flag)
    return found


def checked(
    declaration: Any, table: Mapping[str, Any], blame: Blame, *, strict: bool = True
) -> dict[str, Any]:
    """Return a table's values as plain ones of their declared types, or raise an `InputError`.

    Unless `strict`, a value may be one that plainly stands for such: 1 for True, or 2.0 for 2.
    """
    settings, values = settings_of(declaration), {}
    for key, value in table.items():
        with blame(key):
            if key not in settings:
                near = get_close_matches(str(key), list(settings), 1)
                remedy = f"Did you mean {near[0]}?" if near else f"Use {', '.join(settings)}."
                if not near and "piece" not in settings:  # It is one of the tables.
                    remedy += " The show's own settings go above the first [[table]]."
                raise InputError(f"unknown key {key!r}. {remedy}")
            try:
                values[key] = msgspec.convert(_plain(value), settings[key].type, strict=strict)
            except msgspec.ValidationError:
                wanted = _in_words(inspect.type_info(settings[key].type), key)
                raise InputError(f"{key} cannot be {str(value)[:40]!r}. Give {wanted}.") from None
    return values


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_plain(each) for each in value]
    return value


def _in_words(kind: inspect.Type, key: str) -> str:
    match kind:
        case inspect.UnionType(types=types):
            named = (each for each in types if not isinstance(each, inspect.NoneType))
            return " or ".join(_in_words(each, key) for each in named)
        case inspect.LiteralType(values=(*others, last)):
            return f"{', '.join(map(str, others))} or {last}"
        case inspect.IntType() | inspect.FloatType():
            number = "a whole number" if isinstance(kind, inspect.IntType) else "a number"
            return number if kind.le is None else f"{number} from {kind.ge:g} to {kind.le:g}"
        case inspect.BoolType():
            return "true or false"
        case inspect.CollectionType(item_type=inspect.DictType()):
            return f"a list of tables, with [[{key}]] above each"
        case inspect.CollectionType():
            return "a list"
    return "text in quotes"
