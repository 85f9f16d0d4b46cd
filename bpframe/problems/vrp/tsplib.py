"""The TSPLIB layout, with the sections that CVRPLIB and its kin add."""

from __future__ import annotations

import logging
import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe import InputError
from bpframe.problems.vrp.data import MOST_LISTED
from bpframe.problems.vrp.pickup_layouts import linked_requests
from bpframe.problems.vrp.tsplib_entries import BY_NODE, BY_VEHICLE, Entries, endless


def is_tsplib(text: str) -> bool:
    """Whether a text looks like this layout."""
    return re.search(r"^\s*DIMENSION\s*:", text[:10_000], re.MULTILINE) is not None


def parse_tsplib(text: str, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments of an instance. A `rounding` that is given replaces the file's."""
    file = Entries(text)
    depots = file.nodes("DEPOT", [n for n in file.sections.get("DEPOT", [1]) if n != -1] or [1])
    if len(set(depots)) < len(depots):
        raise InputError("DEPOT_SECTION names a node twice")
    order = np.append(depots, np.setdiff1d(np.arange(file.size), depots))
    by_node = {name: file.by_node(name)[order] for name in BY_NODE if name in file.sections}
    kind = file.words.get("TYPE", "")
    is_tour, requests = "TSP" in kind, _take_requests(file, by_node, order, len(depots))
    if is_tour and file.values.get("VEHICLES", 1) != 1 and "vehicles" not in given:
        raise InputError(
            f"a TSP has one tour, and with VEHICLES some tools use all and others need not: "
            f"for at most so many tours, give --vehicles {file.count('VEHICLES')}"
        )
    if "DEMAND" not in by_node and not is_tour and "CAPACITY" in {*file.values, *file.sections}:
        raise InputError("there is a CAPACITY, but no DEMAND_SECTION")
    demands = by_node.get("DEMAND", np.zeros(file.size))
    if demands[: len(depots)].any():
        raise InputError("a depot has a demand; DEPOT_SECTION names the depots")
    points = by_node.get("NODE_COORD", by_node.get("DISPLAY_DATA"))
    service = np.where(np.arange(file.size) < len(depots), 0, file.values.get("SERVICE_TIME", 0))
    ready, due = by_node.get("TIME_WINDOW", np.tile([0, math.inf], (file.size, 1))).T
    if limit := file.values.get("DISTANCE"):
        if "TIME_WINDOW" in by_node:
            raise InputError(
                "DISTANCE cannot be combined with a TIME_WINDOW_SECTION: write "
                "VEHICLES_MAX_DISTANCE or VEHICLES_MAX_DURATION"
            )
        due = np.minimum(due, limit)
    return _fleet(file, depots) | {
        "distances": file.distances(order, by_node.get("NODE_COORD"), given.get("rounding")),
        "demands": demands[len(depots) :],
        "vehicles": 1 if is_tour else file.count("VEHICLES"),
        "service_times": by_node.get("SERVICE_TIME", service),
        "ready_times": ready,
        "due_times": endless(due),
        "penalties": _penalties(by_node["PRIZE"][len(depots) :]) if "PRIZE" in by_node else None,
        "points": points,
        "requests": requests,
        "open_routes": kind.startswith(("O", "CO")) or None,
    }


def _take_requests(
    file: Entries, by_node: dict[str, Any], order: Any, depots: int
) -> list[tuple[int, int]] | None:
    """Part the PICKUP_AND_DELIVERY_SECTION of LKH-3 into the usual sections, and the requests."""
    kind, table = file.words.get("TYPE", ""), by_node.get("PICKUP_AND_DELIVERY")
    # Under other types its last two numbers are amounts, and not nodes.
    if kind.startswith("PD") != (table is not None):
        raise InputError("a PICKUP_AND_DELIVERY_SECTION and TYPE PDP, PDPTW or PDTSP go together")
    if table is None:
        return None
    parts = {"DEMAND": table[:, 0], "TIME_WINDOW": table[:, 1:3], "SERVICE_TIME": table[:, 3]}
    for name in sorted(parts.keys() & {*by_node, *file.values}):
        raise InputError(f"{name} is given beside the PICKUP_AND_DELIVERY_SECTION, which holds it")
    if not kind.endswith("TW") and not parts["TIME_WINDOW"].any():
        del parts["TIME_WINDOW"]
    by_node |= parts
    labels = (order + 1).tolist()
    where = ["PICKUP_AND_DELIVERY_SECTION"] * len(labels)
    return linked_requests(table[:, 4:], table[:, 0], labels, where, depots)


def _penalties(prizes: NDArray[np.float64]) -> NDArray[np.float64]:
    """A prize of 0 means required. Earlier versions wrote `inf` for that, and meant 0 by 0."""
    if math.inf not in prizes:
        return np.where(prizes == 0, math.inf, prizes)
    if not prizes.all():
        logging.getLogger("bpframe").warning("beside a prize of inf, one of 0 means optional")
    return prizes


def _fleet(file: Entries, depots: list[int]) -> dict[str, Any]:
    """One kind for each depot, or for each set of vehicles that the sections describe alike."""
    listed = [name for name in (*BY_VEHICLE, "VEHICLES_DEPOT") if name in file.sections]
    count = file.listed_vehicles(listed[0]) if listed else len(depots)
    if listed and listed != ["VEHICLES_DEPOT"] and file.count("VEHICLES") not in (None, count):
        raise InputError(f"{listed[0]}_SECTION must have a line for each of the VEHICLES")
    if file.loads > 1 and "CAPACITY" not in listed:
        raise InputError(f"{file.loads} kinds of demand need a CAPACITY_SECTION with as many")
    if count > MOST_LISTED or not count:
        raise InputError(f"{count:,} vehicles are listed, but it must be 1 to {MOST_LISTED:,}")
    homes = list(range(len(depots))) if not listed else [0] * count
    if "VEHICLES_DEPOT" in listed:
        nodes = file.nodes("VEHICLES_DEPOT", file.by_vehicle("VEHICLES_DEPOT", count).ravel())
        if not {*nodes} <= {*depots}:
            raise InputError("VEHICLES_DEPOT_SECTION names a node that is no depot")
        homes = list(map(depots.index, nodes))
    elif listed and len(depots) > 1:
        raise InputError("with several depots, listed vehicles need a VEHICLES_DEPOT_SECTION")
    columns = [
        file.by_vehicle(name, count) if name in listed else [file.values.get(name, default)] * count
        for name, default in BY_VEHICLE.items()
    ]
    vehicles = list(map(tuple, np.column_stack([homes, *columns]).tolist()))
    kinds = list(dict.fromkeys(vehicles))
    if listed == ["VEHICLES_DEPOT"]:
        kinds = [(home, *kinds[0][1:]) for home in range(len(depots))]
    positions = {kind: index for index, kind in enumerate(kinds)}
    order = [positions[each] for each in vehicles]
    kind_homes, *capacities, fixed_costs, distance_costs, lengths, durations = np.transpose(kinds)
    lengths, durations = endless(lengths), endless(durations)
    return {
        "capacities": endless(capacities).T,
        "counts": np.bincount(order, minlength=len(kinds)) if listed else None,
        "fixed_costs": fixed_costs,
        "distance_costs": distance_costs,
        "homes": kind_homes,
        "fleet_order": None if order == sorted(order) else order,
        "max_distances": lengths if np.isfinite(lengths).any() else None,
        "max_durations": durations if np.isfinite(durations).any() else None,
    }
