"""The tabu search for assignments, started from an LP solution."""

from __future__ import annotations

import math

import numpy as np

from bpframe.compact.model import Hint
from bpframe.heuristics.local_search._tabu import TabuSearch
from bpframe.heuristics.local_search.assignment import sure_agents
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Floats, Integers


def search_assignment(places: Places, shares: Floats, hint: Hint) -> Integers | None:
    """The agent and the level of each item as two rows, given `shares[agent, item]`; or None."""
    width = min(3 + 2 * places.level_count, 12)
    search = TabuSearch(places.costs, places.weights, places.capacities, width, hint.seed)
    search.reset(places.prices(hint.duals), np.ones(places.agent_count, dtype=bool))
    if not search.start(sure_agents(shares), None, np.ascontiguousarray(shares)):
        return None
    search.run(hint.effort, hint.deadline, hint.target)
    return search.best() if search.best_cost < math.inf else None
