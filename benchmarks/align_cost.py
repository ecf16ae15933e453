"""The CPU time of offline alignment beside Sync Toolbox's: warm, and as a process for each pair.

Usage, from the top folder: python -m benchmarks.align_cost CASES PEER_PYTHON [EVERY]
PEER_PYTHON has synctoolbox 1.4.2. With EVERY, only every so-manyth case is used.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import livealign
from benchmarks.material import COMMAND, ask_peer

PEER = Path(__file__).parent / "peers" / "synctoolbox_cost.py"


def whole_process_seconds(commands):
    before = os.times()
    for command in commands:
        subprocess.run(command, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def tell(name, ours, peer):
    print(f"{name}: livealign {ours:.1f} s, Sync Toolbox {peer:.1f} s, 1/{peer / ours:.1f} of it")


cases = sorted(Path(sys.argv[1]).glob("*/*/truth.csv"))[:: int(sys.argv[3]) if sys.argv[3:] else 1]
pairs = [[next(x.parent.glob(f"{side}.*")) for side in ("reference", "live")] for x in cases]
livealign.align(*pairs[0])
started = time.process_time()
minutes = sum(livealign.align(*pair).live_time[-1] for pair in pairs) / 60
ours = time.process_time() - started
print(f"{len(pairs)} pairs, {minutes:.0f} minutes of performance")
tell("Warm", ours, ask_peer(sys.argv[2], PEER.name, *(path for pair in pairs for path in pair)))
tell(
    "Whole processes",
    whole_process_seconds([*COMMAND, "align", *pair] for pair in pairs),
    whole_process_seconds([sys.argv[2], PEER, *pair] for pair in pairs),
)
