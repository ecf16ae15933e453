"""A marker, whatever file it came from."""

from dataclasses import dataclass, field

# An unseen mark, which keeps text that looks like a time from being read as one.
JOINER = "\u2060"


@dataclass(frozen=True, slots=True)
class Label:
    """Text at a moment or over a stretch of time.

    Attributes
    ----------
    start, end : float
        Seconds. They are equal for a moment.
    text : str
        Plain text.
    markup : str
        For a subtitle with italics, bold or underlining: its text as WebVTT. Else empty.
    desk_number : str
        From a cue sheet: the number by which a desk knows this cue, such as "12.5". Else empty.
    is_manual : bool
        From a cue sheet: whether it waits for the operator's GO.
    colour, note : str
        From an EDL: the marker's colour, such as "Blue", and its note. Else empty.
    translations : tuple
        From a cue sheet: a language's code and the text in it, for each column that has one.
    """

    start: float
    end: float
    text: str
    markup: str = field(default="", compare=False, repr=False)
    desk_number: str = field(default="", compare=False, repr=False)
    is_manual: bool = field(default=False, compare=False, repr=False)
    colour: str = field(default="", compare=False, repr=False)
    note: str = field(default="", compare=False, repr=False)
    translations: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)

    @property
    def line(self) -> str:
        """The text, for formats that have one line for it."""
        return " ".join(self.text.replace("\t", " ").split("\n"))
