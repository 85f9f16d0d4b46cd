"""Renews every measured figure and every picture of the README and the manual."""

from __future__ import annotations

import argparse
import math
import os
import sys
from pathlib import Path

from benchmarks.families import FAMILIES, SECTIONS
from benchmarks.instances.public import INSTANCES, ROOT
from benchmarks.measuring.records import OURS, Records
from benchmarks.measuring.session import Session
from benchmarks.pages import findings, page, pictures, tables

ALL_PARTS = [*SECTIONS, "pictures", "page"]


def parse() -> argparse.Namespace:
    """The command line, checked."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    parts = f"all by default: {', '.join(ALL_PARTS)}; or single families: {', '.join(FAMILIES)}"
    add("parts", nargs="*", metavar="PART", default=ALL_PARTS, help=parts)
    add("--resume", action="store_true", help="keep bpframe's records too, apart from crashes")
    add("--renew-peers", action="store_true", help="do not keep the peers' records")
    add("--side", choices=[OURS, "peers"], help="measure only one side")
    add("--show", action="store_true", help="measure nothing, and print each instance's results")
    add("--time-limit", type=float, default=10, metavar="S", help="the common limit (10)")
    add("--cap", type=float, default=math.inf, metavar="S", help="of every limit, for a trial")
    add("--minutes", type=float, default=math.inf, help="start no solve that might end later")
    add("--match", default="", metavar="PATTERN", help="measure only instances with such names")
    add("--at-most", type=int, metavar="N", help="measure only the first instances of a family")
    folder = ROOT / "build" / "benchmarks"
    add("--records", type=Path, default=folder, metavar="FOLDER", help="(build/benchmarks)")
    options = parser.parse_intermixed_args()
    if unknown := set(options.parts) - {*ALL_PARTS, *FAMILIES}:
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in "time_limit", "cap", "minutes", "at_most":
        if (value := getattr(options, name)) is not None and not value > 0:
            parser.error(f"--{name.replace('_', '-')} must be above 0")
    if options.parts != ["pictures"] and not (INSTANCES / "optima.csv").exists():
        parser.error(f"no optima.csv in {INSTANCES}: set BPFRAME_INSTANCES")
    return options


def main() -> int:
    """Fail on a crash or a contradiction, and if the time ran out."""
    options = parse()
    # The workers are new interpreters, and read these as they load NumPy.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    families = [
        family
        for part in options.parts
        for family in ([FAMILIES[part]] if part in FAMILIES else SECTIONS.get(part, []))
    ]
    records = Records(options.records, options.time_limit, options.cap)
    session = Session(records, options)
    if options.show:
        for family in filter(records.on, families):
            print(family.title, tables.each_instance(records, family), sep="\n\n", end="\n\n")
    else:
        session.run(families)
    if families:
        print(tables.summary(records, families))
    if "pictures" in options.parts:
        pictures.draw_all(ROOT / "docs" / "images")
    if "page" in options.parts:
        if not any(map(records.runs, FAMILIES.values())):
            sys.exit(f"no records with these limits in {options.records}")
        page.render(records, ROOT)
    faults = findings.faults(records, FAMILIES.values() if "page" in options.parts else families)
    faults += [f"out of time for {session.skipped} solves: use --resume"] * bool(session.skipped)
    for fault in faults:
        session.say(fault)
    return int(bool(faults))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("interrupted: go on with --resume, or write what there is with the part `page`")
