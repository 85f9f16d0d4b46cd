"""Ordered open-end bin packing as a master over bins, each led by its last item.

    min  sum_jk z_jk
    s.t. sum_jk x_ijk z_jk = 1              for each item i     (dual u_i)
         sum_k z_jk <= 1                    for each leader j   (dual v_j)
         sum_{j >= i} sum_k z_jk >= L(i)    for items i

L(i) is a lower bound on the bins that the items from i on need. Bin k of leader j has the reduced
cost 1 - sum_i u_i x_ijk less a constant of j: an ordered open-end knapsack.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bpframe.io.field import Field
from bpframe.io.numbers import format_rows
from bpframe.io.plugin import Flag
from bpframe.model.arrays import Integers
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.scaling import scale_weights
from bpframe.plots.canvas import BLUE, ORANGE, add_legend
from bpframe.plots.loads import draw_loads
from bpframe.plugins.arrangement import Roles
from bpframe.plugins.data import Data
from bpframe.plugins.instance import Columns
from bpframe.plugins.solution import check_indices, loads, named
from bpframe.problems.openend.solution import OpenEndSolution
from bpframe.problems.packing.instance import ITEM, ITEM_HEADINGS, PackingInstance
from bpframe.problems.packing.items import Items

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class OpenEndInstance(PackingInstance[OpenEndSolution]):
    """Pack ordered items into the fewest bins, where the last item of a bin may stick out.

    The items of a bin, without its last, must weigh strictly less than the capacity.

    Parameters
    ----------
    weights
        One for each item.
    capacity
        Of every bin.
    priorities
        Items go by rising priority, and in the given order where equal or absent.
    item_names
        Distinct names for messages and tables.

    Attributes
    ----------
    order
        The items from first to last.
    integer_weights, integer_capacity
        Exact whole-number equivalents, which solvers use.
    """

    kind = "openend"
    solution_type = OpenEndSolution
    solution_fields = (ITEM, Field("bin", whole=True))
    table_roles = Roles("item", group="bin")

    weights = Data.numbers(
        "items", column="weight size | length load volume", exact=True, measure="load"
    )
    capacity = Data.positive(
        "capacity bincapacity",
        Flag("--capacity", type=float, metavar="Q", help="of a bin"),
        measure="load",
        additive=False,
    )
    priorities = Data.numbers(
        "items", column="priority order rank sequence", fill=np.arange, additive=False, signed=True
    )
    item_names = Data.names("items", ITEM_HEADINGS)

    def complete(self) -> None:
        room = np.array(self.capacity)
        self.integer_weights, whole_room = scale_weights(self.weights, room, round_up=True)
        self.integer_capacity = int(whole_room)
        self.order: Integers = np.argsort(self.priorities, kind="stable").astype(np.int64)

    def items(self) -> Items:
        weights, room = self.integer_weights, self.integer_capacity - 1
        return Items(self.order[::-1], weights, np.ones(len(weights)), room, True, OpenEndSolution)

    def evaluate(self, solution: OpenEndSolution) -> float:
        """The number of bins, or an `InvalidSolutionError` that says what the solution breaks."""
        self.check_type(solution)
        count, assignment = len(self.weights), solution.assignment
        check_indices("assignment", assignment, count, count)
        last_items = self.last_items(solution)
        inside = np.ones(count, dtype=bool)
        inside[last_items] = False
        used = loads(assignment[inside], self.integer_weights[inside], count)
        for index in np.flatnonzero(used >= self.integer_capacity):
            load = self.weights[inside & (assignment == index)].sum()
            raise InvalidSolutionError(
                f"bin {index} holds {load:.15g} before its last item, "
                f"which is not below the capacity of {self.capacity:.15g}"
            )
        return float(len(last_items))

    def last_items(self, solution: OpenEndSolution) -> Integers:
        """The last item of each bin in use."""
        backwards = self.order[::-1]
        return backwards[np.unique(solution.assignment[backwards], return_index=True)[1]]

    def plain_text(self) -> str:
        """The `priority` layout."""
        count = len(self.weights)
        rows = np.column_stack([np.arange(1, count + 1), self.weights, self.priorities])
        return format_rows(count, [self.capacity] * 2, rows)

    def solution_columns(self, solution: OpenEndSolution) -> Columns:
        """Each item's bin, weight and priority."""
        return {
            "item": named(self.item_names, np.arange(len(self.weights))),
            "bin": solution.assignment.tolist(),
            "weight": self.weights.tolist(),
            "priority": self.priorities.tolist(),
        }

    def overview(self, solution: OpenEndSolution) -> Columns:
        """Each bin's items, load and last item."""
        bins, positions, counts = np.unique(
            solution.assignment, return_inverse=True, return_counts=True
        )
        return {
            "bin": bins.tolist(),
            "items": counts.tolist(),
            "load": loads(positions, self.weights, len(bins)).tolist(),
            "last item": named(self.item_names, self.last_items(solution)),
        }

    def draw(self, solution: OpenEndSolution, objective: float, axes: Axes) -> None:
        """A bar for each bin, with its items in order."""
        order, last = self.order, set(self.last_items(solution).tolist())
        bins, groups = np.unique(solution.assignment[order], return_inverse=True)
        colours = [ORANGE if item in last else BLUE for item in order.tolist()]
        capacities = np.full(len(bins), self.capacity)
        draw_loads(axes, groups, self.weights[order], capacities, bins.tolist(), colours)
        axes.plot([], [], "s", color=ORANGE, label="last item")
        axes.set(ylabel="bin", title=f"{len(order)} items in {objective:.0f} bins")
        add_legend(axes)
