"""Some families beside another checkout: python -m benchmarks.against FOLDER PYTHON."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
from tempfile import TemporaryDirectory

from benchmarks.families import FAMILIES
from benchmarks.instances.public import INSTANCES, ROOT

#: The families that are compared by default, and how many instances are taken of any.
KEYS = "gap", "mgap-c", "mgap-e", "diaz", "holmberg", "p-median", "strip", "openend"
COUNT = 15
PROGRAM = """
import json, sys, bpframe
from benchmarks.families import FAMILIES
from benchmarks.instances.public import evenly_spaced
key, count, limit = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
family = FAMILIES[key]
entries = evenly_spaced(family.population(), count)
bpframe.solve(family.build(entries[0].load()), node_limit=2, time_limit=1)
results = [bpframe.solve(family.build(entry.load()), time_limit=limit) for entry in entries]
print(json.dumps([(each.seconds, each.status, each.objective) for each in results]))
"""


def solved(folder: str, python: str, key: str, limit: float) -> list[tuple[float, str, float]]:
    """The seconds, status and objective on each instance, by the code in a folder."""
    environment = os.environ | {"BPFRAME_INSTANCES": str(INSTANCES), "PYTHONPATH": folder}
    command = [python, "-c", PROGRAM, key, str(COUNT), str(limit)]
    with TemporaryDirectory() as start:  # Both sides get this checkout's instances and models.
        for name in "benchmarks", "examples":
            shutil.copytree(ROOT / name, f"{start}/{name}")
        return json.loads(subprocess.check_output(command, cwd=start, env=environment))


def main() -> int:
    """Print the ratios; fail if the two disagree on an optimum."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=os.path.abspath, help="the other checkout, built in place")
    parser.add_argument("python", help="the interpreter that runs it")
    parser.add_argument(
        "families", nargs="*", metavar="FAMILY", help=f"by default {', '.join(KEYS)}"
    )
    parser.add_argument("--time-limit", type=float, default=5)
    options, agree = parser.parse_intermixed_args(), True
    if unknown := set(options.families) - FAMILIES.keys():
        parser.error(f"no family is called {min(unknown)}")
    python = os.path.abspath(shutil.which(options.python) or options.python)
    for key in options.families or KEYS:
        there = solved(options.folder, python, key, options.time_limit)
        here = solved(str(ROOT), sys.executable, key, options.time_limit)
        pairs = list(zip(there, here, strict=True))
        agree &= all(abs(a[2] - b[2]) < 1e-6 for a, b in pairs if a[1] == b[1] == "optimal")
        proven = " and ".join(str(sum(r[1] == "optimal" for r in side)) for side in (there, here))
        ratio = statistics.geometric_mean(b[0] / a[0] for a, b in pairs)
        counts = f"{proven} of {len(pairs)} proven there and here"
        print(f"{FAMILIES[key].title}: {counts}; {ratio:.2f} times the time here", flush=True)
    return not agree


if __name__ == "__main__":
    sys.exit(main())
