"""Root bounds of the knapsack cuts, against column generation and against Lee (2012).

Run `python -m benchmarks.cuts`. BPFRAME_INSTANCES names the folder of public instances.
"""

import argparse
import csv
import statistics
import time

import bpframe
from benchmarks.families import INSTANCES
from bpframe import cuts
from bpframe.compact import root_bound
from bpframe.problems import gap, mgap

GAP_FOLDER = "gap/yagiura"
MGAP_SIZES = [(10, 100, 3), (10, 100, 5), (20, 100, 4), (15, 200, 4)]
#: The percentage of the gap closed in Lee's table 1: exact facets (KF), and his heuristic (HCG).
PUBLISHED = {
    "c05100": (85.7, 77.6), "c10100": (85.7, 84.8), "c20100": (95.8, 89.1),
    "c05200": (80.0, 60.8), "c10200": (80.0, 75.3), "c20200": (100.0, 89.7),
    "c10400": (80.0, 68.5), "c20400": (85.7, 70.7), "c40400": (100.0, 91.6),
    "d05100": (57.1, 33.4), "d10100": (78.3, 47.2), "d20100": (81.1, 53.9),
    "d05200": (80.0, 48.3), "d10200": (63.6, 39.7), "d20200": (46.2, 36.1),
    "d10400": (23.1, 13.1), "d20400": (25.0, 19.0), "d40400": (1.4, 1.3),
    "e05100": (82.1, 63.1), "e10100": (75.8, 63.4), "e20100": (94.7, 86.3),
    "e05200": (62.5, 50.0), "e10200": (69.2, 55.7), "e20200": (91.3, 84.4),
    "e10400": (83.3, 70.6), "e20400": (93.3, 84.2), "e40400": (89.2, 81.1),
}  # fmt: skip


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(title, *columns):
    print(f"\n### {title}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def timed_bound(instance, separator, **limits):
    start = time.perf_counter()
    return root_bound(instance, separator, **limits), time.perf_counter() - start


def gap_files():
    """The instances of the published table that are at hand."""
    paths = (INSTANCES / GAP_FOLDER / name for name in PUBLISHED)
    return {path.name: gap.read(path) for path in paths if path.exists()}


def column_generation_bound(instance):
    """The converged root LP, with nothing that would fix, cut or prune."""
    problem = instance.problem()
    problem.heuristics, problem.separators, problem.finisher, problem.cost_step = (), (), None, 0.0
    return bpframe.solve(problem, method="lp", node_limit=1, fixing=False).statistics.root_bound


def compare_with_column_generation(files):
    cases = [(name, files[name], cuts.exact_cuts) for name in files if name.endswith("100")]
    for size in MGAP_SIZES:
        name = "MGAP E {} x {} x {}".format(*size)
        cases.append((name, mgap.generate("E", *size), cuts.multiple_choice_cuts))
    print_head(
        "Exact separation against column generation",
        *("Instance", "LP", "Cuts", "Column generation", "Difference", "Seconds"),
    )
    for name, instance, separator in cases:
        bound, seconds = timed_bound(instance, separator, tolerance=1e-5)
        target = column_generation_bound(instance)
        bounds = (f"{value:.3f}" for value in (root_bound(instance), bound, target))
        print_row(name, *bounds, f"{abs(bound - target) / target:.5%}", f"{seconds:.1f}")


def compare_with_published(files, time_limit):
    with (INSTANCES / "optima.csv").open(newline="") as table:
        best = {row["file"]: row["upper"] for row in csv.DictReader(table)}
    print_head(
        "Percentage of the gap closed, with bounds not rounded",
        *("Instance", "Exact", "Lee's KF", "Heuristic C-G", "Lee's HCG", "Seconds"),
    )
    lines = []
    for name, instance in files.items():
        plain, upper = root_bound(instance), float(best[f"{GAP_FOLDER}/{name}"])
        line, times = [], []
        for separator, published in zip(
            (cuts.exact_cuts, cuts.gomory_cuts), PUBLISHED[name], strict=True
        ):
            bound, seconds = timed_bound(instance, separator, time_limit=time_limit, tolerance=1e-3)
            line += [100 * (bound - plain) / (upper - plain), published]
            times.append(f"{seconds:.1f}")
        print_row(name, *(f"{share:.1f}" for share in line), ", ".join(times))
        lines.append(line)
    print_row(
        "Average", *(f"{statistics.mean(column):.1f}" for column in zip(*lines, strict=True)), ""
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=["bounds", "closed"], help="print only this table")
    parser.add_argument(
        "--time-limit", type=float, default=8.0, help="seconds for each bound of the second table"
    )
    arguments = parser.parse_args()
    if not (files := gap_files()):
        parser.error(f"no GAP files in {INSTANCES / GAP_FOLDER}: set BPFRAME_INSTANCES")
    if arguments.table != "closed":
        compare_with_column_generation(files)
    if arguments.table != "bounds":
        compare_with_published(files, arguments.time_limit)


if __name__ == "__main__":
    main()
