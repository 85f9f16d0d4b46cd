"""Level strip packing as a master over levels, each led by its tallest rectangle.

    min  sum_jk h_j z_jk
    s.t. sum_jk x_ijk z_jk = 1         for each rectangle i   (dual u_i)
         sum_k z_jk <= 1               for each leader j      (dual v_j)
         sum_{j: h_j >= h} sum_k z_jk >= L(h)   for heights h

L(h) is a lower bound on the levels that the rectangles from height h up need. Level k of leader j
has the reduced cost h_j - sum_i u_i x_ijk less a constant of j: a penalized knapsack.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe.io import fields
from bpframe.io.documents import plain
from bpframe.io.field import Field
from bpframe.io.numbers import format_rows
from bpframe.io.plugin import Flag
from bpframe.model.arrays import Floats
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.scaling import scale_weights
from bpframe.plots.canvas import MOST_LABELS, add_boxes, caption, colour
from bpframe.plugins.arrangement import Roles
from bpframe.plugins.data import Data
from bpframe.plugins.instance import Columns
from bpframe.plugins.solution import check_indices, label, loads, named
from bpframe.problems.packing.instance import ITEM, ITEM_HEADINGS, PackingInstance
from bpframe.problems.packing.items import Items
from bpframe.problems.strip.solution import StripSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class StripInstance(PackingInstance[StripSolution]):
    """Stand rectangles side by side on levels, so that the stack of levels is lowest.

    Parameters
    ----------
    widths, heights
        One for each rectangle. Rectangles are not turned.
    strip_width
        The room on each level.
    item_names
        Distinct names for messages and tables.

    Attributes
    ----------
    integer_widths, integer_strip_width
        Exact whole-number equivalents, which solvers use.
    """

    kind = "strip"
    solution_type = StripSolution
    solution_fields = (ITEM, Field("level", whole=True))
    table_roles = Roles("item", group="level")

    widths = Data.numbers("items", column="width w", exact=True, measure="width")
    heights = Data.numbers("items", column="height h")
    strip_width = Data.positive(
        "strip_width",
        Flag("--strip-width", "--width", type=float, metavar="W", help="the width of the strip"),
        measure="width",
        additive=False,
    )
    item_names = Data.names("items", ITEM_HEADINGS)

    def complete(self) -> None:
        fields.check_costs("heights", self.heights)
        room = np.array(self.strip_width)
        self.integer_widths, whole_room = scale_weights(self.widths, room, name="widths")
        self.integer_strip_width = int(whole_room)

    def items(self) -> Items:
        widths, room = self.integer_widths, self.integer_strip_width
        order = np.lexsort((-widths, -self.heights))
        return Items(order, widths, self.heights, room, False, StripSolution)

    def evaluate(self, solution: StripSolution) -> float:
        """The total height, or an `InvalidSolutionError` that says what the solution breaks."""
        self.check_type(solution)
        count, assignment = len(self.widths), solution.assignment
        check_indices("assignment", assignment, count, count)
        used = loads(assignment, self.integer_widths, count)
        for level in np.flatnonzero(used > self.integer_strip_width):
            raise InvalidSolutionError(
                f"level {level} is {self.widths[assignment == level].sum():.15g} wide, "
                f"above the strip's width of {self.strip_width:.15g}"
            )
        return math.fsum(self.level_heights(solution).tolist())

    def level_heights(self, solution: StripSolution) -> Floats:
        """The height of each level, which is that of its tallest rectangle."""
        heights = np.zeros(solution.assignment.max() + 1)
        np.maximum.at(heights, solution.assignment, self.heights)
        return heights

    def positions(self, solution: StripSolution) -> Floats:
        """`(x, y)` of each rectangle's lower left corner, the tallest of a level leftmost."""
        self.evaluate(solution)
        floors = np.concatenate([[0.0], np.cumsum(self.level_heights(solution))])
        corners = np.column_stack([np.zeros(len(self.widths)), floors[solution.assignment]])
        filled = np.zeros(len(floors))
        for item in np.argsort(-self.heights, kind="stable"):
            level = solution.assignment[item]
            corners[item, 0] = filled[level]
            filled[level] += self.widths[item]
        return corners

    def infeasibility_reason(self) -> str | None:
        """A rectangle that is wider than the strip."""
        for item in np.flatnonzero(self.integer_widths > self.integer_strip_width):
            return (
                f"{label('item', self.item_names, item)} fits nowhere: it is "
                f"{self.widths[item]:.15g} wide, and the strip {self.strip_width:.15g}"
            )
        return None

    def solution_to_json(self, solution: StripSolution) -> dict[str, Any]:
        return super().solution_to_json(solution) | {"positions": plain(self.positions(solution))}

    def plain_text(self) -> str:
        """The `whd` layout."""
        rows = np.column_stack([self.widths, self.heights, np.ones(len(self.widths))])
        return format_rows(len(rows), self.strip_width, rows)

    def solution_columns(self, solution: StripSolution) -> Columns:
        """Each rectangle's level, lower left corner and size."""
        x, y = self.positions(solution).T
        return {
            "item": named(self.item_names, np.arange(len(x))),
            "level": solution.assignment.tolist(),
            "x": x.tolist(),
            "y": y.tolist(),
            "width": self.widths.tolist(),
            "height": self.heights.tolist(),
        }

    def overview(self, solution: StripSolution) -> Columns:
        """Each level's items, width and height."""
        heights = self.level_heights(solution)
        return {
            "level": list(range(len(heights))),
            "items": np.bincount(solution.assignment).tolist(),
            "width": loads(solution.assignment, self.widths, len(heights)).tolist(),
            "height": heights.tolist(),
        }

    def draw(self, solution: StripSolution, objective: float, axes: Axes) -> None:
        """Every rectangle in its place, coloured by level, and named where there is room."""
        x, y = self.positions(solution).T
        widths, heights, height = self.widths, self.heights, objective or 1
        add_boxes(axes, x, y, widths, heights, [colour(level) for level in solution.assignment])
        axes.hlines(np.unique(y)[1:], 0, self.strip_width, color="#555555", linewidth=0.5)
        # True to scale, unless the strip would become a sliver.
        aspect = float(np.clip(height / self.strip_width, 0.3, 1.4))
        axes.set_box_aspect(aspect)
        points_across = min(440, 300 / aspect)
        for item in range(len(x)) if len(x) <= MOST_LABELS else ():
            name = caption(self.item_names[item] if self.item_names else item)
            is_wide = widths[item] / self.strip_width * points_across > 4.3 * len(name) + 2
            if is_wide and heights[item] / height * points_across * aspect > 8:
                centre = x[item] + widths[item] / 2, y[item] + heights[item] / 2
                axes.text(*centre, name, ha="center", va="center", fontsize=7, color="white")
        axes.spines[:].set_visible(True)
        axes.set(xlim=(0, self.strip_width), ylim=(0, height), xlabel="width", ylabel="height")
        axes.set_title(f"{len(x)} rectangles, height {objective:,.10g}")
