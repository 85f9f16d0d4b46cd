"""The graph of each kind of vehicle, and that of the customers who are left out."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bpframe.pricers import PathGraph
from bpframe.problems.vrp.data import Floats, VrpData

#: The source and the sink of the paths that leave a customer out.
NOWHERE = "nowhere"


class _Resource(NamedTuple):
    """Its uses by arc or by head, and its window at each place."""

    uses: Any
    lower: Any
    upper: Any


def vehicle_graph(instance: VrpData, kind: int) -> PathGraph:
    """Vertex p is place p. An open route returns as well, at no cost."""
    depots, home = instance.depot_count, int(instance.homes[kind])
    distances, durations = instance.legs(kind)
    is_arc = _arcs(instance, kind, durations)
    distances, durations = np.where(is_arc, distances, 0.0), np.where(is_arc, durations, 0.0)
    costs = distances * instance.distance_costs[kind]
    costs[home] += instance.fixed_costs[kind]
    resources = _loads(instance, kind)
    time, longest = _time(instance, kind, durations)
    duration = (len(resources), longest) if longest < np.inf else None
    if time is not None:
        # No one can be served who is ready only after the route must have ended.
        is_arc[:, instance.ready_times > time.upper[home]] = False
        resources.append(time)
    if (limit := instance.distance_limits[kind]) < np.inf:
        resources.append(_up_to(distances, limit))
    if (counter := _counter(resources, is_arc, depots, home)) is not None:
        resources.append(counter)
    uses, lower, upper = zip(*resources, strict=True)
    return PathGraph.from_matrices(
        np.where(is_arc, costs, np.inf),
        uses,
        source=home,
        sink=home,
        lower=np.transpose(lower),
        upper=np.transpose(upper),
        vertex_rows=_rows(instance),
        pairs=instance.request_places,
        duration=duration,
    )


def _arcs(instance: VrpData, kind: int, durations: Floats) -> Any:
    home, is_arc = int(instance.homes[kind]), durations < np.inf
    others = np.setdiff1d(np.arange(instance.depot_count), home)
    is_arc[others] = is_arc[:, others] = False
    if instance.earliest_starts[kind] > instance.latest_ends[kind]:
        is_arc[home] = False
    return is_arc


def _up_to(uses: Floats, limit: float) -> _Resource:
    return _Resource(uses, np.zeros(len(uses)), np.full(len(uses), limit))


def _loads(instance: VrpData, kind: int) -> list[_Resource]:
    """What comes from the depot is on board from the start, beside all that is picked up before.

    So the most on board so far, less the requests now on board, rises by each demand, falls by
    each pickup but not below 0, and rises by each delivery. At the end it is the most on board.
    """
    resources, amounts = [], (instance.from_depot.T, instance.picked_up.T)
    for brought, moved, limit in zip(*amounts, instance.load_limits[kind], strict=True):
        most = brought.sum() + moved[moved > 0].sum()
        if most <= limit and not instance.is_basic:
            continue
        if moved.any():
            resources.append(_up_to(moved, limit))
        if brought.any() or not moved.any():
            resources.append(_up_to(brought - moved, min(limit, most)))
    return resources


def _time(instance: VrpData, kind: int, durations: Floats) -> tuple[_Resource | None, float]:
    """The resource if there is any limit, and a limit on its span that windows cannot state."""
    depots, home = instance.depot_count, int(instance.homes[kind])
    start, ready, due = instance.earliest_starts[kind], instance.ready_times, instance.due_times
    end = min(instance.latest_ends[kind], (due + durations[:, home])[depots:].max())
    longest = instance.duration_limits[kind] + instance.service_times[home]
    # A route that has no reason to leave later than this never waits.
    end = min(end, max(start, ready[depots:].max()) + longest)
    if end == np.inf and not np.isfinite(due).any():
        return None, np.inf
    ready, due = ready.copy(), due.copy()
    ready[home], due[home] = start, max(end, start)
    time = _Resource(durations, np.minimum(ready, due[home]), due)
    return time, longest if start + longest < end else np.inf


def _counter(resources: list[_Resource], is_arc: Any, depots: int, home: int) -> _Resource | None:
    """Customers that use up nothing could be visited in circles, so their visits are counted."""
    is_free = is_arc & (np.arange(len(is_arc)) >= depots)
    is_free[:depots] = False
    for uses, _, upper in resources:
        if upper[home] < np.inf and (uses >= 0).all():
            is_free &= uses == 0
    np.fill_diagonal(is_free, False)
    is_counted = is_free.any(axis=0)
    if resources and not is_counted.any():
        return None
    return _up_to(is_counted, is_counted.sum())


def optional_jobs(instance: VrpData) -> list[tuple[int, ...]]:
    """Those of `VrpData.job_places` that may be left out."""
    depots = instance.depot_count
    return [job for job in instance.job_places() if instance.penalties[job[0] - depots] < np.inf]


def penalty_graph(instance: VrpData) -> PathGraph:
    """A path through the places of each optional job, which pays their penalties."""
    hub, jobs = len(instance.distances), optional_jobs(instance)
    entries = [arc for job in jobs for arc in pairwise((hub, *job))]
    tails, heads = np.transpose(entries + [(job[-1], hub) for job in jobs])
    return PathGraph(
        tails,
        heads,
        np.append(instance.penalties, 0.0)[heads - instance.depot_count],
        source=hub,
        sink=hub,
        vertex_rows=np.append(_rows(instance), -1),
        names=[*range(hub), NOWHERE],
    )


def _rows(instance: VrpData) -> Any:
    """The row that each place covers, or -1."""
    rows, firsts = np.full(len(instance.distances), -1), [job[0] for job in instance.job_places()]
    rows[firsts] = range(len(firsts))
    return rows
