"""`bpframe check`."""

from __future__ import annotations

import argparse
import contextlib
import json
import logging
import math
import os
from decimal import Decimal
from typing import Any, cast

from bpframe.cli.files import read_solution
from bpframe.cli.registry import read_instance
from bpframe.io.documents import plain
from bpframe.io.overview import printable
from bpframe.io.plugin import Plugin
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.numerics import OPTIMALITY_TOLERANCE

#: PyVRP multiplies all by one of these before it rounds. With each, the share of the cost that
#: such rounding may change.
_SCALES = {1: 0.0, 10: 0.0, 1000: 1e-4}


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
            shown = str(stated) if isinstance(stated, Decimal) else repr(stated)
            reason = f"the objective is {objective:.15g}, but the file states {shown:.40}"
    if reason and stated is not None:
        reason += _other_rounding(plugin, flags, options.file, solution, stated)
    if options.json:
        print(json.dumps({"valid": not reason, "objective": plain(objective), "reason": reason}))
    else:
        print(f"invalid: {printable(reason)}" if reason else f"valid: objective {objective:.15g}")
    return 1 if reason else 0


def _other_rounding(
    plugin: Plugin, flags: dict[str, Any], path: str, solution: Any, stated: object
) -> str:
    """Words for a value of `--rounding` under which the solution has its stated objective."""
    roundings = [
        r for f in plugin.flags if f.keyword == "rounding" for r in f.settings.get("choices", ())
    ]
    objectives, logger = {}, logging.getLogger("bpframe")
    level = logger.level
    logger.setLevel(logging.ERROR)  # what was read has been said once
    try:
        # A pipe cannot be read again.
        paths = [each for each in (path, *flags.values()) if isinstance(each, str)]
        is_piped = any(os.path.exists(each) and not os.path.isfile(each) for each in paths)
        for rounding in () if is_piped else roundings:
            with contextlib.suppress(InputError):
                instance = read_instance(plugin, flags | {"rounding": rounding}, path)
                objectives[rounding] = instance.evaluate(solution)
    finally:
        logger.setLevel(level)
    for scale, error in _SCALES.items():
        for rounding, objective in objectives.items():
            if _agrees(stated, scale * objective, error):
                times = f", if the file's cost is {scale} times as large" * (scale > 1)
                return f"; it would match with --rounding {rounding}{times}"
    return ""


def _agrees(stated: object, objective: float, error: float = 0.0) -> bool:
    """A `Decimal` with decimals may be rounded to its last one."""
    shown = 0.0
    if isinstance(stated, Decimal):
        exponent, stated = int(stated.as_tuple().exponent), float(stated)
        shown = 10.0**exponent / 2 if exponent < 0 else 0.0
    is_number = isinstance(stated, float) or (isinstance(stated, int) and abs(stated) < 1e300)
    return is_number and math.isclose(
        cast(float, stated), objective, rel_tol=max(error, OPTIMALITY_TOLERANCE), abs_tol=shown
    )
