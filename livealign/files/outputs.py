"""Files that we write: whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from livealign.errors import InputError


def check_outputs(outputs: Iterable[Path | None], *, inputs: Iterable[Path | None]) -> None:
    """Refuse now what would fail after the show, or would destroy another file of the same job."""
    taken = {_identity(path) for path in inputs if path}
    for path in filter(None, outputs):
        if (identity := _identity(path)) in taken:
            raise InputError(f"{path}: this command already uses that file. Choose another name.")
        try:
            if path.is_dir():
                raise InputError(f"{path}: is a folder. Give the name of a file.")
            if not path.parent.is_dir():
                raise InputError(f"{path}: there is no folder {path.parent}. Create it first.")
            if not os.access(path if path.exists() else path.parent, os.W_OK):
                raise InputError(f"{path}: may not be written. Choose another name or folder.")
        except OSError as error:
            raise unwritable(path, error) from None
        taken.add(identity)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is complete."""
    target = path.resolve()
    is_stream = path.exists() and not path.is_file()  # A pipe or a device cannot be swapped.
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with (path if is_stream else partial).open("wb") as file:
            yield file
        if not is_stream:
            partial.replace(target)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def unwritable(path: Path | str, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}). Check the folder and disk.")


def _identity(path: Path) -> object:
    """Return what is the same for every name and link of one file."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    except ValueError:  # No file can have such a name.
        return path
    return status.st_dev, status.st_ino
