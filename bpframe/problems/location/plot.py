"""The map of sites and assignments."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.plots.canvas import GREY, MOST_LABELS, RED, add_legend, caption, colour
from bpframe.plots.loads import draw_loads
from bpframe.plugins.solution import named
from bpframe.problems.location.data import LocationData
from bpframe.problems.location.solution import LocationSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Points are derived from the distances of at most so many nodes, as that takes cubic time.
_MOST_NODES_TO_PLACE = 1000


def draw(instance: LocationData, solution: LocationSolution, objective: float, axes: Axes) -> None:
    """A map, from coordinates or else from distances; without either, the open sites' loads."""
    served = solution.assignment >= 0
    groups = np.searchsorted(solution.open, solution.assignment[served])
    names = named(instance.site_names, solution.open)
    sites, customers = instance.site_points, instance.customer_points
    if sites is not None and customers is not None:
        if instance.geographic:
            sites, customers = _on_one_sheet(sites, customers)
        _draw_map(axes, instance, solution, sites, customers)
        axes.set(xlabel="x", ylabel="y")
        if instance.geographic:
            shrink = max(np.cos(np.radians(customers[:, 1].mean())), 0.1)
            axes.set(xlabel="longitude", ylabel="latitude", aspect=1 / shrink)
    elif (places := _places_from_distances(instance)) is not None:
        _draw_map(axes, instance, solution, places, places)
        axes.set(xlabel="places estimated from the distances", xticks=[], yticks=[])
    else:
        capacities = instance.capacities[solution.open]
        draw_loads(axes, groups, instance.demands[served], capacities, names)
        axes.set_ylabel("site")
    axes.set_title(f"{len(names)} of {len(instance.costs)} sites open, cost {objective:,.8g}")
    add_legend(axes)


def _draw_map(
    axes: Axes,
    instance: LocationData,
    solution: LocationSolution,
    sites: Floats,
    customers: Floats,
) -> None:
    from matplotlib.collections import LineCollection

    served, everyone = solution.assignment >= 0, customers
    if not served.all():
        x, y = customers[~served].T
        axes.scatter(x, y, marker="x", color=RED, label="unserved")
    assignment, customers = solution.assignment[served], customers[served]
    shades = [colour(group) for group in np.searchsorted(solution.open, assignment)]
    scale = min(1.0, (150 / len(everyone)) ** 0.8)
    lines = list(np.stack([customers, sites[assignment]], axis=1))
    axes.add_collection(LineCollection(lines, colors=shades, linewidths=0.8, alpha=0.6, zorder=1))
    sizes = scale * (8 + 40 * instance.demands[served] / (instance.demands.max() or 1))
    axes.scatter(customers[:, 0], customers[:, 1], s=sizes, c=shades, linewidths=0, zorder=2)
    axes.plot([], [], "o", color=GREY, label="customer, by demand")
    open_shades = [colour(group) for group in range(len(solution.open))]
    x, y = sites[solution.open].T
    axes.scatter(x, y, s=80 * scale, c=open_shades, marker="s", ec="black", lw=scale, zorder=3)
    axes.plot([], [], "s", color=GREY, mec="black", label="open site")
    closed = np.delete(sites, solution.open, axis=0)
    if len(closed) and not np.array_equal(sites, everyone):
        x, y = closed.T
        axes.scatter(x, y, s=45 * scale, marker="s", fc="none", ec=GREY, label="closed site")
    if len(solution.open) <= MOST_LABELS // 2:
        backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8, "bbox": backing}
        names = named(instance.site_names, solution.open)
        for point, name in zip(sites[solution.open], names, strict=True):
            axes.annotate(caption(name), point, (7, 7), **style)
    axes.set_aspect("equal", adjustable="datalim")


def _on_one_sheet(sites: Floats, customers: Floats) -> tuple[Floats, Floats]:
    """Shift longitudes by whole turns, so that the date line cuts no short trip in two."""
    points = np.concatenate([sites, customers])
    middle = np.degrees(np.angle(np.exp(1j * np.radians(points[:, 0])).sum()))
    points[:, 0] -= 360 * np.rint((points[:, 0] - middle) / 360)
    return points[: len(sites)], points[len(sites) :]


def _places_from_distances(instance: LocationData) -> Floats | None:
    """Classical multidimensional scaling, where the costs look like distances between nodes."""
    costs = instance.costs
    if not 3 <= len(costs) <= _MOST_NODES_TO_PLACE or not np.array_equal(costs, costs.T):
        return None
    if costs.diagonal().any() or not instance.allowed.all():
        return None
    squares = costs**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    places: Floats = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    return places
