import os
import shutil
from contextlib import nullcontext

import numpy as np
import pytest

from livealign import Reference
from livealign.show import cache


@pytest.fixture
def load(monkeypatch):
    """Return the references, and the names of those that had to be analysed."""
    analyse = Reference.load

    def load(*paths, content=None, progress=None):
        names = []
        with monkeypatch.context() as patch:
            patch.setattr(Reference, "load", lambda x, **k: names.append(x.name) or analyse(x, **k))
            wanted = [cache.Wanted(path, content, None, None) for path in paths]
            return cache.load_references(wanted, lambda _: nullcontext(), progress), sorted(names)

    return load


def test_a_reference_is_analysed_once_whatever_its_name(load, pieces, tmp_path):
    a, b, shares = tmp_path / "A.wav", tmp_path / "B.wav", []
    assert load(a, b, a, progress=shares.append)[1] == ["A.wav", "B.wav"]
    assert (shares[0] < 0.5, max(shares)) == (True, 1)
    [kept], analysed = load(shutil.copy(a, tmp_path / "copy.wav"))
    assert not analysed
    np.testing.assert_array_equal(kept.frames, Reference.load(a).frames)
    assert load(a, content="speech")[0][0].content == "speech"


def test_other_sound_under_the_same_name_size_and_date_is_analysed_anew(load, pieces, tmp_path):
    a, b = tmp_path / "A.wav", tmp_path / "B.wav"
    before = a.stat()
    load(a)
    a.write_bytes(b.read_bytes())
    os.utime(a, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert a.stat().st_size == before.st_size
    np.testing.assert_array_equal(load(a)[0][0].frames, Reference.load(b).frames)


def test_a_damaged_or_unwritable_cache_costs_only_time(load, pieces, cache_folder, monkeypatch):
    load(path := pieces[0]["reference"])
    [entry] = cache_folder.glob("references/*.npz")
    data = bytearray(entry.read_bytes())
    data[len(data) // 2] ^= 1
    entry.write_bytes(data)
    assert (load(path)[1], load(path)[1]) == (["A.wav"], [])
    monkeypatch.setenv("LIVEALIGN_CACHE", str(path / "not a folder"))
    assert load(path)[1] == ["A.wav"]


def test_a_damaged_reference_warns_every_time(load, pieces):
    path = pieces[0]["reference"]
    path.write_bytes(path.read_bytes()[:400_000])
    for _ in range(2):
        with pytest.warns(UserWarning, match="cut short"):
            load(path)


def test_what_was_used_longest_ago_makes_room(load, pieces, cache_folder, monkeypatch):
    a, b, c = (each["reference"] for each in pieces)
    load(a)
    [entry] = cache_folder.glob("references/*.npz")
    monkeypatch.setattr(cache, "_MAX_BYTES", 2.5 * entry.stat().st_size)
    for path in (b, a, c):
        for each in entry.parent.iterdir():  # A file's clock is too coarse to order quick uses.
            os.utime(each, (a_day_before := each.stat().st_mtime - 86400, a_day_before))
        load(path)
    assert (load(a, c)[1], load(b)[1]) == ([], ["B.wav"])
