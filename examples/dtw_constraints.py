"""What a band, an open end and step weights do to the alignment of two takes of a melody.

Usage: python examples/dtw_constraints.py [PICTURE.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from livealign import dtw, features

SAMPLE_RATE = 44100
HOP_SECONDS = 512 / SAMPLE_RATE
rng = np.random.default_rng(0)
NOTES = rng.integers(60, 84, 48)


def record(onsets):
    """Return the spectrum of the melody, plucked at `onsets` and ending at the last of them."""
    time = np.arange(0, onsets[-1], 1 / SAMPLE_RATE)
    number = np.searchsorted(onsets, time, "right") - 1
    age = time - onsets[number]
    phase = 2 * np.pi * 440 * 2 ** ((NOTES[number] - 69) / 12) * age
    tone = (np.sin(phase) + np.sin(2 * phase) / 2) * np.exp(-6 * age)
    return features.spectrum(tone + rng.normal(0, 0.01, len(time)))


reference_onsets = np.cumsum([0] + [0.25] * 48)
live_onsets = np.cumsum([0] + [0.17] * 24 + [0.33] * 24)  # It rushes, then drags.
reference, live = record(reference_onsets), record(live_onsets)
broken_off = record(live_onsets[:41])

BANDS = {f"band {p}": {"region": dtw.Band(p)} for p in (1, 0.5, 0.2)}
ENDS = {f"open end {delta}": {"open_end": delta} for delta in (0, 0.1, 0.5)}
WEIGHTS = {
    f"weights {weights}": {"steps": dtw.weighted_steps(*weights)}
    for weights in [(0.5, 1, 1), (2, 1, 1), (2, 10, 1), (10, 1, 1)]
}

figure, axes = plt.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
print(f"{'':24}{'cells':>8}{'diagonal':>10}{'worst error':>13}{'at edge':>9}")
for axis, take, trials in zip(axes, [live, broken_off, live], [BANDS, ENDS, WEIGHTS], strict=True):
    for number, (name, options) in enumerate(trials.items()):
        warp = dtw.full(reference, take, metric="euclidean-l1", **options)
        reference_time, live_time = warp.path.T * HOP_SECONDS
        error = np.abs(reference_time - np.interp(live_time, live_onsets, reference_onsets)).max()
        cells = warp.cells / (len(reference) * len(take))
        diagonal = np.diff(warp.path, axis=0).all(axis=1).mean()
        print(f"{name:24}{cells:8.0%}{diagonal:10.0%}{error:11.2f} s{warp.touched_edge!s:>9}")
        # Later lines are thinner, so that paths which agree all show.
        axis.plot(
            live_time, reference_time, label=name, linewidth=1 + 1.5 * (len(trials) - number - 1)
        )
    axis.set_xlabel("live (s)")
    axis.legend(loc="lower right")

axes[2].set(xlim=(4.4, 4.66), ylim=(6.22, 6.5), title="close-up of one note")
axes[0].set_ylabel("reference (s)")
plt.savefig(sys.argv[1] if len(sys.argv) > 1 else "dtw-constraints.png", dpi=80)
