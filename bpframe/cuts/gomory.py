"""Rank-1 Chvátal-Gomory cuts of a knapsack row and the bounds `x <= 1`."""

from __future__ import annotations

import numbers

from numpy.typing import ArrayLike

from bpframe.cuts._gomory import best_rounding
from bpframe.cuts.row import LARGEST_TOTAL, Core, Cut, KnapsackRow
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError

#: The exact separation takes time that grows with the square of the capacity.
LARGEST_EXACT_CAPACITY = 100_000


def gomory_cuts(
    row: KnapsackRow,
    point: ArrayLike,
    *,
    largest_bound: int | None = None,
    deadline: Deadline | None = None,
) -> list[Cut]:
    """The most violated rank-1 cut that the heuristic of Lee (2012) finds.

    Parameters
    ----------
    largest_bound
        The row is scaled to every right-hand side up to this. By default, the number of variables.
    """
    if largest_bound is None:
        largest_bound = max(1, len(row))
    if not isinstance(largest_bound, numbers.Integral) or largest_bound < 1:
        raise InputError(f"largest_bound must be a positive whole number, not {largest_bound!r}")
    return row.separate(
        point, lambda core, values: _best_cut(core, values, largest_bound, False, deadline)
    )


def exact_gomory_cuts(
    row: KnapsackRow, point: ArrayLike, *, deadline: Deadline | None = None
) -> list[Cut]:
    """The most violated rank-1 cut (Park and Lee, 2011), for capacities up to 100,000."""

    def separator(core: Core, values: Floats) -> Cut | None:
        if core.capacity > LARGEST_EXACT_CAPACITY:
            raise InputError(
                f"exact Chvátal-Gomory separation takes a capacity of at most "
                f"{LARGEST_EXACT_CAPACITY}, not {core.capacity}; use gomory_cuts"
            )
        return _best_cut(core, values, core.capacity, True, deadline)

    return row.separate(point, separator)


def gomory_cuts_of_any_row(
    row: KnapsackRow, point: Floats, *, deadline: Deadline | None = None
) -> list[Cut]:
    """`exact_gomory_cuts`, or `gomory_cuts` for a row that is too large for that."""

    def separator(core: Core, values: Floats) -> Cut | None:
        is_exact = core.capacity <= LARGEST_EXACT_CAPACITY
        return _best_cut(core, values, core.capacity if is_exact else len(row), is_exact, deadline)

    return row.separate(point, separator)


def _best_cut(
    core: Core, values: Floats, largest_bound: int, exact: bool, deadline: Deadline | None
) -> Cut | None:
    if not values.any():
        return None
    # The kernel multiplies the capacity by up to this bound plus one.
    largest_bound = min(largest_bound, core.capacity, LARGEST_TOTAL // core.capacity - 1)
    found = best_rounding(
        core.weights, core.capacity, values, largest_bound, exact, deadline or Deadline()
    )
    return None if found is None else Cut(*found)
