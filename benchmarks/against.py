"""The built-in problems beside another checkout: python -m benchmarks.against FOLDER PYTHON."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys

from benchmarks.cases import print_heading, print_row
from benchmarks.families import FAMILIES, INSTANCES, ROOT

#: Every so many of each family's instances are taken, from the first.
STRIDES = {
    "gap-peers": 2,
    "mgap": 1,
    "diaz-peers": 1,
    "holmberg-peers": 1,
    "cpmp-50": 2,
    "strip-peers": 1,
    "openend-peers": 1,
}
PROGRAM = """
import json, sys, bpframe
from benchmarks.families import FAMILIES
key, stride, limit = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
entries = FAMILIES[key].entries()[::stride]
bpframe.solve(entries[0].load(), node_limit=2)
results = [bpframe.solve(entry.load(), time_limit=limit) for entry in entries]
print(json.dumps([(each.seconds, each.status, each.objective) for each in results]))
"""


def solved(folder: str, python: str, key: str, limit: float) -> list[tuple[float, str, float]]:
    """The seconds, status and objective on each instance, by the code in a folder."""
    environment = os.environ | {"BPFRAME_INSTANCES": str(INSTANCES), "PYTHONPATH": folder}
    command = [python, "-c", PROGRAM, key, str(STRIDES[key]), str(limit)]
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


def main() -> int:
    """Print the ratios; fail if the two disagree on an optimum."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="the other checkout, built in place")
    parser.add_argument("python", help="the interpreter that runs it")
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(STRIDES))
    parser.add_argument("--time-limit", type=float, default=5)
    options, agree = parser.parse_args(), True
    print_heading("Family", "Instances", "Proven there, here", "Time here over there")
    for key in options.families or STRIDES:
        there = solved(options.folder, options.python, key, options.time_limit)
        here = solved(str(ROOT), sys.executable, key, options.time_limit)
        pairs = list(zip(there, here, strict=True))
        agree &= all(abs(a[2] - b[2]) < 1e-6 for a, b in pairs if a[1] == b[1] == "optimal")
        proven = ", ".join(str(sum(r[1] == "optimal" for r in side)) for side in (there, here))
        ratio = statistics.geometric_mean(b[0] / a[0] for a, b in pairs)
        print_row([FAMILIES[key].title, len(pairs), proven, f"{ratio:.2f}"])
    return not agree


if __name__ == "__main__":
    sys.exit(main())
