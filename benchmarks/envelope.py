"""Boundary errors of each technique on notes with known corners, and the time for one note.

Usage, from the top folder: python -m benchmarks.envelope [NOTES]
"""

import sys
import tempfile
import time
from pathlib import Path

import librosa
import numpy as np
import soundfile

from livealign.envelope import TECHNIQUES, segment_note
from tests.notes import RATE, make_note, percent_of_peak


def describe(errors):
    errors_ms = 1000 * np.abs(errors)
    return f"{np.median(errors_ms):8.1f}{errors_ms.mean():8.1f}{errors_ms.max():8.0f}"


def seconds_for(call):
    call()
    started = time.process_time()
    call()
    return time.process_time() - started


with tempfile.TemporaryDirectory() as folder:
    notes = {}
    for seed in range(100, 100 + int(sys.argv[1]) if sys.argv[1:] else 140):
        path = Path(folder, f"{seed}.wav")
        audio, notes[path], *_ = make_note(seed)
        soundfile.write(path, audio, RATE)

    def errors(corners_of=lambda each: each.corners, **options):
        return [
            corners_of(x) - true for p, true in notes.items() for x in segment_note(p, **options)
        ]

    print(f"{'ms':22}{'warping alone':>24}{'refined':>24}\n{'':22}{'  median    mean   worst' * 2}")
    for number, name in TECHNIQUES.items():
        both = (describe(errors(technique=number, refine=refine)) for refine in (False, True))
        print(f"{number:2} {name:19}{''.join(both)}")
    simple = errors(lambda each: percent_of_peak(each.times, each.envelope), refine=False)
    print(f"{'   percent of peak':22}{describe(simple)}")

    clock = np.arange(3 * 44100) / 44100
    gain = np.interp(clock, (0.1, 0.2, 0.5, 2.4, 2.9), (0, 0.1, 0.06, 0.06, 0))
    audio = gain * sum(np.sin(2 * np.pi * 220 * n * clock) / n for n in range(1, 13))
    soundfile.write(path, audio, 44100)
    ours = seconds_for(lambda: segment_note(path))
    peer = seconds_for(lambda: librosa.piptrack(y=audio, sr=44100, hop_length=220))
    print(f"Three seconds with {len(segment_note(path))} partials: {ours:.2f} s of CPU time,")
    print(f"{ours / peer:.1f} times what librosa.piptrack takes to pick the peaks alone.")
