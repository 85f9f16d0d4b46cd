"""Cutting stock, and colouring by conflicts: python -m benchmarks.cutting_stock."""

from __future__ import annotations

import argparse
import csv
import time
from pathlib import Path
from typing import Any, NamedTuple

import bpframe as bp
from benchmarks.families import INSTANCES, evenly_spaced
from benchmarks.own import Bins


class Family(NamedTuple):
    """Files, and the seconds allowed for each."""

    patterns: str
    limit: float


FAMILIES = {
    "falkenauer": Family("bpp/bpplib/falkenauer_?/*", 3),
    "scholl3": Family("bpp/bpplib/scholl_3/*", 3),
    "waescher": Family("bpp/bpplib/waescher/*", 3),
    "hard28": Family("bpp/bpplib/hard28/*", 120),
    "ai-ani-201": Family("bpp/ai_ani/201_*", 20),
    "ai-ani-402": Family("bpp/ai_ani/402_*", 20),
    "ai-ani-600": Family("bpp/ai_ani/600_*", 60),
    "irnich-125": Family("bpp/irnich/*125_*", 30),
    "irnich-250": Family("bpp/irnich/*250_*", 30),
    "colouring": Family(
        "coloring/DSJC125.9.* coloring/queen8_8.* coloring/myciel4.* coloring/anna.*", 10
    ),
}


def colouring(path: Path) -> bp.Problem[Any]:
    """From a DIMACS file."""
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    count = next(int(line[2]) for line in lines if line[0] == "p")
    edges = [(int(line[1]) - 1, int(line[2]) - 1) for line in lines if line[0] == "e"]
    pricer = bp.KnapsackPricer([0] * count, 0, setup_costs=1, conflicts=edges)
    return bp.Problem([bp.Row.at_least(1)] * count, pricer, cost_step=1)


def measure(
    path: Path, published: dict[str, str], options: argparse.Namespace, limit: float
) -> tuple[bool, float]:
    """Whether the optimum was proven, and the seconds."""
    start = time.perf_counter()
    problem = colouring(path) if path.suffix == ".col" else Bins(path).on_knapsack_pricer()
    result = bp.solve(problem, time_limit=limit, seed=options.seed)
    seconds = time.perf_counter() - start
    is_too_high = (result.bound or 0) > float(published.get("upper") or "inf")
    if is_too_high or (result.objective or float("inf")) < float(published.get("lower") or 0):
        raise SystemExit(f"{path.name}: {result} contradicts the published bounds")
    if options.each:
        print(
            f"{path.name}: {result.status} {result.objective}, {result.nodes} nodes, {seconds:.2f}"
        )
    return result.status == "optimal", seconds


def main() -> None:
    """Print a table with a row for each family."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--sample", type=int, metavar="N", help="so many files of each family")
    parser.add_argument("--time-limit", type=float, metavar="S", help="instead of each family's")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="print a line for each file too")
    options = parser.parse_args()
    if unknown := set(options.families) - FAMILIES.keys():
        parser.error(f"no family is called {min(unknown)}")
    with (INSTANCES / "optima.csv").open(newline="") as table:
        published = {INSTANCES / row["file"]: row for row in csv.DictReader(table)}
    print("| Set | Limit (s) | Proven | Within 10 s | Mean (s) | Longest (s) |")
    print("|---|---|---|---|---|---|")
    for name in options.families or FAMILIES:
        family = FAMILIES[name]
        paths = sorted(path for each in family.patterns.split() for path in INSTANCES.glob(each))
        paths, limit = evenly_spaced(paths, options.sample), options.time_limit or family.limit
        count = len(paths)
        runs = [measure(path, published.get(path, {}), options, limit) for path in paths]
        proven, times = (
            [seconds for is_proven, seconds in runs if is_proven],
            [each[1] for each in runs],
        )
        cells = [
            name,
            f"{limit:g}",
            f"{len(proven)} of {count}",
            sum(each <= 10 for each in proven),
        ]
        cells += [f"{sum(times) / count:.2f}", f"{max(times):.2f}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
