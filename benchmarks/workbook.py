"""How long a large workbook takes to load, and one that unpacks past the limit to be refused.

python -m benchmarks.workbook [--rows 100000]
"""

from __future__ import annotations

import argparse
import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

import bpframe
from benchmarks.cases import print_heading, print_row
from bpframe.io.limits import MOST_UNPACKED_BYTES
from bpframe.io.workbook import write_workbook
from bpframe.problems import gap, location


def write_books(folder: Path, rows: int) -> None:
    """Customers with their sites, choices of agents, and an archive of nothing but spaces."""
    random = np.random.default_rng(0)

    def places(noun: str, count: int) -> dict[str, list[object]]:
        latitudes, longitudes = (
            random.uniform(*ends, count).round(5) for ends in [(47, 55), (6, 15)]
        )
        names = [f"{noun} {number}" for number in range(count)]
        return {"Name": names, "Lat": latitudes.tolist(), "Lon": longitudes.tolist()}

    customers = places("Shop", rows) | {
        "Demand (kg)": random.uniform(1, 99, rows).round(1).tolist()
    }
    sites = places("Depot", 20) | {"Capacity (t)": [rows] * 20, "Fixed cost": [5000] * 20}
    write_workbook(folder / "places.xlsx", {"Customers": customers, "Sites": sites})
    costs, hours = random.integers(1, 50, (2, rows)).tolist()
    tasks, agents = (
        [f"{noun} {n}" for n in each]
        for noun, each in zip(("job", "crew"), np.divmod(range(rows), 20), strict=True)
    )
    choices = {
        "task": tasks,
        "agent": agents,
        "cost": costs,
        "hours": hours,
        "capacity": [rows] * rows,
    }
    write_workbook(folder / "choices.xlsx", {"Choices": choices})
    with (
        zipfile.ZipFile(folder / "spaces.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as member,
    ):
        for _ in range(MOST_UNPACKED_BYTES // 2**20 + 1):
            member.write(b" " * 2**20)


def report(name: str, read: Callable[[Path], object], path: Path) -> None:
    outcome, began = "refused", time.perf_counter()
    with suppress(bpframe.InputError):
        outcome = repr(read(path))
    print_row([name, outcome, f"{time.perf_counter() - began:.2f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=100_000)
    with tempfile.TemporaryDirectory() as folder:
        write_books(Path(folder), parser.parse_args().rows)
        print_heading("workbook", "outcome", "s")
        report("customers and sites", location.read, Path(folder, "places.xlsx"))
        report("tasks and agents", gap.read, Path(folder, "choices.xlsx"))
        report("past the limit", location.read, Path(folder, "spaces.xlsx"))


if __name__ == "__main__":
    main()
