"""Renews every measured figure and every picture of the README and the manual."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from benchmarks import findings, page, pictures, report
from benchmarks.families import INSTANCES, ROOT
from benchmarks.parts import PARTS
from benchmarks.records import Records
from benchmarks.session import Session

ALL_PARTS = [*PARTS, "pictures", "page"]
ROWS = [row.key for rows in PARTS.values() for row in rows]


def parse() -> argparse.Namespace:
    """The command line, checked."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    parts = f"all by default: {', '.join(ALL_PARTS)}; or single rows: {', '.join(ROWS)}"
    add("parts", nargs="*", metavar="PART", default=ALL_PARTS, help=parts)
    add("--resume", action="store_true", help="skip the solves that are recorded, but not crashes")
    add("--side", choices=["bpframe", "peers"], help="measure one side, and keep the other's")
    add("--cp-sat", action="store_true", help="run CP-SAT too; raise --minutes by 30")
    add("--time-limit", type=float, default=60, metavar="S", help="of every solver (60)")
    add("--long-limit", type=float, default=900, metavar="S", help="of each long attempt (900)")
    add("--go-on", action="store_true", help="resume the long attempts from their checkpoints")
    add("--minutes", type=float, default=88, help="start no solve that might end later (88)")
    add("--at-most", type=int, metavar="N", help="instances of each row, for a trial")
    folder = ROOT / "build" / "benchmarks"
    add("--records", type=Path, default=folder, metavar="FOLDER", help="(build/benchmarks)")
    options = parser.parse_intermixed_args()
    if unknown := set(options.parts) - {*ALL_PARTS, *ROWS}:
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in "time_limit", "long_limit", "minutes", "at_most":
        if (value := getattr(options, name)) is not None and not value > 0:
            parser.error(f"--{name.replace('_', '-')} must be above 0")
    options.measures = bool(set(options.parts) - {"pictures", "page"})
    if options.measures and not (INSTANCES / "optima.csv").exists():
        parser.error(f"no optima.csv in {INSTANCES}: set BPFRAME_INSTANCES")
    if options.parts == ["page"] and not (options.records / "setting.json").exists():
        parser.error(f"no records in {options.records}")
    return options


def main() -> int:
    """Fail on a crash or a contradiction, and if the time ran out."""
    options = parse()
    # The workers are new interpreters, and read these as they load NumPy.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    records = Records(options.records.resolve())
    session, passed = Session(records, options), True
    if "pictures" in options.parts:
        passed = pictures.draw_examples(ROOT / "docs" / "images")
    if options.measures:
        session.run(options.parts)
    for section in report.results, report.methods, report.unsolved:
        print(section(records), end="\n\n")
    if "page" in options.parts:
        page.render(records, ROOT)
    if session.skipped:
        session.say(f"out of time for {session.skipped} solves: run again with --resume")
    return 0 if passed and not session.skipped and not any(findings.faults(records)) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("interrupted: go on with --resume, or write what there is with the part `page`")
