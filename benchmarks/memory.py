"""A process's memory, as Linux counts it."""

import re
from pathlib import Path


def megabytes(field, pid="self"):
    """Return a field such as VmRSS, or VmHWM for the peak. A process that has ended has none."""
    found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else None
