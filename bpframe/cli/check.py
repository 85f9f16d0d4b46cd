"""`bpframe check`."""

from __future__ import annotations

import argparse
import json
import math
from typing import Any, cast

from bpframe.cli.files import read_solution
from bpframe.cli.registry import read_instance
from bpframe.io.documents import plain
from bpframe.io.overview import printable
from bpframe.io.plugin import Plugin
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import OPTIMALITY_TOLERANCE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that every problem takes."""
    parser.add_argument("file", metavar="FILE", help="the instance")
    parser.add_argument("solution", metavar="SOLUTION", help="in CSV or JSON")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(plugin: Plugin, flags: dict[str, Any], options: argparse.Namespace) -> int:
    """Return 0 for a solution that is feasible and states its objective rightly, or else 1."""
    instance = read_instance(plugin, flags, options.file)
    solution, stated = read_solution(plugin, instance, options.solution, options)
    objective = reason = None
    try:
        objective = instance.evaluate(solution)
    except InvalidSolutionError as error:
        reason = str(error)
    else:
        if stated is not None and not _agrees(stated, objective):
            reason = f"the objective is {objective:.15g}, but the file states {stated!r:.40}"
    if options.json:
        print(json.dumps({"valid": not reason, "objective": plain(objective), "reason": reason}))
    else:
        print(f"invalid: {printable(reason)}" if reason else f"valid: objective {objective:.15g}")
    return 1 if reason else 0


def _agrees(stated: object, objective: float) -> bool:
    is_number = isinstance(stated, float) or (isinstance(stated, int) and abs(stated) < 1e300)
    return is_number and math.isclose(cast(float, stated), objective, rel_tol=OPTIMALITY_TOLERANCE)
