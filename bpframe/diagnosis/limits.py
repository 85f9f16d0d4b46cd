"""A problem's limits as one list, and the problem that keeps only some of them."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bpframe.model.bound import LagrangeanBound
from bpframe.model.clash import Limit
from bpframe.model.problem import Problem
from bpframe.model.structure import Block, Row

#: The attribute of a problem that holds each kind of limit, in the order of the master's rows.
KINDS = {
    "row": "rows",
    "block": "blocks",
    "block sum": "block_sums",
    "constraint": "constraints",
    "variable": "variables",
}


def limits_of(problem: Problem[Any]) -> list[Limit]:
    """Those that can be dropped."""
    return [
        Limit.of(kind, position, part)
        for kind, attribute in KINDS.items()
        for position, part in enumerate(getattr(problem, attribute))
        if (part.lower, part.upper) != (_loosest(kind, part.lower), math.inf)
    ]


def keeping(problem: Problem[Any], limits: Sequence[Limit]) -> Problem[Any]:
    """A copy in which all other limits are dropped. Rows and blocks keep their places."""
    kept, loose = {each[:2] for each in limits}, copy.copy(problem)
    free_row, free_blocks = Row(), (Block(), Block(mixable=True))
    loose.rows = tuple(
        row if ("row", at) in kept else free_row for at, row in enumerate(problem.rows)
    )
    loose.blocks = tuple(
        block if ("block", at) in kept else free_blocks[bool(block.mixable)]
        for at, block in enumerate(problem.blocks)
    )
    loose.variables = tuple(
        each
        if ("variable", at) in kept
        else replace(each, lower=_loosest("variable", each.lower), upper=math.inf)
        for at, each in enumerate(problem.variables)
    )
    for kind in "block sum", "constraint":
        parts = enumerate(getattr(problem, KINDS[kind]))
        setattr(loose, KINDS[kind], tuple(each for at, each in parts if (kind, at) in kept))
    # These were stated for the problem with all its limits.
    loose.bound, loose.worst_objective, loose.cost_step = LagrangeanBound(), None, 0.0
    return loose


def _loosest(kind: str, lower: float) -> float:
    """A block or a variable that is never negative stays so: nobody would call that a cause."""
    return 0.0 if kind in ("block", "variable") and lower >= 0 else -math.inf
