"""Chooses the dives that accompany a long solve, and holds them to their share of its work."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from bpframe.heuristics.local_search.beliefs._beam import MOST_ROOM
from bpframe.heuristics.local_search.beliefs._propagation import MOST_COST
from bpframe.heuristics.local_search.beliefs.dive import BeliefDive, Supply
from bpframe.heuristics.local_search.beliefs.options import Options
from bpframe.heuristics.local_search.beliefs.temperature import Thermostat
from bpframe.heuristics.local_search.places import Places
from bpframe.heuristics.local_search.sides import SharedResources
from bpframe.model.arrays import Floats, Integers
from bpframe.model.context import NodeContext
from bpframe.model.numerics import round_up

#: Dives begin after so much of the masters' work, so that quick proofs stay quick.
QUIET_WORK = 1.5e8
#: Shares of the masters' further work: what dives always get, and at most on top of that.
LEAST_SHARE, GREATEST_SHARE = 0.05, 1.5
#: The share on top grows by 1 over this much of the masters' work, as a quick proof gets less
#: likely. The dives' work up to their last gain does not count against it.
RAMP = 4e9
#: Dives have stopped improving after so much work for each step of cost that is left to gain,
#: which count as at least and at most so many.
PATIENCE_PER_STEP, LEAST_STEPS, MOST_STEPS = 6e8, 3, 20
#: Beams widen by one state for so much work spent on each item, between these widths.
WORK_PER_STATE, LEAST_WIDTH, MOST_WIDTH = 8e3, 300, 30_000
#: A team's tables have at most so many cells, and its beam so many steps, of 4 and 8 bytes.
MOST_TABLE_CELLS, MOST_TRAIL = 2e7, 8e6
#: With more agents in a team, ordering them and copying a state take too long.
LARGEST_TEAM = 100
#: Every other dive frees only a share of the agents, from this range.
TEAM_SHARES = 0.45, 0.8
#: Choosing a team and its options takes so many times the work of pricing all places.
SETUP_EFFORTS = 8


class BeliefSearch:
    """Dives on all agents and on teams of them in turn; the others keep their best items so far.

    Where costs fall as weights rise, a good assignment fills every agent almost exactly. Moves of a
    few items do not lead from one to the next, and the Lagrangean bound hardly tells them apart.

    Attributes
    ----------
    best_cost
        That of the best assignment that it has found or been shown.
    """

    def __init__(
        self, places: Places, resources: SharedResources | None, root: NodeContext
    ) -> None:
        self._places, self._run = places, root.run
        self._root_merit = root.run.sign * root.relaxation.bound
        self._uses, self._limits = np.zeros((*places.costs.shape[:2], 0)), np.zeros(0)
        self._shared_prices = np.zeros(0)
        if resources is not None:
            self._uses, self._limits = resources.uses, resources.limits
            self._shared_prices = resources.prices(root)
        # Each item's agent and level: in the best assignment, and when the present dive began.
        self._best = self._start = np.zeros((2, places.item_count), np.int64)
        self.best_cost = math.inf
        self._dive: BeliefDive | None = None
        self._thermostat, self._temperature, self._dives = (
            Thermostat(root.problem.cost_step),
            0.0,
            0,
        )
        self._spent = self._last_gain = 0.0
        self._is_possible = math.isfinite(self._root_merit) and places.agent_count > 1

    def remember(self, agents: Integers, levels: Integers) -> float:
        """Take note of a feasible assignment, and return its cost."""
        cost = float(self._places.costs[agents, np.arange(len(agents)), levels].sum())
        if cost <= self.best_cost:
            self._best, self.best_cost = np.array([agents, levels]), cost
        return cost

    def is_due(self) -> bool:
        """Whether the next step of a dive has been earned."""
        run = self._run
        earning = run.work - QUIET_WORK
        if earning <= 0 or not self._is_possible or self.best_cost == math.inf:
            return False
        step, floor = run.problem.cost_step, max(self._root_merit, run.floor)
        if run.incumbent.cutoff < round_up(floor, step) or run.deadline.expired:
            return False
        steps = min((run.incumbent.merit - floor) / step, MOST_STEPS) if step else MOST_STEPS
        eager = min(
            earning / RAMP * earning + self._last_gain,
            GREATEST_SHARE * earning,
            2 * self._last_gain + PATIENCE_PER_STEP * max(steps, LEAST_STEPS),
        )
        return self._spent < eager + LEAST_SHARE * earning

    def advance(self) -> tuple[Integers, Integers] | None:
        """Take a step. Returns each item's agent and level, if they are the best so far."""
        self._dive = dive = self._dive or self._next_dive()
        if dive is None:
            self._is_possible = False
            return None
        self._spent += dive.step()
        (agents, levels), cost = self._start.copy(), math.inf
        before = min(self.best_cost, self._run.incumbent.merit)
        if dive.best is not None:
            agents[dive.best.items], levels[dive.best.items] = dive.best.agents, dive.best.levels
            cost = self.remember(agents, levels)
        if dive.is_over:
            if self._dives % 2:  # The costs of the smaller teams' dives say too little.
                self._thermostat.note(self._temperature, cost)
            self._dive = None
        if cost >= before:
            return None
        self._last_gain = self._spent
        return agents, levels

    @cached_property
    def _prices(self) -> Floats:
        """Those of the agents' capacities."""
        places = self._places
        if len(self._limits):
            costs = places.costs + (self._uses @ self._shared_prices)[..., None]
            places = Places(costs, places.weights, places.capacities, costs < math.inf)
        return np.maximum(places.prices(), 0)

    def _next_dive(self) -> BeliefDive | None:
        """None if even the smallest team is beyond the kernels."""
        places, run, self._start = self._places, self._run, self._best
        gap = min(run.incumbent.merit, self.best_cost) - self._root_merit
        in_use = len(set(self._start[0]))
        self._temperature = self._thermostat.draw(gap, places.item_count, in_use, run.random)
        if not max(self._prices.max(), *self._shared_prices, 0) < MOST_COST * self._temperature:
            return None
        charged = places.costs + self._prices[:, None, None] * places.weights
        charged += (self._uses @ self._shared_prices)[..., None]
        share = run.random.uniform(*TEAM_SHARES) if self._dives % 2 else 1.0
        size = max(round(share * min(places.agent_count, LARGEST_TEAM)), 2)
        agents = _neighbours(charged.min(axis=2), self._start[0], size, run.random)
        self._dives, self._spent = (
            self._dives + 1,
            self._spent + SETUP_EFFORTS * places.pricing_effort,
        )
        while size > 1 and not run.deadline.expired:
            if (dive := self._dive_on(np.sort(agents[:size]), charged)) is not None:
                return dive
            size = 3 * size // 4
        return None

    def _dive_on(self, team: Integers, charged: Floats) -> BeliefDive | None:
        """None if the team is too large."""
        places, owners, temperature = self._places, self._start[0], self._temperature
        is_free = np.isin(owners, team)
        items, others = is_free.nonzero()[0], (~is_free).nonzero()[0]
        charged = charged[team, items[:, None]] / temperature
        options = Options.promising(places, self._uses, items, team, charged)
        rooms = np.zeros(places.agent_count, np.int64)
        np.add.at(rooms, options.agents, options.weights.clip(max=MOST_ROOM + 1))
        rooms = np.minimum(rooms, places.capacities)
        if rooms.max() > MOST_ROOM or options.cells(rooms) > MOST_TABLE_CELLS:
            return None
        limits = self._limits - self._uses[owners[others], others].sum(axis=0)
        supply = Supply(
            rooms, self._prices / temperature, limits, self._shared_prices / temperature
        )
        width = max(self._spent / WORK_PER_STATE / len(items), LEAST_WIDTH)
        width = math.ceil(min(width, MOST_WIDTH, MOST_TRAIL / len(items)))
        return BeliefDive(self._run, options, supply, width)


def _neighbours(
    charged: Floats, owners: Integers, count: int, random: np.random.Generator
) -> Integers:
    """So many agents, from that of a random item on. Each competes for items with those before."""
    keenness = 1.0 / (1 + charged.argsort(axis=0, kind="stable").argsort(axis=0)) ** 2
    team, pull = [int(random.choice(owners))], np.zeros(len(charged))
    while len(team) < count:
        pull += keenness[:, owners == team[-1]].sum(axis=1)
        pull += np.bincount(owners, keenness[team[-1]], len(pull))
        pull[team] = -math.inf
        team.append(int((pull * random.uniform(1, 2, len(pull))).argmax()))
    return np.array(team)
