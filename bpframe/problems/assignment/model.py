"""Generalized assignment as a master over the task sets of each agent.

    min  sum_ik c_ik z_ik
    s.t. sum_ik x_ijk z_ik = 1   for each task j     (dual u_j)
         sum_k z_ik = 1          for each agent i    (dual v_i)

Column k of agent i has the reduced cost sum_j (c_ij - u_j) x_ijk - v_i: a 0-1 knapsack.
With levels it also picks one for each of its tasks, and that is a multiple-choice knapsack.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bpframe.branching.listed_pairs import ListedPairBranching
from bpframe.branching.plunging import PlungingBranching
from bpframe.model.arrays import Flags, Floats
from bpframe.model.built import BuiltProblem
from bpframe.model.column import Column
from bpframe.model.parts import Heuristic
from bpframe.model.pricer import Pricer
from bpframe.model.scaling import cost_step
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row
from bpframe.plugins.costs import typical_cost
from bpframe.plugins.solution import names_of
from bpframe.problems.assignment.data import AssignmentData, SolutionT


class AgentProblem(BuiltProblem[SolutionT]):
    """A row for each task, and for each agent a block that is used once, perhaps empty.

    `usable` marks the choices of the instance's `core` that are worth pricing. `sizes` is what
    each task is likely to add to each agent's load.
    """

    def __init__(
        self,
        instance: AssignmentData[SolutionT],
        pricer: Pricer,
        usable: Flags,
        sizes: Floats,
        heuristics: Sequence[Heuristic],
    ) -> None:
        self.instance = instance
        agents, tasks = usable.shape[:2]
        usable = usable.reshape(agents, tasks, -1)
        costs = instance.core.costs.reshape(usable.shape)
        agent_names = names_of("agent", instance.agent_names, len(instance.costs))
        sign = -1.0 if instance.maximize else 1.0
        worst = np.where(usable, sign * costs, (sign * costs).min()).max(axis=(0, 2))
        super().__init__(
            Row.equal(1).for_each(names_of("task", instance.task_names, tasks)),
            pricer,
            Block(1, 1).for_each([*agent_names, "(left undone)"][:agents]),
            maximize=instance.maximize,
            cost_step=cost_step(costs[usable]),
            allowed=usable.any(axis=2),
            worst_objective=sign * float(worst.sum()),
            scale=typical_cost(np.where(usable, costs, 0).swapaxes(0, 1)),
            branching=[
                ListedPairBranching(),
                PlungingBranching(sizes),
            ],
            heuristics=heuristics,
        )

    def decode(self, selection: Selection) -> SolutionT:
        agents, levels = np.full((2, len(self.rows)), -1)
        has_levels = self.instance.core.costs.ndim > 2
        for column in selection:
            agents[column.rows] = column.block
            levels[column.rows] = column.payload if has_levels and column.payload is not None else 0
        return self.instance.solution(agents, levels)

    def encode(self, solution: SolutionT) -> Selection:
        chosen, columns = self.instance.choices(solution), []
        costs = self.instance.core.costs[chosen]
        for agent in range(len(self.blocks)):
            tasks = np.flatnonzero(chosen[0] == agent)
            if not len(tasks) and not self.blocks[agent].lower:
                continue
            levels = chosen[2][tasks] if len(chosen) > 2 else None
            columns.append(Column(sum(costs[tasks].tolist()), tasks, block=agent, payload=levels))
        return Selection(columns)

    def evaluate(self, solution: SolutionT) -> float:
        return self.instance.evaluate(solution)
