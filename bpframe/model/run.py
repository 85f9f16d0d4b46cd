"""The state that all parts of one search share."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.assumptions import Assumption
from bpframe.model.column_table import ColumnTable
from bpframe.model.errors import MisfitError
from bpframe.model.formulation import Formulation
from bpframe.model.incumbent import Incumbent
from bpframe.model.options import Options
from bpframe.model.relaxation import Relaxation
from bpframe.model.result import Statistics


class Run:
    """The state that all parts of one search share.

    Attributes
    ----------
    sign
        1 when minimising and -1 when maximising. A *level* is an objective times this sign, so
        that less is always better.
    floor, ceiling
        A level that no solution is below, as of the present pass or task, and the level above which
        the pass looks for no solution.
    work
        The masters' effort so far, in rough nanoseconds that do not depend on the clock.
    assumptions
        What each part, by name, needs of the columns.
    pause
        Called between rounds of pricing and between nodes, so that something else may take a turn.
    on_round
        Where set, a master calls it between rounds with its level, and a function that gives its
        relaxation.
    """

    def __init__(self, problem: Formulation, options: Options, deadline: Deadline) -> None:
        self.problem, self.options, self.deadline = problem, options, deadline
        self.sign = -1.0 if problem.maximize else 1.0
        self.random = np.random.default_rng(options.seed)
        self.statistics = Statistics()
        self.incumbent = Incumbent(problem)
        self.floor, self.ceiling = -math.inf, math.inf
        self.work = 0.0
        self.assumptions: dict[str, Assumption] = {}
        # The compact methods bring an objective alone.
        costs = [abs(each.cost) for each in getattr(problem, "variables", ()) if each.cost]
        self._least_cost = min(costs, default=math.inf)
        self.pause: Callable[[], None] = lambda: None
        self.on_round: Callable[[float, Callable[[], Relaxation]], None] | None = None

    @property
    def cutoff(self) -> float:
        """The level above which a bound prunes its node."""
        return min(self.incumbent.cutoff, self.ceiling)

    @property
    def least_cost(self) -> float:
        """The smallest cost so far that is not 0. It sets the precision near an objective of 0."""
        return self._least_cost if self._least_cost < math.inf else self.problem.scale

    def prunes(self, bound: float) -> bool:
        """Whether a node with this bound, in the problem's own sense, can be dropped."""
        level = self.sign * bound
        return level > self.cutoff or level == math.inf

    def admit(self, columns: ColumnTable) -> None:
        """Take note of columns, or raise a `MisfitError` if a part cannot cope with one."""
        sizes = np.abs(columns.costs)
        self._least_cost = float(sizes.min(initial=self._least_cost, where=sizes > 0))
        for part, assumption in self.assumptions.items():
            if (column := assumption.misfit(columns)) is not None:
                raise MisfitError(f"{part} needs {assumption.need}, but there is {column}", part)
