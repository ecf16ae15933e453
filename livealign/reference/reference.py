"""The reference: a recording or a score, analysed once."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livealign.audio.mixing import mixed
from livealign.errors import InputError
from livealign.files import kinds
from livealign.files.outputs import replacing
from livealign.files.signatures import signature_of
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.frames.describer import BANDS_PER_SEMITONE, CHROMA, frame_size, pack
from livealign.frames.extractor import RECIPES, Content, Extractor
from livealign.reference.sound import Sound, open_sound
from livealign.score.midi import Score

FORMAT_VERSION = 1

_MIN_SECONDS = 1.0
_MAX_PREPARED_BYTES = 1_600_000_000  # A day of music.
# In music the chroma is still much the same a sixth of a second later (0.3 and up); in speech,
# whose pitch always glides, it is not (under 0.2).
_PERSISTENCE_FRAMES, _MIN_MUSIC_PERSISTENCE = 16, 0.24
_NEARBY_FRAMES = 150  # Longer than a pause between sentences.


@dataclass(frozen=True, eq=False)
class Reference:
    """What a performance is compared with. Make one with `Reference.load`.

    Attributes
    ----------
    duration : float
        Seconds.
    content : {"music", "speech"}
        The kind of sound that it was analysed as.
    """

    duration: float
    content: Content
    # Not public: these change with the method.
    frames: np.ndarray = field(repr=False)  # (frames, dimensions), packed
    levels_db: np.ndarray = field(repr=False)  # (frames,)
    _choices: dict[str, int] = field(default_factory=dict, repr=False)  # As in `AudioFile`.
    embedding: np.ndarray | None = field(default=None, repr=False)  # If a cache has it.

    @classmethod
    def load(
        cls,
        path: str | PathLike[str],
        *,
        content: Content | None = None,
        channel: int | None = None,
        track: int | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Self:
        """Analyse an audio or MIDI file, or open a prepared one.

        Parameters
        ----------
        path
            Its kind is told from what it holds, not from its name.
        content
            By default this is chosen by listening.
        channel, track
            Counted from 1. By default it hears a mix of the channels of the default sound track.
        progress
            Called with the share that is done, from 0 to 1.

        Raises
        ------
        InputError
            If the file is missing, empty, silent, too short or unreadable.
        """
        path = Path(path)
        check_content(content)
        if signature_of(path) == "zip":
            if (channel, track) != (None, None):
                raise InputError(
                    f"{path}: is prepared already. Choose its channel and track as you prepare it."
                )
            return cls._open_prepared(path, content)
        audio = open_sound(path, channel=channel, track=track)
        if isinstance(audio, Score):
            return cls._analyse(audio, content or "music", progress)
        audio.require_sound()
        reference = cls._analyse(audio, content or "music", progress)
        if content is None and _persistence(reference) < _MIN_MUSIC_PERSISTENCE:
            reference = cls._analyse(audio, "speech", progress)
        return replace(reference, _choices=audio.choices)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a prepared file (.npz), which `load` opens without analysing anything."""
        with replacing(Path(path), kinds.PREPARED) as file:
            np.savez(
                file,
                format_version=FORMAT_VERSION,
                duration=self.duration,
                content=self.content,
                frames=self.frames,
                levels_db=self.levels_db,
            )

    @classmethod
    def _analyse(
        cls, file: Sound, content: Content, progress: Callable[[float], None] | None
    ) -> Self:
        extractor = Extractor(RECIPES[content], sample_rate_hz=file.sample_rate)
        # These grow in place, where joining a list of blocks would need twice the memory.
        frame_bytes, level_bytes, samples = bytearray(), bytearray(), 0
        for block in mixed(file.blocks(), file.sample_rate):
            frames, levels_db = extractor.process(block)
            frame_bytes += pack(frames).tobytes()
            level_bytes += levels_db.tobytes()
            samples += len(block)
            if progress and file.duration:
                progress(min(samples / file.sample_rate / file.duration, 1.0))
        duration, levels_db = samples / file.sample_rate, np.frombuffer(level_bytes, np.float32)
        if duration < _MIN_SECONDS:
            raise InputError(f"{file.path}: is too short to align. Use a second or more of audio.")
        frames = np.frombuffer(frame_bytes, np.int8).reshape(len(levels_db), -1)
        return cls(duration, content, frames, levels_db)

    @classmethod
    def _open_prepared(cls, path: Path, content: Content | None) -> Self:
        try:
            with np.load(path, allow_pickle=False) as saved:
                if sum(each.file_size for each in saved.zip.infolist()) > _MAX_PREPARED_BYTES:
                    raise ValueError("it would unpack to more than any reference holds")
                if (version := int(saved["format_version"])) <= FORMAT_VERSION:
                    reference = cls(
                        float(saved["duration"]),
                        saved["content"].item(),
                        np.ascontiguousarray(saved["frames"]),
                        saved["levels_db"],
                    )
                    reference._check_shapes()
        except Exception:  # Zip, zlib and numpy each have many ways to say that a file is bad.
            raise InputError(
                f"{path}: is damaged, or not a prepared reference. Run livealign prepare again."
            ) from None
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path}: was prepared by a newer livealign (format {version}). "
                "Upgrade, or run livealign prepare again."
            )
        if content not in (None, reference.content):
            raise InputError(
                f"{path}: was prepared as {reference.content}. Prepare it again as {content}."
            )
        return reference

    def _check_shapes(self) -> None:
        """Kernels do not check bounds, so nothing from a file reaches them unchecked."""
        count, bands = len(self.levels_db), len(RECIPES[self.content].centres_hz)
        if not (
            self.frames.dtype == np.int8
            and self.frames.shape == (count, frame_size(bands))
            and self.levels_db.ndim == 1
            and np.isfinite(self.levels_db).all()
            and self.duration >= _MIN_SECONDS
            and abs(self.duration * FRAME_RATE_HZ - count) < 2
        ):
            raise ValueError("the arrays do not fit together")


def check_content(content: str | None) -> None:
    if content is not None and content not in RECIPES:
        raise InputError(f"Unknown content {content!r}. Choose music or speech.")


def _persistence(reference: Reference) -> float:
    chroma = reference.frames[::_PERSISTENCE_FRAMES, CHROMA].astype(np.float32)
    # Against the semitones on either side, since a voice does keep to its register.
    chroma -= (np.roll(chroma, BANDS_PER_SEMITONE, 1) + np.roll(chroma, -BANDS_PER_SEMITONE, 1)) / 2
    # The foreground decides, so that a reading with soft music behind it is speech.
    levels_db = reference.levels_db
    nearby_db = sliding_window_view(
        np.pad(levels_db, _NEARBY_FRAMES, "edge"), 2 * _NEARBY_FRAMES + 1
    )
    below_db = levels_db[::_PERSISTENCE_FRAMES] - nearby_db[::_PERSISTENCE_FRAMES].max(axis=1)
    chroma *= 10 ** (below_db[:, None] / 20)
    return float((chroma[1:] * chroma[:-1]).sum() / ((chroma * chroma).sum() + 1))
