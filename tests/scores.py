"""Made-up scores as MusicXML, and performances of them with the true time of every beat."""

from typing import NamedTuple

import mido
import numpy as np
import soundfile

from livealign.score.synthesis import Note
from tests import stage

BPM = 120
_STEPS = ["C", "C", "D", "D", "E", "F", "F", "G", "G", "A", "A", "B"]


def _barline(side, inner):
    return f'<barline location="{side}">{inner}</barline>'


def _direction(inner, sound=""):
    sound = f"<sound {sound}/>" if sound else ""
    return f"<direction><direction-type>{inner}</direction-type>{sound}</direction>"


def words(text, sound=""):
    return _direction(f"<words>{text}</words>", sound)


def mark(name):
    return _direction(f"<rehearsal>{name}</rehearsal>")


def ending(number, kind="start"):
    side = "left" if kind == "start" else "right"
    return _barline(side, f'<ending number="{number}" type="{kind}"/>')


def close(times=2):
    return _barline("right", f'<repeat direction="backward" times="{times}"/>')


OPEN = _barline("left", '<repeat direction="forward"/>')
FIRST_ENDS = _barline("right", '<ending number="1" type="stop"/><repeat direction="backward"/>')
SEGNO, CODA = _direction("<segno/>", 'segno="s"'), _direction("<coda/>", 'coda="c"')
FINE, TO_CODA = words("Fine", 'fine="yes"'), words("To Coda", 'tocoda="c"')
DA_CAPO, DAL_SEGNO = words("D.C. al Fine", 'dacapo="yes"'), words("D.S. al Coda", 'dalsegno="s"')


class Bar(NamedTuple):
    chords: list[list[int]]  # One for each quarter note.
    before: str = ""
    after: str = ""
    name: str | None = None


def bars(count, *, seed=0, quarters=3, before=None, after=None):
    """`before` and `after` give the signs of some bars, counted from 1."""
    rng, scale = np.random.default_rng(seed), [0, 2, 4, 5, 7, 9, 11]

    def chord():
        return [48 + scale[rng.integers(7)], 60 + scale[rng.integers(7)] + 12 * rng.integers(2)]

    signs = before or {}, after or {}
    return [
        Bar([chord() for _ in range(quarters)], *(each.get(n, "") for each in signs))
        for n in range(1, count + 1)
    ]


def write(path, bars, *, metre=(3, 4), attributes="", first=1):
    head = (
        f"<attributes><divisions>1</divisions><time><beats>{metre[0]}</beats>"
        f"<beat-type>{metre[1]}</beat-type></time><clef><sign>G</sign><line>2</line></clef>"
        f"{attributes}</attributes>{words('Allegro', f'tempo={chr(34)}{BPM}{chr(34)}')}"
    )
    measures = (
        f'<measure number="{bar.name or n}">{head * (n == first)}{bar.before}'
        f"{''.join(map(_chord, bar.chords))}{bar.after}</measure>"
        for n, bar in enumerate(bars, first)
    )
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="4.0"><part-list>'
        '<score-part id="P1"><part-name>Tune</part-name></score-part></part-list>'
        f'<part id="P1">{"".join(measures)}</part></score-partwise>',
        "utf-8",
    )
    return path


def _chord(pitches):
    return "".join(
        f"<note>{'<chord/>' * (n > 0)}<pitch><step>{_STEPS[pitch % 12]}</step>"
        f"<alter>{int(pitch % 12 in (1, 3, 6, 8, 10))}</alter><octave>{pitch // 12 - 1}</octave>"
        "</pitch><duration>1</duration><type>quarter</type></note>"
        for n, pitch in enumerate(pitches)
    )


def waltz(seed=0):
    """Seven bars that are repeated, two endings, and seven more bars."""
    before = {1: OPEN + mark("A"), 8: ending(1), 9: ending(2), 10: mark("B")}
    return bars(16, seed=seed, before=before, after={8: FIRST_ENDS, 9: ending(2, "discontinue")})


AS_WRITTEN = [*range(1, 9), *range(1, 8), *range(9, 17)]
WITHOUT_REPEAT = [*range(1, 8), *range(9, 17)]


class Played(NamedTuple):
    audio: np.ndarray
    notes: list[Note]
    times: np.ndarray  # Of the beats.
    beats: list[tuple[str, int]]

    def save(self, path):
        soundfile.write(path, self.audio, stage.RATE)
        return path


def play(bars, order, *, speed=0.8, sway=0.04, waits=None, timbre=stage.HORN):
    """`waits` gives the seconds of silence before some beats, counted from 0."""
    beats = [(n, beat) for n in order for beat in range(len(bars[n - 1].chords))]
    lengths = 60 / BPM / speed * (1 + sway * np.sin(np.arange(len(beats)) / 2))
    pauses = [(waits or {}).get(n, 0) for n in range(len(beats))]
    times = 1 + np.cumsum(lengths + pauses) - lengths
    notes = [
        Note(time, time + 0.9 * length, pitch, 0.06)
        for (n, beat), time, length in zip(beats, times, lengths, strict=True)
        for pitch in bars[n - 1].chords[beat]
    ]
    audio = np.pad(stage.render(notes, timbre), (0, stage.RATE))
    audio += np.random.default_rng(0).normal(0, 0.001, len(audio)).astype(np.float32)
    return Played(audio, notes, times, [(str(n), beat + 1) for n, beat in beats])


def write_midi(path, notes, *, pedal=()):
    """Write free playing. `pedal` has the start and the end of each time that it is down."""
    timed = [(x.start, mido.Message("note_on", note=x.pitch, velocity=90)) for x in notes]
    timed += [(x.end, mido.Message("note_off", note=x.pitch)) for x in notes]
    for span in pedal:
        for time, value in zip(span, (127, 0), strict=True):
            timed.append((time, mido.Message("control_change", control=64, value=value)))
    track, written = mido.MidiTrack(), 0
    for time, message in sorted(timed, key=lambda each: each[0]):
        track.append(message.copy(time=round(time * 960) - written))
        written = round(time * 960)
    mido.MidiFile(tracks=[track]).save(path)
    return path
