"""What all plots share. No display and no global pyplot state is used."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from circuitsim.errors import InputError, Location
from circuitsim.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # names and titles are the user's text, dollar signs and all
    "text.usetex": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "savefig.dpi": 130,
}


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in PLOT_ENDINGS:
        remedy = f"End the name in one of {', '.join(PLOT_ENDINGS)}."
        raise InputError("cannot tell the picture's format", remedy, Location(str(path)))


@contextmanager
def figure(path: Path, size: tuple[float, float] = (7.5, 5.0)) -> Iterator[Figure]:
    """A figure to draw on, written to `path` when the block ends."""
    import warnings

    import matplotlib
    from matplotlib.figure import Figure

    check_plot_path(path)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        drawing = Figure(size, layout="constrained")
        yield drawing
        with replacing(path) as scratch:
            drawing.savefig(scratch)


def in_units(axis: Any, unit: str) -> None:
    """Tick labels such as `200 mV`. A logarithmic axis needs them: its own labels are mathtext."""
    from matplotlib.ticker import EngFormatter, NullFormatter

    axis.set_major_formatter(EngFormatter(unit))
    axis.set_minor_formatter(NullFormatter())
