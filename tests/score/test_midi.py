import mido
import numpy as np
import pytest

from livealign import InputError, Reference
from livealign.score.midi import Score, read_midi_score
from tests import stage


def save(path, *messages):
    mido.MidiFile(ticks_per_beat=480, tracks=[mido.MidiTrack(messages)]).save(path)
    return path


def read_notes(path):
    return [note for voice in read_midi_score(path).voices for note in voice.notes]


def write(path, *tracks):
    """Each track is a list of pairs: seconds, and a message in hexadecimal."""
    file = mido.MidiFile(ticks_per_beat=500)
    for track in tracks:
        waits = np.diff([0] + [round(1000 * seconds) for seconds, _ in track]).tolist()
        texts = (text for _, text in track)
        file.add_track().extend(map(mido.Message.from_hex, texts, waits))
    file.save(path)
    return path


ON, OFF, OTHER = "90 3C 50", "80 3C 00", "91 40 00"
PEDAL, NO_PEDAL = "B0 40 7F", "B0 40 00"
SPANS = {
    "legato": ([[(0, ON), (1, ON), (1.01, OFF), (3, OFF)]], [(0, 1.01), (1, 3)]),
    "on before off": ([[(0, ON), (1, ON), (1, OFF), (2, OFF)]], [(0, 1), (1, 2)]),
    "unison": ([[(0, ON), (4, OFF)], [(1, ON), (1.25, OFF)]], [(0, 4), (1, 1.25)]),
    "off in another track": ([[(0, ON)], [(1, OFF), (9, OTHER)]], [(0, 1)]),
    "an off is missing": (
        [[(0, ON), (1, ON), (2, OFF), (5, ON), (6, OFF), (9, OTHER)]],
        [(0, 1), (1, 2), (5, 6)],
    ),
    "an off too many": ([[(0, ON), (1, OFF), (2, OFF), (3, ON), (4, OFF)]], [(0, 1), (3, 4)]),
    "all notes off": ([[(0, ON), (1, "B1 7B 00"), (2, "B0 7B 00"), (9, OFF)]], [(0, 2)]),
    "all notes off, pedalled": ([[(0, PEDAL), (0, ON), (1, "B0 7B 00"), (3, NO_PEDAL)]], [(0, 3)]),
    "all sound off": ([[(0, PEDAL), (0, ON), (1, OFF), (2, "B0 78 00"), (3, NO_PEDAL)]], [(0, 2)]),
    "reset": ([[(0, PEDAL), (0, ON), (1, OFF), (2, "B0 79 00"), (9, OTHER)]], [(0, 2)]),
    "pedalled twice": (
        [[(0, PEDAL), (0, ON), (1, OFF), (2, ON), (3, OFF), (4, NO_PEDAL)]],
        [(0, 2), (2, 4)],
    ),
}


@pytest.mark.parametrize("name", SPANS)
def test_a_note_lasts_as_it_was_played(tmp_path, name):
    tracks, spans = SPANS[name]
    notes = read_notes(write(tmp_path / "a.mid", *tracks))
    np.testing.assert_allclose([note[:2] for note in notes], spans)


def test_a_note_bends_as_it_sounds_within_its_own_channel_and_range(tmp_path):
    an_octave = [(0, x) for x in ("B0 65 00", "B0 64 00", "B0 06 0C")]
    bent = [(0, "90 39 50"), (0.4, "E0 00 60"), (0.8, "E0 00 00"), (1.2, "80 39 00")]
    others = [(2, "91 39 50"), (2.4, "81 39 00"), (3, "E2 7F 7F"), (3, "92 39 50"), (3.4, OTHER)]
    path = write(tmp_path / "a.mid", an_octave + bent, others)
    sound, rate = np.concatenate(list(read_midi_score(path).blocks())), Score.sample_rate
    for start, semitones in (0, 0), (0.4, 6), (0.8, -12), (2, 0), (3, 2):
        piece = sound[round(start * rate) :][: round(0.4 * rate)]
        hz = np.abs(np.fft.rfft(piece * np.hanning(len(piece)), 10 * rate)).argmax() / 10
        assert hz == pytest.approx(220 * 2 ** (semitones / 12), abs=0.5)
    # A jump of phase, at a bend or between blocks, would be a click far above the tenth partial.
    held = sound[: round(1.2 * rate)]
    power = np.abs(np.fft.rfft(held * np.hanning(len(held)))) ** 2
    assert power[-len(power) // 3 :].sum() < 2e-7 * power.sum()


def test_notes_follow_tempo_changes_and_the_pedal(tmp_path):
    path = save(
        tmp_path / "a.mid",
        mido.Message("note_on", note=60, time=480),
        mido.Message("note_on", note=38, channel=9),
        mido.MetaMessage("set_tempo", tempo=1_000_000),
        mido.Message("note_on", note=60, velocity=0, time=480),
        mido.Message("control_change", control=64, value=127),
        mido.Message("note_on", note=64),
        mido.Message("note_off", note=64, time=240),
        mido.Message("control_change", control=64, value=0, time=720),
    )
    np.testing.assert_allclose([n[:3] for n in read_notes(path)], [(0.5, 1.5, 60), (1.5, 3.5, 64)])


def test_a_score_is_followed_in_its_own_seconds(tmp_path, take):
    events = [(round(n.start * 960), "note_on", int(n.pitch)) for n in stage.score()]
    events = sorted(
        events + [(round(n.end * 960), "note_off", int(n.pitch)) for n in stage.score()]
    )
    waits = np.diff([0] + [tick for tick, _, _ in events]).tolist()
    messages = [mido.Message(e[1], note=e[2], time=w) for e, w in zip(events, waits, strict=True)]
    run = stage.Run(Reference.load(save(tmp_path / "a.mid", *messages)), take.audio)
    assert np.median(run.errors(take.live_times, take.reference_times)) < 0.05


def test_a_score_without_notes_or_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match="no pitched notes"):
        Reference.load(save(tmp_path / "drums.mid", mido.Message("note_on", channel=9)))
    (tmp_path / "cut.mid").write_bytes((tmp_path / "drums.mid").read_bytes()[:-5])
    with pytest.raises(InputError, match="cannot be read as MIDI"):
        Reference.load(tmp_path / "cut.mid")
