"""The live input, kept as WAV."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile

from livealign.audio.files import part_path, part_samples
from livealign.errors import InputError
from livealign.files.outputs import has_content
from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import BlockHeard


class Recorder:
    """Writes 32-bit floats, so that following the recording again gives the same log.

    Nothing is buffered, so a crash loses nothing that was written. A full file rolls over into
    `NAME.part2.wav` and so on, which `AudioFile` reads as one.
    """

    wants = (BlockHeard,)
    delivery = Delivery.BATCHED

    def __init__(self, path: Path, *, sample_rate: int, channels: int) -> None:
        self._path, self._sample_rate, self._channels = path, sample_rate, channels
        self._parts = 0
        self._open_next_part()

    def write(self, events: list[BlockHeard]) -> None:
        self.append(np.nan_to_num(np.concatenate([x.samples for x in events]), posinf=0, neginf=0))

    def append(self, samples: np.ndarray) -> None:
        while len(samples):
            if not self._room:
                self.close()
                self._open_next_part()
            fitting, samples = samples[: self._room], samples[self._room :]
            try:
                self._file.write(fitting)
            except (soundfile.SoundFileError, AssertionError):  # It asserts on a short write.
                raise InputError(f"{self._path}: cannot be written. Is the disk full?") from None
            self._room -= len(fitting)

    def close(self) -> None:
        with suppress(soundfile.SoundFileError):  # `write` has reported a full disk.
            self._file.close()

    def _open_next_part(self) -> None:
        self._parts += 1
        path = part_path(self._path, self._parts)
        self._room = part_samples(self._channels)
        if has_content(path):
            raise InputError(f"{path}: a recording is never overwritten. Record to another name.")
        try:
            self._file = soundfile.SoundFile(
                path, "w", self._sample_rate, self._channels, "FLOAT", format="WAV"
            )
        except (OSError, soundfile.SoundFileError):
            raise InputError(f"{path}: cannot be created. Check the folder and disk.") from None
