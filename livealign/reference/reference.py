"""The reference: a recording or a score, analysed once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Self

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
from livealign.timeline.beats import BeatGrid

FORMAT_VERSION = 1

_MIN_SECONDS = 1.0
_MAX_PREPARED_BYTES = 1_600_000_000  # A day of music.
# In music the chroma is still much the same a sixth of a second later (0.3 and up); in speech,
# whose pitch always glides, it is not (under 0.2).
_PERSISTENCE_FRAMES, _MIN_MUSIC_PERSISTENCE = 16, 0.24
_NEARBY_FRAMES = 150  # Longer than a pause between sentences.


class Rehearsed(NamedTuple):
    """How a reference sounded in earlier takes, on their own time axis."""

    sound: "Reference"
    places: np.ndarray  # For each of its frames, the reference's. They rise.
    share: float  # Of the reference's sound, what some take has played.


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
    beats: BeatGrid | None = field(default=None, repr=False)
    rehearsed: Rehearsed | None = field(default=None, repr=False)

    @classmethod
    def load(
        cls,
        path: str | PathLike[str],
        *,
        content: Content | None = None,
        channel: int | None = None,
        track: int | None = None,
        bars: str | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Self:
        """Analyse a recording, a MIDI file or a score, or open a prepared file.

        Parameters
        ----------
        path
            Its kind is told from what it holds, not from its name.
        content
            By default this is chosen by listening.
        channel, track
            Counted from 1. By default it hears a mix of the channels of the default sound track.
        bars
            For MusicXML or MEI: the order of playing, such as "1-8, 1-7, 9-16". By default it
            follows the repeat signs.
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
            if (channel, track, bars) != (None, None, None):
                choice = "order of bars" if bars else "channel and track"
                raise InputError(
                    f"{path}: is prepared already. Choose its {choice} as you prepare it."
                )
            return cls._open_prepared(path, content)
        audio = open_sound(path, channel=channel, track=track, bars=bars)
        if isinstance(audio, Score):
            return replace(cls._analyse(audio, content or "music", progress), beats=audio.grid)
        audio.require_sound()
        reference = cls._analyse(audio, content or "music", progress)
        if content is None and _persistence(reference) < _MIN_MUSIC_PERSISTENCE:
            reference = cls._analyse(audio, "speech", progress)
        return replace(reference, _choices=audio.choices)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a prepared file (.npz), which `load` opens without analysing anything."""
        with replacing(Path(path), kinds.PREPARED) as file:
            np.savez(file, format_version=FORMAT_VERSION, **to_arrays(self))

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
                    reference = cls(**vars(from_arrays(saved)))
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


def to_arrays(reference: Reference, prefix: str = "") -> dict[str, Any]:
    """Return what a prepared file holds."""
    names = "duration", "content", "frames", "levels_db"
    arrays = {prefix + name: getattr(reference, name) for name in names}
    if reference.beats:
        arrays["beats"] = np.frombuffer(reference.beats.to_json(), np.uint8)
    if rehearsed := reference.rehearsed:
        arrays |= to_arrays(rehearsed.sound, "takes_")
        arrays |= {"takes_places": rehearsed.places, "takes_share": rehearsed.share}
    return arrays


def from_arrays(saved: Mapping[str, np.ndarray]) -> Reference:
    """Kernels do not check bounds, so nothing from a file reaches them unchecked."""
    beats = BeatGrid.from_json(saved["beats"].tobytes()) if "beats" in saved else None
    reference = replace(_sound_from(saved, ""), beats=beats)
    if "takes_places" not in saved:
        return reference
    sound, places = _sound_from(saved, "takes_"), saved["takes_places"].astype(float)
    is_rising = (np.diff(places) > 0).all() and np.isfinite(places).all()
    if places.shape != sound.levels_db.shape or sound.content != reference.content or not is_rising:
        raise ValueError("the takes do not fit the reference")
    return replace(reference, rehearsed=Rehearsed(sound, places, float(saved["takes_share"])))


def _sound_from(saved: Mapping[str, np.ndarray], prefix: str) -> Reference:
    duration, content = float(saved[f"{prefix}duration"]), saved[f"{prefix}content"].item()
    frames, levels_db = np.ascontiguousarray(saved[f"{prefix}frames"]), saved[f"{prefix}levels_db"]
    if not (
        frames.dtype == np.int8
        and frames.shape == (len(levels_db), frame_size(len(RECIPES[content].centres_hz)))
        and levels_db.ndim == 1
        and np.isfinite(levels_db).all()
        and duration >= _MIN_SECONDS
        and abs(duration * FRAME_RATE_HZ - len(frames)) < 2
    ):
        raise ValueError("the arrays do not fit together")
    return Reference(duration, content, frames, levels_db)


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
