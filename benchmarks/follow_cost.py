"""What following costs, beside Matchmaker.

Usage, from the top folder: python -m benchmarks.follow_cost REFERENCE LIVE PEER_PYTHON
PEER_PYTHON has pymatchmaker 0.3.0, which needs an older numpy than we do.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.material import ask_peer
from livealign import Follower, Label, Reference, write_labels
from tests.system import Receiver, start_livealign

reference_path, live_path, peer_python = sys.argv[1:]
reference = Reference.load(reference_path)
audio, rate = soundfile.read(live_path, dtype="float32")


def block_seconds(samples, block_samples):
    follower, clock = Follower(reference, sample_rate=rate), [time.thread_time()]
    for start in range(0, len(samples), block_samples):
        follower.process(samples[start : start + block_samples])
        clock.append(time.thread_time())
    return np.diff(clock)


def latencies_ms(prepared, folder):
    """Time from handing over a block on standard input to a cue that it fires."""
    follower, hop = Follower(reference, sample_rate=rate), rate // 100
    excerpt = audio[: 30 * rate]
    places = np.array([each.cue_time or 0 for each in follower.positions(excerpt)])
    times = np.arange(places[0] + 0.1, places[-1] - 0.1, 0.05)
    write_labels([Label(t, t, "") for t in times], cues := Path(folder, "cues.txt"))
    with closing(Receiver()) as receiver:
        options = "--pcm", f"f32le:{rate}:1", "--osc", receiver.address, "--cues", cues
        process = start_livealign(
            "follow", prepared, "--input", "-", *options, stdin=subprocess.PIPE
        )
        sent = []
        for start in range(0, len(excerpt), hop):
            time.sleep(0.01)
            sent.append(time.monotonic())
            process.stdin.buffer.write(excerpt[start : start + hop].tobytes())
            process.stdin.flush()
        process.communicate()
    blocks = np.searchsorted(np.maximum.accumulate(places), times.round(6))
    return [1000 * (at - sent[blocks[n - 1]]) for at, n, _ in receiver.messages("/livealign/cue")]


peer = ask_peer(peer_python, "matchmaker_cost.py", reference_path, live_path)
print(f"The reference is {reference.duration:.0f} s long. Matchmaker takes {peer:.2%} of a core.")
for size in (rate, rate // 100, 256):
    share = block_seconds(audio, size).sum() / (len(audio) / rate)
    print(f"Blocks of {size} samples: {share:.2%} of a core, {share / peer:.2f} of Matchmaker's")
# Played backwards, the music is never found, so the search never rests.
for name, samples in ("following", audio), ("searching", audio[::-1].copy()):
    spent_ms = 1000 * block_seconds(samples, rate // 100)
    high_ms = np.quantile(spent_ms, 0.999)
    print(f"For 10 ms, {name}: mean {spent_ms.mean():.2f} ms, 99.9% {high_ms:.2f}")

with tempfile.TemporaryDirectory() as folder:
    reference.save(prepared := Path(folder, "reference.npz"))
    median_ms, high_ms = np.quantile(latencies_ms(prepared, folder), (0.5, 0.99))
    print(f"From a block to its OSC packet: median {median_ms:.2f} ms, 99% {high_ms:.2f} ms")
    waits = []
    for _ in range(5):
        started = time.monotonic()
        process = start_livealign("follow", prepared, "--input", live_path, "--fast")
        waits.append(time.monotonic() - started)
        process.terminate()
        process.communicate()
    print(f"Listening starts after {np.median(waits):.2f} s")
