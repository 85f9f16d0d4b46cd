"""How soon a large facility location instance has a solution and a bound, and in what memory.

    python -m benchmarks.large_location [--sizes 20000x500 6325x158] [--time-limit 10] [--seeds 0 1]

Each run has a process of its own. `start` is the memory before the instance is generated.
"""

from __future__ import annotations

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import bpframe
from benchmarks.cases import print_heading, print_row
from bpframe.problems import location


def megabytes() -> int:
    """The most memory that this process has held, on Linux."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def measure(size: str, ratio: float, seed: int, time_limit: float) -> list[object]:
    """The cells of one row."""
    bpframe.solve(location.generate("yang", 10))
    start, firsts = megabytes(), []
    instance = location.generate("yang", *map(int, size.split("x")), ratio=ratio, seed=seed)

    def note(progress: bpframe.Progress) -> None:
        if progress.objective is not None and not firsts:
            firsts.append(f"{progress.seconds:.1f}")

    began = time.perf_counter()
    result = bpframe.solve(instance, time_limit=time_limit, callback=note)
    seconds = f"{time.perf_counter() - began:.1f}"
    gap = "none" if result.gap is None else f"{result.gap:.1%}"
    return [size, seed, *(firsts or ["none"]), gap, seconds, start, megabytes()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", nargs="+", default=["20000x500", "6325x158", "2000x500"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--ratio", type=float, default=2.0, help="total capacity over demand")
    parser.add_argument("--time-limit", type=float, default=10.0)
    options = parser.parse_args()
    print_heading("customers x sites", "seed", "first solution, s", "gap", "s", "start, MB", "MB")
    for size in options.sizes:
        for seed in options.seeds:
            with ProcessPoolExecutor(1) as pool:
                run = pool.submit(measure, size, options.ratio, seed, options.time_limit)
                print_row(run.result())


if __name__ == "__main__":
    main()
