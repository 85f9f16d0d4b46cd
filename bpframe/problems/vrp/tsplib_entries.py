"""The entries and sections of a TSPLIB file."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe import InputError
from bpframe.plugins import distances as between
from bpframe.plugins import numerics
from bpframe.problems.vrp.data import check_size

_ENTRY = re.compile(r"([A-Za-z_]{3,})\s*(?::(.*))?")
#: PyVRP's number for a missing arc. From here up, a distance, a time or a capacity is infinite.
ENDLESS = 2**44
#: The types that are solved. Any other has rules or an objective that its sections do not show.
_TYPE = re.compile(r"(A?TSP|(A|D|AD|O|CO|MD|PC|HF|H|MDHF)?C?VRP|PDP)(TW)?|PDTSP")
_TYPES = (
    "TSP, ATSP, CVRP, ACVRP, DCVRP, OVRP, MDVRP, PCVRP, HFVRP or PDP, perhaps with TW, or PDTSP"
)
#: What may be given for all vehicles or in a section for each, and its default.
BY_VEHICLE = {
    "CAPACITY": math.inf,
    "VEHICLES_FIXED_COST": 0.0,
    "VEHICLES_UNIT_DISTANCE_COST": 1.0,
    "VEHICLES_MAX_DISTANCE": math.inf,
    "VEHICLES_MAX_DURATION": math.inf,
}
_KEYS = ("DIMENSION", "VEHICLES", "DISTANCE", "SERVICE_TIME", "SCALE", *BY_VEHICLE)
_WORDS = ("NAME", "COMMENT", "TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_UNUSED = ("DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "BEST_KNOWN", "OPTIMUM")
#: The sections that have a line for each node, and the numbers in it after that of the node.
BY_NODE = {
    "NODE_COORD": 2,
    "DISPLAY_DATA": 2,
    "DEMAND": 1,
    "TIME_WINDOW": 2,
    "SERVICE_TIME": 1,
    "PRIZE": 1,
    "PICKUP_AND_DELIVERY": 6,
}
_SECTIONS = (*BY_NODE, *BY_VEHICLE, "EDGE_WEIGHT", "DEPOT", "VEHICLES_DEPOT")
_ROUNDINGS = {"EUC_2D": "nearest", "FLOOR_2D": "down", "EXACT_2D": "none", "CEIL_2D": "up"}
#: Whether each format lists the lower triangle row by row, and whether with the diagonal.
_TRIANGLES = {
    f"{half}{diagonal}_{order}": ((half == "LOWER") == (order == "ROW"), bool(diagonal))
    for half in ("LOWER", "UPPER")
    for diagonal in ("", "_DIAG")
    for order in ("ROW", "COL")
}


def endless(values: Any) -> NDArray[np.float64]:
    """With infinity for the numbers that stand for it."""
    return np.where(np.asarray(values) >= ENDLESS, math.inf, values)


def numbers_of(line: str, number: int) -> list[float]:
    """The numbers of a line, or an error that names it."""
    try:
        values = list(map(float, line.replace("_", "__").split()))
    except ValueError:
        values = [math.nan]
    if any(map(math.isnan, values)):
        raise InputError(f"line {number}: expected numbers, but found {line.strip()[:60]!r}")
    return values


class Entries:
    """The entries of a file. One that is not known is refused, since it may change the problem."""

    def __init__(self, text: str) -> None:
        self.words: dict[str, str] = {}
        self.values: dict[str, float] = {}
        self.sections: dict[str, list[float]] = {}
        self._widths: dict[str, list[int]] = defaultdict(list)
        section = None
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            if line == "EOF":
                break
            line = line.partition("#")[0].strip()
            entry = _ENTRY.fullmatch(line)
            if entry and line.lower() != "inf":
                section = self._enter(entry[1].upper(), (entry[2] or "").strip(), number)
            elif line and section is None:
                raise InputError(f"line {number}: expected KEY : value, but found {line[:60]!r}")
            elif section is not None:
                section += (values := numbers_of(line, number))
                self._widths[next(reversed(self.sections))] += [len(values)] * bool(values)
        self.size = self.count("DIMENSION") or 0
        for name in self.values.keys() & self.sections.keys():
            raise InputError(f"{name} is given both as one value and as a section")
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

    @property
    def loads(self) -> int:
        """How many kinds of load there are: a line of demands has a number for each."""
        widths = self._widths["DEMAND"]
        return max(widths[0] - 1, 1) if len(widths) == self.size and len({*widths}) == 1 else 1

    def by_node(self, name: str) -> NDArray[np.float64]:
        width = self.loads if name == "DEMAND" else BY_NODE[name]
        table = self._sized(name, self.size * (width + 1)).reshape(self.size, width + 1)
        nodes = self.nodes(name, table[:, 0].tolist())
        if len(set(nodes)) < self.size:
            missing = min(set(range(self.size)) - set(nodes)) + 1
            raise InputError(f"{name}_SECTION has no line for node {missing}")
        return np.asarray(table[np.argsort(nodes), 1 if width == 1 else slice(1, None)])

    def listed_vehicles(self, name: str) -> int:
        return len(self.sections[name]) // (1 + (self.loads if name == "CAPACITY" else 1))

    def by_vehicle(self, name: str, count: int) -> NDArray[np.float64]:
        """A line for each vehicle: its value, or its capacity for each load."""
        numbers, width = self.sections[name], self.loads if name == "CAPACITY" else 1
        labels = numbers[:: width + 1]
        if len(numbers) != (width + 1) * count or sorted(labels) != list(range(1, count + 1)):
            each = f", with a number for each of {width} loads" * (width > 1)
            raise InputError(
                f"{name}_SECTION needs a line for each of the vehicles 1 to {count}{each}"
            )
        return np.reshape(numbers, (count, -1))[np.argsort(labels), 1:]

    def distances(self, order: Any, points: Any, rounding: str | None) -> NDArray[np.float64]:
        """With `SCALE`, they are rounded to its fractions, and stay in the unit of the file."""
        is_listed, scale = "EDGE_WEIGHT" in self.sections, self.values.get("SCALE", 1)
        if not 1 <= scale <= 1e9:
            raise InputError(f"SCALE must be from 1 to 1e9, not {scale:g}")
        kind = self.words.get("EDGE_WEIGHT_TYPE", "EXPLICIT" if is_listed else "EUC_2D")
        if kind == "EXPLICIT":
            distances, rule = endless(self._matrix()[np.ix_(order, order)]), "none"
        elif kind not in _ROUNDINGS:
            known = ", ".join([*_ROUNDINGS, "EXPLICIT"])
            raise InputError(f"EDGE_WEIGHT_TYPE must be one of {known}, not {kind[:40]!r}")
        elif is_listed:
            raise InputError(f"there is an EDGE_WEIGHT_SECTION, but EDGE_WEIGHT_TYPE is {kind}")
        elif points is None or not np.isfinite(points).all():
            raise InputError("there is no NODE_COORD_SECTION of finite numbers")
        elif rounding:
            return between(points, points, rounding=rounding)
        else:
            distances, rule = between(points, points), _ROUNDINGS[kind]
        if rounding or (rule == "none" and "SCALE" not in self.values):
            return distances
        # Scaling adds rounding error, which must not move a whole number.
        floor = np.floor if scale == 1 else numerics.floor
        scaled = np.where(distances < math.inf, scale * distances, 0)
        whole = -floor(-scaled) if rule == "up" else floor(scaled + 0.5 * (rule != "down"))
        return np.where(distances < math.inf, whole / scale + 0.0, math.inf)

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
        elif key == "TYPE":
            # Only a remark in brackets may follow: in `CVRP with backhauls` the words matter.
            kind = re.sub(r"\(.*\)$|[-_ ]", "", value[:200].upper())
            if kind and not _TYPE.fullmatch(kind):
                raise InputError(f"line {number}: TYPE {value[:40]} is not solved, only {_TYPES}")
            self.words[key] = kind
        elif key in _WORDS + _UNUSED or (key, value) == ("SALESMEN", "1"):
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
