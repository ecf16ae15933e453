"""Rank the ten warping techniques by MSE over flute notes from B3 to C#7, at three dynamics.

Usage: python flute_ranking.py [SOUND_FONT] [STEP]
It needs fluidsynth, and `pip install mido`. STEP is in semitones.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import mido
import numpy as np

from livealign.envelope import TECHNIQUES, segment, segment_note

FONT = sys.argv[1] if sys.argv[1:] else "/usr/share/sounds/sf2/FluidR3_GM.sf2"
PITCHES = range(59, 98, int(sys.argv[2]) if sys.argv[2:] else 1)
VELOCITIES = 40, 80, 120  # pp, mf and ff.
FLUTE = 73


def render(pitch, velocity, folder):
    score, sound = Path(folder, "note.mid"), Path(folder, "note.wav")
    track = [
        mido.Message("program_change", program=FLUTE),
        mido.Message("note_on", note=pitch, velocity=velocity, time=200),
        mido.Message("note_off", note=pitch, time=1900),
        mido.MetaMessage("end_of_track", time=500),
    ]
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(score)
    dry, quick = ("-R", "0", "-C", "0"), ("-o", "synth.dynamic-sample-loading=1")
    command = "fluidsynth", "-ni", "-q", "-g", "1", *dry, *quick, "-F", sound, FONT, score
    subprocess.run(command, check=True)
    return sound


errors = {number: [] for number in TECHNIQUES}
with tempfile.TemporaryDirectory() as folder:
    for pitch in PITCHES:
        for velocity in VELOCITIES:
            partials = segment_note(render(pitch, velocity, folder), refine=False)
            for number, found in errors.items():
                found += [
                    segment(x.envelope, 200, technique=number, refine=False).mse for x in partials
                ]

print(f"{len(errors[1])} partials of {len(PITCHES) * len(VELOCITIES)} notes")
for number in sorted(errors, key=lambda number: np.mean(errors[number])):
    print(f"{number:2}  {TECHNIQUES[number]:18} {np.mean(errors[number]):.5f}")
