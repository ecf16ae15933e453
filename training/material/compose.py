"""Tonal pieces with tunes, repeats and rests. They use few chords, so that all sound alike."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

TEXTURES = "sustained", "blocks", "arpeggio", "oompah", "counterpoint", "chorale", "solo"
_MAJOR, _MINOR = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11)
# For each degree of the scale, the degrees that a chord on it leads to.
_NEXT_DEGREES = (
    (0, 3, 4, 4, 5, 1), (4, 4, 6, 0), (5, 3), (4, 0, 1, 4), (0, 0, 0, 5, 4), (1, 3, 4), (0, 2),
)  # fmt: skip
_PHRASE_BARS = 4


class Note(NamedTuple):
    start: float  # In beats, as is `end`.
    end: float
    pitch: int


class Chord(NamedTuple):
    start: float
    end: float
    tones: tuple[int, ...]  # Pitch classes, the bass first.
    scale: tuple[int, ...]


@dataclass(frozen=True)
class Piece:
    seed: int
    beat_seconds: float
    bar_beats: int
    texture: str
    melody: list[Note]
    chords: list[Chord]

    @property
    def phrase_beats(self) -> int:
        return _PHRASE_BARS * self.bar_beats

    @property
    def beats(self) -> float:
        return self.chords[-1].end


def compose(seed: int, *, seconds: float, tonic: int | None = None) -> Piece:
    rng = np.random.default_rng(seed)
    beat_seconds, bar_beats = float(np.exp(rng.uniform(-1.1, 0.35))), int(rng.choice([2, 3, 4, 4]))
    tonic = int(rng.integers(12)) if tonic is None else tonic
    mode, texture = (_MAJOR, _MINOR)[rng.random() < 0.4], str(rng.choice(TEXTURES))
    chord_beats = int(rng.choice([1, bar_beats, bar_beats, 2 * bar_beats]))
    shortest = rng.choice([x for x in (0.25, 1 / 3, 0.5, 0.5, 1, 1) if x * beat_seconds > 0.1])
    centre, phrase_beats = int(rng.integers(60, 78)), _PHRASE_BARS * bar_beats
    phrases, melody, chords = [], [], []
    for number in range(max(round(seconds / beat_seconds / phrase_beats), 3)):
        chance = rng.random() if phrases else 1.0
        if chance < 0.35:
            harmony, tune = phrases[rng.integers(len(phrases))]
        else:
            key = tonic + rng.choice([0, 0, 0, 7, 5, 9, 3]) * bool(phrases)
            scale = tuple((key + step) % 12 for step in mode)
            harmony = _harmony(rng, scale, phrase_beats, chord_beats)
        if chance > 0.25:
            tune = line(rng, harmony, centre, shortest)
            harmony, tune = _with_rest(rng, harmony, tune)
        phrases.append((harmony, tune))
        at = number * phrase_beats
        melody += [each._replace(start=each.start + at, end=each.end + at) for each in tune]
        chords += [each._replace(start=each.start + at, end=each.end + at) for each in harmony]
    return Piece(seed, beat_seconds, bar_beats, texture, melody, chords)


def _harmony(rng: Generator, scale: tuple[int, ...], beats: int, chord_beats: int) -> list[Chord]:
    chords, degree, at = [], int(rng.choice([0, 0, 0, 4, 3])), 0
    while at < beats:
        tones = [scale[(degree + 2 * step) % 7] for step in range(3 + (rng.random() < 0.25))]
        if rng.random() < 0.12:  # A borrowed third.
            tones[1] = (tones[0] + 7 - (tones[1] - tones[0]) % 12) % 12
        inversion = rng.choice([0, 0, 0, 1, 2])
        end = min(at + chord_beats * int(rng.choice([1, 1, 1, 2])), beats)
        chords.append(Chord(at, end, (*tones[inversion:], *tones[:inversion]), scale))
        degree, at = rng.choice(_NEXT_DEGREES[degree]), end
    return chords


def _with_rest(
    rng: Generator, harmony: list[Chord], tune: list[Note]
) -> tuple[list[Chord], list[Note]]:
    """End some phrases a beat or two early."""
    end = harmony[-1].end - rng.choice([0, 0, 0, 1, 2])
    return (
        [each._replace(end=min(each.end, end)) for each in harmony if each.start < end],
        [each._replace(end=min(each.end, end)) for each in tune if each.start < end],
    )


def line(rng: Generator, chords: list[Chord], centre: int, shortest: float) -> list[Note]:
    """Write a part that moves mostly by step, with chord tones on the beats."""
    notes, at, pitch = [], chords[0].start, centre
    busy = rng.random() ** 0.5
    for chord in chords:
        at = max(at, chord.start)
        while at < chord.end - 1e-6:
            length = shortest * (1 if rng.random() < busy else rng.choice([2, 2, 3, 4, 6]))
            allowed = chord.tones if abs(at - round(at)) < 1e-6 else chord.scale
            aim = pitch + rng.normal(0, 3) + 0.2 * (centre - pitch)
            pitch = _nearest(allowed, aim) + int(rng.random() < 0.03)
            if not notes or rng.random() > 0.05:
                notes.append(Note(at, min(at + length, chords[-1].end), pitch))
            at += length
    return notes


def accompany(piece: Piece, texture: str) -> list[list[Note]]:
    """Return a bass and inner parts, none with two notes at once. Equal chords get equal notes."""
    if texture == "solo":
        return []
    rng = np.random.default_rng((piece.seed, TEXTURES.index(texture)))
    step = rng.choice([x for x in (0.25, 1 / 3, 0.5, 1) if x * piece.beat_seconds > 0.11])
    order, lowest = rng.integers(0, 4, rng.choice([3, 4, 6])), rng.integers(38, 50)
    if texture == "counterpoint":
        return [line(rng, piece.chords, centre, step) for centre in (lowest + 3, lowest + 15)]
    parts: list[list[Note]] = [[], [], [], []]
    for chord in piece.chords:
        pitches = [_nearest(chord.tones[:1], lowest)]
        pitches += sorted(_nearest((tone,), lowest + 16) for tone in chord.tones[-3:])
        starts = np.arange(chord.start, chord.end - 1e-6, step)
        if texture == "sustained":
            starts = starts[:1]
        elif texture == "chorale":
            sung = (note.start for note in piece.melody if chord.start < note.start < chord.end)
            starts = np.array([chord.start, *sung])
        for number, (start, end) in enumerate(zip(starts, [*starts[1:], chord.end], strict=True)):
            playing = range(4)
            if texture == "arpeggio":
                playing = [order[number % len(order)]] if number else [0]
            elif texture == "oompah":
                playing = [1, 2, 3] if number % piece.bar_beats else [0]
            for part in playing:
                parts[part].append(Note(start, end, pitches[part]))
    return [part for part in parts if part]


def _nearest(classes: tuple[int, ...], aim: float) -> int:
    pitches = (each + 12 * round((aim - each) / 12) for each in classes)
    return int(min(pitches, key=lambda pitch: abs(pitch - aim)))
