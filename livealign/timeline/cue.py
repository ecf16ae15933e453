"""What a show fires."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Cue:
    """A label, as a show fires it.

    Attributes
    ----------
    number : int
        Its place among the show's cues, counted from 1.
    time : float
        Seconds in the reference.
    label : str
    """

    number: int
    time: float
    label: str
