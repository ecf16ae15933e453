"""A take, stretched to fit its reference."""

from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO, Literal

import numpy as np
import soundfile

from livealign.audio.files import AudioFile
from livealign.audio.mixing import mixed
from livealign.audio.wsola import wsola
from livealign.errors import InputError
from livealign.files.outputs import replacing, unwritable
from livealign.reference.sound import mono_blocks
from livealign.score.midi import MidiFile
from livealign.timeline.alignment import Alignment
from livealign.timeline.curves import corners

Layout = Literal["alone", "stereo", "blend"]

_FORMATS = {".wav": ("WAV", "FLOAT"), ".flac": ("FLAC", "PCM_24")}
_MAX_WAV_BYTES = 4_000_000_000
# Rubber Band drops points that fall within one of its hops, and gains nothing from jitter.
_MAP_STEP_SECONDS, _MAP_TOLERANCE_SECONDS, _MIN_MAP_SECONDS = 0.2, 0.008, 0.05


def check_sound_output(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: cannot tell the sound's format. End it in .wav or .flac.")


def write_stretched(
    alignment: Alignment,
    take: AudioFile,
    output: Path,
    *,
    duration: float,
    layout: Layout,
    reference: AudioFile | MidiFile | None,
    progress: Callable[[float], None],
) -> None:
    """Write the take on the reference's time axis: the first playing of each passage, or silence.

    The layouts other than "alone" need the `reference`.
    """
    rate, (container, subtype) = take.sample_rate, _FORMATS[output.suffix.lower()]
    samples, channels = round(duration * rate), 2 if layout == "stereo" else take.channels
    if container == "WAV" and 4 * samples * channels > _MAX_WAV_BYTES:
        container = "RF64"
    with replacing(output) as file, TemporaryFile(dir=output.parent) as scratch:
        blocks = wsola(_on_disk(take, scratch), rate, alignment.to_live, samples)
        if reference and layout != "alone":
            blocks = _with_reference(blocks, mono_blocks(reference, rate), layout, rate, samples)
        try:
            # By descriptor, so that a full disk is an error and not a traceback in a callback.
            with soundfile.SoundFile(
                file.fileno(), "w", rate, channels, subtype, format=container, closefd=False
            ) as sound:
                for block in blocks:
                    sound.write(block if subtype == "FLOAT" else block.clip(-1, 1))
                    progress(sound.frames / samples)
        except (soundfile.SoundFileError, AssertionError) as error:
            raise unwritable(output, OSError(0, str(error) or "the disk is full")) from None


def format_time_map(alignment: Alignment, sample_rate: int, duration: float) -> str:
    """Return a Rubber Band time map: on each line, a sample of the take and where it is to go."""
    if len(alignment.jump_rows):
        raise InputError(
            "The take has cuts or repeats, which a Rubber Band time map cannot express. "
            "Leave out --timemap."
        )
    places = np.arange(_MAP_STEP_SECONDS, duration - _MAP_STEP_SECONDS, _MAP_STEP_SECONDS)
    times, points = alignment.to_live(places), [(0.0, 0.0)]
    for time, place in zip(times, places, strict=True):
        if points[-1][0] + _MIN_MAP_SECONDS < time < alignment.live_time[-1] - _MIN_MAP_SECONDS:
            points.append((time, place))
    table = np.array(points)
    kept = corners(table[:, 1], table[:, 0], _MAP_TOLERANCE_SECONDS)
    # The point (0, 0) is left out: Rubber Band implies it, and divides by it if it is there.
    return "".join(f"{a} {b}\n" for a, b in np.rint(table[kept[1:]] * sample_rate).astype(int))


def _on_disk(take: AudioFile, scratch: BinaryIO) -> np.ndarray:
    """Decode to a file, since the map may jump anywhere in hours of sound."""
    for block in take.blocks():
        scratch.write(np.nan_to_num(block, posinf=0, neginf=0).tobytes())
    scratch.flush()
    return np.memmap(scratch, np.float32, "r").reshape(-1, take.channels)


def _with_reference(
    blocks: Iterator[np.ndarray],
    reference: Iterator[np.ndarray],
    layout: Layout,
    rate: int,
    samples: int,
) -> Iterator[np.ndarray]:
    pending, done = np.empty(0, np.float32), 0
    for block in blocks if layout == "blend" else mixed(blocks, rate):
        while len(pending) < len(block):
            pending = np.append(pending, next(reference, np.zeros(len(block), np.float32)))
        beside, pending = pending[: len(block)], pending[len(block) :]
        if layout == "stereo":
            yield np.column_stack((beside, block))
        else:  # At equal power, since two performances do not add up in phase.
            angles = (np.pi / 2 * (done + np.arange(len(block))) / samples)[:, None]
            yield np.cos(angles) * beside[:, None] + np.sin(angles) * block
        done += len(block)
