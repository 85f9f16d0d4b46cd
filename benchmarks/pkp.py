"""Solves every class of penalized knapsack, and compares with HiGHS: python -m benchmarks.pkp."""

from __future__ import annotations

import argparse
import itertools
import math
import time
from collections import defaultdict
from collections.abc import Iterator

import highspy
import numpy as np

from benchmarks.cases import print_heading, print_row
from bpframe.pricers import LeaderResult, generate_pkp, solve_pkp
from bpframe.pricers.leaders.generator import (
    PENALTY_CLASSES,
    PROFIT_CLASSES,
    WEIGHT_CLASSES,
    PkpData,
)

CLASSES = list(itertools.product(WEIGHT_CLASSES, (0.5, 0.1, 0.01), PENALTY_CLASSES, PROFIT_CLASSES))
KEYS = "weights", "tightness", "penalties", "profits"


def draw(items: int, number: int) -> tuple[dict[str, object], PkpData]:
    """The classes take turns as the number rises."""
    settings = dict(zip(KEYS, CLASSES[number % len(CLASSES)], strict=True))
    return settings, generate_pkp(items, largest=items, seed=number, **settings)


def timed(data: PkpData, limit: float) -> tuple[LeaderResult, float]:
    """A result and its seconds."""
    start = time.perf_counter()
    result = solve_pkp(*data, time_limit=limit)
    return result, time.perf_counter() - start


def class_rows(items: int, sample: int, limit: float) -> Iterator[list[object]]:
    """One row for each class of weights, tightness, penalties and profits."""
    groups = defaultdict(list)
    for number in range(sample * len(CLASSES)):
        settings, data = draw(items, number)
        result, seconds = timed(data, limit)
        for key, value in settings.items():
            groups[KEYS.index(key), f"{key} {value}"].append((result.proven, seconds))
    for (_, name), records in sorted(groups.items()):
        proven, seconds = np.array(records).T
        times = f"{seconds.mean():.4f}", f"{seconds.max():.3f}"
        yield [items, name, len(records), int(proven.sum()), *times]


def solve_by_highs(data: PkpData, limit: float) -> tuple[float, float, float]:
    """The value, the bound and the seconds of the compact model, without building it."""
    highs = highspy.Highs()
    highs.silent()
    for name, value in ("threads", 1), ("time_limit", limit), ("mip_rel_gap", 0.0):
        highs.setOptionValue(name, value)
    chosen, penalty = highs.addBinaries(len(data.weights)), highs.addVariable()
    highs.addConstr(highs.qsum(chosen * data.weights.astype(float)) <= data.capacity)
    highs.addConstrs(chosen * data.penalties.astype(float) <= penalty)
    objective = highs.qsum(chosen * data.profits.astype(float)) - penalty
    start = time.perf_counter()
    highs.maximize(objective)
    seconds = min(limit, time.perf_counter() - start)
    return highs.getObjectiveValue(), highs.getInfo().mip_dual_bound, seconds


def compare(sample: int, limit: float) -> bool:
    """Print the comparison at 1,000 items, and say whether the two solvers always agreed."""
    print_heading("Class", "bpframe s", "HiGHS s", "Ratio", "Agree")
    ratios, agreed = [], True
    for number in np.random.default_rng(0).permutation(len(CLASSES))[:sample].tolist():
        settings, data = draw(1000, number)
        result, seconds = timed(data, limit)
        value, bound, peer_seconds = solve_by_highs(data, limit)
        margin = 0.5 + 1e-6 * result.value
        agrees = value - margin <= result.bound and result.value <= bound + margin
        agreed &= agrees
        ratios.append(peer_seconds / seconds)
        times = f"{seconds:.4f}", f"{peer_seconds:.2f}", f"{ratios[-1]:.0f}"
        print_row([", ".join(map(str, settings.values())), *times, "yes" if agrees else "NO"])
    mean = math.exp(np.log(ratios).mean())
    print(f"\nGeometric mean of the ratios, with HiGHS capped at {limit:g} s: {mean:.0f}")
    return agreed


def main() -> int:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=5, help="of each class at 1,000 items")
    parser.add_argument("--large-sample", type=int, default=1, help="of each class at 10,000")
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--peer-sample", type=int, default=16, help="instances given to HiGHS")
    parser.add_argument("--peer-time-limit", type=float, default=10.0)
    options = parser.parse_args()
    print_heading("Items", "Class", "Instances", "Proven", "Mean s", "Most s")
    for items, sample in (1000, options.sample), (10_000, options.large_sample):
        for row in class_rows(items, sample, options.time_limit):
            print_row(row)
    print()
    return int(
        options.peer_sample > 0 and not compare(options.peer_sample, options.peer_time_limit)
    )


if __name__ == "__main__":
    raise SystemExit(main())
