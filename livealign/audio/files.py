"""Audio files as blocks of samples, whatever their format and length."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, takewhile
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import soundfile

from livealign.audio.containers import chain_links, unclosed_wav_seconds
from livealign.audio.pcm import (
    BLOCK_SAMPLES,
    MAX_CHANNELS,
    check_choice,
    check_length,
    check_sample_rate,
)
from livealign.errors import InputError, prefixed
from livealign.files.inputs import read_start

if TYPE_CHECKING:
    from livealign.audio.ffmpeg import Decoder

_MAX_PART_BYTES = 2_000_000_000  # WAV ends at 4 GiB, and some programs stop reading at 2.
_MAX_HEADER_BYTES = 4096  # A part of this size or less holds no sound: a crash came first.
_SILENT_RANGE = 2e-4  # Six steps of 16-bit audio: dither and nothing else.
_MAX_SHORTFALL_SECONDS = 0.25  # Lossy formats differ from their headers by a few packets.
_UNKNOWN_LENGTH, _STREAMED_SIZE = 1 << 62, 0x7FFF0000  # What headers hold in place of a length.
_NO_AUDIO = "the file holds no audio. Export or record it again."


class AudioFile:
    """A recording on disk. It is checked when it is opened, and decoded as it is read.

    A recording that rolled over goes on in its further parts. A damaged one is used as far as it
    goes, with a warning. `channel` and `track` count from 1; without them, it gives all the
    channels of its default track.

    Attributes
    ----------
    sample_rate, channels : int
        Of the blocks.
    duration : float
        Seconds, as the header has it. Good for a progress bar; count samples for anything exact.
    least_seconds : float
        How long it is at least, unless it is damaged. Zero where the duration is a guess.
    choices : dict
        The count of each of "channel" and "track" of which it has several, and none was chosen.
    is_plain : bool
        Whether any program that reads with libsndfile gets the same samples from `path`.
    """

    def __init__(
        self, path: str | PathLike[str], *, channel: int | None = None, track: int | None = None
    ) -> None:
        self.path, self._channel, self._track = Path(path), channel, track
        read_start(self.path)
        with prefixed(f"{self.path}: "):
            self._read_header()
            check_sample_rate(self.sample_rate)
            if self._all_channels > MAX_CHANNELS:
                raise InputError(f"has over {MAX_CHANNELS} channels. Export a mix.")
            check_choice("channel", channel, self._all_channels)
        self.channels = 1 if channel else self._all_channels
        counts = {"channel": self.channels, "track": 1 if track else self._tracks}
        self.choices = {kind: count for kind, count in counts.items() if count > 1}
        self._further = self._open_further_parts()
        self.duration += sum(part.duration for part in self._further)
        with prefixed(f"{self.path}: "):
            check_length(self.duration)
        self.is_plain = self._is_native and not self._further and not channel

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield float32 blocks of `(samples, channels)`."""
        samples, channel = 0, self._channel
        with prefixed(f"{self.path}: "):
            for block in self._decode():
                samples += len(block)
                check_length(samples / self.sample_rate)
                yield block[:, channel - 1 : channel] if channel else block
            if not samples:
                raise InputError(_NO_AUDIO)
        seconds = samples / self.sample_rate
        if self._is_damaged or seconds < self.least_seconds:
            self._warn(
                f"is cut short or damaged; {seconds:.1f} s of it were used. "
                "Copy it again if there should be more."
            )
        for part in self._further:
            yield from part.blocks()

    def is_silent(self) -> bool:
        """Read up to the first sound, if there is any."""
        finite = (np.where(np.isfinite(block), block, 0) for block in self.blocks())
        return not any((np.abs(block - block[0]) > _SILENT_RANGE).any() for block in finite)

    def require_sound(self) -> None:
        if self.is_silent():
            has_more = self._tracks > 1 or self.channels < self._all_channels
            remedy = (
                "Choose another channel or track"
                if has_more
                else "Check that the right track was exported"
            )
            raise InputError(f"{self.path}: is silent. {remedy}.")

    def _read_header(self) -> None:
        self._links = chain_links(self.path)
        self._unclosed_seconds = unclosed_wav_seconds(self.path)
        self._is_native, self._is_damaged, self._tracks, is_exact = False, False, 1, True
        with suppress(soundfile.SoundFileError), self._open_native() as file:
            self.sample_rate, self._all_channels = int(file.samplerate), int(file.channels)
            self.duration = float(file.frames / file.samplerate)
            self._is_damaged = _is_short_of_header(file.extra_info)
            # libsndfile mends only the unclosed files that it wrote itself.
            is_whole = (self._unclosed_seconds or 0) < self.duration + 1 / self.sample_rate
            if is_whole and not file.frames and file.format in ("WAV", "WAVEX", "AIFF"):
                raise InputError(_NO_AUDIO)
            self._is_native = (
                is_whole
                and 0 < file.frames < _UNKNOWN_LENGTH
                # libsndfile cuts some MP3 short and garbles others, all without an error.
                and not file.subtype.startswith("MPEG")
                and len(self._links) <= 1
                and self._track in (None, 1)
            )
        if not self._is_native:
            decoder = self._open_ffmpeg()
            self.sample_rate, self._all_channels = decoder.sample_rate, decoder.channels
            self.duration = self._unclosed_seconds or decoder.duration
            self._tracks, is_exact = decoder.tracks, decoder.is_exact
        self.least_seconds = self.duration - _MAX_SHORTFALL_SECONDS if is_exact else 0.0

    def _open_further_parts(self) -> list["AudioFile"]:
        # Only a full part goes on: any other file may have a neighbour of that name by chance.
        if round(self.duration * self.sample_rate) != part_samples(self._all_channels):
            return []
        paths = [x for x in further_parts(self.path) if x.stat().st_size > _MAX_HEADER_BYTES]
        parts = [AudioFile(path, channel=self._channel) for path in paths]
        for part in parts:
            if (part.sample_rate, part._all_channels) != (self.sample_rate, self._all_channels):
                raise InputError(
                    f"{part.path}: is named as a part of {self.path.name} but differs. Rename it."
                )
        return parts

    def _decode(self) -> Iterator[np.ndarray]:
        done = 0
        if self._is_native:
            with suppress(soundfile.SoundFileError), self._open_native() as file:
                while len(block := file.read(BLOCK_SAMPLES, "float32", always_2d=True)):
                    done += len(block)
                    yield block
                return
        # FFmpeg gets further in a damaged file, so it takes over wherever libsndfile gave up.
        decoder = self._open_ffmpeg()
        if (decoder.sample_rate, decoder.channels) != (self.sample_rate, self._all_channels):
            self._is_damaged = True
            return
        for block in decoder:
            if done < len(block):
                yield block[done:]
            done = max(done - len(block), 0)
        self._is_damaged |= decoder.is_damaged
        if not (self._is_native or decoder.is_exact):
            self.least_seconds = 0.0
        if decoder.has_leapt:
            self._warn("its clock leaps, and the pieces were joined. Check the times after that.")

    def _open_native(self) -> soundfile.SoundFile:
        # Not by name: soundfile takes *.raw for headerless, and trips over undecodable names.
        return soundfile.SoundFile(os.open(self.path, os.O_RDONLY | getattr(os, "O_BINARY", 0)))

    def _open_ffmpeg(self) -> "Decoder":
        from livealign.audio.ffmpeg import Decoder

        is_unclosed = self._unclosed_seconds is not None
        return Decoder(self.path, track=self._track, links=self._links, is_unclosed=is_unclosed)

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.path}: {message}", stacklevel=1)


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
