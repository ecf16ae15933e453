"""A show's parts, put together and run. The terminal and `Show` each drive one of these."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from livealign.errors import LivealignError
from livealign.files.times import format_time
from livealign.reference.summary import describe
from livealign.show import wiring
from livealign.show.cue_tables import ShowCues, read_cues
from livealign.show.doubts import doubts_of_cues
from livealign.show.engine.commands import Arm, Goto, Offset, Reload
from livealign.show.engine.cues import CueList
from livealign.show.engine.dispatch import Dispatcher, Sink
from livealign.show.engine.engine import Engine
from livealign.show.engine.events import Notice
from livealign.show.night import NightFiles
from livealign.show.night_maps import Refined
from livealign.show.outputs import Outputs
from livealign.show.pieces import Repertoire, plan_pieces
from livealign.show.settings import ShowSettings, blame, validated
from livealign.show.sinks.callbacks import OnBeat, OnCue, OnMessage, OnPositions
from livealign.show.sinks.cue_messages import CueMessages
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.publisher import Publisher
from livealign.show.sinks.reports import Reports
from livealign.show.timecodes import doubts_of_timecode, plan_timecode
from livealign.timeline.beats import Beat
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position

_NO_INPUT = ShowSettings(input="-", pcm="f32le:48000:1")  # Never opened.


class Rig:
    """Making one finds every mistake in the settings, and loads the references.

    Unless it `listens`, it looks for no input, and can be inspected but not run.

    Attributes
    ----------
    engine : Engine
    is_rush : bool
        Whether it has warned that `fast` will play the show into another machine.
    errors : list of LivealignError
        The parts that failed while the show went on.
    """

    def __init__(
        self,
        settings: ShowSettings,
        progress: Callable[[float], None] | None,
        *,
        listens: bool = True,
    ) -> None:
        self._settings = settings = validated(settings)
        self.pieces = pieces = plan_pieces(settings)
        self._repertoire = repertoire = Repertoire(pieces, progress)
        self.errors: list[LivealignError] = []
        self._dispatcher = Dispatcher(self._fail)
        self._plan = plan = plan_timecode(pieces)
        self._night = NightFiles(settings, pieces, plan)
        destinations = wiring.make_destinations(settings)
        self._sender = OscSender(destinations)
        self.outputs = outputs = Outputs(settings, plan, Reports(self._say, self._fail))
        self.addressees = [*destinations, *(each.destination for each in outputs.receivers)]
        self.is_rush = wiring.warn_of_rush(settings, self.addressees, outputs.ports)
        self._cue_messages = CueMessages()
        cue_lists = self._read_cues().cue_lists
        wiring.check_ranges(settings)
        self.references = repertoire.references
        self._source = wiring.make_source(settings if listens else _NO_INPUT)
        self.set_list = wiring.make_set_list(repertoire, cue_lists, self._source.sample_rate)
        transport = wiring.make_transport(repertoire, plan)
        self.engine = Engine(self._source, self.set_list, self._reread, transport)
        self._control = wiring.make_control(settings, self.engine, self._say)
        self._monitor = wiring.make_monitor(settings, self.engine, self._control, repertoire, plan)
        self._bookmark = wiring.make_bookmark(settings)
        self._mark = self._bookmark.read(len(pieces)) if self._bookmark else None
        if settings.disarmed:
            self.engine.send(Arm(False))
        if settings.offset:
            self.engine.send(Offset(settings.offset))
        if settings.start is not None:
            with blame(settings, "start"):
                self.engine.send(Goto(settings.start))
        for command in self._mark.commands(len(pieces)) if self._mark else ():
            self.engine.send(command)

    def run(
        self,
        on_cue: Callable[[Cue], None] | None,
        on_positions: Callable[[list[Position]], None] | None,
        on_message: Callable[[str], None] | None,
        on_beat: Callable[[Beat], None] | None = None,
    ) -> None:
        with ExitStack() as stack:

            def serve(sink: Sink) -> None:
                stack.enter_context(self._dispatcher.serving(sink))

            if on_message:  # The first to open is the last to close, so it hears of every error.
                serve(OnMessage(on_message, self._fail))
            if on_positions:
                serve(OnPositions(on_positions, self._fail))
            if on_cue:
                serve(OnCue(on_cue, self._fail))
            if on_beat:
                serve(OnBeat(on_beat, self._fail))
            stack.enter_context(self.servers())
            stack.enter_context(self.outputs.opened())
            # The source opens before the files, so that a device that fails leaves no empty ones.
            stack.enter_context(self._source)
            for sink in self._night.open(
                self._source, self._say, has_bars=any(self._repertoire.grids)
            ):
                serve(sink)
            if self._bookmark:
                serve(self._bookmark)
            for sink in self.outputs.transport_sinks(lambda n: self.set_list.pieces[n - 1].grid):
                serve(sink)
            # The first to close: their last messages wait for no other.
            senders: list[Sink] = [Publisher(self._sender), *self.outputs.tables]
            for sink in (*senders, self._cue_messages):
                serve(sink)
            for line in self._opening_lines():
                self._say(line)
            if self._monitor:  # The last to be told, so that OSC never waits for it.
                serve(self._monitor.relay)
            try:
                self.engine.run(self._dispatcher.emit)
            except LivealignError as error:  # What was heard until now is still worth having.
                self._fail(error)
            for line in self._closing_lines():
                self._say(line)
        if self._bookmark:
            self._bookmark.remove()

    @contextmanager
    def servers(self) -> Iterator[list[str]]:
        """Keep the control port and the monitor open within the block. Yield which there are."""
        servers = {"control": self._control, "monitor": self._monitor}
        with ExitStack() as stack:
            for name, server in servers.items():
                if server:
                    with blame(self._settings, name):
                        stack.enter_context(server)
            yield [name for name, server in servers.items() if server]

    def refine(self, progress: Callable[[float], None] | None) -> list[Refined]:
        return self._night.refine(self.references, progress)

    def doubts_of_timecode(self) -> Iterator[str]:
        if self._plan:
            durations = {number: each.duration for number, each in self.references.items()}
            yield from doubts_of_timecode(self._plan, self.pieces, durations)

    def describe_pieces(self) -> Iterator[str]:
        """Yield what was made of each piece's bars and takes."""
        for piece, grid in zip(self.pieces, self._repertoire.grids, strict=True):
            if piece.reference:
                lines = describe(self.references[piece.number], grid)
                yield from (f"{piece.name}: {line}" for line in lines)

    def _read_cues(self) -> ShowCues:
        cues = read_cues(self._repertoire, self._sender, self.outputs.tables)
        self._cue_messages.by_cue.update(cues.messages)  # The old cues may yet fire for a moment.
        self.cues_understood = cues.understood
        return cues

    def _reread(self) -> Reload:
        self._repertoire.grids = self._repertoire.read_grids()
        cue_lists = self._read_cues().cue_lists
        for line in self._cue_lines(cue_lists):
            self._say(line)
        return Reload(tuple(cue_lists), self._repertoire.grids)

    def _say(self, text: str) -> None:
        self._dispatcher.emit(Notice(self.engine.status.position.live_time, text))

    def _fail(self, error: LivealignError) -> None:
        self.errors.append(error)
        self._say(f"Error: {error}")

    def _cue_lines(self, cue_lists: Sequence[CueList]) -> Iterator[str]:
        yield from self.cues_understood
        paired = zip(self.set_list.pieces, cue_lists, strict=True)
        pieces = [replace(piece, cue_list=cue_list) for piece, cue_list in paired]
        yield from (f"Warning: {each}" for each in doubts_of_cues(pieces, self.outputs.tables))

    def _opening_lines(self) -> Iterator[str]:
        yield from self.describe_pieces()
        yield from self._cue_lines([each.cue_list for each in self.set_list.pieces])
        yield from (f"Warning: {each}" for each in self.doubts_of_timecode())
        yield from self.outputs.describe()
        if mark := self._mark:
            yield (
                f"The last run broke off in {self.pieces[mark.piece - 1].name} at "
                f"{format_time(mark.seconds)}, and this one goes on from there."
            )
        if self._control:
            yield f"Remote control is on {self._control.address}"
        if self._monitor:
            yield from self._monitor.opening_lines()
        osc = f"; OSC goes to {', '.join(map(str, self.addressees))}" if self.addressees else ""
        yield f"Listening to {self._source.name}{osc}"

    def _closing_lines(self) -> Iterator[str]:
        if self._source.dropouts:
            yield (
                f"Warning: the input lost audio {self._source.dropouts} times; "
                f"{self._source.lost_seconds:.1f} s of silence stands in for it. "
                "Check the cable, and close other programs."
            )
        if self._control and self._control.ignored:
            yield f"Warning: {self._control.ignored} control packets were ignored."
