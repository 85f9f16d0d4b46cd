"""Solves changed instances from cold and from the old result: python -m benchmarks.replanning.

About 2% of each instance's numbers change at random. Both sides are timed with the building of
their model, and a solve that ends at the limit counts with that time. Search times vary by chance,
which favours warm among the pairs whose cold solve was slow, so the mean of all pairs is given too.
"""

from __future__ import annotations

import argparse
import re
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

import bpframe as bp
from benchmarks.cases import print_heading, print_row
from benchmarks.families import INSTANCES
from benchmarks.own import routes
from bpframe.problems import gap
from examples import shift_roster

#: The share of the numbers that change, and by how much of themselves at most.
SHARE, SPREAD = 0.02, 0.2
LEAST_SECONDS = 1.0

Builder = Callable[[], Any]


def _some(random: np.random.Generator, count: int) -> list[int]:
    return sorted(random.choice(count, max(round(SHARE * count), 1), replace=False).tolist())


def _varied(random: np.random.Generator, numbers: Any) -> Any:
    """Some whole numbers are each moved by at least 1."""
    changed = np.array(numbers)
    for at in _some(random, changed.size):
        step = random.integers(1, 2 + int(SPREAD * changed.flat[at])) * random.choice([-1, 1])
        changed.flat[at] = max(changed.flat[at] + step, 1)
    return changed


def rosters(path: Path, random: np.random.Generator) -> tuple[Builder, Builder]:
    """Needs change, requests gain weight, and as many nurses fall ill for a day."""
    old, new = (shift_roster.read(path.read_text()) for _ in range(2))
    needs = _varied(random, [cover[0] for cover in new.cover.values()])
    for cover, need in zip(new.cover.values(), needs.tolist(), strict=True):
        cover[0] = need
    # The reader fills them in from a set, whose order differs between programs.
    requests = [(nurse, key) for nurse in new.nurses for key in sorted(nurse.cost)]
    for at in _some(random, len(requests)):
        nurse, key = requests[at]
        nurse.cost[key] += 1
    for at in _some(random, len(new.nurses)):
        new.nurses[at].days_off.add(int(random.integers(new.days)))
    return lambda: shift_roster.roster(old), lambda: shift_roster.roster(new)


def routing(path: Path, random: np.random.Generator) -> tuple[Builder, Builder]:
    """Demands change, and so do the lengths of roads."""
    old = routes(path)
    upper, distances = np.triu_indices(len(old.distances), 1), old.distances.copy()
    distances[upper] = distances.T[upper] = _varied(random, old.distances[upper])
    new = old.replace(distances=distances, demands=_varied(random, old.demands))
    return lambda: old, lambda: new


def assignment(path: Path, random: np.random.Generator) -> tuple[Builder, Builder]:
    """Costs and weights change."""
    old = gap.read(path)
    new = old.replace(costs=_varied(random, old.costs), weights=_varied(random, old.weights))
    return lambda: old, lambda: new


CASES = [
    *((rosters, f"shifts/Instance{number}.txt") for number in (5, 11)),
    *((routing, f"cvrp/{name}.vrp") for name in ("A-n63-k10", "A-n69-k9", "P-n70-k10")),
    *((assignment, f"gap/yagiura/{name}") for name in ("c30900", "e40400")),
]


def timed(build: Builder, **options: Any) -> tuple[bp.Result[Any], float, float | None]:
    """The result, its seconds, and the objective of the first solution."""
    start = time.perf_counter()
    result = bp.solve(build(), **options)
    found = (each.objective for each in result.statistics.history if each.objective is not None)
    return result, time.perf_counter() - start, next(found, None)


def main() -> None:
    """Print a line for each pair, and the means."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="PATTERN", help="of the files' names")
    parser.add_argument("--seeds", type=int, default=3, help="how many changes of each file")
    parser.add_argument("--time-limit", type=float, default=5.0, metavar="S", help="of each solve")
    options = parser.parse_args()
    print_heading("Instance", "Seed", "Optimum", "Cold (s)", "Warm (s)", "Ratio", "First solution")
    ratios: dict[str, list[float]] = {}
    for family, file in (each for each in CASES if re.search(options.only, each[1])):
        earlier = None
        for seed in range(options.seeds):
            old, new = family(INSTANCES / file, np.random.default_rng(seed))
            earlier = earlier or timed(old, time_limit=options.time_limit)[0]
            cold, cold_seconds, _ = timed(new, time_limit=options.time_limit)
            warm, seconds, first = timed(new, time_limit=options.time_limit, warm=earlier)
            proven = [each.objective or 0.0 for each in (cold, warm) if each.status == "optimal"]
            if len(set(proven)) > 1:
                raise SystemExit(f"{file}, seed {seed}: cold and warm prove {proven}")
            slow = [family.__name__, "all"] if cold_seconds >= LEAST_SECONDS else []
            for group in ["every pair", *(f"{e}, over 1 s from cold" for e in slow)] * bool(proven):
                ratios.setdefault(group, []).append(seconds / cold_seconds)
            times = (
                f"{'' if result.status == 'optimal' else '> '}{each:.2f}"
                for result, each in ((cold, cold_seconds), (warm, seconds))
            )
            excess = f"{first / proven[0] - 1:+.1%}" if proven and first else "-"
            optimum, ratio = f"{proven[0]:g}" if proven else "-", f"{seconds / cold_seconds:.2f}"
            print_row([Path(file).stem, seed, optimum, *times, ratio, excess])
    for name, each in sorted(ratios.items()):
        print(f"{name}: a geometric mean of {geometric_mean(each):.2f} over {len(each)} pairs")


if __name__ == "__main__":
    main()
