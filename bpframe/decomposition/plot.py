"""The matrix of a model, sorted by blocks."""

from __future__ import annotations

import numpy as np

from bpframe.decomposition.layout import Layout
from bpframe.io.text import FilePath
from bpframe.plots.canvas import GREY, canvas, colour

#: Entries that share one of so many cells a side are drawn as one.
CELLS = 700


def plot_layout(layout: Layout, path: FilePath) -> None:
    """Draw the master's rows on top, and its variables on the left."""
    data, height, width = layout.model.arrays, len(layout.rows), len(layout.variables)
    y = np.argsort(np.argsort(layout.rows, kind="stable"))[data.rows] + 0.5
    x = np.argsort(np.argsort(layout.variables, kind="stable"))[data.variables] + 0.5
    drawn = np.unique(y * CELLS // max(height, 1) * CELLS + x * CELLS // width, return_index=True)[
        1
    ]
    tops = np.searchsorted(np.sort(layout.rows), np.arange(layout.count + 1))
    lefts = np.searchsorted(np.sort(layout.variables), np.arange(layout.count + 1))
    with canvas(path, None) as (_, axes):
        axes.axhspan(0, tops[0], color=GREY, alpha=0.25, lw=0)
        shades = [colour(block) for block in range(layout.count)]
        corners = lefts[:-1], np.diff(tops), np.diff(lefts), tops[:-1]
        axes.bar(*corners, align="edge", color=shades or None, alpha=0.5)
        size = np.clip(250 / max(height, width), 0.7, 8) ** 2
        axes.scatter(x[drawn], y[drawn], size, "black", marker="s", lw=0, rasterized=True)
        axes.set(xlim=(0, width), ylim=(max(height, 1), 0), xlabel="variables", ylabel="rows")
        axes.set_title(f"Blocks: {layout.count}. Master rows: {tops[0]}")
