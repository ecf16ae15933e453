"""Where in a recording some pieces are played: spotting, both passes and the match test in turn."""

from collections.abc import Callable, Iterator, Mapping
from math import inf
from typing import NamedTuple, Self

import numpy as np

from livealign.aligner import match_test
from livealign.aligner.coarse import contrasts
from livealign.aligner.coarse_pass import CoarsePass, coarse_pass, nearest
from livealign.aligner.fine_pass import FinePass, Track
from livealign.aligner.spotting import NOBODY, Claims, Sought, spot
from livealign.aligner.twins import find_twin
from livealign.aligner.viterbi import Route
from livealign.frames.extractor import RECIPES, Content
from livealign.model.detector import LIKELY, PASSAGE_FRAMES, SURE
from livealign.model.emissions import COARSE_FRAMES
from livealign.reference import Reference

Progress = Callable[[float], None]

_REACH_ROWS = 300  # How far a piece is sought beyond where it was spotted, if no other was there.


class Candidate(NamedTuple):
    """A passage of the coarse path, before the match test."""

    piece: int
    sought: Sought
    coarse: CoarsePass
    rows: slice
    first_frame: int
    track: Track

    def statistics(self) -> np.ndarray:
        return match_test.statistics(
            self.sought, self.coarse, self.rows, self.track, self.first_frame
        )

    def twin(self) -> tuple[int, int] | None:
        return find_twin(self.sought, self.coarse, self.rows)


class Passage(NamedTuple):
    """A stretch that is played without a jump. The arrays are for its frames and both seams."""

    piece: int
    frames: range
    first_frame: int  # Of the arrays.
    track: Track
    confidence: np.ndarray
    semitones: np.ndarray
    twin: tuple[int, int] | None  # The first and last frames of another place that fits alike.

    def frames_from(self, other: Self) -> float:
        """Return the gap to another passage of the same piece."""
        gap = max(self.frames.start - other.frames.stop, other.frames.start - self.frames.stop)
        return gap if self.piece == other.piece else inf


def find_passages(
    references: Mapping[int, Reference],
    heard: Mapping[Content, Reference],
    pins: Mapping[int, int],
    progress: Progress,
) -> list[Passage]:
    """Return the passages in the order of the recording, which is `heard` as each content.

    `pins` gives the places of some frames. A passage with one of those needs no test.
    """
    kept, unproven = [], []
    for each in candidates(references, heard, pins, progress):
        verdict = match_test.judge(each.sought, each.statistics())
        frames = range(each.rows.start * COARSE_FRAMES, each.rows.stop * COARSE_FRAMES)
        is_pinned = any(t in frames for t in pins)
        if not (is_pinned or verdict.probability > LIKELY):
            continue
        twin = None if is_pinned else each.twin()
        times = each.first_frame + np.arange(len(each.track.place))
        confidence = np.interp(times, frames[::COARSE_FRAMES], verdict.place)
        is_sure = verdict.probability > SURE and len(frames) > PASSAGE_FRAMES
        if twin or not is_sure:  # Half at most, so that it is listed as worth checking.
            confidence /= 2
        semitones = each.coarse.semitones[times // COARSE_FRAMES]
        passage = Passage(
            each.piece, frames, each.first_frame, each.track, confidence, semitones, twin
        )
        if is_pinned or verdict.is_proven:
            kept.append(passage)
        else:
            unproven.append((passage, _REACH_ROWS * COARSE_FRAMES if is_sure else PASSAGE_FRAMES))
    # A kept passage vouches for a sure one near it, and for a likely one that it runs into.
    for passage in kept:  # It grows meanwhile, so those vouch in their turn.
        kept += [x for x, reach in unproven if x.frames_from(passage) < reach]
        unproven = [(x, reach) for x, reach in unproven if x.frames_from(passage) >= reach]
    return sorted(kept, key=lambda passage: passage.frames.start)


def candidates(
    references: Mapping[int, Reference],
    heard: Mapping[Content, Reference],
    pins: Mapping[int, int],
    progress: Progress,
) -> Iterator[Candidate]:
    vectors = {content: contrasts(live) for content, live in heard.items()}
    pieces = {
        number: Sought(Route.of(each), vectors[each.content], RECIPES[each.content].is_pitched)
        for number, each in references.items()
    }
    claims = spot(pieces, lambda done: progress(done / 2))
    for t in pins:
        claims.pieces[t // COARSE_FRAMES] = next(iter(pieces))
    done_rows, all_rows = 0, np.count_nonzero(claims.pieces != NOBODY)
    for number, reference in references.items():
        if number not in claims.pieces:
            continue
        live = heard[reference.content]
        sought, keys = _narrowed(pieces[number], claims, number)
        coarse = coarse_pass(reference, live, sought, keys, pins)
        fine_pass = FinePass(reference, live, coarse, pins)
        for rows in coarse.path.passages():
            yield Candidate(number, sought, coarse, rows, *fine_pass.track(rows))
            done_rows += rows.stop - rows.start
            progress(min((1 + done_rows / all_rows) / 2, 1))


def _narrowed(sought: Sought, claims: Claims, number: int) -> tuple[Sought, np.ndarray]:
    """Silence the rows that are far from a piece's claims, or another's. Return each row's key."""
    count = len(sought.live)
    own = np.flatnonzero(claims.pieces == number)
    closest = own[nearest(own, count)]
    is_open = np.isin(claims.pieces[:count], (number, NOBODY))
    is_open &= np.abs(closest - np.arange(count)) < _REACH_ROWS
    return sought._replace(live=sought.live * is_open[:, None]), claims.keys[closest]
