"""A show's cues: those of the cue file, and what the `[[cue]]` tables add to them."""

import warnings
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

from livealign.errors import InputError
from livealign.files.times import parse_time
from livealign.labels import Label
from livealign.labels.files import read_and_describe
from livealign.show.engine.cues import SAME_SECONDS, CueList, normalised
from livealign.show.schema import checked
from livealign.show.settings import CueTable, ShowSettings, blame
from livealign.show.sinks.cue_messages import Addressed, CueMessages
from livealign.show.sinks.messages import CUE_FIELDS, Template, cue_values
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.receivers import Receiver

_START = attrgetter("start")


def read_cue_file(settings: ShowSettings) -> tuple[list[Label], str]:
    """Return its labels and a line that says what was understood, or nothing if there is none."""
    if not settings.cues:
        return [], ""
    with blame(settings, "cues"):
        return read_and_describe(
            settings.cues,
            time_unit=settings.time_unit,
            fps=settings.fps,
            timecode_start=settings.timecode_start,
        )


def make_cues(
    settings: ShowSettings, labels: list[Label], sender: OscSender, receivers: Sequence[Receiver]
) -> tuple[CueList, CueMessages]:
    tables = [_read_table(settings, index) for index in range(len(settings.cue))]
    for time, table in tables:
        if time is not None:
            _add(labels, time, table.label)
    # A table that joins a cue of another label still goes by its own.
    names = [(label.text, at) for at, label in enumerate(labels)]
    names += [(x.label, _find(labels, time, x.label)) for time, x in tables if time is not None]
    places = defaultdict(set)
    for name, at in names:
        places[normalised(name)].add(at)
    cue_list = CueList(labels, skipped=settings.skipped, aliases=names[len(labels) :])

    messages = defaultdict(list)
    for index, (time, table) in enumerate(tables):
        blame_key = partial(blame, settings, "cue", index)
        with blame_key("label"):
            name = normalised(table.label)
            if not (found := places[name] if time is None else {_find(labels, time, name)}):
                raise InputError("no cue has this label. Check its spelling, or give it a time.")
        with blame_key("to"):
            senders = _senders(table.to, sender, receivers)
        if table.osc is not None:
            with blame_key("osc"):
                template = Template.parse(table.osc, CUE_FIELDS)
            for cue in (cue_list.cues[at] for at in found):
                values = cue_values(replace(cue, label=table.label or cue.label))
                messages[cue.number].append(Addressed(template.fill(values), senders))
    return cue_list, CueMessages(messages)


def _read_table(settings: ShowSettings, index: int) -> tuple[float | None, CueTable]:
    blame_key = partial(blame, settings, "cue", index)
    table = CueTable(**checked(CueTable, settings.cue[index], blame_key))
    with blame_key("time"):
        return None if table.time is None else parse_time(str(table.time)), table


def _add(labels: list[Label], time: float, text: str) -> None:
    """Add a cue, unless there is one at that time: a desk would get GO twice."""
    same = _at(labels, time)
    if not same:
        labels.insert(same.start, Label(time, time, text))
    elif len(same) == 1 and not labels[same.start].text:
        labels[same.start] = replace(labels[same.start], text=text)
    elif text and normalised(joined := labels[_find(labels, time, text)].text) != normalised(text):
        warnings.warn(
            f"The [[cue]] {text[:40]!r} has the time of {joined[:40]!r}, so the two are one cue, "
            "with one number. To keep them apart, move one by 0.01 s.",
            stacklevel=2,
        )


def _find(labels: Sequence[Label], time: float, text: str) -> int:
    """Of the cues at a time, return the place of the one with this label, or else the first."""
    return max(_at(labels, time), key=lambda at: normalised(labels[at].text) == normalised(text))


def _at(labels: Sequence[Label], time: float) -> range:
    first = bisect_left(labels, time - SAME_SECONDS, key=_START)
    return range(first, bisect_right(labels, time + SAME_SECONDS, key=_START))


def _senders(name: str | None, sender: OscSender, receivers: Sequence[Receiver]) -> list[OscSender]:
    if name is None:
        return [*(each.sender for each in receivers), sender]
    if not (named := [each.sender for each in receivers if each.name == name]):
        raise InputError(f"no output is named {name!r}. Give one that name.")
    return named
