"""A plain additive synthesizer, for references that are scores and for the demo."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from livealign.jit import kernel

_RELEASE_SECONDS = 0.07  # Time constant of a note's fade once it is let go.
_TAIL_SECONDS = 8 * _RELEASE_SECONDS


class Note(NamedTuple):
    start: float  # Seconds, as is `end`.
    end: float
    pitch: float  # MIDI number.
    amplitude: float


class Timbre(NamedTuple):
    partials: tuple[float, ...]  # Amplitudes, from the fundamental up.
    attack_seconds: float
    decay_seconds: float  # Time constant of middle C's fundamental. Higher sounds fade sooner.


PIANO = Timbre((1.0, 0.6, 0.35, 0.25, 0.16, 0.11, 0.08, 0.05, 0.04, 0.03), 0.004, 1.0)


def synthesize(notes: Sequence[Note], timbre: Timbre, *, sample_rate: int) -> Iterator[np.ndarray]:
    """Yield the sound of the notes as float32 blocks, from time zero until it has died away."""
    table = np.array(notes, np.float64).reshape(-1, 4)
    partials = np.array(timbre.partials)
    total_samples = round((table[:, 1].max(initial=0) + _TAIL_SECONDS) * sample_rate)
    for first_sample in range(0, total_samples, sample_rate):
        block = np.zeros(min(sample_rate, total_samples - first_sample), np.float32)
        now = first_sample / sample_rate
        sounding = table[(table[:, 0] < now + 1) & (table[:, 1] + _TAIL_SECONDS > now)]
        _add_notes(block, now, sample_rate, sounding, partials, *timbre[1:])
        yield block


@kernel
def _add_notes(
    block: np.ndarray,
    now: float,
    sample_rate: int,
    notes: np.ndarray,
    partials: np.ndarray,
    attack_seconds: float,
    decay_seconds: float,
) -> None:
    for start, end, pitch, amplitude in notes:
        first = max(int(np.ceil((start - now) * sample_rate)), 0)
        last = min(int((end + _TAIL_SECONDS - now) * sample_rate), len(block))
        if last <= first:
            continue
        ages = now - start + np.arange(first, last) / sample_rate
        released = np.maximum(ages - (end - start), 0)
        gain = amplitude * np.minimum(ages / attack_seconds, 1)
        gain *= np.exp(-released / _RELEASE_SECONDS)
        for number, strength in enumerate(partials):
            hz = (number + 1) * 440 * 2 ** ((pitch - 69) / 12)
            if hz < sample_rate / 2:
                # A decaying sine is a turning phasor: one multiplication for each sample.
                rate = complex(-np.sqrt(hz / 261.6) / decay_seconds, 2 * np.pi * hz)
                phasor, turn = strength * np.exp(rate * ages[0]), np.exp(rate / sample_rate)
                for i in range(len(gain)):
                    block[first + i] += gain[i] * phasor.imag
                    phasor *= turn
