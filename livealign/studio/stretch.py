"""A take, stretched to fit its reference."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import numpy as np
import soundfile

from livealign.audio.mixing import mixed
from livealign.audio.wsola import wsola
from livealign.errors import InputError
from livealign.files import kinds
from livealign.files.outputs import replacing, unwritable
from livealign.reference.sound import Sound, mono_blocks
from livealign.studio.own_sound import OwnSound

Layout = Literal["alone", "stereo", "blend"]

_FORMATS = {".wav": ("WAV", "FLOAT"), ".flac": ("FLAC", "PCM_24")}
_MAX_WAV_BYTES = 4_000_000_000


def check_sound_output(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: cannot tell the sound's format. End it in .wav or .flac.")


def write_stretched(
    take: OwnSound,
    output: Path,
    *,
    duration: float,
    layout: Layout,
    reference: Sound | None,
    progress: Callable[[float], None],
) -> None:
    """Write the take on the reference's time axis: the first playing of each passage, or silence.

    The layouts other than "alone" need the `reference`.
    """
    rate = take.sample_rate
    samples, channels = round(duration * rate), 2 if layout == "stereo" else take.samples.shape[1]
    with _sound_output(output, rate, channels, samples) as write:
        blocks = wsola(take.samples, rate, take.to_live, samples)
        if reference and layout != "alone":
            blocks = _with_reference(blocks, mono_blocks(reference, rate), layout, rate, samples)
        for block in blocks:
            progress(write(block) / samples)


def write_joined(pieces: Sequence[np.ndarray], sample_rate: int, output: Path) -> None:
    """Write pieces of `(samples, channels)`, one after another."""
    with _sound_output(output, sample_rate, pieces[0].shape[1], sum(map(len, pieces))) as write:
        for piece in pieces:
            for start in range(0, len(piece), sample_rate):
                write(np.ascontiguousarray(piece[start : start + sample_rate]))


@contextmanager
def _sound_output(
    output: Path, rate: int, channels: int, samples: int
) -> Iterator[Callable[[np.ndarray], int]]:
    """Yield a function that writes a block, and returns the samples written so far."""
    container, subtype = _FORMATS[output.suffix.lower()]
    if container == "WAV" and 4 * samples * channels > _MAX_WAV_BYTES:
        container = "RF64"

    def write(block: np.ndarray) -> int:
        sound.write(block if subtype == "FLOAT" else block.clip(-1, 1))
        return int(sound.frames)

    with replacing(output, kinds.MADE_SOUND) as file:
        try:
            # By descriptor, so that a full disk is an error and not a traceback in a callback.
            with soundfile.SoundFile(
                file.fileno(), "w", rate, channels, subtype, format=container, closefd=False
            ) as sound:
                sound.comment = kinds.SOUND_COMMENT
                yield write
        except (soundfile.SoundFileError, AssertionError) as error:
            raise unwritable(output, OSError(0, str(error) or "the disk is full")) from None
        kinds.seal_sound(file)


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
