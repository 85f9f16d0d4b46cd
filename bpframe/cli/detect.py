"""`bpframe detect`."""

from __future__ import annotations

import argparse
import json
from collections import Counter
from typing import Any

import numpy as np

from bpframe.cli.files import check_target
from bpframe.cli.progress import stdout_to_stderr
from bpframe.decomposition.decompose import problem_of
from bpframe.decomposition.detection.search import PROMISING, Proposal, detect
from bpframe.decomposition.files.gcg import format_dec
from bpframe.decomposition.files.models import read_model
from bpframe.decomposition.layout import MASTER, Layout
from bpframe.decomposition.plot import plot_layout
from bpframe.io.text import naming, write_text
from bpframe.model.errors import InputError
from bpframe.plots.canvas import PICTURE_SUFFIXES, require_matplotlib
from bpframe.pricers.mip.translation import check_model, from_scip

SHOWN = 5
COLUMNS = {
    "rank": "rank",
    "score": "score",
    "blocks": "blocks",
    "distinct_blocks": "distinct",
    "master_rows": "master rows",
    "found_by": "found by",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    add = parser.add_argument
    add("file", metavar="MODEL", help="in LP or MPS format, gzipped or not")
    add("--rank", type=int, default=1, metavar="N", help="write and draw the N-th best; default 1")
    add("-o", "--output", metavar="FILE", help="write the decomposition as .dec")
    add("--plot", metavar="FILE", help="draw the reordered matrix, as .png, .svg or .pdf")
    add("--json", action="store_true", help="print one JSON object instead of the table")


def run(options: argparse.Namespace) -> int:
    """Read, detect, report and write."""
    if options.rank < 1:
        raise InputError(f"--rank counts from 1, so it cannot be {options.rank}")
    if options.output is not None:
        check_target(options.output, (".dec",), [options.file])
    if options.plot is not None:
        check_target(options.plot, PICTURE_SUFFIXES, [options.file])
        require_matplotlib()
    with stdout_to_stderr(), naming(options.file):
        given = read_model(options.file)
        check_model(given, "detect")
        model = from_scip(given)
    found = detect(model, max(SHOWN, options.rank))
    report: dict[str, Any] = {
        "rows": len(model.rows),
        "variables": len(model.variables),
        "nonzeros": len(model.arrays.entries),
        "decompositions": [_described(rank, each) for rank, each in enumerate(found, 1)],
    }
    print(json.dumps(report) if options.json else _table(report))
    if options.rank > max(len(found), 1):
        raise InputError(f"--rank is {options.rank}, but {len(found)} decompositions were found")
    whole = Layout(model, np.full(len(model.rows), MASTER))
    layout = found[options.rank - 1].layout if found else whole
    if options.plot is not None:
        plot_layout(layout, options.plot)
    if options.output is not None:
        with naming(options.output):
            write_text(options.output, format_dec(layout))
    return 0


def _described(rank: int, candidate: Proposal) -> dict[str, Any]:
    layout, pricers = candidate.layout, Counter[str]()
    kinds = problem_of(layout, candidate).pricers()
    for name, count in kinds:
        pricers[name] += count
    return {
        "rank": rank,
        "score": round(candidate.score, 2),
        "blocks": layout.count,
        "distinct_blocks": len(kinds),
        "master_rows": int((layout.rows == MASTER).sum()),
        "found_by": candidate.origin,
        "pricers": dict(pricers),
    }


def _table(report: dict[str, Any]) -> str:
    head = "{rows:,} rows, {variables:,} variables, {nonzeros:,} nonzeros".format(**report)
    found = report["decompositions"]
    if not found:
        return f"{head}\nNo blocks were found, so `solve mip` leaves this model to SCIP."
    cells = [[*COLUMNS.values(), "pricers"]]
    for each in found:
        pricers = "; ".join(f"{count} x {name}" for name, count in each["pricers"].items())
        cells.append([*(str(each[key]) for key in COLUMNS), pricers])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    if found[0]["score"] < PROMISING:
        lines.append("\nNone promises much, so `solve mip` leaves this model to SCIP.")
    return "\n".join([head, "", *lines])
