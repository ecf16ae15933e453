"""A recording as the report holds it: something to play, and a waveform to draw."""

import base64
from collections.abc import Callable
from io import BytesIO
from typing import NamedTuple

import numpy as np

from livealign.reference.sound import Sound, mono_blocks

_RATE_HZ, _BITS_PER_SECOND = 48000, 40_000
_COMPLEXITY = "5"  # Of 10. Four times as fast, which counts for a whole night.
_PEAK_SAMPLES = _RATE_HZ // 250  # The page knows this rate.


class PackedSound(NamedTuple):
    seconds: float
    opus: str  # In base 64, as are the peaks.
    peaks: str  # A byte for each: the root of its share of the highest, so quiet notes keep shape.


def pack_sound(sound: Sound, advance: Callable[[float], None]) -> PackedSound:
    """Use Opus, since a browser can play and seek in it whatever the recording's own format is.

    `advance` is called with the seconds of each block.
    """
    import av

    buffer, samples, peaks, pending = BytesIO(), 0, [], np.empty(0, np.float32)
    with av.open(buffer, "w", format="ogg") as container:
        stream = container.add_stream("libopus", _RATE_HZ, {"compression_level": _COMPLEXITY})
        assert isinstance(stream, av.AudioStream)
        stream.layout, stream.format, stream.bit_rate = "mono", "flt", _BITS_PER_SECOND
        for block in filter(len, mono_blocks(sound, _RATE_HZ)):
            block = block.clip(-1, 1).astype(np.float32)
            frame = av.AudioFrame.from_ndarray(block[None], format="flt", layout="mono")
            frame.sample_rate, frame.pts = _RATE_HZ, samples
            container.mux(stream.encode(frame))
            samples += len(block)
            pending = np.concatenate([pending, np.abs(block)])
            whole = len(pending) - len(pending) % _PEAK_SAMPLES
            peaks.append(pending[:whole].reshape(-1, _PEAK_SAMPLES).max(axis=1))
            pending = pending[whole:]
            advance(len(block) / _RATE_HZ)
        container.mux(stream.encode(None))
    heights = np.sqrt(np.concatenate([*peaks, [pending.max(initial=0)]]))
    levels = np.rint(255 * heights / (heights.max() or 1)).astype(np.uint8)
    return PackedSound(samples / _RATE_HZ, _text(buffer.getvalue()), _text(levels.tobytes()))


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
