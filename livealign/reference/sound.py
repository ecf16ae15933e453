"""A recording or a score as mono sound at a chosen rate, to be listened to."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from livealign.audio.files import AudioFile
from livealign.audio.mixing import mixed
from livealign.audio.resample import Resampler
from livealign.errors import InputError
from livealign.files.signatures import signature_of
from livealign.score.midi import Score, read_midi_score
from livealign.score.notation import read_notation

Sound = AudioFile | Score


def open_sound(
    path: Path, *, channel: int | None = None, track: int | None = None, bars: str | None = None
) -> Sound:
    signature = signature_of(path)
    if signature == "zip":
        raise InputError(f"{path}: a prepared reference holds no sound. Give the recording.")
    if bars and signature != "score":
        raise InputError(f"{path}: only MusicXML and MEI have an order of bars. Leave out --bars.")
    if signature not in ("midi", "score"):
        return AudioFile(path, channel=channel, track=track)
    if (channel, track) != (None, None):
        raise InputError(f"{path}: a score is heard whole. Choose no channel or track for it.")
    return read_midi_score(path) if signature == "midi" else read_notation(path, bars)


def mono_blocks(file: Sound, sample_rate: int) -> Iterator[np.ndarray]:
    blocks = mixed(file.blocks(), file.sample_rate)
    if file.sample_rate == sample_rate:
        return blocks
    return map(
        Resampler(input_rate_hz=file.sample_rate, output_rate_hz=sample_rate).process, blocks
    )
