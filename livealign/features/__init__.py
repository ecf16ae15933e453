"""What is measured in audio.

The functions here take a whole recording and return `(frames, dimensions)` as float32, ready for
`livealign.dtw`. Frame `n` is centred on `n` hops from the first sample. Channels are averaged, and
integer samples are scaled so that full scale is 1.
"""

from livealign.features.harmony import cens, chroma, pitch
from livealign.features.stft import spectrum

__all__ = ["cens", "chroma", "pitch", "spectrum"]
