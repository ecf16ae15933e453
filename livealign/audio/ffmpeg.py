"""What libsndfile cannot read, decoded by the FFmpeg inside PyAV. Slow to import."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, cast

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition

from livealign.audio.pcm import BLOCK_SAMPLES, check_choice, check_length
from livealign.audio.timing import BroadcastClock, Stamped, placed
from livealign.errors import InputError

# Before version 19, PyAV refuses a file whose tags are not UTF-8. Since then it has no such option.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
)
# These hold no timestamps. FFmpeg makes some up, which are wrong after a change of rate.
_BARE_FORMATS = "aac", "ac3", "dts", "eac3", "loas", "mp3", "wav"
_BROADCAST_FORMATS = "mpeg", "mpegts"  # Their clock may leap where programmes were spliced.
_MIN_BITS_PER_SECOND = 8000
_MAX_VORBIS_SECONDS = 0.2  # Of one block.
_TAGS = b"ID3", b"TAG", b"APETAGEX"  # Between joined MP3 files. They do not decode, and need not.
_FAILURES = av.FFmpegError, ValueError, IndexError


class Decoder:
    """One sound track, as float32 blocks of `(samples, channels)` on the file's time axis.

    The rate and the channels are those that it begins with. `links` are the bytes of the files
    that were chained into it, and with `is_unclosed` the size in a WAV header is ignored.

    Attributes
    ----------
    sample_rate, channels, tracks : int
    duration : float
        Seconds. Unless `is_exact`, the sound itself may be longer or shorter.
    is_damaged, has_leapt : bool
        Whether any packet so far was lost, and whether a leap of the clock was closed up.
    """

    def __init__(
        self, path: Path, *, track: int | None, links: Sequence[range], is_unclosed: bool
    ) -> None:
        self._path, self._track, self._is_unclosed = path, track, is_unclosed
        self._links: Sequence[range | None] = links if len(links) > 1 else [None]
        self.is_damaged = self.has_leapt = False
        try:
            with self._open(self._links[0]) as container:
                stream = self._choose(container)
                with closing(cast(Any, self._decoded(container, stream))) as frames:
                    first: av.AudioFrame = next(frames).frame
                self.tracks, self.duration = len(container.streams.audio), _seconds(container)
                # With no header of its own, a bare stream's length is guessed from its size.
                is_guess = container.format.name in _BARE_FORMATS and not stream.start_time
                if container.format.name in _BROADCAST_FORMATS:  # A leap may add a day to it.
                    bits_per_second = stream.codec_context.bit_rate or _MIN_BITS_PER_SECOND
                    self.duration = min(self.duration, 8 * path.stat().st_size / bits_per_second)
                    is_guess = True
                self.is_exact = not is_guess and not _shares_time(container)
        except InputError:
            raise
        except (*_FAILURES, StopIteration):
            raise InputError(
                "cannot be decoded as audio. Export it again as WAV, FLAC or MP3."
            ) from None
        self._layout, self.channels = first.layout, first.layout.nb_channels
        self.sample_rate = first.sample_rate
        for link in self._links[1:]:
            with suppress(*_FAILURES), self._open(link) as container:
                self.duration += _seconds(container)

    def __iter__(self) -> Iterator[np.ndarray]:
        samples, surplus = 0, 0
        for piece in self._pieces():
            if isinstance(piece, np.ndarray):
                if surplus < len(piece):
                    yield piece[surplus:]
                samples, surplus = samples + len(piece), max(surplus - len(piece), 0)
            elif piece < 0:
                samples, surplus = samples + piece, surplus - piece
            else:
                samples += piece
                check_length(samples / self.sample_rate)  # Before a hole of days is filled.
                for done in range(0, piece, BLOCK_SAMPLES):
                    yield np.zeros((min(piece - done, BLOCK_SAMPLES), self.channels), np.float32)

    def _pieces(self) -> Iterator[np.ndarray | int]:
        """Yield blocks, and between them how many samples to put in or, if negative, to cut."""
        resampler, form = self._new_resampler(), None
        try:
            for step_seconds, frame in self._frames():
                before, form = form, (frame.format.name, frame.layout.name, frame.sample_rate)
                if step_seconds or form != before:
                    yield from self._converted(resampler, None)
                    yield round(step_seconds * self.sample_rate)
                    resampler = self._new_resampler()
                frame.pts = None
                yield from self._converted(resampler, frame)
        except _FAILURES:
            self.is_damaged = True
        with suppress(*_FAILURES):
            yield from self._converted(resampler, None)

    def _new_resampler(self) -> av.AudioResampler:
        # Packed samples, since PyAV cannot hand over more than eight planes.
        return av.AudioResampler("flt", self._layout, self.sample_rate, BLOCK_SAMPLES)

    def _converted(
        self, resampler: av.AudioResampler, frame: av.AudioFrame | None
    ) -> list[np.ndarray]:
        return [each.to_ndarray().reshape(-1, self.channels) for each in resampler.resample(frame)]

    def _frames(self) -> Iterator[tuple[float, av.AudioFrame]]:
        """Yield each frame after the seconds that pass before it without sound."""
        owed_seconds = 0.0
        for link in self._links:
            with self._open(link) as container:
                stream, seconds = self._choose(container), -owed_seconds
                for number, (step, frame) in enumerate(placed(self._decoded(container, stream))):
                    if not number:
                        step = owed_seconds + _lead_in_seconds(container, frame)
                    seconds += step + frame.samples / frame.sample_rate
                    yield step, frame
                # FFmpeg ends Vorbis up to a block early or late, which adds up along a chain.
                error = _seconds(container) - seconds
                is_vorbis = stream.codec_context.name == "vorbis"
                owed_seconds = error if is_vorbis and abs(error) < _MAX_VORBIS_SECONDS else 0.0

    def _decoded(
        self, container: InputContainer, stream: av.AudioStream
    ) -> Iterator[Stamped[av.AudioFrame]]:
        is_stamped = container.format.name not in _BARE_FORMATS
        heard_seconds = late_seconds = 0.0
        origin: float | None = None
        has_lost = False
        for packet, has_leapt in self._packets(container, stream):
            if has_leapt:
                origin, self.has_leapt = None, True
            try:
                frames = stream.decode(packet)
            except av.FFmpegError:
                if heard_seconds:
                    late_seconds += float((packet.duration or 0) * (packet.time_base or 0))
                if bytes(packet).startswith(_TAGS):
                    self.is_exact = False  # The header was that of the first file alone.
                else:
                    has_lost = True
                continue
            for frame in frames:
                self.is_damaged |= has_lost  # What follows the last sound does no harm.
                if is_stamped and frame.pts is not None and frame.time is not None:
                    if origin is None:
                        origin = frame.time - heard_seconds - late_seconds
                    late_seconds = frame.time - origin - heard_seconds
                seconds = frame.samples / frame.sample_rate
                yield Stamped(frame, seconds, late_seconds)
                heard_seconds += seconds

    def _packets(
        self, container: InputContainer, stream: av.AudioStream
    ) -> Iterator[tuple[Any, bool]]:
        """Yield each packet of sound, and whether the clock of the whole file leapt before it."""
        may_leap = container.format.name in _BROADCAST_FORMATS
        pictures, clock = container.streams.video[:1] if may_leap else (), BroadcastClock()
        try:
            for packet in container.demux(stream, *pictures):
                is_sound, has_leapt = packet.stream.index == stream.index, False
                if may_leap and packet.dts is not None:
                    seconds = float(packet.dts * packet.time_base)
                    if is_sound:
                        has_leapt = clock.leaps_to(seconds)
                    else:
                        clock.see_picture(seconds)
                if is_sound:
                    yield packet, has_leapt
        except _FAILURES:
            self.is_damaged = True

    def _choose(self, container: InputContainer) -> av.AudioStream:
        streams = container.streams.audio
        if not streams:
            raise InputError("has no sound track. Export it again with its sound.")
        if self._track is None:
            return next((x for x in streams if x.disposition & Disposition.default), streams[0])
        check_choice("track", self._track, len(streams))
        return streams[self._track - 1]

    def _open(self, link: range | None) -> InputContainer:
        # A playlist under an audio file's name must not make us fetch anything.
        address, options = str(self._path.absolute()), {"protocol_whitelist": "file"}
        if self._is_unclosed:
            options["ignore_length"] = "1"
        if link:  # FFmpeg itself gives up on a chain whose links differ.
            address = f"subfile,,start,{link.start},end,{link.stop},,:file:{address}"
            options["protocol_whitelist"] = "file,subfile"
        return cast(InputContainer, av.open(address, options=options, **_ANY_TAGS))


def _seconds(container: InputContainer) -> float:
    return (container.duration or 0) / av.time_base


def _lead_in_seconds(container: InputContainer, first: av.AudioFrame) -> float:
    if not _shares_time(container):
        return 0.0
    return max((first.time or 0) - (container.start_time or 0) / av.time_base, 0.0)


def _shares_time(container: InputContainer) -> bool:
    """Whether a picture or another sound track may begin earlier, or last longer."""
    films = [x for x in container.streams.video if not x.disposition & Disposition.attached_pic]
    return len(films) + len(container.streams.audio) > 1
