"""The live display: a few lines that redraw on a terminal, and plain lines anywhere else."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.live import Live
from rich.text import Text

from livealign.cli.terminal import console, printable, say
from livealign.files.times import format_time
from livealign.model.pitch import describe_pitch
from livealign.show.engine.engine import Engine
from livealign.show.engine.status import Status
from livealign.timeline.position import Position, State

_STATE_STYLES = {
    State.WAITING: "black on white",
    State.FOLLOWING: "black on green",
    State.HOLDING: "black on yellow",
    State.SEARCHING: "white on red",
    State.ENDED: "white on blue",
}
_METER_RANGE_DB, _HOT_DB = 72.0, -6.0
_PLAIN_EVERY_SECONDS = 5.0

Watch = Callable[[list[Position]], None]


@contextmanager
def display(engine: Engine, footer: Callable[[], str]) -> Iterator[Watch]:
    """Yield a function that shows each new batch of positions."""
    if not console.is_terminal or console.is_dumb_terminal:
        yield _PlainLines(engine.status.duration).show
        return
    live = Live(console=console, auto_refresh=False)

    def show(positions: list[Position]) -> None:
        status = engine.status
        panel = _panel(status.position, status.duration, console.width)
        panel.append(_cue_line(status)).append(footer(), "dim")
        with suppress(OSError):
            live.update(panel, refresh=True)

    live.start()
    try:
        yield show
    finally:
        with suppress(OSError):
            live.stop()


class _PlainLines:
    """A line for each change of state and each jump, and otherwise every few seconds."""

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._shown: tuple[State, int, float] | None = None

    def show(self, positions: list[Position]) -> None:
        for position in positions:
            news = position.state, position.jumps, position.live_time // _PLAIN_EVERY_SECONDS
            if news != self._shown:
                self._shown = news
                say(
                    f"{format_time(position.live_time):>7}  {position.state:9}  "
                    f"at {_place(position, self._duration)}  tempo {position.tempo:.2f}  "
                    f"confidence {position.confidence:.2f}  input {position.level_db:.0f} dB"
                )


def _place(position: Position, duration: float) -> str:
    return f"{format_time(position.reference_time)} ({position.reference_time / duration:.0%})"


def _panel(position: Position, duration: float, width: int) -> Text:
    pitch = describe_pitch(position.key, position.tuning_cents)
    meter_style = "red" if position.level_db > _HOT_DB else "green"
    return Text.assemble(
        (f" {position.state:^9} ", _STATE_STYLES[position.state]),
        (f"  {_place(position, duration)}", "bold"),
        f" of {format_time(duration)}   tempo {position.tempo:.2f}   {pitch}\n",
        _bar(position.reference_time / duration, min(width, 72), "cyan"),
        "\nconfidence ",
        _bar(position.confidence, 16, "cyan"),
        f" {position.confidence:.2f}     input ",
        _bar(1 + position.level_db / _METER_RANGE_DB, 21, meter_style),
        f" {position.level_db:4.0f} dB",
        no_wrap=True,
        overflow="crop",
    )


def _cue_line(status: Status) -> Text:
    line = Text("\n")
    if not status.is_armed:
        line.append(" DISARMED ", "black on yellow").append(" ")
    if status.offset_seconds:
        line.append(f"offset {1000 * status.offset_seconds:+.0f} ms   ")
    if cue := status.next_cue:
        line.append(printable(f"cue {cue.number} in {status.countdown_seconds:.1f} s: {cue.label}"))
    return line if len(line) > 1 else Text()


def _bar(share: float, width: int, style: str) -> Text:
    filled = round(min(max(share, 0), 1) * width)
    full, empty = "#-" if console.options.ascii_only else "█░"
    return Text.assemble((full * filled, style), (empty * (width - filled), "dim"))
