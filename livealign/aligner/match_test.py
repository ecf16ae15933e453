"""What a track amounts to: each frame's state and confidence, and whether anything matches."""

import numpy as np

from livealign.aligner.fine_pass import Track
from livealign.reference.landmarks import Landmarks
from livealign.timeline.curves import runs, smooth
from livealign.timeline.position import State

# In mean frame score. Unrelated music stays under -0.05, and the hardest true pairs reach -0.02.
_MIN_WHOLE_SCORE = -0.04
# A note or two fit somewhere in any long piece, in some key, so more is asked of a short take.
_SHORT_FRAMES, _SHORT_SCORE = 600, 0.35
# A take may be mostly something else, but then a passage of it has to match beyond doubt.
_MIN_PASSAGE_SCORE, _PASSAGE_FRAMES = 0.06, 2000
_NO_MATCH_SCORE, _NO_MATCH_FRAMES = -0.09, 600
_CONFIDENCE_SCORES, _CONFIDENCE_FRAMES = (-0.12, 0.02), 150
_MIN_PLAYING = 0.1  # Rests and pauses prove nothing, however long they are.
_PAUSE_DROP_DB = 15.0  # Under the level of the playing. Anything louder is material of its own.


def is_match(track: Track, reference_frames: int) -> bool:
    shortness = max(1 - track.playing.sum() / _SHORT_FRAMES, 0)
    choice = max(1 - len(track.place) / reference_frames, 0)
    least = _MIN_WHOLE_SCORE + _SHORT_SCORE * shortness * choice
    if track.playing.mean() > _MIN_PLAYING and track.score.sum() > least * track.playing.sum():
        return True
    sums = np.cumsum(track.score)
    passages = (sums[_PASSAGE_FRAMES:] - sums[:-_PASSAGE_FRAMES]) / _PASSAGE_FRAMES
    return bool(passages.max(initial=0) > _MIN_PASSAGE_SCORE)


def confidences(track: Track) -> np.ndarray:
    match = np.interp(_mean_score(track, _CONFIDENCE_FRAMES), _CONFIDENCE_SCORES, (0, 1))
    return np.asarray(track.concentration * (1 - track.held) * match)


def states(track: Track, levels_db: np.ndarray, landmarks: Landmarks) -> np.ndarray:
    """`holding` is a quiet pause, and `searching` is sound that the reference does not have."""
    # The silence around the reference fits any quiet moment, so crossing it is no playing.
    is_inside = (track.place >= landmarks.first_sound) & (track.place <= landmarks.last_sound)
    is_moving = (track.held < 0.5) & is_inside
    is_playing = is_moving & (_mean_score(track, _NO_MATCH_FRAMES) > _NO_MATCH_SCORE)
    state = np.where(is_playing, State.FOLLOWING.value, State.HOLDING.value)
    is_loud = levels_db > np.median(levels_db[is_playing | ~is_playing.any()]) - _PAUSE_DROP_DB
    for start, stop in runs(~is_playing):
        if (is_loud | is_moving)[start:stop].mean() > 0.5:
            state[start:stop] = State.SEARCHING.value
    state[np.cumsum(is_moving[::-1])[::-1] == 0] = State.ENDED.value
    state[np.cumsum(is_moving) == 0] = State.WAITING.value
    return state


def _mean_score(track: Track, reach: int) -> np.ndarray:
    """Return the score for each frame of playing, around each frame."""
    playing = np.maximum(smooth(track.playing, reach), _MIN_PLAYING)
    return np.asarray(smooth(track.score, reach) / playing)
