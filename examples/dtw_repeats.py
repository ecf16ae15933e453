"""A repetitive piece that coarse DTW gets wrong, and that the enhanced costs get right.

Usage: python examples/dtw_repeats.py [PICTURE.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from livealign import dtw, features

SAMPLE_RATE = 4000
THEME_NOTES = np.array([69, 67, 69, 67, 65, 64, 62, 61, 62])
THEME_ENDS = np.cumsum([0.5, 0.5, 2.5, 0.5, 0.5, 0.5, 0.5, 2.2, 3.8])
SECONDS = 24 * THEME_ENDS[-1]
PAPER = {"offset": 1, "steps": dtw.weighted_steps(2, 1.5, 1.5)}


def true_place(live_time):
    """The live take runs up to 30% fast, then up to 30% slow."""
    return live_time + 0.3 * SECONDS / (2 * np.pi) * (1 - np.cos(2 * np.pi * live_time / SECONDS))


def play(places):
    notes = THEME_NOTES[np.searchsorted(THEME_ENDS, places % THEME_ENDS[-1], "right")]
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((notes - 69) / 12)) / SAMPLE_RATE
    return features.chroma(0.2 * np.sin(phase) + 0.1 * np.sin(2 * phase), SAMPLE_RATE)


def report(name, warp, hop_seconds):
    reference_time, live_time = warp.path.T * hop_seconds
    print(f"{name:28}worst error {np.abs(reference_time - true_place(live_time)).max():5.1f} s")
    return live_time, reference_time


time = np.arange(0, SECONDS, 1 / SAMPLE_RATE)
takes = play(time), play(true_place(time))
fine = [features.cens(take) for take in takes]
coarse = [features.cens(take, window_frames=161, hop_frames=40) for take in takes]
TABLES = {
    "CENS(41, 10)": (dtw.cost_matrix(*fine, metric="cosine"), 1),
    "CENS(161, 40)": (dtw.cost_matrix(*coarse, metric="cosine"), 4),
    "CENS(41, 10), enhanced": (dtw.enhanced_cost_matrix(*fine, length=8, hop=4), 4),
}

figure, axes = plt.subplots(1, 3, figsize=(12, 4.6), sharey=True, layout="constrained")
for axis, (name, (costs, hop_seconds)) in zip(axes, TABLES.items(), strict=True):
    edges = np.array([-0.5, len(costs) - 0.5] * 2) * hop_seconds
    axis.imshow(costs, origin="lower", cmap="Greys", extent=edges, alpha=0.6)
    axis.plot(
        time[::SAMPLE_RATE], true_place(time[::SAMPLE_RATE]), "tab:cyan", linewidth=5, label="truth"
    )
    axis.plot(*report(name, dtw.full(costs=costs, **PAPER), hop_seconds), "tab:red", label="path")
    axis.set(title=f"{name}: {hop_seconds} s a cell", xlabel="live (s)")

# A mistake on the coarsest level is handed down, unless the radius is wide enough to undo it.
for name, enhance in ("multiscale", False), ("multiscale, enhanced", True):
    warp = dtw.multiscale(*takes, levels=[(41, 10), (161, 40)], radius=5, enhance=enhance)
    report(name, warp, 0.1)

axes[0].set_ylabel("reference (s)")
axes[0].legend(loc="lower right")
plt.savefig(sys.argv[1] if len(sys.argv) > 1 else "dtw-repeats.png", dpi=80)
