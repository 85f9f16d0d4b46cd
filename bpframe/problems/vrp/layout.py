"""An instance as the arrays that the compiled search reads."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe.plugins import numerics
from bpframe.problems.vrp.data import Floats, VrpData

#: A ruin reaches so many neighbours, and the nearest few tell how long a short arc is.
NEIGHBOURS, NEAREST = 100, 6


class Layout:
    """The matrices have one more place, at which open routes end, and come with their transposes.

    Attributes
    ----------
    jobs, partners
        For each place, that of its pickup or else its own; and for a pickup, its delivery or -1.
    changes
        `[place, load]`: what a stop adds to the load on board.
    neighbours
        Each place's customers by rising distance.
    priorities
        `[rule, place]`: orders in which jobs are inserted. A rule stands as often as it should win.
    unit, dearest
        The cost of a short arc, and more than that of serving any job.
    """

    def __init__(self, data: VrpData) -> None:
        self.depot_count = depots = data.depot_count
        self.distances = _both_ways(np.where(data.durations < np.inf, data.distances, np.inf))
        times = data.travel_times
        self.driving = self.distances if times is None else _both_ways(times)
        self.service, self.ready = np.array(data.service_times), np.array(data.ready_times)
        self.due = _padded(data.due_times)
        self.demands = np.ascontiguousarray(data.from_depot)
        self.changes = np.ascontiguousarray(data.picked_up - data.from_depot)
        self.capacities = np.ascontiguousarray(_padded(data.load_limits))
        means = self.demands.mean(axis=0)
        self.load_weights = 1 / np.where(means > 0, means, 1.0)
        pickups, deliveries = data.request_places.T
        self.jobs = np.arange(len(data.distances), dtype=np.int32)
        self.partners = np.full_like(self.jobs, -1)
        self.jobs[deliveries], self.partners[pickups] = pickups, deliveries
        self.penalties = np.append(np.zeros(depots), data.penalties)
        self.penalties[pickups] += self.penalties[deliveries]
        self.kinds = [_kind(data, kind) for kind in range(len(self.capacities))]
        self.has_requests = len(pickups) > 0
        self.has_limits = bool(np.isfinite(data.distance_limits).any())
        self.has_windows = bool(np.isfinite(self.due[depots:]).any())
        ends = np.append(data.latest_ends, data.duration_limits)
        self.is_timed = self.has_windows or bool(np.isfinite(ends).any())
        self.neighbours, short = _neighbours(data)
        rate = float(data.distance_costs.max())
        self.unit = rate * short or 1.0
        longest = data.distances.max(initial=0, where=data.distances < np.inf)
        self.dearest = float(self.unit + 3 * rate * longest + data.fixed_costs.max())
        self.priorities = self._priorities(data)

    def _priorities(self, data: VrpData) -> Floats:
        """First the large, far, near or urgent jobs."""
        amounts = data.from_depot + np.abs(data.picked_up)
        size = (amounts / np.where(amounts.any(axis=0), amounts.max(axis=0), 1.0)).sum(axis=1)
        far = data.distances[: self.depot_count].min(axis=0)
        rules = [size] * 4 * bool(size.any()) + [far, far, -far]
        if self.has_windows:
            rules += [self.ready - self.due, self.ready - self.due, -self.due]
        return np.array(rules)


def _kind(data: VrpData, kind: int) -> dict[str, Any]:
    home = int(data.homes[kind])
    return {
        "home": home,
        "end": len(data.distances) if data.is_open[kind] else home,
        "most": int(min(data.counts[kind], data.most_routes)),
        "used": 0,
        "fixed_cost": data.fixed_costs[kind],
        "rate": data.distance_costs[kind],
        "start": data.earliest_starts[kind],
        "finish": _padded(data.latest_ends[kind]),
        "distance_limit": _padded(data.distance_limits[kind]),
        "duration_limit": _padded(data.duration_limits[kind] + data.service_times[home]),
    }


def _neighbours(data: VrpData) -> tuple[Any, float]:
    """Each place's nearest customers in order, and the usual distance to the first few."""
    distances = np.minimum(data.distances, data.distances.T)
    np.fill_diagonal(distances, -1)
    order = np.argsort(distances[:, data.depot_count :], axis=1, kind="stable")[:, :NEIGHBOURS]
    order += data.depot_count
    near = np.take_along_axis(distances, order[:, :NEAREST], axis=1)
    near = near[(near > 0) & (near < np.inf)]
    return np.ascontiguousarray(order, np.int32), float(np.median(near)) if len(near) else 0.0


def _both_ways(matrix: Floats) -> tuple[Floats, Floats]:
    """A symmetric matrix is held once, which spares the cache."""
    padded = np.zeros(np.add(matrix.shape, 1))
    padded[:-1, :-1] = matrix
    return padded, padded if np.array_equal(matrix, matrix.T) else np.ascontiguousarray(padded.T)


def _padded(limits: Any) -> Any:
    """By less than the pricer allows for rounding, so that each route found is a column."""
    return limits + np.minimum(numerics.FIT_TOLERANCE * limits, 0.5)
