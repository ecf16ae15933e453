"""What a show fires."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Cue:
    """A label, as a show fires it.

    Attributes
    ----------
    number : int
        Its place among its piece's cues, counted from 1.
    time : float
        Seconds in the reference.
    label : str
    piece : int
        Counted from 1, in the planned order.
    desk_number : str
        What a desk knows it by, such as "12.5": the number in the cue sheet or, in a sheet that
        has none, its place. It is empty if only other cues have one.
    is_manual : bool
        Whether it waits for the operator's GO.
    """

    number: int
    time: float
    label: str
    piece: int = 1
    desk_number: str = field(default="", compare=False)
    is_manual: bool = field(default=False, compare=False)
