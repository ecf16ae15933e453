"""The one rule for files that we write.

No output takes the place of an input, or of a file of another kind. A result that can be made again
replaces its own kind, whole or not at all. What a night produced is moved to a numbered name.
"""

import filecmp
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from livealign.errors import InputError
from livealign.files.kinds import Kind, kind_of


def check_outputs(*outputs: tuple[Path | None, Kind], inputs: Iterable[Path | None]) -> None:
    """Refuse now what would be refused, or would fail, after the work."""
    taken = {_identity(path) for path in inputs if path}
    for path, kind in outputs:
        if not path:
            continue
        if (identity := _identity(path)) in taken:
            raise InputError(f"{path}: this command already uses that file. Choose another name.")
        try:
            if path.is_dir():
                raise InputError(f"{path}: is a folder. Give the name of a file.")
            if not path.parent.is_dir():
                raise InputError(f"{path}: there is no folder {path.parent}. Create it first.")
            if not os.access(path if path.exists() else path.parent, os.W_OK):
                raise InputError(f"{path}: may not be written. Choose another name or folder.")
            if has_content(path) and not kind.matches(path):
                raise _not_replaced(path, kind)
        except OSError as error:
            raise unwritable(path, error) from None
        taken.add(identity)


@contextmanager
def replacing(path: Path, kind: Kind) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is complete."""
    target = path.resolve()
    is_stream = path.exists() and not path.is_file()  # A pipe or a device cannot be swapped.
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with path.open("wb") if is_stream else partial.open("w+b") as file:
            yield file
            if is_stream:
                return
            file.flush()
            os.fsync(file.fileno())  # Or a power cut could leave neither the old nor the new.
        is_foreign = has_content(target) and not kind.matches(target)
        if is_foreign and not filecmp.cmp(partial, target, shallow=False):
            raise _not_replaced(path, kind)
        partial.replace(target)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def set_aside(families: Sequence[Sequence[Path]]) -> list[tuple[Path, Path]]:
    """Give an earlier night's files one number that none of them has yet. Return what was moved.

    A family is a file and its further parts: `a.wav, a.part2.wav` become `a.1.wav, a.1.part2.wav`.
    """

    def moves(number: int) -> Iterator[tuple[Path, Path]]:
        for family in families:
            stem = family[0].stem
            for path in family:
                yield path, path.with_name(path.name.replace(stem, f"{stem}.{number}", 1))

    ours = {path for family in families for path in family}
    number = next(
        n for n in count(1) if not any(os.path.lexists(new) or new in ours for _, new in moves(n))
    )
    moved = [(old, new) for old, new in moves(number) if has_content(old)]
    for old, new in moved:
        try:
            old.rename(new)
        except OSError as error:
            raise unwritable(new, error) from None
    return moved


def has_content(path: Path) -> bool:
    """Tell whether writing here would lose anything."""
    return path.is_file() and path.stat().st_size > 0


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path | str, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}). Check the folder and disk.")


def _not_replaced(path: Path, kind: Kind) -> InputError:
    found = kind_of(path)
    cause = f"is {found.name}, not {kind.name}" if found else f"is not {kind.name}"
    return InputError(f"{path}: {cause}, so it is not replaced. Choose another name, or move it.")


def _identity(path: Path) -> object:
    """Return what is the same for every name and link of one file."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    except ValueError:  # No file can have such a name.
        return path
    return status.st_dev, status.st_ino


def unused_path(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(each for each in numbered if not os.path.lexists(each))
