"""The TSPLIB layout, with the sections that CVRPLIB and its kin add."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe import InputError
from bpframe.plugins import distances as between
from bpframe.problems.vrp.data import VrpData, check_size

_ENTRY = re.compile(r"([A-Za-z_]{3,})\s*(?::(.*))?")
_KEYS = ("DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", "VEHICLES_FIXED_COST")
_WORDS = ("NAME", "COMMENT", "TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_UNUSED = ("DISPLAY_DATA_TYPE", "NODE_COORD_TYPE")
#: The sections that have a line for each node, and the numbers in it after that of the node.
_BY_NODE = {
    "NODE_COORD": 2,
    "DISPLAY_DATA": 2,
    "DEMAND": 1,
    "TIME_WINDOW": 2,
    "SERVICE_TIME": 1,
    "PRIZE": 1,
}
_SECTIONS = (*_BY_NODE, "EDGE_WEIGHT", "DEPOT", "VEHICLES_DEPOT")
_ROUNDINGS = {"EUC_2D": "nearest", "FLOOR_2D": "down", "EXACT_2D": "none", "CEIL_2D": "none"}
#: Whether each format lists the lower triangle row by row, and whether with the diagonal.
_TRIANGLES = {
    f"{half}{diagonal}_{order}": ((half == "LOWER") == (order == "ROW"), bool(diagonal))
    for half in ("LOWER", "UPPER")
    for diagonal in ("", "_DIAG")
    for order in ("ROW", "COL")
}


def is_tsplib(text: str) -> bool:
    """Whether a text looks like this layout."""
    return re.search(r"^\s*DIMENSION\s*:", text[:10_000], re.MULTILINE) is not None


def parse_tsplib(text: str, rounding: str | None) -> dict[str, Any]:
    """The arguments of an instance. `rounding` replaces that of the file's distances."""
    file = _File(text)
    depots = file.nodes("DEPOT", [n for n in file.sections.get("DEPOT", [1]) if n != -1] or [1])
    if len(set(depots)) < len(depots):
        raise InputError("DEPOT_SECTION names a node twice")
    order = np.append(depots, np.setdiff1d(np.arange(file.size), depots))
    by_node = {name: file.by_node(name)[order] for name in _BY_NODE if name in file.sections}
    is_tour = file.words.get("TYPE") in ("TSP", "ATSP")
    if "DEMAND" not in by_node and not is_tour:
        raise InputError("there is no DEMAND_SECTION")
    demands = by_node.get("DEMAND", np.zeros(file.size))
    if demands[: len(depots)].any():
        raise InputError("a depot has a demand; DEPOT_SECTION names the depots")
    points = by_node.get("NODE_COORD", by_node.get("DISPLAY_DATA"))
    service = np.where(np.arange(file.size) < len(depots), 0, file.values.get("SERVICE_TIME", 0))
    ready, due = by_node.get("TIME_WINDOW", np.tile([0, math.inf], (file.size, 1))).T
    if limit := file.values.get("DISTANCE"):
        if "TIME_WINDOW" in by_node:
            raise InputError("DISTANCE cannot be combined with a TIME_WINDOW_SECTION")
        due = np.minimum(due, limit)
    counts = None
    if "VEHICLES_DEPOT" in file.sections:
        homes = file.nodes("VEHICLES_DEPOT", file.sections["VEHICLES_DEPOT"][1::2])
        counts = [homes.count(depot) for depot in depots]
        if sum(counts) < len(homes):
            raise InputError("VEHICLES_DEPOT_SECTION names a node that is no depot")
    return {
        "distances": file.distances(order, by_node.get("NODE_COORD"), rounding),
        "demands": demands[len(depots) :],
        "capacities": [file.values.get("CAPACITY", math.inf)] * len(depots),
        "vehicles": 1 if is_tour else file.count("VEHICLES"),
        "counts": counts,
        "fixed_costs": [file.values.get("VEHICLES_FIXED_COST", 0)] * len(depots),
        "homes": range(len(depots)),
        "service_times": by_node.get("SERVICE_TIME", service),
        "ready_times": ready,
        "due_times": due,
        "penalties": by_node["PRIZE"][len(depots) :] if "PRIZE" in by_node else None,
        "points": points,
    }


def format_tsplib(instance: VrpData) -> str:
    """A file with one kind of vehicle and explicit distances."""
    if (
        len(instance.capacities) > 1
        or instance.depot_count > 1
        or instance.travel_times is not None
        or instance.distance_costs[0] != 1
    ):
        raise InputError("TSPLIB does not hold this variant: write a .json file")
    numbers = np.arange(1, len(instance.distances) + 1)
    limit = min(instance.counts[0], math.inf if instance.vehicles is None else instance.vehicles)
    lines = ["TYPE : CVRP", f"DIMENSION : {len(numbers)}"]
    fixed_cost = instance.fixed_costs[0] or math.inf
    values = {
        "CAPACITY": instance.capacities[0],
        "VEHICLES": limit,
        "VEHICLES_FIXED_COST": fixed_cost,
    }
    lines += [f"{key} : {_spelled([value])}" for key, value in values.items() if value < math.inf]
    lines += ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX"]
    lines += ["EDGE_WEIGHT_SECTION", *map(_spelled, instance.distances)]
    windows = np.column_stack([instance.ready_times, instance.due_times])
    sections = {
        "DISPLAY_DATA": instance.points,
        "DEMAND": np.append(0, instance.demands),
        "TIME_WINDOW": windows if (windows != [0, math.inf]).any() else None,
        "SERVICE_TIME": instance.service_times if instance.service_times.any() else None,
        "PRIZE": np.append(0, instance.penalties) if instance.penalties.min() < math.inf else None,
    }
    for name, table in sections.items():
        if table is not None:
            lines += [f"{name}_SECTION", *map(_spelled, np.column_stack([numbers, table]))]
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF\n"])


def numbers_of(line: str, number: int) -> list[float]:
    """The numbers of a line, or an error that names it."""
    try:
        values = list(map(float, line.replace("_", "__").split()))
    except ValueError:
        values = [math.nan]
    if any(map(math.isnan, values)):
        raise InputError(f"line {number}: expected numbers, but found {line.strip()[:60]!r}")
    return values


def _spelled(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)).removesuffix(".0") for value in values)


class _File:
    """The entries of a file. One that is not known is refused, since it may change the problem."""

    def __init__(self, text: str) -> None:
        self.words: dict[str, str] = {}
        self.values: dict[str, float] = {}
        self.sections: dict[str, list[float]] = {}
        section = None
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            if line == "EOF":
                break
            entry = _ENTRY.fullmatch(line)
            if entry and line.lower() != "inf":
                section = self._enter(entry[1].upper(), (entry[2] or "").strip(), number)
            elif line and section is None:
                raise InputError(f"line {number}: expected KEY : value, but found {line[:60]!r}")
            elif section is not None:
                section += numbers_of(line, number)
        self.size = self.count("DIMENSION") or 0
        if self.size < 2:
            raise InputError("DIMENSION must count a depot and at least one customer")
        check_size(self.size)

    def count(self, key: str) -> int | None:
        if (value := self.values.get(key)) is not None and not (value >= 0 and value.is_integer()):
            raise InputError(f"{key} must be a whole number, not {value:g}")
        return None if value is None else int(value)

    def nodes(self, section: str, numbers: Iterable[float]) -> list[int]:
        for number in (numbers := list(numbers)):
            if not (1 <= number <= self.size and number == int(number)):
                raise InputError(
                    f"{section}_SECTION names node {number:g}, not in 1 to {self.size}"
                )
        return [int(number) - 1 for number in numbers]

    def by_node(self, name: str) -> NDArray[np.float64]:
        width = _BY_NODE[name]
        table = self._sized(name, self.size * (width + 1)).reshape(self.size, width + 1)
        nodes = self.nodes(name, table[:, 0].tolist())
        if len(set(nodes)) < self.size:
            missing = min(set(range(self.size)) - set(nodes)) + 1
            raise InputError(f"{name}_SECTION has no line for node {missing}")
        return np.asarray(table[np.argsort(nodes), 1 if width == 1 else slice(1, None)])

    def distances(self, order: Any, points: Any, rounding: str | None) -> NDArray[np.float64]:
        kind = self.words.get("EDGE_WEIGHT_TYPE", "EUC_2D")
        if kind == "EXPLICIT":
            return np.asarray(self._matrix()[np.ix_(order, order)])
        if kind not in _ROUNDINGS:
            known = ", ".join([*_ROUNDINGS, "EXPLICIT"])
            raise InputError(f"EDGE_WEIGHT_TYPE must be one of {known}, not {kind[:40]!r}")
        if points is None or not np.isfinite(points).all():
            raise InputError("there is no NODE_COORD_SECTION of finite numbers")
        distances = between(points, points, rounding=rounding or _ROUNDINGS[kind])
        return np.ceil(distances) if kind == "CEIL_2D" and not rounding else distances

    def _enter(self, key: str, value: str, number: int) -> list[float] | None:
        name = key.removesuffix("_SECTION")
        is_section = name != key and name in _SECTIONS
        if name in self.sections if is_section else key in self.values:
            raise InputError(f"line {number}: {key} appears twice")
        if is_section:
            return self.sections.setdefault(name, numbers_of(value, number))
        if key in _KEYS and len(values := numbers_of(value, number)) == 1:
            self.values[key] = values[0]
        elif key in _KEYS:
            raise InputError(f"line {number}: {key} must be one number")
        elif key in _WORDS + _UNUSED:
            self.words[key] = value.upper()
        else:
            raise InputError(f"line {number}: {key[:40]} is not supported")
        return None

    def _sized(self, name: str, count: int) -> NDArray[np.float64]:
        if (found := len(self.sections.get(name, ()))) != count:
            raise InputError(
                f"{name}_SECTION has {found:,} numbers, but DIMENSION {self.size} needs {count:,}"
            )
        return np.array(self.sections[name])

    def _matrix(self) -> NDArray[np.float64]:
        size, format = self.size, self.words.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
        if format == "FULL_MATRIX":
            return self._sized("EDGE_WEIGHT", size**2).reshape(size, size)
        if format not in _TRIANGLES:
            raise InputError(f"EDGE_WEIGHT_FORMAT {format[:40]!r} is not supported")
        is_lower, has_diagonal = _TRIANGLES[format]
        offset, matrix = 1 - has_diagonal, np.zeros((size, size))
        cells = np.tril_indices(size, -offset) if is_lower else np.triu_indices(size, offset)
        matrix[cells] = matrix.T[cells] = self._sized("EDGE_WEIGHT", len(cells[0]))
        return matrix
