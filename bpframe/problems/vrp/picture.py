"""The picture of a solution."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe import InputError
from bpframe.plugins import add_legend, caption, colour
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.solution import VrpSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A plot names the customers and joins the requests only up to so many, since more hide the routes.
MOST_LABELS = 60


def draw_routes(data: VrpData, solution: VrpSolution, names: Sequence[Any], axes: Axes) -> None:
    """Each route in a colour, with its ways from and to the depot dotted."""
    if data.points is None:
        raise InputError("a picture of routes needs the coordinates of the places")
    points, depots, is_small = data.points, data.depot_count, len(names) <= MOST_LABELS
    pickups, deliveries = data.request_places.T
    markers = np.full(len(points), "o")
    markers[pickups], markers[deliveries] = "^", "v"
    for number, (route, kind) in enumerate(zip(solution.routes, solution.kinds, strict=True)):
        stops, style = data.place_of(np.array(route)), dict[str, Any](color=colour(number))
        axes.plot(*points[data.places(route, kind)].T, ":", linewidth=0.9, **style)
        axes.plot(*points[stops].T, "-", **style)
        for marker in np.unique(markers[stops]).tolist():
            size = 4 if marker == "o" else 6
            axes.plot(*points[stops[markers[stops] == marker]].T, marker, markersize=size, **style)
    axes.plot(*points[:depots].T, "s", color="black", markersize=8, label="depot")
    for marker, label in (("^", "pickup"), ("v", "delivery")) if len(pickups) else ():
        axes.plot([], [], marker, color="grey", label=label)
    for number, ends in enumerate(data.request_places if is_small else ()):
        label = "_" if number else "request"
        axes.plot(*points[ends].T, "--", color="grey", linewidth=0.5, zorder=1, label=label)
    if left_out := data.left_out(solution):
        axes.plot(*points[np.add(left_out, depots - 1)].T, "x", color="grey", label="left out")
    beside: dict[str, Any] = {"xytext": (3, 3), "textcoords": "offset points", "fontsize": 7}
    for name, (x, y) in zip(names, points[depots:].tolist(), strict=True) if is_small else ():
        axes.annotate(caption(name), (x, y), **beside)
    axes.set_aspect("equal", adjustable="datalim")
    add_legend(axes)
