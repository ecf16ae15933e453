"""Starting is quick: heavy imports wait until they are used."""

import subprocess
import sys


def test_heavy_libraries_are_imported_only_when_used():
    script = "import sys, livealign.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    heavy = {"aiohttp", "av", "distributed", "librosa", "matplotlib", "mido", "sounddevice"}
    assert "livealign.cli" in loaded
    assert not heavy & set(loaded.split())
