"""Good routes before any bound, and better ones from the fractional solutions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from bpframe import Heuristic, NodeContext, Run
from bpframe.plugins import Recombination, numerics
from bpframe.problems.vrp.breeding import Breeding
from bpframe.problems.vrp.cuts import fewest_routes
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.search import Found, RouteSearch, Trip
from bpframe.problems.vrp.solution import VrpSolution

#: The first search has so much work for each pair of customers, and at most so much in all. After
#: an edit its routes may be refused, so it is brief, as later searches are at first.
FIRST_WORK_PER_PAIR, MOST_FIRST_WORK, BRIEF_WORK = 7e3, 2e10, 1e9
#: Requests take longer to move, and far longer to price.
REQUEST_FACTOR = 3.0
#: A root is hardly ever priced out in fewer seconds than this times the cube of the customers.
LEAST_ROOT_SECONDS = 5e-8
#: Temperatures are in the cost of a short arc. A search from nothing begins hot, and one from
#: routes anywhere in the warm range.
HOT, WARM = 2.0, (0.08, 0.7)
#: The chance that a later search starts from the best solution, and not from the LP's routes.
FROM_BEST = 0.2
#: Until there is an LP, the chance of starting from nothing, where a later search is long enough.
FRESH = 0.5
#: Later searches take a share of the other work that is so many times the gap, within a range.
SHARE_PER_GAP, SHARES = 30.0, (0.04, 0.35)
#: That factor grows by itself with each so much work, since a long proof waits for the optimum.
RAMP_WORK = 4e9
#: A wide gap that lasts means that no proof is near. The greatest share then rises to so many
#: times the gap, but only by 1 for each so much work, and at most to 1.
FAR_SHARE_PER_GAP, FAR_WORK = 100.0, 5e9
#: Each population that ends at the best cost again multiplies the share by this.
CONFIRMED = 0.5
#: The founders of a population get less work and grow more slowly, so that it is soon complete.
FOUNDING_WORK_PER_CUSTOMER, FOUNDING_GROWTH = 4e5, 0.015
#: Offspring get this share of the searches' work.
BREEDING_SHARE = 0.65
#: Where the LP's number of routes is known, a search is held to it with this chance. One that is
#: free to open another route seldom gets rid of it again.
AS_MANY = 0.7
#: A short search has this share of the first one's work. Later ones have another share of it, or
#: one of the work of all before them, so that hard instances get thorough ones.
SHORT, LATER, GROWTH = 0.1, 0.5, 0.05
#: After so much work they begin even if the root has no fractional solution yet.
WORK_BEFORE_EARLY_START = 3e9
#: Vehicles are saved on purpose where their fixed costs are this share of the total. Then the
#: first search gives this share of its work to each try, and later ones try with this chance.
FIXED_SHARE, SAVING_SHARE, SAVING_CHANCE = 0.2, 0.5, 0.5
#: Under a time limit that work is held down, so that most of the time is left for the distance.
SAVING_WORK_PER_SECOND = 3e8


@dataclass
class _State:
    search: RouteSearch
    breeding: Breeding
    #: The best cost that the searches know of.
    best_cost: float = math.inf


class RuinAndRecreate(Heuristic):
    """Annealing from nothing, from the routes that the LP uses most, and from mixed solutions."""

    during_cuts = True

    def __init__(self, instance: VrpData, pool: Recombination | None = None) -> None:
        self._instance, self._pool = instance, pool
        self._states: WeakKeyDictionary[Run, _State] = WeakKeyDictionary()
        work = FIRST_WORK_PER_PAIR * len(instance.demands) ** 2
        factor = REQUEST_FACTOR if len(instance.request_places) else 1
        self._first_work = min(factor * work, MOST_FIRST_WORK)
        self._founding_work = factor * FOUNDING_WORK_PER_CUSTOMER * len(instance.demands)
        self._is_small = self._first_work <= BRIEF_WORK
        self._fewest = max(fewest_routes(instance), 1)
        self._fixed_cost = float(instance.fixed_costs.min())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._instance, self._pool)

    def quick_solution(self) -> VrpSolution | None:
        """The routes of the first round alone."""
        search = RouteSearch(self._instance)
        found = search.greedy()
        return search.solution(found.trips) if found.cost < math.inf else None

    def first_solutions(self, run: Run) -> Iterator[VrpSolution]:
        """They get all the time where no bound can come within it."""
        search, work = self._search(run), self._first_work
        if run.edits:
            work = min(work, BRIEF_WORK)
        start, heat, most = search.trips(run.incumbent.solution), WARM[0], math.inf
        if not start:
            heat, best = HOT, Found(math.inf, ())
            for best in self._smaller_fleets(run, work):
                yield from self._news(run, best)
            if self._is_fleet_dear(len(best.trips), best.cost):
                start, most = list(best.trips), len(best.trips)
        root_seconds = LEAST_ROOT_SECONDS * len(self._instance.demands) ** 3
        if (seconds := run.deadline.remaining) < math.inf and not run.edits:
            # A longer limit must not give a shorter search.
            work = math.inf if seconds < root_seconds else max(work, 1e9 * root_seconds)
        for found in search.stages(run, start, work, heat, most):
            yield from self._news(run, found)

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        is_pressing = run.work > WORK_BEFORE_EARLY_START or run.incumbent.objective is None
        while is_pressing and self._has_credit(run, SHARES[1]):
            if self._is_breeding_due(run):
                self._breed(run)
            elif self._is_small and run.random.random() < FRESH:
                self._improve(run, (), 0)
            else:
                self._improve_best(run)

    def is_due(self, node: NodeContext) -> bool:
        run, merit = node.run, node.run.incumbent.merit
        # Where vehicles cost much, their number is soon settled and the rest is what matters.
        fixed = _route_count(run) * self._fixed_cost
        gap = (merit - node.relaxation.bound) / (merit - fixed) if fixed < merit < math.inf else 1
        share = SHARE_PER_GAP * gap * (1 + run.work / RAMP_WORK)
        share = min(share, max(SHARES[1], min(FAR_SHARE_PER_GAP * gap, run.work / FAR_WORK, 1)))
        share *= CONFIRMED ** self._state(run).breeding.confirmations(merit)
        return self._has_credit(run, max(share, SHARES[0]))

    def run(self, node: NodeContext) -> None:
        relaxation, kinds = node.relaxation, len(self._instance.capacities)
        is_route = np.array([column.block < kinds for column in relaxation.columns], bool)
        needed = int(numerics.ceil(relaxation.weights[is_route].sum()))
        while self.is_due(node) and not node.run.prunes(relaxation.bound):
            if self._is_breeding_due(node.run):
                self._breed(node.run)
            elif _route_count(node.run) and node.run.random.random() < FROM_BEST:
                self._improve_best(node.run)
            else:
                self._improve(node.run, _rounded(node), needed)

    def mend_warm_start(self, node: NodeContext) -> bool:
        """Put the customers of broken routes back in. `first_solutions` goes on from there."""
        run, work = node.run, SHORT * min(self._first_work, BRIEF_WORK)
        if run.incumbent.objective is None:
            found = self._search(run).anneal(run, _rounded(node), work, WARM[0])
            for solution in self._news(run, found):
                run.incumbent.offer(solution)
        return True

    def _state(self, run: Run) -> _State:
        if run not in self._states:
            search = RouteSearch(self._instance)
            self._states[run] = _State(search, Breeding(self._instance, search))
        return self._states[run]

    def _search(self, run: Run) -> RouteSearch:
        return self._state(run).search

    def _has_credit(self, run: Run, share: float) -> bool:
        spent = self._search(run).work
        return spent < share * (run.work - spent) and not run.deadline.expired

    def _smaller_fleets(self, run: Run, work: float) -> Iterator[Found]:
        """Better and better solutions, each with a vehicle less, as long as that pays."""
        if not self._instance.fixed_costs.all():
            return
        search = self._search(run)
        work = min(work, SAVING_WORK_PER_SECOND * (run.deadline.remaining + 1))
        yield (best := search.anneal(run, (), SHORT * work, HOT))
        while len(best.trips) > self._fewest and self._is_fleet_dear(len(best.trips), best.cost):
            fewer = search.with_fewer(run, best.trips, SAVING_SHARE * work)
            if best.cost <= fewer.cost < math.inf:
                fewer = search.anneal(run, fewer.trips, SHORT * work, WARM[1], len(fewer.trips))
            if fewer.cost >= best.cost:
                return
            yield (best := fewer)

    def _is_breeding_due(self, run: Run) -> bool:
        """After an edit, the costs by which a population is ranked may be wrong."""
        state = self._state(run)
        has_room = state.breeding.work < BREEDING_SHARE * state.search.work
        return state.breeding.is_ready and has_room and not run.edits

    def _breed(self, run: Run) -> None:
        state, count, merit = self._state(run), _route_count(run), run.incumbent.merit
        if merit < state.best_cost:
            state.breeding.admit(Found(merit, state.search.trips(run.incumbent.solution)))
            state.best_cost = merit
        most = count if self._is_fleet_dear(count, merit) else math.inf
        if (found := state.breeding.breed(run, most)) is not None:
            self._offer(run, found)

    def _improve_best(self, run: Run) -> None:
        """Only a gain joins the population, or a new one would never get away from the best."""
        best = self._search(run).trips(run.incumbent.solution)
        self._offer(run, self._anneal(run, best, 0, is_founder=False))

    def _improve(self, run: Run, start: Sequence[Trip], needed: int) -> None:
        breeding = self._state(run).breeding
        is_founder = self._is_small and not breeding.is_ready and not run.edits
        breeding.admit(found := self._anneal(run, start, needed, is_founder=is_founder))
        self._offer(run, found)

    def _anneal(self, run: Run, start: Sequence[Trip], needed: int, *, is_founder: bool) -> Found:
        """One search. `needed` is the number of routes that the LP uses, or 0 if unknown."""
        state, most, count = self._state(run), math.inf, _route_count(run)
        work, growth = LATER * min(self._first_work, BRIEF_WORK), GROWTH
        if is_founder:
            work, growth = min(work, self._founding_work), FOUNDING_GROWTH
        work = max(work, growth * (state.search.work - state.breeding.work))
        if self._is_fleet_dear(count, run.incumbent.merit):
            can_save = count > max(needed, self._fewest)
            most = max(count, needed) - (can_save and run.random.random() < SAVING_CHANCE)
        elif needed and run.random.random() < AS_MANY:
            most = needed
        heat = float(np.exp(run.random.uniform(*np.log(WARM)))) if start else HOT
        return state.search.anneal(run, start, work, heat, most)

    def _offer(self, run: Run, found: Found) -> None:
        if self._pool is not None and found.cost < math.inf and not run.edits:
            self._pool.remember(run, self._search(run).solution(found.trips))
        for solution in self._news(run, found):
            run.incumbent.offer(solution)

    def _is_fleet_dear(self, count: int, cost: float) -> bool:
        return count * self._fixed_cost > FIXED_SHARE * abs(cost)

    def _news(self, run: Run, found: Found) -> list[VrpSolution]:
        """The solution, if it may be better. An edit may have changed the costs."""
        is_news = found.cost < (math.inf if run.edits else run.incumbent.merit)
        return [self._search(run).solution(found.trips)] if is_news else []


def _route_count(run: Run) -> int:
    best = run.incumbent.solution
    return len(best.routes) if isinstance(best, VrpSolution) else 0


def _rounded(node: NodeContext) -> list[Trip]:
    """Routes of much weight that overlap little."""
    run, relaxation = node.run, node.relaxation
    weights = relaxation.weights * run.random.uniform(0.7, 1.3, len(relaxation.weights))
    trips, served = list[Trip](), set[int]()
    for index in np.argsort(-weights, kind="stable").tolist():
        column = relaxation.columns[index]
        places = column.payload.vertices[1:-1]
        if 3 * len(served.intersection(places)) <= len(places):
            trips.append((column.block, places))
            served.update(places)
    return trips
