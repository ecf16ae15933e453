"""Programs and files of every release keep working.

`public.txt` lists the public surface. Add to it, but never change or remove a line. To see the
present surface, run: python -m tests.test_promises

The files in `saved/` were written by a release. Never write them again: add new ones beside them.
"""

import dataclasses
import inspect
import re
from pathlib import Path

import numpy as np
import pytest
import typer

import livealign
from livealign.cli import app
from tests import stage
from tests.system import livealign as run

HERE = Path(__file__).parent
SAVED = HERE / "saved"
INNER_FIELDS = "frames", "levels_db", "embedding", "beats", "rehearsed"
NOT_PUBLIC = {f"livealign.Reference.{name}" for name in INNER_FIELDS}


def describe(name, thing):
    yield name
    if inspect.ismodule(thing):
        members = thing.__all__
    elif inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        members = [x for x in {*vars(thing), *(each.name for each in fields)} if x[0] != "_"]
        if "__init__" in vars(thing) and not fields:
            yield from parameters(name, thing)
    else:
        members = []
        if callable(thing):
            yield from parameters(name, thing)
    for member in sorted(members):
        if f"{name}.{member}" not in NOT_PUBLIC:
            is_enum = isinstance(value := getattr(thing, member, None), livealign.State)
            yield from describe(f"{name}.{member}", None if is_enum else value)


def parameters(name, function):
    for number, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            place = "keyword" if each.kind is each.KEYWORD_ONLY else f"argument {number}"
            yield f"{name}({each.name}): {place}{', required' * (each.default is each.empty)}"


def surface():
    yield from describe("livealign", livealign)
    for name, command in typer.main.get_command(app).commands.items():
        yield f"$ livealign {name}"
        yield from (f"$ livealign {name} {flag}" for each in command.params for flag in each.opts)


def test_the_public_surface_is_the_promised_one():
    assert set(surface()) == set((HERE / "public.txt").read_text().splitlines())


def test_every_flag_is_in_the_docs():
    docs = "".join(path.read_text("utf-8") for path in HERE.parent.glob("docs/*.md"))
    flags = {line.split()[-1] for line in surface() if " --" in line}
    assert flags <= set(re.findall(r"--[a-z-]+", docs))


@pytest.mark.parametrize("command", typer.main.get_command(app).commands)
def test_every_command_explains_itself(command):
    assert f"Usage: livealign {command}" in run(command, "--help").stdout


def test_help_leads_with_the_few_options_that_most_people_need():
    leading, _, rest = run("follow", "--help").stdout.partition("--help")
    flags = re.findall(r"^  (--[a-z]+)", leading, re.MULTILINE)
    assert flags == ["--show", "--device", "--input", "--osc", "--cues", "--monitor"]
    assert re.search(r"^Timecode.*:\n  --fps", rest, re.MULTILINE)


TAKE = stage.perform(1.0, (0, 7))


def test_a_prepared_reference_of_format_1_is_followed():
    run = stage.Run(livealign.Reference.load(SAVED / "reference-1.npz"), TAKE.audio)
    assert np.median(run.errors(TAKE.live_times, TAKE.reference_times)) < 0.05


@pytest.mark.parametrize(
    "name", ["alignment-1.json", "alignment-1.csv", "log-1.csv", "log-with-bars-1.csv"]
)
def test_alignments_and_logs_of_format_1_open(name):
    mapped = livealign.Alignment.load(SAVED / name).to_reference(TAKE.live_times)
    assert np.median(np.abs(mapped - TAKE.reference_times)) < 0.05


def test_a_rehearsed_show_of_format_1_has_its_takes_beats_and_cues_by_bar(tmp_path):
    settings = livealign.ShowSettings.load(SAVED / "rehearsed-1.toml")
    show = livealign.Show(dataclasses.replace(settings, input=TAKE.save(tmp_path / "a.wav")))
    cues, beats = [], []
    show.run(on_cue=cues.append, on_beat=beats.append)
    assert [(x.label, x.time) for x in cues] == [("Rise", 1.0), ("Fall", 2.5)]
    assert [(x.bar, x.beat) for x in beats][1:5] == [("1", 2), ("1", 3), ("1", 4), ("2", 1)]
    assert livealign.Reference.load(settings.reference).rehearsed.share > 0.9


def test_a_show_file_of_format_1_runs(receiver, tmp_path):
    settings = livealign.ShowSettings.load(SAVED / "show-1.toml")
    outputs = [dict(each, port=receiver.port) for each in settings.output]
    take_path = TAKE.save(tmp_path / "a.wav")
    changes = {"input": take_path, "osc": receiver.address, "output": outputs}
    livealign.Show(dataclasses.replace(settings, **changes)).run()
    receiver.close()
    assert receiver.values("/livealign/cue") == [1, 2, 3]
    assert receiver.messages("/eos/cue/2/3/fire")
    assert receiver.values("/house") == [0.5]


def test_a_set_list_of_format_1_runs(receiver, tmp_path):
    settings = livealign.ShowSettings.load(SAVED / "set-list-1.toml")
    outputs = [dict(each, port=receiver.port) for each in settings.output]
    show = livealign.Show(
        dataclasses.replace(settings, input=TAKE.save(tmp_path / "a.wav"), output=outputs)
    )
    show.go()
    show.run()
    receiver.close()
    fired = [packet.split(b"\0")[0].decode() for _, packet in receiver.packets]
    assert fired == [f"/eos/cue/{each}/fire" for each in ("1/0.5", "2/10", "2/12.5")]
    assert show.next_cue.desk_number == "12.7"


if __name__ == "__main__":
    print(*surface(), sep="\n")
