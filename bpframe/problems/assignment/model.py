"""What the decompositions of `gap` and `mgap` share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from bpframe.branching.assignment import AssignmentBranching
from bpframe.branching.listed_pairs import ListedPairBranching
from bpframe.model.arrays import Flags, Floats
from bpframe.model.parts import Heuristic
from bpframe.model.pricer import Pricer
from bpframe.model.problem import Problem
from bpframe.model.scaling import cost_step
from bpframe.model.structure import Block, Row
from bpframe.problems.assignment.data import AgentInstance

SolutionT = TypeVar("SolutionT")
#: A cost of this many times a row's usual least one only stands for a ban.
PROHIBITIVE_RATIO = 1e4


def typical_cost(costs: Floats) -> float:
    """The mean size of `costs[row, ...]`, leaving out zeros and prohibitive ones; else 0."""
    sizes = np.abs(costs)
    least = sizes.min(axis=tuple(range(1, sizes.ndim)), where=sizes > 0, initial=np.inf)
    least = np.sort(least[least < np.inf])
    if not least.size:
        return 0.0
    limit = PROHIBITIVE_RATIO * least[(len(least) - 1) // 2]
    return float(sizes.mean(where=(sizes > 0) & (sizes <= limit)))


class AgentProblem(Problem[SolutionT]):
    """A row for each task, and for each agent a block that is used once, perhaps empty.

    `usable` marks the choices of the instance that are worth pricing.
    """

    def __init__(
        self,
        instance: AgentInstance[Any],
        pricer: Pricer,
        usable: Flags,
        heuristics: Sequence[Heuristic],
    ) -> None:
        self.instance = instance
        agents, tasks = usable.shape[:2]
        usable = usable.reshape(agents, tasks, -1)
        costs = instance.costs.reshape(usable.shape)
        sign = -1.0 if instance.maximize else 1.0
        worst = np.where(usable, sign * costs, (sign * costs).min()).max(axis=(0, 2))
        super().__init__(
            [Row.equal(1)] * tasks,
            pricer,
            [Block(1, 1)] * agents,
            maximize=instance.maximize,
            cost_step=cost_step(costs[usable]),
            allowed=usable.any(axis=2),
            worst_objective=sign * float(worst.sum()),
            scale=typical_cost(np.where(usable, costs, 0).swapaxes(0, 1)),
            branching=[
                ListedPairBranching(),
                AssignmentBranching(instance.weights.reshape(usable.shape).mean(axis=2)),
            ],
            heuristics=heuristics,
        )

    def evaluate(self, solution: SolutionT) -> float:
        return self.instance.evaluate(solution)
