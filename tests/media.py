"""Videos and compressed files, made with PyAV."""

from fractions import Fraction

import av
import numpy as np


def write_media(path, codec, *tracks, rate=48000, picture_seconds=0, default=None, stamp=None):
    """Write tracks of `(samples, channels)`, and a picture if it is to last any time.

    `stamp` takes a packet's true time, and returns its timestamp or None to lose it.
    """
    with av.open(str(path), "w") as container:
        streams = [
            container.add_stream(codec, rate=rate, layout=f"{track.shape[1]}c") for track in tracks
        ]
        for number, stream in enumerate(streams):
            stream.disposition = int(number == default)
        packets = _picture(container, picture_seconds) if picture_seconds else []
        for stream, track in zip(streams, tracks, strict=True):
            frame = av.AudioFrame.from_ndarray(
                track.astype(np.float32).reshape(1, -1), "flt", f"{track.shape[1]}c"
            )
            frame.sample_rate, frame.pts, frame.time_base = rate, 0, Fraction(1, rate)
            for packet in [*stream.encode(frame), *stream.encode(None)]:
                if (time := (stamp or float)(float(packet.pts * packet.time_base))) is not None:
                    packet.pts = packet.dts = round(time / packet.time_base)
                    packets.append(packet)
        container.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def write_film(path, seconds, *, codec="libvpx", size=(64, 36)):
    """Write a silent video that browsers play: a moving ramp, with a key frame each second."""
    width, height = size
    with av.open(str(path), "w") as container:
        video = container.add_stream(codec, rate=25, width=width, height=height)
        video.gop_size = 25
        for number in range(25 * seconds):
            ramp = (np.arange(width) + 4 * number).astype(np.uint8)
            picture = av.VideoFrame.from_ndarray(np.tile(ramp, (height, 1)), "gray")
            picture.pts = number
            container.mux(video.encode(picture))
        container.mux(video.encode(None))
    return path


def _picture(container, seconds):
    video, packets = container.add_stream("mpeg4", rate=5, width=32, height=32), []
    for number in range(5 * seconds):
        picture = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), "rgb24")
        picture.pts = number
        packets += video.encode(picture)
    return packets + video.encode(None)
