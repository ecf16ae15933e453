"""What a night leaves behind: the log, the events, the recording, LTC and the refined maps."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from livealign.aligner.aligner import align
from livealign.aligner.night import align_night
from livealign.audio.files import further_parts
from livealign.errors import InputError, LivealignError
from livealign.files import kinds
from livealign.files.outputs import check_outputs, set_aside
from livealign.reference import Reference
from livealign.show.engine.dispatch import Sink
from livealign.show.night_maps import Refined, save_maps, save_tracks, tracks_path
from livealign.show.pieces import PlannedPiece, files_read
from livealign.show.settings import ShowSettings, blame, is_wav, listed
from livealign.show.sinks.log import EventLog, Log
from livealign.show.sinks.recorder import Recorder
from livealign.show.sinks.timecode.frames import TimecodePlan
from livealign.show.sinks.timecode.ltc_file import LtcFile
from livealign.show.sources.streams import Source
from livealign.show.timecodes import ltc_options

_SOUND_KINDS = {"record": kinds.RECORDING, "ltc": kinds.RECORDING}
_NIGHT_KINDS = {"log": kinds.LOG, "events": kinds.EVENTS} | _SOUND_KINDS
_KINDS = _NIGHT_KINDS | {"refine": kinds.MAP}


class NightFiles:
    """Their names are checked when this is made, and nothing is written until `open`."""

    def __init__(
        self, settings: ShowSettings, pieces: Sequence[PlannedPiece], plan: TimecodePlan | None
    ) -> None:
        self._plan, self._ltc_options = plan, ltc_options(settings)
        self._names = {each.number: each.name for each in pieces}
        named = {name: getattr(settings, name) for name in _KINDS if name != "ltc"}
        self._paths = {name: Path(value) for name, value in named.items() if value}
        with blame(settings, "ltc"):
            for name in filter(is_wav, listed(settings.ltc)):
                if "ltc" in self._paths:
                    raise InputError("There are two files for LTC. Give one of them.")
                self._paths["ltc"] = Path(name)
        self._is_spare_copy = False
        if settings.refine and not settings.record:
            self._paths["record"] = Path(settings.refine).with_suffix(".recording.wav")
            self._is_spare_copy = bool(settings.input) and str(settings.input) != "-"
        self._refined: list[Refined] | None = None
        taken = files_read(settings, pieces)
        for name, path in self._paths.items():
            with blame(settings, name):
                for part in (path, *further_parts(path)) if name in _SOUND_KINDS else (path,):
                    check_outputs((part, _KINDS[name]), inputs=taken)
            taken.append(path)
        if len(pieces) > 1 and settings.refine:
            with blame(settings, "refine"):
                check_outputs((tracks_path(self._paths["refine"]), kinds.LABELS), inputs=taken)

    def open(self, source: Source, say: Callable[[str], None], *, has_bars: bool) -> Iterator[Sink]:
        paths = [path for name, path in self._paths.items() if name in _NIGHT_KINDS]
        # A link stays where it is, and goes on leading to tonight's file.
        paths = [path.resolve() if path.is_symlink() else path for path in paths]
        if moved := set_aside([[path, *further_parts(path)] for path in paths]):
            kept = ", ".join(f"{old} as {new.name}" for old, new in moved)
            say(f"Kept from an earlier run: {kept}")
        if path := self._paths.get("record"):
            yield Recorder(path, sample_rate=source.sample_rate, channels=source.channels)
            if not self._is_spare_copy:
                say(f"Recording to {path}")
        if self._plan and (path := self._paths.get("ltc")):
            yield LtcFile(path, self._plan, self._ltc_options, input_rate=source.sample_rate)
        if path := self._paths.get("log"):
            yield Log(path, is_set_list=len(self._names) > 1, has_bars=has_bars)
        if path := self._paths.get("events"):
            yield EventLog(path)

    def refine(
        self, references: dict[int, Reference], progress: Callable[[float], None] | None
    ) -> list[Refined]:
        """Return a map for each playing of a piece. Without a set list, the whole night is one."""
        if self._refined is not None:
            return self._refined
        recording = self._paths.get("record")
        if not recording or not recording.exists():
            raise InputError("Nothing was recorded. Set record or refine, then run the show.")
        try:
            refined = self._align(references, recording, progress)
        except LivealignError as error:
            raise type(error)(f"{error} The recording is kept as {recording}.") from None
        if self._is_spare_copy:  # The input file has the same sound.
            for part in (recording, *further_parts(recording)):
                part.unlink()
        self._refined = refined
        return refined

    def _align(
        self,
        references: dict[int, Reference],
        recording: Path,
        progress: Callable[[float], None] | None,
    ) -> list[Refined]:
        path = self._paths.get("refine")
        if len(self._names) == 1:
            alignment = align(references[1], recording, progress=progress)
            if path:
                alignment.save(path)
            return [Refined(1, alignment, path)]
        maps = align_night(references, recording, progress=progress)
        if not path:
            return [Refined(each.piece or 1, each, None) for each in maps]
        refined = save_maps(maps, self._names, path)
        save_tracks(maps, self._names, tracks_path(path))
        return refined
