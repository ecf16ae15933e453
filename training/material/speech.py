"""Made-up texts, read by eSpeak NG in many voices, each with its own pace and pauses."""

import io
import subprocess

import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from training.material.sound import RATE, Take, at_level

_ONSETS = [
    "b",
    "d",
    "f",
    "g",
    "h",
    "k",
    "l",
    "m",
    "n",
    "p",
    "r",
    "s",
    "t",
    "v",
    "w",
    "sh",
    "th",
    "ch",
    "st",
    "br",
    "gr",
    "pl",
]
_NUCLEI, _CODAS = (
    ["a", "e", "i", "o", "u", "ee", "oo", "ay", "ow", "ar", "er"],
    ["", "", *["n", "t", "s", "d", "l", "r", "m", "ng", "st"]],
)
_SMALL_WORDS = [
    "the",
    "of",
    "and",
    "that",
    "we",
    "to",
    "a",
    "in",
    "it",
    "is",
    "for",
    "not",
    "can",
    "here",
    "have",
]
_ACCENTS = "en-us", "en-gb", "en-gb-scotland", "en-gb-x-rp", "en-029"
_VARIANTS = [
    "m1",
    "m2",
    "m3",
    "m4",
    "m7",
    "f1",
    "f2",
    "f3",
    "f4",
    "f5",
    "klatt",
    "klatt2",
    "klatt3",
    "croak",
    "Andy",
    "Annie",
    "steph",
]


def write(seed: int, *, seconds: float) -> list[str]:
    """Return groups of a few words. Some come back, as they do in a speech."""
    rng, groups = np.random.default_rng(seed), []

    def word() -> str:
        if rng.random() < 0.45:
            return str(rng.choice(_SMALL_WORDS))
        syllables = [rng.choice(_ONSETS) + rng.choice(_NUCLEI) for _ in range(rng.integers(1, 4))]
        return "".join(syllables) + rng.choice(_CODAS)

    for _ in range(round(seconds / 1.1)):
        is_repeat = groups and rng.random() < 0.08
        new = " ".join(word() for _ in range(rng.integers(2, 4)))
        groups.append(groups[rng.integers(len(groups))] if is_repeat else new)
    return groups


def read_aloud(rng: Generator, groups: list[str]) -> Take:
    """The events are the start and the end of each group."""
    voice = f"{rng.choice(_ACCENTS)}+{rng.choice(_VARIANTS)}"
    pace, pitch, pausing = rng.uniform(130, 200), rng.uniform(25, 70), rng.uniform(0.15, 0.5)
    tract = int(rng.integers(18, 23))  # In twentieths: a longer or a shorter throat.
    sounds, edges = [np.zeros(RATE // 3)], []
    for group in groups:
        options = {"-v": voice, "-s": round(pace * np.exp(rng.normal(0, 0.15)))}
        options["-p"] = round(pitch + rng.normal(0, 8))
        words = (str(word) for option in options.items() for word in option)
        command = "espeak-ng", "-z", "--stdout", *words, group + rng.choice(["", ",", ".", "?"])
        spoken = subprocess.run(command, check=True, capture_output=True).stdout
        sound, rate = soundfile.read(io.BytesIO(spoken), dtype="float32")
        audible = np.flatnonzero(np.abs(sound) > 0.01 * np.abs(sound).max())
        sound = soxr.resample(sound[audible[0] : audible[-1]], rate * 20 / tract, RATE)
        at = sum(map(len, sounds))
        edges += [at, at + len(sound)]
        pause_seconds = 0.01 + (rng.random() < pausing) * (0.15 + rng.exponential(0.5))
        sounds += [sound * np.exp(rng.normal(0, 0.3)), np.zeros(int(pause_seconds * RATE))]
    audio = at_level(np.concatenate([*sounds, np.zeros(RATE)]))
    return Take(audio, np.array(edges) / RATE, np.arange(len(edges)) % 2 == 0)
