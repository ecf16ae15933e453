"""A piece among other sound, an excerpt in its piece, and places that sound alike."""

import numpy as np
import pytest
import soundfile

import livealign
from tests import stage
from tests.stage import RATE, perform, written_time
from tests.system import livealign as run


def other(seed, seconds):
    return stage.other_piece(seed).audio[RATE : (1 + seconds) * RATE]


def saved(path, *sounds):
    soundfile.write(path, np.concatenate(sounds), RATE)
    return path


def test_nothing_maps_into_the_other_pieces_of_a_concert(reference, tmp_path):
    take = perform(other(11, 30), other(12, 25), (0, stage.BEATS), other(13, 30))
    alignment = livealign.align(reference, take.save(tmp_path / "a.wav"))
    np.testing.assert_allclose(alignment.to_live(take.reference_times), take.live_times, atol=0.1)
    assert all(len(alignment.playings(place)) == 1 for place in take.reference_times)
    times = np.arange(0, len(take.audio) / RATE, 0.5)
    is_foreign = (times < take.live_times[0] - 1.5) | (times > take.live_times[-1] + 4.5)
    assert np.isnan(alignment.to_reference(times[is_foreign])).all()


def test_the_notes_beside_an_advert_go_to_their_own_side(reference, tmp_path):
    take = perform(1.0, (0, 32), other(12, 20), (32, stage.BEATS))
    alignment = livealign.align(reference, take.save(tmp_path / "a.wav"))
    np.testing.assert_allclose(alignment.to_live(take.reference_times), take.live_times, atol=0.2)
    [advert] = [part for part in alignment.parts if part.kind == "unmatched"]
    assert advert.live_end == pytest.approx(take.part(1)[0][0], abs=0.3)
    assert advert.live_end - advert.live_start == pytest.approx(20, abs=0.6)
    assert not len(alignment.jump_rows)


@pytest.mark.parametrize("is_reference", [True, False])
def test_five_seconds_are_found_in_a_programme_either_way_round(tmp_path, is_reference):
    jingle = saved(tmp_path / "jingle.wav", stage.render(stage.score())[9 * RATE : 14 * RATE])
    take = perform(other(11, 30), other(12, 30), (0, 40), other(13, 30))
    programme, offsets = take.save(tmp_path / "programme.wav"), np.array([0.5, 2.5, 4.5])
    if is_reference:
        found = livealign.align(jingle, programme).to_live(offsets)
    else:
        found = livealign.align(programme, jingle).to_reference(offsets)
    expected = np.interp(9 + offsets, take.reference_times, take.live_times)
    np.testing.assert_allclose(found, expected, atol=0.15)


@pytest.fixture
def two_verses(tmp_path):
    verse = stage.render(stage.score())[: 12 * RATE]
    bridge = stage.render(stage.score(stage.other_notes(14)))[: 10 * RATE]
    perform(0.5, (4, 20)).save(tmp_path / "take.wav")
    return saved(tmp_path / "song.wav", verse, bridge, verse)


def test_two_places_that_fit_alike_are_both_given(two_verses, tmp_path):
    result = run("align", two_verses, "take.wav", "-o", "a.json", cwd=tmp_path)
    assert "Two places fit" in result.stderr
    alignment = livealign.Alignment.load(tmp_path / "a.json")
    [twin] = alignment.twins
    starts = sorted((alignment.to_reference(twin.live_start), twin.reference_start))
    assert starts == pytest.approx([written_time(4), 22 + written_time(4)], abs=0.6)
    assert twin.reference_end - twin.reference_start == pytest.approx(8, abs=1.5)
    assert alignment.confidence.max() <= 0.5
    assert alignment.doubts == [pytest.approx((0.5, 8.5), abs=1)]


@pytest.mark.parametrize("verse_start", [0, 22])
def test_an_anchor_chooses_between_them(two_verses, tmp_path, verse_start):
    take = perform(0.5, (4, 20))
    anchor = verse_start + take.reference_times[8], take.live_times[8]
    alignment = livealign.align(two_verses, tmp_path / "take.wav", anchors=[anchor])
    mapped = alignment.to_reference(take.live_times) - verse_start
    np.testing.assert_allclose(mapped, take.reference_times, atol=0.1)
    assert not alignment.twins


def test_an_exact_copy_is_placed_where_it_was_taken_from(tmp_path):
    second = perform(0.5, (0, 24), speed=0.9).audio
    song = saved(tmp_path / "song.wav", stage.render(stage.score())[: 13 * RATE], second)
    alignment = livealign.align(song, saved(tmp_path / "clip.wav", second))
    assert alignment.to_reference(5.0) == pytest.approx(18.0, abs=0.02)


def test_a_piece_played_again_in_another_key_maps_both_times(reference, tmp_path):
    first, second = (perform(1.0, (0, stage.BEATS), semitones=key) for key in (0, 3))
    alignment = livealign.align(reference, saved(tmp_path / "a.wav", first.audio, second.audio))
    expected = first.live_times[50] + np.array([0, len(first.audio) / RATE])
    assert alignment.playings(first.reference_times[50]) == pytest.approx(expected, abs=0.05)


@pytest.mark.filterwarnings("ignore:The sound does not bear out")
def test_anchors_hold_at_the_very_ends_and_in_other_sound(reference, tmp_path):
    take = perform(1.0, (0, 24), other(12, 15))
    anchors = np.array([(30.0, 0.0), (20.0, 22.0), (0.0, len(take.audio) / RATE)])
    alignment = livealign.align(reference, take.save(tmp_path / "a.wav"), anchors=anchors)
    np.testing.assert_allclose(alignment.to_reference(anchors[:, 1]), anchors[:, 0], atol=0.01)


@pytest.mark.parametrize("seconds", [0, 2, 3, 4])
def test_what_a_take_breaks_off_before_is_not_played(reference, tmp_path, seconds):
    take = perform(1.0, (0, 30), stage.talk(4))
    end = take.live_times[-1] + 0.3
    path = saved(
        tmp_path / "a.wav", take.audio[: round(end * RATE)], stage.talk(4)[: seconds * RATE]
    )
    later = take.reference_times[-1] + np.arange(1.0 + bool(seconds), 5)
    assert np.isnan(livealign.align(reference, path).to_live(later)).all()


def test_only_the_seconds_that_are_asked_for_are_mapped(reference, tmp_path):
    take = perform(1.0, (0, 24), 2.0, (0, 24))
    path, (live, written) = take.save(tmp_path / "a.wav"), take.part(1)
    anchor = written[5], live[5]
    alignment = livealign.align(reference, path, within=(14, 99), anchors=[anchor])
    np.testing.assert_allclose(alignment.to_live(written), live, atol=0.1)
    with pytest.raises(livealign.InputError, match="within 50 to 60"):
        livealign.align(reference, path, within=(50, 60))
