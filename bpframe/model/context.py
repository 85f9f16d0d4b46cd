"""What the parts may see of a running search."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.assumptions import Assumption
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.errors import MisfitError
from bpframe.model.incumbent import Incumbent
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.options import Options
from bpframe.model.relaxation import Relaxation
from bpframe.model.result import Statistics

if TYPE_CHECKING:
    from bpframe.model.parts import Master
    from bpframe.model.problem import Problem


class Run:
    """The state that all parts of one search share.

    Attributes
    ----------
    sign
        1 when minimising and -1 when maximising. A *level* is an objective times this sign, so
        that less is always better.
    ceiling
        The level above which the present pass looks for no solution.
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

    def __init__(self, problem: Problem[Any], options: Options, deadline: Deadline) -> None:
        self.problem, self.options, self.deadline = problem, options, deadline
        self.sign = -1.0 if problem.maximize else 1.0
        self.random = np.random.default_rng(options.seed)
        self.statistics = Statistics()
        self.incumbent = Incumbent(problem)
        self.ceiling = math.inf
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


@dataclass(slots=True)
class NodeContext:
    """A bounded node, as branching rules, heuristics and separators see it.

    Attributes
    ----------
    number
        Counts the nodes that reached this point, from 1.
    parent_bound
        The bound of the parent's relaxation, in the problem's own sense.
    branch
        The decisions that lead from the parent to this node.
    tolerance
        Rules take a value this near a whole number for whole. It falls if the node will not close.
    """

    run: Run
    master: Master
    domain: Domain
    relaxation: Relaxation
    depth: int
    number: int
    parent_bound: float | None = None
    branch: tuple[Decision, ...] = ()
    tolerance: float = INTEGRALITY_TOLERANCE

    @property
    def problem(self) -> Problem[Any]:
        """The problem being solved."""
        return self.run.problem

    def columns(self) -> Sequence[Column]:
        """The columns that the master has at hand, from this node and others."""
        return self.master.columns()

    def submit(self, solution: Any) -> bool:
        """Offer a `Selection`, or a solution of the problem's own type; True if it is the best.

        An infeasible one raises `InvalidSolutionError`.
        """
        return self.run.incumbent.offer(solution)

    def probe(self, decisions: Iterable[Decision], iterations: int | None = None) -> NodeContext:
        """Bound the child under further decisions, without adding it to the tree."""
        branch = tuple(decisions)
        domain = self.domain.child(branch)
        relaxation = self.master.solve(domain, self.relaxation, iterations)
        if relaxation.selection is not None:
            self.submit(relaxation.selection)
        depth, bound = self.depth + 1, self.relaxation.bound
        return NodeContext(
            self.run, self.master, domain, relaxation, depth, self.number, bound, branch
        )
