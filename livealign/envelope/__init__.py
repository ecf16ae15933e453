"""A note's envelopes, cut into attack, decay, sustain and release.

The method is that of Timoney, Lysaght, MacManus and Lazzarini, "An evaluation of warping
techniques applied to partial envelope analysis", with a least-squares fit of the corners after it.
"""

from livealign.envelope.note import segment_note
from livealign.envelope.segmentation import Segmentation, segment
from livealign.envelope.warping import TECHNIQUES

__all__ = ["TECHNIQUES", "Segmentation", "segment", "segment_note"]
