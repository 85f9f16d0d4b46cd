"""Public MIPs without their block files, beside SCIP; and the time that detection takes.

    python -m benchmarks.mips solve [--time-limit 60] [--sample N] [NAME ...]
    python -m benchmarks.mips detect

Both sides begin from the model in memory, so detection counts and reading the file does not.
"""

import argparse
import csv
import statistics
import time

import numpy as np

import bpframe
from benchmarks.cuts import INSTANCES, print_head, print_row
from bpframe.decomposition.files.models import read_model
from bpframe.model.scip import quiet_model
from bpframe.problems import gap

#: The models whose structure is assignment, packing or location.
STRUCTURED = ("/bpp/", "/cpmp/", "/cs/", "/gap", "/mkp/", "/bpc_", "/gc_")
NONZEROS = (10_000, 100_000, 1_000_000)


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def solve(path, time_limit):
    model, start = read_model(str(path)), time.perf_counter()
    problem = bpframe.decompose(model)
    result = bpframe.solve(problem, time_limit=max(time_limit - time.perf_counter() + start, 0))
    seconds = time.perf_counter() - start
    model.setParam("limits/time", time_limit)
    return result, seconds, model, timed(model.optimize)[1]


def contradicts(result, optimum, maximize):
    sign, margin = -1 if maximize else 1, 1e-6 * max(abs(optimum), 1)
    return (
        result.status in ("infeasible", "unbounded")
        or (result.objective is not None and sign * (result.objective - optimum) < -margin)
        or (result.bound is not None and sign * (result.bound - optimum) > margin)
    )


def compare(options):
    with open(INSTANCES / "optima.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == "mip"]
    rows = [row for row in rows if any(name in row["file"] for name in options.names or [""])]
    rows = rows[:: max(len(rows) // (options.sample or len(rows)), 1)]
    solve(INSTANCES / rows[0]["file"], 0.3)  # The first solve of a process loads its libraries.
    print_head("MIPs without block files", "Model", "bpframe", "s", "By", "SCIP", "s", "Fault")
    ratios = {}
    for row in rows:
        result, seconds, model, theirs = solve(INSTANCES / row["file"], options.time_limit)
        is_slow = model.getStatus() == "optimal" and theirs <= 20
        is_slow &= result.status != "optimal" or seconds > 1.5 * theirs + 2
        is_wrong = contradicts(result, float(row["upper"]), model.getObjectiveSense() == "maximize")
        ratios[row["file"]] = theirs / seconds
        print_row(
            *(row["file"].rpartition("/")[2], result.status, f"{seconds:.2f}", result.method),
            *(model.getStatus(), f"{theirs:.2f}", "wrong" if is_wrong else "slow" * is_slow),
        )
    structured = [ratio for name, ratio in ratios.items() if any(map(name.count, STRUCTURED))]
    for name, values in ("All", list(ratios.values())), ("Structured", structured):
        if values:
            print(f"\n{name}: {statistics.geometric_mean(values):.1f} times as fast as SCIP")


def lot_sizing(products, periods=20):
    random, model, loads = np.random.default_rng(1), quiet_model(), [0] * periods
    for _ in range(products):
        stock = 0
        for period, demand in enumerate(random.integers(1, 99, periods).tolist()):
            made, on, left = model.addVar(), model.addVar(vtype="B", obj=500), model.addVar(obj=1)
            model.addCons(stock + made - left == demand)
            model.addCons(made <= 2000 * on)
            stock = left
            loads[period] += made
    for load in loads:
        model.addCons(load <= 70 * products)
    return model


def detection():
    print_head("Seconds to detect the blocks and build the problem", "Model", *NONZEROS)
    builders = {
        "assignment": lambda size: gap.generate("C", 50, size // 100).compact_model().scip,
        "lot sizing": lambda size: lot_sizing(size // 120),
    }
    for name, build in builders.items():
        print_row(name, *(f"{timed(bpframe.decompose, build(size))[1]:.2f}" for size in NONZEROS))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["solve", "detect"])
    parser.add_argument("names", nargs="*", help="parts of the names of the models to solve")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--sample", type=int, help="about so many models")
    options = parser.parse_intermixed_args()
    compare(options) if options.what == "solve" else detection()


if __name__ == "__main__":
    main()
