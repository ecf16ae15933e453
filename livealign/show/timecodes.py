"""From settings to a show's timecode: its rate, where each piece starts, and its cue sheets."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path

from livealign.errors import InputError
from livealign.files.headings import stated_scale
from livealign.labels.reading import Reading, SentTimecode
from livealign.labels.timecode import Timecode
from livealign.show.engine.transport import SpeedLimits
from livealign.show.pieces import PlannedPiece, Repertoire
from livealign.show.settings import ShowSettings, blame, listed
from livealign.show.sinks.timecode.frames import RATES, TimecodePlan
from livealign.show.sinks.timecode.ltc import LtcOptions

_USUAL_FPS, _FIRST_START = 25, "01:00:00:00"
_SLOWEST, _FASTEST = 0.25, 3.0  # Beyond these, LTC is too slow for readers or too fast for samples.
_QUIETEST_DB = -40.0


def plan_timecode(pieces: Sequence[PlannedPiece]) -> TimecodePlan | None:
    """Return None for a show that sends none."""
    settings = pieces[0].settings
    if not any(listed(each) for each in (settings.ltc, settings.mtc, settings.artnet)):
        return None
    fps = _rate(settings, pieces)
    counter = Timecode(fps, is_drop_frame=fps == 29.97)
    starts = {each.number: _start(each, counter) for each in pieces if each.reference}
    return TimecodePlan(fps, counter, starts, speed_limits(settings), settings.timecode_hold)


def ltc_options(settings: ShowSettings) -> LtcOptions:
    with blame(settings, "ltc_level"):
        if not _QUIETEST_DB <= settings.ltc_level <= 0:
            raise InputError(
                f"LTC cannot be at {settings.ltc_level:g} dBFS. Give {_QUIETEST_DB:g} to 0."
            )
    return LtcOptions(settings.ltc_level, settings.ltc_fixed)


def reading_of(
    piece: PlannedPiece, plan: TimecodePlan | None, repertoire: Repertoire, path: Path
) -> Reading:
    """Return how a piece's cue file is to be read."""
    reading = Reading(path, stated_scale(piece.time_unit, piece.fps), piece.timecode_start)
    reading.locate = partial(repertoire.locate, piece)
    if plan and piece.reference:
        start = plan.format(piece.number, 0.0).replace(";", ":")
        reading.sent = SentTimecode(start, plan.counter.scale)
    return reading


def doubts_of_timecode(
    plan: TimecodePlan, pieces: Sequence[PlannedPiece], durations: Mapping[int, float]
) -> Iterator[str]:
    spans = [(plan.starts[n], plan.place(n, seconds), n) for n, seconds in durations.items()]
    for (_, end, first), (start, _, second) in combinations(sorted(spans), 2):
        one, other = pieces[first - 1], pieces[second - 1]
        if start < end and one.reference != other.reference:
            yield (
                f"{one.name} and {other.name} share the timecode from {plan.format(second, 0)}, "
                "so a desk cannot tell them apart. Give one of them another timecode_start."
            )


def _rate(settings: ShowSettings, pieces: Sequence[PlannedPiece]) -> float:
    stated = {each.fps for each in pieces if each.fps} if settings.fps is None else {settings.fps}
    with blame(settings, "piece" if settings.fps is None else "fps"):
        if len(stated) > 1:
            raise InputError("The pieces differ in fps. Give the show the one that it is to send.")
        fps = stated.pop() if stated else _USUAL_FPS
        for rate in RATES:
            if abs(fps - rate) < 0.005:
                return rate
        raise InputError(f"Timecode cannot be sent at {fps:g} fps. Give 24, 25, 29.97 or 30.")


def _start(piece: PlannedPiece, counter: Timecode) -> int:
    """Without a start of its own, each piece is an hour after the one before."""
    tables = piece.settings.piece
    is_own = bool(tables) and tables[piece.number - 1].get("timecode_start") is not None
    with piece.blame("timecode_start"):
        text = piece.timecode_start or _FIRST_START
        frame = counter.frame_of(text)
        if counter.fields(frame) != tuple(map(int, re.findall(r"\d+", text))):
            raise InputError(f"drop-frame timecode leaves out {text}. Start at frame 02.")
        hour = counter.frame_of(_FIRST_START)
        if frame >= 24 * hour:
            raise InputError(f"timecode cannot start at {text}. Its hours end at 23.")
        frame += 0 if is_own else (piece.number - 1) * hour
        if frame >= 24 * hour:
            raise InputError(
                f"Timecode has no hour left for piece {piece.number}, {piece.name}. "
                'Give it a start in its [[piece]], such as timecode_start = "01:30:00:00".'
            )
    return frame


def speed_limits(settings: ShowSettings) -> SpeedLimits:
    for name, low, high in ("timecode_min_speed", _SLOWEST, 1), ("timecode_max_speed", 1, _FASTEST):
        with blame(settings, name):
            if not low <= (speed := getattr(settings, name)) <= high:
                raise InputError(f"{name} cannot be {speed:g}. Give {low:g} to {high:g}.")
    return SpeedLimits(settings.timecode_min_speed, settings.timecode_max_speed)
