"""Render the material, fit every parameter, and write them into the package.

Usage, from the top folder:
    python -m training.fit [music|speech]... [--stages STAGE...] [--material FOLDER]
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import torch

from livealign.frames.extractor import RECIPES, Content
from livealign.model.embedding import embed
from livealign.model.parameters import PATH, Parameters, load_parameters
from training import detector, embedding, filters, matching
from training.material.store import load_nights
from training.replay import Replay
from training.start import first_guess

_SEEDS = {"music": 150, "speech": 30}  # Each gives two pieces and four nights.
_EMBEDDING_STEPS = {"music": 5000, "speech": 2500}
_FILTER_NIGHTS = 45
STAGES = "embedding", "beam", "search", "detector", "matching"


def fit(content: Content, stages: list[str], material: Path) -> None:
    """Run some stages, and save after each. All but the first go on from the package's file."""
    nights = load_nights(material, content, range(_SEEDS[content]))
    if "embedding" in stages:
        net = embedding.train(nights, steps=_EMBEDDING_STEPS[content])
        vectors = (embed(net, x.reference.frames, x.onset_places.astype(int)) for x in nights)
        energy = np.median([np.median(np.square(x).sum(axis=(1, 2))) for x in vectors])
        save(content, first_guess(net, float(energy)))
    parameters = load_parameters(content)
    some = [Replay(night, parameters) for night in nights[:: len(nights) // _FILTER_NIGHTS | 1]]
    if "beam" in stages:
        groups = "emissions", "transitions", "reading"
        save(content, parameters := filters.fit(parameters, groups, filters.beam_loss, some))
    if "search" in stages:
        groups = "searching", "prior"
        save(content, parameters := filters.fit(parameters, groups, filters.search_loss, some))
    if "detector" in stages:
        save(content, detector.fit(parameters, [Replay(night, parameters) for night in nights]))
    if "matching" in stages:
        for step in (matching.fit_levels, matching.fit_detector):
            parameters = load_parameters(content)
            save(content, parameters._replace(matching=step(parameters.matching, nights)))


def save(content: Content, parameters: Parameters) -> None:
    """Replace one kind of content in the file. Each group of numbers gets a line."""
    saved = json.loads(PATH.read_bytes()) if PATH.exists() else {}
    saved[content] = _plain(parameters)
    sections = []
    for name, groups in sorted(saved.items()):
        lines = (
            f'"{group}": {json.dumps(each, separators=(",", ":"))}'
            for group, each in groups.items()
        )
        sections.append(f'"{name}": {{\n' + ",\n".join(lines) + "\n}")
    PATH.write_text("{" + ",\n".join(sections) + "}\n")
    load_parameters.cache_clear()


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return {name: _plain(each) for name, each in value._asdict().items()}
    if isinstance(value, np.ndarray):
        return [_plain(each) for each in value]
    return int(value) if isinstance(value, np.integer) else float(f"{value:.4g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("contents", nargs="*", default=list(RECIPES))
    parser.add_argument("--material", type=Path, default=Path("build/material"))
    parser.add_argument("--stages", nargs="+", choices=STAGES, default=STAGES)
    arguments = parser.parse_args()
    torch.set_num_threads(1)  # Its threads do not survive the forks, and gain little here.
    for each in arguments.contents:
        fit(each, arguments.stages, arguments.material)
