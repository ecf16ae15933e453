"""A reference with all that the model derives from it, and the limits that the user has set."""

import numpy as np

from livealign.frames.bands import FRAME_RATE_HZ
from livealign.frames.extractor import RECIPES
from livealign.model.embedding import Net, embed
from livealign.model.emissions import COARSE_FRAMES, EMBEDDING_FRAMES, MARGIN, write
from livealign.model.parameters import Parameters
from livealign.model.pitch import PitchLimits
from livealign.model.prior import Span
from livealign.reference import Reference
from livealign.reference.landmarks import LEAD_IN_FRAMES, find_landmarks
from livealign.timeline.beats import Fork

_PACE_FRAMES = 100


class Piece:
    """Its places are frames of the sound that is followed, which may be that of earlier takes."""

    def __init__(
        self,
        reference: Reference,
        parameters: Parameters,
        limits: PitchLimits,
        *,
        allow_jumps: bool,
    ) -> None:
        self.parameters, self.content = parameters, reference.content
        self.duration = reference.duration
        self._places = reference.rehearsed.places if reference.rehearsed else None
        written_forks = reference.beats.forks() if reference.beats and allow_jumps else ()
        self.forks = sorted(Fork(*map(self.place_at, each)) for each in written_forks)
        vectors, reference = embedding_of(reference, parameters.net), _as_followed(reference)
        self.limits = limits if RECIPES[reference.content].is_pitched else PitchLimits(0, 0.0)
        self.landmarks = landmarks = find_landmarks(reference)
        top = float(landmarks.first_sound - LEAD_IN_FRAMES)
        self.span = Span(top, float(landmarks.last_note), bool(allow_jumps))
        self.written = write(reference.frames, vectors)
        self.coarse_places = vectors.shape[1]
        energies = self.written.vector_energies[MARGIN:][: self.coarse_places]
        self._is_faint = energies < energies.mean() / 2

    def seconds_at(self, place: float) -> float:
        """Return the reference's own time. A frame's is that of its end, as in the performance."""
        if self._places is not None:
            row = min(max(int(place), 0), len(self._places) - 2)
            place = self._places.item(row) + (place - row) * self._slope(row, 1)
        seconds = (place + 1) / FRAME_RATE_HZ
        return 0.0 if seconds < 0 else self.duration if seconds > self.duration else seconds

    def place_at(self, seconds: float) -> float:
        place = seconds * FRAME_RATE_HZ - 1
        if self._places is None or place < 0:
            return place
        return float(np.interp(place, self._places, np.arange(len(self._places))))

    def pace_at(self, place: float) -> float:
        """Return the takes' tempo around a place, against the reference's."""
        if self._places is None:
            return 1.0
        frames = min(_PACE_FRAMES, len(self._places) - 1)
        row = min(max(int(place) - frames // 2, 0), len(self._places) - 1 - frames)
        return self._slope(row, frames)

    def _slope(self, row: int, frames: int) -> float:
        assert self._places is not None
        return float(self._places.item(row + frames) - self._places.item(row)) / frames

    def is_faint(self, place: float) -> bool:
        """Whether the embedding hears little there: a rest, drums, or the top of the keyboard."""
        row = round(place / COARSE_FRAMES)
        return 0 <= row < len(self._is_faint) and bool(self._is_faint[row])


def _as_followed(reference: Reference) -> Reference:
    return reference.rehearsed.sound if reference.rehearsed else reference


def embedding_of(reference: Reference, net: Net) -> np.ndarray:
    """Return `(dimensions, coarse places)`."""
    if reference.embedding is not None:
        return reference.embedding
    frames = _as_followed(reference).frames
    # As stale as the live embedding is on average, so that neither side lags.
    lasts = np.arange(0, len(frames), COARSE_FRAMES) - EMBEDDING_FRAMES // 2
    vectors = embed(net, frames, lasts)
    return np.ascontiguousarray(vectors.reshape(len(vectors), -1).T)
