"""Mending a saved map: whether it is of these recordings, its anchors, and the command for them."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from livealign.aligner.anchors import crowded_times
from livealign.errors import InputError
from livealign.files import kinds
from livealign.files.outputs import unused_path
from livealign.files.playings import is_playing_name
from livealign.files.times import format_time
from livealign.reference.sound import Sound
from livealign.timeline.alignment import Alignment, read_anchors
from livealign.timeline.passages import EDGE_SECONDS
from livealign.timeline.position import State

NO_ANCHORS = np.empty((0, 2))
_SLACK_SECONDS = 0.5  # Another format of the same recording may be a few packets longer.


class Mending(NamedTuple):
    anchors: list[list[float]]  # Pairs of a reference time and a live time.
    anchors_file: str  # The name to save them under.
    command: str
    command_without_anchors: str


def load_map(path: Path, reference: Sound, take: Sound) -> Alignment:
    check_map(alignment := Alignment.load(path), path, reference, take)
    return alignment


def check_map(alignment: Alignment, path: Path, reference: Sound, take: Sound) -> None:
    """Refuse a map that cannot be of these recordings. It names none, so only lengths can tell."""
    end = alignment.live_time[-1]
    remedy = "Give the recordings that it was made from, with the reference first."
    for sound, reached in ((take, end), (reference, alignment.reference_time.max())):
        if _ends_before(sound, reached - _SLACK_SECONDS):
            raise InputError(
                f"{path}: runs to {format_time(reached)} of {sound.path}, which is only "
                f"{format_time(sound.duration)} long. {remedy}"
            )
    is_playing = alignment.piece is not None or is_playing_name(path)
    is_whole = not is_playing and alignment.live_time[0] == 0 and is_our_map(path)
    if is_whole and _ends_after(take, end + _SLACK_SECONDS):
        raise InputError(
            f"{path}: is the map of a take of {format_time(end)}, but {take.path} is "
            f"{format_time(take.duration)} long. {remedy}"
        )


def check_played(alignment: Alignment, path: Path, reference_seconds: float, take: Sound) -> None:
    """Refuse a map whose playing runs on past either recording. They may have been trimmed."""
    is_played = alignment.state == State.FOLLOWING
    end, reached = (
        times[is_played].max(initial=0) - EDGE_SECONDS
        for times in (alignment.live_time, alignment.reference_time)
    )
    if reached > reference_seconds or _ends_before(take, end):
        side = "the reference" if reached > reference_seconds else take.path
        raise InputError(
            f"{path}: plays on after the end of {side}. Give the recordings that it was made from."
        )


def check_anchors(anchors: np.ndarray, path: Path, reference: Sound, take: Sound) -> None:
    for sound, times in ((take, anchors[:, 1]), (reference, anchors[:, 0])):
        if _ends_before(sound, times.max()):
            raise InputError(
                f"{path}: the anchor at {format_time(times.max())} lies past the end of "
                f"{sound.path}. Check its times, and the order of the two."
            )
    if close := crowded_times(anchors):
        raise InputError(
            f"{path}: two anchors near {format_time(close[0])} of the take are under 0.1 s apart. "
            "Remove one, or give a map with --map."
        )


def load_anchors(path: Path, reference: Sound, take: Sound) -> np.ndarray:
    check_anchors(anchors := read_anchors(path), path, reference, take)
    return anchors


def anchors_name(map_path: Path) -> str:
    """The word comes first, so that a pattern for a night's maps does not catch their anchors."""
    return f"anchors-{map_path.stem}.csv"


def is_our_map(path: Path) -> bool:
    return path.is_file() and kinds.MAP.matches(path)


def mended_path(take: Path, map_path: Path | None) -> Path:
    """Return where the mended map goes: over the old one, if `align` would replace that."""
    if map_path and is_our_map(map_path):
        return map_path
    return unused_path((map_path or take).with_suffix(".json"))


def plan_mending(
    reference: Path,
    take: Path,
    flags: Mapping[str, object],
    *,
    anchors: np.ndarray,
    anchors_path: Path,
    output: Path,
    within: tuple[float, float] | None = None,
) -> Mending:
    """`flags` are further ones for `livealign align`. Those that are None are left out."""
    start = ["livealign", "align", _argument(reference), _argument(take)]
    start += [str(word) for pair in flags.items() if pair[1] is not None for word in pair]
    if within:
        start += ["--within", *(f"{seconds:.2f}" for seconds in within)]
    end = ["--output", _argument(output)]
    command = join_command([*start, "--anchors", _argument(anchors_path), *end])
    return Mending(anchors.tolist(), str(anchors_path), command, join_command([*start, *end]))


def join_command(words: Sequence[str], *, system: str = os.name) -> str:
    if system != "nt":
        return shlex.join(words)
    # Windows knows only double quotes, and no name there can hold one.
    return " ".join(word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"' for word in words)


def _argument(path: Path) -> str:
    """Keep a name from being taken for a flag."""
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def _ends_before(sound: Sound, seconds: float) -> bool:
    return sound.duration < seconds and _counted_seconds(sound) < seconds


def _ends_after(sound: Sound, seconds: float) -> bool:
    return sound.duration > seconds and _counted_seconds(sound) > seconds


def _counted_seconds(sound: Sound) -> float:
    """A header's length may be a guess, and a score rings on, so a refusal rests on the samples."""
    return sum(map(len, sound.blocks())) / sound.sample_rate
