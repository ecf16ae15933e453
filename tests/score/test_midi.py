import mido
import numpy as np
import pytest

from livealign import InputError, Reference
from livealign.score.midi import read_notes
from tests import stage


def save(path, *messages):
    mido.MidiFile(ticks_per_beat=480, tracks=[mido.MidiTrack(messages)]).save(path)
    return path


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
