"""What following costs, beside Matchmaker.

Usage, from the top folder: python -m benchmarks.follow_cost REFERENCE LIVE PEER_PYTHON
PEER_PYTHON has pymatchmaker 0.3.0, which needs an older numpy than we do.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.material import ask_peer, describe_processor
from livealign import Follower, Reference
from tests.system import start_livealign

reference_path, live_path, peer_python = sys.argv[1:]
reference = Reference.load(reference_path)
audio, rate = soundfile.read(live_path, dtype="float32")


def block_seconds(samples, block_samples):
    follower, clock = Follower(reference, sample_rate=rate), [time.thread_time()]
    for start in range(0, len(samples), block_samples):
        follower.process(samples[start : start + block_samples])
        clock.append(time.thread_time())
    return np.diff(clock)


SIZES = rate, rate // 100, 256
rounds = []
for _ in range(5):  # Taking turns spreads any other load on the machine over both.
    peer = ask_peer(peer_python, "matchmaker_cost.py", reference_path, live_path)
    rounds.append([peer, *(block_seconds(audio, n).sum() * rate / len(audio) for n in SIZES)])
peer, *shares = np.transpose(rounds)
print(f"{describe_processor()}. The reference is {reference.duration:.0f} s long.")
print(f"Matchmaker takes {np.median(peer):.2%} of a core.")
for size, share in zip(SIZES, shares, strict=True):
    ratio = np.median(share / peer)
    print(f"Blocks of {size} samples: {np.median(share):.2%} of a core, {ratio:.2f} of that")
# Played backwards, the music is never found, so the search never rests.
for name, samples in ("following", audio), ("searching", audio[::-1].copy()):
    spent_ms = 1000 * block_seconds(samples, rate // 100)
    high_ms = np.quantile(spent_ms, 0.999)
    print(f"For 10 ms, {name}: mean {spent_ms.mean():.2f} ms, 99.9% {high_ms:.2f}")

with tempfile.TemporaryDirectory() as folder:
    reference.save(prepared := Path(folder, "reference.npz"))
    waits = []
    for _ in range(5):
        started = time.monotonic()
        process = start_livealign("follow", prepared, "--input", live_path, "--fast")
        waits.append(time.monotonic() - started)
        process.terminate()
        process.communicate()
    print(f"Listening starts after {np.median(waits):.2f} s")
