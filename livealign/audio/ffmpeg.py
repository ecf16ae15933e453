"""What libsndfile cannot read, decoded by the FFmpeg inside PyAV. Slow to import."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import av
import numpy as np
from av.container import InputContainer

from livealign.errors import InputError

_BLOCK_SAMPLES = 1 << 16
# Before version 19, PyAV refuses a file whose tags are not UTF-8. Since then it has no such option.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def probe(path: Path) -> tuple[int, int, float, bool]:
    """Return the sample rate, the channels, the duration, and whether that is more than a guess."""
    try:
        with _open(path) as container:
            first, stream = next(container.decode(audio=0)), container.streams.audio[0]
            seconds = (container.duration or 0) / av.time_base
            # With no header of its own, an MP3 or AAC stream's length is guessed from its size.
            is_bare = container.format.name in ("mp3", "aac") and not stream.start_time
            is_exact = not is_bare and not container.streams.video
            return first.sample_rate, first.layout.nb_channels, seconds, is_exact
    except (av.FFmpegError, IndexError, StopIteration, ValueError):
        raise InputError(
            f"{path}: cannot be decoded as audio. Export it again as WAV, FLAC or MP3."
        ) from None


class Decoder:
    """Yields float32 blocks of `(samples, channels)`, and notes whether any of them were lost."""

    def __init__(self, path: Path, sample_rate: int, channels: int) -> None:
        self._path, self._sample_rate, self._channels = path, sample_rate, channels
        self.is_damaged = False

    def __iter__(self) -> Iterator[np.ndarray]:
        # Packed samples, since PyAV cannot hand over more than eight planes.
        to_float = av.AudioResampler("flt", rate=self._sample_rate, frame_size=_BLOCK_SAMPLES)

        def converted(frame: av.AudioFrame | None) -> Iterator[np.ndarray]:
            return (x.to_ndarray().reshape(-1, self._channels) for x in to_float.resample(frame))

        try:
            with _open(self._path) as container:
                for frame in self._frames(container):
                    yield from converted(frame)
        except (av.FFmpegError, ValueError):
            self.is_damaged = True
        yield from converted(None)

    def _frames(self, container: InputContainer) -> Iterator[av.AudioFrame]:
        """Yield the sound's frames, and silence wherever the file's time passes without any."""
        stream, is_first, missing_seconds = container.streams.audio[0], True, 0.0
        for packet in container.demux(stream):
            try:
                frames = stream.decode(packet)
            except av.InvalidDataError:
                missing_seconds += float((packet.duration or 0) * (packet.time_base or 0))
                continue
            for frame in frames:
                self.is_damaged |= missing_seconds > 0
                if is_first and container.streams.video:  # The picture may begin before the sound.
                    missing_seconds = (frame.time or 0) - (container.start_time or 0) / av.time_base
                yield from _silence(frame, round(missing_seconds * frame.sample_rate))
                frame.pts, is_first, missing_seconds = None, False, 0.0
                yield frame


def _silence(like: av.AudioFrame, samples: int) -> Iterator[av.AudioFrame]:
    for done in range(0, samples, _BLOCK_SAMPLES):
        frame = av.AudioFrame(like.format, like.layout, min(samples - done, _BLOCK_SAMPLES))
        for plane in frame.planes:
            plane.update(bytes(plane.buffer_size))
        frame.sample_rate = like.sample_rate
        yield frame


def _open(path: Path) -> InputContainer:
    # A playlist under an audio file's name must not make us fetch anything.
    options = {"protocol_whitelist": "file"}
    return cast(InputContainer, av.open(str(path.absolute()), options=options, **_ANY_TAGS))
