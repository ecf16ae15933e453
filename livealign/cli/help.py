"""`--help`: the few options that most people need, and then the rest by topic."""

from typing import Any

from typer.core import TyperCommand

# An option that is not listed here leads.
_TOPICS = {
    "The music": "start key tuning no-jumps content beats bars take",
    "Other inputs, channels and tracks": (
        "midi-input fast pcm channel track reference-channel reference-track"
    ),
    "Cues": "offset disarmed skipped time-unit",
    "Files for afterwards": "record log events refine",
    "Remote control and screens": "control allow token origin pages video",
    "Timecode and clocks": (
        "fps timecode-start ltc ltc-channel ltc-level ltc-fixed mtc artnet midi-clock "
        "timecode-min-speed timecode-max-speed timecode-hold"
    ),
    "Textbook DTW": "method feature metric weights band open-end",
}
_TOPIC_OF = {f"--{flag}": topic for topic, flags in _TOPICS.items() for flag in flags.split()}
_MOST_UNGROUPED = 15


class GroupedHelp(TyperCommand):
    def format_options(self, context: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {name: [] for name in ("Arguments", "Options", *_TOPICS)}
        topics = _TOPIC_OF if len(self.params) > _MOST_UNGROUPED else {}
        for each in self.get_params(context):
            if each.param_type_name == "argument":
                sections["Arguments"].append((each.metavar, getattr(each, "help", None) or ""))
            else:
                sections[topics.get(each.opts[0], "Options")].append(each.get_help_record(context))
        for name, rows in sections.items():
            if rows:
                with formatter.section(name):
                    formatter.write_dl(rows)

    def collect_usage_pieces(self, context: Any) -> list[str]:
        arguments = (each for each in self.params if each.param_type_name == "argument")
        return [
            "[OPTIONS]",
            *(f"{x.metavar}" if x.required else f"[{x.metavar}]" for x in arguments),
        ]

    def get_short_help_str(self, limit: int = 0) -> str:
        """The first sentence, whole."""
        return (self.help or "").partition(". ")[0].rstrip(".") + "."
