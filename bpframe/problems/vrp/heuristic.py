"""Good routes before any bound, and better ones from the fractional solutions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bpframe import Heuristic, NodeContext, Run
from bpframe.plugins import numerics
from bpframe.problems.vrp._annealing import Annealing
from bpframe.problems.vrp._routes import Routes
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.solution import VrpSolution

#: The first search has so many rounds for each pair of customers, and at most so much work.
FIRST_ROUNDS, MOST_FIRST_WORK = 2.0, 1e9
#: Temperatures are in the cost of a short arc. A search from nothing begins hot, one from routes
#: anywhere in the warm range, and all end cold.
HOT, WARM, COLD = 2.0, (0.12, 1.0), 0.04
#: Time windows make the arcs of good routes so many times longer.
TIMED_UNIT = 2.5
#: Later searches take a share of the other work that is so many times the gap, within a range.
SHARE_PER_GAP, SHARES = 30.0, (0.04, 0.35)
#: After so much work they begin even if the root has no fractional solution yet.
WORK_BEFORE_EARLY_START = 3e9
#: The deadline is looked at after so much work.
SLICE_WORK = 2e7


class RuinAndRecreate(Heuristic):
    """Simulated annealing, first from nothing and then from the routes that the LP uses most."""

    during_cuts = True

    def __init__(self, instance: VrpData) -> None:
        self._instance, self._spent = instance, 0.0
        customers = len(instance.demands)
        self._round_work = 1500.0 + 80.0 * customers
        self._rounds = (
            int(min(FIRST_ROUNDS * customers**2, MOST_FIRST_WORK / self._round_work)) + 100
        )

    def first_solutions(self, run: Run) -> list[VrpSolution]:
        self._spent = 0.0
        return self._search(run, [], self._rounds, HOT)

    def quick_solution(self) -> VrpSolution | None:
        """The routes of the first round alone."""
        return next(iter(self._solutions(self._begin([], seed=0)[0])), None)

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        if run.work > WORK_BEFORE_EARLY_START and self._spent < SHARES[1] * (
            run.work - self._spent
        ):
            best = run.incumbent.solution or VrpSolution(())
            trips = map(self._instance.places, best.routes, best.kinds)
            self._improve(run, zip(best.kinds, trips, strict=True))

    def is_due(self, node: NodeContext) -> bool:
        run = node.run
        gap = 1 - max(node.relaxation.bound, 0.0) / (run.incumbent.merit or 1.0)
        return bool(self._spent < np.clip(SHARE_PER_GAP * gap, *SHARES) * (run.work - self._spent))

    def run(self, node: NodeContext) -> None:
        while self.is_due(node) and not node.run.deadline.expired:
            self._improve(node.run, self._rounded(node))
            if node.run.prunes(node.relaxation.bound):
                return

    def _rounded(self, node: NodeContext) -> list[tuple[int, Sequence[int]]]:
        """Routes of much weight that overlap little."""
        run, relaxation = node.run, node.relaxation
        weights = relaxation.weights * run.random.uniform(0.7, 1.3, len(relaxation.weights))
        routes, served = [], set[int]()
        for index in np.argsort(-weights, kind="stable").tolist():
            column = relaxation.columns[index]
            places = column.payload.vertices[1:-1]
            if 3 * len(served.intersection(places)) <= len(places):
                routes.append((column.block, places))
                served.update(places)
        return routes

    def _improve(self, run: Run, start: Iterable[tuple[int, Sequence[int]]]) -> None:
        # Searches grow longer with the whole, so that hard instances get thorough ones.
        rounds = int(max(self._rounds / 2, self._spent / 10 / self._round_work))
        heat = float(np.exp(run.random.uniform(*np.log(WARM))))
        for solution in self._search(run, start, rounds, heat):
            run.incumbent.offer(solution)

    def _search(
        self, run: Run, start: Iterable[tuple[int, Sequence[int]]], rounds: int, heat: float
    ) -> list[VrpSolution]:
        annealing, unit = self._begin(start, int(run.random.integers(2**62)))
        slices = 1 + int(rounds * self._round_work / SLICE_WORK)
        for first, last in pairwise((unit * np.geomspace(heat, COLD, slices + 1)).tolist()):
            if run.deadline.expired:
                break
            annealing.run(rounds // slices + 1, first, last)
        run.work += rounds * self._round_work
        self._spent += rounds * self._round_work
        return self._solutions(annealing)

    def _begin(
        self, start: Iterable[tuple[int, Sequence[int]]], seed: int
    ) -> tuple[Annealing, float]:
        """A search after its first round, and its unit of temperature."""
        routes, (neighbours, unit, most) = self._empty_routes(), self._geometry
        unit *= TIMED_UNIT if np.isfinite(self._instance.due_times).any() else 1
        for kind, places in start:
            routes.add(kind, places)
        annealing = Annealing(routes, neighbours, seed, unit, most)
        annealing.run(1, unit, unit)  # Even without time there should be a solution.
        return annealing, unit

    def _solutions(self, annealing: Annealing) -> list[VrpSolution]:
        if (best := annealing.best_routes()) is None:
            return []
        shift = self._instance.depot_count - 1
        customers = tuple(tuple(place - shift for place in places) for _, places in sorted(best))
        return [VrpSolution(customers, tuple(kind for kind, _ in sorted(best)))]

    def _empty_routes(self) -> Routes:
        data, depots = self._instance, np.zeros(self._instance.depot_count)
        kinds = zip(
            data.homes.astype(int).tolist(),
            np.minimum(data.counts, data.most_routes).astype(int).tolist(),
            _padded(data.capacities).tolist(),
            data.fixed_costs.tolist(),
            data.distance_costs.tolist(),
            strict=True,
        )
        return Routes(
            np.where(data.durations < np.inf, data.distances, np.inf),
            data.durations,
            np.append(depots, data.demands),
            data.ready_times,
            _padded(data.due_times),
            np.append(depots, data.penalties),
            list(kinds),
            data.depot_count,
            data.most_routes,
        )

    @cached_property
    def _geometry(self) -> tuple[Any, float, float]:
        """Each place's customers by rising distance, and the costs of a short and a long way."""
        data, depots = self._instance, self._instance.depot_count
        distances = np.minimum(data.distances, data.distances.T)
        np.fill_diagonal(distances, 0)
        order = np.argsort(distances[:, depots:], axis=1, kind="stable")[:, :200] + depots
        near = np.take_along_axis(distances, order[:, :6], axis=1)
        near, rate = near[(near > 0) & (near < np.inf)], data.distance_costs.max()
        unit = rate * float(np.median(near)) if len(near) and rate else 1.0
        longest = data.distances[data.distances < np.inf].max(initial=0)
        most = 10 * (unit + rate * longest + data.fixed_costs.max())
        return np.ascontiguousarray(order, np.int32), unit, float(most)


def _padded(limits: Any) -> Any:
    """By less than the pricer allows for rounding, so that each route found is a column."""
    return limits + np.minimum(numerics.FIT_TOLERANCE * limits, 0.5)
