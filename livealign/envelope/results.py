"""A note's segmentations as a table and as a picture."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from livealign.envelope.segmentation import Segmentation
from livealign.files.figures import new_figure, save_figure

_HEADER = "partial,frequency_hz,start,attack_end,decay_end,release_start,end,sustain_level,mse\n"
_SEGMENT_COLOURS = {"attack": "C3", "decay": "C1", "sustain": "C2", "release": "C0"}
_INCHES_PER_ROW, _MAX_ONE_COLUMN = 1.3, 6


def format_table(segmentations: Sequence[Segmentation]) -> str:
    """Partials count from 1. The whole sound is partial 0, and has no frequency."""
    lines = [_HEADER]
    for number, each in enumerate(segmentations, 1):
        name = f"{number},{each.frequency_hz:.2f}" if each.frequency_hz else "0,"
        times = ",".join(f"{time:.4f}" for time in each.corners)
        lines.append(f"{name},{times},{each.sustain_level:.3f},{each.mse:.3g}\n")
    return "".join(lines)


def plot_segmentations(segmentations: Sequence[Segmentation], path: Path, *, title: str) -> None:
    columns = 1 if len(segmentations) <= _MAX_ONE_COLUMN else 2
    rows = -(-len(segmentations) // columns)
    figure = new_figure(1.6 + _INCHES_PER_ROW * rows)
    grid = np.ravel(figure.subplots(rows, columns, sharex=True, sharey=True))
    for axes, each in zip(grid, segmentations, strict=False):
        axes.plot(each.times, each.envelope, color="0.15", linewidth=1, label="envelope")
        axes.plot(each.times, each.template, "--", color="C4", label="warped template")
        for (name, colour), span in zip(
            _SEGMENT_COLOURS.items(), pairwise(each.corners), strict=True
        ):
            axes.axvspan(*span, color=colour, alpha=0.18, linewidth=0, label=name)
        axes.set_ylabel(f"{each.frequency_hz:.0f} Hz" if each.frequency_hz else "whole sound")
    for axes in grid[len(segmentations) :]:
        axes.set_visible(False)
    grid[0].set_ylim(0, 1.05)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.suptitle(title, parse_math=False)
    for axes in grid[max(len(segmentations) - columns, 0) : len(segmentations)]:
        axes.set_xlabel("seconds")
        axes.tick_params(labelbottom=True)
    save_figure(figure, path)
