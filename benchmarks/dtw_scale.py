"""Measure how the cells, time and memory of DTW grow, on made-up chroma at 10 Hz.

Usage: python benchmarks/dtw_scale.py        (Linux or macOS)
"""

import multiprocessing
import resource
import sys
import time

import numpy as np

from livealign import dtw

JOBS = [
    (dtw.full, 1145, 1055),
    (dtw.full, 3600, 3600),
    (dtw.multiscale, 1145, 1055),
    *((dtw.multiscale, 60 * minutes, 60 * minutes) for minutes in (22.5, 45, 90, 180, 360)),
]


def performances(x_seconds, y_seconds):
    """Return random chords, and the same chords with a tempo that swings by 20%."""
    rng = np.random.default_rng(0)
    x_frames, y_frames = round(10 * x_seconds), round(10 * y_seconds)
    chords = rng.random((x_frames, 12), np.float32) ** 6
    chord_of_x = np.cumsum(rng.random(x_frames) < 0.1)
    travelled = np.cumsum(1 + 0.2 * np.sin(np.arange(y_frames) / 300))
    chord_of_y = chord_of_x[np.rint(travelled / travelled[-1] * (x_frames - 1)).astype(int)]
    return [
        chords[n] + 0.1 * rng.random((len(n), 12), np.float32) for n in (chord_of_x, chord_of_y)
    ]


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def measure(method, x_seconds, y_seconds):
    x, y = performances(x_seconds, y_seconds)
    method(x[:100], y[:100])  # Loads the kernels.
    before, seconds = peak_bytes(), []
    for _ in range(3):
        started = time.process_time()
        cells = method(x, y).cells
        seconds.append(time.process_time() - started)
    print(
        f"{method.__name__:11}{x_seconds:7.0f}{y_seconds:7.0f}{cells / (len(x) * len(y)):9.2%}"
        f"{min(seconds):8.3f}{min(seconds) / x_seconds * 3600:10.3f}"
        f"{peak_bytes() / 1e6:12.0f}{(peak_bytes() - before) / cells:14.2f}",
        flush=True,
    )


if __name__ == "__main__":
    print(
        "method       x (s)  y (s)    cells   CPU s  per hour  process MB  bytes a cell", flush=True
    )
    # A fresh process for each job, because a process's peak memory never falls.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        pool.starmap(measure, JOBS, chunksize=1)
