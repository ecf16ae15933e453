"""The live display: a few lines that redraw on a terminal, and plain lines anywhere else."""

from collections.abc import Callable, Iterator, Sequence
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
def display(
    engine: Engine, durations: Sequence[float], footer: Callable[[], str]
) -> Iterator[Watch]:
    """Yield a function that shows each new batch of positions. Each piece has a duration."""
    if not console.is_terminal or console.is_dumb_terminal:
        yield _PlainLines(durations).show
        return
    live = Live(console=console, auto_refresh=False)

    def show(positions: list[Position]) -> None:
        status = engine.status
        panel = _piece_line(status).append(_panel(status.position, status.duration, console.width))
        panel.no_wrap, panel.overflow = True, "crop"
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

    def __init__(self, durations: Sequence[float]) -> None:
        self._durations = durations
        self._shown: tuple[State, int, float] | None = None

    def show(self, positions: list[Position]) -> None:
        for position in positions:
            news = position.state, position.jumps, position.live_time // _PLAIN_EVERY_SECONDS
            if news != self._shown:
                self._shown = news
                place = _place(position, self._durations[position.piece - 1])
                say(
                    f"{format_time(position.live_time):>7}  {position.state:9}  "
                    f"at {place}  tempo {position.tempo:.2f}  "
                    f"confidence {position.confidence:.2f}  input {position.level_db:.0f} dB"
                )


def _place(position: Position, duration: float) -> str:
    bar = f", bar {position.bar} beat {position.beat}" if position.bar else ""
    return f"{format_time(position.reference_time)} ({_share(position, duration):.0%}{bar})"


def _share(position: Position, duration: float) -> float:
    return position.reference_time / duration if duration else 0.0


def _piece_line(status: Status) -> Text:
    if not status.is_set_list:
        return Text()
    count = f"{status.position.piece} of {len(status.piece_names)}  "
    then = f"   then {status.announced}" if status.announced else ""
    return Text.assemble(count, (printable(status.piece_name), "bold"), printable(then), "\n")


def _panel(position: Position, duration: float, width: int) -> Text:
    pitch = describe_pitch(position.key, position.tuning_cents)
    meter_style = "red" if position.level_db > _HOT_DB else "green"
    return Text.assemble(
        (f" {position.state:^9} ", _STATE_STYLES[position.state]),
        (f"  {_place(position, duration)}", "bold"),
        f" of {format_time(duration)}   tempo {position.tempo:.2f}   {pitch}\n",
        _bar(_share(position, duration), min(width, 72), "cyan"),
        "\nconfidence ",
        _bar(position.confidence, 16, "cyan"),
        f" {position.confidence:.2f}     input ",
        _bar(1 + position.level_db / _METER_RANGE_DB, 21, meter_style),
        f" {position.level_db:4.0f} dB",
    )


def _cue_line(status: Status) -> Text:
    line = Text("\n")
    if not status.is_armed:
        line.append(" DISARMED ", "black on yellow").append(" ")
    if status.is_blank:
        line.append(" BLANK ", "black on yellow").append(" ")
    if status.offset_seconds:
        line.append(f"offset {1000 * status.offset_seconds:+.0f} ms   ")
    if cue := status.next_cue:
        seconds = status.countdown_seconds
        when = "on GO" if seconds is None else f"in {seconds:.1f} s"
        if cue.piece != status.position.piece:
            when = f"of {status.piece_names[cue.piece - 1]}"
        line.append(printable(f"cue {cue.desk_number or '-'} {when}: {cue.label}"))
    return line if len(line) > 1 else Text()


def _bar(share: float, width: int, style: str) -> Text:
    filled = round(min(max(share, 0), 1) * width)
    full, empty = "#-" if console.options.ascii_only else "█░"
    return Text.assemble((full * filled, style), (empty * (width - filled), "dim"))
