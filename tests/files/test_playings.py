"""The names of a night's maps."""

import unicodedata

import pytest

from livealign.files.playings import is_named_after, is_playing_name, numbered_after, playing_path


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_a_playing_is_found_however_the_disk_keeps_its_accents(tmp_path, form):
    night, name = tmp_path / "Soirée.json", "Prélude à l'après-midi"
    path = tmp_path / unicodedata.normalize(form, playing_path(night, 2, name).name)
    path.touch()
    (tmp_path / "Soirée-tracks.json").touch()
    assert numbered_after(night) == [("02", path)]
    assert is_playing_name(path)
    assert is_named_after(path, name)
