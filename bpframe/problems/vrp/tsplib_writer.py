"""An instance in the TSPLIB layout, written so that PyVRP reads the same problem."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from bpframe import InputError
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.tsplib import ENDLESS


def format_tsplib(instance: VrpData) -> str:
    """A file with explicit distances, and with a line for each vehicle if they differ."""
    distances = instance.distances * 1.0
    np.fill_diagonal(distances, 0)
    depots = np.arange(len(distances)) < instance.depot_count
    # Other tools take no service time at a depot, so its vehicles are ready that much later.
    ready = instance.ready_times + instance.service_times * depots
    service, windows = (
        instance.service_times * ~depots,
        np.column_stack([ready, instance.due_times]),
    )
    has_windows, has_prizes = (windows != [0, math.inf]).any(), instance.penalties.min() < math.inf
    prizes = np.where(instance.penalties < math.inf, instance.penalties, 0)
    values, by_vehicle = _fleet(instance)
    by_node = {
        "DISPLAY_DATA": instance.points,
        "DEMAND": np.append(np.zeros(depots.sum()), instance.demands),
        "TIME_WINDOW": windows if has_windows else None,
        "SERVICE_TIME": service if service.any() else None,
        "PRIZE": np.append(np.zeros(depots.sum()), prizes) if has_prizes else None,
    }
    sections = {name: table for name, table in by_node.items() if table is not None} | by_vehicle
    amounts = [distances, *values.values(), *(t for n, t in sections.items() if n[:4] != "DISP")]
    _check(instance, np.concatenate([np.ravel(each) for each in amounts]), ready)
    kind = "MD" if depots.sum() > 1 else "HF" if by_vehicle else "PC" if has_prizes else "C"
    lines = ["NAME : bpframe", f"TYPE : {kind}VRP{'TW' * bool(has_windows)}"]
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


def _fleet(instance: VrpData) -> tuple[dict[str, float], dict[str, Any]]:
    """The entries that hold for all vehicles, and the sections with a line for each."""
    most = math.inf if instance.vehicles is None else instance.vehicles
    columns = {
        "CAPACITY": (instance.capacities, math.inf),
        "VEHICLES_FIXED_COST": (instance.fixed_costs, 0),
        "VEHICLES_UNIT_DISTANCE_COST": (instance.distance_costs, 1),
    }
    columns = {key: each for key, each in columns.items() if (each[0] != each[1]).any()}
    if len(instance.capacities) == instance.depot_count == 1:
        values = {key: each[0] for key, (each, _) in columns.items()}
        limit = min(instance.counts[0], most)
        return values | ({"VEHICLES": limit} if limit < math.inf else {}), {}
    kinds = instance.vehicle_kinds()
    if not kinds or most < min(len(kinds), len(instance.demands)):
        _refuse("a limit on all vehicles beside those on each kind" if kinds else "an empty fleet")
    sections = {key: each[kinds] for key, (each, _) in columns.items()}
    return {"VEHICLES": len(kinds)}, sections | {"VEHICLES_DEPOT": instance.homes[kinds] + 1}


def _check(instance: VrpData, amounts: Any, ready: Any) -> None:
    times, amounts = instance.travel_times, amounts[np.isfinite(amounts)]
    if times is not None and not np.array_equal(times, instance.distances):
        _refuse("travel times that differ from the distances")
    if not instance.penalties.all():
        _refuse("a penalty of 0, since there it means that the customer is required")
    if amounts.max() >= ENDLESS:
        _refuse(f"numbers from {ENDLESS:,} up")
    if (ready > instance.due_times).any():
        _refuse("a depot that closes during its own service time")
    if (amounts % 1).any():
        logging.getLogger("bpframe").warning(
            "some numbers are not whole: PyVRP keeps three decimals with round_func='exact'"
        )


def _refuse(what: str) -> None:
    raise InputError(f"TSPLIB does not hold {what}: write a .json file")


def _spelled(values: Iterable[float]) -> str:
    return " ".join(repr(float(min(value, ENDLESS))).removesuffix(".0") for value in values)
