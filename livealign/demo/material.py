"""The demo's material: three short pieces, and a night of them whose true times are known."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from livealign.labels import Label
from livealign.score.synthesis import PIANO, Note, Timbre, synthesize

SAMPLE_RATE = 44100
BEAT_SECONDS = 0.5
_REED = Timbre((1.0, 0.15, 0.7, 0.1, 0.4, 0.08, 0.2), 0.02, 2.5)
_NOISE_DB = -25.0
_LEAD_IN_SECONDS = 1.5

# One chord for each bar of four beats: a MIDI root, and the third above it.
_CHORDS = [(48, 4), (45, 3), (41, 4), (43, 4), (52, 3), (45, 4), (50, 3), (47, 4),
           (52, 4), (49, 3), (42, 3), (46, 4), (51, 4), (44, 4), (43, 4), (48, 4)]  # fmt: skip
_RHYTHMS = [(0, 1, 1.5, 2, 3), (0, 0.5, 1, 2, 2.5, 3), (0, 1, 2, 2.5, 3, 3.5), (0, 1.5, 2, 3)]
_SECTIONS = {0: "Intro", 8: "Verse", 20: "Chorus", 32: "Solo", 44: "Bridge", 52: "Finale"}
_APPLAUSE_SECONDS = 3.0


@dataclass(frozen=True)
class DemoPiece:
    name: str
    reference: np.ndarray
    live: np.ndarray
    # When each note that was played begins, in the one and in the other.
    reference_times: np.ndarray
    live_times: np.ndarray
    labels: list[Label]  # In the reference.


@dataclass(frozen=True)
class Night:
    pieces: list[DemoPiece]  # In the planned order.
    live: np.ndarray
    starts: dict[int, float]  # When each piece's `live` begins, by its number, as they are played.


def compose(seed: int, chords: list[tuple[int, int]] = _CHORDS) -> list[Note]:
    """Write a tune over a bass and a chord in each bar. Times are in beats."""
    rng, notes, degree = np.random.default_rng(seed), [], 3
    for bar, (root, third) in enumerate(chords):
        start, is_last = 4 * bar, bar == len(chords) - 1
        tones = [root + octave + step for octave in (12, 24, 36) for step in (0, third, 7)]
        notes += [Note(start, start + 3.8, root + step, 0.05) for step in (0, 7, 12 + third)]
        beats = (0,) if is_last else _RHYTHMS[rng.integers(len(_RHYTHMS))]
        for begin, end in zip(beats, (*beats[1:], 4), strict=True):
            degree = int(np.clip(degree + rng.choice([-2, -1, 1, 2]), 1, 7))
            notes.append(Note(start + begin, start + end - 0.05, tones[degree], 0.09))
    return notes


def make_night() -> Night:
    """Play the third piece before the second, with applause between them all."""

    def short(name: str, seed: int) -> DemoPiece:
        chords = np.random.default_rng(seed).integers((41, 3), (53, 5), (8, 2)).tolist()
        return _perform(name, compose(seed, chords), {0: "Start", 12: "Middle", 28: "End"})

    pieces = [
        _perform("Overture", compose(seed=1), _SECTIONS, cut_beats=(28, 40)),
        short("Ballad", seed=2),
        short("Dance", seed=3),
    ]
    sounds: list[np.ndarray] = []
    starts = {}
    for number in (1, 3, 2):
        starts[number] = sum(map(len, sounds)) / SAMPLE_RATE
        sounds += pieces[number - 1].live, applause(_APPLAUSE_SECONDS, SAMPLE_RATE)
    return Night(pieces, np.concatenate(sounds, dtype=np.float32), starts)


def applause(seconds: float, sample_rate: int) -> np.ndarray:
    rng = np.random.default_rng(1)
    claps = rng.random(round(seconds * sample_rate)) < 60 / sample_rate
    burst = rng.standard_normal(300) * np.exp(-np.arange(300) / 60)
    return 0.1 * np.convolve(claps * rng.standard_normal(len(claps)), burst, "same")


def _perform(
    name: str, notes: list[Note], sections: dict[int, str], cut_beats: tuple[int, int] = (0, 0)
) -> DemoPiece:
    """Play a piece strictly on a piano, then freely on a reed, in noise and perhaps with a cut."""
    cut_from, cut_to = cut_beats

    def strictly(beat: float) -> float:
        return 0.5 + beat * BEAT_SECONDS

    def freely(beat: float) -> float:
        beat -= (cut_to - cut_from) * (beat >= cut_to)
        swayed = beat + 0.45 * np.sin(beat / 2.5) + 0.04 * np.sin(beat * 2.1)
        return float(_LEAD_IN_SECONDS + 0.94 * BEAT_SECONDS * swayed)

    played = [note for note in notes if not cut_from <= note.start < cut_to]
    written = [n._replace(start=strictly(n.start), end=strictly(n.end)) for n in notes]
    performed = [n._replace(start=freely(n.start), end=freely(n.end)) for n in played]
    live = _join(synthesize(performed, _REED, sample_rate=SAMPLE_RATE), tail_seconds=2.0)
    noise = np.random.default_rng(0).standard_normal(len(live), np.float32)
    beats = sorted({note.start for note in played})
    return DemoPiece(
        name=name,
        reference=_join(synthesize(written, PIANO, sample_rate=SAMPLE_RATE), tail_seconds=0.0),
        live=live + noise * live.std() * np.float32(10 ** (_NOISE_DB / 20)),
        reference_times=np.array([strictly(beat) for beat in beats]),
        live_times=np.array([freely(beat) for beat in beats]),
        labels=[Label(strictly(beat), strictly(beat), text) for beat, text in sections.items()],
    )


def _join(blocks: Iterator[np.ndarray], *, tail_seconds: float) -> np.ndarray:
    return np.concatenate([*blocks, np.zeros(round(tail_seconds * SAMPLE_RATE), np.float32)])
