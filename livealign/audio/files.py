"""Audio files as blocks of samples, whatever their format and length."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, takewhile
from os import PathLike
from pathlib import Path

import numpy as np
import soundfile

from livealign.audio.pcm import MAX_CHANNELS, check_sample_rate
from livealign.errors import InputError, prefixed
from livealign.files.inputs import read_start

MAX_HOURS = 24

_BLOCK_SAMPLES = 1 << 16
_MAX_PART_BYTES = 2_000_000_000  # WAV ends at 4 GiB, and some programs stop reading at 2.
_SILENT_RANGE = 2e-4  # Six steps of 16-bit audio: dither and nothing else.
_MAX_SHORTFALL_SECONDS = 0.25  # Lossy formats differ from their headers by a few packets.
_UNKNOWN_LENGTH, _STREAMED_SIZE = 1 << 62, 0x7FFF0000  # What headers hold in place of a length.


class AudioFile:
    """A recording on disk. It is checked when it is opened, and decoded as it is read.

    A recording that rolled over goes on in its further parts. A damaged one is used as far as it
    goes, with a warning.

    Attributes
    ----------
    sample_rate, channels : int
    duration : float
        Seconds, as the header has it. Good for a progress bar; count samples for anything exact.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        read_start(self.path)
        self._is_native, self._is_damaged = False, False
        with suppress(soundfile.SoundFileError), self._open_native() as file:
            # libsndfile cuts some MP3 files short and garbles others, all without an error.
            self._is_native = file.format != "MP3" and 0 < file.frames < _UNKNOWN_LENGTH
            self.sample_rate, self.channels = int(file.samplerate), int(file.channels)
            self.duration = float(file.frames / file.samplerate)
            self._is_damaged = _is_short_of_header(file.extra_info)
            if not file.frames and file.format in ("WAV", "WAVEX", "AIFF"):
                raise self._error("the file holds no audio. Export or record it again.")
        if not self._is_native:
            from livealign.audio import ffmpeg

            self.sample_rate, self.channels, self.duration, is_exact = ffmpeg.probe(self.path)
        self._least_seconds = (self.duration - _MAX_SHORTFALL_SECONDS) * (
            self._is_native or is_exact
        )
        # Only a full part goes on: any other file may have a neighbour of that name by chance.
        is_full = round(self.duration * self.sample_rate) == part_samples(self.channels)
        self._further = [AudioFile(part) for part in further_parts(self.path) if is_full]
        self.duration += sum(part.duration for part in self._further)
        self._check_limits()

    def blocks(self, channel: int | None = None) -> Iterator[np.ndarray]:
        """Yield float32 blocks of `(samples, channels)`: all, or one `channel` counted from 1."""
        if channel is not None and not 1 <= channel <= self.channels:
            raise self._error(f"has no channel {channel}. Choose from 1 to {self.channels}.")
        samples = 0
        for block in self._decode():
            samples += len(block)
            if samples > MAX_HOURS * 3600 * self.sample_rate:
                raise self._error(f"is over {MAX_HOURS} hours long. Split it.")
            yield block[:, channel - 1 : channel] if channel else block
        seconds = samples / self.sample_rate
        if not samples:
            raise self._error("the file holds no audio. Export or record it again.")
        if self._is_damaged or seconds < self._least_seconds:
            warnings.warn(
                f"{self.path}: is cut short or damaged; {seconds:.1f} s of it were used. "
                "Copy it again if there should be more.",
                stacklevel=1,
            )
        for part in self._further:
            yield from part.blocks(channel)

    def is_silent(self, channel: int | None = None) -> bool:
        """Read up to the first sound, if there is any."""
        finite = (np.where(np.isfinite(block), block, 0) for block in self.blocks(channel))
        return not any((np.abs(block - block[0]) > _SILENT_RANGE).any() for block in finite)

    def require_sound(self) -> None:
        if self.is_silent():
            raise self._error("is silent. Check that the right track was exported.")

    def _check_limits(self) -> None:
        with prefixed(f"{self.path}: "):
            check_sample_rate(self.sample_rate)
        if self.channels > MAX_CHANNELS:
            raise self._error(f"has over {MAX_CHANNELS} channels. Export a mix.")
        if self.duration > MAX_HOURS * 3600:
            raise self._error(f"is over {MAX_HOURS} hours long. Split it.")
        for part in self._further:
            if (part.sample_rate, part.channels) != (self.sample_rate, self.channels):
                raise part._error(f"is named as a part of {self.path.name} but differs. Rename it.")

    def _decode(self) -> Iterator[np.ndarray]:
        done = 0
        if self._is_native:
            with suppress(soundfile.SoundFileError), self._open_native() as file:
                while len(block := file.read(_BLOCK_SAMPLES, "float32", always_2d=True)):
                    done += len(block)
                    yield block
                return
        # FFmpeg gets further in a damaged file, so it takes over wherever libsndfile gave up.
        from livealign.audio import ffmpeg

        for block in (decoder := ffmpeg.Decoder(self.path, self.sample_rate, self.channels)):
            if done < len(block):
                yield block[done:]
            done = max(done - len(block), 0)
        self._is_damaged |= decoder.is_damaged

    def _open_native(self) -> soundfile.SoundFile:
        # Not by name: soundfile takes *.raw for headerless, and trips over undecodable names.
        return soundfile.SoundFile(os.open(self.path, os.O_RDONLY | getattr(os, "O_BINARY", 0)))

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")


def part_samples(channels: int) -> int:
    """Return how many 32-bit samples of each channel a recording holds before it rolls over."""
    return _MAX_PART_BYTES // 4 // channels


def part_path(first: Path, number: int) -> Path:
    """Name a part of a recording that rolled over, counted from 1."""
    return first if number == 1 else first.with_name(f"{first.stem}.part{number}{first.suffix}")


def further_parts(first: Path) -> list[Path]:
    return list(takewhile(os.path.isfile, (part_path(first, number) for number in count(2))))


def _is_short_of_header(log: str) -> bool:
    """Read libsndfile's log, the only place where it tells that a chunk is shorter than stated."""
    sizes = re.search(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", log)
    return sizes is not None and int(sizes[2]) < int(sizes[1]) < _STREAMED_SIZE
