"""The data of a level strip packing problem."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bpframe.io import fields
from bpframe.model.arrays import Floats
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.scaling import scale_weights
from bpframe.plugins.instance import ArrayInstance, check_indices, label, loads
from bpframe.problems.strip.solution import StripSolution

if TYPE_CHECKING:
    from bpframe.compact.model import CompactModel
    from bpframe.model.problem import Problem


class StripInstance(ArrayInstance[StripSolution]):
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
    _argument_names = ("widths", "heights", "strip_width", "item_names")

    def __init__(
        self,
        widths: ArrayLike,
        heights: ArrayLike,
        strip_width: float,
        *,
        item_names: Iterable[object] | None = None,
    ) -> None:
        self.widths = fields.check_amounts("widths", fields.floats("widths", widths, ("items",)))
        heights = fields.floats("heights", heights, self.widths.shape)
        self.heights = fields.check_costs("heights", fields.check_amounts("heights", heights))
        self.strip_width = fields.positive("strip_width", strip_width)
        self.integer_widths, room = scale_weights(
            self.widths, np.array(self.strip_width), name="widths"
        )
        self.integer_strip_width = int(room)
        self.item_names = fields.names("item_names", item_names, len(self.widths))

    def __repr__(self) -> str:
        return f"<StripInstance: {len(self.widths)} items, width {self.strip_width:.15g}>"

    def evaluate(self, solution: StripSolution) -> float:
        """The total height, or an `InvalidSolutionError` that says what the solution breaks."""
        self._check_type(solution)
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

    def problem(self) -> Problem[StripSolution]:
        """A new branch-and-price model with its default parts, which the caller may swap."""
        from bpframe.problems.strip.model import build_problem

        return build_problem(self)

    def compact_model(self) -> CompactModel[StripSolution]:
        """A new compact MIP of this instance."""
        from bpframe.problems.strip.compact import build_compact_model

        return build_compact_model(self)
