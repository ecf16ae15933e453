"""Pictures, by way of matplotlib, which is optional and slow to import."""

from pathlib import Path
from typing import TYPE_CHECKING

from livealign.errors import InputError, missing_extra
from livealign.files import kinds
from livealign.files.outputs import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")


def check_plot(path: Path) -> None:
    """Refuse a plot that could not be made, before the work that it would show."""
    if path.suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"{path}: cannot tell the picture's format. End it in .png, .svg or .pdf.")
    new_figure()


def new_figure(height_inches: float = 6.5) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("A plot", "plot") from None
    return Figure(figsize=(10, height_inches), layout="constrained")


def save_figure(figure: "Figure", path: Path) -> None:
    with replacing(path, kinds.PICTURE) as file:
        figure.savefig(file, format=path.suffix.lower()[1:], dpi=110)
