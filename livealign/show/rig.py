"""A show's parts, put together and run. The terminal and `Show` each drive one of these."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack

from livealign.errors import InputError, LivealignError
from livealign.files.times import format_time
from livealign.follow import Follower
from livealign.reference import Reference
from livealign.show import wiring
from livealign.show.cue_tables import make_cues, read_cue_file
from livealign.show.engine.commands import Arm, Goto, Offset
from livealign.show.engine.dispatch import Dispatcher, Sink
from livealign.show.engine.engine import Engine
from livealign.show.engine.events import Notice
from livealign.show.night import NightFiles
from livealign.show.settings import ShowSettings, blame, validated
from livealign.show.sinks.callbacks import OnCue, OnMessage, OnPositions
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.publisher import Publisher
from livealign.timeline.alignment import Alignment
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position


class Rig:
    """Making one finds every mistake in the settings, and loads the reference.

    Attributes
    ----------
    engine : Engine
    is_rush : bool
        Whether it has warned that `fast` will play the show into another machine.
    errors : list of LivealignError
        The parts that failed while the show went on.
    """

    def __init__(self, settings: ShowSettings, progress: Callable[[float], None] | None) -> None:
        self._settings = settings = validated(settings)
        if not settings.reference:
            raise InputError(
                'The show has no reference. Write reference = "FILE" in the show file.'
            )
        self.errors: list[LivealignError] = []
        self._dispatcher = Dispatcher(self._fail)
        self._night = NightFiles(settings)
        destinations = wiring.make_destinations(settings)
        sender, receivers = OscSender(destinations), wiring.make_receivers(settings)
        self._addressees = [*destinations, *(each.destination for each in receivers)]
        self.is_rush = wiring.warn_of_rush(settings, self._addressees)
        labels, self._cues_understood = read_cue_file(settings)
        cue_list, cue_messages = make_cues(settings, labels, sender, receivers)
        self._osc_sinks: list[Sink] = [Publisher(sender), *receivers, cue_messages]
        wiring.check_ranges(settings)
        with blame(settings, "reference"):
            self._reference = reference = Reference.load(
                settings.reference,
                content=settings.content,
                channel=settings.reference_channel,
                track=settings.reference_track,
                progress=progress,
            )
        self._source = wiring.make_source(settings)
        follower = Follower(
            reference,
            sample_rate=self._source.sample_rate,
            key=settings.key,
            tuning_cents=settings.tuning,
            allow_jumps=not settings.no_jumps,
        )
        self.engine = Engine(self._source, follower, cue_list, duration=reference.duration)
        self._control = wiring.make_control(settings, self.engine)
        self._monitor = wiring.make_monitor(settings, self.engine, reference)
        if settings.disarmed:
            self.engine.send(Arm(False))
        if settings.offset:
            self.engine.send(Offset(settings.offset))
        if settings.start is not None:
            with blame(settings, "start"):
                self.engine.send(Goto(settings.start))

    def run(
        self,
        on_cue: Callable[[Cue], None] | None,
        on_positions: Callable[[list[Position]], None] | None,
        on_message: Callable[[str], None] | None,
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
            for name, server in ("control", self._control), ("monitor", self._monitor):
                if server:
                    with blame(self._settings, name):
                        stack.enter_context(server)
            # The source opens before the files, so that a device that fails leaves no empty ones.
            stack.enter_context(self._source)
            for sink in self._night.open(self._source, self._say):
                serve(sink)
            for (
                sink
            ) in self._osc_sinks:  # The first to close: their last messages wait for no other.
                serve(sink)
            for line in self._opening_lines():
                self._say(line)
            try:
                self.engine.run(self._dispatcher.emit)
            except LivealignError as error:  # What was heard until now is still worth having.
                self._fail(error)
            for line in self._closing_lines():
                self._say(line)

    def refine(self, progress: Callable[[float], None] | None) -> Alignment:
        return self._night.refine(self._reference, progress)

    def _say(self, text: str) -> None:
        self._dispatcher.emit(Notice(self.engine.status.position.live_time, text))

    def _fail(self, error: LivealignError) -> None:
        self.errors.append(error)
        self._say(f"Error: {error}")

    def _opening_lines(self) -> Iterator[str]:
        status = self.engine.status
        if self._cues_understood:
            yield self._cues_understood
        if late := [cue for cue in status.cues if cue.time > status.duration]:
            yield (
                f"Warning: cues from number {late[0].number} on lie after the reference's end, "
                f"{format_time(status.duration)}, and will never fire. Check their times."
            )
        if self._control:
            yield f"Remote control is on {self._control.address}"
        if self._monitor:
            yield f"The monitor is at {self._monitor.url}"
        osc = f"; OSC goes to {', '.join(map(str, self._addressees))}" if self._addressees else ""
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
