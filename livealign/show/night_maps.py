"""The files of an aligned night: a map for each playing, and a track list."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from livealign.files import kinds
from livealign.files.outputs import check_outputs, set_aside
from livealign.files.playings import numbered_after, playing_path
from livealign.labels import Label, write_labels
from livealign.timeline.alignment import Alignment
from livealign.timeline.position import State


class Refined(NamedTuple):
    piece: int
    alignment: Alignment
    path: Path | None


def tracks_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}-tracks.txt")


def save_maps(maps: Sequence[Alignment], names: Mapping[int, str], path: Path) -> list[Refined]:
    """Write `night-01-NAME.json` and so on, for `night.json`. `names` are by piece."""
    saved = []
    for count, alignment in enumerate(maps, 1):
        piece = alignment.piece or 1
        own = playing_path(path, count, names[piece])
        check_outputs((own, kinds.MAP), inputs=[])
        saved.append((piece, alignment, own))
    # What an earlier run found, and this one has not, would pass for a part of this night.
    ours = {own for _, _, own in saved}
    set_aside([[x] for _, x in numbered_after(path) if x not in ours and kinds.MAP.matches(x)])
    for _, alignment, own in saved:
        alignment.save(own)
    return [Refined(*each) for each in saved]


def save_tracks(
    maps: Sequence[Alignment], names: Mapping[int, str], path: Path, *, fps: float | None = None
) -> None:
    """Write a marker for each playing, from its first note to its last sound."""
    labels = []
    for alignment in maps:
        played = alignment.live_time[alignment.state == State.FOLLOWING]
        labels.append(Label(played.item(0), played.item(-1), names[alignment.piece or 1]))
    write_labels(labels, path, fps=fps)
