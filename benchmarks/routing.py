"""Solves the public routing and crew files: python -m benchmarks.routing.

With --peer it also runs VRPSolverEasy 0.1.3, which must be installed by hand: its licence allows
research only. Neither side is given a starting value, and neither is timed while it reads a file.
Published times are other solvers' own, on their machines, and most were given the optimum.
"""

from __future__ import annotations

import argparse
import csv
import math
import re
import runpy
import time
from collections import Counter, defaultdict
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

#: Each set, which is a folder, with its time limit in seconds.
SETS = {"crew": 60, "cvrp": 60, "vrptw": 60, "cvrp_x": 120, "homberger": 120}
SETS |= {"ropke": 60, "lilim": 60}
#: Those that the peer is run on, and whether they have windows.
PEER_SETS = {"cvrp": False, "cvrp_x": False, "vrptw": True, "homberger": True}
#: Published optima have at most two decimals.
PRECISION = 0.01
#: Misprinted optima. These are those of a partitioning MIP over every path, solved by HiGHS.
ERRATA = {
    ("csp150", "crews=69"): 6275,
    ("csp400", "crews=163"): 11696,
    ("csp500", "crews=205"): 13169,
}


def set_of(case: dict[str, str]) -> str:
    """The folder of a file."""
    return Path(case["file"]).parent.name


def options_of(case: dict[str, str]) -> dict[str, Any]:
    """The conventions of a published value, such as `vehicles=9 rounding=none`."""
    pairs = (each.split("=") for each in case["options"].split())
    return {name: int(value) if value.isdigit() else value for name, value in pairs}


def read(case: dict[str, str]) -> Any:
    """The instance under the conventions of its published optimum."""
    path = INSTANCES / case["file"]
    if case["problem"] == "vrptw":
        return vrp.read(path, rounding="tenths")
    if case["problem"] == "cvrp":
        return routes(path)
    if case["problem"] != "crew":
        return vrp.read(path, **options_of(case))
    example = runpy.run_path(str(ROOT / "examples" / "crew_scheduling.py"))
    return example["crew_scheduling"](*example["read"](path), options_of(case)["crews"])


def solve(case: dict[str, str], limit: float) -> tuple[str, Any, Any, int, float]:
    """The status, objective, bound, nodes and seconds of bpframe."""
    instance, start = read(case), time.perf_counter()
    result = bpframe.solve(instance, time_limit=limit)
    seconds = time.perf_counter() - start
    return result.status.value, result.objective, result.bound, result.nodes, seconds


def solve_by_peer(case: dict[str, str], limit: float) -> tuple[float | None, float]:
    """The optimum that VRPSolverEasy proves, if any, and its seconds."""
    outcome = vrp_solver_easy(read(case), limit, is_timed=PEER_SETS[set_of(case)])
    return outcome.objective if outcome.seconds <= limit else None, outcome.seconds


def _in_own_process(function: Any, case: dict[str, str], limit: float) -> Any:
    with ProcessPoolExecutor(1) as executor:
        return executor.submit(function, case, limit).result()


def group_of(case: dict[str, str]) -> str:
    """The set whose share of proofs a file counts toward."""
    if case["problem"] != "cvrp":
        return {"vrptw": "Solomon"}.get(case["problem"], set_of(case))
    return "A, B, E, P" if Path(case["file"]).name[0] in "ABEP" else "other CVRP"


def published_bounds(case: dict[str, str]) -> tuple[float, float]:
    """Without a lower one, the upper one is only the best known value."""
    if corrected := ERRATA.get((Path(case["file"]).stem, case["options"])):
        return corrected, corrected
    return float(case["lower"] or -math.inf), float(case["upper"])


def excess_of(case: dict[str, str], objective: float | None) -> float:
    """The share above the best known value, less the fixed costs in that."""
    best = published_bounds(case)[1]
    variable = best % options_of(case).get("fixed_cost", math.inf)
    return math.inf if objective is None else (objective - best) / variable


def _table(name: str) -> list[dict[str, str]]:
    with (INSTANCES / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def main() -> int:
    """Print a row for each file, and the totals. Fails if a result contradicts an optimum."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS, help=f"of {', '.join(SETS)}, pickups")
    parser.add_argument("--match", default="", help="a regular expression for the files' names")
    parser.add_argument("--every", type=int, default=1, help="take only every so many files")
    parser.add_argument("--time-limit", type=float, help="by default 60 or 120, by the set")
    parser.add_argument("--peer", action="store_true", help="compare with VRPSolverEasy")
    options = parser.parse_args()
    cases = [each for each in _table("optima.csv") if set_of(each) in SETS]
    cases = [each for each in cases if {each["problem"], set_of(each)} & {*options.sets}]
    cases = [each for each in cases if re.search(options.match, Path(each["file"]).name)]
    published = {each["file"]: each["seconds"] for each in _table("published_times.csv")}
    proofs, excesses, ratios, faults = Counter(), defaultdict(list), [], 0
    values = "Objective", "Bound", "Best known", "Above"
    print_heading("File", "Status", *values, "Nodes", "s", "Published s", "Peer s", "Note")
    for case in sorted(cases, key=lambda each: each["file"])[:: options.every]:
        limit = options.time_limit or SETS[set_of(case)]
        status, objective, bound, nodes, seconds = _in_own_process(solve, case, limit)
        (lower, best), group, peer, note = published_bounds(case), group_of(case), "", ""
        proofs[group] += status == "optimal"
        excesses[group].append(excess := excess_of(case, objective))
        is_below = (objective or math.inf) < lower - PRECISION
        if status == "infeasible" or (bound or 0) > best + PRECISION or is_below:
            faults, note = faults + 1, "contradicts the published value"
        if options.peer and set_of(case) in PEER_SETS:
            value, peer_seconds = _in_own_process(solve_by_peer, case, limit)
            peer = "not proven" if value is None else f"{peer_seconds:.2f}"
            if value is not None:
                ratios.append(peer_seconds / seconds)
                note += f" the peer has {value:g}" * (abs(value - best) > PRECISION)
        name = f"{Path(case['file']).stem} {case['options']}".strip()
        shown = (f"{each:.7g}" if each is not None else "" for each in (objective, bound, best))
        times = f"{seconds:.2f}", published.get(case["file"], ""), peer
        print_row([name, status, *shown, f"{excess:z.2%}", nodes, *times, note])
    print()
    print_heading(
        "Set", "Files", "Proven", "Within 0.2%", "Within 2%", "Worst above the best known"
    )
    for group, each in excesses.items():
        near = (sum(excess <= share for excess in each) for share in (0.002, 0.02))
        print_row([group, len(each), proofs[group], *near, f"{max(each):z.2%}"])
    if ratios:
        mean = geometric_mean(ratios)
        print(f"\nOn the {len(ratios)} files that the peer proves: {mean:.1f} times as fast.")
    return int(faults > 0)


if __name__ == "__main__":
    raise SystemExit(main())
