"""From the presses and releases of a MIDI channel's keys to its notes."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from livealign.score.controllers import Controllers


class Stroke(NamedTuple):
    """A note-on or, with no velocity, a note-off."""

    row: int  # Its place among the file's events, which tells apart those of one moment.
    track: int
    velocity: int


def sounded(strokes: list[Stroke], controllers: Controllers) -> Iterator[tuple[Stroke, int]]:
    """Yield each press of one key, with the row at which its sound ends."""
    press_rows = [each.row for each in strokes if each.velocity]
    press_rows.append(controllers.last_row)
    for presses, releases, last_row in _phrases(strokes, controllers.all_notes_off):
        for press, release_row in _paired(presses, releases, last_row):
            # The pedal holds a released note, but not beyond the next press of its key.
            end_row = min(controllers.pedal_up(release_row), _next(press_rows, release_row))
            yield press, min(end_row, _next(controllers.all_sound_off, press.row))


def _phrases(
    strokes: list[Stroke], all_notes_off: list[int]
) -> Iterator[tuple[list[Stroke], list[Stroke], int]]:
    """Yield the presses and releases of each span for which the key is down, and its last row."""
    presses: list[Stroke] = []
    releases: list[Stroke] = []
    last_row = 0
    for stroke in strokes:
        if presses and (len(releases) == len(presses) or stroke.row > last_row):
            yield presses, releases, last_row
            presses, releases = [], []
        if stroke.velocity:
            last_row = _next(all_notes_off, stroke.row)
            presses.append(stroke)
        elif presses:
            releases.append(stroke)
    if presses:
        yield presses, releases, last_row


def _paired(
    presses: list[Stroke], releases: list[Stroke], last_row: int
) -> Iterator[tuple[Stroke, int]]:
    """Yield each press with the row of its release."""
    if len(releases) < len(presses):
        # Nothing tells which release is missing, so each note gives way to the next.
        rows = [each.row for each in releases]
        for press, limit in zip(presses, [*(x.row for x in presses[1:]), last_row], strict=True):
            before = bisect_left(rows, limit)
            yield press, rows[before - 1] if before and rows[before - 1] > press.row else limit
        return
    # First in, first out: within each track, and then across tracks for what is left over.
    held: dict[int, list[Stroke]] = defaultdict(list)
    for press in reversed(presses):
        held[press.track].append(press)
    strays = []
    for release in releases:
        own = held[release.track]
        if own and own[-1].row < release.row:
            yield own.pop(), release.row
        else:
            strays.append(release.row)
    if strays:
        left = sorted(press for own in held.values() for press in own)
        yield from ((x, max(row, x.row)) for x, row in zip(left, strays, strict=True))


def _next(rows: list[int], row: int) -> int:
    return rows[bisect_left(rows, row)]
