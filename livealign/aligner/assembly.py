"""Passages joined into an `Alignment`, with all that lies between them marked as other sound."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from livealign.aligner.fine_pass import SEAM_FRAMES
from livealign.aligner.passages import Passage
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.model.detector import LIKELY, PLACE_FRAMES
from livealign.reference import Reference
from livealign.reference.landmarks import find_landmarks
from livealign.timeline.alignment import Alignment, tempo_curve
from livealign.timeline.curves import runs
from livealign.timeline.parts import Twin
from livealign.timeline.position import State

_LAG_FRAMES = 5  # A frame is stamped with its end, but what it shows best lies this much earlier.
_PAUSE_DROP_DB = 15.0  # Under the level of the playing. Anything louder is material of its own.
_EDGE_SHARE = 0.5  # Of a passage's mean evidence. Other sound next to it has less.


def frame_at(seconds: np.ndarray) -> np.ndarray:
    return np.asarray(np.rint(seconds * FRAME_RATE_HZ) + _LAG_FRAMES - 1, int)


def _seconds(frames: np.ndarray) -> np.ndarray:
    return np.asarray((frames + 1 - _LAG_FRAMES) / FRAME_RATE_HZ)


def assemble(
    reference: Reference,
    levels_db: np.ndarray,
    passages: Sequence[Passage],
    span: range,
    pins: Sequence[int] = (),
) -> Alignment:
    """Return the map of a `span` of live frames. No passage is cut back past one of the `pins`."""
    times = np.arange(max(span.start, _LAG_FRAMES - 1), span.stop)
    place, confidence, semitones = np.full((3, len(times)), np.nan)
    is_moving, jump_rows, twins = np.zeros(len(times), bool), [], []
    left_at = None
    for each, kept in zip(passages, _trimmed(passages, pins), strict=True):
        frames = np.arange(max(kept.start, times[0]), min(kept.stop, span.stop))
        rows, own = frames - times[0], frames - each.first_frame
        if not len(rows):
            continue
        place[rows], semitones[rows] = _rising(each.track.place[own]), each.semitones[own]
        confidence[rows], is_moving[rows] = each.confidence[own], each.track.held[own] < LIKELY
        if left_at is not None and abs(place[rows[0]] - place[left_at]) > PLACE_FRAMES:
            jump_rows.append(rows[0])
        elif left_at is not None:  # It goes on where it stopped.
            place[rows] = place[rows].clip(place[left_at])
        left_at = rows[-1]
        if each.twin:
            twins.append(Twin(*_seconds(np.array((*frames[[0, -1]], *each.twin))).clip(0).tolist()))
    mapped = np.flatnonzero(np.isfinite(place))
    # Between passages the map stands still.
    place = place[mapped[np.maximum(mapped.searchsorted(range(len(times)), "right") - 1, 0)]]
    landmarks = find_landmarks(reference)
    # The silence around the reference fits any quiet moment, so crossing it is no playing.
    is_playing = is_moving & (place >= landmarks.first_sound) & (place <= landmarks.last_sound)
    for t in pins:
        is_playing[np.abs(times - t) <= 1] = True
    state = _states(is_playing, levels_db[times])
    live_time, reference_time = _seconds(times), _seconds(place).clip(0, reference.duration)
    pitch, jumps = float(np.median(semitones[mapped])), np.array(jump_rows, int)
    return Alignment(
        live_time=live_time,
        reference_time=reference_time,
        tempo=tempo_curve(live_time, reference_time, jumps),
        confidence=np.where(state == State.FOLLOWING, np.nan_to_num(confidence), 0.0),
        state=state,
        jump_rows=jumps,
        key=round(pitch),
        tuning_cents=100 * (pitch - round(pitch)),
        twins=tuple(twins),
    )


def _trimmed(passages: Sequence[Passage], pins: Sequence[int]) -> list[range]:
    """Move each edge, within its seam, to where the evidence changes sides."""
    edges: list[int] = []
    for before, after in pairwise([None, *passages, None]):
        if before and after and after.frames.start - before.frames.stop < SEAM_FRAMES:
            edges += [_seam(before, after, pins)] * 2
        else:
            edges += [_seam(before, None, pins)] if before else []
            edges += [_seam(None, after, pins)] if after else []
    edges = np.maximum.accumulate(edges).tolist()
    return list(map(range, edges[::2], edges[1::2]))


def _seam(before: Passage | None, after: Passage | None, pins: Sequence[int]) -> int:
    """Return the frame at which one passage gives way to the other. None is other sound."""
    sides = [(each, sign) for each, sign in ((before, 1), (after, -1)) if each]
    middles = [each.frames.stop if sign > 0 else each.frames.start for each, sign in sides]
    low = max(max(middles) - SEAM_FRAMES, *(each.first_frame for each, _ in sides))
    high = min(min(middles) + SEAM_FRAMES, *(x.first_frame + len(x.confidence) for x, _ in sides))
    low = max([low, *(t + 2 for t in pins if before and t in before.frames)])
    high = min([high, *(t - 1 for t in pins if after and t in after.frames)])
    low, ahead = min(low, high), np.zeros(max(high - low, 0))
    for each, sign in sides:
        evidence = each.track.evidence
        lead = evidence - _EDGE_SHARE * evidence.mean() * (len(sides) == 1)
        ahead += sign * lead[low - each.first_frame : high - each.first_frame]
    return low + int(np.argmax(np.cumsum(np.append(0, ahead))))


def _rising(places: np.ndarray) -> np.ndarray:
    """Iron out steps backwards, evenly from both sides."""
    highest, lowest = np.maximum.accumulate(places), np.minimum.accumulate(places[::-1])[::-1]
    return np.asarray((highest + lowest) / 2)


def _states(is_playing: np.ndarray, levels_db: np.ndarray) -> np.ndarray:
    """`holding` is a quiet pause, and `searching` is sound that the reference does not have."""
    state = np.where(is_playing, State.FOLLOWING.value, State.HOLDING.value)
    is_loud = levels_db > np.median(levels_db[is_playing | ~is_playing.any()]) - _PAUSE_DROP_DB
    for start, stop in runs(~is_playing):
        if is_loud[start:stop].mean() > 0.5:
            state[start:stop] = State.SEARCHING.value
    state[np.cumsum(is_playing[::-1])[::-1] == 0] = State.ENDED.value
    state[np.cumsum(is_playing) == 0] = State.WAITING.value
    return state
