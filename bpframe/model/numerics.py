"""Every tolerance, and the comparisons that use them. Kernels copy the constants on import.

Three rules hold throughout. A tolerance may stop a loop, but never raises a bound. It is a share
of the objective at hand or of a row's own terms, never of the largest number in the model. And a
sum is uncertain by a share of the sizes of its terms, however small the sum itself is.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

# Rounding error, each as a share of the sizes of the terms.

#: Of a few operations, as in 0.1 * 3.
LAST_BITS = 2.0**-50
#: Of a sum.
SUM_ERROR = 1e-14
#: Of terms that cancel after a longer computation, such as the solution of an LP.
CANCELLATION_TOLERANCE = 1e-12
#: Of a bound, against a cost step.
ROUNDING_TOLERANCE = 1e-11
#: The least that is allowed for that, where more would hide the step.
LEAST_ROUNDING_TOLERANCE = 2e-14

# Solutions.

#: A weight, a count or an integer variable this near a whole number may be taken for it.
INTEGRALITY_TOLERANCE = 1e-6
#: The same where that would not do, as beside a big M.
FINE_INTEGRALITY_TOLERANCE = 4e-9
#: A weight or a share below this is zero.
NEGLIGIBLE = 1e-9
#: A row may be missed by this share of its smallest number, or of 1 if that is less,
FEASIBILITY_TOLERANCE = 1e-6
#: and by this share of the sizes of its terms.
ACTIVITY_ERROR = 1e-10
#: Among long decimals, such as thirds, a load within this share of a capacity equals it.
FIT_TOLERANCE = 1e-13
#: Without a cost step, `optimal` means within this share of the objective.
OPTIMALITY_TOLERANCE = 1e-9
#: The same for a node whose LP has converged.
CONVERGENCE_TOLERANCE = 1e-7
#: The share of a cost step that is always allowed for rounding error.
STEP_TOLERANCE = 1e-5

# Linear programs, in rows and costs that are scaled to about 1.

#: What an LP solver may leave of infeasibility, primal or dual.
LP_TOLERANCE = 1e-9
#: A value this near a bound is on it. A penalty would magnify the difference.
PRIMAL_NOISE = 1e-11
#: A column improves the LP if its reduced cost is below minus this.
IMPROVEMENT_TOLERANCE = 1e-8
#: Artificial columns that sum to less are unused.
ARTIFICIAL_TOLERANCE = 1e-7
#: Where the duals leave a column or variable without a limit slightly improving, its cost in the
#: LP is lowered by these shares of its terms, one after the other (Jansson, 2004).
DUAL_MARGINS = 1e-11, 1e-9
#: A simplex method takes no smaller pivot.
PIVOT_TOLERANCE = 1e-7
#: A cut must be violated by more.
VIOLATION_TOLERANCE = 1e-6

#: An audit blames a part only for an error above this share of the numbers involved.
AUDIT_TOLERANCE = 1e-7
#: Keeps a divisor from zero.
TINY = 1e-300


def slack(merit: float, step: float) -> float:
    """How far a computed bound near `merit` may overshoot the true one."""
    error = ROUNDING_TOLERANCE * abs(merit)
    if not step:
        return error
    return max(STEP_TOLERANCE * step, min(error, step / 4), LEAST_ROUNDING_TOLERANCE * abs(merit))


def resolves(merit: float, step: float) -> bool:
    """Whether there is a cost step, and one that rounding error near `merit` does not hide."""
    return step > 0 and slack(merit, step) <= step / 4


def round_up(merit: float, step: float) -> float:
    """The least merit that a solution can have, given a computed bound."""
    if not math.isfinite(merit) or not resolves(merit, step):
        return merit
    return on_step(math.ceil((merit - slack(merit, step)) / step) * step, step)


def is_multiple(value: float, step: float) -> bool:
    """Whether a value is a whole multiple of a step, up to rounding. Any value is, of 0."""
    return not step or abs(math.remainder(value, step)) <= 10 * slack(value, step)


def on_step(value: float, step: float) -> float:
    """A multiple of a step without its rounding error: 0.3 for three steps of 0.1."""
    if not resolves(value, step):
        return value
    count, parts = round(value / step), round(1 / step)
    return count / parts if step < 1 and abs(parts * step - 1) <= LAST_BITS else count * step


def is_closed(merit: float, value: float, step: float) -> bool:
    """Whether pricing can no longer lift a bound, given the value of the LP."""
    if value - merit > 2 * step > 0 and value - merit > CONVERGENCE_TOLERANCE * abs(value):
        return False
    if resolves(value, step):
        return round_up(merit, step) >= round_up(value, step)
    return value - merit <= (slack(value, step) if step else OPTIMALITY_TOLERANCE / 2 * abs(value))


def has_converged(merit: float, best: float, least_cost: float) -> bool:
    """Whether a converged LP's bound is as near to an objective as `optimal` promises."""
    return best - merit <= max(CONVERGENCE_TOLERANCE * abs(best), OPTIMALITY_TOLERANCE * least_cost)


def row_margin(least: Any, sizes: Any) -> Any:
    """By how much rows may be missed, given their smallest numbers and the sizes of their terms."""
    return FEASIBILITY_TOLERANCE * np.minimum(least, 1.0) + ACTIVITY_ERROR * sizes


def fractionality(values: Any) -> Any:
    """The distance of each value from the nearest whole number."""
    return np.abs(values - np.rint(values))


def is_whole(values: Any, tolerance: float = INTEGRALITY_TOLERANCE) -> bool:
    """Whether all values may be taken for whole numbers."""
    return bool(np.all(fractionality(values) <= tolerance))


def floor(values: Any) -> Any:
    """Round down, but not from just below a whole number."""
    return np.floor(values + INTEGRALITY_TOLERANCE)


def ceil(values: Any) -> Any:
    """Round up, but not from just above a whole number."""
    return np.ceil(values - INTEGRALITY_TOLERANCE)


def power_of_two(sizes: Any) -> Any:
    """The nearest power of two, by which one can scale without rounding."""
    return np.exp2(np.rint(np.log2(sizes)))
