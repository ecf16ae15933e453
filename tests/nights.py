"""A made-up set list, nights of it with the true time of every cue, and an operator."""

from collections import deque

import numpy as np
import soundfile

from livealign import ShowSettings
from livealign.show.engine import events
from livealign.show.rig import Rig
from tests import stage

BEATS, CUE_BEATS = 32, (0, 8, 16, 28)
NOTES = {name: stage.other_notes(seed, BEATS // 4) for seed, name in enumerate("ABCX", 21)}


def write_set(folder, names="ABC"):
    """Write each piece's reference and cues, labelled A1, A2 and so on. Return their tables."""
    tables = []
    for name in names:
        reference, cues = folder / f"{name}.wav", folder / f"{name}.csv"
        soundfile.write(reference, stage.render(stage.score(NOTES[name])), stage.RATE)
        rows = (f"{stage.written_time(beat)},{name}{n}\n" for n, beat in enumerate(CUE_BEATS, 1))
        cues.write_text("time,label\n" + "".join(rows))
        tables.append({"name": name, "reference": reference, "cues": cues})
    return tables


class Night:
    """Each step is a piece's name, a name with beats (from, to), seconds of silence, or audio.

    `due` has the label and the true time of each cue that is played.
    """

    def __init__(self, *steps, semitones=None):
        sounds, self.due, self.takes = [], [], []
        for step in steps:
            now = sum(map(len, sounds)) / stage.RATE
            if isinstance(step, str | tuple):
                name, first, last = (step, 0, BEATS) if isinstance(step, str) else step
                key = (semitones or {}).get(name, 0)
                take = stage.perform((first, last), notes=NOTES[name], semitones=key)
                sounds.append(take.audio)
                self.takes.append((now + take.live_times, take.reference_times))
                for n, beat in enumerate(CUE_BEATS, 1):
                    if first <= beat < last and name != "X":
                        time = np.interp(stage.written_time(beat), *take.part(0)[::-1])
                        self.due.append((f"{name}{n}", now + time))
            else:
                sounds.append(step if np.ndim(step) else np.zeros(round(step * stage.RATE)))
        self.audio = np.concatenate(sounds, dtype=np.float32)
        self.audio += np.random.default_rng(4).normal(0, 3e-4, len(self.audio)).astype(np.float32)

    def save(self, path):
        soundfile.write(path, self.audio, stage.RATE)
        return path

    def time_of(self, label):
        return next(time for each, time in self.due if each == label)


class Operated:
    """Runs a show's engine over a night. The script has commands or functions, each with a time."""

    def __init__(self, night, folder, script=(), **settings):
        path, script = night.save(folder / "night.wav"), deque(script)
        self.engine = engine = Rig(ShowSettings(input=path, fast=True, **settings), None).engine
        self.events, self._statuses = [], []

        def operator(event):
            if isinstance(event, events.Tick):
                self._statuses.append(event.status)
            while script and script[0][0] <= event.live_time:
                action = script.popleft()[1]
                action(engine) if callable(action) else engine.send(action)
            self.events.append(event)

        engine.run(operator)
        self.times = {event.cue.label: event.live_time for event in self.of(events.CueFired)}
        self.fired = [event.cue.label for event in self.of(events.CueFired)]
        self.skipped = [event.cue.label for event in self.of(events.CueSkipped)]
        self.pieces = [event.name for event in self.of(events.PieceChanged)]

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def at(self, live_time):
        return next(each for each in self._statuses if each.position.live_time >= live_time)
