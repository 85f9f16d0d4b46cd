"""Regenerates docs/benchmarks.md, or the named parts of it: python -m benchmarks [PART ...]."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from dataclasses import asdict

from benchmarks import page, report
from benchmarks.families import FAMILIES, ROOT
from benchmarks.measure import Record, measure

RECORDS = ROOT / "build" / "benchmarks"
#: The parts that are scripts of their own, which print Markdown.
SCRIPTS = {
    "knapsack": ["benchmarks.knapsack"],
    "pkp": ["benchmarks.pkp"],
    "framework": ["benchmarks.framework"],
    "robustness": ["benchmarks.proofs"],
    "rolls": ["benchmarks.rolls"],
    "mips": ["benchmarks.mips", "solve"],
    "cuts": ["benchmarks.cuts"],
    "parallel": ["benchmarks.parallel"],
    "kills": ["benchmarks.resilience", "kills"],
    "limits": ["benchmarks.resilience", "limits"],
}


def run_family(key: str, options: argparse.Namespace) -> bool:
    """Measure a family and renew its row. False if a result contradicts another source."""
    family = FAMILIES[key]
    limit = min(family.time_limit, options.time_limit)
    peer_limit = min(family.peer_limit, options.peer_limit)
    records = measure(key, limit, peer_limit)
    RECORDS.mkdir(parents=True, exist_ok=True)
    (RECORDS / f"{key}.json").write_text(json.dumps([asdict(each) for each in records]))
    if family.peers:
        page.set_row("peers", report.comparison_row(family, records, peer_limit))
    else:
        page.set_row("proofs", report.proof_row(family, records, limit))
    return not any(record.faults for record in records)


def run_script(key: str) -> bool:
    """Run a script and put its output on the page. False if it failed."""
    done = subprocess.run([sys.executable, "-m", *SCRIPTS[key]], stdout=subprocess.PIPE, text=True)
    page.set_section(key, done.stdout)
    return done.returncode == 0


def main() -> int:
    """Run the parts; fail if any of them does."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join([*FAMILIES, *SCRIPTS]))
    parser.add_argument("--time-limit", type=float, default=1e9, help="cut bpframe's limits short")
    parser.add_argument("--peer-limit", type=float, default=1e9, help="cut the peers' limits short")
    options = parser.parse_args()
    parts = options.parts or [*FAMILIES, *SCRIPTS]
    if unknown := set(parts) - {*FAMILIES, *SCRIPTS}:
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    passed = [run_script(key) if key in SCRIPTS else run_family(key, options) for key in parts]
    if any(key.endswith("-peers") for key in parts):
        paths = sorted(RECORDS.glob("*-peers.json"))
        records = [Record(**each) for path in paths for each in json.loads(path.read_text())]
        title = "; ".join(FAMILIES[path.stem].title for path in paths)
        report.draw_profile(records, title, ROOT / "docs" / "images" / "profile.png")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
