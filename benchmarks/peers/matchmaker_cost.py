"""Print the share of a core that Matchmaker's cheapest mode, arzt-lse, takes to follow a file.

Usage: PYTHON matchmaker_cost.py REFERENCE LIVE      (PYTHON has pymatchmaker 0.3.0)
"""

import sys
import time

import librosa
import numpy as np

sys.modules["fluidsynth"] = None  # Otherwise importing it downloads a sound font.

from matchmaker import dp  # noqa: E402
from matchmaker.features import audio  # noqa: E402

RATE, HOP = audio.SAMPLE_RATE, audio.HOP_LENGTH
reference, live = (librosa.load(path, sr=RATE)[0] for path in sys.argv[1:])
frames = np.float32(audio.LogSpectralEnergyProcessor()((reference, 0.0))[0])
times = np.arange(len(frames)) * HOP / RATE
follower = dp.OnlineTimeWarpingArztFrame(frames, times, ref_frame_to_beat=times, frame_rate=30)
describe, hops, started = audio.LogSpectralEnergyProcessor(), 0, time.process_time()
while follower.is_still_following() and (hops + 2) * HOP <= len(live):
    now = (hops + 2) * HOP / RATE
    follower(np.float32(describe((live[hops * HOP : (hops + 2) * HOP], now))[0]), now)
    hops += 1
    if hops == 1:  # Its kernels are compiled by now.
        started = time.process_time()
print((time.process_time() - started) / (hops * HOP / RATE))
