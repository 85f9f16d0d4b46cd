"""Runs the compiled annealing, and translates its routes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from bpframe import Run
from bpframe.plugins import Annealing
from bpframe.problems.vrp._moves import RouteMoves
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
#: The price of overload is such that about this share of the rounds end overloaded.
OVERLOADED_SHARE = 0.8
#: A search that inherits that price takes at least this share of the usual first one.
LEAST_PRICE = 0.01


class Found(NamedTuple):
    """The best solution of a search. Without one, the cost is infinite."""

    cost: float
    trips: Sequence[Trip]


class Offspring(NamedTuple):
    """Routes of two solutions, which may overlap, and the places around which they need work."""

    trips: Sequence[Trip]
    seam: Sequence[int]


class Attempt:
    """Completes some routes, with at most so many, and then improves them step by step."""

    def __init__(self, layout: Layout, start: Iterable[Trip], most: int, seed: int) -> None:
        routes = Routes(layout, most)
        for kind, places in start:
            routes.add(kind, places)
        self.moves = RouteMoves(routes, layout, seed)
        self.annealing = Annealing(self.moves, excess_share=OVERLOADED_SHARE, settles=True)
        self.annealing.hold(0, layout.unit)

    def best(self) -> Found:
        """So far."""
        return Found(self.annealing.best_merit, self.moves.best_routes())


class RouteSearch:
    """The searches of one run. `work` is what they have spent."""

    def __init__(self, data: VrpData) -> None:
        self._data, self._layout, self.work = data, Layout(data), 0.0
        self._unit = self._layout.unit * (TIMED_UNIT if self._layout.has_windows else 1)
        self._price = 0.0

    def greedy(self) -> Found:
        """One pass of insertion."""
        return self._begin((), math.inf, seed=0).best()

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
        return self._cool(run, self._begin(start, most, _seed(run)), work, heat)

    def polish(self, run: Run, start: Offspring, work: float, heat: float, most: float) -> Found:
        """A search too short to learn the price of overload, which it takes from the last one."""
        attempt = self._begin(start.trips, most, _seed(run))
        attempt.moves.focus(start.seam)
        usual = attempt.moves.excess_price
        attempt.moves.excess_price = max(self._price, LEAST_PRICE * usual) if self._price else usual
        *_, found = self._cool(run, attempt, work, heat)
        return found

    def with_fewer(self, run: Run, trips: Sequence[Trip], work: float) -> Found:
        """Do without one route, mostly a short one, and stop at the first solution."""
        start = sorted(trips, key=lambda trip: -len(trip[1]) * run.random.uniform(1, 2))
        attempt = self._begin(start, len(trips) - 1, _seed(run))
        while attempt.annealing.best_merit == math.inf and attempt.moves.work < work:
            if run.deadline.expired:
                break
            attempt.annealing.hold(min(work / LEAST_STEPS, STEP_WORK), self._unit, run.deadline)
        return self._end(run, attempt)

    def charge(self, run: Run, work: float) -> None:
        """Count some work as the search's."""
        run.work += work
        self.work += work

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
        return [trip for trip in zip(solution.kinds, places, strict=True) if trip[1]]

    def _begin(self, start: Iterable[Trip], most: float, seed: int) -> Attempt:
        return Attempt(self._layout, start, int(min(most, self._data.most_routes)), seed)

    def _cool(self, run: Run, attempt: Attempt, work: float, heat: float) -> Iterator[Found]:
        first, seconds = attempt.moves.work, run.deadline.remaining
        done, next_stage = 0.0, 0.0 if work > STAGE_WORK else math.inf
        while done < 1 and not run.deadline.expired:
            if attempt.moves.work > next_stage:
                yield attempt.best()
                next_stage = attempt.moves.work + STAGE_WORK
            temperature = self._unit * heat * (COLD / heat) ** done
            attempt.annealing.hold(min(work / LEAST_STEPS, STEP_WORK), temperature, run.deadline)
            done = (attempt.moves.work - first) / work
            if 0 < seconds < math.inf:
                done = max(done, 1 - run.deadline.remaining / seconds)
        yield self._end(run, attempt)

    def _end(self, run: Run, attempt: Attempt) -> Found:
        self.charge(run, attempt.moves.work)
        if attempt.annealing.best_merit < math.inf:
            self._price = attempt.moves.excess_price
        return attempt.best()


def _seed(run: Run) -> int:
    return int(run.random.integers(2**62))
