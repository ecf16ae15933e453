"""A reference, and all that a microphone hears on a night when it is played."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from livealign.frames.bands import FRAME_RATE_HZ
from livealign.frames.describer import pack
from livealign.frames.extractor import RECIPES, Content, Extractor
from livealign.reference import Reference
from training.material import hall
from training.material.compose import compose
from training.material.perform import ENSEMBLES, perform
from training.material.sound import RATE, Take, at_level
from training.material.speech import read_aloud, write

_HOP = RATE // FRAME_RATE_HZ
_RING_SECONDS = 1.5  # A last chord belongs to the piece for this long.
_MAX_PLAYED_SECONDS = 75.0


@dataclass(frozen=True)
class Night:
    reference: Reference
    onset_places: np.ndarray  # Where notes or words begin in the reference.
    semitones: float  # How far the performance is above the reference.
    # The rest have a row for each live frame.
    frames: np.ndarray  # Packed.
    levels_db: np.ndarray
    places: np.ndarray  # The true place, or NaN while the piece is not being played.
    is_noise: np.ndarray  # Whether nothing at all is being performed.


def make_nights(content: Content, seed: int) -> list[Night]:
    """Render two pieces twice, and make each take the reference of the other.

    The two share a key and their instruments, and each is foreign sound in the other's nights.
    """
    rng = np.random.default_rng((seed, content == "speech"))
    first, second = _music(rng) if content == "music" else _speech(rng)
    return [
        _night(rng, content, takes[1 - side], takes[side], others[side])
        for takes, others in ((first, second), (second, first))
        for side in range(2)
    ]


def _music(rng: Generator) -> list[list[Take]]:
    ensembles = rng.choice([*ENSEMBLES, "piano"], 2).tolist()
    if rng.random() < 0.6:
        ensembles[1] = ensembles[0]
    key = (rng.random() < 0.22) * rng.integers(-7, 8)
    pitches = rng.normal(0, 0.08), key + rng.normal(0, rng.choice([0.08, 0.08, 0.3]))
    tonic, is_strict = int(rng.integers(12)), rng.random() < 0.2
    pieces = (
        compose(int(rng.integers(1 << 30)), seconds=np.exp(rng.uniform(3.4, 4.8)), tonic=tonic)
        for _ in range(2)
    )
    return [
        [
            perform(rng, piece, ensembles[0], semitones=pitches[0], is_strict=is_strict),
            perform(rng, piece, ensembles[1], semitones=pitches[1]),
        ]
        for piece in pieces
    ]


def _speech(rng: Generator) -> list[list[Take]]:
    texts = (write(int(rng.integers(1 << 30)), seconds=rng.uniform(30, 80)) for _ in range(2))
    return [[_underscored(rng, read_aloud(rng, text)) for _ in range(2)] for text in texts]


def _underscored(rng: Generator, take: Take) -> Take:
    """Put soft music behind some readings."""
    if rng.random() > 0.25:
        return take
    piece = compose(int(rng.integers(1 << 30)), seconds=30)
    music = perform(rng, piece, str(rng.choice(list(ENSEMBLES)))).audio
    return take._replace(
        audio=take.audio + at_level(np.resize(music, len(take.audio)), rng.uniform(-22, -8))
    )


def _night(rng: Generator, content: Content, written: Take, played: Take, foreign: Take) -> Night:
    most_hardship = 1.0 if content == "music" else 0.6  # A speaker has a microphone.
    lead_in = _quiet(rng.uniform(0, 1.5))
    if rng.random() < 0.1:  # The reference is a concert recording itself.
        lead_in = np.append(0.5 * hall.applause(rng, rng.uniform(2, 6)), lead_in)
    audio = np.append(lead_in, written.audio)
    audio = hall.record(rng, audio, hardship=0.7 * most_hardship * rng.random() ** 2)
    reference = Reference(len(audio) / RATE, content, *_analyse(audio, content))
    # A frame's time is that of its end.
    event_places = (written.event_seconds + len(lead_in) / RATE) * FRAME_RATE_HZ - 1

    stage = _Stage(rng, _disturbed(rng, played, foreign), foreign, event_places)
    stage.play_night()
    audio, places, is_noise = map(np.concatenate, zip(*stage.stretches, strict=True))
    audio = hall.record(rng, audio, hardship=most_hardship * rng.random())
    frames, levels_db = _analyse(audio, content)
    return Night(
        reference,
        event_places[written.is_onset],
        played.semitones - written.semitones,
        frames,
        levels_db,
        places[: len(frames)],
        is_noise[: len(frames)],
    )


def _disturbed(rng: Generator, take: Take, foreign: Take) -> Take:
    """Real performers add parts, improvise and are drowned out, and the piece goes on."""
    audio, other = take.audio.copy(), np.resize(np.roll(foreign.audio, 7 * RATE), len(take.audio))
    if rng.random() < 0.15:
        audio += at_level(other, rng.uniform(-12, -2))
    for _ in range(rng.poisson(0.3)):
        at, seconds = rng.integers(5 * RATE, len(audio)), rng.uniform(1.5, 5)
        cover = other[at : at + int(seconds * RATE)]
        if rng.random() < 0.3:
            cover = hall.applause(rng, seconds)[: len(cover)]
        audio[at : at + len(cover)] = rng.uniform(0.2, 0.7) * audio[at : at + len(cover)] + cover
    return take._replace(audio=audio)


class _Stage:
    """Strings a night together: for each stretch its sound, its true places, and if it is noise."""

    def __init__(self, rng: Generator, take: Take, foreign: Take, places: np.ndarray) -> None:
        self._rng, self._take, self._foreign, self._places = rng, take, foreign, places
        self._entries = take.event_seconds[take.is_onset]
        self.stretches: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def play_night(self) -> None:
        rng, top, end = self._rng, self._entries[0], self._take.event_seconds[-1] + _RING_SECONDS
        if rng.random() < 0.12:
            self._interval()
            self._other_piece()
        if rng.random() < 0.93:
            self._interval()
        at, played_seconds = top if rng.random() < 0.88 else self._anywhere(), 0.0
        while at < end and played_seconds < _MAX_PLAYED_SECONDS:
            later = self._entries[self._entries > at + 8 + rng.exponential(35)]
            stop = later[0] if len(later) else end
            self._passage(at, stop)
            at, played_seconds = stop, played_seconds + stop - at
            if at < end:
                at = self._mishap(at)
        if rng.random() < 0.85:
            self._interval()
        if (chance := rng.random()) < 0.6:
            self._other_piece()
        elif chance < 0.7:
            self._passage(top, min(top + 20, end))

    def _mishap(self, at: float) -> float:
        """Interrupt the piece, and return where it goes on."""
        kind = self._rng.choice(["pause", "jump", "rehearse", "restart"], p=[0.5, 0.3, 0.15, 0.05])
        if kind != "jump":
            self._interval()
        return {"pause": at, "restart": self._entries[0]}.get(kind, self._anywhere())

    def _anywhere(self) -> float:
        return float(self._rng.choice(self._entries[: 1 + len(self._entries) * 4 // 5]))

    def _interval(self) -> None:
        rng = self._rng
        noises: list[Callable[[Generator, float], np.ndarray]] = [
            hall.applause, hall.talk, hall.cough, hall.tuning,
        ]  # fmt: skip
        for number in rng.choice(4, rng.choice([0, 0, 1, 1, 2]), p=[0.35, 0.35, 0.15, 0.15]):
            self._add(_quiet(rng.exponential(1)), is_noise=True)
            noise = noises[number](rng, rng.uniform(2, 8))
            self._add(at_level(noise, rng.normal(-4, 4)), is_noise=noises[number] in noises[::2])
        self._add(_quiet(0.3 + rng.exponential(2)), is_noise=True)

    def _other_piece(self) -> None:
        rng, audio = self._rng, self._foreign.audio
        start = rng.integers(len(audio) // 2) * (rng.random() < 0.3)
        self._add(audio[start : start + int(rng.uniform(12, 35) * RATE)], is_noise=False)

    def _passage(self, start: float, stop: float) -> None:
        first, last = (max(round((at - 0.05) * FRAME_RATE_HZ), 0) for at in (start, stop))
        audio = self._take.audio[first * _HOP : last * _HOP]
        seconds = (first + 1 + np.arange(len(audio) // _HOP)) / FRAME_RATE_HZ
        # The last chord rings on at the same pace in both.
        events = np.append(self._take.event_seconds, self._take.event_seconds[-1] + _RING_SECONDS)
        places = np.append(self._places, self._places[-1] + _RING_SECONDS * FRAME_RATE_HZ)
        self._add(audio, is_noise=False, places=np.interp(seconds, events, places))

    def _add(self, audio: np.ndarray, *, is_noise: bool, places: np.ndarray | None = None) -> None:
        count = len(audio) // _HOP
        fade = np.minimum(np.arange(count * _HOP, dtype=np.float32) / (2 * _HOP), 1)
        self.stretches.append(
            (
                (audio[: len(fade)] * fade * fade[::-1]).astype(np.float32),
                np.full(count, np.nan) if places is None else places,
                np.full(count, is_noise),
            )
        )


def _quiet(seconds: float) -> np.ndarray:
    return np.zeros(int(seconds * RATE), np.float32)


def _analyse(audio: np.ndarray, content: Content) -> tuple[np.ndarray, np.ndarray]:
    frames, levels_db = Extractor(RECIPES[content], sample_rate_hz=RATE).process(audio)
    return pack(frames), levels_db
