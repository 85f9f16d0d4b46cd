"""Side rows as further resources of the assignment searches."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bpframe.heuristics.local_search._tabu import TabuSearch
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Floats
from bpframe.model.context import NodeContext
from bpframe.model.run import Run
from bpframe.model.side_rows import AssignmentSum, rounding_error, spread


class SharedResources(NamedTuple):
    """Each finite limit of a problem's `AssignmentSum`s, as a resource that all agents draw on.

    `uses[agent, item, resource]` sum to at most `limits`. Resource k is the constraint at
    `places[k]` of a domain, times `factors[k]`.
    """

    uses: Floats
    limits: Floats
    places: list[int]
    factors: Floats

    @classmethod
    def of(cls, run: Run, places: Places) -> SharedResources | None:
        """None without side rows. Agents beyond the problem's blocks use nothing."""
        problem, found = run.problem, []
        size = max(float(places.weights.mean()), 1.0) * math.sqrt(places.item_count)
        for place, each in enumerate(problem.constraints, len(problem.block_sums)):
            if isinstance(each, AssignmentSum):
                # In the units of the weights, so that one scale of penalties suits both.
                factor = 2.0 ** round(math.log2(size / spread(each)))
                signs = [(1, each.upper), (-1, each.lower)]
                found += [
                    (each, place, s * factor, limit) for s, limit in signs if math.isfinite(limit)
                ]
        if not found:
            return None
        uses, limits = np.zeros((places.agent_count, places.item_count, len(found))), []
        for resource, (each, _, factor, limit) in enumerate(found):
            uses[: len(each.weights), :, resource] = factor * each.weights
            limits.append(factor * limit + abs(factor) * rounding_error(each))
        return cls(uses, np.array(limits), [e[1] for e in found], np.array([e[2] for e in found]))

    def price(self, search: TabuSearch, node: NodeContext) -> Floats:
        """Give a search the node's duals as prices, and return each place's cost with them."""
        return search.price_resources(self.prices(node))

    def prices(self, node: NodeContext) -> Floats:
        """What a unit of each resource is worth at a node's duals."""
        duals = np.zeros(max(self.places) + 1)
        known = node.relaxation.constraint_duals[: len(duals)]
        duals[: len(known)] = node.run.sign * known
        return np.maximum(-duals[self.places] / self.factors, 0)
