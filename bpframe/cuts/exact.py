"""Separation from the convex hull of a knapsack, or of a multiple-choice knapsack."""

from __future__ import annotations

import numbers

import numpy as np
from numpy.typing import ArrayLike

from bpframe.cuts._polar import most_violated, smallest_multiplier
from bpframe.cuts.lifting import AT_ONE, IN_CUT, Lifting, LiftingOrder, Roles
from bpframe.cuts.row import Core, Cut, KnapsackRow
from bpframe.model import numerics
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError

#: Multipliers up to this are tried for one that makes a facet's coefficients whole.
LARGEST_MULTIPLIER = 10_000
#: Failing that, the coefficients are rounded at the first of these that keeps the violation.
ROUNDING_SCALES = (1e4, 1e5, 1e6, 1e7, 1e8)


def exact_cuts(
    row: KnapsackRow,
    point: ArrayLike,
    *,
    order: LiftingOrder = "down-first",
    priorities: ArrayLike | None = None,
    deadline: Deadline | None = None,
) -> list[Cut]:
    """Cut off a point if it lies outside the row's convex hull (Vasilyev, Boccia and Hanafi).

    The row's groups are not used.

    Parameters
    ----------
    row, point
        The knapsack, and a value between 0 and 1 for each of its variables.
    order
        Whether the variables at one are lifted before those at zero (`down-first`, which keeps
        facets), after them (`up-first`), or among them by priority alone (`mixed`).
    priorities
        Variables of lower priority are lifted earlier and get stronger coefficients. Reduced
        costs do well. By default the heavier variables come first.
    deadline
        Once it runs out, no cut is returned.
    """
    lifting = Lifting(row, order, priorities, deadline)
    return row.separate(point, lambda core, values: _facet(core, values, lifting))


def multiple_choice_cuts(
    row: KnapsackRow,
    point: ArrayLike,
    *,
    order: LiftingOrder = "down-first",
    priorities: ArrayLike | None = None,
    deadline: Deadline | None = None,
) -> list[Cut]:
    """As `exact_cuts`, for the hull of the row and its groups (Avella, Boccia and Vasilyev)."""
    lifting = Lifting(row, order, priorities, deadline)
    return row.separate(point, lambda core, values: _facet(core, values, lifting), grouped=True)


def fenchel_cuts(
    row: KnapsackRow,
    point: ArrayLike,
    *,
    scale: int = 1_000_000,
    priorities: ArrayLike | None = None,
    deadline: Deadline | None = None,
) -> list[Cut]:
    """The Fenchel cut of Yang, Chu and Chen: the deepest over all variables of positive value.

    Its coefficients are multiplied by `scale` and rounded down, and the variables at zero are
    lifted. It costs more than `exact_cuts`, because the variables at one stay in the LP.
    """
    if not isinstance(scale, numbers.Integral) or not 1 <= scale <= 10**9:
        raise InputError(f"scale must be a whole number from 1 to 10**9, not {scale!r}")
    lifting = Lifting(row, "down-first", priorities, deadline)

    def separator(core: Core, values: Floats) -> Cut | None:
        roles = np.where(values > 0, IN_CUT, 0).astype(np.int8)
        if (normal := _normal(core, values, roles, lifting.deadline)) is None:
            return None
        return lifting.lift(core, values, roles, numerics.floor(scale * normal).astype(np.int64))

    return row.separate(point, separator)


def _facet(core: Core, values: Floats, lifting: Lifting) -> Cut | None:
    roles = _roles(core, values)
    if (normal := _normal(core, values, roles, lifting.deadline)) is None:
        return None
    multiplier: float = smallest_multiplier(normal, LARGEST_MULTIPLIER)
    if not multiplier:
        # Rounding moves each coefficient by at most a half, on both sides of the inequality.
        needed = (
            2 * np.count_nonzero(normal) / max(float(normal @ values) - 1.0, numerics.NEGLIGIBLE)
        )
        multiplier = next((s for s in ROUNDING_SCALES if s >= needed), ROUNDING_SCALES[-1])
    return lifting.lift(core, values, roles, np.rint(multiplier * normal).astype(np.int64))


def _roles(core: Core, values: Floats) -> Roles:
    """Hold the items at one as far as they fit and are alone in their groups."""
    positive = values > 0
    held = values == 1
    if len(core.starts) <= len(values):
        crowded = np.add.reduceat(positive.astype(np.int64), core.starts[:-1]) > 1
        held &= ~np.repeat(crowded, np.diff(core.starts))
    held &= np.cumsum(core.weights * held) <= core.capacity
    roles = positive.astype(np.int8) * np.int8(IN_CUT)
    roles[held] = AT_ONE
    return roles


def _normal(core: Core, values: Floats, roles: Roles, deadline: Deadline) -> Floats | None:
    """Real coefficients of an inequality that cuts the point off the face that `roles` gives."""
    items = np.flatnonzero(roles == IN_CUT)
    if not len(items):
        return None
    room = core.capacity - int(core.weights[roles == AT_ONE].sum())
    weights = core.weights[items]
    normal = np.zeros(len(values))
    # Where items do not fit beside those held, their sum is at most 0.
    misfits = weights > room
    if values[items[misfits]].sum() > numerics.VIOLATION_TOLERANCE:
        normal[items[misfits]] = 1.0
        roles[items[~misfits]] = 0
        return normal
    roles[items[misfits]] = 0
    items, weights = items[~misfits], weights[~misfits]
    groups = np.searchsorted(core.starts, items, side="right")
    if (found := most_violated(weights, groups, room, values[items], deadline)) is None:
        return None
    normal[items] = found
    return normal
