"""Runs the compiled annealing, and translates its routes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from bpframe import Run
from bpframe.problems.vrp._annealing import Annealing
from bpframe.problems.vrp._routes import Routes
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.layout import Layout
from bpframe.problems.vrp.solution import VrpSolution

#: The kind and the places of a route, without its depot.
Trip: TypeAlias = tuple[int, Sequence[int]]

#: Every search ends at this temperature, in the cost of a short arc.
COLD = 0.04
#: Time windows make the arcs of good routes so many times longer.
TIMED_UNIT = 2.5
#: The temperature falls in at least so many steps, each of at most so much work.
LEAST_STEPS, STEP_WORK = 30, 1e7
#: A long search shows its best routes each time that it has done so much work.
STAGE_WORK = 1e9


class Found(NamedTuple):
    """The best solution of a search. Without one, the cost is infinite."""

    cost: float
    trips: Sequence[Trip]


class RouteSearch:
    """The searches of one run. `work` is what they have spent."""

    def __init__(self, data: VrpData) -> None:
        self._data, self._layout, self.work = data, Layout(data), 0.0
        self._unit = self._layout.unit * (TIMED_UNIT if self._layout.has_windows else 1)

    def greedy(self) -> Found:
        """One pass of insertion."""
        return _best(self._begin((), math.inf, seed=0))

    def anneal(
        self, run: Run, start: Iterable[Trip], work: float, heat: float, most: float = math.inf
    ) -> Found:
        """Complete some routes and improve them, with at most so many."""
        *_, found = self.stages(run, start, work, heat, most)
        return found

    def stages(
        self, run: Run, start: Iterable[Trip], work: float, heat: float, most: float
    ) -> Iterator[Found]:
        """The best so far of a search, which is cold when the work or the time runs out."""
        annealing = self._begin(start, most, int(run.random.integers(2**62)))
        first, seconds = annealing.work, run.deadline.remaining
        done, next_stage = 0.0, 0.0 if work > STAGE_WORK else math.inf
        while done < 1 and not run.deadline.expired:
            if annealing.work > next_stage:
                yield _best(annealing)
                next_stage = annealing.work + STAGE_WORK
            temperature = self._unit * heat * (COLD / heat) ** done
            annealing.run(min(work / LEAST_STEPS, STEP_WORK), temperature)
            done = (annealing.work - first) / work
            if 0 < seconds < math.inf:
                done = max(done, 1 - run.deadline.remaining / seconds)
        yield self._end(run, annealing)

    def with_fewer(self, run: Run, trips: Sequence[Trip], work: float) -> Found:
        """Do without one route, mostly a short one, and stop at the first solution."""
        start = sorted(trips, key=lambda trip: -len(trip[1]) * run.random.uniform(1, 2))
        annealing = self._begin(start, len(trips) - 1, int(run.random.integers(2**62)))
        while annealing.best_cost == math.inf and annealing.work < work:
            if run.deadline.expired:
                break
            annealing.run(min(work / LEAST_STEPS, STEP_WORK), self._unit)
        return self._end(run, annealing)

    def solution(self, trips: Iterable[Trip]) -> VrpSolution:
        """In the customers' own numbers."""
        shift, trips = self._data.depot_count - 1, sorted(trips)
        customers = tuple(tuple(place - shift for place in places) for _, places in trips)
        return VrpSolution(customers, tuple(kind for kind, _ in trips))

    def trips(self, solution: VrpSolution | None) -> list[Trip]:
        """The reverse of `solution`."""
        if not isinstance(solution, VrpSolution):
            return []
        places = (tuple(map(self._data.place_of, route)) for route in solution.routes)
        return list(zip(solution.kinds, places, strict=True))

    def _begin(self, start: Iterable[Trip], most: float, seed: int) -> Annealing:
        routes = Routes(self._layout, int(min(most, self._data.most_routes)))
        for kind, places in start:
            routes.add(kind, places)
        return Annealing(routes, self._layout, seed)

    def _end(self, run: Run, annealing: Annealing) -> Found:
        run.work += annealing.work
        self.work += annealing.work
        return _best(annealing)


def _best(annealing: Annealing) -> Found:
    return Found(annealing.best_cost, annealing.best_routes())
