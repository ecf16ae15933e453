"""A night's recording against a set list: a map for each playing of a piece."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike

import numpy as np

from livealign.aligner.aligner import between
from livealign.aligner.assembly import assemble
from livealign.aligner.passages import Passage, Progress, find_passages
from livealign.errors import MismatchError
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.model.detector import PASSAGE_FRAMES
from livealign.model.prior import NEAR_FRAMES
from livealign.reference import Reference
from livealign.reference.landmarks import find_landmarks
from livealign.timeline.alignment import Alignment

_MARGIN_FRAMES = FRAME_RATE_HZ  # A map reaches this far beyond its playing, into no other.
_BREAK_FRAMES = FRAME_RATE_HZ  # Back to the top with less of a stop is a repeat.
_LONGEST_STOP_FRAMES = 300 * FRAME_RATE_HZ


def align_night(
    references: Mapping[int, Reference],
    night: str | PathLike[str],
    *,
    channel: int | None = None,
    track: int | None = None,
    progress: Progress | None = None,
) -> list[Alignment]:
    """Return the maps in the order of playing, on the recording's clock, each with its `piece`."""
    report, heard = progress or (lambda _: None), {}
    contents = sorted({each.content for each in references.values()})
    for count, content in enumerate(contents):
        share = between(0.3 * count / len(contents), 0.3 * (count + 1) / len(contents), report)
        heard[content] = Reference.load(
            night, content=content, channel=channel, track=track, progress=share
        )
    playings: list[list[Passage]] = []
    for passage in find_passages(references, heard, {}, between(0.3, 1.0, report)):
        if not playings or _is_new(playings[-1][-1], passage, references[passage.piece]):
            playings.append([])
        playings[-1].append(passage)
    if not playings:
        raise MismatchError(
            f"{night}: no piece of the set list is heard in it. Check that it is of this show."
        )
    levels_db, maps = heard[contents[0]].levels_db, []
    stops = [0, *(each[-1].frames.stop for each in playings)]
    starts = [*(each[0].frames.start for each in playings), len(levels_db)]
    for count, passages in enumerate(playings):
        start, stop, piece = starts[count], stops[count + 1], passages[0].piece
        before = np.clip(start - stops[count], 0, _MARGIN_FRAMES)
        after = np.clip(starts[count + 1] - stop, 0, _MARGIN_FRAMES)
        span = range(start - before, min(stop + after, len(levels_db)))
        maps.append(replace(assemble(references[piece], levels_db, passages, span), piece=piece))
    report(1.0)
    return maps


def _is_new(before: Passage, passage: Passage, reference: Reference) -> bool:
    """Whether a passage begins another playing: another piece, an encore or a second attempt."""
    stop_frames = passage.frames.start - before.frames.stop
    if passage.piece != before.piece or stop_frames > _LONGEST_STOP_FRAMES:
        return True
    if stop_frames <= _BREAK_FRAMES:
        return False
    entry, left_at = passage.track.place[0], before.track.place[-1]
    is_near_top = entry < find_landmarks(reference).first_sound + NEAR_FRAMES
    return bool(is_near_top and entry < left_at - PASSAGE_FRAMES)
