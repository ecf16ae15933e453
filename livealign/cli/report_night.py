"""`livealign report --show`: a night's files, gathered as one take with many maps."""

import glob
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from livealign.errors import InputError
from livealign.files.playings import is_named_after, is_playing_name, numbered_after
from livealign.reference.sound import Sound, open_sound
from livealign.show.cue_tables import read_cues
from livealign.show.pieces import PlannedPiece, Repertoire, plan_pieces
from livealign.show.settings import ShowSettings, validated
from livealign.show.sinks.osc import OscSender
from livealign.studio import mending
from livealign.studio.lateness import CueTiming, MappedPiece, read_cue_events, time_cues
from livealign.studio.report import Playing, Take, check_report_size
from livealign.timeline.alignment import Alignment, read_anchors
from livealign.timeline.position import State

_MENDING_SECONDS = 60.0  # How far a mended playing may grow, at either end.


class _Map(NamedTuple):
    path: Path
    alignment: Alignment
    piece: PlannedPiece

    @property
    def played(self) -> np.ndarray:
        """The live times at which it has the piece."""
        is_played = self.alignment.state == State.FOLLOWING
        return self.alignment.live_time[is_played if is_played.any() else slice(None)]


def read_night(
    show: Path,
    arguments: Sequence[Path],
    *,
    maps: Sequence[Path],
    anchors: Sequence[Path],
    log: Path | None,
    events: Path | None,
    channel: int | None,
    track: int | None,
) -> Take:
    pieces = plan_pieces(validated(ShowSettings.load(show)))
    # A shell puts all but the first match of a pattern among the arguments.
    tables = [path for path in arguments if path.suffix.lower() in (".json", ".csv")]
    recordings = [path for path in arguments if path not in tables]
    if len(recordings) != 1:
        raise InputError("With --show, give one recording: the night's. The show names the rest.")
    anchors = [*anchors, *(x for x in tables if anchors and not mending.is_our_map(x))]
    maps = [*maps, *(x for x in tables if x not in anchors)]
    if not maps:
        raise InputError(
            f"{recordings[0]}: a night's report needs its maps. Make them with livealign align "
            "--show and --output night.json, then add --map night.json."
        )
    night = open_sound(recordings[0], channel=channel, track=track)
    paths = dict.fromkeys(path for given in maps for path in _map_files(given, len(pieces)))
    found = sorted((_open_map(path, pieces, show) for path in paths), key=lambda x: x.played[0])
    references = _open_references([each.piece for each in found])
    check_report_size([night, *set(references.values())])
    for each in found:
        mending.check_map(each.alignment, each.path, references[each.piece.number], night)
    pinned, playings = _share_anchors(anchors, found), []
    for count, (path, alignment, piece) in enumerate(found, 1):
        reference, output = references[piece.number], mending.mended_path(night.path, path)
        pins, pins_path = mending.NO_ANCHORS, Path(mending.anchors_name(path))
        if path in pinned:
            pins, pins_path = pinned[path]
            mending.check_anchors(pins, pins_path, reference, night)
        flags = {
            "--channel": channel,
            "--track": track,
            "--reference-channel": piece.reference_channel,
            "--reference-track": piece.reference_track,
            "--content": piece.content,
            "--bars": piece.own_bars,
        }
        # Between its neighbours, or the mended map would also hold the piece's other playings.
        start = found[count - 2].played[-1] if count > 1 else 0.0
        end = found[count].played[0] if count < len(found) else night.duration
        own = found[count - 1].played[[0, -1]] + (-_MENDING_SECONDS, _MENDING_SECONDS)
        within = max(start, own[0]), min(end, own[1])
        plan = mending.plan_mending(
            reference.path,
            night.path,
            flags,
            anchors=pins,
            anchors_path=pins_path,
            output=output,
            within=within,
        )
        name = f"{count}. {piece.name}" if len(pieces) > 1 or len(found) > 1 else ""
        playings.append(Playing(name, reference, alignment, plan))
    cues = _time_cues(events, pieces, found, night) if events else None
    return Take(night, playings, _open_log(log) if log else None, cues)


def _map_files(given: Path, pieces: int) -> list[Path]:
    """Return the files that a name stands for: itself, a pattern's, or those numbered after it."""
    if given.is_file() and (pieces == 1 or is_playing_name(given)):
        return [given]
    numbered: dict[str, Path] = {}
    for count, path in numbered_after(given if given.suffix else given.with_suffix(".json")):
        if other := numbered.get(count):
            raise InputError(
                f"{path}: has the same count as {other.name}, so one is of an earlier run. "
                "Move that one away."
            )
        numbered[count] = path
    matches = [given] if given.exists() else sorted(map(Path, glob.glob(str(given))))  # noqa: PTH207
    if not (numbered or matches):
        raise InputError(
            f"{given}: there is no such map, nor any named like {given.stem}-01-NAME. "
            "Give the name that livealign align --show had as its --output."
        )
    return list(numbered.values()) or matches


def _open_map(path: Path, pieces: Sequence[PlannedPiece], show: Path) -> _Map:
    alignment = Alignment.load(path)
    followed = [each for each in pieces if each.reference]
    numbered = [each for each in followed if each.number == alignment.piece]
    # The name also tells for a CSV, for a map that was mended, and after the set was reordered.
    named = [each for each in followed if is_named_after(path, each.name)]
    if named:
        fitting = [each for each in named if each in numbered] or named
    else:
        fitting = followed if alignment.piece is None else numbered
    if not fitting:
        raise InputError(
            f"{path}: is a map of piece {alignment.piece}, for which {show} has no reference. "
            "Give the show file of that night."
        )
    if len({each.reference for each in fitting}) > 1:
        raise InputError(
            f"{path}: cannot tell which piece of {show} it maps. Name it after one, as in "
            "night-01-NAME.json, or make it again with livealign align --show."
        )
    return _Map(path, alignment, fitting[0])


def _open_references(pieces: Sequence[PlannedPiece]) -> dict[int, Sound]:
    """Pieces that share a reference share its sound, so that the page holds it once."""
    opened: dict[object, Sound] = {}
    references = {}
    for piece in pieces:
        path = Path(piece.reference or "")
        channel, track = piece.reference_channel, piece.reference_track
        if (key := (path, channel, track, piece.own_bars)) not in opened:
            with piece.blame("reference"):
                opened[key] = open_sound(path, channel=channel, track=track, bars=piece.own_bars)
        references[piece.number] = opened[key]
    return references


def _share_anchors(
    paths: Sequence[Path], maps: Sequence[_Map]
) -> dict[Path, tuple[np.ndarray, Path]]:
    """Give each file to the map that it is named after, or else to the one played at its times."""
    shared: dict[Path, tuple[np.ndarray, Path]] = {}
    for path in paths:
        anchors = read_anchors(path)
        named = [each for each in maps if mending.anchors_name(each.path) == path.name]
        distances = [np.abs(each.played - np.median(anchors[:, 1])).min() for each in maps]
        owner = (named[0] if named else maps[int(np.argmin(distances))]).path
        if owner in shared:
            raise InputError(
                f"{path}: holds anchors for {owner}, as {shared[owner][1]} does. Give only one."
            )
        shared[owner] = anchors, path
    return shared


def _open_log(path: Path) -> Alignment:
    with warnings.catch_warnings():
        # Each map is compared only with the rows of its own time.
        warnings.filterwarnings("ignore", ".*is the log of a set list")
        return Alignment.load(path)


def _time_cues(
    events: Path, pieces: Sequence[PlannedPiece], maps: Sequence[_Map], night: Sound
) -> list[CueTiming]:
    # Without their messages, the cues can be read where the show's receivers are out of reach.
    settings = replace(pieces[0].settings, cue=_unsent(pieces[0].settings.cue))
    unsent = [replace(each, cue=_unsent(each.cue), settings=settings) for each in pieces]
    mapped = {
        piece.number: MappedPiece(
            piece.name if len(pieces) > 1 else "",
            cue_list.cues,
            [each.alignment for each in maps if each.piece is piece],
        )
        for piece, cue_list in zip(
            pieces, read_cues(Repertoire(unsent), OscSender([]), []).cue_lists, strict=True
        )
    }
    return time_cues(read_cue_events(events, pieces=len(pieces), seconds=night.duration), mapped)


def _unsent(tables: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    return [{key: x for key, x in table.items() if key not in ("osc", "to")} for table in tables]
