"""MusicXML and MEI: the order of bars, the pitches and the beats, against what was written."""

import sys
import zipfile

import mido
import pytest

from livealign import InputError, Reference, align, read_labels
from livealign.score import source
from livealign.score.midi import read_midi_score
from livealign.score.notation import read_notation
from livealign.score.unfolding import format_order
from tests import scores
from tests.scores import CODA, DA_CAPO, DAL_SEGNO, FINE, OPEN, SEGNO, TO_CODA, close, words
from tests.system import assert_refused, livealign

pytestmark = pytest.mark.filterwarnings("error")


def read(folder, count, before=None, after=None, order=None):
    bars = scores.bars(count, before=before, after=after)
    return read_notation(scores.write(folder / "a.musicxml", bars), order)


def pitches_of(score):
    return [x.pitch for x in sorted(score.voices[0].notes, key=lambda x: (x.start, x.pitch))]


@pytest.mark.parametrize(
    ("before", "after", "order"),
    [
        ({2: OPEN}, {3: close(3)}, "1-3, 2-3, 2-6"),
        ({}, {2: close(), 3: FINE, 6: DA_CAPO}, "1-2, 1-6, 1-3"),
        ({}, {3: words("Fine"), 6: words("D.C. al Fine")}, "1-6, 1-3"),
        ({2: SEGNO, 5: CODA}, {3: TO_CODA, 4: DAL_SEGNO}, "1-4, 2-3, 5-6"),
    ],
)
def test_repeats_and_jumps_are_played_out(tmp_path, before, after, order):
    assert format_order(read(tmp_path, 6, before, after).grid.bars) == order


@pytest.mark.parametrize(
    ("before", "after", "place"),
    [
        ({3: OPEN}, {}, "opens at bar 3"),
        ({}, {2: close(), 4: close()}, "closes at bar 4"),
        ({}, {4: DAL_SEGNO}, "dal segno at bar 4"),
        ({}, {4: DA_CAPO}, "from bar 4 leads to no fine"),
    ],
)
def test_signs_with_no_one_reading_warn_until_the_order_is_given(tmp_path, before, after, place):
    with pytest.warns(UserWarning, match=place):
        read(tmp_path, 4, before, after)
    played = read(tmp_path, 4, before, after, "1-2, 4,1").grid.bars
    assert [each.name for each in played] == ["1", "2", "4", "1"]


def test_each_kind_of_file_has_the_notes_beats_and_marks_of_two_endings(waltz_path, tmp_path):
    with zipfile.ZipFile(packed := tmp_path / "a.mxl", "w", zipfile.ZIP_DEFLATED) as archive:
        index = '<container><rootfiles><rootfile full-path="s.xml"/></rootfiles></container>'
        archive.writestr("META-INF/container.xml", index)
        archive.write(waltz_path, "s.xml")
    mei = source.engrave(waltz_path, source.parse_score(waltz_path), "notes")["mei"]
    (tmp_path / "a.mei").write_text(mei, "utf-8")
    (tmp_path / "a.xml").write_text(waltz_path.read_text().replace("UTF-8", "UTF-16"), "utf-16")
    played = scores.play(scores.waltz(), scores.AS_WRITTEN)
    for path in packed, tmp_path / "a.mei", tmp_path / "a.xml":
        score = read_notation(path)
        assert pitches_of(score) == [x.pitch for x in played.notes]
        assert [(x.bar, x.beat) for x in score.grid.beats] == played.beats
        assert [x.time for x in score.grid.beats] == [n / 2 for n in range(69)]
        assert score.grid.marks == [(0, "A"), (12, "A"), (24, "B")]


def test_a_clarinet_sounds_lower_than_it_is_written_and_may_be_changed(tmp_path):
    def instrument(steps, semitones):
        return (
            f"<transpose><diatonic>{steps}</diatonic><chromatic>{semitones}</chromatic></transpose>"
        )

    bars = scores.bars(2, before={2: f"<attributes>{instrument(-2, -3)}</attributes>"})
    path = scores.write(tmp_path / "a.xml", bars, attributes=instrument(-1, -2))
    sounding = [x - 2 - n for n, bar in enumerate(bars) for chord in bar.chords for x in chord]
    assert pitches_of(read_notation(path)) == sounding


def test_an_upbeat_is_the_end_of_bar_zero_and_six_eight_has_two_beats(tmp_path):
    bars = [*scores.bars(1, quarters=1), *scores.bars(1)]
    grid = read_notation(scores.write(tmp_path / "a.xml", bars, first=0)).grid
    assert [(x.bar, x.beat) for x in grid.beats] == [("0", 3), ("1", 1), ("1", 2), ("1", 3)]
    grid = read_notation(scores.write(tmp_path / "a.xml", scores.bars(2), metre=(6, 8))).grid
    assert [(x.time, x.beat) for x in grid.beats] == [(0, 1), (0.75, 2), (1.5, 1), (2.25, 2)]


def test_a_midi_file_has_beats_unless_it_was_played_freely(tmp_path):
    track = [mido.MetaMessage("time_signature", numerator=3, denominator=4)]
    for n in range(6):
        track += [mido.MetaMessage("set_tempo", tempo=1_000_000)] * (n == 3)
        track += [mido.Message("note_on", note=60), mido.Message("note_off", note=60, time=480)]
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(path := tmp_path / "a.mid")
    beats = read_midi_score(path).grid.beats
    assert [x.time for x in beats] == [0, 0.5, 1, 1.5, 2.5, 3.5]
    assert [(x.bar, x.beat) for x in beats] == [(bar, n) for bar in "12" for n in (1, 2, 3)]
    free = scores.play(scores.waltz(), scores.AS_WRITTEN, speed=0.83, sway=0.1)
    assert read_midi_score(scores.write_midi(path, free.notes)).grid is None


def test_a_score_is_aligned_with_midi_and_gives_its_marks(waltz_path, tmp_path):
    played = scores.play(scores.waltz(), scores.AS_WRITTEN)
    alignment = align(waltz_path, scores.write_midi(tmp_path / "take.mid", played.notes))
    alignment.save(tmp_path / "map.json")
    assert (
        livealign("transfer", "map.json", waltz_path, "-o", "a.txt", cwd=tmp_path).returncode == 0
    )
    labels = read_labels(tmp_path / "a.txt")
    assert [x.text for x in labels] == ["A", "A", "B"]
    assert [x.start for x in labels] == pytest.approx(played.times[[0, 24, 48]], abs=0.04)


def test_what_cannot_be_read_is_refused_in_a_line(waltz_path, reference_path, tmp_path):
    (cut := tmp_path / "cut.musicxml").write_text(waltz_path.read_text()[:2000])
    for path, options, cause in (
        (cut, [], "is damaged"),
        (scores.write(tmp_path / "empty.xml", []), [], "score"),
        (waltz_path, ["--bars", "1-17"], "no bar '17'"),
        (waltz_path, ["--bars", "8-1"], "backwards"),
        (reference_path, ["--bars", "1-8"], "Leave out --bars"),
    ):
        assert_refused(livealign("prepare", path, *options, "-o", tmp_path / "a.npz"), path, cause)


def test_without_verovio_it_says_how_to_add_it(waltz_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "verovio", None)
    with pytest.raises(InputError, match=r'pip install "livealign\[score\]"'):
        Reference.load(waltz_path)
