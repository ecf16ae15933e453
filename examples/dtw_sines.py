"""What a shift, noise, a gain and a change of frequency do to the path between two sines.

Usage: python examples/dtw_sines.py [PICTURE.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from livealign import dtw

SAMPLE_RATE = 44100
SAMPLES = np.arange(512)


def sine(hz=100, amplitude=1.0, shift=0, noise_variance=0.0):
    noise = np.random.default_rng(0).normal(0, noise_variance**0.5, len(SAMPLES))
    return amplitude * np.sin(2 * np.pi * hz * (SAMPLES - shift) / SAMPLE_RATE) + noise


EXPERIMENTS = {
    "shift 100": sine(shift=100),
    "noise 0.1": sine(noise_variance=0.1),
    "amplitude 0.7": sine(amplitude=0.7),
    "amplitude 1.3": sine(amplitude=1.3),
    "amplitude 2": sine(amplitude=2),
    "110 Hz": sine(hz=110),
    "150 Hz": sine(hz=150),
    "200 Hz": sine(hz=200),
}

reference = sine()
figure, axes = plt.subplots(2, 4, figsize=(11, 6), sharex=True, sharey=True, layout="constrained")
print(f"{'against 100 Hz':16}{'cost':>8}{'slope':>8}{'shift':>8}{'strays by':>11}")
for (name, other), axis in zip(EXPERIMENTS.items(), axes.flat, strict=True):
    warp = dtw.full(reference, other)
    # Fit a line from where a shift has been taken up to where the slower sine runs out.
    rows, columns = warp.path[(warp.path[:, 0] > 0) & (warp.path[:, 0] < 400)].T
    slope, intercept = np.polyfit(columns, rows, 1)
    strays = np.abs(rows - (slope * columns + intercept)).max()
    print(f"{name:16}{warp.cost:8.1f}{slope:8.2f}{round(-intercept / slope):8}{strays:11.0f}")

    axis.imshow(dtw.cost_matrix(reference, other), origin="lower", cmap="Greys")
    axis.plot(warp.path[:, 1], warp.path[:, 0], "tab:red")
    axis.set_title(name)

figure.supxlabel("sample of the changed sine")
figure.supylabel("sample of the 100 Hz sine")
plt.savefig(sys.argv[1] if len(sys.argv) > 1 else "dtw-sines.png", dpi=80)
