"""How far a frame speaks for an account of the performance. Live and offline, it is one measure."""

from typing import Any

FOCUS_FRAMES = 8

# A wrong place can earn fair evidence, by bending time to suit each note. But its belief is then
# spread out, and its tempo wavers. Weighing those in halves the mistakes. The weights began as a
# logistic regression of right accounts against wrong ones, and were then eased for solo voices.
_FOCUS_WEIGHT, _WAVERING_WEIGHT, _BREAK_EVEN = 0.25, 0.3, 0.33


def merit(evidence: Any, playing: Any, focus: Any, wavering: Any, bar: float) -> Any:
    """Return about 0.2 for the right place, and -0.1 for a wrong one. It takes floats or arrays.

    Parameters
    ----------
    evidence
        The log-likelihood of the frame, as a share of a loud frame's energy.
    playing
        From 0 to 1: how far sound is expected. Of a rest or a pause, nothing is asked.
    focus
        The share of the belief within `FOCUS_FRAMES` of its middle.
    wavering
        How far the tempo is from its usual value, as a log ratio.
    bar
        How much more to ask of the frame.
    """
    poise = _FOCUS_WEIGHT * focus - _WAVERING_WEIGHT * wavering
    return evidence + playing * (poise - _BREAK_EVEN - bar)
