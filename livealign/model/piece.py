"""A reference with all that the model derives from it, and the limits that the user has set."""

import numpy as np

from livealign.frames.extractor import RECIPES
from livealign.model.embedding import Net, embed
from livealign.model.emissions import COARSE_FRAMES, EMBEDDING_FRAMES, Written, frame_energies
from livealign.model.parameters import Parameters
from livealign.model.pitch import PitchLimits
from livealign.model.prior import Span
from livealign.reference import Reference
from livealign.reference.landmarks import LEAD_IN_FRAMES, find_landmarks


class Piece:
    def __init__(
        self,
        reference: Reference,
        parameters: Parameters,
        limits: PitchLimits,
        *,
        allow_jumps: bool,
    ) -> None:
        self.parameters, self.content = parameters, reference.content
        self.limits = limits if RECIPES[reference.content].is_pitched else PitchLimits(0, 0.0)
        self.landmarks = landmarks = find_landmarks(reference)
        top = float(landmarks.first_sound - LEAD_IN_FRAMES)
        self.span = Span(top, float(landmarks.last_note), bool(allow_jumps))
        frames, vectors = reference.frames, embedding_of(reference, parameters.net)
        energies = np.einsum("ij,ij->j", vectors, vectors)
        self.written = Written(frames, frame_energies(frames), vectors, energies)
        self._is_faint = energies < energies.mean() / 2

    def is_faint(self, place: float) -> bool:
        """Whether the embedding hears little there: a rest, drums, or the top of the keyboard."""
        row = round(place / COARSE_FRAMES)
        return 0 <= row < len(self._is_faint) and bool(self._is_faint[row])


def embedding_of(reference: Reference, net: Net) -> np.ndarray:
    """Return `(dimensions, coarse places)`."""
    if reference.embedding is not None:
        return reference.embedding
    # As stale as the live embedding is on average, so that neither side lags.
    lasts = np.arange(0, len(reference.frames), COARSE_FRAMES) - EMBEDDING_FRAMES // 2
    vectors = embed(net, reference.frames, lasts)
    return np.ascontiguousarray(vectors.reshape(len(vectors), -1).T)
