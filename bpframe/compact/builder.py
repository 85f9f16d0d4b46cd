"""Passing arrays to PySCIPOpt."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping, Sequence
from typing import Any

from bpframe.compact.rows import Rows
from bpframe.model._deadline import Deadline

#: Beyond this, a model's first LP and even freeing it take long enough to be felt.
MANY_VARIABLES = 20_000
#: Such a model is freed this much later when time is up, so that the result gets out first.
FREEING_DELAY_SECONDS = 2.0


class OutOfTimeError(Exception):
    """The deadline passed before a step was complete."""


def check_time(deadline: Deadline) -> None:
    """Raise `OutOfTimeError` if the deadline has passed."""
    if deadline.expired:
        raise OutOfTimeError


def free_scip_model(scip: Any, deadline: Deadline) -> None:
    """Free a model. That holds the GIL, so a large one waits until an overdue result is out."""
    if deadline.remaining < 1 and scip.getNVars(transformed=False) > MANY_VARIABLES:
        timer = threading.Timer(FREEING_DELAY_SECONDS, scip.free)
        timer.daemon = True
        timer.start()
    else:
        scip.free()


def add_scip_rows(
    scip: Any,
    variables: Sequence[Any] | Mapping[int, Any],
    rows: Rows,
    deadline: Deadline,
) -> None:
    """Add a family as linear constraints."""
    from pyscipopt import Expr, ExprCons

    for number, (members, coefficients, lower, upper) in enumerate(rows):
        check_time(deadline)
        sides = [side if math.isfinite(side) else None for side in (lower, upper)]
        if sides == [None, None]:
            continue
        constraint = scip.addCons(ExprCons(Expr(), *sides), f"{rows.name}_{number}")
        for member, coefficient in zip(members.tolist(), coefficients.tolist(), strict=True):
            scip.addCoefLinear(constraint, variables[member], coefficient)
