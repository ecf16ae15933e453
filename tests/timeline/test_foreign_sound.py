"""Nothing is mapped into, or out of, sound that is not the reference."""

from dataclasses import replace

import numpy as np
import pytest
from numpy import nan

from livealign import Alignment, Label, transfer
from livealign.studio.scoring import Events, Score
from livealign.studio.transfer import why_left_out
from tests.maps import CONCERT, make_map, with_gap

ADVERT = with_gap()
VOICE_OVER = with_gap(resumes=40)
CUT = make_map(("following", 20, 0, 20), ("following", 20, 40, 60))


def assert_near(found, expected):
    np.testing.assert_allclose(found, expected, atol=0.011)  # One row.


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize("resumes", [20, 21.2, 26, 40])
def test_an_unmatched_part_is_never_used_however_the_map_moves_in_it(tmp_path, suffix, resumes):
    with_gap(resumes=resumes).save(path := tmp_path / f"map.{suffix}")
    alignment = Alignment.load(path)
    assert len(alignment.live_time) == 6000
    mapped = alignment.to_reference([19.9, 20, 30, 39.99, 40, 45])
    assert_near(mapped, [19.9, nan, nan, nan, resumes, resumes + 5])
    times = alignment.to_live(np.arange(0, resumes + 20, 0.001))
    assert not ((times >= 20) & (times < 40)).any()
    assert_near(alignment.to_live([19.7, resumes + 0.3]), [19.7, 40.3])


@pytest.mark.parametrize("resumes", [20, 21.2])
def test_every_place_around_an_advert_is_played_once(resumes):
    alignment = with_gap(resumes=resumes)
    assert {len(alignment.playings(place)) for place in np.arange(19, 22, 0.005)} == {1}


def test_the_first_note_after_an_advert_goes_after_it_and_after_its_silences():
    assert_near(ADVERT.to_live([19.9, 19.97, 20]), [19.9, 40, 40])
    stop = [("holding", 2, 20, 20), ("searching", 8, 20, 20)] * 2 + [("holding", 2, 20, 20)]
    alignment = make_map(("following", 20, 0, 20), *stop, ("following", 9, 20, 29))
    assert_near(alignment.to_live([19.97, 20]), [41.97, 42])
    assert_near(alignment.to_reference([21, 31, 41]), [20, nan, 20])


def test_what_other_sound_replaces_is_not_played():
    assert_near(VOICE_OVER.to_live([19.9, 20, 30, 39.5, 40]), [19.9, nan, nan, nan, 40])
    assert VOICE_OVER.playings(30) == []
    assert with_gap(seconds=1.5, resumes=21.5).playings(20.7) == []


def test_a_programme_that_goes_back_after_an_advert_plays_that_twice():
    parts = ("following", 20, 0, 20), ("searching", 20, 20, 20), ("following", 20, 17, 37)
    assert_near(make_map(*parts).playings(18), [18, 41])


def test_breaths_and_pauses_are_mapped():
    breath = with_gap(seconds=0.9, resumes=20.9)
    assert_near([breath.to_reference(20.5), breath.to_live(20.5)], [20.5, 20.5])
    assert_near(with_gap("holding").to_reference([25, 39]), [20, 20])


def test_of_a_long_wait_and_tail_only_the_second_next_to_the_piece_is_mapped():
    is_mapped = ~np.isnan(CONCERT.to_reference([-1, 45, 88.9, 89.1, 100, 120.9, 121.1, 150, 999]))
    assert is_mapped.tolist() == [False] * 3 + [True] * 3 + [False] * 3
    assert_near(CONCERT.to_live([0, 0.5, 10.5, 31, 33]), [89.5, 90, 100, 120.5, nan])


def test_a_takes_own_silences_and_times_past_its_ends_are_mapped():
    take = make_map(("waiting", 3, 0, 3), ("following", 20, 3, 23), ("ended", 4, 23, 27))
    assert_near(take.to_reference([-1, 0, 1.5, 25, 27.5, 999]), [0, 0, 1.5, 25, 27, 27])
    assert_near(take.to_live([0, 1.5, 25]), [0, 1.5, 25])


@pytest.mark.parametrize("states", [("waiting", "ended"), ("searching", "searching")])
def test_places_that_a_map_runs_through_outside_the_piece_are_not_played(states):
    take = make_map((states[0], 30, 0, 20), ("following", 10, 20, 30), (states[1], 30, 30, 60))
    assert_near(take.to_live([5, 18, 25, 32, 50]), [nan, nan, 35, nan, nan])


def test_a_first_note_that_the_map_crept_over_goes_to_the_playing():
    parts = ("waiting", 20, 0, 0.5), ("searching", 70, 0.5, 1.3), ("following", 9, 1.3, 10.3)
    assert_near(make_map(*parts).to_live(0.5), 90)
    assert np.isnan(make_map(*parts).to_reference(19.5))


def test_the_map_of_one_playing_does_not_map_the_rest_of_the_night():
    playing = make_map(("following", 20, 0, 20), start=300)
    assert_near(playing.to_reference([10, 299.5, 320.5, 400]), [nan, 0, 20, nan])
    assert np.isnan(replace(CUT, piece=1).to_reference(400))


def test_a_rows_state_lasts_until_the_next_row(tmp_path):
    rows = "0,0,waiting 30,0,following 50,20,searching 70,20,following 80,30,ended 200,30,ended"
    (tmp_path / "a.csv").write_text("\n".join(["live_time,reference_time,state", *rows.split()]))
    alignment = Alignment.load(tmp_path / "a.csv")
    assert_near(alignment.to_reference([10, 40, 60, 75, 100]), [nan, 10, nan, 25, nan])
    assert_near(alignment.to_live([10, 20, 25]), [40, 70, 75])


def test_a_map_that_follows_nothing_maps_nothing():
    alignment, label = make_map(("searching", 9, 0, 9)), Label(4, 4, "a")
    assert np.isnan([alignment.to_live(4), alignment.to_reference(4)]).all()
    assert transfer(alignment, [label], to_reference=True) == ([], [label])
    assert "follows nothing" in why_left_out(alignment, label, to_reference=False)


def test_an_event_in_sound_taken_for_foreign_is_scored_as_wrong():
    truth = Events(np.array([10.0, 30.0]), np.array([10.0, 20.0]))
    assert_near(Score.of_map(ADVERT, [truth]).errors, [0, np.inf])


@pytest.mark.parametrize(
    ("alignment", "to_reference", "span", "expected"),
    [
        (ADVERT, False, (20, 20), [(40, 40)]),
        (ADVERT, False, (15, 20), [(15, 20)]),
        (ADVERT, False, (19.9, 20), [(19.9, 20)]),
        (ADVERT, False, (15, 20.1), [(15, 20)]),
        (ADVERT, False, (19.9, 25), [(40, 45)]),
        (ADVERT, False, (15, 25), [(15, 20), (40, 45)]),
        (VOICE_OVER, False, (15, 30), [(15, 20)]),
        (with_gap("holding"), False, (15, 20), [(15, 20)]),
        (with_gap("holding"), False, (15, 25), [(15, 45)]),
        (CONCERT, False, (0.5, 30.5), [(90, 120)]),
        (ADVERT, True, (15, 45), [(15, 25)]),
        (ADVERT, True, (30, 45), [(20, 25)]),
        (ADVERT, True, (39.9, 39.9), [(20, 20)]),
        (VOICE_OVER, True, (15, 45), [(15, 20), (40, 45)]),
        (CUT, True, (19.995, 19.995), [(20, 20)]),
        (CONCERT, True, (0, 100), [(0.5, 10.5)]),
    ],
)
def test_labels_keep_to_their_side_of_a_gap(alignment, to_reference, span, expected):
    carried, left_out = transfer(alignment, [Label(*span, "a")], to_reference=to_reference)
    assert (len(carried), left_out) == (len(expected), [])
    assert_near([(label.start, label.end) for label in carried], expected)


@pytest.mark.parametrize(
    ("alignment", "to_reference", "span", "cause"),
    [
        (VOICE_OVER, False, (25, 30), "other sound in its place"),
        (CUT, False, (20, 20), "was cut"),
        (CUT, False, (70, 70), "after the take leaves off"),
        (make_map(("following", 9, 30, 39)), False, (5, 5), "before the take enters"),
        (ADVERT, True, (30, 30), "sound that the reference does not have"),
        (ADVERT, True, (19.9, 40.1), "sound that the reference does not have"),
        (CONCERT, True, (30, 40), "before the piece begins"),
        (CONCERT, True, (150, 150), "after the piece is over"),
        (CONCERT, True, (999, 999), "after the take's end"),
    ],
)
def test_a_label_with_no_place_is_left_out_for_its_true_cause(alignment, to_reference, span, cause):
    label = Label(*span, "a")
    assert transfer(alignment, [label], to_reference=to_reference) == ([], [label])
    assert cause in why_left_out(alignment, label, to_reference=to_reference)
