"""A picture of each example, from the variables that its script leaves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.instances.public import ROOT
from benchmarks.models.own import Script
from bpframe.plots.canvas import GREY, colour

WIDTH_IN_PIXELS = 504
#: Where a box starts, its length, its colour and its label.
Box = tuple[float, float, str, object]


def draw(folder: Path) -> None:
    """Run every example, and save its picture under its name."""
    folder.mkdir(exist_ok=True)
    for path in sorted(ROOT.glob("examples/*.py")):
        picture = PICTURES[path.stem]
        size = (7, 5) if picture is _built_in else (5.6, 3.2)  # Those have a title and a legend.
        axes = Figure(figsize=size, layout="constrained").add_subplot()
        axes.spines[["top", "right"]].set_visible(False)
        picture(axes, SimpleNamespace(**Script.read(path).run()))
        axes.figure.savefig(folder / f"{path.stem}.png", dpi=WIDTH_IN_PIXELS / size[0])


def _bars(
    axes: Axes, lines: Sequence[Iterable[Box]], across: str, down: str = "", names: Any = None
) -> None:
    for y, boxes in enumerate(lines):
        for start, length, paint, label in boxes:
            axes.barh(y, length, left=start, color=paint, edgecolor="white")
            axes.text(start + length / 2, y, label, ha="center", va="center", color="white", size=8)
    axes.set_yticks(range(len(lines)), names or range(1, len(lines) + 1))
    axes.set(xlabel=across, ylabel=down, ylim=(len(lines) - 0.5, -0.5))


def _stacked(
    items: Iterable[int], lengths: Any, kinds: Any = None, labels: Any = None
) -> list[Box]:
    """End to end. By default each item has its own colour, and shows its length."""
    boxes, start = [], 0
    for item in items:
        kind, label = item if kinds is None else kinds[item], (labels or lengths)[item]
        boxes.append((start, lengths[item], colour(kind), label))
        start += lengths[item]
    return boxes


def _roster(axes: Axes, lines: dict[Any, Sequence[str]], off: str) -> None:
    shifts = sorted({shift for line in lines.values() for shift in line} - {off})
    boxes = [
        [(day + 0.5, 1, colour(shifts.index(s)), s) for day, s in enumerate(line) if s != off]
        for line in lines.values()
    ]
    _bars(axes, boxes, "day", "nurse", list(lines))


def _routes(axes: Axes, points: Any, routes: Iterable[Sequence[int]], sizes: Any = 15) -> None:
    points = np.asarray(points)
    for index, route in enumerate(routes):
        axes.plot(*points[list(route)].T, color=colour(index))
    axes.scatter(*points.T, s=sizes, color=GREY, zorder=2)
    axes.scatter(*points[0], marker="s", color="black", zorder=3)
    axes.set(aspect="equal")
    axes.axis("off")


def _patterns(axes: Axes, uses: dict[Any, float], widths: Sequence[int]) -> None:
    lines = [_stacked(each.rows.repeat(each.coefficients.astype(int)), widths) for each in uses]
    _bars(axes, lines, "width", "rolls", [f"{round(count, 2):g}" for count in uses.values()])


def _built_in(axes: Axes, script: Any) -> None:
    result = getattr(script, "result", None) or script.free
    script.instance.draw(result.solution, result.objective, axes)


def _bin_packing(axes: Axes, script: Any) -> None:
    lines = [_stacked(each.rows, script.data[0]) for each in script.result.solution]
    _bars(axes, lines, "weight", "bin")


def _bins_with_classes(axes: Axes, script: Any) -> None:
    weights, classes = zip(*script.items, strict=True)
    bins = [sorted(each.rows, key=classes.__getitem__) for each in script.result.solution]
    lines = [_stacked(items, weights, classes, classes) for items in bins]
    _bars(axes, lines, "weight, with each item's class", "bin")


def _colouring(axes: Axes, script: Any) -> None:
    paints = {row: colour(i) for i, each in enumerate(script.result.solution) for row in each.rows}
    places = nx.shell_layout(script.graph, [[10], range(5, 10), range(5)], rotate=0)
    nx.draw(
        script.graph, places, axes, node_color=[*map(paints.get, sorted(paints))], edge_color=GREY
    )
    axes.set(aspect="equal")


def _column_generation(axes: Axes, script: Any) -> None:
    uses = zip(script.relaxation.columns, script.relaxation.weights, strict=True)
    _patterns(axes, {column: weight for column, weight in uses if weight > 1e-9}, script.WIDTHS)


def _crews(axes: Axes, script: Any) -> None:
    boxes = [(start, end - start, colour(i), i + 1) for i, (start, end) in enumerate(script.tasks)]
    _bars(
        axes, [[boxes[row] for row in duty.rows] for duty in script.result.solution], "time", "crew"
    )


def _lot_sizing(axes: Axes, script: Any) -> None:
    products, lines = list(script.DEMANDS), []
    for period in script.PERIODS:
        made = [script.result.solution[script.made[product, period]] for product in products]
        lines.append(_stacked(np.flatnonzero(np.round(made)), made, labels=products))
    _bars(axes, lines, "amount made", "period")


def _hired_agents(axes: Axes, script: Any) -> None:
    tasks = {column.block: column.rows for column in script.result.solution}
    weights = enumerate(script.instance.weights.astype(int))
    _bars(axes, [_stacked(tasks.get(agent, ()), own) for agent, own in weights], "load", "agent")


def _rented_machines(axes: Axes, script: Any) -> None:
    model, lines = script.tightened, []
    values = {variable.name: model.getVal(variable) for variable in model.getVars()}
    for row in model.getConss(transformed=False):
        hours = model.getValsLinear(row)
        if min(hours.values()) < 0:  # Only a machine's own row has a negative weight.
            used = [round(each) for name, each in hours.items() if each > 0 and values[name] > 0.5]
            lines.append(_stacked(range(len(used)), used))
    _bars(axes, lines, "hours", "machine")


def _machines(axes: Axes, script: Any) -> None:
    lengths, numbers = [job[0] for job in script.jobs], range(len(script.jobs))
    orders = [each.payload.labels[:-1] for each in script.result.solution]
    _bars(axes, [_stacked(order, lengths, labels=numbers) for order in orders], "time", "machine")


def _orienteering(axes: Axes, script: Any) -> None:
    stops = [each.payload.vertices[1:-1] for each in script.result.solution]
    _routes(
        axes, script.places[:, :2], [(0, *each, -1) for each in stops], 10 * script.places[:, 2]
    )
    axes.scatter(*script.places[-1, :2], marker="s", color="black", zorder=3)


def _nurses(axes: Axes, script: Any) -> None:
    lines = {each.block + 1: each.payload.labels[:-1] for each in script.result.solution}
    _roster(axes, dict(sorted(lines.items())), script.OFF)


PICTURES: dict[str, Callable[[Axes, Any], None]] = {
    "bin_packing": _bin_packing,
    "bins_with_classes": _bins_with_classes,
    "coloring_by_conflicts": _colouring,
    "column_generation": _column_generation,
    "crew_scheduling": _crews,
    "cutting_stock": lambda axes, s: _patterns(axes, Counter(s.result.solution), s.widths),
    "decomposed_model": _lot_sizing,
    "facility_location": _built_in,
    "gap_bound": _hired_agents,
    "gap_branching": _built_in,
    "graph_coloring": _colouring,
    "knapsack_cuts": _rented_machines,
    "machine_scheduling": _machines,
    "open_end_packing": _built_in,
    "orienteering": _orienteering,
    "p_median": _built_in,
    "routing_paths": lambda axes, s: _routes(
        axes, s.points, [each.payload.vertices for each in s.result.solution]
    ),
    "shift_roster": _nurses,
    "sick_day": lambda axes, s: _roster(axes, s.weeks(s.again.solution), s.OFF),
    "strip_packing": _built_in,
    "vehicle_routing": lambda axes, s: _routes(
        axes, s.points, [(0, *each.payload, 0) for each in s.result.solution]
    ),
}
