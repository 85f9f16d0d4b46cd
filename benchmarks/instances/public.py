"""The public files, with what has been published about them."""

from __future__ import annotations

import csv
import math
import os
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bpframe.plugins import distances
from bpframe.problems import vrp

ROOT = Path(__file__).resolve().parents[2]
INSTANCES = Path(os.environ.get("BPFRAME_INSTANCES", ROOT.parent / "shared" / "instances"))
#: Misprinted optima. These are those of a partitioning MIP over every path, solved by HiGHS.
ERRATA = {
    ("crew/csp150.txt", "crews=69"): 6275,
    ("crew/csp400.txt", "crews=163"): 11696,
    ("crew/csp500.txt", "crews=205"): 13169,
}
T = TypeVar("T")


@dataclass(frozen=True)
class Entry:
    """An instance, and what is known of it.

    Attributes
    ----------
    lower, upper
        Bounds on the optimum.
    fixed_costs
        What the best known solution pays for its vehicles. A distance from it leaves that out.
    published_time
        Another solver's name, and its own seconds to a proof.
    """

    name: str
    load: Callable[[], Any]
    lower: float = -math.inf
    upper: float = math.inf
    fixed_costs: float = 0.0
    published_time: tuple[str, float] | None = None


def evenly_spaced(population: Sequence[T], count: int | None) -> list[T]:
    """The middle one of each of so many equal stretches; all for None. Every sample's rule."""
    size = len(population)
    count = size if count is None else min(count, size)
    return [population[(2 * index + 1) * size // (2 * count)] for index in range(count)]


def files(
    folder: str, read: Callable[..., Any], pattern: str = ".*", prefix: str = ""
) -> list[Entry]:
    """The files below a folder whose paths from there match a pattern, in the order of these.

    `read` also gets the conventions of the published value, such as `vehicles=9`. A file that has
    values under several conventions gives an entry for each.
    """
    base, entries = INSTANCES / folder, []
    for path in sorted(base.rglob("*"), key=_with_numbers_by_value):
        if path.is_file() and re.fullmatch(pattern, path.relative_to(base).as_posix()):
            name = prefix + re.sub(r"(\.(txt|TXT|ins|dat|vrp|vbp|lp|mps|gz))+$", "", path.name)
            file = path.relative_to(INSTANCES).as_posix()
            values = _table("optima.csv")[file] or [defaultdict(str)]
            entries += [
                _entry(f"{name} {each['options']}" if values[1:] else name, file, read, each)
                for each in values
            ]
    return entries


def built_in(problem: str, path: Path, **options: Any) -> Any:
    """Read a built-in problem. A worker process can be sent this, but not every reader itself."""
    return import_module(f"bpframe.problems.{problem}").read(path, **options)


def routes(path: Path) -> vrp.VrpInstance:
    """A file of CVRPLIB, with the number of vehicles in its name, as the published optima have."""
    return vrp.read(path, vehicles=int(path.stem.partition("-k")[2]))


def mixed_fleet(path: Path, rounding: str) -> vrp.VrpInstance:
    """A count, each place's number, x, y and demand, a count, and five numbers for each kind."""
    count, *numbers = map(float, path.read_text().split())
    places, _, kinds = np.split(numbers, 4 * (int(count) + 1) + np.arange(2))
    points, demands = places.reshape(-1, 4)[:, 1:3], places[7::4]
    capacities, fixed_costs, distance_costs, _, counts = kinds.reshape(-1, 5).T
    lengths = distances(points, points, rounding=rounding)
    costs = {"fixed_costs": fixed_costs, "distance_costs": distance_costs}
    return vrp.VrpInstance(lengths, demands, capacities, counts=counts, points=points, **costs)


def _entry(name: str, file: str, read: Callable[..., Any], value: dict[str, str]) -> Entry:
    pairs = (each.split("=") for each in value["options"].split())
    options = {key: int(text) if text.isdigit() else text for key, text in pairs}
    lower, upper = float(value["lower"] or "-inf"), float(value["upper"] or "inf")
    if corrected := ERRATA.get((file, value["options"])):
        lower = upper = corrected
    fixed = upper - upper % options["fixed_cost"] if "fixed_cost" in options else 0.0
    times = [
        (each["solver"], float(each["seconds"])) for each in _table("published_times.csv")[file]
    ]
    return Entry(name, partial(read, INSTANCES / file, **options), lower, upper, fixed, *times[:1])


@cache
def _table(name: str) -> dict[str, list[dict[str, str]]]:
    """The lines of a table, by file."""
    lines, path = defaultdict(list), INSTANCES / name
    for line in csv.DictReader(path.read_text("utf-8").splitlines() if path.exists() else ()):
        lines[line["file"]].append(line)
    return lines


def _with_numbers_by_value(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.as_posix())
