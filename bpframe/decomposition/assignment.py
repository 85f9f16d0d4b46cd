"""Decomposed models that assign items to knapsacks, which run on the compiled masters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bpframe.branching.assignment import AssignmentBranching
from bpframe.branching.listed_pairs import ListedPairBranching
from bpframe.branching.sites import SiteBranching
from bpframe.decomposition.knapsack_block import as_knapsack
from bpframe.decomposition.model_problem import MipSolution, ModelProblem
from bpframe.decomposition.structure import Family, Structure
from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Integers
from bpframe.model.column import Column
from bpframe.model.decisions import BlockSum
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row
from bpframe.pricers.knapsack.pricer import KnapsackPricer


@dataclass
class _Agent:
    """One block: `weights @ x <= capacity`, times the binary `switch` if there is one.

    `items` maps a master row to the variable that covers it and to that variable's weight.
    """

    items: dict[int, tuple[int, int]]
    capacity: int
    switch: int | None


def as_assignment(structure: Structure) -> ModelProblem | None:
    """The problem in this form, if every master row assigns an item or counts switches."""
    if structure.free or structure.model.constant or not structure.families:
        return None
    agents = [agent for each in structure.families if (agent := _as_agent(structure, each))]
    if len(agents) < len(structure.families):
        return None
    switches = {each.switch: block for block, each in enumerate(agents) if each.switch is not None}
    items, sums = [], []
    for index, row in enumerate(structure.rows):
        if not row.terms or any(entry != 1 for entry in row.terms.values()):
            return None
        if row.terms.keys() <= switches.keys():
            sums.append(BlockSum(tuple(sorted(map(switches.__getitem__, row.terms))), *row[1:3]))
        elif row.lower == row.upper == 1 and row.terms.keys().isdisjoint(switches):
            items.append(index)
        else:
            return None
    return _AssignmentProblem(structure, agents, items, sums) if items else None


def _as_agent(structure: Structure, family: Family) -> _Agent | None:
    knapsack = as_knapsack(family.model)
    if knapsack is None or len(family.members) > 1 or knapsack.capacity < 0:
        return None
    agent = _Agent({}, knapsack.capacity, None)
    for index, weight in zip(family.members[0], knapsack.weights.tolist(), strict=True):
        variable, rows = structure.variables[index], list(structure.entries[index])
        if (variable.lower, variable.upper) != (0, 1):
            return None
        if weight < 0 and agent.switch is None and knapsack.capacity == 0:
            agent.switch, agent.capacity = index, -weight
        elif weight > 0 and len(rows) == 1 and rows[0] not in agent.items:
            agent.items[rows[0]] = index, weight
        else:
            return None
    return agent


class _AssignmentProblem(ModelProblem):
    def __init__(
        self, structure: Structure, agents: list[_Agent], items: list[int], sums: list[BlockSum]
    ) -> None:
        model = structure.model
        table = np.array([[each.items.get(row, (-1, 0)) for row in items] for each in agents])
        # Position -1 stands for no variable: it costs nothing, and its value is never read.
        self._variables, weights = table[..., 0], table[..., 1]
        self._switches = np.array([-1 if each.switch is None else each.switch for each in agents])
        self._costs = np.array([*(each.cost for each in model.variables), 0.0])
        costs, setup_costs = self._costs[self._variables], self._costs[self._switches]
        capacities = np.array([each.capacity for each in agents])
        allowed = (self._variables >= 0) & (weights <= capacities[:, None])
        sign, has_switches = -1.0 if model.maximize else 1.0, bool((self._switches >= 0).any())
        worst = (sign * costs).max(axis=0).sum() + np.maximum(sign * setup_costs, 0).sum()
        parts: dict[str, Any] = {}
        if not has_switches:
            places = Places(sign * costs, weights, capacities, allowed)
            parts["heuristics"] = AssignmentHeuristic(places, self._solution_of)
        super().__init__(
            model,
            [Row.equal(1)] * len(items),
            KnapsackPricer(weights, capacities, costs=costs, setup_costs=setup_costs),
            [Block(int(each.switch is None), 1) for each in agents],
            block_sums=sums,
            allowed=allowed,
            worst_objective=sign * float(worst),
            branching=[ListedPairBranching(), SiteBranching(), AssignmentBranching()],
            **parts,
        )

    def decode(self, selection: Selection) -> MipSolution:
        values = np.zeros(len(self._costs))
        for column in selection:
            values[self._variables[column.block, column.rows]] += 1
            values[self._switches[column.block]] += 1
        return self.named(values)

    def encode(self, solution: MipSolution) -> Selection:
        is_set = np.array([*self.values(solution), 0.0]) > 0.5
        columns = []
        for block in np.flatnonzero(is_set[self._switches] | (self._switches < 0)).tolist():
            rows = np.flatnonzero(is_set[self._variables[block]])
            costs = self._costs[self._variables[block, rows]].tolist()
            columns.append(
                Column(sum(costs, self._costs[self._switches[block]]), rows, block=block)
            )
        return Selection(columns)

    def _solution_of(self, agents: Integers, levels: Integers) -> MipSolution:
        values = np.zeros(len(self._costs))
        values[self._variables[agents, np.arange(len(agents))]] = 1
        return self.named(values)
