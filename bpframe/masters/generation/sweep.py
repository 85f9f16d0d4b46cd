"""Gets many columns that fit together from a pricer that returns one at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import itemgetter

import numpy as np

from bpframe.masters.pricing import own_copy
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.numerics import INTEGRALITY_TOLERANCE, NEGLIGIBLE
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run

#: A call sees the duals of so many rows for each row of the first column, or of the least number.
WINDOW_PER_ROW, LEAST_WINDOW = 6, 30


def sweep(
    run: Run,
    ask: Callable[[PricingRequest], Sequence[Column]],
    request: PricingRequest,
    first: Column,
    demands: Floats,
) -> list[Column]:
    """Further improving columns, each for rows that those before it have not used up.

    The pricer sees the duals of a random window of those rows, which makes its task small, and
    the window widens when it holds no improving column. The LP so gets whole parts of a solution.
    """
    left, uses = demands.tolist(), request.domain.block_upper.tolist()
    if not (spent := _use_up(first, left, uses)):
        return []
    waiting = run.random.permutation(np.flatnonzero(run.sign * request.duals > 0))
    repellent = np.where(run.sign * request.duals < 0, request.duals, 0.0)
    is_open = np.ones(len(left), bool)
    window = max(LEAST_WINDOW, WINDOW_PER_ROW * len(first.rows))
    found, narrowed = list[Column](), own_copy(request)
    while spent:
        is_open[spent] = False
        before, waiting = len(waiting), waiting[is_open[waiting]]
        while 0 < len(waiting) < before and not request.deadline.expired:
            narrowed.duals, seen = repellent.copy(), waiting[:window]
            narrowed.duals[seen] = request.duals[seen]
            answer = ask(narrowed)
            if len(answer) == 1 and run.sign * narrowed.reduced_cost(column := answer[0]) < 0:
                found.append(column)
                break
            if window >= len(waiting):
                return found
            window *= 2
        else:
            break
        spent = _use_up(column, left, uses)
    return found


def _use_up(column: Column, left: list[float], uses: list[float]) -> list[int]:
    """Take a column until it meets some demand; return the rows met, if its block has uses left."""
    entries = list(zip(column.rows.tolist(), column.coefficients.tolist(), strict=True))
    if not entries or min(map(itemgetter(1), entries)) < 0:
        return []
    needed = min((left[row] / entry for row, entry in entries if left[row] > 0), default=1)
    times = max(1, math.ceil(needed - INTEGRALITY_TOLERANCE))
    uses[column.block] -= times
    for row, entry in entries:
        left[row] -= times * entry
    return (
        [row for row, entry in entries if left[row] < NEGLIGIBLE * entry]
        if uses[column.block] >= 1
        else []
    )
