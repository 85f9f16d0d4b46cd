"""An instance in the TSPLIB layout, written so that PyVRP reads the same problem."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from bpframe import InputError
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.tsplib_entries import ENDLESS


def format_tsplib(instance: VrpData) -> str:
    """A file with explicit distances, and with a line for each vehicle if they differ."""
    distances = instance.distances * 1.0
    np.fill_diagonal(distances, 0)
    depots = np.arange(len(distances)) < instance.depot_count
    if instance.is_open.any() != instance.is_open.all():
        _refuse("open routes beside closed ones")
    if instance.is_open.all():  # PyVRP does not read the type.
        distances[np.ix_(~depots, depots)] = 0
    service, windows = instance.service_times * ~depots, _windows(instance)
    has_windows, has_prizes = (windows != [0, math.inf]).any(), instance.penalties.min() < math.inf
    prizes = np.where(instance.penalties < math.inf, instance.penalties, 0)
    values, by_vehicle = _fleet(instance)
    by_node = {
        "DISPLAY_DATA": instance.points,
        "DEMAND": instance.from_depot,
        "TIME_WINDOW": windows if has_windows else None,
        "SERVICE_TIME": service if service.any() else None,
        "PRIZE": np.append(np.zeros(depots.sum()), prizes) if has_prizes else None,
    }
    if instance.requests is not None:
        stops = _requests(instance, windows, service)
        by_node = {"DISPLAY_DATA": instance.points, "PICKUP_AND_DELIVERY": stops}
    sections = {name: table for name, table in by_node.items() if table is not None} | by_vehicle
    amounts = [distances, *values.values(), *(t for n, t in sections.items() if n[:4] != "DISP")]
    _check(instance, np.concatenate([np.ravel(each) for each in amounts]))
    kind = "MD" if depots.sum() > 1 else "HF" if by_vehicle else "PC" if has_prizes else "C"
    kind = "OVRP" if instance.is_open.all() else f"{kind}VRP"
    kind = kind if instance.requests is None else "PDP"
    lines = ["NAME : bpframe", f"TYPE : {kind}{'TW' * bool(has_windows)}"]
    lines += [f"DIMENSION : {len(distances)}"]
    lines += [f"{key} : {_spelled([value])}" for key, value in values.items()]
    lines += ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX"]
    lines += ["EDGE_WEIGHT_SECTION", *map(_spelled, distances)]
    for name, table in sections.items():
        numbered = np.column_stack([np.arange(1, len(table) + 1), table])
        lines += [f"{name}_SECTION", *map(_spelled, numbered)]
    return "\n".join(
        [*lines, "DEPOT_SECTION", *map(str, np.flatnonzero(depots) + 1), "-1", "EOF\n"]
    )


def _windows(instance: VrpData) -> Any:
    """Other tools take neither shifts nor service at a depot, so its window stands for both."""
    windows = np.column_stack([instance.ready_times, instance.due_times])
    for depot in range(instance.depot_count):
        starts, ends = instance.earliest_starts, instance.latest_ends
        shifts = np.unique(np.column_stack([starts, ends])[instance.homes == depot], axis=0)
        if len(shifts) > 1:
            _refuse("several shifts at one depot")
        windows[depot] = shifts[0] if len(shifts) else windows[depot]
        windows[depot, 0] += instance.service_times[depot]
    if (windows[:, 0] > windows[:, 1]).any():
        _refuse("a depot that closes before its vehicles can leave")
    return windows


def _requests(instance: VrpData, windows: Any, service: Any) -> Any:
    """For each node its load, window and service time, and the nodes of its pickup and delivery."""
    pickups, deliveries = instance.request_places.T
    others = {
        "other customers": 2 * len(pickups) < len(instance.demands),
        "several depots": instance.depot_count > 1,
        "several loads": instance.load_limits.shape[1] > 1,
        "penalties": instance.penalties.min() < math.inf,
        "open routes": instance.is_open.any(),
    }
    for other in filter(others.get, others):
        _refuse(f"requests beside {other}")
    links = np.zeros((len(service), 2))
    links[deliveries, 0], links[pickups, 1] = pickups + 1, deliveries + 1
    return np.column_stack([instance.picked_up, windows, service, links])


def _fleet(instance: VrpData) -> tuple[dict[str, float], dict[str, Any]]:
    """The entries that hold for all vehicles, and the sections with a line for each."""
    most = math.inf if instance.vehicles is None else instance.vehicles
    columns = {
        "CAPACITY": (instance.capacities, math.inf),
        "VEHICLES_FIXED_COST": (instance.fixed_costs, 0),
        "VEHICLES_UNIT_DISTANCE_COST": (instance.distance_costs, 1),
        "VEHICLES_MAX_DISTANCE": (instance.distance_limits, math.inf),
        "VEHICLES_MAX_DURATION": (instance.duration_limits, math.inf),
    }
    columns = {key: each for key, each in columns.items() if (each[0] != each[1]).any()}
    if instance.capacities.ndim == 2:
        columns["CAPACITY"] = instance.capacities, math.inf
    elif len(instance.capacities) == instance.depot_count == 1:
        values = {key: each[0] for key, (each, _) in columns.items()}
        limit = min(instance.counts[0], most)
        if instance.requests is not None:  # Beside these PyVRP has no default.
            limit = min(limit, len(instance.requests))
        return values | ({"VEHICLES": limit} if limit < math.inf else {}), {}
    kinds = instance.vehicle_kinds()[: instance.vehicles if len(instance.counts) == 1 else None]
    if not kinds or most < min(len(kinds), len(instance.demands)):
        _refuse("a limit on all vehicles beside those on each kind" if kinds else "an empty fleet")
    sections = {key: each[kinds] for key, (each, _) in columns.items()}
    return {"VEHICLES": len(kinds)}, sections | {"VEHICLES_DEPOT": instance.homes[kinds] + 1}


def _check(instance: VrpData, amounts: Any) -> None:
    times, amounts = instance.travel_times, amounts[np.isfinite(amounts)]
    if times is not None and not np.array_equal(times, instance.distances):
        _refuse("travel times that differ from the distances")
    if not instance.penalties.all():
        _refuse("a penalty of 0, since there it means that the customer is required")
    if amounts.max() >= ENDLESS:
        _refuse(f"numbers from {ENDLESS:,} up")
    if (amounts % 1).any():
        logging.getLogger("bpframe").warning(
            "some numbers are not whole: PyVRP keeps three decimals with round_func='exact'"
        )


def _refuse(what: str) -> None:
    raise InputError(f"TSPLIB does not hold {what}: write a .json file")


def _spelled(values: Iterable[float]) -> str:
    return " ".join(repr(float(min(value, ENDLESS))).removesuffix(".0") for value in values)
