"""The keys and tunings that a performance may have, relative to its reference."""

from dataclasses import dataclass
from functools import cached_property

from livealign.errors import InputError

MAX_KEY = 12  # An octave, for a song that passes between a high and a low voice.
_MAX_CENTS = 50


@dataclass(frozen=True)
class PitchLimits:
    """What the user has fixed. None leaves it to be found."""

    key: int | None = None
    tuning_cents: float | None = None

    def __post_init__(self) -> None:
        if self.key is not None and self.key not in range(-MAX_KEY, MAX_KEY + 1):
            raise InputError(
                f"Cannot use the key {self.key}. Give whole semitones, -{MAX_KEY} to {MAX_KEY}."
            )
        if self.tuning_cents is not None and not abs(self.tuning_cents) <= _MAX_CENTS:
            raise InputError(
                f"Cannot use a tuning of {self.tuning_cents:g} cents. "
                f"Give -{_MAX_CENTS} to {_MAX_CENTS}, and whole semitones as the key."
            )

    @cached_property
    def keys(self) -> range:
        if self.key is None:
            return range(-MAX_KEY, MAX_KEY + 1)
        return range(int(self.key), int(self.key) + 1)

    @cached_property
    def first_guess(self) -> float:
        """In semitones."""
        return (self.key or 0) + (self.tuning_cents or 0) / 100

    def key_of(self, semitones: float) -> int:
        keys, key = self.keys, round(semitones - (self.tuning_cents or 0) / 100)
        return key if key in keys else min(max(key, keys[0]), keys[-1])

    def clip(self, semitones: float) -> float:
        lowest, highest = self.keys.start - 0.5, self.keys.stop - 0.5
        return lowest if semitones < lowest else highest if semitones > highest else semitones

    def allows(self, semitones: float) -> bool:
        return self.clip(semitones) == semitones

    def nearest_octave(self, semitones: float, expected: float) -> float:
        """Move a pitch by whole octaves, to the one within the limits that is nearest another."""
        octaves = (semitones % 12 + 12 * octave for octave in range(-2, 2))
        return min(octaves, key=lambda each: (not self.allows(each), abs(each - expected)))


def describe_pitch(key: int, tuning_cents: float) -> str:
    return f"key {key:+d}, {round(tuning_cents):+d} cents"
