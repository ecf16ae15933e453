"""A whole show, as programs run it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, TypeVar

from livealign.aligner.aligner import align
from livealign.errors import InputError, LivealignError
from livealign.files.outputs import check_outputs
from livealign.files.times import format_time
from livealign.follow import Follower
from livealign.model.pitch import PitchLimits
from livealign.reference.reference import Reference, check_content
from livealign.show import wiring
from livealign.show.console.control import Control, check_senders
from livealign.show.engine.background import Background
from livealign.show.engine.pipeline import Pipeline, Taps
from livealign.show.settings import ShowSettings, blame, files_read
from livealign.show.sinks.log import Log
from livealign.show.sinks.network import parse_listening_address
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.publisher import Publisher
from livealign.show.sinks.recorder import Recorder, check_recording
from livealign.show.sources.health import ADVICE
from livealign.timeline.alignment import Alignment
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position

if TYPE_CHECKING:
    from livealign.show.console.monitor import Monitor

T = TypeVar("T")


class Show:
    """All that `livealign follow` does: listen, follow, fire cues, and obey the operator.

    Making one checks the settings and loads the reference, calling `progress` with the share that
    is done. `run` then opens the audio, once. The actions may be called from any thread.

    Attributes
    ----------
    errors : list of LivealignError
        The parts that failed while the show went on, such as a log on a full disk.
    """

    def __init__(
        self, settings: ShowSettings, *, progress: Callable[[float], None] | None = None
    ) -> None:
        if not settings.reference:
            raise InputError(
                'The show has no reference. Write reference = "FILE" in the show file.'
            )
        self.errors: list[LivealignError] = []
        self._settings = settings
        self._log, self._record, self._refine = _check_files(settings)
        destinations, receivers = (
            wiring.make_destinations(settings),
            wiring.make_receivers(settings),
        )
        self._addressees = [*destinations, *(each.destination for each in receivers)]
        sender, cue_list = OscSender(destinations), wiring.make_cue_list(settings)
        own_messages = wiring.make_own_messages(settings, cue_list, sender, receivers)
        with blame(settings, "key"):
            PitchLimits(key=settings.key)
        with blame(settings, "tuning"):
            PitchLimits(tuning_cents=settings.tuning)
        with blame(settings, "content"):
            check_content(settings.content)
        with blame(settings, "reference"):
            reference = Reference.load(
                settings.reference, content=settings.content, progress=progress
            )
        source = wiring.make_source(settings)
        follower = Follower(
            reference,
            sample_rate=source.sample_rate,
            key=settings.key,
            tuning_cents=settings.tuning,
            allow_jumps=not settings.no_jumps,
        )
        publisher = Publisher(sender, reference.duration, receivers, own_messages)
        self._reference = reference
        self._pipeline = Pipeline(
            source, follower, cue_list, publisher, duration=reference.duration
        )
        self._control, self._monitor = self._make_control(), self._make_monitor()
        self.arm(not settings.disarmed)
        with blame(settings, "offset"):
            self.offset(settings.offset)
        with blame(settings, "start"):
            if settings.start is not None:
                self.goto(settings.start)

    @property
    def position(self) -> Position:
        """The latest position."""
        return self._pipeline.position

    def goto(self, target: float | str) -> None:
        """Jump to seconds or to a cue's label, and expect the performance there."""
        self._pipeline.goto(target)

    def hold(self) -> None:
        """Stand still, whatever is heard, until `resume`."""
        self._pipeline.hold()

    def resume(self) -> None:
        """End a `hold`."""
        self._pipeline.resume()

    def reset(self) -> None:
        """Wait for the start of the piece again. The log and the recording run on."""
        self._pipeline.reset()

    def arm(self, armed: bool = True) -> None:
        """Let cues fire or, with False, let them pass in silence."""
        self._pipeline.arm(armed)

    def offset(self, seconds: float) -> None:
        """Send positions and cues this much early, or late if it is negative."""
        self._pipeline.offset(seconds)

    def stop(self) -> None:
        """Make `run` return. Safe in a signal handler."""
        self._pipeline.stop()

    def run(
        self,
        *,
        on_cue: Callable[[Cue], None] | None = None,
        on_positions: Callable[[list[Position]], None] | None = None,
        on_message: Callable[[str], None] | None = None,
    ) -> None:
        """Follow until the input ends or `stop` is called. Every file is complete afterwards.

        Each callback has a thread of its own, so none can delay OSC.

        Parameters
        ----------
        on_cue
            Called as each cue fires.
        on_positions
            Called ten times a second, with all the positions since the last call.
        on_message
            Called with each line for the operator: what is listening where, and what went wrong.
        """
        with ExitStack() as stack:

            def background(write: Callable[[list[T]], None]) -> Background[T]:
                return stack.enter_context(Background(write, fail))

            def fail(error: LivealignError) -> None:
                self.errors.append(error)
                say(f"Error: {error}")

            say = background(_one_by_one(on_message)).put_now
            taps = Taps(cue=[background(_one_by_one(on_cue)).put_now])
            taps.health.append(lambda health: say(ADVICE[health]))
            if on_positions:
                taps.position.append(background(on_positions).put)
            stack.enter_context(closing(self._pipeline.publisher))
            for name, server in ("control", self._control), ("monitor", self._monitor):
                if server:
                    with blame(self._settings, name):
                        stack.enter_context(server)
            # The source opens before the files, so that a device that fails leaves no empty ones.
            stack.enter_context(source := self._pipeline.source)
            if record := self._recording():
                recorder = Recorder(
                    record, sample_rate=source.sample_rate, channels=source.channels
                )
                taps.block.append(background(stack.enter_context(closing(recorder)).write).put)
            if self._log:
                log = stack.enter_context(closing(Log(self._log)))
                taps.position.append(background(log.write).put)
            for line in self._opening_lines():
                say(line)
            try:
                self._pipeline.run(taps)
            except LivealignError as error:  # What was heard until now is still worth having.
                fail(error)
            for line in self._closing_lines():
                say(line)

    def refine(self, progress: Callable[[float], None] | None = None) -> Alignment:
        """After `run`: align the recording offline, and save that as the setting `refine` says."""
        if not self._record:
            raise InputError("Nothing was recorded. Set record or refine, then run the show.")
        alignment = align(self._reference, self._record, progress=progress)
        if self._refine:
            alignment.save(self._refine)
        return alignment

    def _recording(self) -> Path | None:
        if self._refine and not self._record:
            self._scratch = TemporaryDirectory()  # It is removed with the show.
            self._record = Path(self._scratch.name) / "input.wav"
        return self._record

    def _make_control(self) -> Control | None:
        settings, allowed = self._settings, wiring.listed(self._settings.allow)
        with blame(settings, "allow"):
            check_senders(allowed)
        if settings.control is None:
            return None
        with blame(settings, "control"):
            return Control(parse_listening_address(settings.control), allowed, self._pipeline)

    def _make_monitor(self) -> "Monitor | None":
        settings = self._settings
        if settings.monitor is None:
            return None
        from livealign.show.console.monitor import Monitor

        with blame(settings, "monitor"):
            return Monitor(
                parse_listening_address(settings.monitor),
                settings.token,
                self._pipeline,
                title=Path(settings.reference or "").stem,
                levels_db=self._reference.levels_db,
            )

    def _opening_lines(self) -> Iterator[str]:
        duration = self._reference.duration
        if late := [cue for cue in self._pipeline.cue_list.cues if cue.time > duration]:
            yield (
                f"Warning: cues from number {late[0].number} on lie after the reference's end, "
                f"{format_time(duration)}, and will never fire. Check their times."
            )
        if self._control:
            yield f"Remote control is on {self._control.address}"
        if self._monitor:
            yield f"The monitor is at {self._monitor.url}"
        osc = f"; OSC goes to {', '.join(map(str, self._addressees))}" * bool(self._addressees)
        yield f"Listening to {self._pipeline.source.name}{osc}"

    def _closing_lines(self) -> Iterator[str]:
        if (source := self._pipeline.source).dropouts:
            yield (
                f"Warning: the input lost audio {source.dropouts} times; "
                f"{source.lost_seconds:.1f} s of silence stands in for it. "
                "Check the cable, and close other programs."
            )
        if self._control and self._control.ignored:
            yield f"Warning: {self._control.ignored} control packets were ignored."


def _check_files(settings: ShowSettings) -> list[Path | None]:
    paths: list[Path | None] = []
    for name in ("log", "record", "refine"):
        path = Path(value) if (value := getattr(settings, name)) else None
        with blame(settings, name):
            check_outputs([path], inputs=[*files_read(settings), *paths])
            if path and name == "record":
                check_recording(path)
        paths.append(path)
    return paths


def _one_by_one(callback: Callable[[T], None] | None) -> Callable[[list[T]], None]:
    def call(items: list[T]) -> None:
        if callback:
            for item in items:
                callback(item)

    return call
