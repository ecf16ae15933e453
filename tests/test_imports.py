"""Imports point one way, and heavy ones wait until they are used."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import livealign

PACKAGE = Path(livealign.__file__).parent
OPEN_TO_ALL = {"errors", "figures", "inputs", "jit", "outputs"}
BASE = {"audio", "features", "dtw", "labels"}
MAY_IMPORT = {
    **{name: set() for name in OPEN_TO_ALL | BASE},
    "reference": {"audio", "features"},
    "follow": {"features", "dtw", "reference"},
    "offline": BASE | {"reference", "follow"},
    "envelope": {"audio", "features", "dtw"},
    "show": BASE | {"reference", "follow", "offline", "envelope"},
    "cli": BASE | {"reference", "follow", "offline", "envelope", "show"},
}


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                words = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                if words[0] == "livealign":
                    yield words[1]


def test_every_layer_has_a_rule():
    assert {x.stem for x in PACKAGE.iterdir() if x.name[0] != "_"} == {*MAY_IMPORT, "py"}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_that_it_may(layer):
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/*.py")]
    used = {name for path in paths for name in imported_layers(path)}
    assert used <= MAY_IMPORT[layer] | OPEN_TO_ALL | {layer}


def test_heavy_libraries_are_imported_only_when_used():
    script = "import sys, livealign.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    heavy = {"aiohttp", "av", "distributed", "librosa", "matplotlib", "mido", "sounddevice"}
    assert "livealign.cli" in loaded
    assert not heavy & set(loaded.split())
