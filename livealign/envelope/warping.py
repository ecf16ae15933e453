"""A template warped onto an envelope, with its corners carried along."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from livealign import dtw
from livealign.envelope.templates import best_template

# In the paper's order. The first eight are step patterns of `livealign.dtw`.
TECHNIQUES: Mapping[int, str] = MappingProxyType(
    dict(
        enumerate(
            [f"{form}-{slope}" for form in ("symmetric", "asymmetric") for slope in (0, 0.5, 1, 2)]
            + ["correlation-warp", "correlation-shift"],
            start=1,
        )
    )
)

# Coarse steps hide tremolo and noise without smearing the corners, as a filter would.
_QUANTISER_BITS = 4, 6


def warp_template(envelope: np.ndarray, technique: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the warped template, and its five corners in frames. The envelope peaks at 1."""
    template = best_template(envelope)
    warped, corners = template.draw(len(envelope)), template.corners * (len(envelope) - 1)
    for bits in _QUANTISER_BITS:
        steps = 2**bits - 1
        heard, drawn = _path(np.rint(envelope * steps) / steps, warped, TECHNIQUES[technique]).T
        corners[1:-1] = np.interp(corners[1:-1], range(len(warped)), _means(drawn, heard))
        warped = _means(heard, warped[drawn])
    return warped, corners


def _path(envelope: np.ndarray, template: np.ndarray, name: str) -> np.ndarray:
    if name in dtw.STEP_PATTERNS:
        return dtw.full(envelope, template, steps=name).path
    method = dtw.correlation_warp if name == "correlation-warp" else dtw.correlation_shift
    return method(envelope, template).path


def _means(frames: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(frames, values) / np.bincount(frames)
