"""The built-in problems beside another checkout: python -m benchmarks.against FOLDER PYTHON."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
from tempfile import TemporaryDirectory

from benchmarks.cases import print_heading, print_row
from benchmarks.families import FAMILIES, INSTANCES, ROOT

#: So many of each family's instances are taken.
COUNTS = {
    "gap": 7,
    "mgap-c": 13,
    "mgap-e": 6,
    "diaz": 19,
    "holmberg": 18,
    "cpmp-50": 13,
    "cpmp-100": 7,
    "strip-100": 20,
    "openend-100": 20,
}
PROGRAM = """
import json, sys, bpframe
from benchmarks.families import FAMILIES, evenly_spaced
key, count, limit = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
entries = evenly_spaced(FAMILIES[key].entries(), count)
bpframe.solve(entries[0].load(), node_limit=2, time_limit=1)
results = [bpframe.solve(entry.load(), time_limit=limit) for entry in entries]
print(json.dumps([(each.seconds, each.status, each.objective) for each in results]))
"""


def solved(folder: str, python: str, key: str, limit: float) -> list[tuple[float, str, float]]:
    """The seconds, status and objective on each instance, by the code in a folder."""
    environment = os.environ | {"BPFRAME_INSTANCES": str(INSTANCES), "PYTHONPATH": folder}
    command = [python, "-c", PROGRAM, key, str(COUNTS[key]), str(limit)]
    with TemporaryDirectory() as start:  # Both sides get this checkout's list of instances.
        shutil.copytree(ROOT / "benchmarks", f"{start}/benchmarks")
        return json.loads(subprocess.check_output(command, cwd=start, env=environment))


def main() -> int:
    """Print the ratios; fail if the two disagree on an optimum."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=os.path.abspath, help="the other checkout, built in place")
    parser.add_argument("python", help="the interpreter that runs it")
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(COUNTS))
    parser.add_argument("--time-limit", type=float, default=5)
    options, agree = parser.parse_intermixed_args(), True
    if unknown := set(options.families) - COUNTS.keys():
        parser.error(f"no family is called {min(unknown)}")
    python = os.path.abspath(shutil.which(options.python) or options.python)
    print_heading("Family", "Instances", "Proven there, here", "Time here over there")
    for key in options.families or COUNTS:
        there = solved(options.folder, python, key, options.time_limit)
        here = solved(str(ROOT), sys.executable, key, options.time_limit)
        pairs = list(zip(there, here, strict=True))
        agree &= all(abs(a[2] - b[2]) < 1e-6 for a, b in pairs if a[1] == b[1] == "optimal")
        proven = ", ".join(str(sum(r[1] == "optimal" for r in side)) for side in (there, here))
        ratio = statistics.geometric_mean(b[0] / a[0] for a, b in pairs)
        print_row([FAMILIES[key].title, len(pairs), proven, f"{ratio:.2f}"])
    return not agree


if __name__ == "__main__":
    sys.exit(main())
