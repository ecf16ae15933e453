"""A plain additive synthesizer, for references that are scores and for the demo."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from livealign.jit import allocating_kernel

_RELEASE_SECONDS = 0.07  # Time constant of a note's fade once it is let go.
TAIL_SECONDS = 8 * _RELEASE_SECONDS
_BENDS_A_SECOND = 100  # As fine as the frames that hear them. A file may hold thousands.
_MAX_NOTES_A_SECOND = 1000  # An orchestra has half as many. More would take longer than real time.


class Note(NamedTuple):
    start: float  # Seconds, as is `end`.
    end: float
    pitch: float  # MIDI number.
    amplitude: float


class Bend(NamedTuple):
    start: float  # Seconds. It lasts until the next one.
    semitones: float


class Timbre(NamedTuple):
    partials: tuple[float, ...]  # Amplitudes, from the fundamental up.
    attack_seconds: float
    decay_seconds: float  # Time constant of middle C's fundamental. Higher sounds fade sooner.


PIANO = Timbre((1.0, 0.6, 0.35, 0.25, 0.16, 0.11, 0.08, 0.05, 0.04, 0.03), 0.004, 1.0)


class _BentClock:
    """A bent note is a straight one, on a clock that runs fast or slow."""

    def __init__(self, bends: Sequence[Bend]) -> None:
        starts, semitones = np.array([(0.0, 0.0), *bends]).T
        self._starts = np.rint(starts * _BENDS_A_SECOND) / _BENDS_A_SECOND
        self._ratios = 2 ** (semitones / 12)
        self._leads = np.append(0, np.cumsum(np.diff(self._starts) * (self._ratios[:-1] - 1)))

    def lead_seconds(self, times: np.ndarray | float) -> np.ndarray:
        """Return how far this clock is ahead of the true one."""
        at = np.searchsorted(self._starts[1:], times, "right")
        return np.asarray(self._leads[at] + (times - self._starts[at]) * (self._ratios[at] - 1))

    def steady_spans(self, second: int) -> Iterator[tuple[float, float, float]]:
        """Split a second at its bends. Yield each part's start and end in it, and its speed."""
        first, last = np.searchsorted(self._starts, (second, second + 1))
        edges = np.unique([second, *self._starts[first:last], second + 1])
        ratios = self._ratios[np.searchsorted(self._starts[1:], edges[:-1], "right")]
        return zip(edges[:-1] - second, edges[1:] - second, ratios, strict=True)


def synthesize(
    notes: Sequence[Note], timbre: Timbre, *, sample_rate: int, bends: Sequence[Bend] = ()
) -> Iterator[np.ndarray]:
    """Yield the sound of the notes as float32 blocks, from time zero until it has died away.

    The `bends`, in the order of time, move all the notes, even while they sound.
    """
    table = np.array(notes, np.float64).reshape(-1, 4)
    partials, clock = np.array(timbre.partials), _BentClock(bends)
    leads_at_start = clock.lead_seconds(table[:, 0])
    total_samples = round((table[:, 1].max(initial=0) + TAIL_SECONDS) * sample_rate)
    for second, rows in enumerate(_each_second(table, ceil(total_samples / sample_rate))):
        block = np.zeros(min(sample_rate, total_samples - second * sample_rate), np.float32)
        for start, end, ratio in clock.steady_spans(second):
            first = round(start * sample_rate)
            piece, now = block[first : round(end * sample_rate)], second + first / sample_rate
            leads = clock.lead_seconds(now) - leads_at_start[rows]
            _add_notes(piece, now, sample_rate, table[rows], leads, ratio, partials, *timbre[1:])
        yield block


def sound_at(notes: Sequence[Note], seconds: float, samples: int, sample_rate: int) -> np.ndarray:
    """Return so many samples of a piano's notes, from a moment on."""
    block, table = np.zeros(samples, np.float32), np.array(notes, np.float64).reshape(-1, 4)
    leads, partials = np.zeros(len(table)), np.array(PIANO.partials)
    _add_notes(block, seconds, sample_rate, table, leads, 1.0, partials, *PIANO[1:])
    return block


def _each_second(table: np.ndarray, seconds: int) -> Iterator[np.ndarray]:
    """Yield the rows of the notes that sound in each second, without ever searching them all."""
    order = np.argsort(table[:, 0])
    starts, rows, begun = table[order, 0], order[:0], 0
    for now in range(seconds):
        before, begun = begun, int(np.searchsorted(starts, now + 1))
        rows = np.sort(np.append(rows, order[before:begun]))
        rows = rows[table[rows, 1] + TAIL_SECONDS > now]
        yield rows[:: 1 + len(rows) // (_MAX_NOTES_A_SECOND + 1)]


@allocating_kernel
def _add_notes(
    block: np.ndarray,
    now: float,
    sample_rate: int,
    notes: np.ndarray,
    lead_seconds: np.ndarray,  # How far bends have put each note's phase ahead, by `now`.
    bend_ratio: float,
    partials: np.ndarray,
    attack_seconds: float,
    decay_seconds: float,
) -> None:
    for row, (start, end, pitch, amplitude) in enumerate(notes):
        first = max(int(np.ceil((start - now) * sample_rate)), 0)
        last = min(int((end + TAIL_SECONDS - now) * sample_rate), len(block))
        if last <= first:
            continue
        ages = now - start + np.arange(first, last) / sample_rate
        released = np.maximum(ages - (end - start), 0)
        gain = amplitude * np.minimum(ages / attack_seconds, 1)
        gain *= np.exp(-released / _RELEASE_SECONDS)
        lead = lead_seconds[row] + (bend_ratio - 1) * first / sample_rate
        for number, strength in enumerate(partials):
            hz = (number + 1) * 440 * 2 ** ((pitch - 69) / 12)
            if hz * bend_ratio < sample_rate / 2:
                # A decaying sine is a turning phasor: one multiplication for each sample.
                rate = complex(-np.sqrt(hz / 261.6) / decay_seconds, 2 * np.pi * hz)
                phasor = strength * np.exp(rate * ages[0] + 1j * rate.imag * lead)
                turn = np.exp(complex(rate.real, rate.imag * bend_ratio) / sample_rate)
                for i in range(len(gain)):
                    block[first + i] += gain[i] * phasor.imag
                    phasor *= turn
