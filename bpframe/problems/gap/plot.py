"""The agents' loads."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe.plots.canvas import (
    add_legend,
    caption,
    colour,
)
from bpframe.plots.loads import draw_loads
from bpframe.problems.assignment.data import AgentInstance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(instance: AgentInstance[Any], solution: Any, objective: float, axes: Axes) -> None:
    """A bar for each agent, with a piece for each of its tasks."""
    weights = instance.weights[instance.choices(solution)]
    order = np.argsort(-weights, kind="stable")
    names = instance.agent_names or range(len(instance.costs))
    levels = getattr(solution, "levels", None)
    colours = None if levels is None else [colour(level) for level in levels[order]]
    draw_loads(
        axes, solution.assignment[order], weights[order], instance.capacities, names, colours
    )
    if levels is not None:
        level_names = getattr(instance, "level_names", None)
        for level in np.unique(levels)[:9]:
            name = caption(level_names[level] if level_names else level)
            axes.plot([], [], "s", color=colour(level), label=f"level {name}")
    axes.set_ylabel("agent")
    axes.set_title(
        f"{len(weights)} tasks, {'profit' if instance.maximize else 'cost'} {objective:,.10g}"
    )
    add_legend(axes)
