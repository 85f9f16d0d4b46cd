"""The figure that every picture is drawn on. Matplotlib is imported on first use."""

from __future__ import annotations

import importlib.util
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe.io.overview import printable
from bpframe.io.text import FilePath, replacing
from bpframe.model.errors import InputError
from bpframe.plots.fonts import add_fallback_fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
BLUE, ORANGE, GREEN, RED, GREY = "#4e79a7", "#f28e2b", "#59a14f", "#e15759", "#9a9a9a"
_PALETTE = BLUE, ORANGE, GREEN, RED, "#b07aa1", "#76b7b2", "#c9a227", "#ff9da7", "#9c755f"
#: More labels than this would hide the picture.
MOST_LABELS = 60


def require_matplotlib() -> None:
    """Say how to get Matplotlib if it is missing."""
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError('plots need Matplotlib: pip install "bpframe[plot]"')


@contextmanager
def canvas(path: FilePath | None, axes: Axes | None) -> Iterator[tuple[Figure, Axes]]:
    """The given axes, or those of a new figure, which is saved afterwards if there is a path."""
    require_matplotlib()
    from matplotlib.figure import Figure

    if path is not None and Path(path).suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(PICTURE_SUFFIXES)}")
    if axes is None:
        axes = Figure(figsize=(7, 5), layout="constrained").add_subplot()
        axes.spines[["top", "right"]].set_visible(False)
    figure = axes.figure.figure
    yield figure, axes
    add_fallback_fonts(figure)
    if path is not None:
        with replacing(path) as temporary, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(temporary, dpi=110, bbox_inches="tight")


def colour(index: int) -> str:
    """Colours that tell neighbouring groups apart."""
    return _PALETTE[index % len(_PALETTE)]


def caption(name: object) -> str:
    """A name that Matplotlib shows as it is, not as mathematics."""
    return printable(str(name))[:30].replace("$", r"\$")


def add_boxes(axes: Axes, x: Any, y: Any, widths: Any, heights: Any, colours: Any) -> None:
    """Draw rectangles from their lower left corners, as one collection."""
    from matplotlib.collections import PolyCollection

    x, y, widths, heights = np.broadcast_arrays(x, y, widths, heights)
    corners = [(x, y), (x + widths, y), (x + widths, y + heights), (x, y + heights)]
    outlines = list(np.transpose(corners, (2, 0, 1)))
    line_width = 0.7 if len(x) < 500 else 0.1
    axes.add_collection(
        PolyCollection(outlines, facecolors=colours, edgecolors="white", linewidths=line_width)
    )
    axes.autoscale_view()


def add_legend(axes: Axes) -> None:
    """A legend in one row under the picture."""
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.11), ncols=4, frameon=False)
