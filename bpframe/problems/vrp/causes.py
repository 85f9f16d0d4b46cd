"""Plain reasons why an instance has no solution.

Distances need not be shortest ways, so each test lets a route pass through any other customers.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bpframe.plugins import numerics
from bpframe.problems.vrp.data import Floats, VrpData, within
from bpframe.problems.vrp.evaluation import route_fault

#: Backward in time an end must be finite, so that infinity can mean unreachable.
_END_OF_TIME = 1e300


def infeasibility_reason(data: VrpData) -> str | None:
    """A required customer or request that no vehicle can serve, or a fleet that is too small."""
    kinds = np.flatnonzero(data.counts).tolist() if data.most_routes else []
    reaches = [_Reach(data, kind) for kind in kinds]
    for stops in data.job_places():
        is_required = data.penalties[stops[0] - data.depot_count] == np.inf
        if is_required and (cause := _cause(data, stops, reaches)):
            name = data.request_name(*stops) if stops[1:] else data.name_of(stops[0])
            return f"no vehicle can serve {name}: {cause}"
    fleet = data.load_limits.repeat(np.minimum(data.counts, data.most_routes).astype(int), axis=0)
    rooms = np.sort(fleet, axis=0)[::-1][: data.most_routes].sum(axis=0)
    needs = data.from_depot[data.depot_count :][data.penalties == np.inf].sum(axis=0)
    for load in np.flatnonzero(~within(needs, rooms)):
        return (
            f"the customers need {needs[load]:.12g}{data.load_name(load)}, "
            f"and all vehicles together hold {rooms[load]:.12g}"
        )
    return None


def _cause(data: VrpData, stops: Sequence[int], reaches: Sequence[_Reach]) -> str | None:
    if not reaches:
        return "there are none"
    route = [place - data.depot_count + 1 for place in stops]
    if any(route_fault(data, route, each.kind) is None for each in reaches):
        return None
    demand = data.from_depot[stops[0]] + data.picked_up[stops[0]]
    most = data.load_limits[[each.kind for each in reaches]].max(axis=0)
    for load in np.flatnonzero(~within(demand, most)):
        amount = f"{demand[load]:.12g}{data.load_name(load)}"
        return f"its demand is {amount}, and they hold {most[load]:.12g}"
    if not (
        able := [each for each in reaches if within(demand, data.load_limits[each.kind]).all()]
    ):
        return "none holds all of its loads"
    back = "" if data.is_open.all() else " and back"
    for test, words in (
        (_Reach.is_in_time, "in time"),
        (_Reach.is_near, "within its limit on distance"),
        (_Reach.is_brief, "within its limit on duration"),
    ):
        if not (able := [each for each in able if test(each, stops)]):
            return f"none that can carry its demand gets there{back} {words}"
    return None


class _Reach:
    """Tests that every route of one kind passes if it visits some places in order."""

    def __init__(self, data: VrpData, kind: int) -> None:
        self._data, self.kind, self._home = data, kind, int(data.homes[kind])

    def is_in_time(self, stops: Sequence[int]) -> bool:
        forward, backward = self._timed
        latest = -backward.from_home[stops[-1]]
        return bool(latest > -np.inf and within(forward.after(stops), latest))

    def is_near(self, stops: Sequence[int]) -> bool:
        limit = self._data.distance_limits[self.kind]
        return bool(limit == np.inf or within(_round_trip(self._distances, stops), limit))

    def is_brief(self, stops: Sequence[int]) -> bool:
        data, (forward, backward) = self._data, self._timed
        limit = data.duration_limits[self.kind] + data.service_times[self._home]
        if limit == np.inf:
            return True
        # A pickup that is due early and a delivery that is ready late force a wait.
        out, back = (each.from_home for each in self._durations)
        start = -backward.after(stops[::-1]) - out[stops[0]]
        end = forward.after(stops) + back[stops[-1]]
        return bool(within(_round_trip(self._durations, stops), limit) & within(end, start + limit))

    @cached_property
    def _distances(self) -> tuple[_Ways, _Ways]:
        return self._untimed(self._data.legs(self.kind)[0])

    @cached_property
    def _durations(self) -> tuple[_Ways, _Ways]:
        return self._untimed(self._data.legs(self.kind)[1])

    @cached_property
    def _timed(self) -> tuple[_Ways, _Ways]:
        data, durations = self._data, self._data.legs(self.kind)[1]
        ready, due = data.ready_times.copy(), np.minimum(data.due_times, _END_OF_TIME)
        ready[self._home] = data.earliest_starts[self.kind]
        due[self._home] = min(data.latest_ends[self.kind], _END_OF_TIME)
        ends = self._home, data.depot_count
        return _Ways(durations, ready, due, *ends), _Ways(durations.T, -due, -ready, *ends)

    def _untimed(self, steps: Floats) -> tuple[_Ways, _Ways]:
        zeros = np.zeros(len(steps))
        rest = zeros, zeros + np.inf, self._home, self._data.depot_count
        return _Ways(steps, *rest), _Ways(steps.T, *rest)


def _round_trip(ways: tuple[_Ways, _Ways], stops: Sequence[int]) -> Any:
    return ways[0].after(stops) + ways[1].from_home[stops[-1]]


class _Ways:
    """Dijkstra's method with waiting. Times err on the early side, and are infinite if too late."""

    def __init__(self, steps: Floats, ready: Floats, due: Floats, home: int, depots: int) -> None:
        self._steps, self._ready, self._due, self._depots = steps, ready, due, depots
        known = np.abs(ready[np.abs(ready) < _END_OF_TIME]).max(initial=0)
        self._margin = numerics.ROUNDING_TOLERANCE * known
        self.from_home = self._search(home, ready[home])

    def after(self, stops: Sequence[int]) -> float:
        """The earliest time at the last of one or two places."""
        time = self.from_home[stops[0]]
        return float(self._search(stops[0], time, stops[1])[stops[1]] if stops[1:] else time)

    def _search(self, place: int, time: float, goal: int = -1) -> Floats:
        times, is_open = np.full(len(self._ready), np.inf), np.ones(len(self._ready), bool)
        is_open[: self._depots], is_open[place], times[place] = False, True, time
        while is_open[place] and times[place] < np.inf and place != goal:
            is_open[place] = False
            arrivals = np.maximum(times[place] + self._steps[place], self._ready)
            is_better = is_open & within(arrivals - self._margin, self._due) & (arrivals < times)
            times[is_better] = arrivals[is_better]
            place = int(np.where(is_open, times, np.inf).argmin())
        return np.asarray(times - self._margin)
