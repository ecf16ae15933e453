"""Print the CPU seconds that Sync Toolbox's high-resolution recipe takes for pairs of files.

Usage: PYTHON synctoolbox_cost.py REFERENCE LIVE [REFERENCE LIVE]...   (PYTHON has synctoolbox)
The first of several pairs is aligned once beforehand, so that
nothing is compiled while it is timed.
"""

import sys
import time

import librosa
import numpy as np
from synctoolbox.dtw.mrmsdtw import sync_via_mrmsdtw
from synctoolbox.dtw.utils import compute_optimal_chroma_shift, shift_chroma_vectors
from synctoolbox.feature import chroma, dlnco, pitch, pitch_onset, utils


def features(path):
    samples, rate = librosa.load(path)
    cents = utils.estimate_tuning(samples, rate)
    pitches = pitch.audio_to_pitch_features(samples, rate, feature_rate=50, tuning_offset=cents)
    classes = chroma.quantize_chroma(chroma.pitch_to_chroma(pitches))
    attacks = pitch_onset.audio_to_pitch_onset_features(samples, rate, tuning_offset=cents)
    return classes, dlnco.pitch_onset_features_to_DLNCO(attacks, classes.shape[1], feature_rate=50)


def align(*paths):
    first, second = map(features, paths)
    coarse = (chroma.quantized_chroma_to_CENS(x[0], 201, 50, 50)[0] for x in (first, second))
    shift = compute_optimal_chroma_shift(*coarse)
    classes, attacks = (shift_chroma_vectors(x, shift) for x in second)
    sync_via_mrmsdtw(
        f_chroma1=first[0],
        f_onset1=first[1],
        f_chroma2=classes,
        f_onset2=attacks,
        input_feature_rate=50,
        step_weights=np.array([1.5, 1.5, 2.0]),
        threshold_rec=10**6,
    )


if sys.argv[3:]:
    align(*sys.argv[1:3])
started = time.process_time()
for pair in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
    align(*pair)
print(f"\n{time.process_time() - started}")  # After its own line of dots.
