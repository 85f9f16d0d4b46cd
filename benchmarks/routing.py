"""Solves the public routing and crew files: python -m benchmarks.routing.

With --peer it also runs VRPSolverEasy 0.1.3, which must be installed by hand: its licence allows
research only. Neither side is given a starting value, and neither is timed while it reads a file.
"""

from __future__ import annotations

import argparse
import csv
import re
import runpy
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import bpframe
from benchmarks.cases import print_heading, print_row
from benchmarks.families import INSTANCES, ROOT
from benchmarks.own import routes
from benchmarks.peers import vrp_solver_easy
from bpframe.problems import vrp

SETS = "crew", "cvrp", "vrptw"
#: Published optima have at most one decimal.
PRECISION = 0.01
#: Misprinted optima. These are those of a partitioning MIP over every path, solved by HiGHS.
ERRATA = {
    ("csp150", "crews=69"): 6275,
    ("csp400", "crews=163"): 11696,
    ("csp500", "crews=205"): 13169,
}


def read(case: dict[str, str]) -> Any:
    """The instance under the conventions of its published optimum."""
    path = INSTANCES / case["file"]
    if case["problem"] == "vrptw":
        return vrp.read(path, rounding="tenths")
    if case["problem"] == "cvrp":
        return routes(path)
    example = runpy.run_path(str(ROOT / "examples" / "crew_scheduling.py"))
    return example["crew_scheduling"](
        *example["read"](path), int(case["options"].partition("=")[2])
    )


def solve(case: dict[str, str], limit: float) -> tuple[str, Any, Any, int, float]:
    """The status, objective, bound, nodes and seconds of bpframe."""
    instance, start = read(case), time.perf_counter()
    result = bpframe.solve(instance, time_limit=limit)
    seconds = time.perf_counter() - start
    return result.status.value, result.objective, result.bound, result.nodes, seconds


def solve_by_peer(case: dict[str, str], limit: float) -> tuple[float | None, float]:
    """The optimum that VRPSolverEasy proves, if any, and its seconds."""
    outcome = vrp_solver_easy(read(case), limit, is_timed=case["problem"] == "vrptw")
    return outcome.objective if outcome.seconds <= limit else None, outcome.seconds


def _in_own_process(function: Any, case: dict[str, str], limit: float) -> Any:
    with ProcessPoolExecutor(1) as executor:
        return executor.submit(function, case, limit).result()


def group_of(case: dict[str, str]) -> str:
    """The set whose share of proofs a file counts toward."""
    if case["problem"] != "cvrp":
        return {"vrptw": "Solomon", "crew": "crew"}[case["problem"]]
    return "A, B, E, P" if Path(case["file"]).name[0] in "ABEP" else "other CVRP"


def main() -> int:
    """Print a row for each file, and the totals. Fails if a result contradicts an optimum."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS, help=f"of {', '.join(SETS)}")
    parser.add_argument("--match", default="", help="a regular expression for the files' names")
    parser.add_argument("--every", type=int, default=1, help="take only every so many files")
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--peer", action="store_true", help="compare with VRPSolverEasy")
    options = parser.parse_args()
    with (INSTANCES / "optima.csv").open(encoding="utf-8") as file:
        cases = [each for each in csv.DictReader(file) if each["problem"] in options.sets]
    cases = [each for each in cases if re.search(options.match, Path(each["file"]).name)]
    counts, proofs, excesses, ratios, faults = Counter(), Counter(), {}, [], 0
    print_heading("File", "Status", "Objective", "Bound", "Optimum", "Nodes", "s", "Peer s", "Note")
    for case in sorted(cases, key=lambda each: each["file"])[:: options.every]:
        status, objective, bound, nodes, seconds = _in_own_process(solve, case, options.time_limit)
        optimum, group, peer, note = float(case["upper"]), group_of(case), "", ""
        optimum = ERRATA.get((Path(case["file"]).stem, case["options"]), optimum)
        counts[group] += 1
        proofs[group] += status == "optimal"
        excess = (objective or float("inf")) / optimum - 1
        excesses[group] = max(excesses.get(group, 0.0), excess)
        if (
            status == "infeasible"
            or (bound or 0) > optimum + PRECISION
            or excess < -PRECISION / optimum
        ):
            faults, note = faults + 1, "contradicts the published optimum"
        if options.peer and case["problem"] != "crew":
            value, peer_seconds = _in_own_process(solve_by_peer, case, options.time_limit)
            peer = "not proven" if value is None else f"{peer_seconds:.2f}"
            if value is not None:
                ratios.append(peer_seconds / seconds)
                note += f" the peer has {value:g}" * (abs(value - optimum) > PRECISION)
        name = f"{Path(case['file']).stem} {case['options']}".strip()
        values = (f"{each:.6g}" if each is not None else "" for each in (objective, bound, optimum))
        print_row([name, status, *values, nodes, f"{seconds:.2f}", peer, note])
    print()
    print_heading("Set", "Files", "Proven", "Worst solution above the optimum")
    for group, count in counts.items():
        print_row([group, count, proofs[group], f"{excesses[group]:.2%}"])
    if ratios:
        mean = geometric_mean(ratios)
        print(f"\nOn the {len(ratios)} files that the peer proves: {mean:.1f} times as fast.")
    return int(faults > 0)


if __name__ == "__main__":
    raise SystemExit(main())
