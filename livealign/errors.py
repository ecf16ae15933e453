"""The errors that livealign raises on purpose. Each message is one line: cause, then remedy."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class LivealignError(Exception):
    """The base of every error that a user can put right."""

    exit_code = 1


class InputError(LivealignError, ValueError):
    """A file, an array or a setting cannot be used."""


class DeviceError(LivealignError):
    """An audio device cannot be found, opened or read."""


class MismatchError(LivealignError):
    """Two recordings are not of the same piece."""

    exit_code = 3


def missing_extra(what: str, extra: str) -> InputError:
    return InputError(f"{what} needs an extra. {how_to_install(extra)}")


def how_to_install(extra: str) -> str:
    return f'Add it with: {sys.executable} -m pip install "livealign[{extra}]"'


@contextmanager
def prefixed(where: str) -> Iterator[None]:
    """Put `where` before the message of any of these errors within."""
    try:
        yield
    except LivealignError as error:
        raise type(error)(f"{where}{error}") from None
