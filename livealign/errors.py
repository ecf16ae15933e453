"""The errors that livealign raises on purpose. Each message is one line: cause, then remedy."""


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
