"""Follow a file from Python. Usage: python five_lines.py REFERENCE PERFORMANCE"""

import sys

import soundfile

import livealign

reference = livealign.Reference.load(sys.argv[1])
follower = livealign.Follower(reference, sample_rate=soundfile.info(sys.argv[2]).samplerate)
for block in soundfile.blocks(sys.argv[2], blocksize=32768):
    position = follower.process(block)
    print(f"{position.live_time:6.2f} {position.reference_time:6.2f} {position.state}")
