"""An alignment as a picture."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from livealign.files.figures import new_figure, save_figure
from livealign.timeline.alignment import Alignment

_ERROR_RANGE_MS = 150


def plot_alignment(alignment: Alignment, path: Path, *, title: str) -> None:
    """Draw the map, with its pauses and jumps, above its tempo and its confidence."""
    figure = new_figure()
    top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=(4, 1.3, 1))
    time, is_playing = alignment.live_time, alignment.state == "following"
    top.plot(*(np.insert(x, alignment.jump_rows, np.nan) for x in (time, alignment.reference_time)))
    for number, row in enumerate(alignment.jump_rows):
        leap = alignment.reference_time[row - 1 : row + 1]
        top.plot(time[[row, row]], leap, ":", color="C3", label=None if number else "jump")
    if not is_playing.all():
        whole_height = top.get_xaxis_transform()
        top.fill_between(
            time, 0, 1, where=~is_playing, transform=whole_height, color="0.9", label="not playing"
        )
    if top.get_legend_handles_labels()[0]:
        top.legend(loc="upper left")
    top.set_title(title, parse_math=False)
    top.set(ylabel="reference (s)")
    middle.plot(time, np.where(is_playing, alignment.tempo, np.nan), color="C1")
    middle.set(ylabel="tempo", ylim=(0, 1.5 * max(np.quantile(alignment.tempo, 0.9), 1)))
    bottom.plot(time, alignment.confidence, color="C2")
    bottom.set(ylabel="confidence", xlabel="performance (s)", ylim=(0, 1.05))
    for axes in (top, middle, bottom):
        axes.grid(alpha=0.3)
    save_figure(figure, path)


def plot_against_truth(
    log: np.ndarray,
    alignments: Sequence[Alignment],
    truths: Mapping[str, tuple[np.ndarray, np.ndarray]],
    errors: dict[str, np.ndarray],
    path: Path,
) -> None:
    """Draw a log's two time columns and maps over each piece's true times, and the errors below."""
    figure = new_figure()
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1.5))
    truth = np.concatenate(list(truths.values()), axis=1)
    for name, (live_times, _) in truths.items():
        top.text(live_times.mean(), 1.02, name, ha="center", transform=top.get_xaxis_transform())
    top.plot(*truth, ".", color="0.3", label="true notes", zorder=3, markersize=4)
    top.plot(*log, label="live", linewidth=2.5)
    for number, each in enumerate(alignments):
        playing = np.where(each.state == "following", each.reference_time, np.nan)
        top.plot(each.live_time, playing, "C1", label=None if number else "offline", linewidth=1.2)
    top.set(ylabel="reference (s)")
    top.legend(loc="upper left")
    for signed in errors.values():
        shown_ms = np.clip(1000 * signed, -_ERROR_RANGE_MS, _ERROR_RANGE_MS)
        bottom.plot(truth[0], shown_ms, ".")
    bottom.set(xlabel="performance (s)", ylabel=f"late by (ms, cut at {_ERROR_RANGE_MS})")
    for axes in (top, bottom):
        axes.grid(alpha=0.3)
    save_figure(figure, path)
