"""Audio files as blocks of samples, whatever their format and length."""

from collections.abc import Iterator
from functools import reduce
from os import PathLike
from pathlib import Path

import numpy as np
import soundfile

from livealign.errors import InputError

_BLOCK_SAMPLES = 1 << 16
_SILENT_PEAK = 1e-4  # Three steps of 16-bit audio: dither and nothing else.


class AudioFile:
    """A recording on disk. It is checked when it is opened, and decoded as it is read.

    Attributes
    ----------
    sample_rate, channels : int
    duration : float
        Seconds, as the header has it. Good for a progress bar; count samples for anything exact.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        require_file(self.path)
        try:
            header = soundfile.info(self.path)
        except (soundfile.SoundFileError, TypeError):  # TypeError: it takes *.raw as headerless.
            header = None
        # libsndfile cuts some MP3 files short and garbles others, all without an error.
        if header is None or header.format == "MP3":
            self._decode = self._decode_with_av
            self.sample_rate, self.channels, self.duration = self._probe_with_av()
        else:
            self._decode = self._decode_with_soundfile
            self.sample_rate, self.channels = int(header.samplerate), int(header.channels)
            self.duration = float(header.duration)

    def blocks(self, channel: int | None = None) -> Iterator[np.ndarray]:
        """Yield mono float32 blocks: one `channel`, counted from 1, or the mean of them all."""
        if channel is not None and not 1 <= channel <= self.channels:
            raise InputError(
                f"{self.path}: has no channel {channel}. Choose from 1 to {self.channels}."
            )
        for block in self.channel_blocks():
            # Adding columns is many times quicker than numpy's mean over a short axis.
            yield block[:, channel - 1] if channel else reduce(np.add, block.T) / self.channels

    def channel_blocks(self) -> Iterator[np.ndarray]:
        """Yield float32 blocks of shape (samples, channels)."""
        is_empty = True
        for block in self._decode():
            is_empty = False
            yield block
        if is_empty:
            raise InputError(f"{self.path}: the file holds no audio. Export or record it again.")

    def is_silent(self, channel: int | None = None) -> bool:
        """Read up to the first sound, if there is any."""
        return not any((np.abs(block) > _SILENT_PEAK).any() for block in self.blocks(channel))

    def _decode_with_soundfile(self) -> Iterator[np.ndarray]:
        try:
            with soundfile.SoundFile(self.path) as file:
                while len(block := file.read(_BLOCK_SAMPLES, "float32", always_2d=True)):
                    yield block
        except soundfile.SoundFileError:
            raise self._undecodable() from None

    def _probe_with_av(self) -> tuple[int, int, float]:
        import av

        try:
            with av.open(str(self.path.absolute())) as container:
                first = next(container.decode(audio=0))
                seconds = (container.duration or 0) / av.time_base
                return first.sample_rate, first.layout.nb_channels, seconds
        except (av.FFmpegError, IndexError, StopIteration):
            raise self._undecodable() from None

    def _decode_with_av(self) -> Iterator[np.ndarray]:
        import av

        to_float = av.AudioResampler("fltp", rate=self.sample_rate, frame_size=_BLOCK_SAMPLES)
        try:
            with av.open(str(self.path.absolute())) as container:
                for frame in container.decode(audio=0):
                    yield from (part.to_ndarray().T for part in to_float.resample(frame))
                yield from (part.to_ndarray().T for part in to_float.resample(None))
        except (av.FFmpegError, ValueError):
            raise self._undecodable() from None

    def _undecodable(self) -> InputError:
        return InputError(
            f"{self.path}: cannot be decoded as audio. Export it again as WAV, FLAC or MP3."
        )


def require_file(path: Path) -> None:
    """Raise an `InputError` unless `path` is a readable file with something in it."""
    try:
        with path.open("rb") as file:
            is_empty = not file.read(1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name a file that you can read.") from None
    if is_empty:
        raise InputError(f"{path}: the file is empty. Export or copy it again.")
