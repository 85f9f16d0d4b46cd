"""The data of an ordered open-end bin packing problem."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bpframe.io import fields
from bpframe.model.arrays import Integers
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.scaling import scale_weights
from bpframe.plugins.instance import ArrayInstance, check_indices, loads
from bpframe.problems.openend.solution import OpenEndSolution

if TYPE_CHECKING:
    from bpframe.compact.model import CompactModel
    from bpframe.model.problem import Problem


class OpenEndInstance(ArrayInstance[OpenEndSolution]):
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
    _argument_names = ("weights", "capacity", "priorities", "item_names")

    def __init__(
        self,
        weights: ArrayLike,
        capacity: float,
        *,
        priorities: ArrayLike | None = None,
        item_names: Iterable[object] | None = None,
    ) -> None:
        weights = fields.floats("weights", weights, ("items",))
        self.weights = fields.check_amounts("weights", weights)
        self.capacity = fields.positive("capacity", capacity)
        self.integer_weights, room = scale_weights(weights, np.array(self.capacity), round_up=True)
        self.integer_capacity = int(room)
        priorities = np.arange(len(weights)) if priorities is None else priorities
        priorities = fields.floats("priorities", priorities, weights.shape)
        self.priorities = fields.check_costs("priorities", priorities)
        self.order: Integers = np.argsort(priorities, kind="stable").astype(np.int64)
        self.item_names = fields.names("item_names", item_names, len(weights))

    def __repr__(self) -> str:
        return f"<OpenEndInstance: {len(self.weights)} items, capacity {self.capacity:.15g}>"

    def evaluate(self, solution: OpenEndSolution) -> float:
        """The number of bins, or an `InvalidSolutionError` that says what the solution breaks."""
        self._check_type(solution)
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

    def problem(self) -> Problem[OpenEndSolution]:
        """A new branch-and-price model with its default parts, which the caller may swap."""
        from bpframe.problems.openend.model import build_problem

        return build_problem(self)

    def compact_model(self) -> CompactModel[OpenEndSolution]:
        """A new compact MIP of this instance."""
        from bpframe.problems.openend.compact import build_compact_model

        return build_compact_model(self)
