"""An alignment handed to Rubber Band: its time map, and the command that uses it."""

import os
import shlex
from pathlib import Path

import numpy as np

from livealign.errors import InputError
from livealign.files.outputs import unused_path
from livealign.studio.own_sound import OwnSound
from livealign.timeline.alignment import Alignment
from livealign.timeline.curves import corners
from livealign.timeline.passages import Passage

# Rubber Band drops points that fall within one of its hops, and gains nothing from jitter.
_MAP_STEP_SECONDS, _MAP_TOLERANCE_SECONDS, _MIN_MAP_SECONDS = 0.2, 0.008, 0.05


def check_order(alignment: Alignment) -> None:
    passages, jumps = alignment._passages, alignment.live_time[alignment.jump_rows]
    if ((jumps > passages[0].live[0]) & (jumps <= passages[-1].live[0])).any():
        raise InputError(
            "The take has cuts or repeats, which a Rubber Band time map cannot express. "
            "Leave out --timemap."
        )


def splice(take: OwnSound, duration: float) -> tuple[list[np.ndarray], Passage]:
    """Return the sound to hand over, in pieces, and its map. Rubber Band cannot skip anything.

    Foreign sound is cut out, and silence stands in for what the take then lacks.
    """
    if take.is_whole:
        return [take.samples], take.passages[0]
    rate, channels = take.sample_rate, take.samples.shape[1]
    pieces: list[np.ndarray] = []
    live, reference = [np.zeros(1)], [np.zeros(1)]

    def fill_until(place: float) -> None:
        lacking = max(round((place - reference[-1][-1]) * rate), 0)
        pieces.append(np.broadcast_to(np.float32(0), (lacking, channels)))

    for each in take.passages:
        start, stop = map(take.index, each.nearest(np.array([0, duration])))
        first, last = np.interp([start / rate, stop / rate], each.live, each.reference)
        fill_until(first)
        rows = (each.live > start / rate) & (each.live < stop / rate)
        shift = (sum(map(len, pieces)) - start) / rate
        live.append(shift + np.r_[start / rate, each.live[rows], stop / rate])
        reference.append(np.r_[first, each.reference[rows], last])
        pieces.append(take.samples[start:stop])
    fill_until(duration)
    times = np.append(np.concatenate(live), sum(map(len, pieces)) / rate)
    places = np.maximum.accumulate(np.append(np.concatenate(reference), duration))
    return pieces, Passage(times, places, 0, duration, slice(None))


def format_time_map(passage: Passage, sample_rate: int, duration: float) -> str:
    """Return a Rubber Band time map: on each line, a sample of the take and where it is to go."""
    places = np.arange(_MAP_STEP_SECONDS, duration - _MAP_STEP_SECONDS, _MAP_STEP_SECONDS)
    times, points = passage.to_live(places), [(0.0, 0.0)]
    for time, place in zip(times, places, strict=True):
        if points[-1][0] + _MIN_MAP_SECONDS < time < passage.live[-1] - _MIN_MAP_SECONDS:
            points.append((time, place))
    table = np.array(points)
    kept = corners(table[:, 1], table[:, 0], _MAP_TOLERANCE_SECONDS)
    # The point (0, 0) is left out: Rubber Band implies it, and divides by it if it is there.
    return "".join(f"{a} {b}\n" for a, b in np.rint(table[kept[1:]] * sample_rate).astype(int))


def format_command(timemap: Path, take: Path, duration: float, *, system: str = os.name) -> str:
    """Return the command, quoted for the system's shell, with an output that replaces nothing."""
    paths = timemap.absolute(), take.absolute(), unused_path(Path("stretched.wav"))
    # Windows knows only double quotes, and no name there can hold one.
    words = (f'"{path}"' if system == "nt" else shlex.quote(str(path)) for path in paths)
    return f"rubberband -D {duration:.4f} --timemap {' '.join(words)}"
