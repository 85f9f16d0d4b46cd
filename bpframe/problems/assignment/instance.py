"""The solutions of generalized assignment as tables and pictures, and its files."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bpframe.io.field import Field
from bpframe.io.numbers import format_rows
from bpframe.io.table import Table
from bpframe.plots.canvas import add_legend, caption, colour
from bpframe.plots.loads import draw_loads
from bpframe.plugins.arrangement import Roles
from bpframe.plugins.instance import Columns
from bpframe.plugins.solution import loads, named
from bpframe.problems.assignment.data import AssignmentData, SolutionT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bpframe.compact.model import CompactModel

TASK = Field("task job taskname jobname taskid jobid name id", text=True)
AGENT = Field("agent machine worker agentname agentid | employee person resource server", text=True)
LEVEL = Field("level mode", text=True)


class AssignmentInstance(AssignmentData[SolutionT]):
    """What `GapInstance` and `MgapInstance` share."""

    solution_fields = (TASK, AGENT, LEVEL)
    table_roles = Roles("task", block="agent")

    def compact_model(self) -> CompactModel[SolutionT]:
        from bpframe.problems.assignment.compact import AssignmentCompactModel

        return AssignmentCompactModel(self)

    def plain_text(self) -> str:
        """The `orlib` layout, in which a forbidden choice is one that is too heavy."""
        if self.penalties is not None:
            return super().plain_text()
        weights = np.where(self.allowed, self.weights, np.floor(self.capacities.max()) + 1)
        matrices = (each.reshape(len(weights), -1) for each in (self.costs, weights))
        return format_rows(weights.shape, *matrices, self.capacities)

    def solution_columns(self, solution: SolutionT) -> Columns:
        """Each task's agent, with its weight and cost there."""
        chosen, (agents, *levels) = self.choices(solution), vars(solution).values()
        return {
            "task": named(self.task_names, chosen[1]),
            "agent": named(self.agent_names, agents),
            **({"level": named(self._level_names(), levels[0])} if levels else {}),
            "weight": self.core.weights[chosen].tolist(),
            self._objective_word(): self.core.costs[chosen].tolist(),
        }

    def overview(self, solution: SolutionT) -> Columns:
        """Each agent's tasks, load and cost; first those left undone, if any."""
        chosen, core, count = self.choices(solution), self.core, len(self.core.costs)
        undone = int((solution.assignment < 0).any())
        agents = np.arange(-undone, len(self.costs))
        return {
            "agent": ["(undone)"] * undone + named(self.agent_names, agents[undone:]),
            "tasks": np.bincount(chosen[0], minlength=count)[agents].tolist(),
            "load": loads(chosen[0], core.weights[chosen], count)[agents].tolist(),
            "capacity": [None] * undone + self.capacities.tolist(),
            self._objective_word(): loads(chosen[0], core.costs[chosen], count)[agents].tolist(),
        }

    def solution_from_table(self, table: Table) -> SolutionT:
        agents, tasks, *levels = self.costs.shape
        rows = table.rows_of("task", self.task_names, tasks)
        optional = self.penalties is not None
        chosen = [table.indices("agent", self.agent_names, agents, optional=optional)]
        chosen += [
            table.indices("level", self._level_names(), n, optional=optional) for n in levels
        ]
        return self.solution_type(*(each[rows] for each in chosen))

    def draw(self, solution: SolutionT, objective: float, axes: Axes) -> None:
        """A bar for each agent, with a piece for each of its tasks, coloured by level."""
        chosen = self.choices(solution)
        order = np.argsort(-self.core.weights[chosen], kind="stable")
        order = order[solution.assignment[order] >= 0]
        agents, tasks, *levels = chosen = tuple(each[order] for each in chosen)
        names = self.agent_names or range(len(self.costs))
        colours = [colour(level) for each in levels for level in each]
        draw_loads(axes, agents, self.weights[chosen], self.capacities, names, colours)
        used = np.unique(np.array(levels, int))[:9]
        for level, name in zip(used, named(self._level_names(), used), strict=True):
            axes.plot([], [], "s", color=colour(level), label=f"level {caption(name)}")
        title = f"{len(tasks)} tasks, {self._objective_word()} {objective:,.10g}"
        axes.set(ylabel="agent", title=title)
        add_legend(axes)

    def _level_names(self) -> tuple[str, ...] | None:
        return getattr(self, "level_names", None)

    def _objective_word(self) -> str:
        return "profit" if self.maximize else "cost"
