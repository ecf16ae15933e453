"""PortAudio's side of a device: a script that runs as a process of its own.

A stream can hang for good. If a PulseAudio server stops while a block is half read, libpulse
waits for that block while it holds the lock that the reader needs. Closing the stream, restarting
PortAudio and ending Python then all wait for the reader. Only killing the process ends that.

The messages are pickles. It sends the list of inputs, and is sent which to open. It answers with
the reason why it cannot or with `None`, and then sends blocks until its standard input closes.
It imports nothing of livealign's, so that it starts at once.

With the argument `output` it lists those, and is sent the blocks. It answers each with the time at
which its end will be heard, and whether the stream ran dry before it.
"""

import os
import pickle
import signal
import sys
import time
from contextlib import closing, suppress
from queue import SimpleQueue
from threading import Thread
from typing import Any, BinaryIO

# Each block ends with one of the follower's frames. Smaller ones would only wake it for nothing.
BLOCKS_PER_SECOND = 100
MAX_QUEUED_BLOCKS = 4096  # Past this the reader is stuck, not slow.
CLOSE_SECONDS = 0.5  # For a stream to close in good order.
OUTPUT_SECONDS = 0.15  # How far ahead sound is made, and so how long a stall it outlasts.


def list_devices(kind: str) -> list[dict[str, Any]]:
    """Return the fields of each `Device`. Raise `OSError` if PortAudio is not installed."""
    import sounddevice

    return [
        {
            "number": info["index"],
            "name": info["name"],
            "host_api": sounddevice.query_hostapis(info["hostapi"])["name"],
            "channels": info[f"max_{kind}_channels"],
            "sample_rate": round(info["default_samplerate"]),
            "is_default": info["index"] == sounddevice.default.device[kind],
        }
        for info in sounddevice.query_devices()
        if info[f"max_{kind}_channels"]
    ]


def _start(pipe: BinaryIO, kind: Any, **options: object) -> Any:
    """Return a running stream of this class or, having sent the reason why not, None."""
    import sounddevice

    try:
        stream = kind(dtype="float32", **options)
        stream.start()
    except sounddevice.PortAudioError as error:
        _send(pipe, str(error.args[0]))
        return None
    return stream


def _stream(pipe: BinaryIO, *, number: int, channels: int, channel: int, sample_rate: int) -> None:
    import numpy as np
    import sounddevice

    queue: SimpleQueue[tuple[np.ndarray, bool] | None] = SimpleQueue()

    def on_audio(samples: np.ndarray, _count: int, _times: object, status: Any) -> None:
        # The driver reuses `samples`, and waiting here loses audio: copy, and nothing else.
        if queue.qsize() < MAX_QUEUED_BLOCKS:
            queue.put((samples[:, channel - 1 : channel].copy(), status.input_overflow))

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        queue.put(None)
        time.sleep(CLOSE_SECONDS)
        os._exit(1)

    options = {"samplerate": sample_rate, "device": number, "channels": channels}
    pace = {"blocksize": sample_rate // BLOCKS_PER_SECOND, "latency": "low"}
    stream = _start(pipe, sounddevice.InputStream, callback=on_audio, **pace, **options)
    if stream is None:
        return
    Thread(target=end_with_parent, daemon=True).start()
    try:
        _send(pipe, None)
        while message := queue.get():
            _send(pipe, message)
    finally:
        stream.close()


def _play(pipe: BinaryIO, *, number: int, channels: int, channel: int, sample_rate: int) -> None:
    import numpy as np
    import sounddevice

    options = {"samplerate": sample_rate, "device": number, "channels": channels}
    pace = {"blocksize": sample_rate // BLOCKS_PER_SECOND, "latency": OUTPUT_SECONDS}
    stream = _start(pipe, sounddevice.OutputStream, **pace, **options)
    if stream is None:
        return
    _send(pipe, None)
    with closing(stream), suppress(EOFError):
        while True:
            samples = pickle.load(sys.stdin.buffer)
            block = np.zeros((len(samples), channels), np.float32)
            block[:, channel - 1] = samples
            has_gap = stream.write(block)
            queued_seconds = stream.latency - stream.write_available / sample_rate
            _send(pipe, (time.perf_counter() + queued_seconds, bool(has_gap)))


def _send(pipe: BinaryIO, message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Windows, Ctrl-C reaches this process too.
    # Some drivers print, and that must not land among the messages.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as pipe:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        kind = sys.argv[1] if sys.argv[1:] else "input"
        _send(pipe, list_devices(kind))
        (_stream if kind == "input" else _play)(pipe, **pickle.load(sys.stdin.buffer))


if __name__ == "__main__":
    _main()
