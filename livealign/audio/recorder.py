"""The live input, kept as a WAV file."""

from pathlib import Path

import numpy as np
import soundfile

from livealign.errors import InputError


class Recorder:
    """Writes mono 32-bit float WAV, so that following the recording again gives the same log."""

    def __init__(self, path: Path, *, sample_rate: int) -> None:
        self._path = path
        try:
            self._file = soundfile.SoundFile(path, "x", sample_rate, 1, "FLOAT", format="WAV")
        except (OSError, soundfile.SoundFileError):
            cause = "a recording is never overwritten" if path.exists() else "cannot be created"
            raise InputError(f"{path}: {cause}. Record to another name.") from None

    def write(self, blocks: list[np.ndarray]) -> None:
        try:
            self._file.write(np.concatenate(blocks))
        except (soundfile.SoundFileError, AssertionError):  # soundfile asserts on a short write.
            raise InputError(f"{self._path}: cannot be written. Is the disk full?") from None

    def close(self) -> None:
        self._file.close()
