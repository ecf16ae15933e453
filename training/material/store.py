"""Renders the nights once, and keeps them in a folder."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from livealign.frames.extractor import Content
from training.material.nights import Night, make_nights


def load_nights(folder: Path, content: Content, seeds: range) -> list[Night]:
    """Return four nights for each seed. No two seeds share a piece."""
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        paths = list(pool.map(partial(_render, folder, content), seeds))
    return [night for path in paths for night in pickle.loads(path.read_bytes())]


def _render(folder: Path, content: Content, seed: int) -> Path:
    path = folder / f"{content}-{seed}.pickle"
    if not path.exists():
        partial_path = path.with_suffix(".partial")
        partial_path.write_bytes(pickle.dumps(make_nights(content, seed)))
        partial_path.replace(path)
    return path
