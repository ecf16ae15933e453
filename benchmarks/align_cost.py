"""The CPU time of offline alignment beside Sync Toolbox's, both warm, from the files on.

Usage, from the top folder: python -m benchmarks.align_cost CASES PEER_PYTHON [EVERY]
PEER_PYTHON has synctoolbox 1.4.2. With EVERY, only every so-manyth case is used.
"""

import sys
import time
from pathlib import Path

import livealign
from benchmarks.material import ask_peer

cases = sorted(Path(sys.argv[1]).glob("*/*/truth.csv"))[:: int(sys.argv[3]) if sys.argv[3:] else 1]
pairs = [[next(x.parent.glob(f"{side}.*")) for side in ("reference", "live")] for x in cases]
livealign.align(*pairs[0])
started = time.process_time()
minutes = sum(livealign.align(*pair).live_time[-1] for pair in pairs) / 60
ours = time.process_time() - started
peer = ask_peer(sys.argv[2], "synctoolbox_cost.py", *(path for pair in pairs for path in pair))
print(f"{len(pairs)} pairs, {minutes:.0f} minutes of performance")
print(f"livealign {ours:.1f} s, Sync Toolbox {peer:.1f} s: 1/{peer / ours:.1f} of its time")
